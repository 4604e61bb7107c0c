module Signal (Signal (..), next) where

data Signal = Red | Amber | Green | Broken

-- | A signal that works goes on working.
next :: Signal -> Signal
next Red = Green
next Green = Amber
next Amber = Red
next Broken = Broken
