//! Says why GHC failed, and what may help.

use std::path::Path;

use ida_project::process::Finished;
use ida_project::{Error, files};

use super::Session;
use crate::api::DOES_NOT_COMPILE;

impl Session<'_> {
    pub(super) fn failure<T>(&self, finished: &Finished<T>) -> Error {
        let output = self.workshop.readable(&finished.stderr);
        let mentions = |texts: &[&str]| texts.iter().any(|text| output.contains(text));
        let remedy = if finished.status.code() != Some(1) {
            format!("GHC ended abnormally ({}); check that it has enough memory, and try again", finished.status)
        } else if let Some(package) = self.enclosing_package(&output) {
            format!("these files were checked without their package's flags; to use those, run ida in {package}")
        } else if mentions(&["Could not find module", "Could not load module", "cannot satisfy"]) {
            "a dependency is missing: install the package that has it, add it to `build-depends`, or pass GHC flags \
             after `--`, such as `-- -package NAME` or `-- -iFOLDER`"
                .to_owned()
        } else if mentions(&["does not know these flags"]) {
            "correct the GHC flags after `--` or in ida.toml".to_owned()
        } else if mentions(&["lexical error at character '\\65533'", "UTF-8 decoding error", "character '\\NUL'"]) {
            "GHC reads only UTF-8; save the file in that encoding".to_owned()
        } else if mentions(&["panic!"]) {
            "if plain GHC compiles this code, the fault is ida's; please report it".to_owned()
        } else {
            "correct the error above; if the code needs GHC flags, pass them after `--`".to_owned()
        };
        let is_in_folder = self.is_loose() && self.workshop.context.request.path.is_dir();
        let other_way = if is_in_folder { "\nhelp: `exclude` in ida.toml leaves a file out" } else { "" };
        Error::new(format!("{DOES_NOT_COMPILE} {}", self.title()), remedy + other_way).with_output(output)
    }

    /// For a file that GHC's output names and that was given by itself, the folder of the package that it lies in.
    fn enclosing_package(&self, output: &str) -> Option<String> {
        let is_package = |folder: &&Path| files::list(folder).iter().any(|it| files::has_extension(it, &["cabal"]));
        let file = self.workshop.context.root.join(output.split(':').next()?);
        let folder = file.ancestors().find(is_package)?;
        self.is_loose().then(|| files::text(folder))
    }
}
