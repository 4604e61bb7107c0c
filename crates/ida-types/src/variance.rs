//! How a type's values depend on one of its parts.

use std::ops::{BitOr, BitOrAssign};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variance(u8);

impl Variance {
    pub const PHANTOM: Variance = Variance(0);
    pub const COVARIANT: Variance = Variance(1);
    pub const CONTRAVARIANT: Variance = Variance(2);
    pub const INVARIANT: Variance = Variance(3);
    /// Invariant, and below evidence that lets code forge and inspect such values.
    pub const EXPOSED: Variance = Variance(7);

    /// Values flow out of the type here.
    pub fn is_positive(self) -> bool {
        self.0 & 1 != 0
    }

    /// Values flow into the type here.
    pub fn is_negative(self) -> bool {
        self.0 & 2 != 0
    }

    pub fn flipped(self) -> Variance {
        Variance::CONTRAVARIANT.then(self)
    }

    /// The variance of a part of a part. Evidence reaches even a phantom argument: a type family can take it out.
    pub fn then(self, inner: Variance) -> Variance {
        match (self, inner) {
            (Variance::EXPOSED, _) => Variance::EXPOSED,
            (Variance::PHANTOM, _) | (_, Variance::PHANTOM) => Variance::PHANTOM,
            (Variance::COVARIANT, other) | (other, Variance::COVARIANT) => other,
            (Variance::CONTRAVARIANT, Variance::CONTRAVARIANT) => Variance::COVARIANT,
            _ => self | inner,
        }
    }
}

impl BitOr for Variance {
    type Output = Variance;
    fn bitor(self, other: Variance) -> Variance {
        Variance(self.0 | other.0)
    }
}

impl BitOrAssign for Variance {
    fn bitor_assign(&mut self, other: Variance) {
        self.0 |= other.0;
    }
}
