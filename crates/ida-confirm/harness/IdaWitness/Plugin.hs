{-# LANGUAGE CPP #-}
{-# LANGUAGE TemplateHaskellQuotes #-}

-- | A GHC plugin for @ida confirm@. Its options are a folder and the names of the functions that sites call.
--
-- Most partial functions do not say who called them. So each use of one of those names is wrapped in 'watch', with the
-- coverage tick around it as its label. Its arguments get an empty label, so that it is not blamed for their failures.
-- The plugin also lists each module's exports in the folder.
module IdaWitness.Plugin (plugin) where

import GHC.Core.Opt.Arity (etaExpand)
import GHC.Core.Predicate (isEvVar)
import GHC.Plugins
import GHC.Types.Avail (availNames)
#if __GLASGOW_HASKELL__ >= 902
import GHC.Types.Tickish (GenTickish (..))
import GHC.Types.TyThing (lookupId)
#endif
import System.IO (IOMode (WriteMode), hPutStr, hSetEncoding, utf8, withFile)

import IdaWitness.Runtime (watch)

plugin :: Plugin
plugin = defaultPlugin {installCoreToDos = install, pluginRecompile = flagRecompile}

install :: [CommandLineOption] -> [CoreToDo] -> CoreM [CoreToDo]
install options passes = pure $ case options of
  [option] | folder : names <- lines option -> CoreDoPluginPass "ida" (pass folder names) : passes
  _ -> passes

pass :: FilePath -> [String] -> ModGuts -> CoreM ModGuts
pass folder names guts = do
  liftIO . withFile (folder ++ "/" ++ name ++ ".exports") WriteMode $ \handle -> do
    hSetEncoding handle utf8
    hPutStr handle (unlines (map occNameString (filter isValOcc (map getOccName (concatMap availNames (mg_exports guts))))))
  watcher <- thNameToGhcName 'watch >>= maybe (panic "ida's runtime is missing") lookupId
  bindings <- mapM (inBinding (inExpression (use watcher) Nothing)) (mg_binds guts)
  pure guts {mg_binds = bindings}
  where
    name = moduleNameString (moduleName (mg_module guts))
    use watcher (Just tick) function types
      | getOccString function `elem` names && not (isJoinId function) =
          let label = unwords [unitString (moduleUnit (mg_module guts)) ++ "/" ++ name, show tick, getOccString function]
           in watched watcher label (mkApps (Var function) types)
    use _ _ function types = pure (mkApps (Var function) types)

inBinding :: (CoreExpr -> CoreM CoreExpr) -> CoreBind -> CoreM CoreBind
inBinding change (NonRec binder value) = NonRec binder <$> change value
inBinding change (Rec pairs) = Rec <$> mapM (traverse change) pairs

-- | Changes each variable with its type arguments, given the nearest tick around it.
inExpression :: (Maybe Int -> Id -> [CoreExpr] -> CoreM CoreExpr) -> Maybe Int -> CoreExpr -> CoreM CoreExpr
inExpression use tick expression = case expression of
  _ | Just (function, types) <- instantiated expression [] -> use tick function types
  App function argument -> App <$> inside function <*> inside argument
  Lam binder body -> Lam binder <$> inside body
  Let binding body -> Let <$> inBinding inside binding <*> inside body
  Case scrutinee binder ty alternatives -> Case <$> inside scrutinee <*> pure binder <*> pure ty <*> mapM alternative alternatives
  Cast inner coercion -> (`Cast` coercion) <$> inside inner
  Tick mark@(HpcTick _ number) inner -> Tick mark <$> inExpression use (Just number) inner
  Tick mark inner -> Tick mark <$> inside inner
  _ -> pure expression
  where
    inside = inExpression use tick
    instantiated (Var function) types = Just (function, types)
    instantiated (App function ty@(Type _)) types = instantiated function (ty : types)
    instantiated _ _ = Nothing
#if __GLASGOW_HASKELL__ >= 902
    alternative (Alt constructor binders body) = Alt constructor binders <$> inside body
#else
    alternative (constructor, binders, body) = (,,) constructor binders <$> inside body
#endif

-- | From @f@ to @\\x y -> watch label (f (watch "" x) (watch "" y))@.
watched :: Id -> String -> CoreExpr -> CoreM CoreExpr
watched watcher label function
  | any mightBeUnliftedType (exprType call : map idType (filter isId binders)) = pure function
  | otherwise = mkLams binders <$> (wrap label . mkApps function =<< mapM argument binders)
  where
    (binders, call) = collectBinders (etaExpand (arity (exprType function)) function)
    arity ty = let body = dropForAlls ty in if isFunTy body then 1 + arity (funResultTy body) else 0
    argument binder = if isId binder && not (isEvVar binder) then wrap "" (Var binder) else pure (varToCoreExpr binder)
    wrap note value = (\string -> mkCoreApps (Var watcher) [Type (exprType value), string, value]) <$> mkStringExpr note
