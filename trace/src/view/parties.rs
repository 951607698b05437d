//! Groups threads into parties, as a reader would.
//!
//! A party goes on in the siblings of its choices, and in the part of a fork that stays in its proc.
//! Every other thread starts a party. One that is a server's session, or a short-lived helper, has
//! an *owner* whose lane it can share.

use index_vec::{IndexVec, define_index_type};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use spiplus_compiler::source::Language;
use spiplus_compiler::{Name, Site};

use super::standing::{Standing, Standings};
use super::timeline::Timeline;
use crate::event::{Action, Lineage};

/// A helper that takes more steps has a lane of its own.
const SHORT_LIFE: usize = 8;

define_index_type! { pub(super) struct PartyId = usize; }

pub(super) struct Parties {
    /// By the position of a thread.
    of_threads: Vec<PartyId>,
    all: IndexVec<PartyId, Party>,
}

pub(super) struct Party {
    /// Empty for one that never shows.
    pub name: Name,
    /// It has no owner itself.
    pub owner: Option<PartyId>,
}

/// What a thread or a party has done.
#[derive(Clone, Copy, Default)]
struct Life {
    steps: usize,
    /// How many steps the run had before its first one, and after its last.
    from: usize,
    until: usize,
    /// It has done more than to link and to cancel.
    has_spoken: bool,
    has_served: bool,
    /// It takes a step, is dropped, or is left at the end.
    shows: bool,
}

/// A party while it is being worked out.
struct Draft<'a> {
    /// The position of its first thread.
    founder: usize,
    life: Life,
    first_seen: Option<&'a Standing>,
}

struct Grouping<'a> {
    timeline: &'a Timeline,
    standings: &'a Standings,
    first_seen: FxHashMap<Lineage, &'a Standing>,
    lives: Vec<Life>,
}

impl Life {
    fn add(&mut self, other: Self) {
        if other.steps > 0 {
            self.from = if self.steps == 0 { other.from } else { self.from.min(other.from) };
        }
        self.steps += other.steps;
        self.until = self.until.max(other.until);
        self.has_spoken |= other.has_spoken;
        self.has_served |= other.has_served;
        self.shows |= other.shows;
    }
}

impl Parties {
    pub fn new(timeline: &Timeline, standings: &Standings) -> Self {
        let first_seen = standings.first_seen();
        let lives = lives(timeline, &first_seen);
        let grouping = Grouping { timeline, standings, first_seen, lives };
        let (of_threads, drafts) = grouping.drafts();
        let owners = grouping.owners(&of_threads, &drafts);
        let all = grouping.names(&drafts, &owners).into_iter().zip(owners);
        Self { of_threads, all: all.map(|(name, owner)| Party { name, owner }).collect() }
    }

    pub fn of(&self, position: usize) -> PartyId {
        self.of_threads[position]
    }

    pub fn all(&self) -> &IndexVec<PartyId, Party> {
        &self.all
    }
}

fn lives(timeline: &Timeline, seen: &FxHashMap<Lineage, &Standing>) -> Vec<Life> {
    let was_seen = timeline.threads().iter().map(|it| seen.contains_key(&it.birth.thread.lineage));
    let mut lives = was_seen.map(|shows| Life { shows, ..Life::default() }).collect_vec();
    for (from, step) in timeline.steps().iter().enumerate() {
        let has_spoken = !matches!(step.action, Action::Link | Action::None);
        let life =
            Life { steps: 1, from, until: from + 1, has_spoken, has_served: false, shows: true };
        for &thread in Timeline::senders(step) {
            lives[timeline.position(thread)].add(life);
        }
        let has_served = step.action == Action::Request && step.payload.is_none();
        for &thread in &step.to {
            lives[timeline.position(thread)].add(Life { has_served, ..life });
        }
        for dropped in &step.dropped {
            lives[timeline.position(dropped.sibling)].shows = true;
        }
    }
    lives
}

impl<'a> Grouping<'a> {
    fn seen(&self, position: usize) -> Option<&'a Standing> {
        self.first_seen.get(&self.timeline.threads()[position].birth.thread.lineage).copied()
    }

    /// Whether a thread starts in the proc that it is written in, and not with a call of another.
    fn starts_in_place(&self, position: usize) -> bool {
        let threads = self.timeline.threads();
        let (birth, parent) = (&threads[position].birth, threads[position].parent);
        let parents = || parent.map(|parent| &threads[parent].birth.proc);
        self.standings.proc_at(birth.site).or_else(parents).is_none_or(|proc| *proc == birth.proc)
    }

    fn is_session(&self, position: usize) -> bool {
        self.timeline.threads()[position].parent.is_some_and(|parent| self.lives[parent].has_served)
    }

    /// For each thread that ends in a fork, the child that carries its party on.
    fn heirs(&self) -> Vec<Option<usize>> {
        let threads = self.timeline.threads();
        let mut heirs = vec![None; threads.len()];
        for (position, thread) in threads.iter().enumerate() {
            let Some(parent) = thread.parent else { continue };
            // The first proc sets up others, often after a `let` or an `if`.
            let is_set_up = thread.birth.proc == threads[0].birth.proc
                && self.seen(position).is_some_and(|seen| seen.proc != thread.birth.proc);
            if thread.birth.is_sibling {
                heirs[parent] = None;
            } else if thread.birth.element.is_none()
                && self.lives[parent].until <= thread.born
                && self.starts_in_place(position)
                && !self.is_session(position)
                && !is_set_up
            {
                heirs[parent] = Some(position);
            }
        }
        heirs
    }

    fn drafts(&self) -> (Vec<PartyId>, IndexVec<PartyId, Draft<'a>>) {
        let (threads, heirs) = (self.timeline.threads(), self.heirs());
        let (mut of_threads, mut drafts) = (Vec::<PartyId>::new(), IndexVec::<_, Draft>::new());
        for (position, thread) in threads.iter().enumerate() {
            let goes_on = |&parent: &usize| {
                let proc = &thread.birth.proc;
                thread.birth.is_sibling
                    || heirs[parent] == Some(position)
                    || (proc.starts_with("outside ") && *proc == threads[parent].birth.proc)
            };
            let party = match thread.parent.filter(goes_on) {
                Some(parent) => of_threads[parent],
                None => drafts.push(Draft {
                    founder: position,
                    life: Life::default(),
                    first_seen: None,
                }),
            };
            let draft = &mut drafts[party];
            draft.life.add(self.lives[position]);
            draft.first_seen = draft.first_seen.or_else(|| self.seen(position));
            of_threads.push(party);
        }
        (of_threads, drafts)
    }

    fn is_lambda(&self) -> bool {
        self.timeline.header().sources.root().language() == Language::Lambda
    }

    fn owners(
        &self,
        of_threads: &[PartyId],
        drafts: &IndexVec<PartyId, Draft>,
    ) -> IndexVec<PartyId, Option<PartyId>> {
        let threads = self.timeline.threads();
        let mut starts = FxHashMap::<Site, usize>::default();
        for birth in drafts.iter().map(|draft| &threads[draft.founder].birth) {
            *starts.entry(birth.site).or_default() += usize::from(birth.element.is_none());
        }
        let mut owners = IndexVec::<PartyId, Option<PartyId>>::new();
        // For each party, the nearest one above it that takes a step.
        let mut starters = IndexVec::<PartyId, Option<PartyId>>::new();
        for Draft { founder, life, .. } in drafts {
            let thread = &threads[*founder];
            let starter = thread.parent.map(|parent| of_threads[parent]).and_then(|above| {
                if drafts[above].life.steps > 0 { Some(above) } else { starters[above] }
            });
            let helps = |&starter: &PartyId| {
                let theirs = drafts[starter].life;
                let is_routine = starts[&thread.birth.site] > 1;
                let is_aside = theirs.until > thread.born || self.starts_in_place(*founder);
                let is_brief = life.steps <= SHORT_LIFE && theirs.from < thread.born;
                let is_part = thread.birth.proc != threads[0].birth.proc
                    && self.starts_in_place(*founder)
                    && self.seen(*founder).is_none_or(|seen| seen.proc == thread.birth.proc);
                self.is_session(*founder)
                    || (is_part && life.steps <= SHORT_LIFE)
                    || (life.steps > 0 && !life.has_spoken && self.starts_in_place(*founder))
                    || (is_brief && (is_routine || (is_aside && starter.index() > 0)))
            };
            let owner = starter.filter(helps).filter(|_| !self.is_lambda());
            owners.push(owner.map(|owner| owners[owner].unwrap_or(owner)));
            starters.push(starter);
        }
        owners
    }

    /// The name of a party, before it is told apart from others of that name.
    fn role(&self, draft: &Draft, has_owner: bool) -> Name {
        let proc = &self.timeline.threads()[draft.founder].birth.proc;
        match draft.first_seen {
            _ if self.is_lambda() => proc.clone(),
            _ if self.is_session(draft.founder) => format!("{proc} session").into(),
            _ if has_owner && self.starts_in_place(draft.founder) => {
                format!("{proc} helper").into()
            }
            Some(seen) if self.starts_in_place(draft.founder) => seen.proc.clone(),
            _ => proc.clone(),
        }
    }

    /// Parties of one role are told apart by `id`, or else by their elements, or else by counting.
    fn names(
        &self,
        drafts: &IndexVec<PartyId, Draft>,
        owners: &IndexVec<PartyId, Option<PartyId>>,
    ) -> IndexVec<PartyId, Name> {
        let mut roles = FxHashMap::<Name, Vec<PartyId>>::default();
        for (party, draft) in drafts.iter_enumerated().filter(|(_, draft)| draft.life.shows) {
            roles.entry(self.role(draft, owners[party].is_some())).or_default().push(party);
        }
        let mut names: IndexVec<PartyId, Name> = drafts.iter().map(|_| Name::default()).collect();
        for (role, parties) in roles {
            let members = || parties.iter().map(|&party| &drafts[party]);
            let element = |draft: &Draft| {
                self.timeline.threads()[draft.founder].birth.element.as_deref().map(index_in)
            };
            let marks = distinct(members().map(|draft| draft.first_seen?.id()))
                .filter(|_| parties.len() > 1 || members().any(|draft| element(draft).is_some()))
                .or_else(|| distinct(members().map(element)));
            for (nth, &party) in parties.iter().enumerate() {
                names[party] = match &marks {
                    Some(marks) => format!("{role} {}", marks[nth]).into(),
                    None if parties.len() == 1 => role.clone(),
                    // A bare number would read as a part of the term.
                    None if self.is_lambda() => format!("{role} ({})", nth + 1).into(),
                    None => format!("{role} {}", nth + 1).into(),
                };
            }
        }
        names
    }
}

/// All the marks, if none is missing and no two are equal.
fn distinct<'a>(marks: impl Iterator<Item = Option<&'a str>>) -> Option<Vec<&'a str>> {
    marks.collect::<Option<Vec<_>>>().filter(|marks| marks.iter().all_unique())
}

/// `2` for the mailbox `acceptors[2]`. Any other element stays whole.
fn index_in(element: &str) -> &str {
    match element.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
        Some((name, index)) if !name.is_empty() && index.parse::<u32>().is_ok() => index,
        _ => element,
    }
}
