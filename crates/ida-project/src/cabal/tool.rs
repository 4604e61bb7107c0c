//! Runs cabal, confined to ida's build folder and kept off the network.

use std::path::{Path, PathBuf};

use super::configuration::Configuration;
use super::description::{Description, REPOSITORY};
use super::imports::FETCHED;
use super::stand_in::StandIn;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::process::{Finished, Invocation, find_program};
use crate::request::Event;
use crate::{fields, files};

pub(super) struct Cabal<'a> {
    pub context: &'a Context<'a>,
    program: PathBuf,
    pub stand_in: StandIn,
    folder: PathBuf,
    /// Options that come before the command.
    global: Vec<String>,
    environment: Vec<(&'static str, PathBuf)>,
    /// What the project's files are to say.
    pub project_text: String,
    /// Whether cabal must not see the user's own project files, whatever is conceded.
    pub needs_own_project_file: bool,
    /// Whether some package may be set to have its documentation built.
    pub builds_documentation: bool,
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
        // Left to find none, cabal would write a configuration that names Hackage.
        let own_file = home.join("config");
        let listed = |text| configuration.without_unlisted_repositories(description, text);
        files::write(&own_file, listed(&configuration.text).as_ref().unwrap_or(&configuration.text))?;
        let mut environment = vec![("CABAL_CONFIG", own_file)];
        environment.extend(configuration.file.is_none().then(|| ("CABAL_DIR", home.clone())));
        // cabal would create the store, and nothing can be in one that does not exist yet.
        if !configuration.has_store(compiler, description) {
            global.push(format!("--store-dir={}", home.join("store").display()));
        }
        // Repositories that cabal has already fetched for the user's own builds.
        let fetched = description.folder.join(FETCHED);
        if description.text.contains(REPOSITORY) && fetched.is_dir() {
            files::make_folder(&stand_in.dist)?;
            Invocation::new("cp", &stand_in.dist).args([Path::new("-R"), &fetched, Path::new("src")]).run()?;
        }
        let asks_for_documentation = |text: &str| {
            let is_on =
                |field: &fields::Field| field.name == "documentation" && field.value.eq_ignore_ascii_case("true");
            fields::parse(text).iter().any(is_on)
        };
        let builds_documentation =
            asks_for_documentation(&configuration.text) || asks_for_documentation(&description.text);
        let changed = listed(&description.text);
        Ok(Self {
            context,
            program,
            stand_in,
            folder: context.root.clone(),
            global,
            environment,
            needs_own_project_file: changed.is_some() || description.has_remote_imports || builds_documentation,
            project_text: changed.unwrap_or_else(|| description.text.clone()),
            builds_documentation,
        })
    }

    pub fn build(&self, arguments: &[String], on_event: &mut dyn FnMut(Event<'_>)) -> Result<Finished, Error> {
        let dist = self.stand_in.dist.display();
        let mut invocation = Invocation::new(&self.program, &self.folder)
            .args(&self.global)
            .args(["v2-build", "--disable-library-for-ghci"])
            .args(["--write-ghc-environment-files=never", &format!("--builddir={dist}")])
            .args([format!("--build-summary={dist}/build.log")])
            .args((self.context.request.jobs > 0).then(|| format!("--jobs={}", self.context.request.jobs)))
            .args(self.stand_in.options())
            .args(arguments);
        for (name, value) in &self.environment {
            invocation = invocation.env(name, value);
        }
        on_event(Event::Detail(&invocation.describe()));
        self.stand_in.offline.confine(invocation, &[]).run()
    }

    /// Drops from an error's output what only ida's own arrangements caused.
    pub fn tidy(&self, error: Error) -> Error {
        let unhelpful = [
            "Warning: No remote package servers",
            "one specified in the config file",
            "Resolving dependencies",
            "Warning: Specifying an absolute path",
            "--project-dir to set",
        ];
        let lines = error.output.lines().filter(|line| !unhelpful.iter().any(|start| line.starts_with(start)));
        let places = &self.context.places;
        let output = places.without_mirrors(&lines.collect::<Vec<_>>().join("\n"));
        let output = output.replace(&places.real(files::BUILD), files::BUILD);
        error.with_output(output)
    }
}
