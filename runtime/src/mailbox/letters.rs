//! The queue of a mailbox's messages.
//!
//! A burst of posts joins it as it is, so that a sender on another core holds the lock only briefly.

use std::collections::VecDeque;

use spiplus_compiler::data::Data;

#[derive(Clone)]
pub(crate) struct Letter {
    pub data: Data,
    /// How many messages were posted before it. Only a record reads it, so in a burst it is 0.
    pub number: u64,
}

#[derive(Default)]
pub(crate) struct Letters {
    /// It is empty only if the whole queue is.
    front: VecDeque<Letter>,
    /// Boxed, since most mailboxes never have any.
    back: Option<Box<Bursts>>,
}

#[derive(Default)]
struct Bursts {
    queue: VecDeque<Vec<Letter>>,
    letters: usize,
}

impl Letters {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.front.is_empty()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.front.len() + self.back.as_ref().map_or(0, |back| back.letters)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Letter> {
        self.front.iter().chain(self.back.iter().flat_map(|back| &back.queue).flatten())
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Letter> {
        let back = self.back.iter_mut().flat_map(|back| &mut back.queue).flatten();
        self.front.iter_mut().chain(back)
    }

    /// Any position but the first is for a run that has no bursts.
    #[inline]
    pub fn get(&self, position: usize) -> &Letter {
        &self.front[position]
    }

    #[inline]
    pub(super) fn add(&mut self, letter: Letter) {
        if let Some(back) = &mut self.back
            && let Some(last) = back.queue.back_mut()
        {
            last.push(letter);
            back.letters += 1;
        } else {
            self.front.push_back(letter);
        }
    }

    pub(super) fn add_burst(&mut self, burst: Vec<Letter>) {
        if self.is_empty() {
            self.front = burst.into();
        } else {
            let back = self.back.get_or_insert_default();
            back.letters += burst.len();
            back.queue.push_back(burst);
        }
    }

    /// See [`Letters::get`].
    #[inline]
    pub(super) fn remove(&mut self, position: usize) -> Letter {
        let letter = match position {
            0 => self.front.pop_front(),
            _ => self.front.remove(position),
        };
        if self.front.is_empty() && self.back.is_some() {
            self.bring_a_burst_forward();
        }
        letter.expect("the position is in the queue")
    }

    #[inline(never)]
    fn bring_a_burst_forward(&mut self) {
        if let Some(back) = &mut self.back
            && let Some(burst) = back.queue.pop_front()
        {
            back.letters -= burst.len();
            self.front = burst.into();
        } else {
            self.back = None;
        }
    }
}
