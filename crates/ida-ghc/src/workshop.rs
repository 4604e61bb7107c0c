//! The build folder of a run that starts GHC, and how the project's libraries appear there to those who import them.
//!
//! A library is normally only its interfaces. It is compiled to code, without optimisation and for this run alone,
//! when a splice in another unit calls it.

use std::path::PathBuf;
use std::sync::OnceLock;

use ida_project::compiler::Compiler;
use ida_project::context::Context;
use ida_project::files::{self, BUILD, TOP};
use ida_project::plan::Plan;
use ida_project::process::Invocation;
use ida_project::{Error, fields, packages, spans};

use crate::image;
use crate::progress::Progress;
use crate::resident::Round;

pub(crate) struct Workshop<'a> {
    pub context: &'a Context<'a>,
    pub compiler: &'a Compiler,
    pub plan: &'a Plan,
    pub round: Round,
    /// In an editor, the folder that stands for `/` in the paths of the project's files.
    pub image: Option<String>,
    folder: PathBuf,
    /// Whether the database of all libraries, without code, could be made.
    interfaces_only: OnceLock<Result<(), Error>>,
    /// For each unit, whether its code could be made.
    code: Vec<OnceLock<Result<(), Error>>>,
}

impl<'a> Workshop<'a> {
    pub fn new(context: &'a Context<'a>, compiler: &'a Compiler, plan: &'a Plan) -> Result<Self, Error> {
        let (folder, code) = (context.build_folder()?, vec![OnceLock::new(); plan.units.len()]);
        let workshop = Self {
            context,
            compiler,
            plan,
            round: Round::default(),
            image: None,
            folder,
            interfaces_only: OnceLock::new(),
            code,
        };
        files::make_folder(workshop.temporary_folder())?;
        Ok(workshop)
    }

    /// For a run whose build folder may have served an earlier one.
    pub fn in_round(self, round: &Round) -> Result<Self, Error> {
        let _ = std::fs::remove_dir_all(self.folder.join("units"));
        let real = |path: &str| files::normalise(self.context.places.real(path).as_ref());
        let root = self.folder.join("image");
        if let Some(unsaved) = &round.unsaved {
            let folders = self.plan.units.iter().flat_map(|unit| [unit.source_folders(), vec![unit.folder.clone()]]);
            let folders: Vec<_> = folders.flatten().map(|folder| real(&folder)).collect();
            image::update(&root, &real(TOP), &folders, unsaved).map_err(|error| files::unwritable(&root, &error))?;
        }
        Ok(Self { round: round.clone(), image: round.unsaved.as_ref().map(|_| files::text(root)), ..self })
    }

    /// A portable path or flag as GHC is given it.
    pub fn real(&self, portable: &str) -> String {
        let image = self.image.as_deref().unwrap_or_default();
        self.context.places.real(&portable.replace(TOP, &format!("{image}{TOP}")))
    }

    /// The reverse.
    pub fn portable(&self, real: &str) -> String {
        self.context.places.portable(&self.without_image(real))
    }

    pub fn interface_folder(&self, index: usize) -> PathBuf {
        self.folder.join(format!("units/{index}"))
    }

    pub fn temporary_folder(&self) -> PathBuf {
        self.folder.join("tmp")
    }

    /// A unit's flags, with the libraries below it in place.
    pub fn flags(&self, index: usize, with_code: bool, report: &dyn Fn(Progress)) -> Result<Vec<String>, Error> {
        let unit = &self.plan.units[index];
        let mut flags: Vec<_> = unit.flags.iter().map(|flag| self.real(flag)).collect();
        if unit.depends.is_empty() {
            return Ok(flags);
        }
        let create = |folder: &PathBuf, units: &mut dyn Iterator<Item = usize>| {
            let registrations: Vec<_> = units.filter_map(|index| self.registration(index, with_code)).collect();
            packages::create_database(self.compiler, folder, &registrations)
        };
        let exists = |database: &PathBuf| database.join("package.cache").exists();
        let database = self.folder.join(if with_code { format!("packages/{index}") } else { "packages/all".into() });
        if with_code {
            for &below in &unit.depends {
                self.code[below].get_or_init(|| self.generate_code(below, report)).clone()?;
            }
            // A unit's own session and the generation of its code never overlap.
            if !exists(&database) {
                create(&database, &mut unit.depends.iter().copied())?;
            }
        } else {
            let create = || if exists(&database) { Ok(()) } else { create(&database, &mut (0..self.plan.units.len())) };
            self.interfaces_only.get_or_init(create).clone()?;
        }
        flags.extend(["-package-db".into(), files::text(database)]);
        Ok(flags)
    }

    /// A tool's output, without the name of a build folder that will be gone when it is read.
    pub fn readable(&self, output: &str) -> String {
        let output = self.without_image(output.trim_matches('\n')).replace(&files::text(&self.folder), BUILD);
        let restore = |output: String, (file, origin): (&String, &String)| {
            spans::restore_origin_in_messages(self.context, &output, file, origin)
        };
        self.plan.origins.iter().fold(output, restore)
    }

    fn without_image(&self, text: &str) -> String {
        self.image.as_ref().map_or_else(|| text.to_owned(), |image| text.replace(image, ""))
    }

    fn registration(&self, index: usize, with_code: bool) -> Option<String> {
        let unit = &self.plan.units[index];
        let mut text = self.context.places.real(unit.registration.as_ref()?);
        let folder = fields::quote(&files::text(self.interface_folder(index)));
        text += &format!("import-dirs: {folder}\n");
        if with_code && !unit.targets.is_empty() {
            text += &format!("library-dirs: {folder}\ndynamic-library-dirs: {folder}\nhs-libraries: HS{}\n", unit.id);
        }
        Some(text)
    }

    fn generate_code(&self, index: usize, report: &dyn Fn(Progress)) -> Result<(), Error> {
        let unit = &self.plan.units[index];
        if unit.targets.is_empty() {
            return Ok(());
        }
        let title = if unit.component.is_empty() { "the shared modules" } else { &unit.component };
        let cause = format!("a splice runs code from {title}, which GHC could not build");
        if !self.compiler.dynamic {
            return Err(Error::new(cause, "this needs a dynamically linked GHC, as ghcup and most systems provide"));
        }
        let output = self.interface_folder(index);
        let run = |arguments: Vec<String>| {
            let invocation = Invocation::new(&self.compiler.program, self.real(&unit.folder))
                .args(arguments.iter().map(|argument| self.real(argument)))
                .args(["-dynamic", "-fPIC", "-O0", "-w", "-Wwarn", "-v0"])
                .preferring(unit.tools.iter().map(|folder| self.real(folder).into()))
                .env("TMPDIR", self.temporary_folder());
            report(Progress::Started);
            report(Progress::Detail(invocation.describe()));
            invocation.run()?.or_fail(|| Error::new(&cause, "correct the error above"))
        };
        let flags = self.flags(index, true, report)?;
        let mut objects = Vec::new();
        for (number, arguments) in unit.foreign_sources.iter().enumerate() {
            let object = files::text(output.join(format!("foreign-{number}.dyn_o")));
            let database = flags[unit.flags.len()..].iter().cloned();
            run(arguments.iter().cloned().chain(database).chain(["-c".into(), "-o".into(), object.clone()]).collect())?;
            objects.push(object);
        }
        let extension = std::env::consts::DLL_EXTENSION;
        let library = files::text(output.join(format!("libHS{}-ghc{}.{extension}", unit.id, self.compiler.version)));
        let output = files::text(output);
        let making = ["--make", "-shared", "-osuf", "dyn_o", "-hisuf", "dyn_hi", "-outputdir", &output, "-o", &library];
        let attempt =
            |extra: &[String]| run([&flags, extra, &making.map(str::to_owned), &unit.targets, &objects].concat());
        attempt(&[]).or_else(|error| if unit.may_need_cpp { attempt(&["-cpp".into()]) } else { Err(error) }).map(drop)
    }
}
