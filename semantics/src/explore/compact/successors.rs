//! The successors of one state that have been made, and not yet looked up among the seen states.
//!
//! Each lookup misses the cache. Done one right after another, they wait for memory together.

use std::ops::Range;

use super::advance::Stride;
use crate::explore::space::{Edges, Key};
use crate::limit::Limit;

#[derive(Default)]
pub(super) struct Successors {
    words: Vec<u32>,
    list: Vec<Successor>,
}

struct Successor {
    key: Key,
    words: Range<usize>,
    stride: Stride,
    loses_a_message: bool,
}

impl Successors {
    pub fn clear(&mut self) {
        self.words.clear();
        self.list.clear();
    }

    /// A state may have very many successors, and most need not be kept.
    pub fn is_full(&self) -> bool {
        self.list.len() >= 32
    }

    #[inline]
    pub fn add(&mut self, key: Key, words: &[u32], stride: Stride, loses_a_message: bool) {
        let start = self.words.len();
        self.words.extend_from_slice(words);
        self.list.push(Successor { key, words: start..self.words.len(), stride, loses_a_message });
    }

    /// Adds them to `edges`, and takes the bytes of the fresh ones off `room`.
    pub fn look_up(
        &mut self,
        edges: &mut Edges<Box<[u32]>>,
        room: &mut usize,
    ) -> Result<(), Limit> {
        for Successor { key, words, stride, loses_a_message } in &self.list {
            let words = &self.words[words.clone()];
            if edges.add(*key, stride.label, stride.steps, || words.into()) {
                *room = room.checked_sub(size_of_val(words)).ok_or(Limit::Memory(0))?;
            }
            edges.note_loss(*loses_a_message);
        }
        self.clear();
        Ok(())
    }
}
