//! The constraints of one definition while they are being written: the `C` of the paper's rules.
//!
//! The paper's rules each return a set of constraints, and ICase guards those of its branches afterwards. Here there is
//! one set, and a current condition that guards whatever is added to it.

use ida_constraints::{Condition, Flow, Goal, Guard, Mask, Scheme, Sort, System, Var};
use ida_layout::{Layouts, Slot, sort_tycon};
use ida_limits::LimitSet;
use ida_syntax::Name;
use ida_types::{Tycon, Variance};
use rustc_hash::FxHashSet;

use crate::contracts::{ContractId, Contracts};
#[cfg(feature = "seeded-faults")]
use crate::options::Fault;
use crate::options::Options;
use crate::provenance::{Choice, ChoiceId, GoalNote, Origin, Provenance, Reason, Use, UseId};
use crate::refined::{Form, Set, Ty, TypeVar, Types};

pub struct Builder<'a> {
    pub layouts: &'a Layouts<'a>,
    pub types: Types,
    pub system: System,
    pub(crate) options: Options,
    pub(crate) exposure: Exposure,
    pub(crate) provenance: Provenance,
    pub(crate) limits_reached: LimitSet,
    pub(crate) contracts: Option<&'a Contracts>,
    pub(crate) breaches: Vec<Breach>,
    branch: Branch,
}

/// A way to break an invariant without mentioning its constructor: by a cast to a newtype, or by a write to a field.
#[derive(Clone, Copy)]
pub struct Breach {
    pub contract: ContractId,
    pub when: When,
}

/// When something happens.
#[derive(Clone, Copy)]
pub struct When {
    pub condition: Condition,
    /// For traces: the last choice since the condition was made.
    choice: Option<ChoiceId>,
}

/// The current condition, and the first variable made under it.
///
/// A flow into a younger variable needs no guard: whatever leaves the branch does so by a flow that has one.
#[derive(Clone, Copy)]
pub struct Branch {
    when: When,
    first: Var,
}

/// What has met code that ida knows nothing about.
#[derive(Default)]
pub struct Exposure {
    /// Type variables whose values are forged or inspected.
    pub marked: FxHashSet<TypeVar>,
    /// What each bound type variable has been instantiated with, to be exposed if the variable gets marked.
    pub instances: Vec<(TypeVar, Ty)>,
    /// The project's datatypes that have flowed into an unknown type.
    pub escaped: FxHashSet<Tycon>,
}

impl When {
    pub const ALWAYS: When = When::of(Condition::ALWAYS);

    const fn of(condition: Condition) -> When {
        When { condition, choice: None }
    }
}

impl<'a> Builder<'a> {
    pub fn new(layouts: &'a Layouts<'a>, options: Options) -> Builder<'a> {
        let (system, exposure, provenance, limits_reached, contracts, breaches) = Default::default();
        let branch = Branch { when: When::ALWAYS, first: Var(0) };
        Builder {
            layouts,
            types: Types::new(),
            system,
            options,
            exposure,
            provenance,
            limits_reached,
            contracts,
            breaches,
            branch,
        }
    }

    #[inline]
    pub fn fresh(&mut self, slot: &Slot) -> Var {
        self.system.fresh_among(slot.sort(), slot.universe.prefix())
    }

    /// The set of all constructors, for a slot of which nothing is known.
    pub fn anything(&mut self, slot: &Slot) -> Set {
        let (note, constructors) = (self.provenance.current_note(), slot.universe.prefix() as u32);
        Set::All(self.provenance.origins.push(Origin { note, sort: slot.sort(), constructors }))
    }

    /// The variables made since there were `first` of them.
    pub fn variables_since(&self, first: u32) -> Vec<Var> {
        (first..self.system.variables()).map(Var).collect()
    }

    /// The set of the outermost constructor of a value of this type, if there is one.
    pub fn top(&self, ty: Ty) -> Option<Set> {
        let Form::Con(tycon) = self.types.form(ty) else { return None };
        Some(self.types.set(ty, self.layouts.get(tycon).top?))
    }

    /// `k ∈ X(d)`, for a value of type `d⟨X⟩`. If `d` has a view, any ghost constructor may stand for `k`.
    pub fn build(&mut self, ty: Ty, constructor: usize) {
        let Form::Con(tycon) = self.types.form(ty) else { return };
        let ghosts = self.layouts.get(tycon).view.map(|view| Mask::first(view.constructors().len()));
        self.insert(ghosts.unwrap_or_else(|| Mask::single(constructor)), self.top(ty));
    }

    /// `mask ⊆ target`, under the current condition.
    pub fn insert(&mut self, mask: Mask, target: impl Into<Option<Set>>) {
        let Some(Set::Var(target)) = target.into() else { return };
        let is_demand = sort_tycon(self.system.sorts[target.0 as usize]).is_none();
        let choice = self.branch.when.choice.filter(|_| is_demand);
        self.insert_when(When { condition: self.guard_for(target), choice }, mask, target);
    }

    /// `source ∩ mask ⊆ target`, under the current condition.
    #[inline]
    pub fn flow(&mut self, source: Set, mask: Mask, target: Set) {
        if let Set::Var(var) = target {
            self.flow_when(self.guard_for(var), source, mask, target);
        }
    }

    /// `condition ? source ∩ mask ⊆ target`.
    #[inline]
    pub fn flow_when(&mut self, condition: Condition, source: Set, mask: Mask, target: Set) {
        let Some(target) = target.var().filter(|_| source != target) else { return };
        let note = match source {
            Set::Var(_) => self.provenance.current_note(),
            Set::All(origin) => self.provenance.origins[origin].note,
        };
        self.system.flows.push(Flow { condition, source: source.var(), mask, target });
        self.provenance.flows.push(note);
    }

    /// `when ? ⊥`, for the failure with this number.
    pub fn goal(&mut self, when: When, id: u32, using: Option<UseId>) {
        self.system.goals.push(Goal { condition: when.condition, id });
        self.provenance.goals.push(GoalNote { choice: when.choice, using });
    }

    /// Adds a scheme's flows, with `variables` for its own.
    pub fn copy_scheme(&mut self, name: Name, scheme: &Scheme, is_model: bool, variables: Vec<Var>) -> UseId {
        self.system.instantiate(scheme, &variables);
        let using = self.provenance.uses.push(Use { name, span: self.provenance.current.span, is_model, variables });
        let note = self.because(Reason::Use(using), |builder| builder.provenance.current_note());
        self.provenance.flows.resize(self.system.flows.len(), note);
        using
    }

    /// Runs `build`, and attributes the flows that it adds to `reason`.
    pub fn because<T>(&mut self, reason: Reason, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.provenance.current.reason, reason);
        let result = build(self);
        self.provenance.current.reason = outer;
        result
    }

    /// The current condition.
    pub fn now(&self) -> When {
        self.branch.when
    }

    /// Makes a condition the current one, until [`Builder::leave`] is given the result.
    pub fn enter(&mut self, when: When) -> Branch {
        let outer = self.branch;
        let first = if when.condition == outer.when.condition { outer.first } else { Var(self.system.variables()) };
        self.branch = Branch { when, first };
        outer
    }

    pub fn leave(&mut self, outer: Branch) {
        self.branch = outer;
    }

    /// The current condition, and that `set` meets `mask`. Without a set there is nothing to test.
    pub fn test(&mut self, set: impl Into<Option<Set>>, mask: Mask) -> When {
        self.test_when(self.now(), set.into(), mask)
    }

    pub fn test_when(&mut self, when: When, set: Option<Set>, mask: Mask) -> When {
        match set {
            Some(Set::Var(var)) => When::of(self.system.test(when.condition, var, mask)),
            Some(Set::All(origin)) => self.choose(when, Choice::Constructors(origin, mask)),
            None => when,
        }
    }

    /// The same condition, which a trace is to blame on a literal or a `Bool` and not on a constructor.
    pub fn blame_test(&mut self, when: When) -> When {
        if when.condition == self.now().condition {
            return self.choose(when, Choice::Test);
        }
        self.provenance.tests.push(when.condition);
        when
    }

    /// The current condition, and a guard of the scheme of a use.
    pub fn guard(&mut self, guard: &Guard, using: UseId) -> When {
        if guard.is_empty() {
            return self.now();
        }
        When::of(self.system.guard(self.branch.when.condition, guard, &self.provenance.uses[using].variables))
    }

    /// A condition that holds when one of these does.
    pub fn any_of(&mut self, ways: &[When]) -> When {
        if let [first, rest @ ..] = ways
            && rest.iter().all(|other| other.condition == first.condition)
        {
            let is_one_way = rest.iter().all(|other| other.choice == first.choice);
            let choices = || Choice::AnyOf(ways.iter().map(|way| way.choice).collect());
            return if is_one_way { *first } else { self.choose(*first, choices()) };
        }
        let reached = self.system.fresh_among(Sort::REACHED, 1);
        ways.iter().for_each(|&way| self.insert_when(way, Mask::single(0), reached));
        When::of(self.system.test(Condition::ALWAYS, reached, Mask::single(0)))
    }

    pub fn argument_variance(&self, form: Form, index: usize) -> Variance {
        let variance = match form {
            Form::Con(tycon) => self.layouts.world.variance(tycon, index),
            Form::Forall(_) => return Variance::COVARIANT,
            Form::Var(_) | Form::Any => return Variance::INVARIANT,
        };
        #[cfg(feature = "seeded-faults")]
        match self.options.fault {
            Some(Fault::CovariantReferences) if variance == Variance::INVARIANT => return Variance::COVARIANT,
            Some(Fault::CovariantArguments) if form == Form::Con(Tycon::ARROW) => return Variance::COVARIANT,
            _ => {}
        }
        variance
    }

    #[inline]
    fn guard_for(&self, target: Var) -> Condition {
        if target < self.branch.first { self.branch.when.condition } else { Condition::ALWAYS }
    }

    fn insert_when(&mut self, when: When, mask: Mask, target: Var) {
        let note = self.provenance.current_note();
        self.provenance.chosen_flows.extend(when.choice.map(|choice| (self.system.flows.len(), choice)));
        self.system.flows.push(Flow { condition: when.condition, source: None, mask, target });
        self.provenance.flows.push(note);
    }

    fn choose(&mut self, when: When, choice: Choice) -> When {
        When { choice: Some(self.provenance.choices.push(choice)), ..when }
    }
}
