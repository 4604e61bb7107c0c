-- | The definitions that the outside world runs.
module Ida.Export.Entry (entryPoints) where

import Data.Foldable (toList)
import GHC.LanguageExtensions (Extension (StaticPointers))
import Ida.Export.Compat
import Ida.Export.Definitions (Invention, invent)
import Ida.Export.Ghc
import Ida.Export.Output

-- | From the definitions that are written out, and all of the desugarer's bindings. Gives the names, and the
-- definitions that must be added for them.
entryPoints :: Output -> DynFlags -> TcGblEnv -> [Id] -> [(Id, CoreExpr)] -> IO ([Name], [Invention])
entryPoints output flags typechecked written bindings = do
  -- GHC's own start of the program supplies the dictionaries of an overloaded @main@, and runs an imported one.
  starts <- sequence [invent "$main" (placeOf main) start | main <- mains, not (isPlain main), (root, start) <- bindings, root `hasKey` rootMainKey]
  pure (filter (isProject output) mains ++ exported ++ static ++ map (idName . fst) starts, starts)
  where
    mains = toList (tcg_main typechecked)
    isPlain main = or [null constraints | own <- written, idName own == main, (_, constraints, _) <- [tcSplitSigmaTy (idType own)]]
    placeOf main = if nameIsLocalOrFrom (thisModule output) main then getSrcSpan main else noSrcSpan
    exported = [idName (unLoc name) | L _ ForeignExport {fd_name = name} <- tcg_fords typechecked]
    -- Another process can ask for a static form by its key, whether or not this one has evaluated it.
    static = [idName bound | xopt StaticPointers flags, (bound, value) <- bindings, bound `elem` written, any isStatic (mentions value [])]
    isStatic = (== "makeStatic") . getOccString
