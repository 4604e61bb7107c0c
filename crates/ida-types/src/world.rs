//! The datatypes that one analysis can see, gathered from several signatures and identified by name.

use std::cell::Cell;

use ida_syntax::{ARROW, Constructor, Datatype, DatatypeKind, INT, Name, Signature, Type, TypeId, VOID};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Variance;

/// A type constructor. Its number means nothing outside its [`World`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tycon(pub u32);

impl Tycon {
    pub const ARROW: Tycon = Tycon(0);
    /// A function from `Void`. Its one argument is the result.
    pub const DELAYED: Tycon = Tycon(1);
    /// Stands for every undeclared type, and exposes its arguments.
    pub const UNKNOWN: Tycon = Tycon(2);
    pub const INT: Tycon = Tycon(3);
    pub const VOID: Tycon = Tycon(4);
}

/// A type of one of the world's signatures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Underlying {
    pub signature: u32,
    pub id: TypeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Any,
    Var(Name),
    Con(Tycon),
    /// The body is the one argument.
    Forall(Name),
}

pub type Arguments = SmallVec<[Underlying; 4]>;

pub struct World<'a> {
    signatures: Vec<&'a Signature>,
    /// For each signature and name, the type constructor that it was found to be.
    resolved: Vec<Vec<Cell<Option<Tycon>>>>,
    pub(crate) tycons: Vec<Declared<'a>>,
    by_name: FxHashMap<&'a str, Tycon>,
    constructors: FxHashMap<&'a str, (Tycon, usize)>,
    /// Each comes after those it depends on.
    pub(crate) groups: Vec<Group>,
}

pub(crate) struct Declared<'a> {
    name: &'a str,
    signature: u32,
    datatype: Option<&'a Datatype>,
    pub variances: SmallVec<[Variance; 4]>,
    pub dependencies: Vec<Tycon>,
    pub group: usize,
}

/// Datatypes that are defined in terms of each other.
pub struct Group {
    /// Sorted by name.
    pub members: Vec<Tycon>,
    pub recursive: bool,
}

impl<'a> World<'a> {
    /// Where several signatures declare a name, the first is taken.
    pub fn new(signatures: Vec<&'a Signature>) -> World<'a> {
        let mut world = World {
            resolved: signatures.iter().map(|signature| vec![Cell::new(None); signature.names.len()]).collect(),
            signatures,
            tycons: Vec::new(),
            by_name: FxHashMap::default(),
            constructors: FxHashMap::default(),
            groups: Vec::new(),
        };
        let arrow = [Variance::CONTRAVARIANT, Variance::COVARIANT];
        for (name, variances) in [(ARROW, &arrow[..]), ("", &arrow[1..]), ("?", &[]), (INT, &[]), (VOID, &[])] {
            world.declare(name, 0, None, variances.into());
        }
        for index in 0..world.signatures.len() {
            let signature = world.signatures[index];
            for datatype in &signature.datatypes {
                let name = signature.name(datatype.name);
                if !world.by_name.contains_key(name) {
                    let count = if datatype.constructors.is_empty() { 0 } else { datatype.parameters.len() };
                    let tycon = world.declare(
                        name,
                        index as u32,
                        Some(datatype),
                        SmallVec::from_elem(Variance::PHANTOM, count),
                    );
                    let names = datatype.constructors.iter().map(|constructor| signature.name(constructor.name));
                    world.constructors.extend(names.enumerate().map(|(index, name)| (name, (tycon, index))));
                }
            }
        }
        world.find_groups();
        world.find_variances();
        world
    }

    fn declare(
        &mut self,
        name: &'a str,
        signature: u32,
        datatype: Option<&'a Datatype>,
        variances: SmallVec<[Variance; 4]>,
    ) -> Tycon {
        let tycon = Tycon(self.tycons.len() as u32);
        self.tycons.push(Declared { name, signature, datatype, variances, dependencies: Vec::new(), group: 0 });
        self.by_name.insert(name, tycon);
        tycon
    }

    pub fn signature(&self, index: u32) -> &'a Signature {
        self.signatures[index as usize]
    }

    pub fn tycons(&self) -> impl ExactSizeIterator<Item = Tycon> + use<> {
        (0..self.tycons.len() as u32).map(Tycon)
    }

    pub fn tycon(&self, name: &str) -> Option<Tycon> {
        self.by_name.get(name).copied()
    }

    /// The datatype of a constructor, and its position there.
    pub fn constructor(&self, name: &str) -> Option<(Tycon, usize)> {
        self.constructors.get(name).copied()
    }

    pub fn name(&self, tycon: Tycon) -> &'a str {
        self.declared(tycon).name
    }

    /// `None` for a built-in type.
    pub fn datatype(&self, tycon: Tycon) -> Option<&'a Datatype> {
        self.declared(tycon).datatype
    }

    pub fn kind(&self, tycon: Tycon) -> Option<DatatypeKind> {
        self.datatype(tycon).map(|datatype| datatype.kind)
    }

    /// Declared by the project under analysis.
    pub fn is_own(&self, tycon: Tycon) -> bool {
        self.datatype(tycon).is_some_and(|datatype| !datatype.foreign)
    }

    pub fn constructors(&self, tycon: Tycon) -> &'a [Constructor] {
        self.datatype(tycon).map_or(&[], |datatype| &datatype.constructors)
    }

    /// The signature whose names and types the declaration uses.
    pub fn home(&self, tycon: Tycon) -> u32 {
        self.declared(tycon).signature
    }

    /// The types of all fields of all constructors, in order.
    pub fn field_types(&self, tycon: Tycon) -> impl Iterator<Item = Underlying> + use<'a> {
        let signature = self.home(tycon);
        self.constructors(tycon)
            .iter()
            .flat_map(|it| &it.fields)
            .map(move |field| Underlying { signature, id: field.ty })
    }

    /// The variance of an argument. One beyond the declared parameters is treated with suspicion.
    pub fn variance(&self, tycon: Tycon, index: usize) -> Variance {
        self.declared(tycon).variances.get(index).copied().unwrap_or_else(|| match self.kind(tycon) {
            Some(DatatypeKind::Opaque | DatatypeKind::Data) if self.constructors(tycon).is_empty() => {
                Variance::INVARIANT
            }
            _ => Variance::EXPOSED,
        })
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// An index into [`World::groups`].
    pub fn group(&self, tycon: Tycon) -> usize {
        self.declared(tycon).group
    }

    /// A type as a head applied to arguments.
    pub fn view(&self, ty: Underlying) -> (Head, Arguments) {
        let signature = self.signature(ty.signature);
        let at = |id| Underlying { signature: ty.signature, id };
        let mut arguments = Arguments::new();
        let mut id = ty.id;
        while let Type::App(function, argument) = signature.ty(id) {
            arguments.push(at(argument));
            id = function;
        }
        let head = match signature.ty(id) {
            Type::Var(name) => Head::Var(name),
            Type::Con(name) => Head::Con(self.resolve(ty.signature, name)),
            Type::Any if arguments.is_empty() => Head::Any,
            Type::Forall(name, body) if arguments.is_empty() => {
                arguments.push(at(body));
                Head::Forall(name)
            }
            Type::Fun(parameter, result) if arguments.is_empty() => {
                arguments.push(at(result));
                if self.is_void(at(parameter)) {
                    Head::Con(Tycon::DELAYED)
                } else {
                    arguments.push(at(parameter));
                    Head::Con(Tycon::ARROW)
                }
            }
            _ => {
                arguments.push(at(id));
                Head::Con(Tycon::UNKNOWN)
            }
        };
        arguments.reverse();
        (head, arguments)
    }

    pub fn is_void(&self, ty: Underlying) -> bool {
        matches!(self.signature(ty.signature).ty(ty.id), Type::Con(name) if self.resolve(ty.signature, name) == Tycon::VOID)
    }

    /// The variance of the argument at `index` of a type with this head.
    pub fn argument_variance(&self, head: Head, index: usize) -> Variance {
        match head {
            Head::Con(tycon) => self.variance(tycon, index),
            Head::Forall(_) => Variance::COVARIANT,
            Head::Var(_) | Head::Any => Variance::INVARIANT,
        }
    }

    /// Calls `visit` on a type and each part of it, parents first and from left to right.
    pub fn walk(&self, ty: Underlying, variance: Variance, visit: &mut impl FnMut(Head, &[Underlying], Variance)) {
        let mut stack: SmallVec<[_; 8]> = SmallVec::from_elem((ty, variance), 1);
        while let Some((ty, variance)) = stack.pop() {
            let (head, arguments) = self.view(ty);
            visit(head, &arguments, variance);
            let parts = arguments.into_iter().enumerate().rev();
            stack.extend(parts.map(|(index, part)| (part, variance.then(self.argument_variance(head, index)))));
        }
    }

    /// Whether two types are the same but for the names of their bound variables.
    pub fn equivalent(&self, left: Underlying, right: Underlying) -> bool {
        self.equivalent_under(left, right, &mut Vec::new())
    }

    fn equivalent_under(&self, left: Underlying, right: Underlying, bound: &mut Vec<(Name, Name)>) -> bool {
        let ((left, lefts), (right, rights)) = (self.view(left), self.view(right));
        let depth = bound.len();
        let heads = match (left, right) {
            (Head::Forall(left), Head::Forall(right)) => {
                bound.push((left, right));
                true
            }
            (Head::Var(left), Head::Var(right)) => {
                bound.iter().rposition(|it| it.0 == left) == bound.iter().rposition(|it| it.1 == right)
            }
            _ => left == right && left != Head::Con(Tycon::UNKNOWN),
        };
        let same = heads
            && lefts.len() == rights.len()
            && lefts.into_iter().zip(rights).all(|(left, right)| self.equivalent_under(left, right, bound));
        bound.truncate(depth);
        same
    }

    fn resolve(&self, signature: u32, name: Name) -> Tycon {
        let cell = &self.resolved[signature as usize][name.0 as usize];
        cell.get().unwrap_or_else(|| {
            let tycon = self.tycon(self.signature(signature).name(name)).unwrap_or(Tycon::UNKNOWN);
            cell.set(Some(tycon));
            tycon
        })
    }

    pub(crate) fn declared(&self, tycon: Tycon) -> &Declared<'a> {
        &self.tycons[tycon.0 as usize]
    }
}
