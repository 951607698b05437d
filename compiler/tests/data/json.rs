//! JSON, against what serde's derive gives for the matching Rust types.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rand::RngExt;
use serde::{Deserialize, Serialize};
use spiplus_compiler::data::{Data, Keys};

use crate::support::{Random, seeded, type_of};

const TYPES: &str = "
    data Shape = Dot | Line(length: int, tag: str) | Both(left: Shape, right: Shape)
    data Token = Token
    data Item = Item(id: int, note: Option<str>)
    data Order = Order(items: list<Item>, shapes: set<Shape>, stock: map<str, (bool, Token)>,
                       routes: map<int, Option<Shape>>)";

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Shape {
    Dot,
    Line { length: i64, tag: String },
    Both { left: Box<Shape>, right: Box<Shape> },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Token;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Item {
    id: i64,
    note: Option<String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Order {
    items: Vec<Item>,
    shapes: BTreeSet<Shape>,
    stock: BTreeMap<String, (bool, Token)>,
    routes: Vec<(i64, Option<Shape>)>,
}

fn several<T, C: FromIterator<T>>(random: &mut Random, one: impl Fn(&mut Random) -> T) -> C {
    (0..[0, 1, 3, 25][random.random_range(0..4)]).map(|_| one(random)).collect()
}

fn int(random: &mut Random) -> i64 {
    random.random::<i64>() >> random.random_range(0..64)
}

fn text(random: &mut Random) -> String {
    several(random, |random| {
        ['a', 'Z', '"', '\\', '\n', '\0', 'é', '😀'][random.random_range(0..8)]
    })
}

fn shape(random: &mut Random) -> Shape {
    match random.random_range(0..4) {
        0 => Shape::Dot,
        1 => Shape::Both { left: shape(random).into(), right: shape(random).into() },
        _ => Shape::Line { length: int(random), tag: text(random) },
    }
}

fn order(random: &mut Random) -> Order {
    let routes: BTreeMap<_, _> =
        several(random, |random| (int(random), random.random_bool(0.5).then(|| shape(random))));
    Order {
        items: several(random, |random| Item {
            id: int(random),
            note: random.random_bool(0.5).then(|| text(random)),
        }),
        shapes: several(random, shape),
        stock: several(random, |random| (text(random), (random.random(), Token))),
        routes: routes.into_iter().collect_vec(),
    }
}

#[test]
fn json_is_what_serde_gives() {
    let (mut types, ty) = type_of(TYPES, "Order");
    for seed in 0..200 {
        let order = order(&mut seeded(seed));
        let json = serde_json::to_string(&order).unwrap();
        let value = types.read_json(ty, &json).unwrap();
        assert!(types.admits(ty, &value));
        assert_eq!(serde_json::to_string(&value).unwrap(), json);
        let sorted = format!("{:#}", serde_json::to_value(&order).unwrap());
        assert_eq!(types.read_json(ty, &sorted), Ok(value));
    }
}

#[test]
fn each_form_is_read_as_its_value() {
    for (ty, json, value) in [
        ("Shape", r#"{"Line": {"tag": "a", "length": 3}}"#, r#"Line(3, "a")"#),
        ("list<Option<Shape>>", r#"[null, "Dot"]"#, "[None, Some(Dot)]"),
        ("Item", r#"{"id": 1}"#, "Item(1, None)"),
        ("(Token, Token)", "[null, {}]", "(Token, Token)"),
        ("set<int>", "[2, 1, 2]", "set([1, 2])"),
        ("map<bool, int>", "[[true, 1], [false, 2]]", "map([(false, 2), (true, 1)])"),
    ] {
        let (mut types, ty) = type_of(TYPES, ty);
        assert_eq!(types.read_json(ty, json).unwrap().to_string(), value);
    }
}

#[test]
fn an_error_names_the_part_that_is_wrong() {
    let (mut types, ty) = type_of(TYPES, "Order");
    for case in [
        r#"{"items": [{"id": 1}, {"id": 2}, {"id": "3"}]} => at `.items[2].id`, expected `int` and found "3""#,
        r#"{"items": [{}]} => at `.items[0]`, the field `id` of `Item` is missing"#,
        r#"{"items": [{"id": 1, "id": 1}]} => at `.items[0]`, the field `id` is given twice"#,
        r#"{"items": [{"ib": 1}]} => at `.items[0]`, `Item` has no field "ib": it has `id` and `note`"#,
        r#"{"shapes": ["Dit"]} => at `.shapes[0]`, `Shape` has no constructor "Dit": it has `Dot`, `Line` and `Both`"#,
        r#"{"shapes": ["Line"]} => at `.shapes[0]`, `Line` has fields, so it is written {"Line": {...}}"#,
        r#"{"shapes": [{"Line": {"length": 0.5}}]} => at `.shapes[0].Line.length`, expected a 64-bit integer and found a number near 0.5"#,
        r#"{"stock": {"a": [true, null, 1]}} => at `.stock["a"]`, expected an array of 2 parts and found one of 3"#,
        r#"{"routes": {}} => at `.routes`, expected `map<int, Option<Shape>>`, as an array of pairs, and found an object"#,
        r#"[] => expected an object with the fields of `Order` and found an array"#,
    ] {
        let (json, error) = case.split_once(" => ").unwrap();
        assert_eq!(types.read_json(ty, json).unwrap_err().to_string(), error);
    }
}

#[test]
fn an_empty_map_is_told_its_keys() {
    let (mut types, ty) = type_of("", "list<(map<str, int>, map<int, int>)>");
    let empty = Data::map(Keys::Other, []).unwrap();
    let value = Data::list([Data::tuple([empty.clone(), empty]).unwrap()]).unwrap();
    assert_eq!(serde_json::to_string(&types.with_known_keys(ty, value)).unwrap(), "[[{},[]]]");
}
