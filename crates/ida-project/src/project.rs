//! Tells what kind of project a path is, and gets its plan from the cache or from its build tool.

use std::path::{Path, PathBuf};

use ida_cache::{Digest, Store};

use crate::cabal::configuration::Configuration;
use crate::cabal::description::Description;
use crate::cabal::package::{HPACK_FILE, Package};
use crate::compiler::Compiler;
use crate::context::{self, Context};
use crate::error::Error;
use crate::files::{self, Places, has_extension};
use crate::folder::Folder;
use crate::packages::Installed;
use crate::plan::Plan;
use crate::project_file::{self, ProjectFile, is_project_file};
use crate::request::{Event, Request};
use crate::stack::{self, Installation, Stack};
use crate::{cabal, flags};

/// The kind of project, with what its own files say.
pub enum Layout {
    Folder(Folder),
    Cabal(Description),
    Stack(Stack, Installation),
}

/// The folder that holds the project at `path`: where `.ida` and `ida.toml` belong.
pub fn project_root(path: &Path) -> Result<PathBuf, Error> {
    let absent = |error| Error::new(format!("could not open {}: {error}", path.display()), "check the path");
    let is_folder = path.metadata().map_err(absent)?.is_dir();
    let folder = if is_folder { path } else { path.parent().filter(|it| *it != "").unwrap_or(Path::new(".")) };
    let root = folder.canonicalize().map_err(absent)?;
    match root.to_str() {
        Some(_) => Ok(root),
        None => Err(Error::new(format!("the name of {} is not UTF-8", root.display()), "rename the folder")),
    }
}

/// Whether the project has test suites or benchmarks, asked for or not.
pub fn has_tests(request: &Request) -> bool {
    match project_root(&request.path).and_then(|root| Layout::detect(request, &root)) {
        Ok(Layout::Cabal(description) | Layout::Stack(Stack { description, .. }, _)) => {
            let mut components = description.packages.iter().flat_map(Package::components);
            components.any(|component| cabal::package::is_test_or_benchmark(&component))
        }
        _ => false,
    }
}

impl Layout {
    /// The project that a request names, and what every later step needs to work on it.
    pub fn open<'a>(request: &'a Request, store: &'a Store) -> Result<(Self, Context<'a>), Error> {
        let root = project_root(&request.path)?;
        let layout = Self::detect(request, &root)?;
        let places = Places::new(&layout.top(&root));
        Ok((layout, Context::new(request, store, root, places)))
    }

    pub fn detect(request: &Request, root: &Path) -> Result<Self, Error> {
        let is_description = has_extension(&request.path, &["cabal"]) || request.path.ends_with(HPACK_FILE);
        if request.path.is_file() && !is_description && !is_project_file(&request.path) {
            return Folder::of_file(&request.path).map(Self::Folder);
        }
        if let Some(file) = ProjectFile::requested(request, root)? {
            let layout = Self::read(&file)?;
            if !layout.covers(root) {
                let (ProjectFile::Cabal(file) | ProjectFile::Stack(file)) = file;
                let cause = format!("{} lists no package in {}", file.display(), root.display());
                return Err(Error::new(
                    cause,
                    "name the folder that the project file belongs to, or another project file",
                ));
            }
            return Ok(layout);
        }
        if request.path.is_dir() {
            let named = project_file::of_stack_variable(root)?.map(|file| Self::read(&ProjectFile::Stack(file)));
            if let Some(layout) = named.transpose()?.filter(|layout| layout.covers(root)) {
                return Ok(layout);
            }
            if prefers_stack(root) {
                return Self::read(&ProjectFile::Stack(root.join(stack::PROJECT_FILE)));
            }
            if let Some(project) = stack_project_above(root) {
                return Ok(Self::Stack(project, Installation::default()));
            }
        }
        if let Some(description) = Description::find(root)? {
            return Ok(Self::Cabal(description));
        }
        if files::read_text(root.join(HPACK_FILE)).is_some_and(|it| it.contains("dependencies")) {
            let remedy = "install hpack and run it here; it writes the .cabal file, or says what is wrong";
            return Err(Error::new("the package has a package.yaml but no .cabal file", remedy));
        }
        let found = files::walk(root);
        let packages: Vec<_> = found.iter().flatten().filter_map(|path| Package::read(path)).collect();
        let folder = Folder::of_walk(root, found);
        // Packages side by side, with no project file and no source outside them.
        if !packages.is_empty() && folder.lies_within(root, packages.iter().map(|package| package.folder.as_path())) {
            let description = Description::of_packages(root, packages, Vec::new());
            return Ok(Self::Cabal(description.with_own_project_file()));
        }
        if folder.is_empty() {
            return Err(Error::new(
                format!("there is no Haskell source in {}", root.display()),
                "give a cabal or stack project, a folder of .hs, .lhs or .core files, or one such file",
            ));
        }
        Ok(Self::Folder(folder))
    }

    fn read(file: &ProjectFile) -> Result<Self, Error> {
        match file {
            ProjectFile::Cabal(file) => Description::read(file).map(Self::Cabal),
            ProjectFile::Stack(file) => Ok(Self::Stack(Stack::read(file)?, Installation::default())),
        }
    }

    /// Whether this folder holds the project file or one of its packages.
    fn covers(&self, root: &Path) -> bool {
        let (Self::Cabal(description) | Self::Stack(Stack { description, .. }, _)) = self else { return true };
        description.folder.starts_with(root) || description.packages.iter().any(|it| description.covers(root, it))
    }

    /// Learns what only a build tool knows. `None` if that needs a program to be started, and `may_ask` forbids it.
    pub fn settle(&mut self, context: &Context<'_>, may_ask: bool) -> Option<Result<(), Error>> {
        match self {
            Self::Stack(stack, installation) => {
                Some(Installation::find(stack, context, may_ask)?.map(|known| *installation = known))
            }
            Self::Folder(_) | Self::Cabal(_) => Some(Ok(())),
        }
    }

    pub fn describe(&self) -> String {
        let names = |description: &Description| {
            description.packages.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(", ")
        };
        match self {
            Self::Folder(_) => "Haskell sources without a package".into(),
            Self::Cabal(description) => format!("a cabal project ({})", names(description)),
            Self::Stack(stack, _) => format!("a stack project ({})", names(&stack.description)),
        }
    }

    /// The folder that holds all of the project's packages.
    pub fn top(&self, root: &Path) -> PathBuf {
        match self {
            Self::Folder(_) => root.to_owned(),
            Self::Cabal(description) | Self::Stack(Stack { description, .. }, _) => description.top(),
        }
    }

    /// The project file, if the build tool would have to be told of it.
    pub fn unusual_project_file(&self) -> Option<&Path> {
        let file = self.description()?.files.first().map(|(file, _)| file.as_path());
        let is_usual = |file: &Path| {
            [cabal::description::PROJECT_FILE, stack::PROJECT_FILE].iter().any(|name| file.ends_with(name))
        };
        file.filter(|file| {
            !is_usual(file)
                && (matches!(self, Self::Stack(..)) || self.description().is_some_and(|it| it.file.is_some()))
        })
    }

    /// The variables with which `cabal run` lets each package find its data files.
    pub fn data_folders(&self) -> Vec<(String, PathBuf)> {
        let variable =
            |package: &Package| Some((format!("{}_datadir", package.name.replace('-', "_")), package.data_folder()?));
        self.description().iter().flat_map(|description| &description.packages).filter_map(variable).collect()
    }

    /// The compiler that the project's own files name.
    pub fn compiler(&self) -> Option<PathBuf> {
        match self {
            Self::Folder(_) => None,
            Self::Stack(_, installation) => installation.compiler.clone(),
            Self::Cabal(description) => description.compiler().or_else(|| Configuration::find().compiler()),
        }
    }

    /// `None` for a plan that is as quickly made as read.
    pub fn plan_key(&self, context: &Context<'_>, compiler: &Compiler, installed: &Installed<'_>) -> Option<Digest> {
        let request = context.request;
        let mut key = context::key("plan");
        match self {
            Self::Folder(folder) => {
                key.add(folder.fingerprint(&context.root)?);
            }
            Self::Stack(stack, installation) => {
                stack.description.fingerprint(&mut key);
                installation.fingerprint(installed, &mut key);
            }
            Self::Cabal(description) => {
                description.fingerprint(&mut key);
                Configuration::find().fingerprint(context, description, &mut key);
            }
        }
        key.add(compiler.stamp).add(installed.database(&compiler.global_packages));
        key.add(context.places.portable(&files::text(&context.root))).add([u8::from(request.tests)]);
        Some(key.add_all(&request.targets).add_all(request.exclude.iter().map(files::text)).finish())
    }

    pub fn plan(
        &self,
        context: &Context<'_>,
        compiler: &Compiler,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Plan, Error> {
        match self {
            Self::Folder(_) if !context.request.targets.is_empty() => Err(Error::new(
                format!("targets choose among a cabal project's components, and {} is not one", context.root.display()),
                "leave the targets out, or give the folder that holds the .cabal file",
            )),
            Self::Folder(folder) => folder.plan(context, compiler, on_event),
            Self::Stack(stack, installation) => stack.plan(context, compiler, installation, on_event),
            Self::Cabal(description) => cabal::plan(context, compiler, description, on_event),
        }
    }
}

/// Many packages carry a stack.yaml for some of their contributors, so cabal is used unless there is more to go on.
fn prefers_stack(root: &Path) -> bool {
    let has = |name: &str| root.join(name).exists();
    let suits_cabal = has(cabal::description::PROJECT_FILE) || !Package::all_in(root).is_empty();
    has(stack::PROJECT_FILE)
        && (!suits_cabal || cabal::tool::locate().is_err() || has(stack::WORK_FOLDER) && !has("dist-newstyle"))
}

/// The stack project that `root` is a package of, unless a cabal project is nearer or suits as well.
fn stack_project_above(root: &Path) -> Option<Stack> {
    let names = [stack::PROJECT_FILE, cabal::description::PROJECT_FILE];
    let nearest = root.ancestors().find(|folder| names.iter().any(|name| folder.join(name).is_file()))?;
    let project = prefers_stack(nearest).then(|| Stack::read(&nearest.join(stack::PROJECT_FILE)))?.ok()?;
    project.description.packages.iter().any(|package| package.folder == root).then_some(project)
}

/// Puts the flags that the user gave to ida after the project's own.
pub fn add_requested_flags(context: &Context<'_>, plan: &mut Plan) {
    let line = flags::split(&context.request.ghc_flags);
    // A stray word is passed on too, for GHC to refuse.
    let flags: Vec<_> = line.flags.iter().chain(&line.inputs).map(|flag| context.places.portable(flag)).collect();
    plan.units.iter_mut().for_each(|unit| unit.flags.extend(flags.iter().cloned()));
}
