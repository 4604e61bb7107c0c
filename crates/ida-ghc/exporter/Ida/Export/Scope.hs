{-# LANGUAGE OverloadedStrings #-}

-- | What is known at a place in a definition, and the small terms that only need that.
module Ida.Export.Scope
  ( Context (..),
    Scope (..),
    Meaning (..),
    Instance (..),
    Translate,
    bindVariable,
    bindMeaning,
    bindTypes,
    evidenceMeaning,
    knownInstance,
    dictionarySpine,
    spine,
    expand,
    deeper,
    typeIn,
    literal,
    anyValue,
    castTo,
    unreachable,
    failAt,
    located,
    applyTo,
    saturated,
    bindParameter,
    freshVariable,
    freshNamed,
  )
where

import Control.Exception (ErrorCall (..), throwIO)
import Data.ByteString.Builder (Builder, char7, intDec, string7)
import Data.Maybe (isNothing)
import Ida.Export.Coverage (Coverage)
import Ida.Export.Ghc
import Ida.Export.Lineage
import Ida.Export.MonadFail (Loudness)
import Ida.Export.Output
import Ida.Export.Prepare (useSpan)
import Ida.Export.Span
import Ida.Export.Syntax hiding (Rule (..))
import Ida.Export.Type

-- | The same throughout a definition.
data Context = Context
  { out :: Output,
    failures :: Coverage,
    -- | Names a top-level variable of this module, and sees that it gets defined.
    topLevel :: Id -> Maybe (IO Builder),
    -- | How an instance gives up, if those in its context do so quietly.
    loudnessOf :: Id -> IO Loudness,
    -- | Whether the module writes to an immutable array.
    thaws :: Bool,
    -- | The method being defined, if any, and whether GHC wrote it.
    methodName :: Maybe String,
    inDerivedCode :: Bool
  }

data Scope = Scope
  { context :: Context,
    typeScope :: !TypeScope,
    level :: !Int,
    -- | How many calls of 'expand' and of 'deeper' are under way.
    expansions, nesting :: !Int,
    -- | That of the sites made here.
    lineage :: Lineage,
    meanings :: !(VarEnv Meaning),
    -- | The nearest place that the user wrote.
    here :: Span
  }

data Meaning
  = Bound Term
  | -- | A function from @Void@, whose result is what the term names.
    Delayed Term
  | -- | A small dictionary, which is written out at each use so that its uses are refined apart.
    Inlined CoreExpr
  | -- | A large or recursive one, which is still looked into for its methods.
    Shared (Maybe Term) CoreExpr

-- | An instance's dictionary function, and its arguments.
data Instance = Instance Id [CoreExpr]

-- | The translation of any expression, which the modules that it calls are given in order to recurse.
type Translate = Scope -> CoreExpr -> IO Term

-- | Names a variable by its depth. No top-level name has a digit after a hash.
bindVariable :: Scope -> Var -> (Scope, Builder)
bindVariable scope bound = ((bindMeaning bound (Bound (Atom name)) scope) {level = level scope + 1}, name)
  where
    written = getOccString bound
    name = string7 (if isPlain written then written else "v") <> char7 '#' <> intDec (level scope)

bindMeaning :: Var -> Meaning -> Scope -> Scope
bindMeaning bound meaning scope = scope {meanings = extendVarEnv (meanings scope) bound meaning}

bindTypes :: Scope -> [TyVar] -> (Scope, [Builder])
bindTypes scope bound = (scope {typeScope = inner}, map (char7 '@' <>) names)
  where
    (inner, names) = bindTypeVariables (typeScope scope) bound

-- | What to make of an evidence binding, given a way to look up those that it mentions. Its size when written out
-- is counted against a budget, which a cycle also exhausts.
evidenceMeaning :: (Id -> Maybe CoreExpr) -> CoreExpr -> Meaning
evidenceMeaning definitionOf value = if fits (24 :: Int) [value] then Inlined value else Shared Nothing value
  where
    fits _ [] = True
    fits budget (first : rest) = case spine first of
      _ | budget < 0 -> False
      (Var identifier, arguments)
        | isGeneratedEvidence identifier -> fits (budget - 1) rest
        | isNothing (useSpan identifier) -> fits (budget - 1) (maybe id (:) (definitionOf identifier) arguments ++ rest)
      (Cast inner _, []) -> fits budget (inner : rest)
      (Type _, _) -> fits budget rest
      (Coercion _, _) -> fits budget rest
      (Lit _, _) -> fits budget rest
      _ -> False
    isGeneratedEvidence identifier =
      isNothing (useSpan identifier) && getOccString identifier `elem` ["pushCallStack", "mkTrCon", "mkTrApp", "mkTrFun"]

knownInstance :: Scope -> CoreExpr -> Maybe Instance
knownInstance scope dictionary = case dictionarySpine scope dictionary of
  -- An instance from an hs-boot file has another name in the module that defines its methods.
  (Var identifier, arguments) | isDFunId identifier && take 3 (getOccString identifier) /= "$fx" -> Just (Instance identifier arguments)
  _ -> Nothing

-- | The 'spine' of a dictionary, or of what it is bound to.
dictionarySpine :: Scope -> CoreExpr -> (CoreExpr, [CoreExpr])
dictionarySpine scope = go (16 :: Int)
  where
    go fuel dictionary = case spine dictionary of
      (Var identifier, arguments)
        | fuel > 0, Just value <- definition =<< lookupVarEnv (meanings scope) identifier -> go (fuel - 1) (mkApps value arguments)
      found -> found
    definition (Inlined value) = Just value
    definition (Shared _ value) = Just value
    definition _ = Nothing

-- | A function and its arguments, without ticks.
spine :: CoreExpr -> (CoreExpr, [CoreExpr])
spine = go []
  where
    go arguments (App function argument) = go (argument : arguments) function
    go arguments (Tick _ inner) = go arguments inner
    go arguments function = (function, arguments)

-- | Translates what a name stands for, in its place. Every other step makes the expression smaller, so the limit here
-- makes the translation end, even with a GHC that defines something by itself.
expand :: Translate -> Scope -> CoreExpr -> IO Term
expand translate scope value
  | expansions scope < 10000 = translate scope {expansions = expansions scope + 1} value
  | otherwise = throwIO (ErrorCall "a name in it stands for itself")

-- | The scope of a subexpression. Core's parser takes 100,000 levels, and a few expressions need more than one.
deeper :: Scope -> IO Scope
deeper scope
  | nesting scope < 90000 = pure scope {nesting = nesting scope + 1}
  | otherwise = throwIO (ErrorCall "it nests more than 90,000 levels deep")

typeIn :: Scope -> Type -> IO Builder
typeIn scope ty = typeText <$> translateType (out (context scope)) (typeScope scope) ty

literal :: Scope -> Builder -> Type -> IO Term
literal scope value ty = (\written -> Application ("lit" <> spaced [value, written])) <$> typeIn scope ty

anyValue :: Scope -> Type -> IO Term
anyValue scope = literal scope "_"

castTo :: Scope -> Type -> Term -> IO Term
castTo scope ty value = (\written -> Application ("cast" <> spaced [written, atom value])) <$> typeIn scope ty

unreachable :: Scope -> Type -> IO Term
unreachable scope ty = Application . ("unreachable " <>) <$> typeIn scope ty

failAt :: Scope -> Site -> Type -> IO Term
failAt scope site ty = do
  number <- siteNumber (out (context scope)) (lineage scope) site
  written <- typeIn scope ty
  pure (Application ("fail" <> spaced [intDec number, written]))

-- | A global name, with the span of this use.
located :: Scope -> Builder -> IO Term
located scope name = Atom . (name <>) <$> spanText (out (context scope)) (here scope)

applyTo :: Translate -> Scope -> Term -> [CoreExpr] -> IO Term
applyTo translate scope function arguments = apply function <$> mapM argument arguments
  where
    argument (Type ty) = (char7 '@' <>) <$> typeIn scope ty
    argument value = atom <$> translate scope value

-- | Continues with at least so many arguments for a function of the given type, under lambdas for those it lacks.
saturated :: Scope -> Int -> Type -> [CoreExpr] -> (Scope -> [CoreExpr] -> IO Term) -> IO Term
saturated scope arity ty arguments continue
  | length arguments >= arity = continue scope arguments
  | otherwise = do
    parameter <- case expanded (foldl applied ty arguments) of
      ForAllTy (Bndr bound _) _ -> setVarUnique bound <$> freshUnique
      function -> freshVariable (funArgTy function)
    (inner, written) <- bindParameter scope parameter
    body <- saturated inner arity ty (arguments ++ [varToCoreExpr parameter]) continue
    pure (Open (char7 '\\' <> written <> " -> " <> term body))
  where
    expanded function = maybe function expanded (coreView function)
    applied function (Type argument) = piResultTy function argument
    applied function _ = funResultTy function

freshUnique :: IO Unique
freshUnique = uniqFromSupply <$> mkSplitUniqSupply 'i'

freshVariable :: Type -> IO Var
freshVariable = freshNamed "x"

freshNamed :: String -> Type -> IO Var
freshNamed name ty = (\unique -> mkSysLocalOrCoVar (fsLit name) unique manyDataConTy ty) <$> freshUnique

-- | A lambda's parameter.
bindParameter :: Scope -> Var -> IO (Scope, Builder)
bindParameter scope bound
  | isTyVar bound = pure (mconcat <$> bindTypes scope [bound])
  | otherwise = do
    ty <- typeIn scope (varType bound)
    pure ((\name -> char7 '(' <> name <> " : " <> ty <> char7 ')') <$> bindVariable scope bound)
