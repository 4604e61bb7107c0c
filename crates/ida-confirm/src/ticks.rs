//! Where each coverage tick of a program lies in the user's files, from the `.mix` files that GHC writes.

use std::collections::HashMap;
use std::path::Path;

use ida_project::files;
use ida_project::grammar::LineMap;
use ida_project::spans;
use ida_report::Location;

use crate::compile::Workshop;

pub(crate) type Position = (u32, u32);

/// The end is just past the last character.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: Position,
    pub end: Position,
}

#[derive(Default)]
pub(crate) struct Ticks {
    /// By number. A tick in generated code has no place.
    places: Vec<Option<(usize, Span)>>,
    pub sources: Vec<Source>,
    /// The number of each module's first tick.
    starts: HashMap<String, u32>,
    /// For each of the user's files, its ticks from the smallest to the largest.
    by_file: HashMap<String, Vec<(u32, Span)>>,
    /// The units' folders, from the project's root.
    folders: Vec<String>,
}

/// The file of one module.
pub(crate) struct Source {
    pub module: String,
    /// What GHC called it, and so what a message does.
    seen: String,
    /// What reports call it, or the grammar that it was made from.
    pub file: String,
    lines: Option<LineMap>,
}

impl Ticks {
    /// `modules` is what the program's server lists, and `index` its unit.
    pub fn read(workshop: &Workshop<'_>, index: usize, modules: &[(String, usize)]) -> Self {
        let (context, plan) = (workshop.context, workshop.plan);
        let units: Vec<usize> = [index].into_iter().chain(plan.units[index].depends.iter().copied()).collect();
        let folders = units.iter().map(|&unit| spans::source_name(context, &plan.units[unit].folder)).collect();
        let mut ticks = Ticks { folders, ..Ticks::default() };
        for (module, count) in modules {
            let first = ticks.places.len();
            ticks.starts.insert(module.clone(), first as u32);
            let mix =
                |&unit: &usize| Some((unit, files::read_text(workshop.output(unit).join(format!("{module}.mix")))?));
            if let Some((unit, (seen, spans))) =
                units.iter().find_map(mix).and_then(|(unit, text)| Some((unit, parse_mix(&text)?)))
            {
                let path = files::join(&plan.units[unit].folder, &context.places.portable(&seen));
                let origin = plan.origins.get(&path);
                let lines = origin.and_then(|origin| spans::line_map(context, &path, origin));
                let source = Source {
                    module: module.clone(),
                    seen,
                    file: spans::source_name(context, origin.unwrap_or(&path)),
                    lines,
                };
                ticks.places.extend(spans.into_iter().map(|span| Some((ticks.sources.len(), source.locate(span)?))));
                ticks.sources.push(source);
            }
            ticks.places.resize(first + count, None);
        }
        for (tick, (source, span)) in (0..).zip(&ticks.places).filter_map(|(tick, place)| Some((tick, (*place)?))) {
            ticks.by_file.entry(ticks.sources[source].file.clone()).or_default().push((tick, span));
        }
        ticks.by_file.values_mut().for_each(|all| all.sort_by_key(|(_, span)| span.size()));
        ticks
    }

    pub fn count(&self) -> usize {
        self.places.len()
    }

    pub fn has_file(&self, file: &str) -> bool {
        self.by_file.contains_key(file)
    }

    /// The ticks of the expressions that hold a location, from the innermost out.
    pub fn around(&self, location: &Location) -> impl Iterator<Item = (u32, Span)> {
        let span = Span::of(location);
        self.in_file(&location.file).filter(move |(_, outer)| outer.contains(span))
    }

    /// From the smallest to the largest.
    pub fn in_file(&self, file: &str) -> impl Iterator<Item = (u32, Span)> {
        self.by_file.get(file).into_iter().flatten().copied()
    }

    /// The file and the span of a module's tick. The module is written `unit/Name`.
    pub fn place(&self, module: &str, tick: u32) -> Option<(&str, Span)> {
        let first = self.starts.get(module.strip_prefix("main/").unwrap_or(module))?;
        let (source, span) = (*self.places.get(first.checked_add(tick)? as usize)?)?;
        Some((&self.sources[source].file, span))
    }

    /// The file and the line where a tick starts.
    pub fn line(&self, tick: u32) -> Option<(&str, u32)> {
        let (source, span) = (*self.places.get(tick as usize)?)?;
        Some((&self.sources[source].file, span.start.0))
    }

    /// Each place in the project that a message may mean by a span in the file that it calls `seen`.
    pub fn resolve(&self, seen: &str, span: Span) -> Vec<(String, Span)> {
        let is_it = |source: &&Source| files::normalise(source.seen.as_ref()) == files::normalise(seen.as_ref());
        let modules: Vec<&Source> = self.sources.iter().filter(is_it).collect();
        if !modules.is_empty() {
            let generated = (spans::GENERATED_PREFIX.to_owned(), span);
            let place =
                |source: &Source| source.locate(span).map_or(generated.clone(), |span| (source.file.clone(), span));
            return modules.into_iter().map(place).collect();
        }
        // It may be a file that a module includes.
        let path = |folder: &String| files::text(Path::new(folder).join(seen.trim_start_matches("./")));
        self.folders.iter().map(|folder| (path(folder), span)).collect()
    }
}

impl Source {
    fn locate(&self, span: Span) -> Option<Span> {
        let Some(lines) = &self.lines else { return Some(span) };
        let (wide, narrow) = (|(a, b): Position| (a as usize, b as usize), |(a, b)| (a as u32, b as u32));
        let (start, end) = lines.span(wide(span.start), wide(span.end))?;
        Some(Span { start: narrow(start), end: narrow(end) })
    }
}

impl Span {
    pub fn of(location: &Location) -> Span {
        Span { start: (location.line, location.column), end: (location.end_line, location.end_column) }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    /// Grows with the span, in no unit.
    pub fn size(self) -> (u32, i64) {
        (self.end.0.saturating_sub(self.start.0), i64::from(self.end.1) - i64::from(self.start.1))
    }

    /// From the forms `1:2`, `1:2-3`, `(1,2)-(3,4)` of GHC's messages and `1:2-3:4` of its tick maps.
    pub fn parse(text: &str) -> Option<Span> {
        let numbers = text.split(['(', ')', ',', ':', '-']).filter(|part| !part.is_empty());
        let (start, (line, column)) = match *numbers.map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>()? {
            [line, column] => ((line, column), (line, column)),
            [line, column, last] => ((line, column), (line, last)),
            [line, column, last_line, last] => ((line, column), (last_line, last)),
            _ => return None,
        };
        Some(Span { start, end: (line, column.checked_add(1)?) })
    }
}

/// The source's name and the ticks' spans, from `Mix "FILE" TIME HASH TAB [(1:2-3:4,LABEL),...]`.
fn parse_mix(text: &str) -> Option<(String, Vec<Span>)> {
    let (file, rest) = crate::literals::string(text.strip_prefix("Mix \"")?)?;
    let spans = rest.split('(').filter_map(|entry| entry.split_once(',')).filter_map(|(span, _)| Span::parse(span));
    Some((file, spans.collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tick_map_gives_its_file_and_spans() {
        let text = r#"Mix "src/Caf\233.hs" 2026-01-02 03:04:05.6 UTC 123 8 [(3:7-3:9,ExpBox False),(3:1-4:2,TopLevelBox ["f","(,)"])]"#;
        let spans = vec![Span { start: (3, 7), end: (3, 10) }, Span { start: (3, 1), end: (4, 3) }];
        assert_eq!(parse_mix(text), Some(("src/Café.hs".into(), spans)));
    }

    #[test]
    fn the_spans_of_messages_have_three_forms() {
        let ends = ["7:3", "7:3-9", "(7,3)-(8,1)"].map(|text| Span::parse(text).map(|span| (span.start, span.end)));
        assert_eq!(ends, [((7, 3), (7, 4)), ((7, 3), (7, 10)), ((7, 3), (8, 2))].map(Some));
        assert_eq!(["7", "a:b", ""].map(Span::parse), [None; 3]);
    }
}
