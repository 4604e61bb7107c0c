//! Turns what inference found into interfaces.

use ida_interface::{Declared, Definition, Details, Export, Interface, Limited, Site, Statistics, Summary, Value};
use ida_limits::LimitSet;
use ida_syntax::{Constructor, Datatype, Expr, Module, Name, Rule, unqualified, without_unit};
use ida_types::Tycon;
use rustc_hash::FxHashMap;

use crate::batch::{Batch, DefinitionId, Global, Inferred, ModuleId, PerDefinition};
use crate::contracts::{ContractId, Declarations};
use crate::copier::Copier;
use crate::rules::modules::{Outcome, infer_modules};
use crate::sites::{Failure, Party, Visit};
use crate::syntax::subexpressions;

/// Infers a batch, and gives the interface of each of its modules.
pub fn interfaces(batch: &Batch<'_>) -> Vec<Interface> {
    let (mut inferred, outcomes) = infer_modules(batch);
    batch.modules.indices().map(|module| Writer::new(batch, module, &outcomes).interface(&mut inferred)).collect()
}

/// Writes the interface of one module.
struct Writer<'a> {
    batch: &'a Batch<'a>,
    module: &'a Module,
    declarations: &'a Declarations,
    /// Sorted by name.
    definitions: Vec<DefinitionId>,
    outcomes: &'a PerDefinition<Outcome>,
}

impl<'a> Writer<'a> {
    fn new(batch: &'a Batch<'a>, module: ModuleId, outcomes: &'a PerDefinition<Outcome>) -> Writer<'a> {
        let own = batch.definitions.indices().filter(|&definition| batch.definitions[definition].0 == module);
        let mut definitions: Vec<DefinitionId> = own.collect();
        definitions.sort_unstable_by_key(|&definition| batch.name(definition));
        Writer {
            batch,
            module: batch.modules[module],
            declarations: &batch.contracts.declared[module.index()],
            definitions,
            outcomes,
        }
    }

    /// Takes the module's schemes out of `inferred`.
    fn interface(&self, inferred: &mut PerDefinition<Inferred>) -> Interface {
        let (module, world) = (self.module, &self.batch.layouts.world);
        let statistics = self.statistics(inferred);
        let (private, public): (Vec<DefinitionId>, Vec<DefinitionId>) =
            self.definitions.iter().partition(|&&definition| self.batch.definitions[definition].1.private);
        let (sites, numbers) = self.sites();
        let mentioned = sorted(self.definitions.iter().flat_map(|&definition| self.mentions(definition)).collect());
        let escaped = self.outcomes().flat_map(|outcome| &outcome.effects.escaped);
        let details = Details {
            sources: module.sources.clone(),
            imports: module.imports.clone(),
            private: self.summary(Vec::new(), &private, inferred),
            definitions: self.definitions.iter().map(|&id| self.definition(id, &numbers, &mentioned)).collect(),
            mentioned: mentioned.iter().map(|&name| name.to_owned()).collect(),
            sites,
            exports: sorted(exports(module)),
            entries: sorted(module.entries.iter().map(|&name| module.name(name).to_owned()).collect()),
            escaped: sorted(escaped.map(|&tycon| world.name(tycon).to_owned()).collect()),
            limited: self.limited(),
            notes: module.notes.iter().cloned().chain(self.notes()).chain(self.batch.misfits(module)).collect(),
            packages: sorted(module.packages.clone()),
            declared: self.declared(),
            statistics,
            made_from: [0; 32],
        };
        let summary = self.summary(self.datatypes(), &public, inferred);
        Interface { summary: Summary { aliases: self.declarations.aliases.clone(), ..summary }, details }
    }

    fn summary(
        &self,
        datatypes: Vec<Tycon>,
        values: &[DefinitionId],
        inferred: &mut PerDefinition<Inferred>,
    ) -> Summary {
        let mut copier = Copier::new(&self.batch.layouts.world, datatypes);
        let value = |&definition: &DefinitionId| {
            let Inferred { scheme, exposed, conduct, .. } = std::mem::take(&mut inferred[definition]);
            let (name, ty) = copier.value(self.batch.name(definition), self.batch.ty(definition));
            Value { name, ty, scheme, exposed, conduct }
        };
        let values = values.iter().map(value).collect();
        let precision = self.batch.layouts.precision;
        let summary = Summary {
            module: self.module.name.clone(),
            precision,
            signature: copier.finish(),
            values,
            ..Summary::default()
        };
        Summary { contracts: self.batch.contracts.for_summary(&summary), ..summary }
    }

    /// The module's sites in order, and the number of each visit's site.
    fn sites(&self) -> (Vec<Site>, FxHashMap<Visit, u32>) {
        let mut visits: Vec<(Visit, u32)> = Vec::new();
        for (position, outcome) in (0..).zip(self.outcomes()) {
            let visit =
                |failure: &Failure| if let Failure::Site(visit) = failure { Some((*visit, position)) } else { None };
            visits.extend(outcome.effects.failures.iter().filter_map(visit));
        }
        let (mut sites, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut counts: FxHashMap<(&str, Rule), u32> = FxHashMap::default();
        let place = |(visit, _): &(Visit, u32)| (visit.span, visit.declared, visit.callee, visit.contract);
        for same in sorted(visits).chunk_by(|one, other| place(one) == place(other)) {
            numbers.extend(same.iter().map(|&(visit, _)| (visit, sites.len() as u32)));
            let (Visit { span, declared, callee, contract, rule, lineage }, definition) = same[0];
            let owner = self.display(self.definitions[definition as usize]);
            let count = counts.entry((owner, rule)).or_default();
            let mut site = Site {
                id: format!("{}.{owner}#{}.{count}", without_unit(&self.module.name), rule.name()),
                rule,
                lineage,
                span,
                definition,
                missing: declared.map_or_else(Vec::new, |index| self.module.sites[index as usize].missing.clone()),
                callee: callee.map(|name| ida_syntax::written_name(self.module.name(name)).to_owned()),
            };
            if let Some((id, party)) = contract {
                let contract = &self.batch.contracts.all[id];
                site.missing = vec![signature(contract)];
                site.callee = (party == Party::User).then(|| unqualified(&contract.subject).to_owned());
            }
            sites.push(site);
            *count += 1;
        }
        (sites, numbers)
    }

    /// The names of the project's definitions that one of the module's mentions.
    fn mentions(&self, definition: DefinitionId) -> impl Iterator<Item = &'a str> {
        let (module, definition) = self.batch.definitions[definition];
        subexpressions(self.module, definition.body).filter_map(move |expression| {
            let &Expr::Global { name, .. } = expression else { return None };
            matches!(self.batch.global(module, name)?, Global::Own(_) | Global::Imported(_))
                .then(|| self.module.name(name))
        })
    }

    fn definition(&self, definition: DefinitionId, numbers: &FxHashMap<Visit, u32>, mentioned: &[&str]) -> Definition {
        let position = |name| mentioned.partition_point(|&other| other < name) as u32;
        let obligation = |name: &str, index| ida_interface::Failure::Obligation { definition: name.to_owned(), index };
        let stored = |failure: &Failure| match *failure {
            Failure::Site(visit) => ida_interface::Failure::Site(numbers[&visit]),
            Failure::Obligation(name, index) => obligation(self.module.name(name), index),
            Failure::Recursive(member, index) => obligation(self.batch.name(member), index),
        };
        let outcome = &self.outcomes[definition];
        Definition {
            name: self.batch.name(definition).to_owned(),
            display: self.display(definition).to_owned(),
            span: self.batch.definitions[definition].1.span,
            obligations: outcome.obligations.iter().map(|list| sorted(list.iter().map(stored).collect())).collect(),
            mentions: sorted(self.mentions(definition).map(position).collect()),
            widened: outcome.widened,
        }
    }

    fn declared(&self) -> Vec<Declared> {
        let declared = |&(index, id): &(usize, ContractId)| {
            let (declaration, contract) = (&self.module.declarations[index], &self.batch.contracts.all[id]);
            let is_function = self.batch.layouts.world.constructor(&contract.subject).is_none();
            let proof = declaration.check.filter(|_| is_function).map(|name| self.module.name(name).to_owned());
            let (text, is_assumed) = (signature(contract), contract.is_assumed);
            Declared { index: index as u32, span: declaration.span, text, is_assumed, proof }
        };
        self.declarations.contracts.iter().map(declared).collect()
    }

    /// Says which definitions could not be inferred as they are.
    fn notes(&self) -> impl Iterator<Item = String> {
        self.definitions.iter().filter_map(|&definition| {
            let problem = self.outcomes[definition].effects.problem.as_ref()?;
            let name = format!("{}.{}", without_unit(&self.module.name), self.display(definition));
            Some(format!("ida could not analyse all of `{name}`, and assumes the worst of it: {problem}"))
        })
    }

    fn limited(&self) -> Vec<Limited> {
        let layouts = &self.batch.layouts;
        let of_datatype = |tycon| (unqualified(layouts.world.name(tycon)), layouts.get(tycon).limits);
        let of_definition = |&id: &DefinitionId| (self.display(id), self.outcomes[id].effects.limits_reached);
        let all = self.datatypes().into_iter().map(of_datatype).chain(self.definitions.iter().map(of_definition));
        let limited = all.filter(|&(_, limits)| limits != LimitSet::default());
        limited.map(|(name, limits)| Limited { name: name.to_owned(), limits: limits.0 }).collect()
    }

    fn statistics(&self, inferred: &PerDefinition<Inferred>) -> Statistics {
        let (world, datatypes) = (&self.batch.layouts.world, self.datatypes());
        let constructors = |&tycon: &Tycon| world.constructors(tycon).len() as u64;
        let slice = |&tycon: &Tycon| world.slice([tycon]).into_iter().filter(|&part| world.is_own(part)).count() as u64;
        let interface = |&definition: &DefinitionId| u64::from(inferred[definition].scheme.variables);
        Statistics {
            definitions: self.definitions.len() as u64,
            most_constructors: datatypes.iter().map(constructors).max().unwrap_or(0),
            refinement_variables: self.outcomes().map(|outcome| u64::from(outcome.variables)).sum(),
            largest_slice: datatypes.iter().map(slice).max().unwrap_or(0),
            largest_interface: self.definitions.iter().map(interface).max().unwrap_or(0),
            widened: self.outcomes().filter(|outcome| outcome.widened).count() as u64,
            solver_steps: self.outcomes().map(|outcome| outcome.steps).sum(),
        }
    }

    fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.definitions.iter().map(|&definition| &self.outcomes[definition])
    }

    /// Those that the module declares.
    fn datatypes(&self) -> Vec<Tycon> {
        let own = self.module.signature.datatypes.iter().filter(|datatype| !datatype.foreign);
        own.filter_map(|datatype| self.batch.layouts.world.tycon(self.module.name(datatype.name))).collect()
    }

    /// What reports call a definition.
    fn display(&self, id: DefinitionId) -> &'a str {
        let (_, definition) = self.batch.definitions[id];
        definition.display.map_or_else(|| unqualified(self.batch.name(id)), |name| self.module.name(name))
    }
}

fn exports(module: &Module) -> Vec<Export> {
    let text = |name: Name| module.name(name).to_owned();
    let Some(listed) = &module.exports else {
        let values = module.definitions.iter().filter(|definition| !definition.private);
        let mut exports: Vec<Export> = values.map(|definition| Export::Value(text(definition.name))).collect();
        for Datatype { name: datatype, constructors, .. } in
            module.signature.datatypes.iter().filter(|datatype| !datatype.foreign)
        {
            let export = |Constructor { name, .. }: &Constructor| Export::Constructor {
                datatype: text(*datatype),
                constructor: text(*name),
            };
            exports.extend(constructors.iter().map(export));
        }
        return exports;
    };
    let export = |export: &ida_syntax::Export| match *export {
        ida_syntax::Export::Value(name) => Export::Value(text(name)),
        ida_syntax::Export::Instance(name) => Export::Instance(text(name)),
        ida_syntax::Export::Open(datatype) => Export::Open(text(datatype)),
        ida_syntax::Export::Constructor { datatype, constructor } => {
            Export::Constructor { datatype: text(datatype), constructor: text(constructor) }
        }
        ida_syntax::Export::Field { datatype, constructor, index } => {
            Export::Field { datatype: text(datatype), constructor: text(constructor), index }
        }
    };
    listed.iter().map(export).collect()
}

fn signature(contract: &ida_interface::Contract) -> String {
    format!("{} :: {}", ida_contracts::prefix_form(&contract.subject), contract.text)
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
