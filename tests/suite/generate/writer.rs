//! What the generator knows while it writes: the declarations so far, and the data in scope.

use std::rc::Rc;

use spiplus_runtime::schedule::Random;

use super::data_type::{DataType, Declaration};

pub type Variable = (String, DataType);

#[derive(Clone)]
pub struct Function {
    pub name: String,
    /// It has a first parameter besides these, which says how often it calls itself.
    pub is_recursive: bool,
    pub params: Vec<DataType>,
    pub result: DataType,
}

pub struct Writer {
    random: Random,
    names: usize,
    /// What is left of the process forms that no type asks for.
    pub extras: usize,
    /// Whether `ma` and `mb` are in scope.
    pub has_mailboxes: bool,
    pub scope: Vec<Variable>,
    pub types: Vec<Rc<Declaration>>,
    pub functions: Vec<Function>,
    /// The text of each declaration.
    pub lines: Vec<String>,
}

impl Writer {
    pub fn new(seed: u64, extras: usize) -> Self {
        Self {
            random: Random::new(seed),
            names: 0,
            extras,
            has_mailboxes: false,
            scope: Vec::new(),
            types: Vec::new(),
            functions: Vec::new(),
            // Gives `b` a type, where it is `[]` or `None`.
            lines: vec!["fn like<A>(a: A, b: A): A = b".into()],
        }
    }

    pub fn finish(self, main: &str) -> String {
        format!("{}\nproc main() = {main}", self.lines.join("\n"))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// Whether to write something that may fault. Most programs should get to their end.
    pub fn risks_a_fault(&mut self) -> bool {
        self.one_in(16)
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }

    pub fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    /// Brings a new variable into scope.
    pub fn bind(&mut self, ty: &DataType) -> String {
        let name = self.name();
        self.scope.push((name.clone(), ty.clone()));
        name
    }

    /// The variables that `write` binds go out of scope after it.
    pub fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let written = write(self);
        self.scope.truncate(outer);
        written
    }

    pub fn variable(&mut self, test: impl Fn(&DataType) -> bool) -> Option<Variable> {
        let found: Vec<_> = self.scope.iter().filter(|(_, ty)| test(ty)).cloned().collect();
        (!found.is_empty()).then(|| self.pick(&found))
    }

    /// Mostly the type of a variable, so that variables are used over and over.
    pub fn data_type(&mut self) -> DataType {
        match self.variable(|_| true) {
            Some((_, ty)) if !self.one_in(3) => ty,
            _ => self.new_data_type(2),
        }
    }

    pub fn new_data_type(&mut self, depth: usize) -> DataType {
        let inner = |this: &mut Self| Box::new(this.new_data_type(depth - 1));
        match self.below(if depth == 0 { 4 } else { 14 }) {
            0 | 1 => DataType::Int,
            2 => DataType::Bool,
            3 => DataType::Str,
            4 => DataType::Tuple(vec![*inner(self), *inner(self)]),
            5 => DataType::Set(inner(self)),
            6 | 7 => DataType::Map(inner(self), inner(self)),
            8 => DataType::Option(inner(self)),
            9..11 if !self.types.is_empty() => {
                let declaration = self.pick(&self.types.clone());
                let argument = declaration.is_generic.then(|| inner(self));
                DataType::Declared(declaration, argument)
            }
            _ => DataType::List(inner(self)),
        }
    }
}
