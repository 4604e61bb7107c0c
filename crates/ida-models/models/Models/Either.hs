{-# LANGUAGE ExplicitForAll #-}

-- | Models of "Data.Either" and of the class instances of 'Either'.
module Models.Either where

import Control.Applicative (liftA2)
import Data.Either

realIsLeft, modelIsLeft :: Either a b -> Bool
realIsLeft = isLeft
modelIsLeft (Left _) = True
modelIsLeft (Right _) = False

realIsRight, modelIsRight :: Either a b -> Bool
realIsRight = isRight
modelIsRight (Left _) = False
modelIsRight (Right _) = True

realEither, modelEither :: (a -> c) -> (b -> c) -> Either a b -> c
realEither = either
modelEither f _ (Left x) = f x
modelEither _ g (Right y) = g y

realFromLeft, modelFromLeft :: a -> Either a b -> a
realFromLeft = fromLeft
modelFromLeft _ (Left x) = x
modelFromLeft fallback (Right _) = fallback

realFromRight, modelFromRight :: b -> Either a b -> b
realFromRight = fromRight
modelFromRight fallback (Left _) = fallback
modelFromRight _ (Right y) = y

realLefts, modelLefts :: [Either a b] -> [a]
realLefts = lefts
modelLefts items = [x | Left x <- items]

realRights, modelRights :: [Either a b] -> [b]
realRights = rights
modelRights items = [y | Right y <- items]

-- * Semigroup, Functor, Applicative and Monad

realCombineEither, modelCombineEither :: Either a b -> Either a b -> Either a b
realCombineEither = (<>)
modelCombineEither (Left _) other = other
modelCombineEither (Right y) _ = Right y

realFmapEither, modelFmapEither :: forall e a b. (a -> b) -> Either e a -> Either e b
realFmapEither = fmap
modelFmapEither _ (Left e) = Left e
modelFmapEither f (Right x) = Right (f x)

realOverEither, modelOverEither :: forall e a b. (a -> b) -> Either e a -> Either e b
realOverEither = (<$>)
modelOverEither = modelFmapEither

realReplaceEither, modelReplaceEither :: forall e a b. a -> Either e b -> Either e a
realReplaceEither = (<$)
modelReplaceEither x = modelFmapEither (const x)

realPureEither, modelPureEither :: forall e a. a -> Either e a
realPureEither = pure
modelPureEither = Right

realReturnEither, modelReturnEither :: forall e a. a -> Either e a
realReturnEither = return
modelReturnEither = Right

realApplyEither, modelApplyEither :: Either e (a -> b) -> Either e a -> Either e b
realApplyEither = (<*>)
modelApplyEither (Left e) _ = Left e
modelApplyEither (Right f) x = modelFmapEither f x

realLiftA2Either, modelLiftA2Either :: forall e a b c. (a -> b -> c) -> Either e a -> Either e b -> Either e c
realLiftA2Either = liftA2
modelLiftA2Either f x = modelApplyEither (modelFmapEither f x)

realRightEither, modelRightEither :: Either e a -> Either e b -> Either e b
realRightEither = (*>)
modelRightEither = modelThenEither

realLeftEither, modelLeftEither :: Either e a -> Either e b -> Either e a
realLeftEither = (<*)
modelLeftEither = modelLiftA2Either const

realBindEither, modelBindEither :: Either e a -> (a -> Either e b) -> Either e b
realBindEither = (>>=)
modelBindEither (Left e) _ = Left e
modelBindEither (Right x) f = f x

realThenEither, modelThenEither :: Either e a -> Either e b -> Either e b
realThenEither = (>>)
modelThenEither (Left e) _ = Left e
modelThenEither (Right _) next = next
