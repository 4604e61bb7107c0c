-- | ida's exporter: checks one component with GHC and sends its modules to ida as Core.
module Main (main) where

import GHC.IO.Encoding (mkTextEncoding, setFileSystemEncoding, setForeignEncoding, setLocaleEncoding)
import System.Environment (getArgs)
import System.Exit (die, exitFailure, exitSuccess)
import System.IO (hSetEncoding, stderr, stdout)

import Ida.Session (runSession)
import Ida.Session.Protocol (awaitJob, openChannel, openRequests, readJob, reportDone)

main :: IO ()
main = do
  useUtf8
  arguments <- getArgs
  case arguments of
    [jobFile] -> do
      job <- readJob jobFile
      channel <- openChannel
      checked <- runSession job channel (const (pure Nothing))
      if checked then exitSuccess else exitFailure
    ["--resident", jobFile] -> do
      channel <- openChannel
      requests <- openRequests
      let next checked = reportDone channel checked >> awaitJob requests jobFile
      awaitJob requests jobFile >>= mapM_ (\job -> runSession job channel next)
    _ -> die "This program is part of ida, which starts it when it is needed."

-- | File names and messages must not depend on the user's locale.
useUtf8 :: IO ()
useUtf8 = do
  encoding <- mkTextEncoding "UTF-8//ROUNDTRIP"
  mapM_ ($ encoding) [setFileSystemEncoding, setForeignEncoding, setLocaleEncoding]
  mapM_ (`hSetEncoding` encoding) [stdout, stderr]
