-- | Which instances of 'MonadFail' give an ordinary result. In any other monad a failable pattern is a site.
--
-- The answer for an instance of the project comes from its code, and reaches other modules as an annotation in
-- GHC's interface file.
module Ida.Export.MonadFail (quietInstance, quietAnnotations) where

import Control.Monad (filterM)
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Names
import Ida.Export.Output

-- | Whether the instance fails without throwing, provided that those in its context do. The table has this
-- module's top-level bindings.
quietInstance :: HscEnv -> Output -> VarEnv CoreExpr -> Id -> IO Bool
quietInstance env output bindings instanceId
  | Just dictionary <- lookupVarEnv bindings instanceId = harmless (unitVarSet instanceId) (mentions dictionary [])
  | isProject output (idName instanceId) = isAnnotated env instanceId
  | otherwise = pure (maybe False (failsQuietly . foreignTyConName) (instanceHeadTyCon instanceId) || any isMonadFail constraints)
  where
    (_, constraints, _, _) = tcSplitDFunTy (idType instanceId)
    harmless _ [] = pure True
    harmless seen (used : rest)
      | used `elemVarSet` seen || isJustData used = harmless seen rest
      | isDFunId used && not (provides used) = case instanceHeadTyCon used of
        _ | not (givesUp used) -> harmless seen rest
        Just monad | not (isProject output (idName used)) -> if givesUpLoudly (foreignTyConName monad) then pure False else harmless seen rest
        _ -> maybe (pure False) (\value -> harmless (extendVarSet seen used) (mentions value rest)) (lookupVarEnv bindings used)
      | Just value <- lookupVarEnv bindings used = harmless (extendVarSet seen used) (mentions value rest)
      | isDFunId used = quietInstance env output bindings used >>= \quiet -> if quiet then harmless seen rest else pure False
      | not (isExternalName (idName used)) = harmless seen rest
      | isProject output (idName used) || provides used || throws (foreignName (idName used)) = pure False
      | otherwise = harmless seen rest
    isJustData used = isDataConWorkId used || isDataConWrapId used || isRecordSelector used
    givesUp used = case tcSplitDFunTy (idType used) of
      (_, _, typeClass, _) -> getOccString typeClass `elem` ["Alternative", "MonadPlus", "MonadError"]
    provides = isMonadFail . snd . splitPiTys . idType

isMonadFail :: Type -> Bool
isMonadFail = maybe False ((== "MonadFail") . getOccString) . tyConAppTyCon_maybe

quietAnnotations :: (Id -> IO Bool) -> [ClsInst] -> IO [Annotation]
quietAnnotations isQuiet instances = map annotate <$> filterM isQuiet candidates
  where
    candidates = [instanceDFunId found | found <- instances, getOccString (is_cls found) == "MonadFail"]
    annotate instanceId = Annotation (NamedTarget (idName instanceId)) (toSerialized serializeWithData quietMark)

isAnnotated :: HscEnv -> Id -> IO Bool
isAnnotated env instanceId = any marks . mi_anns <$> hscGetModuleInterface env (nameModule (idName instanceId))
  where
    marks annotation = case ifAnnotatedTarget annotation of
      NamedTarget name -> name == getOccName instanceId && payload annotation == Just quietMark
      _ -> False
    payload = fromSerialized deserializeWithData . ifAnnotatedValue

quietMark :: String
quietMark = "ida: fail does not throw"
