-- | Models of the partial functions. Each is an incomplete match that misses exactly the arguments that fail.
module Models.Partial where

import Data.List (foldl1', maximumBy, minimumBy)
import Data.List.NonEmpty (NonEmpty (..))
import qualified Data.List.NonEmpty as NonEmpty
import Data.Maybe (fromJust)
import qualified GHC.List
import Models.Claim

realHead, modelHead :: [a] -> a
realHead = head
modelHead (x : _) = x

realTail, modelTail :: [a] -> [a]
realTail = tail
modelTail (_ : xs) = xs

realLast, modelLast :: [a] -> a
realLast = last
modelLast xs@(_ : _) = realLast xs

realInit, modelInit :: [a] -> [a]
realInit = init
modelInit xs@(_ : rest) = emptyLike rest (realInit xs)

realCycle, modelCycle :: [a] -> [a]
realCycle = cycle
modelCycle xs@(_ : _) = endless (realCycle xs)

realFromJust, modelFromJust :: Maybe a -> a
realFromJust = fromJust
modelFromJust (Just x) = x

realFromList, modelFromList :: [a] -> NonEmpty a
realFromList = NonEmpty.fromList
modelFromList (x : xs) = x :| xs

realFoldl1Strictly, modelFoldl1Strictly :: (a -> a -> a) -> [a] -> a
realFoldl1Strictly = foldl1'
modelFoldl1Strictly f xs@(_ : _) = realFoldl1Strictly f xs

-- * The partial folds of a list

realFoldr1List, modelFoldr1List :: (a -> a -> a) -> [a] -> a
realFoldr1List = foldr1
modelFoldr1List f xs@(_ : _) = realFoldr1List f xs

realFoldl1List, modelFoldl1List :: (a -> a -> a) -> [a] -> a
realFoldl1List = foldl1
modelFoldl1List f xs@(_ : _) = realFoldl1List f xs

realMaximumList, modelMaximumList :: Ord a => [a] -> a
realMaximumList = maximum
modelMaximumList xs@(_ : _) = realMaximumList xs

realMinimumList, modelMinimumList :: Ord a => [a] -> a
realMinimumList = minimum
modelMinimumList xs@(_ : _) = realMinimumList xs

realMaximumByList, modelMaximumByList :: (a -> a -> Ordering) -> [a] -> a
realMaximumByList = maximumBy
modelMaximumByList order xs@(_ : _) = realMaximumByList order xs

realMinimumByList, modelMinimumByList :: (a -> a -> Ordering) -> [a] -> a
realMinimumByList = minimumBy
modelMinimumByList order xs@(_ : _) = realMinimumByList order xs

-- * The partial folds of a 'NonEmpty', which never fail

realFoldr1NonEmpty, modelFoldr1NonEmpty :: (a -> a -> a) -> NonEmpty a -> a
realFoldr1NonEmpty = foldr1
modelFoldr1NonEmpty f xs@(_ :| _) = realFoldr1NonEmpty f xs

realFoldl1NonEmpty, modelFoldl1NonEmpty :: (a -> a -> a) -> NonEmpty a -> a
realFoldl1NonEmpty = foldl1
modelFoldl1NonEmpty f xs@(_ :| _) = realFoldl1NonEmpty f xs

realMaximumNonEmpty, modelMaximumNonEmpty :: Ord a => NonEmpty a -> a
realMaximumNonEmpty = maximum
modelMaximumNonEmpty xs@(_ :| _) = realMaximumNonEmpty xs

realMinimumNonEmpty, modelMinimumNonEmpty :: Ord a => NonEmpty a -> a
realMinimumNonEmpty = minimum
modelMinimumNonEmpty xs@(_ :| _) = realMinimumNonEmpty xs

realMaximumByNonEmpty, modelMaximumByNonEmpty :: (a -> a -> Ordering) -> NonEmpty a -> a
realMaximumByNonEmpty = maximumBy
modelMaximumByNonEmpty order xs@(_ :| _) = realMaximumByNonEmpty order xs

realMinimumByNonEmpty, modelMinimumByNonEmpty :: (a -> a -> Ordering) -> NonEmpty a -> a
realMinimumByNonEmpty = minimumBy
modelMinimumByNonEmpty order xs@(_ :| _) = realMinimumByNonEmpty order xs

-- * The folds of "GHC.List", which are not overloaded

realFoldr1, modelFoldr1 :: (a -> a -> a) -> [a] -> a
realFoldr1 = GHC.List.foldr1
modelFoldr1 = modelFoldr1List

realFoldl1, modelFoldl1 :: (a -> a -> a) -> [a] -> a
realFoldl1 = GHC.List.foldl1
modelFoldl1 = modelFoldl1List

realMaximum, modelMaximum :: Ord a => [a] -> a
realMaximum = GHC.List.maximum
modelMaximum = modelMaximumList

realMinimum, modelMinimum :: Ord a => [a] -> a
realMinimum = GHC.List.minimum
modelMinimum = modelMinimumList
