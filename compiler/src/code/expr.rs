//! Compiles and evaluates expressions.
//!
//! An expression is a flat list of operations on an accumulator, with a stack only for compound
//! right operands. So evaluation never recurses.

use index_vec::IndexVec;

use super::address::Slot;
use crate::data::{BinaryOp, Data, Fault, UnaryOp};
use crate::limits::deeper;
use crate::program::{ExprForm, ExprId, Program, Var};

#[derive(Debug)]
pub enum Atom {
    Constant(Data),
    Slot(Slot),
}

#[derive(Debug)]
enum Op {
    Unary(UnaryOp),
    Apply(BinaryOp, Atom),
    /// Saves the accumulator and starts on a right operand.
    Begin(Atom),
    /// Joins the saved left operand with the accumulator.
    End(BinaryOp),
    ShortCircuit {
        on: bool,
        resume: usize,
    },
}

#[derive(Debug)]
pub struct Expr {
    first: Atom,
    ops: Vec<Op>,
}

impl Expr {
    pub(super) fn new(program: &Program, slots: &IndexVec<Var, Slot>, expr: ExprId) -> Self {
        let mut ops = Vec::new();
        Self { first: flatten(program, slots, expr, &mut ops), ops }
    }

    #[inline(always)]
    pub fn evaluate<'a>(&'a self, slot: impl Fn(Slot) -> &'a Data) -> Result<Data, Fault> {
        let read = |atom: &'a Atom| match atom {
            Atom::Constant(data) => data,
            Atom::Slot(index) => slot(*index),
        };
        match &self.ops[..] {
            [] => Ok(read(&self.first).clone()),
            [Op::Apply(op, right)] => op.apply(read(&self.first), read(right)),
            _ => self.accumulate(read),
        }
    }

    #[inline(never)]
    fn accumulate<'a>(&'a self, read: impl Fn(&'a Atom) -> &'a Data) -> Result<Data, Fault> {
        let (mut value, mut saved, mut at) = (read(&self.first).clone(), Vec::new(), 0);
        while let Some(op) = self.ops.get(at) {
            at += 1;
            match op {
                Op::Unary(op) => value = op.apply(&value)?,
                Op::Apply(op, right) => value = op.apply(&value, read(right))?,
                Op::Begin(right) => saved.push(std::mem::replace(&mut value, read(right).clone())),
                Op::End(op) => {
                    value = op.apply(&saved.pop().expect("an `End` has its `Begin`"), &value)?
                }
                Op::ShortCircuit { on, resume } if value == Data::Bool(*on) => at = *resume,
                Op::ShortCircuit { .. } => {}
            }
        }
        Ok(value)
    }
}

/// Gives the atom that `expr` starts with, and adds what is then done to it.
fn flatten(
    program: &Program,
    slots: &IndexVec<Var, Slot>,
    expr: ExprId,
    ops: &mut Vec<Op>,
) -> Atom {
    let part = |part, ops: &mut _| deeper(|| flatten(program, slots, part, ops));
    match program.exprs[expr].form {
        ExprForm::Literal(ref data) => Atom::Constant(data.clone()),
        ExprForm::Variable(var) => Atom::Slot(slots[var]),
        ExprForm::Unary(op, operand) => {
            let first = part(operand, ops);
            ops.push(Op::Unary(op));
            first
        }
        ExprForm::Binary(op, left, right) => {
            let first = part(left, ops);
            let guard = op.short_circuits_on().map(|on| (ops.len(), on));
            // The next two are placeholders, filled in once the right operand's length is known.
            if guard.is_some() {
                ops.push(Op::End(op));
            }
            let begin = ops.len();
            ops.push(Op::End(op));
            let right = part(right, ops);
            if ops.len() == begin + 1 {
                ops[begin] = Op::Apply(op, right);
            } else {
                ops[begin] = Op::Begin(right);
                ops.push(Op::End(op));
            }
            if let Some((at, on)) = guard {
                ops[at] = Op::ShortCircuit { on, resume: ops.len() };
            }
            first
        }
        _ => unreachable!("nothing lowers to it"),
    }
}
