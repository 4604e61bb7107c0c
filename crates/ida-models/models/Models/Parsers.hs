{-# LANGUAGE RankNTypes #-}

-- | Models of the combinators that repeat a parser at least once.
module Models.Parsers where

import Control.Applicative (Alternative (..), liftA2)
import Models.Claim
import Text.ParserCombinators.ReadP (ReadP, many1, munch1, sepBy1)

-- | Haskell has no name for a class's default method, so this instance, which leaves 'some' out, stands in.
newtype Defaulted f a = Defaulted {undefaulted :: f a}

instance Functor f => Functor (Defaulted f) where
  fmap f = Defaulted . fmap f . undefaulted

instance Applicative f => Applicative (Defaulted f) where
  pure = Defaulted . pure
  liftA2 f first second = Defaulted (liftA2 f (undefaulted first) (undefaulted second))

instance Alternative f => Alternative (Defaulted f) where
  empty = Defaulted empty
  first <|> second = Defaulted (undefaulted first <|> undefaulted second)

realDefaultSome, modelDefaultSome :: forall f. Alternative f => forall a. f a -> f [a]
realDefaultSome parser = undefaulted (some (Defaulted parser))
modelDefaultSome parser = fmap inhabited (realDefaultSome parser)

realSomeReadP, modelSomeReadP :: ReadP a -> ReadP [a]
realSomeReadP = some
modelSomeReadP parser = fmap inhabited (realSomeReadP parser)

realMany1, modelMany1 :: ReadP a -> ReadP [a]
realMany1 = many1
modelMany1 parser = fmap inhabited (realMany1 parser)

realSepBy1, modelSepBy1 :: ReadP a -> ReadP separator -> ReadP [a]
realSepBy1 = sepBy1
modelSepBy1 parser separator = fmap inhabited (realSepBy1 parser separator)

realMunch1, modelMunch1 :: (Char -> Bool) -> ReadP String
realMunch1 = munch1
modelMunch1 holds = fmap inhabited (realMunch1 holds)
