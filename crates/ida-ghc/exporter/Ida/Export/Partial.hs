-- | Uses of overloaded partial functions, such as 'div' and 'succ', whose site cannot be the function's own extern.
--
-- At an instance of another package the method is an extern, and that is marked as partial. The code of the project's
-- own instance is analysed instead, and a passed dictionary must not count as wholly used. There the site is an extern
-- @$own.div@, which takes the method and gives it back.
module Ida.Export.Partial (partialUse, methodEffect) where

import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Packs (Types (..))
import Ida.Export.Scope
import Ida.Export.Syntax

-- | Translates a use with the given function, unless that would give it no site where it needs one, or the reverse.
partialUse :: Translate -> (Scope -> [CoreExpr] -> IO Term) -> Scope -> Id -> [CoreExpr] -> IO Term
partialUse translate plain scope identifier arguments = case partialAt scope identifier arguments of
  Just (_, types) | isExempt && hasOwnExtern types -> do
    -- An extern has one effect in a module, so this use gets another.
    function <- declareExtern output (QualifiedName "total" (inUnit name ++ "." ++ inModule name) (bareName name)) Total (idType identifier)
    applyTo translate scope (Atom function) arguments
  Just (rule, types) | not (isExempt || hasOwnExtern types || rule == PartialCall) ->
    saturated scope (length prefix) (idType identifier) arguments $ \inner given -> do
      let (before, after) = splitAt (length prefix) given
          ty = mkSpecForAllTys (concat prefix) (mkVisFunTysMany [body] body)
      site <- located inner =<< declareExtern output name {bareName = "$own." ++ bareName name} (Partial rule) ty
      typed <- applyTo translate inner site (filter isTypeArg before)
      function <- plain inner before
      applyTo translate inner (apply typed [atom function]) after
  _ -> plain scope arguments
  where
    output = out (context scope)
    name = foreignName (idName identifier)
    (prefix, body) = overloading (idType identifier)
    -- The site of a derived method is its call.
    isExempt = inDerivedCode (context scope) || (bareName name == "fromInteger" && any isNumeral arguments)
    hasOwnExtern (Giving _) = False
    hasOwnExtern types = case (isClassOpId_maybe identifier, dropWhile isTypeArg arguments) of
      (Nothing, _) -> types == All
      (Just _, dictionary : _) -> isForeignInstance scope dictionary
      (Just _, []) -> False

-- | The effect of a method's own extern at these types and this dictionary, given that of the method in general. A fold
-- of a structure that may be empty keeps it at every instance.
methodEffect :: Scope -> Id -> [CoreExpr] -> CoreExpr -> Effect -> Effect
methodEffect scope identifier types dictionary general = case partialAt scope identifier types of
  Just (PartialCall, _) -> general
  Just (_, Giving _) -> Total
  Just (rule, _) -> if isForeignInstance scope dictionary then Partial rule else Total
  Nothing -> general

-- | What the pack says of a function, if it is partial at these arguments.
partialAt :: Scope -> Id -> [CoreExpr] -> Maybe (Rule, Types)
partialAt scope identifier arguments
  | isProject (out (context scope)) (idName identifier) = Nothing
  | Just (rule, types) <- partiality (foreignName (idName identifier)), holds types = Just (rule, types)
  | otherwise = Nothing
  where
    first = take 1 [ty | Type ty <- arguments]
    result = snd (splitPiTys (exprType (mkApps (Var identifier) arguments)))
    among names = any (maybe False ((`elem` words names) . bareName . foreignTyConName) . tyConAppTyCon_maybe)
    holds All = True
    holds (UnlessAt names) = not (among names first)
    holds (OnlyAt names) = among names first
    holds (Giving names) = among names [result]

isNumeral :: CoreExpr -> Bool
isNumeral (Lit (LitNumber _ number)) = number >= 0
isNumeral (App (Var constructor) number) = constructor == dataConWorkId integerISDataCon && isNumeral number
isNumeral _ = False

isForeignInstance :: Scope -> CoreExpr -> Bool
isForeignInstance scope dictionary = case knownInstance scope dictionary of
  Just (Instance instanceId _) -> not (isProject (out (context scope)) (idName instanceId))
  Nothing -> False

-- | For each type or dictionary that a function takes first, the variable that it binds; and the type that is left.
overloading :: Type -> ([[TyVar]], Type)
overloading ty = case tcSplitSigmaTy ty of
  ([], [], _) -> ([], ty)
  (variables, constraints, rest) ->
    let (later, body) = overloading rest in (map pure variables ++ map (const []) constraints ++ later, body)
