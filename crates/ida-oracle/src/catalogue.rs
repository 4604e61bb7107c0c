//! The fixed Core that generated programs draw on: stand-ins for other packages, and declarations to copy.
//!
//! The files in `catalogue/` use short names. Here they get their full ones, which for `base` are the exporter's.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::LazyLock;

use ida_syntax::Module;
use rustc_hash::FxHashMap;

/// The module that gets the copies.
pub(crate) const FIRST_MODULE: &str = "A";
/// The module of the foreign names that `names.txt` does not list.
const PACKAGE_MODULE: &str = "package/Package";
const TEMPLATES: [&str; 3] = ["shape", "unary", "signature"];

pub(crate) static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(Catalogue::load);

pub(crate) struct Catalogue {
    /// All of it, with the bodies of the foreign functions. The interpreter links programs against it.
    pub module: Module,
    pub features: Vec<&'static str>,
    items: Vec<Item>,
    /// From a full name, as Core writes it, to the item that declares it.
    declaring: FxHashMap<String, usize>,
    full_names: FxHashMap<&'static str, String>,
}

struct Item {
    feature: usize,
    foreign: bool,
    /// As a program has it.
    text: String,
    mentions: Vec<usize>,
    exports: Vec<String>,
}

/// An item as its file has it.
struct Written {
    feature: usize,
    foreign: bool,
    text: &'static str,
}

impl Catalogue {
    /// A short name in full, as Core writes it.
    pub fn full(&self, short: &str) -> &str {
        &self.full_names[short]
    }

    /// The feature that declares a name of [`Catalogue::module`].
    pub fn feature_of(&self, name: &str) -> usize {
        let item = self.declaring.get(name).or_else(|| self.declaring.get(&format!("`{name}`")));
        self.items[*item.expect("the catalogue declares its own names")].feature
    }

    /// The items that a text needs, directly or through others.
    pub fn needed_by(&self, text: &str) -> BTreeSet<usize> {
        let (mut needed, mut pending) = (BTreeSet::new(), self.mentions(text));
        while let Some(item) = pending.pop() {
            if needed.insert(item) {
                pending.extend(&self.items[item].mentions);
            }
        }
        needed
    }

    /// The text of those of the items that are foreign, or of those that are not.
    pub fn declarations(&self, items: &BTreeSet<usize>, foreign: bool) -> String {
        let items = items.iter().map(|&item| &self.items[item]);
        items.filter(|item| item.foreign == foreign).map(|item| item.text.as_str()).collect()
    }

    /// The entries of an export list that offer clients the copies of these items.
    pub fn exports(&self, items: &BTreeSet<usize>) -> Vec<String> {
        let copies = items.iter().map(|&item| &self.items[item]).filter(|item| !item.foreign);
        copies.flat_map(|item| item.exports.iter().cloned()).collect()
    }

    fn mentions(&self, text: &str) -> Vec<usize> {
        let qualified = names_in(text).map(|range| &text[range]).filter(|name| name.len() > 3);
        qualified.filter_map(|name| self.declaring.get(name).copied()).collect()
    }

    fn load() -> Catalogue {
        let mut features = Vec::new();
        let mut written = split_items(include_str!("../catalogue/package.core"), true, &mut features);
        written.extend(split_items(include_str!("../catalogue/project.core"), false, &mut features));
        let listed = include_str!("../catalogue/names.txt").lines().filter_map(|line| line.split_once(' '));
        let mut catalogue = Catalogue {
            module: Module::default(),
            features,
            items: Vec::new(),
            declaring: FxHashMap::default(),
            full_names: listed.map(|(short, full)| (short, full.to_owned())).collect(),
        };
        for (index, item) in written.iter().enumerate() {
            let module = if item.foreign { PACKAGE_MODULE } else { FIRST_MODULE };
            for short in declared_names(item.text) {
                let full = match TEMPLATES.contains(&short) {
                    true => format!("{short}/T::t{index}"),
                    false => catalogue.full_names.entry(short).or_insert_with(|| format!("{module}::{short}")).clone(),
                };
                catalogue.declaring.insert(full, index);
            }
        }
        let mut whole = "core 1; module Catalogue;\n".to_owned();
        for (index, &Written { feature, foreign, text }) in written.iter().enumerate() {
            let exports = catalogue.exports_of(text);
            let text = catalogue.with_full_names(text, index);
            whole += &text;
            let text = if foreign { as_extern(&text) } else { text.replacen("private def", "def", 1) };
            catalogue.items.push(Item { feature, foreign, mentions: catalogue.mentions(&text), text, exports });
        }
        catalogue.module = ida_syntax::parse(&whole)
            .unwrap_or_else(|error| panic!("{error} in {:?}", whole.lines().nth(error.line as usize - 1)));
        catalogue
    }

    fn exports_of(&self, item: &'static str) -> Vec<String> {
        let names: Vec<&String> = declared_names(item).iter().filter_map(|name| self.full_names.get(name)).collect();
        match &names[..] {
            [value] if item.contains("def ") => vec![value.to_string()],
            [datatype, constructors @ ..] => {
                constructors.iter().map(|it| format!("constructor {datatype} {it}")).collect()
            }
            [] => Vec::new(),
        }
    }

    fn with_full_names(&self, text: &str, item: usize) -> String {
        let (mut rewritten, mut end) = (String::new(), 0);
        for range in names_in(text) {
            rewritten += &text[end..range.start];
            end = range.end;
            match &text[range] {
                template if TEMPLATES.contains(&template) => rewritten += &format!("{template}/T::t{item}"),
                name => rewritten += self.full_names.get(name).map_or(name, String::as_str),
            }
        }
        rewritten + &text[end..] + "\n"
    }
}

/// An item starts in the first column, and ends with the first line that is followed by one that is not indented.
fn split_items(mut file: &'static str, foreign: bool, features: &mut Vec<&'static str>) -> Vec<Written> {
    let mut items = Vec::new();
    while !file.is_empty() {
        let end = file.match_indices('\n').map(|(end, _)| end).find(|end| !file[end + 1..].starts_with(' '));
        let (text, rest) = file.split_at(end.expect("the file ends with a line end"));
        if let Some(feature) = text.strip_prefix("-- feature: ") {
            features.push(feature);
        } else if !text.is_empty() && !text.starts_with("--") {
            items.push(Written { feature: features.len() - 1, foreign, text });
        }
        file = &rest[1..];
    }
    items
}

/// The name that an item declares, and its constructors.
fn declared_names(item: &'static str) -> Vec<&'static str> {
    let first_name = |text: &'static str| names_in(text).next().map(|range| &text[range]);
    let item = item.trim_start_matches("foreign ").trim_start_matches("private ");
    let (keyword, rest) = item.split_once(' ').expect("an item has a keyword and a name");
    let parts = if keyword == "def" { 1 } else { usize::MAX };
    rest.split(['=', '|']).take(parts).filter_map(first_name).collect()
}

/// Turns `def NAME "EFFECT" : TYPE = BODY;` into `extern EFFECT NAME : TYPE;`.
fn as_extern(item: &str) -> String {
    let Some(definition) = item.trim_start_matches("private ").strip_prefix("def ") else { return item.to_owned() };
    let (head, rest) = definition.split_once(" : ").expect("a definition has a type");
    let (name, effect) = head.split_once(" \"").unwrap_or((head, ""));
    let (ty, _) = rest.split_once(" =").expect("a definition has a body");
    format!("extern {} {name} : {ty};\n", effect.trim_end_matches('"')).replace("  ", " ")
}

/// Where the words and backquoted names of a text are.
fn names_in(text: &str) -> impl Iterator<Item = Range<usize>> {
    let (bytes, mut offset) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let start = offset + bytes[offset..].iter().position(|byte| byte.is_ascii_alphabetic() || *byte == b'`')?;
        let rest = &bytes[start + 1..];
        let length = match bytes[start] {
            b'`' => rest.iter().position(|&byte| byte == b'`')? + 1,
            _ => rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"/.:$_".contains(byte)).count(),
        };
        offset = start + 1 + length;
        Some(start..offset)
    })
}

#[cfg(test)]
mod tests {
    use ida_types::{Underlying, World};

    use super::CATALOGUE;

    #[test]
    fn the_catalogue_is_well_typed() {
        assert_eq!(ida_types::check_all(&[&CATALOGUE.module], &[]), []);
    }

    /// A function of another type would silently go without its model.
    #[test]
    fn its_functions_of_base_have_the_types_of_their_models() {
        let (ours, models) = (
            &CATALOGUE.module,
            ida_syntax::parse(ida_models::pack_of("base/Models::").unwrap().models.unwrap()).unwrap(),
        );
        let world = World::new(vec![&ours.signature, &models.signature]);
        let mut modelled = 0;
        for definition in &ours.definitions {
            let name = ours.name(definition.name);
            if let Some(model) = models.definitions.iter().find(|model| models.name(model.name) == name) {
                let types = [(0, definition.ty), (1, model.ty)].map(|(signature, id)| Underlying { signature, id });
                assert!(world.equivalent(types[0], types[1]), "{name}");
                modelled += 1;
            }
        }
        assert!(modelled >= 35, "only {modelled} have a model");
    }
}
