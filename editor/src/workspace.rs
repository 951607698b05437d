//! The files that are open in the editor, whose text is used in place of what is on disk.
//!
//! A file is analysed when it is first asked for. Any change in the editor discards every analysis,
//! and a change on disk those that read the file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::{Location, Url};
use spiplus_compiler::source::FileId;
use spiplus_compiler::{Imports, SourceFile, Sources, Span};

use crate::document::Document;
use crate::positions;

/// Gives the imports that are on disk beside a file.
pub type DiskImports = fn(&Path) -> Box<dyn Imports>;

pub struct Workspace {
    disk: DiskImports,
    texts: BTreeMap<Url, String>,
    analysed: BTreeMap<Url, (Document, DiskReads)>,
}

/// What each import that is not open gave when it was read. Texts are compared, not times, since
/// two writes can have the same time.
type DiskReads = BTreeMap<String, Result<String, String>>;

struct OpenFileImports<'a> {
    texts: &'a BTreeMap<Url, String>,
    disk: Box<dyn Imports>,
    reads: DiskReads,
}

fn path_of(url: &Url) -> PathBuf {
    url.to_file_path().unwrap_or_else(|()| url.path().into())
}

fn imported(importer: &Url, path: &str) -> Option<Url> {
    let path = importer.to_file_path().ok()?.with_file_name("").join(path);
    // Parsing takes `..` out, which leads elsewhere after a symbolic link.
    let url = Url::parse(Url::from_file_path(&path).ok()?.as_str()).ok()?;
    match path.canonicalize() {
        Ok(real) if path_of(&url).canonicalize().ok().as_ref() != Some(&real) => {
            Url::from_file_path(real).ok()
        }
        _ => Some(url),
    }
}

pub fn location(root: &Url, sources: &Sources, span: Span) -> Option<Location> {
    let file = &sources[span.file];
    let url = if span.file == FileId::ROOT { root.clone() } else { imported(root, file.path())? };
    Some(Location::new(url, positions::range(file, span)))
}

impl Imports for OpenFileImports<'_> {
    fn resolve(&mut self, importer: &str, import: &str) -> String {
        self.disk.resolve(importer, import)
    }

    fn read(&mut self, path: &str) -> Result<String, String> {
        // The editor may have the file open under another path.
        let wanted = self.disk.identity(path);
        let mut texts = self.texts.iter();
        match texts.find(|(url, _)| self.disk.identity(&path_of(url).to_string_lossy()) == wanted) {
            Some((_, text)) => Ok(text.clone()),
            None => self.reads.entry(path.into()).or_insert_with(|| self.disk.read(path)).clone(),
        }
    }

    fn identity(&mut self, path: &str) -> String {
        self.disk.identity(path)
    }
}

impl Workspace {
    pub fn new(disk: DiskImports) -> Self {
        Self { disk, texts: BTreeMap::new(), analysed: BTreeMap::new() }
    }

    /// `None` closes the file.
    pub fn set(&mut self, url: Url, text: Option<String>) {
        match text {
            Some(text) => self.texts.insert(url, text),
            None => self.texts.remove(&url),
        };
        // Any file may import this one.
        self.analysed.clear();
    }

    /// Discards the analyses whose imports have changed on disk, and says whether there were any.
    pub fn discard_outdated(&mut self) -> bool {
        let before = self.analysed.len();
        self.analysed.retain(|url, (_, reads)| {
            let mut disk = (self.disk)(&path_of(url));
            reads.iter().all(|(path, read)| disk.read(path) == *read)
        });
        self.analysed.len() < before
    }

    pub fn open_files(&self) -> Vec<Url> {
        self.texts.keys().cloned().collect()
    }

    pub fn document(&mut self, url: &Url) -> Option<&mut Document> {
        let (text, path) = (self.texts.get(url)?, path_of(url));
        let (document, _) = self.analysed.entry(url.clone()).or_insert_with(|| {
            let (disk, reads) = ((self.disk)(&path), DiskReads::new());
            let mut imports = OpenFileImports { texts: &self.texts, disk, reads };
            let file = SourceFile::new(path.to_string_lossy(), text);
            (Document::new(file, &mut imports), imports.reads)
        });
        Some(document)
    }
}
