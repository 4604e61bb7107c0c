//! Seeds faults in a copy of the exporter, to show that the generated Haskell would notice real ones.
//!
//! ida builds its exporter with the compiler that it is given. A script stands in for that compiler, and lays the
//! changed sources over the real ones first. One build has every fault, and a variable chooses which is on.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::derive::{Batch, Form};
use super::judge::Tools;

const VARIABLE: &str = "IDA_SEEDED_FAULT";

const SWITCH: &str = r#"module Seeded (seeded) where
import System.Environment (lookupEnv)
import System.IO.Unsafe (unsafePerformIO)
seeded :: String -> Bool
seeded name = unsafePerformIO (lookupEnv "IDA_SEEDED_FAULT") == Just name
"#;

/// One function of the exporter, replaced by a wrong one.
#[derive(Clone, Copy, Debug)]
pub struct ExporterFault {
    pub name: &'static str,
    module: &'static str,
    function: &'static str,
    /// Haskell, in which the real function has a prime.
    wrong: &'static str,
    form: Form,
    /// A production whose trials should notice it.
    production: &'static str,
}

impl ExporterFault {
    pub const ALL: [ExporterFault; 7] = [
        ExporterFault::of_program("complete-matches", "Coverage", "classify", r"\_ _ _ -> Complete", "sink clauses"),
        ExporterFault::of_program("quiet-io", "Library", "givesUpQuietly", "const True", "monad io"),
        ExporterFault::of_program("never-empty", "Library", "isNeverEmpty", "const True", "consumer maximum-of-alt"),
        ExporterFault::of_program("frozen-arrays", "Thaw", "isThaw", "const False", "carrier thawed"),
        ExporterFault::of_program("plain-fallbacks", "Syntax", "byPattern", "id", "sink arrow-fallback"),
        ExporterFault::of_program(
            "pure-globals",
            "Library",
            "roleOf",
            r"\name -> if roleOf' name == Extern Impure then Extern Total else roleOf' name",
            "carrier global",
        ),
        ExporterFault {
            form: Form::Library,
            ..ExporterFault::of_program(
                "closed-quotations",
                "Quotation",
                "quotations",
                r"\_ _ _ -> pure ([], [])",
                "library quoted-import",
            )
        },
    ];

    const fn of_program(
        name: &'static str,
        module: &'static str,
        function: &'static str,
        wrong: &'static str,
        production: &'static str,
    ) -> ExporterFault {
        ExporterFault { name, module, function, wrong, form: Form::Program, production }
    }

    /// The first generated trials that have its production and a bad value, and little else.
    pub fn batch(self) -> Batch {
        let batch = Batch::generate(if self.form == Form::Program { 4 } else { 5 }, 20_000);
        let suits = |trial: &&super::Trial| {
            let productions = trial.productions();
            let has = |title| productions.iter().any(|production| production.title() == title);
            productions.len() <= 9 && has(self.production) && has("choice bad")
        };
        batch.with_trials(batch.trials.iter().filter(suits).take(10).cloned().collect())
    }

    /// The tools of [`with_faulty_exporter`], with this fault on.
    pub fn seeded_in(self, tools: &Tools) -> Tools {
        let mut tools = tools.clone();
        tools.environment.push((VARIABLE.into(), self.name.into()));
        tools
    }

    fn seed(self, source: &str) -> Result<String, String> {
        let (function, start) = (self.function, format!("\n{} ", self.function));
        if !source.contains(&start) {
            return Err(format!("{}.hs no longer defines {function}; choose another for {}", self.module, self.name));
        }
        let source =
            source.replace(&start, &format!("\n{function}' ")).replacen("\nimport ", "\nimport Seeded\nimport ", 1);
        Ok(format!("{source}\n{function} = if seeded {:?} then {} else {function}'\n", self.name, self.wrong))
    }
}

/// Tools whose exporter has every fault, switched off. It is made from these sources, and kept in the scratch folder.
pub fn with_faulty_exporter(tools: &Tools, sources: &Path, scratch: &Path) -> Result<Tools, String> {
    let failed = |error: std::io::Error| format!("cannot copy the exporter: {error}");
    let changed = scratch.join("changed");
    fs::create_dir_all(changed.join("Ida/Export")).map_err(failed)?;
    fs::write(changed.join("Seeded.hs"), SWITCH).map_err(failed)?;
    for fault in ExporterFault::ALL {
        let file = format!("Ida/Export/{}.hs", fault.module);
        let source = fs::read_to_string(changed.join(&file)).or_else(|_| fs::read_to_string(sources.join(&file)));
        fs::write(changed.join(&file), fault.seed(&source.map_err(failed)?)?).map_err(failed)?;
    }
    let compiler = scratch.join("ghc");
    let script = format!(
        "#!/bin/sh\ncase \" $* \" in *' -o exporter '*) cp -R '{}/.' . ;; esac\nexec '{}' \"$@\"\n",
        changed.display(),
        tools.ghc.display()
    );
    fs::write(&compiler, script)
        .and_then(|()| fs::set_permissions(&compiler, fs::Permissions::from_mode(0o755)))
        .map_err(failed)?;
    let mut faulty = Tools { ghc: compiler, ..tools.clone() };
    faulty.environment.push(("XDG_CACHE_HOME".into(), scratch.join("cache").into()));
    Ok(faulty)
}
