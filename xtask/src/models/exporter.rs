//! Writes the packs' partial functions as a module of the exporter.

use std::collections::BTreeMap;

use ida_models::pack::Types;

pub const PATH: &str = "crates/ida-ghc/exporter/Ida/Export/Packs.hs";

const HEAD: &str = "-- | Written by @cargo xtask models@ from the packs of ida-models. Do not edit.
module Ida.Export.Packs (Types (..), partialFunctions, packagesWithViews) where

import Ida.Export.Syntax (Rule (..))

-- | The types at which an overloaded function is partial, by the names of their constructors.
data Types = All | UnlessAt String | OnlyAt String | Giving String
  deriving (Eq)

-- | A package, a module, and the functions of it that are sites of a rule.
partialFunctions :: [(String, String, Rule, Types, String)]
partialFunctions =
";

pub fn module() -> String {
    let packs = || ida_models::built_in().iter().map(ida_models::BuiltIn::pack);
    let mut groups: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for pack in packs() {
        // A method is partial by its class's row. That of an instance only says when it fails.
        for row in pack.rows.iter().filter(|row| row.instance.is_none()) {
            let Some(rule) = &row.rule else { continue };
            let rule: String = rule.split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
            let types = match &row.types {
                Types::All => "All".to_owned(),
                Types::UnlessAt(names) => format!("UnlessAt {:?}", names.join(" ")),
                Types::OnlyAt(names) => format!("OnlyAt {:?}", names.join(" ")),
                Types::Giving(names) => format!("Giving {:?}", names.join(" ")),
            };
            groups.entry(format!("{:?}, {:?}, {rule}, {types}", pack.package, row.module)).or_default().push(&row.name);
        }
    }
    let rows: Vec<String> = groups.iter().map(|(group, names)| format!("({group}, {:?})", names.join(" "))).collect();
    let viewed: Vec<&str> = packs().filter(|pack| !pack.views.is_empty()).map(|pack| &*pack.package).collect();
    format!(
        "{HEAD}  [ {}\n  ]\n\npackagesWithViews :: [String]\npackagesWithViews = {viewed:?}\n",
        rows.join(",\n    ")
    )
}
