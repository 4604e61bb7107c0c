//! The expressions of a definition that fail whenever they are evaluated, or called.

use ida_syntax::limits::with_stack;
use ida_syntax::{DatatypeKind, Expr, ExprId, Pattern, module_of, unqualified, written_name};
use ida_types::Head;
use rustc_hash::FxHashMap;

use crate::code::{Binder, Code};
use crate::syntax::{Operands, operands, returning, selected};

pub(crate) struct Failures<'c, 'a> {
    code: &'c Code<'a>,
    /// The definition is an action with nothing to give, so its last step is there to fail.
    has_nothing_to_give: bool,
    known: FxHashMap<ExprId, bool>,
}

impl<'c, 'a> Failures<'c, 'a> {
    pub fn new(code: &'c Code<'a>, has_nothing_to_give: bool) -> Self {
        Failures { code, has_nothing_to_give, known: FxHashMap::default() }
    }

    pub fn fails(&mut self, id: ExprId) -> bool {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        // A recursive binding meets this answer, and so fails only for another reason.
        self.known.insert(id, false);
        let fails = with_stack(|| self.examine(id));
        self.known.insert(id, fails);
        fails
    }

    fn examine(&mut self, id: ExprId) -> bool {
        let code = self.code;
        match code.at(id) {
            Expr::Global { .. } => code.mention(id).is_some_and(|mention| mention.conduct.always_fails()),
            Expr::Local(_) => matches!(code.binder(id), Some(Binder::Let(value)) if self.fails(value)),
            Expr::Lambda { body, .. }
            | Expr::TypeLambda { body, .. }
            | Expr::Let { body, .. }
            | Expr::Cast { value: body, .. } => self.fails(*body),
            Expr::Apply { function, arguments } => {
                self.fails(*function) || self.passes_on(*function, &Operands::from_iter(operands(arguments)))
            }
            Expr::Case(case) => {
                // A function that fails when it is called can still be evaluated.
                let inspects = !matches!(&case.alternatives[..], [only] if only.pattern == Pattern::Default);
                let mut live = returning(code.module, case).map(|alternative| alternative.body).peekable();
                inspects && self.fails(case.scrutinee) || live.peek().is_some() && live.all(|body| self.fails(body))
            }
            Expr::Literal { .. } | Expr::Fail { .. } | Expr::Unreachable { .. } => false,
        }
    }

    /// Whether a call fails because its arguments do.
    fn passes_on(&mut self, function: ExprId, arguments: &[ExprId]) -> bool {
        let code = self.code;
        let ends_in_last = match (method_name(code, function), arguments) {
            (Some(">>" | ">>=" | "*>"), &[.., first, _]) => self.has_nothing_to_give || prints(code, first),
            (Some("lift" | "liftIO"), _) => true,
            _ => false,
        };
        if ends_in_last && arguments.last().is_some_and(|&last| self.fails(last)) {
            return true;
        }
        let Some(callee) = code.mention(function).filter(|callee| callee.is_parametric) else { return false };
        let callee = code.world.function(callee.ty);
        let (Head::Var(result), applied) = code.world.view(callee.result) else { return false };
        let is_source = |&position: &usize| code.world.mentions(callee.parameters[position], result);
        let mut sources = (0..callee.parameters.len()).filter(is_source).peekable();
        applied.is_empty()
            && sources.peek().is_some()
            && sources.all(|position| arguments.get(position).is_some_and(|&argument| self.fails(argument)))
    }
}

/// The name of a method, whether it is that of a known instance or is taken from a dictionary.
fn method_name<'a>(code: &Code<'a>, function: ExprId) -> Option<&'a str> {
    let Expr::Case(case) = code.at(function) else {
        return code.head_name(function).filter(|name| unqualified(name).starts_with("$f")).map(written_name);
    };
    let (constructor, index) = selected(code.module, case.alternatives.first()?)?;
    let (class, _) = code.world.constructor(code.module.name(constructor))?;
    let label = code.world.constructors(class).first()?.fields.get(index as usize)?.label?;
    (code.world.kind(class) == Some(DatatypeKind::Class))
        .then(|| code.world.signature(code.world.home(class)).name(label))
}

/// Whether an action is one of those on handles, after which the next is run.
fn prints(code: &Code<'_>, action: ExprId) -> bool {
    let module = code.head_name(action).and_then(module_of);
    module.is_some_and(|module| module == "base/System.IO" || module.starts_with("base/GHC.IO.Handle"))
}
