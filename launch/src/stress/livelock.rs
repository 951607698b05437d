//! Finds out whether a run that was cut off has come to a livelock, by a small search from there.

use std::collections::BTreeSet;

use spiplus_compiler::data::Data;
use spiplus_compiler::program::Form;
use spiplus_semantics::explore::{Options, explore_from};
use spiplus_semantics::monitor::Monitor;
use spiplus_trace::{Action, Event, Payload, Status};

use crate::failure::Summary;
use crate::launch::Launch;
use crate::recorded::Recorded;

/// A larger trap is not confirmed, and its run stays cut off.
const STATES: usize = 5000;

#[derive(Clone, Copy)]
pub(super) struct Livelocks {
    must_end: bool,
}

/// A livelock, and the events that lead to it from where the search began.
pub(super) struct Confirmed {
    pub summary: Summary,
    events: Vec<Event>,
}

fn progress_in(events: &[Event]) -> BTreeSet<&Data> {
    let steps =
        events.iter().filter_map(Event::step).filter(|step| step.action == Action::Progress);
    steps
        .filter_map(
            |step| if let Some(Payload::Value(line)) = &step.payload { Some(line) } else { None },
        )
        .collect()
}

impl Livelocks {
    /// `None` if no trap of this program is one.
    pub fn new(launch: &Launch, must_end: bool) -> Option<Self> {
        let nodes = launch.program().nodes_from(launch.start().proc);
        let has_progress = nodes.iter().any(|node| matches!(node.form, Form::Progress { .. }));
        (must_end || has_progress).then_some(Self { must_end })
    }

    /// `monitor` has followed `run` to its end.
    pub fn at_the_end(
        self,
        launch: &Launch,
        run: &Recorded,
        monitor: &Monitor,
    ) -> Option<Confirmed> {
        let events = run.events();
        let lately = progress_in(&events[events.len() / 2..]);
        let is_getting_on = !self.must_end && !lately.is_empty() && lately == progress_in(events);
        if is_getting_on { None } else { self.search(launch, run, monitor, None) }
    }

    fn search(
        self,
        launch: &Launch,
        run: &Recorded,
        monitor: &Monitor,
        wanted: Option<&Summary>,
    ) -> Option<Confirmed> {
        let options = Options {
            max_states: STATES,
            must_end: self.must_end,
            known_progress: progress_in(run.events()).into_iter().cloned().collect(),
            ..Options::default()
        };
        let report = explore_from(&launch.machine(), launch.start(), monitor.state(), &options);
        let found = report.failures.into_iter().find(|failure| {
            failure.status == Status::Livelock
                && wanted.is_none_or(|wanted| wanted.site == failure.site)
        })?;
        Some(Confirmed { summary: Summary::from(&found), events: found.run? })
    }

    /// A run into the livelock `wanted` and once round it. It keeps as little of `run` as a search
    /// needs to find the way.
    pub fn shorten(
        self,
        launch: &Launch,
        run: &Recorded,
        wanted: &Summary,
        monitor: &mut Monitor,
    ) -> Option<Recorded> {
        let events = run.events().split_last()?.1;
        monitor.rewind();
        let mut followed = 0;
        loop {
            if let Some(confirmed) = self.search(launch, run, monitor, Some(wanted)) {
                let whole = events[..followed].iter().cloned().chain(confirmed.events);
                return Some(launch.record_replay(whole));
            }
            let more = events.get(followed..).filter(|more| !more.is_empty())?;
            for event in more.iter().take(followed.max(16)) {
                monitor.check(event).ok()?;
                followed += 1;
            }
        }
    }
}
