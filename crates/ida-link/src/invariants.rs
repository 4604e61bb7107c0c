//! The invariants of a module's datatypes: what no value has that other modules can get from its exports.

use ida_constraints::Mask;
use ida_infer::Error;
use ida_interface::Interface;
use ida_layout::{Layouts, Role};
use ida_types::World;
use ida_wording::Words;

use crate::api::{Member, Visibility};
use crate::graph::Graph;
use crate::outside::client_values;

/// For each datatype that has any, by its qualified name: sentences such as "never holds an empty list in `front`".
///
/// The module is judged alone, so a datatype of another module is taken to hold anything.
pub fn invariants(interface: &Interface) -> Result<Vec<(String, Vec<String>)>, Error> {
    let members = [Member { interface, visibility: Visibility::Exposed }];
    let world = World::new(members[0].summaries().iter().map(|summary| &summary.signature).collect());
    let layouts = Layouts::new(world, interface.summary.precision);
    let graph = Graph::new(&members, &layouts)?;
    let invariants = client_values(&graph, &interface.summary.module)?.into_iter().map(|(tycon, values)| {
        let slots = layouts.get(tycon).slots.iter().zip(values);
        let absent = slots.map(|(slot, held)| match slot.role {
            Role::Outer | Role::Inner if !slot.variance.is_negative() => slot.universe - held,
            _ => Mask::EMPTY,
        });
        let sentences = Words::of_datatype(&layouts, tycon).never(&absent.collect::<Vec<_>>());
        (layouts.world.name(tycon).to_owned(), sentences)
    });
    Ok(invariants.filter(|(_, sentences)| !sentences.is_empty()).collect())
}
