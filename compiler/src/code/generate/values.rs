//! Compiles the expressions that are one operation on the values of their parts.

use super::{Generator, Goal};
use crate::code::address::Slot;
use crate::code::op::{Arithmetic, Number, Op, Source};
use crate::data::{BinaryOp, Data};
use crate::limits::deeper;
use crate::program::{ExprForm, ExprId};

/// Where the value of an expression is. A temporary slot has to be given back after its use.
#[derive(Clone)]
pub(super) enum Location {
    Constant(Data),
    Variable { slot: Slot, is_last_use: bool },
    Temporary(Slot),
}

impl Location {
    pub fn source(&self) -> Source {
        match *self {
            Self::Constant(ref data) => Source::Constant(data.clone()),
            Self::Variable { slot, is_last_use: false } => Source::Copy(slot),
            Self::Variable { slot, .. } | Self::Temporary(slot) => Source::Move(slot),
        }
    }
}

impl Generator<'_> {
    /// Computes `id` into any place that suits.
    pub(super) fn value(&mut self, id: ExprId) -> Location {
        deeper(|| match self.program.exprs[id].form {
            ExprForm::Literal(ref data) => Location::Constant(data.clone()),
            ExprForm::Variable(var) => Location::Variable {
                slot: self.slots[var],
                is_last_use: self.last_uses.contains(&id),
            },
            _ if self.has_jumps(id) => {
                let slot = self.frame.allocate();
                self.deliver(id, Goal::Slot(slot));
                Location::Temporary(slot)
            }
            _ => self.operation(id, None),
        })
    }

    /// Like [`Generator::value`], but a constant is put into a slot too.
    pub(super) fn value_in_slot(&mut self, id: ExprId) -> (Slot, Location) {
        let location = self.value(id);
        self.in_slot(location)
    }

    fn in_slot(&mut self, location: Location) -> (Slot, Location) {
        match location {
            Location::Variable { slot, .. } | Location::Temporary(slot) => (slot, location),
            Location::Constant(data) => {
                let into = self.frame.allocate();
                self.op(Op::Set { into, value: Source::Constant(data) });
                (into, Location::Temporary(into))
            }
        }
    }

    /// Computes `id` into a slot that belongs to no variable.
    pub(super) fn value_in_own_slot(&mut self, id: ExprId) -> Slot {
        let location = self.value(id);
        if let Location::Temporary(slot) = location {
            return slot;
        }
        let into = self.frame.allocate();
        self.op(Op::Set { into, value: location.source() });
        into
    }

    /// For the operation that is emitted next.
    pub(super) fn consume(&mut self, location: Location) -> Source {
        if let Location::Temporary(slot) = location {
            self.frame.abandon(slot);
        }
        location.source()
    }

    /// Computes operands for the operation that is emitted next.
    pub(super) fn operands(&mut self, ids: &[ExprId]) -> Vec<Source> {
        let locations: Vec<_> = ids.iter().map(|&id| self.value(id)).collect();
        locations.into_iter().map(|location| self.consume(location)).collect()
    }

    /// Computes two operands, the first into a slot, for the operation that is emitted next.
    pub(super) fn slot_and_source(&mut self, left: ExprId, right: ExprId) -> (Slot, Source) {
        let (left, right) = (self.value(left), self.value(right));
        let (slot, left) = self.in_slot(left);
        self.consume(left);
        (slot, self.consume(right))
    }

    fn two_operands(&mut self, left: ExprId, right: ExprId) -> [Source; 2] {
        [self.value(left), self.value(right)].map(|location| self.consume(location))
    }

    /// Computes `id` into `wanted`, or else into a temporary slot. A constant needs neither.
    pub(super) fn operation(&mut self, id: ExprId, wanted: Option<Slot>) -> Location {
        let form = &self.program.exprs[id].form;
        let build: Box<dyn FnOnce(Slot) -> Op> = match *form {
            ExprForm::Binary(op, left, right) => self.binary(op, left, right),
            ExprForm::Field { of, ref name, .. } => {
                let ((of, location), name) = (self.value_in_slot(of), name.clone());
                self.consume(location);
                Box::new(move |into| Op::Field { into, of, name })
            }
            _ => {
                let parts = self.operands(&form.parts());
                if let Some(constant) = self.folded(form, &parts) {
                    return Location::Constant(constant);
                }
                self.on_parts(form, parts)
            }
        };
        let into = wanted.unwrap_or_else(|| self.frame.allocate());
        self.op_for(id, build(into));
        Location::Temporary(into)
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Box<dyn FnOnce(Slot) -> Op> {
        let arithmetic = match (op, &self.program.exprs[right].form) {
            (BinaryOp::Add, _) => Op::Add,
            (BinaryOp::Subtract, _) => Op::Subtract,
            (BinaryOp::Multiply, _) => Op::Multiply,
            (BinaryOp::Divide, _) => Op::Divide,
            (BinaryOp::Remainder, _) => Op::Remainder,
            (BinaryOp::Concat, ExprForm::List(elements)) if let [element] = elements[..] => {
                let [list, element] = self.two_operands(left, element);
                return Box::new(move |into| Op::Push { into, list, element });
            }
            _ => {
                let operands = Box::new(self.two_operands(left, right));
                return Box::new(move |into| Op::Binary { into, op, operands });
            }
        };
        let (left, right) = self.slot_and_source(left, right);
        let right = match right {
            Source::Constant(Data::Int(number)) => Number::Constant(number),
            Source::Copy(slot) | Source::Move(slot) => Number::Slot(slot),
            Source::Constant(_) => unreachable!("the checker allows arithmetic only on `int`"),
        };
        Box::new(move |into| arithmetic(Arithmetic { into, left, right }))
    }

    fn on_parts(&self, form: &ExprForm, mut parts: Vec<Source>) -> Box<dyn FnOnce(Slot) -> Op> {
        match *form {
            ExprForm::Unary(op, _) => {
                Box::new(move |into| Op::Unary { into, op, operand: parts.remove(0) })
            }
            ExprForm::Tuple(_) => Box::new(|into| Op::Tuple { into, parts: parts.into() }),
            ExprForm::List(_) => Box::new(|into| Op::List { into, elements: parts.into() }),
            ExprForm::Construct(variant, _) => {
                let constructor = self.program.types.constructor(variant).clone();
                Box::new(|into| Op::Construct { into, constructor, fields: parts.into() })
            }
            ExprForm::Update { ref fields, .. } => {
                let base = parts.remove(0);
                let fields = fields.iter().map(|&(position, _)| position).zip(parts).collect();
                Box::new(|into| Op::Update { into, base, fields })
            }
            ExprForm::Builtin(function, _) => {
                Box::new(move |into| Op::Builtin { into, function, args: parts.into() })
            }
            ExprForm::Call(function, _) => {
                let target = self.assembler.start_of_function(function);
                Box::new(move |into| Op::Call { into, target, args: parts.into() })
            }
            _ => unreachable!("a checked program has no holes, and the rest is no plain operation"),
        }
    }

    /// The value of a construction from constants, such as `None` or `[-1]`, which is built once.
    fn folded(&self, form: &ExprForm, parts: &[Source]) -> Option<Data> {
        let constants = parts.iter().map(|part| match part {
            Source::Constant(data) => Some(data.clone()),
            _ => None,
        });
        let constants: Vec<_> = constants.collect::<Option<_>>()?;
        match *form {
            ExprForm::Unary(op, _) => op.apply(&constants[0]).ok(),
            ExprForm::Tuple(_) => Data::tuple(constants).ok(),
            ExprForm::List(_) => Data::list(constants).ok(),
            ExprForm::Construct(variant, _) => {
                Data::variant(self.program.types.constructor(variant), constants).ok()
            }
            _ => None,
        }
    }
}
