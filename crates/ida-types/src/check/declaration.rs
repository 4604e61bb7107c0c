//! Checks everything but expressions: datatypes, the types that a module writes, externs, exports and entries.

use ida_syntax::limits::with_stack;
use ida_syntax::{
    ARROW, Constructor, Datatype, DatatypeKind, Definition, Export, Extern, INT, Name, Type, TypeId, VOID, module_of,
};

use super::table::{Node, Source, Ty};
use super::{Checked, Checker, Declared, Global, counted, problem};

/// How many more arguments a type needs before it has values; `None` where only kinds could tell.
pub(super) type Arity = Option<usize>;

impl<'a> Checker<'a> {
    /// Each pass needs the one before it to have seen every module.
    pub(super) fn declarations(&mut self) {
        for pass in [Self::declare_datatypes, Self::declare_values, Self::check_declarations] {
            for index in 0..self.modules.len() {
                self.current = Source(index);
                pass(self);
            }
        }
    }

    /// A type that the module writes for a value.
    pub(super) fn value_type(&mut self, id: TypeId) -> Checked<Ty> {
        self.saturated(id)?;
        self.type_argument(id)
    }

    /// A type that the module writes, of any kind.
    pub(super) fn type_argument(&mut self, id: TypeId) -> Checked<Ty> {
        self.arity(id)?;
        let ty = self.table.convert(self.current, id);
        match self.table.unbound(ty) {
            Some(variable) => problem(
                format!("the type variable `{}` is not in scope", self.table.text(variable)),
                "bind it with `forall`, `\\@` or `@` in a pattern, or start a type's name with a capital",
            ),
            None => Ok(ty),
        }
    }

    pub(super) fn constructor_type(&mut self, Declared { source, datatype }: Declared<'a>, index: usize) -> Ty {
        let signature = self.table.signature(source);
        let constructor = &datatype.constructors[index];
        let name = signature.name(constructor.name);
        if let Some(&ty) = self.constructor_types.get(&(source, name)) {
            return ty;
        }
        let mut ty = self.table.named(signature.name(datatype.name));
        for &parameter in &datatype.parameters {
            let symbol = self.table.symbol(signature.name(parameter));
            let argument = self.table.make(Node::Free(symbol));
            ty = self.table.make(Node::App(ty, argument));
        }
        for field in constructor.fields.iter().rev() {
            let field = self.table.convert(source, field.ty);
            ty = self.table.make(Node::Fun(field, ty));
        }
        for &variable in datatype.parameters.iter().chain(&constructor.existentials).rev() {
            let variable = self.table.symbol(signature.name(variable));
            ty = self.table.generalise(variable, ty);
        }
        self.constructor_types.insert((source, name), ty);
        ty
    }

    /// Brings a type variable into scope.
    pub(super) fn bind_type(&mut self, name: Name) -> Checked<Ty> {
        let variable = self.symbol(name);
        if !self.table.enter(variable) {
            return problem(format!("the type variable `{}` is bound twice", self.text(name)), "rename one of them");
        }
        Ok(self.table.make(Node::Free(variable)))
    }

    fn declare_datatypes(&mut self) {
        let module = self.module();
        for (index, datatype) in module.signature.datatypes.iter().enumerate() {
            self.attempt(module.datatype_positions.get(index), |checker| checker.declare_datatype(datatype));
        }
    }

    fn declare_datatype(&mut self, datatype: &'a Datatype) -> Checked<()> {
        let (name, declared) = (self.text(datatype.name), Declared { source: self.current, datatype });
        if let Some(&earlier) = self.datatypes.get(name) {
            // A summary repeats the datatypes that it mentions, which may be this module's own.
            let is_imported = earlier.source.0 >= self.modules.len();
            if earlier.source == self.current || !(is_imported || datatype.foreign && earlier.datatype.foreign) {
                let remedy = "declare a project's type once and import it, and mark any other `foreign`";
                return problem(format!("the type `{name}` is declared twice"), remedy);
            }
            if !self.same_declaration(earlier, declared) {
                let remedy = "make the declarations the same in every module";
                return problem(format!("the type `{name}` is declared differently in another module"), remedy);
            }
            self.add_datatype(declared);
            return Ok(());
        }
        let count = self.globals.len();
        self.add_datatype(declared);
        if datatype.kind != DatatypeKind::Newtype && self.globals.len() != count + datatype.constructors.len() {
            return problem(format!("a constructor of `{name}` has a name that is already taken"), "rename it");
        }
        Ok(())
    }

    fn same_declaration(&mut self, left: Declared<'a>, right: Declared<'a>) -> bool {
        let shape = |Declared { source, datatype }: Declared<'a>| {
            let signature = self.table.signature(source);
            let constructor = |constructor: &Constructor| {
                let strictness: Vec<bool> = constructor.fields.iter().map(|field| field.strict).collect();
                (signature.name(constructor.name), strictness)
            };
            let constructors: Vec<_> = datatype.constructors.iter().map(constructor).collect();
            (datatype.kind, datatype.foreign, datatype.parameters.len(), constructors)
        };
        shape(left) == shape(right)
            && (0..left.datatype.constructors.len())
                .all(|index| self.constructor_type(left, index) == self.constructor_type(right, index))
    }

    fn declare_values(&mut self) {
        let module = self.module();
        for &Definition { name, ty, private, body, .. } in &module.definitions {
            self.attempt(module.positions.get(body.0 as usize), |checker| {
                let value = Global::Value { source: checker.current, ty, private };
                let is_new = checker.globals.insert(module.name(name), value).is_none();
                if is_new { Ok(()) } else { declared_twice(module.name(name)) }
            });
        }
        for Extern { name, ty, position, .. } in &module.externs {
            self.attempt(Some(position), |checker| {
                let is_taken = match checker.globals.get(module.name(*name)) {
                    Some(&Global::Value { source, .. }) => source == checker.current,
                    other => other.is_some(),
                };
                let is_new = checker.externs.insert((checker.current, *name), *ty).is_none();
                if is_new && !is_taken { Ok(()) } else { declared_twice(module.name(*name)) }
            });
        }
    }

    fn check_declarations(&mut self) {
        let module = self.module();
        for (index, datatype) in module.signature.datatypes.iter().enumerate() {
            self.attempt(module.datatype_positions.get(index), |checker| checker.check_datatype(datatype));
        }
        for external in &module.externs {
            self.attempt(Some(&external.position), |checker| checker.value_type(external.ty).map(drop));
        }
        for definition in &module.definitions {
            let position = module.positions.get(definition.body.0 as usize);
            self.attempt(position, |checker| checker.value_type(definition.ty).map(drop));
        }
        for &export in module.exports.iter().flatten() {
            self.attempt(None, |checker| checker.check_export(export));
        }
        for &entry in &module.entries {
            self.attempt(None, |checker| checker.check_mentioned("entry", entry));
        }
    }

    fn check_datatype(&mut self, datatype: &'a Datatype) -> Checked<()> {
        let name = self.text(datatype.name);
        match (datatype.kind, &datatype.constructors[..]) {
            (DatatypeKind::Data, _) | (DatatypeKind::Class, [_]) => {}
            (DatatypeKind::Newtype, [only]) if only.fields.len() == 1 && only.existentials.is_empty() => {}
            (DatatypeKind::Opaque | DatatypeKind::Evidence, []) => {}
            (DatatypeKind::Class, _) => {
                return problem(format!("the class `{name}` must have one constructor"), "give it one, or use `data`");
            }
            (DatatypeKind::Newtype, _) => {
                let cause = format!("the newtype `{name}` must have one constructor, one field and no existentials");
                return problem(cause, "use `data`");
            }
            _ => return problem(format!("the opaque type `{name}` has constructors"), "use `data`"),
        }
        datatype.parameters.iter().try_for_each(|&parameter| self.bind_type(parameter).map(drop))?;
        for constructor in &datatype.constructors {
            constructor.existentials.iter().try_for_each(|&variable| self.bind_type(variable).map(drop))?;
            constructor.fields.iter().try_for_each(|field| self.value_type(field.ty).map(drop))?;
            self.table.leave(datatype.parameters.len());
        }
        Ok(())
    }

    /// Exports and entries may name modules that are not imported, so only this module's own names can be missed.
    fn is_own(&self, name: Name) -> bool {
        module_of(self.text(name)) == Some(&self.module().name)
    }

    fn check_mentioned(&self, role: &str, name: Name) -> Checked<()> {
        let text = self.text(name);
        if self.is_own(name) && !self.globals.contains_key(text) && !self.externs.contains_key(&(self.current, name)) {
            return problem(format!("the {role} `{text}` is not defined"), "define it, or take it off the list");
        }
        Ok(())
    }

    fn check_export(&self, export: Export) -> Checked<()> {
        let (datatype, constructor, field) = match export {
            Export::Value(name) | Export::Instance(name) => return self.check_mentioned("export", name),
            Export::Open(datatype) if self.is_own(datatype) && !self.datatypes.contains_key(self.text(datatype)) => {
                let cause = format!("the exported type `{}` is not declared", self.text(datatype));
                return problem(cause, "declare it, or take it off the list");
            }
            Export::Open(_) => return Ok(()),
            Export::Constructor { datatype, constructor } => (datatype, constructor, None),
            Export::Field { datatype, constructor, index } => (datatype, constructor, Some(index as usize)),
        };
        let is_declared = self.datatypes.get(self.text(datatype)).map_or(!self.is_own(datatype), |declared| {
            declared.datatype.constructors.iter().any(|candidate| {
                self.table.signature(declared.source).name(candidate.name) == self.text(constructor)
                    && field.is_none_or(|index| index < candidate.fields.len())
            })
        });
        if is_declared {
            return Ok(());
        }
        let field = field.map(|index| format!("field {index} of the ")).unwrap_or_default();
        let (constructor, datatype) = (self.text(constructor), self.text(datatype));
        let cause = format!("the exported {field}constructor `{constructor}` of `{datatype}` is not declared");
        problem(cause, "declare it, or take it off the list; fields are numbered from 0")
    }

    fn saturated(&mut self, id: TypeId) -> Checked<()> {
        match self.arity(id)? {
            Some(missing @ 1..) => {
                let cause = format!("the type `{}` lacks {}", self.show_written(id), counted(missing, "argument"));
                problem(cause, "give it one for each of its parameters")
            }
            _ => Ok(()),
        }
    }

    fn arity(&mut self, id: TypeId) -> Checked<Arity> {
        if let Some(&arity) = self.arities.get(&(self.current, id)) {
            return Ok(arity);
        }
        let arity = with_stack(|| match self.module().signature.ty(id) {
            Type::Any | Type::Var(_) => Ok(None),
            Type::Con(name) => self.declared_arity(self.text(name)),
            Type::App(head, argument) => match self.arity(argument).and_then(|_| self.arity(head))? {
                Some(0) => {
                    let cause = format!("the type `{}` has too many arguments", self.show_written(id));
                    problem(cause, "give it one for each of its parameters")
                }
                arity => Ok(arity.map(|missing| missing - 1)),
            },
            Type::Fun(domain, result) => self.saturated(domain).and_then(|()| self.saturated(result)).map(|()| Some(0)),
            Type::Forall(_, body) => self.saturated(body).map(|()| Some(0)),
        })?;
        self.arities.insert((self.current, id), arity);
        Ok(arity)
    }

    fn declared_arity(&self, name: &str) -> Checked<Arity> {
        match (name, self.datatypes.get(name).map(|declared| declared.datatype)) {
            (INT | VOID, _) => Ok(Some(0)),
            (ARROW, _) => Ok(Some(2)),
            (_, Some(Datatype { kind: DatatypeKind::Opaque | DatatypeKind::Evidence, .. })) => Ok(None),
            (_, Some(datatype)) => Ok(Some(datatype.parameters.len())),
            (_, None) => problem(
                format!("the type `{name}` is not declared"),
                self.remedy_for_unknown(name, "declare it with `data` or `opaque`"),
            ),
        }
    }

    fn show_written(&mut self, id: TypeId) -> String {
        let ty = self.table.convert(self.current, id);
        self.table.show(ty)
    }
}

fn declared_twice(name: &str) -> Checked<()> {
    problem(format!("`{name}` is defined twice"), "rename or remove one of the two")
}
