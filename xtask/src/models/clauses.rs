//! Turns the clauses of a pack's rows into Core, at the types that GHC gives the real functions.
//!
//! The row `toList : empty -> empty; some -> some` becomes
//!
//! ```text
//! def toList = \@a (x0 : Set a) -> case view x0 of {
//!   False -> case real @a x0 as r of { [] -> r; _ -> unreachable };
//!   True -> case real @a x0 as r of { (:) _ _ -> r; _ -> unreachable } };
//! ```
//!
//! where `real` is an extern that nothing models. So a model passes on and calls all that the function could.

use anyhow::{Context, Result, bail, ensure};
use ida_models::names;
use ida_models::pack::{Clause, Pack, Row, Shape};
use ida_syntax::{
    Alternative, Argument, Binding, Case, Definition, Expr, ExprId, Module, Name, Pattern, Rule, Site, Span, Type,
    TypeId,
};

use super::editor::Editor;

/// A module that uses each function with clauses once, so that its Core declares them.
pub fn probe(pack: &Pack) -> String {
    let rows = || pack.rows.iter().filter(|row| !row.clauses.is_empty());
    let imports: std::collections::BTreeSet<&str> = rows().flat_map(Row::imports).collect();
    let mut text = "{-# LANGUAGE FlexibleContexts, NoMonomorphismRestriction, TypeApplications #-}\n\
                    module Models where\nimport Data.Functor.Identity\nimport Data.Void\n"
        .to_owned();
    text.extend(imports.iter().map(|import| format!("import qualified {import}\n")));
    text.extend(rows().enumerate().map(|(index, row)| format!("use{index} = {}\n", row.expression())));
    text + "truth = True\n"
}

/// The pack's models, from the Core of its [`probe`].
pub fn models(pack: &Pack, probe: Module) -> Result<Module> {
    let (name, signature) = (format!("{}/Models", pack.package), probe.signature.clone());
    let mut writer = Writer { editor: Editor::new(Module { name, signature, ..Module::default() }), fresh: 0 };
    let span = Span { file: 0, line: 1, column: 1, end_line: 1, end_column: 1 };
    writer.editor.module.sites.push(Site {
        rule: Rule::PartialCall,
        lineage: ida_syntax::Lineage::Kept,
        span,
        missing: Vec::new(),
    });
    for (index, row) in pack.rows.iter().enumerate().filter(|(_, row)| !row.clauses.is_empty()) {
        let wanted = pack.extern_name(row);
        let declared = probe.externs.iter().find(|external| probe.name(external.name) == wanted);
        let declared =
            declared.with_context(|| format!("no program would use `{wanted}`; is it defined elsewhere?"))?;
        let real = writer.editor.external(&format!("{}/Models::real{index}", pack.package), declared.ty);
        let body =
            writer.model(row, real, declared.ty).with_context(|| format!("the clauses of `{wanted}` do not fit"))?;
        let (name, ty) = (declared.name, declared.ty);
        writer.editor.module.definitions.push(Definition {
            name,
            display: None,
            private: false,
            derived: false,
            span: None,
            ty,
            body,
        });
    }
    Ok(writer.editor.module)
}

struct Writer {
    editor: Editor,
    fresh: usize,
}

/// The call of the real function, with the variables that the clauses speak of.
struct Call<'a> {
    row: &'a Row,
    real: Name,
    /// All its type and value variables, in order.
    parameters: Vec<(Name, Option<TypeId>)>,
    arguments: Vec<(Name, TypeId)>,
    result: TypeId,
}

impl Writer {
    fn model(&mut self, row: &Row, real: Name, mut result: TypeId) -> Result<ExprId> {
        let mut parameters = Vec::new();
        self.fresh = 0;
        loop {
            let (parameter, rest) = match self.editor.module.signature.ty(result) {
                Type::Forall(variable, rest) => ((variable, None), rest),
                Type::Fun(argument, rest) => ((self.variable(), Some(argument)), rest),
                _ => break,
            };
            parameters.push(parameter);
            result = rest;
        }
        let mut values: Vec<_> = parameters.iter().filter_map(|&(name, ty)| Some((name, ty?))).collect();
        // A matcher also takes what to do if it matches, and what if not.
        let arity = row.arity() + if row.matched().is_some() { 2 } else { 0 };
        let first = values.len().checked_sub(arity).context("it has fewer arguments")?;
        let call = Call { row, real, arguments: values.split_off(first), parameters, result };
        let body = self.decide(&call, &row.clauses, &vec![None; row.arity()])?;
        Ok(call.parameters.iter().rfold(body, |body, &(parameter, ty)| {
            self.editor.add(ty.map_or(Expr::TypeLambda { parameter, body }, |ty| Expr::Lambda { parameter, ty, body }))
        }))
    }

    /// Finds the first clause that matches, given what is known of each argument, looking from left to right.
    fn decide(&mut self, call: &Call<'_>, clauses: &[Clause], known: &[Option<bool>]) -> Result<ExprId> {
        let Some((clause, later)) = clauses.split_first() else {
            let fail = Expr::Fail { site: 0, ty: call.result };
            return Ok(if call.row.rule.is_some() { self.editor.add(fail) } else { self.real(call, None) });
        };
        match clause.patterns.iter().zip(known).position(|(wanted, known)| wanted.is_some() && wanted != known) {
            None if call.row.matched().is_some() => {
                let matches = clause.result == Shape::Constructor("True".to_owned());
                let [taken, other] = if matches { [1, 2] } else { [2, 1] }.map(|index| call.arguments[index]);
                Ok(self.run(taken).unwrap_or_else(|| self.real(call, Some(other.0))))
            }
            None => {
                let value = self.real(call, None);
                self.claim(value, call.result, &clause.result)
            }
            Some(index) if known[index].is_some() => self.decide(call, later, known),
            Some(index) => {
                let mut branch = |inhabited| {
                    let mut known = known.to_vec();
                    known[index] = Some(inhabited);
                    self.decide(call, clauses, &known)
                };
                let branches = [branch(false)?, branch(true)?];
                self.by_emptiness(call.arguments[index], branches, call.result)
            }
        }
    }

    /// Runs a delayed computation, if the variable is one.
    fn run(&mut self, (name, ty): (Name, TypeId)) -> Option<ExprId> {
        let Type::Fun(token, _) = self.editor.module.signature.ty(ty) else { return None };
        (self.editor.head(token)? == ida_syntax::VOID).then(|| {
            let function = self.editor.add(Expr::Local(name));
            let token = self.editor.add(Expr::Literal { value: ida_syntax::Literal::Unknown, ty: token });
            self.editor.add(Expr::Apply { function, arguments: vec![Argument::Value(token)] })
        })
    }

    /// The call, perhaps without an argument that it is known not to use.
    fn real(&mut self, call: &Call<'_>, unused: Option<Name>) -> ExprId {
        let arguments = call.parameters.iter().map(|&(name, ty)| match ty {
            Some(ty) if unused == Some(name) => Argument::Value(self.editor.add(Expr::Unreachable { ty })),
            Some(_) => Argument::Value(self.editor.add(Expr::Local(name))),
            None => Argument::Type(self.editor.ty(Type::Var(name))),
        });
        let arguments = arguments.collect();
        self.editor.apply(call.real, arguments)
    }

    /// Chooses the first branch if the variable is empty.
    fn by_emptiness(&mut self, (name, ty): (Name, TypeId), branches: [ExprId; 2], result: TypeId) -> Result<ExprId> {
        let value = self.editor.add(Expr::Local(name));
        let head = self.editor.head(ty).context("the type of a container must be known")?;
        let (scrutinee, datatype) = if head == names::LIST {
            (value, names::LIST)
        } else {
            ensure!(ida_models::has_view(&head), "`{head}` has no view");
            let view = self.editor.view();
            (self.editor.apply(view, vec![Argument::Type(ty), Argument::Value(value)]), names::BOOL)
        };
        let patterns = self.editor.constructors(datatype).into_iter().map(|name| constructor(name, Vec::new()));
        Ok(self.case(scrutinee, patterns.zip(branches).collect(), result))
    }

    /// The value, where it has the shape.
    fn claim(&mut self, value: ExprId, ty: TypeId, shape: &Shape) -> Result<ExprId> {
        let name = self.variable();
        let [same, never] = [Expr::Local(name), Expr::Unreachable { ty }].map(|expression| self.editor.add(expression));
        let constructors = self.editor.head(ty).map(|head| self.editor.constructors(&head)).unwrap_or_default();
        let body = match shape {
            Shape::Any => return Ok(value),
            &Shape::Inhabited(some) => {
                self.by_emptiness((name, ty), if some { [never, same] } else { [same, never] }, ty)?
            }
            Shape::Constructor(wanted) => {
                let is_wanted = |&name: &Name| ida_syntax::unqualified(self.editor.module.name(name)) == wanted;
                let found =
                    constructors.into_iter().find(is_wanted).with_context(|| format!("it cannot give {wanted}"))?;
                let scrutinee = self.editor.add(Expr::Local(name));
                self.case(scrutinee, vec![(constructor(found, Vec::new()), same), (Pattern::Default, never)], ty)
            }
            Shape::Pair(shapes) => {
                let (&[pair], &[left, right]) = (&constructors[..], &self.editor.arguments(ty)[..]) else {
                    bail!("it does not give a pair");
                };
                let (mut fields, mut arguments) = (Vec::new(), vec![Argument::Type(left), Argument::Type(right)]);
                for (index, (ty, shape)) in (0..).zip([left, right].into_iter().zip(&**shapes)) {
                    let half = self.variable();
                    fields.push((index, half));
                    let half = self.editor.add(Expr::Local(half));
                    arguments.push(Argument::Value(self.claim(half, ty, shape)?));
                }
                let rebuilt = self.editor.apply(pair, arguments);
                return Ok(self.case(value, vec![(constructor(pair, fields), rebuilt)], ty));
            }
            Shape::Of(shapes) => {
                let mapped = self.each(value, ty, &shapes[1])?;
                return self.claim(mapped, ty, &shapes[0]);
            }
        };
        Ok(self.editor.add(Expr::Let { recursive: false, bindings: vec![Binding { name, ty, value }], body }))
    }

    /// Claims a shape of all that a value holds, through an extern with the type of `fmap`.
    fn each(&mut self, value: ExprId, ty: TypeId, shape: &Shape) -> Result<ExprId> {
        let Type::App(functor, element) = self.editor.module.signature.ty(ty) else {
            bail!("its result holds nothing")
        };
        let parameter = self.variable();
        let held = self.editor.add(Expr::Local(parameter));
        let body = self.claim(held, element, shape)?;
        let function = self.editor.add(Expr::Lambda { parameter, ty: element, body });
        let (map, variables) = self.editor.map_over(functor);
        let types = variables.into_iter().chain([element, element]).map(Argument::Type);
        Ok(self.editor.apply(map, types.chain([function, value].map(Argument::Value)).collect()))
    }

    fn case(&mut self, scrutinee: ExprId, alternatives: Vec<(Pattern, ExprId)>, ty: TypeId) -> ExprId {
        let alternatives = alternatives.into_iter().map(|(pattern, body)| Alternative { pattern, body }).collect();
        self.editor.add(Expr::Case(Box::new(Case { scrutinee, binder: None, test: false, ty, alternatives })))
    }

    fn variable(&mut self) -> Name {
        self.fresh += 1;
        self.editor.name(&format!("x{}", self.fresh))
    }
}

fn constructor(name: Name, fields: Vec<(u32, Name)>) -> Pattern {
    Pattern::Constructor { name, existentials: Vec::new(), fields }
}
