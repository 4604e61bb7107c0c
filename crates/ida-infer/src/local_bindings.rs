//! The `let`s in scope, each with its copies and their uses. `additions/lets.rs` says what those are for.

use ida_limits::{Limit, LimitSet};
use ida_syntax::Binding;
use index_vec::IndexVec;

use crate::refined::Ty;

index_vec::define_index_type! { pub struct LetId = u32; }
index_vec::define_index_type! { pub struct CopyId = u32; }

/// `Use` is whatever is to be remembered of each use.
pub struct LocalBindings<'a, Use> {
    pub lets: IndexVec<LetId, Let<'a, Use>>,
    /// How many more expressions may be spent on extra copies.
    fuel: usize,
    pub limits_reached: LimitSet,
}

pub struct Let<'a, Use> {
    pub bindings: &'a [Binding],
    pub may_fail: bool,
    pub copying: Copying,
    /// The length of the type scope where it stands.
    pub type_depth: usize,
    pub copies: IndexVec<CopyId, LetCopy<Use>>,
    /// The copy being inferred, once the body is done.
    pub current: Option<CopyId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Copying {
    /// Each extra copy costs this many expressions.
    Costs(usize),
    TooLarge,
    Pointless,
}

/// One inference of all the bindings of a `let`.
pub struct LetCopy<Use> {
    pub types: Vec<Ty>,
    pub uses: Vec<Use>,
    /// It serves a recursive call, and its own recursive calls come back to it.
    pub is_inner: bool,
}

pub enum Server {
    Existing(CopyId),
    New { is_inner: bool },
}

impl<'a, Use> LocalBindings<'a, Use> {
    pub fn new(fuel: usize) -> Self {
        LocalBindings { lets: IndexVec::new(), fuel, limits_reached: LimitSet::default() }
    }

    /// The copy that is to serve the next use. A new one has been paid for.
    pub fn server(&mut self, id: LetId) -> Server {
        let Let { copying, current, ref copies, .. } = self.lets[id];
        let Some(last) = copies.indices().next_back() else { return Server::New { is_inner: false } };
        let existing = current.unwrap_or(last);
        let wants_copy = current.map_or(!copies[last].uses.is_empty(), |current| !copies[current].is_inner);
        match copying {
            Copying::Costs(cost) if wants_copy && cost <= self.fuel => {
                self.fuel -= cost;
                return Server::New { is_inner: current.is_some() };
            }
            Copying::Costs(_) | Copying::TooLarge if wants_copy => self.limits_reached.insert(Limit::Copies),
            _ => {}
        }
        Server::Existing(existing)
    }
}
