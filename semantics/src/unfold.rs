//! Runs threads up to their prefixes, through what is not a step: `|`, `+`, `new`, `share`, calls,
//! `let`, `if` and a true `assert`.
//!
//! Children get the lineages that the runtime gives them. Fuel bounds the work between two steps,
//! so a program that computes for ever reaches a limit.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use spiplus_compiler::data::{Data, Fault};
use spiplus_compiler::limits::{CHOICE_DEPTH, deeper};
use spiplus_compiler::program::{Form, Next, NodeId, Part, Start, Var};
use spiplus_compiler::{Program, Stop};
use spiplus_trace::Lineage;

use crate::evaluate;
use crate::identity::Digest;
use crate::limit::{Limit, check_stop};
use crate::repeats::{Flattened, Origins, Repeats, add_origins};
use crate::state::{Channel, Choice, Place, Scope, Sibling, State, Thread, Value};

/// The forms that the threads may unfold between two steps.
const FUEL: i64 = 100_000_000;

/// A new thread takes memory as well as time.
const FUEL_OF_A_THREAD: i64 = 50;

enum Unfolded<'p> {
    /// The thread has moved on to another form.
    Advanced,
    AtPrefix,
    Ended,
    Choice(&'p [Part]),
}

/// A thread that stands at a choice, and the parts of that choice.
type AtChoice<'p> = (Thread, &'p [Part]);

/// What is at the other end of the first proc's endpoints.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parameters {
    /// An outside party for each.
    HeldOutside,
    /// Nothing that acts: they are free names.
    Free,
}

/// The fuel and the supply of fresh channels, for one step.
pub(crate) struct Unfolder<'p> {
    program: &'p Program,
    stop: &'p Stop,
    repeats: Repeats,
    fuel: i64,
    channels_made: u64,
}

pub(crate) fn first_state(
    program: &Program,
    stop: &Stop,
    start: &Start,
    parameters: Parameters,
    repeats: Repeats,
) -> Result<State, Limit> {
    let proc = &program.procs[start.proc];
    let mut main = Thread::new(Place::Node(proc.body.node), Lineage::ROOT, []);
    let mut threads = Vec::new();
    for (position, (&(var, ty), arg)) in proc.params.iter().zip(&start.args).enumerate() {
        let channel = Value::Channel(Channel(position as u64));
        if arg.is_none() && parameters == Parameters::HeldOutside {
            let lineage = Lineage::ROOT.child(Lineage::nth_of_outside(position));
            threads.push(Thread::new(Place::Outside(!ty), lineage, [(var, channel.clone())]));
        }
        main.bind(var, arg.clone().map_or(channel, Value::Data));
    }
    main.forget(&proc.body.dead);
    threads.push(main);
    let count = proc.params.len() as u64;
    let free_channels = if parameters == Parameters::Free { count } else { 0 };
    let mut state = State { free_channels, ..State::default() };
    let mut unfolder = Unfolder::new(program, stop, repeats, count);
    unfolder.unfold(&mut state.root, threads, 0)?;
    state.channels_made = unfolder.channels_made();
    Ok(state)
}

impl<'p> Unfolder<'p> {
    pub fn new(program: &'p Program, stop: &'p Stop, repeats: Repeats, channels_made: u64) -> Self {
        Self { program, stop, repeats, fuel: FUEL, channels_made }
    }

    pub fn channels_made(&self) -> u64 {
        self.channels_made
    }

    pub fn fresh_channel(&mut self) -> Value {
        self.channels_made += 1;
        Value::Channel(Channel(self.channels_made - 1))
    }

    /// Takes `pending` threads to their prefixes, as members of `scope`, `depth` choices deep.
    pub fn unfold(
        &mut self,
        scope: &mut Scope,
        mut pending: Vec<Thread>,
        depth: usize,
    ) -> Result<(), Limit> {
        pending.reverse();
        let choices = self.run_all(scope, &mut pending)?;
        self.add_choices(scope, choices, depth)
    }

    /// Empties the stack `pending`. Those that stop at a prefix join `scope`; gives those that stop
    /// at a choice.
    fn run_all(
        &mut self,
        scope: &mut Scope,
        pending: &mut Vec<Thread>,
    ) -> Result<Vec<AtChoice<'p>>, Limit> {
        let mut choices = Vec::new();
        while let Some(mut thread) = pending.pop() {
            self.fuel -= FUEL_OF_A_THREAD;
            match self.run_to_prefix(&mut thread, pending)? {
                Unfolded::Choice(parts) => choices.push((thread, parts)),
                Unfolded::AtPrefix => scope.threads.push(hashed(thread)),
                Unfolded::Ended | Unfolded::Advanced => {}
            }
        }
        Ok(choices)
    }

    fn add_choices(
        &mut self,
        scope: &mut Scope,
        choices: Vec<AtChoice>,
        depth: usize,
    ) -> Result<(), Limit> {
        for (mut thread, parts) in choices {
            let siblings = deeper(|| self.siblings(&mut thread, parts, depth + 1))?;
            scope.choices.push(Choice { siblings });
        }
        Ok(())
    }

    /// A sibling that is itself a choice is flattened at once, so a recursive choice does not nest.
    fn siblings(
        &mut self,
        parent: &mut Thread,
        parts: &[Part],
        depth: usize,
    ) -> Result<Vec<Sibling>, Limit> {
        if depth > CHOICE_DEPTH {
            return Err(Limit::Nesting);
        }
        // `source` is the flattened choice that the sibling comes from.
        let start = |parent: &mut Thread, part: &Part, mut origins: Origins, source| {
            add_origins(&mut origins, &[part.node]);
            (parent.child_for(part), origins, source)
        };
        let mut waiting: VecDeque<_> =
            parts.iter().map(|part| start(parent, part, Origins::new(), None)).collect();
        let (mut siblings, mut sources) = (Vec::with_capacity(parts.len()), Vec::new());
        let (mut flattened, mut pending) = (Flattened::default(), Vec::new());
        while let Some((thread, origins, source)) = waiting.pop_front() {
            let (id, mut scope) = (thread.lineage, Scope::default());
            pending.push(thread);
            let mut choices = self.run_all(&mut scope, &mut pending)?;
            let ([(thread, parts)], []) = (&mut choices[..], &scope.threads[..]) else {
                self.add_choices(&mut scope, choices, depth)?;
                siblings.push(Sibling { id, origins, scope });
                sources.push(source);
                continue;
            };
            let inner = match self.repeats {
                Repeats::Skip => match flattened.add(thread, &origins, source) {
                    None => continue,
                    inner => inner,
                },
                Repeats::Unfold { max_siblings }
                    if siblings.len() + waiting.len() > max_siblings =>
                {
                    return Err(Limit::Siblings(max_siblings));
                }
                Repeats::Unfold { .. } => None,
            };
            waiting.extend(parts.iter().map(|part| start(thread, part, origins.clone(), inner)));
        }
        flattened.share_origins(siblings.iter_mut().map(|each| &mut each.origins).zip(sources))?;
        Ok(siblings)
    }

    fn run_to_prefix(
        &mut self,
        thread: &mut Thread,
        started: &mut Vec<Thread>,
    ) -> Result<Unfolded<'p>, Limit> {
        while let Place::Node(node) = thread.place {
            check_stop(self.stop)?;
            self.fuel -= 1;
            if self.fuel < 0 {
                return Err(Limit::Computing);
            }
            match self.form(thread, node, started) {
                Ok(Unfolded::Advanced) => {}
                Ok(unfolded) => return Ok(unfolded),
                Err(fault) => {
                    thread.computed = Some(Err(fault));
                    break;
                }
            }
        }
        Ok(Unfolded::AtPrefix)
    }

    /// `started` is a stack: the thread to unfold first goes on last.
    fn form(
        &mut self,
        thread: &mut Thread,
        node: NodeId,
        started: &mut Vec<Thread>,
    ) -> Result<Unfolded<'p>, Fault> {
        let program = self.program;
        let next = match &program.nodes[node].form {
            Form::Done | Form::Hole => return Ok(Unfolded::Ended),
            Form::Choice(parts) => return Ok(Unfolded::Choice(parts)),
            Form::Parallel(parts) => return Ok(fork(thread, parts, started)),
            Form::New { channel, sides, .. } => {
                thread.bind(*channel, self.fresh_channel());
                return Ok(fork(thread, sides, started));
            }
            Form::Call { callee, args } => {
                let callee = &program.procs[*callee];
                let values = callee
                    .params
                    .iter()
                    .zip(args)
                    .map(|(&(var, _), &arg)| Ok((var, evaluate::value(program, thread, arg)?)));
                thread.values = values.collect::<Result<_, _>>()?;
                &callee.body
            }
            Form::Let { var, value, next } => {
                thread.bind(*var, Value::Data(evaluate::data(program, thread, *value)?));
                next
            }
            Form::If { condition, then, otherwise } => {
                if evaluate::condition(program, thread, *condition)? { then } else { otherwise }
            }
            Form::Match { .. } | Form::For(_) | Form::Choose(_) => {
                unreachable!("nothing lowers to it")
            }
            Form::Assert { condition, message, next } => {
                if !evaluate::condition(program, thread, *condition)? {
                    let message = message
                        .first()
                        .map(|&message| evaluate::data(program, thread, message))
                        .transpose()?;
                    return Err(message.map_or(Fault::Assertion, Fault::AssertionSaying));
                }
                next
            }
            Form::Share { aliases, dealer, agent, seat, next } => {
                started.extend(
                    self.share(thread, aliases, *dealer, (*agent, *seat)).into_iter().rev(),
                );
                next
            }
            Form::Print { values, next } => {
                let values: Vec<_> = values
                    .iter()
                    .map(|&value| evaluate::data(program, thread, value))
                    .collect::<Result<_, _>>()?;
                return Ok(stop_with_data(thread, Data::line(&values)?, next, None));
            }
            Form::After { delay, next } => {
                return Ok(stop_with_data(
                    thread,
                    evaluate::data(program, thread, *delay)?,
                    next,
                    None,
                ));
            }
            Form::Send { on, value, relay: None, next } => {
                return Ok(stop_with_data(
                    thread,
                    evaluate::data(program, thread, *value)?,
                    next,
                    Some(on.var),
                ));
            }
            _ => return Ok(Unfolded::AtPrefix),
        };
        thread.advance(next);
        Ok(Unfolded::Advanced)
    }

    /// The threads behind a `share`: a dealer, which holds the resources, and for each alias an
    /// agent, which asks the dealer for one.
    fn share(
        &mut self,
        thread: &mut Thread,
        aliases: &[Var],
        dealer: NodeId,
        (agent, seat): (NodeId, Var),
    ) -> Vec<Thread> {
        let (pool, resources) = self.program.dealt(dealer);
        let pool = (pool, self.fresh_channel());
        let held: Vec<_> = resources
            .iter()
            .map(|resource| (resource.var, thread.value(resource.var).clone()))
            .collect();
        let mut helpers =
            vec![thread.child(Place::Node(dealer), held.into_iter().chain([pool.clone()]))];
        for &alias in aliases {
            let channel = self.fresh_channel();
            helpers.push(thread.child(Place::Node(agent), [pool.clone(), (seat, channel.clone())]));
            thread.bind(alias, channel);
        }
        helpers
    }
}

fn fork<'p>(thread: &mut Thread, parts: &[Part], started: &mut Vec<Thread>) -> Unfolded<'p> {
    let first = started.len();
    started.extend(parts.iter().map(|part| thread.child_for(part)));
    started[first..].reverse();
    Unfolded::Ended
}

/// Sets the hash of a thread that has reached its prefix.
fn hashed(mut thread: Thread) -> Rc<Thread> {
    let mut digest = Digest::default();
    (thread.place, &thread.computed).hash(&mut digest);
    for (var, value) in &thread.values {
        (var, if let Value::Data(data) = value { Some(data) } else { None }).hash(&mut digest);
    }
    thread.local_hash = digest.finish();
    Rc::new(thread)
}

/// Stops at a prefix that offers `data`. The variables that only went into `data` are dropped, so
/// siblings that computed it in different ways are equal.
fn stop_with_data<'p>(
    thread: &mut Thread,
    data: Data,
    next: &Next,
    subject: Option<Var>,
) -> Unfolded<'p> {
    thread.computed = Some(Ok(data));
    thread.values.retain(|(var, _)| Some(*var) == subject || next.dead.binary_search(var).is_err());
    Unfolded::AtPrefix
}
