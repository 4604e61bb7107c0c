//! Makes up a program's datatypes, its pool of types and the types of its definitions.

use std::fmt::Write;
use std::rc::Rc;

use ida_syntax::DatatypeKind;

use super::ty::{Constructor, Datatype, Field, Node, Ty, Variable};
use super::{Generator, choose, choose_late};
use crate::catalogue::FIRST_MODULE;

impl Generator<'_> {
    /// Fills the pool, and gives the declarations of the program's own datatypes.
    pub(super) fn declare_types(&mut self) -> String {
        let heads: Vec<Ty> =
            (0..self.rng.usize(1..=3)).map(|index| Ty::con(&format!("{FIRST_MODULE}::D{index}"))).collect();
        let mut text = String::new();
        for index in 0..heads.len() {
            // The datatype before the last may mention the last, which gives mutual recursion.
            let is_mutual = index + 2 == heads.len() && self.chance(15);
            let has_parameter = index > 0 && index + 1 == heads.len() && !text.contains(&heads[index].to_string());
            let parameters = if has_parameter && self.chance(40) { vec![Variable::bound('p')] } else { Vec::new() };
            let datatype =
                self.datatype_declaration(index, &heads[index..index + 1 + usize::from(is_mutual)], parameters);
            self.write_datatype(&datatype, &mut text);
            if datatype.parameters.is_empty() {
                self.pool.push(datatype.head.clone());
            } else {
                self.unaries.push(datatype.head.clone());
                self.pool.push(datatype.head.of(&self.pool[0]));
            }
            self.datatypes.push(Rc::new(datatype));
        }
        for template in self.offered.unaries.clone() {
            let polymorphic = self.fill(&template);
            let Node::Forall(_, applied) = polymorphic.node() else { continue };
            self.unaries.extend(applied.split().map(|(unary, _)| unary));
        }
        for _ in 0..self.features.len().min(2) + self.rng.usize(..2) {
            let shape = self.shape();
            self.pool.extend(shape);
        }
        text
    }

    pub(super) fn definition_type(&mut self) -> Ty {
        let mut ty = match self.rng.u8(..20) {
            0..7 if !self.offered.signatures.is_empty() => {
                let template = self.offered.signatures[self.rng.usize(..self.offered.signatures.len())].clone();
                return self.fill(&template);
            }
            7..10 => return self.polymorphic_type(),
            10..13 => return self.some_type(),
            13..15 => return self.some_type().to(&self.stock.ty("Bool")),
            15..17 if self.has("booleans") => return self.some_type().to(&self.stock.ty("Bool")),
            17 => Ty::con(ida_syntax::INT),
            _ => self.some_type(),
        };
        for _ in 0..1 + usize::from(self.chance(30)) {
            ty = self.some_type().to(&ty);
        }
        ty
    }

    /// A type that is worth passing around here.
    pub(super) fn some_type(&mut self) -> Ty {
        let local = if self.chance(25) { choose_late(&mut self.rng, &self.scope.locals) } else { None };
        local.map_or_else(|| self.pool[self.rng.usize(..self.pool.len())].clone(), |local| local.ty)
    }

    /// A type of the right kind for a variable.
    pub(super) fn some_type_for(&mut self, variable: Variable) -> Ty {
        if variable.letter != 'm' {
            return self.some_type();
        }
        let in_scope =
            self.scope.type_variables.iter().rfind(|it| matches!(it.node(), Node::Var(it) if it.letter == 'm'));
        let in_scope = in_scope.cloned().filter(|_| self.rng.bool());
        in_scope.or_else(|| choose(&mut self.rng, &self.unaries)).unwrap_or_else(|| self.stock.ty("Maybe"))
    }

    pub(super) fn polymorphic_type(&mut self) -> Ty {
        let variable = Variable::bound('a');
        let a = Ty::var(variable);
        let part = |generator: &mut Self| match (generator.rng.u8(..8), choose(&mut generator.rng, &generator.unaries))
        {
            (0..3, Some(unary)) => unary.of(&a),
            (3, _) => a.to(&generator.some_type()),
            (4, _) => generator.some_type().to(&a),
            (5, _) => generator.some_type(),
            _ => a.clone(),
        };
        let result = part(self);
        let result = if self.chance(70) { a.to(&result) } else { result };
        Ty::forall(variable, part(self).to(&result))
    }

    fn shape(&mut self) -> Option<Ty> {
        choose(&mut self.rng, &self.offered.shapes).map(|template| self.fill(&template))
    }

    /// Puts types of the pool for a template's leading `x` and `y`.
    fn fill(&mut self, template: &Ty) -> Ty {
        match template.node() {
            Node::Forall(variable, body) if matches!(variable.letter, 'x' | 'y') => {
                let early = self.rng.usize(..self.pool.len()).min(self.rng.usize(..self.pool.len() + 1));
                self.fill(&body.substitute(&[(*variable, self.pool[early].clone())]))
            }
            _ => template.clone(),
        }
    }

    /// `group` is the datatype's own head and any later one that it may mention.
    fn datatype_declaration(&mut self, index: usize, group: &[Ty], parameters: Vec<Variable>) -> Datatype {
        let head = group[0].clone();
        let parameter = parameters.first().map(|&parameter| Ty::var(parameter));
        let own = parameter.as_ref().map_or(head.clone(), |parameter| head.of(parameter));
        let (kind, count) = match self.rng.u8(..10) {
            0 if index > 0 => (DatatypeKind::Newtype, 1),
            1..5 if index > 0 => (DatatypeKind::Data, 1),
            _ => (DatatypeKind::Data, self.rng.usize(2..=3)),
        };
        let constructor = |number: usize| {
            let fields = match (kind, count) {
                (DatatypeKind::Newtype, _) => 1,
                (_, 1) => self.rng.usize(2..=3),
                _ if index == 0 && (number == 0 || self.chance(60)) => 0,
                _ => self.rng.usize(..=2),
            };
            let field = |_| {
                let recursive = (number > 0).then(|| if group.len() > 1 && self.rng.bool() { &group[1] } else { &own });
                let ty = self.field_type(recursive, parameter.as_ref());
                Field { strict: kind == DatatypeKind::Data && (ty.head_name() == "Equal" || self.chance(15)), ty }
            };
            let written = format!("{FIRST_MODULE}::K{index}{}", (b'a' + number as u8) as char);
            Constructor { written, existentials: Vec::new(), fields: (0..fields).map(field).collect() }
        };
        Datatype { constructors: (0..count).map(constructor).collect(), head, kind, parameters }
    }

    fn field_type(&mut self, recursive: Option<&Ty>, parameter: Option<&Ty>) -> Ty {
        let earlier = choose(&mut self.rng, &self.pool);
        let base = match (self.rng.u8(..10), recursive, parameter) {
            (0..4, Some(recursive), _) => recursive.clone(),
            (4, Some(_), Some(parameter)) if self.has("indexed types") => {
                return self.stock.ty("Equal").of(parameter).of(&self.pool[0]);
            }
            (4..8, _, Some(parameter)) => parameter.clone(),
            _ => earlier.unwrap_or_else(|| self.stock.ty("Bool")),
        };
        match self.rng.u8(..12) {
            0 => self.stock.ty("Maybe").of(&base),
            1 => self.stock.ty("List").of(&base),
            2..6 => {
                self.pool.insert(0, base.clone());
                let shape = self.shape();
                self.pool.remove(0);
                shape.unwrap_or(base)
            }
            _ => base,
        }
    }

    fn write_datatype(&mut self, datatype: &Datatype, text: &mut String) {
        _ = write!(
            text,
            "{} {}",
            if datatype.kind == DatatypeKind::Newtype { "newtype" } else { "data" },
            datatype.head
        );
        datatype.parameters.iter().for_each(|parameter| _ = write!(text, " {parameter}"));
        let is_record = self.rng.bool();
        for (index, constructor) in datatype.constructors.iter().enumerate() {
            _ = write!(text, " {} {}", if index == 0 { "=" } else { "|" }, constructor.written);
            for (position, Field { strict, ty }) in constructor.fields.iter().enumerate() {
                let label = if is_record { format!("{{l{index}{position}}} ") } else { String::new() };
                _ = write!(text, " {label}{}{ty}", if *strict { "!" } else { "" });
            }
        }
        text.push_str(";\n");
    }
}
