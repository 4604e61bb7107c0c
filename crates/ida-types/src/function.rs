//! A type read as that of a function: what it is given, and what it gives once it has everything.

use ida_syntax::Name;

use crate::{Head, Tycon, Underlying, Variance, World};

pub struct Function {
    /// Those that its `forall`s bind, from left to right.
    pub variables: Vec<Name>,
    /// Dictionaries included.
    pub parameters: Vec<Underlying>,
    /// Neither a function nor a `forall`.
    pub result: Underlying,
}

impl World<'_> {
    pub fn function(&self, ty: Underlying) -> Function {
        let mut function = Function { variables: Vec::new(), parameters: Vec::new(), result: ty };
        loop {
            let (head, parts) = self.view(function.result);
            function.result = match (head, &parts[..]) {
                (Head::Forall(variable), &[body]) => {
                    function.variables.push(variable);
                    body
                }
                (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                    function.parameters.push(parameter);
                    result
                }
                _ => return function,
            };
        }
    }

    /// Whether the variable may occur in the type. An inner one of the same name counts.
    pub fn mentions(&self, ty: Underlying, variable: Name) -> bool {
        let mut found = false;
        self.walk(ty, Variance::PHANTOM, &mut |head, _, _| found |= head == Head::Var(variable));
        found
    }

    /// The type constructors that a type names, perhaps more than once.
    pub fn tycons_in(&self, ty: Underlying) -> Vec<Tycon> {
        let mut tycons = Vec::new();
        self.walk(ty, Variance::PHANTOM, &mut |head, _, _| {
            if let Head::Con(tycon) = head {
                tycons.push(tycon);
            }
        });
        tycons
    }
}
