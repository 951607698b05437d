//! Lists what can be written at the cursor: a label, a field, or the rest of a name.
//!
//! It reads tokens and not the tree, because the text at the cursor seldom parses.

use itertools::Itertools;
use lsp_types::{CompletionItem, CompletionItemKind as Kind};
use spiplus_compiler::{Analysis, Program, Span, syntax};

use crate::labels;
use crate::lookup::{fields_after, in_constructor, is_word};
use crate::symbol::Symbol;

pub fn at(analysis: &mut Analysis, offset: u32) -> Vec<CompletionItem> {
    let sources = &analysis.program.sources;
    let mut before: Vec<_> =
        syntax::tokens(sources.root().text()).take_while(|span| span.end <= offset).collect();
    let typed = before.pop_if(|last| last.end == offset && is_word(&sources[*last]));
    if let Some(&dot) = before.last().filter(|&&last| &sources[last] == ".") {
        let fields = fields_after(analysis, dot);
        return fields.iter().map(|field| of_symbol(&analysis.program, field)).collect();
    }
    if let Some(labels) = labels::at(analysis, &before, offset) {
        return labels
            .into_iter()
            .map(|(label, next)| item(&label, Kind::ENUM_MEMBER, next))
            .collect();
    }
    // A space asks for completions too, and would otherwise bring up every name.
    typed.map_or_else(Vec::new, |typed| names(analysis, &before, typed))
}

/// The names and keywords that start with the letter that `typed` starts with. The editor narrows
/// them down.
fn names(analysis: &Analysis, before: &[Span], typed: Span) -> Vec<CompletionItem> {
    let program = &analysis.program;
    let initial = |name: &str| name.chars().next().and_then(|first| first.to_lowercase().next());
    let fits = |name: &str| initial(name) == initial(&program.sources[typed]);
    let fields = in_constructor(program, before).map(|id| Symbol::fields_of(program, id));
    let symbols = fields.into_iter().flatten().chain(Symbol::all(program));
    let symbols = symbols.filter(|symbol| fits(symbol.name(program)));
    let variables = variables_before(analysis, typed).filter(|item| fits(&item.label));
    let keywords = syntax::KEYWORDS.iter().chain(syntax::TYPE_WORDS).filter(|word| fits(word));
    let all = itertools::chain!(
        variables,
        symbols.map(|symbol| of_symbol(program, &symbol)),
        keywords.map(|word| item(word, Kind::KEYWORD, String::new())),
    );
    all.unique_by(|item| item.label.clone()).collect()
}

/// The variables that are bound earlier in the proc or function around `word`, the latest first.
fn variables_before(analysis: &Analysis, word: Span) -> impl Iterator<Item = CompletionItem> {
    let program = &analysis.program;
    let is_earlier = move |span: &Span| span.file == word.file && span.end < word.end;
    let owner =
        Symbol::all(program).filter_map(|symbol| symbol.place(program)).filter(is_earlier).max();
    analysis.occurrences.iter().rev().filter_map(move |&(used, ty)| {
        let variable = &program.variables[used.var];
        let is_binder = used.span == variable.span && program.sources[used.span] == *variable.name;
        (is_binder && is_earlier(&used.span) && Some(used.span) > owner)
            .then(|| item(&variable.name, Kind::VARIABLE, program.types.show(ty)))
    })
}

fn of_symbol(program: &Program, symbol: &Symbol) -> CompletionItem {
    let kind = match symbol {
        Symbol::Proc(_) | Symbol::Function(_) | Symbol::Builtin(..) => Kind::FUNCTION,
        Symbol::Alias(_) => Kind::INTERFACE,
        Symbol::Data(_) => Kind::ENUM,
        Symbol::Constructor(_) => Kind::CONSTRUCTOR,
        Symbol::Field(..) => Kind::FIELD,
    };
    item(symbol.name(program), kind, symbol.signature(program))
}

fn item(label: &str, kind: Kind, detail: String) -> CompletionItem {
    CompletionItem { kind: Some(kind), ..CompletionItem::new_simple(label.into(), detail) }
}
