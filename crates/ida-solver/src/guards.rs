//! Guards over an interface, interned so that the solver handles them as numbers.

use std::cmp::Reverse;

use ida_constraints::{Guard, Literal, Mask, Port, Var};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GuardId(u32);

impl GuardId {
    pub const TRUE: GuardId = GuardId(0);
    /// Asks a single value to be two constructors. No lower bound has it.
    pub const FALSE: GuardId = GuardId(u32::MAX);
}

index_vec::define_index_type! {
    struct MaskId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// A literal with its mask interned.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Atom {
    port: Var,
    mask: MaskId,
    /// As [`Port::single`].
    single: bool,
}

type Atoms = SmallVec<[Atom; 4]>;

struct Stored {
    /// Sorted, and none implies another.
    atoms: Atoms,
    /// A bit for each port, modulo 64, which settles most comparisons at once.
    ports: u64,
}

pub(crate) struct Guards {
    masks: IndexVec<MaskId, Mask>,
    mask_ids: FxHashMap<Mask, MaskId>,
    stored: Vec<Stored>,
    ids: FxHashMap<Atoms, GuardId>,
    /// One condition guards many flows, so the same conjunctions are asked for again and again.
    conjunctions: FxHashMap<(GuardId, GuardId), (GuardId, bool)>,
    /// The most literals in a conjunction.
    limit: usize,
}

impl Guards {
    pub fn new(limit: usize) -> Guards {
        let stored = vec![Stored { atoms: Atoms::new(), ports: 0 }];
        let (masks, mask_ids, ids, conjunctions) = Default::default();
        Guards { masks, mask_ids, stored, ids, conjunctions, limit }
    }

    pub fn len(&self, guard: GuardId) -> usize {
        self.get(guard).atoms.len()
    }

    pub fn literals(&self, guard: GuardId) -> impl Iterator<Item = Literal> {
        self.get(guard).atoms.iter().map(|&atom| Literal { var: atom.port, mask: self.mask(atom) })
    }

    pub fn export(&self, guard: GuardId) -> Guard {
        let mut literals: Guard = self.literals(guard).collect();
        literals.sort_unstable();
        literals
    }

    /// The guard "`port` meets `mask`".
    pub fn literal(&mut self, ports: &[Port], port: Var, mask: Mask) -> GuardId {
        let atoms = self.atom(ports, port, mask).into_iter().collect();
        self.intern(atoms)
    }

    /// The conjunction, and whether it was cut to the limit. The literals of `inner` are kept first.
    #[inline]
    pub fn and(&mut self, outer: GuardId, inner: GuardId) -> (GuardId, bool) {
        self.conjunctions.get(&(outer, inner)).copied().unwrap_or_else(|| {
            let conjunction = self.conjoin(outer, inner, self.limit);
            self.conjunctions.insert((outer, inner), conjunction);
            conjunction
        })
    }

    fn conjoin(&mut self, outer: GuardId, inner: GuardId, limit: usize) -> (GuardId, bool) {
        for (strong, weak) in [(inner, outer), (outer, inner)] {
            if self.len(strong) <= limit && self.implies(strong, weak) {
                return (strong, false);
            }
        }
        let mut atoms = self.get(inner).atoms.clone();
        for atom in self.get(outer).atoms.clone() {
            if !self.push(&mut atoms, atom) {
                return (GuardId::FALSE, false);
            }
        }
        let cut = atoms.len() > limit;
        atoms.truncate(limit);
        (self.intern(atoms), cut)
    }

    #[inline]
    pub fn implies(&self, strong: GuardId, weak: GuardId) -> bool {
        if strong == weak || weak == GuardId::TRUE {
            return true;
        }
        let (strong, weak) = (self.get(strong), self.get(weak));
        weak.ports & !strong.ports == 0
            && weak.atoms.iter().all(|&goal| strong.atoms.iter().any(|&atom| self.atom_implies(atom, goal)))
    }

    /// The disjunction, if the two differ only in the mask of one literal.
    #[inline]
    pub fn or(&mut self, ports: &[Port], left: GuardId, right: GuardId) -> Option<GuardId> {
        let (left, right) = (self.get(left), self.get(right));
        if left.ports != right.ports || left.atoms.len() != right.atoms.len() {
            return None;
        }
        let mut own = left.atoms.iter().filter(|atom| !right.atoms.contains(atom));
        let (&first, None) = (own.next()?, own.next()) else { return None };
        let second = *right.atoms.iter().find(|atom| !left.atoms.contains(atom))?;
        if first.port != second.port {
            return None;
        }
        let mut atoms: Atoms = left.atoms.iter().copied().filter(|&atom| atom != first).collect();
        if let Some(merged) = self.atom(ports, first.port, self.mask(first) | self.mask(second)) {
            self.push(&mut atoms, merged);
        }
        Some(self.intern(atoms))
    }

    /// The guard without the literals that `drop` picks.
    pub fn without(&mut self, guard: GuardId, drop: impl Fn(Var, Mask) -> bool) -> GuardId {
        let all = &self.get(guard).atoms;
        let atoms: Atoms = all.iter().copied().filter(|&atom| !drop(atom.port, self.mask(atom))).collect();
        if atoms.len() == all.len() { guard } else { self.intern(atoms) }
    }

    /// The guard without the literals on containers of its other ports, or of the input `source`.
    ///
    /// Unless `all`, only those go that accept every constructor that could hold the part, and so say next to nothing.
    /// The inner constructors of a recursive value contain each other, so there the narrowest literal stays.
    pub fn without_containers(&mut self, ports: &[Port], guard: GuardId, source: Option<Var>, all: bool) -> GuardId {
        let atoms = &self.get(guard).atoms;
        let leads_to = |atom: Atom, port: Var| {
            let mut containers = ports[port.index()].containers.iter();
            containers.any(|container| container.var == atom.port && (all || container.mask.is_subset(self.mask(atom))))
        };
        let rank = |atom: Atom| (self.mask(atom).len(), self.mask(atom));
        let is_on_the_way = |atom: Atom| {
            source.is_some_and(|source| leads_to(atom, source))
                || atoms.iter().any(|&part| {
                    part != atom && leads_to(atom, part.port) && (part.port != atom.port || rank(part) < rank(atom))
                })
        };
        if !atoms.iter().any(|&atom| is_on_the_way(atom)) {
            return guard;
        }
        self.intern(atoms.iter().copied().filter(|&atom| !is_on_the_way(atom)).collect())
    }

    /// The guard cut to `limit` literals. It keeps those that exclude the most constructors.
    pub fn shorten(&mut self, ports: &[Port], guard: GuardId, limit: usize) -> GuardId {
        let mut atoms = self.get(guard).atoms.clone();
        atoms.sort_by_key(|&atom| {
            let port = &ports[atom.port.index()];
            (port.own_sort_only, Reverse((port.universe - self.mask(atom)).len()), Reverse(port.containers.len()))
        });
        atoms.truncate(limit);
        self.intern(atoms)
    }

    fn get(&self, guard: GuardId) -> &Stored {
        &self.stored[guard.0 as usize]
    }

    fn mask(&self, atom: Atom) -> Mask {
        self.masks[atom.mask]
    }

    /// `None` for a literal that is taken to hold always.
    fn atom(&mut self, ports: &[Port], port: Var, mask: Mask) -> Option<Atom> {
        let Port { universe, inhabited, single, .. } = ports[port.index()];
        if inhabited && universe.is_subset(mask) {
            return None;
        }
        Some(Atom { port, mask: self.mask_id(mask), single })
    }

    fn mask_id(&mut self, mask: Mask) -> MaskId {
        *self.mask_ids.entry(mask).or_insert_with(|| self.masks.push(mask))
    }

    fn atom_implies(&self, strong: Atom, weak: Atom) -> bool {
        strong.port == weak.port && (strong.mask == weak.mask || self.mask(strong).is_subset(self.mask(weak)))
    }

    /// Adds a conjunct, and says whether the conjunction can still hold.
    fn push(&mut self, atoms: &mut Atoms, new: Atom) -> bool {
        if let Some(same) = atoms.iter_mut().find(|atom| new.single && atom.port == new.port) {
            let common = self.mask(*same) & self.mask(new);
            same.mask = self.mask_id(common);
            return !common.is_empty();
        }
        if !atoms.iter().any(|&atom| self.atom_implies(atom, new)) {
            atoms.retain(|atom| !self.atom_implies(new, *atom));
            atoms.push(new);
        }
        true
    }

    fn intern(&mut self, mut atoms: Atoms) -> GuardId {
        if atoms.is_empty() {
            return GuardId::TRUE;
        }
        atoms.sort_unstable();
        *self.ids.entry(atoms).or_insert_with_key(|atoms| {
            let ports = atoms.iter().fold(0, |bits, atom| bits | 1 << (atom.port.0 % 64));
            self.stored.push(Stored { atoms: atoms.clone(), ports });
            GuardId(self.stored.len() as u32 - 1)
        })
    }
}
