{-# LANGUAGE OverloadedStrings #-}

-- | Literals, and the messages that GHC plants among them.
module Ida.Export.Literal (literalText, patternText, boxedLiteral, stringText, failablePatternSpan) where

import Data.ByteString (ByteString)
import qualified Data.ByteString as ByteString
import Data.ByteString.Builder (Builder, intDec, integerDec)
import Data.Char (ord)
import Data.List (stripPrefix, tails)
import Data.Maybe (fromMaybe, listToMaybe, mapMaybe)
import Ida.Export.Ghc
import Ida.Export.Span
import Ida.Export.Syntax

-- | A numeral, if there is one that stands for this value alone.
numeral :: Literal -> Maybe Builder
numeral (LitNumber _ value) | abs value < 2 ^ (63 :: Int) = Just (integerDec value)
numeral (LitChar value) = Just (intDec (ord value))
numeral _ = Nothing

literalText :: Literal -> Builder
literalText = fromMaybe "_" . numeral

patternText :: Literal -> Builder
patternText = fromMaybe "lit _" . numeral

-- | @I# 1#@ and its like.
boxedLiteral :: DataCon -> [CoreExpr] -> Maybe Builder
boxedLiteral constructor [Lit value]
  | constructor `elem` [intDataCon, wordDataCon, charDataCon, floatDataCon, doubleDataCon, integerISDataCon, naturalNSDataCon] =
    Just (literalText value)
boxedLiteral _ _ = Nothing

-- | The analysis only asks whether a string is empty, so its beginning is enough.
stringText :: ByteString -> Builder
stringText = string . take 40 . utf8DecodeByteString

-- | The pattern of a statement, if this is the message that it passes to 'fail'.
failablePatternSpan :: ByteString -> Maybe Span
failablePatternSpan message = do
  rest <- ByteString.stripPrefix "Pattern match failure in " message
  parseSpan =<< listToMaybe (mapMaybe (stripPrefix " at ") (tails (map unwrapped (utf8DecodeByteString rest))))
  where
    unwrapped c = if c == '\n' then ' ' else c
