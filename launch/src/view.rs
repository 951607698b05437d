//! Makes the view of a run, with what the reference machine can tell about its threads.

use spiplus_trace::view::View;
use spiplus_trace::{Event, Header, Status};

use crate::launch::Launch;

/// The machine starts every thread at once, so it is not asked about a run that starts more than
/// this many before it is well under way.
const MOST_THREADS: usize = 50_000;

/// `launch` is the program that ran. Without it, the view has only what the events say.
pub fn view_of(
    launch: Option<&Launch>,
    header: Header,
    events: impl Iterator<Item = Event>,
) -> View {
    let mut events = events.fuse();
    let first: Vec<_> = events.by_ref().take(2 * MOST_THREADS).collect();
    let births = first.iter().filter(|event| matches!(event, Event::Birth(_))).count();
    let has_steps = first.iter().any(|event| event.step().is_some());
    let has_stalled = first.last() == Some(&Event::End(Status::Stall));
    let launch = launch.filter(|_| births <= MOST_THREADS && (has_steps || has_stalled));
    let events = first.into_iter().chain(events);
    match launch.and_then(|launch| launch.monitor().ok()) {
        Some(mut monitor) => View::followed(header, events, &mut monitor),
        None => View::new(header, events),
    }
}
