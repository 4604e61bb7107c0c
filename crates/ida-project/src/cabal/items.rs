//! The items of cabal's `plan.json`: what it would build, and what each needs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::Error;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) struct Item {
    pub id: String,
    pub pkg_name: String,
    pub pkg_version: String,
    style: Option<String>,
    pub dist_dir: Option<PathBuf>,
    pub component_name: Option<String>,
    #[serde(flatten)]
    needs: Needs,
    /// In place of the last two, for a package that is built as a whole.
    #[serde(default)]
    components: BTreeMap<String, Needs>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Needs {
    depends: Vec<String>,
    exe_depends: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct PlanFile {
    install_plan: Vec<Item>,
}

pub(super) fn read(file: &Path) -> Result<Vec<Item>, Error> {
    let unreadable =
        |problem: String| Error::new(format!("could not read cabal's build plan: {problem}"), "use cabal 3.4 or later");
    let text = std::fs::read(file).map_err(|error| unreadable(error.to_string()))?;
    Ok(serde_json::from_slice::<PlanFile>(&text).map_err(|error| unreadable(error.to_string()))?.install_plan)
}

impl Item {
    pub fn is_local(&self) -> bool {
        self.style.as_deref() == Some("local")
    }

    /// Whether it is built in the project's build folder: it is local, or depends on something that is.
    pub fn is_in_place(&self) -> bool {
        self.is_local() || self.style.as_deref() == Some("inplace")
    }

    pub fn component_names(&self) -> Vec<String> {
        let names = self.component_name.iter().chain(self.components.keys()).filter(|name| *name != "setup");
        names.map(|name| if name == "lib" { format!("lib:{}", self.pkg_name) } else { name.clone() }).collect()
    }

    /// The programs that its build may run.
    pub fn tools(&self) -> impl Iterator<Item = &String> {
        let setup = self.components.get("setup").into_iter().flat_map(|needs| &needs.depends);
        self.all_needs().flat_map(|needs| &needs.exe_depends).chain(setup)
    }

    fn all_needs(&self) -> impl Iterator<Item = &Needs> {
        self.components.values().chain([&self.needs])
    }
}

/// The items with these ids, and all that they need.
pub(super) fn closure<'a>(items: &'a [Item], starts: impl Iterator<Item = &'a String>) -> Vec<&'a Item> {
    let mut unseen: BTreeMap<_, _> = items.iter().map(|item| (&item.id, item)).collect();
    let (mut pending, mut found): (Vec<_>, _) = (starts.collect(), Vec::new());
    while let Some(id) = pending.pop() {
        if let Some(item) = unseen.remove(id) {
            pending.extend(item.all_needs().flat_map(|needs| needs.depends.iter().chain(&needs.exe_depends)));
            found.push(item);
        }
    }
    found
}
