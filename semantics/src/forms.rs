//! Runs one thread through the forms that are not steps: `|`, `new`, `for`, `share`, calls, `let`,
//! `if`, `match` and a true `assert`. Children get the lineages that the runtime gives them.

use spiplus_compiler::data::{Data, Fault, Mailbox, MailboxOrigin};
use spiplus_compiler::limits::UNMERGED_SIBLINGS;
use spiplus_compiler::program::{Each, Form, Next, NodeId, Part, Var};
use spiplus_compiler::{Program, Stop};

use crate::evaluate::{Evaluator, Halt, take_apart};
use crate::fuel::Fuel;
use crate::limit::Limit;
use crate::state::{Channel, Place, Thread, Value};

/// A new thread takes memory as well as time.
const FUEL_OF_A_THREAD: usize = 50;

pub(crate) enum Unfolded<'p> {
    /// The thread has moved on to another form.
    Advanced,
    /// Or at a fault.
    AtPrefix,
    Ended,
    Choice(Children<'p>),
}

/// The threads that a form starts.
pub(crate) enum Children<'p> {
    Parts(&'p [Part]),
    /// One for each element of this collection.
    Elements(&'p Each, Data),
}

/// The fuel and the supply of fresh channels, for one step.
pub(crate) struct Runner<'p> {
    program: &'p Program,
    fuel: Fuel<'p>,
    channels_made: u64,
}

impl<'p> Runner<'p> {
    pub fn new(program: &'p Program, stop: &'p Stop, channels_made: u64) -> Self {
        Self { program, fuel: Fuel::new(stop), channels_made }
    }

    pub fn channels_made(&self) -> u64 {
        self.channels_made
    }

    pub fn fresh_channel(&mut self) -> Value {
        self.channels_made += 1;
        Value::Channel(Channel(self.channels_made - 1))
    }

    /// `started` is a stack: the thread to unfold first goes on last.
    pub fn run_to_prefix(
        &mut self,
        thread: &mut Thread,
        started: &mut Vec<Thread>,
    ) -> Result<Unfolded<'p>, Limit> {
        // A `post` that has more mailboxes to go stays where it is.
        while let (Place::Node(node), None) = (thread.place, &thread.target) {
            let unfolded = self.fuel.spend(1).map_err(Halt::Limit);
            match unfolded.and_then(|()| self.form(thread, node, started)) {
                Ok(Unfolded::Advanced) => {}
                Ok(unfolded) => return Ok(unfolded),
                Err(Halt::Limit(Limit::Computing(None))) => {
                    // Which form of a loop the fuel ends at is chance, so it names the proc.
                    let proc = &self.program.procs[self.program.nodes[node].proc];
                    return Err(Limit::Computing(Some(proc.span)));
                }
                Err(Halt::Limit(limit)) => return Err(limit),
                Err(Halt::Fault(fault)) => {
                    thread.at_fault = Some(thread.values.to_vec().into());
                    thread.values.retain(|(_, value)| value.channel().is_some());
                    thread.computed = Some(Err(fault));
                    break;
                }
            }
        }
        Ok(Unfolded::AtPrefix)
    }

    /// Gives `add` each child in order, with its first node and its element.
    pub fn start(
        &mut self,
        parent: &mut Thread,
        children: &Children,
        mut add: impl FnMut(Thread, NodeId, Option<Data>),
    ) -> Result<(), Limit> {
        match children {
            Children::Parts(parts) => {
                self.fuel.spend(FUEL_OF_A_THREAD * parts.len())?;
                for part in *parts {
                    add(parent.child_for(part), part.node, None);
                }
            }
            Children::Elements(Each { pattern, body, .. }, collection) => {
                self.fuel.spend(FUEL_OF_A_THREAD * collection.count())?;
                for element in collection.elements() {
                    self.fuel.spend(1)?;
                    parent.bind_data(take_apart(self.program, *pattern, &element));
                    add(parent.child_for(body), body.node, Some(element));
                }
            }
        }
        Ok(())
    }

    fn fork(
        &mut self,
        thread: &mut Thread,
        children: Children,
        started: &mut Vec<Thread>,
    ) -> Result<Unfolded<'p>, Halt> {
        let first = started.len();
        self.start(thread, &children, |child, _, _| started.push(child))?;
        started[first..].reverse();
        Ok(Unfolded::Ended)
    }

    fn form(
        &mut self,
        thread: &mut Thread,
        node: NodeId,
        started: &mut Vec<Thread>,
    ) -> Result<Unfolded<'p>, Halt> {
        let program = self.program;
        let mut evaluator = Evaluator { program, thread, fuel: &mut self.fuel };
        let next = match &program.nodes[node].form {
            Form::Done | Form::Hole => return Ok(Unfolded::Ended),
            Form::Choice(parts) => return Ok(Unfolded::Choice(Children::Parts(parts))),
            Form::Choose(each) => {
                let collection = evaluator.data(each.source)?;
                return match collection.count() {
                    0 => Err(Fault::NothingToChoose.into()),
                    1..=UNMERGED_SIBLINGS => {
                        Ok(Unfolded::Choice(Children::Elements(each, collection)))
                    }
                    _ => Err(Fault::TooManyToChoose.into()),
                };
            }
            Form::Parallel(parts) => return self.fork(thread, Children::Parts(parts), started),
            Form::For(each) => {
                let collection = evaluator.data(each.source)?;
                return self.fork(thread, Children::Elements(each, collection), started);
            }
            Form::New { channel, sides, .. } => {
                thread.bind(*channel, self.fresh_channel());
                return self.fork(thread, Children::Parts(sides), started);
            }
            Form::Call { callee, args } => {
                let callee = &program.procs[*callee];
                let values = callee.params.iter().zip(args);
                thread.values = values
                    .map(|(&(var, _), &arg)| Ok((var, evaluator.value(arg)?)))
                    .collect::<Result<_, Halt>>()?;
                &callee.body
            }
            Form::Let { var, value, next } => {
                let value = evaluator.data(*value)?;
                thread.bind(*var, Value::Data(value));
                next
            }
            Form::If { condition, then, otherwise } => {
                if evaluator.condition(*condition)? {
                    then
                } else {
                    otherwise
                }
            }
            Form::Match { subject, cases } => {
                let (next, bindings) = evaluator.case(*subject, cases)?;
                thread.bind_data(bindings);
                next
            }
            Form::Assert { condition, message, next } => match evaluator.condition(*condition)? {
                true => next,
                false if message.is_empty() => return Err(Fault::Assertion.into()),
                false => return Err(Fault::AssertionSaying(evaluator.line(message)?).into()),
            },
            Form::Share { aliases, dealer, fetcher, alias_end, next } => {
                let helpers = self.share(thread, aliases, *dealer, (*fetcher, *alias_end));
                self.fuel.spend(FUEL_OF_A_THREAD * helpers.len())?;
                started.extend(helpers.into_iter().rev());
                next
            }
            Form::Mailbox { var, origin, count, next, .. } => {
                let count = count.map(|count| evaluator.data(count)).transpose()?;
                let made = self.mailboxes(thread, origin, count)?;
                thread.bind(*var, Value::Data(made));
                next
            }
            Form::Post { value, to, is_to_a_list, next } => {
                let (value, to) = (evaluator.data(*value)?, evaluator.data(*to)?);
                if !is_to_a_list || to.count() > 0 {
                    thread.target = Some(to);
                    return Ok(stop_with_data(thread, value, next, None));
                }
                next
            }
            Form::Take { from, next, otherwise, .. } => {
                thread.target = Some(evaluator.data(*from)?);
                let uses = |next: &Next, var| next.dead.binary_search(&var).is_err();
                let branches = || [next].into_iter().chain(otherwise);
                thread.values.retain(|&mut (var, _)| branches().any(|branch| uses(branch, var)));
                return Ok(Unfolded::AtPrefix);
            }
            Form::Print { values, next } | Form::Progress { values, next } => {
                let line = evaluator.line(values)?;
                return Ok(stop_with_data(thread, line, next, None));
            }
            Form::After { delay, next } => {
                let delay = evaluator.data(*delay)?;
                return Ok(stop_with_data(thread, delay, next, None));
            }
            Form::Send { on, value, next, .. } => {
                return Ok(match evaluator.value(*value)? {
                    Value::Data(data) => stop_with_data(thread, data, next, Some(on.var)),
                    Value::Channel(_) => Unfolded::AtPrefix,
                });
            }
            _ => return Ok(Unfolded::AtPrefix),
        };
        thread.advance(next);
        Ok(Unfolded::Advanced)
    }

    /// One, or a list of `count`.
    fn mailboxes(
        &mut self,
        thread: &mut Thread,
        origin: &MailboxOrigin,
        count: Option<Data>,
    ) -> Result<Data, Halt> {
        let mut make =
            |index| Data::Mailbox(Mailbox::new(thread.next_descent().mailbox(), origin, index, ()));
        let Some(count) = count else { return Ok(make(None)) };
        let count = count.count_of_mailboxes()?;
        self.fuel.spend(count as usize)?;
        Ok(Data::list((0..count).map(|index| make(Some(index))))?)
    }

    /// The threads behind a `share`: a dealer, which holds the resources, and for each alias an
    /// fetcher, which asks the dealer for one.
    fn share(
        &mut self,
        thread: &mut Thread,
        aliases: &[Var],
        dealer: NodeId,
        (fetcher, alias_end): (NodeId, Var),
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
            helpers.push(
                thread.child(Place::Node(fetcher), [pool.clone(), (alias_end, channel.clone())]),
            );
            thread.bind(alias, channel);
        }
        helpers
    }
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
