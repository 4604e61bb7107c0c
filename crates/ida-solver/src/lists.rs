//! A list for each key, all in two vectors, since a system has too many variables to allocate a vector for each.

use index_vec::{Idx, IndexVec};

/// Each list gives its newest value first.
pub struct Lists<K: Idx, V> {
    first: IndexVec<K, Cursor>,
    /// Each value, and what follows it in its list.
    cells: Vec<(V, Cursor)>,
}

/// A position in a list. It borrows nothing, so the lists' owner may change while it is held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Cursor(u32);

impl Cursor {
    const END: Cursor = Cursor(u32::MAX);
}

impl<K: Idx, V: Copy> Lists<K, V> {
    /// Empty lists for the first `keys` keys, with room for so many values in all.
    pub fn new(keys: usize, values: usize) -> Self {
        Lists { first: index_vec::index_vec![Cursor::END; keys], cells: Vec::with_capacity(values) }
    }

    /// Adds an empty list for the next key.
    pub fn add_key(&mut self) {
        self.first.push(Cursor::END);
    }

    #[inline]
    pub fn push(&mut self, key: K, value: V) {
        let next = std::mem::replace(&mut self.first[key], Cursor(self.cells.len() as u32));
        self.cells.push((value, next));
    }

    #[inline]
    pub fn pop(&mut self, key: K) -> Option<V> {
        let &(value, next) = self.cells.get(self.first[key].0 as usize)?;
        self.first[key] = next;
        Some(value)
    }

    #[inline]
    pub fn is_empty(&self, key: K) -> bool {
        self.first[key] == Cursor::END
    }

    #[inline]
    pub fn iter(&self, key: K) -> impl Iterator<Item = V> {
        let mut cursor = self.cursor(key);
        std::iter::from_fn(move || self.advance(&mut cursor))
    }

    #[inline]
    pub fn cursor(&self, key: K) -> Cursor {
        self.first[key]
    }

    /// The value at a cursor, which then moves on.
    #[inline]
    pub fn advance(&self, cursor: &mut Cursor) -> Option<V> {
        let &(value, next) = self.cells.get(cursor.0 as usize)?;
        *cursor = next;
        Some(value)
    }
}
