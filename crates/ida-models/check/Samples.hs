{-# LANGUAGE FlexibleInstances #-}
{-# LANGUAGE GADTs #-}
{-# LANGUAGE UndecidableInstances #-}

-- | A few values of each type that comes with GHC, and what a pack's claims can see of a value.
--
-- The instances are incoherent so that a type variable finds one: it becomes 'Int', or 'ReadP' if it takes an argument.
module Samples (Sample (..), Seen (..), Hollow (..), container, keyed, outcomes, texts) where

import Data.Bifoldable (Bifoldable (..))
import qualified Data.ByteString.Char8 as Bytes
import qualified Data.ByteString.Lazy.Char8 as LazyBytes
import Data.Foldable (toList)
import Data.Functor.Identity (Identity)
import qualified Data.IntMap as IntMap
import qualified Data.IntSet as IntSet
import Data.Int (Int64)
import Data.List.NonEmpty (NonEmpty (..))
import qualified Data.Map as Map
import Data.Ratio (Ratio)
import qualified Data.Sequence as Seq
import qualified Data.Set as Set
import qualified Data.Text as Text
import qualified Data.Text.Lazy as LazyText
import Data.Tree (Tree (..))
import Data.Word (Word8)
import Numeric.Natural (Natural)
import qualified Text.Parsec as Parsec
import Text.ParserCombinators.ReadP (ReadP, readP_to_S, satisfy)

data Seen = Seen
  { inhabited :: Maybe Bool
  , constructor :: String
  , number :: Maybe Rational
  , size :: Int
  , -- | Tells samples of one type apart.
    key :: Int
  , keys :: [Int]
  , halves :: [Seen]
  , -- | The first few values that it holds or gives.
    inside :: [Seen]
  }

class Sample a where
  samples :: [a]
  see :: a -> Seen

-- | A structure without an element.
data Hollow a b = Hollow

instance Bifoldable Hollow where
  bifoldMap _ _ _ = mempty

named :: String -> Seen
named text = Seen Nothing text Nothing 0 (length text) [] [] []

numeric :: Real a => a -> Seen
numeric n = n `seq` (named "number") {number = Just (toRational n), key = truncate (toRational n)}

container :: Sample a => [a] -> Seen
container items = keyed (map (key . see) items) items

keyed :: Sample a => [Int] -> [a] -> Seen
keyed known items =
  items `seq` Seen (Just (not (null items))) "container" Nothing (length items) (length (take 3 items)) known [] first
  where
    first = map see (take 6 items)

-- | A parser is seen through its results on each of the 'texts'.
outcomes :: Sample a => (String -> [a]) -> Seen
outcomes parse = length results `seq` (named "parser") {inside = map see results}
  where
    results = concatMap parse texts

functions :: Sample a => [b] -> [a -> b]
functions results = map const (take 2 results) ++ [\x -> results !! (key (see x) `mod` length results)]

texts :: [String]
texts = ["", "a", " ", "\n", "aab a\n", "/a.b/:c"]

instance {-# OVERLAPPABLE #-} a ~ Int => Sample a where
  samples = [0, 1, 2, -1]
  see = numeric

instance {-# INCOHERENT #-} (f ~ ReadP, Sample a) => Sample (f a) where
  samples = [x <$ satisfy test | (x, test) <- zip (cycle samples) [const True, (== 'a'), (== 'b')]]
  see parser = outcomes (map fst . readP_to_S parser)

instance {-# INCOHERENT #-} Sample Integer where
  samples = [0, 1, 2, -1]
  see = numeric

instance {-# INCOHERENT #-} (Integral a, Sample a) => Sample (Ratio a) where
  samples = [0, 1, 1 / 2, -1]
  see = numeric

instance {-# INCOHERENT #-} Sample Int64 where
  samples = [0, 1, 2, -1]
  see = numeric

instance {-# INCOHERENT #-} Sample Natural where
  samples = [0, 1, 2]
  see = numeric

instance {-# INCOHERENT #-} Sample Word8 where
  samples = [0, 32, 97]
  see = numeric

instance {-# INCOHERENT #-} Sample Char where
  samples = "a \n"
  see = numeric . fromEnum

instance {-# INCOHERENT #-} Sample () where
  samples = [()]
  see () = named "()"

instance {-# INCOHERENT #-} Sample Bool where
  samples = [False, True]
  see = named . show

instance {-# INCOHERENT #-} Sample Ordering where
  samples = [LT, EQ, GT]
  see = named . show

instance {-# INCOHERENT #-} Sample a => Sample (Maybe a) where
  samples = Nothing : map Just (take 1 samples)
  see Nothing = named "Nothing"
  see (Just x) = (named "Just") {inside = [see x]}

-- | Its key is that of its first half, as 'lookup' has it.
instance {-# INCOHERENT #-} (Sample a, Sample b) => Sample (a, b) where
  samples = zip samples (drop 1 (cycle samples))
  see (x, y) = (named "pair") {key = key (see x), halves = [see x, see y]}

instance {-# INCOHERENT #-} (Sample a, Sample b) => Sample (a -> b) where
  samples = functions samples
  see f = f `seq` named "function"

instance {-# INCOHERENT #-} Sample a => Sample [a] where
  samples = map (`take` cycle samples) [0, 1, 2] ++ [concatMap (replicate 2) (take 2 samples)]
  see = container

instance {-# INCOHERENT #-} Sample String where
  samples = texts
  see = container

instance {-# INCOHERENT #-} Sample a => Sample (NonEmpty a) where
  samples = [x :| rest | x : rest <- samples]
  see = container . toList

instance {-# INCOHERENT #-} Sample a => Sample (Tree a) where
  samples = [Node x [Node y [] | y <- rest] | x : rest <- samples]
  see = container . toList

instance {-# INCOHERENT #-} (Ord k, Sample k, Sample a) => Sample (Map.Map k a) where
  samples = map Map.fromList samples
  see table = keyed (map (key . see) (Map.keys table)) (Map.elems table)

instance {-# INCOHERENT #-} Sample a => Sample (IntMap.IntMap a) where
  samples = map IntMap.fromList samples
  see table = keyed (IntMap.keys table) (IntMap.elems table)

instance {-# INCOHERENT #-} (Ord a, Sample a) => Sample (Set.Set a) where
  samples = map Set.fromList samples
  see = container . Set.toList

instance {-# INCOHERENT #-} Sample IntSet.IntSet where
  samples = map IntSet.fromList samples
  see = container . IntSet.toList

instance {-# INCOHERENT #-} Sample a => Sample (Seq.Seq a) where
  samples = map Seq.fromList samples
  see = container . toList

instance {-# INCOHERENT #-} Sample a => Sample (Seq.ViewL a) where
  samples = map Seq.viewl samples
  see Seq.EmptyL = named "EmptyL"
  see (_ Seq.:< _) = named ":<"

instance {-# INCOHERENT #-} Sample a => Sample (Seq.ViewR a) where
  samples = map Seq.viewr samples
  see Seq.EmptyR = named "EmptyR"
  see (_ Seq.:> _) = named ":>"

instance {-# INCOHERENT #-} Sample Text.Text where
  samples = map Text.pack texts
  see = container . Text.unpack

instance {-# INCOHERENT #-} Sample LazyText.Text where
  samples = map (LazyText.fromChunks . Text.chunksOf 2) samples
  see = container . LazyText.unpack

instance {-# INCOHERENT #-} Sample Bytes.ByteString where
  samples = map Bytes.pack texts
  see = container . Bytes.unpack

instance {-# INCOHERENT #-} Sample LazyBytes.ByteString where
  samples = map (LazyBytes.fromChunks . Bytes.group) samples
  see = container . LazyBytes.unpack

instance {-# INCOHERENT #-} (s ~ String, u ~ (), m ~ Identity, Sample a) => Sample (Parsec.ParsecT s u m a) where
  samples = [x <$ Parsec.satisfy test | (x, test) <- zip (cycle samples) [const True, (== 'a'), (== 'b')]]
  see parser = outcomes (toList . Parsec.parse parser "")
