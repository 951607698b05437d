//! Evaluates expressions in a thread's variables. Evaluation changes nothing, and always ends.

use spiplus_compiler::Program;
use spiplus_compiler::data::{Data, Fault};
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{ExprForm, ExprId};

use crate::state::{Thread, Value};

/// An argument or a payload, which may be an endpoint.
pub(crate) fn value(program: &Program, thread: &Thread, expr: ExprId) -> Result<Value, Fault> {
    match program.exprs[expr].form {
        ExprForm::Variable(var) => Ok(thread.value(var).clone()),
        _ => data(program, thread, expr).map(Value::Data),
    }
}

pub(crate) fn condition(
    program: &Program,
    thread: &Thread,
    condition: ExprId,
) -> Result<bool, Fault> {
    Ok(data(program, thread, condition)? == Data::Bool(true))
}

pub(crate) fn data(program: &Program, thread: &Thread, expr: ExprId) -> Result<Data, Fault> {
    match program.exprs[expr].form {
        ExprForm::Literal(ref data) => Ok(data.clone()),
        ExprForm::Variable(var) => match thread.value(var) {
            Value::Data(data) => Ok(data.clone()),
            Value::Channel(_) => unreachable!("the checker lets only data into an expression"),
        },
        ExprForm::Unary(op, operand) => op.apply(&deeper(|| data(program, thread, operand))?),
        ExprForm::Binary(op, left, right) => deeper(|| match data(program, thread, left)? {
            Data::Bool(truth) if op.short_circuits_on() == Some(truth) => Ok(Data::Bool(truth)),
            left => op.apply(&left, &data(program, thread, right)?),
        }),
        _ => unreachable!("nothing lowers to it"),
    }
}
