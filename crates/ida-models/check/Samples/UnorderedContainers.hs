{-# LANGUAGE GADTs #-}

-- | Samples of hashed maps and sets.
module Samples.UnorderedContainers () where

import qualified Data.HashMap.Lazy as HashMap
import qualified Data.HashSet as HashSet
import Samples

instance {-# INCOHERENT #-} (k ~ Int, Sample a) => Sample (HashMap.HashMap k a) where
  samples = map HashMap.fromList samples
  see table = keyed (HashMap.keys table) (HashMap.elems table)

instance {-# INCOHERENT #-} a ~ Int => Sample (HashSet.HashSet a) where
  samples = map HashSet.fromList samples
  see = container . HashSet.toList
