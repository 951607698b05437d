//! Compiles `mailbox`, `post` and `take`.

use super::Generator;
use crate::code::instr::{Instr, Operand, Prefix};
use crate::code::op::{Comparison, Op};
use crate::data::MailboxOrigin;
use crate::program::{ExprForm, ExprId, Next, NodeId, Var};

impl<'a> Generator<'a> {
    pub(super) fn new_mailbox(
        &mut self,
        var: Var,
        origin: &MailboxOrigin,
        count: Option<ExprId>,
        next: &Next,
    ) -> Option<NodeId> {
        if let Some(count) = count {
            self.compute_before(next, &[count]);
            self.slots[var] = self.value_in_own_slot(count);
            self.op(Op::CheckCount(self.slots[var]));
        } else {
            self.bind(var);
        }
        let (into, origin) = (self.slots[var], Box::new(origin.clone()));
        self.emit(Instr::NewMailbox { into, origin, is_a_list: count.is_some() });
        self.go_on(next)
    }

    pub(super) fn post(
        &mut self,
        value: ExprId,
        to: ExprId,
        is_to_a_list: bool,
        next: &Next,
    ) -> Option<NodeId> {
        self.compute_before(next, &[value, to]);
        let is_dead = |var| next.dead.binary_search(&var).is_ok();
        let value = self.held_operand(value, is_dead);
        // The prefix shortens a list, so that needs a slot of its own.
        let to = self.held_operand(to, |var| is_to_a_list || is_dead(var));
        self.clear(next.dead.iter().copied());
        self.tidy();
        let past = self.assembler.new_label();
        if let (true, Operand::Move(of)) = (is_to_a_list, to) {
            self.op(Op::JumpIfLength { of, test: Comparison::EQUAL, length: 0, target: past });
        }
        self.prefix(Prefix::Post { to, value });
        self.assembler.place(past);
        for operand in [value, to] {
            match operand {
                Operand::Move(slot) if is_to_a_list => self.frame.abandon(slot),
                Operand::Move(slot) => self.frame.free(slot),
                Operand::Copy(_) => {}
            }
        }
        Some(next.node)
    }

    pub(super) fn take(
        &mut self,
        from: ExprId,
        var: Var,
        next: &'a Next,
        otherwise: Option<&'a Next>,
    ) -> Option<NodeId> {
        let drops = |next: &Next, var| next.dead.binary_search(&var).is_ok();
        let is_dead = |held| {
            held != var && drops(next, held) && otherwise.is_none_or(|other| drops(other, held))
        };
        self.find_last_uses(&[from], &is_dead);
        let from = self.held_operand(from, is_dead);
        self.clear(next.dead.iter().copied().filter(|&held| is_dead(held)));
        self.tidy();
        if let Operand::Move(slot) = from {
            self.frame.free(slot);
        }
        let left_to_drop =
            |next: &'a Next| next.dead.iter().copied().filter(|&held| !is_dead(held));
        let target = otherwise.map(|_| self.assembler.new_label());
        let for_otherwise = self.frame.for_a_branch();
        let into = self.bind(var);
        self.prefix(Prefix::Take { from, into, otherwise: target });
        if let Some((otherwise, target)) = otherwise.zip(target) {
            let taken = self.assembler.new_label();
            self.op(Op::Jump(taken));
            self.assembler.place(target);
            let for_taken = std::mem::replace(&mut self.frame, for_otherwise);
            self.clear(left_to_drop(otherwise));
            self.branches.push((otherwise.node, &[], self.frame.for_a_branch()));
            self.op(Op::Jump(self.assembler.start_of(otherwise.node)));
            self.frame = for_taken;
            self.assembler.place(taken);
        }
        self.clear(left_to_drop(next));
        Some(next.node)
    }

    /// An operand that stays in the frame while the thread stands at a prefix. A variable is read
    /// where it is, unless it `needs_a_slot`.
    fn held_operand(&mut self, expr: ExprId, needs_a_slot: impl Fn(Var) -> bool) -> Operand {
        match self.program.exprs[expr].form {
            ExprForm::Variable(var) if !needs_a_slot(var) => Operand::Copy(self.slots[var]),
            _ => Operand::Move(self.value_in_own_slot(expr)),
        }
    }
}
