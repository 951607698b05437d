//! The steps that need no partner: `print`, `progress`, `after`, `post`, `link` and a fault.

use spiplus_compiler::Span;
use spiplus_compiler::code::Prefix;
use spiplus_compiler::data::{Data, Fault};
use spiplus_trace::{Action, Payload, ThreadId};
use tokio::time::Instant;

use super::clock::Clock;
use super::link::link;
use super::mail::post;
use super::party::Party;
use super::state::Worker;
use crate::channel::Role;
use crate::ending::Ending;
use crate::thread::Message;

pub(super) fn step_alone(worker: &mut Worker, mut party: Party) {
    let code = worker.code();
    let Some(lead) = party.lead() else { return };
    match lead.prefix(code) {
        Some(&Prefix::Link { ends, .. }) => {
            let ends = ends.map(|end| lead.channel(end).clone());
            link(worker, party, ends);
        }
        Some(&Prefix::After { milliseconds }) => {
            let delay = lead.data(milliseconds).clone();
            // A choice has looked at its timers already.
            if let (Clock::Real(timers), Party::Thread(thread)) = (worker.clock(), &mut party)
                && let now = Instant::now()
                && let Some(due) = thread.start_timer(code, now)
                && (now < due || timers.has_one_before(due))
            {
                if let Party::Thread(thread) = party {
                    timers.wake_thread(due, thread);
                }
            } else {
                take_step(worker, party, Action::After, delay);
            }
        }
        // A thread at no prefix stands at a fault, which locks the console too.
        Some(Prefix::Print { .. }) | None if !worker.may_use_the_console() => {
            party.retry(worker);
            worker.fuel().spend_all();
        }
        Some(&Prefix::Print { line }) => {
            let line = lead.data(line).clone();
            print(worker, party, line);
        }
        Some(&Prefix::Progress { line }) => {
            let line = lead.data(line).clone();
            take_step(worker, party, Action::Progress, line);
        }
        Some(&Prefix::Post { to, value }) => {
            let (mailbox, data) = (lead.mailbox(to).clone(), lead.peek(value).data().clone());
            post(worker, &mailbox, data, |worker| {
                party.move_on(worker, Role::Active, &Message::Close)
            });
        }
        Some(_) => unreachable!("every other prefix needs a partner"),
        None => {
            let (span, cause) = lead.fault().expect("it stands at no prefix").clone();
            let lead = lead.id();
            fault(worker, party, lead, span, cause);
        }
    }
}

fn take_step(worker: &mut Worker, party: Party, action: Action, value: Data) {
    worker.observer().open(action, None, Some(Payload::Value(value)));
    party.move_on(worker, Role::Active, &Message::Close);
    worker.observer().close();
}

fn print(worker: &mut Worker, party: Party, line: Data) {
    let run = worker.run();
    let mut console = run.lock_console();
    take_step(worker, party, Action::Print, line.clone());
    if let Data::Str(line) = line
        && !run.journal().is_sealed()
        && let Err(error) = console.print(&line)
    {
        run.end(Ending::Output(error.into()));
    }
    drop(console);
    worker.note_printing();
    // The log of the steps goes to standard error at once, and the two should stay in order.
    if run.journal().is_logged() {
        worker.flush();
    }
}

fn fault(worker: &mut Worker, party: Party, lead: ThreadId, span: Span, fault: Fault) {
    let _console = worker.run().lock_console();
    let message = Payload::Value(Data::Str(fault.to_string().into()));
    worker.observer().open(Action::Fault, None, Some(message));
    party.move_on(worker, Role::Active, &Message::Close);
    // Siblings that fault at one place may have different messages.
    worker.observer().put_first(lead);
    worker.observer().close_with_fault(span, fault);
    worker.fuel().spend_all();
}
