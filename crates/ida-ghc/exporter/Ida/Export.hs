{-# LANGUAGE OverloadedStrings #-}

-- | Translates a typechecked module to Core text. @docs/haskell.md@ describes the result.
module Ida.Export (Config (..), adjustFlags, exportModule, withoutCode) where

import Control.Monad (forM, forM_)
import Data.ByteString.Builder (Builder)
import Data.IORef
import Data.List (isPrefixOf, sortOn)
import Data.Maybe (fromMaybe)
import GHC.LanguageExtensions (Extension (TemplateHaskellQuotes))
import Ida.Export.Compat
import Ida.Export.Declaration
import Ida.Export.Definitions
import Ida.Export.Desugar
import Ida.Export.Entry
import Ida.Export.Family
import Ida.Export.Ghc
import Ida.Export.Interface
import Ida.Export.MonadFail
import Ida.Export.Output
import Ida.Export.Prepare
import Ida.Export.Quotation
import Ida.Export.Span
import Ida.Export.Syntax (item)
import Ida.Export.Thaw
import Ida.Export.Type

-- | The module's Core, and the module with what GHC should add to its interface file.
exportModule :: Config -> HscEnv -> ModSummary -> TcGblEnv -> IO (Builder, TcGblEnv)
exportModule settings env summary typechecked = do
  let file = fromMaybe (ms_hspp_file summary) (ml_hs_file (ms_location summary))
      flags = ms_hspp_opts summary
  output <- newOutput settings env (tcg_mod typechecked) file
  Desugared declared pairs verdicts <- desugar env summary typechecked
  let table = mkVarEnv pairs
      instanceParts = concatMap (instanceMethods table) (tcg_insts typechecked)
      loudness = instanceLoudness output table
      used = exprsSomeFreeVarsList isGlobalId (map snd pairs)
      isMissing found = maybe False lacksMethod (lookupVarEnv table (methodId found))
      instances = map instanceDFunId (tcg_insts typechecked) ++ map methodId (filter (not . isMissing) instanceParts)
      generated = mkVarSet [binderId binder | binder <- declared, isDerived binder]
      handWritten = mkVarSet [methodInstance found | found <- instanceParts, not (isDerivedOccName (getOccName (methodSelector found))), not (methodId found `elemVarSet` generated)]
      kept = filter (isWritten typechecked . binderId) declared
  (entries, starts) <- entryPoints output flags typechecked (map binderId kept) pairs
  (opened, standIns) <- quotations output typechecked used
  named <- namedExports output flags typechecked
  let exports = map (Always . idName) (instances ++ map fst standIns) ++ dictionaryNewtypes typechecked ++ opened ++ named
      invented = starts ++ standIns
      public = mkNameSet (exportedValues exports ++ map (idName . methodId) instanceParts)
  declareTypes output typechecked
  writeDefinitions
    output
    Program
      { programFlags = flags,
        programFile = file,
        binders = kept ++ map inventedBinder invented,
        bindings = extendVarEnvList table invented,
        allBindings = pairs,
        foreignImports = [unLoc name | L _ ForeignImport {fd_name = name} <- tcg_fords typechecked],
        methods = mkVarEnv [(methodId found, found) | found <- instanceParts],
        derivedInstances = mkVarSet (map instanceDFunId (tcg_insts typechecked)) `minusVarSet` handWritten,
        programFailures = verdicts,
        programLoudness = loudness,
        programThaws = any isThaw used,
        isPublic = \name -> name `elemNameSet` public || isImplicitlyUsed typechecked name
      }
  writeDeclarations output summary typechecked
  exposeFamilyResults output typechecked
  entryItems <- forM entries (fmap (item . ("entry " <>)) . reference output)
  declareForeignTyCons output
  core <- render output . (<> mconcat entryItems) =<< exportItems output exports
  (,) core <$> recordQuietInstances loudness typechecked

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

-- | A client can call the method of any dictionary that it gets, whether or not it can name the class. Core's classes
-- say so, but GHC makes a newtype of a class with one method.
dictionaryNewtypes :: TcGblEnv -> [Export]
dictionaryNewtypes typechecked = [Open tyCon | tyCon <- typeEnvTyCons (tcg_type_env typechecked), isClassTyCon tyCon && isNewTyCon tyCon]

-- | The export list, and this module's names that were quoted for its own splices, which may have kept them.
namedExports :: Output -> DynFlags -> TcGblEnv -> IO [Export]
namedExports output flags typechecked = do
  quoted <- if xopt TemplateHaskellQuotes flags then nameSetElemsStable <$> readIORef (tcg_keep typechecked) else pure []
  listed <- mapM (lookupThing output typechecked) (filter (isProject output) (exportedNames typechecked))
  pure (concatMap exportsOf (listed ++ [found | Just found <- map local quoted, isUsable found]))
  where
    local = lookupTypeEnv (tcg_type_env typechecked)
    isUsable (AnId identifier) = not (isDerivedOccName (getOccName identifier))
    isUsable _ = True

declareTypes :: Output -> TcGblEnv -> IO ()
declareTypes output typechecked = do
  forM_ (concatMap names own) $ \name -> claim output name (getOccString name)
  mapM_ (declareTyCon output) own
  where
    own = sortOn position (filter (not . isTypeSynonymTyCon) (typeEnvTyCons (tcg_type_env typechecked)))
    position tyCon = (fromSrcSpan (getSrcSpan tyCon), getOccString tyCon)
    names tyCon = tyConName tyCon : map dataConName (tyConDataCons tyCon)
