//! Builds refined types and the constraint system that relates them.

use ida_constraints::{Condition, Flow, Mask, Sort, System, Var};
use ida_layout::{Layouts, Slot, UNTRACKED};
use ida_syntax::limits::with_stack;
use ida_syntax::{Name, Span};
use ida_types::{Head, Tycon, Underlying, Variance};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::Fault;
use crate::refined::{Contents, Form, Set, Ty, TypeVar, Types, Tys};

pub struct Builder<'a> {
    pub layouts: &'a Layouts<'a>,
    pub types: Types,
    pub system: System,
    pub scope: Scope,
    pub fault: Option<Fault>,
    /// Type variables whose values are forged or inspected.
    pub marked: FxHashSet<TypeVar>,
    /// What each bound type variable has been instantiated with, to be exposed if the variable gets marked.
    pub instances: Vec<(TypeVar, Ty)>,
    /// The project's datatypes that have flowed into an unknown type.
    pub escaped: FxHashSet<Tycon>,
    /// Why the flows being added exist.
    pub note: Note,
    /// When tracing, the note of each flow.
    pub notes: Option<Vec<Note>>,
}

/// The path condition, and the first variable made under it.
///
/// A flow into a younger variable needs no guard: whatever leaves the branch does so by a flow that has one.
#[derive(Clone, Copy)]
pub struct Scope {
    pub condition: Condition,
    pub first: u32,
}

/// The origin of a flow, from which a trace is rebuilt.
#[derive(Clone, Copy, Debug)]
pub struct Note {
    pub reason: Reason,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// Subtyping. From the set of all constructors, it is a cast.
    Plain,
    /// A field that has no slot, by datatype, constructor and index.
    Untracked(Tycon, u32, u32),
    Built,
    /// The type of this extern.
    Extern(Name),
    /// The scheme of the use with this index.
    Use(u32),
}

/// Where the sets of a new type come from.
#[derive(Clone, Copy)]
pub enum Feed<'f> {
    Fresh,
    Full,
    /// From the slots, at these indices, of the type that it is a field of.
    Field(Ty, &'f [u32]),
}

/// What a type's variables stand for, innermost last.
pub type TypeScope = Vec<(Name, Ty)>;

impl<'a> Builder<'a> {
    pub fn new(layouts: &'a Layouts<'a>, fault: Option<Fault>, tracing: bool) -> Builder<'a> {
        Builder {
            layouts,
            types: Types::new(),
            system: System::default(),
            scope: Scope { condition: Condition::ALWAYS, first: 0 },
            fault,
            marked: FxHashSet::default(),
            instances: Vec::new(),
            escaped: FxHashSet::default(),
            note: Note { reason: Reason::Plain, span: None },
            notes: tracing.then(Vec::new),
        }
    }

    #[inline]
    pub fn fresh(&mut self, slot: &Slot) -> Var {
        self.system.fresh_among(slot.sort(), slot.universe.prefix())
    }

    /// `source ∩ mask ⊆ target`, under the path condition.
    #[inline]
    pub fn flow(&mut self, source: Set, mask: Mask, target: Set) {
        if let Some(target) = target.filter(|_| source != target) {
            let condition = if target.0 < self.scope.first { self.scope.condition } else { Condition::ALWAYS };
            self.push_flow(Flow { condition, source, mask, target });
        }
    }

    #[inline]
    pub fn push_flow(&mut self, flow: Flow) {
        self.system.flows.push(flow);
        if let Some(notes) = &mut self.notes {
            notes.push(self.note);
        }
    }

    /// Runs `build`, and attributes the flows that it adds to `reason`.
    pub fn because<T>(&mut self, reason: Reason, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.note.reason, reason);
        let result = build(self);
        if let Some(notes) = &mut self.notes {
            notes.resize(self.system.flows.len(), self.note);
        }
        self.note.reason = outer;
        result
    }

    pub fn enter(&mut self, condition: Condition) {
        self.scope = Scope { condition, first: self.system.variables() };
    }

    /// The path condition, and that `set` meets `mask`.
    pub fn test(&mut self, set: Set, mask: Mask) -> Condition {
        set.map_or(self.scope.condition, |var| self.system.test(self.scope.condition, var, mask))
    }

    /// A condition that holds when one of these does.
    pub fn any_of(&mut self, conditions: &[Condition]) -> Condition {
        if let [first, rest @ ..] = conditions
            && rest.iter().all(|other| other == first)
        {
            return *first;
        }
        let target = self.system.fresh_among(Sort::REACHED, 1);
        for &condition in conditions {
            self.push_flow(Flow { condition, source: None, mask: Mask::single(0), target });
        }
        self.system.test(Condition::ALWAYS, target, Mask::single(0))
    }

    /// Refines an underlying type, taking its sets from left to right. Its `forall`s are numbered likewise.
    pub fn refine(&mut self, ty: Underlying, scope: &mut TypeScope, feed: &mut Feed<'_>, binders: &mut Tys) -> Ty {
        let (head, parts) = self.layouts.world.view(ty);
        let depth = scope.len();
        let mut sets: SmallVec<[Set; 8]> = SmallVec::new();
        let mut bound = None;
        match head {
            Head::Con(tycon) => sets.extend(self.layouts.get(tycon).slots.iter().map(|slot| self.take(feed, slot))),
            Head::Forall(name) => {
                let variable = *bound.insert(self.types.fresh_variable());
                binders.push(self.types.variable(variable));
                scope.push((name, binders[binders.len() - 1]));
            }
            Head::Any | Head::Var(_) => {}
        }
        let arguments: Tys =
            parts.into_iter().map(|part| with_stack(|| self.refine(part, scope, feed, binders))).collect();
        scope.truncate(depth);
        match (head, bound) {
            (_, Some(variable)) => self.types.forall(variable, arguments[0]),
            (Head::Con(tycon), _) => self.construct(tycon, &sets, &arguments),
            (Head::Var(name), _) => {
                let head = scope.iter().rfind(|binding| binding.0 == name).map_or(Ty::ANY, |binding| binding.1);
                self.types.apply(head, &arguments)
            }
            _ => Ty::ANY,
        }
    }

    /// Refines a closed type, with `arguments` for its leading `forall`s. Gives the type, how many arguments it took,
    /// and what stands for each `forall`'s variable.
    pub fn refine_applied(&mut self, mut ty: Underlying, arguments: &[Ty], mut feed: Feed<'_>) -> (Ty, usize, Tys) {
        let mut scope = TypeScope::new();
        for &argument in arguments {
            let (Head::Forall(name), parts) = self.layouts.world.view(ty) else { break };
            scope.push((name, argument));
            ty = parts[0];
        }
        let mut binders = Tys::from_slice(&arguments[..scope.len()]);
        (self.refine(ty, &mut scope, &mut feed, &mut binders), scope.len(), binders)
    }

    /// A datatype applied to arguments, with new sets.
    pub fn datatype(&mut self, tycon: Tycon, arguments: &[Ty], mut feed: Feed<'_>) -> Ty {
        let sets: SmallVec<[Set; 8]> =
            self.layouts.get(tycon).slots.iter().map(|slot| self.take(&mut feed, slot)).collect();
        self.construct(tycon, &sets, arguments)
    }

    /// The type of a field of a value of type `parent`, which is the datatype `tycon`.
    pub fn field(&mut self, parent: Ty, tycon: Tycon, constructor: usize, index: usize, existentials: &[Ty]) -> Ty {
        let world = &self.layouts.world;
        let Some(datatype) = world.datatype(tycon) else { return Ty::ANY };
        let declaration = &datatype.constructors[constructor];
        let Some(field) = declaration.fields.get(index) else { return Ty::ANY };
        let parameters = datatype.parameters.iter().zip(self.types.arguments(parent));
        let mut scope =
            parameters.chain(declaration.existentials.iter().zip(existentials)).map(|(&a, &b)| (a, b)).collect();
        let mut feed = Feed::Field(parent, &self.layouts.get(tycon).fields[constructor][index]);
        let ty = Underlying { signature: world.home(tycon), id: field.ty };
        let reason = Reason::Untracked(tycon, constructor as u32, index as u32);
        self.because(reason, |this| this.refine(ty, &mut scope, &mut feed, &mut Tys::new()))
    }

    /// The set that a `case` on a value of this type inspects.
    pub fn top(&self, ty: Ty) -> Set {
        let Form::Con(tycon) = self.types.form(ty) else { return None };
        self.types.set(ty, self.layouts.get(tycon).top?)
    }

    /// The variables made since there were `first` of them.
    pub fn variables_since(&self, first: u32) -> Vec<Var> {
        (first..self.system.variables()).map(Var).collect()
    }

    fn construct(&mut self, tycon: Tycon, sets: &[Set], arguments: &[Ty]) -> Ty {
        let world = &self.layouts.world;
        let own = Contents {
            type_variables: false,
            sets: sets.iter().any(Option::is_some) || !sets.is_empty() && world.is_own(tycon),
            evidence: (0..arguments.len()).any(|index| world.variance(tycon, index) == Variance::EXPOSED),
        };
        self.types.constructed(tycon, own, sets, arguments)
    }

    #[inline]
    fn take(&mut self, feed: &mut Feed<'_>, slot: &Slot) -> Set {
        let set = match feed {
            Feed::Fresh => return Some(self.fresh(slot)),
            Feed::Full => None,
            Feed::Field(parent, indices) => {
                let index = indices.split_off_first().filter(|&&index| index != UNTRACKED);
                index.and_then(|&index| self.types.set(*parent, index as usize))
            }
        };
        if set.is_some() || self.notes.is_none() {
            return set;
        }
        // A trace has to say where "anything" came from, so here it gets a variable and a flow of its own.
        let target = self.fresh(slot);
        self.push_flow(Flow { condition: Condition::ALWAYS, source: None, mask: slot.universe, target });
        Some(target)
    }
}
