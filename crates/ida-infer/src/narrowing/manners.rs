//! What narrowing needs to know of one of the project's own definitions, in whichever module it is used.

use ida_interface::{Manner, Premise};
use ida_syntax::{Definition, Expr, ExprId, Name};

use super::exits::Reading;
use super::facts::Knowledge;
use super::paths::Path;
use super::state::Narrowing;
use crate::batch::{DefinitionId, Global};
use crate::globals::Globals;
use crate::syntax::{Operands, operands, subexpressions};

/// The manner of a definition, once the groups before its own have theirs. Its lawfulness is left to [`is_lawful`].
pub fn manner(globals: Globals<'_>, definition: &Definition) -> Manner {
    let mut narrowing = Narrowing::new(globals);
    if !narrowing.has_shapes() {
        return Manner::default();
    }
    let (parameters, body) = narrowing.bind_parameters(definition.body);
    let role = is_derived(globals, definition).then(|| narrowing.forwarded(body)).flatten();
    let mut manner = Manner { role, ..Manner::default() };
    for is_strict in [false, true] {
        let mut reading = Reading { is_strict, fuel: globals.limits.narrowing.action_size };
        let returned = narrowing.returned(Knowledge::NOTHING, body, &mut reading);
        // A use of it checks the dictionaries that it is given, and can check no others.
        let is_checked = narrowing.take_relied_on().iter().all(|dictionary| parameters.contains(dictionary));
        let returned = if is_checked { returned } else { Some(Knowledge::NOTHING) };
        let premise = |(parameter, &path): (usize, &Path)| {
            let tycon = globals.parameter(globals.underlying(definition.ty), parameter)?;
            Some(Premise { parameter: parameter as u32, constructors: narrowing.tested(returned?, path, tycon)? })
        };
        manner.returns_only_if = parameters.iter().enumerate().filter_map(premise).collect();
        manner.never_returns = returned.is_none();
        if manner.never_returns || !manner.returns_only_if.is_empty() {
            manner.needs_strictness = is_strict;
            break;
        }
    }
    manner
}

/// Whether a recursive group is all derived code, and built on lawful instances alone.
pub fn is_lawful(group: &[(DefinitionId, Globals<'_>)]) -> bool {
    group.iter().all(|&(id, globals)| {
        let (_, definition) = globals.batch.definitions[id];
        let is_sound_basis = |name: Name| {
            let text = globals.module.name(name);
            match globals.get(name) {
                Some(Global::Own(other)) if group.iter().any(|&(member, _)| member == other) => true,
                _ if ida_models::has_laws(text) => globals.is_lawful(name),
                // The primitives that compare unboxed floating-point numbers.
                _ => !text.ends_with("##") && !text.ends_with("Float#"),
            }
        };
        let mut parts = subexpressions(globals.module, definition.body);
        is_derived(globals, definition)
            && parts.all(|part| if let &Expr::Global { name, .. } = part { is_sound_basis(name) } else { true })
    })
}

/// Whether a definition is a derived dictionary, or a method of one. A method is named after its dictionary.
fn is_derived(globals: Globals<'_>, definition: &Definition) -> bool {
    let dictionary = || {
        let (module, name) = globals.module.name(definition.name).split_once("::$f")?;
        globals.batch.find(&format!("{module}::$f{}", name.split_once('.')?.0))
    };
    definition.derived || dictionary().is_some_and(|dictionary| globals.batch.definitions[dictionary].1.derived)
}

impl Narrowing<'_> {
    /// The role of the method that a derived one only casts.
    fn forwarded(&mut self, mut body: ExprId) -> Option<ida_interface::Role> {
        loop {
            body = match self.globals.module.expression(body) {
                &Expr::Cast { value, .. } | &Expr::TypeLambda { body: value, .. } => value,
                Expr::Let { recursive: false, bindings, body } => {
                    let path = self.name(bindings[0].value);
                    self.bind(bindings[0].name, path);
                    *body
                }
                Expr::Apply { function, arguments } => {
                    let operands: Operands = operands(arguments).collect();
                    return self.role(*function, &operands).filter(|(_, rest)| rest.is_empty()).map(|(role, _)| role);
                }
                _ => return self.role(body, &[]).map(|(role, _)| role),
            };
        }
    }
}
