//! Variables that include each other are equal in every solution, so one of them, their *leader*, can stand for all.

use ida_constraints::{Condition, System, Var};
use index_vec::{IndexVec, index_vec};

use crate::lists::Lists;

#[derive(Clone, Copy)]
enum Visit {
    Unseen,
    /// At this position in the stack of variables whose component is not finished.
    Open(u32),
    Led(Var),
}

/// Each variable's leader.
///
/// This is the path-based search for strong components, over unguarded inclusions, with a stack of its own.
pub(crate) fn leaders(system: &System) -> IndexVec<Var, Var> {
    let mut sources = inclusions(system);
    let mut visits: IndexVec<Var, Visit> = index_vec![Visit::Unseen; system.sorts.len()];
    // The search's own path; the open variables; and the positions among those at which a component may start.
    let (mut path, mut open, mut starts) = (Vec::<Var>::new(), Vec::<Var>::new(), Vec::<u32>::new());
    for root in (0..system.variables()).map(Var) {
        match visits[root] {
            Visit::Unseen if sources.is_empty(root) => visits[root] = Visit::Led(root),
            Visit::Unseen => path.push(root),
            Visit::Open(_) | Visit::Led(_) => {}
        }
        while let Some(&var) = path.last() {
            if let Visit::Unseen = visits[var] {
                visits[var] = Visit::Open(open.len() as u32);
                starts.push(open.len() as u32);
                open.push(var);
            }
            match sources.pop(var).map(|source| (source, visits[source])) {
                Some((source, Visit::Unseen)) => path.push(source),
                // A cycle: all from the source to here is one component.
                Some((_, Visit::Open(position))) => while starts.pop_if(|start| *start > position).is_some() {},
                Some((_, Visit::Led(_))) => {}
                None => {
                    path.pop();
                    if let Some(start) = starts.pop_if(|start| open[*start as usize] == var) {
                        open.drain(start as usize..).for_each(|member| visits[member] = Visit::Led(var));
                    }
                }
            }
        }
    }
    let leader = |(var, &visit)| if let Visit::Led(leader) = visit { leader } else { var };
    visits.iter_enumerated().map(leader).collect()
}

/// For each variable, those of its own sort that it always includes whole.
fn inclusions(system: &System) -> Lists<Var, Var> {
    let mut sources = Lists::new(system.sorts.len(), system.flows.len());
    for flow in system.flows.iter().filter(|flow| flow.condition == Condition::ALWAYS) {
        if let Some(source) = flow.source
            && system.sort(source) == system.sort(flow.target)
            && system.covers(flow.mask, flow.target)
        {
            sources.push(flow.target, source);
        }
    }
    sources
}
