{-# LANGUAGE GADTs #-}

-- | Marks the right-hand sides that a pattern chooses, where desugaring would hide it.
--
-- A failing call is a fallback if the nearest choice above it is a pattern's. A @case@ on constructors shows that by
-- itself. But @True@ and @False@ become what an @if@ becomes, a string or an overloaded number becomes a comparison, a
-- synonym becomes a call with two continuations, and the alternatives of an arrow become separate functions.
module Ida.Export.Choice (markClauses, markCommands, isChosen, isChosenByBoolean) where

import Data.Data (Data, gmapQ, gmapT, showConstr, toConstr)
import Data.Foldable (toList)
import Data.Traversable (mapAccumL)
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Tree

type Clause = Match GhcTc (LHsExpr GhcTc)

type Side = GRHS GhcTc (LHsExpr GhcTc)

type Guard = StmtLR GhcTc GhcTc (LHsExpr GhcTc)

-- | What a pattern can hold that no @case@ on constructors will show.
data Disguise = AsCondition | AsCall
  deriving (Eq)

-- | The numbers of the two kinds of mark.
byBoolean, byPattern :: Int
byBoolean = 0
byPattern = 1

-- | GHC's own code, which is the second argument, has no fallbacks.
markClauses :: Module -> Bool -> MatchGroup GhcTc (LHsExpr GhcTc) -> MatchGroup GhcTc (LHsExpr GhcTc)
markClauses owner derived group = group {mg_alts = markAll <$> mg_alts group}
  where
    markAll :: [LMatch GhcTc (LHsExpr GhcTc)] -> [LMatch GhcTc (LHsExpr GhcTc)]
    markAll alternatives = snd (mapAccumL markOne isDisguised (zip found alternatives))
      where
        found = map (disguises . m_pats . unLoc) alternatives
        isDisguised = length alternatives > 1 && any (AsCall `elem`) found
    -- A clause is also chosen when the guards of an earlier one fall through to it.
    markOne chosen (found, clause) =
      (chosen || not (all (null . conditions) (sidesOf (unLoc clause))), markClause chosen found <$> clause)
    markClause :: Bool -> [Disguise] -> Clause -> Clause
    markClause chosen found clause = clause {m_grhss = sides {grhssGRHSs = snd (mapAccumL side chosen (grhssGRHSs sides))}}
      where
        sides = m_grhss clause
        side byClause located = (any binds (conditions (unLoc located)), boolean . choice byClause <$> located)
        boolean :: Side -> Side
        boolean (GRHS extension [] body) | AsCondition `elem` found = GRHS extension [] (marked owner byBoolean body)
        boolean other = other
    choice :: Bool -> Side -> Side
    choice byClause written@(GRHS extension guards body)
      | not derived && last (byClause : map binds (conditions written)) = GRHS extension guards (marked owner byPattern body)
      | otherwise = written
    binds :: Guard -> Bool
    binds statement@BindStmt {} = not (null (disguises statement))
    binds _ = False

sidesOf :: Clause -> [Side]
sidesOf = map unLoc . toList . grhssGRHSs . m_grhss

-- | The guards that can fail.
conditions :: Side -> [Guard]
conditions (GRHS _ guards _) = filter canFail (map unLoc guards)
  where
    canFail (BodyStmt _ condition _ _) = null (isTrueLHsExpr condition)
    canFail BindStmt {} = True
    canFail _ = False

-- | Of a clause's patterns, or of the pattern of a guard.
disguises :: Data a => a -> [Disguise]
disguises = go False
  where
    go :: Data a => Bool -> a -> [Disguise]
    go inPattern node
      | Just HRefl <- node `is` barePattern = own (showConstr (toConstr node)) ++ concat (gmapQ (go True) node)
      | Just HRefl <- node `is` constructorLike = case node of
        RealDataCon constructor -> [AsCondition | dataConTyCon constructor == boolTyCon]
        PatSynCon _ -> [AsCall]
      -- A view, or the comparison or conversion of an overloaded literal.
      | Just _ <- node `is` bareExpression = [AsCall | inPattern]
      | isLeaf node = []
      | otherwise = concat (gmapQ (go inPattern) node)
    own "LitPat" = [AsCall]
    own "OrPat" = [AsCall, AsCondition]
    own _ = []

-- | Marks each expression of the commands that a @case@ of arrows chooses between.
markCommands :: Module -> MatchGroup GhcTc (LHsCmd GhcTc) -> MatchGroup GhcTc (LHsCmd GhcTc)
markCommands owner group = if length (unLoc (mg_alts group)) > 1 then inCommands group else group
  where
    inCommands :: Data a => a -> a
    inCommands node
      | Just _ <- node `is` command = gmapT operand node
      | Just _ <- node `is` bareExpression = node
      | isLeaf node = node
      | otherwise = gmapT inCommands node
    operand :: Data a => a -> a
    operand node
      | Just HRefl <- node `is` locatedExpression = marked owner byPattern node
      | otherwise = inCommands node

-- | Whether a pattern chooses this expression, or the function that it applies.
isChosen :: CoreExpr -> Bool
isChosen expression = case expression of
  Tick tick inner -> markOf tick == Just byPattern || isChosen inner
  App function _ -> isChosen function
  _ -> False

-- | Whether one of these alternatives is the right-hand side of a pattern @True@ or @False@.
isChosenByBoolean :: [CoreExpr] -> Bool
isChosenByBoolean = any isMarked
  where
    isMarked body = case body of
      Tick tick inner -> markOf tick == Just byBoolean || isMarked inner
      -- GHC moves a mark inside whatever has no cost at run time.
      Cast inner _ -> isMarked inner
      App inner _ -> isMarked inner
      Lam _ inner -> isMarked inner
      Let _ inner -> isMarked inner
      -- Further columns of the same match.
      Case (Var scrutinee) _ _ branches -> isSystemName (idName scrutinee) && isChosenByBoolean (rhssOfAlts branches)
      _ -> False
