//! Writes procs that call themselves after integer arithmetic, which the runtime has a fast path for.

use spiplus_runtime::schedule::Random;

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

/// Some rounds print, some swap strings, and some overflow or divide by zero.
pub fn integer_loop(seed: u64) -> String {
    let body = round(&mut Random::new(seed), 3);
    format!(
        r#"proc Loop(left: int, a: int, b: int, c: int, d: int, s: str, t: str) =
             if left == 0 {{ print a, b, c, d, s, t; done }} else {{ {body} }}
           proc main() = Loop(40, 1, -2, 3, 5, "s", "t")"#
    )
}

fn pick<'a>(random: &mut Random, words: &[&'a str]) -> &'a str {
    words[random.below(words.len())]
}

fn round(random: &mut Random, depth: usize) -> String {
    match if depth == 0 { 9 } else { random.below(10) } {
        0..4 => {
            let [yes, no] = [(); 2].map(|()| round(random, depth - 1));
            format!("if {} {{ {yes} }} else {{ {no} }}", test(random))
        }
        4 => format!(
            "let {} = {}; {}",
            pick(random, &NAMES),
            number(random, 2),
            round(random, depth - 1)
        ),
        5 => format!("print {}; {}", number(random, 1), round(random, depth - 1)),
        _ => {
            let args =
                NAMES.map(|own| if random.below(3) == 0 { own.into() } else { number(random, 2) });
            let strings = if random.below(12) == 0 { "t, s" } else { "s, t" };
            format!("Loop(left - 1, {}, {strings})", args.join(", "))
        }
    }
}

fn test(random: &mut Random) -> String {
    let comparison = pick(random, &["<", "<=", "==", "!=", ">", ">="]);
    let test = format!("{} {comparison} {}", number(random, 1), number(random, 1));
    test + pick(random, &["", "", "", " && left % 3 > 0", " || left < 9", " && s < t"])
}

fn number(random: &mut Random, depth: usize) -> String {
    match if depth == 0 { random.below(3) } else { random.below(9) } {
        0 | 1 => pick(random, &NAMES).into(),
        2 => pick(random, &["left", "1", "2", "7", "-1"]).into(),
        3 => {
            let [yes, no] = [(); 2].map(|()| number(random, depth - 1));
            format!("(if {} < 2 {{ {yes} }} else {{ {no} }})", pick(random, &NAMES))
        }
        4 => format!("({} {} 5)", number(random, depth - 1), pick(random, &["/", "%"])),
        _ => {
            let operator =
                pick(random, &["+", "+", "+", "+", "-", "-", "-", "-", "*", "*", "/", "%"]);
            format!("({} {operator} {})", number(random, depth - 1), number(random, depth - 1))
        }
    }
}
