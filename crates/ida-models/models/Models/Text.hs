-- | Models of functions on strings, and of enumerations.
module Models.Text where

import GHC.Base (eqString)
import Models.Claim
import Numeric.Natural (Natural)

realWords, modelWords :: String -> [String]
realWords = words
modelWords text = allInhabited (realWords text)

realLines, modelLines :: String -> [String]
realLines = lines
modelLines text = emptyLike text (realLines text)

realUnlines, modelUnlines :: [String] -> String
realUnlines = unlines
modelUnlines rows = emptyLike rows (realUnlines rows)

realUnwords, modelUnwords :: [String] -> String
realUnwords = unwords
modelUnwords [] = []
modelUnwords (word : rest) = inhabitedLike word (realUnwords (word : rest))

-- | What a string pattern becomes.
realEqualString, modelEqualString :: String -> String -> Bool
realEqualString = eqString
modelEqualString [] [] = True
modelEqualString xs@(_ : _) ys@(_ : _) = realEqualString xs ys
modelEqualString _ _ = False

-- * Instances of 'Show' that never give the empty string

realShowInt, modelShowInt :: Int -> String
realShowInt = show
modelShowInt x = inhabited (realShowInt x)

realShowInteger, modelShowInteger :: Integer -> String
realShowInteger = show
modelShowInteger x = inhabited (realShowInteger x)

realShowWord, modelShowWord :: Word -> String
realShowWord = show
modelShowWord x = inhabited (realShowWord x)

realShowDouble, modelShowDouble :: Double -> String
realShowDouble = show
modelShowDouble x = inhabited (realShowDouble x)

realShowFloat, modelShowFloat :: Float -> String
realShowFloat = show
modelShowFloat x = inhabited (realShowFloat x)

realShowChar, modelShowChar :: Char -> String
realShowChar = show
modelShowChar x = inhabited (realShowChar x)

realShowBool, modelShowBool :: Bool -> String
realShowBool = show
modelShowBool x = inhabited (realShowBool x)

-- * Enumerations of unbounded types, which are endless

realFromInteger, modelFromInteger :: Integer -> [Integer]
realFromInteger = enumFrom
modelFromInteger x = endless (realFromInteger x)

realFromNatural, modelFromNatural :: Natural -> [Natural]
realFromNatural = enumFrom
modelFromNatural x = endless (realFromNatural x)

realFromDouble, modelFromDouble :: Double -> [Double]
realFromDouble = enumFrom
modelFromDouble x = endless (realFromDouble x)

realFromFloat, modelFromFloat :: Float -> [Float]
realFromFloat = enumFrom
modelFromFloat x = endless (realFromFloat x)

realFromThenInteger, modelFromThenInteger :: Integer -> Integer -> [Integer]
realFromThenInteger = enumFromThen
modelFromThenInteger x y = endless (realFromThenInteger x y)

realFromThenDouble, modelFromThenDouble :: Double -> Double -> [Double]
realFromThenDouble = enumFromThen
modelFromThenDouble x y = endless (realFromThenDouble x y)

realFromThenFloat, modelFromThenFloat :: Float -> Float -> [Float]
realFromThenFloat = enumFromThen
modelFromThenFloat x y = endless (realFromThenFloat x y)

-- * Enumerations of bounded types, which hold their start and may end right after it

realFromInt, modelFromInt :: Int -> [Int]
realFromInt = enumFrom
modelFromInt x = inhabited (realFromInt x)

realFromWord, modelFromWord :: Word -> [Word]
realFromWord = enumFrom
modelFromWord x = inhabited (realFromWord x)

realFromChar, modelFromChar :: Char -> [Char]
realFromChar = enumFrom
modelFromChar x = inhabited (realFromChar x)

realFromThenInt, modelFromThenInt :: Int -> Int -> [Int]
realFromThenInt = enumFromThen
modelFromThenInt x y = inhabited (realFromThenInt x y)

realFromThenChar, modelFromThenChar :: Char -> Char -> [Char]
realFromThenChar = enumFromThen
modelFromThenChar x y = inhabited (realFromThenChar x y)
