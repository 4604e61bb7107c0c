{-# LANGUAGE OverloadedStrings #-}

-- | The newtypes that type and data families give away.
--
-- GHC joins the casts from a representation to its newtype and on to a family into one, which does not name the
-- newtype. A client can still get such a value, so a definition is added that does cast it.
module Ida.Export.Family (exposeFamilyResults) where

import Control.Monad (forM_)
import Data.ByteString.Builder (intDec)
import Data.Containers.ListUtils (nubOrdOn)
import Data.List (sortOn)
import GHC.Core.Coercion.Axiom (coAxBranchRHS, coAxiomBranches, fromBranches)
import GHC.Core.FamInstEnv (famInstRHS)
import Ida.Export.Ghc
import Ida.Export.Output
import Ida.Export.Type

exposeFamilyResults :: Output -> TcGblEnv -> IO ()
exposeFamilyResults output typechecked = forM_ (zip [0 ..] newtypes) $ \(number, tyCon) -> do
  ty <- translateType output emptyTypeScope (mkTyConApp tyCon (mkTyVarTys (tyConTyVars tyCon)))
  emit (definitionItems output) ("private def $family." <> intDec number <> " : ? = cast ? (unreachable " <> typeText ty <> ")")
  where
    newtypes = sortOn stableName (nubOrdOn tyConName (filter isOwnNewtype (concatMap (nonDetEltsUniqSet . tyConsOfType) results)))
    isOwnNewtype tyCon = isNewTyCon tyCon && isProject output (tyConName tyCon)
    stableName = nameStableString . tyConName
    results = map famInstRHS (tcg_fam_insts typechecked) ++ map coAxBranchRHS closedEquations
    closedEquations =
      [ equation
        | tyCon <- typeEnvTyCons (tcg_type_env typechecked),
          Just axiom <- [isClosedSynFamilyTyConWithAxiom_maybe tyCon],
          equation <- fromBranches (coAxiomBranches axiom)
      ]
