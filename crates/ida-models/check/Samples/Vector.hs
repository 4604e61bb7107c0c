{-# LANGUAGE FlexibleInstances #-}
{-# LANGUAGE GADTs #-}

-- | Samples of vectors, and what the examples of their pack use.
module Samples.Vector (Boxed, unboxed, mutable) where

import qualified Data.Vector as Boxed
import qualified Data.Vector.Mutable as Mutable
import qualified Data.Vector.Primitive as Primitive
import qualified Data.Vector.Storable as Storable
import qualified Data.Vector.Unboxed as Unboxed
import Samples

type Boxed = Boxed.Vector

unboxed :: [Int] -> Unboxed.Vector Int
unboxed = Unboxed.fromList

mutable :: Int -> IO (Mutable.IOVector Int)
mutable count = Mutable.replicate count 0

instance {-# INCOHERENT #-} Sample a => Sample (Boxed.Vector a) where
  samples = map Boxed.fromList samples
  see = container . Boxed.toList

instance {-# INCOHERENT #-} a ~ Int => Sample (Unboxed.Vector a) where
  samples = map Unboxed.fromList samples
  see = container . Unboxed.toList

instance {-# INCOHERENT #-} a ~ Int => Sample (Storable.Vector a) where
  samples = map Storable.fromList samples
  see = container . Storable.toList

instance {-# INCOHERENT #-} a ~ Int => Sample (Primitive.Vector a) where
  samples = map Primitive.fromList samples
  see = container . Primitive.toList
