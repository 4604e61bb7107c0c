{-# LANGUAGE OverloadedStrings #-}

-- | The concrete syntax of Core: names, strings, and terms that know when they need parentheses.
module Ida.Export.Syntax
  ( QualifiedName (..),
    Rule (..),
    ruleName,
    Term (..),
    atom,
    term,
    apply,
    byPattern,
    item,
    spaced,
    separated,
    string,
    isWritable,
    isPlain,
    qualified,
    unqualified,
    moduleText,
    label,
    strict,
  )
where

import Data.ByteString (ByteString)
import Data.ByteString.Builder (Builder, char7, charUtf8, string7, wordHex)
import Data.ByteString.Builder.Extra (smallChunkSize, toLazyByteStringWith, untrimmedStrategy)
import Data.ByteString.Lazy (toStrict)
import Data.Char (isAsciiLower, isAsciiUpper, isControl, isDigit, ord)
import Data.List (intersperse)

-- | @unit/Module::name@. The unit may be empty.
data QualifiedName = QualifiedName {inUnit :: String, inModule :: String, bareName :: String}

data Rule
  = IncompleteMatch
  | RefutableBinding
  | PartialField
  | MissingFieldRule
  | MissingMethodRule
  | PartialCall
  | PartialIndex
  | PartialKey
  | PartialNumber
  | PartialParse
  | ErrorCall
  deriving (Eq, Ord)

ruleName :: Rule -> String
ruleName rule = case rule of
  IncompleteMatch -> "incomplete-match"
  RefutableBinding -> "refutable-binding"
  PartialField -> "partial-field"
  MissingFieldRule -> "missing-field"
  MissingMethodRule -> "missing-method"
  PartialCall -> "partial-call"
  PartialIndex -> "partial-index"
  PartialKey -> "partial-key"
  PartialNumber -> "partial-number"
  PartialParse -> "partial-parse"
  ErrorCall -> "error-call"

data Term
  = Atom Builder
  | -- | It can take more arguments without parentheses.
    Application Builder
  | -- | It extends as far to the right as it can.
    Open Builder

term :: Term -> Builder
term (Atom written) = written
term (Application written) = written
term (Open written) = written

atom :: Term -> Builder
atom (Atom written) = written
atom other = char7 '(' <> term other <> char7 ')'

apply :: Term -> [Builder] -> Term
apply function [] = function
apply function@Open {} arguments = Application (atom function <> spaced arguments)
apply function arguments = Application (term function <> spaced arguments)

-- | Says that a pattern of the source chooses this term.
byPattern :: Term -> Term
byPattern value = Atom ("(| " <> term value <> char7 ')')

item :: Builder -> Builder
item written = written <> ";\n"

-- | Puts a space before each.
spaced :: [Builder] -> Builder
spaced = foldr (\first rest -> char7 ' ' <> first <> rest) mempty

separated :: Builder -> [Builder] -> Builder
separated separator = mconcat . intersperse separator

string :: String -> Builder
string = quoted '"'

quoted :: Char -> String -> Builder
quoted mark contents = char7 mark <> foldMap escape contents <> char7 mark
  where
    escape c
      | c == mark || c == '\\' = char7 '\\' <> char7 c
      | isControl c = "\\u{" <> wordHex (fromIntegral (ord c)) <> "}"
      | isWritable c = charUtf8 c
      | otherwise = "\\u{fffd}"

-- | Haskell's characters include the surrogates, which UTF-8 and so Core lack.
isWritable :: Char -> Bool
isWritable c = c < '\xD800' || c > '\xDFFF'

isPlain :: String -> Bool
isPlain [] = False
isPlain name@(first : rest) = starts first && all continues rest && last name /= '.'
  where
    starts c = isAsciiLower c || isAsciiUpper c || c == '_' || c == '$'
    continues c = starts c || isDigit c || c == '\'' || c == '#' || c == '.'

isReserved :: String -> Bool
isReserved = (`elem` reserved)

reserved :: [String]
reserved = words "_ as case cast fail forall in let lit of rec test unreachable Fn Int Void"

qualified :: QualifiedName -> Builder
qualified name = quotedUnless (hasPlainModule name && isPlain (bareName name)) (modulePath name ++ "::" ++ bareName name)

-- | The shortest way to write a name in its own module.
unqualified :: QualifiedName -> Builder
unqualified name
  | isPlain (bareName name) && not (isReserved (bareName name)) = string7 (bareName name)
  | otherwise = qualified name

moduleText :: QualifiedName -> Builder
moduleText name = quotedUnless (hasPlainModule name) (modulePath name)

-- | The name of a field or method, which has no module.
label :: String -> Builder
label name = quotedUnless (isPlain name && not (isReserved name)) name

modulePath :: QualifiedName -> String
modulePath (QualifiedName "" owner _) = owner
modulePath (QualifiedName unit owner _) = unit ++ "/" ++ owner

hasPlainModule :: QualifiedName -> Bool
hasPlainModule (QualifiedName unit owner _) = isPlain owner && (null unit || isPlain (undashed unit))
  where
    undashed ('-' : rest@(c : _)) | c /= '-' = '#' : undashed rest
    undashed (c : rest) = c : undashed rest
    undashed [] = []

quotedUnless :: Bool -> String -> Builder
quotedUnless plain = if plain then string7 else quoted '`'

-- | Renders a short text once, to be copied many times.
strict :: Builder -> ByteString
strict = toStrict . toLazyByteStringWith (untrimmedStrategy 64 smallChunkSize) mempty
