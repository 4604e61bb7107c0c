//! A project as GHC must see it: its components in order, each with its flags. All paths are portable.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ida_cache::{Digest, Hasher};
use serde::{Deserialize, Serialize};

use crate::context::Context;
use crate::error::Error;
use crate::files::{self, BUILD, Files};
use crate::inputs::{Input, includes};
use crate::process::is_executable;
use crate::{fields, flags, grammar, spans};

/// The extensions of sources that a tool turns into Haskell.
pub const PREPROCESSED: [&str; 7] = ["x", "y", "ly", "hsc", "chs", "gc", "cpphs"];

/// The kind of the caches' records that hold plans.
pub const PLAN: &str = "plan";

const GENERATED: &str = "generated";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Plan {
    /// Each comes after those it depends on.
    pub units: Vec<Unit>,
    /// The files that were made in the build folder.
    pub generated: BTreeMap<String, Digest>,
    /// Those of them that are programs.
    pub programs: BTreeSet<String>,
    /// For a generated module, the file that it was made from.
    pub origins: BTreeMap<String, String>,
    /// What went into the plan, beyond what is in its key.
    pub watched: BTreeSet<(Input, Option<Digest>)>,
    /// Registrations of dependencies, which must still be there.
    pub required: BTreeSet<String>,
    pub notes: Vec<String>,
    pub skipped: Vec<String>,
}

/// What one GHC session checks: a component of a package, or a part of a folder.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Unit {
    /// The prefix of its modules' names in Core, or empty.
    pub name: String,
    /// GHC's id for it.
    pub id: String,
    /// Its name for people.
    pub component: String,
    pub kind: Kind,
    /// GHC's working directory.
    pub folder: String,
    pub flags: Vec<String>,
    /// Whether to try again with the C preprocessor if GHC fails without it.
    pub may_need_cpp: bool,
    /// Modules and files.
    pub targets: Vec<String>,
    /// Every unit below it, directly or not, in order.
    pub depends: Vec<usize>,
    /// For a unit that others can import: its registration, less the fields that say where its files are.
    pub registration: Option<String>,
    /// For each of its sources in C, GHC's arguments. They matter only if its code is run.
    pub foreign_sources: Vec<Vec<String>>,
    /// For a program: the system libraries that it is linked with, as flags of GHC.
    pub link_flags: Vec<String>,
    /// Folders to add to the `PATH`, for preprocessors.
    pub tools: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// With the modules that clients can import.
    Library(BTreeSet<String>),
    #[default]
    Program,
    /// Part of a plain folder, which is a library unless some module defines `main`. Until GHC has checked
    /// them all, `has_main` is a guess.
    Loose { has_main: bool },
}

impl Plan {
    pub fn is_current(&self, context: &Context<'_>) -> bool {
        let files = Files::new(&context.places, &self.generated);
        let is_ordered = |(index, unit): (usize, &Unit)| unit.depends.iter().all(|&below| below < index);
        self.units.iter().enumerate().all(is_ordered)
            && self.watched.iter().all(|(input, digest)| files.digest_of(input) == *digest)
            && self.required.iter().all(|path| Path::new(&context.places.real(path)).exists())
    }

    pub fn watch(&mut self, context: &Context<'_>, inputs: impl IntoIterator<Item = Input>) {
        let files = Files::new(&context.places, &self.generated);
        self.watched.extend(inputs.into_iter().map(|input| (input.clone(), files.digest_of(&input))));
    }

    /// Watches the tool that translates `origin` in the folder `package`, and the headers that it may read.
    pub fn watch_preprocessor(&mut self, context: &Context<'_>, origin: &str, package: &str, folders: &[String]) {
        let tool = match origin.rsplit('.').next() {
            Some("x") => Some("alex"),
            Some("y" | "ly") => Some("happy"),
            Some("chs") => Some("c2hs"),
            Some("gc") => Some("greencard"),
            Some("cpphs") => Some("cpphs"),
            // hsc2hs comes with GHC.
            _ => None,
        };
        let mut inputs = BTreeSet::from([Input::File(origin.to_owned())]);
        inputs.extend(tool.map(|name| Input::Program(name.to_owned())));
        if !spans::is_grammar(origin) {
            // A flag can include a header that no source names.
            let mut sources = headers(context, context.places.real(package).as_ref());
            inputs.extend(sources.iter().cloned().map(Input::File));
            sources.push(origin.to_owned());
            let files = Files::new(&context.places, &self.generated);
            inputs.extend(includes::looked_for(&files, sources, &[folders, &[package.to_owned()]].concat()));
        }
        self.watch(context, inputs);
    }

    /// Where the C preprocessor looks for a unit: as its flags say, and in the folders of the libraries below it.
    pub fn include_folders(&self, unit: &Unit) -> Vec<String> {
        let registrations = unit.depends.iter().filter_map(|&below| self.units[below].registration.as_deref());
        let listed = |text| fields::words(fields::value(&fields::parse(text), "include-dirs").unwrap_or_default());
        let folders = flags::include_path(&unit.flags).map(str::to_owned).chain(registrations.flat_map(listed));
        folders.map(|folder| files::join(&unit.folder, &folder)).collect()
    }

    /// Keeps a file of the build folder for later runs.
    pub fn keep(&mut self, context: &Context<'_>, path: &Path) {
        let Ok(bytes) = std::fs::read(path) else { return };
        let bytes =
            String::from_utf8(bytes).map_or_else(|it| it.into_bytes(), |it| context.places.portable(&it).into());
        let name = context.places.portable(&files::text(path));
        if is_executable(path) {
            self.programs.insert(name.clone());
        }
        let digest = context.user.as_ref().map_or_else(|| Digest::of(&bytes), |it| it.put_object(GENERATED, &bytes));
        self.generated.insert(name, digest);
    }

    /// Keeps a module that a tool has made from one of the user's files.
    pub fn keep_translation(&mut self, context: &Context<'_>, module: &str, origin: &str) -> Result<(), Error> {
        let path = context.places.real(module);
        if let Some(text) = files::read_text(&path).filter(|_| spans::is_grammar(origin)) {
            files::write(&path, grammar::without_line_pragmas(&text))?;
        }
        self.keep(context, path.as_ref());
        self.origins.insert(module.to_owned(), origin.to_owned());
        Ok(())
    }

    /// Puts the generated files back in the build folder. False if the user's cache has lost one.
    pub fn restore(&self, context: &Context<'_>) -> Result<bool, Error> {
        context.build_folder()?;
        for (name, digest) in &self.generated {
            let Some(bytes) = context.user.as_ref().and_then(|user| user.object(GENERATED, *digest)) else {
                return Ok(false);
            };
            let bytes =
                String::from_utf8(bytes).map_or_else(|it| it.into_bytes(), |it| context.places.real(&it).into());
            let write = if self.programs.contains(name) { files::write_program } else { files::write };
            write(context.places.real(name), bytes)?;
        }
        Ok(true)
    }

    /// Puts the units in order. On entry `depends` holds direct dependencies, which must not form a cycle.
    pub fn set_units(&mut self, units: Vec<Unit>) {
        fn visit(index: usize, units: &[Unit], seen: &mut BTreeSet<usize>, order: &mut Vec<usize>) {
            if seen.insert(index) {
                units[index].depends.iter().for_each(|&below| visit(below, units, seen, order));
                order.push(index);
            }
        }
        let (mut seen, mut order) = (BTreeSet::new(), Vec::new());
        (0..units.len()).for_each(|index| visit(index, &units, &mut seen, &mut order));
        let position: BTreeMap<_, _> = order.iter().enumerate().map(|(new, &old)| (old, new)).collect();
        for &old in &order {
            let direct = units[old].depends.iter().map(|below| position[below]).filter(|&it| it < self.units.len());
            let all = direct.flat_map(|below| self.units[below].depends.iter().copied().chain([below]));
            let depends = all.collect::<BTreeSet<_>>().into_iter().collect();
            self.units.push(Unit { depends, ..units[old].clone() });
        }
    }
}

impl Unit {
    /// The name in Core of one of its modules.
    pub fn qualify(&self, module: &str) -> String {
        if self.name.is_empty() { module.to_owned() } else { format!("{}/{module}", self.name) }
    }

    pub fn search_path(&self) -> Vec<String> {
        let mut folders: Vec<_> =
            flags::search_path(&self.flags).iter().map(|it| files::join(&self.folder, it)).collect();
        folders.dedup();
        folders
    }

    /// The unit's own folders of sources, without those of generated ones.
    pub fn source_folders(&self) -> Vec<String> {
        self.search_path().into_iter().filter(|folder| !folder.starts_with(BUILD)).collect()
    }
}

/// The C headers below a folder.
fn headers(context: &Context<'_>, folder: &Path) -> Vec<String> {
    let found = files::walk(folder).into_iter().flatten().filter(|path| files::has_extension(path, &["h"]));
    found.map(|path| context.places.portable(&files::text(path))).collect()
}

pub fn is_module_name(target: &str) -> bool {
    let is_capital = |c: char| c.is_alphabetic() && !c.is_lowercase();
    target.split('.').all(|part| part.starts_with(is_capital)) && !target.contains(['/', '-', ' '])
}

/// A unit's name in Core. The `#` keeps it apart from every package's name, which foreign names start with.
pub fn unit_name(owner: &str, part: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
    let clean = |text: &str| {
        let plain: String = text.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
        let suffix = Hasher::new("unit").add(text).finish().short();
        if plain == text { plain } else { format!("{plain}_{}", &suffix[..6]) }
    };
    let start = if owner.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "_" };
    format!("{start}{}#{}", clean(owner), clean(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_follow_all_that_they_depend_on() {
        let unit =
            |name: &str, depends: &[usize]| Unit { name: name.into(), depends: depends.into(), ..Unit::default() };
        let mut plan = Plan::default();
        plan.set_units(vec![unit("app", &[2]), unit("core", &[]), unit("web", &[1])]);
        let seen: Vec<_> = plan.units.iter().map(|unit| (unit.name.as_str(), unit.depends.as_slice())).collect();
        assert_eq!(seen, [("core", &[][..]), ("web", &[0]), ("app", &[0, 1])]);
    }

    #[test]
    fn unit_names_are_plain_and_distinct() {
        assert_eq!(unit_name("containers", "lib"), "containers#lib");
        assert_eq!(unit_name("99-bottles", "main"), "_99-bottles#main");
        assert_ne!(unit_name("café", "main"), unit_name("cafè", "main"));
    }
}
