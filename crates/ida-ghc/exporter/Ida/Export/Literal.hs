{-# LANGUAGE OverloadedStrings #-}

-- | Literals, and the messages that GHC plants among them.
module Ida.Export.Literal (literalText, patternText, boxedLiteral, stringText, unpacked, patternFailure) where

import Data.ByteString (ByteString)
import qualified Data.ByteString as ByteString
import Data.ByteString.Builder (Builder, intDec, integerDec)
import qualified Data.ByteString.Char8 as Latin1
import Data.Char (ord)
import Data.List (isPrefixOf, stripPrefix, tails)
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

-- | The characters that one of GHC's two functions for string literals makes of these bytes.
unpacked :: Id -> ByteString -> String
unpacked function = decode . ByteString.takeWhile (/= 0)
  where
    decode = if getOccString function == "unpackCString#" then Latin1.unpack else utf8DecodeByteString

-- | The first 40 characters, if Core can hold them. The analysis takes a shorter text for a whole one, and two equal
-- whole ones for one value.
stringText :: String -> Maybe Builder
stringText text = if all isWritable start then Just (string start) else Nothing
  where
    start = take 40 text

-- | If this is the message that a statement's pattern passes to 'fail', the place that it names, should it name one.
patternFailure :: ByteString -> Maybe (Maybe Span)
patternFailure message = do
  rest <- ByteString.stripPrefix "Pattern match failure in " message
  place <- listToMaybe (mapMaybe (stripPrefix " at ") (tails (map unwrapped (utf8DecodeByteString rest))))
  if "<" `isPrefixOf` place then Just (parseSpan place) else Just <$> parseSpan place
  where
    unwrapped c = if c == '\n' then ' ' else c
