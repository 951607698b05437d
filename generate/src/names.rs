//! Turns the program's names into identifiers that are legal and distinct.

use std::collections::HashSet;

use heck::{ToSnakeCase, ToUpperCamelCase};

/// The identifiers that are taken in one scope.
#[derive(Clone)]
pub struct Scope {
    reserved: &'static str,
    taken: HashSet<String>,
}

impl Scope {
    /// `reserved` has the words that the language or the module's own code needs.
    pub fn new(reserved: &'static str) -> Self {
        Self { reserved, taken: HashSet::new() }
    }

    /// Takes a name in `UpperCamelCase`.
    pub fn title(&mut self, words: &str) -> String {
        self.take(starting_with_a_letter(words.to_upper_camel_case(), "N"))
    }

    /// Takes a name in `snake_case`.
    pub fn member(&mut self, words: &str) -> String {
        self.take(starting_with_a_letter(words.to_snake_case(), "n"))
    }

    fn take(&mut self, mut wanted: String) -> String {
        if self.reserved.split_whitespace().any(|word| word == wanted) {
            wanted.push('_');
        }
        let (mut name, mut number) = (wanted.clone(), 1);
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}{number}");
        }
        name
    }
}

fn starting_with_a_letter(name: String, letter: &str) -> String {
    if name.starts_with(char::is_alphabetic) { name } else { format!("{letter}{name}") }
}
