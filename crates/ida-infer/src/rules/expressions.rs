//! Inference for expressions: ICst, ICon, IVar, IAbs, IApp and ICase.
//!
//! A rule may be given the type that its result is to flow into. It then uses that in place of a fresh one, which saves
//! a copy of the type and changes nothing else.

use ida_layout::FieldId;
use ida_syntax::limits::with_stack;
use ida_syntax::{Case, Expr, ExprId, Name, TypeId};
use ida_types::Tycon;

use crate::batch::Callee;
use crate::environment::Binding;
use crate::generator::Generator;
use crate::provenance::{Reason, UseId};
use crate::refine::{Applied, Sets};
use crate::refined::Ty;
use crate::syntax::is_failure;

impl Generator<'_> {
    /// `Γ ⊢ e ⟹ T, C`.
    pub fn infer(&mut self, id: ExprId) -> Ty {
        with_stack(|| self.expression(id, None))
    }

    /// `Γ ⊢ e ⟹ T, C1` and `⊢ T ⊑ expected ⟹ C2`. Gives `T`.
    pub fn check(&mut self, id: ExprId, expected: Ty) -> Ty {
        let actual = with_stack(|| self.expression(id, Some(expected).filter(|&ty| ty != Ty::ANY)));
        self.builder.subtype(actual, expected);
        actual
    }

    pub fn infer_or_check(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        let Some(expected) = expected else { return self.infer(id) };
        self.check(id, expected);
        expected
    }

    /// Chooses the rule. The functions that are not in this file are in `additions/`, and most lead back to one here.
    fn expression(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        match self.globals.module.expression(id) {
            &Expr::Local(name) => self.local(name),
            Expr::Global { .. } => self.call(id, id, &[]),
            Expr::Apply { function, arguments } => self.call(id, *function, arguments),
            &Expr::Literal { value, ty } => {
                self.string(value, ty).or_else(|| self.numeral(value, ty)).unwrap_or_else(|| self.constant(ty))
            }
            &Expr::Lambda { parameter, ty, body } => self
                .delayed(parameter, ty, body, expected)
                .unwrap_or_else(|| self.abstraction(parameter, ty, body, expected)),
            &Expr::TypeLambda { parameter, body } => self.type_abstraction(parameter, body, expected),
            Expr::Let { recursive, bindings, body } => self.let_in(*recursive, bindings, *body, expected),
            Expr::Case(case) => self.selector_or_case(id, case, expected),
            &Expr::Cast { value, ty } => self.cast(id, value, ty),
            &Expr::Fail { site, ty } => {
                self.sites.declared(&mut self.builder, site);
                expected.unwrap_or_else(|| self.fresh(ty))
            }
            &Expr::Unreachable { ty } => expected.unwrap_or_else(|| self.fresh(ty)),
        }
    }

    /// ```text
    /// ICst     ─────────────────
    ///          Γ ⊢ c : T ⟹ T, ∅
    /// ```
    ///
    /// An underlying type is the refinement with every constructor. A constant may be anything of that type.
    fn constant(&mut self, underlying: TypeId) -> Ty {
        let ty = self.refine(underlying, Sets::Full);
        self.builder.fill(ty);
        self.allow_coercion(ty, underlying);
        ty
    }

    /// ```text
    ///          k : ∀α. U1 → … → Un → d α        Fresh(X)        Fresh(T)
    /// ICon     ─────────────────────────────────────────────────────────────
    ///          Γ ⊢ k T ⟹ U1⟨X⟩[T/α] → … → Un⟨X⟩[T/α] → d⟨X⟩ T, { k ∈ X(d) }
    /// ```
    ///
    /// The caller makes the fresh `T`, here and in IVar. This gives the whole type, and then `d⟨X⟩ T`.
    pub fn constructor(&mut self, tycon: Tycon, constructor: usize, types: &[Ty], existentials: &[Ty]) -> (Ty, Ty) {
        let built = self.builder.datatype(tycon, types, Sets::Fresh);
        self.builder.because(Reason::Built, |builder| builder.build(built, constructor));
        let fields = self.globals.world.constructors(tycon)[constructor].fields.len();
        let function = (0..fields).rfold(built, |result, index| {
            let parameter = self.builder.field(built, FieldId { tycon, constructor, index }, existentials);
            self.builder.types.arrow(parameter, result)
        });
        (function, built)
    }

    /// ```text
    ///          x : ∀α. ∀X. C ⇒ U  ∈  Γ        Fresh(Y)        Fresh(T)
    /// IVar     ───────────────────────────────────────────────────────
    ///          Γ ⊢ x T ⟹ U[Y/X][T/α], C[Y/X]
    /// ```
    ///
    /// `C` is flows and obligations. The obligations of a model are not copied here, since its use is a site itself. A
    /// local variable has no `X` and no `C`, so [`Generator::local`] only looks its type up.
    pub fn variable(&mut self, name: Name, callee: Callee<'_>, types: &[Ty], is_model: bool) -> (Applied, UseId) {
        let (applied, variables) = self.fresh_instance(callee.ty, callee.exposed, types);
        let using = self.builder.copy_scheme(name, callee.scheme, is_model, variables);
        if !is_model {
            self.sites.obligations(&mut self.builder, name, callee.scheme, using);
        }
        (applied, using)
    }

    /// ```text
    ///          Fresh(T1)        Γ ∪ { x : T1 } ⊢ e ⟹ T2, C
    /// IAbs     ───────────────────────────────────────────
    ///          Γ ⊢ λx. e ⟹ T1 → T2, C
    /// ```
    fn abstraction(&mut self, parameter: Name, ty: TypeId, body: ExprId, expected: Option<Ty>) -> Ty {
        let expected = expected.and_then(|arrow| Some((arrow, self.builder.types.as_arrow(arrow)?)));
        let from = expected.map_or_else(|| self.fresh(ty), |(_, (from, _))| from);
        let to = self.scoped(|generator| {
            let path = generator.narrowing.parameter(body);
            generator.bind(parameter, path, Binding::Value(from));
            generator.note_dictionary(path, from);
            generator.infer_or_check(body, expected.map(|(_, (_, to))| to))
        });
        expected.map_or_else(|| self.builder.types.arrow(from, to), |(arrow, _)| arrow)
    }

    /// ```text
    ///          Γ ⊢ e1 ⟹ T1 → T2, C1        Γ ⊢ e2 ⟹ T3, C2        ⊢ T3 ⊑ T1 ⟹ C3
    /// IApp     ───────────────────────────────────────────────────────────────────
    ///          Γ ⊢ e1 e2 ⟹ T2, C1 ∪ C2 ∪ C3
    /// ```
    ///
    /// The first premise has been met, and gave `function`. This gives `T2`, and then `T3`.
    pub fn application(&mut self, function: Ty, argument: ExprId) -> (Ty, Ty) {
        let (parameter, result) = self.builder.types.as_arrow(function).unwrap_or_else(|| self.call_other(function));
        (result, self.check(argument, parameter))
    }

    /// ```text
    ///          Γ ⊢ e ⟹ d⟨X⟩ T, C0        Fresh(R)
    ///          for each i:   Γ ∪ { xi : Ai⟨X⟩[T/α] } ⊢ ei ⟹ Ti, Ci        ⊢ Ti ⊑ R ⟹ Ci'
    /// ICase    ───────────────────────────────────────────────────────────────────────────
    ///          Γ ⊢ case e of { ki xi → ei } ⟹ R,
    ///              C0 ∪ { X(d) ⊆ {k1, …, km} } ∪ ⋃ (ki ∈ X(d) ? Ci ∪ Ci')
    /// ```
    ///
    /// `Ai` are the fields of `ki`. Every `case` of Core is complete, with a `fail` for what the source left out. So
    /// `X(d) ⊆ {k1, …, km}` takes the form `k ∈ X(d) ? ⊥`, which also says where the failure is.
    pub fn case(&mut self, case: &Case, expected: Option<Ty>) -> Ty {
        let scrutinee = self.scrutinee(case);
        let branches: Vec<_> = (0..case.alternatives.len()).map(|index| self.branch(case, index, &scrutinee)).collect();
        let common = expected.or_else(|| self.needs_common_type(case).then(|| self.fresh(case.ty)));
        let mut result = common.unwrap_or(Ty::ANY);
        for (alternative, point) in case.alternatives.iter().zip(branches) {
            let ty = self.at(point, |generator| {
                generator.scoped(|generator| {
                    generator.bind_pattern(case, &alternative.pattern, &scrutinee);
                    generator.infer_or_check(alternative.body, common)
                })
            });
            if !is_failure(self.globals.module, alternative.body) {
                result = ty;
            }
        }
        result
    }
}
