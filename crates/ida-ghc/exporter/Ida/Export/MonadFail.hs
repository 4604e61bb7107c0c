-- | Which monads give up with an ordinary result. In any other, a failable pattern is a site.
--
-- An instance of 'MonadFail' may give up through another class, such as 'Alternative', so the question is asked of
-- every instance that 'givesUp'. The answer for one of the project comes from its code. It reaches other modules as a
-- fixity of the dictionary, since that is a fact about a name which GHC keeps in every kind of interface file.
module Ida.Export.MonadFail (Loudness (..), givesUp, isMonadFail, instanceLoudness, recordQuietInstances) where

import Control.Monad (filterM)
import Ida.Export.Compat
import Ida.Export.Failing (freeResult)
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Syntax (bareName)

data Loudness
  = Quiet
  | -- | It may throw, for a reason that the first release of ida overlooked.
    NewlyLoud
  | -- | It may throw.
    Loud
  deriving (Eq, Ord)

-- | Whether a dictionary of this type may hold a way to end a computation.
givesUp :: Type -> Bool
givesUp = go (8 :: Int)
  where
    go fuel constraint = case splitTyConApp_maybe (snd (splitPiTys constraint)) of
      Just (tyCon, arguments)
        | Just typeClass <- tyConClass_maybe tyCon ->
          isGivingUp typeClass || fuel == 0 || any (go (fuel - 1)) (immSuperClasses typeClass arguments)
        | otherwise -> isFamilyTyCon tyCon
      Nothing -> True

isGivingUp :: Class -> Bool
isGivingUp typeClass = getOccString typeClass `elem` ["MonadFail", "Alternative", "MonadPlus", "MonadError"]

isMonadFail :: Type -> Bool
isMonadFail = maybe False ((== "MonadFail") . getOccString) . tyConAppTyCon_maybe . snd . splitPiTys

-- | How an instance gives up, provided that those in its context do so quietly. The table has this module's top-level
-- bindings.
instanceLoudness :: Output -> VarEnv CoreExpr -> Id -> IO Loudness
instanceLoudness output bindings = examine emptyVarSet Quiet . pure
  where
    examine _ Loud _ = pure Loud
    examine _ found [] = pure found
    examine seen found (used : rest)
      | used `elemVarSet` seen || (isDFunId used && not (givesUp (idType used))) = examine seen found rest
      | Just value <- lookupVarEnv bindings used, not (isRecordSelector used) =
        continue (max found (if unwrapsCallback value then NewlyLoud else Quiet)) (mentions value rest)
      | isDFunId used && isProject output (idName used) = (\loudness -> continue (max found loudness) rest) =<< recorded output used
      | otherwise = continue (max found (unseen output used)) rest
      where
        continue = examine (extendVarSet seen used)

-- | How something whose code is not at hand may give up.
unseen :: Output -> Id -> Loudness
unseen output used
  | isDFunId used = case (foreignTyConName <$> instanceHeadTyCon used, tcSplitDFunTy (idType used)) of
    (monad, (_, constraints, _, _))
      | maybe False givesUpQuietly monad || any givesUp constraints -> Quiet
      | isMonadFail (idType used) || (bareName <$> monad) == Just "IO" -> Loud
      | otherwise -> NewlyLoud
  | isDataConWorkId used || isDataConWrapId used = Quiet
  | isFunction && (isProject output (idName used) || isMonadFail (idType used) || throws (foreignName (idName used))) = Loud
  -- Its dictionary is judged where it is made.
  | maybe False isGivingUp (isClassOpId_maybe used) = Quiet
  | cannotReturn (idType used) = NewlyLoud
  | otherwise = Quiet
  where
    isFunction = isExternalName (idName used) && not (isRecordSelector used)

-- | A callback or a function of a type such as @forall a. String -> IO a@ has no way to end but to throw.
cannotReturn :: Type -> Bool
cannotReturn = maybe False (maybe True mayThrow . tyConAppTyCon_maybe) . freeResult
  where
    mayThrow monad = not (isOrdinaryData monad || givesUpQuietly (foreignTyConName monad))

-- | Such a callback has no name of its own when it comes out of a newtype.
unwrapsCallback :: CoreExpr -> Bool
unwrapsCallback (App unwrapped@Cast {} (Type _)) | cannotReturn (exprType unwrapped) = True
unwrapsCallback expression = any unwrapsCallback (subexpressions expression)

recordQuietInstances :: (Id -> IO Loudness) -> TcGblEnv -> IO TcGblEnv
recordQuietInstances loudness typechecked = do
  quiet <- filterM (fmap (== Quiet) . loudness) (filter (givesUp . idType) (map instanceDFunId (tcg_insts typechecked)))
  let marks = [(idName dictionary, FixItem (getOccName dictionary) defaultFixity) | dictionary <- quiet]
  pure typechecked {tcg_fix_env = extendNameEnvList (tcg_fix_env typechecked) marks}

recorded :: Output -> Id -> IO Loudness
recorded output dictionary = either (const Loud) fromFixities <$> attempt (hscGetModuleInterface (compiler output) (nameModule (idName dictionary)))
  where
    fromFixities interface = if getOccName dictionary `elem` map fst (mi_fixities interface) then Quiet else Loud
