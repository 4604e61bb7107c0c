{-# LANGUAGE TemplateHaskellQuotes #-}

-- | A splice that lists all that a client could build calls from, each at one type.
--
-- It starts from the library's exports. For each type that comes up it adds whatever makes that type or takes it, until
-- no new type comes up or the table is full. The other side is @src/calls/table.rs@.
module IdaWitness.Table (table) where

import Data.List (intercalate)
import qualified Data.Map as Map
import Data.Maybe (catMaybes, isJust)
import qualified Data.Set as Set
import Language.Haskell.TH hiding (match)
import System.IO (IOMode (WriteMode), hPutStr, hSetEncoding, utf8, withFile)

import IdaWitness.Runtime (Entry, counted, entry, evaluated, shown)
import IdaWitness.Types

-- | A function or constructor, with the module to import it from.
data Value = Value {valueRole :: String, valueModule :: String, valueName :: Name, valueScheme :: Scheme}

-- | A value at one type. Its code takes the text of a literal.
data Row = Row {role :: String, home :: String, name :: String, code :: Exp, inputs :: [Type], output :: Type}

mostRows, largestType :: Int
mostRows = 1500
largestType = 12

-- | Declares @idaTable@. Takes the file to describe the rows in, the library's unit, its exports, and makers of other packages' types.
table :: FilePath -> String -> [(String, String)] -> [(String, String)] -> Q [Dec]
table file unit exports makers = do
  own <- catMaybes <$> mapM (lookUp (ownRole unit)) exports
  others <- catMaybes <$> mapM (lookUp (\_ _ -> Just "maker")) makers
  basic <- catMaybes <$> mapM (value (\_ _ -> Just "maker") "") basics
  let values = Map.elems (Map.fromList [(valueName found, found) | found <- reverse (basic ++ others ++ own)])
  starts <- catMaybes <$> mapM (`at` Map.empty) (filter ((== "function") . valueRole) values)
  rows <- grow unit values Set.empty Set.empty starts
  let numbers = Map.fromList (zip (Set.toList (Set.fromList (concatMap typesOf rows))) [0 :: Int ..])
  described <- mapM (describe (show . (numbers Map.!))) rows
  runIO . withFile file WriteMode $ \handle -> hSetEncoding handle utf8 >> hPutStr handle (unlines described)
  -- Each row has a declaration of its own, so that a deferred type error spoils no other.
  let names = [mkName ("idaRow" ++ show number) | number <- [1 .. length rows]]
      declare binder ty body = [SigD binder ty, ValD (VarP binder) (NormalB body) []]
      declared = concat [declare binder (ConT ''Entry) (AppE (VarE 'entry) (code row)) | (binder, row) <- zip names rows]
  pure (declared ++ declare (mkName "idaTable") (AppT ListT (ConT ''Entry)) (ListE (map VarE names)))

basics :: [Name]
basics = ['[], '(:), '(), '(,), '(,,), '(,,,), 'False, 'True, 'Nothing, 'Just, 'Left, 'Right, 'LT, 'EQ, 'GT, 'mempty, '(<>)]

-- | Of what a library re-exports from another, only the constructors count.
ownRole :: String -> Name -> Bool -> Maybe String
ownRole unit found isConstructor
  | namePackage found == Just unit = Just (if isConstructor then "constructor" else "function")
  | otherwise = if isConstructor then Just "constructor" else Nothing

lookUp :: (Name -> Bool -> Maybe String) -> (String, String) -> Q (Maybe Value)
lookUp roleOf (owner, text) =
  recover (pure Nothing) (lookupValueName (owner ++ "." ++ text) >>= maybe (pure Nothing) (value roleOf owner))

value :: (Name -> Bool -> Maybe String) -> String -> Name -> Q (Maybe Value)
value roleOf owner found = do
  information <- reify found
  let make isConstructor ty = (\scheme -> Value <$> roleOf found isConstructor <*> pure owner <*> pure found <*> scheme) <$> schemeOf ty
  case information of
    VarI _ ty _ -> make False ty
    ClassOpI _ ty _ -> make False ty
    DataConI _ ty _ -> make True ty
    _ -> pure Nothing

at :: Value -> Map.Map Name Type -> Q (Maybe Row)
at found given = fmap row <$> instantiate (valueScheme found) given
  where
    row = uncurry (constant (valueRole found) (valueModule found) (valueName found))

constant :: String -> String -> Name -> [Type] -> Type -> Row
constant kind owner found from to = Row kind owner (nameBase found) (LamE [WildP] (SigE use (arrow from to))) from to
  where
    use = (if isConstructor then ConE else VarE) found
    isConstructor = fmap show (nameSpace found) == Just "DataName"

typesOf :: Row -> [Type]
typesOf row = output row : inputs row

-- | Breadth first, so that a full table lacks only what lies deepest.
grow :: String -> [Value] -> Set.Set (String, String, String, [Type]) -> Set.Set Type -> [Row] -> Q [Row]
grow _ _ _ _ [] = pure []
grow unit values known seen (row : pending)
  | Set.size known >= mostRows = pure []
  | key `Set.member` known || any ((> largestType) . size) (typesOf row) = grow unit values known seen pending
  | otherwise = do
      let new = Set.toList (Set.fromList (typesOf row) `Set.difference` seen)
      forcers <- mapM forcer new
      more <- concat <$> mapM (rowsFor unit values) new
      ((row : forcers) ++) <$> grow unit values (Set.insert key known) (foldr Set.insert seen new) (pending ++ more)
  where
    key = (role row, home row, name row, typesOf row)

rowsFor :: String -> [Value] -> Type -> Q [Row]
rowsFor unit values ty = case literal ty of
  Just row -> (row :) <$> instances (filter ((/= "maker") . valueRole . fst) making)
  Nothing -> (functions ++) <$> instances (making ++ taking)
  where
    instances = fmap catMaybes . mapM (uncurry at)
    isOwn = case fst (spine ty) of
      ConT top -> namePackage top == Just unit
      _ -> False
    -- A result of any type at all is worth having only from a class, and for the library's own types.
    isApt found general = case fst (spine general) of
      VarT _ -> isOwn && not (null (context (valueScheme found)))
      _ -> True
    fitting found general = [(found, given) | isApt found general, Just given <- [match general ty]]
    making = concat [fitting found (result (valueScheme found)) | found <- values]
    taking = concat [fitting found general | isOwn, found <- values, valueRole found == "function", general <- arguments (valueScheme found)]
    functions = case spine ty of
      (ArrowT, [from, to]) -> constant "maker" "" 'const [to] ty : [constant "maker" "" 'id [] ty | from == to]
      _ -> []

literal :: Type -> Maybe Row
literal ty = case ty of
  AppT ListT (ConT element) | element == ''Char -> row "string" (VarE 'id)
  ConT top
    | top == ''Char -> row "character" (AppE (VarE 'foldr) (VarE 'const) `AppE` LitE (CharL 'a'))
    | isBasic top ["Int", "Integer", "Int8", "Int16", "Int32", "Int64", "Double", "Float"] -> row "integer" number
    | isBasic top ["Word", "Natural", "Word8", "Word16", "Word32", "Word64"] -> row "natural" number
  _ -> Nothing
  where
    row kind reader = Just (Row kind "" "" (SigE reader (arrow [AppT ListT (ConT ''Char)] ty)) [] ty)
    number = InfixE (Just (VarE 'fromInteger)) (VarE '(.)) (Just (VarE 'read))
    isBasic top names = nameBase top `elem` names && fmap (take 4) (nameModule top) == Just "GHC."

forcer :: Type -> Q Row
forcer ty = do
  isShown <- holds (AppT (ConT ''Show) ty)
  let chosen
        | isShown = 'shown
        | fst (spine ty) == ListT = 'counted
        | otherwise = 'evaluated
  pure (constant "force" "" chosen [ty] (ConT ''Int)) {inputs = [], output = ty}

-- | The role, the module, the name, whether the Prelude has that name, the type, and the numbers of its parts.
describe :: (Type -> String) -> Row -> Q String
describe number row = do
  clash <- if null (home row) then pure Nothing else recover (pure Nothing) (lookupValueName (name row))
  let texts = [role row, home row, name row, show (isJust clash), render (arrow (inputs row) (output row))]
  pure (intercalate "\t" (texts ++ map number (typesOf row)))
