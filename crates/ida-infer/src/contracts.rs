//! The declared refinements that a batch must heed: its own, and those of its imports.

use ida_contracts::{Context, Mistake, resolve};
use ida_interface::{Contract, Summary};
use ida_layout::Layouts;
use ida_syntax::{Module, Name, module_of};
use ida_types::{Tycon, Underlying};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::options::Error;

index_vec::define_index_type! { pub struct ContractId = u32; }

#[derive(Default)]
pub struct Contracts {
    pub all: IndexVec<ContractId, Contract>,
    /// By subject: those that hold wherever it is used.
    shared: FxHashMap<String, ContractId>,
    /// By module of the batch and subject: assumptions about what that module imports.
    local: FxHashMap<(usize, Name), ContractId>,
    /// By datatype and constructor.
    invariants: FxHashMap<(Tycon, usize), ContractId>,
    /// By module of the batch.
    pub declared: Vec<Declarations>,
}

/// What one module declares.
#[derive(Default)]
pub struct Declarations {
    pub aliases: Vec<String>,
    /// Each with the index of its declaration.
    pub contracts: Vec<(usize, ContractId)>,
}

impl Contracts {
    /// `type_of` gives the type of a function, as a module of the batch names it.
    pub fn new(
        modules: &[&Module],
        imports: &[&Summary],
        layouts: &Layouts<'_>,
        type_of: &dyn Fn(usize, Name) -> Option<Underlying>,
    ) -> Result<Contracts, Error> {
        let mut contracts = Contracts::default();
        for contract in imports.iter().flat_map(|summary| &summary.contracts) {
            if !contracts.shared.contains_key(&contract.subject) {
                contracts.add(contract.clone(), layouts);
            }
        }
        for (number, &module) in modules.iter().enumerate() {
            let is_imported = |name: &String| module.imports.contains(name);
            let summaries =
                imports.iter().filter(|summary| !module.declarations.is_empty() && is_imported(&summary.module));
            let imported = summaries.flat_map(|summary| summary.aliases.iter().map(String::as_str));
            // A module of the same import cycle has no summary yet.
            let cycle = modules.iter().filter(|other| is_imported(&other.name)).flat_map(|other| &other.declarations);
            let aliases =
                imported.chain(cycle.filter_map(|declaration| declaration.text.strip_prefix("type "))).collect();
            let context = Context { module, layouts, aliases, type_of: &|name| type_of(number, name) };
            let resolved = resolve(&context).map_err(|(index, mistake)| error(module, index, mistake))?;
            let mut declared = Declarations { aliases: resolved.aliases, contracts: Vec::new() };
            for (index, contract) in resolved.contracts {
                let id = match module.declarations[index].subject {
                    Some(name) if module_of(&contract.subject) != Some(&module.name) => {
                        let id = contracts.all.push(contract);
                        // One in the module comes before one for the whole project.
                        contracts.local.entry((number, name)).or_insert(id);
                        id
                    }
                    _ => contracts.add(contract, layouts),
                };
                declared.contracts.push((index, id));
            }
            contracts.declared.push(declared);
        }
        Ok(contracts)
    }

    fn add(&mut self, contract: Contract, layouts: &Layouts<'_>) -> ContractId {
        let id = self.all.next_idx();
        self.invariants.extend(layouts.world.constructor(&contract.subject).map(|constructor| (constructor, id)));
        self.shared.insert(contract.subject.clone(), id);
        self.all.push(contract)
    }

    /// The contract of a function, or the invariant of a constructor.
    pub fn of(&self, subject: &str) -> Option<ContractId> {
        if self.shared.is_empty() { None } else { self.shared.get(subject).copied() }
    }

    pub fn assumed_in(&self, module: usize, subject: Name) -> Option<ContractId> {
        self.local.get(&(module, subject)).copied()
    }

    pub fn invariant(&self, tycon: Tycon, constructor: usize) -> Option<ContractId> {
        self.invariants.get(&(tycon, constructor)).copied()
    }

    pub fn has_invariants(&self) -> bool {
        !self.invariants.is_empty()
    }

    /// Those that a reader of this summary needs: of its values, and of every constructor that it could meet.
    pub fn for_summary(&self, summary: &Summary) -> Vec<Contract> {
        if self.shared.is_empty() {
            return Vec::new();
        }
        let constructors = summary.signature.datatypes.iter().flat_map(|datatype| &datatype.constructors);
        let names =
            constructors.map(|constructor| constructor.name).chain(summary.values.iter().map(|value| value.name));
        names.filter_map(|name| self.of(summary.signature.name(name))).map(|id| self.all[id].clone()).collect()
    }
}

fn error(module: &Module, index: usize, Mistake { cause, remedy, line }: Mistake) -> Error {
    let span = module.declarations[index].span;
    let file = module.sources.get(span.file as usize).cloned();
    Error::Declaration { file, line: span.line.saturating_add(line), column: span.column, cause, remedy }
}
