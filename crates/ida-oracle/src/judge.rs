//! Runs a program, analyses it, and compares the two: no site that the run reaches may be `safe`.

use std::ops::AddAssign;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ida_infer::Options;
use ida_interface::{Interface, Precision};
use ida_limits::Limits;
use ida_link::{Member, Verdict, Visibility};
use ida_syntax::{Module, Rule};

use crate::fault::Fault;
use crate::{Place, Run};

/// The interpreter's steps for one program. Most need under a thousand, and the rest loop.
const FUEL: u32 = 3_000;

/// How a program is to be judged.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trial {
    /// Decides what each `lit _` is, and picks the few programs that get the slower checks.
    pub seed: u64,
    /// A fault to seed on purpose.
    pub fault: Option<Fault>,
}

/// Counts over some programs. Verdicts are those of the default precision.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub programs: u64,
    /// Programs whose run reaches a site.
    pub crashing: u64,
    /// Programs with a `safe` site.
    pub proved: u64,
    /// Programs whose last module reaches a site of the others, which were also judged alone as a library.
    pub libraries: u64,
    /// Programs that crash, and that the solver widens under [`Limits::TINY`].
    pub widened: u64,
    /// Programs that crash, and that reach some other limit of [`Limits::TINY`].
    pub limited: u64,
    pub sites: u64,
    pub reached_sites: u64,
    pub safe_sites: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Defect {
    /// The run fails at a site that the analysis calls `safe`, or does not list.
    Missed { precision: Precision, tiny: bool, as_library: bool, place: Place },
    /// The analysis panicked or gave an error.
    Broken(String),
    /// The program itself is at fault.
    Malformed(String),
}

/// Judges modules that each import only those before them. All but the last are also judged alone, as a library.
pub fn judge(modules: &[Module], trial: Trial) -> Result<Tally, Defect> {
    let run = crate::run(&modules.iter().collect::<Vec<_>>(), FUEL, trial.seed);
    if let Some(reason) = run.stuck {
        return Err(Defect::Malformed(reason));
    }
    let attempt = |precision, limits| {
        let options = Options { limits, fault: trial.fault.and_then(Fault::of_inference), ..Options::new(precision) };
        catch_unwind(AssertUnwindSafe(|| compare(modules, &run, options, trial))).unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Defect::Broken(format!("it panicked: {}", message.unwrap_or("without a message"))))
        })
    };
    let tally = attempt(Precision::Shapes, Limits::DEFAULT)?;
    if tally.crashing == 0 {
        return Ok(Tally { widened: 0, limited: 0, ..tally });
    }
    attempt(Precision::Paper, Limits::DEFAULT)?;
    let Tally { widened, limited, .. } = attempt(Precision::Shapes, Limits::TINY)?;
    Ok(Tally { widened, limited, ..tally })
}

/// Analyses modules one at a time, each against the summaries of those before it that it imports.
pub fn analyse_in_order(modules: &[Module], options: Options) -> Result<Vec<Interface>, ida_infer::Error> {
    let mut interfaces: Vec<Interface> = Vec::new();
    for module in modules {
        let earlier = interfaces.iter().map(|interface| &interface.summary);
        let imports: Vec<_> = earlier.filter(|summary| module.imports.contains(&summary.module)).collect();
        interfaces.extend(ida_infer::analyse(&[module], &imports, options)?);
    }
    Ok(interfaces)
}

/// The verdict on every site, without traces.
pub fn verdicts(members: &[Member<'_>], options: Options) -> Result<Vec<(Place, Verdict)>, ida_infer::Error> {
    let findings = ida_link::link(ida_link::Program { members, entries: &[], rules: &Rule::ALL, core: None }, options)?;
    let place = |module: usize, site: usize| Place { module, span: members[module].interface.details.sites[site].span };
    Ok(findings.iter().map(|finding| (place(finding.member, finding.site), finding.verdict)).collect())
}

fn compare(modules: &[Module], run: &Run, options: Options, trial: Trial) -> Result<Tally, Defect> {
    let (seed, tiny) = (trial.seed, options.limits == Limits::TINY);
    let broken = |error: ida_infer::Error| Defect::Broken(error.to_string());
    let missed = |as_library, failure: &[Place]| Defect::Missed {
        precision: options.precision,
        tiny,
        as_library,
        place: failure[0],
    };
    let interfaces = match seed % 16 {
        // As if they were one import cycle.
        1 => ida_infer::analyse(&modules.iter().collect::<Vec<_>>(), &[], options),
        _ => analyse_in_order(modules, options),
    };
    let mut interfaces = interfaces.map_err(broken)?;
    if let Some(fault) = trial.fault {
        interfaces.iter_mut().for_each(|interface| fault.damage(interface));
    }
    if let Some(note) = interfaces.iter().flat_map(|interface| &interface.details.notes).next() {
        return Err(Defect::Broken(note.clone()));
    }
    let mut members: Vec<Member<'_>> =
        interfaces.iter().map(|interface| Member { interface, visibility: Visibility::Closed }).collect();
    let whole = verdicts(&members, options).map_err(broken)?;
    if let Some(failure) = run.failures.iter().find(|failure| !is_reported(failure, &whole)) {
        return Err(missed(false, failure));
    }

    if seed.is_multiple_of(32) && !tiny {
        explain(modules, &members, options).map_err(broken)?;
    }

    members.pop();
    // A failure lists every call on the way to it. It is the library's unless one in the last module is its site.
    let is_clients = |place: &Place| place.module == members.len() && whole.iter().any(|(site, _)| site == place);
    let is_inside = |failure: &&Vec<Place>| failure[0].module < members.len() && !failure.iter().any(is_clients);
    let inside: Vec<&Vec<Place>> = run.failures.iter().filter(is_inside).collect();
    if !inside.is_empty() {
        // The library's last module exports for all of it.
        members.iter_mut().for_each(|member| member.visibility = Visibility::Hidden);
        members.last_mut().into_iter().for_each(|member| member.visibility = Visibility::Exposed);
        let alone = verdicts(&members, options).map_err(broken)?;
        if let Some(failure) = inside.iter().find(|failure| !is_reported(failure, &alone)) {
            return Err(missed(true, failure));
        }
    }

    let safe_sites = whole.iter().filter(|(_, verdict)| *verdict == Verdict::Safe).count() as u64;
    let is_reached = |(place, _): &&(Place, Verdict)| run.failures.iter().any(|failure| failure.contains(place));
    Ok(Tally {
        programs: 1,
        crashing: u64::from(!run.failures.is_empty()),
        proved: u64::from(safe_sites > 0),
        libraries: u64::from(!inside.is_empty()),
        widened: u64::from(interfaces.iter().any(|interface| interface.details.statistics.widened > 0)),
        limited: u64::from(interfaces.iter().any(|interface| !interface.details.limited.is_empty())),
        sites: whole.len() as u64,
        reached_sites: whole.iter().filter(is_reached).count() as u64,
        safe_sites,
    })
}

/// Puts the schemes into words and traces every finding, to see that neither fails.
fn explain(modules: &[Module], members: &[Member<'_>], options: Options) -> Result<(), ida_infer::Error> {
    members.iter().for_each(|member| drop(ida_wording::describe(&member.interface.summary)));
    let core = |index: usize| Some(Arc::new(modules[index].clone()));
    let program = ida_link::Program { members, entries: &[], rules: &Rule::ALL, core: Some(&core) };
    ida_link::link(program, options).map(drop)
}

fn is_reported(failure: &[Place], verdicts: &[(Place, Verdict)]) -> bool {
    verdicts.iter().any(|(place, verdict)| *verdict != Verdict::Safe && failure.contains(place))
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.programs += other.programs;
        self.crashing += other.crashing;
        self.proved += other.proved;
        self.libraries += other.libraries;
        self.widened += other.widened;
        self.limited += other.limited;
        self.sites += other.sites;
        self.reached_sites += other.reached_sites;
        self.safe_sites += other.safe_sites;
    }
}

impl Defect {
    /// Whether two defects look like one fault, wherever they show.
    pub fn is_like(&self, other: &Defect) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl std::fmt::Display for Defect {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Defect::Missed { precision, tiny, as_library, place: Place { module, span } } => write!(
                formatter,
                "a crash at {}:{} of module {module} is missed at precision {precision:?}{}{}",
                span.line,
                span.column,
                if *tiny { " with tiny limits" } else { "" },
                if *as_library { " when the library is judged alone" } else { "" }
            ),
            Defect::Broken(message) => write!(formatter, "the analysis failed: {message}"),
            Defect::Malformed(message) => write!(formatter, "the program is malformed: {message}"),
        }
    }
}
