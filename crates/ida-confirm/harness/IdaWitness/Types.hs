{-# LANGUAGE TemplateHaskellQuotes #-}

-- | The types of a library's exports, and ways to make them monomorphic.
module IdaWitness.Types (Scheme (..), schemeOf, match, instantiate, holds, spine, arrow, size, render) where

import Control.Applicative (empty)
import Control.Monad (foldM, guard)
import Data.List (intercalate, isSuffixOf, nub)
import Data.Map (Map)
import qualified Data.Map as Map
import Data.Maybe (fromMaybe)
import Language.Haskell.TH hiding (match)

-- | Its types have no synonyms.
data Scheme = Scheme
  { variables :: [(Name, Kind)]
  , context :: [Pred]
  , arguments :: [Type]
  , result :: Type
  }

type Substitution = Map Name Type

-- | Nothing for what is impure, unboxed or of higher rank.
schemeOf :: Type -> Q (Maybe Scheme)
schemeOf ty = supported . split <$> expand ty
  where
    split (ForallT binders given body) =
      let inner = split body in inner {variables = map variable binders ++ variables inner, context = given ++ context inner}
    split other = uncurry (Scheme [] []) (parts other)
    parts (AppT (AppT ArrowT argument) rest) = let (others, final) = parts rest in (argument : others, final)
    parts other = ([], other)
    supported scheme = scheme <$ guard (all isPlain (concatMap leaves (result scheme : arguments scheme)))
    isPlain (ConT name) = nameBase name `notElem` ["IO", "ST", "STM", "Q", "Ptr"] && not ("#" `isSuffixOf` nameBase name)
    isPlain (VarT _) = True
    isPlain (TupleT _) = True
    isPlain other = other `elem` [ListT, ArrowT]

variable :: TyVarBndr flag -> (Name, Kind)
variable (PlainTV name _) = (name, StarT)
variable (KindedTV name _ kind) = (name, kind)

expand :: Type -> Q Type
expand ty = case spine ty of
  (ForallT binders given body, []) -> ForallT binders <$> mapM expand given <*> expand body
  (MulArrowT, _ : parts) -> foldl AppT ArrowT <$> mapM expand parts
  (ConT name, parts)
    | name == ''[] -> foldl AppT ListT <$> mapM expand parts
    | name == ''() -> pure (TupleT 0)
    | otherwise -> do
        information <- recover (pure Nothing) (Just <$> reify name)
        case information of
          Just (TyConI (TySynD _ binders body)) | length binders <= length parts -> do
            inner <- expand body
            let given = Map.fromList (zip (map (fst . variable) binders) parts)
            expand (foldl AppT (substitute given inner) (drop (length binders) parts))
          _ -> foldl AppT (ConT name) <$> mapM expand parts
  (other, parts) -> foldl AppT other <$> mapM expand parts

-- | The head of an application and its arguments, without kinds.
spine :: Type -> (Type, [Type])
spine (AppT function argument) = (++ [argument]) <$> spine function
spine (AppKindT inner _) = spine inner
spine (SigT inner _) = spine inner
spine (ParensT inner) = spine inner
spine other = (other, [])

leaves :: Type -> [Type]
leaves ty = let (top, parts) = spine ty in top : concatMap leaves parts

size :: Type -> Int
size = length . leaves

arrow :: [Type] -> Type -> Type
arrow = flip (foldr (AppT . AppT ArrowT))

substitute :: Substitution -> Type -> Type
substitute given (VarT name) = fromMaybe (VarT name) (Map.lookup name given)
substitute given (AppT function argument) = AppT (substitute given function) (substitute given argument)
substitute given (ForallT binders inner body) = ForallT binders (map (substitute given) inner) (substitute given body)
substitute _ other = other

free :: Type -> [Name]
free ty = [name | VarT name <- leaves ty]

-- | What makes the first type equal to the second.
match :: Type -> Type -> Maybe Substitution
match general specific = go Map.empty (general, specific)
  where
    go given (VarT name, ty) = Map.insert name ty given <$ guard (all (== ty) (Map.lookup name given))
    go given (AppT a b, AppT c d) = foldM go given [(a, c), (b, d)]
    go given (a, b) = if a == b then Just given else empty

-- | The argument types and the result, with the first simple types that meet the context for the other variables.
instantiate :: Scheme -> Substitution -> Q (Maybe ([Type], Type))
instantiate scheme fixed = if length open > 6 then pure Nothing else choose fixed open
  where
    used = concatMap free (result scheme : arguments scheme ++ context scheme)
    open = [(name, kind) | (name, kind) <- variables scheme, name `elem` used, name `Map.notMember` fixed]
    choose given rest = do
      isPossible <- allM holds (filter (null . free) (map (substitute given) (context scheme)))
      case rest of
        _ | not isPossible -> pure Nothing
        [] -> pure (Just (map (substitute given) (arguments scheme), substitute given (result scheme)))
        (name, kind) : others -> do
          let constraints = filter (elem name . free) (context scheme)
          instances <- concat <$> mapM (instanceTypes name) constraints
          let candidates = take (if null constraints then 1 else 8) (nub (simple kind ++ instances))
          firstM (\ty -> choose (Map.insert name ty given) others) candidates
    simple kind = case spine kind of
      (ArrowT, [_, rest]) -> if fst (spine rest) == ArrowT then [] else [ListT, ConT ''Maybe]
      (ConT name, []) | nameBase name /= "Type" -> []
      _ -> [ConT ''Int, AppT ListT (ConT ''Char), ConT ''Double]

-- | The types at which a class of one parameter has instances, with 'Int' for their variables.
instanceTypes :: Name -> Pred -> Q [Type]
instanceTypes name constraint = case spine constraint of
  (ConT cls, [VarT other]) | other == name -> do
    instances <- recover (pure []) (reifyInstances cls [VarT (mkName "a")])
    heads <- mapM expand [ty | InstanceD _ _ top _ <- take 8 instances, (_, [ty]) <- [spine top]]
    pure [substitute (Map.fromList [(inner, ConT ''Int) | inner <- free ty]) ty | ty <- heads]
  _ -> pure []

-- | Whether a constraint without variables seems to hold. If it does not after all, the call is a deferred type error.
holds :: Pred -> Q Bool
holds = go (6 :: Int)
  where
    go depth constraint = case spine constraint of
      _ | depth == 0 || not (null (free constraint)) -> pure True
      (TupleT _, parts) -> allM (go depth) parts
      (EqualityT, [a, b]) -> pure (a == b)
      (ConT cls, parts) | nameBase cls `notElem` ["Typeable", "IP", "~"] -> do
        instances <- recover (pure []) (reifyInstances cls parts)
        let fits (InstanceD _ given top _) = do
              matched <- (`match` constraint) <$> expand top
              maybe (pure True) (\found -> mapM expand given >>= allM (go (depth - 1) . substitute found)) matched
            fits _ = pure False
        or <$> mapM fits instances
      _ -> pure True

allM :: (a -> Q Bool) -> [a] -> Q Bool
allM test = foldM (\isGood item -> if isGood then test item else pure False) True

firstM :: (a -> Q (Maybe b)) -> [a] -> Q (Maybe b)
firstM attempt = foldM (\found item -> maybe (attempt item) (pure . Just) found) Nothing

-- | As a client would write it.
render :: Type -> String
render ty = case spine ty of
  (ListT, [ConT name]) | name == ''Char -> "String"
  (ListT, [element]) -> "[" ++ render element ++ "]"
  (TupleT count, parts) | length parts == count -> "(" ++ intercalate ", " (map render parts) ++ ")"
  (ArrowT, [from, to]) -> (if fst (spine from) == ArrowT then atom from else render from) ++ " -> " ++ render to
  (ConT name, parts) -> unwords (nameBase name : map atom parts)
  (other, parts) -> unwords (pprint other : map atom parts)
  where
    atom part = case spine part of
      (top, _ : _) | top == ArrowT || isNamed top -> "(" ++ render part ++ ")"
      _ -> render part
    isNamed (ConT _) = True
    isNamed _ = False
