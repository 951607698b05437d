//! What a value of a declared type carries about its constructor, so that it can be compared and
//! written without the program.

use std::sync::{Arc, LazyLock};

use crate::source::Name;

/// Those of one type are ordered by position.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Constructor {
    position: usize,
    digest: u64,
    name: Name,
    fields: Box<[Name]>,
    kind: Kind,
}

/// Each has its own form in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    OnlyOne,
    OneOfSeveral,
    Option,
}

impl Constructor {
    /// The constructor at `position` among the `count` that a type declares.
    pub fn new(name: Name, fields: Box<[Name]>, position: usize, count: usize) -> Arc<Self> {
        let kind = if count == 1 { Kind::OnlyOne } else { Kind::OneOfSeveral };
        Self::of_kind(kind, name, fields, position)
    }

    fn of_kind(kind: Kind, name: Name, fields: Box<[Name]>, position: usize) -> Arc<Self> {
        let digest = xxhash_rust::xxh3::xxh3_64(name.as_bytes());
        Arc::new(Self { position, digest, name, fields, kind })
    }

    /// The built-in `None`.
    pub fn none() -> &'static Arc<Self> {
        static NONE: LazyLock<Arc<Constructor>> =
            LazyLock::new(|| Constructor::of_option("None", [].into(), 0));
        &NONE
    }

    /// The built-in `Some`.
    pub fn some() -> &'static Arc<Self> {
        static SOME: LazyLock<Arc<Constructor>> =
            LazyLock::new(|| Constructor::of_option("Some", ["value".into()].into(), 1));
        &SOME
    }

    fn of_option(name: &str, fields: Box<[Name]>, position: usize) -> Arc<Self> {
        Self::of_kind(Kind::Option, name.into(), fields, position)
    }

    pub(super) fn digest(&self) -> u64 {
        self.digest
    }

    pub fn name(&self) -> &Name {
        &self.name
    }

    /// Its place in its declaration, by which the values of its type are ordered.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn fields(&self) -> &[Name] {
        &self.fields
    }

    pub fn is_the_only_one(&self) -> bool {
        self.kind == Kind::OnlyOne
    }

    pub fn is_of_option(&self) -> bool {
        self.kind == Kind::Option
    }
}
