{-# LANGUAGE CPP #-}

-- | The parts of running a GHC session that differ between GHC's versions.
module Ida.Session.Compat
  ( parseFlags
  , install
  , targetFor
  , resume
  , markChanged
  , loadGraph
  , setCodeGeneration
  , withoutPreprocessorFlags
  , markStable
  , importedNames
  , isBootFile
  ) where

import GHC
import GHC.Core (CoreExpr)
import GHC.Driver.Hooks (Hooks (..))
import GHC.Driver.Main (hscCompileCoreExpr')
import GHC.Driver.Make (load')
import GHC.Driver.Monad (modifySession)
import GHC.Driver.Plugins
import GHC.Driver.Session
import GHC.Fingerprint (fingerprint0)
import GHC.Settings (ToolSettings (..))
#if __GLASGOW_HASKELL__ >= 902
import GHC.Driver.Backend
import GHC.Driver.Env
import GHC.Platform.Ways (hostIsDynamic)
import GHC.Types.SourceFile (HscSource (..))
import GHC.Unit.Module.ModSummary (ms_imps)
#else
import GHC.Driver.Phases (HscSource (..))
import GHC.Driver.Types (HomeModInfo (..), HscEnv (..), filterHpt, mapHpt, ms_imps)
import GHC.Driver.Ways (hostIsDynamic)
#endif
#if __GLASGOW_HASKELL__ >= 908
import GHC.Types.Error (mkUnknownDiagnostic)
#endif
#if __GLASGOW_HASKELL__ == 902
import GHC.Unit.Home.ModInfo (HomeModInfo (..), filterHpt, mapHpt)
#endif
#if __GLASGOW_HASKELL__ < 904
import Data.Time.Clock.POSIX (posixSecondsToUTCTime)
#endif

import Ida.Session.Splices (observeRequest, observeValue)

-- | Gives the flags, and the arguments that GHC does not know.
parseFlags :: [String] -> Ghc (DynFlags, [String])
parseFlags arguments = do
  initial <- getSessionDynFlags
#if __GLASGOW_HASKELL__ >= 902
  logger <- getLogger
  (flags, rest, _) <- parseDynamicFlags logger initial (map noLoc arguments)
#else
  (flags, rest, _) <- parseDynamicFlags initial (map noLoc arguments)
#endif
  pure (flags, map unLoc rest)

-- | Starts the session with a plugin, and with an action that sees each expression before a splice runs it.
install :: DynFlags -> Plugin -> (CoreExpr -> IO ()) -> Ghc ()
install flags plugin beforeRunning = do
#if __GLASGOW_HASKELL__ >= 902
  setSessionDynFlags flags
  session <- getSession
#if __GLASGOW_HASKELL__ >= 904
  setSession session {hsc_plugins = (hsc_plugins session) {staticPlugins = [static]}, hsc_hooks = hook (hsc_hooks session)}
#else
  setSession session {hsc_static_plugins = [static], hsc_hooks = hook (hsc_hooks session)}
#endif
#else
  _ <- setSessionDynFlags flags {staticPlugins = [static], hooks = hook (hooks flags)}
  pure ()
#endif
  where
#if __GLASGOW_HASKELL__ >= 912
    static = StaticPlugin (PluginWithArgs plugin []) False
#else
    static = StaticPlugin (PluginWithArgs plugin [])
#endif
    hook others = others {hscCompileCoreExprHook = Just compile, runMetaHook = Just observeRequest}
    compile session place expression = do
      beforeRunning expression
#if __GLASGOW_HASKELL__ >= 904
      (value, objects, packages) <- hscCompileCoreExpr' session place expression
      observedValue <- observeValue expression value
      pure (observedValue, objects, packages)
#else
      hscCompileCoreExpr' session place expression >>= observeValue expression
#endif

targetFor :: String -> Ghc Target
#if __GLASGOW_HASKELL__ >= 904
targetFor name = guessTarget name Nothing Nothing
#else
targetFor name = guessTarget name Nothing
#endif

-- | Starts a job with what the last one left: its summaries, and those of its loaded modules that are chosen.
-- From 9.4 GHC reads every interface of the component again, and keeps only those of other packages.
resume :: ModuleGraph -> (ModuleName -> Bool) -> Ghc ()
#if __GLASGOW_HASKELL__ >= 914
resume graph _ = modifySession (setModuleGraph graph)
#elif __GLASGOW_HASKELL__ >= 904
resume graph _ = modifySession $ \session -> session {hsc_mod_graph = graph}
#else
resume graph isKept = modifySession $ \session -> session {hsc_mod_graph = graph, hsc_HPT = kept (hsc_HPT session)}
  where
    -- Without a linkable of its own, a module is stable exactly when 'markStable' says so.
    kept = mapHpt (\loaded -> loaded {hm_linkable = Nothing}) . filterHpt (isKept . moduleName . mi_module . hm_iface)
#endif

-- | Makes GHC find and preprocess the file again. By itself it would not look at includes. Before 9.4 it would not look
-- at contents either, and would stay with the file that it has for a module's name though another now hides it.
markChanged :: ModSummary -> ModSummary
#if __GLASGOW_HASKELL__ >= 904
markChanged summary = summary {ms_hs_hash = fingerprint0}
#else
markChanged summary =
  summary {ms_hs_date = posixSecondsToUTCTime (-1), ms_mod = mkModule (moduleUnit (ms_mod summary)) (mkModuleName "")}
#endif

loadGraph :: ModuleGraph -> Ghc SuccessFlag
#if __GLASGOW_HASKELL__ >= 908
loadGraph = load' Nothing LoadAllTargets mkUnknownDiagnostic Nothing
#elif __GLASGOW_HASKELL__ >= 904
loadGraph = load' Nothing LoadAllTargets Nothing
#else
loadGraph = load' LoadAllTargets Nothing
#endif

-- | Chooses between object code that this process can load, and none.
setCodeGeneration :: Bool -> DynFlags -> DynFlags
setCodeGeneration wanted flags = (if wanted && hostIsDynamic then gopt_set else gopt_unset) chosen Opt_BuildDynamicToo
  where
#if __GLASGOW_HASKELL__ >= 906
    chosen = flags {backend = if wanted then platformDefaultBackend (targetPlatform flags) else noBackend}
#elif __GLASGOW_HASKELL__ >= 902
    chosen = flags {backend = if wanted then platformDefaultBackend (targetPlatform flags) else NoBackend}
#else
    chosen = flags {hscTarget = if wanted then defaultObjectTarget flags else HscNothing}
#endif

-- | These flags name the build folder, which differs from run to run, and GHC would record them in the interface.
withoutPreprocessorFlags :: DynFlags -> DynFlags
withoutPreprocessorFlags flags =
  flags
    { includePaths = (includePaths flags) {includePathsQuote = [], includePathsGlobal = []}
    , toolSettings = (toolSettings flags) {toolSettings_opt_P = [], toolSettings_opt_P_fingerprint = fingerprint0}
    }

-- | Before 9.4, GHC checks a module with splices again unless its object file, and all below it, are current.
markStable :: ModSummary -> ModSummary
#if __GLASGOW_HASKELL__ >= 904
markStable = id
#else
markStable summary = summary {ms_obj_date = Just (ms_hs_date summary)}
#endif

-- | Every import, whether of this component or of a package, through a boot file or not.
importedNames :: ModSummary -> [String]
#if __GLASGOW_HASKELL__ >= 914
importedNames summary = map (moduleNameString . unLoc) ([name | (_, _, name) <- ms_imps summary] ++ ms_srcimps summary)
#else
importedNames summary = map (moduleNameString . unLoc . snd) (ms_imps summary ++ ms_srcimps summary)
#endif

-- | True of Backpack signatures too, which have no code either.
isBootFile :: ModSummary -> Bool
isBootFile summary = ms_hsc_src summary /= HsSrcFile
