//! Source files, and places in them.
//!
//! A file's text has no byte order mark and only `\n` line ends. Spans are offsets into that text.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use index_vec::IndexVec;

/// An identifier or a label. Cheap to clone.
pub type Name = smol_str::SmolStr;

index_vec::define_index_type! {
    /// A file among a program's [`Sources`].
    pub struct FileId = u32;
}

impl FileId {
    /// The file that the user named, as opposed to one that it imports.
    pub const ROOT: Self = Self::from_raw_unchecked(0);
}

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, bytes: std::ops::Range<usize>) -> Self {
        Self { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.start), ..self }
    }

    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A place as people and traces name it: line and column from 1, in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// `.spi`
    Processes,
    /// `.lc`
    Lambda,
}

/// The text of one file, with `\n` for every line end.
#[derive(Clone, Debug)]
pub struct SourceFile {
    path: String,
    text: String,
    imports: BTreeMap<String, String>,
    line_starts: Vec<u32>,
    /// The offsets of UTF-8 continuation bytes, which give a column without scanning its line.
    trailing_bytes: Vec<u32>,
}

impl SourceFile {
    pub fn new(path: impl Into<String>, text: &str) -> Self {
        let text =
            text.strip_prefix('\u{feff}').unwrap_or(text).replace("\r\n", "\n").replace('\r', "\n");
        let offsets = |wanted: fn(u8) -> bool| {
            (0u32..).zip(text.bytes()).filter(move |&(_, byte)| wanted(byte))
        };
        let line_starts =
            [0].into_iter().chain(offsets(|byte| byte == b'\n').map(|(at, _)| at + 1)).collect();
        let trailing_bytes = offsets(|byte| byte & 0xc0 == 0x80).map(|(at, _)| at).collect();
        Self { path: path.into(), text, imports: BTreeMap::new(), line_starts, trailing_bytes }
    }

    /// The root's path as the user gave it; an import's path relative to the root's folder.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// For each import as it is written here, the [path](Self::path) of the file that it gave.
    pub fn imports(&self) -> &BTreeMap<String, String> {
        &self.imports
    }

    pub fn language(&self) -> Language {
        let is_lambda = self
            .path
            .rsplit_once('.')
            .is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("lc"));
        if is_lambda { Language::Lambda } else { Language::Processes }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line, from 0, that holds the byte at `offset`.
    pub fn line_of(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of a line, counted from 0, without its line end.
    pub fn line_bytes(&self, line: usize) -> Option<std::ops::Range<usize>> {
        let end = self.line_starts.get(line + 1).map_or(self.text.len(), |&next| next as usize - 1);
        Some(*self.line_starts.get(line)? as usize..end)
    }

    fn characters_before(&self, offset: u32) -> u32 {
        offset - self.trailing_bytes.partition_point(|&at| at < offset) as u32
    }
}

/// All the files of one program. The first is the root.
#[derive(Clone, Debug)]
pub struct Sources {
    files: IndexVec<FileId, SourceFile>,
}

impl Sources {
    pub fn new(root: SourceFile) -> Self {
        Self { files: index_vec::index_vec![root] }
    }

    pub fn add(&mut self, file: SourceFile) -> FileId {
        self.files.push(file)
    }

    pub fn set_imports(&mut self, file: FileId, imports: BTreeMap<String, String>) {
        self.files[file].imports = imports;
    }

    /// The import at `path`. The root's path starts from another folder, so it may read the same.
    pub(crate) fn imported(&self, path: &str) -> Option<FileId> {
        self.files().skip(1).find(|(_, file)| file.path == path).map(|(id, _)| id)
    }

    pub fn root(&self) -> &SourceFile {
        &self.files[FileId::ROOT]
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter_enumerated()
    }

    pub fn site(&self, span: Span) -> Site {
        let file = &self.files[span.file];
        let line = file.line_of(span.start);
        let column =
            file.characters_before(span.start) - file.characters_before(file.line_starts[line]);
        Site { file: span.file, line: line as u32 + 1, column: column + 1 }
    }

    /// `line:column`, with the path in front for a site in an imported file.
    pub fn show(&self, site: Site) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            if site.file != FileId::ROOT {
                write!(f, "{}:", self.files[site.file].path)?;
            }
            write!(f, "{}:{}", site.line, site.column)
        })
    }

    /// The text of `span` on one line, cut short if it is long.
    pub fn excerpt(&self, span: Span) -> String {
        abridged(&self[span])
    }

    /// Reads back what [`Sources::show`] wrote.
    pub fn parse_site(&self, text: &str) -> Option<Site> {
        let mut fields = text.rsplitn(3, ':');
        let column = u32::from_str(fields.next()?).ok()?;
        let line = u32::from_str(fields.next()?).ok()?;
        let file = match fields.next() {
            Some(path) => self.imported(path)?,
            None => FileId::ROOT,
        };
        Some(Site { file, line, column })
    }
}

impl std::ops::Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }
}

impl std::ops::Index<Span> for Sources {
    type Output = str;

    fn index(&self, span: Span) -> &str {
        &self.files[span.file].text[span.bytes()]
    }
}

/// `text` on one line, cut short if it is long.
pub(crate) fn abridged(text: &str) -> String {
    const SHOWN: usize = 40;
    let words = itertools::join(text.split_whitespace().take(SHOWN), " ");
    match words.char_indices().nth(SHOWN) {
        Some((cut, _)) => format!("{}...", &words[..cut]),
        None => words,
    }
}
