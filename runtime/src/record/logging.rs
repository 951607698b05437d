//! Reports a run to `tracing`: a span for each thread, and an event for each step and each commit.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock};

use itertools::Itertools;
use spiplus_compiler::{Program, Sources};
use spiplus_trace::{Birth, Step, ThreadId};
use tracing::field::{Value, display};
use tracing::{Dispatch, Level, Metadata, Span, debug, dispatcher};
use tracing_core::{Callsite, Interest, Kind, LevelFilter};

use crate::sync::lock;

const TARGET: &str = "spiplus";

/// Span names are never freed, so past this many, threads are just called `thread`.
const NAMES: usize = 4096;

/// The subscriber and the span that were current when the run was made.
pub(super) struct Logger {
    subscriber: Dispatch,
    parent: Span,
}

/// `tracing` wants a static callsite for each span name, and procs are named at run time.
struct NamedCallsite(OnceLock<Metadata<'static>>);

impl Callsite for NamedCallsite {
    fn set_interest(&self, _: Interest) {}

    fn metadata(&self) -> &Metadata<'_> {
        self.0.wait()
    }
}

fn metadata(name: &str) -> &'static Metadata<'static> {
    static KNOWN: Mutex<BTreeMap<&str, &Metadata>> = Mutex::new(BTreeMap::new());
    let mut known = lock(&KNOWN);
    let name = if known.len() < NAMES || known.contains_key(name) { name } else { "thread" };
    if let Some(metadata) = known.get(name) {
        return metadata;
    }
    let (name, callsite): (&'static str, &'static NamedCallsite) =
        (name.to_owned().leak(), Box::leak(Box::new(NamedCallsite(OnceLock::new()))));
    let metadata = callsite.0.get_or_init(|| tracing_core::metadata! { name: name, target: TARGET, level: Level::DEBUG, fields: &["thread", "site"], callsite: callsite, kind: Kind::SPAN });
    tracing_core::callsite::register(callsite);
    known.insert(name, metadata);
    metadata
}

fn numbers(threads: &[ThreadId]) -> impl std::fmt::Display {
    threads.iter().map(|thread| thread.number).join(",")
}

impl Logger {
    /// `None` if no subscriber wants the events, of all threads or of some.
    pub fn new(program: &Program) -> Option<Self> {
        if LevelFilter::current() < Level::DEBUG {
            return None;
        }
        let subscriber = dispatcher::get_default(Dispatch::clone);
        // A filter such as `spiplus[Name]=debug` wants events only inside the spans of that name.
        let mut names = (program.nodes.indices())
            .flat_map(|node| [true, false].map(|is_first| program.thread_name(node, is_first)))
            .unique();
        let is_wanted = tracing::enabled!(target: TARGET, Level::DEBUG)
            || names.any(|name| subscriber.enabled(metadata(&name)));
        is_wanted.then(|| Self { subscriber, parent: Span::current() })
    }

    /// Spans do not nest as threads do, or a loop would keep all its ancestors alive.
    pub fn span(&self, birth: &Birth, sources: &Sources) -> Span {
        let (metadata, site) = (metadata(&birth.proc), display(sources.show(birth.site)));
        let values: [&dyn Value; 2] = [&birth.thread.number, &site];
        let fields: Vec<_> = metadata.fields().iter().collect();
        let values = [0, 1].map(|position| (&fields[position], Some(values[position])));
        dispatcher::with_default(&self.subscriber, || match self.subscriber.enabled(metadata) {
            true => Span::child_of(&self.parent, metadata, &metadata.fields().value_set(&values)),
            false => Span::none(),
        })
    }

    /// Logs `step` inside `span`, which is that of the first of its threads to have one.
    pub fn step(&self, step: &Step, span: &Span, sources: &Sources) {
        dispatcher::with_default(&self.subscriber, || {
            // A filter goes by the spans that have been entered, not by an event's parent.
            let _entered = span.enter();
            if !tracing::enabled!(target: TARGET, Level::DEBUG) {
                return;
            }
            let sites = step.sites.iter().map(|&site| sources.show(site)).join(",");
            let to = (!step.to.is_empty()).then(|| display(numbers(&step.to)));
            debug!(target: TARGET, parent: span, action = step.action.name(), %sites, from = %numbers(&step.from), to, "{step}");
            if !step.kept.is_empty() {
                let dropped = step
                    .dropped
                    .iter()
                    .map(|dropped| format!("{} ({})", dropped.sibling.number, dropped.reason()))
                    .join(", ");
                debug!(target: TARGET, parent: span, kept = %numbers(&step.kept), %dropped, "commit");
            }
        });
    }
}
