//! Seeds faults in a copy of the exporter, to show that the generated Haskell would notice real ones.
//!
//! ida builds its exporter with the compiler that it is given. A script stands in for that compiler, and lays the
//! changed sources over the real ones first. One build has every fault, and a variable chooses which is on.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::derive::Batch;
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
    /// The productions of a trial that should notice it.
    trial: &'static str,
}

impl ExporterFault {
    pub const ALL: [ExporterFault; 7] = [
        ExporterFault {
            name: "complete-matches",
            module: "Coverage",
            function: "classify",
            wrong: r"\_ _ _ -> Complete",
            trial: "program applied",
        },
        ExporterFault {
            name: "quiet-io",
            module: "Library",
            function: "givesUpQuietly",
            wrong: "const True",
            trial: "program applied, sink do-pattern",
        },
        ExporterFault {
            name: "never-empty",
            module: "Library",
            function: "isNeverEmpty",
            wrong: "const True",
            trial: "program applied, sink partial-function, consumer maximum-of-alt",
        },
        ExporterFault {
            name: "frozen-arrays",
            module: "Thaw",
            function: "isThaw",
            wrong: "const False",
            trial: "program passed, passage thawed",
        },
        ExporterFault {
            name: "plain-fallbacks",
            module: "Syntax",
            function: "byPattern",
            wrong: "id",
            trial: "program applied, sink arrow-fallback",
        },
        ExporterFault {
            name: "pure-globals",
            module: "Library",
            function: "roleOf",
            wrong: r"\name -> if roleOf' name == Extern Impure then Extern Total else roleOf' name",
            trial: "program passed, passage global",
        },
        ExporterFault {
            name: "closed-quotations",
            module: "Quotation",
            function: "quotations",
            wrong: r"\_ _ _ -> pure ([], [])",
            trial: "library quoted-import",
        },
    ];

    pub fn batch(self) -> Batch {
        Batch::along(self.trial.split(',').map(str::trim))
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
