//! Runs one package's `Setup.hs` as stack does, with every dependency and flag decided beforehand. Version bounds
//! therefore play no part, which is how stack's `allow-newer` works.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::installation::Installation;
use super::settings::Stack;
use crate::cabal::mirror;
use crate::cabal::package::{Package, is_library, is_test_or_benchmark};
use crate::cabal::stand_in::StandIn;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::process::Invocation;
use crate::request::Event;
use crate::{fields, files};

pub(super) struct Setup<'a, 'b> {
    stack: &'a Stack,
    context: &'a Context<'a>,
    compiler: &'a Compiler,
    stand_in: &'a StandIn,
    /// stack's package databases, and then `own_database`.
    databases: Vec<PathBuf>,
    /// Holds the project's libraries that have been built so far.
    own_database: PathBuf,
    /// The libraries outside the project.
    installed: Libraries,
    /// Folders of build tools.
    pub tools: Vec<PathBuf>,
    on_event: &'a mut (dyn FnMut(Event<'_>) + 'b),
}

/// From a package's name, and the name of a library other than its main one, to the library's id.
type Libraries = BTreeMap<(String, Option<String>), String>;

impl<'a, 'b> Setup<'a, 'b> {
    pub fn new(
        stack: &'a Stack,
        context: &'a Context<'a>,
        compiler: &'a Compiler,
        installation: &Installation,
        stand_in: &'a StandIn,
        on_event: &'a mut (dyn FnMut(Event<'_>) + 'b),
    ) -> Result<Self, Error> {
        let own_database = stand_in.dist.join("packagedb");
        crate::packages::create_database(compiler, &own_database, &[])?;
        let outside = [&compiler.global_packages].into_iter().chain(installation.databases());
        let mut installed: Libraries = outside.flat_map(|database| libraries_in(database)).collect();
        installed.retain(|(name, _), _| stack.description.packages.iter().all(|package| package.name != *name));
        let databases = installation.databases().chain([&own_database]).cloned().collect();
        let tools = installation.tools.clone();
        Ok(Self { stack, context, compiler, stand_in, databases, own_database, installed, tools, on_event })
    }

    pub fn dist(&self, package: &Package) -> PathBuf {
        self.stand_in.dist.join("build").join(&package.name)
    }

    /// Builds these components of a package, which include all its libraries. A failure leaves no trace.
    pub fn build(&mut self, package: &Package, components: &BTreeSet<String>) -> Result<(), Error> {
        let dist = self.dist(package);
        self.run_steps(package, components, &dist).inspect_err(|_| self.stand_in.forget(&dist))
    }

    fn run_steps(&mut self, package: &Package, components: &BTreeSet<String>, dist: &Path) -> Result<(), Error> {
        let program = self.program(package)?;
        let tests = components.iter().any(|name| is_test_or_benchmark(name));
        let all = package.components();
        let unwanted = all.difference(components).filter(|name| tests || !is_test_or_benchmark(name));
        let folder = match package.without(&BTreeSet::new(), &unwanted.map(String::as_str).collect()) {
            Some(text) => mirror::create(self.context, package, &text)?.with_file_name(""),
            None => package.folder.clone(),
        };
        let register =
            components.iter().any(|name| is_library(name)).then(|| vec!["register".into(), "--inplace".into()]);
        for step in [self.configure(package, tests), vec!["build".into()]].into_iter().chain(register) {
            let invocation =
                Invocation::new(&program, &folder).args(step).args([format!("--builddir={}", dist.display())]);
            self.run(package, invocation)?;
        }
        Ok(())
    }

    fn configure(&self, package: &Package, tests: bool) -> Vec<String> {
        let fixed = ["configure", "--exact-configuration", "--disable-library-for-ghci"];
        let stanzas = ["--enable-tests", "--enable-benchmarks"].into_iter().filter(|_| tests);
        let mut arguments: Vec<String> = fixed.into_iter().chain(stanzas).map(str::to_owned).collect();
        let databases = ["clear".into(), "global".into()].into_iter().chain(self.databases.iter().map(files::text));
        arguments.extend(databases.map(|database| format!("--package-db={database}")));
        arguments.extend(self.stand_in.options());
        arguments.extend(self.stack.options(package));
        arguments.push(format!("--ipid={}-{}-inplace", package.name, package.version()));
        let (names, own) = (package.dependencies(tests), package.components());
        for ((name, part), id) in self.installed.iter().chain(&libraries_in(&self.own_database)) {
            if names.contains(name) && *name != package.name && !own.contains(&format!("lib:{name}")) {
                let part = part.as_ref().map(|part| format!(":{part}")).unwrap_or_default();
                arguments.push(format!("--dependency={name}{part}={id}"));
            }
        }
        arguments
    }

    fn program(&mut self, package: &Package) -> Result<PathBuf, Error> {
        let own = ["Setup.hs", "Setup.lhs"].map(|name| package.folder.join(name)).into_iter().find(|it| it.is_file());
        let own = own.filter(|_| package.build_type == "custom");
        let name = if own.is_some() { format!("{}-custom", package.name) } else { package.build_type.clone() };
        let folder = self.context.build_folder()?.join("setup").join(name);
        let (program, main) = (folder.join("setup"), folder.join("Main.hs"));
        if !program.exists() {
            let hooks = if package.build_type == "configure" { "autoconfUserHooks" } else { "simpleUserHooks" };
            files::write(&main, format!("import Distribution.Simple\nmain = defaultMainWithHooks {hooks}\n"))?;
            let invocation = Invocation::new(&self.compiler.program, &package.folder)
                .args([Path::new("--make"), own.as_ref().unwrap_or(&main), "-o".as_ref(), &program])
                .args([Path::new("-outputdir"), &folder])
                .args(["-O0", "-w", "-v0", "-package-env=-"])
                .args(own.is_none().then_some("-i"))
                .args(self.compiler.dynamic.then_some("-dynamic"))
                .args(self.databases.iter().map(|database| format!("-package-db={}", database.display())));
            self.run(package, invocation)?;
        }
        Ok(program)
    }

    fn run(&mut self, package: &Package, invocation: Invocation) -> Result<(), Error> {
        (self.on_event)(Event::Detail(&invocation.describe()));
        let remedy = "run `stack build --only-dependencies` first (with `--test --bench` for --tests); ida installs nothing itself";
        let failed = || Error::new(format!("could not configure the package {}", package.name), remedy);
        self.stand_in.offline.confine(invocation, &self.tools).run()?.or_fail(failed).map(drop)
    }
}

/// The packages that `Setup.hs configure` says it lacks.
pub(super) fn missing_packages(output: &str) -> BTreeSet<String> {
    let listed = output.split_once("Encountered missing").and_then(|(_, rest)| rest.split_once(':'));
    let items = listed.into_iter().flat_map(|(_, list)| fields::items(list));
    items.map(|item| crate::cabal::package::leading_name(item).to_owned()).collect()
}

fn libraries_in(database: &Path) -> Libraries {
    let read = |text: String| {
        let registration = fields::parse(&text);
        let field = |name| fields::value(&registration, name).map(str::to_owned);
        Some(((field("package-name").or_else(|| field("name"))?, field("lib-name")), field("id")?))
    };
    let registrations = files::list(database).into_iter().filter(|path| files::has_extension(path, &["conf"]));
    registrations.filter_map(files::read_text).filter_map(read).collect()
}
