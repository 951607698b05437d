//! One evaluation under way: a stack of tasks, and a stack of the values that they work on.

use std::borrow::Cow;

use smallvec::SmallVec;
use spiplus_compiler::Program;
use spiplus_compiler::data::{BinaryOp, Data, Fault};
use spiplus_compiler::limits::CALL_DEPTH;
use spiplus_compiler::program::{Case, ExprForm, ExprId, FunctionId, PatternId};

use super::patterns::{Bindings, fit, take_apart};
use super::variables::Variables;
use crate::fuel::Fuel;
use crate::limit::Limit;
use crate::state::Thread;

/// The tasks, values and variables that a recursion may pile up. It bounds the memory.
const PENDING: usize = 50_000_000;

/// Comparing or copying this many parts of a value is about as much work as a call.
const PARTS_PER_UNIT: usize = 16;

/// Why there is no value.
pub(crate) enum Halt {
    Fault(Fault),
    Limit(Limit),
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

enum Task<'p> {
    /// Leaves the value of the expression on top.
    Evaluate(ExprId),
    /// The values of the form's parts are on top. Of a form that branches or binds, only the first.
    Finish(&'p ExprForm),
    /// The guard of the first of these cases is on top, and under it the subject.
    Guarded(&'p [Case<ExprId>]),
    /// Looks at the next element. The list so far is on top.
    Advance(Box<Walk>),
    /// The element's test is on top.
    Tested(ExprId),
    /// An element is on top, and under it the list so far.
    Append,
    Return,
}

/// A comprehension that is under way.
struct Walk {
    elements: std::vec::IntoIter<Data>,
    pattern: PatternId,
    test: Option<ExprId>,
    element: ExprId,
}

pub(super) struct Evaluation<'a, 'p> {
    program: &'p Program,
    fuel: &'a mut Fuel<'p>,
    variables: Variables<'a>,
    /// The next one is last.
    tasks: SmallVec<[Task<'p>; 8]>,
    values: SmallVec<[Data; 4]>,
}

impl<'a, 'p> Evaluation<'a, 'p> {
    pub fn new(
        program: &'p Program,
        thread: &'a Thread,
        bindings: &Bindings,
        fuel: &'a mut Fuel<'p>,
    ) -> Self {
        let mut variables = Variables::of(thread);
        variables.bind(bindings.iter().cloned());
        Self { program, fuel, variables, tasks: SmallVec::new(), values: SmallVec::new() }
    }

    pub fn run(&mut self, expr: ExprId) -> Result<Data, Halt> {
        self.begin(expr);
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Evaluate(expr) => self.begin(expr),
                Task::Finish(form) => self.finish(form)?,
                Task::Guarded(cases) => {
                    let (holds, subject) = (self.pop_truth(), self.pop());
                    if holds {
                        self.begin(cases[0].then);
                    } else {
                        self.try_cases(subject, &cases[1..]);
                    }
                }
                Task::Advance(walk) => self.advance(walk)?,
                Task::Tested(element) => {
                    if self.pop_truth() {
                        self.tasks.extend([Task::Append, Task::Evaluate(element)]);
                    }
                }
                Task::Append => {
                    let (element, list) = (self.pop(), self.pop());
                    self.values.push(list.push(element)?);
                }
                Task::Return => self.variables.leave_call(),
            }
        }
        Ok(self.pop())
    }

    fn pop(&mut self) -> Data {
        self.values.pop().expect("a task finds the values that the ones before it left")
    }

    fn pop_truth(&mut self) -> bool {
        self.pop() == Data::Bool(true)
    }

    /// The top `count` values, in the order in which they were left.
    fn pop_many(&mut self, count: usize) -> SmallVec<[Data; 4]> {
        self.values.drain(self.values.len() - count..).collect()
    }

    fn begin(&mut self, expr: ExprId) {
        let form = &self.program.exprs[expr].form;
        let parts: &[ExprId] = match form {
            ExprForm::Literal(data) => return self.values.push(data.clone()),
            ExprForm::Variable(var) => return self.values.push(self.variables.get(*var).clone()),
            ExprForm::Binary(op, left, right) if op.short_circuits_on().is_none() => {
                &[*left, *right]
            }
            ExprForm::Binary(_, first, _)
            | ExprForm::If { condition: first, .. }
            | ExprForm::Let { value: first, .. }
            | ExprForm::Match { subject: first, .. }
            | ExprForm::Comprehension { source: first, .. } => &[*first],
            _ => &form.parts(),
        };
        self.tasks.push(Task::Finish(form));
        self.tasks.extend(parts.iter().rev().copied().map(Task::Evaluate));
    }

    /// A form whose value is that of a part leaves no task behind, which makes a tail call one.
    fn finish(&mut self, form: &'p ExprForm) -> Result<(), Halt> {
        match *form {
            ExprForm::Binary(op, _, right) if let Some(decisive) = op.short_circuits_on() => {
                if self.pop_truth() == decisive {
                    self.values.push(Data::Bool(decisive));
                } else {
                    self.begin(right);
                }
            }
            ExprForm::If { then, otherwise, .. } => {
                let branch = if self.pop_truth() { then } else { otherwise };
                self.begin(branch);
            }
            ExprForm::Let { pattern, body, .. } => {
                let value = self.pop();
                self.variables.bind(take_apart(self.program, pattern, &value));
                self.begin(body);
            }
            ExprForm::Match { ref cases, .. } => {
                let subject = self.pop();
                self.try_cases(subject, cases);
            }
            ExprForm::Comprehension { pattern, test, element, .. } => {
                let elements = self.pop().elements().collect::<Vec<_>>().into_iter();
                self.fuel.spend(elements.len())?;
                self.values.push(Data::list([])?);
                self.advance(Box::new(Walk { elements, pattern, test, element }))?;
            }
            ExprForm::Call(function, _) => self.call(function)?,
            _ => {
                let value = self.combine(form)?;
                self.values.push(value);
            }
        }
        Ok(())
    }

    /// The value of a form that needs all its parts.
    fn combine(&mut self, form: &ExprForm) -> Result<Data, Halt> {
        Ok(match form {
            ExprForm::Unary(op, _) => op.apply(&self.pop())?,
            ExprForm::Binary(op, ..) => {
                let (right, left) = (self.pop(), self.pop());
                let parts = match (op, &left) {
                    (BinaryOp::Concat, Data::Str(_)) => left.size() + right.size(),
                    _ => left.size().min(right.size()),
                };
                self.fuel.spend(parts / PARTS_PER_UNIT)?;
                op.apply(&left, &right)?
            }
            ExprForm::Tuple(parts) => Data::tuple(self.pop_many(parts.len()))?,
            ExprForm::List(elements) => Data::list(self.pop_many(elements.len()))?,
            ExprForm::Construct(variant, fields) => {
                let fields = self.pop_many(fields.len());
                Data::variant(self.program.types.constructor(*variant), fields)?
            }
            ExprForm::Update { fields, .. } => {
                let (changes, mut changed) = (self.pop_many(fields.len()), self.pop());
                for (&(position, _), value) in fields.iter().zip(changes) {
                    changed = changed.with_part(position, value)?;
                }
                changed
            }
            ExprForm::Field { name, .. } => self.pop().field(name).clone(),
            ExprForm::Builtin(builtin, arguments) => {
                let (rest, first) = (self.pop_many(arguments.len() - 1), self.pop());
                let rest: SmallVec<[_; 2]> = rest.iter().collect();
                self.fuel.spend(builtin.cost(&first, &rest))?;
                builtin.apply(Cow::Borrowed(&first), &rest)?
            }
            _ => unreachable!("a checked program has no holes"),
        })
    }

    fn try_cases(&mut self, subject: Data, cases: &'p [Case<ExprId>]) {
        let mut fitting = cases.iter().enumerate().filter_map(|(position, case)| {
            Some((&cases[position..], fit(self.program, case.pattern, &subject)?))
        });
        let (cases, bindings) =
            fitting.next().expect("the checker makes a `match` cover every value");
        self.variables.bind(bindings);
        match cases[0].guard {
            None => self.begin(cases[0].then),
            Some(guard) => {
                self.values.push(subject);
                self.tasks.extend([Task::Guarded(cases), Task::Evaluate(guard)]);
            }
        }
    }

    fn advance(&mut self, mut walk: Box<Walk>) -> Result<(), Limit> {
        let Some(next) = walk.elements.next() else { return Ok(()) };
        self.variables.bind(take_apart(self.program, walk.pattern, &next));
        let [then, first] = match walk.test {
            Some(test) => [Task::Tested(walk.element), Task::Evaluate(test)],
            None => [Task::Append, Task::Evaluate(walk.element)],
        };
        self.tasks.extend([Task::Advance(walk), then, first]);
        self.fuel.spend(1)
    }

    fn call(&mut self, function: FunctionId) -> Result<(), Halt> {
        self.fuel.spend(1)?;
        if self.tasks.len() + self.values.len() + self.variables.count() > PENDING {
            return Err(Limit::Computing(None).into());
        }
        // The caller has nothing left to do but return, so the callee takes its place.
        if let Some(Task::Return) = self.tasks.last() {
            self.variables.leave_call();
        } else if self.variables.calls() == CALL_DEPTH {
            return Err(Fault::CallsTooDeep.into());
        } else {
            self.tasks.push(Task::Return);
        }
        let function = &self.program.functions[function];
        let arguments = self.pop_many(function.params.len());
        self.variables.enter_call();
        self.variables.bind(function.params.iter().map(|&(var, _)| var).zip(arguments));
        self.begin(function.body);
        Ok(())
    }
}
