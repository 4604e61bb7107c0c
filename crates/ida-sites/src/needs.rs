//! When a function uses its arguments. Haskell is lazy, so a failing default counts only then.
//!
//! ```text
//! orElse m d = case m of { Just x -> x; Nothing -> d }     -- needs d only when m is Nothing
//! size _ = 8                                               -- never needs its argument
//! ```

use ida_constraints::Mask;
use ida_interface::Need;
use ida_syntax::limits::with_stack;
use ida_syntax::{Expr, ExprId};
use ida_types::{Underlying, World};

use crate::code::{Binder, Code};
use crate::syntax::{Operands, alternative_masks, operands};

/// That a parameter has one of these constructors at its top.
type Known = (u32, Mask);

/// No more tests than this are remembered on the way down, which keeps the walk linear.
const MOST_KNOWN: usize = 8;

pub(crate) fn needs(code: &Code<'_>) -> Vec<Need> {
    let (_, parameters, body) = code.lambdas();
    // The site of a `do` pattern is the message that it passes to `fail`, which fails whether or not it reads that.
    if parameters.is_empty() || code.module.name(code.definition.name).ends_with("fail") {
        return Vec::new();
    }
    let mut uses = Uses { code, known: Vec::new(), at_every_use: vec![None; parameters.len()] };
    uses.visit(body);
    let need = |(parameter, known): (u32, Option<Vec<Known>>)| match known {
        None => Some(Need { parameter, when: None }),
        Some(known) => Some(Need { parameter, when: Some(*known.first()?) }),
    };
    (0..).zip(uses.at_every_use).filter_map(need).collect()
}

/// A model says what a function returns and not what it evaluates, so those of other packages come from a table.
pub(crate) fn of_extern(name: &str, ty: Underlying, world: &World<'_>) -> Vec<Need> {
    let need = |&(parameter, when): &(u32, Option<(u32, usize)>)| Need {
        parameter,
        when: when.map(|(other, constructor)| (other, Mask::single(constructor))),
    };
    match ida_models::lazy_parameters(name) {
        Some((count, lazy)) if world.function(ty).parameters.len() == count => lazy.iter().map(need).collect(),
        _ => Vec::new(),
    }
}

struct Uses<'c, 'a> {
    code: &'c Code<'a>,
    /// At the expression being visited.
    known: Vec<Known>,
    /// By parameter: what was known at each of its uses so far, if it has had one.
    at_every_use: Vec<Option<Vec<Known>>>,
}

impl Uses<'_, '_> {
    fn visit(&mut self, id: ExprId) {
        let code = self.code;
        with_stack(|| match code.at(id) {
            Expr::Local(_) => self.parameter(id).into_iter().for_each(|parameter| self.record(parameter)),
            Expr::Case(case) => {
                self.visit(case.scrutinee);
                let tested = self.parameter(case.scrutinee);
                let masks = tested.and_then(|_| alternative_masks(code.module, code.world, case));
                let masks = masks.filter(|&(tycon, _)| code.world.constructors(tycon).len() > 1);
                for (index, alternative) in case.alternatives.iter().enumerate() {
                    self.visit_knowing(alternative.body, tested.zip(masks.as_ref().map(|(_, masks)| masks[index])));
                }
            }
            Expr::Apply { function, arguments } => {
                self.visit(*function);
                let (callee, arguments) = (code.mention(*function), Operands::from_iter(operands(arguments)));
                for (position, &argument) in arguments.iter().enumerate() {
                    let Some(need) = callee.and_then(|callee| callee.conduct.need(position)) else {
                        self.visit(argument);
                        continue;
                    };
                    if let Some((other, mask)) = need.when {
                        let tested = arguments.get(other as usize).and_then(|&other| self.parameter(other));
                        self.visit_knowing(argument, tested.map(|tested| (tested, mask)));
                    }
                }
            }
            other => other.for_each_child(|child| self.visit(child)),
        })
    }

    fn visit_knowing(&mut self, id: ExprId, known: Option<Known>) {
        let before = self.known.len();
        self.known.extend(known.filter(|_| before < MOST_KNOWN));
        self.visit(id);
        self.known.truncate(before);
    }

    fn parameter(&self, id: ExprId) -> Option<u32> {
        if let Binder::Parameter(index) = self.code.binder(id)? { Some(index) } else { None }
    }

    fn record(&mut self, parameter: u32) {
        let here = &self.known;
        let so_far = self.at_every_use[parameter as usize].get_or_insert_with(|| here.clone());
        so_far.retain_mut(|(tested, mask)| {
            let again = here.iter().rfind(|(other, _)| other == tested);
            again.inspect(|&&(_, also)| *mask |= also).is_some()
        });
    }
}
