//! Derives trials from the grammar.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::grammar::{self, Production};

/// Below a trial's depth a hole gets a production without holes, or else the simplest. Shallow trials matter: a value
/// that ida has lost track of hides every other fault on its way.
const DEPTHS: std::ops::RangeInclusive<usize> = 2..=4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The trials are run by the project's own `main`.
    Program,
    /// The trials are a package with hidden modules, and are run by a client that ida does not see.
    Library,
}

#[derive(Clone, Debug)]
pub struct Batch {
    pub form: Form,
    pub trials: Vec<Trial>,
    pub(super) main: &'static Production,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trial {
    pub(super) subject: &'static Production,
    pub(super) root: Node,
}

/// One use of a production.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Node {
    pub production: &'static Production,
    /// For each block of declarations, how many modules it asks to be after all that it uses.
    pub delays: Vec<usize>,
    /// One for each hole.
    pub children: Vec<Node>,
}

impl Batch {
    /// Odd seeds give libraries. Rare productions are in the batches of seeds 0 and 1, 8 and 9, and so on.
    pub fn generate(seed: u64, trials: usize) -> Batch {
        Batch::with_root(seed, trials, None)
    }

    /// With a name, such as `all-inputs`, every trial starts from the `program` or `library` of that name, if any.
    pub fn with_root(seed: u64, trials: usize, name: Option<&str>) -> Batch {
        let form = if seed.is_multiple_of(2) { Form::Program } else { Form::Library };
        let mut dealer = Dealer { rng: Rng::with_seed(seed), decks: FxHashMap::default(), rare: seed % 8 < 2 };
        let root = if form == Form::Program { "program" } else { "library" };
        let named = grammar::of_kind(root).find(|production| Some(production.name) == name);
        let trial = |_| {
            let subject = dealer.draw("subject", |_| true);
            let depth = dealer.rng.usize(DEPTHS);
            let production = named.unwrap_or_else(|| dealer.draw(root, |_| true));
            Trial { subject, root: dealer.fill(production, subject, depth) }
        };
        let trials = (0..trials).map(trial).collect();
        let mains: Vec<_> = grammar::of_kind("main").collect();
        Batch { form, trials, main: mains[(seed / 2) as usize % mains.len()] }
    }

    /// One trial, in which each of these productions, written `KIND NAME`, is in a hole of the one before it. All else
    /// is the simplest of its kind.
    pub(super) fn along<'a>(titles: impl DoubleEndedIterator<Item = &'a str>) -> Batch {
        let root = titles.rev().fold(None, |inner: Option<Node>, title| {
            let mut found = grammar::of_kind(title.split(' ').next().unwrap_or_default());
            let mut node = Node::simplest(found.find(|other| other.title() == title).expect("the grammar has it"));
            if let Some(inner) = inner {
                let hole = node.children.iter_mut().find(|child| child.production.kind == inner.production.kind);
                *hole.expect("it has such a hole") = inner;
            }
            Some(node)
        });
        let root = root.expect("a trial has a root");
        let form = if root.production.kind == "program" { Form::Program } else { Form::Library };
        let trial = Trial { subject: grammar::simplest("subject"), root };
        Batch { form, trials: vec![trial], main: grammar::simplest("main") }
    }

    pub fn with_trials(&self, trials: Vec<Trial>) -> Batch {
        Batch { form: self.form, trials, main: self.main }
    }

    /// The productions that it uses, as `KIND NAME`.
    pub fn productions(&self) -> impl Iterator<Item = String> {
        let used = self.trials.iter().flat_map(Trial::productions).chain([self.main]);
        used.map(Production::title)
    }
}

impl Trial {
    pub(super) fn productions(&self) -> Vec<&'static Production> {
        let nodes = self.root.descendants().into_iter().map(|node| node.production);
        std::iter::once(self.subject).chain(nodes).collect()
    }

    /// The productions that are not the simplest of their kinds. Those of a shrunk trial name the cause of its miss.
    pub fn features(&self) -> Vec<String> {
        let unusual = self.productions().into_iter().filter(|&used| used != grammar::simplest(used.kind));
        unusual.map(Production::title).collect()
    }
}

impl Node {
    /// The production with the simplest of everything in its holes.
    pub fn simplest(production: &'static Production) -> Node {
        let children = production.holes().map(|kind| Node::simplest(grammar::simplest(kind))).collect();
        Node { production, delays: vec![0; production.blocks.len()], children }
    }

    /// Itself, and all below it.
    pub fn descendants(&self) -> Vec<&Node> {
        std::iter::once(self).chain(self.children.iter().flat_map(Node::descendants)).collect()
    }
}

/// Deals productions from shuffled decks, so that a small batch already has most of them.
struct Dealer {
    rng: Rng,
    decks: FxHashMap<&'static str, Vec<&'static Production>>,
    rare: bool,
}

impl Dealer {
    fn derive(&mut self, kind: &'static str, subject: &'static Production, depth: usize) -> Node {
        let fits = |production: &Production| {
            production.suits(subject)
                && (depth > 0 || production.holes().next().is_none() || production == grammar::simplest(kind))
        };
        let production = self.draw(kind, fits);
        self.fill(production, subject, depth)
    }

    fn fill(&mut self, production: &'static Production, subject: &'static Production, depth: usize) -> Node {
        let children = production.holes().map(|kind| self.derive(kind, subject, depth.saturating_sub(1))).collect();
        let delays = production.blocks.iter().map(|_| usize::from(self.rng.u8(..3) == 0)).collect();
        Node { production, delays, children }
    }

    /// A card that does not fit stays in the deck, where it is not doubled.
    fn draw(&mut self, kind: &'static str, fits: impl Fn(&Production) -> bool) -> &'static Production {
        let deck = self.decks.entry(kind).or_default();
        loop {
            if let Some(index) = deck.iter().position(|&production| fits(production)) {
                return deck.remove(index);
            }
            let wanted = grammar::of_kind(kind).filter(|card| (self.rare || !card.rare) && !deck.contains(card));
            let mut cards: Vec<_> = wanted.flat_map(|card| std::iter::repeat_n(card, card.weight)).collect();
            self.rng.shuffle(&mut cards);
            deck.extend(cards);
        }
    }
}
