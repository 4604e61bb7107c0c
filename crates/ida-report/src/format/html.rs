//! `--format html`: one page with no scripts and no outside resources.
//!
//! The sites are on the left and the source on the right. Plain links join the two, so following a step scrolls one
//! pane and leaves the other in place.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::{self, Display, Write};
use std::ops::Range;
use std::path::{Component, Path};

use super::Style;
use crate::model::{Location, Report, Severity, Site, Totals, Verdict};
use crate::ranking::{Root, roots};
use crate::source::Source;
use crate::text::{counted, printable};

const STYLE_SHEET: &str = include_str!("page.css");

/// How many roots the page opens with.
const START: usize = 5;
/// How many characters of a line are quoted on each side of a step, and of the step itself.
const QUOTED: usize = 120;

struct Page<'a> {
    report: &'a Report,
    style: &'a Style<'a>,
    /// The files whose source is shown, sorted. Anchors use their indices.
    files: Vec<&'a str>,
    html: String,
}

/// Text that must stay text.
struct Text<'a>(&'a str);

/// Text whose backquoted parts are code.
struct Prose<'a>(&'a str);

pub(crate) fn render(report: &Report, style: &Style<'_>) -> String {
    let places =
        report.sites.iter().flat_map(|site| site.trace.iter().map(|step| &step.location).chain([&site.location]));
    let files: BTreeSet<&str> = places.map(|location| location.file.as_str()).collect();
    // The page gets passed around, so it does not carry whole files from outside the project.
    let is_shown = |file: &&str| {
        Path::new(file).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
            && style.sources.get(file).is_some()
    };
    let mut page = Page { report, style, files: files.into_iter().filter(is_shown).collect(), html: String::new() };
    page.write().expect("writing to a string cannot fail");
    page.html
}

impl Page<'_> {
    fn write(&mut self) -> fmt::Result {
        let title = Text(self.style.title);
        write!(
            self.html,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>ida: {title}</title>\n<style>\n{STYLE_SHEET}</style>\n</head>\n<body>\n"
        )?;
        self.header()?;
        self.html += "<main>\n<div class=\"pane sites\">\n";
        for why in &self.report.skipped {
            writeln!(
                self.html,
                "<article class=\"unproven\"><h3>Not analysed</h3><p>{}</p></article>",
                Prose(&why.replace('\n', " "))
            )?;
        }
        if let Some(sentence) = self.report.unchecked() {
            writeln!(self.html, "<article><h3>Not checked</h3><p>{}</p></article>", Prose(&sentence))?;
        }
        self.start()?;
        self.modules()?;
        self.sites()?;
        self.html += "</div>\n<div class=\"pane sources\">\n";
        // The page opens on a file with a finding.
        let mut order: Vec<usize> = (0..self.files.len()).collect();
        order.sort_by_cached_key(|&index| {
            let sites = self.report.sites.iter().filter(|site| site.location.file == self.files[index]);
            let totals = Totals::of(sites);
            Reverse((totals.unproven, totals.requires, totals.safe))
        });
        for index in order {
            self.file(index)?;
        }
        self.html += "</div>\n</main>\n</body>\n</html>\n";
        Ok(())
    }

    fn header(&mut self) -> fmt::Result {
        let totals = self.report.totals();
        write!(self.html, "<header><h1>ida <span>{}</span></h1><ul>", Text(self.style.title))?;
        let figures = [
            ("safe", totals.safe - totals.unused, "proved"),
            ("unused", totals.unused, "in unused code"),
            ("requires", totals.requires, "required of clients"),
            ("unproven", totals.unproven, "unproven"),
            ("suppressed", totals.suppressed, "suppressed"),
        ];
        let is_shown =
            |&(class, count, _): &(&str, usize, &str)| count > 0 || !matches!(class, "suppressed" | "unused");
        for (class, count, words) in figures.into_iter().filter(is_shown) {
            write!(self.html, "<li class=\"{class}\"><b>{count}</b> {words}</li>")?;
        }
        self.html += "</ul></header>\n";
        Ok(())
    }

    /// Links to the likeliest roots.
    fn start(&mut self) -> fmt::Result {
        let mut findings = self.report.findings();
        findings.retain(|site| site.verdict == Verdict::Unproven || site.witness.is_some());
        if findings.len() <= 1 {
            return Ok(());
        }
        self.html += "<h2>Start here</h2>\n<ol class=\"start\">";
        for root in roots(&findings).iter().take(START) {
            let site = root.sites[0];
            let index = self.report.sites.iter().position(|other| std::ptr::eq(other, site)).unwrap_or_default();
            write!(
                self.html,
                "<li><a href=\"#s{index}\">{}</a> {}",
                Prose(&site.headline()),
                self.link(&site.location)
            )?;
            if root.sites.len() > 1 {
                write!(self.html, " <span class=\"aside\">and {} from its root</span>", root.sites.len() - 1)?;
            }
        }
        self.html += "</ol>\n";
        Ok(())
    }

    fn modules(&mut self) -> fmt::Result {
        let mut modules: BTreeMap<(&str, &str), Vec<&Site>> = BTreeMap::new();
        for site in &self.report.sites {
            modules.entry((&site.module, &site.location.file)).or_default().push(site);
        }
        let mut rows: Vec<_> = modules.into_iter().map(|(module, sites)| (module, Totals::of(sites))).collect();
        rows.sort_by_key(|(_, totals)| Reverse((totals.unproven, totals.requires)));
        let most = rows.iter().map(|(_, totals)| totals.sites()).max().unwrap_or(1);

        self.html += "<h2>Modules</h2>\n<table><tr><th>Module<th>Unproven<th>Requires<th>Proved<th>\n";
        for ((name, file), totals) in &rows {
            let is_ambiguous = rows.iter().any(|((other, its_file), _)| other == name && its_file != file);
            let name = Text(if is_ambiguous { file } else { name }).to_string().replace('.', ".<wbr>");
            match self.files.binary_search(file) {
                Ok(index) => write!(self.html, "<tr><td><a href=\"#f{index}\">{name}</a>")?,
                Err(_) => write!(self.html, "<tr><td>{name}")?,
            }
            let counts =
                [("unproven", totals.unproven), ("requires", totals.requires), ("safe", totals.safe - totals.unused)];
            for (class, count) in counts {
                write!(self.html, "<td class=\"{}\">{count}", if count == 0 { "none" } else { class })?;
            }
            self.html += "<td class=\"bar\">";
            for (class, count) in counts {
                write!(
                    self.html,
                    "<i class=\"{class}\" style=\"width:{:.1}%\"></i>",
                    99.0 * count as f64 / most as f64
                )?;
            }
            self.html.push('\n');
        }
        let with_sites: BTreeSet<&str> = rows.iter().map(|((_, file), _)| *file).collect();
        let modules = self.report.modules.iter().filter(|module| !module.excluded);
        let without = modules.filter(|module| !module.files.iter().any(|file| with_sites.contains(file.as_str())));
        writeln!(self.html, "</table>\n<p class=\"aside\">{} without any site</p>", counted(without.count(), "module"))
    }

    fn sites(&mut self) -> fmt::Result {
        let numbers: HashMap<*const Site, usize> = self.report.sites.iter().map(std::ptr::from_ref).zip(0..).collect();
        let mut sites: Vec<&Site> = self.report.sites.iter().collect();
        sites.sort_by_cached_key(|site| site.doubt());
        let sections = [
            ("confirmed", "Confirmed crashes"),
            ("unproven", "Unproven"),
            ("warning", "Unproven, of rules that only warn"),
            ("requires", "Required of clients"),
            ("suppressed", "Suppressed"),
            ("safe", "Proved"),
            ("unused", "In code that nothing uses"),
        ];
        for (section, heading) in sections {
            let members: Vec<&Site> = sites.iter().copied().filter(|site| class(site) == section).collect();
            if !members.is_empty() {
                writeln!(self.html, "<h2>{heading}</h2>")?;
            }
            for root in roots(&members) {
                for (position, &site) in root.sites.iter().enumerate() {
                    self.card(numbers[&std::ptr::from_ref(site)], site, (position == 0).then_some(&root))?;
                }
            }
        }
        if !self.report.stale.is_empty() {
            self.html += "<h2>Stale suppressions</h2>\n";
        }
        for stale in &self.report.stale {
            writeln!(self.html, "<p>{} {}</p>", self.link(&stale.location), Prose(&stale.message))?;
        }
        Ok(())
    }

    /// The first finding of a root has the remedy, and the others stand under it.
    fn card(&mut self, index: usize, site: &Site, root: Option<&Root<'_>>) -> fmt::Result {
        let (class, under) = (class(site), if root.is_none() { " under" } else { "" });
        write!(self.html, "<article id=\"s{index}\" class=\"{class}{under}\"><h3>{}</h3>", Prose(&site.headline()))?;
        write!(self.html, "<p class=\"aside\">{} · {}</p>", site.rule.name(), self.link(&site.location))?;
        if site.verdict != Verdict::Safe {
            self.html += if root.is_some() { "" } else { "<details><summary>from the same root</summary>" };
            self.html += "<ol class=\"flow\">";
            for step in site.flow() {
                write!(self.html, "<li>{} {}", Prose(&step.message), self.link(&step.location))?;
                self.quote(&step.location)?;
                self.html += "</li>";
            }
            self.html += if root.is_some() { "</ol>" } else { "</ol></details>" };
        }
        for note in site.notes(usize::MAX).into_iter().filter(|_| root.is_some()) {
            // A command's backquotes are its own.
            match site.witness.as_ref().filter(|witness| note.ends_with(&witness.command)) {
                Some(witness) => write!(self.html, "<p>To repeat it: <code>{}</code></p>", Text(&witness.command))?,
                None => write!(self.html, "<p>{}</p>", Prose(&note))?,
            }
        }
        for remedy in [Root::remedy, Root::suggestion].into_iter().filter_map(|remedy| root.and_then(remedy)) {
            write!(self.html, "<p><b>Remedy:</b> {}</p>", Prose(&remedy))?;
        }
        self.html += "</article>\n";
        Ok(())
    }

    /// The first line of a location, with its part marked.
    fn quote(&mut self, location: &Location) -> fmt::Result {
        let Some(source) = self.style.sources.get(&location.file) else { return Ok(()) };
        let (Some(line), Some(range)) = (source.line(location.line), source.range(location)) else { return Ok(()) };
        let (text, end) = (source.text(), range.end.min(line.end));
        let before = text[line.start..range.start].trim_start();
        let before = &before[before.char_indices().nth_back(QUOTED).map_or(0, |(start, _)| start)..];
        let clipped = |part: &str| part.chars().take(QUOTED).collect::<String>();
        let (marked, after) = (clipped(&text[range.start..end]), clipped(&text[end..line.end]));
        write!(self.html, "<pre>{}<mark>{}</mark>{}</pre>", Text(before), Text(&marked), Text(&after))
    }

    fn link(&self, location: &Location) -> String {
        let (file, line) = (Text(&location.file), location.line);
        match self.files.binary_search(&location.file.as_str()) {
            Ok(index) => format!("<a class=\"place\" href=\"#f{index}-{line}\">{file}:{line}</a>"),
            Err(_) => format!("<span class=\"place\">{file}:{line}</span>"),
        }
    }

    fn file(&mut self, index: usize) -> fmt::Result {
        let file = self.files[index];
        let Some(source) = self.style.sources.get(file) else { return Ok(()) };
        let mut by_line: BTreeMap<u32, Vec<(Range<usize>, usize)>> = BTreeMap::new();
        for (number, site) in self.report.sites.iter().enumerate().filter(|(_, site)| site.location.file == file) {
            let Some(range) = source.range(&site.location) else { continue };
            for line in source.line_of(range.start)..=source.line_of(range.end) {
                by_line.entry(line).or_default().push((range.clone(), number));
            }
        }
        write!(self.html, "<section id=\"f{index}\"><h2>{}</h2><pre>", Text(file))?;
        for line in 1..=source.line_count() {
            write!(self.html, "<span id=\"f{index}-{line}\">")?;
            self.line(&source, line, by_line.get(&line).map_or(&[], Vec::as_slice))?;
            self.html += "\n</span>";
        }
        self.html += "</pre></section>\n";
        Ok(())
    }

    /// Each stretch of the line takes the colour of the innermost site around it.
    fn line(&mut self, source: &Source, line: u32, marks: &[(Range<usize>, usize)]) -> fmt::Result {
        let Some(line) = source.line(line) else { return Ok(()) };
        let code = line.end - source.text()[line.clone()].trim_start().len();
        let ends = marks.iter().flat_map(|(range, _)| [range.start, range.end]).filter(|end| line.contains(end));
        let cuts: Vec<usize> = ends.chain([line.start, code, line.end]).collect::<BTreeSet<_>>().into_iter().collect();
        for pair in cuts.windows(2) {
            let text = Text(&source.text()[pair[0]..pair[1]]);
            let around = marks.iter().filter(|(range, _)| pair[0] >= code && range.contains(&pair[0]));
            let sites = &self.report.sites;
            match around.min_by_key(|(range, number)| (range.len(), Reverse(sites[*number].verdict))) {
                Some((_, number)) => {
                    let (class, title) = (class(&sites[*number]), sites[*number].headline());
                    write!(
                        self.html,
                        "<a class=\"{class}\" href=\"#s{number}\" title=\"{}\">{text}</a>",
                        Text(&title)
                    )?;
                }
                None => write!(self.html, "{text}")?,
            }
        }
        Ok(())
    }
}

fn class(site: &Site) -> &'static str {
    match site.verdict {
        _ if site.witness.is_some() => "confirmed",
        _ if site.suppression.is_some() => "suppressed",
        _ if site.unused => "unused",
        Verdict::Unproven if site.severity == Severity::Warning => "warning",
        verdict => verdict.name(),
    }
}

impl Display for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        printable(self.0).chars().try_for_each(|character| match character {
            '&' => formatter.write_str("&amp;"),
            '<' => formatter.write_str("&lt;"),
            '>' => formatter.write_str("&gt;"),
            '"' => formatter.write_str("&quot;"),
            _ => formatter.write_char(character),
        })
    }
}

impl Display for Prose<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.split('`').enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => Text(part).fmt(formatter),
            _ => write!(formatter, "<code>{}</code>", Text(part)),
        })
    }
}
