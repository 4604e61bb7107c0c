{-# LANGUAGE OverloadedStrings #-}

-- | Derived equality, written so that the analysis can see which constructors it compares. Which instances GHC
-- derives by comparing tags, and whether it derives @/=@, depends on its version.
module Ida.Export.Equality (tagComparison, defaultInequality) where

import Control.Monad (forM, guard)
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Record
import Ida.Export.Scope
import Ida.Export.Syntax

-- | The last clause of a derived @==@, @tag a ==# tag b@, as a match. Earlier clauses have dealt with equal
-- constructors that have fields.
tagComparison :: Translate -> Scope -> CoreExpr -> Maybe (IO Term)
tagComparison translate scope whole = do
  guard (inDerivedCode (context scope) && methodName (context scope) == Just "==")
  (left, rest) <- tagged whole
  (right, _) <- tagged rest
  tyCon <- tyConAppTyCon_maybe (varType left)
  let constructors = tyConDataCons tyCon
  guard (isDataTyCon tyCon && all isVanillaDataCon constructors && length constructors <= 100)
  pure $ do
    ty <- typeIn scope boolTy
    [a, b, true, false] <- mapM (translate scope . Var) [left, right, trueDataConId, falseDataConId]
    let match value arms = caseTerm False value mempty ty (arms ++ ["_ -> " <> term false])
    arms <- forM (filter ((== 0) . dataConSourceArity) constructors) $ \constructor -> do
      name <- patternOf scope constructor
      pure (name <> " -> " <> term (match b [name <> " -> " <> term true]))
    pure (match a arms)
  where
    tagged (Case (App _ (Var value)) tag _ [only])
      | mightBeUnliftedType (varType tag) && not (mightBeUnliftedType (varType value)),
        (DEFAULT, _, body) <- alternative only =
        Just (value, body)
    tagged _ = Nothing

-- | The default of @/=@, applied to its type, its dictionary and two values.
defaultInequality :: [CoreExpr] -> Maybe CoreExpr
defaultInequality arguments@[_, dictionary, _, _] = do
  typeClass <- tyConClass_maybe =<< tyConAppTyCon_maybe (exprType dictionary)
  equals : _ <- Just (classMethods typeClass)
  pure (mkIfThenElse (mkApps (Var equals) arguments) (Var falseDataConId) (Var trueDataConId))
defaultInequality _ = Nothing
