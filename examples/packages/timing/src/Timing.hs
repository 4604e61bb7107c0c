module Timing (twoPhases) where

import Signal
import Table

-- | How long this phase and the next last together.
twoPhases :: Signal -> Int
twoPhases signal = seconds signal + seconds (next signal)
