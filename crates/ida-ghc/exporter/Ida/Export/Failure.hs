{-# LANGUAGE OverloadedStrings #-}

-- | The failures that GHC writes: of matches, fields, methods and the patterns of statements.
module Ida.Export.Failure (failure, failedPattern, stringLiteral, judgeFail) where

import Data.ByteString (ByteString)
import Data.Maybe (fromMaybe, isJust, isNothing, listToMaybe, mapMaybe)
import Ida.Export.Compat
import Ida.Export.Coverage
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Lineage
import Ida.Export.Literal
import Ida.Export.MonadFail
import Ida.Export.Output
import Ida.Export.Prepare (useSpan)
import Ida.Export.Scope
import Ida.Export.Span (Span)
import Ida.Export.Syntax

-- | The translation of a call at the given type, if it is a failure that GHC wrote.
failure :: Scope -> Id -> [CoreExpr] -> Type -> IO (Maybe Term)
failure scope identifier arguments ty
  | isProject output (idName identifier) = pure Nothing
  | otherwise = do
    role <- roleOfId output identifier
    sequence $ case (role, message) of
      (MatchFailure, _) | derived -> Just (unreachable scope ty)
      (MatchFailure, _) -> Just $ case maybe Unplaced (classify (failures (context scope)) identifier) message of
        Reachable site -> failAt scope site ty
        Doubted site -> failAt scope {lineage = Added} site ty
        Complete -> unreachable scope ty
        Unplaced -> nearby IncompleteMatch []
      (MissingField, _) -> Just $ case splitMessage =<< message of
        Just (place, field) -> failAt scope (Site MissingFieldRule place [field | not (null field)]) ty
        Nothing -> nearby MissingFieldRule []
      (MissingMethod, _) -> Just (nearby MissingMethodRule methods)
      (MissingSelector, _) -> Just (nearby PartialField (maybe [] (pure . utf8DecodeByteString) message))
      (Impossible, _) | isNothing (useSpan identifier) -> Just (unreachable scope ty)
      -- Derived code calls 'error' for values of an empty type, and for a number out of range. The site of that is the
      -- call of the method.
      (Extern Fails, _) | derived && getOccString identifier /= "typeError" -> Just (unreachable scope ty)
      _ -> Nothing
  where
    output = out (context scope)
    derived = inDerivedCode (context scope)
    methods = maybe [] pure (methodName (context scope))
    message = listToMaybe [text | Lit (LitString text) <- arguments]
    nearby rule missing = failAt scope (Site rule (here scope) missing) ty

-- | A string literal. The message that a statement's pattern passes to 'fail' stands for that failure, and is its site.
stringLiteral :: Translate -> Scope -> Id -> ByteString -> Type -> IO Term
stringLiteral translate scope unpack bytes ty = case patternFailure bytes of
  Just place | isNothing (useSpan unpack) -> failAt (placed place) (Site RefutableBinding (fromMaybe (here scope) place) []) ty
  _ -> maybe (translate scope (mkListExpr charTy (map mkCharExpr text))) (\written -> literal scope written ty) (stringText text)
  where
    text = unpacked unpack bytes
    placed = maybe scope {lineage = Added} (const scope)

-- | The pattern of a statement, if GHC calls this method with these arguments when it does not match.
failedPattern :: Id -> [CoreExpr] -> Maybe Span
failedPattern method arguments = listToMaybe [place | getOccString method == "fail", Just place <- mapMaybe patternMessage arguments]

patternMessage :: CoreExpr -> Maybe (Maybe Span)
patternMessage argument = case spine argument of
  (_, [Lit (LitString text)]) -> patternFailure text
  _ -> Nothing

-- | The arguments of a method that follow its dictionary, and the scope to translate them in. Where 'fail' does not
-- throw, this takes the message of a failable pattern away, and with it the site. From GHC 9.14 a call stack comes
-- before the message.
judgeFail :: Scope -> Id -> CoreExpr -> [CoreExpr] -> IO (Scope, [CoreExpr])
judgeFail scope method dictionary arguments
  | getOccString method == "fail" && any (isJust . patternMessage) arguments = outcomeOf <$> loudness scope dictionary
  | otherwise = pure (scope, arguments)
  where
    outcomeOf Quiet = (scope, map quietened arguments)
    outcomeOf NewlyLoud = (scope {lineage = Added}, arguments)
    outcomeOf Loud = (scope, arguments)
    quietened argument
      | isJust (patternMessage argument) = App (fst (spine argument)) (Lit (mkLitString "Pattern match failure"))
      | otherwise = argument

-- | How the monad of a dictionary gives up. One that is passed in may be that of any monad.
loudness :: Scope -> CoreExpr -> IO Loudness
loudness scope = go (32 :: Int)
  where
    go fuel dictionary = case (knownInstance scope dictionary, dictionarySpine scope dictionary) of
      _ | fuel == 0 -> pure Loud
      (Just (Instance instanceId arguments), _) -> max <$> loudnessOf (context scope) instanceId <*> ofContext fuel arguments
      -- The tuple that a constraint synonym stands for.
      (_, (Var constructor, arguments)) | isDataConWorkId constructor -> ofContext fuel arguments
      _ -> pure Loud
    ofContext fuel arguments = maximum . (Quiet :) <$> mapM (ofPart fuel) [part | part <- arguments, not (isTypeArg part), isDictionary part, givesUp (exprType part)]
    ofPart fuel part = (if isMonadFail (exprType part) then id else min NewlyLoud) <$> go (fuel - 1) part
