{-# LANGUAGE FlexibleInstances #-}
{-# LANGUAGE ScopedTypeVariables #-}

-- | Holds the rows of a pack to the real functions. The tests write each row as a 'Row'.
module Claims (Row (..), Shape (..), Fact (..), Trial, Forced (..), trial, withHole, checkAll) where

import Control.Exception
import Control.Monad (forM_)
import Data.List (nub, sort)
import Data.Maybe (isJust, isNothing, mapMaybe)
import Samples

data Row = Row
  { name :: String
  , isPartial :: Bool
  , clauses :: [([Maybe Bool], Shape)]
  , facts :: [Fact]
  , trials :: [Trial]
  , example :: Maybe (IO ())
  }

data Shape = Any | Inhabited Bool | Constructor String | Pair Shape Shape | Of Shape Shape

data Fact
  = Needs Int (Rational -> Bool)
  | NeedsIndex Int Int
  | NeedsKey Int Int
  | Length Int
  | Member Int Int
  | Lookup Int Int
  | Inserts Int Int
  | Keys Int
  | Named String

-- | The arguments and the result of one call.
data Trial = Trial [Seen] Seen

trial :: Sample a => [Seen] -> a -> Trial
trial arguments = Trial arguments . see

data Hole = Hole
  deriving (Show)

instance Exception Hole

-- | For an argument that a clause looks at. The model is strict in it, so the function must be.
withHole :: Sample a => [a]
withHole = throw Hole : samples

class Forced a where
  forced :: a -> IO ()

instance {-# INCOHERENT #-} Forced (IO a) where
  forced action = action >>= evaluate >> pure ()

instance {-# INCOHERENT #-} Forced [a] where
  forced = mapM_ evaluate

instance Forced a where
  forced value = evaluate value >> pure ()

-- | Prints a line for each row that is wrong, and then the number of rows.
checkAll :: [Row] -> IO ()
checkAll rows = do
  forM_ rows $ \row -> do
    found <- faults row
    forM_ (take 1 found) (\fault -> putStrLn (name row ++ " " ++ fault))
  print (length rows)

data Outcome = Unusable | Fails | Holds (Maybe Int) | Wrong String
  deriving (Eq)

faults :: Row -> IO [String]
faults row = do
  outcomes <- mapM (judge row) (trials row)
  exampleFails <- mapM throws (example row)
  pure $
    [fault | Wrong fault <- outcomes]
      ++ ["never meets clause " ++ show (n + 1) | n <- [0 .. length (clauses row) - 1], Holds (Just n) `notElem` outcomes]
      ++ ["does not fail in its example" | exampleFails == Just False]
      ++ ["is never seen to fail" | isPartial row, isNothing exampleFails, Fails `notElem` outcomes]

judge :: Row -> Trial -> IO Outcome
judge row (Trial arguments result) = do
  chosen <- try (evaluate (firstMatch (clauses row)))
  hasHole <- throws (evaluate (foldr (seq . surface) () arguments))
  fails <- throws (evaluate (deeply result))
  case chosen of
    Left Hole -> do
      -- No refinement tells a pair of undefined halves from an undefined pair.
      strict <- either (\Hole -> pure True) (fmap and . mapM (throws . evaluate . surface)) =<< try (evaluate (parts result))
      pure (if strict then Unusable else Wrong "is lazy in an argument that a clause looks at")
    Right _ | hasHole -> pure Unusable
    Right clause
      | fails -> pure (if mayFail clause then Fails else wrong "fails")
      | Just (_, shape) <- clause, not (result `has` shape) -> pure (wrong "has another shape")
      | not (and (mapMaybe (holds arguments result) (facts row))) -> pure (wrong "gives another result")
      | otherwise -> pure (Holds (fst <$> clause))
  where
    firstMatch candidates = case [(n, shape) | (n, (patterns, shape)) <- zip [0 ..] candidates, matches patterns] of
      found : _ -> Just found
      [] -> Nothing
    matches patterns = and [inhabited argument == wanted | (wanted@(Just _), argument) <- zip patterns arguments]
    needs = mapMaybe (isMet arguments) (facts row)
    mayFail clause = isPartial row && isNothing clause && (null needs || not (and needs))
    wrong what = Wrong (what ++ " on " ++ unwords (map describe arguments))

has :: Seen -> Shape -> Bool
has _ Any = True
has value (Inhabited wanted) = inhabited value == Just wanted
has value (Constructor wanted) = constructor value == wanted
has value (Pair first second) = length (halves value) == 2 && and (zipWith has (halves value) [first, second])
has value (Of outer inner) = value `has` outer && all (`has` inner) (inside value)

isMet :: [Seen] -> Fact -> Maybe Bool
isMet arguments fact = case fact of
  Needs position sign -> Just (maybe False sign (number (arguments !! position)))
  NeedsIndex index container -> Just (number (arguments !! index) `elem` map Just (take (size (arguments !! container)) [0 ..]))
  NeedsKey wanted container -> Just (key (arguments !! wanted) `elem` keys (arguments !! container))
  _ -> Nothing

holds :: [Seen] -> Seen -> Fact -> Maybe Bool
holds arguments result fact = case fact of
  Length container -> Just (number result == Just (fromIntegral (size (arguments !! container))))
  Member wanted container -> Just (constructor result == show (isKey wanted container))
  Lookup wanted container -> Just ((constructor result == "Just") == isKey wanted container)
  Inserts new container -> Just (all (`elem` keys result) (key (arguments !! new) : keys (arguments !! container)))
  Keys container -> Just (hasKeysOf [arguments !! container])
  Named "not-member" -> Just (constructor result == show (not (isKey 0 1)))
  Named "union" -> Just (hasKeysOf (drop (length arguments - 2) arguments))
  Named _ -> Just (hasKeysOf [last arguments])
  _ -> Nothing
  where
    hasKeysOf sources = sort (nub (keys result)) == sort (nub (concatMap keys sources))
    isKey wanted container = key (arguments !! wanted) `elem` keys (arguments !! container)

throws :: IO a -> IO Bool
throws action = (False <$ action) `catch` \(_ :: SomeException) -> pure True

parts :: Seen -> [Seen]
parts value = if null (halves value) then [value] else halves value

surface :: Seen -> ()
surface value = inhabited value `seq` constructor value `seq` maybe () (`seq` ()) (number value)

deeply :: Seen -> ()
deeply value = foldr (seq . deeply) (surface value) (halves value ++ inside value)

describe :: Seen -> String
describe value
  | Just n <- number value = show (fromRational n :: Double)
  | isJust (inhabited value) = show (keys value)
  | otherwise = constructor value
