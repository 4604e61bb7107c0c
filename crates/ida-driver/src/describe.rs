//! Puts the schemes of an interface into words, with the names and places that reports use.

use ida_infer::Description;
use ida_interface::{Interface, Summary};
use ida_syntax::{unqualified, without_unit};

use crate::error::guard;
use crate::sites::location;
use crate::{Definition, Error, Outcome};

impl Outcome {
    /// The definitions called `name` or `Module.name`.
    pub fn definitions(&self, name: &str) -> Vec<Definition> {
        let mut found = Vec::new();
        for (module, interface) in self.modules.iter().zip(&self.interfaces.0) {
            let qualified = name.strip_prefix(&module.name).and_then(|rest| rest.strip_prefix('.'));
            let is_wanted = |it: &ida_interface::Definition| it.display == name || Some(&*it.display) == qualified;
            found.extend(definitions(interface, &module.sources[0], is_wanted).into_iter().flatten());
        }
        found
    }
}

/// The wanted definitions of a module, in the order of its source. `own_file` is that source if it names none.
pub fn definitions(
    interface: &Interface,
    own_file: &str,
    is_wanted: impl Fn(&ida_interface::Definition) -> bool,
) -> Result<Vec<Definition>, Error> {
    let details = &interface.details;
    let module = without_unit(&interface.summary.module);
    let mut definitions = Vec::new();
    for summary in [&interface.summary, &details.private] {
        let definition_of = |value: &ida_interface::Value| {
            Some(&details.definitions[details.definition(summary.signature.name(value.name))?])
                .filter(|it| is_wanted(it))
        };
        let (wanted, values): (Vec<_>, Vec<_>) =
            summary.values.iter().filter_map(|value| Some((definition_of(value)?, value.clone()))).unzip();
        if wanted.is_empty() {
            continue;
        }
        let signature = summary.signature.clone();
        let part = Summary { module: summary.module.clone(), precision: summary.precision, signature, values };
        let described = guard(|| format!("describing module `{module}`"), || Ok(ida_infer::describe(&part)))?;
        definitions.extend(pair(wanted, described).map(|(definition, description)| Definition {
            module: module.to_owned(),
            name: definition.display.clone(),
            location: definition.span.map(|span| location(span, interface, own_file)),
            widened: definition.widened,
            description,
        }));
    }
    definitions.sort_by(|a, b| (a.location.is_none(), &a.location).cmp(&(b.location.is_none(), &b.location)));
    Ok(definitions)
}

fn pair(
    definitions: Vec<&ida_interface::Definition>,
    descriptions: Vec<Description>,
) -> impl Iterator<Item = (&ida_interface::Definition, Description)> {
    let mut by_name: std::collections::HashMap<String, Description> =
        descriptions.into_iter().map(|description| (description.name.clone(), description)).collect();
    definitions.into_iter().filter_map(move |it| Some((it, by_name.remove(unqualified(&it.name))?)))
}
