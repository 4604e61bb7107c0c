-- | Decides which of the desugarer's match failures are sites.
--
-- GHC leaves a failure in many complete matches, so its presence proves nothing. Nor does the absence of a warning,
-- since the coverage checker skips some constructs. A failure is dropped only if its message shows a construct that
-- is always checked and no warning can be about it. Even then it stays where the checker is known to be wrong.
module Ida.Export.Coverage (Coverage, Failure (..), coverage, classify, hasFailure, splitMessage) where

import Data.ByteString (ByteString)
import Data.Char (isSpace)
import Data.List (inits, isInfixOf, isPrefixOf, nub, sortOn, stripPrefix, tails)
import Data.Map (Map)
import qualified Data.Map as Map
import Data.Maybe (fromMaybe, isJust, listToMaybe, mapMaybe)
import qualified Data.Set as Set
import GHC.LanguageExtensions (Extension (QuasiQuotes, TemplateHaskell))
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Landmark
import Ida.Export.Output
import Ida.Export.Span
import Ida.Export.Syntax (Rule (..))

data Failure
  = Reachable Site
  | Complete
  | -- | The checker found it complete, and cannot be believed.
    Doubted Site
  | -- | Its message gives no place.
    Unplaced

newtype Coverage = Coverage (Map Message Failure)

-- | Whether it is guards that fail rather than patterns, and the text that the program would print.
type Message = (Bool, ByteString)

data Construct = Construct
  { constructRule :: Rule,
    -- | The span in the message, and the one to report.
    messageSpan, reportedSpan :: Span,
    isChecked :: Bool
  }

data Warning = Warning
  { warningSpan :: Span,
    -- | Whether it can be about a construct of this rule.
    concerns :: Rule -> Bool,
    unmatched :: [String]
  }

-- | From the function that reports the failure, and its argument.
classify :: Coverage -> Id -> ByteString -> Failure
classify (Coverage failures) function text = Map.findWithDefault Unplaced (isForGuards function, text) failures

-- | From the checked bindings, the code that they became, and the checker's warnings if it finished.
coverage :: DynFlags -> [LHsBind GhcTc] -> [CoreExpr] -> Maybe [(SrcSpan, String)] -> Coverage
coverage flags binds bodies warnings = Coverage (Map.mapWithKey verdict constructs)
  where
    constructs = Map.mapMaybe id (Map.fromList [(message, identify message) | message <- foldr failureMessages [] bodies])
    identify (guards, text) = do
      (place, context) <- splitMessage text
      pure (if guards then Construct IncompleteMatch place place True else construct (landmarksAround place) place context)
    regions = [(fromSrcSpan (locationOf bind), landmarks flags bind) | bind <- binds]
    landmarksAround place = concat [found | (region, found) <- regions, maybe True (`contains` place) region]
    blamed = Map.fromListWith (flip (++)) (concatMap blame (fromMaybe [] understood))
    understood = mapM parseWarning . filter (not . isAboutLimit . snd) =<< warnings
    -- If it is not clear whose patterns are missing, they are left out.
    blame warning = case subjects constructs warning of
      [message] -> [(message, unmatched warning)]
      several -> [(message, []) | message <- several]
    verdict message found = case Map.lookup message blamed of
      Nothing | isChecked found && isJust understood -> if isDoubted message found then Doubted (site []) else Complete
      missing -> Reachable (site [text | constructRule found /= PartialField, text <- maybe [] nub missing])
      where
        site = Site (constructRule found) (reportedSpan found)
    isDoubted message found = message `Set.member` nearOverloadedSynonyms || any (maybe True (`contains` messageSpan found)) rebinding
    nearOverloadedSynonyms = Set.fromList (foldr failureMessages [] (filter variesSynonym bodies))
    -- The checker takes what it knows of a variable to hold for another of the same name.
    rebinding = [fromSrcSpan (locationOf bind) | any (`xopt` flags) [TemplateHaskell, QuasiQuotes], bind <- binds, bindsTwice bind]

-- | Whether one pattern synonym may be matched with two different dictionaries. The checker takes it that a synonym
-- which has matched a value once will match it again.
variesSynonym :: CoreExpr -> Bool
variesSynonym body = any varies (Map.elems (Map.fromListWith (++) (matchers body [])))
  where
    matchers expression rest = case collectArgs expression of
      (Var function, arguments@(_ : _))
        | "$m" `isPrefixOf` getOccString function -> (idName function, [dictionaries arguments]) : foldr matchers rest arguments
      (function, arguments) -> foldr matchers rest (subexpressions function ++ arguments)
    dictionaries arguments = filter (not . isCallStack) [exprType argument | argument <- arguments, not (isTypeArg argument), isDictionary argument]
    varies (first : others@(_ : _)) = any isImplicitParameter first || not (all (and . zipWith eqType first) others)
    varies _ = False

-- | Whether there is anything in the expression for the coverage checker to decide.
hasFailure :: CoreExpr -> Bool
hasFailure expression = not (null (failureMessages expression []))

failureMessages :: CoreExpr -> [Message] -> [Message]
failureMessages expression rest = case expression of
  App applied (Lit (LitString text))
    | (Var function, _ : _) <- collectArgs applied,
      isForGuards function || getOccString function == "patError" ->
      (isForGuards function, text) : rest
  App function argument -> failureMessages function (failureMessages argument rest)
  _ -> foldr failureMessages rest (subexpressions expression)

isForGuards :: Id -> Bool
isForGuards function = getOccString function == "nonExhaustiveGuardsError"

-- | The desugarer writes @SPAN|CONTEXT@, and both parts can hold a bar.
splitMessage :: ByteString -> Maybe (Span, String)
splitMessage message =
  listToMaybe [(place, context) | (before, '|' : context) <- zip (inits text) (tails text), Just place <- [parseSpan before]]
  where
    text = utf8DecodeByteString message

construct :: [Landmark] -> Span -> String -> Construct
construct around place context
  | context == "record update" || (context == "case" && isUpdate) = checked PartialField place
  | "function " `isPrefixOf` context || context `elem` matchContexts = checked IncompleteMatch place
  | Just reported <- lazyMatch = checked RefutableBinding reported
  | otherwise = Construct (if context `elem` ["proc", "kappa"] then IncompleteMatch else RefutableBinding) place place False
  where
    checked rule reported = Construct rule place reported True
    matchContexts = ["case", "\\case", "\\cases", "lambda"]
    isUpdate = or [same update place | RecordUpdate update <- around]
    same a b = contains a b && contains b a
    -- The message has the pattern for its context. Its span is, by version, inside the construct or around it.
    candidates = [found | LazyMatch found written <- around, bare written == bare context]
    bare = filter (\c -> not (isSpace c) && c `notElem` "!~()")
    lazyMatch = case (sortOn extent (filter (`contains` place) candidates), filter (place `contains`) candidates) of
      (innermost : _, _) -> Just innermost
      ([], first : rest) -> Just (foldr cover first rest)
      _ -> Nothing

-- | The failures that a warning may be about: those with the least span around it, or else those within it.
subjects :: Map Message Construct -> Warning -> [Message]
subjects constructs warning = if null fitting then Map.keys nearest else fitting
  where
    place = warningSpan warning
    around = Map.filter ((`contains` place) . messageSpan) constructs
    least = minimum (map (extent . messageSpan) (Map.elems around))
    nearest
      | Map.null around = Map.filter ((place `contains`) . messageSpan) constructs
      | otherwise = Map.filter ((== least) . extent . messageSpan) around
    fitting = Map.keys (Map.filter (concerns warning . constructRule) nearest)

-- | Where the checker gives up, it takes the rest to be unmatched and warns of that too.
isAboutLimit :: String -> Bool
isAboutLimit = ("-fmax-pmcheck-models" `isInfixOf`)

-- | Only incomplete matches are warned of, so a warning counts whatever its words.
parseWarning :: (SrcSpan, String) -> Maybe Warning
parseWarning (location, text) = (\place -> Warning place about (missingPatterns text)) <$> fromSrcSpan location
  where
    says = any (`isInfixOf` text)
    about rule
      | says ["In a pattern binding:", "irrefutable pattern"] = rule == RefutableBinding
      | says ["In an equation", "In a case", "In a \\case", "In a lambda", "In a multi-way", "record update"] = rule /= RefutableBinding
      | otherwise = True

-- | The list after "not matched:". A pattern can run over several lines, of which the later are indented more.
missingPatterns :: String -> [String]
missingPatterns text = case mapMaybe (stripPrefix "not matched:") (tails text) of
  listed : _ -> entries (filter (not . all isSpace) (lines listed))
  [] -> []
  where
    indentation = length . takeWhile isSpace
    entries [] = []
    entries (first : rest) = unwords (concatMap words (first : more)) : entries others
      where
        (more, others) = span ((> indentation first) . indentation) rest
