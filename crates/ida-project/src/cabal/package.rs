//! One package's description, read just enough to know its components and what they need.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::fields::{self, Field};
use crate::files::{self, has_extension, read_text};
use crate::process::{Invocation, find_program};

pub(crate) const HPACK_FILE: &str = "package.yaml";

const TOOL_LISTS: [&str; 2] = ["build-tool-depends", "build-tools"];

#[derive(Clone, Debug)]
pub struct Package {
    pub name: String,
    pub file: PathBuf,
    pub folder: PathBuf,
    /// In lower case.
    pub build_type: String,
    /// Whether hpack has just made the text, so that `file` does not hold it.
    is_generated: bool,
    pub text: String,
    fields: Vec<Field>,
}

impl Package {
    pub fn all_in(folder: &Path) -> Vec<Self> {
        let found: Vec<_> = files::list(folder).iter().filter_map(|path| Self::read(path)).collect();
        if found.is_empty() { Self::from_hpack(folder).into_iter().collect() } else { found }
    }

    pub fn read(file: &Path) -> Option<Self> {
        let text = (has_extension(file, &["cabal"]) && file.is_file()).then(|| read_text(file))??;
        Self::of_text(file, text)
    }

    /// The description that stack would build from: it runs hpack again, unless a newer hpack wrote the file.
    pub fn regenerated(self) -> Self {
        let writer = |package: &Self| {
            let version = package.text.split_once("by hpack version ")?.1.split_whitespace().next()?;
            Some(version.split('.').map_while(|part| part.parse().ok()).collect::<Vec<u32>>())
        };
        if self.is_generated || writer(&self).is_none() {
            return self;
        }
        let content = |package: &Self| {
            Vec::from_iter(package.fields.iter().map(|it| (it.section.clone(), it.name.clone(), it.value.clone())))
        };
        let is_better =
            |new: &Self| hpack_version() >= writer(&self) && new.file == self.file && content(new) != content(&self);
        Self::from_hpack(&self.folder).filter(is_better).unwrap_or(self)
    }

    /// Asks hpack for the description, unless `defaults` might make it fetch something.
    fn from_hpack(folder: &Path) -> Option<Self> {
        read_text(folder.join(HPACK_FILE)).filter(|text| !text.contains("defaults:"))?;
        let finished =
            Invocation::new(find_program("hpack")?, folder).args([HPACK_FILE, "-"]).without_internet().run().ok()?;
        let text = finished.status.success().then_some(finished.stdout)?;
        let file = folder.join(format!("{}.cabal", fields::value(&fields::parse(&text), "name")?.replace('/', "")));
        Some(Self { is_generated: true, ..Self::of_text(&file, text)? })
    }

    fn of_text(file: &Path, text: String) -> Option<Self> {
        let fields = fields::parse(&text);
        let folder = file.parent()?.canonicalize().ok()?;
        let is_custom = fields.iter().any(|field| field.section.eq_ignore_ascii_case("custom-setup"));
        let build_type = fields::value(&fields, "build-type").unwrap_or(if is_custom { "custom" } else { "simple" });
        Some(Self {
            name: fields::value(&fields, "name").unwrap_or_default().to_owned(),
            file: folder.join(file.file_name()?),
            folder,
            build_type: build_type.to_ascii_lowercase(),
            is_generated: false,
            text,
            fields,
        })
    }

    /// True of a checkout, where a release would hold the script.
    pub fn lacks_configure(&self) -> bool {
        self.build_type == "configure" && !self.folder.join("configure").exists()
    }

    /// Whether a build tool cannot use its folder as it is. cabal refuses a byte-order mark.
    pub fn needs_mirror(&self) -> bool {
        self.is_generated || self.lacks_configure() || self.text.starts_with('\u{feff}')
    }

    pub fn is_utf16(&self) -> bool {
        self.text.contains('\0')
    }

    /// `None` for a package without data files.
    pub fn data_folder(&self) -> Option<PathBuf> {
        let field = |name| fields::value(&self.fields, name);
        let folder = field("data-dir").or(field("data-files").map(|_| ""))?;
        Some(files::normalise(&self.folder.join(folder.trim_matches('"'))))
    }

    pub fn version(&self) -> &str {
        fields::value(&self.fields, "version").unwrap_or("0")
    }

    /// Its components as cabal's targets name them: `lib:name`, `exe:name`, `test:name` and so on.
    pub fn components(&self) -> BTreeSet<String> {
        self.fields.iter().filter_map(|field| self.component(field)).collect()
    }

    /// The names in its dependency lists, under any condition.
    pub fn dependencies(&self, tests: bool) -> BTreeSet<String> {
        let counts = |field: &&Field| tests || !self.component(field).is_some_and(|it| is_test_or_benchmark(&it));
        needs(self.fields.iter().filter(counts))
    }

    /// The same for one component, with the common stanzas that it imports.
    pub fn needs_of(&self, component: &str) -> BTreeSet<String> {
        let mut stanzas = BTreeSet::new();
        let mut own = Vec::new();
        // A common stanza stands above those that import it.
        for field in self.fields.iter().rev() {
            let common = field.section.split_whitespace().nth(1).filter(|_| self.component(field).is_none());
            if self.component(field).as_deref() == Some(component) || common.is_some_and(|it| stanzas.contains(it)) {
                stanzas.extend(fields::words(&field.value).into_iter().filter(|_| field.name == "import"));
                own.push(field);
            }
        }
        needs(own.into_iter())
    }

    /// The packages that its `Setup.hs` uses.
    pub fn setup_needs(&self) -> BTreeSet<String> {
        needs(self.fields.iter().filter(|field| field.name == "setup-depends"))
    }

    /// Its flags, in lower case, with their defaults.
    pub fn flags(&self) -> BTreeMap<String, bool> {
        let flag = |heading: &str| match *heading
            .to_lowercase()
            .split([' ', '\t', '{'])
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
        {
            ["flag", name, ..] => Some(name.to_owned()),
            _ => None,
        };
        let headings = self.text.lines().filter(|line| fields::indent(line).is_empty());
        let defaults = self.fields.iter().filter(|field| field.name == "default");
        let defaults =
            defaults.filter_map(|field| Some((flag(&field.section)?, field.value.to_lowercase().starts_with("true"))));
        headings.filter_map(flag).map(|name| (name, true)).chain(defaults).collect()
    }

    /// Its build tools, each as a package and a program.
    pub fn tools(&self) -> Vec<(String, String)> {
        let lists = self.fields.iter().filter(|field| TOOL_LISTS.contains(&field.name.as_str()));
        let tool = |item: &str| {
            let program = item.split_once(':').map_or(item, |(_, program)| program);
            (leading_name(item).to_owned(), leading_name(program).to_owned())
        };
        lists.flat_map(|field| fields::items(&field.value)).map(tool).collect()
    }

    /// Its text without these tools and with these components switched off, unless its file will do.
    pub fn without(&self, tools: &BTreeSet<String>, components: &BTreeSet<&str>) -> Option<String> {
        if !self.needs_mirror() && components.is_empty() && self.tools().iter().all(|(name, _)| !tools.contains(name)) {
            return None;
        }
        let mut lines: Vec<String> = self.text.lines().map(str::to_owned).collect();
        for section in self.fields.chunk_by(|a, b| a.section == b.section) {
            let (first, last) = (&section[0], &section[section.len() - 1]);
            if self.component(first).is_some_and(|component| components.contains(component.as_str())) {
                let indent = fields::indent(&lines[first.lines.start]).to_owned();
                lines[last.lines.end - 1] += &format!("\n{indent}if true\n{indent}  buildable: False");
            }
        }
        Some(fields::rewrite(&lines.join("\n"), |field| {
            let kept = fields::items(&field.value).filter(|item| !tools.contains(leading_name(item)));
            TOOL_LISTS.contains(&field.name.as_str()).then(|| kept.map(str::to_owned).collect())
        }))
    }

    fn component(&self, field: &Field) -> Option<String> {
        let mut words = field.section.split_whitespace().filter(|word| *word != "{");
        let kind = match words.next()?.to_ascii_lowercase().as_str() {
            "library" => "lib",
            "foreign-library" => "flib",
            "executable" => "exe",
            "test-suite" => "test",
            "benchmark" => "bench",
            _ => return None,
        };
        let name = words.next().filter(|word| !word.starts_with("--"));
        Some(format!("{kind}:{}", name.map_or(self.name.as_str(), |name| name.trim_matches('"'))))
    }
}

fn hpack_version() -> Option<Vec<u32>> {
    let answer = Invocation::new(find_program("hpack")?, "/").args(["--numeric-version"]).run().ok()?;
    answer.stdout.trim().split('.').map(|part| part.parse().ok()).collect()
}

pub(crate) fn is_library(component: &str) -> bool {
    component.starts_with("lib:")
}

pub(crate) fn is_test_or_benchmark(component: &str) -> bool {
    component.starts_with("test:") || component.starts_with("bench:")
}

fn needs<'a>(fields: impl Iterator<Item = &'a Field>) -> BTreeSet<String> {
    let is_list = |name: &str| ["build-depends", "setup-depends"].contains(&name) || TOOL_LISTS.contains(&name);
    let lists = fields.filter(|field| is_list(&field.name));
    lists.flat_map(|field| fields::items(&field.value)).map(|item| leading_name(item).to_owned()).collect()
}

pub(crate) fn leading_name(item: &str) -> &str {
    item.trim_start().split(|c: char| !c.is_alphanumeric() && c != '-').next().unwrap_or_default()
}
