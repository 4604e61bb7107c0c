{-# LANGUAGE OverloadedStrings #-}

-- | Declared refinements. ida reads their text itself, and needs from GHC only what their names mean in the module.
module Ida.Export.Declaration (writeDeclarations) where

import Control.Monad (forM, forM_, unless, void, when)
import Data.ByteString.Builder (Builder)
import Data.Char (isAlphaNum, isSpace, isUpper)
import Data.Either (rights)
import Data.List (isPrefixOf, nub, sort, stripPrefix)
import Data.Maybe (catMaybes, fromMaybe, isJust, listToMaybe)
import Ida.Export.Comment
import Ida.Export.Compat
import Ida.Export.Extern
import Ida.Export.Ghc
import Ida.Export.Interface (lookupThing)
import Ida.Export.Library (roleEffect)
import Ida.Export.Names
import Ida.Export.Output
import Ida.Export.Syntax
import Ida.Export.Type

writeDeclarations :: Output -> ModSummary -> TcGblEnv -> IO ()
writeDeclarations output summary typechecked = do
  source <- maybe (hGetStringBuffer (ms_hspp_file summary)) pure (ms_hspp_buf summary)
  let found = directives (fromMaybe (ms_hspp_file summary) (ml_hs_file (ms_location summary))) (lexemeToString source (len source - cur source))
      declared = filter (any (`elem` (":={\x2237" :: String)) . snd) found
  forM_ declared $ \(place, text) -> do
    written <- spanText output place
    about <- maybe (pure mempty) (subjectText output typechecked) (subjectOf text)
    emit (siteItems output) ("declare" <> spaced [written, string text] <> about)
  known <- mapM (typeName output typechecked) (nub (concatMap (typeNames . snd) declared))
  -- Any other name may be an alias, which is seen wherever its module is imported.
  unless (and known) $ forM_ (importedModules typechecked) (importModule output)

-- | The name before the @::@.
subjectOf :: String -> Maybe String
subjectOf text = case (break (\c -> isSpace c || c == ':') rest, break (== ')') rest) of
  (_, ('(' : operator, _ : after)) | isSigned after -> Just (filter (not . isSpace) operator)
  ((word@(_ : _), after), _) | isSigned after -> Just word
  _ -> Nothing
  where
    rest = dropWhile isSpace (maybe text (\after -> if isSigned after || not (all isSpace (take 1 after)) then text else after) (stripPrefix "assume" text))
    isSigned after = any (`isPrefixOf` dropWhile isSpace after) ["::", "\x2237"]

-- | The function or constructor that a name means, or else the names that are like it.
subjectText :: Output -> TcGblEnv -> String -> IO Builder
subjectText output typechecked written = do
  things <- lookUp output typechecked (not . isTyConName) written
  -- A module's own name comes before an imported one that it clashes with.
  names <- catMaybes <$> mapM named (take 1 (filter (nameIsLocalOrFrom (thisModule output) . getName) things ++ things))
  pure (maybe (spaced (map string similar)) (" of " <>) (listToMaybe names))
  where
    (qualifier, bare) = splitQualified written
    similar = map (maybe id (\prefix -> ((prefix ++ ".") ++)) qualifier) (fuzzyMatch bare candidates)
    candidates = sort (nub [getOccString name | name <- inScope typechecked qualifier, not (isTyConName name)])
    named (AnId function)
      | isRecordSelector function || isJust (isClassOpId_maybe function) = pure Nothing
      | isProject output (idName function) = Just <$> reference output (idName function)
      | otherwise = (\role -> Just <$> plainExtern output (roleEffect role) function) =<< roleOfId output function
    named (AConLike (RealDataCon constructor)) = mentionType output (dataConTyCon constructor) >> Just <$> constructorReference output constructor
    named _ = pure Nothing

-- | Sees that Core declares the type of this name, or says what the synonym stands for. Tells whether there is one.
typeName :: Output -> TcGblEnv -> String -> IO Bool
typeName output typechecked written = do
  found <- (\things -> [tyCon | ATyCon tyCon <- things]) <$> lookUp output typechecked isTyConName written
  forM_ (take 1 found) (describe written)
  -- What is like it is described too, so that the error can name the right spelling.
  when (null found) $ do
    let (qualifier, bare) = splitQualified written
        candidates = sort (nub [getOccString name | name <- inScope typechecked qualifier, isTyConName name])
    near <- forM (fuzzyMatch bare candidates) (lookUp output typechecked isTyConName . maybe id (\prefix -> ((prefix ++ ".") ++)) qualifier)
    sequence_ [describe (getOccString tyCon) tyCon | ATyCon tyCon : _ <- near]
  pure (not (null found))
  where
    describe name tyCon = case synTyConDefn_maybe tyCon of
      Nothing -> mentionType output tyCon
      Just (parameters, meaning) -> do
        let visible = [getOccString parameter | TyVarTy parameter <- filterOutInvisibleTypes tyCon (mkTyVarTys parameters)]
        void (translateType output emptyTypeScope meaning)
        emit (siteItems output) ("synonym " <> string (unwords (name : visible) ++ " = " ++ shown meaning))

mentionType :: Output -> TyCon -> IO ()
mentionType output = void . translateType output emptyTypeScope . mkTyConTy

-- | In the syntax of declarations, with every synonym written out.
shown :: Type -> String
shown ty = case ty of
  _ | Just expanded <- coreView ty -> shown expanded
  ForAllTy _ body -> shown body
  FunTy {ft_arg = parameter, ft_res = result}
    | isConstraint parameter -> shown result
    | otherwise -> inside parameter ++ " -> " ++ shown result
  TyConApp tyCon arguments -> unwords (plain (bareName (foreignTyConName tyCon)) : map inside (filterOutInvisibleTypes tyCon arguments))
  AppTy function argument -> shown function ++ " " ++ inside argument
  TyVarTy bound -> plain (getOccString bound)
  _ -> "_"
  where
    inside part = "(" ++ shown part ++ ")"
    plain name = if all isWordPart name && name /= "FUN" then name else "_"

-- | The words with a capital, outside the braces and the reason.
typeNames :: String -> [String]
typeNames text = case text of
  [] -> []
  '-' : '-' : _ -> []
  '{' : rest -> typeNames (dropWhile (/= '}') rest)
  first : rest
    | isWordPart first, (word, after) <- span (\c -> isWordPart c || c == '.') text -> [word | any isUpper (take 1 (snd (splitQualified word)))] ++ typeNames after
    | otherwise -> typeNames rest

isWordPart :: Char -> Bool
isWordPart c = isAlphaNum c || c `elem` ("_'#" :: String)

splitQualified :: String -> (Maybe String, String)
splitQualified written = case span isWordPart written of
  (first@(initial : _), '.' : rest@(_ : _)) | isUpper initial, (inner, bare) <- splitQualified rest -> (Just (first ++ maybe "" ('.' :) inner), bare)
  _ -> (Nothing, written)

lookUp :: Output -> TcGblEnv -> (Name -> Bool) -> String -> IO [TyThing]
lookUp output typechecked isWanted written =
  rights <$> mapM (attempt . lookupThing output typechecked) [name | name <- inScope typechecked qualifier, isWanted name, getOccString name == bare]
  where
    (qualifier, bare) = splitQualified written
