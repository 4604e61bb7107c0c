//! Definitions inferred again with their notes, and their solutions.
//!
//! All of it follows from the program alone, so keeping it between traces saves time and changes none of them.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use ida_constraints::{Condition, Mask, Var};
use ida_infer::Options;
use ida_infer::parts::{Batch, Explanation, Global, Inferred, ModuleId, PerDefinition, Use, explain, models};
use ida_interface::Definition;
use ida_layout::Role;
use ida_solver::{Lists, Solution, evaluate};
use ida_syntax::{Effect, Module, Name, module_of, unqualified};
use ida_types::{Underlying, World};
use rustc_hash::FxHashMap;

use super::syntax::Syntax;
use crate::api::{CoreLoader, Member};
use crate::graph::DefinitionId;

/// How many constraints and solved variables are kept: about 50 MB.
const ROOM: usize = 500_000;

/// A value for each member, made when it is first asked for.
pub(super) struct Loaded<T>(Vec<OnceCell<Option<T>>>);

/// A module, ready to have its definitions inferred again.
pub(super) type Recalled<'a> = (Batch<'a>, PerDefinition<Inferred>);

impl<T> Loaded<T> {
    pub fn new(members: usize) -> Loaded<T> {
        Loaded(std::iter::repeat_with(OnceCell::new).take(members).collect())
    }
}

/// One definition's constraints.
pub(super) struct Code<'u> {
    pub batch: &'u Batch<'u>,
    pub module: &'u Module,
    pub explanation: Explanation,
    definition: &'u ida_syntax::Definition,
    /// By variable, the indices of the flows into it.
    arrivals: Lists<Var, u32>,
    syntax: OnceCell<Syntax<'u>>,
}

pub(super) struct Codebase<'a, 'u> {
    pub members: &'a [Member<'a>],
    by_name: FxHashMap<&'a str, usize>,
    loader: CoreLoader<'a>,
    options: Options,
    cores: &'a Loaded<Arc<Module>>,
    batches: &'u Loaded<Recalled<'a>>,
    code: FxHashMap<DefinitionId, Option<Rc<Code<'u>>>>,
    solutions: FxHashMap<(DefinitionId, Vec<Mask>), Rc<Solution>>,
    /// How much is in memory now, how much was when the last trace began, and how much may be.
    held: usize,
    held_before: usize,
    room: usize,
}

impl<'a, 'u> Codebase<'a, 'u> {
    pub fn new(
        members: &'a [Member<'a>],
        loader: CoreLoader<'a>,
        options: Options,
        cores: &'a Loaded<Arc<Module>>,
        batches: &'u Loaded<Recalled<'a>>,
    ) -> Self {
        let by_name = members.iter().map(|member| member.interface.summary.module.as_str()).zip(0..).collect();
        let (code, solutions, held, held_before) = Default::default();
        Codebase { members, by_name, loader, options, cores, batches, code, solutions, held, held_before, room: ROOM }
    }

    /// Called between traces. The room grows with what one trace needs, so that little is ever made twice.
    pub fn make_room(&mut self) {
        self.room = self.room.max(2 * (self.held - self.held_before));
        if self.held > self.room {
            (self.code, self.solutions, self.held) = Default::default();
        }
        self.held_before = self.held;
    }

    pub fn member(&self, module: &str) -> Option<usize> {
        self.by_name.get(module).copied()
    }

    /// The project's definition that a member means by a qualified name.
    pub fn find(&self, user: usize, name: &str) -> Option<DefinitionId> {
        let within = |member: usize| {
            Some(DefinitionId { member, index: self.members[member].interface.details.definition(name)? })
        };
        within(user).or_else(|| within(self.member(module_of(name)?)?))
    }

    pub fn definition(&self, id: DefinitionId) -> &'a Definition {
        &self.members[id.member].interface.details.definitions[id.index]
    }

    /// `None` if the module's Core is not to be had.
    pub fn code(&mut self, id: DefinitionId) -> Option<Rc<Code<'u>>> {
        if !self.code.contains_key(&id) {
            let name = &self.definition(id).name;
            let code = self.recalled(id.member).and_then(|recalled| Code::new(recalled, name)).map(Rc::new);
            self.held += code.as_ref().map_or(0, |code| code.size());
            self.code.insert(id, code);
        }
        self.code[&id].clone()
    }

    pub fn solution(&mut self, id: DefinitionId, code: &Code<'_>, inputs: Vec<Mask>) -> Rc<Solution> {
        let solve = |(_, inputs): &(DefinitionId, Vec<Mask>)| {
            self.held += code.explanation.system.sorts.len() / 2;
            Rc::new(evaluate(&code.explanation.system, inputs))
        };
        self.solutions.entry((id, inputs)).or_insert_with_key(solve).clone()
    }

    fn recalled(&self, member: usize) -> Option<&'u Recalled<'a>> {
        let load = || {
            let module: &Module = self.cores.0[member].get_or_init(|| (self.loader)(member)).as_ref()?;
            let import = |name: &String| Some(&self.members[self.member(name)?].interface.summary);
            let imports: Vec<_> = module.imports.iter().filter_map(import).collect();
            let batch =
                Batch::new(&[module], &imports, &models(&[module], self.options.precision), self.options).ok()?;
            let inferred = batch.recall(self.members[member].interface)?;
            Some((batch, inferred))
        };
        self.batches.0[member].get_or_init(load).as_ref()
    }
}

impl<'u> Code<'u> {
    fn new((batch, inferred): &'u Recalled<'u>, name: &str) -> Option<Code<'u>> {
        let id = batch.find(name)?;
        let ((module, definition), explanation) = (batch.definitions[id], explain(batch, inferred, id));
        let flows = &explanation.system.flows;
        let mut arrivals = Lists::new(explanation.system.sorts.len(), flows.len());
        flows.iter().enumerate().rev().for_each(|(index, flow)| arrivals.push(flow.target, index as u32));
        Some(Code { batch, module: batch.modules[module], explanation, definition, arrivals, syntax: OnceCell::new() })
    }

    /// A contract on this definition that keeps some constructors out of one of its ports.
    pub fn forbidding(&self, port: Var, unwanted: Mask) -> Option<String> {
        let name = unqualified(self.module.name(self.definition.name));
        // Instances and generated code can have no contract, and a module that is analysed again is alone in its batch.
        let ty = Underlying { signature: 0, id: self.definition.ty };
        let is_written = !name.contains('$') && !name.starts_with("happy") && !name.starts_with("alex");
        is_written.then(|| ida_contracts::forbidding(&self.batch.layouts, (name, ty), port, unwanted))?
    }

    /// What it costs to solve.
    pub fn size(&self) -> usize {
        self.explanation.system.flows.len() + self.explanation.system.tests.len()
    }

    pub fn world(&self) -> &'u World<'u> {
        &self.batch.layouts.world
    }

    /// What a function of another package does that its type does not tell.
    pub fn effect(&self, name: Name) -> Effect {
        if let Some(Global::Extern(external)) = self.global(name) { external.effect } else { Effect::None }
    }

    /// Whether a use takes what is below the top of a value, in one of its variables, to the top of another.
    pub fn lifts(&self, instance: &Use, from: Var, to: Var) -> bool {
        let ty = match self.global(instance.name) {
            Some(Global::Own(definition)) => self.batch.ty(definition),
            Some(Global::Imported(callee)) => callee.ty,
            Some(Global::Extern(external)) => external.ty,
            Some(Global::Constructor(..)) | None => return false,
        };
        let slots = self.batch.layouts.slots_of(ty);
        let role = |var| Some(slots.get(instance.variables.iter().position(|&other| other == var)?)?.role);
        (role(from), role(to)) == (Some(Role::Inner), Some(Role::Outer))
    }

    fn global(&self, name: Name) -> Option<Global<'u>> {
        self.batch.global(ModuleId::new(0), name)
    }

    pub fn syntax(&self) -> &Syntax<'u> {
        self.syntax.get_or_init(|| Syntax::new(self.module, self.definition.body))
    }

    /// The indices of the flows into a variable, in order.
    pub fn arrivals(&self, var: Var) -> impl Iterator<Item = usize> {
        self.arrivals.iter(var).map(|index| index as usize)
    }

    /// A condition and those that enclose it, innermost first.
    pub fn enclosing(&self, condition: Condition) -> impl Iterator<Item = Condition> {
        let parent = |&condition: &Condition| self.explanation.system.test_of(condition).map(|test| test.parent);
        std::iter::successors(Some(condition), parent).take_while(|&condition| condition != Condition::ALWAYS)
    }

    /// Those among the nearest that enclose a condition which an `if`, a guard or a literal pattern made.
    ///
    /// A ladder of guards or literals is one choice, so of tests in a row only the first is given.
    pub fn open_tests(&self, condition: Condition) -> impl Iterator<Item = Condition> {
        const NEAREST: usize = 64;
        let is_test = |condition| self.explanation.tests.contains(&condition);
        let follows_a_test = move |condition| self.enclosing(condition).nth(1).is_some_and(is_test);
        self.enclosing(condition)
            .take(NEAREST)
            .filter(move |&condition| is_test(condition) && !follows_a_test(condition))
    }
}
