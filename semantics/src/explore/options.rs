//! What a search is asked to do, and what it tells while it goes on.

use std::collections::BTreeSet;

use spiplus_compiler::Site;
use spiplus_compiler::data::Data;
use spiplus_trace::Status;

use super::findings::Failure;

/// The default for the memory of a search, in megabytes.
pub const MEMORY: usize = 2000;

#[derive(Clone)]
pub struct Options {
    pub max_states: usize,
    /// In megabytes, by the search's own count.
    pub max_memory: usize,
    pub threads: usize,
    /// Whether to follow just one order of steps that commute.
    pub reduces: bool,
    /// Whether to give the report a drawing of the graph.
    pub draws: bool,
    /// Whether every trap is a livelock.
    pub must_end: bool,
    pub stops_at_a_failure: bool,
    /// The lines of `progress` steps that other runs are known to take.
    pub known_progress: Vec<Data>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub states: usize,
    /// Those that are not expanded yet.
    pub waiting: usize,
    /// The steps that lead to the last state that was expanded.
    pub depth: usize,
    pub megabytes: usize,
}

pub trait Watcher {
    fn progress(&mut self, _progress: Progress) {}

    /// Called once for each failure, as soon as it is seen.
    fn found(&mut self, _failure: &Failure) {}
}

impl Watcher for () {}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_states: usize::MAX,
            max_memory: MEMORY,
            threads: 1,
            reduces: true,
            draws: false,
            must_end: false,
            stops_at_a_failure: false,
            known_progress: Vec::new(),
        }
    }
}

/// Passes each failure on once, though a search that starts again finds it again.
pub(super) struct Once<'a> {
    watcher: &'a mut dyn Watcher,
    told: BTreeSet<(Status, Option<Site>)>,
}

impl<'a> Once<'a> {
    pub fn new(watcher: &'a mut dyn Watcher) -> Self {
        Self { watcher, told: BTreeSet::new() }
    }
}

impl Watcher for Once<'_> {
    fn progress(&mut self, progress: Progress) {
        self.watcher.progress(progress);
    }

    fn found(&mut self, failure: &Failure) {
        if self.told.insert((failure.status, failure.site)) {
            self.watcher.found(failure);
        }
    }
}
