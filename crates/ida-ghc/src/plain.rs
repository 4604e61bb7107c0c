//! The commands with which plain GHC would check a project, as a yardstick for benchmarks.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ida_cache::{Digest, Store};
use ida_project::compiler::{self, Compiler};
use ida_project::files::{self, BUILD, Files};
use ida_project::packages::Installed;
use ida_project::plan::PLAN;
use ida_project::project::{self, Layout};
use ida_project::{Error, Request};
use serde::{Deserialize, Serialize};

use crate::manifest::Sources;
use crate::workshop::Workshop;

/// `-fwrite-interface` lets one component import another, and lets a second run skip what has not changed.
const CHECK_ONLY: [&str; 7] =
    ["--make", "-O0", "-fno-code", "-Wincomplete-patterns", "-fwrite-interface", "-Wwarn", "-v0"];

/// One run of GHC, on one component.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlainRun {
    pub program: PathBuf,
    pub folder: PathBuf,
    pub arguments: Vec<String>,
    /// Whether to add `-cpp` if it fails without.
    pub may_need_cpp: bool,
    /// The user's files among its targets.
    pub sources: Vec<PathBuf>,
}

/// Calls `work` with the runs, in order, and the time it took to learn their flags. They are valid until it returns.
pub fn with_plain_ghc<T>(
    request: &Request,
    store: &Store,
    work: impl FnOnce(Vec<PlainRun>, Duration) -> T,
) -> Result<T, Error> {
    let (mut layout, context) = Layout::open(request, store)?;
    layout.settle(&context, true).transpose()?;
    let compiler = Compiler::probe_and_remember(&context, &compiler::locate(request, layout.compiler())?)?;
    let start = Instant::now();
    let mut plan = layout.plan(&context, &compiler, &mut |_| ())?;
    let configuring = start.elapsed();
    let key = layout.plan_key(&context, &compiler, &Installed::new(&compiler, &context.places));
    if let Some(key) = key.filter(|_| context.places.inputs.are_steady()) {
        context.remember(PLAN, key, &plan);
    }
    project::add_requested_flags(&context, &mut plan);
    let workshop = Workshop::new(&context, &compiler, &plan)?;
    let files = Files::new(&context.places, &plan.generated);
    let real = |path: &String| context.places.real(path);
    let mut runs = Vec::new();
    for (index, unit) in plan.units.iter().enumerate().filter(|(_, unit)| !unit.targets.is_empty()) {
        let mut arguments = workshop.flags(index, false, &|_| ())?;
        arguments.extend(CHECK_ONLY.map(str::to_owned));
        arguments.extend(["-outputdir".into(), files::text(workshop.interface_folder(index))]);
        arguments.extend(unit.targets.iter().map(real));
        let sources = Sources::new(unit, &files, Digest::default());
        let own = unit.targets.iter().filter_map(|target| sources.file_of(target)).filter(|it| !it.starts_with(BUILD));
        runs.push(PlainRun {
            program: compiler.program.clone(),
            folder: real(&unit.folder).into(),
            arguments,
            may_need_cpp: unit.may_need_cpp,
            sources: own.map(|file| real(&file).into()).collect(),
        });
    }
    Ok(work(runs, configuring))
}
