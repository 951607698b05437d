//! Stores the entries of all types, and unfolds names and solved unknowns.
//!
//! Entries are never removed, and the first is the invalid type. A name with the same arguments is
//! always the same entry.

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::{Declaration, Variant, VariantId};
use super::ty::{Alias, AliasId, Arms, DeclarationId, Entry, EntryId, Generic, Label, Shape, Ty};
use crate::data::Constructor;
use crate::limits;
use crate::source::{Name, Span};

#[derive(Clone, Debug)]
pub struct Types {
    /// Each entry with the place that it was written at, or inferred from.
    pub(super) entries: IndexVec<EntryId, (Entry, Option<Span>)>,
    pub(crate) aliases: IndexVec<AliasId, Alias>,
    pub declarations: IndexVec<DeclarationId, Declaration>,
    pub labels: IndexVec<Label, Name>,
    /// One entry for each use of a name, which keeps the unfoldings of a recursive type finite.
    named: FxHashMap<(AliasId, Box<[Ty]>), Ty>,
    unfolded: FxHashMap<EntryId, Ty>,
    /// The fields of each use of a generic constructor, so that asking again adds no entries.
    fields: FxHashMap<(VariantId, Box<[Ty]>), Vec<Ty>>,
    /// Pairs that are equal, or are being compared further up.
    pub(super) equal: FxHashSet<(Ty, Ty)>,
    /// The unknowns and parameters that have to be data, which is its own dual.
    pub(super) self_dual: FxHashSet<EntryId>,
    /// The unknowns that have been solved since [`Types::take_solved`].
    pub(super) solved: Vec<Ty>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Self {
            declarations: IndexVec::new(),
            fields: FxHashMap::default(),
            entries: index_vec::index_vec![(Entry::Invalid, None)],
            aliases: IndexVec::new(),
            labels: IndexVec::new(),
            named: FxHashMap::default(),
            unfolded: FxHashMap::default(),
            equal: FxHashSet::default(),
            self_dual: FxHashSet::default(),
            solved: Vec::new(),
        };
        let value = types.add(Entry::Param("A".into()), None);
        let variants = [(Constructor::none(), vec![]), (Constructor::some(), vec![value])].map(
            |(of, fields)| Variant {
                constructor: of.clone(),
                span: None,
                fields,
                field_spans: Vec::new(),
            },
        );
        types.declarations.push(Declaration {
            name: "Option".into(),
            span: None,
            generic: Generic { params: vec![value], entries: 0..0 },
            variants: variants.into(),
        });
        types
    }
}

impl Types {
    pub(crate) fn size(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn add(&mut self, entry: Entry, origin: impl Into<Option<Span>>) -> Ty {
        Ty { entry: self.entries.push((entry, origin.into())), dual: false }
    }

    pub(crate) fn unknown(&mut self) -> Ty {
        self.add(Entry::Unknown, None)
    }

    pub(crate) fn named(&mut self, alias: AliasId, args: Box<[Ty]>) -> Ty {
        let key = (alias, args);
        if let Some(&ty) = self.named.get(&key) {
            return ty;
        }
        let ty = self.add(Entry::Named { alias, args: key.1.clone() }, None);
        self.named.insert(key, ty);
        ty
    }

    pub(super) fn alias_named(&self, name: &str) -> Option<&Alias> {
        self.aliases.iter().find(|alias| alias.name == name)
    }

    /// The names that `type` declares.
    pub fn alias_names(&self) -> impl Iterator<Item = &Name> {
        self.aliases.iter().map(|alias| &alias.name)
    }

    /// Where the type called `name` gets that name.
    pub fn declaration(&self, name: &str) -> Option<Span> {
        self.alias_named(name).map(|alias| alias.span)
    }

    pub(super) fn entry(&self, ty: Ty) -> &Entry {
        &self.entries[ty.entry].0
    }

    /// Where the first step of `ty` is written, or the use that it was inferred from.
    pub(crate) fn origin(&mut self, ty: Ty) -> Option<Span> {
        let head = self.head(ty);
        self.entries[head.entry].1
    }

    /// `roots`, which belong to `generic`, with `args` in place of its parameters.
    pub(crate) fn instantiate(&mut self, generic: &Generic, args: &[Ty], roots: &mut [Ty]) {
        if args.is_empty() {
            return;
        }
        if self.size() > limits::TYPE_PARTS {
            return roots.fill(Ty::INVALID);
        }
        let mut copies: FxHashMap<EntryId, Ty> =
            generic.params.iter().map(|param| param.entry).zip(args.iter().copied()).collect();
        for id in generic.entries.clone().map(EntryId::new) {
            let (mut entry, origin) = self.entries[id].clone();
            let mut mentions_a_param = false;
            let mut copy = |part: &mut Ty| {
                if let Some(copy) = copies.get(&part.entry) {
                    *part = copy.dual_if(part.dual);
                    mentions_a_param = true;
                }
            };
            match &mut entry {
                Entry::Send { payload, next } => {
                    copy(payload);
                    copy(next);
                }
                Entry::Select { arms, .. } => {
                    for next in Arc::make_mut(arms).values_mut() {
                        copy(next);
                    }
                }
                Entry::Data(data) => {
                    for part in data.parts_mut() {
                        copy(part);
                    }
                }
                Entry::Maybe(inner) | Entry::Server(inner) => copy(inner),
                Entry::Named { args, .. } => {
                    for arg in args {
                        copy(arg);
                    }
                }
                _ => {}
            }
            match entry {
                _ if !mentions_a_param => None,
                Entry::Named { alias, args } => copies.insert(id, self.named(alias, args)),
                _ => copies.insert(id, self.add(entry, origin)),
            };
        }
        for root in roots {
            *root = copies.get(&root.entry).map_or(*root, |copy| copy.dual_if(root.dual));
        }
    }

    pub fn constructor(&self, id: VariantId) -> &Arc<Constructor> {
        &self.declarations[id.declaration].variants[id.position].constructor
    }

    /// The types of a constructor's fields, where its type has the arguments `args`.
    pub fn fields(&mut self, id: VariantId, args: &[Ty]) -> Vec<Ty> {
        let key = (id, args.into());
        if let Some(fields) = self.fields.get(&key) {
            return fields.clone();
        }
        let declaration = &self.declarations[id.declaration];
        let mut fields = declaration.variants[id.position].fields.clone();
        self.instantiate(&declaration.generic.clone(), args, &mut fields);
        self.fields.insert(key, fields.clone());
        fields
    }

    /// What a name or a solved unknown stands for, one level down.
    fn unfold(&mut self, ty: Ty) -> Option<Ty> {
        let target = match &self.entries[ty.entry].0 {
            Entry::Same(target) => *target,
            Entry::Named { .. } if self.unfolded.contains_key(&ty.entry) => {
                self.unfolded[&ty.entry]
            }
            Entry::Named { alias, args } => {
                let (Alias { generic, body, .. }, args) =
                    (self.aliases[*alias].clone(), args.clone());
                let mut body = [body];
                self.instantiate(&generic, &args, &mut body);
                self.unfolded.insert(ty.entry, body[0]);
                body[0]
            }
            _ => return None,
        };
        Some(target.dual_if(ty.dual))
    }

    /// Like [`Types::head`]. `Err` has the declarations of a cycle such as `type A = A`.
    pub(crate) fn try_head(&mut self, ty: Ty) -> Result<Ty, Vec<AliasId>> {
        // Most are one step away at most, and then there is no path to keep.
        match self.unfold(ty) {
            None => return Ok(ty),
            Some(next) if self.unfold(next).is_none() => return Ok(next),
            Some(_) => {}
        }
        let mut path = Vec::new();
        let mut seen = FxHashSet::default();
        let mut head = ty;
        let mut cycle = None;
        while let Some(next) = self.unfold(head) {
            path.push(head);
            head = next;
            // Most chains are short, so the search for a cycle starts only after a few steps.
            if path.len() > 4 && !seen.insert(head.entry) {
                let start =
                    path.iter().rposition(|earlier| earlier.entry == head.entry).unwrap_or(0);
                cycle = Some(path[start..].iter().filter_map(|&ty| self.alias_of(ty)).collect());
                head = Ty::INVALID;
            }
        }
        // Compress the path. An unknown still points at a name, so that errors can show the name.
        for (index, step) in path.iter().enumerate() {
            if self.alias_of(*step).is_some() {
                self.unfolded.insert(step.entry, head.dual_if(step.dual));
            } else if let Some(&ahead) =
                path.get(index + 1).filter(|&&ahead| self.alias_of(ahead).is_none())
            {
                let shortcut = path.get(index + 2).copied().unwrap_or(head);
                debug_assert!(matches!(self.entry(ahead), Entry::Same(_)));
                self.entries[step.entry].0 = Entry::Same(shortcut.dual_if(step.dual));
            }
        }
        cycle.map_or(Ok(head), Err)
    }

    fn alias_of(&self, ty: Ty) -> Option<AliasId> {
        match self.entry(ty) {
            Entry::Named { alias, .. } => Some(*alias),
            _ => None,
        }
    }

    /// `ty` with names and solved unknowns unfolded until its outermost form shows.
    pub fn head(&mut self, ty: Ty) -> Ty {
        self.try_head(ty).unwrap_or(Ty::INVALID)
    }

    pub fn shape(&mut self, ty: Ty) -> Shape {
        let head = self.head(ty);
        self.shape_of_head(head)
    }

    pub(super) fn shape_of_head(&self, head: Ty) -> Shape {
        let dual = head.dual;
        match (self.entry(head), dual) {
            (Entry::Data(data), _) => Shape::Data(data.clone()),
            (Entry::Close, false) => Shape::Close,
            (Entry::Close, true) => Shape::Wait,
            (&Entry::Send { payload, next }, false) => Shape::Send { payload, next },
            (&Entry::Send { payload, next }, true) => Shape::Recv { payload, next: !next },
            (Entry::Select { arms, open }, false) => {
                Shape::Select(Arms { arms: arms.clone(), dual, open: *open })
            }
            (Entry::Select { arms, open }, true) => {
                Shape::Offer(Arms { arms: arms.clone(), dual, open: *open })
            }
            (&Entry::Maybe(inner), false) => Shape::Maybe(inner),
            (&Entry::Maybe(inner), true) => Shape::Expect(!inner),
            (&Entry::Server(inner), false) => Shape::Server(inner),
            (&Entry::Server(inner), true) => Shape::Client(!inner),
            (Entry::Param(_), _) => Shape::Opaque,
            (Entry::Unknown, _) => Shape::Unknown,
            (Entry::Invalid | Entry::Named { .. } | Entry::Same(_), _) => Shape::Invalid,
        }
    }
}
