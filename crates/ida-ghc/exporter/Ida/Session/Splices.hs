{-# LANGUAGE CPP #-}
{-# LANGUAGE GeneralizedNewtypeDeriving #-}

-- | Sees what kind of code a module runs while it is checked, since that decides which files its Core may depend on.
--
-- Each observation is filed among the module's dependent files, under a name that no file can have.
module Ida.Session.Splices (Runs (..), observeRequest, observeValue, separateObservations) where

import Data.List (partition)
import GHC.Core (CoreExpr)
import GHC.Tc.Gen.Splice (defaultRunMeta)
import GHC.Tc.Types (TcM)
import GHC.Tc.Utils.Monad (addDependentFiles)
import GHCi.RemoteTypes
#if __GLASGOW_HASKELL__ >= 902
import GHC.Types.Meta (MetaHook, MetaRequest (..))
#else
import GHC.Driver.Types (MetaHook, MetaRequest (..))
#endif
#if __GLASGOW_HASKELL__ < 912
import Control.Monad.IO.Class (MonadIO (..))
import GHC.Builtin.Names.TH (qTyConName)
import GHC.Core.FVs (exprSomeFreeVarsList)
import GHC.Core.TyCon (tyConName)
import GHC.Core.Type (tyConAppTyCon_maybe)
import GHC.Core.Utils (exprType)
import GHC.Types.Id (isConLikeId)
import GHC.Types.Name (nameModule_maybe)
import GHC.Types.Var (isId, varName)
import GHC.Unit.Module (moduleName, moduleNameString, moduleUnit, primUnit, thUnit)
import Language.Haskell.TH.Syntax
import Unsafe.Coerce (unsafeCoerce)
#endif

-- | From the least to the most that can happen. The other side is @Runs@ in @src/protocol.rs@.
data Runs = RunsNothing | RunsAnnotations | RunsSplices | RunsActions
  deriving (Eq, Ord, Enum, Bounded)

marker :: Runs -> FilePath
marker runs = '\0' : show (fromEnum runs)

-- | The most that was observed, and the real files.
separateObservations :: [FilePath] -> (Runs, [FilePath])
separateObservations files = (maximum (RunsNothing : filter ((`elem` markers) . marker) [minBound ..]), real)
  where
    (markers, real) = partition ((== "\0") . take 1) files

-- | Runs a splice or an annotation as GHC would.
observeRequest :: MetaHook TcM
observeRequest request expression = addDependentFiles [marker (kind request)] >> defaultRunMeta request expression
  where
    kind (MetaAW _) = RunsAnnotations
#if __GLASGOW_HASKELL__ >= 912
    kind _ = RunsActions
#else
    kind _ = RunsSplices
#endif

-- | Makes a compiled splice tell when it calls 'runIO'. From 9.12 GHC is built without the library that this needs,
-- and every splice is taken to do so.
observeValue :: CoreExpr -> ForeignHValue -> IO ForeignHValue
#if __GLASGOW_HASKELL__ >= 912
observeValue _ = pure
#else
observeValue expression value
  | fmap tyConName (tyConAppTyCon_maybe (exprType expression)) == Just qTyConName && not (readsOnlyItsModule expression) = do
    splice <- withForeignRef value localRef
    reference <- mkRemoteRef (unsafeCoerce (observed (unsafeCoerce splice :: Q ())))
    mkForeignRef reference (freeRemoteRef reference)
  | otherwise = pure value

-- | Whether a splice is made of quotations and of functions that are known to read no file but the module's own.
-- Projects that find their properties so have one in every module, and each would be checked again after any edit.
readsOnlyItsModule :: CoreExpr -> Bool
readsOnlyItsModule expression = any isKnown used && all (\variable -> isKnown variable || isHarmless variable) used
  where
    used = exprSomeFreeVarsList isId expression
    owner = nameModule_maybe . varName
    isKnown = any ((`elem` ["Test.QuickCheck.All", "Hedgehog.Internal.TH"]) . moduleNameString . moduleName) . owner
    -- An action for 'runIO' would have to come from some other package.
    isHarmless variable = isConLikeId variable || any ((`elem` [primUnit, thUnit]) . moduleUnit) (owner variable)

observed :: Q a -> Q a
observed = unobserved . runQ

newtype Observed a = Observed {unobserved :: Q a}
  deriving (Functor, Applicative, Monad, MonadFail)

instance MonadIO Observed where
  liftIO action = Observed (addDependentFile (marker RunsActions) >> runIO action)

instance Quasi Observed where
  qRunIO = liftIO
  qAddModFinalizer = Observed . qAddModFinalizer . observed
  qRecover handler action = Observed (qRecover (unobserved handler) (unobserved action))
  qNewName = Observed . qNewName
  qReport isError = Observed . qReport isError
  qLookupName isType = Observed . qLookupName isType
  qReify = Observed . qReify
  qReifyFixity = Observed . qReifyFixity
  qReifyType = Observed . qReifyType
  qReifyInstances name = Observed . qReifyInstances name
  qReifyRoles = Observed . qReifyRoles
  qReifyAnnotations = Observed . qReifyAnnotations
  qReifyModule = Observed . qReifyModule
  qReifyConStrictness = Observed . qReifyConStrictness
  qLocation = Observed qLocation
  qAddDependentFile = Observed . qAddDependentFile
  qAddTempFile = Observed . qAddTempFile
  qAddTopDecls = Observed . qAddTopDecls
  qAddForeignFilePath language = Observed . qAddForeignFilePath language
  qAddCorePlugin = Observed . qAddCorePlugin
  qGetQ = Observed qGetQ
  qPutQ = Observed . qPutQ
  qIsExtEnabled = Observed . qIsExtEnabled
  qExtsEnabled = Observed qExtsEnabled
#if __GLASGOW_HASKELL__ >= 902
  qPutDoc place = Observed . qPutDoc place
  qGetDoc = Observed . qGetDoc
#endif
#if __GLASGOW_HASKELL__ >= 904
  qGetPackageRoot = Observed qGetPackageRoot
#endif
#endif
