-- | Or-patterns. GHC makes a view of one, which gives @True@ for the values that it matches. Written as one match
-- again, it shows which constructors lead where.
module Ida.Export.OrPattern (asOneMatch) where

import Control.Monad (guard)
import Data.Maybe (isJust, listToMaybe)
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Scope

-- | A @case@ of the given type and alternatives, if its scrutinee is a match that only ever answers with a constant.
asOneMatch :: CoreExpr -> Type -> [(AltCon, [Var], CoreExpr)] -> Maybe (IO CoreExpr)
asOneMatch view ty alternatives = do
  guard (isMatch view && not (mightBeUnliftedType ty) && isJust (redirect ty view view view))
  [matched, unmatched] <- mapM branchFor [trueDataCon, falseDataCon]
  pure $ do
    yes <- freshVariable ty
    no <- freshVariable ty
    let share = Let (NonRec yes matched) . Let (NonRec no unmatched)
    pure (maybe view share (redirect ty (Var yes) (Var no) view))
  where
    branchFor answer = listToMaybe [body | wanted <- [DataAlt answer, DEFAULT], (constructor, _, body) <- alternatives, constructor == wanted]
    isMatch (Let _ body) = isMatch body
    isMatch Case {} = True
    isMatch _ = False

-- | The match with these two expressions, of the given type, in place of @True@ and @False@.
redirect :: Type -> CoreExpr -> CoreExpr -> CoreExpr -> Maybe CoreExpr
redirect ty yes no = go []
  where
    go fallThroughs expression = case spine expression of
      (Var answer, [])
        | answer == trueDataConId -> Just yes
        | answer == falseDataConId -> Just no
      (Var fallThrough, [_]) -> lookup fallThrough fallThroughs
      (Let (NonRec fallThrough (Lam token value)) body, []) | isDeadBinder token -> do
        answer@(Var _) <- go fallThroughs value
        go ((fallThrough, answer) : fallThroughs) body
      (Case scrutinee bound _ branches@(_ : _), []) ->
        Case scrutinee bound ty . zipWith withAlternative branches <$> mapM (go fallThroughs) (rhssOfAlts branches)
      _ -> Nothing
