//! A function and all its arguments: the rule for its head, then IApp for each argument at the point where it is used.

use ida_constraints::Call;
use ida_layout::FieldId;
use ida_syntax::{Argument, Expr, ExprId, Name};
use ida_types::Tycon;
use smallvec::SmallVec;

use super::idioms::Given;
use crate::batch::{DefinitionId, Global};
use crate::generator::Generator;
use crate::provenance::UseId;
use crate::refine::Applied;
use crate::refined::{Ty, Tys};
use crate::syntax::{Operands, operands};

/// What is called, where that matters to its operands or its result.
#[derive(Clone, Copy)]
enum Head {
    /// A constructor of a datatype with a demand slot.
    Record {
        built: Ty,
        tycon: Tycon,
        constructor: usize,
    },
    /// With the use of its model.
    Extern(Name, Option<UseId>),
    Other,
}

impl Generator<'_> {
    /// `id` is the whole expression.
    pub fn call(&mut self, id: ExprId, function: ExprId, arguments: &[Argument]) -> Ty {
        let as_type = |argument: &Argument| if let Argument::Type(ty) = argument { Some(*ty) } else { None };
        let types: Tys = arguments.iter().map_while(as_type).map(|ty| self.fresh(ty)).collect();
        let (Applied { mut ty, taken, .. }, head) = self.head(function, &types);
        for &argument in &types[taken..] {
            ty = self.builder.instantiate(ty, argument);
        }
        let span = self.builder.provenance.current.span;
        let operands: Operands = operands(arguments).collect();
        let mut given: SmallVec<[Given; 4]> = SmallVec::new();
        for &argument in &arguments[types.len()..] {
            match argument {
                Argument::Type(argument) => {
                    let argument = self.fresh(argument);
                    ty = self.builder.instantiate(ty, argument);
                }
                Argument::Value(operand) => {
                    let parameter = self.builder.types.as_arrow(ty).map_or(Ty::ANY, |(parameter, _)| parameter);
                    let point = self.operand_point(function, &operands, &given, ty);
                    let actual;
                    (ty, actual) = self.at(point, |generator| generator.operand(ty, operand, head, given.len()));
                    given.push(Given { operand, parameter, actual });
                    ty = self.idiom_result(function, &given, ty);
                    self.builder.provenance.current.span = span;
                }
            }
        }
        if let Head::Extern(name, using) = head {
            ty = self.partial_site(id, function, using, &given, ty);
            ty = self.computed(function, name, &given, ty).unwrap_or(ty);
        }
        ty = self.measured_by_law(function, &given, ty).unwrap_or(ty);
        self.narrowed_expression(id, ty)
    }

    fn operand(&mut self, function: Ty, operand: ExprId, head: Head, index: usize) -> (Ty, Ty) {
        match (head, self.builder.types.as_arrow(function)) {
            (Head::Record { built, tycon, constructor }, Some((parameter, result))) => {
                let actual = self.lazy_field(operand, built, FieldId { tycon, constructor, index });
                self.builder.subtype(actual, parameter);
                (result, actual)
            }
            _ => self.application(function, operand),
        }
    }

    /// The type of what is called, applied to some of `types`.
    fn head(&mut self, function: ExprId, types: &[Ty]) -> (Applied, Head) {
        let unapplied = |ty| (Applied { ty, taken: 0, binders: Tys::new() }, Head::Other);
        let &Expr::Global { name, span } = self.globals.module.expression(function) else {
            return unapplied(self.infer(function));
        };
        self.builder.provenance.current.span = span.or(self.builder.provenance.current.span);
        let (applied, record) = match self.globals.get(name) {
            Some(Global::Constructor(tycon, constructor)) => {
                let (applied, built) = self.polymorphic_constructor(tycon, constructor, types);
                let built = built.filter(|_| self.globals.layouts.get(tycon).demand.is_some());
                (applied, built.map_or(Head::Other, |built| Head::Record { built, tycon, constructor }))
            }
            Some(Global::Extern(external)) => {
                let (applied, using) = self.external(function, name, external, types);
                (applied, Head::Extern(name, using))
            }
            Some(global) => (self.definition(function, name, global, types), Head::Other),
            None => {
                self.sites.unknown_name(&mut self.builder, function);
                unapplied(Ty::ANY)
            }
        };
        (Applied { ty: self.under_contract(function, name, applied.ty), ..applied }, record)
    }

    /// A definition of the project.
    fn definition(&mut self, mention: ExprId, name: Name, global: Global<'_>, types: &[Ty]) -> Applied {
        let applied = match (global, self.globals.callee(name)) {
            (_, Some(callee)) => self.variable(name, callee, types, false).0,
            (Global::Own(member), None) => self.recursive_call(member, types),
            _ => unreachable!("only a member of the group being solved has no scheme"),
        };
        if self.globals.always_fails(name) {
            self.sites.failing_call(&mut self.builder, mention);
        }
        applied
    }

    /// IVar for a scheme that is not known yet. The solver copies its constraints here as it finds them.
    fn recursive_call(&mut self, member: DefinitionId, types: &[Ty]) -> Applied {
        let inferred = &self.globals.inferred[member];
        let (applied, variables) = self.fresh_instance(self.globals.batch.ty(member), &inferred.exposed, types);
        let (callee, condition) = (inferred.member.unwrap_or_default(), self.builder.now().condition);
        self.builder.system.calls.push(Call { callee, condition, variables });
        applied
    }
}
