//! The queue of a mailbox's messages.
//!
//! A burst of posts joins it as it is, so that a sender on another core holds the lock only briefly.
//! Its front can be lent to a taker, which then needs no lock.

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
    /// It is empty only if the whole queue is, or while it is lent.
    front: VecDeque<Letter>,
    /// Boxed, since most mailboxes never have any. While there is one, every new letter goes into it.
    back: Option<Box<Bursts>>,
}

#[derive(Default)]
struct Bursts {
    queue: VecDeque<Vec<Letter>>,
    letters: usize,
    /// How many letters the front had when it was lent, and otherwise 0.
    lent: usize,
}

/// The front of a queue. Its letters count as being in the queue until it is back, and other takers
/// wait until then.
pub(crate) struct Loan(VecDeque<Letter>);

impl Loan {
    #[inline]
    pub fn take(&mut self) -> Option<Data> {
        Some(self.0.pop_front()?.data)
    }
}

impl Letter {
    #[inline]
    pub fn unnumbered(data: Data) -> Self {
        Self { data, number: 0 }
    }
}

impl Letters {
    #[inline]
    pub fn has_one_to_take(&self) -> bool {
        !self.front.is_empty()
    }

    pub fn is_lent(&self) -> bool {
        self.back.as_ref().is_some_and(|back| back.lent > 0)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.front.len() + self.back.as_ref().map_or(0, |back| back.letters + back.lent)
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
        let Some(back) = &mut self.back else { return self.front.push_back(letter) };
        back.letters += 1;
        match back.queue.back_mut() {
            Some(last) => last.push(letter),
            None => back.queue.push_back(vec![letter]),
        }
    }

    pub(super) fn add_burst(&mut self, burst: Vec<Letter>) {
        if self.front.is_empty() && self.back.is_none() {
            self.front = burst.into();
        } else {
            let back = self.back.get_or_insert_default();
            back.letters += burst.len();
            back.queue.push_back(burst);
        }
    }

    pub(super) fn lend(&mut self) -> Option<Loan> {
        if self.front.is_empty() {
            return None;
        }
        self.back.get_or_insert_default().lent = self.front.len();
        Some(Loan(std::mem::take(&mut self.front)))
    }

    /// Says how many letters were taken from it.
    pub(super) fn take_back(&mut self, Loan(rest): Loan) -> usize {
        let lent = self.back.as_mut().map_or(0, |back| std::mem::take(&mut back.lent));
        self.front = rest;
        let taken = lent - self.front.len();
        if self.front.is_empty() {
            self.bring_a_burst_forward();
        }
        taken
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
