//! The integer types of `base`, and what its functions on them compute.

/// A type whose values are integers, and whose instances are the usual ones. `Double` is not one, because of `NaN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// With this many bits. `Int` is taken to have 64.
    Signed(u8),
    Unsigned(u8),
    Integer,
    Natural,
    Char,
}

/// At a bounded type, a result that does not fit wraps round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Div,
    Mod,
    Quot,
    Rem,
    Min,
    Max,
    /// `.&.`
    And,
    /// Of the first operand, as the next two are. The second is 0.
    Abs,
    Signum,
    /// To this type, from any other.
    Convert,
}

impl Kind {
    pub const INT: Kind = Kind::Signed(64);

    /// The kind of an instance such as `$fOrdWord8`, given without its `$f`.
    pub fn of_instance(instance: &str) -> Option<Kind> {
        const CLASSES: [&str; 9] = ["Eq", "Ord", "Num", "Integral", "Enum", "Bounded", "Bits", "Ix", "Read"];
        Kind::named(CLASSES.iter().find_map(|class| instance.strip_prefix(class))?)
    }

    /// The kind of a dictionary of `base`, by its qualified name.
    pub fn of_dictionary(name: &str) -> Option<Kind> {
        Kind::of_instance(ida_syntax::unqualified(name.strip_prefix("base/")?).strip_prefix("$f")?)
    }

    /// The kind of a type of `base`, by its qualified name.
    pub fn of_type(name: &str) -> Option<Kind> {
        Kind::named(ida_syntax::unqualified(name.strip_prefix("base/")?))
    }

    /// The least and the greatest value, where there is one.
    pub fn range(self) -> (Option<i128>, Option<i128>) {
        match self {
            Kind::Signed(bits) => (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1)),
            Kind::Unsigned(bits) => (Some(0), Some((1 << bits) - 1)),
            Kind::Integer => (None, None),
            Kind::Natural => (Some(0), None),
            Kind::Char => (Some(0), Some(char::MAX as i128)),
        }
    }

    fn named(ty: &str) -> Option<Kind> {
        Some(match ty {
            "Int" | "Int64" => Kind::INT,
            "Int32" => Kind::Signed(32),
            "Int16" => Kind::Signed(16),
            "Int8" => Kind::Signed(8),
            "Word" | "Word64" => Kind::Unsigned(64),
            "Word32" => Kind::Unsigned(32),
            "Word16" => Kind::Unsigned(16),
            "Word8" => Kind::Unsigned(8),
            "Integer" => Kind::Integer,
            "Natural" => Kind::Natural,
            "Char" => Kind::Char,
            _ => return None,
        })
    }
}

pub const DIGITS: &[(char, char)] = &[('0', '9')];
pub const HEX_DIGITS: &[(char, char)] = &[('0', '9'), ('A', 'F'), ('a', 'f')];

/// The ranges of just those characters that pass a test of `Data.Char`.
pub(crate) fn character_class(test: &str) -> Option<&'static [(char, char)]> {
    Some(match test {
        "isDigit" => DIGITS,
        "isHexDigit" => HEX_DIGITS,
        "isOctDigit" => &[('0', '7')],
        "isAsciiUpper" => &[('A', 'Z')],
        "isAsciiLower" => &[('a', 'z')],
        "isAscii" => &[('\0', '\x7f')],
        "isLatin1" => &[('\0', '\u{ff}')],
        _ => return None,
    })
}
