{-# LANGUAGE OverloadedStrings #-}

-- | Building values of datatypes, and reading their fields.
module Ida.Export.Record (worker, wrapper, newtypeConstructor, selector, fieldOf, patternOf, caseTerm) where

import Control.Monad (forM)
import Data.ByteString.Builder (Builder, intDec)
import Data.List (elemIndex, partition)
import Data.Maybe (fromMaybe, isJust)
import Ida.Export.Compat
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Library (Effect (Total))
import Ida.Export.Literal
import Ida.Export.Output
import Ida.Export.Scope
import Ida.Export.Syntax
import Ida.Export.Type

-- | A constructor as it is declared in Core.
worker :: Translate -> Scope -> DataCon -> [CoreExpr] -> IO Term
worker translate scope constructor arguments
  | Just value <- boxedLiteral constructor arguments = literal scope value ty
  | hidesConstructors output tyCon = anyValue scope ty
  | otherwise = do
    -- Its type need not be mentioned anywhere else, and must be declared.
    _ <- typeIn scope (mkTyConTy tyCon)
    function <- located scope =<< constructorReference output constructor
    applyTo translate scope function arguments
  where
    output = out (context scope)
    tyCon = dataConTyCon constructor
    ty = exprType (mkApps (Var (dataConWorkId constructor)) arguments)

-- | The constructor of a newtype is a cast. GHC's versions differ in which of its functions they call a wrapper.
newtypeConstructor :: Translate -> Scope -> Id -> [CoreExpr] -> IO Term
newtypeConstructor translate outer identifier written =
  saturated outer arity (idType identifier) written $ \scope arguments -> do
    let (own, rest) = splitAt arity arguments
    value <- castTo scope (exprType (mkApps (Var identifier) own)) =<< translate scope (last own)
    applyTo translate scope value rest
  where
    arity = length (fst (splitPiTys (idType identifier)))

-- | A constructor as the user sees it. Core's fields can be strict, so what is left of a wrapper is to order the
-- type arguments, supply a GADT's equalities and cast to a data family. One that unpacks fields is written out.
wrapper :: Translate -> Scope -> DataCon -> [CoreExpr] -> IO Term
wrapper translate outer constructor written
  | isUnpacked constructor || not (null (dataConStupidTheta constructor)),
    Just unfolding <- maybeUnfoldingTemplate (realIdUnfolding identifier) =
    expand translate outer (mkApps unfolding written)
  | otherwise = saturated outer (length declared) (idType identifier) written $ \scope arguments -> do
    let (types, values) = splitAt (length declared) arguments
        instantiate = substTyWith declared [ty | Type ty <- types]
        (universals, existentials, equalities, _, _, _) = dataConFullSig constructor
        indices = map eqSpecPair equalities
        typeArguments = [Type (instantiate (fromMaybe (mkTyVarTy bound) (lookup bound indices))) | bound <- universals ++ existentials]
        evidence = [Coercion (mkNomReflCo (instantiate index)) | (_, index) <- indices]
        cast = if isFamInstTyCon tyCon then castTo scope (exprType (mkApps (Var identifier) arguments)) else pure
    cast =<< worker translate scope constructor (typeArguments ++ evidence ++ values)
  where
    identifier = dataConWrapId constructor
    tyCon = dataConTyCon constructor
    declared = dataConUserTyVars constructor

isUnpacked :: DataCon -> Bool
isUnpacked constructor = or [True | HsUnpack _ <- dataConImplBangs constructor]

-- | A record selector is written out where it is used, so that each use is a site of its own.
selector :: Translate -> Scope -> Id -> TyCon -> [CoreExpr] -> IO Term
selector translate outer identifier tyCon written =
  saturated outer arity (idType identifier) written $ \scope arguments -> do
    let (own, rest) = splitAt arity arguments
        fieldType = exprType (mkApps (Var identifier) own)
        recordType = funArgTy (exprType (mkApps (Var identifier) (init own)))
        typeArguments = representationArguments tyCon recordType
        (having, lacking) = partition (isJust . position) (tyConDataCons tyCon)
        missed = filter (not . dataConCannotMatch typeArguments) lacking
        site = Site PartialField (here scope) (take 1 [labelText field | field <- tyConFieldLabels tyCon, isOurs field])
        fallback = if null missed then unreachable scope fieldType else failAt scope site fieldType
        cast = if isFamInstTyCon tyCon then castTo scope (mkTyConApp tyCon typeArguments) else pure
    record <- translate scope (last own)
    other <- if null lacking then pure Nothing else Just <$> fallback
    selected <-
      if any isUnpacked having
        then do
          -- Only another package unpacks fields, and its own selector can box them again.
          function <- located scope =<< plainExtern (out (context scope)) Total identifier
          reading <- applyTo translate scope function (init own)
          names <- mapM (patternOf scope) having
          ty <- typeIn scope fieldType
          value <- cast (Atom "r#")
          whole <- typeIn scope recordType
          let arms = [name <> " {} -> " <> term (apply reading ["r#"]) | name <- names] ++ lastArm other
          pure (Open ("let r# : " <> whole <> " = " <> term record <> " in " <> term (caseTerm False value mempty ty arms)))
        else do
          value <- cast record
          fieldOf scope tyCon value fieldType [(constructor, offset constructor + index) | constructor <- having, Just index <- [position constructor]] other
    applyTo translate scope selected rest
  where
    (parameters, constraints, _) = tcSplitSigmaTy (idType identifier)
    arity = length parameters + length constraints + 1
    isOurs field = flSelector field == idName identifier
    position = elemIndex True . map isOurs . dataConFieldLabels
    offset constructor = dataConRepArity constructor - dataConSourceArity constructor

-- | The arguments of a datatype, given a type of its values. The two differ for an instance of a data family.
representationArguments :: TyCon -> Type -> [Type]
representationArguments tyCon ty = maybe parameters (`substTys` parameters) (tcMatchTy (mkFamilyTyConApp tyCon parameters) ty)
  where
    parameters = mkTyVarTys (tyConTyVars tyCon)

-- | Reads a field, which has the given index in each of the given constructors.
fieldOf :: Scope -> TyCon -> Term -> Type -> [(DataCon, Int)] -> Maybe Term -> IO Term
fieldOf scope tyCon record ty places other
  | isNewTyCon tyCon = castTo scope ty record
  | otherwise = do
    result <- typeIn scope ty
    arms <- forM places $ \(constructor, index) -> do
      name <- patternOf scope constructor
      value <- (if isVanillaDataCon constructor then pure else castTo scope ty) (Atom "f#")
      pure (name <> " {" <> intDec index <> " = f#} -> " <> term value)
    pure (caseTerm False record mempty result (arms ++ lastArm other))

-- | A constructor with its existential variables.
patternOf :: Scope -> DataCon -> IO Builder
patternOf scope constructor = do
  _ <- typeIn scope (mkTyConTy (dataConTyCon constructor))
  name <- constructorReference (out (context scope)) constructor
  pure (name <> spaced (snd (bindTypes scope (dataConExTyCoVars constructor))))

lastArm :: Maybe Term -> [Builder]
lastArm = maybe [] (\body -> ["_ -> " <> term body])

-- | From whether it is a test, the scrutinee, its @as@ clause, the result type and the alternatives.
caseTerm :: Bool -> Term -> Builder -> Builder -> [Builder] -> Term
caseTerm test scrutinee alias ty arms =
  Open (keyword <> term closed <> alias <> " : " <> ty <> " of {\n  " <> separated ";\n  " arms <> " }")
  where
    keyword = if test then "test " else "case "
    closed = case scrutinee of
      Open _ -> Atom (atom scrutinee)
      _ -> scrutinee
