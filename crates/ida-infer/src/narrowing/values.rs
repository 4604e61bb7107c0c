//! Sets of integers, as lists of intervals.

use ida_constraints::Mask;
use ida_models::Kind;
use smallvec::SmallVec;

/// Stands for infinity, and `-FAR` for its opposite. Sums of a few bounds still fit an `i128`.
pub const FAR: i128 = 1 << 120;

/// The intervals of the ghost constructors of [`ida_models::View::Sign`].
const SIGNS: [(i128, i128); 4] = [(-FAR, -1), (0, 0), (1, 1), (2, FAR)];

/// Closed intervals in ascending order, with a gap between each two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Values(SmallVec<[(i128, i128); 2]>);

/// The least and the greatest value of a type.
pub fn range(kind: Kind) -> (i128, i128) {
    let (least, greatest) = kind.range();
    (least.unwrap_or(-FAR), greatest.unwrap_or(FAR))
}

impl Values {
    pub fn none() -> Values {
        Values(SmallVec::new())
    }

    pub fn all() -> Values {
        Values::between(-FAR, FAR)
    }

    pub fn only(value: i128) -> Values {
        Values::between(value, value)
    }

    pub fn between(least: i128, greatest: i128) -> Values {
        Values::from_iter([(least, greatest)])
    }

    pub fn of_kind(kind: Kind) -> Values {
        Values::from_iter([range(kind)])
    }

    pub fn of_characters(ranges: &[(char, char)]) -> Values {
        ranges.iter().map(|&(first, last)| (first as i128, last as i128)).collect()
    }

    pub fn of_signs(signs: Mask) -> Values {
        signs.iter().filter_map(|sign| SIGNS.get(sign).copied()).collect()
    }

    pub fn signs(&self) -> Mask {
        (0..SIGNS.len()).filter(|&sign| self.meets(&Values::from_iter([SIGNS[sign]]))).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least and the greatest member.
    pub fn hull(&self) -> Option<(i128, i128)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    /// The members, if there are at most `limit`.
    pub fn members(&self, limit: usize) -> Option<Vec<i128>> {
        let members: Vec<i128> =
            self.0.iter().flat_map(|&(least, greatest)| least..=greatest).take(limit + 1).collect();
        (members.len() <= limit).then_some(members)
    }

    pub fn intervals(&self) -> impl Iterator<Item = (i128, i128)> {
        self.0.iter().copied()
    }

    pub fn contains(&self, value: i128) -> bool {
        self.0.iter().any(|&(least, greatest)| (least..=greatest).contains(&value))
    }

    pub fn meets(&self, other: &Values) -> bool {
        !self.intersection(other).is_empty()
    }

    pub fn is_subset(&self, other: &Values) -> bool {
        self.intersection(other) == *self
    }

    pub fn intersection(&self, other: &Values) -> Values {
        let overlaps =
            |&(low, high): &(i128, i128)| other.0.iter().map(move |&(from, to)| (low.max(from), high.min(to)));
        Values(self.0.iter().flat_map(overlaps).filter(|(least, greatest)| least <= greatest).collect())
    }

    pub fn union(&self, other: &Values) -> Values {
        self.0.iter().chain(&other.0).copied().collect()
    }

    pub fn complement(&self) -> Values {
        let starts = std::iter::once(-FAR).chain(self.0.iter().map(|&(_, greatest)| greatest + 1));
        starts.zip(self.0.iter().map(|&(least, _)| least - 1).chain([FAR])).collect()
    }

    pub fn negated(&self) -> Values {
        self.0.iter().map(|&(least, greatest)| (-greatest, -least)).collect()
    }

    pub fn shifted(&self, by: i128) -> Values {
        let shift = |bound: i128| if bound.abs() >= FAR { bound } else { (bound + by).clamp(1 - FAR, FAR - 1) };
        self.0.iter().map(|&(least, greatest)| (shift(least), shift(greatest))).collect()
    }

    /// A superset with at most this many intervals.
    pub fn coarsened(mut self, intervals: usize) -> Values {
        if let Some(&(_, greatest)) = self.0.last().filter(|_| self.0.len() > intervals) {
            self.0.truncate(intervals.max(1));
            self.0.last_mut().into_iter().for_each(|last| last.1 = greatest);
        }
        self
    }
}

/// The union of some intervals, of which any may be empty.
impl FromIterator<(i128, i128)> for Values {
    fn from_iter<I: IntoIterator<Item = (i128, i128)>>(intervals: I) -> Values {
        let mut sorted: SmallVec<[_; 2]> =
            intervals.into_iter().filter(|(least, greatest)| least <= greatest).collect();
        sorted.sort_unstable();
        sorted.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        Values(sorted)
    }
}
