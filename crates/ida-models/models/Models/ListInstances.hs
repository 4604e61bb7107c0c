-- | Models of the class instances of lists, and of overloaded functions at lists.
module Models.ListInstances where

{- HLINT ignore "Use max" -}
{- HLINT ignore "Use min" -}

import Control.Applicative (Alternative (..), liftA2)
import Control.Monad (forM, mplus, zipWithM)
import Data.Foldable (find, foldl', toList)
import Data.Functor ((<&>))
import Data.Traversable (for, mapAccumL, mapAccumR)
import Models.Claim
import Models.List

-- * Eq, Ord, Semigroup and Monoid

realEqualList, modelEqualList :: Eq a => [a] -> [a] -> Bool
realEqualList = (==)
modelEqualList [] [] = True
modelEqualList xs@(_ : _) ys@(_ : _) = realEqualList xs ys
modelEqualList _ _ = False

realUnequalList, modelUnequalList :: Eq a => [a] -> [a] -> Bool
realUnequalList = (/=)
modelUnequalList [] [] = False
modelUnequalList xs@(_ : _) ys@(_ : _) = realUnequalList xs ys
modelUnequalList _ _ = True

realMaxList, modelMaxList :: Ord a => [a] -> [a] -> [a]
realMaxList = max
modelMaxList xs ys = if xs <= ys then ys else xs

realMinList, modelMinList :: Ord a => [a] -> [a] -> [a]
realMinList = min
modelMinList xs ys = if xs <= ys then xs else ys

realCombineList, modelCombineList :: [a] -> [a] -> [a]
realCombineList = (<>)
modelCombineList = modelAppend

realMappendList, modelMappendList :: [a] -> [a] -> [a]
realMappendList = mappend
modelMappendList = modelAppend

realMemptyList, modelMemptyList :: [a]
realMemptyList = mempty
modelMemptyList = []

realMconcatList, modelMconcatList :: [[a]] -> [a]
realMconcatList = mconcat
modelMconcatList = modelConcatList

-- * Functor, Applicative, Monad and Alternative

realFmapList, modelFmapList :: (a -> b) -> [a] -> [b]
realFmapList = fmap
modelFmapList = modelMap

realOverList, modelOverList :: (a -> b) -> [a] -> [b]
realOverList = (<$>)
modelOverList = modelMap

realFlippedOverList, modelFlippedOverList :: [a] -> (a -> b) -> [b]
realFlippedOverList = (<&>)
modelFlippedOverList xs f = modelMap f xs

realReplaceList, modelReplaceList :: a -> [b] -> [a]
realReplaceList = (<$)
modelReplaceList x = modelMap (const x)

realPureList, modelPureList :: a -> [a]
realPureList = pure
modelPureList x = [x]

realReturnList, modelReturnList :: a -> [a]
realReturnList = return
modelReturnList x = [x]

realApplyList, modelApplyList :: [a -> b] -> [a] -> [b]
realApplyList = (<*>)
modelApplyList fs xs = modelConcatMapList (`modelMap` xs) fs

realLiftA2List, modelLiftA2List :: (a -> b -> c) -> [a] -> [b] -> [c]
realLiftA2List = liftA2
modelLiftA2List f xs ys = modelConcatMapList (\x -> modelMap (f x) ys) xs

realBindList, modelBindList :: [a] -> (a -> [b]) -> [b]
realBindList = (>>=)
modelBindList xs f = modelConcatMapList f xs

realFlippedBindList, modelFlippedBindList :: (a -> [b]) -> [a] -> [b]
realFlippedBindList = (=<<)
modelFlippedBindList = modelConcatMapList

realThenList, modelThenList :: [a] -> [b] -> [b]
realThenList = (>>)
modelThenList xs ys = modelConcatMapList (const ys) xs

realEmptyList, modelEmptyList :: [a]
realEmptyList = empty
modelEmptyList = []

realOrElseList, modelOrElseList :: [a] -> [a] -> [a]
realOrElseList = (<|>)
modelOrElseList = modelAppend

realMplusList, modelMplusList :: [a] -> [a] -> [a]
realMplusList = mplus
modelMplusList = modelAppend

-- * Foldable

realNullList, modelNullList :: [a] -> Bool
realNullList = null
modelNullList [] = True
modelNullList (_ : _) = False

realToListList, modelToListList :: [a] -> [a]
realToListList = toList
modelToListList xs = xs

realConcatList, modelConcatList :: [[a]] -> [a]
realConcatList = concat
modelConcatList = modelConcatMapList id

realConcatMapList, modelConcatMapList :: (a -> [b]) -> [a] -> [b]
realConcatMapList = concatMap
modelConcatMapList _ [] = []
modelConcatMapList f (x : xs) = modelAppend (f x) (modelConcatMapList f xs)

realAnyList, modelAnyList :: (a -> Bool) -> [a] -> Bool
realAnyList = any
modelAnyList _ [] = False
modelAnyList holds (x : xs) = holds x || modelAnyList holds xs

realAllList, modelAllList :: (a -> Bool) -> [a] -> Bool
realAllList = all
modelAllList _ [] = True
modelAllList holds (x : xs) = holds x && modelAllList holds xs

realElemList, modelElemList :: Eq a => a -> [a] -> Bool
realElemList = elem
modelElemList _ [] = False
modelElemList x xs = realElemList x xs

realNotElemList, modelNotElemList :: Eq a => a -> [a] -> Bool
realNotElemList = notElem
modelNotElemList _ [] = True
modelNotElemList x xs = realNotElemList x xs

realFindList, modelFindList :: (a -> Bool) -> [a] -> Maybe a
realFindList = find
modelFindList _ [] = Nothing
modelFindList holds (x : xs) = if holds x then Just x else modelFindList holds xs

-- | Instances of 'Num' often leave methods out, so it matters which ones a sum uses.
realSumList, modelSumList :: Num a => [a] -> a
realSumList = sum
modelSumList = foldl' (+) 0

realProductList, modelProductList :: Num a => [a] -> a
realProductList = product
modelProductList = foldl' (*) 1

-- * Traversable

realTraverseList, modelTraverseList :: Applicative f => (a -> f b) -> [a] -> f [b]
realTraverseList = traverse
modelTraverseList _ [] = pure []
modelTraverseList f xs = fmap inhabited (realTraverseList f xs)

realForList, modelForList :: Applicative f => [a] -> (a -> f b) -> f [b]
realForList = for
modelForList xs f = modelTraverseList f xs

realSequenceAList, modelSequenceAList :: Applicative f => [f a] -> f [a]
realSequenceAList = sequenceA
modelSequenceAList = modelTraverseList id

realMapMList, modelMapMList :: Monad m => (a -> m b) -> [a] -> m [b]
realMapMList = mapM
modelMapMList _ [] = pure []
modelMapMList f xs = fmap inhabited (realMapMList f xs)

realForMList, modelForMList :: Monad m => [a] -> (a -> m b) -> m [b]
realForMList = forM
modelForMList xs f = modelMapMList f xs

realSequenceList, modelSequenceList :: Monad m => [m a] -> m [a]
realSequenceList = sequence
modelSequenceList = modelMapMList id

realZipWithM, modelZipWithM :: Applicative m => (a -> b -> m c) -> [a] -> [b] -> m [c]
realZipWithM = zipWithM
modelZipWithM f xs ys = modelSequenceAList (modelZipWith f xs ys)

realMapAccumLList, modelMapAccumLList :: (s -> a -> (s, b)) -> s -> [a] -> (s, [b])
realMapAccumLList = mapAccumL
modelMapAccumLList f start xs = case realMapAccumLList f start xs of (end, ys) -> (end, emptyLike xs ys)

realMapAccumRList, modelMapAccumRList :: (s -> a -> (s, b)) -> s -> [a] -> (s, [b])
realMapAccumRList = mapAccumR
modelMapAccumRList f start xs = case realMapAccumRList f start xs of (end, ys) -> (end, emptyLike xs ys)
