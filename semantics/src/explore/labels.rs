//! What the edges of a state graph show, and where their steps are written, as small numbers.

use std::sync::{Mutex, MutexGuard, PoisonError};

use index_vec::{IndexVec, define_index_type};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use spiplus_compiler::data::Data;
use spiplus_compiler::program::NodeId;
use spiplus_compiler::{Program, Site};

use crate::offer::Offer;

define_index_type! { pub(super) struct LabelId = u32; }

/// A place in the source. Places are ordered as their sites are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place(u32);

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub printed: Option<Data>,
    /// The lines of its `progress` steps, sorted.
    pub progress: Vec<Data>,
}

/// Shared by all the threads of a search.
pub(super) struct Labels {
    known: Mutex<IndexSet<Label, FxBuildHasher>>,
    places: IndexVec<NodeId, Place>,
    sites: Vec<Site>,
}

/// One thread's memory of [`Labels::join`], which spares it the lock.
#[derive(Default)]
pub(super) struct Joins(FxHashMap<[LabelId; 2], LabelId>);

impl LabelId {
    pub const SILENT: Self = Self::from_raw_unchecked(0);
}

impl Place {
    /// After every place.
    pub const NONE: Self = Self(u32::MAX);
}

impl Labels {
    pub fn new(program: &Program) -> Self {
        let sites = program.nodes.iter().map(|node| node.site).sorted().dedup().collect_vec();
        let rank = |site| Place(sites.partition_point(|&other| other < site) as u32);
        let places = program.nodes.iter().map(|node| rank(node.site)).collect();
        Self { known: Mutex::new([Label::default()].into_iter().collect()), places, sites }
    }

    fn lock(&self) -> MutexGuard<'_, IndexSet<Label, FxBuildHasher>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, label: Label) -> LabelId {
        LabelId::new(self.lock().insert_full(label).0)
    }

    pub fn of(&self, offer: &Offer) -> LabelId {
        match offer {
            Offer::Print(line) => self.add(Label { printed: Some(line.clone()), progress: vec![] }),
            Offer::Progress(line) => {
                self.add(Label { printed: None, progress: vec![line.clone()] })
            }
            _ => LabelId::SILENT,
        }
    }

    /// That of an edge with the steps of both. At most one of them prints.
    fn join(&self, labels: [LabelId; 2]) -> LabelId {
        let [a, b] = labels.map(|label| self.lock()[label.index()].clone());
        let progress = a.progress.into_iter().merge(b.progress).dedup().collect();
        self.add(Label { printed: a.printed.or(b.printed), progress })
    }

    pub fn count(&self) -> usize {
        self.lock().len()
    }

    pub fn all(&self) -> IndexVec<LabelId, Label> {
        self.lock().iter().cloned().collect()
    }

    pub fn place(&self, node: NodeId) -> Place {
        self.places[node]
    }

    /// `None` for [`Place::NONE`], which only the steps of outside parties have.
    pub fn site(&self, place: Place) -> Option<Site> {
        self.sites.get(place.0 as usize).copied()
    }
}

impl Joins {
    #[inline]
    pub fn join(&mut self, labels: &Labels, a: LabelId, b: LabelId) -> LabelId {
        match [a, b] {
            [LabelId::SILENT, only] | [only, LabelId::SILENT] => only,
            both => *self.0.entry(both).or_insert_with(|| labels.join(both)),
        }
    }
}
