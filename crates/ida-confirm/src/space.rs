//! What a search needs to know of the inputs that it tries, and how one is made smaller.

use fastrand::Rng;

use crate::guide::Hints;
use crate::server::{Case, Run};

pub(crate) trait Space: Sync {
    type Input: Clone + Send + Sync;

    /// What to try before any mutation.
    fn starts(&self) -> Vec<Self::Input>;

    /// `other` is one more input to take parts from.
    fn mutate(&self, input: &Self::Input, other: &Self::Input, hints: &Hints, rng: &mut Rng) -> Self::Input;

    /// An input that the way in which this one ended calls for.
    fn follow_up(&self, _input: &Self::Input, _run: &Run) -> Option<Self::Input> {
        None
    }

    /// A few inputs that differ from this one by one of these literals, to try them all.
    fn neighbours(&self, _input: &Self::Input, _literals: &[String]) -> Vec<Self::Input> {
        Vec::new()
    }

    /// The input after the `number`th of the ways to simplify it, which go from the boldest to the most timid.
    /// There is no endless chain of them.
    fn simpler(&self, input: &Self::Input, number: usize) -> Option<Self::Input>;

    fn case(&self, input: &Self::Input) -> Case;
}

/// Simplifies an input for as long as it stays good. `is_good` gives `None` to call a halt.
pub(crate) fn shrink<S: Space>(
    space: &S,
    mut input: S::Input,
    mut is_good: impl FnMut(&S::Input) -> Option<bool>,
) -> S::Input {
    let (mut number, mut has_shrunk) = (0, false);
    loop {
        match space.simpler(&input, number) {
            Some(candidate) => match is_good(&candidate) {
                Some(true) => (input, has_shrunk) = (candidate, true),
                Some(false) => number += 1,
                None => return input,
            },
            None if has_shrunk => (number, has_shrunk) = (0, false),
            None => return input,
        }
    }
}
