{-# LANGUAGE CPP #-}
module Ida.Export.Ghc (module X) where

import GHC.Plugins as X hiding ((<>), Alternative, Apply, Binder, Bound, Complete, Config, Construct, Context, Coverage, Effect, Export, Extern, Failure, Field, Inlined, Instance, Landmark, Meaning, Method, Open, Output, Program, QualifiedName, Role, Rule, Scope, Shared, Site, Span, Term, Total, Translate, TypeAtom, TypeScope, Unpack, Unsafe, Value, Warning, abbreviate, abbreviations, abstraction, adjustFlags, allBindings, alternative, anyValue, apply, applyTo, arrow, atom, bareName, basePackages, bindMeaning, bindParameter, bindTypeVariables, bindTypes, bindVariable, binderGroup, binderId, binderSpan, binders, binding, bindings, bootNames, boundBy, boxed, boxedLiteral, branch, call, callStackPositions, canonicalModule, caseOf, caseTerm, castTo, claim, claimed, classify, concerns, config, construct, constructRule, constructorReference, contains, context, counter, cover, coverage, declarationItems, declareConstructor, declareExtern, declareForeignTyCons, declareOnce, declareTyCon, declareTypes, declared, declaredOnce, define, definition, definitionItems, definitionSites, descend, desugar, desugarWith, displayName, effectAt, effectKeyword, emit, emptyContext, emptyTypeScope, entryPoints, evidenceMeaning, exportItems, exportModule, exportedNames, exportedValues, exportsOf, expression, extent, extern, externItems, failAt, failablePatternSpan, failsQuietly, failure, failureMessages, failures, fieldOf, fileNumbers, foreignCall, foreignDataConName, foreignImports, foreignInstanceName, foreignName, foreignReference, foreignTyConName, freshAtom, fromSrcSpan, generatesCode, global, groupSpan, hasPlainModule, hasUnknownFields, here, hidesConstructors, importedExtern, imports, impureNames, inBase, inDerivedCode, inModule, inProject, inlinedIn, instanceExtern, instanceHeadTyCon, instanceMethods, isAnnotated, isArrowTyCon, isCallStack, isChecked, isDerived, isEvidenceTyCon, isEvidenceType, isGeneratedBind, isImplicitlyUsed, isKeptGeneral, isKindName, isLeaf, isModelledContainer, isMonadFail, isNeverEmpty, isPlain, isProject, isPublic, isQuietInstance, isReserved, isTest, isTypeDescription, isUnpacked, isVoid, isVoidTyCon, isWritten, item, knownInstance, label, labelText, lacksMethod, lambda, landmarks, lastArm, leafTypes, leaves, level, library, literal, literalText, locate, located, locationOf, mark, markBooleanMatch, marked, meanings, memoised, mention, mentions, mentionsBoolean, messageSpan, method, methodInstance, methodName, methodSelector, methods, missingPatterns, modulePath, moduleText, nameOf, named, namedExports, nearest, newOutput, numeral, occurrence, out, ownerOf, packageName, parseSpan, parseWarning, patternOf, patternText, plainExtern, prepare, programFailures, programFile, programFlags, projectReference, projectUnit, projectUnits, public, qualified, quiet, quietAnnotations, quietInstance, quietMark, quietened, quoted, quotedUnless, reference, references, rehomed, renamed, render, renderOneLine, reportedSpan, representationArguments, roleOf, roleOfId, roles, saturated, selector, separated, siteCount, siteItems, siteMissing, siteNumber, siteSpan, sourcePath, sources, spaced, spanEnd, spanFile, spanStart, spanText, specialised, spine, splitMessage, startDefinition, strict, string, stringText, subexpressions, subjects, substituteTypeVariable, synonymFunctions, term, text, thisModule, throws, topBinders, topLevel, translateTyCon, translateType, tyCons, typeIn, typeItems, typeScope, typeText, undeclared, unitName, unknown, unknownValue, unmatched, unqualified, unreachable, unsafeNames, useSpan, variable, variables, void, walk, warningSpan, withFlags, withoutCallStacks, withoutExtras, worker, wrapper, writeDefinitions)
import GHC.Core.TyCo.Rep as X (Type (..), scaledThing)
import GHC.Core.Class as X
import GHC.Core.ConLike as X
import GHC.Core.PatSyn as X
import GHC.Core.InstEnv as X (ClsInst (..), instanceDFunId)
import GHC.Core.Predicate as X (isEvVar)
import GHC.Core.Unify as X (tcMatchTy)
import GHC.Tc.Types as X (TcGblEnv (..), SelfBootInfo (..))
import GHC.Tc.Utils.TcType as X (tcSplitDFunTy, tcSplitSigmaTy)
import GHC.Tc.Utils.Env as X (lookupGlobal)
import GHC.Tc.Types.Evidence as X (HsWrapper, TcEvBinds)
import GHC.Types.FieldLabel as X
import GHC.Utils.Encoding as X (utf8DecodeByteString)
import GHC.Builtin.Types.Prim as X (eqPrimTyCon, eqReprPrimTyCon, eqPhantPrimTyCon)
import GHC.Builtin.Names as X (rootMainKey, hasKey)
import GHC.Driver.Main as X (hscGetModuleInterface)
import GHC.Iface.Syntax as X (IfaceAnnotation (..))
import GHC.Hs as X (GhcTc, GhcRn, HsExpr (..), LHsExpr, LHsBind, HsBind, HsBindLR (..), LPat, Pat (..), Match (..), GRHS (..), GRHSs (..), TcSpecPrags (..), ForeignDecl (..), emptyLHsBinds)
import GHC.Data.Bag as X (emptyBag)
#if __GLASGOW_HASKELL__ >= 902
import GHC.Types.TyThing as X (TyThing (..))
import GHC.Types.Tickish as X (GenTickish (..))
import GHC.Types.TypeEnv as X (typeEnvTyCons, typeEnvIds, lookupTypeEnv)
import GHC.Unit.Module.ModDetails as X (ModDetails (..))
#endif
