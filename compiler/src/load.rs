//! Parses the root file and everything that it imports into one tree.
//!
//! Each file is parsed once, however many import it. A cycle of imports is an error.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Problem};
use crate::limits::deeper;
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::{self, ast::Ast, ast::Declaration};

/// Where the text of imported files comes from.
pub trait Imports {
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
    fn read(&mut self, path: &str) -> Result<String, String> {
        let file = self.files().skip(1).find(|(_, file)| file.path() == path);
        file.map(|(_, file)| file.text().to_owned()).ok_or_else(|| "it was not recorded".to_owned())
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
        for index in first..self.ast.declarations.len() {
            if let Declaration::Import(import) = &self.ast.declarations[index] {
                let (target, span) = (import_path(path, &import.path), import.span);
                self.open.push(span);
                deeper(|| self.import(&target, span));
                self.open.pop();
            }
        }
    }

    fn import(&mut self, path: &str, span: Span) {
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
            return;
        }
        match self.imports.read(path) {
            Ok(text) => {
                let file = self.sources.add(SourceFile::new(path, &text));
                self.known.insert(identity, file);
                self.file(file, path);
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
            }
        }
    }
}

/// The path of `import` as seen from the file at `importer`, without `.` and inner `..`.
fn import_path(importer: &str, import: &str) -> String {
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
