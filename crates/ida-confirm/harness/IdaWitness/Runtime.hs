{-# LANGUAGE MagicHash #-}

-- | What is linked into a program under @ida confirm@. It tells ida of an exception that ends the program, and of the
-- calls that the exception came out of.
module IdaWitness.Runtime (watch, Entry, entry, runCall, shown, counted, evaluated) where

import Control.Concurrent (myThreadId)
import Control.Exception (SomeException (..), displayException, evaluate, fromException)
import Control.Monad (when)
import Data.Char (GeneralCategory (Surrogate), generalCategory)
import Data.IORef (IORef, newIORef, readIORef, writeIORef)
import qualified Data.List as List
import Data.Maybe (fromMaybe)
import Data.Typeable (typeOf)
import Foreign.C (CSize (..), CString)
import Foreign.StablePtr (StablePtr, newStablePtr)
import GHC.Conc (setUncaughtExceptionHandler)
import GHC.Exts (Any, catch#, raiseIO#)
import GHC.Foreign (withCStringLen)
import GHC.IO (IO (..), unIO, unsafeDupablePerformIO, unsafePerformIO)
import System.Environment (getArgs)
import System.IO (utf8)
import System.IO.Error (ioeGetFileName, isDoesNotExistError)
import Unsafe.Coerce (unsafeCoerce)

foreign export ccall "ida_wrapper" wrapper :: IO (StablePtr (IO () -> IO ()))

foreign import ccall unsafe "ida_report" send :: CString -> CSize -> IO ()

-- | The last exception that came out of a watched call: its number, itself, and the labels of the calls that it has
-- left, from the outermost in.
data Trail = Trail !Int (Maybe SomeException) [String]

trail :: IORef Trail
trail = unsafePerformIO (newIORef (Trail 0 Nothing []))
{-# NOINLINE trail #-}

-- | The value, with a note of the label if evaluating it throws. The primitives leave the exception as it is.
watch :: String -> a -> a
watch label value = unsafeDupablePerformIO $ do
  Trail before _ _ <- readIORef trail
  let note :: SomeException -> IO b
      note problem = do
        Trail now _ labels <- readIORef trail
        writeIORef trail (Trail (now + 1) (Just problem) (label : if now == before then [] else labels))
        IO (raiseIO# problem)
  IO (catch# (unIO (evaluate value)) (unIO . note))
{-# NOINLINE watch #-}

-- | Wraps the program. An exception that ends only another thread is no crash.
wrapper :: IO (StablePtr (IO () -> IO ()))
wrapper = newStablePtr $ \program -> do
  first <- myThreadId
  setUncaughtExceptionHandler $ \problem -> do
    thread <- myThreadId
    when (thread == first) (report problem)
  program

-- | Sends the exception's type, a file that it misses, its labels and its message, with zero bytes between.
report :: SomeException -> IO ()
report problem@(SomeException inner) = do
  Trail _ watched labels <- readIORef trail
  let text (SomeException other) = take 200 (show other)
      own = if fmap text watched == Just (text problem) then take 50 (reverse labels) else []
      missing = fromException problem >>= \failure -> if isDoesNotExistError failure then ioeGetFileName failure else Nothing
      fields = [show (typeOf inner), fromMaybe "" missing, unlines own, displayException problem]
      clean character = if character == '\0' || generalCategory character == Surrogate then '?' else character
  withCStringLen utf8 (List.intercalate "\0" (map (map clean . take 4000) fields)) $ \(bytes, size) ->
    send bytes (fromIntegral size)

-- | A function or constructor at one type, or a literal that is read from a text.
type Entry = String -> Any

entry :: (String -> a) -> Entry
entry = unsafeCoerce

-- | Evaluates the call that the arguments spell in postfix, each as @INDEX ARITY TEXT@. ida has checked its types.
runCall :: [Entry] -> IO ()
runCall table = getArgs >>= mapM_ evaluate . foldl push []
  where
    push stack word =
      let (index, rest) = number word
          (arity, text) = number rest
          (arguments, below) = splitAt arity stack
       in foldr (flip apply) ((table !! index) text) arguments : below
    number word = let (digits, rest) = break (== ' ') word in (foldl digit 0 digits, drop 1 rest)
    digit value character = 10 * value + fromEnum character - fromEnum '0'
    apply :: Any -> Any -> Any
    apply = unsafeCoerce

-- | These force a result as GHCi's printing, 'length' and 'seq' would.
shown :: Show a => a -> Int
shown = List.foldl' (\count character -> character `seq` count + 1) 0 . take 100000 . show

counted :: [a] -> Int
counted = length . take 100000

evaluated :: a -> Int
evaluated value = value `seq` 0
