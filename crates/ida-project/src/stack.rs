//! Plans a stack project the way stack builds one: each package's `Setup.hs` is run against stack's compiler and
//! package databases, here with the stand-in compiler and in ida's build folder.
//!
//! stack itself is only asked where those are, and only in a project that it has built before. Anywhere else it would
//! fetch the snapshot and write into the project.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ida_cache::Hasher;
use yaml_rust2::{Yaml, YamlLoader};

use crate::cabal::components::{self, Built};
use crate::cabal::description::Description;
use crate::cabal::mirror;
use crate::cabal::package::{Package, is_test_or_benchmark};
use crate::cabal::stand_in::StandIn;
use crate::compiler::Compiler;
use crate::context::{self, Context};
use crate::error::Error;
use crate::files::{self, read_text};
use crate::plan::Plan;
use crate::process::{Invocation, find_program};
use crate::request::Event;

pub(crate) const PROJECT_FILE: &str = "stack.yaml";
pub(crate) const WORK_FOLDER: &str = ".stack-work";

const ANSWERS: &str = "stack";

pub struct Stack {
    pub description: Description,
    settings: Yaml,
}

/// What `stack path` says.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Installation {
    pub compiler: Option<PathBuf>,
    databases: Vec<PathBuf>,
    tools: Vec<PathBuf>,
}

impl Stack {
    pub fn read(root: &Path) -> Result<Self, Error> {
        let file = root.join(PROJECT_FILE);
        let invalid =
            |problem: String| Error::new(format!("could not read {}: {problem}", file.display()), "correct the file");
        let text = read_text(&file).ok_or_else(|| invalid("it cannot be opened".into()))?;
        let documents =
            YamlLoader::load_from_str(text.trim_start_matches('\u{feff}')).map_err(|it| invalid(it.to_string()))?;
        let settings = documents.into_iter().next().unwrap_or(Yaml::Null);
        let folders =
            settings["packages"].as_vec().map_or(vec!["."], |it| it.iter().filter_map(Yaml::as_str).collect());
        let mut packages = Vec::new();
        for folder in folders {
            let found = Package::all_in(&root.join(folder));
            if found.is_empty() {
                let remedy = "if it has a package.yaml, run `stack build --dry-run` or `hpack` to generate one";
                return Err(Error::new(format!("the package in {folder} has no .cabal file"), remedy));
            }
            packages.extend(found);
        }
        let mut texts = vec![(file, text)];
        let lock = root.join("stack.yaml.lock");
        texts.extend(read_text(&lock).map(|text| (lock, text)));
        Ok(Self { description: Description::of_packages(root, packages, texts), settings })
    }

    /// Asks stack, unless the user's cache knows. `None` if that would start a program and `may_ask` forbids it.
    pub fn installation(&self, context: &Context<'_>, may_ask: bool) -> Option<Result<Installation, Error>> {
        let root = &self.description.folder;
        let Some(stack) = find_program("stack").filter(|_| root.join(WORK_FOLDER).join("install").is_dir()) else {
            return Some(Ok(Installation::default()));
        };
        let mut key = context::key(ANSWERS);
        self.description.fingerprint(&mut key);
        let key = key.add(files::text(root)).add(std::env::var("STACK_ROOT").unwrap_or_default()).finish();
        let is_there = |it: &Installation| it.compiler.iter().chain(&it.databases).all(|path| path.exists());
        if let Some(known) = context.user.as_ref().and_then(|user| context::load(user, ANSWERS, key)).filter(is_there) {
            return Some(Ok(known));
        }
        let asked = may_ask.then(|| ask(&stack, root))?;
        Some(asked.inspect(|answers| context.user.iter().for_each(|user| context::save(user, ANSWERS, key, answers))))
    }

    pub fn plan(
        &self,
        context: &Context<'_>,
        compiler: &Compiler,
        installation: &Installation,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Plan, Error> {
        on_event(Event::Status("configuring the stack project's packages"));
        let stand_in = StandIn::create(context, compiler)?;
        let database = stand_in.dist.join("packagedb");
        crate::packages::create_database(compiler, &database, &[])?;
        let databases: Vec<_> = installation.databases.iter().chain([&database]).map(files::text).collect();
        let mut setup =
            Setup { stack: self, context, compiler, installation, stand_in: &stand_in, databases, on_event };
        let (mut built, mut skipped, mut libraries) = (Vec::new(), Vec::new(), BTreeMap::new());
        for package in self.in_order(context)? {
            let dist = stand_in.dist.join("build").join(&package.name);
            let has_tests = context.request.tests && package.components().iter().any(|it| is_test_or_benchmark(it));
            if let Err(error) = setup.build(package, &dist, &libraries, has_tests) {
                if !has_tests {
                    return Err(error);
                }
                setup.build(package, &dist, &libraries, false)?;
                skipped.push(format!("the tests and benchmarks of {}: {error}", package.name));
            }
            libraries.insert(package.name.clone(), library_id(package));
            built.push(Built {
                package: package.name.clone(),
                dist,
                components: package.components().into_iter().collect(),
            });
        }
        let mut plan = components::plan(context, &self.description, &stand_in, &built)?;
        plan.skipped.extend(skipped);
        if installation.compiler.is_none() {
            plan.notes.push("stack has not built this project, so GHC's own packages stand in for its snapshot".into());
        }
        Ok(plan)
    }

    /// The packages that the request names, or else all, each after those it depends on.
    fn in_order(&self, context: &Context<'_>) -> Result<Vec<&Package>, Error> {
        let (request, packages) = (context.request, &self.description.packages);
        let named = |target: &String| {
            let unknown = || {
                Error::new(format!("the project has no package `{target}`"), "name packages as stack.yaml's are named")
            };
            packages.iter().position(|it| target.split(':').next() == Some(&it.name)).ok_or_else(unknown)
        };
        let mut wanted = request.targets.iter().map(named).collect::<Result<BTreeSet<_>, _>>()?;
        if wanted.is_empty() {
            wanted.extend((0..packages.len()).filter(|&index| !context.is_excluded(&packages[index].folder)));
        }
        let mut order: Vec<_> = self.description.with_dependencies(wanted, request.tests).into_iter().collect();
        // A package has more below it than any that it depends on.
        order.sort_by_cached_key(|&it| {
            [request.tests, false].map(|tests| self.description.with_dependencies([it], tests).len())
        });
        Ok(order.into_iter().map(|index| &packages[index]).collect())
    }

    /// The `flags` and `ghc-options` of stack.yaml, as options of `Setup.hs configure`.
    fn options(&self, package: &str) -> Vec<String> {
        let flags = self.settings["flags"][package].as_hash().into_iter().flatten();
        let flag = |(name, value): (&Yaml, &Yaml)| {
            Some(format!("--flags={}{}", if value.as_bool()? { "" } else { "-" }, name.as_str()?))
        };
        let scopes = ["$everything", "*", "$locals", "$targets", package];
        let ghc_options = scopes.into_iter().filter_map(|scope| self.settings["ghc-options"][scope].as_str());
        let folders = ["extra-include-dirs", "extra-lib-dirs"].into_iter().flat_map(|name| {
            let listed = self.settings[name].as_vec().into_iter().flatten().filter_map(Yaml::as_str);
            listed.map(move |folder| format!("--{name}={}", self.description.folder.join(folder).display()))
        });
        flags.filter_map(flag).chain(ghc_options.map(|it| format!("--ghc-options={it}"))).chain(folders).collect()
    }
}

impl Installation {
    pub fn fingerprint(&self, installed: &crate::packages::Installed<'_>, hasher: &mut Hasher) {
        hasher.add_all(self.databases.iter().map(|database| installed.database(database)));
    }
}

struct Setup<'a, 'b> {
    stack: &'a Stack,
    context: &'a Context<'a>,
    compiler: &'a Compiler,
    installation: &'a Installation,
    stand_in: &'a StandIn,
    databases: Vec<String>,
    on_event: &'a mut (dyn FnMut(Event<'_>) + 'b),
}

impl Setup<'_, '_> {
    fn build(
        &mut self,
        package: &Package,
        dist: &Path,
        libraries: &BTreeMap<String, String>,
        tests: bool,
    ) -> Result<(), Error> {
        let program = self.program(package)?;
        let mut configure = vec!["configure".to_owned(), "--package-db=clear".into(), "--package-db=global".into()];
        configure.extend(self.databases.iter().map(|database| format!("--package-db={database}")));
        configure.extend(self.stand_in.options());
        configure.extend(self.stack.options(&package.name));
        configure.extend(["--disable-library-for-ghci".into(), format!("--ipid={}", library_id(package))]);
        configure.extend(["--enable-tests", "--enable-benchmarks"].map(str::to_owned).into_iter().filter(|_| tests));
        let dependencies = package.dependencies(tests);
        let own = libraries.iter().filter(|(name, _)| dependencies.contains(*name));
        configure.extend(own.map(|(name, id)| format!("--dependency={name}={id}")));
        let has_library = package.components().iter().any(|component| component.starts_with("lib:"));
        let register = has_library.then(|| vec!["register".to_owned(), "--inplace".into()]);
        let folder = match package.without(&BTreeSet::new(), &BTreeSet::new()) {
            Some(text) => mirror::create(self.context, package, &text)?.with_file_name(""),
            None => package.folder.clone(),
        };
        for step in [configure, vec!["build".into()]].into_iter().chain(register) {
            let invocation =
                Invocation::new(&program, &folder).args(step).args([format!("--builddir={}", dist.display())]);
            self.run(package, invocation)?;
        }
        Ok(())
    }

    fn program(&mut self, package: &Package) -> Result<PathBuf, Error> {
        let own = ["Setup.hs", "Setup.lhs"].map(|name| package.folder.join(name)).into_iter().find(|it| it.is_file());
        let own = own.filter(|_| package.build_type == "custom");
        let name = if own.is_some() { format!("{}-custom", package.name) } else { package.build_type.clone() };
        let folder = self.context.build_folder()?.join("setup").join(name);
        let program = folder.join("setup");
        if !program.exists() {
            let hooks = if package.build_type == "configure" { "autoconfUserHooks" } else { "simpleUserHooks" };
            files::write(
                folder.join("Main.hs"),
                format!("import Distribution.Simple\nmain = defaultMainWithHooks {hooks}\n"),
            )?;
            let invocation = Invocation::new(&self.compiler.program, &package.folder)
                .args([
                    Path::new("--make"),
                    &own.unwrap_or(folder.join("Main.hs")),
                    "-o".as_ref(),
                    &program,
                    "-outputdir".as_ref(),
                    &folder,
                ])
                .args(["-O0", "-w", "-v0", "-package-env=-"])
                .args(self.compiler.dynamic.then_some("-dynamic"))
                .args(self.installation.databases.iter().map(|it| format!("-package-db={}", it.display())));
            self.run(package, invocation)?;
        }
        Ok(program)
    }

    fn run(&mut self, package: &Package, invocation: Invocation) -> Result<(), Error> {
        (self.on_event)(Event::Detail(&invocation.describe()));
        let remedy = "run `stack build --only-dependencies` first (with `--test --bench` for --tests); ida installs nothing itself";
        let failed = || Error::new(format!("could not configure the package {}", package.name), remedy);
        self.stand_in.confine(invocation, &self.installation.tools).run()?.or_fail(failed).map(drop)
    }
}

fn library_id(package: &Package) -> String {
    format!("{}-{}-inplace", package.name, package.version())
}

fn ask(stack: &Path, root: &Path) -> Result<Installation, Error> {
    let failed = || {
        Error::new(
            "stack could not say where its compiler and packages are",
            "run `stack build --only-dependencies` first",
        )
    };
    let answers = Invocation::new(stack, root)
        .args(["--no-install-ghc", "--lock-file=read-only", "path"])
        .args(["--compiler-exe", "--snapshot-pkg-db", "--local-pkg-db", "--snapshot-install-root"])
        .run()?
        .or_fail(failed)?;
    let answer =
        |name: &str| answers.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).map(PathBuf::from);
    Ok(Installation {
        compiler: Some(answer("compiler-exe").ok_or_else(|| failed().with_output(answers.clone()))?),
        databases: ["snapshot-pkg-db", "local-pkg-db"]
            .into_iter()
            .filter_map(answer)
            .filter(|it| it.is_dir())
            .collect(),
        tools: answer("snapshot-install-root").map(|root| root.join("bin")).into_iter().collect(),
    })
}
