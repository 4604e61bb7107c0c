{-# LANGUAGE OverloadedStrings #-}

-- | Derived equality, written so that the analysis can see which constructors it compares. Which instances GHC
-- derives by comparing tags, and whether it derives @/=@, depends on its version.
module Ida.Export.Equality (tagComparison, defaultInequality) where

import Control.Applicative ((<|>))
import Control.Monad (forM, guard)
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Record
import Ida.Export.Scope
import Ida.Export.Syntax

-- | A derived @==@ that compares tags, as a match.
tagComparison :: Translate -> Scope -> CoreExpr -> Maybe (IO Term)
tagComparison translate scope whole = do
  guard (inDerivedCode (context scope) && methodName (context scope) == Just "==")
  guard (tyConAppTyCon_maybe (exprType whole) == Just boolTyCon)
  ((left, right), fieldsAgree) <- tagsAlone <|> tagsFirst
  tyCon <- tyConAppTyCon_maybe (varType left)
  let constructors = tyConDataCons tyCon
  guard (isOrdinaryData tyCon && all isVanillaDataCon constructors && length constructors <= 100)
  pure $ do
    ty <- typeIn scope boolTy
    [a, b, true, false] <- mapM (translate scope . Var) [left, right, trueDataConId, falseDataConId]
    fields <- translate scope fieldsAgree
    arms <- forM constructors $ \constructor -> do
      name <- patternOf scope constructor
      let (matched, result) = if dataConSourceArity constructor == 0 then (name, term true) else (name <> " {}", "e#")
      pure (matched <> " -> " <> term (caseTerm False b mempty ty [matched <> " -> " <> result, "_ -> " <> term false]))
    pure (Open ("let e# : " <> ty <> " = " <> term fields <> " in " <> term (caseTerm False a mempty ty arms)))
  where
    -- @tag a ==# tag b@
    tagsAlone = do
      values <- comparedBy "==#" whole
      pure (values, Var trueDataConId)
    -- @case tag a /=# tag b of 1# -> False; _ -> ...@
    tagsFirst = do
      Case scrutinee _ _ outer <- Just whole
      values <- comparedBy "/=#" scrutinee
      [(DEFAULT, _, rest), (LitAlt (LitNumber _ 1), _, _)] <- Just (flattened (map alternative outer))
      pure (values, rest)
    flattened [(DEFAULT, _, Case (Var _) _ _ inner)] = map alternative inner
    flattened alternatives = alternatives

-- | The two values whose tags an expression compares with the given primitive.
comparedBy :: String -> CoreExpr -> Maybe (Id, Id)
comparedBy primitive whole = do
  (left, rest) <- tagged whole
  (right, comparison) <- tagged rest
  guard (primitive `elem` map getOccString (mentions comparison []))
  pure (left, right)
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
