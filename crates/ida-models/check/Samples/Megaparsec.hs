{-# LANGUAGE FlexibleInstances #-}

-- | Samples of megaparsec's parsers and positions.
module Samples.Megaparsec () where

import Data.Foldable (toList)
import Data.Void (Void)
import Samples
import Text.Megaparsec

instance {-# INCOHERENT #-} Sample a => Sample (Parsec Void String a) where
  samples = [x <$ satisfy test | (x, test) <- zip (cycle samples) [const True, (== 'a')]]
  see parser = outcomes (toList . parse parser "")

instance {-# INCOHERENT #-} Sample Pos where
  samples = [pos1]
  see = see . unPos
