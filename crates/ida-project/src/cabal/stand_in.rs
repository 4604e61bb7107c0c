//! The programs that a build tool is given in place of GHC, `ghc-pkg` and `ar`.

use std::path::{Path, PathBuf};

use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::files;
use crate::offline::Offline;
use crate::process::{find_program, search_path, shell_quote};

/// The stand-in knows a call that compiles a component by this name in its arguments.
const DIST: &str = "ida-dist";

/// Passes questions and `Setup.hs` on to GHC. Of any other call it records the folder, the `PATH` and the arguments,
/// and compiles only for the components listed in `real`, which the build is going to run.
const COMPILER: &str = r#"
all=" $* "
for argument; do
  case $argument in @*) all="$all$(tr '\n' ' ' <"${argument#@}") " ;; esac
done
case $all in
  *"$dist"/build/*/setup/setup\ *) exec "$ghc" "$@" ;;
  *"$dist"/build/*) ;;
  *) exec "$ghc" "$@" ;;
esac
case $all in *" --abi-hash "*) echo 00000000000000000000000000000000; exit ;; esac
{
  printf '%s\000' "$(pwd -P)" "$PATH"
  for argument; do
    case $argument in
      @*) printf '@'; cat "${argument#@}"; printf '\000' ;;
      *) printf '%s\000' "$argument" ;;
    esac
  done
} >"$(mktemp "$own/calls/XXXXXXXX")" || exit
while IFS= read -r folder; do
  case $all in *"$folder"*) exec "$ghc" "$@" -O0 -w -Wwarn ;; esac
done <"$own/real"
# cabal goes on to rename a foreign library, and to list the folder of coverage data.
for argument; do
  case $argument in
    @*) sed 's/\\\(.\)/\1/g' "${argument#@}"; echo ;;
    *) printf '%s\n' "$argument" ;;
  esac
done | while IFS= read -r argument; do
  case $previous:$argument in
    -o:*"$dist"/*.so | -o:*"$dist"/*.so.* | -o:*"$dist"/*.dylib) : >"$argument" ;;
    -hpcdir:*"$dist"/*) mkdir -p "$argument" ;;
  esac
  previous=$argument
done
"#;

/// Registers a library though its files were never written.
const PACKAGE_TOOL: &str = r#"
case $1 in register | update) exec "$tool" "$global" "$@" --force ;; esac
exec "$tool" "$global" "$@"
"#;

/// Makes an empty archive where the object files were never written.
const ARCHIVER: &str = r#"
"$ar" "$@" 2>/dev/null && exit
for argument; do
  case $argument in *.a) printf '!<arch>\n' >"$argument"; exit ;; esac
done
exit 1
"#;

pub(crate) struct StandIn {
    folder: PathBuf,
    /// Where the build tool is to put its output.
    pub dist: PathBuf,
    pub offline: Offline,
    hsc2hs: Option<PathBuf>,
}

/// One run of the compiler that was asked for.
pub(crate) struct Call {
    pub folder: PathBuf,
    /// What the build tool had added to the `PATH`.
    pub tools: Vec<PathBuf>,
    pub arguments: Vec<String>,
}

impl StandIn {
    pub fn create(context: &Context<'_>, compiler: &Compiler) -> Result<Self, Error> {
        let build = context.build_folder()?;
        let folder = build.join("stand-in");
        let script = |name: &str, variables: &[(&str, &Path)], body: &str| {
            let settings = variables.iter().map(|(name, value)| format!("{name}={}\n", shell_quote(value)));
            files::write_program(folder.join(name), format!("#!/bin/sh\n{}{body}", settings.collect::<String>()))
        };
        script("ghc", &[("ghc", &compiler.program), ("own", &folder), ("dist", Path::new(DIST))], COMPILER)?;
        let [package_tool, global] = compiler.package_tool()?;
        script("ghc-pkg", &[("tool", package_tool.as_ref()), ("global", global.as_ref())], PACKAGE_TOOL)?;
        script("ar", &[("ar", &find_program("ar").unwrap_or_else(|| "false".into()))], ARCHIVER)?;
        files::make_folder(folder.join("calls"))?;
        let offline = Offline::create(context)?;
        let stand_in = Self { folder, dist: build.join(DIST), offline, hsc2hs: compiler.companion("hsc2hs") };
        stand_in.really_build(&[]).map(|()| stand_in)
    }

    /// The options that make cabal, or a `Setup.hs`, use the stand-ins.
    pub fn options(&self) -> Vec<String> {
        let own =
            [("compiler", "ghc"), ("hc-pkg", "ghc-pkg"), ("ar", "ar")].map(|(it, name)| (it, self.folder.join(name)));
        let all = own.into_iter().chain(self.hsc2hs.clone().map(|path| ("hsc2hs", path)));
        all.map(|(option, path)| format!("--with-{option}={}", path.display())).collect()
    }

    /// Removes an output folder, and the record of every call for it.
    pub fn forget(&self, folder: &Path) {
        let mark = format!("{DIST}/{}/", files::relative(&self.dist, folder));
        for record in files::list(&self.folder.join("calls")) {
            if files::read_text(&record).is_some_and(|text| text.split('\0').skip(2).any(|field| field.contains(&mark)))
            {
                let _ = std::fs::remove_file(record);
            }
        }
        let _ = std::fs::remove_dir_all(folder);
    }

    /// Lets GHC compile the components with these output folders.
    pub fn really_build(&self, folders: &[PathBuf]) -> Result<(), Error> {
        let line = |folder: &PathBuf| format!("{DIST}/{}/build\n", files::relative(&self.dist, folder));
        files::write(self.folder.join("real"), folders.iter().map(line).collect::<String>())
    }

    /// In an order that does not depend on how the build was scheduled.
    pub fn calls(&self) -> Vec<Call> {
        let mut records: Vec<_> = files::list(&self.folder.join("calls")).iter().filter_map(files::read_text).collect();
        records.sort();
        let usual = search_path();
        let read = |record: &String| {
            let mut fields = record.split_terminator('\0');
            let folder = PathBuf::from(fields.next()?);
            let is_added = |path: &PathBuf| {
                !usual.contains(path) && *path != self.offline.folder && !path.starts_with(&self.folder)
            };
            let tools = std::env::split_paths(fields.next()?).filter(is_added).collect();
            let expand = |field: &str| field.strip_prefix('@').map_or_else(|| vec![field.to_owned()], response_file);
            let build = self.folder.parent()?;
            let arguments = fields.flat_map(expand).map(|argument| with_absolute(build, &folder, argument)).collect();
            Some(Call { folder, tools, arguments })
        };
        records.iter().filter_map(read).collect()
    }
}

/// From 3.14, cabal names a build folder that lies below the package by the way from the package.
fn with_absolute(build: &Path, package: &Path, argument: String) -> String {
    let Ok(way) = build.strip_prefix(package).map(files::text) else { return argument };
    let build = files::text(build);
    argument.replace(&build, &way).replace(&format!("./{way}"), &way).replace(&way, &build)
}

/// One argument to a line, with a backslash before each special character.
fn response_file(text: &str) -> Vec<String> {
    let mut arguments = vec![String::new()];
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        let current = arguments.last_mut().expect("there is always a current argument");
        match character {
            '\\' => current.extend(characters.next()),
            '\n' => arguments.push(String::new()),
            other => current.push(other),
        }
    }
    arguments.retain(|argument| !argument.is_empty());
    arguments
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_build_folder_below_the_package_is_made_absolute() {
        let absolute =
            |package: &str, flag: &str| super::with_absolute("/p/.cache/x1".as_ref(), package.as_ref(), flag.into());
        for flag in ["-i.cache/x1/build", "-i./.cache/x1/build", "-i/p/.cache/x1/build"] {
            assert_eq!(absolute("/p", flag), "-i/p/.cache/x1/build");
        }
        assert_eq!(absolute("/p", "-isrc"), "-isrc");
        assert_eq!(absolute("/q", "-i.cache/x1/build"), "-i.cache/x1/build");
    }

    #[test]
    fn response_files_escape_spaces() {
        assert_eq!(super::response_file("-ia\\ b\n-DX=\\\"y\\\"\n"), ["-ia b", "-DX=\"y\""]);
    }
}
