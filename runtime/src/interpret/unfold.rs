//! Everything that a thread does between two steps: calls, data, forks and new channels.

use spiplus_compiler::code::{Each, Instr, Slot};
use spiplus_compiler::data::{Data, MailboxOrigin};

use super::burst::{Burst, NoBurst};
use super::compute::Computed;
use super::interpreter::Interpreter;
use crate::record::StartedAs;
use crate::thread::{Thread, ThreadState, Value};

pub(crate) enum Unfolded {
    /// At a prefix, or at an instruction that faults.
    Standing(Thread),
    OutOfFuel(Thread),
    /// At a choice, which [`start_siblings`] splits it into.
    AtChoice(Thread),
    Done,
}

/// Runs `thread` up to its next step. The other threads that it starts are left in the interpreter.
#[inline(always)]
pub(crate) fn unfold(interpreter: &mut Interpreter, mut thread: Thread) -> Unfolded {
    let code = interpreter.code();
    // Most often there are only operations between two prefixes.
    if matches!(code.instrs[thread.pc()], Instr::Op(_)) && thread.fault().is_none() {
        match interpreter.compute(&mut thread, &mut NoBurst) {
            Computed::Arrived => {}
            Computed::OutOfFuel => return Unfolded::OutOfFuel(thread),
            Computed::Failed => return Unfolded::Standing(thread),
        }
    }
    match thread.is_standing(code) {
        true => Unfolded::Standing(thread),
        false => execute(interpreter, thread),
    }
}

/// Like [`unfold`], for a thread that is just past a step, and on past the steps that `burst` takes.
#[inline(always)]
pub(crate) fn unfold_through(
    interpreter: &mut Interpreter,
    mut thread: Thread,
    burst: &mut impl Burst,
) -> Unfolded {
    loop {
        match interpreter.compute(&mut thread, burst) {
            Computed::OutOfFuel => return Unfolded::OutOfFuel(thread),
            _ if thread.is_standing(interpreter.code()) => return Unfolded::Standing(thread),
            _ => {}
        }
        // It makes a mailbox, say, and may then be at a step of the burst again.
        match execute(interpreter, thread) {
            Unfolded::Standing(standing) if standing.fault().is_none() => thread = standing,
            stopped => return stopped,
        }
    }
}

fn execute(interpreter: &mut Interpreter, mut thread: Thread) -> Unfolded {
    let code = interpreter.code();
    loop {
        match &code.instrs[thread.pc()] {
            Instr::Prefix(_) => return Unfolded::Standing(thread),
            Instr::Done => return Unfolded::Done,
            Instr::Op(_) => match interpreter.compute(&mut thread, &mut NoBurst) {
                Computed::Arrived => {}
                Computed::OutOfFuel => return Unfolded::OutOfFuel(thread),
                Computed::Failed => return Unfolded::Standing(thread),
            },
            Instr::Choice(_) | Instr::Choose(_) => return Unfolded::AtChoice(thread),
            Instr::For(each) => {
                start_each(interpreter, &mut thread, each, false, Interpreter::add_started);
                return Unfolded::Done;
            }
            Instr::Fork(parts) => {
                let first = interpreter.spawn(&mut thread, &parts[0], StartedAs::default());
                for part in &parts[1..] {
                    interpreter.start(&mut thread, part);
                }
                thread = first;
            }
            Instr::Spawn(part) => {
                interpreter.start(&mut thread, part);
                thread.advance();
            }
            Instr::NewMailbox { into, origin, is_a_list } => {
                make_mailboxes(interpreter, &mut thread, *into, origin, *is_a_list);
                thread.advance();
            }
            Instr::New { into, name } => {
                thread.set(*into, Value::Channel(interpreter.new_channel(*name)));
                thread.advance();
            }
        }
    }
}

#[inline(never)]
fn make_mailboxes(
    interpreter: &mut Interpreter,
    thread: &mut ThreadState,
    into: Slot,
    origin: &MailboxOrigin,
    is_a_list: bool,
) {
    const CHECKED: &str = "the count has been checked";
    let count = is_a_list.then(|| thread.data(into).count_of_mailboxes().expect(CHECKED));
    let mut make = |index| {
        let descent = thread.lineage().child(thread.next_child());
        Data::Mailbox(interpreter.new_mailbox(descent, origin, index))
    };
    let made = match count {
        Some(count) => Data::list((0..count).map(|index| make(Some(index)))).expect(CHECKED),
        None => make(None),
    };
    thread.set(into, Value::Data(made));
}

/// Makes a `sibling` of each thread that the choice at `thread` starts.
#[inline]
pub(crate) fn start_siblings<T>(
    interpreter: &mut Interpreter,
    mut thread: Thread,
    sibling: impl Fn(Thread) -> T,
) -> Vec<T> {
    match &interpreter.code().instrs[thread.pc()] {
        Instr::Choice(parts) => {
            let started_as = StartedAs { is_sibling: true, element: None };
            parts
                .iter()
                .map(|part| sibling(interpreter.spawn(&mut thread, part, started_as)))
                .collect()
        }
        Instr::Choose(each) => {
            let mut siblings = Vec::with_capacity(thread.data(each.source).count());
            start_each(interpreter, &mut thread, each, true, |_, new| siblings.push(sibling(new)));
            siblings
        }
        _ => unreachable!("the thread has been unfolded to a choice"),
    }
}

#[inline(never)]
fn start_each<'a>(
    interpreter: &mut Interpreter<'a>,
    parent: &mut ThreadState,
    each: &Each,
    is_sibling: bool,
    mut admit: impl FnMut(&mut Interpreter<'a>, Thread),
) {
    let source = parent.data(each.source).clone();
    for element in source.elements() {
        let started_as = StartedAs { is_sibling, element: Some(&element) };
        let mut child = interpreter.spawn(parent, &each.body, started_as);
        child.push(Value::Data(element));
        admit(interpreter, child);
    }
}
