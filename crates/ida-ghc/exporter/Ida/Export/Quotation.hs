{-# LANGUAGE GADTs #-}

-- | What a library's quotations hand to its clients. A client's splice puts the quoted code in the client, where it
-- can use every name that the quotation mentions, whether or not that name or its module is exposed.
module Ida.Export.Quotation (quotations) where

import Control.Monad (forM)
import Data.Data (Data, gmapQ)
import Data.Either (rights)
import Data.List (isPrefixOf)
import Ida.Export.Compat
import Ida.Export.Definitions (Invention, invent)
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Interface
import Ida.Export.Library
import Ida.Export.Output
import Ida.Export.Prepare (locate)
import Ida.Export.Scope (freshVariable)
import Ida.Export.Syntax (Rule (PartialCall))
import Ida.Export.Tree

-- | What the quotations open, and a definition for each use of a partial function in them. The values are those that
-- the desugared module mentions.
quotations :: Output -> TcGblEnv -> [Id] -> IO ([Export], [Invention])
quotations output typechecked used
  | any (isPrefixOf "mkNameG" . getOccString) used = do
    things <- rights <$> forM (quoted (tcg_binds typechecked)) (\(name, place) -> attempt ((,) place <$> lookupThing output typechecked name))
    let values = [(place, value) | (place, AnId value) <- things]
        own = filter (isProject output . getName) (map snd things)
    effects <- mapM (effectOf . snd) values
    uses <- sequence [standIn effect place value | (effect, (place, value)) <- zip effects values, canFail effect]
    let castable = [Open tyCon | Unsafe `elem` effects, ATyCon tyCon <- own, isAlgTyCon tyCon]
    pure (map always (concatMap exportsOf own) ++ castable, uses)
  | otherwise = pure ([], [])
  where
    effectOf value
      | RecSelId {sel_tycon = RecSelData tyCon} <- idDetails value, tyConFamilySize tyCon > 1 = pure (Partial PartialCall)
      | isProject output (idName value) = pure Total
      | otherwise = roleEffect <$> roleOfId output value

-- | A definition that a client can call to the same end as splicing the quotation. Where no constructor decides
-- whether the function fails, a parameter stands for the client's choice to do so.
standIn :: Effect -> SrcSpan -> Id -> IO Invention
standIn effect place function
  | effect == Partial PartialCall = invent "$quoted" place use
  | otherwise = do
    spliced <- freshVariable boolTy
    other <- freshVariable (idType function)
    invent "$quoted" place (Lam spliced (mkIfThenElse (Var spliced) use (Var other)))
  where
    use = Var (locate place function)

-- | The global names in quotations, each with the span of the nearest expression.
quoted :: Data a => a -> [(Name, SrcSpan)]
quoted whole = outside noSrcSpan whole []
  where
    outside, inside :: Data a => SrcSpan -> a -> [(Name, SrcSpan)] -> [(Name, SrcSpan)]
    outside place node
      | Just HRefl <- node `is` locatedExpression = outside (nearest place (locationOf node)) (unLoc node)
      | Just _ <- node `is` quotation = inside place node
      | isLeaf node = id
      | otherwise = foldr (.) id (gmapQ (outside place) node)
    inside place node
      | Just HRefl <- node `is` plainName = if isExternalName node then ((node, place) :) else id
      | Just HRefl <- node `is` locatedRenamedExpression = inside (nearest place (locationOf node)) (unLoc node)
      | Just _ <- node `is` plainSpan = id
      | otherwise = foldr (.) id (gmapQ (inside place) node)
