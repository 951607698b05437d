//! Translates intersection types to session types, as `.spi` text.
//!
//! Function types with the same translation share one declaration.

use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::solve::{Arrow, Type, Types};
use crate::limits::deeper;

/// The paper pads a bag's type so that bags of different sizes meet. One recursive type does that
/// for all sizes, since every bag ends in `none`.
const PRELUDE: &str = "\
type Unit = maybe close
type Bag<A> = expect recv Unit; expect maybe send (maybe ~A); Bag<A>
type Bags<A, Slots> = expect send ~Bag<A>; send (client ~Slots); close
type Fun<A, Slots, Result> = maybe recv ~Bags<A, Slots>; Result
";

/// Gives each function type a declaration of its own, so that the text stays linear in size.
pub(super) struct SessionTypes<'a> {
    types: &'a Types,
    names: FxHashMap<Type, String>,
    by_body: FxHashMap<String, String>,
    pub declarations: String,
}

impl<'a> SessionTypes<'a> {
    pub fn new(types: &'a Types) -> Self {
        Self {
            types,
            names: FxHashMap::default(),
            by_body: FxHashMap::default(),
            declarations: PRELUDE.into(),
        }
    }

    /// A type that can be anything is taken to be `unit`.
    pub fn of(&mut self, ty: Type) -> String {
        let Some(arrow) = self.types.arrow(ty) else { return "Unit".into() };
        let root = self.types.find(ty);
        if let Some(name) = self.names.get(&root) {
            return name.clone();
        }
        let body = deeper(|| {
            format!(
                "Fun<{}, {}, {}>",
                self.resource(arrow),
                self.slots(arrow),
                self.of(arrow.result)
            )
        });
        let fresh = format!("T{}", self.by_body.len() + 1);
        let name = self.by_body.entry(body).or_insert_with_key(|body| {
            let _ = writeln!(self.declarations, "type {fresh} = {body}");
            fresh
        });
        self.names.entry(root).or_insert(name.clone()).clone()
    }

    pub fn resource(&mut self, arrow: Arrow) -> String {
        if self.types.size(arrow.size) == Some(0) { "Unit".into() } else { self.of(arrow.resource) }
    }

    pub fn slots(&mut self, arrow: Arrow) -> String {
        let types = self.types;
        format!(
            "offer {{ {} }}",
            types
                .slots(arrow.slots)
                .map(|(number, ty)| format!("{}: {}", number.0, self.of(ty)))
                .join(", ")
        )
    }
}
