//! Writes a formula as a LaTeX paragraph, which TeX breaks into lines itself.
//!
//! The output is ASCII and needs only the packages that every LaTeX installation has.

use std::fmt::Write;

use super::formula::{Atom, Formula, split_digits};

pub(super) const OPENING: &str = r"\documentclass{article}
\usepackage{amsmath,amssymb,graphicx}
\usepackage[margin=2cm]{geometry}
\providecommand{\nd}{\mathbin{\ooalign{\hfil$\Vert$\hfil\cr$-$\cr}}}
\providecommand{\parr}{\mathbin{\rotatebox[origin=c]{180}{$\&$}}}
\providecommand{\lbag}{\mathopen{\{\!|}}
\providecommand{\rbag}{\mathclose{|\!\}}}
\providecommand{\llbracket}{\mathopen{[\![}}
\providecommand{\rrbracket}{\mathclose{]\!]}}
\providecommand{\formula}[1]{\par\smallskip\hangindent=3em\noindent$#1$\par}
\begin{document}
\raggedright
";

pub(super) const CLOSING: &str = "\\end{document}\n";

/// TeX reads a line into a buffer of fixed size, so the source is wrapped at about this column.
const WIDTH: usize = 80;

/// The first that fits is taken.
const SYMBOLS: &[(&str, &str)] = &[
    ("⟨|", r"\langle\!|"),
    ("|⟩", r"|\!\rangle "),
    ("⟪", r"\langle\!\langle "),
    ("⟫", r"\rangle\!\rangle "),
    ("⟨", r"\langle "),
    ("⟩", r"\rangle "),
    ("⌊", r"\lfloor\!\lfloor "),
    ("⌉", r"\rceil\!\rceil "),
    ("⟅", r"\lbag "),
    ("⟆", r"\rbag "),
    ("⟦", r"\llbracket "),
    ("⟧", r"\rrbracket "),
    ("{", r"\{"),
    ("}", r"\}"),
    ("_", r"\_"),
    ("|", r"\mid "),
    ("&", r"{\&}"),
    ("!", "{!}"),
    ("?", "{?}"),
    (":=", ":="),
    (":", "{:}"),
    ("-", r"\text{-}"),
    (";", r";\allowbreak "),
    (",", r",\allowbreak "),
    ("0", r"\mathbf{0}"),
    ("1", r"\mathbf{1}"),
    ("ν", r"\nu "),
    ("λ", r"\lambda "),
    ("ω", r"\omega "),
    ("σ", r"\sigma "),
    ("τ", r"\tau "),
    ("δ", r"\delta "),
    ("ℓ", r"\ell "),
    ("⧺", r"\nd "),
    ("⊗", r"\otimes "),
    ("⅋", r"\parr "),
    ("⊕", r"{\oplus}"),
    ("⊥", r"\bot "),
    ("⊢", r"\vdash "),
    ("⊨", r"\vDash "),
    ("∅", r"\emptyset "),
    ("↔", r"\leftrightarrow "),
    ("←", r"\leftarrow "),
    ("→", r"\rightarrow "),
    ("⟶", r"\longrightarrow "),
    ("⇝", r"\rightsquigarrow "),
    ("⪰", r"\succeq "),
    ("⪯", r"\preceq "),
    ("≡", r"\equiv "),
    ("≈", r"\approx "),
    ("⋆", r"\star "),
    ("⋄", r"\diamond "),
    ("·", r"\cdot "),
    ("✓", r"\checkmark "),
    ("…", r"\ldots "),
];

pub(super) fn paragraph(formula: &Formula) -> String {
    let (mut text, mut line_start) = (String::from(r"\formula{"), 0);
    for atom in formula.atoms() {
        if text.len() - line_start > WIDTH {
            text.push('\n');
            line_start = text.len();
        }
        text.push_str(&markup(atom));
    }
    text.trim_end().to_owned() + "}"
}

fn inner(formula: &Formula) -> String {
    let atoms = formula.atoms().chunks(WIDTH);
    itertools::join(atoms.map(|line| line.iter().map(markup).collect::<String>()), "%\n")
}

fn markup(atom: &Atom) -> String {
    match atom {
        Atom::Symbols(text) | Atom::Break(text) => symbols(text),
        Atom::Name(name) => variable(name),
        Atom::Code(text) => words("texttt", text),
        Atom::Label(text) => words("textsf", text),
        Atom::Prose(text) => words("text", text),
        Atom::Rule(name) => rule(name),
        Atom::Over(formula) => format!(r"\overline{{{}}}", inner(formula)),
        // The empty group keeps an index from being a second one.
        Atom::Sub(formula) => format!("{{}}_{{{}}}", inner(formula)),
        Atom::Sup(formula) => format!("{{}}^{{{}}}", inner(formula)),
        Atom::Begin | Atom::End => String::new(),
    }
}

fn symbol(letter: char) -> Option<&'static str> {
    let found = SYMBOLS.iter().find(|(symbol, _)| symbol.chars().eq([letter]));
    found.map(|&(_, markup)| markup)
}

fn symbols(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some(first) = rest.chars().next() {
        let same = &rest[..first.len_utf8()];
        let known = SYMBOLS.iter().find(|(symbol, _)| rest.starts_with(symbol));
        let (read, written) = known.copied().unwrap_or((same, same));
        text.push_str(written);
        rest = &rest[read.len()..];
    }
    text
}

fn variable(name: &str) -> String {
    let (stem, digits) = split_digits(name);
    let (stem, raised) = match (stem.strip_suffix('ˡ'), stem.strip_suffix('!')) {
        (Some(stem), _) => (stem, r"^{\ell}"),
        (_, Some(stem)) => (stem, "^{!}"),
        _ => stem.strip_suffix('′').map_or((stem, ""), |stem| (stem, "'")),
    };
    let stem = match stem.chars().collect::<Vec<_>>()[..] {
        [letter] if letter.is_ascii_alphabetic() => stem.to_owned(),
        [letter] if let Some(markup) = symbol(letter) => markup.to_owned(),
        _ => format!(r"\textit{{{}}}", escaped(stem)),
    };
    if digits.is_empty() {
        format!("{stem}{raised}")
    } else {
        format!("{stem}{raised}_{{{digits}}}")
    }
}

fn rule(name: &str) -> String {
    let mut letters = name.chars();
    match (
        letters.next().filter(|first| "⇝→".contains(*first)).and_then(symbol),
        name.split_once('^'),
    ) {
        (Some(arrow), _) => format!(r"{{{arrow}}}_{{\text{{{}}}}}", escaped(letters.as_str())),
        (_, Some((stem, raised))) => {
            format!(r"\texttt{{{}}}^{{\text{{{}}}}}", escaped(stem), escaped(raised))
        }
        _ => format!(r"\texttt{{{}}}", escaped(name)),
    }
}

/// Word by word, so that a line can end between them.
fn words(font: &str, text: &str) -> String {
    let word = |word: &str| match word {
        "" => String::new(),
        _ => format!(r"\{font}{{{}}}", escaped(word)),
    };
    let words: Vec<_> = text.split(' ').map(word).collect();
    let lines = words.chunks(WIDTH).map(|line| line.join(r"\ \allowbreak "));
    itertools::join(lines, "\\ \\allowbreak\n")
}

/// Text that stays text. A character that the standard fonts lack is named by its code point.
fn escaped(text: &str) -> String {
    let mut written = String::new();
    for (position, letter) in (1_usize..).zip(text.chars()) {
        let _ = match (letter, symbol(letter)) {
            ('\\' | '{' | '}' | '_' | '^' | '~' | '"' | '<' | '>' | '|' | '`', _) => {
                write!(written, r"{{\normalfont\ttfamily\char{}}}", u32::from(letter))
            }
            ('#' | '$' | '%' | '&', _) => write!(written, r"\{letter}"),
            (' '..='~', _) => written.write_char(letter),
            (_, Some(markup)) => write!(written, r"\ensuremath{{{markup}}}"),
            _ => write!(written, "[U+{:04X}]", u32::from(letter)),
        };
        if position.is_multiple_of(WIDTH) {
            written.push_str("%\n{}");
        }
    }
    written
}
