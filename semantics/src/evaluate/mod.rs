//! Evaluates expressions in a thread's variables, without changing the thread.
//!
//! What is left to do is a list of tasks, so no recursion uses the stack. A variable is always
//! copied: that is cheap, because a changed collection shares most of the old one.

mod evaluation;
mod patterns;
mod variables;

use spiplus_compiler::Program;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::{Case, ExprForm, ExprId, Next};

use crate::fuel::Fuel;
use crate::state::{Thread, Value};
use evaluation::Evaluation;
pub(crate) use evaluation::Halt;
use patterns::Bindings;
pub(crate) use patterns::take_apart;

pub(crate) struct Evaluator<'a, 'p> {
    pub program: &'p Program,
    pub thread: &'a Thread,
    pub fuel: &'a mut Fuel<'p>,
}

impl<'p> Evaluator<'_, 'p> {
    pub fn data(&mut self, expr: ExprId) -> Result<Data, Halt> {
        self.data_with(&Bindings::new(), expr)
    }

    fn data_with(&mut self, bindings: &Bindings, expr: ExprId) -> Result<Data, Halt> {
        Evaluation::new(self.program, self.thread, bindings, self.fuel).run(expr)
    }

    /// An argument, which may be an endpoint.
    pub fn value(&mut self, expr: ExprId) -> Result<Value, Halt> {
        match self.program.exprs[expr].form {
            ExprForm::Variable(var) => Ok(self.thread.value(var).clone()),
            _ => self.data(expr).map(Value::Data),
        }
    }

    pub fn condition(&mut self, expr: ExprId) -> Result<bool, Halt> {
        Ok(self.data(expr)? == Data::Bool(true))
    }

    /// What `print` makes of `values`.
    pub fn line(&mut self, values: &[ExprId]) -> Result<Data, Halt> {
        let values: Vec<_> =
            values.iter().map(|&value| self.data(value)).collect::<Result<_, _>>()?;
        Ok(Data::line(&values)?)
    }

    /// The first of the `cases` that fits `subject`, and what its pattern binds.
    pub fn case(
        &mut self,
        subject: ExprId,
        cases: &'p [Case<Next>],
    ) -> Result<(&'p Next, Bindings), Halt> {
        let subject = self.data(subject)?;
        for case in cases {
            let Some(bindings) = patterns::fit(self.program, case.pattern, &subject) else {
                continue;
            };
            match case.guard {
                Some(guard) if self.data_with(&bindings, guard)? == Data::Bool(false) => {}
                _ => return Ok((&case.then, bindings)),
            }
        }
        unreachable!("the checker makes a `match` cover every value")
    }
}
