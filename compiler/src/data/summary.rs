//! The hash, size and depth of a value with parts, which each change keeps up without a walk.
//!
//! A sequence is hashed as a number whose digits are the hashes of its parts, modulo a prime. A
//! set or a map is hashed as the sum over its entries.

use super::Data;
use super::fault::Fault;
use crate::limits;

#[derive(Clone, Copy)]
pub(super) struct Summary {
    hash: u64,
    size: u32,
    /// With the bit [`HOLDS_A_MAILBOX`].
    depth: u32,
}

const HOLDS_A_MAILBOX: u32 = 1 << 31;

impl Summary {
    pub const EMPTY: Self = Self { hash: 0, size: 1, depth: 1 };

    pub fn hash(self) -> u64 {
        self.hash
    }

    pub fn size(self) -> usize {
        self.size as usize
    }

    /// An upper bound, since taking the deepest part out does not lower it.
    pub fn depth(self) -> usize {
        (self.depth & !HOLDS_A_MAILBOX) as usize
    }

    /// Taking the last mailbox out does not change it.
    pub fn may_hold_a_mailbox(self) -> bool {
        self.depth & HOLDS_A_MAILBOX != 0
    }

    #[inline]
    fn deepen(&mut self, depth: u32) {
        let flag = (self.depth | depth) & HOLDS_A_MAILBOX;
        self.depth = (self.depth | flag).max(depth | flag);
    }

    pub fn set_depth(&mut self, depth: usize) {
        self.depth = self.depth & HOLDS_A_MAILBOX | depth as u32;
    }

    pub fn check_size(self) -> Result<(), Fault> {
        if self.size() > limits::VALUE_PARTS { Err(Fault::ValueTooLarge) } else { Ok(()) }
    }

    /// Adds a part at the end of a sequence.
    #[inline]
    pub fn push(&mut self, part: &Data) {
        self.hash = reduce(times(self.hash, BASE) + digit(part));
        self.count_in(part);
    }

    /// Adds the parts of another sequence, which has `length` of them.
    pub fn append(&mut self, other: Self, length: usize) {
        self.hash = reduce(times(self.hash, power(length)) + other.hash);
        self.size += other.size - 1;
        self.deepen(other.depth);
    }

    /// Fills a place in a sequence that has `behind` parts after it.
    pub fn fill(&mut self, part: &Data, behind: usize) {
        self.hash = reduce(self.hash + times(digit(part), power(behind)));
        self.count_in(part);
    }

    /// The reverse of [`Summary::fill`].
    pub fn vacate(&mut self, part: &Data, behind: usize) {
        self.hash = reduce(self.hash + PRIME - times(digit(part), power(behind)));
        self.size -= part.size() as u32;
    }

    /// Adds an element of a set, or a key of a map with its value.
    #[inline]
    pub fn add_entry(&mut self, key: &Data, value: Option<&Data>) {
        self.hash = self.hash.wrapping_add(entry_hash(key, value));
        self.count_in(key);
        if let Some(value) = value {
            self.count_in(value);
        }
    }

    pub fn remove_entry(&mut self, key: &Data, value: Option<&Data>) {
        self.hash = self.hash.wrapping_sub(entry_hash(key, value));
        self.size -= (key.size() + value.map_or(0, Data::size)) as u32;
    }

    #[inline]
    fn count_in(&mut self, part: &Data) {
        self.size = self.size.saturating_add(part.size() as u32);
        match part {
            Data::Compound(compound) => self.deepen(compound.summary().depth + 1),
            Data::Mailbox(_) => self.depth |= HOLDS_A_MAILBOX,
            _ => {}
        }
    }
}

/// Spreads each bit over the whole word. No two words give the same.
#[inline]
pub(super) fn mix(word: u64) -> u64 {
    let mut word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

#[inline]
fn entry_hash(key: &Data, value: Option<&Data>) -> u64 {
    mix(key.digest().wrapping_mul(BASE) ^ value.map_or(0, Data::digest))
}

/// Modulo a power of two, some short and regular sequences would collide with any base.
const PRIME: u64 = (1 << 61) - 1;
const BASE: u64 = 0x0b5a_d4ec_eda1_ce2b;

#[inline]
fn digit(part: &Data) -> u64 {
    reduce(part.digest())
}

#[inline]
const fn reduce(word: u64) -> u64 {
    let folded = (word & PRIME) + (word >> 61);
    if folded >= PRIME { folded - PRIME } else { folded }
}

#[inline]
const fn times(a: u64, b: u64) -> u64 {
    let product = a as u128 * b as u128;
    reduce((product as u64 & PRIME) + (product >> 61) as u64)
}

/// `BASE` to the power of a length, with one factor for each byte of the length.
fn power(length: usize) -> u64 {
    static POWERS: [[u64; 256]; 3] = {
        assert!(limits::ELEMENTS < 1 << 24);
        let mut powers = [[1; 256]; 3];
        let (mut byte, mut step) = (0, BASE);
        while byte < 3 {
            let mut nth = 1;
            while nth < 256 {
                powers[byte][nth] = times(powers[byte][nth - 1], step);
                nth += 1;
            }
            step = times(powers[byte][255], step);
            byte += 1;
        }
        powers
    };
    times(times(POWERS[0][length & 255], POWERS[1][length >> 8 & 255]), POWERS[2][length >> 16])
}
