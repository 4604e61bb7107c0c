//! Questions about the Core of one definition: what surrounds an expression, and what a variable stands for.

use ida_syntax::{Alternative, Argument, Case, Expr, ExprId, Module, Name, Pattern, Span, unqualified, written_name};
use rustc_hash::FxHashMap;

/// How many uses of lazy bindings are followed in search of what surrounds an expression.
const USES: usize = 16;

pub(super) struct Syntax<'a> {
    module: &'a Module,
    parents: FxHashMap<ExprId, ExprId>,
    globals: FxHashMap<Span, Vec<(Name, ExprId)>>,
    locals: FxHashMap<Name, Vec<ExprId>>,
    /// By the index of the declared site.
    failures: FxHashMap<u32, Vec<ExprId>>,
}

/// What decides whether an expression is evaluated.
#[derive(Clone, Copy)]
pub(super) enum Enclosure<'a> {
    /// It is in the alternative with this index.
    Alternative(&'a Case, usize),
    /// It is an operand of the global that is mentioned here.
    Operand(ExprId),
    /// It is an argument of a local function or a method.
    Argument,
}

/// Where a local variable gets its value.
pub(super) enum Binder {
    /// It is the value of one of these, or a part of that.
    Values(Vec<ExprId>),
    /// It is the definition's parameter with this index.
    Parameter(usize),
}

impl<'a> Syntax<'a> {
    pub fn new(module: &'a Module, body: ExprId) -> Syntax<'a> {
        let (parents, globals, locals, failures) = Default::default();
        let (mut syntax, mut pending) = (Syntax { module, parents, globals, locals, failures }, vec![body]);
        while let Some(id) = pending.pop() {
            match *module.expression(id) {
                Expr::Global { name, span: Some(span) } => syntax.globals.entry(span).or_default().push((name, id)),
                Expr::Local(name) => syntax.locals.entry(name).or_default().push(id),
                Expr::Fail { site, .. } => syntax.failures.entry(site).or_default().push(id),
                ref other => other.for_each_child(|child| {
                    syntax.parents.insert(child, id);
                    pending.push(child);
                }),
            }
        }
        syntax
    }

    /// The globals that are mentioned at a span. Those that GHC wrote share the span of one that the user did.
    pub fn globals_at(&self, span: Option<Span>) -> impl Iterator<Item = (Name, ExprId)> {
        span.and_then(|span| self.globals.get(&span)).into_iter().flatten().copied()
    }

    pub fn mention(&self, name: Name, span: Option<Span>) -> Option<ExprId> {
        self.globals_at(span).find(|&(other, _)| other == name).map(|(_, id)| id)
    }

    pub fn failures(&self, site: u32) -> &[ExprId] {
        self.failures.get(&site).map_or(&[], Vec::as_slice)
    }

    /// The name and span of a mention of a global.
    pub fn global(&self, id: ExprId) -> Option<(Name, Option<Span>)> {
        if let Expr::Global { name, span } = *self.module.expression(id) { Some((name, span)) } else { None }
    }

    /// Whether it mentions `$` or `.`, which only apply their operands.
    pub fn is_plumbing(&self, id: ExprId) -> bool {
        self.global(id).is_some_and(|(name, _)| matches!(unqualified(self.module.name(name)), "$" | "$!" | "."))
    }

    /// Whether it mentions what a `do` block is made of.
    fn is_sequencing(&self, id: ExprId) -> bool {
        self.global(id).is_some_and(|(name, _)| matches!(written_name(self.module.name(name)), ">>" | ">>=" | "*>"))
    }

    /// An expression and all that is inside it.
    pub fn within(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![id];
        std::iter::from_fn(move || {
            pending.pop().inspect(|&id| self.module.expression(id).for_each_child(|child| pending.push(child)))
        })
    }

    /// The value arguments that a function is given where it is mentioned.
    pub fn operands(&self, function: ExprId) -> Vec<ExprId> {
        match self.parent(function) {
            Some((_, Expr::Apply { function: head, arguments })) if *head == function => values(arguments).collect(),
            _ => Vec::new(),
        }
    }

    /// Where the last argument of a function comes from: what it is given, or else the other operands of whatever it is
    /// passed to, as the list in `map read words`.
    pub fn last_operand(&self, function: ExprId) -> Vec<ExprId> {
        match self.operands(function).last() {
            Some(&last) if !self.is_dictionary(last) => vec![last],
            _ => self.siblings(function),
        }
    }

    /// Where the arguments of a function that is passed on come from: the rest of that application, and whatever is
    /// composed before it. For `interact f` that is the head.
    pub fn siblings(&self, mut function: ExprId) -> Vec<ExprId> {
        let mut found = Vec::new();
        while let Some((parent, expression)) = self.parent(function) {
            match expression {
                Expr::Apply { function: head, arguments } if *head != function => {
                    let name = self.global(*head).map_or("", |(name, _)| unqualified(self.module.name(name)));
                    let is_chained = matches!(name, "." | "$" | "<$>");
                    if !is_chained && !found.is_empty() {
                        break;
                    }
                    let skipped =
                        if is_chained { values(arguments).take_while(|&other| other != function).count() } else { 0 };
                    let others = values(arguments).skip(skipped);
                    found.extend(others.filter(|&other| other != function && !self.is_dictionary(other)));
                    match name {
                        "." => {}
                        "$" | "<$>" if !found.is_empty() => break,
                        _ => found.extend(found.is_empty().then_some(*head)),
                    }
                }
                Expr::Apply { .. } | Expr::Cast { .. } | Expr::TypeLambda { .. } => {}
                _ => break,
            }
            function = parent;
        }
        found
    }

    /// The condition of the nearest `if` or guard around a call that has a variable in common with its operands.
    pub fn guard(&self, mut id: ExprId) -> Option<ExprId> {
        const LOOKED_AT: usize = 200;
        let variables = |id| {
            let inside = self.within(id).take(LOOKED_AT).filter(|&id| !self.is_dictionary(id));
            inside.filter_map(|id| if let Expr::Local(name) = *self.module.expression(id) { Some(name) } else { None })
        };
        let given: Vec<Name> = self.operands(id).into_iter().flat_map(variables).collect();
        loop {
            let (parent, expression) = self.parent(id)?;
            match expression {
                Expr::Case(case)
                    if case.test
                        && case.scrutinee != id
                        && variables(case.scrutinee).any(|name| given.contains(&name)) =>
                {
                    return Some(case.scrutinee);
                }
                Expr::Let { bindings, body, .. } if *body != id => {
                    let binding = bindings.iter().find(|binding| binding.value == id)?;
                    let mut uses = self.uses(binding.name);
                    // A binding that is used once is where its use is, unless that is inside itself.
                    let only = uses.next().filter(|&only| uses.next().is_none() && only > binding.value);
                    id = only.unwrap_or(parent);
                }
                _ => id = parent,
            }
        }
    }

    /// What decides last whether these are evaluated. For one in a lazy binding, that is what surrounds its uses.
    pub fn enclosures(&self, expressions: &[ExprId]) -> Vec<Enclosure<'a>> {
        let (mut found, mut pending, mut uses) = (Vec::new(), expressions.to_vec(), 0);
        while let Some(id) = pending.pop() {
            let Some((parent, expression)) = self.parent(id) else { continue };
            match expression {
                Expr::Case(case) if case.alternatives.len() > 1 && case.scrutinee != id => {
                    let index = case.alternatives.iter().position(|alternative| alternative.body == id);
                    found.extend(index.map(|index| Enclosure::Alternative(case, index)));
                }
                &Expr::Apply { function, .. }
                    if function != id
                        && self.global(function).is_some()
                        && !self.is_plumbing(function)
                        && !self.is_sequencing(function) =>
                {
                    found.push(Enclosure::Operand(function));
                }
                &Expr::Apply { function, .. } if function != id && self.global(function).is_none() => {
                    found.push(Enclosure::Argument);
                }
                Expr::Let { bindings, body, .. } if *body != id => {
                    let names = bindings.iter().filter(|binding| binding.value == id).map(|binding| binding.name);
                    let before = pending.len();
                    pending.extend(names.flat_map(|name| self.uses(name)).take(USES - uses));
                    uses += pending.len() - before;
                }
                _ => pending.push(parent),
            }
        }
        found
    }

    /// For the variable that is mentioned at `id`. It takes one step of `fuel` for each expression that it climbs.
    pub fn binder(&self, mut id: ExprId, name: Name, fuel: &mut usize) -> Option<Binder> {
        loop {
            *fuel = fuel.checked_sub(1)?;
            let (parent, expression) = self.parent(id)?;
            match expression {
                Expr::Lambda { parameter, .. } if *parameter == name => return Some(self.parameter(parent)),
                Expr::Let { bindings, .. } => {
                    if let Some(binding) = bindings.iter().find(|binding| binding.name == name) {
                        return Some(Binder::Values(vec![binding.value]));
                    }
                }
                Expr::Case(case) if case.scrutinee != id && binds(case, id, name) => {
                    return Some(Binder::Values(vec![case.scrutinee]));
                }
                _ => {}
            }
            id = parent;
        }
    }

    /// Whether a list is written out at a span, with at least one element.
    pub fn is_list_literal(&self, span: Option<Span>) -> bool {
        let head = |id: ExprId| match *self.module.expression(id) {
            Expr::Apply { function, .. } => function,
            _ => id,
        };
        let mut tails = self.globals_at(span).filter_map(|(_, cons)| self.operands(cons).pop());
        tails.any(|tail| {
            self.global(head(tail))
                .is_some_and(|(name, own)| own == span && unqualified(self.module.name(name)) == "[]")
        })
    }

    /// The constructor and the index of the field that an expression is, as a selector's result or a pattern's variable.
    pub fn selection(&self, mut id: ExprId) -> Option<(Name, usize)> {
        let variable = loop {
            id = match self.module.expression(id) {
                Expr::Case(case) if case.alternatives.len() == 1 => case.alternatives[0].body,
                Expr::Cast { value, .. } => *value,
                Expr::Local(variable) => break *variable,
                _ => return None,
            };
        };
        let ancestors = std::iter::successors(self.parent(id), |&(parent, _)| self.parent(parent));
        let cases = ancestors.filter_map(|(_, outer)| if let Expr::Case(case) = outer { Some(case) } else { None });
        cases.flat_map(|case| &case.alternatives).find_map(|Alternative { pattern, .. }| {
            let Pattern::Constructor { name, fields, .. } = pattern else { return None };
            fields.iter().find(|&&(_, field)| field == variable).map(|&(index, _)| (*name, index as usize))
        })
    }

    /// The list that takes an alternative, as a pattern of wildcards. `None` if the match is not on a list.
    pub fn list_pattern(&self, case: &Case, index: usize) -> Option<String> {
        let constructor = |pattern: &Pattern| match pattern {
            Pattern::Constructor { name, .. } => Some(unqualified(self.module.name(*name))),
            Pattern::Literal(_) | Pattern::Default => None,
        };
        let ends = match (constructor(&case.alternatives[0].pattern)?, index) {
            ("[]", 0) | (":", 1) => true,
            (":", 0) | ("[]", 1) => false,
            _ => return None,
        };
        // Each tail that the scrutinee is taken from is one cell before it.
        let (mut cells, mut id) = (usize::from(!ends), case.scrutinee);
        let mut tail = self.module.expression(id);
        while let (&Expr::Local(name), Some((parent, expression))) = (tail, self.parent(id)) {
            if let Expr::Case(outer) = expression
                && let Some(alternative) = outer.alternatives.iter().find(|alternative| alternative.body == id)
                && let Pattern::Constructor { fields, .. } = &alternative.pattern
                && constructor(&alternative.pattern) == Some(":")
                && fields.contains(&(1, name))
            {
                (cells, tail) = (cells + 1, self.module.expression(outer.scrutinee));
            }
            id = parent;
        }
        let cells = vec!["_"; cells];
        Some(if ends { format!("[{}]", cells.join(", ")) } else { format!("({}:_)", cells.join(":")) })
    }

    /// For the parameter of a lambda.
    fn parameter(&self, mut function: ExprId) -> Binder {
        let mut index = 0;
        while let Some((parent, expression)) = self.parent(function) {
            match expression {
                Expr::Lambda { .. } => index += 1,
                Expr::Let { bindings, body, .. } if *body != function => {
                    let names = bindings.iter().filter(|binding| binding.value == function).map(|binding| binding.name);
                    let calls = names.flat_map(|name| self.uses(name)).take(USES);
                    return Binder::Values(calls.flat_map(|call| self.argument(call, index)).collect());
                }
                Expr::TypeLambda { .. } | Expr::Cast { .. } | Expr::Let { .. } => {}
                _ => return Binder::Values(self.siblings(function)),
            }
            function = parent;
        }
        Binder::Parameter(index)
    }

    /// Where the argument with this index comes from, at one mention of a function.
    pub fn argument(&self, function: ExprId, index: usize) -> Vec<ExprId> {
        self.operands(function).get(index).map_or_else(|| self.siblings(function), |&operand| vec![operand])
    }

    fn uses(&self, name: Name) -> impl Iterator<Item = ExprId> {
        self.locals.get(&name).into_iter().flatten().copied()
    }

    fn parent(&self, id: ExprId) -> Option<(ExprId, &'a Expr)> {
        self.parents.get(&id).map(|&parent| (parent, self.module.expression(parent)))
    }

    /// GHC starts the names of dictionaries with `$` and a letter.
    pub fn is_dictionary(&self, id: ExprId) -> bool {
        match *self.module.expression(id) {
            Expr::Apply { function, .. } => self.is_dictionary(function),
            Expr::Local(name) | Expr::Global { name, .. } => {
                let name = unqualified(self.module.name(name));
                name.starts_with("$d") && !name.starts_with("$dm") || name.starts_with("$f") && !name.contains('.')
            }
            _ => false,
        }
    }
}

pub(super) fn values(arguments: &[Argument]) -> impl DoubleEndedIterator<Item = ExprId> {
    arguments.iter().filter_map(|argument| if let Argument::Value(value) = argument { Some(*value) } else { None })
}

/// Whether a `case` binds a variable in the alternative that has this body.
fn binds(case: &Case, body: ExprId, name: Name) -> bool {
    let mut patterns = case.alternatives.iter().filter(|alternative| alternative.body == body);
    case.binder == Some(name)
        || patterns.any(|alternative| {
            matches!(&alternative.pattern, Pattern::Constructor { fields, .. }
                if fields.iter().any(|&(_, variable)| variable == name))
        })
}
