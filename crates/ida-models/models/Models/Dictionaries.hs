{-# LANGUAGE ConstraintKinds #-}
{-# LANGUAGE ExistentialQuantification #-}
{-# LANGUAGE FlexibleContexts #-}

-- | The instances that are modelled as a whole, for when they are passed to overloaded code.
module Models.Dictionaries where

data Instance c = c => Instance

-- | Each dictionary named here becomes the record of its methods' models and of its superclasses, which are here too.
dictionaries ::
  ( (Instance (Functor Maybe), Instance (Applicative Maybe), Instance (Monad Maybe))
  , (Instance (Functor (Either e)), Instance (Applicative (Either e)), Instance (Monad (Either e)))
  )
dictionaries = ((Instance, Instance, Instance), (Instance, Instance, Instance))
