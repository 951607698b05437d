//! Parses the root file and everything that it imports into one tree.
//!
//! Each file is parsed once, however many import it and however they spell its path.
//! A cycle of imports is an error.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::deeper;
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::{self, ast::Ast, ast::Declaration};

/// Where the text of imported files comes from.
pub trait Imports {
    /// The path that `import` stands for in the file at `importer`. Like `importer`, it is relative
    /// to the root file's folder unless it is absolute.
    fn resolve(&mut self, importer: &str, import: &str) -> String {
        import_path(importer, import)
    }

    /// The text of the file at `path`, which is relative to the root file's folder unless it is
    /// absolute; or why there is none.
    fn read(&mut self, path: &str) -> Result<String, String>;

    /// A key that is equal for all the paths of one file, so that the file is loaded once.
    fn identity(&mut self, path: &str) -> String {
        path.to_owned()
    }
}

/// For a program that is given as one text.
pub struct NoImports;

impl Imports for NoImports {
    fn read(&mut self, _: &str) -> Result<String, String> {
        Err("this program was given as text, so it has no folder to import from".to_owned())
    }
}

/// The files of a recorded program serve as its imports.
impl Imports for &Sources {
    fn resolve(&mut self, importer: &str, import: &str) -> String {
        let file = self.imported(importer).unwrap_or(FileId::ROOT);
        // A trace need not say what its imports resolved to.
        self[file].imports().get(import).cloned().unwrap_or_else(|| import_path(importer, import))
    }

    fn read(&mut self, path: &str) -> Result<String, String> {
        let file = self.imported(path).ok_or("it was not recorded")?;
        Ok(self[file].text().to_owned())
    }
}

pub(crate) fn load(
    root: SourceFile,
    imports: &mut dyn Imports,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Sources, Ast) {
    let name = root.path().rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    let known = FxHashMap::from_iter([(imports.identity(&name), FileId::ROOT)]);
    let mut loader = Loader {
        sources: Sources::new(root),
        ast: Ast::default(),
        imports,
        diagnostics,
        known,
        open: Vec::new(),
    };
    loader.file(FileId::ROOT, &name);
    (loader.sources, loader.ast)
}

struct Loader<'a> {
    sources: Sources,
    ast: Ast,
    imports: &'a mut dyn Imports,
    diagnostics: &'a mut Vec<Diagnostic>,
    known: FxHashMap<String, FileId>,
    /// The imports that lead to the file being loaded, outermost first.
    open: Vec<Span>,
}

impl Loader<'_> {
    fn file(&mut self, file: FileId, path: &str) {
        let first = self.ast.declarations.len();
        syntax::parse(file, self.sources[file].text(), &mut self.ast, self.diagnostics);
        let mut resolved = BTreeMap::new();
        for index in first..self.ast.declarations.len() {
            if let Declaration::Import(import) = &self.ast.declarations[index] {
                let (written, span) = (import.path.to_string(), import.span);
                let target = self.imports.resolve(path, &written);
                self.open.push(span);
                if let Some(imported) = deeper(|| self.import(&target, span)) {
                    resolved.insert(written, self.sources[imported].path().to_owned());
                }
                self.open.pop();
            }
        }
        self.sources.set_imports(file, resolved);
    }

    /// Gives the file at `path`, if it can be read.
    fn import(&mut self, path: &str, span: Span) -> Option<FileId> {
        let identity = self.imports.identity(path);
        if let Some(&file) = self.known.get(&identity) {
            if let Some(start) = self.open.iter().position(|import| import.file == file) {
                let cycle = Diagnostic::new(
                    Problem::Import,
                    span,
                    format!("`{path}` ends up importing itself"),
                )
                .here("this closes the cycle")
                .also(self.open[start], "the cycle starts here")
                .help("move what the files share into a file that imports neither");
                self.diagnostics.push(cycle);
            }
            return Some(file);
        }
        match self.imports.read(path) {
            Ok(text) => {
                let file = self.sources.add(SourceFile::new(path, &text));
                self.known.insert(identity, file);
                self.file(file, path);
                Some(file)
            }
            Err(reason) => {
                self.ast.lacks_an_import = true;
                let missing = Diagnostic::new(
                    Problem::Import,
                    span,
                    format!("cannot import `{path}`: {reason}"),
                );
                self.diagnostics
                    .push(missing.help("the path is relative to the file that imports it"));
                None
            }
        }
    }
}

/// The path of `import` as seen from the file at `importer`, without `.` and inner `..`. It goes
/// by the spelling alone, so it is right only where no symbolic link is in the way.
pub fn import_path(importer: &str, import: &str) -> String {
    let mut parts: Vec<&str> =
        if import.starts_with('/') { vec!["", ""] } else { importer.split('/').collect() };
    parts.pop();
    for part in import.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|&last| !matches!(last, ".." | "")) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
