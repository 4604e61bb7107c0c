-- | Stretches of source text, and how to recover one from the message of a run-time failure.
module Ida.Export.Span (Span (..), fromSrcSpan, parseSpan, contains, cover, extent) where

import Data.Char (isDigit)
import Ida.Export.Ghc
import System.FilePath (normalise)

data Span = Span
  { spanFile :: FilePath,
    -- | A line and a column, from 1.
    spanStart :: (Int, Int),
    -- | Just past the last character.
    spanEnd :: (Int, Int)
  }
  deriving (Eq, Ord)

fromSrcSpan :: SrcSpan -> Maybe Span
fromSrcSpan (RealSrcSpan place _) = Just (Span (unpackFS (srcSpanFile place)) start end)
  where
    start = (srcSpanStartLine place, srcSpanStartCol place)
    end = (srcSpanEndLine place, srcSpanEndCol place)
fromSrcSpan _ = Nothing

-- | Reads @FILE:(1,2)-(3,4)@, @FILE:1:2-3@ or @FILE:1:2@. It goes backwards, as a file's name can hold anything.
parseSpan :: String -> Maybe Span
parseSpan written = case tokens (reverse written) of
  (")", _) : (c2, _) : (",", _) : (l2, _) : ("(", _) : ("-", _) : (")", _) : (c1, _) : (",", _) : (l1, _) : ("(", _) : (":", file) : _ ->
    build file l1 c1 l2 c2
  (c2, _) : ("-", _) : (c1, _) : (":", _) : (l, _) : (":", file) : _ -> build file l c1 l c2
  (c, _) : (":", _) : (l, _) : (":", file) : _ -> build file l c l c
  _ -> Nothing
  where
    tokens [] = []
    tokens input@(first : rest) = case span isDigit input of
      ([], _) -> ([first], rest) : tokens rest
      (digits, after) -> (reverse digits, after) : tokens after
    build file l1 c1 l2 c2
      | all (all isDigit) [l1, c1, l2, c2] = Just (Span (reverse file) (read l1, read c1) (read l2, read c2 + 1))
      | otherwise = Nothing

-- | GHC normalises a file's name when it prints it, so the two spans may spell it differently.
contains :: Span -> Span -> Bool
contains outer inner =
  spanStart outer <= spanStart inner
    && spanEnd inner <= spanEnd outer
    && normalise (spanFile outer) == normalise (spanFile inner)

-- | The least span that contains two of the same file.
cover :: Span -> Span -> Span
cover a b = a {spanStart = min (spanStart a) (spanStart b), spanEnd = max (spanEnd a) (spanEnd b)}

-- | Of nested spans, the inner has the smaller extent.
extent :: Span -> (Int, Int)
extent (Span _ (line, column) (endLine, endColumn)) = (endLine - line, endColumn - column)
