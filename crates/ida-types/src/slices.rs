//! What follows from the dependencies between datatypes: recursive groups, slices and variance.

use ida_syntax::Name;
use rustc_hash::FxHashSet;

use crate::{Group, Head, Tycon, Underlying, Variance, World, components};

impl World<'_> {
    /// The datatype and all that its definition depends on, in the order found.
    pub fn slice(&self, roots: impl IntoIterator<Item = Tycon>) -> Vec<Tycon> {
        let mut seen = FxHashSet::default();
        let mut slice: Vec<Tycon> = roots.into_iter().filter(|&root| seen.insert(root)).collect();
        let mut next = 0;
        while let Some(&tycon) = slice.get(next) {
            slice.extend(self.declared(tycon).dependencies.iter().filter(|&&it| seen.insert(it)));
            next += 1;
        }
        slice
    }

    /// How the fields of one constructor use a parameter or an existential variable.
    ///
    /// A bound variable that shadows it counts as a use, which errs on the safe side.
    pub fn variance_in(&self, tycon: Tycon, constructor: usize, variable: Name) -> Variance {
        let mut found = Variance::PHANTOM;
        for field in &self.constructors(tycon)[constructor].fields {
            let ty = Underlying { signature: self.home(tycon), id: field.ty };
            self.walk(ty, Variance::COVARIANT, &mut |head, _, variance| {
                if head == Head::Var(variable) {
                    found |= variance;
                }
            });
        }
        found
    }

    pub(crate) fn find_groups(&mut self) {
        for tycon in self.tycons() {
            let mut dependencies: Vec<Tycon> = self.field_types(tycon).flat_map(|ty| self.tycons_in(ty)).collect();
            dependencies.sort_unstable();
            dependencies.dedup();
            self.tycons[tycon.0 as usize].dependencies = dependencies;
        }
        let edges: Vec<Vec<usize>> =
            self.tycons.iter().map(|it| it.dependencies.iter().map(|it| it.0 as usize).collect()).collect();
        for component in components(&edges) {
            component.iter().for_each(|&member| self.tycons[member].group = self.groups.len());
            let recursive = component.len() > 1 || edges[component[0]].contains(&component[0]);
            let mut members: Vec<Tycon> = component.into_iter().map(|member| Tycon(member as u32)).collect();
            members.sort_unstable_by_key(|&member| self.name(member));
            self.groups.push(Group { members, recursive });
        }
    }

    /// The least fixed point, group by group. It is reached because a variance only gains bits.
    pub(crate) fn find_variances(&mut self) {
        for index in 0..self.groups.len() {
            let members = self.groups[index].members.clone();
            self.settle(&members);
            // Another package may keep values of a phantom parameter out of sight, as a typed key into a store does.
            for &member in &members {
                if self.datatype(member).is_some_and(|datatype| datatype.foreign) {
                    let variances = self.tycons[member.0 as usize].variances.iter_mut();
                    variances.filter(|it| **it == Variance::PHANTOM).for_each(|it| *it = Variance::INVARIANT);
                }
            }
            if self.groups[index].recursive {
                self.settle(&members);
            }
        }
    }

    fn settle(&mut self, members: &[Tycon]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &member in members {
                let Some(datatype) = self.datatype(member) else { continue };
                let mut variances = self.declared(member).variances.clone();
                for (&parameter, variance) in datatype.parameters.iter().zip(&mut variances) {
                    (0..datatype.constructors.len())
                        .for_each(|it| *variance |= self.variance_in(member, it, parameter));
                }
                if variances != self.declared(member).variances {
                    self.tycons[member.0 as usize].variances = variances;
                    changed = self.groups[self.group(member)].recursive;
                }
            }
        }
    }
}
