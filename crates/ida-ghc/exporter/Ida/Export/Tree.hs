{-# LANGUAGE GADTs #-}
{-# LANGUAGE TypeApplications #-}
{-# LANGUAGE TypeOperators #-}

-- | What a generic walk over GHC's typechecked syntax needs: which kind of node it has come to.
--
-- Each of these representations costs a hash to make. The exporter is built without optimisation, so they are shared
-- by hand.
module Ida.Export.Tree
  ( (:~~:) (HRefl),
    is,
    isLeaf,
    nearest,
    locatedExpression,
    bareExpression,
    renamedExpression,
    locatedRenamedExpression,
    command,
    locatedPattern,
    barePattern,
    locatedBinding,
    bareBinding,
    locatedVariable,
    clauses,
    commandClauses,
    quotation,
    origin,
    specialisations,
    constructorLike,
    plainName,
    plainSpan,
  )
where

import Ida.Export.Compat (Quotation)
import Ida.Export.Ghc
import Type.Reflection (SomeTypeRep (..), TypeRep, Typeable, eqTypeRep, typeOf, typeRep, (:~~:) (HRefl))

is :: Typeable a => a -> TypeRep b -> Maybe (a :~~: b)
is _ = eqTypeRep typeRep

-- | Parts of the tree that hold no expression of the user's.
isLeaf :: Typeable a => a -> Bool
isLeaf node = SomeTypeRep (typeOf node) `elem` leafTypes

leafTypes :: [SomeTypeRep]
leafTypes =
  [ SomeTypeRep (typeRep @Type),
    SomeTypeRep (typeRep @Var),
    SomeTypeRep (typeRep @HsWrapper),
    SomeTypeRep plainSpan,
    SomeTypeRep (typeRep @TcEvBinds),
    SomeTypeRep (typeRep @String),
    SomeTypeRep plainName,
    SomeTypeRep (typeRep @(HsType GhcRn)),
    SomeTypeRep renamedExpression
  ]

-- | The inner span, unless GHC has none to give.
nearest :: SrcSpan -> SrcSpan -> SrcSpan
nearest outer inner = if isGoodSrcSpan inner then inner else outer

locatedExpression :: TypeRep (LHsExpr GhcTc)
locatedExpression = typeRep

bareExpression :: TypeRep (HsExpr GhcTc)
bareExpression = typeRep

renamedExpression :: TypeRep (HsExpr GhcRn)
renamedExpression = typeRep

locatedRenamedExpression :: TypeRep (LHsExpr GhcRn)
locatedRenamedExpression = typeRep

command :: TypeRep (HsCmd GhcTc)
command = typeRep

locatedPattern :: TypeRep (LPat GhcTc)
locatedPattern = typeRep

barePattern :: TypeRep (Pat GhcTc)
barePattern = typeRep

locatedBinding :: TypeRep (LHsBind GhcTc)
locatedBinding = typeRep

bareBinding :: TypeRep (HsBindLR GhcTc GhcTc)
bareBinding = typeRep

locatedVariable :: TypeRep (LIdP GhcTc)
locatedVariable = typeRep

clauses :: TypeRep (MatchGroup GhcTc (LHsExpr GhcTc))
clauses = typeRep

commandClauses :: TypeRep (MatchGroup GhcTc (LHsCmd GhcTc))
commandClauses = typeRep

quotation :: TypeRep Quotation
quotation = typeRep

origin :: TypeRep Origin
origin = typeRep

specialisations :: TypeRep TcSpecPrags
specialisations = typeRep

constructorLike :: TypeRep ConLike
constructorLike = typeRep

plainName :: TypeRep Name
plainName = typeRep

plainSpan :: TypeRep SrcSpan
plainSpan = typeRep
