//! Declared refinements: where each is known, and where it is checked. [`crate::monitor`] has the constraints.
//!
//! | | Is checked | Is known |
//! | --- | --- | --- |
//! | What a function needs | At each mention, and at its declaration against clients | In its body |
//! | What it gives | In a second definition with the same body, which the link step calls with anything | In its scheme |
//! | An invariant | At each mention of its constructor, and each cast to its newtype | At each match, and each cast from it |

use ida_syntax::{ExprId, Name, Span, unqualified};
use ida_types::Variance;

use crate::batch::{DefinitionId, Global};
use crate::builder::When;
use crate::contracts::ContractId;
use crate::generator::Generator;
use crate::refine::Sets;
use crate::refined::{Form, Ty};
use crate::sites::Party;

impl Generator<'_> {
    /// The type of a global at a mention, with what is declared of it.
    pub(super) fn under_contract(&mut self, mention: ExprId, name: Name, mut ty: Ty) -> Ty {
        let contracts = &self.globals.batch.contracts;
        if contracts.all.is_empty() {
            return ty;
        }
        let own = contracts.of(self.globals.module.name(name));
        for id in own.into_iter().chain(contracts.assumed_in(self.globals.module_index(), name)) {
            let monitored = match self.globals.get(name) {
                Some(Global::Constructor(..)) => {
                    self.builder.monitor_fields(ty, &contracts.all[id], Variance::COVARIANT)
                }
                _ => self.builder.monitor_function(ty, &contracts.all[id], Variance::COVARIANT),
            };
            let span = self.sites.span_of(mention);
            self.blame(id, Party::User, span, monitored.entering);
            ty = monitored.ty;
        }
        ty
    }

    /// Runs `check` on a definition's body and the type that its contract, if it has one, lets the body see.
    pub fn check_definition(&mut self, id: DefinitionId, declared: Ty, check: fn(&mut Self, ExprId, Ty)) {
        let (batch, (_, definition)) = (self.globals.batch, self.globals.batch.definitions[id]);
        let is_about = |name: Option<Name>| name == Some(definition.name);
        let mut declarations =
            batch.contracts.declared[self.globals.module_index()].contracts.iter().filter_map(|&(index, id)| {
                let declaration = &self.globals.module.declarations[index];
                (is_about(declaration.subject) || is_about(declaration.check)).then_some((declaration, id))
            });
        let whole = self.sites.span_of_definition();
        match declarations.next() {
            None => check(self, definition.body, declared),
            Some((declaration, id)) => {
                let contract = &batch.contracts.all[id];
                if self.globals.world.constructor(&contract.subject).is_some() {
                    let monitored = self.builder.monitor_fields(declared, contract, Variance::CONTRAVARIANT);
                    return self.blame(id, Party::User, declaration.span, monitored.leaving);
                }
                let monitored = self.builder.monitor_function(declared, contract, Variance::CONTRAVARIANT);
                if is_about(declaration.subject) {
                    check(self, definition.body, monitored.ty);
                    // The project's own uses have been checked already, so only the outside world can do this.
                    if !definition.private || self.globals.module.entries.contains(&definition.name) {
                        self.blame(id, Party::User, declaration.span, monitored.leaving);
                    }
                } else if !contract.is_assumed {
                    // Its other sites are judged in the function itself, for the arguments that it really gets.
                    self.sites.is_muted = true;
                    check(self, definition.body, monitored.ty);
                    self.sites.is_muted = false;
                    self.builder.breaches.clear();
                    self.blame(id, Party::Provider, whole, monitored.entering);
                }
            }
        }
        for breach in std::mem::take(&mut self.builder.breaches) {
            self.blame(breach.contract, Party::User, whole, vec![breach.when]);
        }
    }

    /// Evidence that one type can be coerced to another lets code of which nothing more is seen do so, either way.
    pub fn allow_coercion(&mut self, evidence: Ty, ty: ida_syntax::TypeId) {
        let Form::Con(tycon) = self.builder.types.form(evidence) else { return };
        if !self.globals.batch.contracts.has_invariants() || unqualified(self.globals.world.name(tycon)) != "Coercible"
        {
            return;
        }
        let fresh = self.refine(ty, Sets::Fresh);
        if let (&[.., left, right], &[.., new_left, new_right]) =
            (self.builder.types.arguments(evidence), self.builder.types.arguments(fresh))
        {
            self.builder.subtype(left, new_right);
            self.builder.subtype(right, new_left);
        }
    }

    fn blame(&mut self, contract: ContractId, party: Party, span: Span, ways: Vec<When>) {
        ways.into_iter().for_each(|when| self.sites.contract(&mut self.builder, (contract, party), span, when));
    }
}
