-- | What the exporter knows about particular functions and types of other packages, by their canonical names.
module Ida.Export.Library
  ( Role (..),
    Effect (..),
    roleOf,
    effectKeyword,
    isEvidenceType,
    isKindName,
    isModelledContainer,
    isNeverEmpty,
    isKeptGeneral,
    failsQuietly,
    givesUpLoudly,
    throws,
  )
where

import Data.List (isPrefixOf)
import qualified Data.Map.Strict as Map
import Ida.Export.Syntax (QualifiedName (..))

-- | How a use of a foreign value is translated.
data Role
  = Extern Effect
  | -- | @$@
    Apply
  | -- | @.@
    Compose
  | -- | A hint to the optimiser.
    Identity
  | Otherwise
  | -- | The default of @/=@.
    NotEqual
  | -- | Turns a string literal into a list.
    Unpack
  | -- | Builds a call stack or a type representation, when GHC's solver wrote the call.
    BuildsEvidence
  | VoidToken
  | MatchFailure
  | MissingField
  | MissingMethod
  | MissingSelector
  | -- | GHC's own mark on a branch that cannot be taken.
    Impossible
  deriving (Eq)

data Effect
  = Total
  | Unsafe
  | Impure
  | Fails
  | -- | It fails on some constructor.
    PartialCall
  | -- | It fails on some number or text.
    ErrorCall
  deriving (Eq)

effectKeyword :: Effect -> String
effectKeyword effect = case effect of
  Total -> ""
  Unsafe -> "unsafe "
  Impure -> "impure "
  Fails -> "fails "
  PartialCall -> "partial partial-call "
  ErrorCall -> "partial error-call "

roleOf :: QualifiedName -> Role
roleOf (QualifiedName unit owner bare) = Map.findWithDefault byName (unit, owner, bare) roles
  where
    byName
      | unit == "base", Just role <- lookup bare desugarerFailures = role
      -- Packages wrap these primitives under the same few names.
      | "unsafeCoerce" `isPrefixOf` bare || bare `elem` unsafeNames = Extern Unsafe
      | bare `elem` impureNames = Extern Impure
      | otherwise = Extern Total

-- | These are known in any module, so that a GHC which moves one does not hide its sites.
desugarerFailures :: [(String, Role)]
desugarerFailures =
  [ ("patError", MatchFailure),
    ("nonExhaustiveGuardsError", MatchFailure),
    ("recConError", MissingField),
    ("noMethodBindingError", MissingMethod),
    ("recSelError", MissingSelector)
  ]

unsafeNames :: [String]
unsafeNames =
  words
    "coerce unsafeEqualityProof tagToEnum# magicDict withDict addrToAny# anyToAddr# unpackClosure# getApStackVal# \
    \mkApUpd0# castPtrToStablePtr castStablePtrToPtr unsafeUnpackClosure unsafeLookupStaticPtr"

impureNames :: [String]
impureNames =
  words
    "unsafePerformIO unsafeDupablePerformIO runRW# realWorld# unsafeIOToST unsafeIOToSTM unsafeLocalState \
    \accursedUnutterablePerformIO inlinePerformIO unsafeInlineIO unsafeInlineST unsafeInlinePrim unsafeIOToPrim \
    \unsafeSTToPrim unsafePrimToPrim unsafePrimToST unsafeSTToIO unsafePerformEffect"

roles :: Map.Map (String, String, String) Role
roles = Map.fromList [((unit, owner, bare), role) | (role, unit, owner, names) <- table, bare <- words names]
  where
    table =
      [ (Apply, "base", "Data.Function", "$"),
        (Compose, "base", "Data.Function", "."),
        (Identity, "base", "GHC.Magic", "lazy inline noinline nospec"),
        (NotEqual, "base", "GHC.Classes", "$dm/="),
        (Otherwise, "base", "Data.Bool", "otherwise"),
        (Unpack, "base", "GHC.CString", "unpackCString# unpackCStringUtf8#"),
        (BuildsEvidence, "base", "GHC.Stack.Types", "pushCallStack emptyCallStack"),
        (BuildsEvidence, "base", "Data.Typeable.Internal", "mkTrType mkTrCon mkTrApp mkTrAppChecked mkTrFun"),
        (BuildsEvidence, "base", "Data.Typeable.Internal", "typeNatTypeRep typeSymbolTypeRep typeCharTypeRep"),
        (VoidToken, "base", "GHC.Prim", "void#"),
        (Impossible, "base", "Control.Exception.Base", "runtimeError impossibleError impossibleConstraintError"),
        (Extern Fails, "base", "Control.Exception.Base", "typeError"),
        (Extern Fails, "base", "GHC.Err", "error errorWithoutStackTrace undefined"),
        (Extern Fails, "base", "GHC.Stack", "errorWithStackTrace"),
        (Extern Fails, "base", "Data.List", "errorEmptyList"),
        (Extern Fails, "extra", "Control.Exception.Extra", "errorWithoutStackTrace"),
        (Extern Fails, "protolude", "Protolude.Panic", "panic"),
        (Extern Fails, "protolude", "Protolude.Debug", "undefined"),
        (Extern Fails, "relude", "Relude.Debug", "error undefined"),
        (Extern PartialCall, "base", "Data.List", "head tail last init cycle foldr1 foldl1 foldl1'"),
        (Extern PartialCall, "base", "Data.List", "maximum minimum maximumBy minimumBy"),
        (Extern PartialCall, "base", "Data.Foldable", "foldr1 foldl1 maximum minimum maximumBy minimumBy"),
        (Extern PartialCall, "base", "Data.Maybe", "fromJust"),
        (Extern PartialCall, "base", "Data.List.NonEmpty", "fromList"),
        (Extern ErrorCall, "base", "Data.List", "!! genericIndex"),
        (Extern ErrorCall, "base", "Data.List.NonEmpty", "!!"),
        (Extern ErrorCall, "base", "Text.Read", "read"),
        (Extern ErrorCall, "base", "Data.Char", "digitToInt"),
        (Extern ErrorCall, "base", "GHC.Show", "intToDigit"),
        (Extern ErrorCall, "base", "GHC.Char", "chr"),
        (Extern ErrorCall, "base", "GHC.Arr", "!"),
        (Extern ErrorCall, "array", "Data.Array.Base", "!"),
        (Extern ErrorCall, "containers", "Data.Map.Internal", "! findMin findMax findIndex elemAt"),
        (Extern ErrorCall, "containers", "Data.IntMap.Internal", "! findMin findMax"),
        (Extern ErrorCall, "containers", "Data.Set.Internal", "findMin findMax findIndex elemAt"),
        (Extern ErrorCall, "containers", "Data.IntSet.Internal", "findMin findMax"),
        (Extern ErrorCall, "containers", "Data.Sequence.Internal", "index")
      ]

-- | Types and classes that let code tell or change the type of a value.
isEvidenceType :: QualifiedName -> Bool
isEvidenceType (QualifiedName unit owner bare)
  | bare `elem` ["~", "~~", "Coercible"] = unit == "base" && owner == "GHC.Types"
  | bare `elem` ["Typeable", "TypeRep"] = unit == "base" && owner == "Data.Typeable.Internal"
  | otherwise = False

-- | Kinds, and the types whose promoted constructors describe how a value is stored.
isKindName :: QualifiedName -> Bool
isKindName name =
  inUnit name == "base"
    && inModule name `elem` ["GHC.Types", "GHC.Prim"]
    && bareName name `elem` words "TYPE CONSTRAINT Constraint RuntimeRep Levity Multiplicity VecCount VecElem"

-- | The types at which overloaded functions of @base@ get an extern of their own, which a model can describe.
isModelledContainer :: QualifiedName -> Bool
isModelledContainer name = inUnit name == "base" && bareName name `elem` ["List", "Maybe", "Either", "NonEmpty"]

-- | The instances of 'Foldable' on which 'maximum' and its like are total.
isNeverEmpty :: QualifiedName -> Bool
isNeverEmpty (QualifiedName unit owner bare) = case unit of
  "base" -> bare `elem` words "NonEmpty Identity Solo Tuple2 Dual Down Par1 Complex" || semigroupWrapper
  "containers" -> bare == "Tree"
  _ -> False
  where
    semigroupWrapper = owner `elem` ["Data.Semigroup", "Data.Semigroup.Internal"]

-- | The analysis recognises these by name, at every instance.
isKeptGeneral :: QualifiedName -> Bool
isKeptGeneral name = inModule name == "Control.Monad" && bareName name `elem` ["when", "unless"]

-- | Monads whose 'fail' is an ordinary result.
failsQuietly :: QualifiedName -> Bool
failsQuietly (QualifiedName unit _ bare) = bare `elem` maybe [] words (lookup unit monads)
  where
    monads =
      [ ("base", "Maybe List ReadP ReadPrec P First Last"),
        ("transformers", "MaybeT ListT ErrorT"),
        ("containers", "Seq"),
        ("parsec", "ParsecT"),
        ("megaparsec", "ParsecT"),
        ("attoparsec", "Parser ZeptoT"),
        ("trifecta", "Parser"),
        ("aeson", "Parser Result IResult"),
        ("binary", "Get"),
        ("cereal", "Get"),
        ("cassava", "Parser"),
        ("cborg", "Decoder"),
        ("Cabal", "ParsecParser"),
        ("Cabal-syntax", "ParsecParser"),
        ("optparse-applicative", "ReadM"),
        ("exceptions", "CatchT"),
        ("logict", "LogicT"),
        ("list-t", "ListT"),
        ("dlist", "DList"),
        ("vector", "Vector")
      ]

-- | Monads whose @empty@, @mzero@ or @throwError@ is an exception.
givesUpLoudly :: QualifiedName -> Bool
givesUpLoudly name = inUnit name == "base" && bareName name == "IO"

-- | Whether calling a foreign function may end in an exception or an exit.
throws :: QualifiedName -> Bool
throws name = case roleOf name of
  Extern Total -> raises (bareName name)
  Extern _ -> True
  role -> role `elem` [MatchFailure, MissingField, MissingMethod, MissingSelector]
  where
    raises bare =
      bare `notElem` ["throwE", "throwError"]
        && (bare `elem` ["ioError", "ioException", "failIO", "die"] || any (`isPrefixOf` bare) ["throw", "raise", "exit", "error", "panic"])
