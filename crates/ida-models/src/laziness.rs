//! The functions of `base` that leave an argument alone, always or for some constructors of another.

use ida_syntax::{module_of, unqualified, written_name};

/// A parameter, and the other parameter and the constructor of it for which it is used. `None` is never.
pub type LazyParameter = (u32, Option<(u32, usize)>);

/// By module and name, with the number of parameters. Dictionaries count.
pub const LAZY_FUNCTIONS: &[(&str, &str, usize, &[LazyParameter])] = &[
    ("Data.Maybe", "fromMaybe", 2, &[(0, Some((1, 0)))]),
    ("Data.Maybe", "maybe", 3, &[(0, Some((2, 0))), (1, Some((2, 1)))]),
    ("Data.Either", "either", 3, &[(0, Some((2, 0))), (1, Some((2, 1)))]),
    ("Data.Either", "fromLeft", 2, &[(0, Some((1, 1)))]),
    ("Data.Either", "fromRight", 2, &[(0, Some((1, 0)))]),
    ("Data.Bool", "bool", 3, &[(0, Some((2, 0))), (1, Some((2, 1)))]),
    ("Data.Function", "const", 2, &[(1, None)]),
    ("GHC.Base", "asTypeOf", 2, &[(1, None)]),
    ("Data.Typeable", "typeOf", 2, &[(1, None)]),
    // Methods, at the instances of `base` that have no context.
    ("Foreign.Storable", "sizeOf", 1, &[(0, None)]),
    ("Foreign.Storable", "alignment", 1, &[(0, None)]),
    ("Data.Bits", "finiteBitSize", 1, &[(0, None)]),
    ("GHC.Float", "floatDigits", 1, &[(0, None)]),
    ("GHC.Float", "floatRadix", 1, &[(0, None)]),
    ("GHC.Float", "floatRange", 1, &[(0, None)]),
];

/// How many parameters an extern must have for the table to speak of it, and which are lazy.
pub fn lazy_parameters(function: &str) -> Option<(usize, &'static [LazyParameter])> {
    let module = module_of(function)?.strip_prefix("base/")?;
    // The class of `finiteBitSize` moved in `base` 4.16.
    let module = if module == "GHC.Bits" { "Data.Bits" } else { module };
    let is_method = unqualified(function).starts_with("$f");
    let mut rows = LAZY_FUNCTIONS.iter();
    let row =
        rows.find(|&&(home, name, count, _)| (home, name, count == 1) == (module, written_name(function), is_method));
    row.map(|&(_, _, count, lazy)| (count, lazy))
}
