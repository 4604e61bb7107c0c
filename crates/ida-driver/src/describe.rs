//! Puts an interface into words, with the names and places that reports use.

use std::collections::{HashMap, HashSet};

use ida_interface::{Export, Interface, Summary, Value};
use ida_syntax::{Datatype, DatatypeKind, Rule, module_of, show_type, unqualified, without_unit};
use ida_wording::Description;

use crate::error::guard;
use crate::sites::location;
use crate::{Definition, Error, InterfaceFile, Location, Outcome, Precision, Statistics};

/// All that an interface file holds, for people.
#[derive(Clone, Debug)]
pub struct Contents {
    pub name: String,
    /// With its unit.
    pub full_name: String,
    pub precision: Precision,
    pub sources: Vec<String>,
    /// Full names.
    pub imports: Vec<String>,
    /// What clients can use: values, `instance NAME`, `Type(Constructor)` and `Type(Constructor.FIELD)`.
    /// What belongs to another module is qualified.
    pub exports: Vec<String>,
    pub entries: Vec<String>,
    /// The module's own, then those that it mentions.
    pub datatypes: Vec<DatatypeOutline>,
    /// In the order of the source.
    pub definitions: Vec<Definition>,
    pub sites: Vec<SiteOutline>,
    pub statistics: Statistics,
}

#[derive(Clone, Debug)]
pub struct DatatypeOutline {
    /// Qualified if it belongs to another module.
    pub name: String,
    pub is_own: bool,
    /// `data`, `class`, `newtype`, `opaque` or `evidence`.
    pub kind: &'static str,
    /// Each with the types of its fields.
    pub constructors: Vec<String>,
    /// As Haskell writes it, with the labels of the fields.
    pub declaration: String,
    /// Other modules cannot build all of its constructors.
    pub is_abstract: bool,
    /// What holds of every value that other modules can get from this one.
    pub invariants: Vec<String>,
}

/// A site without its verdict, which only the whole program decides.
#[derive(Clone, Debug)]
pub struct SiteOutline {
    pub id: String,
    pub rule: Rule,
    pub location: Location,
    pub missing: Vec<String>,
    pub definition: String,
    pub callee: Option<String>,
}

impl Outcome {
    /// [`InterfaceFile::contracts`] of the module with this source.
    pub fn contracts(&self, source: &str) -> Vec<String> {
        let found = self.modules.iter().zip(&self.interfaces.0).find(|(module, _)| module.sources[0] == source);
        found.and_then(|(_, interface)| contracts(interface).ok()).unwrap_or_default()
    }

    /// The definitions called `name` or `Module.name`.
    pub fn definitions(&self, name: &str) -> Vec<Definition> {
        let mut found = Vec::new();
        for (module, interface) in self.modules.iter().zip(&self.interfaces.0) {
            let qualified = name.strip_prefix(&module.name).and_then(|rest| rest.strip_prefix('.'));
            let is_wanted = |display: &str| display == name || Some(display) == qualified;
            found.extend(definitions(interface, &module.sources[0], is_wanted).into_iter().flatten());
        }
        found
    }
}

impl InterfaceFile {
    /// What was inferred of each function that has no declaration, as comments to paste, in the order of the source.
    pub fn contracts(&self) -> Result<Vec<String>, Error> {
        contracts(&self.interface)
    }

    /// `own_file` is the module's source if the interface names none, as that of a `.core` file does not.
    pub fn contents(&self, own_file: &str) -> Result<Contents, Error> {
        let Interface { summary, details } = &*self.interface;
        let relative = |name: &str| relative_name(name, &summary.module);
        let site = |site: &ida_interface::Site| SiteOutline {
            id: site.id.clone(),
            rule: site.rule,
            location: location(site.span, &self.interface, own_file),
            missing: site.missing.clone(),
            definition: details.definitions[site.definition as usize].display.clone(),
            callee: site.callee.clone(),
        };
        let export = |export: &Export| match export {
            Export::Value(name) => relative(name),
            Export::Instance(name) => format!("instance {}", relative(name)),
            Export::Open(datatype) => format!("open {}", relative(datatype)),
            Export::Constructor { datatype, constructor } => {
                format!("{}({})", relative(datatype), unqualified(constructor))
            }
            Export::Field { datatype, constructor, index } => {
                format!("{}({}.{index})", relative(datatype), unqualified(constructor))
            }
        };
        let doing = || format!("describing module `{}`", summary.module);
        let invariants = guard(doing, || Ok(ida_link::invariants(&self.interface).unwrap_or_default()))?;
        let invariants: HashMap<String, Vec<String>> = invariants.into_iter().collect();
        let outline = |datatype| datatype_outline(datatype, &self.interface, &invariants);
        let mut datatypes: Vec<_> = summary.signature.datatypes.iter().map(outline).collect();
        datatypes.sort_by_key(|datatype| !datatype.is_own);
        let mut statistics = Statistics::default();
        statistics.add(&details.statistics);
        Ok(Contents {
            name: without_unit(&summary.module).to_owned(),
            full_name: summary.module.clone(),
            precision: summary.precision,
            sources: details.sources.clone(),
            imports: details.imports.clone(),
            exports: details.exports.iter().map(export).collect(),
            entries: details.entries.iter().map(|name| relative(name)).collect(),
            datatypes,
            definitions: definitions(&self.interface, own_file, |_| true)?,
            sites: details.sites.iter().map(site).collect(),
            statistics,
        })
    }
}

fn contracts(Interface { summary, details }: &Interface) -> Result<Vec<String>, Error> {
    let is_declared = |name: &str| details.definition(&format!("{name}{}", ida_syntax::CHECK_SUFFIX)).is_some();
    let is_named = |definition: &&ida_interface::Definition| {
        let name = unqualified(&definition.name);
        definition.display == name
            && !is_declared(&definition.name)
            && !name.strip_prefix('$').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
    };
    let mut definitions: Vec<_> = details.definitions.iter().filter(is_named).collect();
    definitions.sort_by_key(|definition| definition.span);
    guard(
        || format!("describing module `{}`", summary.module),
        || {
            let mut lines = Vec::new();
            for part in [summary, &details.private] {
                let inferred = ida_contracts::Inferred::new(part);
                lines.extend(
                    definitions
                        .iter()
                        .enumerate()
                        .filter_map(|(position, definition)| Some((position, inferred.declaration(&definition.name)?))),
                );
            }
            lines.sort();
            Ok(lines.into_iter().map(|(_, line)| format!("-- ida: {line}")).collect())
        },
    )
}

/// The definitions of a module whose names in reports are wanted, in the order of its source.
fn definitions(
    interface: &Interface,
    own_file: &str,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Definition>, Error> {
    let details = &interface.details;
    let module = without_unit(&interface.summary.module);
    let exported: HashSet<&str> = (details.exports.iter())
        .filter_map(|export| if let Export::Value(name) = export { Some(name.as_str()) } else { None })
        .collect();
    let mut definitions = Vec::new();
    for summary in [&interface.summary, &details.private] {
        let wanted = |value: &Value| {
            let definition = &details.definitions[details.definition(summary.signature.name(value.name))?];
            let is_written = !definition.name.ends_with(ida_syntax::CHECK_SUFFIX);
            (is_written && is_wanted(&definition.display)).then(|| (definition, value.clone()))
        };
        let (wanted, values): (Vec<_>, Vec<_>) = summary.values.iter().filter_map(wanted).unzip();
        let mut descriptions = describe(summary, values)?;
        definitions.extend(wanted.into_iter().filter_map(|definition| {
            Some(Definition {
                module: module.to_owned(),
                name: definition.display.clone(),
                location: definition.span.map(|span| location(span, interface, own_file)),
                exported: exported.contains(definition.name.as_str()),
                widened: definition.widened,
                description: descriptions.remove(unqualified(&definition.name))?,
            })
        }));
    }
    definitions.sort_by(|a, b| (a.location.is_none(), &a.location).cmp(&(b.location.is_none(), &b.location)));
    Ok(definitions)
}

/// Describes some of a summary's values, and gives the descriptions by name.
fn describe(summary: &Summary, values: Vec<Value>) -> Result<HashMap<String, Description>, Error> {
    if values.is_empty() {
        return Ok(HashMap::new());
    }
    let (module, signature) = (summary.module.clone(), summary.signature.clone());
    let part = Summary { module, precision: summary.precision, signature, values, ..Summary::default() };
    let descriptions = guard(|| format!("describing module `{}`", part.module), || Ok(ida_wording::describe(&part)))?;
    Ok(descriptions.into_iter().map(|description| (description.name.clone(), description)).collect())
}

fn datatype_outline(
    datatype: &Datatype,
    interface: &Interface,
    invariants: &HashMap<String, Vec<String>>,
) -> DatatypeOutline {
    let (signature, module) = (&interface.summary.signature, interface.summary.module.as_str());
    let constructor = |constructor: &ida_syntax::Constructor| {
        let mut text = unqualified(signature.name(constructor.name)).to_owned();
        for field in &constructor.fields {
            let (mark, ty) = (if field.strict { "!" } else { "" }, show_type(signature, field.ty));
            text += &if ty.contains(' ') { format!(" {mark}({ty})") } else { format!(" {mark}{ty}") };
        }
        text
    };
    let with_labels = |declared: &ida_syntax::Constructor| {
        let field = |field: &ida_syntax::Field| {
            Some(format!("{} :: {}", unqualified(signature.name(field.label?)), show_type(signature, field.ty)))
        };
        match declared.fields.iter().map(field).collect::<Option<Vec<_>>>().filter(|fields| !fields.is_empty()) {
            Some(fields) => format!("{} {{{}}}", unqualified(signature.name(declared.name)), fields.join(", ")),
            None => constructor(declared),
        }
    };
    let is_exported = |declared: &ida_syntax::Constructor| {
        let name = signature.name(declared.name);
        let mut exports = interface.details.exports.iter();
        exports.any(|export| matches!(export, Export::Constructor { constructor, .. } if constructor == name))
    };
    let name = signature.name(datatype.name);
    let head = datatype
        .parameters
        .iter()
        .fold(unqualified(name).to_owned(), |head, &parameter| head + " " + signature.name(parameter));
    let alternatives: Vec<String> = datatype.constructors.iter().map(with_labels).collect();
    DatatypeOutline {
        declaration: if alternatives.is_empty() { head } else { format!("{head} = {}", alternatives.join(" | ")) },
        is_abstract: !datatype.constructors.iter().all(is_exported),
        invariants: invariants.get(name).cloned().unwrap_or_default(),
        name: relative_name(name, module),
        is_own: module_of(name) == Some(module),
        kind: match datatype.kind {
            DatatypeKind::Data => "data",
            DatatypeKind::Class => "class",
            DatatypeKind::Newtype => "newtype",
            DatatypeKind::Opaque => "opaque",
            DatatypeKind::Evidence => "evidence",
        },
        constructors: datatype.constructors.iter().map(constructor).collect(),
    }
}

/// A qualified name as Haskell code in `module` would write it.
fn relative_name(name: &str, module: &str) -> String {
    match module_of(name).filter(|owner| *owner != module) {
        Some(owner) => format!("{}.{}", without_unit(owner), unqualified(name)),
        None => unqualified(name).to_owned(),
    }
}
