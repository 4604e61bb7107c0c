-- | Runs GHC's desugarer, and its coverage checker where the result can fail.
module Ida.Export.Desugar (Desugared (..), adjustFlags, desugar, withoutCode) where

import Control.Exception (evaluate)
import Data.IORef
import Data.List (partition)
import qualified GHC.Data.EnumSet as EnumSet
import GHC.HsToCore (deSugar)
import GHC.HsToCore.Binds (dsTopLHsBinds)
import GHC.HsToCore.Monad (initDs)
import Ida.Export.Compat
import Ida.Export.Coverage
import Ida.Export.Ghc
import Ida.Export.Output (attempt)
import Ida.Export.Prepare

-- | What the typechecker defined, all top-level bindings, and what became of their match failures.
data Desugared = Desugared [Binder] [(Id, CoreExpr)] Coverage

-- | The flags that a module must be typechecked with, whatever its own pragmas say.
adjustFlags :: DynFlags -> DynFlags
adjustFlags flags = foldl gopt_unset (foldl gopt_set unoptimised wanted) unwanted
  where
    unoptimised = (updOptLevel 0 flags) {fatalWarningFlags = EnumSet.empty, debugLevel = 0}
    -- The first tells spliced code from derived code. Without the others, fields would be unpacked and library code inlined.
    wanted = [Opt_EnableThSpliceWarnings, Opt_OmitInterfacePragmas, Opt_IgnoreInterfacePragmas]
    unwanted = [Opt_WarnIsError, Opt_Hpc, Opt_EnableRewriteRules, Opt_UnboxStrictFields, Opt_DoCoreLinting]

desugar :: HscEnv -> ModSummary -> TcGblEnv -> IO Desugared
desugar env summary typechecked = do
  -- GHC would inline or drop the definitions that are not exported.
  keep <- newIORef . (`extendNameSetList` map (idName . binderId) declared) =<< readIORef (tcg_keep typechecked)
  let prepared = (withoutExtras typechecked) {tcg_binds = bindingsFrom binds, tcg_keep = keep}
  (guts, _) <- outcome quiet =<< deSugar (withFlags quiet env) (ms_location summary) prepared
  let pairs = filter (isId . fst) (flattenBinds (mg_binds guts))
      (failing, sound) = partition (hasFailure . snd) pairs
      suspects = owners (mkVarSet (map binderId declared)) (map fst failing) sound
      isSuspect binder = binderId binder `elemVarSet` suspects && not (isDerived binder)
      groups = filter (any isSuspect . topBinders) binds
  -- The checker can cost more than the typechecker, and most definitions have no failure to ask it about.
  warnings <-
    if null groups
      then pure (Just [])
      else unlessPanic (fmap snd . outcome checking =<< initDs (withFlags checking env) prepared (dsTopLHsBinds (bindingsFrom groups)))
  pure (Desugared declared pairs (coverage quiet groups (map snd failing) warnings))
  where
    binds = concatMap (prepare (tcg_mod typechecked)) (tcg_binds typechecked)
    declared = concatMap topBinders binds
    quiet = (adjustFlags (ms_hspp_opts summary)) {warningFlags = EnumSet.empty}
    checking = quiet {warningFlags = EnumSet.fromList checks, maxUncoveredPatterns = 8}
    checks = [Opt_WarnIncompletePatterns, Opt_WarnIncompleteUniPatterns, Opt_WarnIncompletePatternsRecUpd]

-- | The coverage checker has bugs, such as on rebound literals in 9.0, that a user who has switched it off never meets.
unlessPanic :: IO [(SrcSpan, String)] -> IO (Maybe [(SrcSpan, String)])
unlessPanic check = either (const Nothing) Just <$> attempt (forced =<< check)
  where
    forced warnings = warnings <$ evaluate (sum (map (length . snd) warnings))

-- | The given variables, and the users of those that are the desugarer's helpers rather than declared.
owners :: VarSet -> [Id] -> [(Id, CoreExpr)] -> VarSet
owners declared found others
  | isEmptyVarSet helpers = mkVarSet found
  | otherwise = mkVarSet found `unionVarSet` owners declared (map fst users) rest
  where
    helpers = mkVarSet found `minusVarSet` declared
    (users, rest) = partition (any (`elemVarSet` helpers) . (`mentions` []) . snd) others

-- | Rewrite rules, specialisations and marshalling code say nothing about the program.
withoutExtras :: TcGblEnv -> TcGblEnv
withoutExtras typechecked = typechecked {tcg_fords = [], tcg_rules = [], tcg_imp_specs = []}

-- | GHC desugars a module even if it will generate no code. This leaves it nothing to do a second time.
withoutCode :: TcGblEnv -> TcGblEnv
withoutCode typechecked = (withoutExtras typechecked) {tcg_binds = bindingsFrom []}
