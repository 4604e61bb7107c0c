module Main (main) where

import Signal
import Street
import Timing

main :: IO ()
main = putStrLn (initial : ": " ++ show (twoPhases Red))
