{-# LANGUAGE TemplateHaskell #-}
{-# LANGUAGE TypeApplications #-}

-- | Compares every model with its real function on seeded inputs. Run it from the folder above.
module Main (main) where

import Check.Pairs
import Check.Values (Probe)
import Control.Monad (forM_, when)
import Data.Maybe (catMaybes, isNothing)
import Language.Haskell.TH (runIO)
import Models.Bool
import Models.Claim
import Models.Either
import Models.List
import Models.ListInstances
import Models.Maybe
import Models.NonEmpty
import Models.Parsers
import Models.Partial
import Models.Text
import System.Directory (listDirectory)
import System.Exit (die)

pairs :: [Pair]
pairs = $(runIO (listDirectory "Models") >>= allPairs . map ("Models/" ++))

-- | Mistakes that the comparison must notice.
wrongPairs :: [Pair]
wrongPairs =
  [ wrong "a false claim" (take 1 :: [Probe] -> [Probe]) (inhabited . take 1)
  , wrong "an end at maxBound" (enumFrom :: Int -> [Int]) (endless . enumFrom)
  , wrong "a missing failure" (tail :: [Probe] -> [Probe]) (drop 1)
  , wrong "a stricter argument" (zip :: [Probe] -> [Probe] -> [(Probe, Probe)]) (\xs ys -> ys `seq` zip xs ys)
  , wrong "another method" ((/=) :: Probe -> Probe -> Bool) (\x y -> x < y || y < x)
  ]
  where
    wrong :: Function f => String -> f -> f -> Pair
    wrong name real model = Pair name (trial real) (trial model)

main :: IO ()
main = do
  forM_ wrongPairs $ \pair -> do
    fault <- check pair
    when (isNothing fault) (die ("the comparison overlooks " ++ pairName pair))
  faults <- catMaybes <$> mapM check pairs
  if null faults then putStrLn (show (length pairs) ++ " models agree") else die (unlines faults)
  where
    check = disagreement [1 .. 200]
