{-# LANGUAGE OverloadedStrings #-}

-- | Translates a typechecked module to Core text. @docs/haskell.md@ describes the result.
module Ida.Export (Config (..), adjustFlags, exportModule, withoutCode) where

import Control.Monad (forM, forM_)
import Data.ByteString.Builder (Builder)
import Data.Foldable (toList)
import Data.IORef
import Data.List (isPrefixOf, sortOn)
import Data.Maybe (fromMaybe)
import GHC.LanguageExtensions (Extension (TemplateHaskellQuotes))
import Ida.Export.Compat
import Ida.Export.Definitions
import Ida.Export.Desugar
import Ida.Export.Family
import Ida.Export.Ghc
import Ida.Export.Interface
import Ida.Export.MonadFail
import Ida.Export.Output
import Ida.Export.Prepare
import Ida.Export.Span
import Ida.Export.Syntax
import Ida.Export.Type

-- | The module's Core, and the module with the annotations that GHC should put in its interface file.
exportModule :: Config -> HscEnv -> ModSummary -> TcGblEnv -> IO (Builder, TcGblEnv)
exportModule settings env summary typechecked = do
  let file = fromMaybe (ms_hspp_file summary) (ml_hs_file (ms_location summary))
      flags = ms_hspp_opts summary
  output <- newOutput settings (tcg_mod typechecked) file
  Desugared declared pairs verdicts <- desugar env summary typechecked
  let table = mkVarEnv pairs
      instanceParts = concatMap (instanceMethods table) (tcg_insts typechecked)
      isQuiet = quietInstance env output table
      isMissing found = maybe False lacksMethod (lookupVarEnv table (methodId found))
      instances = map instanceDFunId (tcg_insts typechecked) ++ map methodId (filter (not . isMissing) instanceParts)
      kept = filter (isWritten typechecked . binderId) declared
  exports <- (map (InstancePart . idName) instances ++) <$> namedExports env output flags typechecked
  let public = mkNameSet (exportedValues exports ++ map (idName . methodId) instanceParts)
  declareTypes output typechecked
  writeDefinitions
    output
    Program
      { programFlags = flags,
        programFile = file,
        binders = kept,
        bindings = table,
        allBindings = pairs,
        foreignImports = [unLoc name | L _ ForeignImport {fd_name = name} <- tcg_fords typechecked],
        methods = mkVarEnv [(methodId found, found) | found <- instanceParts],
        programFailures = verdicts,
        quiet = isQuiet,
        isPublic = \name -> name `elemNameSet` public || isImplicitlyUsed typechecked name
      }
  exposeFamilyResults output typechecked
  entries <- forM (entryPoints typechecked) (fmap (item . ("entry " <>)) . reference output)
  declareForeignTyCons output
  core <- render output . (<> mconcat entries) =<< exportItems output exports
  annotations <- quietAnnotations isQuiet (tcg_insts typechecked)
  pure (core, typechecked {tcg_anns = annotations ++ tcg_anns typechecked})

-- | Record selectors are written out at their uses, unless an hs-boot file may present one as a function.
isWritten :: TcGblEnv -> Id -> Bool
isWritten typechecked identifier
  | RecSelId {sel_tycon = RecSelData _} <- idDetails identifier = idName identifier `elem` bootNames typechecked
  | identifier `hasKey` rootMainKey = False
  | otherwise = not (isTypeDescription identifier)

bootNames :: TcGblEnv -> [Name]
bootNames typechecked = case tcg_self_boot typechecked of
  SelfBoot {sb_mds = details} -> [idName value | value <- typeEnvIds (md_types details), not (isRecordSelector value)]
  _ -> []

-- | Other modules use these without the module's exporting them.
isImplicitlyUsed :: TcGblEnv -> Name -> Bool
isImplicitlyUsed typechecked name =
  isExternalName name && (any (`isPrefixOf` getOccString name) ["$dm", "$fx"] || name `elem` bootNames typechecked)

lacksMethod :: CoreExpr -> Bool
lacksMethod value = case value of
  Var identifier -> getOccString identifier == "noMethodBindingError"
  Lam _ body -> lacksMethod body
  App function _ -> lacksMethod function
  Case scrutinee _ _ [] -> lacksMethod scrutinee
  Cast inner _ -> lacksMethod inner
  _ -> False

-- | The export list, and the names in quotations, which a client's splices can use.
namedExports :: HscEnv -> Output -> DynFlags -> TcGblEnv -> IO [Export]
namedExports env output flags typechecked = do
  quoted <- if xopt TemplateHaskellQuotes flags then nameSetElemsStable <$> readIORef (tcg_keep typechecked) else pure []
  listed <- mapM thing (filter (isProject output) (exportedNames typechecked))
  pure (concatMap exportsOf (listed ++ [found | Just found <- map local quoted, isUsable found]))
  where
    local = lookupTypeEnv (tcg_type_env typechecked)
    thing name = maybe (lookupGlobal env name) pure (local name)
    isUsable (AnId identifier) = not (isDerivedOccName (getOccName identifier))
    isUsable _ = True

entryPoints :: TcGblEnv -> [Name]
entryPoints typechecked =
  toList (tcg_main typechecked) ++ [idName (unLoc name) | L _ ForeignExport {fd_name = name} <- tcg_fords typechecked]

declareTypes :: Output -> TcGblEnv -> IO ()
declareTypes output typechecked = do
  forM_ (concatMap names own) $ \name -> claim output name (getOccString name)
  mapM_ (declareTyCon output) own
  where
    own = sortOn position (filter (not . isTypeSynonymTyCon) (typeEnvTyCons (tcg_type_env typechecked)))
    position tyCon = (fromSrcSpan (getSrcSpan tyCon), getOccString tyCon)
    names tyCon = tyConName tyCon : map dataConName (tyConDataCons tyCon)
