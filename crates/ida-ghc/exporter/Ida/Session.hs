{-# LANGUAGE TupleSections #-}

-- | One GHC session: reads the flags, reports the module graph, and exports each module that GHC checks.
--
-- No code is generated unless ida asks for it. When a splice turns out to need some, the session says
-- which and fails, and ida starts another.
module Ida.Session (runSession) where

import Control.Monad (unless, when)
import Control.Monad.IO.Class (liftIO)
import Data.ByteString.Builder (Builder, stringUtf8)
import Data.IORef (atomicModifyIORef', readIORef)
import Data.Maybe (fromMaybe, mapMaybe)
import qualified Data.Set as Set
import GHC
import GHC.Core (CoreExpr)
import GHC.Core.FVs (exprSomeFreeVarsList)
import qualified GHC.Data.EnumSet as EnumSet
import GHC.Driver.Plugins (Plugin (..), defaultPlugin, purePlugin)
import GHC.Driver.Session
import qualified GHC.LanguageExtensions as Extension
import GHC.Tc.Types (TcGblEnv (..), TcM)
import GHC.Tc.Utils.Monad (getTopEnv)
import GHC.Types.Name (nameModule_maybe)
import GHC.Types.Name.Set (elemNameSet)
import GHC.Types.Unique.FM (mapUFM)
import GHC.Types.Var (isId, setIdExported)
import GHC.Unit.Types (unitString)
import GHC.Utils.Outputable (ppr, showSDocUnsafe)
import GHC.Utils.Panic (throwGhcExceptionIO)

import Ida.Export (Config (..), adjustFlags, exportModule, withoutCode)
import Ida.Session.Compat
import Ida.Session.Protocol

-- | Whether every module was checked. GHC's messages go to standard error.
runSession :: Job -> Channel -> IO Bool
runSession job channel =
  defaultErrorHandler defaultFatalMessager defaultFlushOut . runGhc (Just (jobLibdir job)) $
    handleSourceError (\problem -> False <$ printException problem) $ do
      (flags, unknown) <- parseFlags (jobFlags job)
      unless (null unknown) . liftIO $ refuse ("GHC does not know these flags: " ++ unwords unknown)
      install flags {ghcLink = NoLink} (exporter job channel) (requireCode job channel)
      mapM targetFor (jobTargets job) >>= setTargets
      graph <- depanal [] False
      liftIO $ mapM_ (send channel . describe) (mgModSummaries graph)
      liftIO $ mapM_ (requirePlugins job channel) (mgModSummaries graph)
      succeeded <$> loadGraph (mapMG (prepare job) graph)

refuse :: String -> IO a
refuse = throwGhcExceptionIO . ProgramError

nameOf :: ModSummary -> String
nameOf = moduleNameString . ms_mod_name

describe :: ModSummary -> [Builder]
describe summary =
  [ stringUtf8 "found"
  , stringUtf8 (nameOf summary)
  , flag (isBootFile summary)
  , stringUtf8 (fromMaybe "" (ml_hs_file (ms_location summary)))
  , flag (any (`xopt` flags) [Extension.TemplateHaskell, Extension.QuasiQuotes])
  , flag (gopt Opt_Pp flags)
  ]
    ++ map stringUtf8 (importedNames summary)
  where
    flags = ms_hspp_opts summary

-- | Overrides what the package and the file's own pragmas ask for.
prepare :: Job -> ModSummary -> ModSummary
prepare job summary = if nameOf summary `Set.member` jobStable job then markStable prepared else prepared
  where
    wanted = nameOf summary `Set.member` jobCode job
    flags = adjustFlags . setCodeGeneration wanted . plain $ ms_hspp_opts summary
    -- The same flags with and without code let the next run keep the interface. Only a C stub reads headers again.
    readsHeaders = wanted && xopt Extension.CApiFFI flags
    prepared = summary {ms_hspp_opts = if readsHeaders then flags else withoutPreprocessorFlags flags}

-- | No optimisation, no warnings, and no output but the interface.
plain :: DynFlags -> DynFlags
plain flags = foldl gopt_set (foldl gopt_unset quiet unwanted) wanted
  where
    quiet = (updOptLevel 0 flags) {warningFlags = EnumSet.empty, fatalWarningFlags = EnumSet.empty, dumpFlags = EnumSet.empty}
    unwanted = [Opt_WarnIsError, Opt_ForceRecomp, Opt_Hpc, Opt_WriteHie, Opt_Haddock, Opt_DoCoreLinting, Opt_KeepSFiles]
    -- Without the last, GHC would infer that a module which has met a plugin is not Safe.
    wanted = [Opt_WriteInterface, Opt_OmitInterfacePragmas, Opt_IgnoreInterfacePragmas, Opt_PluginTrustworthy]

exporter :: Job -> Channel -> Plugin
exporter job channel = defaultPlugin {typeCheckResultAction = const (export job channel), pluginRecompile = purePlugin}

export :: Job -> Channel -> ModSummary -> TcGblEnv -> TcM TcGblEnv
export job channel summary checked = do
  session <- getTopEnv
  liftIO $ do
    (core, rest) <- if isBootFile summary then pure (mempty, checked) else exportModule config session summary checked
    spliced <- readIORef (tcg_th_splice_used checked)
    -- ida watches these files itself. In the interface, their paths would tie it to one checkout.
    inputs <- atomicModifyIORef' (tcg_dependent_files checked) ([],)
    send channel $
      [ stringUtf8 "checked"
      , stringUtf8 (nameOf summary)
      , flag (isBootFile summary)
      , flag spliced
      , stringUtf8 (showSDocUnsafe (ppr (tcg_complete_matches checked)))
      , core
      ]
        ++ map stringUtf8 inputs
    if isBootFile summary then pure rest else keepQuoted (if nameOf summary `Set.member` jobCode job then rest else withoutCode rest)
  where
    config = Config {unitName = jobUnit job, projectUnits = jobProjectUnits job, sourcePath = projectPath job}

-- | An interface without code lists only exports, but a quotation lets other modules name private functions too.
keepQuoted :: TcGblEnv -> IO TcGblEnv
keepQuoted checked = do
  quoted <- readIORef (tcg_keep checked)
  let keep (AnId variable) | getName variable `elemNameSet` quoted = AnId (setIdExported variable)
      keep thing = thing
  pure checked {tcg_type_env = mapUFM keep (tcg_type_env checked)}

-- | Stops a splice that would call code of the project which has not been generated.
requireCode :: Job -> Channel -> CoreExpr -> IO ()
requireCode job channel expression = unless (null missing) $ do
  send channel (map stringUtf8 ("needs-code" : [moduleNameString (moduleName owner) | owner <- missing, isHome owner]))
  refuse "a splice needs code that has not been generated"
  where
    missing = filter lacksCode (mapMaybe (nameModule_maybe . getName) (exprSomeFreeVarsList isId expression))
    unitOf = unitString . moduleUnit
    isHome owner = unitOf owner == jobUnitId job
    lacksCode owner
      | isHome owner = moduleNameString (moduleName owner) `Set.notMember` jobCode job
      | otherwise = unitOf owner `elem` jobUnlinked job

-- | A compiler plugin may come from one of the project's own libraries.
requirePlugins :: Job -> Channel -> ModSummary -> IO ()
requirePlugins job channel summary =
  when (any ((`elem` jobUnlinkedModules job) . moduleNameString) (pluginModNames (ms_hspp_opts summary))) $ do
    send channel [stringUtf8 "needs-code"]
    refuse "a plugin needs code that has not been generated"
