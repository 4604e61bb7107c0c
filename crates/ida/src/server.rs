//! `ida server`: the language server, which checks as `ida build` does.

use std::path::{Path, PathBuf};

use ida_driver::{Progress, Round};
use ida_server::{Checked, Checker};

use crate::Status;
use crate::baseline::BaselineFile;
use crate::check::check_quietly;
use crate::project::ProjectArguments;

const EXAMPLES: &str = "\
Examples:
  ida server                    serve the folder that the editor has open
  ida server backend --tests    serve one project, with its tests";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The project [default: the editor's folders]
    path: Option<PathBuf>,
    /// Do not show the findings that this file accepts
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Some editors pass this to every server. There is no other way to talk to this one
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    project: ProjectArguments,
}

pub fn run(arguments: Arguments) -> anyhow::Result<Status> {
    let path = arguments.path.clone();
    Ok(if ida_server::serve(arguments, path) { Status::Passed } else { Status::Failed })
}

impl Checker for Arguments {
    fn check(
        &self,
        path: &Path,
        round: &Round,
        is_first: bool,
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Checked, String> {
        let check = || -> anyhow::Result<Checked> {
            let settings = self.project.settings_in(path, round, is_first)?;
            let file =
                self.baseline.as_ref().or(settings.baseline.as_ref()).inspect(|file| _ = round.inputs.note(file));
            let baseline = file.map(|file| BaselineFile::read(file, &settings)).transpose()?;
            let mut checked = check_quietly(&settings, progress)?;
            if let Some(baseline) = &baseline {
                baseline.apply(&mut checked.report, &checked.sources);
            }
            Ok(Checked { report: checked.report, outcome: checked.outcome, lists_notes: baseline.is_none() })
        };
        check().map_err(|error| format!("{error:#}"))
    }
}
