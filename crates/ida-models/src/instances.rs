//! Which instances of other packages keep their laws, and what their actions do.

use ida_syntax::unqualified;

/// The part that a function plays in a `do` block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// `>>` or `>>=`: it runs its second operand only if the first returns.
    Sequence(Strictness),
    /// An action that never returns, as `throwError e`.
    Exit,
    /// `lift`: it returns only if its operand does.
    Lift,
    /// `liftIO`, likewise.
    LiftIo,
    Guard,
}

/// Whether a monad also skips the rest after an action that is undefined, as `error "…"` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    Strict,
    /// It is a transformer, and does if the monad under it does.
    AsInner,
    Lazy,
}

/// The packages whose monads are all lawful.
const MONAD_PACKAGES: [&str; 13] = [
    "aeson",
    "attoparsec",
    "binary",
    "cereal",
    "exceptions",
    "megaparsec",
    "mtl",
    "parsec",
    "resourcet",
    "rio",
    "stm",
    "transformers",
    "unliftio",
];
const STRICT_MONADS: [&str; 17] = [
    "IO",
    "Maybe",
    "List",
    "Either",
    "STM",
    "ReadP",
    "ReadPrec",
    "ExceptT",
    "MaybeT",
    "ErrorT",
    "CatchT",
    "ContT",
    "ParsecT",
    "Parser",
    "Result",
    "Get",
    "ResourceT",
];
const TRANSFORMERS: [&str; 6] = ["ReaderT", "StateT", "WriterT", "RWST", "AccumT", "IdentityT"];

/// The types whose `==` is structural if that of their arguments is, and whose `compare` agrees with it.
const STRUCTURAL: [&str; 19] = [
    "Bool",
    "Ordering",
    "Unit",
    "List",
    "Maybe",
    "Either",
    "NonEmpty",
    "Tuple2",
    "Tuple3",
    "Tuple4",
    "Tuple5",
    "Text",
    "ByteString",
    "Set",
    "Map",
    "IntSet",
    "IntMap",
    "Seq",
    "Day",
];

/// Whether an instance is of a class whose laws narrowing relies on. The name may be that of a method of it.
pub fn has_laws(instance: &str) -> bool {
    const CLASSES: [&str; 8] = ["Foldable", "Eq", "Ord", "Hashable", "Ix", "Monad", "Applicative", "Alternative"];
    let class = unqualified(instance).strip_prefix("$f");
    class.is_some_and(|class| CLASSES.iter().any(|known| class.starts_with(known)))
}

/// Whether an instance of another package keeps those laws, if the instances that it is given do.
pub fn is_lawful(instance: &str) -> bool {
    let Some((package, instance, _)) = split(instance) else { return false };
    match ["Eq", "Ord", "Hashable", "Ix"].iter().find_map(|class| instance.strip_prefix(class)) {
        Some(ty) => {
            let is_standard = ["base", "bytestring", "containers", "hashable", "text", "time"].contains(&package);
            is_standard && (STRUCTURAL.contains(&ty) || crate::numbers::Kind::of_instance(&format!("Eq{ty}")).is_some())
        }
        None if instance.starts_with("Foldable") => {
            ["base", "containers", "unordered-containers", "vector"].contains(&package)
        }
        None => monad(package, instance).is_some(),
    }
}

/// Whether an instance of `Foldable` is a standard one, whose elements are just those that its container counts.
pub fn folds_elements(instance: &str) -> bool {
    let is_standard = |package| ["base", "containers", "unordered-containers", "vector"].contains(&package);
    let folded = split(instance).filter(|&(package, _, method)| is_standard(package) && method.is_empty());
    let folded = folded.and_then(|(_, instance, _)| instance.strip_prefix("Foldable"));
    folded.is_some_and(|ty| ["List", "Map", "IntMap", "Set", "Seq", "HashMap", "HashSet", "Vector"].contains(&ty))
}

/// How strict the monad of an instance is, by the qualified name of the instance.
pub fn strictness(instance: &str) -> Option<Strictness> {
    split(instance).and_then(|(package, instance, _)| monad(package, instance))
}

/// The part that an extern plays, if the instances that it is given are lawful.
pub fn action(function: &str) -> Option<Action> {
    let (package, instance, name) = split(function)?;
    if instance.is_empty() {
        return (package == "base" || MONAD_PACKAGES.contains(&package)).then(|| plain_action(name))?;
    }
    let action = method_action(name)?;
    let strictness = monad(package, instance)?;
    match action {
        // Where the instance is built on another `Applicative`, that need not be a monad.
        Action::Sequence(_) if name == "*>" && strictness != Strictness::Strict => None,
        Action::Sequence(_) => Some(Action::Sequence(strictness)),
        other => Some(other),
    }
}

/// The part that a method of a passed dictionary plays by the laws of its class.
pub fn passed_action(class: &str, method: &str) -> Option<Action> {
    let package = class.split_once('/')?.0;
    (method != "*>" && method != "lift" && (package == "base" || MONAD_PACKAGES.contains(&package)))
        .then(|| method_action(method))?
}

fn method_action(method: &str) -> Option<Action> {
    Some(match method {
        ">>" | ">>=" | "*>" => Action::Sequence(Strictness::Lazy),
        "fail" | "mzero" | "empty" | "throwError" | "throwM" | "parseError" => Action::Exit,
        "lift" => Action::Lift,
        "liftIO" => Action::LiftIo,
        "guard" => Action::Guard,
        _ => return None,
    })
}

fn plain_action(function: &str) -> Option<Action> {
    Some(match function {
        "exitWith" | "exitFailure" | "exitSuccess" | "die" | "throwIO" | "ioError" | "throwString" => Action::Exit,
        "throwE" | "throwSTM" | "retry" | "pfail" | "parserFail" | "parserZero" | "unexpected" => Action::Exit,
        "failure" | "fancyFailure" | "customFailure" => Action::Exit,
        "guard" => Action::Guard,
        _ => return None,
    })
}

fn monad(package: &str, instance: &str) -> Option<Strictness> {
    // GHC tells instances with one name apart by a number.
    let instance = instance.trim_end_matches(|character: char| character.is_ascii_digit());
    let is_at = |types: &[&str]| types.iter().any(|ty| instance.ends_with(ty));
    if package != "base" && !MONAD_PACKAGES.contains(&package) || instance.ends_with("ZipList") {
        None
    } else if is_at(&STRICT_MONADS) {
        Some(Strictness::Strict)
    } else if is_at(&TRANSFORMERS) {
        Some(Strictness::AsInner)
    } else {
        is_at(&["Identity"]).then_some(Strictness::Lazy)
    }
}

/// The package of a qualified name, its instance without the `$f` if it has one, and the function or method.
pub(crate) fn split(qualified: &str) -> Option<(&str, &str, &str)> {
    let (package, name) = (qualified.split_once('/')?.0, unqualified(qualified));
    let (instance, name) =
        name.strip_prefix("$f").map_or(("", name), |rest| rest.split_once('.').unwrap_or((rest, "")));
    Some((package, instance, name))
}
