//! Reads a state back as a process of the calculus, with a ν for each channel that is bound in it.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use spiplus_compiler::Program;
use spiplus_compiler::calculus::{Evaluated, Local, Piece, Process, Reader, VariableTypes};
use spiplus_compiler::data::Data;
use spiplus_compiler::limits::deeper;

use crate::context::Context;
use crate::state::{Channel, Member, Scope, State, Thread, Value};

pub(crate) struct ReadBack<'p> {
    program: &'p Program,
    reader: Reader<'p>,
    channels: FxHashMap<Channel, Local>,
}

/// With the messages that wait in its mailboxes.
pub(crate) fn for_writing(program: &Program, types: &VariableTypes, state: &State) -> Process {
    let reader = Reader::for_writing(program, types);
    let mut read_back = ReadBack { program, reader, channels: FxHashMap::default() };
    // The channels are named first, oldest first, so that no binder hides one.
    let mut names = BTreeMap::new();
    state.root.each_thread(&mut |thread| {
        for (var, value) in &thread.values {
            if let Some(channel) = value.channel() {
                // A variable that the source does not write has the place of its whole form.
                let form = thread.node().map(|node| program.nodes[node].span);
                let rank = (form == Some(program.variables[*var].span), *var);
                let best = names.entry(channel).or_insert(rank);
                *best = (*best).min(rank);
            }
        }
    });
    for (channel, (_, var)) in names {
        read_back.channel(channel, program.name_of(var));
    }
    let mut parts = vec![read_back.scope(&state.root, &Context::root(state))];
    for queue in state.queues.iter().sorted_by_cached_key(|queue| queue.mailbox.to_string()) {
        let mut text = vec![Piece::Value(Data::Mailbox(queue.mailbox.clone()))];
        for (index, message) in queue.messages.iter().enumerate() {
            text.push(Piece::Code(if index == 0 { ": " } else { ", " }.into()));
            text.push(Piece::Value(message.clone()));
        }
        parts.push(Process::other("queue", text));
    }
    Process::parallel(parts)
}

impl<'p> ReadBack<'p> {
    /// The free channels come first, so they agree with those of another program's state.
    pub fn for_comparing(program: &'p Program, state: &State) -> Self {
        let reader = Reader::for_comparing(program);
        let mut read_back = Self { program, reader, channels: FxHashMap::default() };
        for number in 0..state.free_channels {
            read_back.channel(Channel(number), "x");
        }
        read_back
    }

    fn channel(&mut self, channel: Channel, name: &str) -> Local {
        self.channels.entry(channel).or_insert_with(|| self.reader.fresh(name)).clone()
    }

    pub fn thread(&mut self, thread: &Thread) -> Process {
        let values = thread.values.iter().map(|(var, value)| match value {
            Value::Data(data) => (*var, Piece::Value(data.clone())),
            Value::Channel(channel) => {
                (*var, Piece::Name(self.channel(*channel, self.program.name_of(*var))))
            }
        });
        let values: Vec<_> = values.collect();
        let (keyword, fault) = match (thread.node(), &thread.computed) {
            (None, _) => ("outside", None),
            (_, Some(Err(fault))) => {
                ("fault", Some(Piece::Value(Data::Str(fault.to_string().into()))))
            }
            (Some(node), _) => {
                let evaluated =
                    Evaluated { value: thread.offered_data(), mailbox: thread.target.as_ref() };
                return self.reader.thread(node, values, evaluated);
            }
        };
        let text = fault.into_iter().chain(values.into_iter().map(|(_, value)| value));
        Process::other(keyword, Itertools::intersperse(text, Piece::Code(", ".into())).collect())
    }

    /// Each ν is put around just the members that hold its channel, as the rule for ν wants.
    pub fn scope(&mut self, scope: &Scope, context: &Context) -> Process {
        let (inside, mut holders) = (context.members_of(scope), BTreeMap::<_, Vec<_>>::new());
        let place = |member: &Member| {
            let mut first = None;
            member.each_thread(&mut |thread| first = first.or(thread.node()));
            first.map(|node| self.program.nodes[node].site)
        };
        let mut parts = Vec::new();
        for (position, member) in scope.members().sorted_by_cached_key(place).enumerate() {
            member.each_thread(&mut |thread| {
                for channel in thread.channels() {
                    let members = holders.entry(channel).or_default();
                    if members.last() != Some(&position) {
                        members.push(position);
                    }
                }
            });
            let process = match member {
                Member::Thread(thread) => self.thread(thread),
                Member::Choice(choice) => {
                    let siblings = choice.siblings.iter();
                    Process::choice(
                        siblings.map(|it| deeper(|| self.scope(&it.scope, &inside))).collect(),
                    )
                }
            };
            parts.push(Some(process));
        }
        // A channel that only one choice holds is bound in each of its siblings.
        holders.retain(|&channel, members| members.len() > 1 && !context.holds(channel));
        let mut groups = UnionFind::new(parts.len());
        for (channel, members) in holders.iter().rev().sorted_by_key(|(_, members)| members.len()) {
            let roots: Vec<_> =
                members.iter().map(|&member| groups.find_mut(member)).unique().collect();
            let joined = roots.iter().filter_map(|&root| parts[root].take()).collect();
            for &root in &roots {
                groups.union(roots[0], root);
            }
            parts[groups.find_mut(roots[0])] =
                Some(Process::restrict(self.channels[channel].clone(), joined));
        }
        Process::parallel(parts.into_iter().flatten().collect())
    }
}
