-- | How a site stands to the first release of ida, whose baselines and allow comments must keep working.
module Ida.Export.Lineage (Lineage (..), lineageKeyword, lineageOf) where

import Ida.Export.Syntax (QualifiedName (..))

data Lineage
  = -- | That release listed it under the same rule.
    Kept
  | -- | It listed it as an @error-call@.
    Moved
  | -- | It did not list it.
    Added
  deriving (Eq)

lineageKeyword :: Lineage -> String
lineageKeyword Kept = ""
lineageKeyword Moved = "moved "
lineageKeyword Added = "added "

-- | Of the uses of a function that can fail. This is a record of that release, so it never grows.
lineageOf :: QualifiedName -> Lineage
lineageOf (QualifiedName unit _ bare) = last (Added : [lineage | (lineage, package, names) <- known, package == unit, bare `elem` words names])
  where
    known =
      [ (Kept, "base", "error errorWithoutStackTrace undefined errorWithStackTrace errorEmptyList typeError"),
        (Kept, "base", "head tail last init cycle foldr1 foldl1 foldl1' maximum minimum maximumBy minimumBy fromJust fromList"),
        (Kept, "extra", "errorWithoutStackTrace"),
        (Kept, "protolude", "panic undefined"),
        (Kept, "relude", "error undefined"),
        (Moved, "base", "!! genericIndex read digitToInt intToDigit chr !"),
        (Moved, "array", "!"),
        (Moved, "containers", "! findMin findMax findIndex elemAt index")
      ]
