//! Names that are legal in a target language and never clash.

use hashbrown::{HashMap, HashSet};

/// Hands out names. Two are never equal, even ignoring letter case.
pub(super) struct Names {
    taken: HashSet<String>,
    /// How many suffixes have been tried for each wanted name.
    tries: HashMap<String, usize>,
}

impl Names {
    pub(super) fn new<'a>(reserved: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            taken: reserved.into_iter().map(str::to_lowercase).collect(),
            tries: HashMap::new(),
        }
    }

    /// `wanted`, with a number added if it is taken.
    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let tries = self.tries.entry_ref(wanted).or_insert(1);
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.to_lowercase()) {
            *tries += 1;
            name = format!("{wanted}_{tries}");
        }
        name
    }

    /// A fresh name of ASCII letters, digits and `_` that starts with a letter of `prefix`.
    pub(super) fn identifier(&mut self, prefix: &str, text: impl std::fmt::Display) -> String {
        let words = format!("{prefix} {text}").replace('+', " plus ");
        let words = words
            .split(|character: char| !character.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty());
        self.fresh(&words.collect::<Vec<_>>().join("_"))
    }
}
