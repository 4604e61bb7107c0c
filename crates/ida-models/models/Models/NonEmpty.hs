-- | Models of the functions that turn a 'NonEmpty' into a list or back. Its own type says the rest.
module Models.NonEmpty where

import Data.Foldable (toList)
import Data.List.NonEmpty (NonEmpty (..))
import qualified Data.List.NonEmpty as NonEmpty
import Models.Claim

realNonEmpty, modelNonEmpty :: [a] -> Maybe (NonEmpty a)
realNonEmpty = NonEmpty.nonEmpty
modelNonEmpty [] = Nothing
modelNonEmpty (x : xs) = Just (x :| xs)

realElements, modelElements :: NonEmpty a -> [a]
realElements = NonEmpty.toList
modelElements items = inhabited (realElements items)

realToListNonEmpty, modelToListNonEmpty :: NonEmpty a -> [a]
realToListNonEmpty = toList
modelToListNonEmpty items = inhabited (realToListNonEmpty items)

realTailNonEmpty, modelTailNonEmpty :: NonEmpty a -> [a]
realTailNonEmpty = NonEmpty.tail
modelTailNonEmpty (_ :| xs) = xs

realConsNonEmpty, modelConsNonEmpty :: a -> NonEmpty a -> NonEmpty a
realConsNonEmpty = (NonEmpty.<|)
modelConsNonEmpty x items = case realConsNonEmpty x items of y :| ys -> y :| inhabited ys

realFmapNonEmpty, modelFmapNonEmpty :: (a -> b) -> NonEmpty a -> NonEmpty b
realFmapNonEmpty = fmap
modelFmapNonEmpty f items = case realFmapNonEmpty f items of y :| ys -> y :| emptyLike (modelTailNonEmpty items) ys

realGroupNonEmpty, modelGroupNonEmpty :: Eq a => [a] -> [NonEmpty a]
realGroupNonEmpty = NonEmpty.group
modelGroupNonEmpty xs = emptyLike xs (realGroupNonEmpty xs)

realGroupByNonEmpty, modelGroupByNonEmpty :: (a -> a -> Bool) -> [a] -> [NonEmpty a]
realGroupByNonEmpty = NonEmpty.groupBy
modelGroupByNonEmpty same xs = emptyLike xs (realGroupByNonEmpty same xs)
