//! Lazy fields: what is stored in one counts only if it is read. [`ida_layout::Demand`] says what its slot's bits mean.

use ida_constraints::Mask;
use ida_layout::{Demand, FieldId};
use ida_limits::Limit;
use ida_syntax::{Effect, Expr, ExprId};

use crate::batch::Global;
use crate::builder::When;
use crate::environment::{Binding, Read};
use crate::generator::Generator;
use crate::refined::{Set, Ty};
use crate::syntax::{size, subexpressions};

impl Generator<'_> {
    /// Infers what is stored in a field of `built` so that its failures, and what it reads, count only if it is read.
    pub(super) fn lazy_field(&mut self, value: ExprId, built: Ty, field: FieldId) -> Ty {
        let declaration = self.globals.world.constructors(field.tycon)[field.constructor].fields.get(field.index);
        let is_lazy = declaration.is_some_and(|declaration| !declaration.strict);
        let Some((slot, demand)) = self.globals.layouts.get(field.tycon).demand.as_ref().filter(|_| is_lazy) else {
            return self.infer(value);
        };
        let reads = self.builder.types.set(built, *slot);
        if let Some(ty) = self.copied_field(value, field, demand, reads) {
            return ty;
        }
        let search = self.globals.limits.inference.failure_search;
        if !self.may_fail(value, search) {
            if size(self.globals.module, value, search).is_none() {
                self.builder.limits_reached.insert(Limit::FailureSearch);
            }
            return self.infer(value);
        }
        let is_read = self.when_read(built, field, demand, reads);
        self.under(is_read, |generator| generator.infer(value))
    }

    /// Records that a field is read here.
    pub(super) fn read(&mut self, Read { field, parent, demand: reads }: Read) {
        let Some((_, demand)) = &self.globals.layouts.get(field.tycon).demand else { return };
        let known = self.here().known;
        let mut others = demand.discriminators.iter().filter(|discriminator| discriminator.field != field.index);
        let conditional = others.find_map(|&discriminator| {
            let path = self.narrowing.field(parent, FieldId { index: discriminator.field, ..field });
            let tested = self.narrowing.tested(known, path, discriminator.tycon)?;
            let bits = demand.when(field.index, discriminator, tested & Mask::first(discriminator.constructors));
            // Perhaps another expression with its path was tested, so the discriminator counts as read too.
            Some(bits | demand.plain(field.constructor, discriminator.field))
        });
        self.builder
            .insert(conditional.unwrap_or_else(|| demand.plain(field.constructor, field.index)), Set::Var(reads));
    }

    /// A guess from the first `search` expressions of one. Being wrong costs only precision or time.
    pub(super) fn may_fail(&self, id: ExprId, search: usize) -> bool {
        subexpressions(self.globals.module, id).take(search).any(|expression| match *expression {
            Expr::Fail { .. } => true,
            Expr::Local(name) => match self.environment.values.get(name) {
                Some(Binding::Lazy(id, _)) => self.local_bindings.lets[id].may_fail,
                _ => false,
            },
            Expr::Global { name, .. } => match (self.globals.get(name), self.globals.callee(name)) {
                (Some(Global::Extern(external)), _) => matches!(external.effect, Effect::Fails | Effect::Partial(_)),
                (_, Some(callee)) => callee.conduct.always_fails() || !callee.scheme.obligations.is_empty(),
                (global, None) => matches!(global, Some(Global::Own(_))),
            },
            _ => false,
        })
    }

    /// A record update copies fields without reading them: the old one is read when the new one is.
    fn copied_field(&mut self, value: ExprId, field: FieldId, demand: &Demand, reads: Set) -> Option<Ty> {
        let &Expr::Local(name) = self.globals.module.expression(value) else { return None };
        let Binding::Field(ty, old) = self.environment.values.get(name)? else { return None };
        let path = self.narrowing.local(name).filter(|_| old.field == field)?;
        let (plain, old_reads) = (demand.plain(field.constructor, field.index), Set::Var(old.demand));
        self.builder.flow(reads, plain, old_reads);
        if !demand.discriminators.is_empty() {
            let when = self.builder.test(reads, demand.conditional());
            self.under(when, |generator| generator.builder.insert(plain, old_reads));
        }
        Some(self.narrowed(path, ty))
    }

    /// A field is read plainly, or with a discriminator at a constructor that the value can have.
    fn when_read(&mut self, built: Ty, field: FieldId, demand: &Demand, reads: Set) -> When {
        let mut ways = vec![self.builder.test(reads, demand.plain(field.constructor, field.index))];
        for &discriminator in &demand.discriminators {
            let ty = self.builder.field(built, FieldId { index: discriminator.field, ..field }, &[]);
            for constructor in (0..discriminator.constructors).map(Mask::single) {
                let is_read = self.builder.test(reads, demand.when(field.index, discriminator, constructor));
                ways.push(self.builder.test_when(is_read, self.builder.top(ty), constructor));
            }
        }
        self.builder.any_of(&ways)
    }
}
