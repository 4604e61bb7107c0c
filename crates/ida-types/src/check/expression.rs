//! Gives each expression a type, from the leaves up.

use ida_syntax::limits::with_stack;
use ida_syntax::{Argument, Binding, Case, DatatypeKind, Expr, ExprId, INT, Name, Pattern, unqualified};
use rustc_hash::FxHashSet;

use super::table::{Node, Source, Table, Ty};
use super::{Checked, Checker, Declared, Global, at, counted, problem};

/// The datatype that a `case` takes apart, as far as its scrutinee and its patterns so far tell.
struct Matched<'a> {
    ty: Ty,
    datatype: Option<Declared<'a>>,
    /// Empty when the scrutinee's type is `?`.
    arguments: Vec<Ty>,
    covered: FxHashSet<usize>,
}

impl<'a> Checker<'a> {
    pub(super) fn definitions(&mut self, index: usize) {
        self.current = Source(index);
        let module = self.module();
        self.locals = vec![None; module.signature.names.len()];
        for definition in &module.definitions {
            self.attempt(module.positions.get(definition.body.0 as usize), |checker| {
                let ty = checker.value_type(definition.ty)?;
                checker.expect(definition.body, ty)
            });
        }
    }

    /// Takes variables out of scope until `size` are left.
    pub(super) fn unbind(&mut self, size: usize) {
        for (name, hidden) in self.shadowed.drain(size..).rev() {
            self.locals[name.0 as usize] = hidden;
        }
    }

    fn bind(&mut self, name: Name, ty: Ty) {
        self.shadowed.push((name, self.locals[name.0 as usize].replace(ty)));
    }

    /// Runs a check whose bindings end with it, and whose problems are at the expression.
    fn scoped<T>(&mut self, id: ExprId, check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let (variables, type_variables) = (self.shadowed.len(), self.table.scope_size());
        let result = with_stack(|| check(self));
        self.unbind(variables);
        self.table.leave(type_variables);
        at(self.module().positions.get(id.0 as usize), result)
    }

    fn expect(&mut self, id: ExprId, expected: Ty) -> Checked<()> {
        let found = self.infer(id)?;
        if self.table.fits(found, expected) {
            return Ok(());
        }
        let (found, expected) = (self.table.show(found), self.table.show(expected));
        let note = if found == expected { " (they differ in a module or a part not shown)" } else { "" };
        let cause = format!("this expression has type `{found}`, but `{expected}` is expected{note}");
        at(
            self.module().positions.get(id.0 as usize),
            problem(cause, "correct the expression or the type, or `cast` it"),
        )
    }

    fn infer(&mut self, id: ExprId) -> Checked<Ty> {
        self.scoped(id, |checker| checker.type_of(checker.module().expression(id)))
    }

    fn type_of(&mut self, expression: &'a Expr) -> Checked<Ty> {
        match *expression {
            Expr::Local(name) => self.locals[name.0 as usize]
                .map_or_else(|| problem(format!("the variable `{}` is not in scope", self.text(name)), "bind it"), Ok),
            Expr::Global { name, .. } => self.global(name),
            Expr::Fail { site, .. } if site as usize >= self.module().sites.len() => {
                problem(format!("site {site} is not declared"), "declare it with `site`")
            }
            Expr::Literal { ty, .. } | Expr::Fail { ty, .. } | Expr::Unreachable { ty } => self.value_type(ty),
            Expr::Cast { value, ty } => self.infer(value).and_then(|_| self.value_type(ty)),
            Expr::Apply { function, ref arguments } => {
                let function = self.infer(function)?;
                arguments.iter().try_fold(function, |function, &argument| self.apply(function, argument))
            }
            Expr::Lambda { parameter, ty, body } => {
                let domain = self.value_type(ty)?;
                self.bind(parameter, domain);
                let result = self.infer(body)?;
                Ok(self.table.make(Node::Fun(domain, result)))
            }
            Expr::TypeLambda { parameter, body } => {
                self.bind_type(parameter)?;
                let (variable, body) = (self.symbol(parameter), self.infer(body)?);
                Ok(self.table.generalise(variable, body))
            }
            Expr::Let { recursive, ref bindings, body } => {
                self.bindings(recursive, bindings)?;
                self.infer(body)
            }
            Expr::Case(ref case) => self.case(case),
        }
    }

    fn global(&mut self, name: Name) -> Checked<Ty> {
        if let Some(&ty) = self.externs.get(&(self.current, name)) {
            return Ok(self.table.convert(self.current, ty));
        }
        let name = self.text(name);
        match self.globals.get(name) {
            Some(&Global::Value { source, private: true, .. }) if source != self.current => {
                problem(format!("`{name}` is private to its module"), "remove `private` from its definition")
            }
            Some(&Global::Value { source, ty, .. }) => Ok(self.table.convert(source, ty)),
            Some(&Global::Constructor { of, index }) => Ok(self.constructor_type(of, index)),
            None => self.unknown(name, "declare it with `def` or `extern`"),
        }
    }

    fn unknown<T>(&self, name: &str, declare: &str) -> Checked<T> {
        let is_newtype = self.datatypes.values().any(|Declared { source, datatype }| {
            let signature = self.table.signature(*source);
            datatype.kind == DatatypeKind::Newtype
                && datatype.constructors.iter().any(|constructor| signature.name(constructor.name) == name)
        });
        if is_newtype {
            return problem(format!("`{name}` is the constructor of a newtype"), "use `cast` instead");
        }
        problem(format!("`{name}` is not defined"), self.remedy_for_unknown(name, declare))
    }

    fn apply(&mut self, function: Ty, argument: Argument) -> Checked<Ty> {
        match (argument, self.table.node(function)) {
            (Argument::Type(argument), _) => {
                let argument = self.type_argument(argument)?;
                self.table.instantiate(function, argument).map_or_else(|| self.misapplied(function, "a type"), Ok)
            }
            (Argument::Value(argument), Node::Fun(domain, result)) => self.expect(argument, domain).map(|()| result),
            (Argument::Value(argument), Node::Any) => self.infer(argument).map(|_| Table::ANY),
            (Argument::Value(_), _) => self.misapplied(function, "a value"),
        }
    }

    fn misapplied(&self, function: Ty, argument: &str) -> Checked<Ty> {
        let remedy = match self.table.node(function) {
            Node::Forall(_) => "give it its type arguments first, as `@TYPE`",
            _ => "remove the argument",
        };
        problem(format!("an expression of type `{}` is applied to {argument}", self.table.show(function)), remedy)
    }

    fn bindings(&mut self, recursive: bool, bindings: &'a [Binding]) -> Checked<()> {
        if recursive {
            self.distinct(bindings.iter().map(|binding| binding.name))?;
            for binding in bindings {
                let ty = self.value_type(binding.ty)?;
                self.bind(binding.name, ty);
            }
        }
        for binding in bindings {
            let ty = self.value_type(binding.ty)?;
            self.expect(binding.value, ty)?;
            self.bind(binding.name, ty);
        }
        Ok(())
    }

    fn distinct(&self, names: impl ExactSizeIterator<Item = Name>) -> Checked<()> {
        if names.len() < 2 {
            return Ok(());
        }
        let mut seen = FxHashSet::default();
        match names.filter(|&name| self.text(name) != "_").find(|&name| !seen.insert(name)) {
            Some(name) => problem(format!("the variable `{}` is bound twice", self.text(name)), "rename one of them"),
            None => Ok(()),
        }
    }

    fn case(&mut self, case: &'a Case) -> Checked<Ty> {
        let (ty, result) = (self.infer(case.scrutinee)?, self.value_type(case.ty)?);
        let (head, arguments) = self.table.spine(ty);
        let datatype = match head {
            Node::Con(name) => self.datatypes.get(self.table.text(name)).copied(),
            _ => None,
        };
        let mut matched = Matched { ty, datatype, arguments, covered: FxHashSet::default() };
        if let Some(binder) = case.binder {
            self.bind(binder, ty);
        }
        for alternative in &case.alternatives {
            self.scoped(alternative.body, |checker| {
                checker.pattern(&alternative.pattern, &mut matched)?;
                checker.expect(alternative.body, result)
            })?;
        }
        if case.alternatives.iter().all(|alternative| alternative.pattern != Pattern::Default) {
            self.exhaustive(case, &matched)?;
        }
        Ok(result)
    }

    fn exhaustive(&mut self, case: &Case, matched: &Matched<'a>) -> Checked<()> {
        let has_literals =
            case.alternatives.iter().any(|alternative| matches!(alternative.pattern, Pattern::Literal(_)));
        let missed = match matched.datatype {
            Some(Declared { source, datatype }) if !datatype.constructors.is_empty() => {
                let signature = self.table.signature(source);
                let missed = (0..datatype.constructors.len()).find(|index| !matched.covered.contains(index));
                missed.map(|index| format!("`{}`", unqualified(signature.name(datatype.constructors[index].name))))
            }
            _ => (has_literals || matched.ty == self.table.named(INT)).then(|| "every value".to_owned()),
        };
        let remedy =
            "end it in `_ -> fail incomplete-match TYPE`, or in `_ -> unreachable TYPE` if nothing else can occur";
        missed.map_or(Ok(()), |missed| problem(format!("this `case` does not cover {missed}"), remedy))
    }

    /// Checks a pattern and brings its variables into scope.
    fn pattern(&mut self, pattern: &'a Pattern, matched: &mut Matched<'a>) -> Checked<()> {
        let Pattern::Constructor { name, existentials, fields } = pattern else { return Ok(()) };
        let name = self.text(*name);
        let (of, index) = match self.globals.get(name) {
            Some(&Global::Constructor { of, index }) => (of, index),
            Some(_) => return problem(format!("`{name}` is not a constructor"), "match on a constructor or a literal"),
            None => return self.unknown(name, "declare it with `data`; `case ... as x` names the scrutinee"),
        };
        if matched.ty == Table::ANY {
            matched.datatype.get_or_insert(of);
        }
        let same_arity = matched.ty == Table::ANY || matched.arguments.len() == of.datatype.parameters.len();
        if !(same_arity && matched.datatype.is_some_and(|declared| std::ptr::eq(declared.datatype, of.datatype))) {
            let cause =
                format!("`{name}` is not a constructor of the scrutinee's type `{}`", self.table.show(matched.ty));
            return problem(cause, "match on the constructors of that one type, or `cast` the scrutinee");
        }
        if !matched.covered.insert(index) {
            return problem(format!("`{name}` is matched twice"), "remove the second alternative");
        }
        let constructor = &of.datatype.constructors[index];
        if existentials.len() != constructor.existentials.len() {
            let cause = format!("`{name}` has {}", counted(constructor.existentials.len(), "existential type"));
            return problem(cause, "bind each one, as `@a`, and no others");
        }
        if fields.iter().any(|&(field, _)| field as usize >= constructor.fields.len()) {
            let cause = format!("`{name}` has only {}", counted(constructor.fields.len(), "field"));
            return problem(cause, "bind no more than those; they are numbered from 0");
        }
        let mut ty = self.constructor_type(of, index);
        for parameter in 0..of.datatype.parameters.len() {
            let argument = matched.arguments.get(parameter).copied().unwrap_or(Table::ANY);
            ty = self.table.instantiate(ty, argument).unwrap_or(Table::ANY);
        }
        for &existential in existentials {
            let argument = self.bind_type(existential)?;
            ty = self.table.instantiate(ty, argument).unwrap_or(Table::ANY);
        }
        self.bind_fields(ty, fields)
    }

    /// `constructor` is its type with all type arguments given.
    fn bind_fields(&mut self, mut constructor: Ty, fields: &[(u32, Name)]) -> Checked<()> {
        self.distinct(fields.iter().map(|&(_, name)| name))?;
        let mut types = Vec::new();
        for &(index, name) in fields {
            while types.len() <= index as usize
                && let Node::Fun(field, rest) = self.table.node(constructor)
            {
                types.push(field);
                constructor = rest;
            }
            self.bind(name, types.get(index as usize).copied().unwrap_or(Table::ANY));
        }
        Ok(())
    }
}
