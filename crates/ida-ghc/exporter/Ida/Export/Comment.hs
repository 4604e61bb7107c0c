-- | The comments of a module that are meant for ida.
--
-- They are read from the text that GHC compiled. So what CPP has switched off is not seen, and the @LINE@ pragmas of
-- literate sources, CPP and generators give each comment its place in the file that the user wrote.
module Ida.Export.Comment (directives) where

import Data.Char (isAlphaNum, isDigit, isPunctuation, isSpace, isSymbol)
import Data.List (dropWhileEnd, isInfixOf, isPrefixOf, isSuffixOf, stripPrefix)
import Data.Maybe (fromMaybe, listToMaybe)
import Ida.Export.Span

-- | A file, a line and a column.
data Position = Position FilePath !Int !Int

-- | Without its dashes or brackets. The flag says that it ends with its line.
data Comment = Comment Bool Span String

-- | What follows each @ida:@, with the lines that go on from it. Allow comments are read later, with the findings.
directives :: FilePath -> String -> [(Span, String)]
directives file source
  | "ida:" `isInfixOf` source = filter ((/= ["allow"]) . take 1 . words . snd) (gather (comments (Position file 1 1) source))
  | otherwise = []

gather :: [Comment] -> [(Span, String)]
gather [] = []
gather (Comment isLine place text : rest) = case afterMark text of
  Nothing -> gather rest
  Just first
    | isLine -> continue place (trim first) rest
    | otherwise -> (place, trim first) : gather rest
  where
    continue whole written (Comment True next line : later)
      | fst (spanStart next) == fst (spanEnd whole) + 1 && goesOn written line =
        continue (cover whole next) (written ++ "\n" ++ trim (fromMaybe line (afterMark line))) later
    continue whole written later = (whole, written) : gather later
    -- A line goes on from the last if it is indented further, or if either of them is plainly half of a type.
    goesOn written line =
      not (all isSpace more)
        && (any (`isSuffixOf` written) ["->", "::", "=", ","] || isOpen written || any (`isPrefixOf` trim more) ["->", "::", "=", "--"] || isIndented)
        && not ("allow" `isPrefixOf` written)
      where
        more = fromMaybe line (afterMark line)
        isIndented = indentation more > maybe (indentation text) (const 1) (afterMark line)
    isOpen written = not ("--" `isInfixOf` written) && count "([{" written > count ")]}" written
    count marks = length . filter (`elem` marks)
    indentation = length . takeWhile isSpace

afterMark :: String -> Maybe String
afterMark = stripPrefix "ida:" . dropWhile isSpace

trim :: String -> String
trim = dropWhileEnd isSpace . dropWhile isSpace

comments :: Position -> String -> [Comment]
comments position@(Position file line column) input = case input of
  [] -> []
  _ | Just moved <- lineDirective column input -> comments moved (drop 1 (dropWhile (/= '\n') input))
  '{' : '-' : rest | (text, after) <- nested (1 :: Int) rest -> comment False ("{-" ++ text ++ "-}") text after
  '"' : rest | (text, after) <- stringEnd rest -> skip ('"' : text) after
  '\'' : '\\' : escaped : rest | (text, '\'' : after) <- break (`elem` "'\n") rest -> skip ("'\\" ++ escaped : text ++ "'") after
  '\'' : quoted : '\'' : after -> skip ['\'', quoted, '\''] after
  first : rest
    | isOperator first, (run, after) <- span isOperator input ->
      if length run > 1 && all (== '-') run
        then let (text, next) = break (== '\n') after in comment True (run ++ text) text next
        else skip run after
    | isAlphaNum first, (word, after) <- span (\c -> isAlphaNum c || c `elem` "_'") input -> skip word after
    | otherwise -> skip [first] rest
  where
    skip passed = comments (foldl advance position passed)
    comment isLine passed text after = case foldl advance position (dropWhileEnd isSpace passed) of
      Position _ endLine endColumn -> Comment isLine (Span file (line, column) (endLine, endColumn)) text : skip passed after
    isOperator c = (isSymbol c || isPunctuation c) && c `notElem` "()[]{},;`'\"_"
    nested _ [] = ([], [])
    nested 1 ('-' : '}' : after) = ([], after)
    nested depth ('-' : '}' : rest) = keep "-}" (nested (depth - 1) rest)
    nested depth ('{' : '-' : rest) = keep "{-" (nested (depth + 1) rest)
    nested depth (c : rest) = keep [c] (nested depth rest)
    -- It also ends with its line, so that a stray quotation mark in a quasi-quotation hides little.
    stringEnd ('\\' : c : rest) | isSpace c, (gap, '\\' : after) <- span isSpace rest = keep ('\\' : c : gap ++ "\\") (stringEnd after)
    stringEnd ('\\' : c : rest) = keep ['\\', c] (stringEnd rest)
    stringEnd (c : rest) = if c `elem` "\"\n" then ([c], rest) else keep [c] (stringEnd rest)
    stringEnd [] = ([], [])
    keep taken ~(text, after) = (taken ++ text, after)

advance :: Position -> Char -> Position
advance (Position file line _) '\n' = Position file (line + 1) 1
advance (Position file line column) '\t' = Position file line (column + 8 - (column - 1) `mod` 8)
advance (Position file line column) _ = Position file line (column + 1)

-- | Where the next line is, if the input at this column starts with @# 7 "FILE"@, @#line@ or a @LINE@ pragma.
lineDirective :: Int -> String -> Maybe Position
lineDirective column input = do
  rest <- listToMaybe [after | mark <- "{-# LINE" : [hash | column == 1, hash <- ["#line", "#"]], Just after <- [stripPrefix mark input]]
  (number@(_ : _), named) <- Just (span isDigit (dropWhile (== ' ') rest))
  '"' : name <- Just (dropWhile (== ' ') named)
  pure (Position (unescaped name) (read number) 1)
  where
    unescaped ('\\' : c : rest) = c : unescaped rest
    unescaped (c : rest) | c `notElem` "\"\n" = c : unescaped rest
    unescaped _ = []
