//! The functions with which a client builds values of other packages' abstract types.

/// A package, a module of it, and a function of that.
const MAKERS: [(&str, &str, &str); 13] = [
    ("base", "Data.List.NonEmpty", ":|"),
    ("containers", "Data.Map", "fromList"),
    ("containers", "Data.Set", "fromList"),
    ("containers", "Data.IntMap", "fromList"),
    ("containers", "Data.IntSet", "fromList"),
    ("containers", "Data.Sequence", "fromList"),
    ("text", "Data.Text", "pack"),
    ("text", "Data.Text.Lazy", "pack"),
    ("bytestring", "Data.ByteString.Char8", "pack"),
    ("bytestring", "Data.ByteString.Lazy.Char8", "pack"),
    ("vector", "Data.Vector", "fromList"),
    ("unordered-containers", "Data.HashMap.Strict", "fromList"),
    ("unordered-containers", "Data.HashSet", "fromList"),
];

/// Those that come with GHC, and that a folder of sources therefore sees.
const SHIPPED: [&str; 3] = ["containers", "text", "bytestring"];

/// Whether a unit's id is that of a package, other than `base`, with a maker.
pub(crate) fn is_of_a_known_package(id: &str) -> bool {
    MAKERS.iter().any(|(package, ..)| *package != "base" && is_of(id, package))
}

/// Each as a module and a function. Without `ids`, for a unit that names no packages.
pub(crate) fn of_packages(ids: Option<&[&str]>) -> impl Iterator<Item = (&'static str, &'static str)> {
    let is_there = move |package| ids.map_or(SHIPPED.contains(&package), |ids| ids.iter().any(|id| is_of(id, package)));
    let makers = MAKERS.into_iter().filter(move |(package, ..)| *package == "base" || is_there(package));
    makers.map(|(_, module, function)| (module, function))
}

fn is_of(id: &str, package: &str) -> bool {
    let version = id.strip_prefix(package).and_then(|rest| rest.strip_prefix('-'));
    version.is_some_and(|version| version.starts_with(|first: char| first.is_ascii_digit()) && !version.contains(' '))
}
