//! Compiles a project's units with coverage ticks and ida's plugin, and links programs with the fork server.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ida_cache::Hasher;
use ida_project::compiler::Compiler;
use ida_project::context::Context;
use ida_project::plan::{Plan, Unit};
use ida_project::process::Invocation;
use ida_project::{Error, fields, files, flags, packages};

use crate::harness::{DYNAMIC, Harness, PLUGIN, RUNTIME, TABLE, library_name};
use crate::request::Progress;

/// What comes after the project's own flags.
const QUIET: [&str; 4] = ["-w", "-Wwarn", "-v0", "-fdiagnostics-color=never"];

/// Whatever the project's flags say of the language, a driver is plain Haskell.
const DRIVER_PRAGMAS: &str = "{-# LANGUAGE Haskell2010, ImplicitPrelude, NoRebindableSyntax, NoOverloadedStrings, \
    NoOverloadedLists, NoStrict, ExtendedDefaultRules, FlexibleContexts #-}\n{-# OPTIONS_GHC -O0 -fno-hpc -fdefer-type-errors #-}\n";

pub(crate) struct Workshop<'a> {
    pub context: &'a Context<'a>,
    pub compiler: &'a Compiler,
    pub plan: &'a Plan,
    pub harness: &'a Harness,
    pub folder: &'a Path,
    /// The functions that sites call.
    pub callees: &'a BTreeSet<String>,
    pub jobs: usize,
    pub progress: &'a (dyn Fn(Progress<'_>) + Sync),
}

/// Without optimisation a project compiles many times faster. Assertions stay off where it would turn them off.
pub(crate) fn turn_off_optimisation(plan: &mut Plan) {
    for unit in &mut plan.units {
        let level = unit.flags.iter().rfind(|flag| ["-O", "-O0", "-O1", "-O2", "-O3"].contains(&flag.as_str()));
        let ignores =
            level.is_some_and(|level| level != "-O0") && !unit.flags.iter().any(|flag| flag == "-fno-ignore-asserts");
        unit.flags.extend(["-O0"].into_iter().chain(ignores.then_some("-fignore-asserts")).map(str::to_owned));
    }
}

impl Workshop<'_> {
    /// Where a unit's objects, tick maps and lists of exports go.
    pub fn output(&self, index: usize) -> PathBuf {
        let unit = &self.plan.units[index];
        self.folder.join("units").join(Hasher::new("unit").add(&unit.name).add(&unit.id).finish().short())
    }

    /// Compiles a unit whose libraries have been compiled. A library is linked too.
    pub fn compile(&self, index: usize) -> Result<(), Error> {
        let (unit, output) = (&self.plan.units[index], self.output(index));
        files::make_folder(&output)?;
        let registrations: Vec<_> =
            unit.depends.iter().chain([&index]).filter_map(|&it| self.registration(it)).collect();
        let _ = std::fs::remove_dir_all(output.join("packages"));
        packages::create_database(self.compiler, &output.join("packages"), &registrations)?;
        if unit.targets.is_empty() {
            return Ok(());
        }
        for (arguments, object) in unit.foreign_sources.iter().zip(self.foreign_objects(index)) {
            self.ghc(unit, [arguments.clone(), self.databases(index), strings(&["-c", "-o", &object])].concat())?;
        }
        match unit.registration {
            Some(_) => {
                let library = files::text(output.join(library_name(self.compiler, &unit.id)));
                self.make(index, [strings(&["-shared", "-o", &library]), self.foreign_objects(index)].concat())
            }
            None => self.make(index, strings(&["-no-link"])),
        }
    }

    /// Links a compiled unit that has a `main`.
    pub fn link(&self, index: usize, program: &Path) -> Result<(), Error> {
        let unit = &self.plan.units[index];
        self.make(index, [self.linking(program)?, self.foreign_objects(index), unit.link_flags.clone()].concat())
    }

    /// Makes a program of modules that ida has written, which import a compiled unit. The first has `main`.
    pub fn link_driver(&self, index: usize, modules: &[(String, String)], program: &Path) -> Result<(), Error> {
        let (unit, folder) = (&self.plan.units[index], program.with_extension("sources"));
        let mut arguments =
            [self.linking(program)?, strings(&["-package-id", TABLE, "-main-is", &modules[0].0])].concat();
        for (name, text) in modules {
            let file = folder.join(format!("{name}.hs"));
            files::write(&file, format!("{DRIVER_PRAGMAS}{text}"))?;
            arguments.push(files::text(file));
            // A splice must run again, whatever GHC thinks.
            let _ = std::fs::remove_file(self.output(index).join(format!("{name}.dyn_o")));
        }
        if unit.registration.is_none() {
            return self.make(index, arguments);
        }
        // A library is seen from outside, as its clients see it.
        let named = |name| flags::values(&unit.flags, name).flat_map(move |value| strings(&[name, value]));
        let whole = flags::values(&unit.flags, "-package-id").filter(|value| !value.contains(' '));
        let visible =
            whole.filter(|id| crate::calls::makers::is_of_a_known_package(id)).chain([unit.id.as_str(), RUNTIME]);
        arguments.extend(named("-package-db").chain(self.databases(index)));
        arguments.extend(visible.flat_map(|id| strings(&["-package-id", id])));
        arguments.extend(strings(&["--make", "-i", "-package-env=-", "-hide-all-packages", "-package", "base"]));
        self.ghc(unit, [arguments, strings(&["-outputdir", &files::text(folder)])].concat())
    }

    /// For each module of a compiled unit, the names of the values that it exports.
    pub fn exports(&self, index: usize) -> BTreeMap<String, Vec<String>> {
        let lists =
            files::list(&self.output(index)).into_iter().filter(|file| files::has_extension(file, &["exports"]));
        let read = |file: PathBuf| {
            Some((files::text(file.file_stem()?), files::read_text(&file)?.lines().map(str::to_owned).collect()))
        };
        lists.filter_map(read).filter(|(module, _)| !module.starts_with(DRIVER)).collect()
    }

    /// A unit's name for people.
    pub fn title(&self, index: usize) -> &str {
        let component = &self.plan.units[index].component;
        component.split_once(':').map_or(if component.is_empty() { "the project" } else { component }, |(_, own)| own)
    }

    fn make(&self, index: usize, more: Vec<String>) -> Result<(), Error> {
        let (unit, output) = (&self.plan.units[index], files::text(self.output(index)));
        let names: String = self.callees.iter().map(|name| format!("\n{name}")).collect();
        let option = format!("-fplugin-opt=IdaWitness.Plugin:{output}{names}");
        // With `-plugin-package-id`, GHC 9.0 would compile every module again on every run.
        let plugin = ["-package-id", PLUGIN, "-fplugin=IdaWitness.Plugin", &option, "-fplugin-trustworthy"];
        let making = ["--make", "-outputdir", &output, "-package-id", RUNTIME, "-fhpc", "-hpcdir", &output];
        let speed = [&format!("-j{}", self.jobs), "+RTS", "-A64m", "-RTS"];
        let own = strings(&[&plugin[..], &making, &speed].concat());
        let arguments = [unit.flags.clone(), self.databases(index), own, unit.targets.clone(), more].concat();
        self.ghc(unit, arguments.clone()).or_else(|error| match unit.may_need_cpp {
            true => self.ghc(unit, [arguments, strings(&["-cpp"])].concat()),
            false => Err(error),
        })
    }

    fn linking(&self, program: &Path) -> Result<Vec<String>, Error> {
        files::make_folder(program.with_file_name(""))?;
        // GHC would go by the times of the objects alone.
        let _ = std::fs::remove_file(program);
        Ok(strings(&["-no-hs-main", &files::text(self.harness.entry_point()), "-o", &files::text(program)]))
    }

    fn databases(&self, index: usize) -> Vec<String> {
        let databases = [self.harness.database(), self.output(index).join("packages")];
        databases.map(|database| format!("-package-db={}", database.display())).into()
    }

    fn foreign_objects(&self, index: usize) -> Vec<String> {
        let numbers = 0..self.plan.units[index].foreign_sources.len();
        numbers.map(|number| files::text(self.output(index).join(format!("foreign-{number}.dyn_o")))).collect()
    }

    fn registration(&self, index: usize) -> Option<String> {
        let unit = &self.plan.units[index];
        let folder = fields::quote(&files::text(self.output(index)));
        let mut text = self.context.places.real(unit.registration.as_ref()?) + &format!("import-dirs: {folder}\n");
        if !unit.targets.is_empty() {
            text += &format!("library-dirs: {folder}\ndynamic-library-dirs: {folder}\nhs-libraries: HS{}\n", unit.id);
        }
        Some(text)
    }

    fn ghc(&self, unit: &Unit, arguments: Vec<String>) -> Result<(), Error> {
        let real = |text: &String| self.context.places.real(text);
        let temporary = self.folder.join("build/tmp");
        files::make_folder(&temporary)?;
        let invocation = Invocation::new(&self.compiler.program, real(&unit.folder))
            .args(arguments.iter().map(real))
            .args(DYNAMIC.iter().chain(&QUIET))
            .preferring(unit.tools.iter().map(|folder| real(folder).into()))
            .env("TMPDIR", temporary);
        (self.progress)(Progress::Detail(&invocation.describe().replace('\n', ",")));
        let title = if unit.component.is_empty() { "the project" } else { &unit.component };
        let remedy = "correct the error above; the project must compile and link with -dynamic and -fhpc";
        invocation.run()?.or_fail(|| Error::new(format!("GHC could not build {title}"), remedy)).map(drop)
    }
}

/// The name of every module that ida writes starts with this.
pub(crate) const DRIVER: &str = "IdaDriver";

fn strings(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}
