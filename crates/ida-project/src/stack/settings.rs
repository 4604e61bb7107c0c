//! What a `stack.yaml` says.

use std::path::{Path, PathBuf};

use yaml_rust2::{Yaml, YamlLoader};

use crate::cabal::description::Description;
use crate::cabal::package::Package;
use crate::error::Error;
use crate::files::{self, read_text};

pub(crate) const PROJECT_FILE: &str = "stack.yaml";
pub(crate) const WORK_FOLDER: &str = ".stack-work";

pub struct Stack {
    pub description: Description,
    /// `stack.yaml`, or what stands in its place.
    pub(super) file: PathBuf,
    settings: Yaml,
}

impl Stack {
    /// `file` is absolute.
    pub fn read(file: &Path) -> Result<Self, Error> {
        let root = file.parent().unwrap_or(file);
        let invalid =
            |problem: String| Error::new(format!("could not read {}: {problem}", file.display()), "correct the file");
        let text = read_text(file).ok_or_else(|| invalid("it cannot be opened".into()))?;
        let documents =
            YamlLoader::load_from_str(text.trim_start_matches('\u{feff}')).map_err(|it| invalid(it.to_string()))?;
        let settings = documents.into_iter().next().unwrap_or(Yaml::Null);
        let folders =
            settings["packages"].as_vec().map_or(vec!["."], |it| it.iter().filter_map(Yaml::as_str).collect());
        let mut packages = Vec::new();
        for folder in folders {
            let found = Package::all_in(&root.join(folder));
            if found.is_empty() {
                let remedy = "if it has a package.yaml, run `stack build --dry-run` or `hpack` to generate one";
                return Err(Error::new(format!("the package in {folder} has no .cabal file"), remedy));
            }
            packages.extend(found.into_iter().map(Package::regenerated));
        }
        let mut texts = vec![(file.to_owned(), text)];
        let lock = PathBuf::from(files::text(file) + ".lock");
        texts.extend(read_text(&lock).map(|text| (lock, text)));
        Ok(Self { description: Description::of_packages(root, packages, texts), file: file.to_owned(), settings })
    }

    /// Where stack keeps its work, relative to the project.
    pub(super) fn work_folder(&self) -> PathBuf {
        let named = std::env::var("STACK_WORK").ok().filter(|name| !name.is_empty());
        self.settings["work-dir"].as_str().or(named.as_deref()).unwrap_or(WORK_FOLDER).into()
    }

    /// The folders that a setting lists.
    pub(super) fn folders(&self, setting: &str) -> impl Iterator<Item = PathBuf> {
        let listed = self.settings[setting].as_vec().into_iter().flatten().filter_map(Yaml::as_str);
        listed.map(|folder| self.description.folder.join(folder))
    }

    /// The `flags` and `ghc-options` of stack.yaml, as options of `Setup.hs configure`. Every flag gets a value.
    pub(super) fn options(&self, package: &Package) -> Vec<String> {
        let mut flags = package.flags();
        for (name, value) in self.settings["flags"][package.name.as_str()].as_hash().into_iter().flatten() {
            // stack reads YAML 1.1, which has more words for a truth value.
            let word = || value.as_str().map(|word| ["true", "yes", "on", "y"].contains(&&*word.to_lowercase()));
            flags.extend(name.as_str().map(str::to_lowercase).zip(value.as_bool().or_else(word)));
        }
        let flags = flags.iter().map(|(name, is_on)| format!("--flags={}{name}", if *is_on { "" } else { "-" }));
        let scopes = ["$everything", "*", "$locals", "$targets", &package.name];
        let ghc_options = scopes.into_iter().filter_map(|scope| self.settings["ghc-options"][scope].as_str());
        let folders = ["extra-include-dirs", "extra-lib-dirs"]
            .into_iter()
            .flat_map(|name| self.folders(name).map(move |folder| format!("--{name}={}", folder.display())));
        flags.chain(ghc_options.map(|options| format!("--ghc-options={options}"))).chain(folders).collect()
    }
}
