{-# LANGUAGE OverloadedStrings #-}

-- | Types and the declarations of datatypes. A type is written once, as an abbreviation. Type variables are named
-- by the depth at which they are bound, so that different definitions share abbreviations.
module Ida.Export.Type
  ( TypeScope,
    emptyTypeScope,
    bindTypeVariables,
    substituteTypeVariable,
    translateType,
    declareTyCon,
    declareForeignTyCons,
    hidesConstructors,
    hasUnknownFields,
    isVoid,
  )
where

import Control.Monad (forM, unless)
import qualified Data.ByteString as ByteString
import Data.ByteString.Builder (Builder, byteString, char7, intDec)
import Data.IORef
import Data.List (mapAccumL)
import qualified Data.Map.Strict as Map
import Data.Maybe (fromMaybe)
import qualified Data.Set as Set
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Syntax

data TypeScope = TypeScope {depth :: !Int, variables :: !(VarEnv TypeAtom)}

emptyTypeScope :: TypeScope
emptyTypeScope = TypeScope 0 emptyVarEnv

bindTypeVariables :: TypeScope -> [TyVar] -> (TypeScope, [Builder])
bindTypeVariables = mapAccumL bind
  where
    bind (TypeScope level known) bound = (TypeScope (level + 1) (extendVarEnv known bound named), typeText named)
      where
        named = TypeAtom (-10 - level) 1 1 (char7 'a' <> intDec level)

substituteTypeVariable :: TyVar -> TypeAtom -> TypeScope -> TypeScope
substituteTypeVariable bound value scope = scope {variables = extendVarEnv (variables scope) bound value}

unknown, arrow, void :: TypeAtom
unknown = TypeAtom (-1) 1 1 "?"
arrow = TypeAtom (-2) 1 1 "Fn"
void = TypeAtom (-3) 1 1 "Void"

translateType :: Output -> TypeScope -> Type -> IO TypeAtom
translateType output scope ty = case ty of
  TyVarTy bound -> pure (fromMaybe unknown (lookupVarEnv (variables scope) bound))
  FunTy {ft_arg = argument, ft_res = result} -> function argument result
  TyConApp tyCon arguments
    | Just expanded <- coreView ty -> go expanded
    | isArrowTyCon tyCon -> if length arguments < 3 then pure unknown else application arrow (drop 3 arguments)
    | otherwise -> (`application` arguments) =<< translateTyCon output tyCon
  AppTy {} | (applied, arguments) <- splitApplication ty [] -> (`application` arguments) =<< go applied
  ForAllTy (Bndr bound _) body
    | isCoVar bound -> function (varType bound) body
    | otherwise -> do
      let (inner, names) = bindTypeVariables scope [bound]
      result <- translateType output inner body
      abbreviate output [-4, depth scope] [result] ("forall" <> spaced names <> ". " <> typeText result)
  CastTy inner _ -> go inner
  LitTy _ -> declaredOnce output (QualifiedName "base" "Promoted" "Literal") (emit (declarationItems output) . ("foreign opaque " <>))
  CoercionTy _ -> pure unknown
  where
    go = translateType output scope
    splitApplication (AppTy applied argument) arguments = splitApplication applied (argument : arguments)
    splitApplication applied arguments = (applied, arguments)
    function argument result = do
      from <- go argument
      to <- go result
      abbreviate output [-5] [from, to] (typeText from <> " -> " <> typeText to)
    application applied arguments
      | null arguments || typeKey applied == typeKey unknown = pure applied
      | otherwise = do
        atoms <- mapM go arguments
        abbreviate output [] (applied : atoms) (typeText applied <> spaced (map typeText atoms))

-- | Names a type of the given form and parts. One that is past the limits of Core's parser becomes @?@, which is
-- always sound.
abbreviate :: Output -> [Int] -> [TypeAtom] -> Builder -> IO TypeAtom
abbreviate output form parts written = do
  known <- readIORef (abbreviations output)
  case Map.lookup key known of
    Just abbreviation -> pure abbreviation
    Nothing | deepest > 5000 || size > 1000000 -> pure unknown
    Nothing -> do
      named <- freshAtom output (char7 '%' <> intDec (Map.size known))
      let abbreviation = named {typeDepth = deepest, typeSize = size}
      writeIORef (abbreviations output) $! Map.insert key abbreviation known
      emit (typeItems output) ("type " <> typeText abbreviation <> " = " <> written)
      pure abbreviation
  where
    key = form ++ map typeKey parts
    nodes = max 1 (length parts - 1)
    deepest = nodes + maximum (0 : map typeDepth parts)
    size = nodes + sum (map typeSize parts)

freshAtom :: Output -> Builder -> IO TypeAtom
freshAtom output written = do
  key <- readIORef (counter output)
  writeIORef (counter output) $! key + 1
  pure (TypeAtom key 1 1 written)

translateTyCon :: Output -> TyCon -> IO TypeAtom
translateTyCon output tyCon = memoised (tyCons output) (tyConName tyCon) $ case isPromotedDataCon_maybe tyCon of
  Just constructor
    | isKindName (foreignTyConName (dataConTyCon constructor)) -> pure unknown
    | otherwise -> declaredOnce output promoted (emit (declarationItems output) . ("foreign opaque " <>))
  Nothing
    | isProject output (tyConName tyCon) -> freshAtom output =<< reference output (tyConName tyCon)
    | isVoidTyCon tyCon -> pure void
    | isKindName name -> pure unknown
    | otherwise -> declaredOnce output name (const (modifyIORef' (undeclared output) (tyCon :)))
  where
    name = foreignTyConName tyCon
    promoted = QualifiedName "base" "Promoted" ("P'" ++ getOccString tyCon)

-- | Abbreviates a foreign type's name, and runs the action if this is its first mention.
declaredOnce :: Output -> QualifiedName -> (Builder -> IO ()) -> IO TypeAtom
declaredOnce output name declare = do
  let written = foreignReference output name
  seen <- Set.member (True, written) <$> readIORef (foreignNames output)
  unless seen $ modifyIORef' (foreignNames output) (Set.insert (True, written)) >> declare (byteString written)
  abbreviate output (-6 : map fromIntegral (ByteString.unpack written)) [] (byteString written)

-- | Declares the foreign types mentioned so far, and those that they mention in turn.
declareForeignTyCons :: Output -> IO ()
declareForeignTyCons output = do
  pending <- readIORef (undeclared output)
  writeIORef (undeclared output) []
  unless (null pending) $ mapM_ (declareTyCon output) (reverse pending) >> declareForeignTyCons output

declareTyCon :: Output -> TyCon -> IO ()
declareTyCon output tyCon = do
  name <- if own then reference output (tyConName tyCon) else pure (byteString (foreignReference output (foreignTyConName tyCon)))
  emit (declarationItems output) . ((if own then mempty else "foreign ") <>) =<< declaration name
  where
    own = isProject output (tyConName tyCon)
    declaration name
      | isEvidenceTyCon tyCon = pure ("evidence " <> name)
      | not (isAlgTyCon tyCon) || isAbstractTyCon tyCon = pure ("opaque " <> name)
      | otherwise = do
        constructors <- mapM (declareConstructor output) (tyConDataCons tyCon)
        let parameters = snd (bindTypeVariables emptyTypeScope (tyConTyVars tyCon))
            body = if null constructors then mempty else " = " <> separated " | " constructors
        pure (keyword <> spaced (name : parameters) <> body)
    keyword
      | isNewTyCon tyCon = "newtype"
      | isClassTyCon tyCon = "class"
      | otherwise = "data"

declareConstructor :: Output -> DataCon -> IO Builder
declareConstructor output constructor = do
  name <- constructorReference output constructor
  fields <- forM (zip3 labels strictness types) $ \(named, isStrict, ty) -> do
    written <- if hasUnknownFields output tyCon then pure unknown else translateType output scope ty
    let bang = if not (isNewTyCon tyCon) && (isStrict || mightBeUnliftedType ty) then "!" else mempty
    pure (maybe mempty (\field -> "{" <> label field <> "} ") named <> bang <> typeText written)
  pure (name <> spaced (map (char7 '@' <>) existentials ++ fields))
  where
    tyCon = dataConTyCon constructor
    (outer, _) = bindTypeVariables emptyTypeScope (dataConUnivTyVars constructor)
    (scope, existentials) = bindTypeVariables outer (filter isTyVar (dataConExTyCoVars constructor))
    types = map scaledThing (dataConRepArgTys constructor)
    strictness = map isMarkedStrict (dataConRepStrictness constructor) ++ repeat False
    context = length types - dataConSourceArity constructor
    labels = case tyConClass_maybe tyCon of
      Just typeClass -> map (const Nothing) (classSCSelIds typeClass) ++ map (Just . getOccString) (classMethods typeClass) ++ repeat Nothing
      Nothing
        | isProject output (tyConName tyCon) -> replicate context Nothing ++ map (Just . labelText) (dataConFieldLabels constructor) ++ repeat Nothing
        | otherwise -> repeat Nothing

isEvidenceTyCon :: TyCon -> Bool
isEvidenceTyCon tyCon =
  isFamilyTyCon tyCon
    || tyCon `elem` [eqPrimTyCon, eqReprPrimTyCon, eqPhantPrimTyCon]
    || (tyConArity tyCon >= 1 && not (isTupleTyCon tyCon) && isEvidenceType (foreignTyConName tyCon))

-- | Whether the type has constructors in GHC and none in Core.
hidesConstructors :: Output -> TyCon -> Bool
hidesConstructors output tyCon =
  isVoidTyCon tyCon || (not (isProject output (tyConName tyCon)) && (isEvidenceTyCon tyCon || isKind))
  where
    isKind = tyConArity tyCon == 0 && isKindName (foreignTyConName tyCon)

-- | A foreign type without parameters holds nothing of the project's that is not hidden from it, so its fields
-- are all @?@. That keeps the foreign declarations of a module few.
hasUnknownFields :: Output -> TyCon -> Bool
hasUnknownFields output tyCon = tyConArity tyCon == 0 && not (isProject output (tyConName tyCon))

-- | @Void#@, which became @(# #)@ in GHC 9.2.
isVoidTyCon :: TyCon -> Bool
isVoidTyCon tyCon =
  tyConArity tyCon == 0 && (isUnboxedTupleTyCon tyCon || (isPrimTyCon tyCon && getOccString tyCon == "Void#"))

isVoid :: Type -> Bool
isVoid = maybe False isVoidTyCon . tyConAppTyCon_maybe
