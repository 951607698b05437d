//! The variables of an evaluation: those of the thread, and those of each call that has not returned.

use spiplus_compiler::data::Data;
use spiplus_compiler::program::Var;

use crate::state::{Thread, Value};

pub(super) struct Variables<'a> {
    thread: &'a Thread,
    /// Those that the evaluation has bound: call after call, and sorted within each.
    bound: Vec<(Var, Data)>,
    /// Where those of each call start.
    starts: Vec<usize>,
}

impl<'a> Variables<'a> {
    pub fn of(thread: &'a Thread) -> Self {
        Self { thread, bound: Vec::new(), starts: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.bound.len()
    }

    pub fn calls(&self) -> usize {
        self.starts.len()
    }

    pub fn enter_call(&mut self) {
        self.starts.push(self.bound.len());
    }

    pub fn leave_call(&mut self) {
        self.bound.truncate(self.starts.pop().expect("a call returns once"));
    }

    /// Where `var` is in the latest call, or else where it belongs.
    fn position(&self, var: Var) -> Result<usize, usize> {
        let start = self.starts.last().copied().unwrap_or(0);
        let found = self.bound[start..].binary_search_by_key(&var, |&(var, _)| var);
        found.map(|offset| start + offset).map_err(|offset| start + offset)
    }

    /// Each binder has a variable of its own, so none has to be unbound at the end of its scope.
    pub fn bind(&mut self, bindings: impl IntoIterator<Item = (Var, Data)>) {
        for (var, value) in bindings {
            match self.position(var) {
                Ok(position) => self.bound[position].1 = value,
                Err(position) => self.bound.insert(position, (var, value)),
            }
        }
    }

    pub fn get(&self, var: Var) -> &Data {
        if let Ok(position) = self.position(var) {
            return &self.bound[position].1;
        }
        match self.thread.value(var) {
            Value::Data(data) => data,
            Value::Channel(_) => unreachable!("the checker lets only data into an expression"),
        }
    }
}
