//! Inference for data, the coverage of a `match`, and warnings.

use itertools::Itertools;
use spiplus_compiler::check::{Held, check_world};
use spiplus_compiler::data::{Builtin, Data, Keys};
use spiplus_compiler::program::ExprForm;
use spiplus_compiler::{Analysis, NoImports, Problem, SourceFile, analyse};

use crate::support::Folder;

fn analysed(source: &str) -> Analysis {
    analyse(SourceFile::new("test.spi", source), &mut NoImports)
}

fn accepted(source: &str) -> Analysis {
    let analysis = analysed(source);
    let first = analysis.diagnostics.first();
    assert_eq!(first.map(|error| error.plain(&analysis.program.sources)), None);
    analysis
}

fn type_of_it(source: &str) -> String {
    let Analysis { program, occurrences, .. } = accepted(source);
    let (_, ty) = occurrences.iter().find(|(used, _)| program.name_of(used.var) == "it").unwrap();
    program.types.show(*ty)
}

const SHAPES: &str = "data Shape<A> = Dot(tag: A) | Line(length: int, tag: A)
data Pair<A, B> = Pair(a: A, b: B)
fn first<A>(xs: list<A>): Option<A> = match xs { []: None, [x, .._]: Some(x) }\n";

#[test]
fn local_types_are_inferred() {
    for (value, expected) in [
        ("[]", "list<_>"),
        ("[None, Some([]), Some([1])]", "list<Option<list<int>>>"),
        ("(first([\"a\"]), first(0..3))", "(Option<str>, Option<int>)"),
        ("Line(1, true).tag", "bool"),
        ("Pair(..Pair(1, []), b: [Dot(1)])", "Pair<int, list<Shape<int>>>"),
        ("[(v, k) for (k, v) in map([(1, \"a\")]) if k > 0]", "list<(str, int)>"),
        ("get(put(map([]), \"a\", set([1])), \"b\")", "Option<set<int>>"),
        ("remove(insert(set([]), (1, 2)), (3, 4))", "set<(int, int)>"),
        (
            "(len(\"a\"), sum(set([])), all([]), str([1]), max([], [1]))",
            "(int, int, bool, str, list<int>)",
        ),
        ("(keys(map([(1, true)])), list(map([(1, true)])))", "(list<int>, list<(int, bool)>)"),
        ("[][0] ++ [][0]", "str"),
        ("[p.tag for p in []]", "list<_>"),
    ] {
        assert_eq!(type_of_it(&format!("{SHAPES}proc main() = let it = {value}; done")), expected);
    }
}

#[test]
fn an_operand_may_get_its_type_further_down() {
    for (value, sent, expected) in [
        ("v ++ v", "\"a\"", "str"),
        ("v ++ v", "[1]", "list<int>"),
        ("v[\"k\"].b[0]", "map([(\"k\", Pair(1, [true]))])", "bool"),
        ("[len(x.tag) for x in v]", "set([Dot(\"a\")])", "list<int>"),
    ] {
        let main =
            format!("new c (recv c v; wait c; let it = {value}; done | send c {sent}; close c)");
        assert_eq!(type_of_it(&format!("{SHAPES}proc main() = {main}")), expected);
    }
}

#[test]
fn data_is_its_own_dual() {
    accepted(
        "proc Both<A>(a: A, b: ~A) = print a, b; done
         proc Known() = Both([(1, None)], [(2, Some(3))])
         proc Later() = new c (recv c v; wait c; let w = v ++ v; Both(w, w) | send c \"a\"; close c)",
    );
}

#[test]
fn a_for_captures_clients_and_a_choose_captures_anything() {
    accepted("proc P(c: client close) = for (i, _) in [(1, 2)] { request c s; print i; close s }");
    accepted("proc P(x: send int; close) = choose n in set([1, 2]); send x n; close x");
}

#[test]
fn a_map_learns_that_its_keys_are_strings() {
    let program =
        accepted("proc main() = print put(map([]), \"a\", 1), put(map([]), 1, 1); done").program;
    let keys = program.exprs.iter().filter_map(|expr| match expr.form {
        ExprForm::Builtin(Builtin::Map(keys), _) => Some(keys),
        _ => None,
    });
    assert_eq!(keys.collect_vec(), [Keys::Strings, Keys::Other]);
}

#[test]
fn large_types_and_long_chains_are_checked() {
    let doubled = |x| (0..5_000).map(|n| format!("let {x}{} = ({x}{n}, {x}{n});", n + 1)).join(" ");
    let (a, b) = (doubled("a"), doubled("b"));
    let shown = type_of_it(&format!(
        "proc main() = let a0 = []; let b0 = [1]; {a} {b} let it = min(a5000, b5000); done"
    ));
    assert!(shown.len() < 300, "{shown}");
    // Each operand is the result of the operation after it.
    let received = (0..=5_000).map(|n| format!("recv c v{n};")).join(" ");
    let chain = (0..5_000).map(|n| format!("assert v{n} == v{}.next[0];", n + 1)).join(" ");
    let sent = "send c [][0]; ".repeat(5_000);
    let main = format!(
        "new c ({received} wait c; {chain} let it = v0; done | {sent} send c N([]); close c)"
    );
    assert_eq!(type_of_it(&format!("data N = N(next: list<N>)\nproc main() = {main}")), "N");
}

/// The value that the arms miss, and the arms that are never taken.
fn coverage(ty: &str, arms: &[&str]) -> (Option<String>, Vec<String>) {
    let arms = arms.iter().map(|arm| format!("{arm}: 0")).join(", ");
    let Analysis { program, diagnostics, .. } =
        analysed(&format!("{SHAPES}fn f(v: {ty}): int = match v {{ {arms} }}"));
    let (mut missed, mut unreachable) = (None, Vec::new());
    for diagnostic in diagnostics {
        match diagnostic.problem {
            Problem::Uncovered => missed = diagnostic.message.split('`').nth(3).map(Into::into),
            Problem::Unreachable => unreachable.push(program.sources[diagnostic.at.span].into()),
            _ => panic!("{}", diagnostic.plain(&program.sources)),
        }
    }
    (missed, unreachable)
}

#[test]
fn a_match_names_a_value_that_it_misses() {
    for (ty, arms, missed) in [
        ("int", &["0", "1", "-1"][..], "2"),
        ("str", &["\"\""], "\"a\""),
        ("bool", &["_ if true"], "_"),
        ("list<int>", &["[]", "[_]"], "[_, _, .._]"),
        ("list<bool>", &["[]", "[_, _, .._]", "[true]"], "[false]"),
        ("(Shape<int>, bool)", &["(Dot(_), _)"], "(Line(_, _), _)"),
        ("(Shape<int>, bool)", &["(Dot(_), _)", "(_, false)"], "(Line(_, _), true)"),
    ] {
        assert_eq!(coverage(ty, arms), (Some(missed.into()), Vec::new()));
    }
}

/// Every list of up to three arms, against trying every value.
#[test]
fn coverage_agrees_with_trying_every_value() {
    let options = [("_", 0b111), ("None", 0b001), ("Some(_)", 0b110), ("Some(true)", 0b100)];
    let flags = [("_", 0b001_001), ("true", 0b001_000), ("false", 0b000_001)];
    let pairs = options.iter().cartesian_product(flags);
    let mut patterns =
        pairs.map(|((a, x), (b, y))| (format!("({a}, {b})"), x * y, false)).collect_vec();
    patterns.extend([
        ("(Some(false), _)".into(), 0b010_010, false),
        ("(_, true)".into(), 0b111_000, true),
    ]);
    for arms in
        (1..=3).flat_map(|count| itertools::repeat_n(&patterns, count).multi_cartesian_product())
    {
        let (mut taken, mut unreachable, mut written) = (0, Vec::new(), Vec::new());
        for (pattern, values, is_guarded) in arms {
            if values & !taken == 0 {
                unreachable.push(pattern.clone());
            }
            taken |= if *is_guarded { 0 } else { *values };
            written.push(format!("{pattern}{}", if *is_guarded { " if true" } else { "" }));
        }
        let found =
            coverage("(Option<bool>, bool)", &written.iter().map(String::as_str).collect_vec());
        assert_eq!((found.0.is_none(), found.1), (taken == 0b111_111, unreachable), "{written:?}");
    }
}

/// A `match` on `count` booleans, whose arms each fix some of them.
fn on_booleans(count: usize, arms: impl Iterator<Item = Vec<(usize, bool)>>) -> String {
    let arm = |fixed: Vec<(usize, bool)>| {
        let part = |at| fixed.iter().find(|fixed| fixed.0 == at).map(|fixed| fixed.1.to_string());
        format!("({}): 0", (0..count).map(|at| part(at).unwrap_or("_".into())).join(", "))
    };
    let ty = vec!["bool"; count].join(", ");
    format!("fn f(v: ({ty})): int = match v {{\n{} }}", arms.map(arm).join(",\n"))
}

#[test]
fn a_large_match_is_checked_and_an_intricate_one_is_refused() {
    let numbers = (0..20_000).map(|n| format!("{n}: 0")).join(", ");
    accepted(&format!("fn f(n: int): int = match n {{ {numbers}, _: 1 }}"));
    accepted(&on_booleans(60, (0..60).rev().map(|at| vec![(at, true)]).chain([Vec::new()])));
    // That 11 pigeons do not fit in 10 holes takes exponential time to show.
    let homeless = (0..11).map(|bird| (0..10).map(|hole| (bird * 10 + hole, false)).collect());
    let crowded = (0..11).array_combinations().cartesian_product(0..10);
    let crowded = crowded.map(|([a, b], hole)| vec![(a * 10 + hole, true), (b * 10 + hole, true)]);
    let errors = analysed(&on_booleans(110, homeless.chain(crowded))).diagnostics;
    let [error] = &errors[..] else { panic!("{errors:?}") };
    insta::assert_snapshot!(
        format!("{}: {}; {}", error.problem, error.message, error.help.as_ref().unwrap()),
        @"limit: it takes more than 5000000 steps to tell whether this covers every value; split it into nested `match`es, each on fewer parts"
    );
}

#[test]
fn a_warning_goes_to_standard_error_and_stops_nothing() {
    let source = "fn f(): int = match 1 { n: n, 1: 0 }\nproc main() = print 1; done\n";
    let folder = Folder::with(&[("p.spi", source)]);
    let warning = folder.spiplus("check p.spi").stderr;
    insta::assert_snapshot!(warning);
    for command in ["check p.spi", "run p.spi", "explore p.spi --json", "equiv p.spi main main"] {
        let exited = folder.spiplus(command);
        assert_eq!((exited.status, &exited.stderr), (0, &warning), "{command}");
        assert!(!exited.stdout.contains("warning"), "{exited:?}");
    }
}

#[test]
fn a_world_is_checked_with_the_types_of_its_values() {
    let program =
        accepted("proc P(v: list<(int, Option<str>)>) = print v[0] == (1, Some(\"a\")); done")
            .program;
    let proc = &program.procs[program.proc_named("P").unwrap()];
    let check = |options: &[Option<Data>]| {
        let pair = |option: &Option<Data>| {
            Data::tuple([Data::Int(0), Data::option(option.clone()).unwrap()])
        };
        let list = Data::list(options.iter().map(|option| pair(option).unwrap())).unwrap();
        check_world(&program, &[(proc.body.node, vec![(proc.params[0].0, Held::Data(list))])])
            .is_ok()
    };
    let (text, number) = (Some(Data::Str("a".into())), Some(Data::Int(1)));
    assert!(check(&[]) && check(&[None, text.clone()]));
    assert!(!check(&[None, number.clone()]) && !check(&[text, number]));
}
