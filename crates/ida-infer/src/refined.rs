//! Refined types: underlying types with a set variable in each slot.

use ida_constraints::Var;
use ida_layout::SlotId;
use ida_syntax::limits::with_stack;
use ida_types::Tycon;
use smallvec::SmallVec;

use crate::provenance::OriginId;

/// An index into [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ty(u32);

/// A type variable. Those that a `forall` binds never occur free, so substitution cannot capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeVar(pub u32);

/// What fills a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    Var(Var),
    /// Every constructor. It needs no variable, since nothing that flows into it can add to it.
    All(OriginId),
}

pub type Tys = SmallVec<[Ty; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Any,
    Var(TypeVar),
    Con(Tycon),
    /// The body is the one argument.
    Forall(TypeVar),
}

/// What a type has somewhere inside it, so that traversals can stop early.
#[derive(Clone, Copy, Default)]
pub struct Contents {
    pub type_variables: bool,
    /// A set variable, or a slot of one of the project's datatypes.
    pub sets: bool,
    pub evidence: bool,
}

#[derive(Clone, Copy)]
struct Node {
    form: Form,
    contents: Contents,
    /// Where its sets start. The layout says how many there are.
    sets: u32,
    arguments: (u32, u32),
}

pub struct Types {
    nodes: Vec<Node>,
    sets: Vec<Set>,
    arguments: Vec<Ty>,
    type_variables: u32,
}

impl Set {
    pub fn var(self) -> Option<Var> {
        if let Set::Var(var) = self { Some(var) } else { None }
    }
}

impl Ty {
    pub const ANY: Ty = Ty(0);
}

impl Types {
    pub fn new() -> Types {
        let any = Node { form: Form::Any, contents: Contents::default(), sets: 0, arguments: (0, 0) };
        Types { nodes: vec![any], sets: Vec::new(), arguments: Vec::new(), type_variables: 0 }
    }

    pub fn form(&self, ty: Ty) -> Form {
        self.node(ty).form
    }

    pub fn contents(&self, ty: Ty) -> Contents {
        self.node(ty).contents
    }

    /// Nothing can be learnt or lost by a flow through it.
    pub fn is_inert(&self, ty: Ty) -> bool {
        let contents = self.contents(ty);
        !contents.sets && !contents.type_variables
    }

    pub fn set(&self, ty: Ty, slot: SlotId) -> Set {
        self.sets[self.node(ty).sets as usize + slot.index()]
    }

    pub fn arguments(&self, ty: Ty) -> &[Ty] {
        let (start, end) = self.node(ty).arguments;
        &self.arguments[start as usize..end as usize]
    }

    /// The parameter and result of a function type.
    pub fn as_arrow(&self, ty: Ty) -> Option<(Ty, Ty)> {
        match (self.form(ty), self.arguments(ty)) {
            (Form::Con(Tycon::ARROW), &[parameter, result]) => Some((parameter, result)),
            _ => None,
        }
    }

    pub fn fresh_variable(&mut self) -> TypeVar {
        self.type_variables += 1;
        TypeVar(self.type_variables - 1)
    }

    pub fn variable(&mut self, variable: TypeVar) -> Ty {
        self.push(Form::Var(variable), Contents { type_variables: true, ..Contents::default() }, 0, &[])
    }

    pub fn forall(&mut self, variable: TypeVar, body: Ty) -> Ty {
        self.push(Form::Forall(variable), Contents::default(), 0, &[body])
    }

    pub fn arrow(&mut self, parameter: Ty, result: Ty) -> Ty {
        self.push(Form::Con(Tycon::ARROW), Contents::default(), 0, &[parameter, result])
    }

    /// `own` is what the head has apart from its arguments.
    pub fn constructed(&mut self, tycon: Tycon, own: Contents, sets: &[Set], arguments: &[Ty]) -> Ty {
        let start = self.sets.len() as u32;
        self.sets.extend_from_slice(sets);
        self.push(Form::Con(tycon), own, start, arguments)
    }

    /// The same type with another variable in one of its `count` slots.
    pub fn with_set(&mut self, ty: Ty, count: usize, slot: SlotId, set: Var) -> Ty {
        let node = *self.node(ty);
        let sets = self.sets.len() as u32;
        self.sets.extend_from_within(node.sets as usize..node.sets as usize + count);
        self.sets[sets as usize + slot.index()] = Set::Var(set);
        self.nodes.push(Node { sets, contents: Contents { sets: true, ..node.contents }, ..node });
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn with_arguments(&mut self, ty: Ty, arguments: &[Ty]) -> Ty {
        let node = *self.node(ty);
        self.push(node.form, node.contents, node.sets, arguments)
    }

    pub fn apply(&mut self, head: Ty, arguments: &[Ty]) -> Ty {
        if arguments.is_empty() {
            return head;
        }
        let node = *self.node(head);
        if let Form::Any | Form::Forall(_) = node.form {
            let all: Tys = std::iter::once(head).chain(arguments.iter().copied()).collect();
            return self.push(Form::Con(Tycon::UNKNOWN), Contents { evidence: true, ..Contents::default() }, 0, &all);
        }
        let all: Tys = self.arguments(head).iter().chain(arguments).copied().collect();
        // The new arguments may be in exposed positions, which only the caller could rule out.
        let evidence = node.contents.evidence || matches!(node.form, Form::Con(_));
        self.push(node.form, Contents { evidence, ..node.contents }, node.sets, &all)
    }

    pub fn substitute(&mut self, ty: Ty, variable: TypeVar, replacement: Ty) -> Ty {
        let node = *self.node(ty);
        if !node.contents.type_variables || node.form == Form::Forall(variable) {
            return ty;
        }
        let mut arguments = Tys::from_slice(self.arguments(ty));
        for argument in &mut arguments {
            *argument = with_stack(|| self.substitute(*argument, variable, replacement));
        }
        if node.form == Form::Var(variable) {
            self.apply(replacement, &arguments)
        } else if arguments[..] == *self.arguments(ty) {
            ty
        } else {
            let type_variables = matches!(node.form, Form::Var(_));
            self.push(node.form, Contents { type_variables, ..node.contents }, node.sets, &arguments)
        }
    }

    fn node(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0 as usize]
    }

    fn push(&mut self, form: Form, mut contents: Contents, sets: u32, arguments: &[Ty]) -> Ty {
        for &argument in arguments {
            let inner = self.contents(argument);
            contents.type_variables |= inner.type_variables;
            contents.sets |= inner.sets;
            contents.evidence |= inner.evidence;
        }
        let start = self.arguments.len() as u32;
        self.arguments.extend_from_slice(arguments);
        self.nodes.push(Node { form, contents, sets, arguments: (start, self.arguments.len() as u32) });
        Ty(self.nodes.len() as u32 - 1)
    }
}
