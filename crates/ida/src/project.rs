//! The options that choose a project and how it is analysed. The command line overrides `ida.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::{ValueEnum, ValueHint};
use ida_driver::{GhcSettings, Request, Round, Rule};
use ida_report::shell_word;

use crate::config::{self, Config, Level, Precision};

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Project")]
pub struct ProjectArguments {
    /// Use this cabal or stack project file, such as release.project or stack-9.6.yaml
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    project_file: Option<PathBuf>,
    /// Analyse only this cabal target, such as lib:NAME or exe:NAME; may be repeated
    #[arg(long = "target", value_name = "TARGET")]
    targets: Vec<String>,
    /// Analyse test suites and benchmarks too
    #[arg(long)]
    tests: bool,
    /// The compiler [default: IDA_GHC, cabal's with-compiler, or ghc on the PATH]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    ghc: Option<PathBuf>,
    /// Set a rule's level to off, warn or error; may be repeated
    #[arg(long = "rule", value_name = "RULE=LEVEL", value_parser = rule_level)]
    rules: Vec<(Rule, Level)>,
    /// What the refinements can state [default: shapes]
    #[arg(long, value_enum)]
    precision: Option<Precision>,
    /// How many modules to work on at once [default: 0, one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
    /// The cache folder [default: IDA_CACHE_DIR, or .ida in the project]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    cache_dir: Option<PathBuf>,
    /// The cache's size limit, such as 500M [default: IDA_CACHE_LIMIT, or 1G]
    #[arg(long, value_name = "SIZE", value_parser = ida_driver::parse_size)]
    cache_limit: Option<u64>,
    /// Trust no stored result: ask the build tool, check and analyse everything again
    #[arg(long)]
    fresh: bool,
    /// Type-check the exporter's Core too
    #[arg(long, hide = true)]
    check_core: bool,
    /// Flags for GHC, added after the project's own
    #[arg(last = true, value_name = "GHC FLAGS")]
    ghc_flags: Vec<String>,
}

/// The command line and `ida.toml` together.
pub struct Settings {
    /// Absolute.
    pub root: PathBuf,
    pub request: Request,
    pub levels: BTreeMap<Rule, Level>,
    /// Whether `error-call` is on by a setting, and not by default.
    pub asks_for_error_calls: bool,
    pub fail_on_requires: bool,
    pub baseline: Option<PathBuf>,
}

impl ProjectArguments {
    pub fn with_rules(rules: Vec<(Rule, Level)>) -> Self {
        Self { rules, ..Self::default() }
    }

    /// The settings for one of several runs, of which only the first may be fresh. What is read becomes its input.
    pub fn settings_in(&self, path: &Path, round: &Round, is_first: bool) -> anyhow::Result<Settings> {
        let root = ida_driver::project_root(if is_target(path) { Path::new(".") } else { path })?;
        round.inputs.note(&root.join(config::FILE_NAME));
        let mut settings = self.settings(path)?;
        settings.request.round = Some(round.clone());
        settings.request.fresh &= is_first;
        Ok(settings)
    }

    pub fn settings(&self, path: &Path) -> anyhow::Result<Settings> {
        let mut targets = self.targets.clone();
        let target = path.to_str().filter(|_| is_target(path));
        targets.extend(target.map(str::to_owned));
        let path = if target.is_some() { Path::new(".") } else { path };

        let root = ida_driver::project_root(path)?;
        let config = Config::load(&root)?;
        let defaults = Request::new(path);
        let configured = config.rules.iter().map(|(name, level)| (name.0, *level));
        let given: BTreeMap<Rule, Level> = configured.chain(self.rules.iter().copied()).collect();
        let levels = BTreeMap::from(Rule::ALL.map(|rule| (rule, Level::of(rule, &given))));
        let asks_for_error_calls = given.get(&Rule::ErrorCall).is_some_and(|&level| level != Level::Off);
        let request = Request {
            cache_dir: self.cache_dir.clone().or_else(|| variable("IDA_CACHE_DIR").map(PathBuf::from)),
            cache_limit: self.cache_limit.or(cache_limit_variable()?).or(config.cache_limit),
            jobs: self.jobs.filter(|jobs| *jobs > 0),
            precision: match self.precision.or(config.precision) {
                Some(Precision::Paper) => ida_driver::Precision::Paper,
                Some(Precision::Shapes) | None => ida_driver::Precision::Shapes,
            },
            rules: levels.iter().filter(|(_, level)| **level != Level::Off).map(|(rule, _)| *rule).collect(),
            entries: config.entry_points,
            exclude: config.exclude,
            packs: config.packs.iter().map(|file| root.join(file)).collect(),
            contracts: config.contracts,
            ghc: GhcSettings {
                program: self.ghc.clone(),
                flags: config.ghc_flags.into_iter().chain(self.ghc_flags.iter().cloned()).collect(),
                project_file: self.project_file.clone().or(config.project_file.map(|file| root.join(file))),
                tests: self.tests || config.tests,
                targets: if targets.is_empty() { config.targets } else { targets },
            },
            check_exported_core: self.check_core,
            fresh: self.fresh,
            ..defaults
        };
        let baseline = config.baseline.map(|file| root.join(file));
        Ok(Settings {
            root,
            request,
            levels,
            asks_for_error_calls,
            fail_on_requires: config.fail_on_requires,
            baseline,
        })
    }

    /// The arguments with which another command sees the same program and cache, each after a space, for a shell.
    pub fn repeated(&self, path: &Path) -> String {
        let text = |path: &Path| path.to_string_lossy().into_owned();
        let mut words: Vec<String> = (path != Path::new(".")).then(|| text(path)).into_iter().collect();
        words.extend(self.project_file.as_deref().map(|file| format!("--project-file={}", text(file))));
        words.extend(self.targets.iter().map(|target| format!("--target={target}")));
        words.extend(self.tests.then(|| "--tests".to_owned()));
        words.extend(self.ghc.as_deref().map(|ghc| format!("--ghc={}", text(ghc))));
        let precision = self.precision.and_then(|precision| precision.to_possible_value());
        words.extend(precision.map(|precision| format!("--precision={}", precision.get_name())));
        words.extend(self.cache_dir.as_deref().map(|folder| format!("--cache-dir={}", text(folder))));
        words.extend((!self.ghc_flags.is_empty()).then(|| "--".to_owned()));
        words.iter().chain(&self.ghc_flags).map(|word| format!(" {}", shell_word(word))).collect()
    }
}

/// `ida build exe:server` reads as `cabal build exe:server` does.
fn is_target(path: &Path) -> bool {
    path.to_str().is_some_and(|text| text.contains(':') && !text.contains('/') && !path.exists())
}

/// An empty variable counts as unset, as CI systems often leave them.
fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn cache_limit_variable() -> anyhow::Result<Option<u64>> {
    let limit = variable("IDA_CACHE_LIMIT").map(|size| ida_driver::parse_size(&size.to_string_lossy()));
    limit.transpose().map_err(|problem| anyhow::anyhow!("IDA_CACHE_LIMIT: {problem}"))
}

pub fn rule_level(text: &str) -> Result<(Rule, Level), String> {
    let (rule, level) = text.split_once('=').ok_or("write a rule and a level, such as error-call=warn")?;
    Ok((ida_report::rules::parse(rule)?, Level::try_from(level.to_owned())?))
}
