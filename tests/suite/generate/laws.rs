//! Writes the two sides of each law of structural congruence, around generated processes.

use itertools::Itertools;

use super::session_type::{Shape, Type};
use super::writer::Writer;

pub struct Laws {
    pub declarations: String,
    /// The name of each law, and its sides. Their free names are `a: close` and `b: wait`.
    pub sides: Vec<(&'static str, [String; 2])>,
}

/// A process that uses up the endpoints in `closed` and in `awaited`.
fn process(writer: &mut Writer, closed: &[&str], awaited: &[&str]) -> String {
    let typed = |name: &&str, is_dual| (name.to_string(), Type::new(Shape::Close).dual_if(is_dual));
    let awaited = awaited.iter().map(|name| typed(name, true));
    writer.extras = 2;
    writer.cut(closed.iter().map(|name| typed(name, false)).chain(awaited).collect())
}

/// Every name that a `new` binds is changed.
fn renamed(process: &str) -> String {
    let runs = process.chars().chunk_by(|letter| letter.is_alphanumeric());
    let words: Vec<String> = runs.into_iter().map(|(_, run)| run.collect()).collect();
    let bound: Vec<_> = words.windows(3).filter(|it| it[0] == "new").map(|it| &it[2]).collect();
    words
        .iter()
        .map(|word| if bound.contains(&word) { format!("{word}_") } else { word.clone() })
        .join("")
}

pub fn laws(seed: u64) -> Laws {
    let mut writer = Writer::new(seed, 0);
    writer.declare(1, 1);
    let [p, q, r] = [(); 3].map(|()| process(&mut writer, &["a"], &["b"]));
    let mut using = |closed: &[&str], awaited: &[&str]| process(&mut writer, closed, awaited);
    let (a, b, closed) = (using(&["a"], &[]), using(&[], &["b"]), using(&[], &[]));
    let (ax, bx, x) = (using(&["a", "x"], &[]), using(&[], &["b", "x"]), using(&[], &["x"]));
    let (xy, by, y) = (using(&["x", "y", "a"], &[]), using(&[], &["b", "y"]), using(&["y"], &[]));
    let sides = vec![
        ("α-conversion", [p.clone(), renamed(&p)]),
        ("a link is symmetric", [format!("link a b | {closed}"), format!("link b a | {closed}")]),
        ("0 is a unit", [format!("{p} | done"), p.clone()]),
        (
            "| is associative",
            [format!("({a} | {b}) | {closed}"), format!("{a} | ({b} | {closed})")],
        ),
        ("| is commutative", [format!("{a} | {b}"), format!("{b} | {a}")]),
        ("ν is symmetric", [format!("new x ({ax} | {bx})"), format!("new x ({bx} | {ax})")]),
        ("⧺ is idempotent", [format!("{p} + {p}"), p.clone()]),
        ("⧺ is commutative", [format!("{p} + {q}"), format!("{q} + {p}")]),
        ("⧺ is associative", [format!("({p} + {q}) + {r}"), format!("{p} + ({q} + {r})")]),
        (
            "a scope narrows",
            [format!("new x (({ax} | {b}) | {x})"), format!("new x ({ax} | {x}) | {b}")],
        ),
        (
            "two ν change places",
            [
                format!("new x (new y ({xy} | {by}) | {x})"),
                format!("new y (new x ({xy} | {x}) | {by})"),
            ],
        ),
        (
            "an unused server goes",
            [format!("new s: server close (serve s y; {y} | {p})"), p.clone()],
        ),
    ];
    Laws { declarations: writer.lines.join("\n"), sides }
}
