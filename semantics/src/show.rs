//! Prefixes and states as text.
//!
//! A long value is cut short. `equiv` compares prefixes by their text and their data, so the text
//! must show the kind and the label.

use std::fmt::Write;

use itertools::Itertools;
use spiplus_compiler::Program;
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{Form, Verb};
use spiplus_trace::Waiting;

use crate::offer::{Message, Offer, offer, prefix, subject};
use crate::outside::OutsideParties;
use crate::state::{Place, Scope, Sibling, State, Thread, Value};

/// A larger state is cut short.
const LINES: usize = 60;

/// The kind of a thread's prefix, then `subject`, then its label or value.
pub(crate) fn ready_prefix(program: &Program, thread: &Thread, subject: Option<&str>) -> String {
    let verb = prefix(program, thread).and_then(Form::verb).unwrap_or(Verb::Fault);
    let value = match offer(program, thread) {
        Some(Offer::Output(_, Message::Label(label))) => {
            Some(program.types.labels[label].to_string())
        }
        Some(Offer::Post(mailbox, data)) => Some(format!("{} to {mailbox}", data.brief())),
        Some(Offer::Take(mailbox)) => Some(format!("from {mailbox}")),
        _ => thread.offered_data().map(Data::brief),
    };
    let mut words = vec![verb.keyword()];
    if let Some(subject) = subject {
        words.push(subject);
    }
    if let Some(value) = &value {
        words.push(value);
    }
    words.join(" ")
}

/// Where a thread stands, and at what prefix. `None` for an outside party.
pub(crate) fn waiting(program: &Program, thread: &Thread) -> Option<Waiting> {
    let name = subject(program, thread).map(|var| program.name_of(var).as_str());
    Some(Waiting {
        site: program.nodes[thread.node()?].site,
        prefix: ready_prefix(program, thread, name),
    })
}

/// Such as `for 2`, if a `choose` started it.
pub(crate) fn elements(sibling: &Sibling) -> Option<String> {
    match sibling.elements.as_slice() {
        [] => None,
        elements => Some(format!("for {}", elements.iter().map(Data::brief).format(", "))),
    }
}

/// A line for each thread, with its place, its prefix and its variables. `+` starts a sibling.
pub(crate) fn state(program: &Program, outside: &OutsideParties, state: &State) -> String {
    let mut lines = Vec::new();
    show_scope(program, outside, &state.root, "", "", &mut lines);
    for queue in state.queues.iter().sorted_by_cached_key(|queue| queue.mailbox.to_string()) {
        let messages = queue.messages.iter().take(LINES).map(Data::brief).format(", ");
        let more = if queue.messages.len() > LINES { ", ..." } else { "" };
        lines.push(format!("mailbox {}: {messages}{more}", queue.mailbox));
    }
    if lines.len() > LINES {
        lines[LINES] = "...".into();
    }
    lines.iter().take(LINES + 1).join("\n")
}

/// The first line starts with `first`, and the others with `indent`.
fn show_scope(
    program: &Program,
    outside: &OutsideParties,
    scope: &Scope,
    first: &str,
    indent: &str,
    lines: &mut Vec<String>,
) {
    let start = lines.len();
    let margin = |lines: &Vec<String>| if lines.len() == start { first } else { indent };
    if scope.is_empty() {
        lines.push(format!("{first}done"));
    }
    for thread in scope
        .threads
        .iter()
        .sorted_by_key(|thread| thread.node().map(|node| program.nodes[node].site))
        .take(LINES + 1)
    {
        lines.push(format!("{}{}", margin(lines), show_thread(program, outside, thread)));
    }
    for choice in &scope.choices {
        lines.push(format!("{}choice", margin(lines)));
        for sibling in &choice.siblings {
            if lines.len() > LINES {
                return;
            }
            let name = elements(sibling).map_or(String::new(), |elements| elements + ": ");
            deeper(|| {
                show_scope(
                    program,
                    outside,
                    &sibling.scope,
                    &format!("{indent}+ {name}"),
                    &format!("{indent}  "),
                    lines,
                )
            });
        }
    }
}

fn show_thread(program: &Program, outside: &OutsideParties, thread: &Thread) -> String {
    let mut text = match (thread.place, waiting(program, thread)) {
        (Place::Node(node), Some(waiting)) => {
            let proc = &program.procs[program.nodes[node].proc].name;
            format!("{proc} {}  {}", program.sources.show(waiting.site), waiting.prefix)
        }
        (Place::Outside(ty), _) => format!("outside  {}", outside.show_type(ty)),
        _ => String::new(),
    };
    for (index, (var, value)) in thread.values.iter().enumerate().take(12) {
        let (separator, name) = (if index == 0 { "   where" } else { "," }, program.name_of(*var));
        let _ = match value {
            Value::Data(data) => write!(text, "{separator} {name} = {}", data.brief()),
            Value::Channel(channel) => write!(text, "{separator} {name} = #{}", channel.0),
        };
    }
    text
}
