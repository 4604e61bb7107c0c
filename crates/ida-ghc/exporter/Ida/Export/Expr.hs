{-# LANGUAGE OverloadedStrings #-}

-- | The structure of expressions: binders, applications and cases. Uses of names are left to "Ida.Export.Call".
module Ida.Export.Expr (expression) where

import Control.Monad (foldM, forM)
import Data.ByteString.Builder (Builder, char7, intDec)
import Data.List (mapAccumL, partition)
import Data.Maybe (fromMaybe)
import Ida.Export.Call
import Ida.Export.Choice
import Ida.Export.Compat
import Ida.Export.Equality
import Ida.Export.Failure (failure)
import Ida.Export.Ghc
import Ida.Export.Literal
import Ida.Export.OrPattern
import Ida.Export.Output
import Ida.Export.Prepare (useSpan)
import Ida.Export.Record (caseTerm)
import Ida.Export.Scope
import Ida.Export.Syntax
import Ida.Export.Type

expression :: Scope -> CoreExpr -> IO Term
expression outer whole = do
  scope <- deeper outer
  (if isChosen whole then byPattern else id) <$> structure scope whole

structure :: Scope -> CoreExpr -> IO Term
structure scope whole = case spine whole of
  (Var identifier, Type _ : value : rest)
    | identifier == lazyId -> expression scope {here = fromMaybe (here scope) (useSpan identifier)} (mkApps value rest)
  (Var identifier, arguments)
    | Just position <- strictArgument scope identifier arguments,
      (before, value : after) <- splitAt position arguments -> do
      evaluated <- freshVariable (exprType value)
      caseOf scope value evaluated (exprType whole) [(DEFAULT, [], mkApps (Var identifier) (before ++ Var evaluated : after))]
    | otherwise -> call expression scope identifier arguments
  (function@Case {}, []) | Just comparison <- tagComparison expression scope function -> comparison
  (Lam bound body, argument : rest) -> binding scope (NonRec bound argument) (mkApps body rest)
  (Let bind body, arguments) -> binding scope bind (mkApps body arguments)
  (function, arguments) -> do
    applied <- case function of
      Lam {} -> lambda scope function []
      Case scrutinee bound ty alternatives -> caseOf scope scrutinee bound ty (map alternative alternatives)
      Cast inner coercion -> castTo scope (coercionRKind coercion) =<< expression scope inner
      Lit value -> literal scope (literalText value) (literalType value)
      _ -> anyValue scope (exprType function)
    applyTo expression scope applied arguments

-- | From GHC 9.4 an argument of unlifted type can be any computation. It is evaluated even if the function ignores it.
strictArgument :: Scope -> Id -> [CoreExpr] -> Maybe Int
strictArgument scope function arguments
  | isProject (out (context scope)) (idName function) = go 0 (idType function) arguments
  | otherwise = Nothing
  where
    go :: Int -> Type -> [CoreExpr] -> Maybe Int
    go _ _ [] = Nothing
    go position ty remaining@(argument : rest) = case ty of
      ForAllTy _ body -> go (position + 1) body rest
      FunTy {ft_arg = parameter@TyConApp {}} | computes argument && mightBeUnliftedType parameter -> Just position
      FunTy {ft_res = result} -> go (position + 1) result rest
      _ -> (\expanded -> go position expanded remaining) =<< coreView ty
    computes argument = case spine argument of
      (Var identifier, given) -> not (null given || isPrimOpId identifier)
      (Lit _, _) -> False
      (Coercion _, _) -> False
      _ -> True

lambda :: Scope -> CoreExpr -> [Builder] -> IO Term
lambda scope (Lam bound body) parameters = do
  (inner, parameter) <- bindParameter scope bound
  lambda inner body (parameter : parameters)
lambda scope body parameters = do
  result <- expression scope body
  pure (Open (char7 '\\' <> separated " " (reverse parameters) <> " -> " <> term result))

binding :: Scope -> CoreBind -> CoreExpr -> IO Term
binding scope (NonRec bound value) body
  | Type ty <- value = do
    written <- translateType (out (context scope)) (typeScope scope) ty
    expression scope {typeScope = substituteTypeVariable bound written (typeScope scope)} body
  | isCoVar bound = expression scope body
  -- The desugarer delays what a failed match falls through to. A lazy binding says the same.
  | Lam token result <- value,
    isId token && isDeadBinder token && isVoid (varType token) =
    lazily (funResultTy (varType bound)) result Delayed
  | isEvidence bound = case evidenceMeaning (inlinedIn scope) value of
    Shared _ _ -> lazily (varType bound) value (\name -> Shared (Just name) value)
    inlined -> expression (bindMeaning bound inlined scope) body
  | isOperator = expression (bindMeaning bound (Inlined value) scope) body
  | mightBeUnliftedType (varType bound) && not (isJoinId bound) =
    caseOf scope value bound (exprType body) [(DEFAULT, [], body)]
  | otherwise = lazily (varType bound) value Bound
  where
    -- From GHC 9.2 a section names its operator, which would hide the call from the analysis.
    isOperator = case spine value of
      (Var _, arguments) -> isSystemName (idName bound) && isFunTy (varType bound) && all isImplicit arguments
      _ -> False
    isImplicit argument = isTypeArg argument || isDictionary argument
    lazily ty result meaning = do
      let (inner, name) = bindVariable scope bound
      bind <- definition scope name ty result
      rest <- expression (bindMeaning bound (meaning (Atom name)) inner) body
      pure (Open ("let " <> bind <> " in\n  " <> term rest))
binding scope (Rec pairs) body = do
  let (named, names) = mapAccumL bindVariable scope (map fst pairs)
      share (name, (bound, value)) = if isEvidence bound then bindMeaning bound (Shared (Just (Atom name)) value) else id
      inner = foldr share named (zip names pairs)
  binds <- forM (zip names pairs) $ \(name, (bound, value)) -> definition inner name (varType bound) value
  rest <- expression inner body
  pure (Open ("rec {\n  " <> separated ";\n  " binds <> " } in\n  " <> term rest))

inlinedIn :: Scope -> Id -> Maybe CoreExpr
inlinedIn scope identifier = case lookupVarEnv (meanings scope) identifier of
  Just (Inlined value) -> Just value
  _ -> Nothing

definition :: Scope -> Builder -> Type -> CoreExpr -> IO Builder
definition scope name ty value = do
  written <- typeIn scope ty
  result <- expression scope value
  pure (name <> " : " <> written <> " = " <> term result)

type Alternative = (AltCon, [Var], CoreExpr)

caseOf :: Scope -> CoreExpr -> Var -> Type -> [Alternative] -> IO Term
caseOf scope scrutinee bound ty alternatives
  | isCoVar bound, isSelection, [(_, _, body)] <- alternatives = expression scope body
  | null alternatives, (Var identifier, arguments) <- spine scrutinee = maybe general pure =<< failure scope identifier arguments ty
  | isDeadBinder bound, not (isTest bound alternatives), Just match <- asOneMatch scrutinee ty alternatives = expression scope =<< match
  | otherwise = general
  where
    isSelection = case spine scrutinee of
      (Var identifier, _) | Just _ <- isClassOpId_maybe identifier -> True
      _ -> False
    general = do
      value <- expression scope scrutinee
      result <- typeIn scope ty
      let (inner, alias)
            | isDeadBinder bound = (scope, mempty)
            | otherwise = (" as " <>) <$> bindVariable scope bound
          (defaults, others) = partition (\(constructor, _, _) -> constructor == DEFAULT) alternatives
      written <- mapM (branch inner) (others ++ defaults)
      rest <- if null defaults && not (covers others) then (\t -> ["_ -> " <> term t]) <$> unreachable scope ty else pure []
      pure (caseTerm (isTest bound alternatives) value alias result (written ++ rest))
    covers others = case others of
      (DataAlt constructor, _, _) : _ -> not (isGuessed scope constructor) && length others == tyConFamilySize (dataConTyCon constructor)
      _ -> False

-- | Whether Core cannot tell this constructor from others of its type, so that any value may match it.
isGuessed :: Scope -> DataCon -> Bool
isGuessed scope constructor = tyConFamilySize tyCon > 1 && hidesConstructors (out (context scope)) tyCon
  where
    tyCon = dataConTyCon constructor

-- | Whether a case stands for a condition rather than for the patterns @True@ and @False@.
isTest :: Var -> [Alternative] -> Bool
isTest bound alternatives =
  tyConAppTyCon_maybe (varType bound) == Just boolTyCon
    && or [constructor /= DEFAULT | (constructor, _, _) <- alternatives]
    && not (isChosenByBoolean [body | (_, _, body) <- alternatives])

branch :: Scope -> Alternative -> IO Builder
branch scope (matched, binders, body) = case matched of
  DEFAULT -> arm scope "_"
  LitAlt value -> arm scope (patternText value)
  DataAlt constructor
    | hidesConstructors output (dataConTyCon constructor) ->
      (`arm` if isGuessed scope constructor then "lit _" else "_") =<< foldM invent scope (map snd fields)
    | otherwise -> do
      _ <- typeIn scope (mkTyConTy (dataConTyCon constructor))
      name <- constructorReference output constructor
      let (named, names) = mapAccumL bindVariable typed (map snd fields)
          pairs = [intDec index <> " = " <> field | ((index, _), field) <- zip fields names]
      inner <-
        if hasUnknownFields output (dataConTyCon constructor)
          then foldM retype named (zip (map snd fields) names)
          else pure named
      arm inner (name <> spaced existentials <> if null values then mempty else " {" <> separated ", " pairs <> "}")
  where
    output = out (context scope)
    (types, values) = partition isTyVar binders
    (typed, existentials) = bindTypes scope types
    fields = [(index, field) | (index, field) <- zip [0 ..] values, not (isDeadBinder field || isCoVar field)]
    arm inner written = (\result -> written <> " -> " <> term result) <$> expression inner body
    invent inner field = (\value -> bindMeaning field (Bound value) inner) <$> anyValue inner (varType field)
    retype inner (field, name)
      | mightBeUnliftedType (varType field) = pure inner
      | otherwise = (\value -> bindMeaning field (Bound value) inner) <$> castTo inner (varType field) (Atom name)
