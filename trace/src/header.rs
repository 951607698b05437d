//! The first line of a trace: everything that it takes to run the same program again.
//!
//! It holds the text of every source file, so a trace needs no other file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spiplus_compiler::source::FileId;
use spiplus_compiler::{Name, SourceFile, Sources};

use crate::json;

pub(crate) const FORMAT: &str = "spiplus-trace";
pub(crate) const VERSION: u64 = 2;

/// When a choice commits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Semantics {
    /// A step keeps every sibling that can take it.
    #[default]
    Lazy,
    /// A step keeps one sibling.
    Eager,
}

#[derive(Clone, Debug)]
pub struct Header {
    pub sources: Sources,
    pub semantics: Semantics,
    pub seed: Option<u64>,
    /// The proc that the run started from, if it is not `main`.
    pub proc: Option<Name>,
    /// Its data parameters.
    pub args: BTreeMap<Name, json::Text>,
    pub max_siblings: Option<usize>,
    pub max_messages: Option<usize>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct HeaderLine {
    format: String,
    version: u64,
    #[serde(default)]
    semantics: Semantics,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    seed: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    proc: Option<Name>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    args: BTreeMap<Name, json::Text>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_siblings: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    max_messages: Option<usize>,
    sources: Vec<SourceLine>,
}

#[derive(Serialize, Deserialize)]
struct SourceLine {
    path: String,
    text: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    imports: BTreeMap<String, String>,
}

impl From<&Header> for HeaderLine {
    fn from(header: &Header) -> Self {
        let Header { semantics, seed, max_siblings, max_messages, .. } = *header;
        let sources = header.sources.files().map(|(_, file)| SourceLine {
            path: file.path().into(),
            text: file.text().into(),
            imports: file.imports().clone(),
        });
        Self {
            format: FORMAT.into(),
            version: VERSION,
            semantics,
            seed,
            proc: header.proc.clone(),
            args: header.args.clone(),
            max_siblings,
            max_messages,
            sources: sources.collect(),
        }
    }
}

impl HeaderLine {
    /// `None` if it has no source.
    pub fn into_header(self) -> Option<Header> {
        let Self { semantics, seed, proc, args, max_siblings, max_messages, .. } = self;
        let mut files = self.sources.iter().map(|file| SourceFile::new(&file.path, &file.text));
        let mut sources = Sources::new(files.next()?);
        for file in files {
            sources.add(file);
        }
        for (position, file) in self.sources.into_iter().enumerate() {
            sources.set_imports(FileId::new(position), file.imports);
        }
        Some(Header { sources, semantics, seed, proc, args, max_siblings, max_messages })
    }
}
