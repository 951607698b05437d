//! The values that a search makes up.

use itertools::Itertools;

use crate::support::type_of;

const TYPES: &str = "
    data Tree<A> = Node(left: Tree<A>, value: A, right: Tree<A>) | Leaf
    data Pair<A> = Pair(a: A, b: A)
    data Never = Never(again: Never)";

#[test]
fn small_types_have_these_samples() {
    for (ty, values, is_complete) in [
        ("int", "0 1", false),
        ("Option<bool>", "None Some(false) Some(true)", true),
        ("Option<Option<bool>>", "None Some(Some(false)) Some(Some(true))", false),
        ("(bool, str)", r#"(false, "text") (true, "text")"#, false),
        ("list<bool>", "[] [false] [true] [false, true]", false),
        ("set<bool>", "set([]) set([false]) set([true]) set([false, true])", true),
        ("map<str, str>", r#"map([]) map([("text", "text")])"#, false),
        ("Never", "", false),
    ] {
        let (mut types, ty) = type_of(TYPES, ty);
        let samples = types.samples(ty);
        assert_eq!((&*samples.values.iter().join(" "), samples.is_complete), (values, is_complete));
    }
}

#[test]
fn samples_of_large_types_are_few_small_and_readable() {
    for name in ["Tree<int>", "Pair<Pair<Pair<bool>>>", "map<Tree<str>, list<Pair<int>>>"] {
        let (mut types, ty) = type_of(TYPES, name);
        let samples = types.samples(ty);
        assert!(!samples.is_complete && (2..=16).contains(&samples.values.len()), "{name}");
        for value in samples.values {
            assert!(types.admits(ty, &value) && value.size() < 100, "{value}");
            assert_eq!(types.read_json(ty, &serde_json::to_string(&value).unwrap()), Ok(value));
        }
    }
}
