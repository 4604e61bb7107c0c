module Street (initial, street) where

street :: String
street = "Station Road"

initial :: Char
initial = head street
