{-# LANGUAGE CPP #-}

-- | Every difference between GHC versions that the translation has to know about.
--
-- @docs/haskell.md@ says which of these branches have been run, and which only read against GHC's source.
module Ida.Export.Compat
  ( -- * The compiler
    outcome,
    withFlags,
    exportedNames,
    inScope,
    importedModules,
    readDeclarations,
    diverges,

    -- * Typechecked syntax
    locationOf,
    placedAt,
    Abstraction (..),
    abstraction,
    boundBy,
    bindingsFrom,
    isGeneratedBind,
    occurrence,
    listLiteral,
    comprehension,
    lazyId,
    variable,
    unlocated,
    marked,
    markOf,
    Quotation,
    synonymFunctions,

    -- * Core
    alternative,
    withAlternative,
    subexpressions,
    mentions,
    isArrowTyCon,
    isOrdinaryData,
    isEvidence,
    isDictionary,
    isConstraint,
    isImplicitParameter,
    isCallStack,
    labelText,
    renderOneLine,
  )
where

import Data.Foldable (toList)
import GHC.Builtin.Names (hasKey, ipClassKey)
import GHC.Core.ConLike (ConLike (..))
import GHC.Core.PatSyn (PatSyn, patSynBuilder, patSynMatcher)
import qualified GHC.Data.Maybe as Reading (MaybeErr (..))
import GHC.Hs
import GHC.Iface.Load (findAndReadIface)
import GHC.Iface.Syntax (IfaceDecl, IfaceInfoItem (..))
import GHC.Plugins
import GHC.Tc.Types (ImportAvails (imp_mods), TcGblEnv (..))
import GHC.Types.Avail
import GHC.Types.Demand
import GHC.Types.Id.Make (lazyId)
import GHC.Utils.Error

#if __GLASGOW_HASKELL__ < 912
import GHC.Data.Bag (listToBag)
#else
import qualified Data.Map as Map
#endif
#if __GLASGOW_HASKELL__ >= 914
import GHC.Core.Predicate
#endif
#if __GLASGOW_HASKELL__ >= 902
import GHC.Types.Error
import GHC.Types.Tickish (CoreTickish, GenTickish (..))
#endif
#if __GLASGOW_HASKELL__ >= 904
import GHC.Driver.Errors.Types (GhcMessage (..))
import GHC.HsToCore.Errors.Types (DsMessage)
#else
import GHC.Tc.Utils.Monad (initIfaceLoad)
#endif
#if __GLASGOW_HASKELL__ >= 906
import GHC.Builtin.Types.Prim (fUNTyCon)
import Language.Haskell.Syntax.Basic (field_label)
#endif

-- | The result of a run of the desugarer, with the place and text of each warning. Errors are thrown as GHC's own.
#if __GLASGOW_HASKELL__ >= 904
outcome :: DynFlags -> (Messages DsMessage, Maybe a) -> IO (a, [(SrcSpan, String)])
#elif __GLASGOW_HASKELL__ >= 902
outcome :: DynFlags -> (Messages DecoratedSDoc, Maybe a) -> IO (a, [(SrcSpan, String)])
#else
outcome :: DynFlags -> (Messages, Maybe a) -> IO (a, [(SrcSpan, String)])
#endif
outcome flags (messages, result) = case result of
  Nothing -> throwErrors (errors messages)
  Just value -> pure (value, [(errMsgSpan warning, render (body warning)) | warning <- warnings messages])
  where
    render = showSDoc flags {pprCols = 100000}
#if __GLASGOW_HASKELL__ >= 904
    errors = fmap GhcDsMessage
    warnings = toList . getMessages
#elif __GLASGOW_HASKELL__ >= 902
    errors = getErrorMessages
    warnings = toList . getWarningMessages
#else
    errors = snd
    warnings = toList . fst
#endif
#if __GLASGOW_HASKELL__ >= 906
    body = vcat . unDecorated . diagnosticMessage NoDiagnosticOpts . errMsgDiagnostic
#elif __GLASGOW_HASKELL__ >= 904
    body = vcat . unDecorated . diagnosticMessage . errMsgDiagnostic
#elif __GLASGOW_HASKELL__ >= 902
    body = vcat . unDecorated . errMsgDiagnostic
#else
    body = vcat . errDocImportant . errMsgDoc
#endif

withFlags :: DynFlags -> HscEnv -> HscEnv
#if __GLASGOW_HASKELL__ >= 904
withFlags = hscSetFlags
#else
withFlags flags env = env {hsc_dflags = flags}
#endif

-- | Everything that the module exports, record fields included.
exportedNames :: TcGblEnv -> [Name]
exportedNames = namesIn . tcg_exports

-- | What the module can name with this qualifier, or without one.
inScope :: TcGblEnv -> Maybe String -> [Name]
inScope typechecked qualifier = namesIn (gresToAvailInfo (pickGREs written (globalRdrEnvElts (tcg_rdr_env typechecked))))
  where
    -- Only the qualifier counts.
    written = maybe mkRdrUnqual (mkRdrQual . mkModuleName) qualifier (mkVarOcc "_")

namesIn :: [AvailInfo] -> [Name]
#if __GLASGOW_HASKELL__ >= 908
namesIn = concatMap availNames
#else
namesIn = concatMap availNamesWithSelectors
#endif

importedModules :: TcGblEnv -> [Module]
#if __GLASGOW_HASKELL__ >= 912
importedModules = Map.keys . imp_mods . tcg_imports
#else
importedModules = moduleEnvKeys . imp_mods . tcg_imports
#endif

-- | The declarations in a module's interface file, with the optimiser's notes that this session's flags leave out.
readDeclarations :: HscEnv -> Module -> IO [IfaceDecl]
readDeclarations env owner = declarations <$> reading empty (fst (getModuleInstantiation owner)) owner NotBoot
  where
#if __GLASGOW_HASKELL__ >= 904
    reading = findAndReadIface env
#else
    reading why installed actual = initIfaceLoad env . findAndReadIface why installed actual
#endif
    declarations :: Reading.MaybeErr problem (ModIface, place) -> [IfaceDecl]
    declarations (Reading.Succeeded (interface, _)) = map snd (mi_decls interface)
    declarations (Reading.Failed _) = []

-- | Whether the note says that the function never returns, and does not end in an exception of @IO@.
diverges :: IfaceInfoItem -> Bool
#if __GLASGOW_HASKELL__ >= 904
diverges (HsDmdSig signature) = snd (splitDmdSig signature) == botDiv
#else
diverges (HsStrictness signature) = snd (splitStrictSig signature) == botDiv
#endif
diverges _ = False

#if __GLASGOW_HASKELL__ >= 902
locationOf :: GenLocated SrcSpanAnnA a -> SrcSpan
locationOf = getLocA

placedAt :: SrcSpan -> a -> GenLocated SrcSpanAnnA a
placedAt = L . noAnnSrcSpan
#else
locationOf :: Located a -> SrcSpan
locationOf = getLoc

placedAt :: SrcSpan -> a -> Located a
placedAt = L
#endif

-- | A group of bindings that are generalised together.
data Abstraction = Abstraction
  { hasSignature :: Bool,
    typeParameters :: [TyVar],
    dictionaryParameters :: [Var],
    -- | Each variable as it is called outside and inside.
    exposed :: [(Id, Id)],
    members :: [LHsBind GhcTc],
    -- | The group with only one of its variables, by its inner name, and one binding.
    narrowed :: Id -> LHsBind GhcTc -> HsBind GhcTc
  }

abstraction :: HsBind GhcTc -> Maybe Abstraction
abstraction bind = case bind of
#if __GLASGOW_HASKELL__ >= 904
  XHsBindsLR group -> Just (open XHsBindsLR group)
#else
  AbsBinds {} -> Just (open id bind)
#endif
  _ -> Nothing
  where
    open close group =
      Abstraction (abs_sig group) (abs_tvs group) (abs_ev_vars group) (exports group) (toList (abs_binds group)) $ \inner member ->
        close group {abs_exports = filter ((== inner) . abe_mono) (abs_exports group), abs_binds = bindingsFrom [member]}
    exports group = [(abe_poly export, abe_mono export) | export <- abs_exports group]

boundBy :: HsBind GhcTc -> [Id]
#if __GLASGOW_HASKELL__ >= 902
boundBy = collectHsBindBinders CollNoDictBinders
#else
boundBy = collectHsBindBinders
#endif

bindingsFrom :: [LHsBind GhcTc] -> LHsBinds GhcTc
#if __GLASGOW_HASKELL__ >= 912
bindingsFrom = id
#else
bindingsFrom = listToBag
#endif

-- | Whether GHC wrote this function's clauses itself.
isGeneratedBind :: HsBind GhcTc -> Bool
#if __GLASGOW_HASKELL__ >= 906
isGeneratedBind FunBind {fun_matches = matches} = isGenerated (mg_origin (mg_ext matches))
#else
isGeneratedBind FunBind {fun_matches = matches} = isGenerated (mg_origin matches)
#endif
isGeneratedBind _ = False

-- | The variable, selector or ordinary data constructor that an expression consists of.
occurrence :: HsExpr GhcTc -> Maybe Id
occurrence expression = case expression of
  HsVar _ (L _ identifier) -> Just identifier
#if __GLASGOW_HASKELL__ >= 912
  XExpr (HsRecSelTc (FieldOcc _ (L _ selector))) -> Just selector
#elif __GLASGOW_HASKELL__ >= 904
  HsRecSel _ (FieldOcc selector _) -> Just selector
#elif __GLASGOW_HASKELL__ >= 902
  HsRecFld _ field -> Just (selectorAmbiguousFieldOcc field)
#endif
#if __GLASGOW_HASKELL__ >= 904
  XExpr (ConLikeTc (RealDataCon constructor) _ _) | ordinary constructor -> Just (dataConWrapId constructor)
#else
  HsConLikeOut _ (RealDataCon constructor) | ordinary constructor -> Just (dataConWrapId constructor)
#endif
  _ -> Nothing
  where
    ordinary constructor = isOrdinaryData (dataConTyCon constructor) && null (dataConStupidTheta constructor)

-- | The type of its elements, and the elements.
listLiteral :: HsExpr GhcTc -> Maybe (Type, [LHsExpr GhcTc])
#if __GLASGOW_HASKELL__ >= 902
listLiteral (ExplicitList ty elements) = Just (ty, elements)
#else
listLiteral (ExplicitList ty Nothing elements) = Just (ty, elements)
#endif
listLiteral (HsLit _ (HsString _ written)) | nullFS written = Just (charTy, [])
listLiteral _ = Nothing

-- | The type of a list comprehension.
comprehension :: HsExpr GhcTc -> Maybe Type
comprehension (HsDo ty ListComp _) = Just ty
comprehension _ = Nothing

variable :: Id -> HsExpr GhcTc
variable = HsVar noExtField . unlocated

#if __GLASGOW_HASKELL__ >= 910
unlocated :: HasAnnotation annotation => a -> GenLocated annotation a
unlocated = noLocA
#elif __GLASGOW_HASKELL__ >= 902
unlocated :: a -> LocatedAn annotation a
unlocated = noLocA
#else
unlocated :: a -> Located a
unlocated = noLoc
#endif

-- | Makes an expression desugar to itself under an 'HpcTick' with this number.
marked :: Module -> Int -> LHsExpr GhcTc -> LHsExpr GhcTc
#if __GLASGOW_HASKELL__ >= 904
marked owner number expression = XExpr (HsTick (HpcTick owner number) expression) <$ expression
#else
marked owner number expression = HsTick noExtField (HpcTick owner number) expression <$ expression
#endif

#if __GLASGOW_HASKELL__ >= 902
markOf :: CoreTickish -> Maybe Int
#else
markOf :: Tickish Id -> Maybe Int
#endif
markOf (HpcTick _ number) = Just number
markOf _ = Nothing

-- | What stands between the brackets of Template Haskell, or after its quote marks.
#if __GLASGOW_HASKELL__ >= 904
type Quotation = HsQuote GhcRn
#else
type Quotation = HsBracket GhcRn
#endif

-- | The matcher of a pattern synonym, and its builder if it has one.
synonymFunctions :: PatSyn -> [Name]
synonymFunctions synonym = map name (patSynMatcher synonym : toList (patSynBuilder synonym))
  where
#if __GLASGOW_HASKELL__ >= 902
    name (function, _, _) = function
#else
    name = idName . fst
#endif

alternative :: CoreAlt -> (AltCon, [Var], CoreExpr)
#if __GLASGOW_HASKELL__ >= 902
alternative (Alt constructor binders body) = (constructor, binders, body)
#else
alternative = id
#endif

-- | The same pattern with another right-hand side.
withAlternative :: CoreAlt -> CoreExpr -> CoreAlt
#if __GLASGOW_HASKELL__ >= 902
withAlternative (Alt constructor binders _) = Alt constructor binders
#else
withAlternative (constructor, binders, _) body = (constructor, binders, body)
#endif

subexpressions :: CoreExpr -> [CoreExpr]
subexpressions expression = case expression of
  App function argument -> [function, argument]
  Lam _ body -> [body]
  Let bind body -> body : rhssOfBind bind
  Case scrutinee _ _ alternatives -> scrutinee : rhssOfAlts alternatives
  Cast inner _ -> [inner]
  Tick _ inner -> [inner]
  _ -> []

-- | Puts the variables that an expression uses, bound or free, before a list.
mentions :: CoreExpr -> [Id] -> [Id]
mentions (Var identifier) rest = identifier : rest
mentions expression rest = foldr mentions rest (subexpressions expression)

isArrowTyCon :: TyCon -> Bool
#if __GLASGOW_HASKELL__ >= 906
isArrowTyCon = (== fUNTyCon)
#else
isArrowTyCon = isFunTyCon
#endif

-- | A datatype that is neither a newtype nor unboxed.
isOrdinaryData :: TyCon -> Bool
isOrdinaryData tyCon = isAlgTyCon tyCon && not (any ($ tyCon) [isNewTyCon, isUnboxedTupleTyCon, isUnboxedSumTyCon])

-- | A dictionary, an implicit parameter or a coercion.
isEvidence :: Id -> Bool
isEvidence identifier = isCoVar identifier || isPredTy (idType identifier)

isDictionary :: CoreExpr -> Bool
isDictionary = isPredTy . exprType

isConstraint :: Type -> Bool
isConstraint = isPredTy

isImplicitParameter :: Type -> Bool
isImplicitParameter = maybe False (`hasKey` ipClassKey) . tyConAppTyCon_maybe

isCallStack :: Type -> Bool
isCallStack ty = case splitTyConApp_maybe ty of
  Just (_, [parameter, _]) -> isImplicitParameter ty && isStrLitTy parameter == Just (fsLit "callStack")
  _ -> False

labelText :: FieldLabel -> String
#if __GLASGOW_HASKELL__ >= 906
labelText = unpackFS . field_label . flLabel
#else
labelText = unpackFS . flLabel
#endif

-- | As GHC prints it in a message, without qualifiers.
renderOneLine :: Outputable a => DynFlags -> a -> String
renderOneLine flags = unwords . words . showSDoc flags . ppr
