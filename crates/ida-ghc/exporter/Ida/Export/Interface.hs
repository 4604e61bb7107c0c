{-# LANGUAGE OverloadedStrings #-}

-- | What a module lets its clients do: its @export@ items.
module Ida.Export.Interface (Export (..), exportsOf, always, lookupThing, exportItems, exportedValues) where

import Data.ByteString.Builder (Builder, byteString, intDec)
import qualified Data.Set as Set
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Output
import Ida.Export.Syntax hiding (Term (..))

data Export
  = Value Name
  | -- | Usable even if its module is hidden.
    Always Name
  | Constructor DataCon
  | Field DataCon Int
  | -- | Its constructors are usable even if its module is hidden.
    Open TyCon

lookupThing :: Output -> TcGblEnv -> Name -> IO TyThing
lookupThing output typechecked name = maybe (lookupGlobal (compiler output) name) pure (lookupTypeEnv (tcg_type_env typechecked) name)

-- | The same, even from a hidden module.
always :: Export -> Export
always export = case export of
  Value name -> Always name
  Constructor constructor -> Open (dataConTyCon constructor)
  Field constructor _ -> Open (dataConTyCon constructor)
  _ -> export

-- | What exporting a name gives away.
exportsOf :: TyThing -> [Export]
exportsOf thing = case thing of
  AnId identifier -> case idDetails identifier of
    RecSelId {sel_tycon = RecSelData tyCon} ->
      [ Field constructor (dataConRepArity constructor - dataConSourceArity constructor + index)
        | constructor <- tyConDataCons tyCon,
          (index, field) <- zip [0 ..] (dataConFieldLabels constructor),
          flSelector field == idName identifier
      ]
    -- Updating the field of a pattern synonym matches and builds it.
    RecSelId {sel_tycon = RecSelPatSyn synonym} -> map Value (idName identifier : synonymFunctions synonym)
    _ | Just _ <- isClassOpId_maybe identifier -> []
    _ -> [Value (idName identifier)]
  AConLike (RealDataCon constructor) -> [Constructor constructor]
  AConLike (PatSynCon synonym) -> map Value (synonymFunctions synonym)
  -- A client can write instances of a class that it can name.
  ATyCon tyCon
    | Just typeClass <- tyConClass_maybe tyCon ->
      map Constructor (tyConDataCons tyCon) ++ [Value name | (_, Just (name, _)) <- classOpItems typeClass]
  _ -> []

exportedValues :: [Export] -> [Name]
exportedValues exports = [name | Value name <- exports] ++ [name | Always name <- exports]

exportItems :: Output -> [Export] -> IO Builder
exportItems output exports = do
  written <- mapM (fmap strict . describe) exports
  pure (item ("export" <> separated "," [byteString ("\n  " <> entry) | entry <- Set.toList (Set.fromList written)]))
  where
    name target = mention output target <$> nameOf output target
    both constructor = spaced <$> mapM name [tyConName (dataConTyCon constructor), dataConName constructor]
    describe (Value target) = name target
    describe (Always target) = ("instance " <>) <$> name target
    describe (Open tyCon) = ("open " <>) <$> name (tyConName tyCon)
    describe (Constructor constructor) = ("constructor" <>) <$> both constructor
    describe (Field constructor index) = (\names -> "field" <> names <> " " <> intDec index) <$> both constructor
