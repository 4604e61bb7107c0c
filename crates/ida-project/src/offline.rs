//! Keeps cabal, stack and whatever they start off the network.
//!
//! The programs with which they fetch things are replaced by ones that refuse, in words that ida recognises. On Linux
//! the kernel also denies them every internet socket, which covers name look-ups and a package's own set-up code.

use std::path::PathBuf;

use crate::context::Context;
use crate::error::Error;
use crate::files;
use crate::process::{Invocation, find_program, shell_quote};

/// What every refusal says.
pub(crate) const REFUSAL: &str = "ida does not download anything";

const CURL: &str = r#"
case $1 in --version) echo "curl 8.0.0"; exit ;; esac
echo "$refusal" >&2
exit 1
"#;

/// What is on disk may be looked at. Bringing it up to date is left to the user's own builds.
const GIT: &str = r#"
for argument; do
  case $argument in
    fetch | pull | submodule) exit 0 ;;
    clone | ls-remote) echo "$refusal" >&2; exit 1 ;;
  esac
done
exec "$git" "$@"
"#;

pub(crate) struct Offline {
    /// Holds the replacements.
    pub folder: PathBuf,
    temporary: PathBuf,
}

impl Offline {
    pub fn create(context: &Context<'_>) -> Result<Self, Error> {
        let build = context.build_folder()?;
        let offline = Self { folder: build.join("offline"), temporary: build.join("tmp") };
        let start = format!("#!/bin/sh\nrefusal={}\n", shell_quote(REFUSAL));
        files::write_program(offline.folder.join("curl"), format!("{start}{CURL}"))?;
        if let Some(git) = find_program("git") {
            files::write_program(offline.folder.join("git"), format!("{start}git={}{GIT}", shell_quote(git)))?;
        }
        files::make_folder(&offline.temporary).map(|()| offline)
    }

    /// `tools` are more folders to look for programs in.
    pub fn confine(&self, invocation: Invocation, tools: &[PathBuf]) -> Invocation {
        let invocation = invocation.env("TMPDIR", &self.temporary).without_env("GHC_PACKAGE_PATH").without_internet();
        invocation.preferring([self.folder.clone()].into_iter().chain(tools.iter().cloned()))
    }
}
