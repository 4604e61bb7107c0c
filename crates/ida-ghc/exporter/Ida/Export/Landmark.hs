{-# LANGUAGE GADTs #-}

-- | What "Ida.Export.Coverage" must read from the typechecked syntax, because the desugared code no longer shows it.
module Ida.Export.Landmark (Landmark (..), landmarks, bindsTwice) where

import Data.Data (Data, gmapQ)
import Data.Maybe (mapMaybe)
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Span
import Ida.Export.Tree

-- | A construct that the message of its failure does not identify on every version of GHC.
data Landmark
  = -- | A pattern binding or a lazy pattern, with the pattern as GHC prints it.
    LazyMatch Span String
  | RecordUpdate Span

landmarks :: DynFlags -> LHsBind GhcTc -> [Landmark]
landmarks flags bind = walk noSrcSpan bind []
  where
    walk :: Data a => SrcSpan -> a -> [Landmark] -> [Landmark]
    walk place node
      | Just HRefl <- node `is` locatedExpression = walk (nearest place (locationOf node)) (unLoc node)
      | Just HRefl <- node `is` renamedExpression, RecordUpd {} <- node = found RecordUpdate place
      | isLeaf node = id
      | Just HRefl <- node `is` locatedPattern, LazyPat _ inner <- unLoc node = lazily (locationOf node) inner
      | Just HRefl <- node `is` locatedBinding, PatBind {pat_lhs = inner} <- unLoc node = lazily (locationOf node) inner
      | otherwise = inside
      where
        inside = foldr (.) id (gmapQ (walk place) node)
        lazily :: SrcSpan -> LPat GhcTc -> [Landmark] -> [Landmark]
        lazily at inner = found (`LazyMatch` renderOneLine flags inner) (nearest place at) . inside
    found landmark place = (map landmark (mapMaybe fromSrcSpan [place]) ++)

-- | Whether one variable has two binders, which only a splice can bring about.
bindsTwice :: LHsBind GhcTc -> Bool
bindsTwice bind = sizeVarSet (mkVarSet bound) < length bound
  where
    bound = walk bind []
    walk :: Data a => a -> [Id] -> [Id]
    walk node
      | isLeaf node = id
      | Just _ <- node `is` barePattern = foldr (.) id (gmapQ binder node)
      | Just _ <- node `is` bareBinding = foldr (.) id (gmapQ binder node)
      | otherwise = foldr (.) id (gmapQ walk node)
    binder :: Data a => a -> [Id] -> [Id]
    binder node
      | Just HRefl <- node `is` locatedVariable = (unLoc node :)
      | otherwise = walk node
