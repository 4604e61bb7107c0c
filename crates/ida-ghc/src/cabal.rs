//! Plans a cabal project: has cabal solve it, then "build" it with a stand-in compiler that records its arguments.
//!
//! cabal itself thus applies flags and conditionals, runs `configure`, `Setup.hs` and the preprocessors, and writes
//! `Paths_` modules and macros, all in ida's build folder and without compiling the project.

pub(crate) mod components;
mod concessions;
pub(crate) mod description;
pub(crate) mod mirror;
pub(crate) mod package;
mod solve;
pub(crate) mod stand_in;

use std::env;
use std::path::{Path, PathBuf};

use ida_cache::Hasher;

use crate::compiler::Compiler;
use crate::context::Context;
use crate::files::{self, read_text};
use crate::plan::Plan;
use crate::process::{Finished, Invocation, find_program};
use crate::{Error, Event, fields};
use description::Description;
use stand_in::StandIn;

/// cabal, confined to ida's build folder and kept off the network.
struct Cabal<'a> {
    context: &'a Context<'a>,
    program: PathBuf,
    stand_in: StandIn,
    folder: PathBuf,
    /// Options that come before the command.
    global: Vec<String>,
    /// A cabal folder of ida's own, for a user who has none.
    own_home: Option<PathBuf>,
}

/// The user's own set-up of cabal.
pub(crate) struct Configuration {
    file: Option<PathBuf>,
    text: String,
}

pub(crate) fn plan(
    context: &Context<'_>,
    compiler: &Compiler,
    description: &Description,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Plan, Error> {
    on_event(Event::Status("asking cabal for the project's flags"));
    let cabal = Cabal::new(context, compiler, description)?;
    let solution = solve::solve(&cabal, description, on_event)?;
    cabal.stand_in.really_build(&solution.tools)?;
    let remedy = "correct the error above, so that `cabal build` would get as far as compiling";
    let failed = || Error::new("cabal could not prepare the project", remedy);
    let build = cabal.build(&[solution.options.clone(), solution.targets.clone()].concat(), on_event)?;
    build.or_fail(failed).map_err(|error| cabal.tidy(error))?;
    let mut plan = components::plan(context, description, &cabal.stand_in, &solution.built)?;
    plan.notes.extend(solution.notes);
    plan.skipped.extend(solution.skipped);
    Ok(plan)
}

pub(crate) fn locate() -> Result<PathBuf, Error> {
    find_program("cabal").ok_or_else(|| {
        Error::new(
            "this is a cabal project, and `cabal` was not found on the PATH",
            "install cabal 3.4 or later (with ghcup, or `apt install cabal-install`)",
        )
    })
}

impl<'a> Cabal<'a> {
    fn new(context: &'a Context<'a>, compiler: &Compiler, description: &Description) -> Result<Self, Error> {
        let program = locate()?;
        let stand_in = StandIn::create(context, compiler)?;
        let home = context.build_folder()?.join("cabal");
        let configuration = Configuration::find();
        let mut global = vec![format!("--logs-dir={}", home.join("logs").display()), "--http-transport=curl".into()];
        if configuration.file.is_none() {
            files::write(home.join("config"), "")?;
        }
        // cabal would create the store, and nothing can be in one that does not exist yet.
        if !configuration.has_store(compiler, description) {
            global.push(format!("--store-dir={}", home.join("store").display()));
        }
        // Repositories that cabal has already fetched for the user's own builds.
        let fetched = description.folder.join("dist-newstyle/src");
        if description.has_repositories && fetched.is_dir() {
            files::make_folder(&stand_in.dist)?;
            Invocation::new("cp", &stand_in.dist).args([Path::new("-R"), &fetched, Path::new("src")]).run()?;
        }
        let own_home = configuration.file.is_none().then_some(home);
        Ok(Self { context, program, stand_in, folder: context.root.clone(), global, own_home })
    }

    fn build(&self, arguments: &[String], on_event: &mut dyn FnMut(Event<'_>)) -> Result<Finished, Error> {
        let dist = self.stand_in.dist.display();
        let mut invocation = Invocation::new(&self.program, &self.folder)
            .args(&self.global)
            .args(["v2-build", "--offline", "--disable-documentation", "--disable-library-for-ghci"])
            .args(["--write-ghc-environment-files=never", &format!("--builddir={dist}")])
            .args([format!("--build-summary={dist}/build.log")])
            .args((self.context.request.jobs > 0).then(|| format!("--jobs={}", self.context.request.jobs)))
            .args(self.stand_in.options())
            .args(arguments);
        if let Some(home) = &self.own_home {
            invocation = invocation.env("CABAL_DIR", home).env("CABAL_CONFIG", home.join("config"));
        }
        on_event(Event::Detail(&invocation.describe()));
        self.stand_in.confine(invocation, &[]).run()
    }

    /// Drops from an error's output what only ida's own arrangements caused.
    fn tidy(&self, error: Error) -> Error {
        let unhelpful =
            ["Warning: No remote package servers", "one specified in the config file", "Resolving dependencies"];
        let lines = error.output.lines().filter(|line| !unhelpful.iter().any(|start| line.starts_with(start)));
        let places = &self.context.places;
        let output = places.without_mirrors(&lines.collect::<Vec<_>>().join("\n"));
        let output = output.replace(&places.real(files::BUILD), files::BUILD);
        error.with_output(output)
    }
}

impl Configuration {
    pub fn find() -> Self {
        let named = env::var_os("CABAL_CONFIG").map(PathBuf::from);
        let candidates = named
            .map_or_else(|| homes("XDG_CONFIG_HOME", ".config").map(|it| it.join("config")).collect(), |it| vec![it]);
        let file = candidates.into_iter().find(|file| file.is_file());
        Self { text: file.as_ref().and_then(read_text).unwrap_or_default(), file }
    }

    pub fn compiler(&self) -> Option<PathBuf> {
        self.value("with-compiler")
    }

    /// Adds what could make cabal choose differently: its settings, and the state of its package lists.
    pub fn fingerprint(&self, context: &Context<'_>, hasher: &mut Hasher) {
        let settings = fields::parse(&self.text);
        hasher.add_all(settings.iter().map(|it| format!("{}:{}", it.name, context.places.portable(&it.value))));
        for repository in self.value("remote-repo-cache").iter().flat_map(|cache| files::list(cache)) {
            hasher.add(repository.join("01-index.tar").metadata().map_or(0, |it| it.len()).to_le_bytes());
        }
    }

    fn has_store(&self, compiler: &Compiler, description: &Description) -> bool {
        let named = description.setting("store-dir").map(|it| description.folder.join(it)).or(self.value("store-dir"));
        let stores = named.map_or_else(
            || homes("XDG_STATE_HOME", ".local/state").map(|it| it.join("store")).collect(),
            |it| vec![it],
        );
        let prefix = format!("ghc-{}", compiler.version);
        let is_for_compiler = |path: &PathBuf| files::text(path.file_name().unwrap_or_default()).starts_with(&prefix);
        stores
            .iter()
            .flat_map(|store| files::list(store))
            .any(|it| is_for_compiler(&it) && it.join("package.db").is_dir())
    }

    fn value(&self, name: &str) -> Option<PathBuf> {
        fields::value(&fields::parse(&self.text), name).filter(|value| !value.is_empty()).map(PathBuf::from)
    }
}

/// Where cabal may keep one kind of file: under `CABAL_DIR`, else in `~/.cabal` or the XDG folder for that kind.
fn homes(variable: &str, default: &str) -> impl Iterator<Item = PathBuf> {
    let home = env::home_dir().unwrap_or_default();
    let xdg = env::var_os(variable).map_or_else(|| home.join(default), PathBuf::from).join("cabal");
    env::var_os("CABAL_DIR").map_or_else(|| vec![home.join(".cabal"), xdg], |folder| vec![folder.into()]).into_iter()
}
