module Table (seconds) where

import Signal

seconds :: Signal -> Int
seconds Red = 30
seconds Green = 25
seconds Amber = 3
