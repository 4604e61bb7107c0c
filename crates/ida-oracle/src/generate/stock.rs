//! The catalogue in the generator's terms, sorted by feature.

use std::rc::Rc;

use ida_syntax::{Module, Name, module_of, without_unit};
use rustc_hash::FxHashMap;

use super::ty::{Constructor, Datatype, Field, Term, Ty, Variable, written};
use crate::catalogue::CATALOGUE;

thread_local! {
    pub(super) static STOCK: Stock = Stock::new();
}

pub(super) struct Stock {
    pub features: Vec<Feature>,
    /// By short name.
    pub datatypes: FxHashMap<String, Rc<Datatype>>,
}

#[derive(Clone, Default)]
pub(super) struct Feature {
    pub values: Vec<Term>,
    pub shapes: Vec<Ty>,
    pub unaries: Vec<Ty>,
    pub signatures: Vec<Ty>,
}

impl Stock {
    fn new() -> Stock {
        let module = &CATALOGUE.module;
        let mut features = vec![Feature::default(); CATALOGUE.features.len()];
        for definition in module.definitions.iter().filter(|definition| !definition.private) {
            let name = module.name(definition.name);
            let term = Term { text: written(name).into(), ty: Ty::from_core(&module.signature, definition.ty) };
            features[CATALOGUE.feature_of(name)].values.push(term);
        }
        for external in &module.externs {
            let name = module.name(external.name);
            let feature = &mut features[CATALOGUE.feature_of(name)];
            let templates = match module_of(name).and_then(|module| module.strip_suffix(without_unit(module))) {
                Some("shape/") => &mut feature.shapes,
                Some("unary/") => &mut feature.unaries,
                Some("signature/") => &mut feature.signatures,
                _ => continue,
            };
            templates.push(Ty::from_core(&module.signature, external.ty));
        }
        let datatypes = module.signature.datatypes.iter().map(|datatype| convert(module, datatype));
        Stock { features, datatypes: datatypes.map(|it| (it.head.head_name().to_owned(), Rc::new(it))).collect() }
    }

    /// One of the catalogue's types, by the short name that its file has.
    pub fn ty(&self, short: &str) -> Ty {
        self.datatypes[ida_syntax::unqualified(CATALOGUE.full(short).trim_matches('`'))].head.clone()
    }
}

fn convert(module: &Module, datatype: &ida_syntax::Datatype) -> Datatype {
    let variables = |names: &[Name]| names.iter().map(|&name| Variable::named(module.name(name))).collect();
    let field =
        |field: &ida_syntax::Field| Field { strict: field.strict, ty: Ty::from_core(&module.signature, field.ty) };
    let constructor = |constructor: &ida_syntax::Constructor| Constructor {
        written: written(module.name(constructor.name)),
        existentials: variables(&constructor.existentials),
        fields: constructor.fields.iter().map(field).collect(),
    };
    Datatype {
        head: Ty::con(module.name(datatype.name)),
        kind: datatype.kind,
        parameters: variables(&datatype.parameters),
        constructors: datatype.constructors.iter().map(constructor).collect(),
    }
}
