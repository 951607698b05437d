//! Runs threads up to their prefixes, and puts them and their choices into a scope.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;
use spiplus_compiler::limits::{CHOICE_DEPTH, UNMERGED_SIBLINGS, deeper};
use spiplus_compiler::program::{NodeId, Start};
use spiplus_compiler::{Program, Stop};
use spiplus_trace::Lineage;

use crate::forms::{Children, Runner, Unfolded};
use crate::identity::Digest;
use crate::limit::Limit;
use crate::repeats::{Flattened, Origins, Repeats, add_origins};
use crate::state::{Channel, Choice, Elements, Place, Scope, Sibling, State, Thread, Value};

/// A thread that stands at a choice, and the siblings of that choice.
type AtChoice<'p> = (Thread, Children<'p>);

/// The choices that were flattened on the way to a sibling.
#[derive(Default)]
struct Way {
    origins: Origins,
    elements: Elements,
    /// The last of them.
    source: Option<NodeIndex>,
}

/// What is at the other end of the first proc's endpoints.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parameters {
    /// An outside party for each.
    HeldOutside,
    /// Nothing that acts: they are free names.
    Free,
}

/// Unfolds the threads of one step.
pub(crate) struct Unfolder<'p> {
    runner: Runner<'p>,
    repeats: Repeats,
    /// The `choose`s that had one element, and so were won at once.
    wins: Origins,
    program: &'p Program,
    /// What is known of [`Program::makes_a_mailbox_at_once`].
    making_mailboxes: FxHashMap<NodeId, bool>,
}

/// Also gives the siblings that won on the way.
pub(crate) fn first_state(
    program: &Program,
    stop: &Stop,
    start: &Start,
    parameters: Parameters,
    repeats: Repeats,
) -> Result<(State, Origins), Limit> {
    let proc = &program.procs[start.proc];
    let mut main = Thread::new(Place::Node(proc.body.node), Lineage::ROOT, []);
    let mut threads = Vec::new();
    for (position, (&(var, ty), arg)) in proc.params.iter().zip(&start.args).enumerate() {
        let channel = Value::Channel(Channel(position as u64));
        if arg.is_none() && parameters == Parameters::HeldOutside {
            let lineage = Lineage::ROOT.child(Lineage::nth_of_outside(position));
            threads.push(Thread::new(Place::Outside(!ty), lineage, [(var, channel.clone())]));
        }
        main.bind(var, arg.clone().map_or(channel, Value::Data));
    }
    main.forget(&proc.body.dead);
    threads.push(main);
    let count = proc.params.len() as u64;
    let free_channels = if parameters == Parameters::Free { count } else { 0 };
    let mut state = State { free_channels, ..State::default() };
    let mut unfolder = Unfolder::new(program, stop, repeats, count);
    unfolder.unfold(&mut state.root, threads, 0)?;
    let wins = unfolder.finish(&mut state);
    Ok((state, wins))
}

impl<'p> Unfolder<'p> {
    pub fn new(program: &'p Program, stop: &'p Stop, repeats: Repeats, channels_made: u64) -> Self {
        let runner = Runner::new(program, stop, channels_made);
        Self {
            runner,
            repeats,
            wins: Origins::new(),
            program,
            making_mailboxes: FxHashMap::default(),
        }
    }

    /// Notes in `state` the channels that were made, and gives the siblings that won on the way.
    pub fn finish(self, state: &mut State) -> Origins {
        state.channels_made = self.runner.channels_made();
        self.wins
    }

    pub fn fresh_channel(&mut self) -> Value {
        self.runner.fresh_channel()
    }

    /// Takes `pending` threads to their prefixes, as members of `scope`, `depth` choices deep.
    pub fn unfold(
        &mut self,
        scope: &mut Scope,
        mut pending: Vec<Thread>,
        depth: usize,
    ) -> Result<(), Limit> {
        pending.reverse();
        let choices = self.run_all(scope, &mut pending)?;
        self.add_choices(scope, choices, depth)
    }

    /// Empties the stack `pending`. Those that stop at a prefix join `scope`; gives those that stop
    /// at a choice.
    fn run_all(
        &mut self,
        scope: &mut Scope,
        pending: &mut Vec<Thread>,
    ) -> Result<Vec<AtChoice<'p>>, Limit> {
        let mut choices = Vec::new();
        while let Some(mut thread) = pending.pop() {
            match self.runner.run_to_prefix(&mut thread, pending)? {
                // A choice of one is that sibling.
                Unfolded::Choice(ref children @ Children::Elements(each, ref collection))
                    if collection.count() == 1 =>
                {
                    add_origins(&mut self.wins, &[each.body.node]);
                    self.runner.start(&mut thread, children, |only, _, _| pending.push(only))?;
                }
                Unfolded::Choice(children) => choices.push((thread, children)),
                Unfolded::AtPrefix => scope.threads.push(hashed(thread)),
                Unfolded::Ended | Unfolded::Advanced => {}
            }
        }
        Ok(choices)
    }

    fn add_choices(
        &mut self,
        scope: &mut Scope,
        choices: Vec<AtChoice>,
        depth: usize,
    ) -> Result<(), Limit> {
        for (mut thread, children) in choices {
            let siblings = deeper(|| self.siblings(&mut thread, &children, depth + 1))?;
            scope.choices.push(Choice { siblings });
        }
        Ok(())
    }

    /// A sibling that is itself a choice is flattened at once, so a recursive choice does not nest.
    fn siblings(
        &mut self,
        parent: &mut Thread,
        children: &Children,
        depth: usize,
    ) -> Result<Vec<Sibling>, Limit> {
        if depth > CHOICE_DEPTH {
            return Err(Limit::Nesting);
        }
        let mut waiting = VecDeque::new();
        self.start_siblings(parent, children, &Way::default(), &mut waiting)?;
        let (mut siblings, mut sources) = (Vec::with_capacity(waiting.len()), Vec::new());
        let (mut flattened, mut pending) = (Flattened::default(), Vec::new());
        while let Some((thread, Way { origins, elements, source })) = waiting.pop_front() {
            let (id, mut scope) = (thread.lineage, Scope::default());
            pending.push(thread);
            let mut choices = self.run_all(&mut scope, &mut pending)?;
            let ([(thread, children)], []) = (&mut choices[..], &scope.threads[..]) else {
                self.add_choices(&mut scope, choices, depth)?;
                siblings.push(Sibling { id, origins, elements, scope });
                sources.push(source);
                continue;
            };
            let repeats = self.repeats;
            let max_siblings = match repeats {
                Repeats::Unfold { max_siblings } => Some(max_siblings),
                // Each way to it makes mailboxes of its own, so their siblings are not equal.
                Repeats::Skip if self.makes_a_mailbox(thread) => Some(UNMERGED_SIBLINGS),
                Repeats::Skip => None,
            };
            let source = match max_siblings {
                Some(most) if siblings.len() + waiting.len() > most => {
                    return Err(Limit::Siblings(most));
                }
                Some(_) => None,
                None => match flattened.add(thread, &origins, source) {
                    None => continue,
                    inner => inner,
                },
            };
            self.start_siblings(
                thread,
                children,
                &Way { origins, elements, source },
                &mut waiting,
            )?;
        }
        flattened.share_origins(siblings.iter_mut().map(|each| &mut each.origins).zip(sources))?;
        Ok(siblings)
    }

    fn makes_a_mailbox(&mut self, thread: &Thread) -> bool {
        let (program, known) = (self.program, &mut self.making_mailboxes);
        thread.node().is_some_and(|node| {
            *known.entry(node).or_insert_with(|| program.makes_a_mailbox_at_once(node))
        })
    }

    fn start_siblings(
        &mut self,
        parent: &mut Thread,
        children: &Children,
        way: &Way,
        waiting: &mut VecDeque<(Thread, Way)>,
    ) -> Result<(), Limit> {
        self.runner.start(parent, children, |thread, node, element| {
            let mut origins = way.origins.clone();
            add_origins(&mut origins, &[node]);
            let elements = way.elements.followed_by(element.as_slice());
            waiting.push_back((thread, Way { origins, elements, source: way.source }));
        })
    }
}

/// Sets the hash and the mailboxes of a thread that has reached its prefix.
fn hashed(mut thread: Thread) -> Arc<Thread> {
    let mut digest = Digest::default();
    thread.list_mailboxes();
    (thread.place, &thread.computed, &thread.target).hash(&mut digest);
    for (var, value) in &thread.values {
        (var, if let Value::Data(data) = value { Some(data) } else { None }).hash(&mut digest);
    }
    thread.local_hash = digest.finish();
    Arc::new(thread)
}
