//! The calls of functions that have not returned. They are kept on the heap, so recursion takes no
//! stack and can be interrupted.

use spiplus_compiler::code::Pc;
use spiplus_compiler::limits::CALL_DEPTH;

/// Bounds the memory of a deep recursion through a function with very many variables.
const SLOTS: usize = 64 << 20;

#[derive(Default)]
pub(crate) struct CallStack<V> {
    /// The frames, one after another.
    slots: Vec<V>,
    /// For each call, where its caller stands and where the caller's frame begins.
    callers: Vec<(Pc, usize)>,
    /// Where the innermost frame begins.
    base: usize,
    /// Where the innermost function goes on after an interruption.
    resume_at: Option<Pc>,
}

impl<V: Default> CallStack<V> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.callers.is_empty()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.callers.len() >= CALL_DEPTH || self.slots.len() > SLOTS
    }

    /// The innermost frame, with at least that many slots.
    #[inline(always)]
    pub fn frame(&mut self, slots: usize) -> &mut [V] {
        while self.slots.len() < self.base + slots {
            self.slots.push(V::default());
        }
        &mut self.slots[self.base..]
    }

    /// Begins a frame for the call at `caller`. `pass` gives an argument from the frame before.
    #[inline(always)]
    pub fn enter<A>(&mut self, caller: Pc, args: &[A], mut pass: impl FnMut(&mut [V], &A) -> V) {
        let (old, new) = (self.base, self.slots.len());
        for arg in args {
            let value = pass(&mut self.slots[old..], arg);
            self.slots.push(value);
        }
        self.callers.push((caller, old));
        self.base = new;
    }

    /// Drops the innermost frame, and gives the place of its call.
    #[inline(always)]
    pub fn leave(&mut self) -> Pc {
        let (caller, base) = self.callers.pop().expect("only a function returns");
        self.slots.truncate(self.base);
        self.base = base;
        caller
    }

    pub fn interrupt_at(&mut self, pc: Pc) {
        self.resume_at = Some(pc);
    }

    pub fn take_resumption(&mut self) -> Option<Pc> {
        self.resume_at.take()
    }
}
