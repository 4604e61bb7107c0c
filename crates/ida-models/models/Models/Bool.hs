-- | Models of the boolean operators and conditional actions. The exporter itself writes 'otherwise' as 'True'.
module Models.Bool where

import Control.Monad (unless, when)
import Data.Bool (bool)

realNot, modelNot :: Bool -> Bool
realNot = not
modelNot True = False
modelNot False = True

realBool, modelBool :: a -> a -> Bool -> a
realBool = bool
modelBool no _ False = no
modelBool _ yes True = yes

realBoth, modelBoth :: Bool -> Bool -> Bool
realBoth = (&&)
modelBoth True b = b
modelBoth False _ = False

realOneOf, modelOneOf :: Bool -> Bool -> Bool
realOneOf = (||)
modelOneOf True _ = True
modelOneOf False b = b

realEqualBool, modelEqualBool :: Bool -> Bool -> Bool
realEqualBool = (==)
modelEqualBool True b = b
modelEqualBool False b = modelNot b

realUnequalBool, modelUnequalBool :: Bool -> Bool -> Bool
realUnequalBool = (/=)
modelUnequalBool True b = modelNot b
modelUnequalBool False b = b

realWhen, modelWhen :: Applicative f => Bool -> f () -> f ()
realWhen = when
modelWhen True action = action
modelWhen False _ = pure ()

realUnless, modelUnless :: Applicative f => Bool -> f () -> f ()
realUnless = unless
modelUnless True _ = pure ()
modelUnless False action = action
