{-# LANGUAGE CPP #-}

-- | The part of GHC's API that is the same in every supported version.
--
-- Names move between GHC's modules and new ones appear, so this module imports whole modules and exports a fixed
-- list. A name of the exporter's then never clashes with one of a later GHC.
module Ida.Export.Ghc
  ( -- * Types
#if __GLASGOW_HASKELL__ >= 902
    GenTickish (HpcTick),
#else
    Tickish (HpcTick),
#endif
    AltCon (..), AnnTarget (NamedTarget), Annotation (Annotation), Bind (NonRec, Rec), Class, ClsInst,
    ConLike (PatSynCon, RealDataCon), CoreBind, CoreExpr, DataCon, DynFlags, Expr (..), FieldLabel,
    ForeignDecl (ForeignExport, ForeignImport), GRHS (GRHS), GRHSs, GenLocated (L), GeneralFlag (..), GhcRn, GhcTc,
    HsBindLR (FunBind, PatBind), HsExpr (RecordUpd), HsImplBang (HsUnpack), HsType, HsWrapper, HscEnv, Id,
    IdDetails (DataConWorkId, DataConWrapId, RecSelId), LHsBind, LHsExpr, LPat,
    Literal (LitChar, LitNumber, LitString), Match, ModSummary, Module, Name, NameEnv, Origin (FromSource),
    Pat (LazyPat), RecSelParent (RecSelData, RecSelPatSyn), SelfBootInfo (SelfBoot), SrcSpan (RealSrcSpan), TcEvBinds,
    TcGblEnv, TcSpecPrags (SpecPrags), TyCon, TyThing (AConLike, ATyCon, AnId), TyVar, Type (..), Unique, Var,
    VarBndr (Bndr), VarEnv, VarSet, WarningFlag (..),

    -- * Functions and fields
    (<.>), boolTy, boolTyCon, charDataCon, classAllSelIds, classArity, classMethods, classOpItems, classSCSelIds,
    classTyCon, coercionRKind, collectArgs, consDataCon, coreView, dataConCannotMatch, dataConExTyCoVars,
    dataConFieldLabels, dataConFullSig, dataConImplBangs, dataConName, dataConRepArgTys, dataConRepArity,
    dataConRepStrictness, dataConSourceArity, dataConStupidTheta, dataConTyCon, dataConUnivTyVars, dataConUserTyVars,
    dataConWorkId, dataConWrapId, debugLevel, deserializeWithData, doubleDataCon, elemNameSet, elemVarEnv, elemVarSet,
    emptyNameEnv, emptyVarEnv, emptyVarSet, eqPhantPrimTyCon, eqPrimTyCon, eqReprPrimTyCon, eqSpecPair, eqType,
    exprType, extendNameEnv, extendNameSetList, extendVarEnv, extendVarSet, falseDataConId, fatalWarningFlags, fd_name,
    filterOutInvisibleTypes, flattenBinds, floatDataCon, flSelector, fromSerialized, fsLit, fun_id, funArgTy,
    funResultTy, getOccName, getOccString, getSrcSpan, globaliseId, gopt_set, gopt_unset, grhssGRHSs, hasKey,
    hscGetModuleInterface, idCallArity, idDetails, idName, idType, ifAnnotatedTarget, ifAnnotatedValue, instanceDFunId,
    intDataCon, integerISDataCon, is_cls, isAbstractTyCon, isAlgTyCon, isBoxedTupleTyCon, isClassOpId_maybe,
    isClassTyCon, isClosedSynFamilyTyConWithAxiom_maybe, isCoVar, isDataConWorkId, isDataConWrapId, isDeadBinder,
    isDefaultMethodOcc, isDerivedOccName, isDFunId, isEmptyVarSet, isExternalName, isFamilyTyCon, isFamInstTyCon,
    isForAllTy, isFunTy, isGoodSrcSpan, isId, isJoinId, isMarkedStrict, isNewTyCon, isPrimOpId, isPrimTyCon,
    isPromotedDataCon_maybe, isRecordSelector, isStrLitTy, isSystemName, isTupleTyCon, isTyConName, isTypeArg,
    isTypeSynonymTyCon, isTyVar, isUnboxedTupleTyCon, isVanillaDataCon, listTyCon, literalType, lookupGlobal,
    lookupNameEnv, lookupTypeEnv, lookupVarEnv, m_grhss, m_pats, manyDataConTy, mapVarEnv, maxUncoveredPatterns,
    maybeUnfoldingTemplate, md_types, mg_binds, mi_anns, mightBeUnliftedType, minusVarSet, mkApps, mkFamilyTyConApp,
    mkHsApp, mkHsWrap, mkIfThenElse, mkLamTypes, mkListTy, mkLitString, mkNameSet, mkNomReflCo, mkSpecForAllTys,
    mkSplitUniqSupply, mkSysLocalOrCoVar, mkTyConApp, mkTyConTy, mkTyVarTy, mkTyVarTys, mkVarEnv, mkVarSet,
    mkVisFunTysMany, mkWpEvVarApps, mkWpTyApps, ml_hs_file, moduleName, moduleNameString, moduleUnit, ms_hspp_file,
    ms_hspp_opts, ms_location, nameModule, nameModule_maybe, nameSetElemsStable, nameStableString, naturalNSDataCon,
    nilDataCon, nonDetEltsUniqSet, noSrcSpan, noUnfolding, pat_lhs, piResultTy, piResultTys, realIdUnfolding,
    rootMainKey, sb_mds, scaledThing, sel_tycon, serializeWithData, setIdCallArity, setIdUnfolding, setNameLoc,
    setVarName, setVarUnique, splitPiTys, splitTyConApp_maybe, srcSpanEndCol, srcSpanEndLine, srcSpanFile,
    srcSpanStartCol, srcSpanStartLine, substTys, substTyWith, tcg_anns, tcg_binds, tcg_fam_insts, tcg_fords,
    tcg_imp_specs, tcg_insts, tcg_keep, tcg_main, tcg_mod, tcg_rules, tcg_self_boot, tcg_type_env, tcMatchTy,
    tcSplitDFunTy, tcSplitSigmaTy, tidyTopType, toSerialized, trueDataConId, tyConAppTyCon_maybe, tyConArity,
    tyConClass_maybe, tyConDataCons, tyConFamilySize, tyConFieldLabels, tyConName, tyConsOfType, tyConTyVars,
    typeEnvIds, typeEnvTyCons, tyVarKind, unionVarSet, uniqFromSupply, unitString, unitVarSet, unLoc, unpackFS,
    updOptLevel, utf8DecodeByteString, varToCoreExpr, varType, warningFlags, wordDataCon, xopt,
  )
where

import GHC.Builtin.Names (hasKey, rootMainKey)
import GHC.Builtin.Types.Prim (eqPhantPrimTyCon, eqPrimTyCon, eqReprPrimTyCon)
import GHC.Core.Class
import GHC.Core.ConLike (ConLike (..))
import GHC.Core.InstEnv (ClsInst (..), instanceDFunId)
import GHC.Core.TyCo.Rep (Type (..), scaledThing)
import GHC.Core.Unify (tcMatchTy)
import GHC.Driver.Main (hscGetModuleInterface)
import GHC.Hs
import GHC.Iface.Syntax (IfaceAnnotation (..))
import GHC.Plugins
import GHC.Tc.Types (SelfBootInfo (..), TcGblEnv (..))
import GHC.Tc.Types.Evidence (HsWrapper, TcEvBinds, mkWpEvVarApps, mkWpTyApps, (<.>))
import GHC.Tc.Utils.Env (lookupGlobal)
import GHC.Tc.Utils.TcType
import GHC.Utils.Encoding (utf8DecodeByteString)

#if __GLASGOW_HASKELL__ >= 902
import GHC.Types.Tickish (GenTickish (..))
import GHC.Types.TyThing (TyThing (..))
import GHC.Types.TypeEnv (lookupTypeEnv, typeEnvIds, typeEnvTyCons)
import GHC.Unit.Module.ModDetails (md_types)
#endif
#if __GLASGOW_HASKELL__ >= 912
import GHC.Core.TyCo.Tidy
#endif
