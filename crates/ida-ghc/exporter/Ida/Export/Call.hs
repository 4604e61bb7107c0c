{-# LANGUAGE OverloadedStrings #-}

-- | The use of a name with its arguments: a variable, a method, a function of another package or a failure.
module Ida.Export.Call (call, failure) where

import Data.ByteString.Builder (Builder)
import Data.List (elemIndex)
import Data.Maybe (fromMaybe, isNothing, listToMaybe)
import Ida.Export.Coverage
import Ida.Export.Equality
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Literal
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Prepare (isTypeDescription, useSpan)
import Ida.Export.Record
import Ida.Export.Scope
import Ida.Export.Span (Span)
import Ida.Export.Syntax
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
    | Just typeClass <- isClassOpId_maybe identifier -> method translate scope identifier typeClass arguments
    | isTypeDescription identifier -> anyValue scope (idType identifier)
    | Just name <- topLevel (context scope) identifier -> named translate scope arguments =<< name
    | not (isExternalName (idName identifier)) -> do
      name <- unknownValue output
      named translate scope (Type (idType identifier) : arguments) name
    | isProject output (idName identifier) -> named translate scope arguments =<< reference output (idName identifier)
    | otherwise -> library translate scope identifier arguments
  where
    output = out (context scope)
    built how constructor
      | isNewTyCon (dataConTyCon constructor) = newtypeConstructor translate scope identifier arguments
      | otherwise = how translate scope constructor arguments

named :: Translate -> Scope -> [CoreExpr] -> Builder -> IO Term
named translate scope arguments name = do
  function <- located scope name
  applyTo translate scope function arguments

library :: Translate -> Scope -> Id -> [CoreExpr] -> IO Term
library translate scope identifier arguments = do
  role <- roleOfId (out (context scope)) identifier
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
    (Unpack, [Lit (LitString text)]) -> case failablePatternSpan text of
      Just place | isNothing (useSpan identifier) -> failAt scope (Site RefutableBinding place []) ty
      _ -> literal scope (stringText text) ty
    _ -> do
      failed <- failure scope identifier arguments ty
      maybe (extern translate scope (if role == Extern Fails then Fails else Total) identifier arguments) pure failed
  where
    ty = exprType (mkApps (Var identifier) arguments)

-- | The translation of a call at the given type, if it is a failure that GHC wrote.
failure :: Scope -> Id -> [CoreExpr] -> Type -> IO (Maybe Term)
failure scope identifier arguments ty
  | isProject output (idName identifier) = pure Nothing
  | otherwise = do
    role <- roleOfId output identifier
    sequence $ case (role, message) of
      (MatchFailure, _) | derived -> Just (unreachable scope ty)
      (MatchFailure, _) -> Just $ case maybe Unplaced (classify (failures (context scope)) identifier) message of
        Reachable site -> failAt scope site ty
        Complete -> unreachable scope ty
        Unplaced -> nearby IncompleteMatch []
      (MissingField, _) -> Just $ case splitMessage =<< message of
        Just (place, field) -> failAt scope (Site MissingFieldRule place [field | not (null field)]) ty
        Nothing -> nearby MissingFieldRule []
      (MissingMethod, _) -> Just (nearby MissingMethodRule methods)
      (MissingSelector, _) -> Just (nearby PartialField (maybe [] (pure . utf8DecodeByteString) message))
      (Impossible, _) | isNothing (useSpan identifier) -> Just (unreachable scope ty)
      -- Derived code calls 'error' for a number out of range, and for values of an empty type.
      (Extern Fails, _)
        | derived && any (`elem` ["succ", "pred", "toEnum"]) methods -> Just (nearby ErrorCallRule methods)
        | derived && getOccString identifier /= "typeError" -> Just (unreachable scope ty)
      _ -> Nothing
  where
    output = out (context scope)
    derived = inDerivedCode (context scope)
    methods = maybe [] pure (methodName (context scope))
    message = listToMaybe [text | Lit (LitString text) <- arguments]
    nearby rule missing = failAt scope (Site rule (here scope) missing) ty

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
    isModelledContainer headName || (effect == PartialCall && isNeverEmpty headName),
    (instanceParameters, instanceContext, _, [instanceHead]) <- tcSplitDFunTy (idType instanceId) = do
    let body = substTyWith [container] [instanceHead] (mkVisFunTysMany constraints result)
        ty = mkSpecForAllTys instanceParameters (mkVisFunTysMany instanceContext (mkSpecForAllTys (without position parameters) body))
    name <- instanceExtern output (effectAt instanceId effect) identifier instanceId ty
    foreignCall translate scope True name ty (instanceArguments ++ without position types ++ rest)
  | otherwise = do
    name <- plainExtern output effect identifier
    foreignCall translate scope (inBase identifier) name (idType identifier) arguments
  where
    output = out (context scope)
    without position items = take position items ++ drop (position + 1) items

inBase :: Id -> Bool
inBase identifier = inUnit (foreignName (idName identifier)) == "base"

effectAt :: Id -> Effect -> Effect
effectAt instanceId PartialCall | maybe False (isNeverEmpty . foreignTyConName) (instanceHeadTyCon instanceId) = Total
effectAt _ effect = effect

-- | Applies an extern, leaving out the call stacks that its declaration lacks.
foreignCall :: Translate -> Scope -> Bool -> Builder -> Type -> [CoreExpr] -> IO Term
foreignCall translate scope fromBase name ty arguments
  | null stacks || not fromBase = named translate scope arguments name
  | otherwise = do
    function <- located scope name
    saturated scope (last stacks + 1) ty arguments $ \inner given ->
      applyTo translate inner function [argument | (position, argument) <- zip [0 ..] given, position `notElem` stacks]
  where
    stacks = callStackPositions ty

-- | A method or superclass. That of a known instance is the instance's own code; any other is a field.
method :: Translate -> Scope -> Id -> Class -> [CoreExpr] -> IO Term
method translate outer identifier typeClass written =
  saturated outer {here = fromMaybe (here outer) (failedPattern identifier written)} (classArity typeClass + 1) (idType identifier) written $ \scope arguments -> do
    let (types, values) = splitAt (classArity typeClass) arguments
        dictionary = last (take (classArity typeClass + 1) arguments)
        fieldType = exprType (mkApps (Var identifier) (types ++ [dictionary]))
    role <- if isProject output (idName identifier) then pure (Extern Total) else roleOfId output identifier
    rest <- quietened scope identifier dictionary (drop 1 values)
    let effect = case role of
          Extern known -> known
          _ -> Total
    case knownInstance scope dictionary of
      _ | hidesConstructors output tyCon -> (\value -> applyTo translate scope value rest) =<< anyValue scope fieldType
      Just (Instance instanceId instanceArguments)
        | Just skipped <- nonEmptyFromList identifier instanceId ->
          saturated scope (skipped + 1) fieldType rest $ \inner given -> fromListCall translate inner instanceId instanceArguments (last given)
        | not (isProject output (idName instanceId)) -> do
          let (parameters, instanceContext, _, instanceHead) = tcSplitDFunTy (idType instanceId)
              ty = mkSpecForAllTys parameters (mkVisFunTysMany instanceContext (funResultTy (piResultTys (idType identifier) instanceHead)))
          name <- instanceExtern output (effectAt instanceId effect) identifier instanceId ty
          foreignCall translate scope (inBase instanceId) name ty (instanceArguments ++ rest)
        | effect == Total -> do
          owner <- nameOf output (idName instanceId)
          named translate scope (instanceArguments ++ rest) =<< projectReference output (idName instanceId) (owner ++ "." ++ getOccString identifier)
      _
        | effect /= Total -> extern translate scope effect identifier arguments
        | otherwise -> do
          value <- translate scope dictionary
          let index = length (takeWhile (/= identifier) (classAllSelIds typeClass))
          selected <- fieldOf scope tyCon value fieldType [(constructor, index) | constructor <- tyConDataCons tyCon] Nothing
          applyTo translate scope selected rest
  where
    output = out (context outer)
    tyCon = classTyCon typeClass

-- | How many arguments come before the list, if this is a method of @IsList@ that makes a @NonEmpty@.
nonEmptyFromList :: Id -> Id -> Maybe Int
nonEmptyFromList identifier instanceId
  | getOccString instanceId == "$fIsListNonEmpty" && inBase instanceId = elemIndex (getOccString identifier) ["fromList", "fromListN"]
  | otherwise = Nothing

-- | Such a method is @NonEmpty.fromList@, which has a model. An overloaded literal @[]@ fails there.
fromListCall :: Translate -> Scope -> Id -> [CoreExpr] -> CoreExpr -> IO Term
fromListCall translate scope instanceId types list = do
  name <- declareExtern (out (context scope)) (QualifiedName "base" "Data.List.NonEmpty" "fromList") PartialCall ty
  function <- named translate scope types name
  elements <- castTo scope (funArgTy (piResultTys ty [element | Type element <- types])) =<< translate scope (uncast list)
  pure (apply function [atom elements])
  where
    (parameters, _, _, heads) = tcSplitDFunTy (idType instanceId)
    ty = mkSpecForAllTys parameters (mkVisFunTysMany (map mkListTy (mkTyVarTys parameters)) (last heads))
    uncast (Cast inner _) = uncast inner
    uncast value = value

-- | The pattern of a statement, if GHC calls this method with these arguments when it does not match.
failedPattern :: Id -> [CoreExpr] -> Maybe Span
failedPattern identifier arguments =
  listToMaybe [place | getOccString identifier == "fail", (_, [Lit (LitString text)]) <- map spine arguments, Just place <- [failablePatternSpan text]]

-- | The message of a failable pattern becomes a site. Where 'fail' does not throw, this takes the message away.
quietened :: Scope -> Id -> CoreExpr -> [CoreExpr] -> IO [CoreExpr]
quietened scope identifier dictionary arguments = case arguments of
  ty : message : rest
    | Just _ <- failedPattern identifier [message] -> do
      quiet <- isQuiet dictionary
      pure (if quiet then ty : App (fst (spine message)) (Lit (mkLitString "Pattern match failure")) : rest else arguments)
  _ -> pure arguments
  where
    isQuiet candidate = case knownInstance scope candidate of
      Nothing -> pure False
      Just (Instance instanceId instanceArguments) -> do
        itself <- isQuietInstance (context scope) instanceId
        inner <- mapM isQuiet (filter isMonadFail (dropWhile isTypeArg instanceArguments))
        pure (itself && and inner)
    isMonadFail = maybe False ((== "MonadFail") . getOccString) . tyConAppTyCon_maybe . exprType
