//! Runs cabal, confined to ida's build folder and kept off the network.

use std::path::{Path, PathBuf};

use super::configuration::Configuration;
use super::description::Description;
use super::stand_in::StandIn;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::files;
use crate::process::{Finished, Invocation, find_program};
use crate::request::Event;

pub(super) struct Cabal<'a> {
    pub context: &'a Context<'a>,
    program: PathBuf,
    pub stand_in: StandIn,
    folder: PathBuf,
    /// Options that come before the command.
    global: Vec<String>,
    /// A cabal folder of ida's own, for a user who has none.
    own_home: Option<PathBuf>,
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
    pub fn new(context: &'a Context<'a>, compiler: &Compiler, description: &Description) -> Result<Self, Error> {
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

    pub fn build(&self, arguments: &[String], on_event: &mut dyn FnMut(Event<'_>)) -> Result<Finished, Error> {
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
    pub fn tidy(&self, error: Error) -> Error {
        let unhelpful =
            ["Warning: No remote package servers", "one specified in the config file", "Resolving dependencies"];
        let lines = error.output.lines().filter(|line| !unhelpful.iter().any(|start| line.starts_with(start)));
        let places = &self.context.places;
        let output = places.without_mirrors(&lines.collect::<Vec<_>>().join("\n"));
        let output = output.replace(&places.real(files::BUILD), files::BUILD);
        error.with_output(output)
    }
}
