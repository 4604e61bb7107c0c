{-# LANGUAGE GADTs #-}

-- | What is read from the typechecked syntax, or planted in it, because desugaring would lose it.
--
-- The span of a use travels on the variable itself. GHC's source notes would do the same job, but they make equal
-- expressions differ, and its coverage checker then finds complete matches incomplete.
module Ida.Export.Prepare (Binder (..), topBinders, isTypeDescription, prepare, locate, useSpan) where

import Control.Monad (guard)
import Data.Data (Data, gmapQ, gmapT)
import Data.List (isPrefixOf)
import Data.Maybe (fromMaybe)
import Ida.Export.Choice
import Ida.Export.Compat
import Ida.Export.Ghc
import Ida.Export.Span
import Ida.Export.Tree

-- | A top-level variable that the user or the typechecker defined.
data Binder = Binder
  { binderId :: Id,
    binderSpan :: Maybe Span,
    -- | A method that GHC wrote.
    isDerived :: Bool,
    -- | The variables that are defined together with it, itself included, and where.
    binderGroup :: [Id],
    groupSpan :: Maybe Span
  }

topBinders :: LHsBind GhcTc -> [Binder]
topBinders group =
  [ Binder identifier (place identifier leaf) (derived identifier leaf) (map fst found) (place identifier group)
    | (identifier, leaf) <- found
  ]
  where
    found = leaves group
    place identifier bind = fromSrcSpan (nearest (getSrcSpan identifier) (locationOf bind))
    derived identifier leaf = "$c" `isPrefixOf` getOccString identifier && isGeneratedBind (unLoc leaf)

leaves :: LHsBind GhcTc -> [(Id, LHsBind GhcTc)]
leaves bind = case abstraction (unLoc bind) of
  Nothing -> [(identifier, bind) | identifier <- boundBy (unLoc bind)]
  Just group ->
    let inside = mkVarEnv (concatMap leaves (members group))
     in [(outer, fromMaybe bind (lookupVarEnv inside inner)) | (outer, inner) <- exposed group]

-- | One of the bindings that describe a type or module to 'Typeable', which are not exported.
isTypeDescription :: Id -> Bool
isTypeDescription identifier = case getOccString identifier of
  '$' : letter : _ | letter `elem` "tk" -> maybe False describes (tyConAppTyCon_maybe (idType identifier))
  _ -> False
  where
    describes tyCon = getOccString tyCon `elem` ["TyCon", "Module", "KindRep"]

-- | Gives each use of a global name its span, shows every match outside derived code to the coverage checker, and
-- marks the right-hand sides that patterns choose.
prepare :: Module -> LHsBind GhcTc -> [LHsBind GhcTc]
prepare owner bind = map (walk noSrcSpan . placed) parts
  where
    (parts, recursion) = separate bind
    derived = any isDerived (topBinders bind)
    walk :: Data a => SrcSpan -> a -> a
    walk place node
      | Just HRefl <- node `is` locatedExpression = fmap (walk (nearest place (locationOf node))) node
      | Just HRefl <- node `is` bareExpression = expression place node
      | isLeaf node = node
      | Just HRefl <- node `is` clauses = markClauses owner derived (descend place node)
      | Just HRefl <- node `is` commandClauses = markCommands owner (descend place node)
      | Just HRefl <- node `is` locatedPattern = placedPattern (descend place node)
      | Just HRefl <- node `is` origin, not derived = FromSource
      | Just HRefl <- node `is` specialisations, SpecPrags _ <- node = SpecPrags []
      | otherwise = descend place node
    descend :: Data a => SrcSpan -> a -> a
    descend place = gmapT (walk place)
    expression place node
      | Just identifier <- occurrence node = use place node identifier
      | Just (ty, elements) <- listLiteral node =
        let built constructor = unlocated (mkHsWrap (mkWpTyApps [ty]) (at place (dataConWorkId constructor)))
         in unLoc (foldr (mkHsApp . mkHsApp (built consDataCon) . walk place) (built nilDataCon) elements)
      -- The desugarer builds its cells with no span, so an identity function carries one for them.
      | Just ty <- comprehension node =
        unLoc (mkHsApp (unlocated (mkHsWrap (mkWpTyApps [ty]) (at place lazyId))) (unlocated (descend place node)))
      | otherwise = descend place node
    use place original identifier
      | Just (outer, instantiation) <- lookupVarEnv recursion identifier = mkHsWrap instantiation (at place outer)
      -- Whether GHC inlines a default method depends on how its module was compiled.
      | isDefaultMethodOcc (getOccName identifier) = variable (globaliseId identifier `setIdUnfolding` noUnfolding)
      | isExternalName (idName identifier) = at place identifier
      | otherwise = original
    at place identifier = variable (if derived || not (isGoodSrcSpan place) then globaliseId identifier else locate place identifier)

-- | The builder of a pattern synonym has no span, and its failure would be reported at the top of the file.
placed :: LHsBind GhcTc -> LHsBind GhcTc
placed bind = case leaves bind of
  (identifier, _) : _ | not (isGoodSrcSpan (locationOf bind)) -> placedAt (getSrcSpan identifier) (unLoc bind)
  _ -> bind

-- | A pattern that a @LINE@ pragma or an @#include@ divides between two files has no span. It gets that of a part.
placedPattern :: LPat GhcTc -> LPat GhcTc
placedPattern written
  | not (isGoodSrcSpan (locationOf written)), part : _ <- spans written = placedAt part (unLoc written)
  | otherwise = written
  where
    spans :: Data a => a -> [SrcSpan]
    spans node
      | Just HRefl <- node `is` plainSpan = filter isGoodSrcSpan [node]
      | isLeaf node = []
      | otherwise = concat (gmapQ spans node)

-- | GHC makes one tuple of functions that are recursive and have no signatures. If all are generalised alike, this
-- makes them ordinary definitions, and says how each of their inner names is then written.
separate :: LHsBind GhcTc -> ([LHsBind GhcTc], VarEnv (Id, HsWrapper))
separate bind = fromMaybe ([bind], emptyVarEnv) $ do
  group <- abstraction (unLoc bind)
  guard (not (hasSignature group))
  functions <- mapM function (members group)
  let (types, dictionaries) = (typeParameters group, dictionaryParameters group)
      isAlike (outer, inner) = isExternalName (idName outer) && idType outer `eqType` mkLamTypes (types ++ dictionaries) (idType inner)
      instantiation = mkWpEvVarApps dictionaries <.> mkWpTyApps (mkTyVarTys types)
  guard (all isAlike (exposed group) && mkVarSet (map fst functions) == mkVarSet (map snd (exposed group)))
  pure
    ( [narrowed group inner member <$ member | (inner, member) <- functions],
      mkVarEnv [(inner, (outer, instantiation)) | (outer, inner) <- exposed group]
    )
  where
    function :: LHsBind GhcTc -> Maybe (Id, LHsBind GhcTc)
    function member@(L _ FunBind {fun_id = L _ inner}) = Just (inner, member)
    function _ = Nothing

-- | GHC's optimiser replaces the use of a local variable by its binder, but leaves a global one alone. The call
-- arity, which only a later pass sets, tells a use's span from that of the definition.
locate :: SrcSpan -> Id -> Id
locate place identifier = globaliseId identifier `setVarName` setNameLoc (idName identifier) place `setIdCallArity` 1

-- | Where the user wrote this use of a global name, unless GHC did.
useSpan :: Id -> Maybe Span
useSpan identifier
  | idCallArity identifier == 1 = fromSrcSpan (getSrcSpan identifier)
  | otherwise = Nothing
