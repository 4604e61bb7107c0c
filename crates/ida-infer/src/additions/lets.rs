//! Lazy local bindings.
//!
//! A binding is inferred after the body of its `let`, when all its uses are known. It then counts only under their
//! conditions, and knows whatever all of them know. That is how a fall-through keeps what earlier clauses ruled out.
//!
//! A small local function is inferred once for each use, and a recursive one is unrolled once, which gives it the
//! polyvariance that a top-level function has from its scheme. So is a small fall-through that may fail, because its
//! uses often know about different arguments.

use ida_syntax::{Expr, ExprId};
use index_vec::IndexVec;

use crate::builder::When;
use crate::environment::Binding;
use crate::generator::{Generator, Point};
use crate::local_bindings::{CopyId, Copying, Let, LetCopy, LetId, Server};
use crate::refined::Ty;
use crate::syntax::size;

impl<'a> Generator<'a> {
    pub fn let_in(
        &mut self,
        is_recursive: bool,
        bindings: &'a [ida_syntax::Binding],
        body: ExprId,
        expected: Option<Ty>,
    ) -> Ty {
        let id = self.open_let(is_recursive, bindings);
        if is_recursive {
            self.narrowing.note_comprehension(bindings, body);
        }
        let ty = self.scoped(|generator| {
            for (index, binding) in bindings.iter().enumerate() {
                let narrowing = &mut generator.narrowing;
                let path = if is_recursive { narrowing.unknown() } else { narrowing.name(binding.value) };
                if !is_recursive {
                    narrowing.note_action(path, binding.value);
                }
                generator.bind(binding.name, path, Binding::Lazy(id, index));
            }
            let ty = generator.infer_or_check(body, expected);
            if is_recursive {
                generator.infer_copies(id);
            }
            ty
        });
        if !is_recursive {
            self.infer_copies(id);
        }
        self.local_bindings.lets.pop();
        ty
    }

    /// A use of a lazy binding. Gives its type.
    pub(super) fn force(&mut self, id: LetId, index: usize) -> Ty {
        let copy = match self.local_bindings.server(id) {
            Server::Existing(copy) => copy,
            Server::New { is_inner } => self.add_copy(id, is_inner),
        };
        let here = self.here();
        let copy = &mut self.local_bindings.lets[id].copies[copy];
        copy.uses.push(here);
        copy.types[index]
    }

    fn open_let(&mut self, is_recursive: bool, bindings: &'a [ida_syntax::Binding]) -> LetId {
        let (module, largest) = (self.globals.module, self.globals.limits.inference.largest_copy);
        let may_fail = bindings.iter().any(|binding| self.may_fail(binding.value, largest));
        let is_worth_copying = bindings.iter().all(|binding| match module.expression(binding.value) {
            Expr::Lambda { .. } | Expr::TypeLambda { .. } => true,
            Expr::Case(_) | Expr::Let { .. } => may_fail && !is_recursive,
            _ => false,
        });
        let copying = if is_worth_copying {
            let cost: Option<usize> = bindings.iter().map(|binding| size(module, binding.value, largest)).sum();
            cost.filter(|&cost| cost <= largest).map_or(Copying::TooLarge, Copying::Costs)
        } else {
            Copying::Pointless
        };
        let (type_depth, copies) = (self.environment.types.len(), IndexVec::new());
        let id = self.local_bindings.lets.push(Let { bindings, may_fail, copying, type_depth, copies, current: None });
        if !matches!(copying, Copying::Costs(_)) {
            self.add_copy(id, false);
        }
        id
    }

    fn add_copy(&mut self, id: LetId, is_inner: bool) -> CopyId {
        let Let { bindings, type_depth, .. } = self.local_bindings.lets[id];
        let inner_scope = self.environment.types.split_off(type_depth);
        let types = bindings.iter().map(|binding| self.fresh(binding.ty)).collect();
        self.environment.types.extend(inner_scope);
        self.local_bindings.lets[id].copies.push(LetCopy { types, uses: Vec::new(), is_inner })
    }

    fn infer_copies(&mut self, id: LetId) {
        if self.local_bindings.lets[id].copies.is_empty() {
            // Nothing reaches its sites, but they are still sites.
            self.add_copy(id, true);
        }
        let mut next = CopyId::new(0);
        while next < self.local_bindings.lets[id].copies.next_idx() {
            self.infer_copy(id, next);
            next += 1;
        }
    }

    /// Uses that turn up later are recursive ones from inside this copy, so its point covers them.
    fn infer_copy(&mut self, id: LetId, copy: CopyId) {
        let group = &mut self.local_bindings.lets[id];
        group.current = Some(copy);
        let (bindings, uses) = (group.bindings, std::mem::take(&mut group.copies[copy].uses));
        let point = self.join(&uses);
        for (index, binding) in bindings.iter().enumerate() {
            let actual = self.at(point, |generator| generator.infer(binding.value));
            // Each use guards what it takes from the binding, so this flow needs no guard.
            let declared = self.local_bindings.lets[id].copies[copy].types[index];
            self.under(When::ALWAYS, |generator| generator.builder.subtype(actual, declared));
        }
    }

    /// A point that is reached when one of these is, and knows what all of them do.
    fn join(&mut self, uses: &[Point]) -> Point {
        let when = self.builder.any_of(&uses.iter().map(|point| point.when).collect::<Vec<_>>());
        #[cfg(feature = "seeded-faults")]
        let uses = match self.builder.options.fault {
            Some(crate::options::Fault::ForgetfulJoins) => &uses[..uses.len().min(1)],
            _ => uses,
        };
        let known: Vec<_> = uses.iter().map(|point| point.known).collect();
        Point { when, known: self.narrowing.join(self.here().known, &known) }
    }
}
