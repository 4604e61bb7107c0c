//! GHC's command line, as far as ida has to read it.

/// Flags about what to produce and where, which ida decides itself. Each takes a value.
const OUTPUT_WITH_VALUE: [&str; 16] = [
    "-o",
    "-odir",
    "-hidir",
    "-hiedir",
    "-hpcdir",
    "-stubdir",
    "-dumpdir",
    "-outputdir",
    "-tmpdir",
    "-ohi",
    "-osuf",
    "-hisuf",
    "-dynosuf",
    "-dynhisuf",
    "-dyno",
    "-with-rtsopts",
];

const OUTPUT: [&str; 13] = [
    "--make",
    "-c",
    "-no-link",
    "-shared",
    "-static",
    "-staticlib",
    "-dynamic",
    "-dynamic-too",
    "-prof",
    "-threaded",
    "-debug",
    "-eventlog",
    "-fexternal-interpreter",
];

const WITH_VALUE: [&str; 17] = [
    "-package",
    "-package-id",
    "-package-db",
    "-package-env",
    "-hide-package",
    "-ignore-package",
    "-plugin-package",
    "-plugin-package-id",
    "-trust",
    "-distrust",
    "-this-unit-id",
    "-this-package-name",
    "-this-component-id",
    "-instantiated-with",
    "-main-is",
    "-framework",
    "-framework-path",
];

/// A command line without its flags about output.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct CommandLine {
    pub flags: Vec<String>,
    /// Modules and files.
    pub inputs: Vec<String>,
}

pub fn split(arguments: &[String]) -> CommandLine {
    let mut line = CommandLine::default();
    let mut arguments = arguments.iter().cloned();
    while let Some(argument) = arguments.next() {
        let name = argument.as_str();
        if name == "+RTS" {
            arguments.find(|argument| argument == "-RTS");
        } else if OUTPUT_WITH_VALUE.contains(&name) {
            arguments.next();
        } else if takes_value(name) {
            line.flags.extend([argument].into_iter().chain(arguments.next()));
        } else if !name.starts_with('-') {
            line.inputs.push(argument);
        } else if !OUTPUT.contains(&name) {
            line.flags.push(argument);
        }
    }
    line
}

/// The values given to a flag, as `-flag value` or `-flag=value`.
pub fn values<'a>(flags: &'a [String], name: &'a str) -> impl Iterator<Item = &'a str> {
    flags.iter().enumerate().filter_map(move |(index, flag)| match flag.strip_prefix(name)? {
        "" => flags.get(index + 1).map(String::as_str),
        rest => rest.strip_prefix('='),
    })
}

/// The folders in which GHC looks for modules, in order.
pub fn search_path(flags: &[String]) -> Vec<&str> {
    let mut folders = vec!["."];
    for flag in flags.iter().filter(|flag| !flag.starts_with("-ignore-") && *flag != "-instantiated-with") {
        match flag.strip_prefix("-i") {
            Some("") => folders.clear(),
            Some(list) => folders.extend(list.split(':')),
            None => {}
        }
    }
    folders
}

/// The folders in which the C preprocessor looks for files.
pub fn include_path(flags: &[String]) -> impl Iterator<Item = &str> {
    flags.iter().filter_map(|flag| flag.strip_prefix("-optP").unwrap_or(flag).strip_prefix("-I"))
}

fn takes_value(flag: &str) -> bool {
    let is_for_a_phase = |prefix| flag.strip_prefix(prefix).is_some_and(|it| it.len() == 1 || it == "lo" || it == "lc");
    WITH_VALUE.contains(&flag)
        || ["-pgm", "-opt"].into_iter().any(is_for_a_phase)
        || ["-fplugin", "-fplugin-opt", "-x"].contains(&flag)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn values_are_not_mistaken_for_modules() {
        let line = split(&words("--make -odir out -main-is App.run A B.hs -pgmF tool +RTS -A1g -RTS -Wall -dynamic"));
        assert_eq!(line, CommandLine { flags: words("-main-is App.run -pgmF tool -Wall"), inputs: words("A B.hs") });
    }

    #[test]
    fn a_bare_i_clears_the_search_path() {
        assert_eq!(search_path(&words("-ia -i -ib:c -ignore-package x")), ["b", "c"]);
    }
}
