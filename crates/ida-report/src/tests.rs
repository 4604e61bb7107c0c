//! Reports built by hand from marked source: `«code»` is an unproven site, and `‹code›` a safe one.

mod allow;
mod baseline;
mod formats;

use ida_syntax::Rule;

use crate::source::Source;
use crate::*;

struct Project {
    report: Report,
    sources: Sources,
}

impl Project {
    fn new(marked: &str) -> Project {
        Project::in_file("A.hs", marked)
    }

    /// A marked word is a partial call, and anything longer is a match. A definition starts in the first column.
    fn in_file(file: &str, marked: &str) -> Project {
        let (mut text, mut open, mut marks) = (String::new(), Vec::new(), Vec::new());
        for character in marked.chars() {
            match character {
                '«' | '‹' => open.push(text.len()),
                '»' => marks.push((open.pop().unwrap()..text.len(), Verdict::Unproven)),
                '›' => marks.push((open.pop().unwrap()..text.len(), Verdict::Safe)),
                _ => text.push(character),
            }
        }
        marks.sort_by_key(|(range, _)| range.start);
        let source = Source::new(file, text.as_bytes());
        let sites = marks.into_iter().map(|(range, verdict)| {
            let location = source.location(file, range.clone());
            let above = text.lines().take(location.line as usize);
            let start = above.filter(|line| line.starts_with(char::is_alphabetic)).last().unwrap_or("f");
            site(start.split(' ').next().unwrap(), &text[range], location, verdict)
        });
        let module =
            Module { name: "A".into(), status: ModuleStatus::Analysed, files: vec![file.into()], excluded: false };
        let report =
            Report { sites: sites.collect(), modules: vec![module], rules: Rule::ALL.into(), ..Report::default() };
        let sources = Sources::new("");
        sources.insert(file, text.as_bytes());
        Project { report, sources }
    }

    /// The places of the sites that fail the build, as `LINE:COLUMN`.
    fn failing(&self) -> Vec<String> {
        let failing = self.report.sites.iter().filter(|site| site.fails_the_build());
        failing.map(|site| format!("{}:{}", site.location.line, site.location.column)).collect()
    }

    fn stale(&self) -> Vec<String> {
        self.report.stale.iter().map(|stale| format!("{}: {}", stale.location.line, stale.message)).collect()
    }
}

fn site(definition: &str, code: &str, location: Location, verdict: Verdict) -> Site {
    let is_call = !code.contains(' ');
    let is_open = verdict == Verdict::Unproven;
    Site {
        id: format!("A.{definition}#{}", location.line),
        rule: if is_call { Rule::PartialCall } else { Rule::IncompleteMatch },
        lineage: ida_syntax::Lineage::Kept,
        relies_on: Vec::new(),
        verdict,
        severity: if is_open { Severity::Error } else { Severity::None },
        suppression: None,
        module: "A".into(),
        definition: definition.into(),
        location,
        missing: if is_call { Vec::new() } else { vec!["[]".into()] },
        callee: is_call.then(|| code.into()),
        constructors: if is_open { vec!["[]".into()] } else { Vec::new() },
        cause: is_open.then_some(Cause::Built),
        trace: Vec::new(),
        requirements: Vec::new(),
        reason: None,
        evidence: Evidence::default(),
        unused: false,
        witness: None,
        spelling: Spelling::default(),
    }
}
