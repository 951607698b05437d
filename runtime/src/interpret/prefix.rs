//! What each prefix does to its own thread: what it says in a step, and how it goes on afterwards.

use spiplus_compiler::code::{OnFailure, Operand, Prefix, Slot};
use spiplus_trace::{Action, Payload};

use super::interpreter::Interpreter;
use crate::channel::Role;
use crate::record::StartedAs;
use crate::schedule::Decision;
use crate::thread::{Chan, Message, ThreadState, Value};

/// Opens the record of a synchronisation, and works out what is said in it.
#[inline(always)]
pub(crate) fn open_exchange(
    interpreter: &mut Interpreter,
    channel: &Chan,
    active: &ThreadState,
    passive: Option<&mut ThreadState>,
) -> Message {
    let code = interpreter.code();
    let message = match *active.prefix(code).expect("an active thread stands at a prefix") {
        Prefix::Send { value, relay, .. } => match (active.peek(value), relay) {
            (Value::Data(data), _) => Message::Data(data.clone()),
            (_, relay) => Message::Endpoint(
                interpreter.new_channel(relay.map_or(channel.name(), |(_, name)| name)),
            ),
        },
        Prefix::SendNew { name, .. } => Message::Endpoint(interpreter.new_channel(name)),
        Prefix::Request { name, .. } => match passive {
            Some(dealer) if matches!(dealer.prefix(code), Some(Prefix::Deal { .. })) => {
                return Message::Session(open_deal(interpreter, channel, dealer));
            }
            _ => Message::Session(interpreter.new_channel(name)),
        },
        Prefix::Select { label, .. } => Message::Label(label),
        Prefix::Close { .. } => Message::Close,
        Prefix::Some { .. } => Message::Some,
        _ => Message::None,
    };
    interpreter.observer().open_exchange(channel, &message);
    message
}

/// A request to the thread that holds the resources of a `share` is answered with any one of them.
#[inline(never)]
fn open_deal(interpreter: &mut Interpreter, channel: &Chan, dealer: &mut ThreadState) -> Chan {
    let values = dealer.values();
    let left: Vec<_> = (1..values.len()).filter(|&slot| values[slot].channel().is_some()).collect();
    let slot = left[interpreter.scheduler().pick(Decision::Resource(&left))];
    let code = interpreter.code();
    let resource = code.program.dealt(code.origins[dealer.pc()]).1[slot - 1];
    let site = code.program.sources.site(resource.span);
    let payload = Payload::Resource { position: slot as u32, site };
    interpreter.observer().open(Action::Request, Some(channel.name()), Some(payload));
    dealer.take(Slot::new(slot)).channel().expect("the slot was not empty").clone()
}

/// Takes `thread` past its prefix, and says whether it goes on. The threads that it starts are left
/// in the interpreter.
#[inline(always)]
pub(crate) fn resume(
    interpreter: &mut Interpreter,
    thread: &mut ThreadState,
    role: Role,
    message: &Message,
) -> bool {
    interpreter.observer().add_thread(thread, role);
    let Some(prefix) = thread.prefix(interpreter.code()) else { return false };
    match *prefix {
        Prefix::Close { .. } | Prefix::None { .. } | Prefix::Link { .. } => return false,
        Prefix::Select { .. } | Prefix::Wait { .. } | Prefix::Some { .. } | Prefix::Idle => {}
        Prefix::Print { line: slot }
        | Prefix::Progress { line: slot }
        | Prefix::After { milliseconds: slot } => {
            thread.take(slot);
            thread.clear_timer();
        }
        Prefix::Recv { into, .. } | Prefix::SendNew { into, .. } | Prefix::Request { into, .. } => {
            thread.set(into, message.value())
        }
        Prefix::Post { to, value } => {
            pass_a_post(thread, to, value);
            return true;
        }
        Prefix::Take { from, into, otherwise } => {
            if let (Message::None, Some(otherwise)) = (message, otherwise) {
                let_go(thread, from);
                thread.jump(otherwise);
            } else {
                pass_a_take(thread, from, into, message.value());
            }
            return true;
        }
        Prefix::Send { value: Operand::Copy(_), relay: None, .. } => {}
        Prefix::Send { value, relay, .. } => {
            if let (endpoint @ Value::Channel(_), Some((pc, _))) = (thread.operand(value), relay) {
                let frame = [endpoint, message.value()].into_iter().collect();
                let link = interpreter.child(thread, pc, frame, StartedAs::default());
                interpreter.add_started(link);
            }
        }
        Prefix::Offer { ref arms, .. } => {
            let arm = match message {
                Message::Label(label) => arms.binary_search_by_key(label, |&(label, _)| label).ok(),
                _ => None,
            };
            thread.jump(arms[arm.expect("the checker gives an `offer` an arm for every label")].1);
            return true;
        }
        Prefix::Expect { ref failure, .. } => match (message, failure) {
            (Message::Some, _) => {}
            (_, OnFailure::Jump(handler)) => {
                thread.jump(*handler);
                return true;
            }
            (_, OnFailure::Cancel(none, endpoints)) => {
                for &slot in endpoints {
                    let frame = [thread.take(slot)].into_iter().collect();
                    let cancellation =
                        interpreter.child(thread, *none, frame, StartedAs::default());
                    interpreter.add_started(cancellation);
                }
                return false;
            }
        },
        Prefix::Serve { into, ref body, .. } => {
            thread.set(into, message.value());
            interpreter.start(thread, body);
            thread.take(into);
            return true;
        }
        Prefix::Deal { .. } => return thread.channels().count() > 1,
    }
    thread.advance();
    true
}

/// A thread that has more mailboxes to post to stays where it is.
#[inline(always)]
pub(crate) fn pass_a_post(thread: &mut ThreadState, to: Operand, value: Operand) {
    if let Operand::Move(slot) = to
        && let Value::Data(mailboxes) = thread.take(slot)
        && let Some(others) = mailboxes.other_mailboxes()
    {
        return thread.set(slot, Value::Data(others));
    }
    let_go(thread, value);
    thread.advance();
}

#[inline(always)]
pub(crate) fn pass_a_take(thread: &mut ThreadState, from: Operand, into: Slot, message: Value) {
    let_go(thread, from);
    thread.set(into, message);
    thread.advance();
}

#[inline(always)]
fn let_go(thread: &mut ThreadState, operand: Operand) {
    if let Operand::Move(slot) = operand {
        thread.set(slot, Value::Empty);
    }
}
