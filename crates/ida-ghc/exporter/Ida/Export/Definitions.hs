{-# LANGUAGE OverloadedStrings #-}

-- | The top-level definitions of a module: which there are, and what they are called.
--
-- What the user or the typechecker defined is always written. A helper that the desugarer made, such as the tuple of
-- a pattern binding, is written once something uses it, and is named for its first user.
module Ida.Export.Definitions (Program (..), Method (..), Invention, invent, inventedBinder, instanceMethods, writeDefinitions) where

import Control.Applicative ((<|>))
import Control.Exception (evaluate)
import Control.Monad (forM, forM_, unless)
import Data.ByteString.Builder (Builder, byteString)
import Data.IORef
import Data.List (intercalate, sortOn, stripPrefix)
import Data.Maybe (fromMaybe, isNothing)
import Ida.Export.Compat
import Ida.Export.Coverage
import Ida.Export.Expr
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Lineage
import Ida.Export.MonadFail (Loudness)
import Ida.Export.Output
import Ida.Export.Prepare
import Ida.Export.Rough
import Ida.Export.Scope
import Ida.Export.Span
import Ida.Export.Syntax
import Ida.Export.Type (emptyTypeScope)

data Program = Program
  { programFlags :: DynFlags,
    programFile :: FilePath,
    binders :: [Binder],
    bindings :: VarEnv CoreExpr,
    allBindings :: [(Id, CoreExpr)],
    foreignImports :: [Id],
    methods :: VarEnv Method,
    -- | The dictionaries of the instances in which the user wrote no method.
    derivedInstances :: VarSet,
    programFailures :: Coverage,
    programLoudness :: Id -> IO Loudness,
    programThaws :: Bool,
    -- | Whether another module can refer to it.
    isPublic :: Name -> Bool
  }

-- | The definition of one field of an instance's dictionary.
data Method = Method {methodId :: Id, methodInstance :: Id, methodSelector :: Id}

-- | A definition that the source does not have.
type Invention = (Id, CoreExpr)

invent :: String -> SrcSpan -> CoreExpr -> IO Invention
invent name place body = (\fresh -> (fresh `setVarName` setNameLoc (idName fresh) place, body)) <$> freshNamed name (exprType body)

inventedBinder :: Invention -> Binder
inventedBinder (identifier, _) = Binder identifier place False [identifier] place
  where
    place = fromSrcSpan (getSrcSpan identifier)

-- | GHC names the definition of a method @m@ as @$cm@, and that of a superclass @$p1C@ as @$cp1C@. A method can have
-- such a name too, and then comes later in the dictionary.
instanceMethods :: VarEnv CoreExpr -> ClsInst -> [Method]
instanceMethods table found =
  definitions (drop 1) defined (classSCSelIds (is_cls found)) ++ definitions id (reverse defined) (classMethods (is_cls found))
  where
    instanceId = instanceDFunId found
    definitions spelling candidates fields =
      [Method definition instanceId field | field <- fields, Just definition <- [lookup (spelling (getOccString field)) candidates]]
    defined = [(name, used) | used <- maybe [] (`mentions` []) (lookupVarEnv table instanceId), Just name <- [stripPrefix "$c" (getOccString used)]]

writeDefinitions :: Output -> Program -> IO ()
writeDefinitions output program = do
  let (ofInstances, plain) = span ((`elemVarEnv` methods program) . binderId) (sortOn (isNothing . lookupVarEnv (methods program) . binderId) ordered)
  -- The user's own names come first, so that only generated ones are ever numbered.
  forM_ (sortOn (not . isPublic program) (importedNames ++ map (idName . binderId) plain)) $ \name -> claim output name (getOccString name)
  forM_ [found | binder <- ofInstances, Just found <- [lookupVarEnv (methods program) (binderId binder)]] $ \found -> do
    owner <- nameOf output (idName (methodInstance found))
    claim output (idName (methodId found)) (owner ++ "." ++ getOccString (methodSelector found))
  forM_ (foreignImports program) $ \imported -> do
    body <- importedExtern output imported
    let place = fromSrcSpan (getSrcSpan imported)
    define output program imported Nothing place (topScope (emptyContext output program) place) (const (pure (Atom body)))
  started <- newIORef emptyVarSet
  mapM_ (writeBinder started) ordered
  where
    importedNames = map idName (foreignImports program)
    ordered = sortOn (\binder -> (binderSpan binder, getOccString (binderId binder))) (binders program)
    roots = mkVarSet (map binderId ordered)
    evidence = mkVarEnv evidencePairs
    evidencePairs = [(bound, value) | (bound, value) <- allBindings program, not (bound `elemVarSet` roots), isEvidence bound]
    topMeanings = mapVarEnv (evidenceMeaning (lookupVarEnv evidence)) evidence
    topScope inner place = Scope inner emptyTypeScope 0 0 0 Kept topMeanings (fromMaybe (Span (programFile program) (1, 1) (1, 1)) place)

    writeBinder started binder = do
      pending <- newIORef []
      owner <- nameOf output (idName (binderId binder))
      let found = lookupVarEnv (methods program) (binderId binder)
          inner =
            (emptyContext output program)
              { topLevel = resolve started pending owner,
                methodName = getOccString . methodSelector <$> found,
                inDerivedCode = isDerived binder
              }
          write identifier display place = forM_ (lookupVarEnv (bindings program) identifier) $ \body ->
            let scope = topScope inner place
             in define output program identifier display place scope (translated (fromMaybe (getOccString identifier) display) scope body)
          drain = do
            helpers <- readIORef pending
            writeIORef pending []
            forM_ (reverse helpers) $ \helper -> write helper (Just (intercalate ", " (map getOccString (binderGroup binder)))) (groupSpan binder)
            unless (null helpers) drain
      write (binderId binder) (displayName (programFlags program) (binderId binder) found) (binderSpan binder)
      drain

    resolve started pending owner identifier
      | identifier `elemVarSet` roots = Just (reference output (idName identifier))
      | identifier `elemVarEnv` bindings program = Just $ do
        seen <- elemVarSet identifier <$> readIORef started
        unless seen $ do
          modifyIORef' started (`extendVarSet` identifier)
          modifyIORef' pending (identifier :)
          _ <- claim output (idName identifier) (owner ++ ".$" ++ dropWhile (== '$') (getOccString identifier))
          pure ()
        reference output (idName identifier)
      | otherwise = Nothing

emptyContext :: Output -> Program -> Context
emptyContext output program = Context output (programFailures program) (const Nothing) (programLoudness program) (programThaws program) Nothing False

-- | The body of the definition with this name, given the text of its type. If it cannot be translated, a note says so.
translated :: String -> Scope -> CoreExpr -> Builder -> IO Term
translated name scope body ty = either giveUp (pure . Open . byteString) =<< attempt (evaluate . strict . term =<< expression scope body)
  where
    output = out (context scope)
    place = sourcePath (config output) (spanFile (here scope)) ++ ":" ++ show (fst (spanStart (here scope)))
    giveUp problem = do
      note output (place ++ ": `" ++ name ++ "` is taken to do anything, and to reach all its sites, since " ++ unwords (words problem))
      roughly expression scope ty body

define :: Output -> Program -> Id -> Maybe String -> Maybe Span -> Scope -> (Builder -> IO Term) -> IO ()
define output program identifier display place scope makeBody = do
  startDefinition output
  name <- reference output (idName identifier)
  placed <- forM place (spanText output)
  ty <- typeIn scope (idType identifier)
  body <- makeBody ty
  let modifiers = ["private " | not (isPublic program (idName identifier))] ++ ["derived " | identifier `elemVarSet` derivedInstances program]
      heading = name : maybe [] (pure . string) display ++ maybe [] pure placed
  emit (definitionItems output) (mconcat modifiers <> "def" <> spaced heading <> " : " <> ty <> " =\n  " <> term body)

-- | What reports call a definition that has no name in the source.
displayName :: DynFlags -> Id -> Maybe Method -> Maybe String
displayName flags identifier found = case found of
  Just (Method _ instanceId field) -> Just (getOccString field ++ " (" ++ instanceHead instanceId ++ ")")
  Nothing
    | isDFunId identifier -> Just ("instance " ++ instanceHead identifier)
    | Just name <- lookup (getOccString identifier) [("$quoted", "a quotation"), ("$main", "main")] -> Just name
    | not (isDerivedOccName (getOccName identifier)) -> Nothing
    | otherwise -> ((++ " (default)") <$> after "$dm") <|> (("pattern " ++) <$> (after "$m" <|> after "$b"))
  where
    after prefix = stripPrefix prefix (getOccString identifier)
    instanceHead instanceId = case tcSplitDFunTy (idType instanceId) of
      (_, _, typeClass, arguments) -> renderOneLine flags (tidyTopType (mkTyConApp (classTyCon typeClass) arguments))
