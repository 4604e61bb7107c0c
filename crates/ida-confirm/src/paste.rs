//! Witnesses as commands to paste into a POSIX shell, in the project's root.

use ida_report::shell_word;

use crate::server::Case;

/// How the user runs the project's code.
#[derive(Clone, Debug)]
pub(crate) enum Tool {
    /// With the options that choose the project, the component as a target, and the variables that name data folders.
    Cabal {
        options: Vec<String>,
        target: String,
        data: Vec<(String, String)>,
    },
    Stack {
        options: Vec<String>,
        target: String,
    },
    /// With its flags, and the files to load: for a program, the one with `main`.
    Ghc {
        flags: Vec<String>,
        files: Vec<String>,
    },
}

impl Tool {
    /// Files are made in a new temporary folder, so that none of the user's is written over.
    pub fn run(&self, case: &Case) -> String {
        let (input, arguments) = match case.stdin.as_str() {
            "" => (String::new(), format!("{} </dev/null", words(&case.arguments))),
            text => (format!("{} | ", printf(text)), words(&case.arguments)),
        };
        let name = |target: &str| words(target.rsplit(':').next());
        if case.files.is_empty() {
            let dashes = if case.arguments.is_empty() { "" } else { " --" };
            let program = match self {
                Tool::Cabal { options, target, .. } => {
                    format!("cabal run -v0{}{}{dashes}", words(options), words([target]))
                }
                Tool::Stack { options, target } => format!("stack{} run{}{dashes}", words(options), name(target)),
                Tool::Ghc { flags, files } => format!("runghc{}{}", words(flags.iter().map(for_runghc)), words(files)),
            };
            return format!("{input}{program}{arguments}");
        }
        let (build, program) = match self {
            Tool::Cabal { options, target, data } => {
                let export =
                    |(name, folder): &(String, String)| format!(" && export {name}=\"$PWD\"/{}", shell_word(folder));
                let exports: String = data.iter().map(export).collect();
                let choice = words(options.iter().chain([target]));
                (format!("cabal build -v0{choice} && p=$(cabal list-bin -v0{choice}){exports}"), "\"$p\"")
            }
            Tool::Stack { options, target } => {
                let stack = format!("stack{}", words(options));
                (format!("{stack} build{} && p=$({stack} exec which{})", words([target]), name(target)), "\"$p\"")
            }
            Tool::Ghc { flags, files } => (
                format!("p=$(mktemp -d) && ghc -v0 -outputdir \"$p\" -o \"$p/main\"{}{}", words(flags), words(files)),
                "\"$p/main\"",
            ),
        };
        let write = |(name, text): (&String, &String)| {
            let folder = name.rsplit_once('/').map(|(folder, _)| format!("mkdir -p --{} && ", words([folder])));
            format!("{}{} >{} && ", folder.unwrap_or_default(), printf(text), shell_word(name))
        };
        let files: String = case.files.iter().map(write).collect();
        format!("({build} && cd \"$(mktemp -d)\" && {files}{input}{program}{arguments})")
    }

    pub fn evaluate(&self, imports: &[String], expression: &str) -> String {
        let lines: Vec<String> =
            imports.iter().map(|import| format!("import {import}")).chain([expression.to_owned()]).collect();
        // A library is loaded with its private names in scope, which `:module` takes away.
        let piped = |repl: String| format!("printf '%s\\n' :module{} | {repl}", words(&lines));
        match self {
            Tool::Cabal { options, target, .. } => {
                piped(format!("cabal repl -v0{}{}", words(options), words([target])))
            }
            Tool::Stack { options, target } => piped(format!(
                "stack{} ghci{}",
                words(options),
                words(target.split(':').next().map(|name| format!("{name}:lib")))
            )),
            Tool::Ghc { flags, files } => {
                format!("ghc{}{}{}", words(flags), words(files), words(lines.iter().flat_map(|line| ["-e", line])))
            }
        }
    }
}

fn for_runghc(flag: &String) -> String {
    if flag.starts_with('-') && !flag.starts_with("-f") { flag.clone() } else { format!("--ghc-arg={flag}") }
}

/// Each quoted, and after a space.
fn words(all: impl IntoIterator<Item: AsRef<str>>) -> String {
    let quoted = |word: &str| if word.is_empty() { "''".to_owned() } else { shell_word(word) };
    all.into_iter().map(|word| format!(" {}", quoted(word.as_ref()))).collect()
}

/// A command that prints a text exactly, and is itself all printable ASCII.
fn printf(text: &str) -> String {
    let escape = |(index, byte): (usize, u8)| match byte {
        b'\n' => "\\n".to_owned(),
        b'\\' => "\\\\".to_owned(),
        b'%' => "%%".to_owned(),
        b'\'' => "'\\''".to_owned(),
        b' '..=b'~' if index > 0 || byte != b'-' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    format!("printf '{}'", text.bytes().enumerate().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_gives_back_every_text_and_word_unchanged() {
        let shell = |script: String| std::process::Command::new("sh").args(["-c", &script]).output().unwrap().stdout;
        for text in ["-n %s \\0 'a' \"$HOME\" `b` $(c)\n\n", "\u{1b}[2Jé\u{202e}1\0\r", ""] {
            assert!(printf(text).bytes().all(|byte| byte.is_ascii_graphic() || byte == b' '));
            assert_eq!(shell(printf(text)), text.as_bytes());
        }
        assert_eq!(
            shell(format!("printf '<%s>'{}", words(["", "a b", "it's", "*", "~", "$x"]))),
            b"<><a b><it's><*><~><$x>"
        );
    }
}
