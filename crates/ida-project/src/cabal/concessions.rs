//! What is given up of a project's own description, step by step, until what is installed can satisfy it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::description::{Description, REPOSITORY, is_pin};
use super::package::{Package, is_library, is_test_or_benchmark};
use crate::context::Context;
use crate::process::find_program;
use crate::{fields, files};

#[derive(Default)]
pub(super) struct Concessions {
    /// Whether the packages' version bounds are ignored.
    pub bounds: bool,
    /// Whether the versions that the project file or its freeze file pins are ignored.
    pub pins: bool,
    /// Whether the project file's source repositories are ignored.
    pub remotes: bool,
    /// Build tools that are taken from the `PATH`, by package.
    tools: BTreeSet<String>,
    /// Programs that are left out, by package and component, each with the package that it lacks.
    programs: BTreeMap<(usize, String), String>,
}

impl Concessions {
    /// Does without packages that are not there, where nothing but a program needs them. False if that is nothing new.
    pub fn do_without(&mut self, description: &Description, absent: &BTreeSet<String>) -> bool {
        let before = (self.tools.len(), self.programs.len());
        for (index, package) in description.packages.iter().enumerate() {
            let is_on_the_path =
                |(name, program): &(String, String)| absent.contains(name) && find_program(program).is_some();
            self.tools.extend(package.tools().into_iter().filter(is_on_the_path).map(|(name, _)| name));
            for component in package.components().into_iter().filter(|it| !is_library(it)) {
                let needs = package.needs_of(&component);
                if let Some(name) = absent.iter().find(|name| needs.contains(*name) && !self.tools.contains(*name)) {
                    self.programs.entry((index, component)).or_insert_with(|| name.clone());
                }
            }
        }
        before != (self.tools.len(), self.programs.len())
    }

    /// Gives up the next kind of limit on versions. False if none is left.
    pub fn relax(&mut self, description: &Description) -> bool {
        let next = if self.bounds { &mut self.pins } else { &mut self.bounds };
        !std::mem::replace(next, true) && (!self.pins || description.has_pins())
    }

    /// Whether more has been given up than where tools come from.
    pub fn changes_the_question(&self) -> bool {
        self.bounds || self.remotes || !self.programs.is_empty()
    }

    /// Whether cabal must be given other files than the user's.
    pub fn changes_files(&self) -> bool {
        self.pins || self.remotes || !self.tools.is_empty() || !self.programs.is_empty()
    }

    /// The description that cabal is to see in place of the package's file, if any.
    pub fn text_of(&self, index: usize, package: &Package) -> Option<String> {
        let programs = self.programs.keys().filter(|(owner, _)| *owner == index).map(|(_, name)| name.as_str());
        package.without(&self.tools, &programs.collect())
    }

    /// A project file that says what `text` does from any folder, but has only the packages in these files.
    pub fn project_file(&self, description: &Description, text: &str, packages: &[PathBuf]) -> String {
        let quoted = |path: &PathBuf| fields::quote(&files::text(path));
        let listed: String =
            packages.iter().chain(&description.archives).map(|file| format!("  {}\n", quoted(file))).collect();
        let fetched = fields::without_blocks(text, |heading, _| self.remotes && heading.starts_with(REPOSITORY));
        let rest = fields::rewrite(fetched.as_deref().unwrap_or(text), |field| match field.name.as_str() {
            "packages" | "optional-packages" => Some(Vec::new()),
            "constraints" if self.pins => {
                Some(fields::items(&field.value).filter(|item| !is_pin(item)).map(str::to_owned).collect())
            }
            "package-dbs" => {
                let absolute = |name: String| match name.as_str() {
                    "clear" | "global" | "user" => name,
                    _ => quoted(&description.folder.join(name)),
                };
                Some(fields::words(&field.value).into_iter().map(absolute).collect())
            }
            _ => None,
        });
        format!("packages:\n{listed}{rest}")
    }

    pub fn notes(&self) -> Vec<String> {
        let notes = [
            (
                self.bounds,
                "the installed packages do not meet the project's version bounds, so the bounds were ignored",
            ),
            (self.remotes, "cabal has not fetched what the project file names, so installed packages stand in for it"),
        ];
        notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note.to_owned()).collect()
    }

    /// A message for each program that is left out though the request covers it.
    pub fn skipped(&self, description: &Description, wanted: &BTreeSet<usize>, context: &Context<'_>) -> Vec<String> {
        let request = context.request;
        // A program that a target names is refused by cabal, so only a wider target can hide one.
        let names_one_component = |target: &String| {
            let is_it = |package: &Package| {
                let name = target.strip_prefix(&format!("{}:", package.name)).unwrap_or(target);
                let is_bare = |it: &String| name != package.name && it.ends_with(&format!(":{name}"));
                package.components().iter().any(|it| it == name || is_bare(it))
            };
            description.packages.iter().any(is_it)
        };
        let is_covered = |index: &usize, component: &str| {
            let is_asked_for = match request.targets.as_slice() {
                [] => wanted.contains(index),
                targets => targets.iter().any(|target| {
                    let is_for_libraries = target.ends_with(":libs") || target.ends_with(":libraries");
                    !names_one_component(target)
                        && !is_for_libraries
                        && description.is_named_by(&context.root, target, *index)
                }),
            };
            is_asked_for && (request.tests || !is_test_or_benchmark(component))
        };
        let message = |((index, component), name): (&(usize, String), &String)| {
            let stanzas = if is_test_or_benchmark(component) { " --enable-tests --enable-benchmarks" } else { "" };
            format!(
                "{}:{component} needs the package {name}, which is not installed\nhelp: run `cabal build \
                 --only-dependencies{stanzas} all`, or choose the other components with --target",
                description.packages[*index].name
            )
        };
        self.programs.iter().filter(|((index, component), _)| is_covered(index, component)).map(message).collect()
    }
}

/// The packages that cabal's solver says it does not know.
pub(super) fn unknown_packages(output: &str) -> BTreeSet<String> {
    let names = output.split("unknown package:").skip(1).filter_map(|rest| rest.split_whitespace().next());
    // A tool is written `owner:package:exe.package`.
    names.filter_map(|name| name.rsplit(['.', ':']).next()).map(str::to_owned).collect()
}
