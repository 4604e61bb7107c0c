//! Internal to ida, with no stable API: finds Haskell projects and exports their Core through GHC.
