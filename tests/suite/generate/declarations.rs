//! Writes `data` declarations, functions, and procs that only compute and print.
//!
//! A function calls only earlier ones, and itself with a counter that goes down.

use std::rc::Rc;

use itertools::Itertools;

use super::data_type::{Constructor, DataType, Declaration, typed};
use super::writer::{Function, Variable, Writer};

impl Writer {
    /// Declares two types and some functions, whose bodies are `depth` deep.
    pub fn declare(&mut self, functions: usize, depth: usize) {
        self.declare_type();
        self.declare_type();
        for _ in 0..functions {
            self.scoped(|this| this.declare_function(depth));
        }
    }

    fn declare_type(&mut self) {
        let (name, is_generic) = (format!("D{}", self.name()), self.one_in(2));
        let shared = if is_generic { DataType::Parameter } else { self.new_data_type(1) };
        let mut constructors = Vec::new();
        for position in 0..self.pick(&[1, 1, 2, 3]) {
            let mut fields = Vec::new();
            for _ in 0..self.below(3) {
                let is_recursive = position > 0 && fields.is_empty() && self.one_in(2);
                fields.push((self.name(), (!is_recursive).then(|| self.new_data_type(1))));
            }
            if position == 0 || self.one_in(2) {
                fields.insert(self.below(fields.len() + 1), ("tag".into(), Some(shared.clone())));
            }
            constructors.push(Constructor { name: format!("C{}", self.name()), fields });
        }
        let declaration = Rc::new(Declaration { name, is_generic, constructors });
        let argument = is_generic.then(|| Box::new(DataType::Parameter));
        let ty = DataType::Declared(declaration.clone(), argument);
        let mut written = ty.constructors().into_iter().map(|each| match &each.fields[..] {
            [] => each.name,
            fields => format!("{}({})", each.name, typed(fields)),
        });
        self.lines.push(format!("data {ty} = {}", written.join(" | ")));
        self.types.push(declaration);
    }

    fn declare_function(&mut self, depth: usize) {
        let (name, is_generic) = (format!("f{}", self.name()), self.one_in(3));
        if is_generic {
            self.bind(&DataType::Parameter);
            self.bind(&DataType::Parameter.list());
        }
        for _ in 0..self.below(5) {
            let ty = match self.functions.last() {
                Some(last) if !last.result.is_generic() && self.scope.is_empty() => {
                    last.result.clone()
                }
                _ => self.data_type(),
            };
            self.bind(&ty);
        }
        let (mut params, result) = (self.scope.clone(), self.data_type());
        let function = Function {
            name: name.clone(),
            is_recursive: !params.is_empty() && !self.one_in(3),
            params: params.iter().map(|(_, ty)| ty.clone()).collect(),
            result: result.clone(),
        };
        let body = if function.is_recursive {
            let rounds = self.bind(&DataType::Int);
            let last = self.expression(&result, depth - 1);
            let again = self.recursion(&function, &rounds, &params, depth - 1);
            params.insert(0, (rounds.clone(), DataType::Int));
            format!("if {rounds} <= 0 {{ {last} }} else {{ {again} }}")
        } else {
            self.expression(&result, depth)
        };
        let generic = if is_generic { "<A>" } else { "" };
        self.lines.push(format!("fn {name}{generic}({}): {result} = {body}", typed(&params)));
        self.functions.push(function);
    }

    /// An expression in which `function` calls itself once, mostly in tail position.
    fn recursion(
        &mut self,
        function: &Function,
        rounds: &str,
        params: &[Variable],
        depth: usize,
    ) -> String {
        let less = depth.saturating_sub(1);
        let again = |this: &mut Self| this.recursion(function, rounds, params, less);
        match if depth == 0 { 7 } else { self.below(8) } {
            0 => self.branching(less, again),
            1 => self.matching(less, again),
            2 => self.binding(less, again),
            3 if function.result == DataType::Bool => {
                let left = self.expression(&DataType::Bool, less);
                format!("({left} {} {})", self.pick(&["&&", "||"]), again(self))
            }
            3 | 4 => {
                let call = again(self);
                self.scoped(|this| {
                    let name = this.bind(&function.result);
                    format!("(let {name} = {call}; {})", this.expression(&function.result, depth))
                })
            }
            _ => format!("{}({rounds} - 1, {})", function.name, self.permuted(params, depth)),
        }
    }

    /// Arguments for `params`: mostly the parameters themselves, with those of one type in any order.
    fn permuted(&mut self, params: &[Variable], depth: usize) -> String {
        let mut left = params.to_vec();
        self.shuffle(&mut left);
        let mut arguments = params.iter().map(|(_, ty)| {
            let (name, _) = left.remove(left.iter().position(|(_, found)| found == ty).unwrap());
            if self.one_in(3) { self.expression(ty, depth.max(1)) } else { name }
        });
        arguments.join(", ")
    }

    /// A process that binds or prints `length` times.
    pub fn computation(&mut self, length: usize) -> String {
        let Some(less) = length.checked_sub(1) else {
            let names = self.scope.clone().into_iter().filter(|_| self.one_in(2));
            return format!("print 0{}; done", names.map(|(name, _)| format!(", {name}")).join(""));
        };
        match self.below(16) {
            0..5 => self.binding(2, |this| this.computation(less)),
            5 if length < 5 => self.matching(2, |this| this.computation(less)),
            6 if length < 5 => self.branching(2, |this| this.computation(less)),
            7 => self.proc_loop(less),
            8 => format!("{} {}", self.assertion(2), self.computation(less)),
            9 => format!("print {}; {}", self.nested(), self.computation(less)),
            _ => {
                let result = self.pick(&self.functions.clone()).result.with(&DataType::Int);
                let types = [self.data_type(), result];
                format!("print {}; {}", self.arguments(&types, 3), self.computation(less))
            }
        }
    }

    /// Calls a proc that passes all the data in scope to itself twice, and then goes on.
    fn proc_loop(&mut self, length: usize) -> String {
        let (name, params) = (format!("P{}", self.name()), self.scope.clone());
        if params.is_empty() {
            return self.computation(length);
        }
        let (again, last) = (self.permuted(&params, 2), self.computation(length));
        self.lines.push(format!(
            "proc {name}(n: int, {}) = if n > 0 {{ {name}(n - 1, {again}) }} else {{ {last} }}",
            typed(&params)
        ));
        format!("{name}(2, {})", self.permuted(&params, 1))
    }

    /// An `assert` with its semicolon.
    pub fn assertion(&mut self, depth: usize) -> String {
        let condition = self.expression(&DataType::Bool, depth);
        let message = (0..self.below(3)).map(|_| {
            let ty = self.data_type();
            format!(", {}", self.expression(&ty, depth))
        });
        let message = message.collect::<String>();
        format!("assert {condition}{}{message};", if self.one_in(4) { "" } else { " || true" })
    }

    /// An expression that is deep and narrow, so that many values are in hand at its bottom.
    fn nested(&mut self) -> String {
        let ty = self.data_type();
        let mut text = self.expression(&ty.list(), 1);
        for _ in 0..self.pick(&[3, 20, 70, 300]) {
            let (other, name) = (self.expression(&ty, 0), self.name());
            text = match self.below(6) {
                0 => format!("([{other}] ++ {text})"),
                1 => format!("({text} ++ [{other}])"),
                2 => format!("like([{other}], {text})"),
                3 => format!("(let {name} = {other}; {text} ++ [{name}])"),
                4 => format!("(match ({other}, {text}) {{ (_, {name}): {name} }})"),
                _ => format!("[{text} for _ in [{other}]][0]"),
            };
        }
        text
    }
}
