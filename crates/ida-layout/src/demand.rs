//! The bits of a demand slot, which says which fields of a record or dictionary are ever read.
//!
//! A lazy field that fails matters only if it is read. Often another field decides that: a job's `cover` is read only
//! when its `finish` is `Bound`. So beside its plain bit, a field has one for each constructor of each such
//! *discriminator*, meaning "read, but only when the discriminator is this".

use ida_constraints::Mask;
use ida_interface::Precision;
use ida_syntax::DatatypeKind;
use ida_types::{Head, Tycon, World};

use crate::refinable::is_refined;

pub struct Demand {
    /// For each constructor, how many fields those before it have; and last, the total.
    starts: Vec<usize>,
    pub discriminators: Vec<Discriminator>,
    /// The bits of one field.
    width: usize,
}

#[derive(Clone, Copy)]
pub struct Discriminator {
    pub field: usize,
    pub tycon: Tycon,
    pub constructors: usize,
    offset: usize,
}

impl Demand {
    /// `None` for a datatype whose fields all count as read.
    pub(crate) fn of(world: &World<'_>, precision: Precision, tycon: Tycon) -> Option<Demand> {
        let constructors = world.constructors(tycon);
        let fields = || constructors.iter().flat_map(|constructor| &constructor.fields);
        let is_product = constructors.len() == 1 && !world.groups()[world.group(tycon)].recursive;
        let is_record = world.kind(tycon)? == DatatypeKind::Data
            && precision == Precision::Shapes
            && world.is_own(tycon)
            && fields().any(|field| !field.strict && (is_product || field.label.is_some()));
        if !is_record && world.kind(tycon)? != DatatypeKind::Class {
            return None;
        }
        let mut demand = Demand { starts: vec![0], discriminators: Vec::new(), width: 1 };
        for (index, constructor) in constructors.iter().enumerate() {
            demand.starts.push(demand.starts[index] + constructor.fields.len());
        }
        for (field, ty) in world.field_types(tycon).enumerate().filter(|_| is_record && is_product) {
            let Head::Con(tycon) = world.view(ty).0 else { continue };
            let constructors = world.constructors(tycon).len();
            let fits = (demand.width + constructors) * demand.starts[1] < Mask::CAPACITY;
            if fits && is_refined(world, precision, tycon) && !world.groups()[world.group(tycon)].recursive {
                demand.discriminators.push(Discriminator { field, tycon, constructors, offset: demand.width });
                demand.width += constructors;
            }
        }
        Some(demand)
    }

    pub fn universe(&self) -> Mask {
        Mask::first(self.starts[self.starts.len() - 1] * self.width)
    }

    /// The field is read, whatever the discriminators are.
    pub fn plain(&self, constructor: usize, field: usize) -> Mask {
        Mask::single((self.starts[constructor] + field) * self.width)
    }

    /// The field is read only when the discriminator has one of these constructors.
    pub fn when(&self, field: usize, discriminator: Discriminator, constructors: Mask) -> Mask {
        constructors.iter().map(|constructor| field * self.width + discriminator.offset + constructor).collect()
    }

    /// All the bits that are not plain.
    pub fn conditional(&self) -> Mask {
        self.universe().iter().filter(|bit| bit % self.width != 0).collect()
    }

    /// The constructor and field that a bit is about.
    pub fn field_of(&self, bit: usize) -> (usize, usize) {
        let field = bit / self.width;
        let constructor = self.starts.partition_point(|&start| start <= field) - 1;
        (constructor, field - self.starts[constructor])
    }
}
