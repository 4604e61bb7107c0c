{-# LANGUAGE CPP #-}

-- | The part of GHC's API that is the same in every supported version.
--
-- Names move between GHC's modules and new ones appear, so this module imports whole modules and exports a fixed
-- list. A name of the exporter's then never clashes with one of a later GHC.
module Ida.Export.Ghc
  ( -- * Types
    AltCon (..), Bind (NonRec, Rec), Class, ClsInst, ConLike (PatSynCon, RealDataCon), CoreBind, CoreExpr, DataCon,
    DynFlags, Expr (..), FixItem (FixItem), ForeignDecl (ForeignExport, ForeignImport), GeneralFlag (..),
    GenLocated (L), GhcRn, GhcTc, GRHS (GRHS), HsBindLR (FunBind, PatBind), HscEnv, HsCmd, HsExpr (RecordUpd),
    HsImplBang (HsUnpack), HsType, HsWrapper, Id, IdDetails (DataConWorkId, DataConWrapId, RecSelId),
    IfaceDecl (IfaceId), IfaceInfoItem, LHsBind, LHsCmd, LHsExpr, LIdP, Literal (LitChar, LitNumber, LitString), LMatch,
    LPat, Match, MatchGroup, ModSummary, Module, Name, NameEnv, Origin (FromSource), Pat (LazyPat),
    RecSelParent (RecSelData, RecSelPatSyn), SelfBootInfo (SelfBoot), SrcSpan (RealSrcSpan),
    StmtLR (BindStmt, BodyStmt), TcEvBinds, TcGblEnv, TcSpecPrags (SpecPrags), TyCon, Type (..),
    TyThing (AConLike, ATyCon, AnId), TyVar, Unique, Var, VarBndr (Bndr), VarEnv, VarSet, WarningFlag (..),

    -- * Functions and fields
    (<.>), boolTy, boolTyCon, charDataCon, charTy, classAllSelIds, classArity, classMethods, classOpItems,
    classSCSelIds, classTyCon, coercionRKind, collectArgs, consDataCon, coreView, cur, dataConCannotMatch,
    dataConExTyCoVars, dataConFieldLabels, dataConFullSig, dataConImplBangs, dataConName, dataConRepArgTys,
    dataConRepArity, dataConRepStrictness, dataConSourceArity, dataConStupidTheta, dataConTyCon, dataConUnivTyVars,
    dataConUserTyVars, dataConWorkId, dataConWrapId, debugLevel, defaultFixity, doubleDataCon, elemNameSet, elemVarEnv,
    elemVarSet, emptyNameEnv, emptyVarEnv, emptyVarSet, eqPhantPrimTyCon, eqPrimTyCon, eqReprPrimTyCon, eqSpecPair,
    eqType, exprsSomeFreeVarsList, exprType, extendNameEnv, extendNameEnvList, extendNameSetList, extendVarEnv,
    extendVarEnvList, extendVarSet, falseDataCon, falseDataConId, fatalWarningFlags, fd_name, filterOutInvisibleTypes,
    flattenBinds, floatDataCon, flSelector, fsLit, fun_id, funArgTy, funResultTy, fuzzyMatch, getName, getOccName,
    getOccString, getSrcSpan, getTyVar_maybe, globaliseId, gopt_set, gopt_unset, grhssGRHSs, hasKey, hGetStringBuffer,
    hscGetModuleInterface, idCallArity, idDetails, idName, idType, ifIdInfo, ifName, immSuperClasses, instanceDFunId,
    intDataCon, integerISDataCon, ioTyConKey, is_cls, isAbstractTyCon, isAlgTyCon, isBoxedTupleTyCon, isClassOpId_maybe,
    isClassTyCon, isClosedSynFamilyTyConWithAxiom_maybe, isCoVar, isDataConWorkId, isDataConWrapId, isDeadBinder,
    isDefaultMethodOcc, isDerivedOccName, isDFunId, isEmptyVarSet, isExternalName, isFamilyTyCon, isFamInstTyCon,
    isForAllTy, isFunTy, isGlobalId, isGoodSrcSpan, isId, isJoinId, isMarkedStrict, isNewTyCon, isPrimOpId, isPrimTyCon,
    isPromotedDataCon_maybe, isRecordSelector, isSystemName, isTrueLHsExpr, isTupleTyCon, isTyConName, isTypeArg,
    isTypeSynonymTyCon, isTyVar, isTyVarTy, isUnboxedTupleTyCon, isVanillaDataCon, len, lexemeToString, listTyCon,
    literalType, lookupGlobal, lookupNameEnv, lookupTypeEnv, lookupVarEnv, m_grhss, m_pats, manyDataConTy, mapVarEnv,
    maxUncoveredPatterns, maybeUnfoldingTemplate, md_types, mg_alts, mg_binds, mi_fixities, mightBeUnliftedType,
    minusVarSet, mkApps, mkCharExpr, mkFamilyTyConApp, mkHsApp, mkHsWrap, mkIfThenElse, mkLamTypes, mkListExpr,
    mkListTy, mkLitString, mkNameEnv, mkNameSet, mkNomReflCo, mkSpecForAllTys, mkSplitUniqSupply, mkSysLocalOrCoVar,
    mkTyConApp, mkTyConTy, mkTyVarTy, mkTyVarTys, mkVarEnv, mkVarSet, mkVisFunTysMany, mkWpEvVarApps, mkWpTyApps,
    ml_hs_file, moduleName, moduleNameString, moduleUnit, ms_hspp_buf, ms_hspp_file, ms_hspp_opts, ms_location,
    nameIsLocalOrFrom, nameModule, nameModule_maybe, nameSetElemsStable, nameStableString, naturalNSDataCon,
    newTyConRhs, nilDataCon, nonDetEltsUniqSet, noSrcSpan, noUnfolding, pat_lhs, piResultTy, piResultTys,
    realIdUnfolding, rhssOfAlts, rootMainKey, sb_mds, scaledThing, sel_tycon, setIdCallArity, setIdUnfolding,
    setNameLoc, setVarName, setVarUnique, sizeVarSet, splitAppTy_maybe, splitPiTys, splitTyConApp_maybe, srcSpanEndCol,
    srcSpanEndLine, srcSpanFile, srcSpanStartCol, srcSpanStartLine, substTys, substTyWith, synTyConDefn_maybe,
    tcg_binds, tcg_fam_insts, tcg_fix_env, tcg_fords, tcg_imp_specs, tcg_insts, tcg_keep, tcg_main, tcg_mod, tcg_rules,
    tcg_self_boot, tcg_type_env, tcMatchTy, tcSplitDFunTy, tcSplitSigmaTy, tidyTopType, trueDataCon, trueDataConId,
    tyConAppTyCon_maybe, tyConArity, tyConClass_maybe, tyConDataCons, tyConFamilySize, tyConFieldLabels, tyConName,
    tyConsOfType, tyConTyVars, tyCoVarsOfTypes, typeEnvIds, typeEnvTyCons, tyVarKind, unionVarSet, uniqFromSupply,
    unitString, unitTy, unLoc, unpackFS, updOptLevel, utf8DecodeByteString, varToCoreExpr, varType, warningFlags,
    wordDataCon, xopt,
  )
where

import GHC.Builtin.Names (hasKey, ioTyConKey, rootMainKey)
import GHC.Builtin.Types.Prim (eqPhantPrimTyCon, eqPrimTyCon, eqReprPrimTyCon)
import GHC.Core.Class
import GHC.Core.ConLike (ConLike (..))
import GHC.Core.InstEnv (ClsInst (..), instanceDFunId)
import GHC.Core.TyCo.Rep (Type (..), scaledThing)
import GHC.Core.Unify (tcMatchTy)
import GHC.Data.StringBuffer (StringBuffer (cur, len), hGetStringBuffer, lexemeToString)
import GHC.Driver.Main (hscGetModuleInterface)
import GHC.Hs
import GHC.HsToCore.Utils (isTrueLHsExpr)
import GHC.Iface.Syntax (IfaceDecl (..), IfaceInfoItem)
import GHC.Plugins
import GHC.Tc.Types (SelfBootInfo (..), TcGblEnv (..))
import GHC.Tc.Types.Evidence (HsWrapper, TcEvBinds, mkWpEvVarApps, mkWpTyApps, (<.>))
import GHC.Tc.Utils.Env (lookupGlobal)
import GHC.Tc.Utils.TcType
import GHC.Utils.Encoding (utf8DecodeByteString)

#if __GLASGOW_HASKELL__ >= 902
import GHC.Types.Fixity (defaultFixity)
import GHC.Types.Fixity.Env (FixItem (..))
import GHC.Types.TyThing (TyThing (..))
import GHC.Types.TypeEnv (lookupTypeEnv, typeEnvIds, typeEnvTyCons)
import GHC.Unit.Module.ModDetails (md_types)
#endif
#if __GLASGOW_HASKELL__ >= 912
import GHC.Core.TyCo.Tidy
#endif
