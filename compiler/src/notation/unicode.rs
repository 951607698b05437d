//! Writes a formula for a terminal. An index that Unicode cannot raise or lower follows `^` or `_`.

use pretty::{Arena, DocAllocator};

use super::formula::{Atom, Formula, split_digits};

const WIDTH: usize = 96;

/// Groups that are deeper than this are not indented further.
const INDENTED: usize = 24;

const OVERLINE: char = '\u{305}';
const LOWERED: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

pub(super) fn paragraph(formula: &Formula) -> String {
    let arena = Arena::<()>::new();
    let (mut current, mut outer) = (arena.nil(), Vec::new());
    for atom in formula.atoms() {
        current = match atom {
            Atom::Begin => {
                outer.push(current);
                arena.nil()
            }
            Atom::End => {
                let indent = if outer.len() > INDENTED { 0 } else { 2 };
                outer.pop().unwrap_or_else(|| arena.nil()).append(current.nest(indent).group())
            }
            Atom::Break(text) => current.append(arena.hardline().flat_alt(*text)),
            _ => current.append(text_of(atom)),
        };
    }
    current.pretty(WIDTH).to_string()
}

fn flat(formula: &Formula) -> String {
    formula.atoms().iter().map(text_of).collect()
}

fn moved(digits: &str, to: &[char; 10]) -> Option<String> {
    digits.chars().map(|digit| Some(to[digit.to_digit(10)? as usize])).collect()
}

fn index(formula: &Formula, mark: char, digits: &[char; 10]) -> String {
    let text = flat(formula);
    moved(&text, digits).unwrap_or_else(|| match text.as_str() {
        "!" => text,
        _ if text.chars().count() == 1 => format!("{mark}{text}"),
        _ => format!("{mark}{{{text}}}"),
    })
}

fn text_of(atom: &Atom) -> String {
    match atom {
        Atom::Symbols(text) | Atom::Break(text) => (*text).into(),
        Atom::Name(name) => {
            let (stem, digits) = split_digits(name);
            stem.to_owned() + &moved(digits, &LOWERED).unwrap_or_default()
        }
        Atom::Code(text) | Atom::Label(text) | Atom::Prose(text) | Atom::Rule(text) => {
            text.to_string()
        }
        Atom::Over(inner) => {
            let line = |letter| {
                (!LOWERED.contains(&letter) && !"ˡ!′".contains(letter)).then_some(OVERLINE)
            };
            flat(inner).chars().flat_map(|letter| [Some(letter), line(letter)]).flatten().collect()
        }
        Atom::Sub(inner) => index(inner, '_', &LOWERED),
        Atom::Sup(inner) => index(inner, '^', &RAISED),
        Atom::Begin | Atom::End => String::new(),
    }
}
