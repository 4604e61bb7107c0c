//! A definition's constraints, spelt out for a trace.
//!
//! They are the constraints that its scheme was solved from, with a condition added for each recorded choice. Those
//! always hold, so a trace can follow them and still tells of the same program.

use ida_constraints::{Condition, Flow, Mask, Sort, System, Var};
use ida_syntax::limits::with_stack;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::batch::{Batch, DefinitionId, Inferred, PerDefinition};
use crate::provenance::{Choice, ChoiceId, Note, Origin, Provenance, Use, UseId};
use crate::rules::modules::{Constraints, infer_definition};
use crate::sites::{Failure, FailureId};

pub struct Explanation {
    pub system: System,
    /// By flow.
    pub notes: Vec<Note>,
    /// By goal: what fails, and the use whose scheme says so.
    pub goals: Vec<(Failure, Option<UseId>)>,
    pub uses: IndexVec<UseId, Use>,
    /// The conditions that an `if`, a boolean guard or a literal pattern made.
    pub tests: FxHashSet<Condition>,
}

/// Infers a definition again, once every scheme of its batch is known.
pub fn explain(batch: &Batch<'_>, inferred: &PerDefinition<Inferred>, definition: DefinitionId) -> Explanation {
    let Constraints { system, provenance, effects } = infer_definition(batch, inferred, definition);
    let failures = system.goals.iter().map(|goal| effects.failures[FailureId::from_raw(goal.id)]);
    let goals = failures.zip(provenance.goals.iter().map(|goal| goal.using)).collect();
    let mut speller = Speller {
        system,
        notes: provenance.flows.iter().map(|&note| provenance.notes[note]).collect(),
        tests: provenance.tests.iter().copied().collect(),
        provenance: &provenance,
        spelt: FxHashMap::default(),
    };
    for (index, goal) in provenance.goals.iter().enumerate() {
        speller.system.goals[index].condition = speller.spell(speller.system.goals[index].condition, goal.choice);
    }
    for &(index, choice) in &provenance.chosen_flows {
        speller.system.flows[index].condition = speller.spell(speller.system.flows[index].condition, Some(choice));
    }
    let Speller { system, notes, tests, .. } = speller;
    Explanation { system, notes, goals, uses: provenance.uses, tests }
}

struct Speller<'p> {
    system: System,
    notes: Vec<Note>,
    tests: FxHashSet<Condition>,
    provenance: &'p Provenance,
    spelt: FxHashMap<(Condition, ChoiceId), Condition>,
}

impl Speller<'_> {
    /// A condition that holds when `parent` does, and ends in a test that stands for the choice.
    fn spell(&mut self, parent: Condition, choice: Option<ChoiceId>) -> Condition {
        let Some(choice) = choice else { return parent };
        if let Some(&condition) = self.spelt.get(&(parent, choice)) {
            return condition;
        }
        let yes = Mask::single(0);
        let condition = match &self.provenance.choices[choice] {
            &Choice::Constructors(origin, mask) => {
                let Origin { note, sort, constructors } = self.provenance.origins[origin];
                let var = self.system.fresh_among(sort, constructors as usize);
                self.insert(Condition::ALWAYS, Mask::first(constructors as usize), var, self.provenance.notes[note]);
                self.system.test(parent, var, mask)
            }
            Choice::Test => {
                let var = self.system.fresh(Sort::REACHED);
                self.insert(Condition::ALWAYS, yes, var, Note::default());
                let condition = self.system.test(parent, var, yes);
                self.tests.insert(condition);
                condition
            }
            Choice::AnyOf(ways) => {
                let var = self.system.fresh(Sort::REACHED);
                for &way in ways {
                    let way = with_stack(|| self.spell(parent, way));
                    self.insert(way, yes, var, Note::default());
                }
                self.system.test(Condition::ALWAYS, var, yes)
            }
        };
        self.spelt.insert((parent, choice), condition);
        condition
    }

    fn insert(&mut self, condition: Condition, mask: Mask, target: Var, note: Note) {
        self.system.flows.push(Flow { condition, source: None, mask, target });
        self.notes.push(note);
    }
}
