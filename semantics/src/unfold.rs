//! What is not a step: `|`, `+`, `new`, calls, `let`, `if` and a true `assert`.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use smallvec::smallvec;
use spiplus_compiler::data::{Data, Fault};
use spiplus_compiler::limits::{CHOICE_DEPTH, deeper};
use spiplus_compiler::program::{ExprForm, ExprId, Form, Next, NodeId, Part, Var};

use crate::identity::Digest;
use crate::machine::{Limit, Machine};
use crate::state::{Choice, Place, Scope, Sibling, Thread, Value};

/// A new thread takes memory as well as time.
const FUEL_OF_A_THREAD: i64 = 50;

enum Unfolded<'p> {
    /// The thread has moved on to another form.
    Further,
    Standing,
    Gone,
    Choice(&'p [Part]),
}

impl Thread {
    pub(crate) fn go_on(&mut self, next: &Next) {
        self.forget(&next.dead);
        (self.place, self.computed) = (Place::Node(next.node), None);
    }

    pub(crate) fn part(&mut self, part: &Part) -> Thread {
        let values: smallvec::SmallVec<[_; 4]> =
            part.captures.iter().map(|&var| (var, self.value(var).clone())).collect();
        self.child(Place::Node(part.node), values)
    }

    fn standing(mut self) -> Rc<Self> {
        let mut digest = Digest::default();
        (self.place, &self.computed).hash(&mut digest);
        for (var, value) in &self.values {
            (var, if let Value::Data(data) = value { Some(data) } else { None }).hash(&mut digest);
        }
        self.outline = digest.finish();
        Rc::new(self)
    }
}

impl<'p> Machine<'p> {
    /// Takes `pending` threads to their prefixes, as members of `scope`.
    pub(crate) fn unfold(
        &mut self,
        scope: &mut Scope,
        mut pending: Vec<Thread>,
        depth: usize,
    ) -> Result<(), Limit> {
        pending.reverse();
        while let Some(mut thread) = pending.pop() {
            self.fuel -= FUEL_OF_A_THREAD;
            match self.run_ahead(&mut thread, &mut pending)? {
                Unfolded::Choice(parts) => {
                    let siblings = self.siblings(&mut thread, parts, depth + 1)?;
                    scope.choices.push(Choice { siblings });
                }
                Unfolded::Standing => scope.threads.push(thread.standing()),
                Unfolded::Gone | Unfolded::Further => {}
            }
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
        let sprout =
            |parent: &mut Thread, part: &Part, mut origins: smallvec::SmallVec<[NodeId; 2]>| {
                if let Err(position) = origins.binary_search(&part.node) {
                    origins.insert(position, part.node);
                }
                (parent.part(part), origins)
            };
        let mut waiting: std::collections::VecDeque<_> =
            parts.iter().map(|part| sprout(parent, part, smallvec![])).collect();
        let mut siblings = Vec::with_capacity(parts.len());
        while let Some((mut thread, origins)) = waiting.pop_front() {
            self.fuel -= FUEL_OF_A_THREAD;
            let (id, mut pending, mut scope) = (thread.lineage, Vec::new(), Scope::default());
            match self.run_ahead(&mut thread, &mut pending)? {
                Unfolded::Choice(parts) if pending.is_empty() => {
                    waiting.extend(
                        parts.iter().map(|part| sprout(&mut thread, part, origins.clone())),
                    );
                    continue;
                }
                Unfolded::Choice(_) => pending.push(thread),
                Unfolded::Standing => scope.threads.push(thread.standing()),
                Unfolded::Gone | Unfolded::Further => {}
            }
            if !pending.is_empty() {
                pending.reverse();
                deeper(|| self.unfold(&mut scope, pending, depth))?;
            }
            siblings.push(Sibling { id, origins, scope });
        }
        Ok(siblings)
    }

    fn run_ahead(
        &mut self,
        thread: &mut Thread,
        started: &mut Vec<Thread>,
    ) -> Result<Unfolded<'p>, Limit> {
        while let Place::Node(node) = thread.place {
            self.fuel -= 1;
            if self.fuel < 0 {
                return Err(Limit::Computing);
            }
            match self.form(thread, node, started) {
                Ok(Unfolded::Further) => {}
                Ok(unfolded) => return Ok(unfolded),
                Err(fault) => {
                    thread.computed = Some(Err(fault));
                    break;
                }
            }
        }
        Ok(Unfolded::Standing)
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
            Form::Done | Form::Hole => return Ok(Unfolded::Gone),
            Form::Choice(parts) => return Ok(Unfolded::Choice(parts)),
            Form::Parallel(parts) => return Ok(fork(thread, parts, started)),
            Form::New { channel, sides, .. } => {
                thread.bind(*channel, self.fresh());
                return Ok(fork(thread, sides, started));
            }
            Form::Call { callee, args } => {
                let callee = &program.procs[*callee];
                let values = callee
                    .params
                    .iter()
                    .zip(args)
                    .map(|(&(var, _), &arg)| Ok((var, self.argument(thread, arg)?)));
                thread.values = values.collect::<Result<_, _>>()?;
                &callee.body
            }
            Form::Let { var, value, next } => {
                thread.bind(*var, Value::Data(self.evaluate(thread, *value)?));
                next
            }
            Form::If { condition, then, otherwise } => {
                if self.holds(thread, *condition)? {
                    then
                } else {
                    otherwise
                }
            }
            Form::Assert { condition, message, next } => {
                if !self.holds(thread, *condition)? {
                    let message =
                        message.map(|message| self.evaluate(thread, message)).transpose()?;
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
                    .map(|&value| self.evaluate(thread, value))
                    .collect::<Result<_, _>>()?;
                return Ok(offering(thread, Data::line(values.into_iter()), next, None));
            }
            Form::After { delay, next } => {
                return Ok(offering(thread, self.evaluate(thread, *delay)?, next, None));
            }
            Form::Send { on, value, relay: None, next } => {
                return Ok(offering(thread, self.evaluate(thread, *value)?, next, Some(on.var)));
            }
            _ => return Ok(Unfolded::Standing),
        };
        thread.go_on(next);
        Ok(Unfolded::Further)
    }

    /// The dealer, which holds the resources, and an agent for each alias.
    fn share(
        &mut self,
        thread: &mut Thread,
        aliases: &[Var],
        dealer: NodeId,
        (agent, seat): (NodeId, Var),
    ) -> Vec<Thread> {
        let (pool, resources) = self.program.dealt(dealer);
        let pool = (pool, self.fresh());
        let held: Vec<_> = resources
            .iter()
            .map(|resource| (resource.var, thread.value(resource.var).clone()))
            .collect();
        let mut helpers =
            vec![thread.child(Place::Node(dealer), held.into_iter().chain([pool.clone()]))];
        for &alias in aliases {
            let channel = self.fresh();
            helpers.push(thread.child(Place::Node(agent), [pool.clone(), (seat, channel.clone())]));
            thread.bind(alias, channel);
        }
        helpers
    }

    pub(crate) fn argument(&self, thread: &Thread, expr: ExprId) -> Result<Value, Fault> {
        match self.program.exprs[expr].form {
            ExprForm::Variable(var) => Ok(thread.value(var).clone()),
            _ => self.evaluate(thread, expr).map(Value::Data),
        }
    }

    fn holds(&self, thread: &Thread, condition: ExprId) -> Result<bool, Fault> {
        Ok(self.evaluate(thread, condition)? == Data::Bool(true))
    }

    fn evaluate(&self, thread: &Thread, expr: ExprId) -> Result<Data, Fault> {
        match self.program.exprs[expr].form {
            ExprForm::Literal(ref data) => Ok(data.clone()),
            ExprForm::Variable(var) => match thread.value(var) {
                Value::Data(data) => Ok(data.clone()),
                Value::Channel(_) => unreachable!("the checker lets only data into an expression"),
            },
            ExprForm::Unary(op, operand) => op.apply(&deeper(|| self.evaluate(thread, operand))?),
            ExprForm::Binary(op, left, right) => deeper(|| match self.evaluate(thread, left)? {
                Data::Bool(truth) if op.short_circuits_on() == Some(truth) => Ok(Data::Bool(truth)),
                left => op.apply(&left, &self.evaluate(thread, right)?),
            }),
        }
    }
}

fn fork<'p>(thread: &mut Thread, parts: &[Part], started: &mut Vec<Thread>) -> Unfolded<'p> {
    let first = started.len();
    started.extend(parts.iter().map(|part| thread.part(part)));
    started[first..].reverse();
    Unfolded::Gone
}

/// Once the data of an offer is known, what it was computed from no longer tells siblings apart.
fn offering<'p>(
    thread: &mut Thread,
    data: Data,
    next: &Next,
    subject: Option<Var>,
) -> Unfolded<'p> {
    thread.computed = Some(Ok(data));
    thread.values.retain(|(var, _)| Some(*var) == subject || next.dead.binary_search(var).is_err());
    Unfolded::Standing
}
