//! Asks stack where its compiler and packages are.
//!
//! Even `stack path` runs hpack, writes into the project and fetches what it lacks. So it is shown a mirror of the
//! project, with no way to the network, and only where it has built before: anywhere else it would lack the snapshot.

use std::env;
use std::path::{Path, PathBuf};

use ida_cache::Hasher;

use super::settings::Stack;
use crate::cabal::mirror;
use crate::cabal::package::HPACK_FILE;
use crate::context::{self, Context};
use crate::error::Error;
use crate::files::{self, read_text};
use crate::offline::{Offline, REFUSAL};
use crate::packages::Installed;
use crate::process::{Invocation, find_program};

const ANSWERS: &str = "stack";

/// What `stack path` says.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Installation {
    pub compiler: Option<PathBuf>,
    /// From the lowest to the highest, without GHC's own. Some may not exist yet.
    databases: Vec<PathBuf>,
    pub(super) tools: Vec<PathBuf>,
}

impl Installation {
    /// Asks stack, unless the user's cache knows. `None` if that would start a program and `may_ask` forbids it.
    pub fn find(project: &Stack, context: &Context<'_>, may_ask: bool) -> Option<Result<Self, Error>> {
        let root = &project.description.folder;
        let has_built = root.join(project.work_folder()).join("install").is_dir();
        let Some(stack) = find_program("stack").filter(|_| has_built) else {
            return Some(Ok(Self::default()));
        };
        let mut key = context::key(ANSWERS);
        project.description.fingerprint(&mut key);
        key.add(files::text(root)).add(files::text(project.work_folder()));
        for file in configuration_files() {
            key.add(files::text(&file)).add(read_text(file).unwrap_or_default());
        }
        let key = key.finish();
        let is_there = |known: &Self| known.compiler.iter().chain(&known.databases).all(|path| path.exists());
        if let Some(known) = context.user.as_ref().and_then(|user| context::load(user, ANSWERS, key)).filter(is_there) {
            return Some(Ok(known));
        }
        let asked = may_ask.then(|| Self::ask(&stack, project, context))?;
        Some(asked.inspect(|answers| context.user.iter().for_each(|user| context::save(user, ANSWERS, key, answers))))
    }

    pub fn fingerprint(&self, installed: &Installed<'_>, hasher: &mut Hasher) {
        hasher.add_all(self.databases().map(|database| installed.database(database)));
    }

    pub(super) fn databases(&self) -> impl Iterator<Item = &PathBuf> {
        self.databases.iter().filter(|database| database.is_dir())
    }

    fn ask(stack: &Path, project: &Stack, context: &Context<'_>) -> Result<Self, Error> {
        let description = &project.description;
        let packages = description.packages.iter().map(|package| (&package.file, package.text.as_str()));
        let copies: Vec<_> =
            description.files.iter().map(|(file, text)| (file, text.as_str())).chain(packages).collect();
        let work_folder = project.work_folder();
        let hidden = [HPACK_FILE.as_ref(), work_folder.iter().next().unwrap_or_default()];
        let file = mirror::of_files(context, &copies, &hidden)?.image(&project.file);

        let offline = Offline::create(context)?;
        // Folders that stack.yaml gives by an absolute path, or as dependencies, are not mirrored.
        let hpack = context.build_folder()?.join("no-hpack");
        files::write_program(&hpack, "#!/bin/sh\n")?;
        // Both may download. Inside one of them, as under `stack exec`, stack does not enter it again.
        let wrappers = [("STACK_IN_CONTAINER", "--no-docker"), ("STACK_IN_NIX_SHELL", "--no-nix")];
        let invocation = Invocation::new(stack, file.with_file_name(""))
            .args(["--no-install-ghc", "--lock-file=read-only", &format!("--with-hpack={}", hpack.display())])
            .args(wrappers.iter().filter(|(inside, _)| env::var_os(inside).is_none()).map(|(_, option)| option))
            .args([&format!("--stack-yaml={}", file.display()), "path"])
            .args(["--compiler-exe", "--snapshot-pkg-db", "--local-pkg-db", "--snapshot-install-root"]);
        // stack has its own HTTP client, which gives up on a proxy that is no address before it opens a socket.
        let invocation = ["http_proxy", "https_proxy", "no_proxy"].into_iter().fold(invocation, |invocation, name| {
            let invocation = invocation.without_env(&name.to_uppercase()).without_env(name);
            if name == "no_proxy" { invocation } else { invocation.env(name, REFUSAL) }
        });
        let finished = offline.confine(invocation, &[]).run()?;
        let output = context.places.without_mirrors(&finished.output());
        let answer =
            |name: &str| output.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).map(PathBuf::from);
        let Some(compiler) = answer("compiler-exe").filter(|_| finished.status.success()) else {
            let remedy =
                "run `stack build --only-dependencies` first; with Docker or Nix, run `stack exec -- ida build`";
            return Err(match output.contains(REFUSAL) {
                true => Error::new("stack needs something from the network, and ida fetches nothing", remedy),
                false => {
                    Error::new("stack could not say where its compiler and packages are", remedy).with_output(output)
                }
            });
        };
        let own = ["snapshot-pkg-db", "local-pkg-db"].into_iter().filter_map(answer);
        Ok(Self {
            compiler: Some(compiler),
            databases: project.folders("extra-package-dbs").chain(own).collect(),
            tools: answer("snapshot-install-root").map(|root| root.join("bin")).into_iter().collect(),
        })
    }
}

/// Every file from which stack may take the user's own settings.
fn configuration_files() -> Vec<PathBuf> {
    let home = env::home_dir().unwrap_or_default();
    let named = |variable, default: PathBuf| env::var_os(variable).map_or(default, PathBuf::from);
    vec![
        named("STACK_CONFIG", named("STACK_ROOT", home.join(".stack")).join("config.yaml")),
        named("XDG_CONFIG_HOME", home.join(".config")).join("stack/config.yaml"),
        named("STACK_GLOBAL_CONFIG", "/etc/stack/config.yaml".into()),
    ]
}
