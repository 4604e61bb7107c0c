-- | What the exporter knows about particular functions and types of other packages, by their canonical names.
--
-- Every name here has an example in @fixtures/tables@, which is run against the real thing.
module Ida.Export.Library
  ( Role (..),
    Effect (..),
    roleOf,
    partiality,
    roleEffect,
    canFail,
    effectKeyword,
    isEvidenceType,
    isKindName,
    isModelledContainer,
    isNeverEmpty,
    isKeptGeneral,
    dropsCallStacks,
    givesUpQuietly,
    throws,
  )
where

import Data.List (isPrefixOf)
import qualified Data.Map.Strict as Map
import Ida.Export.Packs
import Ida.Export.Syntax (QualifiedName (..), Rule (..), ruleName)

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
  | -- | It counts as 'error' does, unless it is used as an action of @IO@.
    Throw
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
  | -- | It fails on some arguments, so each use is a site of this rule.
    Partial Rule
  deriving (Eq)

effectKeyword :: Effect -> String
effectKeyword effect = case effect of
  Total -> ""
  Unsafe -> "unsafe "
  Impure -> "impure "
  Fails -> "fails "
  Partial rule -> "partial " ++ ruleName rule ++ " "

canFail :: Effect -> Bool
canFail (Partial _) = True
canFail effect = effect == Fails

-- | That of a use which gets no translation of its own.
roleEffect :: Role -> Effect
roleEffect (Extern effect) = effect
roleEffect Throw = Fails
roleEffect _ = Total

roleOf :: QualifiedName -> Role
roleOf name@(QualifiedName unit owner bare) = Map.findWithDefault byName (unit, owner, bare) roles
  where
    byName
      | Just (rule, All) <- partiality name = Extern (Partial rule)
      | unit == "base", Just role <- lookup bare desugarerFailures = role
      -- Packages wrap these primitives under the same few names.
      | "unsafeCoerce" `isPrefixOf` bare || bare `elem` unsafeNames = Extern Unsafe
      | bare `elem` impureNames = Extern Impure
      | otherwise = Extern Total

-- | What its package's pack says of a partial function.
partiality :: QualifiedName -> Maybe (Rule, Types)
partiality (QualifiedName unit owner bare) = Map.lookup (bare, unit, owner) partialities

partialities :: Map.Map (String, String, String) (Rule, Types)
partialities = Map.fromList [((bare, unit, owner), (rule, types)) | (unit, owner, rule, types, names) <- partialFunctions, bare <- words names]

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
    \mkApUpd0# castPtrToStablePtr castStablePtrToPtr unsafeLookupStaticPtr makeStatic"

impureNames :: [String]
impureNames =
  words
    "unsafePerformIO unsafeDupablePerformIO runRW# realWorld# unsafeIOToST unsafeIOToSTM unsafeLocalState \
    \accursedUnutterablePerformIO inlinePerformIO unsafeInlineIO unsafeInlineST unsafeInlinePrim unsafeIOToPrim \
    \unsafeSTToPrim unsafePrimToPrim unsafePrimToST unsafeSTToIO"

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
        (Throw, "base", "GHC.Exception", "throw"),
        (Extern (Partial ErrorCall), "base", "GHC.IO.Exception", "assertError")
      ]

-- | Types and classes that let code tell or change the type of a value.
isEvidenceType :: QualifiedName -> Bool
isEvidenceType (QualifiedName unit owner bare) =
  unit == "base" && owner `elem` ["GHC.Types", "GHC.Prim", "Data.Typeable.Internal"] && bare `elem` evidenceNames

-- | A stable pointer can be stored as an address, and read back with nothing to link the two.
evidenceNames :: [String]
evidenceNames = words "~ ~~ Coercible Typeable TypeRep StablePtr#"

-- | Kinds, and the types whose promoted constructors describe how a value is stored.
isKindName :: QualifiedName -> Bool
isKindName name = inUnit name == "base" && inModule name `elem` ["GHC.Types", "GHC.Prim"] && bareName name `elem` kindNames

kindNames :: [String]
kindNames = words "TYPE CONSTRAINT Constraint RuntimeRep Levity Multiplicity VecCount VecElem"

-- | The types at which overloaded functions of @base@ get an extern of their own, which a model can describe.
isModelledContainer :: QualifiedName -> Bool
isModelledContainer name = inUnit name == "base" && bareName name `elem` modelledContainers

modelledContainers :: [String]
modelledContainers = words "List Maybe Either NonEmpty"

-- | The instances of 'Foldable' on which 'maximum' and its like are total.
isNeverEmpty :: QualifiedName -> Bool
isNeverEmpty (QualifiedName unit owner bare) = or [(unit, owner) == (package, home) && bare `elem` words names | (package, home, names) <- neverEmpty]

neverEmpty :: [(String, String, String)]
neverEmpty =
  [ ("base", "Data.List.NonEmpty", "NonEmpty"),
    ("base", "Data.Functor.Identity", "Identity"),
    ("base", "Data.Tuple", "Tuple2"),
    ("base", "Data.Ord", "Down"),
    ("base", "Data.Complex", "Complex"),
    ("base", "GHC.Generics", "Par1"),
    ("base", "Data.Semigroup", "Min Max First Last Arg"),
    ("base", "Data.Semigroup.Internal", "Dual Sum Product"),
    ("containers", "Data.Tree", "Tree")
  ]

-- | Which functions of @base@ or of a container take a call stack changes with the version, so their externs take none.
-- That would make equal calls of those that read the stack, which therefore keep it.
dropsCallStacks :: QualifiedName -> Bool
dropsCallStacks name = inUnit name `elem` "base" : packagesWithViews && not ("GHC.Stack" `isPrefixOf` inModule name)

-- | The analysis recognises these by name, at every instance.
isKeptGeneral :: QualifiedName -> Bool
isKeptGeneral name = inModule name == "Control.Monad" && bareName name `elem` keptGeneral

keptGeneral :: [String]
keptGeneral = words "when unless"

-- | Monads whose 'fail', @empty@ or @throwError@ is an ordinary result, unless it is that of a monad inside them.
givesUpQuietly :: QualifiedName -> Bool
givesUpQuietly (QualifiedName unit _ bare) = bare `elem` maybe [] words (lookup unit quietMonads)

quietMonads :: [(String, String)]
quietMonads =
  [ ("base", "Maybe List Either ReadP ReadPrec"),
    ("transformers", "MaybeT ExceptT ListT ErrorT"),
    ("containers", "Seq"),
    ("parsec", "ParsecT"),
    ("megaparsec", "ParsecT"),
    ("attoparsec", "Parser ZeptoT"),
    ("trifecta", "Parser"),
    ("aeson", "Parser Result IResult"),
    ("binary", "Get"),
    ("cereal", "Get"),
    ("cassava", "Parser"),
    ("Cabal", "ParsecParser"),
    ("Cabal-syntax", "ParsecParser"),
    ("optparse-applicative", "ReadM"),
    ("exceptions", "CatchT"),
    ("logict", "LogicT"),
    ("dlist", "DList"),
    ("vector", "Vector")
  ]

-- | Whether calling a foreign function may end in an exception or an exit. A wrong guess here only adds a site.
throws :: QualifiedName -> Bool
throws name = case roleOf name of
  Extern Total -> raises (bareName name)
  Extern _ -> True
  role -> role `elem` [Throw, MatchFailure, MissingField, MissingMethod, MissingSelector]
  where
    raises bare =
      bare `notElem` ["throwE", "throwError"]
        && (bare `elem` ["ioError", "ioException", "failIO", "die", "undefined"] || any (`isPrefixOf` bare) ["throw", "raise", "exit", "error", "panic"])
