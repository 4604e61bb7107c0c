{-# LANGUAGE FlexibleInstances #-}

-- | Samples of attoparsec's parsers.
module Samples.Attoparsec () where

import qualified Data.Attoparsec.ByteString.Char8 as Bytes
import qualified Data.Attoparsec.Text as Text
import Data.Foldable (toList)
import Data.String (fromString)
import Samples

instance {-# INCOHERENT #-} Sample a => Sample (Text.Parser a) where
  samples = [x <$ Text.satisfy test | (x, test) <- zip (cycle samples) [const True, (== 'a')]]
  see parser = outcomes (toList . Text.parseOnly parser . fromString)

instance {-# INCOHERENT #-} Sample a => Sample (Bytes.Parser a) where
  samples = [x <$ Bytes.satisfy test | (x, test) <- zip (cycle samples) [const True, (== 'a')]]
  see parser = outcomes (toList . Bytes.parseOnly parser . fromString)
