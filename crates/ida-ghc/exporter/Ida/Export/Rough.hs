{-# LANGUAGE OverloadedStrings #-}

-- | The translation of last resort, for a definition that cannot be translated as it is.
--
-- It hands everything that the definition mentions to unknown code, and takes its value from there. So all its sites
-- are reached, all its callees get any arguments, and its result can be anything.
module Ida.Export.Rough (roughly) where

import Control.Exception (evaluate)
import Data.ByteString.Builder (Builder, byteString)
import Data.Either (lefts, rights)
import Data.Maybe (isJust)
import Ida.Export.Compat
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Lineage
import Ida.Export.Output
import Ida.Export.Scope
import Ida.Export.Syntax

-- | At the type with this text.
roughly :: Translate -> Scope -> Builder -> CoreExpr -> IO Term
roughly translate scope ty body = do
  unknown <- unknownValue (out (context scope))
  results <- mapM (attempt . rendered . translate scope) (parts body [])
  -- A part that cannot be translated either may hide any failure.
  lost <- sequence [atom <$> failAt scope {lineage = Added} (Site IncompleteMatch (here scope) []) unitTy | not (null (lefts results))]
  pure (Application ("cast " <> ty <> " " <> atom (byPattern (apply (Atom unknown) ("@?" : lost ++ rights results)))))
  where
    rendered translation = byteString <$> (evaluate . strict . atom =<< translation)
    parts expression rest = case expression of
      -- GHC's own failures name their place in a message.
      App function (Lit (LitString _)) | (Var _, arguments) <- spine function, all isTypeArg arguments -> expression : rest
      Var identifier | isGlobal identifier -> expression : rest
      _ -> foldr parts rest (subexpressions expression)
    isGlobal identifier =
      isExternalName (idName identifier) || isJust (topLevel (context scope) identifier) || identifier `elemVarEnv` meanings scope
