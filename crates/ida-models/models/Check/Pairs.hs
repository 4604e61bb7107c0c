{-# LANGUAGE FlexibleInstances #-}
{-# LANGUAGE MonoLocalBinds #-}
{-# LANGUAGE TemplateHaskell #-}
{-# LANGUAGE UndecidableInstances #-}

-- | Finds every model, and compares it with its real function.
module Check.Pairs (Function (..), Pair (..), allPairs, disagreement) where

import Check.Values
import Data.List (nub, stripPrefix, (\\))
import Data.Maybe (listToMaybe, mapMaybe)
import Language.Haskell.TH

data Pair = Pair {pairName :: String, runReal :: Trial, runModel :: Trial}

-- | Applies a function to the arguments that a seed stands for. Gives the way to see them, and the result.
type Trial = Seed -> ([IO Seen], IO Seen)

class Function f where
  trial :: f -> Trial

instance {-# OVERLAPPING #-} (Value a, Function r) => Function (a -> r) where
  trial f seed = (see argument depth : arguments, result)
    where
      argument = sample (split 0 seed)
      (arguments, result) = trial (f argument) (split 1 seed)

instance {-# OVERLAPPABLE #-} Value r => Function r where
  trial result _ = ([], see result depth)

depth :: Int
depth = 8

-- | A list with a 'Pair' for each line of these files that starts with @realName,@.
allPairs :: [FilePath] -> Q Exp
allPairs files = do
  sources <- runIO (mapM readFile files)
  listE (map pair (mapMaybe declared (concatMap lines sources)))
  where
    declared line = case words line of
      first : _ | last first == ',' -> stripPrefix "real" (init first)
      _ -> Nothing
    pair name = [|Pair name (trial $(atProbes ("real" ++ name))) (trial $(atProbes ("model" ++ name)))|]

-- | A function with 'Probe' or 'Action' for each of its type variables, according to kind.
atProbes :: String -> Q Exp
atProbes text = do
  Just name <- lookupValueName text
  VarI _ ty _ <- reify name
  pure (foldl AppTypeE (VarE name) (probes ty))
  where
    probes (ForallT binders _ rest) = map probe binders ++ probes rest
    probes _ = []
    probe (KindedTV _ _ (AppT _ _)) = ConT ''Action
    probe _ = ConT ''Probe

-- | Describes the first seed on which the model gives another result, or skips a method that the real one calls.
disagreement :: [Seed] -> Pair -> IO (Maybe String)
disagreement seeds pair = listToMaybe . concat <$> mapM compareAt seeds
  where
    compareAt seed = do
      let (arguments, seeReal) = runReal pair seed
      (real, needed) <- methodsUsed seeReal
      (model, used) <- methodsUsed (snd (runModel pair seed))
      let skipped = nub needed \\ used
          faults = ["gives " ++ show model ++ ", not " ++ show real | model /= real]
            ++ ["does not call " ++ unwords skipped | not (null skipped)]
      shown <- if null faults then pure [] else sequence arguments
      pure ["model" ++ pairName pair ++ " on " ++ show shown ++ " " ++ fault | fault <- faults]
