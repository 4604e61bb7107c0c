//! The checker's types: shared between modules, hash-consed, and with bound variables numbered.
//!
//! Two types without `?` are equal up to renaming exactly when they have the same index. Every walk visits a shared
//! part once, so a type costs its size with abbreviations, not its size written out.

use ida_syntax::limits::with_stack;
use ida_syntax::{ARROW, Signature, SignatureBuilder, Type, TypeId, show_type};
use rustc_hash::{FxHashMap, FxHashSet};

/// The steps allowed, at least and for each expression or type of the input. Real code needs a few for each.
const BASE_STEPS: usize = 5_000_000;
const STEPS_PER_NODE: usize = 500;
/// A type in a message is cut off after this many parts.
const SHOWN_PARTS: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Ty(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Symbol(u32);

/// One of the signatures that types come from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Source(pub usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Any,
    Free(Symbol),
    /// Counts the `forall`s between it and its own.
    Bound(u32),
    Con(Symbol),
    App(Ty, Ty),
    Fun(Ty, Ty),
    Forall(Ty),
}

#[derive(Clone, Copy)]
struct Entry {
    node: Node,
    has_any: bool,
    has_free: bool,
    /// How many `forall`s around it its bound variables reach.
    loose: u32,
    /// The last scope that was found to bind all its free variables.
    closed_in: u32,
}

#[derive(Clone, Copy)]
enum Rewrite {
    /// Binds a free variable.
    Close(Symbol),
    /// Replaces the outermost bound variable.
    Open(Ty),
}

pub(super) struct Table<'a> {
    sources: Vec<(&'a Signature, FxHashMap<TypeId, Ty>)>,
    texts: Vec<&'a str>,
    symbols: FxHashMap<&'a str, Symbol>,
    entries: Vec<Entry>,
    interned: FxHashMap<Node, Ty>,
    instances: FxHashMap<(Ty, Ty), Ty>,
    fitting: FxHashSet<(Ty, Ty)>,
    /// The type variables in scope, each with a number that stands for the scope it opens.
    scope: Vec<(Symbol, u32)>,
    /// By [`Symbol`].
    in_scope: Vec<bool>,
    scopes_opened: u32,
    steps_left: usize,
}

impl<'a> Table<'a> {
    pub const ANY: Ty = Ty(0);
    const ARROW: Ty = Ty(1);

    pub fn new(signatures: impl Iterator<Item = &'a Signature>, input_size: usize) -> Self {
        let mut table = Table {
            sources: signatures.map(|signature| (signature, FxHashMap::default())).collect(),
            texts: Vec::new(),
            symbols: FxHashMap::default(),
            entries: Vec::new(),
            interned: FxHashMap::default(),
            instances: FxHashMap::default(),
            fitting: FxHashSet::default(),
            scope: Vec::new(),
            in_scope: Vec::new(),
            scopes_opened: 0,
            steps_left: BASE_STEPS + STEPS_PER_NODE * input_size,
        };
        table.make(Node::Any);
        table.named(ARROW);
        table
    }

    /// Once this holds, answers mean nothing.
    pub fn is_exhausted(&self) -> bool {
        self.steps_left == 0
    }

    /// Counts a step, and says whether it may be taken.
    fn step(&mut self) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        !self.is_exhausted()
    }

    pub fn signature(&self, source: Source) -> &'a Signature {
        self.sources[source.0].0
    }

    pub fn symbol(&mut self, text: &'a str) -> Symbol {
        *self.symbols.entry(text).or_insert_with(|| {
            self.texts.push(text);
            self.in_scope.push(false);
            Symbol(self.texts.len() as u32 - 1)
        })
    }

    pub fn text(&self, symbol: Symbol) -> &'a str {
        self.texts[symbol.0 as usize]
    }

    pub fn node(&self, ty: Ty) -> Node {
        self.entry(ty).node
    }

    pub fn named(&mut self, name: &'a str) -> Ty {
        let symbol = self.symbol(name);
        self.make(Node::Con(symbol))
    }

    pub fn make(&mut self, node: Node) -> Ty {
        let node = match node {
            Node::App(Self::ANY, _) => Node::Any,
            Node::App(head, result) => match self.node(head) {
                Node::App(Self::ARROW, domain) => Node::Fun(domain, result),
                _ => node,
            },
            _ => node,
        };
        *self.interned.entry(node).or_insert_with(|| {
            let of = |ty: Ty| self.entries[ty.0 as usize];
            let (has_any, has_free, loose) = match node {
                Node::Any => (true, false, 0),
                Node::Free(_) => (false, true, 0),
                Node::Bound(index) => (false, false, index + 1),
                Node::Con(_) => (false, false, 0),
                Node::App(left, right) | Node::Fun(left, right) => {
                    let (left, right) = (of(left), of(right));
                    (left.has_any || right.has_any, left.has_free || right.has_free, left.loose.max(right.loose))
                }
                Node::Forall(body) => (of(body).has_any, of(body).has_free, of(body).loose.saturating_sub(1)),
            };
            self.entries.push(Entry { node, has_any, has_free, loose, closed_in: u32::MAX });
            Ty(self.entries.len() as u32 - 1)
        })
    }

    pub fn convert(&mut self, source: Source, id: TypeId) -> Ty {
        if let Some(&ty) = self.sources[source.0].1.get(&id) {
            return ty;
        }
        let signature = self.signature(source);
        let ty = with_stack(|| {
            let node = match signature.ty(id) {
                Type::Any => Node::Any,
                Type::Var(name) => Node::Free(self.symbol(signature.name(name))),
                Type::Con(name) => Node::Con(self.symbol(signature.name(name))),
                Type::App(head, argument) => Node::App(self.convert(source, head), self.convert(source, argument)),
                Type::Fun(domain, result) => Node::Fun(self.convert(source, domain), self.convert(source, result)),
                Type::Forall(name, body) => {
                    let (variable, body) = (self.symbol(signature.name(name)), self.convert(source, body));
                    return self.generalise(variable, body);
                }
            };
            self.make(node)
        });
        self.sources[source.0].1.insert(id, ty);
        ty
    }

    /// `forall variable. body`.
    pub fn generalise(&mut self, variable: Symbol, body: Ty) -> Ty {
        let body = self.rewrite(body, Rewrite::Close(variable), 0, &mut FxHashMap::default());
        self.make(Node::Forall(body))
    }

    /// Applies a type to a type argument, if it is polymorphic.
    pub fn instantiate(&mut self, ty: Ty, argument: Ty) -> Option<Ty> {
        let Node::Forall(body) = self.node(ty) else { return (ty == Self::ANY).then_some(ty) };
        if let Some(&instance) = self.instances.get(&(ty, argument)) {
            return Some(instance);
        }
        let instance = self.rewrite(body, Rewrite::Open(argument), 0, &mut FxHashMap::default());
        self.instances.insert((ty, argument), instance);
        Some(instance)
    }

    /// The head of an application and its arguments.
    pub fn spine(&self, mut ty: Ty) -> (Node, Vec<Ty>) {
        let mut arguments = Vec::new();
        while let Node::App(head, argument) = self.node(ty) {
            arguments.push(argument);
            ty = head;
        }
        arguments.reverse();
        (self.node(ty), arguments)
    }

    /// Whether two types are the same wherever neither is `?`.
    pub fn fits(&mut self, left: Ty, right: Ty) -> bool {
        if left == right || left == Self::ANY || right == Self::ANY {
            return true;
        }
        if !self.entry(left).has_any && !self.entry(right).has_any {
            return false;
        }
        if self.fitting.contains(&(left, right)) || !self.step() {
            return true;
        }
        let fits = with_stack(|| match (self.node(left), self.node(right)) {
            (Node::App(a, b), Node::App(c, d)) | (Node::Fun(a, b), Node::Fun(c, d)) => {
                self.fits(a, c) && self.fits(b, d)
            }
            (Node::Forall(left), Node::Forall(right)) => self.fits(left, right),
            _ => false,
        });
        if fits {
            self.fitting.insert((left, right));
        }
        fits
    }

    /// Brings a type variable into scope, unless one of that name already is.
    pub fn enter(&mut self, variable: Symbol) -> bool {
        let is_new = !std::mem::replace(&mut self.in_scope[variable.0 as usize], true);
        if is_new {
            self.scopes_opened += 1;
            self.scope.push((variable, self.scopes_opened));
        }
        is_new
    }

    pub fn scope_size(&self) -> usize {
        self.scope.len()
    }

    /// Takes type variables out of scope until `size` are left.
    pub fn leave(&mut self, size: usize) {
        for (variable, _) in self.scope.drain(size..) {
            self.in_scope[variable.0 as usize] = false;
        }
    }

    /// A free variable of the type that is not in scope.
    pub fn unbound(&mut self, ty: Ty) -> Option<Symbol> {
        let scope = self.scope.last().map_or(0, |&(_, scope)| scope);
        if !self.entry(ty).has_free || self.entry(ty).closed_in == scope || !self.step() {
            return None;
        }
        let unbound = with_stack(|| match self.node(ty) {
            Node::Free(variable) => (!self.in_scope[variable.0 as usize]).then_some(variable),
            Node::App(left, right) | Node::Fun(left, right) => self.unbound(left).or_else(|| self.unbound(right)),
            Node::Forall(body) => self.unbound(body),
            Node::Any | Node::Bound(_) | Node::Con(_) => None,
        });
        if unbound.is_none() {
            self.entries[ty.0 as usize].closed_in = scope;
        }
        unbound
    }

    pub fn show(&self, ty: Ty) -> String {
        let mut builder = SignatureBuilder::new();
        let shown = self.rebuild(ty, 0, &mut builder, &mut { SHOWN_PARTS });
        let (mut quantifiers, mut rest) = (String::new(), shown);
        while let Type::Forall(name, body) = builder.signature().ty(rest) {
            quantifiers += &format!("forall {}. ", builder.signature().name(name));
            rest = body;
        }
        quantifiers + &show_type(builder.signature(), shown)
    }

    fn rebuild(&self, ty: Ty, depth: u32, builder: &mut SignatureBuilder, parts: &mut usize) -> TypeId {
        *parts = parts.saturating_sub(1);
        let is_cut = *parts == 0;
        let mut part = |ty, depth| with_stack(|| self.rebuild(ty, depth, builder, parts));
        let rebuilt = match self.node(ty) {
            _ if is_cut => Type::Var(builder.name("_...")),
            Node::Any => Type::Any,
            Node::Free(symbol) => Type::Var(builder.name(self.text(symbol))),
            Node::Con(symbol) => Type::Con(builder.name(self.text(symbol))),
            Node::Bound(index) => Type::Var(builder.name(&format!("t{}", depth.saturating_sub(index)))),
            Node::App(head, argument) => Type::App(part(head, depth), part(argument, depth)),
            Node::Fun(domain, result) => Type::Fun(part(domain, depth), part(result, depth)),
            Node::Forall(body) => {
                let body = part(body, depth + 1);
                Type::Forall(builder.name(&format!("t{}", depth + 1)), body)
            }
        };
        builder.ty(rebuilt)
    }

    fn entry(&self, ty: Ty) -> &Entry {
        &self.entries[ty.0 as usize]
    }

    /// `depth` counts the `forall`s passed. An argument has no loose variables, so nothing needs renumbering.
    fn rewrite(&mut self, ty: Ty, rewrite: Rewrite, depth: u32, done: &mut FxHashMap<(Ty, u32), Ty>) -> Ty {
        let entry = *self.entry(ty);
        match (rewrite, entry.node) {
            (Rewrite::Close(_), _) if !entry.has_free => return ty,
            (Rewrite::Open(_), _) if entry.loose <= depth => return ty,
            (Rewrite::Close(variable), Node::Free(free)) if free == variable => return self.make(Node::Bound(depth)),
            (Rewrite::Close(_), Node::Free(_)) => return ty,
            (Rewrite::Open(argument), Node::Bound(_)) => return argument,
            _ => {}
        }
        if let Some(&rewritten) = done.get(&(ty, depth)) {
            return rewritten;
        }
        if !self.step() {
            return Self::ANY;
        }
        let mut part = |ty, depth| with_stack(|| self.rewrite(ty, rewrite, depth, done));
        let node = match entry.node {
            Node::App(head, argument) => Node::App(part(head, depth), part(argument, depth)),
            Node::Fun(domain, result) => Node::Fun(part(domain, depth), part(result, depth)),
            Node::Forall(body) => Node::Forall(part(body, depth + 1)),
            leaf => leaf,
        };
        let rewritten = self.make(node);
        done.insert((ty, depth), rewritten);
        rewritten
    }
}
