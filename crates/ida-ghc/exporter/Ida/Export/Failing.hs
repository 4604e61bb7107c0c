-- | Which functions of other packages never return. No list of names could keep up with every package's @panic@, so
-- this asks the function's type, and what GHC's optimiser wrote of it in the package's interface files.
module Ida.Export.Failing (effectByType, divergesInInterface, freeResult, isInIO) where

import Data.Char (toLower)
import Data.IORef
import Data.List (isInfixOf)
import Data.Map (Map)
import qualified Data.Map as Map
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Library (Effect (..))
import Ida.Export.Output (attempt)
import System.IO.Unsafe (unsafePerformIO)

-- | A function that can give any type, and is given nothing of that type, either fails or casts.
effectByType :: Id -> Effect
effectByType function = case freeResult (idType function) of
  Just result | isTyVarTy result && not (takesEmpty function) -> if casts then Unsafe else Fails
  _ -> Total
  where
    casts = any (`isInfixOf` map toLower (getOccString function)) ["unsafe", "coerce", "cast"] || any isUntyped (parameterTyCons function)
    isUntyped tyCon = getOccString tyCon `elem` ["Any", "Ptr", "Addr#", "HValue"]

-- | A function's result, if it is @a@ or @m a@ for a type variable of its own that no parameter mentions.
freeResult :: Type -> Maybe Type
freeResult ty = case getTyVar_maybe (maybe result snd (splitAppTy_maybe result)) of
  Just free | free `elem` bound && not (free `elemVarSet` tyCoVarsOfTypes parameters) -> Just result
  _ -> Nothing
  where
    (bound, parameters, result) = signature ty

-- | The type variables, the parameters with the dictionaries, and the result.
signature :: Type -> ([TyVar], [Type], Type)
signature ty = case ty of
  ForAllTy (Bndr binder _) body | (bound, parameters, result) <- signature body -> (binder : bound, parameters, result)
  FunTy {ft_arg = parameter, ft_res = rest} | (bound, parameters, result) <- signature rest -> (bound, parameter : parameters, result)
  _ -> maybe ([], [], ty) signature (coreView ty)

parameterTyCons :: Id -> [TyCon]
parameterTyCons function = [tyCon | (_, parameters, _) <- [signature (idType function)], Just tyCon <- map tyConAppTyCon_maybe parameters]

-- | Like @absurd@, it cannot be called at all.
takesEmpty :: Id -> Bool
takesEmpty = any (isEmpty (4 :: Int)) . parameterTyCons
  where
    isEmpty fuel tyCon
      | isNewTyCon tyCon = fuel == 0 || maybe False (isEmpty (fuel - 1)) (tyConAppTyCon_maybe (snd (newTyConRhs tyCon)))
      | otherwise = isAlgTyCon tyCon && not (isAbstractTyCon tyCon) && null (tyConDataCons tyCon)

-- | Whether a function of this type gives an action of @IO@ once it has all its arguments.
isInIO :: Type -> Bool
isInIO ty = case signature ty of
  (_, _, result) -> maybe False (`hasKey` ioTyConKey) (tyConAppTyCon_maybe result)

-- | An action that never returns may be a server's loop, so those are left out.
divergesInInterface :: HscEnv -> Id -> IO Bool
divergesInInterface env function = case nameModule_maybe (idName function) of
  Just owner | not (isInIO (idType function) || takesEmpty function) -> do
    known <- maybe (readNotes owner) pure . Map.lookup owner =<< readIORef notes
    pure (maybe False (any diverges) (lookupNameEnv known (idName function)))
  _ -> pure False
  where
    readNotes owner = do
      declarations <- concat <$> attempt (readDeclarations env owner)
      let found = mkNameEnv [(name, items) | IfaceId {ifName = name, ifIdInfo = items} <- declarations]
      atomicModifyIORef' notes (\known -> (Map.insert owner found known, found))

-- | Each file is read once in a process, as GHC itself does.
notes :: IORef (Map Module (NameEnv [IfaceInfoItem]))
notes = unsafePerformIO (newIORef Map.empty)
{-# NOINLINE notes #-}
