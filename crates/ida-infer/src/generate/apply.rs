//! Applications and what they apply: rules IApp, IVar and ICon.

use ida_constraints::{Call, Condition, Mask, Var};
use ida_layout::sort_tycon;
use ida_models::Idiom;
use ida_syntax::{Argument, Effect, Expr, ExprId, Name, Span};
use ida_types::{Tycon, Underlying};
use smallvec::SmallVec;

use super::{Aim, Binding, Generator, Place, Use};
use crate::builder::{Feed, Reason};
use crate::refined::{Form, Set, Ty, Tys};
use crate::unit::{Callee, Global};

/// How far into a lazy field ida looks for something that could fail.
const FAILURE_SEARCH: usize = 48;

/// Which arguments of a function are evaluated only sometimes.
#[derive(Clone, Copy)]
enum Laziness {
    None,
    Idiom(Idiom),
    /// A constructor, of a datatype with a demand slot, that builds this type.
    Fields {
        built: Ty,
        tycon: Tycon,
        constructor: usize,
    },
}

impl<'a> Generator<'a> {
    pub(super) fn application(&mut self, id: ExprId, function: ExprId, arguments: &[Argument]) -> Ty {
        let leading = arguments.iter().map_while(|it| if let Argument::Type(ty) = it { Some(*ty) } else { None });
        let types: Tys = leading.map(|ty| self.fresh(ty)).collect();
        let (mut ty, taken, laziness) = match *self.module.expression(function) {
            Expr::Global { name, span } => self.global(function, name, span, &types),
            _ => (self.infer(function), 0, Laziness::None),
        };
        for &argument in &types[taken..] {
            ty = self.builder.instantiate(ty, argument);
        }
        let span = self.builder.note.span;
        // The value arguments so far, with their parameters' types.
        let mut given: SmallVec<[(ExprId, Ty); 4]> = SmallVec::new();
        for &argument in &arguments[types.len()..] {
            match argument {
                Argument::Type(argument) => {
                    let argument = self.fresh(argument);
                    ty = self.builder.instantiate(ty, argument);
                }
                Argument::Value(argument) => {
                    let parameter;
                    (parameter, ty) = self.split_function(ty);
                    let place = Place { facts: self.assume_called(function, &given, argument), ..self.place };
                    let condition = match laziness {
                        Laziness::Idiom(Idiom::Fold(count)) => self.fold_argument(count, given.len(), ty),
                        _ => self.builder.scope.condition,
                    };
                    self.under(condition, place, |this| this.argument(argument, parameter, laziness, &given));
                    match (laziness, &given[..]) {
                        (Laziness::Idiom(Idiom::Filter), []) => ty = self.filtered(argument, ty),
                        (Laziness::Idiom(Idiom::Take), []) => ty = self.taken(argument, ty),
                        _ => {}
                    }
                    given.push((argument, parameter));
                    self.builder.note.span = span;
                }
            }
        }
        self.narrow_expression(id, ty)
    }

    /// The parameter and result of a function that is being called.
    fn split_function(&mut self, ty: Ty) -> (Ty, Ty) {
        match (self.builder.types.form(ty), self.builder.types.arguments(ty)) {
            (Form::Con(Tycon::ARROW), &[parameter, result]) => (parameter, result),
            (Form::Con(Tycon::DELAYED), &[result]) => {
                self.builder.flow(None, Mask::single(0), self.builder.types.set(ty, 0));
                (Ty::ANY, result)
            }
            _ => {
                self.builder.escape(ty);
                (Ty::ANY, Ty::ANY)
            }
        }
    }

    fn argument(&mut self, argument: ExprId, parameter: Ty, laziness: Laziness, given: &[(ExprId, Ty)]) {
        match laziness {
            Laziness::Idiom(idiom) => {
                let (condition, place) = self.idiom_argument(idiom, given);
                self.under(condition, place, |this| this.check(argument, parameter));
            }
            Laziness::Fields { built, tycon, constructor } => {
                let actual = self.lazy_field(argument, built, tycon, constructor, given.len());
                self.builder.subtype(actual, parameter);
            }
            Laziness::None => self.check(argument, parameter),
        }
    }

    /// Infers a constructor's argument so that its failures, and what it reads, count only if the field is read.
    fn lazy_field(&mut self, argument: ExprId, built: Ty, tycon: Tycon, constructor: usize, index: usize) -> Ty {
        let layouts = &self.unit.layouts;
        let is_lazy =
            layouts.world.constructors(tycon)[constructor].fields.get(index).is_some_and(|field| !field.strict);
        let Some((slot, demand)) = layouts.get(tycon).demand.as_ref().filter(|_| is_lazy) else {
            return self.infer(argument);
        };
        let (reads, plain) = (self.builder.types.set(built, *slot), demand.plain(constructor, index));
        // A record update copies fields without reading them.
        if let Expr::Local(name) = self.module.expression(argument)
            && let Some(&local) = self.locals.get(name)
            && let Binding::Field(ty, read) = local.binding
            && (read.tycon, read.constructor, read.index) == (tycon, constructor, index)
        {
            self.builder.flow(reads, plain, Some(read.reads));
            if !demand.discriminators.is_empty() {
                let condition = self.builder.test(reads, demand.conditional());
                self.under(condition, self.place, |this| this.builder.flow(None, plain, Some(read.reads)));
            }
            return self.narrow(local.path, ty);
        }
        if !self.may_fail(argument, FAILURE_SEARCH) {
            return self.infer(argument);
        }
        let mut ways = vec![self.builder.test(reads, plain)];
        for &discriminator in &demand.discriminators {
            let field = self.builder.field(built, tycon, constructor, discriminator.field, &[]);
            for value in (0..discriminator.constructors).map(Mask::single) {
                let read = self.builder.test(reads, demand.when(index, discriminator, value));
                ways.push(self.under(read, self.place, |this| this.builder.test(this.builder.top(field), value)));
            }
        }
        let condition = self.builder.any_of(&ways);
        self.under(condition, self.place, |this| this.infer(argument))
    }

    /// A guess: being wrong costs only precision or time.
    pub(super) fn may_fail(&self, id: ExprId, search: usize) -> bool {
        self.subexpressions(id).take(search).any(|expression| match *expression {
            Expr::Fail { .. } => true,
            Expr::Local(name) => matches!(self.locals.get(&name).map(|it| it.binding), Some(Binding::Lazy(group, _)) if self.lets[group].may_fail),
            Expr::Global { name, .. } => match self.unit.global(self.module_index, name) {
                Some(Global::Extern { effect, .. }) => matches!(effect, Effect::Fails | Effect::Partial(_)),
                Some(Global::Own(index)) if self.known[index].member.is_some() => true,
                _ => self.callee(name).is_some_and(|it| it.always_fails || !it.scheme.obligations.is_empty()),
            },
            _ => false,
        })
    }

    /// The scheme of a global, if it has one yet.
    pub(super) fn callee(&self, name: Name) -> Option<Callee<'a>> {
        self.scheme_of(self.unit.global(self.module_index, name)?)
    }

    pub(super) fn scheme_of(&self, global: Global<'a>) -> Option<Callee<'a>> {
        match global {
            Global::Own(index) => {
                let known = &self.known[index];
                let (scheme, exposed, always_fails) = (&known.scheme, &known.exposed[..], known.always_fails);
                known.member.is_none().then_some(Callee { ty: self.unit.ty(index), scheme, exposed, always_fails })
            }
            Global::Imported(callee) => Some(callee),
            Global::Extern { model, .. } => model,
            Global::Constructor(..) => None,
        }
    }

    /// The type of a global applied to some of `types`, and how many.
    fn global(&mut self, id: ExprId, name: Name, span: Option<Span>, types: &[Ty]) -> (Ty, usize, Laziness) {
        self.builder.note.span = span.or(self.builder.note.span);
        let (ty, taken) = match (self.unit.global(self.module_index, name), self.callee(name)) {
            (Some(Global::Constructor(tycon, index)), _) => return self.constructor(tycon, index, types),
            (Some(Global::Extern { ty, effect, model, idiom }), _) => {
                let (ty, taken) = self.external(id, name, ty, effect, model, types);
                return (ty, taken, idiom.map_or(Laziness::None, Laziness::Idiom));
            }
            (_, Some(callee)) => {
                let (ty, taken, variables) = self.use_scheme(name, callee, types, false);
                for (index, guard) in (0..).zip(&callee.scheme.obligations) {
                    let condition = self.builder.system.guard(self.builder.scope.condition, guard, &variables);
                    let using = self.provenance.uses.len().saturating_sub(1);
                    self.aim(condition, Aim::Obligation { name, index, using });
                }
                if callee.always_fails {
                    self.error_site(id, name);
                }
                (ty, taken)
            }
            (Some(Global::Own(index)), None) => {
                let known = &self.known[index];
                let (ty, taken, variables) = self.interface(self.unit.ty(index), &known.exposed, types);
                let call = Call {
                    callee: known.member.unwrap_or_default(),
                    condition: self.builder.scope.condition,
                    variables,
                };
                self.builder.system.calls.push(call);
                if known.always_fails {
                    self.error_site(id, name);
                }
                (ty, taken)
            }
            _ => (Ty::ANY, 0),
        };
        (ty, taken, Laziness::None)
    }

    /// A function of another package. Without a model, only its type variables carry refinements through it.
    fn external(
        &mut self,
        id: ExprId,
        name: Name,
        ty: Underlying,
        effect: Effect,
        model: Option<Callee<'_>>,
        types: &[Ty],
    ) -> (Ty, usize) {
        let here = self.builder.scope.condition;
        if let Some(model) = model.filter(|_| matches!(effect, Effect::None | Effect::Partial(_))) {
            let (ty, taken, variables) = self.use_scheme(name, model, types, true);
            // Which methods the real function uses, and where they are in the dictionary, varies with GHC.
            for &var in &variables {
                if sort_tycon(self.builder.system.sorts[var.0 as usize]).is_none() {
                    self.builder.flow(None, Mask::ALL, Some(var));
                }
            }
            if let Effect::Partial(rule) = effect {
                let guards = model.scheme.obligations.iter();
                let ways: Vec<Condition> =
                    guards.map(|guard| self.builder.system.guard(here, guard, &variables)).collect();
                let condition = self.builder.any_of(&ways);
                self.partial_site(id, name, rule, condition);
            }
            return (ty, taken);
        }
        let feed = if effect == Effect::Fails { Feed::Fresh } else { Feed::Full };
        self.builder.note.reason = Reason::Extern(name);
        let (ty, taken, binders) = self.builder.refine_applied(ty, types, feed);
        if let Effect::Unsafe | Effect::Impure = effect {
            self.impure |= effect == Effect::Impure && binders.is_empty();
            binders.into_iter().for_each(|binder| self.builder.expose(binder));
        }
        self.builder.note.reason = Reason::Plain;
        match effect {
            Effect::Fails => self.error_site(id, name),
            Effect::Partial(rule) => self.partial_site(id, name, rule, here),
            _ => {}
        }
        (ty, taken)
    }

    /// Rule IVar: a fresh copy of the callee's interface and constraints.
    fn use_scheme(&mut self, name: Name, callee: Callee<'_>, types: &[Ty], is_model: bool) -> (Ty, usize, Vec<Var>) {
        let (ty, taken, variables) = self.interface(callee.ty, callee.exposed, types);
        let reason = Reason::Use(self.provenance.uses.len() as u32);
        self.builder.because(reason, |builder| builder.system.instantiate(callee.scheme, &variables));
        if self.builder.notes.is_some() {
            self.provenance.uses.push(Use {
                name,
                span: self.builder.note.span,
                is_model,
                variables: variables.clone(),
            });
        }
        (ty, taken, variables)
    }

    fn interface(&mut self, ty: Underlying, exposed: &[u32], types: &[Ty]) -> (Ty, usize, Vec<Var>) {
        let first = self.builder.system.variables();
        let (ty, taken, binders) = self.builder.refine_applied(ty, types, Feed::Fresh);
        let variables = self.builder.variables_since(first);
        exposed.iter().filter_map(|&index| binders.get(index as usize)).for_each(|&binder| self.builder.expose(binder));
        (ty, taken, variables)
    }

    /// Rule ICon.
    fn constructor(&mut self, tycon: Tycon, index: usize, types: &[Ty]) -> (Ty, usize, Laziness) {
        let layouts = &self.unit.layouts;
        let Some(datatype) = layouts.world.datatype(tycon) else { return (Ty::ANY, 0, Laziness::None) };
        let declaration = &datatype.constructors[index];
        let wanted = datatype.parameters.len() + declaration.existentials.len();
        let taken = wanted.min(types.len());
        let missing: Vec<_> = (taken..wanted).map(|_| self.builder.types.fresh_variable()).collect();
        let mut types = Tys::from_slice(&types[..taken]);
        types.extend(missing.iter().map(|&variable| self.builder.types.variable(variable)));
        let (parameters, existentials) = types.split_at(datatype.parameters.len());

        // A packed value that nothing in the package consumes is good only for `unsafeCoerce`, so expect that.
        for (&variable, &instance) in declaration.existentials.iter().zip(existentials) {
            if !layouts.world.variance_in(tycon, index, variable).is_negative() {
                self.builder.escape(instance);
            }
        }
        let built = self.builder.datatype(tycon, parameters, Feed::Fresh);
        let top: Set = self.builder.top(built);
        self.builder.because(Reason::Built, |builder| builder.flow(None, Mask::single(index), top));
        let function = (0..declaration.fields.len()).rfold(built, |result, field| {
            let parameter = self.builder.field(built, tycon, index, field, existentials);
            self.builder.types.arrow(parameter, result)
        });
        let ty = missing.iter().rfold(function, |body, &variable| self.builder.types.forall(variable, body));
        let has_demand = layouts.get(tycon).demand.is_some() && missing.is_empty();
        (ty, taken, if has_demand { Laziness::Fields { built, tycon, constructor: index } } else { Laziness::None })
    }
}
