//! A project's own packs, and the packages that no pack covers.

use std::path::Path;

use ida_models::pack::{Meaning, Pack, Types};
use ida_syntax::{Effect, Lineage, Module, Rule, module_of, unqualified, without_unit};

use crate::Error;

/// Reads a project's own pack, which may only say what is partial.
pub(crate) fn read(file: &Path) -> Result<Pack, Error> {
    let text = ida_report::decode(&std::fs::read(file).map_err(|error| Error::unreadable(file, error))?);
    let remedy = "docs/models.md shows the form of a pack";
    let pack: Pack = text.parse().map_err(|error| Error::new(format!("{}, {error}", file.display()), remedy))?;
    let says_more = pack.rows.iter().find(|row| {
        !row.clauses.is_empty()
            || row.meaning != Meaning::default()
            || row.types != Types::All
            || row.instance.is_some()
    });
    match says_more.map(|row| &row.name).or(pack.views.first()) {
        Some(name) => Err(Error::new(
            format!("{} says more of `{name}` than its rule, and only the packs inside ida can", file.display()),
            "write `NAME : RULE` or `NAME : total`",
        )),
        None => Ok(pack),
    }
}

/// Marks the module's uses of the functions that these packs call partial.
pub(crate) fn mark(module: &mut Module, packs: &[Pack]) {
    for external in &mut module.externs {
        let name = module.signature.name(external.name);
        let Some(home) = module_of(name).map(without_unit) else { continue };
        let rows = packs.iter().filter(|pack| ida_models::package_of(name) == Some(&pack.package));
        let namesakes: Vec<_> = rows.flat_map(|pack| &pack.rows).filter(|row| row.name == unqualified(name)).collect();
        match (namesakes.iter().find(|row| row.module == home), namesakes.first()) {
            (Some(row), _) => {
                if let (Some(rule), Effect::None) = (row.rule.as_deref().and_then(Rule::from_name), external.effect) {
                    (external.effect, external.lineage) = (Effect::Partial(rule), Lineage::Added);
                }
            }
            (None, Some(row)) if external.effect == Effect::None => module.notes.push(format!(
                "a pack has `{0}` of {1}, but the project uses that of {home}; list it under `module {home}`, with a \
                 rule or as `{0} : total`",
                row.name, row.module
            )),
            (None, _) => {}
        }
    }
}

/// Whether some pack covers this version of a package. GHC gives none for those that are part of it.
pub(crate) fn is_checked(package: &str, version: &str, own: &[Pack]) -> bool {
    let built_in = ida_models::built_in().iter().filter(|pack| pack.package == package).map(|pack| pack.pack());
    let mut packs = built_in.chain(own.iter().filter(|pack| pack.package == package));
    packs.any(|pack| version.is_empty() || pack.covers(version))
}
