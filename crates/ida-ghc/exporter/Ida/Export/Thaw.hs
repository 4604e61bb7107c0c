{-# LANGUAGE OverloadedStrings #-}

-- | Arrays that are written to after they were frozen. Each use of a constant has its own refinements, so a write
-- through one use would go unseen by the others.
module Ida.Export.Thaw (isThaw, asThawed) where

import Data.List (isInfixOf)
import Ida.Export.Ghc
import Ida.Export.Scope
import Ida.Export.Syntax

isThaw :: Id -> Bool
isThaw function = any (`isInfixOf` getOccString function) ["unsafeThaw", "UnsafeThaw"]

-- | The use of one of the project's definitions with these arguments. In a module that thaws, a constant with an array
-- in it can hold anything.
asThawed :: Scope -> Id -> [CoreExpr] -> Term -> IO Term
asThawed scope constant arguments use
  | thaws (context scope) && not (isDFunId constant || isFunTy ty) && holdsArray ty =
    castTo scope (exprType (mkApps (Var constant) arguments)) (Application ("cast ? " <> atom use))
  | otherwise = pure use
  where
    (_, _, ty) = tcSplitSigmaTy (idType constant)

holdsArray :: Type -> Bool
holdsArray = search emptyNameEnv . parts
  where
    parts = nonDetEltsUniqSet . tyConsOfType
    search _ [] = False
    search seen (tyCon : rest)
      | isPrimTyCon tyCon && getOccString tyCon `elem` ["Array#", "SmallArray#"] = True
      | Just () <- lookupNameEnv seen (tyConName tyCon) = search seen rest
      | otherwise = search (extendNameEnv seen (tyConName tyCon) ()) (concatMap (parts . scaledThing) fields ++ rest)
      where
        fields = concatMap dataConRepArgTys (tyConDataCons tyCon)
