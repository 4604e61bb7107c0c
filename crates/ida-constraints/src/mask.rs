//! Sets of constructors, as bits.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use rkyv::{Archive, Deserialize, Serialize};

/// A set of constructor numbers below [`Mask::CAPACITY`].
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Mask([u64; 4]);

impl Mask {
    pub const CAPACITY: usize = 256;
    pub const EMPTY: Mask = Mask([0; 4]);
    pub const ALL: Mask = Mask([u64::MAX; 4]);

    /// The set of one constructor. All those past the capacity share the last bit.
    pub fn single(index: usize) -> Mask {
        let index = index.min(Mask::CAPACITY - 1);
        let mut words = [0; 4];
        words[index / 64] = 1 << (index % 64);
        Mask(words)
    }

    /// The set of the first `count` constructors.
    pub fn first(count: usize) -> Mask {
        Mask(std::array::from_fn(|word| match count.saturating_sub(word * 64) {
            64.. => u64::MAX,
            bits => (1 << bits) - 1,
        }))
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0[0] | self.0[1] | self.0[2] | self.0[3] == 0
    }

    pub fn contains(self, index: usize) -> bool {
        self.meets(Mask::single(index))
    }

    #[inline]
    pub fn meets(self, other: Mask) -> bool {
        !(self & other).is_empty()
    }

    #[inline]
    pub fn is_subset(self, other: Mask) -> bool {
        (self - other).is_empty()
    }

    /// How many of the first constructors it has, without a gap.
    #[inline]
    pub fn prefix(self) -> usize {
        let whole = self.0.iter().take_while(|&&word| word == u64::MAX).count();
        whole * 64 + self.0.get(whole).map_or(0, |word| word.trailing_ones() as usize)
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The members, in ascending order.
    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.0.into_iter().enumerate().flat_map(|(position, mut word)| {
            std::iter::from_fn(move || {
                let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
                word &= word - 1;
                Some(position * 64 + bit)
            })
        })
    }
}

impl BitAnd for Mask {
    type Output = Mask;
    #[inline]
    fn bitand(self, other: Mask) -> Mask {
        let (a, b) = (self.0, other.0);
        Mask([a[0] & b[0], a[1] & b[1], a[2] & b[2], a[3] & b[3]])
    }
}

impl BitOr for Mask {
    type Output = Mask;
    #[inline]
    fn bitor(self, other: Mask) -> Mask {
        let (a, b) = (self.0, other.0);
        Mask([a[0] | b[0], a[1] | b[1], a[2] | b[2], a[3] | b[3]])
    }
}

impl BitOrAssign for Mask {
    #[inline]
    fn bitor_assign(&mut self, other: Mask) {
        *self = *self | other;
    }
}

impl Sub for Mask {
    type Output = Mask;
    #[inline]
    fn sub(self, other: Mask) -> Mask {
        let (a, b) = (self.0, other.0);
        Mask([a[0] & !b[0], a[1] & !b[1], a[2] & !b[2], a[3] & !b[3]])
    }
}

impl FromIterator<usize> for Mask {
    fn from_iter<I: IntoIterator<Item = usize>>(indices: I) -> Mask {
        indices.into_iter().fold(Mask::EMPTY, |mask, index| mask | Mask::single(index))
    }
}

impl std::fmt::Debug for Mask {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self == Mask::ALL {
            formatter.write_str("{..}")
        } else {
            formatter.debug_set().entries(self.iter()).finish()
        }
    }
}
