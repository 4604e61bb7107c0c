{-# LANGUAGE TupleSections #-}

-- | One GHC session: reads the flags, reports the module graph, and exports each module that GHC checks.
--
-- No code is generated unless ida asks for it. When a splice turns out to need some, the session says
-- which and fails, and ida starts another.
--
-- A resident session does one job after another, and so loads other packages only once. It never decides by itself
-- what is still current: each job says what may be kept of the last.
module Ida.Session (runSession) where

import Control.Applicative ((<|>))
import Control.Monad (unless, when)
import Control.Monad.IO.Class (liftIO)
import Data.ByteString.Builder (Builder, intDec, stringUtf8)
import Data.IORef (IORef, atomicModifyIORef', modifyIORef', newIORef, readIORef, writeIORef)
import Data.List (isPrefixOf)
import Data.Maybe (fromMaybe, isJust, listToMaybe, mapMaybe)
import qualified Data.Set as Set
import GHC
import GHC.Core (CoreExpr)
import GHC.Core.FVs (exprSomeFreeVarsList)
import qualified GHC.Data.EnumSet as EnumSet
import GHC.Driver.Plugins (Plugin (..), defaultPlugin, purePlugin)
import GHC.Driver.Session
import qualified GHC.LanguageExtensions as Extension
import GHC.Tc.Types (TcGblEnv (..), TcM)
import GHC.Tc.Utils.Monad (failM, getTopEnv)
import GHC.Types.Name (getOccString, nameModule_maybe)
import GHC.Types.Name.Set (elemNameSet)
import GHC.Types.Unique.FM (mapUFM, nonDetEltsUFM)
import GHC.Types.Var (isId, setIdExported)
import GHC.Unit.Types (unitString)
import GHC.Utils.Outputable (ppr, showSDocUnsafe)
import GHC.Utils.Panic (throwGhcExceptionIO)
import System.Directory (doesFileExist)
import System.FilePath (takeExtension)

import Ida.Export (Config (..), adjustFlags, exportModule, withoutCode)
import Ida.Session.Compat
import Ida.Session.Protocol
import Ida.Session.Splices (Runs (..), separateObservations)

-- | Does a job, and then each that the last argument gives, which is told whether every module was checked. So is the
-- caller, of the last job. All jobs have the flags of the first. GHC's messages go to standard error.
runSession :: Job -> Channel -> (Bool -> IO (Maybe Job)) -> IO Bool
runSession first channel next =
  defaultErrorHandler defaultFatalMessager defaultFlushOut . runGhc (Just (jobLibdir first)) . orFalse $ do
    current <- liftIO (newIORef first)
    (flags, unknown) <- parseFlags (jobFlags first)
    unless (null unknown) . liftIO $ refuse ("GHC does not know these flags: " ++ unwords unknown)
    usual <- fst . pgm_P <$> getSessionDynFlags
    install flags {ghcLink = NoLink} (exporter current channel) (\code -> readIORef current >>= requireCode channel code)
    summaries <- liftIO (newIORef emptyMG)
    let serve job = do
          liftIO (writeIORef current job)
          checked <- orFalse (runJob job channel usual summaries)
          liftIO (next checked) >>= maybe (pure checked) serve
    serve first
  where
    orFalse = handleSourceError (\problem -> False <$ printException problem)

-- | The reference holds the summaries of the last job as they were before 'prepare'.
runJob :: Job -> Channel -> FilePath -> IORef ModuleGraph -> Ghc Bool
runJob job channel usualPreprocessor summaries = do
  earlier <- liftIO (modifyIORef' summaries (mapMG expire) >> readIORef summaries)
  resume earlier ((`Set.member` jobKept job) . moduleNameString)
  mapM targetFor (jobTargets job) >>= setTargets
  graph <- depanal [] False
  liftIO $ do
    writeIORef summaries graph
    mapM_ (send channel . describe usualPreprocessor) (mgModSummaries graph)
    mapM_ (requirePlugins job channel) (mgModSummaries graph)
  succeeded <$> loadGraph (mapMG (prepare job) graph)
  where
    label summary = nameOf summary ++ (if isBootFile summary then "-boot" else "")
    expire summary = if label summary `Set.member` jobUnchanged job then summary else markChanged summary

refuse :: String -> IO a
refuse = throwGhcExceptionIO . ProgramError

nameOf :: ModSummary -> String
nameOf = moduleNameString . ms_mod_name

describe :: FilePath -> ModSummary -> [Builder]
describe usualPreprocessor summary =
  [ stringUtf8 "found"
  , stringUtf8 (nameOf summary)
  , flag (isBootFile summary)
  , stringUtf8 (fromMaybe "" (ml_hs_file (ms_location summary)))
  , flag (any (`xopt` flags) [Extension.TemplateHaskell, Extension.QuasiQuotes])
  , flag (gopt Opt_Pp flags)
  , stringUtf8 (unlines programs)
  , stringUtf8 (unlines (flattenIncludes (includePaths flags)))
  ]
    ++ map stringUtf8 (importedNames summary)
  where
    flags = ms_hspp_opts summary
    programs =
      [pgm_F flags | gopt Opt_Pp flags]
        ++ [pgm_L flags | maybe False ((".lhs" `isPrefixOf`) . takeExtension) (ml_hs_file (ms_location summary))]
        ++ [fst (pgm_P flags) | xopt Extension.Cpp flags, fst (pgm_P flags) /= usualPreprocessor]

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

exporter :: IORef Job -> Channel -> Plugin
exporter current channel = defaultPlugin {typeCheckResultAction = const unlessStopped, pluginRecompile = purePlugin}
  where
    unlessStopped summary checked = do
      job <- liftIO (readIORef current)
      isStopped <- liftIO (doesFileExist (jobStopFile job))
      if isStopped then failM else export job channel summary checked

export :: Job -> Channel -> ModSummary -> TcGblEnv -> TcM TcGblEnv
export job channel summary checked = do
  session <- getTopEnv
  liftIO $ do
    -- ida watches these files itself. In the interface, their paths would tie it to one checkout.
    (observed, inputs) <- separateObservations <$> atomicModifyIORef' (tcg_dependent_files checked) ([],)
    (core, exported) <- if isBootFile summary then pure (mempty, checked) else exportModule config session summary entered
    let rest = exported {tcg_main = tcg_main checked}
        runs = if null (pluginModNames (ms_hspp_opts summary)) then observed else max RunsSplices observed
    send channel $
      [ stringUtf8 "checked"
      , stringUtf8 (nameOf summary)
      , flag (isBootFile summary)
      , intDec (fromEnum runs)
      , flag (isJust (ownMain checked))
      , stringUtf8 (showSDocUnsafe (ppr (tcg_complete_matches checked)))
      , core
      ]
        ++ map stringUtf8 inputs
    if isBootFile summary then pure rest else keepQuoted (if nameOf summary `Set.member` jobCode job then rest else withoutCode rest)
  where
    config = Config {unitName = jobUnit job, projectUnits = jobProjectUnits job, sourcePath = projectPath job}
    entered = if jobAnyMain job then checked {tcg_main = tcg_main checked <|> ownMain checked} else checked

-- | The function called @main@ that a module defines. GHC itself looks for one only in @Main@.
ownMain :: TcGblEnv -> Maybe Name
ownMain checked = listToMaybe [getName variable | AnId variable <- nonDetEltsUFM (tcg_type_env checked), isMain variable]
  where
    isMain variable = getOccString variable == "main" && not (isRecordSelector variable || isJust (isClassOpId_maybe variable))

-- | An interface without code lists only exports, but a quotation lets other modules name private functions too.
keepQuoted :: TcGblEnv -> IO TcGblEnv
keepQuoted checked = do
  quoted <- readIORef (tcg_keep checked)
  let keep (AnId variable) | getName variable `elemNameSet` quoted = AnId (setIdExported variable)
      keep thing = thing
  pure checked {tcg_type_env = mapUFM keep (tcg_type_env checked)}

-- | Stops a splice that would call code of the project which has not been generated.
requireCode :: Channel -> CoreExpr -> Job -> IO ()
requireCode channel expression job = unless (null missing) $ do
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
