//! What is wrong with a declaration, in words for its author.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    pub cause: String,
    pub remedy: String,
    /// How many lines into the declaration it is.
    pub line: u32,
}

impl Mistake {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Mistake {
        Mistake { cause: cause.into(), remedy: remedy.into(), line: 0 }
    }

    /// The same with the nearest right spelling for a remedy, if one is near.
    pub(crate) fn or_nearest<'a>(self, wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Mistake {
        match nearest(wrong, known) {
            Some(right) => Mistake { remedy: format!("did you mean `{right}`?"), ..self },
            None => self,
        }
    }
}

/// Another word that a slip of the fingers could have turned into this one.
pub(crate) fn nearest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let distance = |word: &str| strsim::osa_distance(&wrong.to_lowercase(), &word.to_lowercase());
    let others = known.into_iter().filter(|&word| word != wrong).map(|word| (distance(word), word));
    others.min().filter(|&(distance, _)| distance <= wrong.len().div_ceil(3)).map(|(_, word)| word)
}
