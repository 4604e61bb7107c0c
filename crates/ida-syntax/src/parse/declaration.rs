//! Parses the items for declared refinements, and gives each declaration a definition in which to be checked.

use super::{Kind, Parsed, Parser};
use crate::{CHECK_SUFFIX, Declaration, Definition, Expr, ExprId, Name, Type, TypeId, unqualified};

const DECLARE: &str = "`declare [LINE:COLUMN-LINE:COLUMN] \"TEXT\" of NAME;`";

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parsed<()> {
        let span = self.span()?.ok_or_else(|| self.unexpected("a span", DECLARE))?;
        let text = self.string(DECLARE)?;
        let subject = if self.eat(Kind::Of)? { Some(self.global(DECLARE)?) } else { None };
        let mut similar = Vec::new();
        while self.at(Kind::String) {
            similar.push(self.string(DECLARE)?);
        }
        self.module.declarations.push(Declaration { span, text, subject, similar, is_waived: false, check: None });
        Ok(())
    }

    pub(super) fn waiver(&mut self) -> Parsed<()> {
        const FORM: &str = "`waive NUMBER;` after the `declare` item with that number, counted from 0";
        let index = self.lexer.raw().parse::<usize>().ok().filter(|&index| index < self.module.declarations.len());
        let index = index.ok_or_else(|| self.unexpected("the number of a declaration", FORM))?;
        self.module.declarations[index].is_waived = true;
        self.lexer.advance()
    }

    /// That of a function shares its body. That of a constructor takes its fields, and does nothing with them.
    pub(super) fn add_checks(&mut self) -> Parsed<()> {
        for index in 0..self.module.declarations.len() {
            let Declaration { subject: Some(subject), span, .. } = self.module.declarations[index] else { continue };
            let name = self.intern(&format!("{}{CHECK_SUFFIX}", self.text(subject)));
            let defined = |name: Name| self.module.definitions.iter().find(|definition| definition.name == name);
            let (span, ty, body) = match (defined(name), defined(subject)) {
                (Some(_), _) => continue,
                (None, Some(function)) => (function.span, function.ty, function.body),
                (None, None) => {
                    let Some(ty) = self.taking_fields(subject)? else { continue };
                    self.module.expressions.push(Expr::Unreachable { ty });
                    self.module.positions.push(self.lexer.position);
                    (Some(span), ty, ExprId(self.module.expressions.len() as u32 - 1))
                }
            };
            let display = unqualified(self.text(subject)).to_owned();
            let display = Some(self.intern(&display));
            self.module.definitions.push(Definition { name, display, private: true, derived: false, span, ty, body });
            self.module.declarations[index].check = Some(name);
        }
        Ok(())
    }

    /// The type of a function of the fields of one of the module's own constructors.
    fn taking_fields(&mut self, name: Name) -> Parsed<Option<TypeId>> {
        let own = self.builder.signature().datatypes.iter().filter(|datatype| !datatype.foreign);
        let mut constructors = own.flat_map(|datatype| datatype.constructors.iter().map(move |one| (datatype, one)));
        let Some((datatype, constructor)) = constructors.find(|(_, one)| one.name == name) else { return Ok(None) };
        let variables = [&datatype.parameters[..], &constructor.existentials].concat();
        let fields: Vec<TypeId> = constructor.fields.iter().map(|field| field.ty).collect();
        let result = self.make(Type::Any)?;
        let function = fields.into_iter().try_rfold(result, |rest, field| self.make(Type::Fun(field, rest)))?;
        variables.into_iter().try_rfold(function, |body, variable| self.make(Type::Forall(variable, body))).map(Some)
    }
}
