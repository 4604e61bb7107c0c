{-# LANGUAGE ScopedTypeVariables #-}

-- | Seeded values with holes in them, and how much of a value can be seen.
--
-- A list that ends in a hole stands for every longer list, the endless ones included.
module Check.Values (Value (..), Seed, Seen (..), Probe, Action, split, methodsUsed) where

import Control.Applicative (Alternative (..), liftA2)
import Control.Exception
import Data.Bits (shiftR, xor)
import Data.IORef
import Data.List.NonEmpty (NonEmpty (..))
import Data.Word (Word64)
import Numeric.Natural (Natural)
import System.IO.Unsafe (unsafePerformIO)
import Text.ParserCombinators.ReadP (ReadP, readP_to_S, satisfy)

type Seed = Word64

-- | A value as far as it is defined, down to a fixed depth.
data Seen = Node String [Seen] | Hole | Failure | FalseClaim | Deeper
  deriving (Eq, Show)

data Missing = Missing
  deriving (Show)

instance Exception Missing

class Value a where
  -- | A value whose outermost constructor is defined.
  build :: Seed -> a

  -- | The outermost constructor and its fields.
  open :: a -> (String, [Int -> IO Seen])

  -- | A value, or now and then a hole.
  sample :: Seed -> a
  sample seed = if split 0 seed `mod` 16 == 0 then throw Missing else build (split 1 seed)

  see :: a -> Int -> IO Seen
  see _ 0 = pure Deeper
  see value depth = look `catches` [Handler hole, Handler falseClaim, Handler unmatched, Handler called]
    where
      look = do
        (name, fields) <- evaluate (open value)
        Node name <$> (evaluate (length name) >> mapM ($ depth - 1) fields)
      hole Missing = pure Hole
      falseClaim (AssertionFailed _) = pure FalseClaim
      unmatched (PatternMatchFail _) = pure Failure
      called (ErrorCall _) = pure Failure

-- | The numbered one of a seed's independent successors.
split :: Word64 -> Seed -> Seed
split index seed = stir (stir (seed + (index + 1) * 0x9e3779b97f4a7c15))
  where
    stir x = (x `xor` (x `shiftR` 31)) * 0xd6e8feb86659fd93 `xor` (x `shiftR` 29)

oneOf :: [a] -> Seed -> a
oneOf choices seed = choices !! fromIntegral (split 2 seed `mod` fromIntegral (length choices))

field :: Value a => Word64 -> Seed -> a
field index = sample . split (index + 3)

leaf :: Show a => a -> (String, [b])
leaf x = (show x, [])

instance Value () where
  build _ = ()
  open = leaf

instance Value Bool where
  build = oneOf [False, True]
  open = leaf

instance Value Ordering where
  build = oneOf [LT, EQ, GT]
  open = leaf

instance Value Char where
  build = oneOf [minBound, 'a', 'b', ' ', '\n', maxBound]
  open = leaf

instance Value Int where
  build = oneOf [minBound, -1, 0, 1, 2, 3, maxBound - 1, maxBound]
  open = leaf

instance Value Word where
  build = oneOf [0, 1, 2, maxBound]
  open = leaf

instance Value Integer where
  build = oneOf [-1, 0, 1, 2, toInteger (maxBound :: Int)]
  open = leaf

instance Value Natural where
  build = oneOf [0, 1, fromIntegral (maxBound :: Word)]
  open = leaf

instance Value Double where
  build = oneOf [-1, 0, 0.5, 1e308, 1 / 0, 0 / 0]
  open = leaf

instance Value Float where
  build = oneOf [-1, 0, 0.5, 1e38, 1 / 0, 0 / 0]
  open = leaf

instance Value a => Value [a] where
  build seed = oneOf ([] : replicate 2 (field 0 seed : field 1 seed)) seed
  open [] = ("[]", [])
  open (x : xs) = (":", [see x, see xs])

instance Value a => Value (NonEmpty a) where
  build seed = field 0 seed :| field 1 seed
  open (x :| xs) = (":|", [see x, see xs])

instance Value a => Value (Maybe a) where
  build seed = oneOf [Nothing, Just (field 0 seed)] seed
  open Nothing = ("Nothing", [])
  open (Just x) = ("Just", [see x])

instance (Value a, Value b) => Value (Either a b) where
  build seed = oneOf [Left (field 0 seed), Right (field 0 seed)] seed
  open (Left x) = ("Left", [see x])
  open (Right y) = ("Right", [see y])

instance (Value a, Value b) => Value (a, b) where
  build seed = (field 0 seed, field 1 seed)
  open (x, y) = ("(,)", [see x, see y])

instance (Value a, Value b, Value c) => Value (a, b, c) where
  build seed = (field 0 seed, field 1 seed, field 2 seed)
  open (x, y, z) = ("(,,)", [see x, see y, see z])

-- | A function ignores its argument or depends on its outermost constructor.
instance (Value a, Value b) => Value (a -> b) where
  build seed = oneOf [const (field 0 seed), strict, strict] seed
    where
      strict x = sample (foldr (split . fromIntegral . fromEnum) seed (fst (open x)))
  open f = f `seq` ("function", [])

{-# NOINLINE usedMethods #-}
usedMethods :: IORef [String]
usedMethods = unsafePerformIO (newIORef [])

-- | Runs an action, and tells which methods of 'Probe' and 'Action' it called.
methodsUsed :: IO a -> IO (a, [String])
methodsUsed action = writeIORef usedMethods [] >> liftA2 (,) action (readIORef usedMethods)

{-# NOINLINE using #-}
using :: String -> a -> a
using method result = unsafePerformIO (modifyIORef usedMethods (method :) >> pure result)

-- | What stands for a type variable.
newtype Probe = Probe Int

instance Value Probe where
  build = Probe . oneOf [0, 1, 2]
  open (Probe n) = leaf n

binary :: String -> (Int -> Int -> a) -> Probe -> Probe -> a
binary method operator (Probe x) (Probe y) = using method (operator x y)

closed :: String -> (Int -> Int -> Int) -> Probe -> Probe -> Probe
closed method operator x y = Probe (binary method operator x y)

instance Eq Probe where
  (==) = binary "==" (==)
  (/=) = binary "/=" (/=)

instance Ord Probe where
  compare = binary "compare" compare
  (<) = binary "<" (<)
  (<=) = binary "<=" (<=)
  (>) = binary ">" (>)
  (>=) = binary ">=" (>=)
  max = closed "max" max
  min = closed "min" min

instance Num Probe where
  (+) = closed "+" (+)
  (-) = closed "-" (-)
  (*) = closed "*" (*)
  abs (Probe n) = using "abs" (Probe (abs n))
  signum (Probe n) = using "signum" (Probe (signum n))
  fromInteger n = using "fromInteger" (Probe (fromInteger n))

instance Semigroup Probe where
  (<>) = closed "<>" (-)

-- | What stands for a monad: it logs, may stop, and uses up fuel, so that repeating it comes to an end.
newtype Action a = Action (Int -> Outcome a)

data Outcome a = Stop [Probe] | Continue [Probe] Int a

instance Value a => Value (Action a) where
  build seed = Action $ \fuel ->
    if fuel == 0 || oneOf [True, False, False, False] seed
      then Stop [field 0 seed]
      else Continue [field 0 seed] (fuel - 1) (field 1 seed)
  open (Action run) = case run 4 of
    Stop logged -> ("Stop", [see logged])
    Continue logged fuel x -> ("Continue", [see logged, see fuel, see x])

done :: a -> Action a
done x = Action (\fuel -> Continue [] fuel x)

andThen :: Action a -> (a -> Action b) -> Action b
andThen (Action run) next = Action $ \fuel -> case run fuel of
  Stop logged -> Stop logged
  Continue logged left x | Action rest <- next x -> case rest left of
    Stop later -> Stop (logged ++ later)
    Continue later end y -> Continue (logged ++ later) end y

orElse :: Action a -> Action a -> Action a
orElse (Action first) (Action second) = Action $ \fuel -> case first fuel of
  Stop _ -> second fuel
  outcome -> outcome

pairUp :: (a -> b -> c) -> Action a -> Action b -> Action c
pairUp f first second = first `andThen` \x -> second `andThen` (done . f x)

instance Functor Action where
  fmap f action = using "fmap" (action `andThen` (done . f))

instance Applicative Action where
  pure x = using "pure" (done x)
  liftA2 f first second = using "liftA2" (pairUp f first second)
  first <*> second = using "<*>" (pairUp id first second)
  first *> second = using "*>" (pairUp (const id) first second)

instance Alternative Action where
  empty = using "empty" (Action (const (Stop [])))
  first <|> second = using "<|>" (orElse first second)

instance Monad Action where
  return x = using "return" (done x)
  action >>= next = using ">>=" (andThen action next)
  first >> second = using ">>" (andThen first (const second))

-- | A parser is seen through its results on one text. Those that are built always consume something.
instance Value a => Value (ReadP a) where
  build seed = field 0 seed <$ satisfy (oneOf [const True, (== 'a'), (== 'b')] seed)
  open parser = ("ReadP", [see (readP_to_S parser "aaba")])
