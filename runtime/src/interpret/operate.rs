//! Runs operations on one frame.
//!
//! Arithmetic, jumps and moves are done in the loop itself, and what builds or reads data is in a
//! function apart.

use std::borrow::Cow;

use spiplus_compiler::code::{Arithmetic, Code, Comparison, Instr, Number, Op, Pc, Slot, Source};
use spiplus_compiler::data::{Builtin, Data, Fault};
use spiplus_compiler::limits::UNMERGED_SIBLINGS;

use super::burst::Burst;
use super::fuel::Fuel;
use super::integers::run_rounds;
use crate::thread::Value;

/// An operation takes a small part of the time that a step does.
const OPERATIONS_PER_FUEL: i64 = 4;

/// What an allocation costs, in operations.
const ALLOCATION: usize = 8;

/// Why the loop has stopped.
pub(super) enum Exit {
    /// At an instruction that is neither an operation nor a step of the burst.
    Arrived,
    OutOfFuel,
    /// A tail call has led to code that needs more slots.
    FrameTooSmall,
    Call,
    Return,
    Fault(Box<Fault>),
}

/// Runs from `start`, and gives the instruction at which it has stopped.
#[inline(always)]
pub(super) fn operate(
    code: &Code,
    start: Pc,
    frame: &mut [Value],
    fuel: &Fuel,
    burst: &mut impl Burst,
) -> (Exit, Pc) {
    let (instrs, mut at) = (&code.instrs.raw[..], start.index());
    let mut budget = fuel.left() * OPERATIONS_PER_FUEL;
    let exit = loop {
        let op = match &instrs[at] {
            Instr::Op(op) => op,
            Instr::Prefix(prefix) if burst.step(prefix, frame) => {
                budget -= OPERATIONS_PER_FUEL;
                at += 1;
                continue;
            }
            _ => break Exit::Arrived,
        };
        budget -= 1;
        macro_rules! arithmetic {
            ($operands:expr, $checked:path) => {{
                let (left, right) = numbers(frame, $operands);
                match $checked(left, right) {
                    Some(result) => set_int(&mut frame[$operands.into.index()], result),
                    None => break arithmetic_fault(right),
                }
            }};
        }
        match op {
            Op::Add(operands) => arithmetic!(operands, i64::checked_add),
            Op::Subtract(operands) => arithmetic!(operands, i64::checked_sub),
            Op::Multiply(operands) => arithmetic!(operands, i64::checked_mul),
            Op::Divide(operands) => arithmetic!(operands, i64::checked_div),
            Op::Remainder(operands) => arithmetic!(operands, i64::checked_rem),
            Op::Clear(slots) => {
                for slot in slots {
                    frame[slot.index()].set(Value::Empty);
                }
            }
            Op::Set { into, value } => {
                // An int is copied as one word, which is quicker than a whole value.
                if let Source::Move(from) = value
                    && let Value::Data(Data::Int(number)) = frame[from.index()]
                {
                    frame[from.index()].set(Value::Empty);
                    set_int(&mut frame[into.index()], number);
                } else {
                    let value = pass(frame, value);
                    frame[into.index()].set(value);
                }
            }
            Op::Jump(target) => {
                at = target.index();
                continue;
            }
            Op::JumpIf { left, test, right, target } => {
                let holds = match (frame[left.index()].data(), read(frame, right)) {
                    (Data::Int(left), Data::Int(right)) => test.allows(left.cmp(right)),
                    (left, right) => {
                        let (holds, work) = compare(left, *test, right);
                        budget -= work as i64;
                        holds
                    }
                };
                if holds {
                    at = target.index();
                    continue;
                }
            }
            Op::JumpIfInt { left, test, right, target } => {
                if test.allows(int(&frame[left.index()]).cmp(right)) {
                    at = target.index();
                    continue;
                }
            }
            Op::JumpUnlessConstructor { of, position, target } => {
                let constructor = frame[of.index()].data().constructor();
                if constructor.is_none_or(|constructor| constructor.position() != *position) {
                    at = target.index();
                    continue;
                }
            }
            Op::JumpIfLength { of, test, length, target } => {
                if test.allows(frame[of.index()].data().count().cmp(length)) {
                    at = target.index();
                    continue;
                }
            }
            Op::Next { .. } if budget < -1 => break Exit::OutOfFuel,
            Op::Next { into, list, index, end } => {
                if !next(frame, *into, *list, *index) {
                    at = end.index();
                    continue;
                }
            }
            Op::TailCall { target, stale } => {
                for value in &mut frame[stale.clone()] {
                    value.set(Value::Empty);
                }
                if let Some(integer_loop) = &code.integer_loops.raw[at] {
                    budget = run_rounds(integer_loop, frame, budget);
                }
                at = target.index();
                if budget <= 0 {
                    break Exit::OutOfFuel;
                }
                if frame.len() < code.frame_sizes[*target] as usize {
                    break Exit::FrameTooSmall;
                }
                continue;
            }
            Op::Call { .. } => break Exit::Call,
            Op::Return(_) => break Exit::Return,
            Op::Builtin { into, function, args } => match builtin(*into, *function, args, frame) {
                Ok(work) => budget -= work as i64,
                Err(fault) => break Exit::Fault(fault),
            },
            _ => match on_data(op, frame) {
                Ok(work) => budget -= work as i64,
                Err(fault) => break Exit::Fault(fault),
            },
        }
        at += 1;
    };
    fuel.set_left(budget.div_euclid(OPERATIONS_PER_FUEL));
    (exit, Pc::from_raw_unchecked(at as u32))
}

#[inline(always)]
fn int(value: &Value) -> i64 {
    match value {
        Value::Data(Data::Int(number)) => *number,
        _ => unreachable!("the checker allows arithmetic only on `int`"),
    }
}

#[inline(always)]
fn set_int(value: &mut Value, number: i64) {
    match value {
        Value::Data(Data::Int(old)) => *old = number,
        _ => value.set(Value::Data(Data::Int(number))),
    }
}

#[inline(always)]
fn numbers(frame: &[Value], operands: &Arithmetic) -> (i64, i64) {
    let right = match operands.right {
        Number::Constant(number) => number,
        Number::Slot(slot) => int(&frame[slot.index()]),
    };
    (int(&frame[operands.left.index()]), right)
}

/// With 0 on the right, only a division can fail.
#[cold]
fn arithmetic_fault(right: i64) -> Exit {
    Exit::Fault(Box::new(if right == 0 { Fault::DivisionByZero } else { Fault::Overflow }))
}

#[inline(always)]
fn read<'a>(frame: &'a [Value], source: &'a Source) -> &'a Data {
    match source {
        Source::Constant(data) => data,
        Source::Copy(slot) | Source::Move(slot) => frame[slot.index()].data(),
    }
}

/// The value itself at its last use, and else a copy.
#[inline(always)]
pub(super) fn pass(frame: &mut [Value], source: &Source) -> Value {
    match source {
        Source::Move(slot) => std::mem::take(&mut frame[slot.index()]),
        Source::Copy(slot) => frame[slot.index()].clone(),
        Source::Constant(data) => Value::Data(data.clone()),
    }
}

#[inline(always)]
fn own(frame: &mut [Value], source: &Source) -> Data {
    pass(frame, source).into_data()
}

fn own_all(frame: &mut [Value], sources: &[Source]) -> impl Iterator<Item = Data> {
    sources.iter().map(|source| own(frame, source))
}

fn line(frame: &[Value], values: &[Source]) -> Result<Data, Fault> {
    Data::line(values.iter().map(|value| read(frame, value)))
}

/// Also gives roughly how many operations it was worth.
#[inline(never)]
fn compare(left: &Data, test: Comparison, right: &Data) -> (bool, usize) {
    (test.holds(left, right), left.size().min(right.size()))
}

/// Says whether the list had another element.
#[inline(never)]
fn next(frame: &mut [Value], into: Slot, list: Slot, index: Slot) -> bool {
    let (list, position) = (frame[list.index()].data(), int(&frame[index.index()]));
    if position as usize == list.count() {
        return false;
    }
    let element = list.part(position as usize).clone();
    frame[into.index()].set(Value::Data(element));
    set_int(&mut frame[index.index()], position + 1);
    true
}

/// Like [`on_data`].
#[inline(never)]
fn builtin(
    into: Slot,
    function: Builtin,
    args: &[Source],
    frame: &mut [Value],
) -> Result<usize, Box<Fault>> {
    if let (Builtin::Index, [Source::Copy(of), key]) = (function, args)
        && let key = read(frame, key)
        && let Some(found) = frame[of.index()].data().look_up(key)
    {
        let work = key.size();
        match *found {
            Data::Int(number) => set_int(&mut frame[into.index()], number),
            _ => {
                let found = Value::Data(found.clone());
                frame[into.index()].set(found);
            }
        }
        return Ok(work);
    }
    let (first, rest) = args.split_first().expect("every built-in has an argument");
    let owned = matches!(first, Source::Move(_)).then(|| own(frame, first));
    let first = owned.map_or_else(|| Cow::Borrowed(read(frame, first)), Cow::Owned);
    let rest: &[&Data] = match rest {
        [] => &[],
        [second] => &[read(frame, second)],
        [second, third, ..] => &[read(frame, second), read(frame, third)],
    };
    let work = ALLOCATION + function.cost(&first, rest);
    let result = function.apply(first, rest)?;
    frame[into.index()].set(Value::Data(result));
    Ok(work)
}

/// Gives roughly how many operations it was worth, so that a loop over large values yields in time.
#[inline(never)]
fn on_data(op: &Op, frame: &mut [Value]) -> Result<usize, Box<Fault>> {
    let mut work = ALLOCATION;
    let (into, result) = match op {
        Op::Unary { into, op, operand } => (into, op.apply(read(frame, operand))?),
        Op::Binary { into, op, operands } => {
            let (left, right) = (read(frame, &operands[0]), read(frame, &operands[1]));
            work += if matches!(left, Data::Str(_)) {
                left.size() + right.size()
            } else {
                left.size().min(right.size())
            };
            (into, op.apply(left, right)?)
        }
        Op::Line { into, values } => {
            let line = line(frame, values)?;
            work += line.size();
            (into, line)
        }
        Op::Tuple { into, parts } => (into, Data::tuple(own_all(frame, parts))?),
        Op::List { into, elements } => {
            work += elements.len();
            (into, Data::list(own_all(frame, elements))?)
        }
        Op::Construct { into, constructor, fields } => {
            (into, Data::variant(constructor, own_all(frame, fields))?)
        }
        Op::Update { into, base, fields } => {
            let mut changed = own(frame, base);
            for (position, value) in fields {
                changed = changed.with_part(*position, own(frame, value))?;
            }
            (into, changed)
        }
        Op::Push { into, list, element } => (into, own(frame, list).push(own(frame, element))?),
        Op::Part { into, of, position } => (into, frame[of.index()].data().part(*position).clone()),
        Op::Field { into, of, name } => (into, frame[of.index()].data().field(name).clone()),
        Op::Rest { into, of, skip } => (into, frame[of.index()].data().clone().rest(*skip)),
        Op::Fail(message) if message.is_empty() => return Err(Fault::Assertion.into()),
        Op::Fail(message) => return Err(Fault::AssertionSaying(line(frame, message)?).into()),
        Op::CheckCount(count) => {
            return Ok(frame[count.index()].data().count_of_mailboxes()? as usize);
        }
        Op::CheckChoice(source) => {
            return match frame[source.index()].data().count() {
                0 => Err(Fault::NothingToChoose.into()),
                1..=UNMERGED_SIBLINGS => Ok(0),
                _ => Err(Fault::TooManyToChoose.into()),
            };
        }
        _ => unreachable!("the loop does the other operations itself"),
    };
    frame[into.index()].set(Value::Data(result));
    Ok(work)
}
