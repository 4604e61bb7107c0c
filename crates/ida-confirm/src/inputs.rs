//! The inputs of a program: its arguments, its standard input and its files.

use std::path::PathBuf;

use fastrand::Rng;
use ida_project::{Error, files};

use crate::guide::Hints;
use crate::server::{Case, Run, is_inside};
use crate::space::Space;
use crate::text::{self, Material};

/// In `--arguments`, it stands for the file that holds the input.
const PLACEHOLDER: &str = "@@";

const MOST_ARGUMENTS: usize = 12;
const MOST_NEIGHBOURS: usize = 120;
const MOST_FILES: usize = 4;
const LONGEST_ARGUMENT: usize = 200;
/// A longer seed is cut to this many bytes.
const LONGEST_SEED: usize = 1 << 16;
/// How many of the program's literals are tried as its only argument before the search begins.
const OPTIONS_TRIED: usize = 200;

/// A sample input.
pub(crate) struct Seed {
    /// The name to give a file that holds it, which keeps its extension.
    name: String,
    text: String,
}

pub(crate) struct Inputs<'a> {
    pub seeds: &'a [Seed],
    /// The user's choice, if there is one.
    pub arguments: Option<&'a [String]>,
    pub dictionary: &'a [String],
}

/// Each path is a file or a folder of files. The smallest come first.
pub(crate) fn read_seeds(paths: &[PathBuf]) -> Result<Vec<Seed>, Error> {
    let mut seeds = Vec::new();
    for path in paths {
        let unreadable = |problem: String| {
            Error::new(
                format!("cannot read the seeds in {}: {problem}", path.display()),
                "give --seeds a folder of sample inputs",
            )
        };
        let before = seeds.len();
        for file in files::walk(path) {
            let file =
                file.map_err(|error| unreadable(error.io_error().map_or(error.to_string(), ToString::to_string)))?;
            let mut bytes = Vec::new();
            let read =
                |file| std::io::Read::read_to_end(&mut std::io::Read::take(file, LONGEST_SEED as u64), &mut bytes);
            std::fs::File::open(&file)
                .and_then(read)
                .map_err(|error| unreadable(format!("{}: {error}", file.display())))?;
            let extension =
                file.extension().and_then(|it| it.to_str()).filter(|it| it.chars().all(char::is_alphanumeric));
            let name = extension.map_or("input".into(), |extension| format!("input.{extension}"));
            seeds.push(Seed { name, text: String::from_utf8_lossy(&bytes).into_owned() });
        }
        if seeds.len() == before {
            return Err(unreadable("there is no file".into()));
        }
    }
    seeds.sort_by_key(|seed| seed.text.len());
    Ok(seeds)
}

impl Inputs<'_> {
    /// The ways to give the program a text.
    fn deliveries(&self, Seed { name, text }: &Seed) -> Vec<Case> {
        let piped = |arguments: &[String]| Case { arguments: arguments.into(), stdin: text.clone(), ..Case::default() };
        let in_file = |arguments| Case { arguments, files: [(name.clone(), text.clone())].into(), ..Case::default() };
        match self.arguments {
            None => vec![piped(&[]), in_file(vec![name.clone()])],
            Some(words) if words.iter().any(|word| word.contains(PLACEHOLDER)) => {
                vec![in_file(words.iter().map(|word| word.replace(PLACEHOLDER, name)).collect())]
            }
            Some(words) => vec![piped(words)],
        }
    }

    /// Whether a kept input is one that this search could have made.
    pub fn admits(&self, case: &Case) -> bool {
        let is_given = |words: &[String]| {
            let is_same = |(own, given): (&String, &String)| own == given || given.contains(PLACEHOLDER);
            words.len() == case.arguments.len() && case.arguments.iter().zip(words).all(is_same)
        };
        self.arguments.map_or(case.arguments.iter().all(|word| is_argument(word)), is_given)
            && case.files.keys().all(|name| is_file_name(name))
    }

    fn mutate_arguments(&self, case: &mut Case, other: &Case, material: &Material<'_>, rng: &mut Rng) {
        let arguments = &mut case.arguments;
        let at = rng.usize(..=arguments.len());
        let word = text::word(&arguments.join(" "), material, rng);
        match (rng.u8(..10), arguments.get_mut(at)) {
            (0, Some(_)) => drop(arguments.remove(at)),
            (1, Some(argument)) => *argument = word,
            (2 | 3, Some(argument)) => *argument += &word,
            (4 | 5, Some(argument)) => text::mutate(argument, material, rng),
            (6, _) => arguments.insert(at, rng.choice(&other.arguments).cloned().unwrap_or(word)),
            (7, _) => arguments.insert(at, as_option(&word)),
            _ => arguments.insert(at, word),
        }
        arguments.retain(|word| is_argument(word));
        arguments.truncate(MOST_ARGUMENTS);
    }
}

impl Space for Inputs<'_> {
    type Input = Case;

    fn starts(&self) -> Vec<Case> {
        let name = self.seeds.first().map_or("input".into(), |seed| seed.name.clone());
        let plain = ["", "\n", "a 1\n"].map(|text| Seed { name: name.clone(), text: text.into() });
        let mut starts: Vec<Case> = plain.iter().chain(self.seeds).flat_map(|seed| self.deliveries(seed)).collect();
        let is_option = |word: &&String| word.starts_with('-') && is_argument(word) && self.arguments.is_none();
        for option in self.dictionary.iter().filter(is_option).take(OPTIONS_TRIED) {
            for mut case in self.deliveries(self.seeds.first().unwrap_or(&plain[2])) {
                case.arguments.insert(0, option.clone());
                starts.push(case);
            }
        }
        starts
    }

    fn mutate(&self, input: &Case, other: &Case, hints: &Hints, rng: &mut Rng) -> Case {
        let mut case = input.clone();
        let theirs =
            other.files.values().chain([&other.stdin]).max_by_key(|text| text.len()).map_or("", String::as_str);
        let material = Material { other: theirs, literal: &|rng| hints.literal(self.dictionary, rng) };
        for _ in 0..[1, 1, 1, 2, 2, 3, 4, 8][rng.usize(..8)] {
            if self.arguments.is_none() && rng.u8(..5) == 0 {
                self.mutate_arguments(&mut case, other, &material, rng);
            } else {
                // A program that is given a file seldom reads its standard input too.
                let file = rng.choice(case.files.values_mut()).filter(|_| rng.u8(..16) > 0);
                text::mutate(file.unwrap_or(&mut case.stdin), &material, rng);
            }
        }
        case
    }

    /// A program that misses a file gets it.
    fn follow_up(&self, input: &Case, run: &Run) -> Option<Case> {
        let name = &run.exception.as_ref()?.missing_file;
        (is_file_name(name) && input.files.len() < MOST_FILES && !input.files.contains_key(name)).then(|| {
            let text = self.seeds.first().map_or(&input.stdin, |seed| &seed.text);
            let mut case = input.clone();
            case.files.insert(name.clone(), text.clone());
            case
        })
    }

    fn neighbours(&self, input: &Case, literals: &[String]) -> Vec<Case> {
        let file = input.files.iter().next();
        let old = file.map_or(&input.stdin, |(_, text)| text);
        let with = |text: String| match file {
            Some((name, _)) => {
                let mut case = input.clone();
                case.files.insert(name.clone(), text);
                case
            }
            None => Case { stdin: text, ..input.clone() },
        };
        // With many literals or a long text, chance does as well.
        let are_few = |literals: &&[String]| literals.len() * (2 * old.len() + 1) <= MOST_NEIGHBOURS;
        let chosen = [self.dictionary, literals].into_iter().find(are_few).unwrap_or_default();
        let texts = chosen.iter().flat_map(|literal| text::neighbours(old, literal));
        texts.filter(|text| text != old).map(with).collect()
    }

    fn simpler(&self, input: &Case, number: usize) -> Option<Case> {
        enum Part<'a> {
            Argument(usize),
            /// An option and its value, or an operator and its operand, can only go together.
            Pair(usize, usize),
            File(&'a String),
            Stdin,
        }
        let arguments = || input.arguments.iter().enumerate().filter(|_| self.arguments.is_none());
        let files = input.files.keys().filter(|_| self.arguments.is_none()).map(Part::File);
        let pairs = arguments().flat_map(|(second, _)| (0..second).map(move |first| Part::Pair(first, second)));
        let removals =
            arguments().map(|(index, _)| Part::Argument(index)).chain(pairs).chain(files).map(|part| (part, None));
        let in_stdin = text::simplifications(&input.stdin).map(|edit| (Part::Stdin, Some(edit)));
        let in_files = input
            .files
            .iter()
            .flat_map(|(name, text)| text::simplifications(text).map(move |edit| (Part::File(name), Some(edit))));
        let in_arguments = arguments()
            .flat_map(|(index, word)| text::simplifications(word).map(move |edit| (Part::Argument(index), Some(edit))));
        let mut case = input.clone();
        match removals.chain(in_stdin).chain(in_files).chain(in_arguments).nth(number)? {
            (Part::Argument(index), None) => drop(case.arguments.remove(index)),
            (Part::Pair(first, second), _) => drop([second, first].map(|index| case.arguments.remove(index))),
            (Part::File(name), None) => drop(case.files.remove(name)),
            (Part::Argument(index), Some((range, new))) => case.arguments[index].replace_range(range, new),
            (Part::File(name), Some((range, new))) => case.files.get_mut(name)?.replace_range(range, new),
            (Part::Stdin, edit) => edit.into_iter().for_each(|(range, new)| case.stdin.replace_range(range, new)),
        }
        Some(case)
    }

    fn case(&self, input: &Case) -> Case {
        input.clone()
    }
}

/// Option parsers are given names without their dashes.
fn as_option(name: &str) -> String {
    format!("{}{name}", if name.chars().count() == 1 { "-" } else { "--" })
}

/// Whether a word can be pasted into a shell, and would reach the program instead of GHC's runtime.
fn is_argument(word: &str) -> bool {
    word.len() <= LONGEST_ARGUMENT
        && ida_report::printable(word) == word
        && !word.contains(char::is_control)
        && !["+RTS", "-RTS", "--RTS"].contains(&word)
}

fn is_file_name(name: &str) -> bool {
    is_inside(name) && is_argument(name) && !name.ends_with(['/', '.'])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::shrink;

    #[test]
    fn shrinking_keeps_only_what_matters() {
        let space = Inputs { seeds: &[], arguments: None, dictionary: &[] };
        let files = [("spare".to_owned(), "x".to_owned())].into();
        let case =
            Case { arguments: vec!["-v".into(), "--gé".into()], stdin: "one\ntwo (é three)\nfour\n".into(), files };
        let is_good = |case: &Case| {
            Some(
                case.stdin.contains("thr")
                    && case.arguments.iter().any(|word| word.starts_with("--g") && word.len() > 3),
            )
        };
        let expected = Case { arguments: vec!["--ga".into()], stdin: "thr".into(), ..Case::default() };
        assert_eq!(shrink(&space, case, is_good), expected);
    }

    #[test]
    fn the_users_arguments_are_never_changed() {
        let words = ["-s".to_owned(), "--file=@@".to_owned()];
        let seeds = [Seed { name: "input.sh".into(), text: "echo".into() }];
        let space = Inputs { seeds: &seeds, arguments: Some(&words), dictionary: &["-x".into()] };
        let (mut rng, mut case) = (Rng::with_seed(1), space.starts().pop().unwrap());
        for _ in 0..200 {
            case = space.mutate(&case, &case, &Hints::default(), &mut rng);
        }
        let case = shrink(&space, case, |_| Some(true));
        assert_eq!(
            (case.arguments, Vec::from_iter(case.files)),
            (vec!["-s".into(), "--file=input.sh".into()], vec![("input.sh".into(), String::new())])
        );
    }
}
