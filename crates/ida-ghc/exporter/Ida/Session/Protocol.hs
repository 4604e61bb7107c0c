-- | What ida asks of the exporter and how the exporter answers. The other side is @src/protocol.rs@.
module Ida.Session.Protocol
  ( Job (..)
  , readJob
  , projectPath
  , Channel
  , openChannel
  , send
  , flag
  , openRequests
  , awaitJob
  , reportDone
  ) where

import Control.Concurrent.MVar (MVar, newMVar, withMVar)
import Control.Exception (evaluate)
import Data.ByteString.Builder (Builder, char7, hPutBuilder, int64Dec, intDec, lazyByteString, stringUtf8, toLazyByteString)
import qualified Data.ByteString.Lazy as Lazy
import Data.List (intercalate, stripPrefix)
import Data.Maybe (fromMaybe)
import Data.Set (Set)
import qualified Data.Set as Set
import GHC.IO.Handle (hDuplicate, hDuplicateTo)
import System.FilePath (splitDirectories, (</>))
import System.IO (Handle, IOMode (ReadMode), hFlush, hGetLine, hIsEOF, hSetBinaryMode, stderr, stdin, stdout, withFile)

data Job = Job
  { jobLibdir :: FilePath
  , jobRoot :: FilePath
  -- ^ The project's folder.
  , jobFolder :: FilePath
  -- ^ The working directory, which relative names start from.
  , jobBuild :: FilePath
  -- ^ The folder of generated sources.
  , jobImage :: FilePath
  -- ^ If not empty, the folder below which the project's files appear with an editor's unsaved texts.
  , jobStopFile :: FilePath
  -- ^ Once this exists, no more modules are wanted.
  , jobUnit :: String
  , jobUnitId :: String
  , jobAnyMain :: Bool
  -- ^ Whether any module's @main@ may be run, as no package says which are programs.
  , jobProjectUnits :: [(String, String)]
  , jobFlags :: [String]
  , jobTargets :: [String]
  , jobCode :: Set String
  -- ^ The modules to generate code for, because a splice runs them.
  , jobStable :: Set String
  -- ^ The modules whose interface is known to be current, as are those of all they import.
  , jobUnlinked :: [String]
  -- ^ The ids of the project's libraries that have interfaces but no code.
  , jobUnlinkedModules :: [String]
  -- ^ Their modules.
  , jobUnchanged :: Set String
  -- ^ The modules, and with @-boot@ the boot files, whose inputs are as in this session's last job.
  , jobKept :: Set String
  -- ^ The modules whose interface is that of the last job, as are those of all they import.
  }

-- | A job is a list of @key=value@ fields, each ended by a zero byte. A key may repeat.
readJob :: FilePath -> IO Job
readJob file = do
  fields <- map pair . terminated <$> readFile file
  _ <- evaluate (length fields)
  let every key = [value | (name, value) <- fields, name == key]
      one = concat . every
  pure
    Job
      { jobLibdir = one "libdir"
      , jobRoot = one "root"
      , jobFolder = one "folder"
      , jobBuild = one "build"
      , jobImage = one "image"
      , jobStopFile = one "stop-file"
      , jobUnit = one "unit"
      , jobUnitId = one "unit-id"
      , jobAnyMain = one "any-main" == "1"
      , jobProjectUnits = map pair (every "project-unit")
      , jobFlags = every "flag"
      , jobTargets = every "target"
      , jobCode = Set.fromList (every "code")
      , jobStable = Set.fromList (every "stable")
      , jobUnlinked = every "unlinked"
      , jobUnlinkedModules = every "unlinked-module"
      , jobUnchanged = Set.fromList (every "unchanged")
      , jobKept = Set.fromList (every "kept")
      }
  where
    pair = fmap (drop 1) . break (== '=')
    terminated "" = []
    terminated text = let (field, rest) = break (== '\0') text in field : terminated (drop 1 rest)

-- | A file's name as Core gives it: the same wherever the project and the build folder lie.
projectPath :: Job -> FilePath -> FilePath
projectPath job file = intercalate "/" $ case stripPrefix (parts (jobBuild job)) absolute of
  Just generated -> "<generated>" : generated
  Nothing -> relative (parts (jobRoot job)) absolute
  where
    absolute = parts (jobFolder job </> fromMaybe file (stripPrefix (jobImage job) file))
    parts = reverse . foldl step [] . splitDirectories
    step seen "." = seen
    step (_ : seen@(_ : _)) ".." = seen
    step seen part = part : seen
    relative (x : xs) (y : ys) | x == y = relative xs ys
    relative xs ys = map (const "..") xs ++ ys

newtype Channel = Channel (MVar Handle)

-- | Takes standard output for the protocol. Whatever a splice prints then goes to standard error.
openChannel :: IO Channel
openChannel = do
  handle <- hDuplicate stdout
  hDuplicateTo stderr stdout
  hSetBinaryMode handle True
  Channel <$> newMVar handle

-- | A message is a line with the number of fields, then for each a line with its size and its bytes.
send :: Channel -> [Builder] -> IO ()
send (Channel lock) fields = do
  let rendered = map toLazyByteString fields
      frame bytes = int64Dec (Lazy.length bytes) <> char7 '\n' <> lazyByteString bytes
  -- The work happens here, outside the lock, and a failure leaves no half message.
  mapM_ (evaluate . Lazy.length) rendered
  withMVar lock $ \handle -> do
    hPutBuilder handle (intDec (length fields) <> char7 '\n' <> foldMap frame rendered)
    hFlush handle

flag :: Bool -> Builder
flag value = char7 (if value then '1' else '0')

-- | Takes standard input, on which a resident exporter is told of each job. A splice then finds it empty.
openRequests :: IO Handle
openRequests = do
  handle <- hDuplicate stdin
  withFile "/dev/null" ReadMode (`hDuplicateTo` stdin)
  pure handle

-- | A line says that the file holds a new job.
awaitJob :: Handle -> FilePath -> IO (Maybe Job)
awaitJob requests file = do
  isOver <- hIsEOF requests
  if isOver then pure Nothing else hGetLine requests >> Just <$> readJob file

-- | Ends a job, with whether every module was checked.
reportDone :: Channel -> Bool -> IO ()
reportDone channel checked = do
  mapM_ hFlush [stdout, stderr]
  send channel [stringUtf8 "done", flag checked]
