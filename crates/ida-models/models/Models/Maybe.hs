-- | Models of "Data.Maybe" and of the class instances of 'Maybe'.
module Models.Maybe where

import Control.Applicative (Alternative (..), liftA2)
import Control.Monad (forM, guard, join, mplus)
import Data.Foldable (toList)
import Data.Functor ((<&>))
import Data.Maybe

realIsJust, modelIsJust :: Maybe a -> Bool
realIsJust = isJust
modelIsJust Nothing = False
modelIsJust (Just _) = True

realIsNothing, modelIsNothing :: Maybe a -> Bool
realIsNothing = isNothing
modelIsNothing Nothing = True
modelIsNothing (Just _) = False

realFromMaybe, modelFromMaybe :: a -> Maybe a -> a
realFromMaybe = fromMaybe
modelFromMaybe fallback Nothing = fallback
modelFromMaybe _ (Just x) = x

realMaybe, modelMaybe :: b -> (a -> b) -> Maybe a -> b
realMaybe = maybe
modelMaybe fallback _ Nothing = fallback
modelMaybe _ f (Just x) = f x

realListToMaybe, modelListToMaybe :: [a] -> Maybe a
realListToMaybe = listToMaybe
modelListToMaybe [] = Nothing
modelListToMaybe (x : _) = Just x

realMaybeToList, modelMaybeToList :: Maybe a -> [a]
realMaybeToList = maybeToList
modelMaybeToList Nothing = []
modelMaybeToList (Just x) = [x]

realCatMaybes, modelCatMaybes :: [Maybe a] -> [a]
realCatMaybes = catMaybes
modelCatMaybes = modelMapMaybe id

realMapMaybe, modelMapMaybe :: (a -> Maybe b) -> [a] -> [b]
realMapMaybe = mapMaybe
modelMapMaybe _ [] = []
modelMapMaybe f (x : xs) = case f x of
  Nothing -> modelMapMaybe f xs
  Just y -> y : modelMapMaybe f xs

-- * Eq, Semigroup and Monoid

realEqualMaybe, modelEqualMaybe :: Eq a => Maybe a -> Maybe a -> Bool
realEqualMaybe = (==)
modelEqualMaybe Nothing Nothing = True
modelEqualMaybe (Just x) (Just y) = x == y
modelEqualMaybe _ _ = False

realUnequalMaybe, modelUnequalMaybe :: Eq a => Maybe a -> Maybe a -> Bool
realUnequalMaybe = (/=)
modelUnequalMaybe Nothing Nothing = False
modelUnequalMaybe x@(Just _) y@(Just _) = realUnequalMaybe x y
modelUnequalMaybe _ _ = True

realCombineMaybe, modelCombineMaybe :: Semigroup a => Maybe a -> Maybe a -> Maybe a
realCombineMaybe = (<>)
modelCombineMaybe Nothing other = other
modelCombineMaybe (Just x) Nothing = Just x
modelCombineMaybe (Just x) (Just y) = Just (x <> y)

realMappendMaybe, modelMappendMaybe :: Semigroup a => Maybe a -> Maybe a -> Maybe a
realMappendMaybe = mappend
modelMappendMaybe = modelCombineMaybe

realMemptyMaybe, modelMemptyMaybe :: Semigroup a => Maybe a
realMemptyMaybe = mempty
modelMemptyMaybe = Nothing

-- * Functor, Applicative, Monad and Alternative

realFmapMaybe, modelFmapMaybe :: (a -> b) -> Maybe a -> Maybe b
realFmapMaybe = fmap
modelFmapMaybe _ Nothing = Nothing
modelFmapMaybe f (Just x) = Just (f x)

realOverMaybe, modelOverMaybe :: (a -> b) -> Maybe a -> Maybe b
realOverMaybe = (<$>)
modelOverMaybe = modelFmapMaybe

realFlippedOverMaybe, modelFlippedOverMaybe :: Maybe a -> (a -> b) -> Maybe b
realFlippedOverMaybe = (<&>)
modelFlippedOverMaybe x f = modelFmapMaybe f x

realReplaceMaybe, modelReplaceMaybe :: a -> Maybe b -> Maybe a
realReplaceMaybe = (<$)
modelReplaceMaybe x = modelFmapMaybe (const x)

realPureMaybe, modelPureMaybe :: a -> Maybe a
realPureMaybe = pure
modelPureMaybe = Just

realReturnMaybe, modelReturnMaybe :: a -> Maybe a
realReturnMaybe = return
modelReturnMaybe = Just

realApplyMaybe, modelApplyMaybe :: Maybe (a -> b) -> Maybe a -> Maybe b
realApplyMaybe = (<*>)
modelApplyMaybe = modelLiftA2Maybe id

realLiftA2Maybe, modelLiftA2Maybe :: (a -> b -> c) -> Maybe a -> Maybe b -> Maybe c
realLiftA2Maybe = liftA2
modelLiftA2Maybe f (Just x) (Just y) = Just (f x y)
modelLiftA2Maybe _ _ _ = Nothing

realRightMaybe, modelRightMaybe :: Maybe a -> Maybe b -> Maybe b
realRightMaybe = (*>)
modelRightMaybe Nothing _ = Nothing
modelRightMaybe (Just _) next = next

realLeftMaybe, modelLeftMaybe :: Maybe a -> Maybe b -> Maybe a
realLeftMaybe = (<*)
modelLeftMaybe = modelLiftA2Maybe const

realBindMaybe, modelBindMaybe :: Maybe a -> (a -> Maybe b) -> Maybe b
realBindMaybe = (>>=)
modelBindMaybe Nothing _ = Nothing
modelBindMaybe (Just x) f = f x

realFlippedBindMaybe, modelFlippedBindMaybe :: (a -> Maybe b) -> Maybe a -> Maybe b
realFlippedBindMaybe = (=<<)
modelFlippedBindMaybe f x = modelBindMaybe x f

realJoinMaybe, modelJoinMaybe :: Maybe (Maybe a) -> Maybe a
realJoinMaybe = join
modelJoinMaybe Nothing = Nothing
modelJoinMaybe (Just inner) = inner

realThenMaybe, modelThenMaybe :: Maybe a -> Maybe b -> Maybe b
realThenMaybe = (>>)
modelThenMaybe = modelRightMaybe

realGuardMaybe, modelGuardMaybe :: Bool -> Maybe ()
realGuardMaybe = guard
modelGuardMaybe holds = if holds then Just () else Nothing

realEmptyMaybe, modelEmptyMaybe :: Maybe a
realEmptyMaybe = empty
modelEmptyMaybe = Nothing

realOrElseMaybe, modelOrElseMaybe :: Maybe a -> Maybe a -> Maybe a
realOrElseMaybe = (<|>)
modelOrElseMaybe Nothing other = other
modelOrElseMaybe (Just x) _ = Just x

realMplusMaybe, modelMplusMaybe :: Maybe a -> Maybe a -> Maybe a
realMplusMaybe = mplus
modelMplusMaybe = modelOrElseMaybe

-- * Foldable and Traversable

realNullMaybe, modelNullMaybe :: Maybe a -> Bool
realNullMaybe = null
modelNullMaybe = modelIsNothing

realToListMaybe, modelToListMaybe :: Maybe a -> [a]
realToListMaybe = toList
modelToListMaybe = modelMaybeToList

realTraverseMaybe, modelTraverseMaybe :: Applicative f => (a -> f b) -> Maybe a -> f (Maybe b)
realTraverseMaybe = traverse
modelTraverseMaybe _ Nothing = pure Nothing
modelTraverseMaybe f (Just x) = fmap Just (f x)

realMapMMaybe, modelMapMMaybe :: Monad m => (a -> m b) -> Maybe a -> m (Maybe b)
realMapMMaybe = mapM
modelMapMMaybe = modelTraverseMaybe

realForMMaybe, modelForMMaybe :: Monad m => Maybe a -> (a -> m b) -> m (Maybe b)
realForMMaybe = forM
modelForMMaybe x f = modelTraverseMaybe f x
