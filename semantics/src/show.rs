//! States as text.

use std::fmt::Write;

use itertools::Itertools;
use spiplus_compiler::limits::deeper;
use spiplus_compiler::program::{Form, Verb};

use crate::machine::Machine;
use crate::offer::{Offer, Said};
use crate::state::{Place, Scope, State, Thread, Value};

/// A larger state is cut short.
const LINES: usize = 60;

impl Machine<'_> {
    /// The kind of a thread's prefix, then `subject`, then its label or value.
    pub(crate) fn ready_prefix(&self, thread: &Thread, subject: Option<&str>) -> String {
        let verb = match self.prefix(thread) {
            None => Verb::Fault,
            Some(Form::Print { .. }) => Verb::Print,
            Some(Form::After { .. }) => Verb::After,
            Some(form) => form.subject().map_or(Verb::Link, |(verb, _)| verb),
        };
        let value = match self.offer(thread) {
            Some(Offer::Say(_, Said::Label(label))) => {
                Some(self.program.types.labels[label].to_string())
            }
            Some(Offer::Say(_, Said::Data(data)) | Offer::Print(data) | Offer::After(data)) => {
                Some(data.literal().to_string())
            }
            _ => None,
        };
        [Some(verb.keyword()), subject, value.as_deref()].into_iter().flatten().join(" ")
    }

    /// A line for each thread, with its place, its prefix and its variables. `+` starts a sibling.
    pub fn show(&self, state: &State) -> String {
        let mut lines = Vec::new();
        self.show_scope(&state.root, "", "", &mut lines);
        if lines.len() > LINES {
            lines[LINES] = "...".into();
        }
        lines.iter().take(LINES + 1).join("\n")
    }

    fn show_scope(&self, scope: &Scope, first: &str, indent: &str, lines: &mut Vec<String>) {
        let start = lines.len();
        let margin = |lines: &Vec<String>| if lines.len() == start { first } else { indent };
        if scope.is_empty() {
            lines.push(format!("{first}done"));
        }
        for thread in scope
            .threads
            .iter()
            .sorted_by_key(|thread| thread.node().map(|node| self.program.nodes[node].site))
            .take(LINES + 1)
        {
            lines.push(format!("{}{}", margin(lines), self.show_thread(thread)));
        }
        for choice in &scope.choices {
            lines.push(format!("{}choice", margin(lines)));
            for sibling in &choice.siblings {
                if lines.len() > LINES {
                    return;
                }
                deeper(|| {
                    self.show_scope(
                        &sibling.scope,
                        &format!("{indent}+ "),
                        &format!("{indent}  "),
                        lines,
                    )
                });
            }
        }
    }

    fn show_thread(&self, thread: &Thread) -> String {
        let mut text = match (thread.place, self.waiting(thread)) {
            (Place::Node(node), Some(waiting)) => {
                let proc = &self.program.procs[self.program.nodes[node].proc].name;
                format!("{proc} {}  {}", self.program.sources.show(waiting.site), waiting.prefix)
            }
            (Place::Outside(ty), _) => format!(
                "outside  {}",
                self.types.borrow().as_ref().unwrap_or(&self.program.types).show(ty)
            ),
            _ => String::new(),
        };
        for (index, (var, value)) in thread.values.iter().enumerate().take(12) {
            let (joint, name) =
                (if index == 0 { "   where" } else { "," }, self.program.name_of(*var));
            let _ = match value {
                Value::Data(data) => write!(text, "{joint} {name} = {}", data.literal()),
                Value::Channel(channel) => write!(text, "{joint} {name} = #{}", channel.0),
            };
        }
        text
    }
}
