//! The syntax of data: its words stay free as names, and its forms have no limit but nesting.

use itertools::Itertools;
use spiplus_compiler::data::Builtin;
use spiplus_compiler::format::format;
use spiplus_compiler::limits::{FIELDS, NESTING};
use spiplus_compiler::program::{Form, Var};
use spiplus_compiler::{NoImports, SourceFile, analyse};
use spiplus_trace::{Semantics, Status};

use crate::support::{Folder, Schedule, code, read, run};

/// The lines that `source` prints, which formatting must not change.
fn printed(source: &str) -> String {
    let tidy = format(SourceFile::new("p.spi", source)).unwrap_or_else(|error| panic!("{error}"));
    let [before, after] = [source, &tidy]
        .map(|text| run(&code(text), Semantics::Lazy, Schedule::Seeded(1)).outcome());
    assert_eq!((before.0, &before), (Status::Done, &after), "{source}");
    before.1.join("/")
}

fn words() -> impl Iterator<Item = &'static str> {
    let words = ["match", "data", "fn", "for", "in", "choose", "Option", "Some", "None", "_"];
    let words = [
        &words[..],
        &[
            "mailbox",
            "post",
            "to",
            "take",
            "from",
            "idle",
            "progress",
            "lossy",
            "unordered",
            "duplicating",
        ],
    ]
    .concat();
    words.into_iter().chain(Builtin::NAMED.map(|(name, _)| name))
}

#[test]
fn a_program_with_no_data_can_use_every_word_of_data_as_a_name() {
    let programs = [
        (
            "proc main() = let @ = 1; print @, -@, (@), @ - 1, @ -1, @ + @, @ < 2; done",
            "1 -1 1 0 0 2 true",
        ),
        ("proc main() = let @ = true; if @ { print !@; done } else { done }", "false"),
        (
            "proc main() = let @ = 2; if @ - 1 > 0 { print 1; done } else if 0 < @ { done } else { done }",
            "1",
        ),
        (
            "proc main() = let @ = 2; if @ - (1) > 0 { new x: close (close x | wait x; print 1; done) } else { done }",
            "1",
        ),
        ("proc main() = let @ = 0; after @; after (@); assert @ == 0, @; print @; done", "0"),
        ("proc P(@: int) = print @; done proc main() = let @ = 1; P(@)", "1"),
        ("proc main() = new @ (send @ 1; close @ | recv @ n; wait @; print n; done)", "1"),
        (
            "proc main() = let n = 1; new @ (send @ n < 2; send @ (n); close @ | recv @ a; recv @ b; wait @; print a, b; done)",
            "true 1",
        ),
        ("proc main() = new x (send x 1; close x | recv x @; wait x; print @; done)", "1"),
        (
            "proc main() = new x (send x new @ (close @ | close x) | recv x @; wait @; wait x; print 1; done)",
            "1",
        ),
        ("proc main() = new x (serve x @; close @ | request x @; wait @; print 1; done)", "1"),
        (
            "proc main() = new x: select { @: close } (select x @; close x | offer x { @: wait x; print 1; done })",
            "1",
        ),
        ("proc @(n: int) = print n; done proc main() = @(1)", "1"),
        ("proc main() = @(1) proc @(n: int) = if n > 0 { print n; done } else { done }", "1"),
        ("proc @(a: int, b: int) = print a + b; done proc main() = @(1, 2) | @(2, 1)", "3/3"),
        ("proc @() = print 1; done proc main() = @() + if true { @() } else { done }", "1"),
        (
            "proc @() = print 1; done proc main() = new x (select x a; close x | (@() | offer x { a: wait x; done }))",
            "1",
        ),
    ];
    let with_types = [
        ("type @ = close type B = @ proc main() = new @: @ (close @ | wait @; print 1; done)", "1"),
        (
            "type @<A> = send A; close proc main() = new x: @<int> (send x 1; close x | recv x n; wait x; print n; done)",
            "1",
        ),
        (
            "type T<@> = send @; close proc P<@>(x: T<@>, v: @) = send x v; close x proc main() = new x (P(x, 1) | recv x n; wait x; print n; done)",
            "1",
        ),
    ];
    for word in words() {
        let with_types = with_types.iter().filter(|_| word != "str");
        for (program, expected) in programs.iter().chain(with_types) {
            assert_eq!(printed(&program.replace('@', word)), *expected, "{word} in {program}");
        }
    }
}

#[test]
fn every_word_of_data_is_a_name_among_data_too() {
    let programs = [
        (
            "fn @(n: int): int = n + 1 proc main() = if @(1) > 0 { print @(@(1)); done } else { done }",
            "3",
        ),
        (
            "fn f(@: int): int = @ fn g(@: int): int = @ data D = D proc main() = print f(1), g(2); done",
            "1 2",
        ),
        ("data D = D(@: int) proc main() = print D(@: 1).@; done", "1"),
        (
            "proc main() = let @ = [1, 2]; print @[1], [n for n in @ if n > 1], [@ for (a, b) in [(1, 2)]]; done",
            "2 [2] [[1, 2]]",
        ),
        (
            "proc main() = let @ = 1; match @ { 1: print match @ { n if n == @: @, _: 0 }; done, _: done }",
            "1",
        ),
        ("proc main() = let @ = [1]; for n in @ { choose m in @; print n, m; done }", "1 1"),
    ];
    let binders = [
        (
            "proc main() = for @ in (1..2) { choose @ in [@ + 1]; print [@ for @ in [@]]; done }",
            "[2]",
        ),
        (
            "data D = @ | Other proc main() = match Other { @: done, Other: print @ == Other; done }",
            "false",
        ),
    ];
    for word in words() {
        for (program, expected) in programs.iter().chain(binders.iter().filter(|_| word != "_")) {
            assert_eq!(printed(&program.replace('@', word)), *expected, "{word} in {program}");
        }
    }
}

#[test]
fn a_keyword_can_be_followed_by_a_bracket_or_a_sign() {
    for (body, expected) in [
        ("match (1, 2) { (a, b): print a + b; done }", "3"),
        ("match (1) + 2 { n: print n; done }", "3"),
        ("print match (1, 2) { (a, b): a + b }, match [1] { [n]: n, _: 0 }; done", "3 1"),
        (
            "let n = 1; print match -n { -1: true, _: false }, match !true { b: b }; done",
            "true false",
        ),
        ("print match if true { 1 } else { 2 } { n: n }; done", "1"),
        ("print match (Some(1)) { Some(n) if n > 0: n, _: 0 }; done", "1"),
        ("choose (a, b) in [(1, 2)]; for (c, _) in [(a, b)] { print c; done }", "1"),
        ("if match (1, 2) { (a, b): a < b } { print 1; done } else { done }", "1"),
        ("let match = [[1]]; for n in match[0] { print n; done }", "1"),
        ("after ([0])[0]; print 1; done", "1"),
    ] {
        assert_eq!(printed(&format!("proc main() = {body}")), expected);
    }
}

#[test]
fn every_form_means_what_it_says() {
    assert_eq!(
        printed(&read("tests/syntax/forms.spi")),
        "2 true 1 -1/nothing minus one a pair of 2 3 from 0 one/[6]/a 1/copy/copy"
    );
}

#[test]
fn declarations_come_in_any_order_and_file_and_hide_built_ins() {
    let folder = Folder::with(&[
        (
            "p.spi",
            "import \"a.spi\" proc main() = print len(Some(1, None)), first([[1]]); done data list<A>= | None | Some(head: A, tail: list<A>,)",
        ),
        (
            "a.spi",
            "fn len<A>(xs: list<A>): int = match xs { None: 0, Some(_, rest): 1 + len(rest) } fn first<A>(a: A): Option<Option<A>>= get([], 0)",
        ),
    ]);
    folder.spiplus("run p.spi").says(0, "1 None");
}

#[test]
fn match_and_for_guard_a_recursion() {
    let source = "proc A(n: int) = match n { 0: B(1), _: A(n - 1) }
        proc B(n: int) = for m in 0..n { B(m) | print m; done } proc main() = A(2)";
    assert_eq!(printed(source), "0");
}

#[test]
fn arms_drop_and_copies_capture_exactly_what_they_should() {
    let source = "proc P(s: (int, int), g: int, a: int, b: int, c: list<int>) = match s {
        (x, y) if x > g: print y, a; done,
        (z, _): choose (i, j) in c; for (k, l) in [(i, z)] { print k, b; done },
    }";
    let program = analyse(SourceFile::new("p.spi", source), &mut NoImports).program;
    let names = |vars: &[Var]| vars.iter().map(|&var| program.name_of(var)).join(" ");
    let lists = program.nodes.iter().flat_map(|node| match &node.form {
        Form::Match { cases, .. } => cases.iter().map(|case| names(&case.then.dead)).collect(),
        Form::For(each) | Form::Choose(each) => vec![names(&each.body.captures)],
        _ => Vec::new(),
    });
    assert_eq!(lists.collect_vec(), ["b z i", "b k", "s g b c x", "s g a"]);
}

fn nested(depth: usize) -> Vec<String> {
    let deep = |open: &str, middle: &str, close: &str| {
        [&open.repeat(depth), middle, &close.repeat(depth)].concat()
    };
    let values = [
        deep("[", "1", "]"),
        deep("(1, ", "1", ")"),
        deep("Some(", "1", ")"),
        deep("if true { ", "1", " } else { 2 }"),
        deep("match (1) { n: ", "n", " }"),
        deep("let n = ", "1", "; n"),
        deep("[n for n in ", "[1]", "]"),
    ];
    let others = [
        format!("data D = D(d: D) fn f(d: D): D = {}", deep("", "d", ".d")),
        format!("type T = {}", deep("list<", "int", ">")),
        format!("proc P() = let {} = {}; done", deep("(_, ", "n", ")"), deep("(1, ", "1", ")")),
        format!("proc P() = {}", deep("match (1) { 0: done, n: ", "done", " }")),
        format!("proc P() = {}", deep("for (a, b) in [(1, 2)] { ", "done", " }")),
    ];
    values
        .map(|value| format!("proc P() = print {value}; done"))
        .into_iter()
        .chain(others)
        .collect()
}

fn is_checked_and_formatted(source: &str) {
    let folder = Folder::with(&[("p.spi", source)]);
    folder.spiplus("check p.spi").says(0, "ok");
    folder.spiplus("fmt p.spi").says(0, "");
}

#[test]
fn data_nests_up_to_the_limit_and_no_further() {
    for source in nested(NESTING - 10) {
        is_checked_and_formatted(&source);
    }
    for source in nested(NESTING + 1) {
        Folder::with(&[("p.spi", &source)]).spiplus("check p.spi").says(1, "levels deep");
    }
}

#[test]
fn long_lists_and_chains_are_flat() {
    let many = |text: &str| (0..2 * NESTING).map(|n| text.replace('#', &n.to_string())).join("");
    for source in [
        format!("fn f(match: int): list<int> = [{}]", many("#, match - 1, #, ")),
        format!("fn f(n: int): int = {} n", many("let n = n + #; ")),
        format!("fn f(n: int): int = {} {{ n }}", many("if n == # { 0 } else ")),
        format!("proc P(n: int) = match n {{ {} _: done }}", many("#: done, ")),
        format!("proc P(n: int) = {} done", many("let (n, _) = (n, #); choose n in [n]; ")),
        format!("data D = Last {}", many("| C#(n: int) ")),
    ] {
        is_checked_and_formatted(&source);
    }
    let fields = (0..=FIELDS).map(|n| format!("f{n}: int")).join(", ");
    Folder::with(&[("p.spi", &format!("data D = D({fields})"))])
        .spiplus("check p.spi")
        .says(1, "more than 256 fields");
}

#[test]
fn a_program_cut_off_anywhere_is_analysed() {
    let text = read("tests/syntax/forms.spi");
    for token in spiplus_compiler::syntax::tokens(&text) {
        let (before, after) = (&text[..token.bytes().start], &text[token.bytes().end..]);
        for source in [before.to_owned(), [before, after].concat()] {
            let errors = analyse(SourceFile::new("p.spi", &source), &mut NoImports).diagnostics;
            assert!(errors.iter().all(|error| error.at.span.bytes().end <= source.len()));
        }
    }
}
