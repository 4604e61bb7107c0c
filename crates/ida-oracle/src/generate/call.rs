//! Generates calls: backwards from a wanted result, or forwards from a function at hand.

use std::fmt::Write;

use super::ty::{Node, Substitution, Ty, Variable};
use super::{Generator, Size, Term, choose, choose_late};

/// One argument that a function's type asks for.
#[derive(Clone, Copy)]
enum Parameter<'t> {
    Type(Variable),
    Value(&'t Ty),
}

impl Generator<'_> {
    /// A call whose result has the type.
    pub(super) fn call(&mut self, goal: &Ty, size: Size) -> Option<String> {
        (0..6).find_map(|_| {
            let function = self.some_function()?;
            let (mut parameters, mut open, mut result) = (Vec::new(), Vec::new(), &function.ty);
            let mut best = None;
            loop {
                let mut found = Substitution::new();
                // A partial call is taken only if no fuller one fits.
                if !matches!(result.node(), Node::Forall(..)) && result.matches(goal, &open, &mut found) {
                    best = Some((parameters.len(), found));
                }
                let Some((parameter, rest)) = next_parameter(result, &open) else { break };
                if let Parameter::Type(variable) = parameter {
                    open.push(variable);
                }
                parameters.push(parameter);
                result = rest;
            }
            let (count, found) = best?;
            // A function that can return anything would otherwise crowd out the rest.
            if found.first().is_some_and(|(_, whole)| whole == goal) && self.chance(50) {
                return None;
            }
            self.arguments(&function.text, &parameters[..count], found, size, true).map(|(text, _)| text)
        })
    }

    /// Gives a function the arguments up to its first result that is no function.
    pub(super) fn saturate(&mut self, function: &Term, size: Size) -> Term {
        let (mut parameters, mut open, mut result) = (Vec::new(), Vec::new(), &function.ty);
        while let Some((parameter, rest)) = next_parameter(result, &open) {
            if let Parameter::Type(variable) = parameter {
                open.push(variable);
            }
            parameters.push(parameter);
            result = rest;
        }
        let mut attempt = |is_fussy| self.arguments(&function.text, &parameters, Vec::new(), size, is_fussy);
        let (text, found) =
            attempt(true).or_else(|| attempt(true)).or_else(|| attempt(false)).expect("it is not fussy");
        Term { text: text.into(), ty: result.substitute(&found) }
    }

    fn some_function(&mut self) -> Option<Term> {
        match self.rng.u8(..10) {
            0..4 => choose_late(&mut self.rng, &self.scope.locals),
            4..7 => choose(&mut self.rng, &self.definitions),
            _ => choose(&mut self.rng, &self.offered.values),
        }
    }

    /// Completes `found` and writes the call. If fussy, it gives up when some argument would have to be a `fail`.
    fn arguments(
        &mut self,
        function: &str,
        parameters: &[Parameter<'_>],
        mut found: Substitution,
        size: Size,
        is_fussy: bool,
    ) -> Option<(String, Substitution)> {
        let open: Vec<Variable> = parameters
            .iter()
            .filter_map(|it| if let Parameter::Type(variable) = *it { Some(variable) } else { None })
            .collect();
        let values: Vec<&Ty> =
            parameters.iter().filter_map(|it| if let Parameter::Value(ty) = *it { Some(ty) } else { None }).collect();
        // Let a value at hand decide the types that the result leaves open.
        for _ in 0..if found.len() < open.len() { 3 } else { 0 } {
            let at_hand = self.recent.clone().filter(|_| self.rng.bool()).map(|recent| recent.ty);
            let (at_hand, mut extended) = (at_hand.unwrap_or_else(|| self.some_type()), found.clone());
            if choose(&mut self.rng, &values).is_some_and(|value| value.matches(&at_hand, &open, &mut extended)) {
                found = extended;
            }
        }
        for &variable in &open {
            if !found.iter().any(|it| it.0 == variable) {
                found.push((variable, self.some_type_for(variable)));
            }
        }
        let values: Vec<Ty> = values.iter().map(|ty| ty.substitute(&found)).collect();
        if is_fussy && !values.iter().all(|ty| self.is_likely_inhabited(ty, 2)) {
            return None;
        }
        let share = (size - 1) / if size > 0 { values.len().max(1) as Size } else { 1 };
        let (mut text, mut values) = (format!("({function}"), values.iter());
        for parameter in parameters {
            _ = match *parameter {
                Parameter::Type(variable) => write!(text, " @{}", Ty::var(variable).substitute(&found)),
                Parameter::Value(_) => write!(text, " {}", self.argument(values.next()?, share)),
            };
        }
        Some((text + ")", found))
    }

    fn argument(&mut self, ty: &Ty, size: Size) -> String {
        match ty.node() {
            Node::Fun(..) | Node::Forall(..) if size >= 0 && self.chance(60) => self.definition(ty, size + 1),
            _ => self.expression(ty, size),
        }
    }
}

/// Stops at a `forall` that would hide an open variable.
fn next_parameter<'t>(ty: &'t Ty, open: &[Variable]) -> Option<(Parameter<'t>, &'t Ty)> {
    match ty.node() {
        Node::Fun(domain, result) => Some((Parameter::Value(domain), result)),
        Node::Forall(variable, body) if !open.contains(variable) => Some((Parameter::Type(*variable), body)),
        _ => None,
    }
}
