//! Builds a [`Signature`] in which equal names and equal types have equal indices.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Datatype, Name, Signature, Type, TypeId};

#[derive(Clone, Debug, Default)]
pub struct SignatureBuilder {
    signature: Signature,
    /// Indices into the signature's names, each with its hash, so that a text is stored and hashed once.
    names: HashTable<(Name, u64)>,
    types: FxHashMap<Type, TypeId>,
}

impl SignatureBuilder {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn name(&mut self, text: &str) -> Name {
        let hash = FxBuildHasher.hash_one(text);
        let names = &mut self.signature.names;
        match self.names.entry(hash, |&(name, other)| hash == other && names[name.0 as usize] == text, |entry| entry.1)
        {
            Entry::Occupied(entry) => entry.get().0,
            Entry::Vacant(entry) => {
                let name = Name(names.len() as u32);
                names.push(text.to_owned());
                entry.insert((name, hash));
                name
            }
        }
    }

    pub fn ty(&mut self, ty: Type) -> TypeId {
        *self.types.entry(ty).or_insert_with(|| {
            self.signature.types.push(ty);
            TypeId(self.signature.types.len() as u32 - 1)
        })
    }

    pub fn datatype(&mut self, datatype: Datatype) {
        self.signature.datatypes.push(datatype);
    }

    /// What has been built so far.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    pub fn finish(self) -> Signature {
        self.signature
    }
}
