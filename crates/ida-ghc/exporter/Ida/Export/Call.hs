{-# LANGUAGE OverloadedStrings #-}

-- | The use of a name with its arguments: a variable, a method, a function of another package or a failure.
module Ida.Export.Call (call) where

import Data.ByteString.Builder (Builder)
import Data.List (elemIndex)
import Data.Maybe (fromMaybe, isNothing)
import Ida.Export.Equality
import Ida.Export.Extern
import Ida.Export.Failing (isInIO)
import Ida.Export.Failure
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Lineage
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Partial
import Ida.Export.Prepare (isTypeDescription, useSpan)
import Ida.Export.Record
import Ida.Export.Scope
import Ida.Export.Syntax
import Ida.Export.Thaw
import Ida.Export.Type

call :: Translate -> Scope -> Id -> [CoreExpr] -> IO Term
call translate scope identifier arguments = case lookupVarEnv (meanings scope) identifier of
  Just (Bound value) -> applyTo translate scope value arguments
  Just (Shared (Just value) _) -> applyTo translate scope value arguments
  Just (Inlined value) -> expand translate scope (mkApps value arguments)
  Just (Delayed value) -> case arguments of
    _ : rest -> applyTo translate scope value rest
    [] -> pure (Open ("\\(v# : Void) -> " <> term value))
  _ -> global translate scope {here = fromMaybe (here scope) (useSpan identifier)} identifier arguments

global :: Translate -> Scope -> Id -> [CoreExpr] -> IO Term
global translate scope identifier arguments = case idDetails identifier of
  DataConWorkId constructor -> built worker constructor
  DataConWrapId constructor -> built wrapper constructor
  RecSelId {sel_tycon = RecSelData tyCon} -> selector translate scope identifier tyCon arguments
  _
    | Just typeClass <- isClassOpId_maybe identifier -> ofPackage (\inner -> method translate inner identifier typeClass)
    | isTypeDescription identifier -> anyValue scope (idType identifier)
    | Just name <- topLevel (context scope) identifier -> defined =<< name
    | not (isExternalName (idName identifier)) -> do
      name <- unknownValue output
      named translate scope (Type (idType identifier) : arguments) name
    | isProject output (idName identifier) -> defined =<< reference output (idName identifier)
    | otherwise -> ofPackage (\inner -> library translate inner identifier)
  where
    output = out (context scope)
    ofPackage plain = partialUse translate plain scope identifier arguments
    defined name = asThawed scope identifier arguments =<< named translate scope arguments name
    built how constructor
      | isNewTyCon (dataConTyCon constructor) = newtypeConstructor translate scope identifier arguments
      | otherwise = how translate scope constructor arguments

named :: Translate -> Scope -> [CoreExpr] -> Builder -> IO Term
named translate scope arguments name = do
  function <- located scope name
  applyTo translate scope function arguments

library :: Translate -> Scope -> Id -> [CoreExpr] -> IO Term
library translate scope identifier arguments = do
  role <- roleOfId output identifier
  case (role, dropWhile isTypeArg arguments) of
    (Extern effect, _) | effect /= Fails -> extern translate scope effect identifier arguments
    (Apply, function : rest@(_ : _)) -> translate scope (mkApps function rest)
    (Compose, outer : inner : argument : rest) -> translate scope (mkApps outer (App inner argument : rest))
    (Identity, value : rest) -> translate scope (mkApps value rest)
    (NotEqual, _) -> saturated scope 4 (idType identifier) arguments $ \inner given ->
      maybe (extern translate inner Total identifier given) (translate inner) (defaultInequality given)
    (Otherwise, _) -> translate scope (Var trueDataConId)
    (VoidToken, _) -> anyValue scope ty
    (BuildsEvidence, _) | isNothing (useSpan identifier) -> anyValue scope ty
    (Unpack, [Lit (LitString bytes)]) -> stringLiteral translate scope identifier bytes ty
    -- As an action it is thrown in its turn, like that of 'throwIO'.
    (Throw, _) | isInIO ty -> do
      name <- declareExtern output (QualifiedName "base" "GHC.Exception" "throwIO") Total (idType identifier)
      foreignCall translate scope True name (idType identifier) arguments
    _ -> do
      failed <- failure scope identifier arguments ty
      maybe (extern translate scope (roleEffect role) identifier arguments) pure failed
  where
    output = out (context scope)
    ty = exprType (mkApps (Var identifier) arguments)

-- | A function of another package. One of @base@ that is overloaded on a container gets an extern for each instance
-- that a model could describe.
extern :: Translate -> Scope -> Effect -> Id -> [CoreExpr] -> IO Term
extern translate scope effect identifier arguments
  | (types, dictionary : rest) <- span isTypeArg arguments,
    (parameters, constraint : constraints, result) <- tcSplitSigmaTy (idType identifier),
    Just (_, [TyVarTy container]) <- splitTyConApp_maybe constraint,
    isFunTy (tyVarKind container),
    Just position <- elemIndex container parameters,
    Just (Instance instanceId instanceArguments) <- knownInstance scope dictionary,
    Just headName <- foreignTyConName <$> instanceHeadTyCon instanceId,
    inBase identifier && inBase instanceId && not (isKeptGeneral (foreignName (idName identifier))),
    isModelledContainer headName || effectAt instanceId effect /= effect,
    (instanceParameters, instanceContext, _, [instanceHead]) <- tcSplitDFunTy (idType instanceId) = do
    let body = substTyWith [container] [instanceHead] (mkVisFunTysMany constraints result)
        ty = mkSpecForAllTys instanceParameters (mkVisFunTysMany instanceContext (mkSpecForAllTys (without position parameters) body))
    name <- instanceExtern output (effectAt instanceId effect) identifier instanceId ty
    foreignCall translate scope True name ty (instanceArguments ++ without position types ++ rest)
  | otherwise = do
    name <- plainExtern output effect identifier
    foreignCall translate scope (dropsCallStacks (foreignName (idName identifier))) name (idType identifier) arguments
  where
    output = out (context scope)
    without position items = take position items ++ drop (position + 1) items

inBase :: Id -> Bool
inBase identifier = inUnit (foreignName (idName identifier)) == "base"

effectAt :: Id -> Effect -> Effect
effectAt instanceId (Partial PartialCall) | maybe False (isNeverEmpty . foreignTyConName) (instanceHeadTyCon instanceId) = Total
effectAt _ effect = effect

-- | Applies an extern, leaving out the call stacks that its declaration lacks.
foreignCall :: Translate -> Scope -> Bool -> Builder -> Type -> [CoreExpr] -> IO Term
foreignCall translate scope drops name ty arguments
  | null stacks || not drops = named translate scope arguments name
  | otherwise = do
    function <- located scope name
    saturated scope (last stacks + 1) ty arguments $ \inner given ->
      applyTo translate inner function [argument | (position, argument) <- zip [0 ..] given, position `notElem` stacks]
  where
    stacks = callStackPositions ty

-- | A method or superclass. That of a known instance is the instance's own code; any other is a field.
method :: Translate -> Scope -> Id -> Class -> [CoreExpr] -> IO Term
method translate outer identifier typeClass written =
  saturated outer {here = fromMaybe (here outer) (failedPattern identifier written)} (classArity typeClass + 1) (idType identifier) written $ \around arguments -> do
    let (types, values) = splitAt (classArity typeClass) arguments
        dictionary = last (take (classArity typeClass + 1) arguments)
        fieldType = exprType (mkApps (Var identifier) (types ++ [dictionary]))
    role <- if isProject output (idName identifier) then pure (Extern Total) else roleOfId output identifier
    (scope, rest) <- judgeFail around identifier dictionary (drop 1 values)
    let effect = methodEffect scope identifier types dictionary (roleEffect role)
    case knownInstance scope dictionary of
      _ | hidesConstructors output tyCon -> (\value -> applyTo translate scope value rest) =<< anyValue scope fieldType
      Just (Instance instanceId instanceArguments)
        | Just skipped <- listPosition identifier,
          getOccString instanceId == "$fIsListNonEmpty" && inBase instanceId ->
          saturated scope (skipped + 1) fieldType rest $ \inner given -> fromListCall translate inner instanceId instanceArguments (last given)
        | not (isProject output (idName instanceId)) -> do
          let (parameters, instanceContext, _, instanceHead) = tcSplitDFunTy (idType instanceId)
              ty = mkSpecForAllTys parameters (mkVisFunTysMany instanceContext (funResultTy (piResultTys (idType identifier) instanceHead)))
          name <- instanceExtern output (effectAt instanceId effect) identifier instanceId ty
          foreignCall translate scope (dropsCallStacks (foreignName (idName instanceId))) name ty (instanceArguments ++ rest)
        | effect == Total -> do
          owner <- nameOf output (idName instanceId)
          named translate scope (instanceArguments ++ rest) =<< projectReference output (idName instanceId) (owner ++ "." ++ getOccString identifier)
      _
        | effect /= Total -> extern translate scope effect identifier arguments
        | otherwise -> do
          value <- translate scope dictionary
          let index = length (takeWhile (/= identifier) (classAllSelIds typeClass))
          selected <- fieldOf scope tyCon value fieldType [(constructor, index) | constructor <- tyConDataCons tyCon] Nothing
          case listPosition identifier of
            Just skipped | isNothing (knownInstance scope dictionary) ->
              saturated scope (skipped + 1) fieldType rest $ \inner -> fromUnknownList translate inner selected skipped
            _ -> applyTo translate scope selected rest
  where
    output = out (context outer)
    tyCon = classTyCon typeClass

-- | How many arguments come before the list, if this is a method of @IsList@ that takes one.
listPosition :: Id -> Maybe Int
listPosition identifier = case elemIndex (getOccString identifier) ["fromList", "fromListN"] of
  Just position | inBase identifier -> Just position
  _ -> Nothing

-- | Such a method of a passed dictionary, which may be that of @NonEmpty@. The call is a site unless the list is
-- written with an element.
fromUnknownList :: Translate -> Scope -> Term -> Int -> [CoreExpr] -> IO Term
fromUnknownList translate scope function position arguments = case splitAt position arguments of
  (before, list : after) | not (hasElement list) -> do
    ty <- typeIn scope (exprType list)
    value <- translate scope list
    [nil, cons] <- mapM (patternOf scope) [nilDataCon, consDataCon]
    failed <- failAt scope {lineage = Added} (Site PartialCall (here scope) []) (exprType list)
    -- The list goes on as it came, since most instances accept an empty one.
    let checked = caseTerm False (Atom "l#") mempty ty [nil <> " -> " <> term failed, cons <> " {} -> l#"]
        given = Open ("let l# : " <> ty <> " = " <> term value <> " in " <> term (caseTerm False checked mempty ty ["_ -> l#"]))
    partly <- applyTo translate scope function before
    applyTo translate scope (apply partly [atom given]) after
  _ -> applyTo translate scope function arguments
  where
    hasElement list = case spine (uncast list) of
      (Var constructor, _) -> constructor == dataConWorkId consDataCon
      _ -> False

-- | At @NonEmpty@ such a method is @NonEmpty.fromList@, which has a model. An overloaded literal @[]@ fails there.
fromListCall :: Translate -> Scope -> Id -> [CoreExpr] -> CoreExpr -> IO Term
fromListCall translate scope instanceId types list = do
  name <- declareExtern (out (context scope)) (QualifiedName "base" "Data.List.NonEmpty" "fromList") (Partial PartialCall) ty
  function <- named translate scope types name
  elements <- castTo scope (funArgTy (piResultTys ty [element | Type element <- types])) =<< translate scope (uncast list)
  pure (apply function [atom elements])
  where
    (parameters, _, _, heads) = tcSplitDFunTy (idType instanceId)
    ty = mkSpecForAllTys parameters (mkVisFunTysMany (map mkListTy (mkTyVarTys parameters)) (last heads))

uncast :: CoreExpr -> CoreExpr
uncast (Cast inner _) = uncast inner
uncast value = value
