{-# LANGUAGE OverloadedStrings #-}

-- | Declares the values of other packages that a module uses.
module Ida.Export.Extern
  ( roleOfId,
    declareExtern,
    plainExtern,
    instanceExtern,
    importedExtern,
    unknownValue,
    callStackPositions,
  )
where

import Control.Monad (unless)
import Data.ByteString.Builder (Builder, byteString, string7)
import Data.IORef
import Data.List (elemIndex, union)
import qualified Data.Map.Strict as Map
import qualified Data.Set as Set
import Ida.Export.Compat
import Ida.Export.Failing
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Lineage
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Syntax
import Ida.Export.Type

roleOfId :: Output -> Id -> IO Role
roleOfId output identifier = memoised (roles output) (idName identifier) $ case (roleOf name, effectByType identifier) of
  (Extern Total, Total)
    | inUnit name /= "base" && not (isDFunId identifier) ->
      (\fails -> Extern (if fails then Fails else Total)) <$> divergesInInterface (compiler output) identifier
  (Extern Total, effect) -> pure (Extern effect)
  (role, _) -> pure role
  where
    name = foreignName (idName identifier)

plainExtern :: Output -> Effect -> Id -> IO Builder
plainExtern output effect identifier =
  memoised (references output) (idName identifier) $ do
    own <- ownName output [idName identifier] name
    unless (isDFunId identifier) (notePackage output (idName identifier))
    declareTyped output own (lineageOf name) effect (idType identifier)
  where
    name = if isDFunId identifier then foreignInstanceName identifier else foreignName (idName identifier)

-- | An extern for an overloaded function at one instance, as @Data.Foldable::$fFoldableList.maximum@.
instanceExtern :: Output -> Effect -> Id -> Id -> Type -> IO Builder
instanceExtern output effect function dictionary ty = do
  known <- readIORef (specialised output)
  case Map.lookup key known of
    Just written -> pure written
    Nothing -> do
      own <- ownName output [idName function, idName dictionary] name
      notePackage output (idName dictionary)
      written <- declareTyped output own (lineageOf general) effect ty
      modifyIORef' (specialised output) (Map.insert key written)
      pure written
  where
    key = (idName function, idName dictionary)
    general = foreignName (idName function)
    instanceName = foreignInstanceName dictionary
    home = if inUnit instanceName == "base" then general else instanceName
    name = home {bareName = bareName instanceName ++ "." ++ bareName general}

-- | Says, once, which version of a package the module calls.
notePackage :: Output -> Name -> IO ()
notePackage output name = do
  let (unit, version) = (inUnit (foreignName name), packageVersion name)
      written = "package " <> string unit <> " " <> string version
  seen <- Set.member (unit, version) <$> readIORef (packages output)
  unless (seen || unit == "base") $ do
    emit (externItems output) written
    modifyIORef' (packages output) (Set.insert (unit, version))

-- | Canonical names leave out versions and some modules, so two values can have one. The analysis would take them for
-- equal, so the later gets a number, and with that no model.
ownName :: Output -> [Name] -> QualifiedName -> IO QualifiedName
ownName output value name = do
  let written = foreignReference output name
  values <- (`union` [value]) . Map.findWithDefault [] written <$> readIORef (namesakes output)
  modifyIORef' (namesakes output) (Map.insert written values)
  pure $ case elemIndex value values of
    Just number | number > 0 -> name {inModule = inModule name ++ ".Namesake" ++ show number}
    _ -> name

-- | The code behind a @foreign import@. It can do anything with a value whose type it does not fix.
importedExtern :: Output -> Id -> IO Builder
importedExtern output identifier = declareExtern output name effect (idType identifier)
  where
    owner = moduleNameString (moduleName (thisModule output))
    name = QualifiedName ("foreign-" ++ unitName (config output) ++ "-import") owner (getOccString identifier)
    effect = if isForAllTy (idType identifier) then Unsafe else Total

-- | Stands for a variable that nothing binds, at the type that follows it.
unknownValue :: Output -> IO Builder
unknownValue output = declareOnce output (QualifiedName "unknown" "Unknown" "value") Kept Unsafe (pure "forall a0. a0")

declareExtern :: Output -> QualifiedName -> Effect -> Type -> IO Builder
declareExtern output name = declareTyped output name (lineageOf name)

declareTyped :: Output -> QualifiedName -> Lineage -> Effect -> Type -> IO Builder
declareTyped output name lineage effect ty =
  declareOnce output name lineage effect (typeText <$> translateType output emptyTypeScope shown)
  where
    shown = if dropsCallStacks name then withoutCallStacks ty else ty

declareOnce :: Output -> QualifiedName -> Lineage -> Effect -> IO Builder -> IO Builder
declareOnce output name lineage effect makeType = do
  let written = foreignReference output name
  seen <- Set.member (False, written) <$> readIORef (foreignNames output)
  unless seen $ do
    ty <- makeType
    let keywords = (if canFail effect then lineageKeyword lineage else "") ++ effectKeyword effect
    emit (externItems output) ("extern " <> string7 keywords <> byteString written <> " : " <> ty)
    modifyIORef' (foreignNames output) (Set.insert (False, written))
  pure (byteString written)

-- | Which functions of @base@ take a call stack changes with its version.
withoutCallStacks :: Type -> Type
withoutCallStacks ty = case ty of
  ForAllTy binder body -> ForAllTy binder (withoutCallStacks body)
  FunTy {ft_arg = argument, ft_res = result}
    | isCallStack argument -> withoutCallStacks result
    | otherwise -> ty {ft_res = withoutCallStacks result}
  _ -> ty

-- | The arguments, counting types, that 'withoutCallStacks' removes.
callStackPositions :: Type -> [Int]
callStackPositions = go 0
  where
    go position ty = case ty of
      ForAllTy _ body -> go (position + 1) body
      FunTy {ft_arg = argument, ft_res = result} -> [position | isCallStack argument] ++ go (position + 1) result
      _ -> []
