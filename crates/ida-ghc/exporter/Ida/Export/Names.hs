-- | What things from other packages are called. GHC's own libraries move definitions between modules and
-- packages from one version to the next, so their names are made canonical here.
module Ida.Export.Names (foreignName, foreignTyConName, foreignDataConName, foreignInstanceName, instanceHeadTyCon, packageVersion) where

import Data.Char (isDigit)
import Data.List (intercalate, isPrefixOf, stripPrefix)
import qualified Data.Map.Strict as Map
import Data.Maybe (fromMaybe)
import Ida.Export.Ghc
import Ida.Export.Syntax

foreignName :: Name -> QualifiedName
foreignName name = QualifiedName (if inBase then "base" else package) (if inBase then canonicalModule (public written) bare else firstHome written bare) bare
  where
    inBase = package `elem` basePackages
    package = maybe "unknown" (packageName . unitString . moduleUnit) (nameModule_maybe name)
    written = maybe "Unknown" (moduleNameString . moduleName) (nameModule_maybe name)
    bare = getOccString name

foreignTyConName :: TyCon -> QualifiedName
foreignTyConName tyCon
  | tyCon == listTyCon = QualifiedName "base" "Data.List" "List"
  | isClassTyCon tyCon = foreignName (tyConName tyCon)
  | isBoxedTupleTyCon tyCon = tuple (boxed (tyConArity tyCon))
  | isUnboxedTupleTyCon tyCon = tuple ("Tuple" ++ show (tyConArity tyCon `div` 2) ++ "#")
  | otherwise = foreignName (tyConName tyCon)
  where
    tuple = QualifiedName "base" "Data.Tuple"
    boxed :: Int -> String
    boxed 0 = "Unit"
    boxed 1 = "Solo"
    boxed arity = "Tuple" ++ show arity

-- | A constructor is in the module of its type.
foreignDataConName :: DataCon -> QualifiedName
foreignDataConName constructor = parent {bareName = bare}
  where
    tyCon = dataConTyCon constructor
    parent = foreignTyConName tyCon
    bare
      | isTupleTyCon tyCon && dataConSourceArity constructor == 1 = "Mk" ++ bareName parent
      | otherwise = getOccString constructor

-- | An instance in @base@ is named for its class and head, as @Data.Foldable::$fFoldableList@.
foreignInstanceName :: Id -> QualifiedName
foreignInstanceName dictionary
  | inUnit original /= "base" = original
  | otherwise = owner {bareName = "$f" ++ bareName owner ++ concatMap describe arguments}
  where
    original = foreignName (idName dictionary)
    (_, _, instanceClass, arguments) = tcSplitDFunTy (idType dictionary)
    owner = foreignTyConName (classTyCon instanceClass)
    describe argument = case splitTyConApp_maybe argument of
      Just (tyCon, inner)
        | isKindLike tyCon -> ""
        | otherwise -> distinct (foreignTyConName tyCon) ++ concatMap describe (filterOutInvisibleTypes tyCon inner)
      Nothing -> ""
    isKindLike = (`elem` ["TYPE", "Many", "One", "LiftedRep", "BoxedRep"]) . getOccString
    distinct name
      | bareName name `elem` ambiguous = "." ++ inModule name ++ "." ++ bareName name
      | otherwise = bareName name
    ambiguous = words "Event First Fixity IOMode Last Max Min Product ST State StateL StateR Sum TypeRep Unique"

-- | The type constructor of an instance's last class argument.
instanceHeadTyCon :: Id -> Maybe TyCon
instanceHeadTyCon dictionary = case tcSplitDFunTy (idType dictionary) of
  (_, _, _, arguments@(_ : _)) -> tyConAppTyCon_maybe (last arguments)
  _ -> Nothing

basePackages :: [String]
basePackages = ["base", "ghc-prim", "ghc-internal", "ghc-bignum", "integer-gmp"]

-- | A unit id up to its version.
packageName :: String -> String
packageName unit = case fst (atVersion unit) of
  [] -> unit
  named -> intercalate "-" named

-- | The version of a name's package. It is empty for the few that are part of GHC.
packageVersion :: Name -> String
packageVersion = concat . take 1 . snd . atVersion . maybe "" (unitString . moduleUnit) . nameModule_maybe

atVersion :: String -> ([String], [String])
atVersion = break (all (\c -> isDigit c || c == '.')) . pieces
  where
    pieces text = case break (== '-') text of
      (piece, _ : rest) -> piece : pieces rest
      (piece, []) -> [piece]

-- | Undoes the move into @GHC.Internal@ that began with 9.10.
public :: String -> String
public written = case stripPrefix "GHC.Internal." written of
  Nothing -> written
  Just rest
    | any (`isPrefixOf` rest) keptRoots -> rest
    | "Bignum." `isPrefixOf` rest -> "GHC.Num" ++ dropWhile (/= '.') rest
    | otherwise -> "GHC." ++ rest
  where
    keptRoots = words "Control. Data. Debug. Foreign. Numeric System. Text. Type.Reflection Unsafe."

canonicalModule :: String -> String -> String
canonicalModule written bare
  | written `elem` ["GHC.Base", "GHC.Types", "GHC.Classes"] = Map.findWithDefault written bare rehomed
  | otherwise = fromMaybe written (lookup written merged)
  where
    merged =
      [ ("GHC.List", "Data.List"),
        ("Data.OldList", "Data.List"),
        ("GHC.Bits", "Data.Bits"),
        ("GHC.Maybe", "Data.Maybe"),
        ("Data.NonEmpty", "Data.List.NonEmpty"),
        ("GHC.Tuple", "Data.Tuple"),
        ("GHC.Tuple.Prim", "Data.Tuple"),
        ("GHC.Prim.Panic", "Control.Exception.Base")
      ]

-- | Where a pack has something that later versions of its package define elsewhere.
firstHome :: String -> String -> String
firstHome written bare = case written of
  "Data.ByteString.Internal.Type" -> if bare == "empty" then "Data.ByteString" else "Data.ByteString.Internal"
  "Data.ByteString.Lazy.Internal" | bare `elem` ["toStrict", "fromStrict"] -> "Data.ByteString.Lazy"
  "Text.Parsec.Prim" | bare == "many1" -> "Text.Parsec.Combinator"
  "Data.Text.Internal" | bare `elem` ["pack", "append"] -> "Data.Text"
  "Data.Text.Internal.Reverse" | bare == "reverse" -> "Data.Text"
  _ -> written

-- | Where users know the contents of GHC's catch-all modules from.
rehomed :: Map.Map String String
rehomed =
  Map.fromList
    [ (bare, home)
      | (home, names) <-
          [ ("Data.Bool", "Bool && || not otherwise"),
            ("Data.Char", "Char ord"),
            ("Data.List", "map ++ foldr build augment"),
            ("Data.List.NonEmpty", "NonEmpty"),
            ("Data.Function", "id const . flip $ $!"),
            ("Data.Functor", "Functor fmap <$"),
            ("Control.Applicative", "Applicative pure <*> *> <* <**> liftA liftA2 liftA3 Alternative empty <|> some many"),
            ("Control.Monad", "Monad >>= >> return =<< join when ap liftM liftM2 liftM3 liftM4 liftM5 MonadPlus mzero mplus"),
            ("Data.Semigroup", "Semigroup <> sconcat stimes"),
            ("Data.Monoid", "Monoid mempty mappend mconcat"),
            ("Data.Void", "Void absurd vacuous")
          ],
        bare <- words names
    ]
