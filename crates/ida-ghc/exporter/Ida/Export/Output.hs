{-# LANGUAGE OverloadedStrings #-}

-- | The Core file as it is being written: its tables of sources, imports, names and sites.
module Ida.Export.Output
  ( Config (..),
    Output (..),
    Site (..),
    TypeAtom (..),
    newOutput,
    render,
    emit,
    note,
    attempt,
    memoised,
    isProject,
    nameOf,
    claim,
    reference,
    mention,
    projectReference,
    importModule,
    constructorReference,
    foreignReference,
    spanText,
    siteNumber,
    startDefinition,
  )
where

import Control.Exception (SomeAsyncException (..), catch, displayException, fromException, throwIO)
import Data.ByteString (ByteString)
import Data.ByteString.Builder (Builder, byteString, char7, intDec, string7)
import Data.IORef
import Data.List (sortOn)
import Data.Map.Strict (Map)
import qualified Data.Map.Strict as Map
import Data.Maybe (fromMaybe, isJust, isNothing)
import Data.Set (Set)
import qualified Data.Set as Set
import Ida.Export.Ghc
import Ida.Export.Library (Role)
import Ida.Export.Lineage
import Ida.Export.Names
import Ida.Export.Span
import Ida.Export.Syntax

data Config = Config
  { -- | ida's name for the component being compiled. If it is empty, names get no unit.
    unitName :: String,
    -- | The GHC unit id and ida's name of each other component of the project.
    projectUnits :: [(String, String)],
    -- | Makes a file's name relative to the project.
    sourcePath :: FilePath -> FilePath
  }

data Site = Site {siteRule :: Rule, siteSpan :: Span, siteMissing :: [String]}
  deriving (Eq, Ord)

-- | A type that needs no parentheses. Equal types have equal keys.
data TypeAtom = TypeAtom
  { typeKey :: !Int,
    -- | With its abbreviations written out.
    typeDepth, typeSize :: !Int,
    typeText :: Builder
  }

data Output = Output
  { config :: Config,
    compiler :: HscEnv,
    thisModule :: Module,
    -- | From the name that GHC has for a file, and from the name in the output, to its number.
    fileNumbers, sources :: IORef (Map FilePath Int),
    imports :: IORef (Set ByteString),
    -- | The names of this module that differ from GHC's, and all that are taken.
    renamed :: IORef (NameEnv String),
    claimed :: IORef (Set (Bool, String)),
    references :: IORef (NameEnv Builder),
    roles :: IORef (NameEnv Role),
    -- | The externs that stand for a function at one instance.
    specialised :: IORef (Map (Name, Name) Builder),
    tyCons :: IORef (NameEnv TypeAtom),
    abbreviations :: IORef (Map [Int] TypeAtom),
    -- | Foreign types that have been mentioned and not yet declared.
    undeclared :: IORef [TyCon],
    -- | The foreign types and externs that have been declared.
    foreignNames :: IORef (Set (Bool, ByteString)),
    -- | The values that would each be written with this name, in the order met.
    namesakes :: IORef (Map ByteString [[Name]]),
    -- | The packages whose values it uses, with their versions.
    packages :: IORef (Set (String, String)),
    counter :: IORef Int,
    siteCount :: IORef Int,
    definitionSites :: IORef (Map Site Int),
    -- | The latest first.
    typeItems, declarationItems, externItems, siteItems, definitionItems :: IORef [ByteString]
  }

newOutput :: Config -> HscEnv -> Module -> FilePath -> IO Output
newOutput settings env owner file =
  Output settings env owner
    <$> newIORef mempty
    <*> newIORef (Map.singleton (sourcePath settings file) 0)
    <*> newIORef mempty
    <*> newIORef emptyNameEnv
    <*> newIORef mempty
    <*> newIORef emptyNameEnv
    <*> newIORef emptyNameEnv
    <*> newIORef mempty
    <*> newIORef emptyNameEnv
    <*> newIORef mempty
    <*> newIORef []
    <*> newIORef mempty
    <*> newIORef mempty
    <*> newIORef mempty
    <*> newIORef 0
    <*> newIORef 0
    <*> newIORef mempty
    <*> newIORef mempty
    <*> newIORef mempty
    <*> newIORef mempty
    <*> newIORef mempty
    <*> newIORef mempty

-- | The whole file, given its @export@ and @entry@ items.
render :: Output -> Builder -> IO Builder
render output interface = do
  files <- map fst . sortOn snd . Map.toList <$> readIORef (sources output)
  imported <- readIORef (imports output)
  sections <- mapM (readIORef . ($ output)) [typeItems, declarationItems, externItems, siteItems, definitionItems]
  pure $
    item "core 1"
      <> item ("module " <> moduleText (inProject output (thisModule output) ""))
      <> foldMap (item . ("source " <>) . string) files
      <> foldMap (item . ("import " <>) . byteString) imported
      <> interface
      <> foldMap (\section -> char7 '\n' <> foldMap byteString (reverse section)) sections

-- | Renders the item at once, since its bytes are far smaller than its builder.
emit :: IORef [ByteString] -> Builder -> IO ()
emit section written = bytes `seq` modifyIORef' section (bytes :)
  where
    bytes = strict (item written)

-- | Something that every report on this module should say.
note :: Output -> String -> IO ()
note output text = emit (siteItems output) ("note " <> string text)

-- | The result, or what went wrong. An interruption is not caught.
attempt :: IO a -> IO (Either String a)
attempt action = (Right <$> action) `catch` recover
  where
    recover problem = case fromException problem of
      Just (SomeAsyncException _) -> throwIO problem
      Nothing -> pure (Left (displayException problem))

memoised :: IORef (NameEnv a) -> Name -> IO a -> IO a
memoised table name compute = do
  known <- readIORef table
  case lookupNameEnv known name of
    Just value -> pure value
    Nothing -> do
      value <- compute
      modifyIORef' table (\latest -> extendNameEnv latest name value)
      pure value

projectUnit :: Output -> Module -> Maybe String
projectUnit output owner
  | moduleUnit owner == moduleUnit (thisModule output) = Just (unitName (config output))
  | otherwise = lookup (unitString (moduleUnit owner)) (projectUnits (config output))

isProject :: Output -> Name -> Bool
isProject output = maybe True (isJust . projectUnit output) . nameModule_maybe

ownerOf :: Output -> Name -> Module
ownerOf output = fromMaybe (thisModule output) . nameModule_maybe

inProject :: Output -> Module -> String -> QualifiedName
inProject output owner = QualifiedName (fromMaybe "" (projectUnit output owner)) (moduleNameString (moduleName owner))

-- | What something of the project is called in its module.
nameOf :: Output -> Name -> IO String
nameOf output name = fromMaybe (getOccString name) . (`lookupNameEnv` name) <$> readIORef (renamed output)

-- | Gives something of this module the wanted name, with a number if that is taken, as it can be after a splice.
claim :: Output -> Name -> String -> IO String
claim output name wanted = do
  taken <- readIORef (claimed output)
  let free candidate = (isTyConName name, candidate) `Set.notMember` taken
      numbered n = wanted ++ "." ++ show (n :: Int)
      chosen = if free wanted then wanted else numbered (until (free . numbered) (+ 1) 1)
  writeIORef (claimed output) (Set.insert (isTyConName name, chosen) taken)
  modifyIORef' (renamed output) (\known -> extendNameEnv known name chosen)
  pure chosen

-- | How to write a name that is defined beside the given one.
mention :: Output -> Name -> String -> Builder
mention output name bare
  | owner == thisModule output && not (isTyConName name && any (`notElem` ['A' .. 'Z']) (take 1 bare)) = unqualified full
  | otherwise = qualified full
  where
    owner = ownerOf output name
    full = inProject output owner bare

-- | Like 'mention', and imports its module.
projectReference :: Output -> Name -> String -> IO Builder
projectReference output name bare = byteString (strict (mention output name bare)) <$ importModule output (ownerOf output name)

-- | Does nothing unless it is another module of the project.
importModule :: Output -> Module -> IO ()
importModule output owner
  | owner == thisModule output || isNothing (projectUnit output owner) = pure ()
  | otherwise = modifyIORef' (imports output) (Set.insert (strict (moduleText (inProject output owner ""))))

-- | How to write a type, constructor or definition of the project.
reference :: Output -> Name -> IO Builder
reference output name = memoised (references output) name (projectReference output name =<< nameOf output name)

constructorReference :: Output -> DataCon -> IO Builder
constructorReference output constructor = memoised (references output) name $
  if isProject output name
    then reference output name
    else pure (byteString (foreignReference output (foreignDataConName constructor)))
  where
    name = dataConName constructor

-- | A project can depend on an installed package that has the name of one of its own.
foreignReference :: Output -> QualifiedName -> ByteString
foreignReference output name
  | inUnit name /= "base" && inUnit name `elem` units = strict (qualified name {inUnit = inUnit name ++ "-installed"})
  | otherwise = strict (qualified name)
  where
    units = unitName (config output) : map snd (projectUnits (config output))

spanText :: Output -> Span -> IO Builder
spanText output (Span file (line, column) (endLine, endColumn)) = do
  source <- maybe addSource pure . Map.lookup file =<< readIORef (fileNumbers output)
  let prefix = if source == 0 then char7 '[' else char7 '[' <> intDec source <> char7 '|'
      position l c = intDec l <> char7 ':' <> intDec c
  pure (prefix <> position line column <> char7 '-' <> position endLine endColumn <> char7 ']')
  where
    addSource = do
      known <- readIORef (sources output)
      let path = sourcePath (config output) file
          source = Map.findWithDefault (Map.size known) path known
      writeIORef (sources output) (Map.insert path source known)
      modifyIORef' (fileNumbers output) (Map.insert file source)
      pure source

-- | Everything in a splice has one span, so equal sites are shared only within a definition.
startDefinition :: Output -> IO ()
startDefinition output = writeIORef (definitionSites output) mempty

siteNumber :: Output -> Lineage -> Site -> IO Int
siteNumber output lineage site = maybe declare pure . Map.lookup site =<< readIORef (definitionSites output)
  where
    declare = do
      number <- readIORef (siteCount output)
      writeIORef (siteCount output) $! number + 1
      modifyIORef' (definitionSites output) (Map.insert site number)
      place <- spanText output (siteSpan site)
      let rule = string7 (lineageKeyword lineage ++ ruleName (siteRule site))
      emit (siteItems output) ("site" <> spaced (intDec number : rule : place : map string (siteMissing site)))
      pure number
