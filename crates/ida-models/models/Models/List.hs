-- | Models of the total functions of "Data.List".
module Models.List where

{- HLINT ignore "Use foldr" -}

import Data.List
import GHC.Exts (groupWith, sortWith)
import Models.Claim

-- * Functions that keep a list non-empty or endless

realMap, modelMap :: (a -> b) -> [a] -> [b]
realMap = map
modelMap _ [] = []
modelMap f (x : xs) = f x : modelMap f xs

realAppend, modelAppend :: [a] -> [a] -> [a]
realAppend = (++)
modelAppend [] ys = ys
modelAppend (x : xs) ys = x : modelAppend xs ys

realReverse, modelReverse :: [a] -> [a]
realReverse = reverse
modelReverse xs = emptyLike xs (realReverse xs)

realSort, modelSort :: Ord a => [a] -> [a]
realSort = sort
modelSort xs = emptyLike xs (realSort xs)

realSortBy, modelSortBy :: (a -> a -> Ordering) -> [a] -> [a]
realSortBy = sortBy
modelSortBy order xs = emptyLike xs (realSortBy order xs)

realSortOn, modelSortOn :: Ord b => (a -> b) -> [a] -> [a]
realSortOn = sortOn
modelSortOn key xs = emptyLike xs (realSortOn key xs)

realSortWith, modelSortWith :: Ord b => (a -> b) -> [a] -> [a]
realSortWith = sortWith
modelSortWith key xs = emptyLike xs (realSortWith key xs)

realNub, modelNub :: Eq a => [a] -> [a]
realNub = nub
modelNub xs = emptyLike xs (realNub xs)

realNubBy, modelNubBy :: (a -> a -> Bool) -> [a] -> [a]
realNubBy = nubBy
modelNubBy same xs = emptyLike xs (realNubBy same xs)

realUnion, modelUnion :: Eq a => [a] -> [a] -> [a]
realUnion = union
modelUnion [] ys = emptyLike ys (realUnion [] ys)
modelUnion xs ys = inhabited (realUnion xs ys)

realIntersperse, modelIntersperse :: a -> [a] -> [a]
realIntersperse = intersperse
modelIntersperse separator xs = emptyLike xs (realIntersperse separator xs)

realIntercalate, modelIntercalate :: [a] -> [[a]] -> [a]
realIntercalate = intercalate
modelIntercalate _ [] = []
modelIntercalate separator (x : xs) = inhabitedLike x (realIntercalate separator (x : xs))

realScanl1, modelScanl1 :: (a -> a -> a) -> [a] -> [a]
realScanl1 = scanl1
modelScanl1 _ [] = []
modelScanl1 f (x : xs) = modelScanl f x xs

realScanr1, modelScanr1 :: (a -> a -> a) -> [a] -> [a]
realScanr1 = scanr1
modelScanr1 f xs = emptyLike xs (realScanr1 f xs)

realZip, modelZip :: [a] -> [b] -> [(a, b)]
realZip = zip
modelZip = modelZipWith (,)

realZip3, modelZip3 :: [a] -> [b] -> [c] -> [(a, b, c)]
realZip3 = zip3
modelZip3 = modelZipWith3 (,,)

realZipWith, modelZipWith :: (a -> b -> c) -> [a] -> [b] -> [c]
realZipWith = zipWith
modelZipWith f (x : xs) (y : ys) = f x y : modelZipWith f xs ys
modelZipWith _ _ _ = []

realZipWith3, modelZipWith3 :: (a -> b -> c -> d) -> [a] -> [b] -> [c] -> [d]
realZipWith3 = zipWith3
modelZipWith3 f (x : xs) (y : ys) (z : zs) = f x y z : modelZipWith3 f xs ys zs
modelZipWith3 _ _ _ _ = []

realTake, modelTake :: Int -> [a] -> [a]
realTake = take
modelTake n _ | n <= 0 = []
modelTake _ [] = []
modelTake n (x : xs) = x : modelTake (n - 1) xs

realUnzip, modelUnzip :: [(a, b)] -> ([a], [b])
realUnzip = unzip
modelUnzip pairs = case realUnzip pairs of (xs, ys) -> (emptyLike pairs xs, emptyLike pairs ys)

realUnzip3, modelUnzip3 :: [(a, b, c)] -> ([a], [b], [c])
realUnzip3 = unzip3
modelUnzip3 rows = case realUnzip3 rows of (xs, ys, zs) -> (emptyLike rows xs, emptyLike rows ys, emptyLike rows zs)

-- * Functions that keep a list endless

realFilter, modelFilter :: (a -> Bool) -> [a] -> [a]
realFilter = filter
modelFilter _ [] = []
modelFilter keep (x : xs) = if keep x then x : modelFilter keep xs else modelFilter keep xs

realDrop, modelDrop :: Int -> [a] -> [a]
realDrop = drop
modelDrop n xs | n <= 0 = xs
modelDrop _ [] = []
modelDrop n (_ : xs) = modelDrop (n - 1) xs

realDropWhile, modelDropWhile :: (a -> Bool) -> [a] -> [a]
realDropWhile = dropWhile
modelDropWhile _ [] = []
modelDropWhile skip (x : xs) = if skip x then modelDropWhile skip xs else x : xs

realSplitAt, modelSplitAt :: Int -> [a] -> ([a], [a])
realSplitAt = splitAt
modelSplitAt n xs = case realSplitAt n xs of (front, _) -> (front, modelDrop n xs)

realSpan, modelSpan :: (a -> Bool) -> [a] -> ([a], [a])
realSpan = span
modelSpan keep xs = case realSpan keep xs of (front, _) -> (front, modelDropWhile keep xs)

realBreak, modelBreak :: (a -> Bool) -> [a] -> ([a], [a])
realBreak = break
modelBreak stop = modelSpan (not . stop)

-- * Functions whose result is never empty

realSingleton, modelSingleton :: a -> [a]
realSingleton = singleton
modelSingleton x = [x]

realIterate, modelIterate :: (a -> a) -> a -> [a]
realIterate = iterate
modelIterate f x = x : modelIterate f (f x)

realIterateStrictly, modelIterateStrictly :: (a -> a) -> a -> [a]
realIterateStrictly = iterate'
modelIterateStrictly f x = endless (realIterateStrictly f x)

realRepeat, modelRepeat :: a -> [a]
realRepeat = repeat
modelRepeat x = x : modelRepeat x

realUnfoldr, modelUnfoldr :: (b -> Maybe (a, b)) -> b -> [a]
realUnfoldr = unfoldr
modelUnfoldr step seed = case step seed of
  Nothing -> []
  Just (x, next) -> x : modelUnfoldr step next

realScanl, modelScanl :: (b -> a -> b) -> b -> [a] -> [b]
realScanl = scanl
modelScanl f total xs = total : case xs of
  [] -> []
  x : rest -> modelScanl f (f total x) rest

realScanlStrictly, modelScanlStrictly :: (b -> a -> b) -> b -> [a] -> [b]
realScanlStrictly = scanl'
modelScanlStrictly f start xs = inhabited (realScanlStrictly f start xs)

realScanr, modelScanr :: (a -> b -> b) -> b -> [a] -> [b]
realScanr = scanr
modelScanr f end xs = inhabited (realScanr f end xs)

realInsert, modelInsert :: Ord a => a -> [a] -> [a]
realInsert = insert
modelInsert x xs = inhabited (realInsert x xs)

realInsertBy, modelInsertBy :: (a -> a -> Ordering) -> a -> [a] -> [a]
realInsertBy = insertBy
modelInsertBy order x xs = inhabited (realInsertBy order x xs)

realInits, modelInits :: [a] -> [[a]]
realInits = inits
modelInits xs = inhabited (realInits xs)

realTails, modelTails :: [a] -> [[a]]
realTails = tails
modelTails xs = xs : case xs of
  [] -> []
  _ : rest -> modelTails rest

realSubsequences, modelSubsequences :: [a] -> [[a]]
realSubsequences = subsequences
modelSubsequences xs = inhabited (realSubsequences xs)

realPermutations, modelPermutations :: [a] -> [[a]]
realPermutations = permutations
modelPermutations xs = inhabited (modelMap (emptyLike xs) (realPermutations xs))

-- * Functions whose result has no empty element

realGroup, modelGroup :: Eq a => [a] -> [[a]]
realGroup = group
modelGroup xs = emptyLike xs (allInhabited (realGroup xs))

realGroupBy, modelGroupBy :: (a -> a -> Bool) -> [a] -> [[a]]
realGroupBy = groupBy
modelGroupBy same xs = emptyLike xs (allInhabited (realGroupBy same xs))

realGroupWith, modelGroupWith :: Ord b => (a -> b) -> [a] -> [[a]]
realGroupWith = groupWith
modelGroupWith key xs = emptyLike xs (allInhabited (realGroupWith key xs))

realTranspose, modelTranspose :: [[a]] -> [[a]]
realTranspose = transpose
modelTranspose [] = []
modelTranspose (row : rows) = inhabitedLike row (allInhabited (realTranspose (row : rows)))

-- * Tests and searches

realUncons, modelUncons :: [a] -> Maybe (a, [a])
realUncons = uncons
modelUncons [] = Nothing
modelUncons (x : xs) = Just (x, xs)

realIsPrefixOf, modelIsPrefixOf :: Eq a => [a] -> [a] -> Bool
realIsPrefixOf = isPrefixOf
modelIsPrefixOf [] _ = True
modelIsPrefixOf _ [] = False
modelIsPrefixOf xs ys = realIsPrefixOf xs ys

realIsSuffixOf, modelIsSuffixOf :: Eq a => [a] -> [a] -> Bool
realIsSuffixOf = isSuffixOf
modelIsSuffixOf (_ : _) [] = False
modelIsSuffixOf xs ys = realIsSuffixOf xs ys

realIsInfixOf, modelIsInfixOf :: Eq a => [a] -> [a] -> Bool
realIsInfixOf = isInfixOf
modelIsInfixOf (_ : _) [] = False
modelIsInfixOf xs ys = realIsInfixOf xs ys
