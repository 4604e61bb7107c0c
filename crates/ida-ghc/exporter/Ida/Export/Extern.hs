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
import qualified Data.Map.Strict as Map
import qualified Data.Set as Set
import Ida.Export.Ghc
import Ida.Export.Library
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Syntax
import Ida.Export.Type

roleOfId :: Output -> Id -> IO Role
roleOfId output identifier = memoised (roles output) (idName identifier) (pure $! roleOf (foreignName (idName identifier)))

plainExtern :: Output -> Effect -> Id -> IO Builder
plainExtern output effect identifier =
  memoised (references output) (idName identifier) (declareExtern output name effect (idType identifier))
  where
    name = if isDFunId identifier then foreignInstanceName identifier else foreignName (idName identifier)

-- | An extern for an overloaded function at one instance, as @Data.Foldable::$fFoldableList.maximum@.
instanceExtern :: Output -> Effect -> Id -> Id -> Type -> IO Builder
instanceExtern output effect function dictionary ty = do
  known <- readIORef (specialised output)
  case Map.lookup key known of
    Just written -> pure written
    Nothing -> do
      written <- declareExtern output name effect ty
      modifyIORef' (specialised output) (Map.insert key written)
      pure written
  where
    key = (idName function, idName dictionary)
    general = foreignName (idName function)
    instanceName = foreignInstanceName dictionary
    home = if inUnit instanceName == "base" then general else instanceName
    name = home {bareName = bareName instanceName ++ "." ++ bareName general}

-- | The code behind a @foreign import@. It can do anything with a value whose type it does not fix.
importedExtern :: Output -> Id -> IO Builder
importedExtern output identifier = declareExtern output name effect (idType identifier)
  where
    owner = moduleNameString (moduleName (thisModule output))
    name = QualifiedName ("foreign-" ++ unitName (config output) ++ "-import") owner (getOccString identifier)
    effect = if isForAllTy (idType identifier) then Unsafe else Total

-- | Stands for a variable that nothing binds, at the type that follows it.
unknownValue :: Output -> IO Builder
unknownValue output = declareOnce output (QualifiedName "unknown" "Unknown" "value") Unsafe (pure "forall a0. a0")

declareExtern :: Output -> QualifiedName -> Effect -> Type -> IO Builder
declareExtern output name effect ty =
  declareOnce output name effect (typeText <$> translateType output emptyTypeScope shown)
  where
    shown = if inUnit name == "base" then withoutCallStacks ty else ty

declareOnce :: Output -> QualifiedName -> Effect -> IO Builder -> IO Builder
declareOnce output name effect makeType = do
  let written = foreignReference output name
  seen <- Set.member (False, written) <$> readIORef (foreignNames output)
  unless seen $ do
    modifyIORef' (foreignNames output) (Set.insert (False, written))
    ty <- makeType
    emit (externItems output) ("extern " <> string7 (effectKeyword effect) <> byteString written <> " : " <> ty)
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

isCallStack :: Type -> Bool
isCallStack ty = case splitTyConApp_maybe ty of
  Just (tyCon, [parameter, _]) -> isClassTyCon tyCon && isStrLitTy parameter == Just (fsLit "callStack")
  _ -> False
