-- | Claims about the shape of a real function's result.
--
-- A model that wraps the real function in a claim keeps its exact strictness, and lets it use every method and
-- callback that it is given, as it may on another version of base. The tests fail if a claim is ever false.
module Models.Claim where

{- HLINT ignore "Use foldr" -}
{- HLINT ignore "Use map" -}

import Control.Exception (AssertionFailed (..), throw)

-- | The branch in which a claim is false. The analysis sees an extern, which by parametricity has no value.
never :: a
never = throw (AssertionFailed "a claim is false")

-- | The list is not empty.
inhabited :: [a] -> [a]
inhabited [] = never
inhabited (x : xs) = x : xs

-- | The list has no end.
endless :: [a] -> [a]
endless [] = never
endless (x : xs) = x : endless xs

-- | The second list is empty exactly when the first is.
emptyLike :: [a] -> [b] -> [b]
emptyLike [] _ = []
emptyLike (_ : _) result = inhabited result

-- | The second list is not empty unless the first is.
inhabitedLike :: [a] -> [b] -> [b]
inhabitedLike [] result = result
inhabitedLike (_ : _) result = inhabited result

-- | No element is empty.
allInhabited :: [[a]] -> [[a]]
allInhabited [] = []
allInhabited (x : xs) = inhabited x : allInhabited xs
