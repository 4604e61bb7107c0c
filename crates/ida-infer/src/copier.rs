//! Copies types from the world's signatures into that of a summary, with every datatype that they depend on.

use ida_syntax::limits::with_stack;
use ida_syntax::{Constructor, Datatype, Field, Name, Signature, SignatureBuilder, Type, TypeId};
use ida_types::{Head, Tycon, Underlying, Variance, World};
use rustc_hash::FxHashMap;

pub struct Copier<'a> {
    world: &'a World<'a>,
    builder: SignatureBuilder,
    copied: FxHashMap<Underlying, TypeId>,
    /// The datatypes whose slices are to be copied.
    roots: Vec<Tycon>,
}

impl<'a> Copier<'a> {
    pub fn new(world: &'a World<'a>, datatypes: Vec<Tycon>) -> Copier<'a> {
        Copier { world, builder: SignatureBuilder::new(), copied: FxHashMap::default(), roots: datatypes }
    }

    pub fn value(&mut self, name: &str, ty: Underlying) -> (Name, TypeId) {
        if !self.copied.contains_key(&ty) {
            self.world.walk(ty, Variance::PHANTOM, &mut |head, _, _| {
                if let Head::Con(tycon) = head {
                    self.roots.push(tycon);
                }
            });
        }
        (self.builder.name(name), self.ty(ty))
    }

    pub fn finish(mut self) -> Signature {
        let mut slice = self.world.slice(std::mem::take(&mut self.roots));
        slice.sort_unstable_by_key(|&tycon| self.world.name(tycon));
        slice.into_iter().for_each(|tycon| self.datatype(tycon));
        self.builder.finish()
    }

    fn name(&mut self, signature: u32, name: Name) -> Name {
        self.builder.name(self.world.signature(signature).name(name))
    }

    fn ty(&mut self, ty: Underlying) -> TypeId {
        if let Some(&copy) = self.copied.get(&ty) {
            return copy;
        }
        let signature = ty.signature;
        let at = |id| Underlying { signature, id };
        let node = with_stack(|| match self.world.signature(signature).ty(ty.id) {
            Type::Any => Type::Any,
            Type::Var(name) => Type::Var(self.name(signature, name)),
            Type::Con(name) => Type::Con(self.name(signature, name)),
            Type::App(function, argument) => Type::App(self.ty(at(function)), self.ty(at(argument))),
            Type::Fun(parameter, result) => Type::Fun(self.ty(at(parameter)), self.ty(at(result))),
            Type::Forall(name, body) => Type::Forall(self.name(signature, name), self.ty(at(body))),
        });
        let copy = self.builder.ty(node);
        self.copied.insert(ty, copy);
        copy
    }

    fn datatype(&mut self, tycon: Tycon) {
        let Some(datatype) = self.world.datatype(tycon) else { return };
        let signature = self.world.home(tycon);
        let name = self.name(signature, datatype.name);
        let parameters = datatype.parameters.iter().map(|&variable| self.name(signature, variable)).collect();
        let constructors =
            datatype.constructors.iter().map(|constructor| self.constructor(signature, constructor)).collect();
        self.builder.datatype(Datatype { name, parameters, constructors, ..*datatype });
    }

    fn constructor(&mut self, signature: u32, constructor: &Constructor) -> Constructor {
        let name = self.name(signature, constructor.name);
        let existentials = constructor.existentials.iter().map(|&variable| self.name(signature, variable)).collect();
        let fields = constructor.fields.iter().map(|field| Field {
            label: field.label.map(|label| self.name(signature, label)),
            strict: field.strict,
            ty: self.ty(Underlying { signature, id: field.ty }),
        });
        Constructor { name, existentials, fields: fields.collect() }
    }
}
