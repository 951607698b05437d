//! Writes patterns, and the arms of a `match`. A pattern brings its variables into scope.

use itertools::Itertools;

use super::data_type::{Constructor, DataType};
use super::writer::Writer;

#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    Always,
    Sometimes,
}

impl Writer {
    pub fn pattern(&mut self, ty: &DataType, fit: Fit) -> String {
        let (constructors, may_fail) = (ty.constructors(), fit == Fit::Sometimes);
        let inner = if may_fail && self.one_in(2) { fit } else { Fit::Always };
        match ty {
            DataType::Int | DataType::Bool | DataType::Str if may_fail => self.scalar(ty),
            DataType::Tuple(parts) if may_fail || !self.one_in(3) => {
                format!("({})", parts.iter().map(|part| self.pattern(part, fit)).join(", "))
            }
            DataType::List(element) if may_fail => {
                let mut parts =
                    (0..self.below(3)).map(|_| self.pattern(element, inner)).collect_vec();
                if !parts.is_empty() && self.one_in(2) {
                    parts.push(format!("..{}", self.bind(ty)));
                }
                format!("[{}]", parts.join(", "))
            }
            _ if (may_fail && !constructors.is_empty())
                || (constructors.len() == 1 && self.one_in(2)) =>
            {
                let constructor = self.pick(&constructors);
                self.constructor_pattern(&constructor, inner)
            }
            _ if self.one_in(6) => "_".into(),
            _ => self.bind(ty),
        }
    }

    fn constructor_pattern(&mut self, constructor: &Constructor, fit: Fit) -> String {
        match &constructor.fields[..] {
            [] => constructor.name.clone(),
            fields => {
                let fields = fields.iter().map(|(_, ty)| self.pattern(ty, fit)).join(", ");
                format!("{}({fields})", constructor.name)
            }
        }
    }

    /// A `match` that covers every value of a type of its own choice. `body` writes each arm.
    pub fn matching(&mut self, depth: usize, mut body: impl FnMut(&mut Self) -> String) -> String {
        let ty = self.data_type();
        let (subject, mut arms) = (self.expression(&ty, depth), Vec::new());
        let mut arm = |this: &mut Self, head: &dyn Fn(&mut Self) -> String| {
            arms.push(this.scoped(|this| format!("{}: {}", head(this), body(this))));
        };
        for _ in 0..self.below(3) {
            arm(self, &|this| {
                let fit = this.pick(&[Fit::Always, Fit::Sometimes, Fit::Sometimes]);
                let pattern = this.pattern(&ty, fit);
                if fit == Fit::Sometimes && this.one_in(2) {
                    return pattern;
                }
                format!("{pattern} if {}", this.expression(&DataType::Bool, depth.max(1)))
            });
        }
        let mut constructors = ty.constructors();
        self.shuffle(&mut constructors);
        match &ty {
            DataType::List(element) if self.one_in(2) => {
                arm(self, &|_| "[]".into());
                arm(self, &|this| {
                    format!("[{}, ..{}]", this.pattern(element, Fit::Always), this.bind(&ty))
                });
            }
            _ if !constructors.is_empty() && self.one_in(2) => {
                for constructor in &constructors {
                    arm(self, &|this| this.constructor_pattern(constructor, Fit::Always));
                }
            }
            _ => arm(self, &|this| this.pattern(&ty, Fit::Always)),
        }
        format!("(match {subject} {{ {} }})", arms.join(", "))
    }

    /// `(let p = e; body)`.
    pub fn binding(&mut self, depth: usize, body: impl FnOnce(&mut Self) -> String) -> String {
        let ty = self.data_type();
        let value = self.expression(&ty, depth);
        self.scoped(|this| {
            format!("(let {} = {value}; {})", this.pattern(&ty, Fit::Always), body(this))
        })
    }
}
