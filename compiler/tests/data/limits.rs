//! Values at the limits work, and those past them are faults.

use spiplus_compiler::data::{BinaryOp, Builtin, Data, Fault, Keys};
use spiplus_compiler::limits::VALUE_DEPTH;

use crate::support::{call, hash, ints, type_of};

const DEEP: usize = 300_000;

#[test]
fn a_deep_value_is_compared_printed_read_and_dropped() {
    let (mut types, ty) = type_of("data Chain = End(n: int) | Link(next: Chain)", "Chain");
    let json = |last: &str| {
        format!(
            r#"{}{{"End":{{"n":{last}}}}}{}"#,
            r#"{"Link":{"next":"#.repeat(DEEP),
            "}}".repeat(DEEP)
        )
    };
    let [one, again, two] = ["1", "1", "2"].map(|last| types.read_json(ty, &json(last)).unwrap());
    assert!(one == again && hash(&one) == hash(&again) && one < two && types.admits(ty, &one));
    assert!(one.to_string() == format!("{}End(1){}", "Link(".repeat(DEEP), ")".repeat(DEEP)));
    assert!(serde_json::to_string(&one).unwrap() == json("1"));
    let error = types.read_json(ty, &json("true")).unwrap_err().to_string();
    assert!(error.len() < 300 && error.ends_with(".End.n`, expected `int` and found true"));
}

#[test]
fn long_collections_nest_deeply() {
    let nested = (0..20_000).fold(ints([]), |inner, level| match level % 2 {
        0 => ints(0..20).push(inner).unwrap(),
        _ => Data::map(Keys::Other, (0..20).map(|key| (Data::Int(key), Data::Int(0))))
            .and_then(|map| map.put(&Data::Int(3), inner))
            .unwrap(),
    });
    assert_eq!(nested.to_string().matches("map(").count(), 10_000);
}

#[test]
fn the_limit_on_depth_counts_only_what_is_still_there() {
    let deepest = (1..VALUE_DEPTH).fold(ints([]), |inner, _| Data::list([inner]).unwrap());
    assert_eq!(Data::list([deepest.clone()]), Err(Fault::ValueTooDeep));
    assert_eq!(Data::list([deepest.rest(1)]).unwrap().to_string(), "[[]]");
}

#[test]
fn growth_past_a_limit_is_a_fault() {
    let range = |start, end| call(Builtin::Range, &Data::Int(start), &[&Data::Int(end)]);
    assert_eq!(range(0, 4_000_000_000), Err(Fault::TooManyElements));
    assert_eq!(range(i64::MIN, i64::MAX), Err(Fault::TooManyElements));
    assert_eq!(range(i64::MAX, i64::MIN), Ok(ints([])));
    let doubled =
        |times, double: fn(Data) -> _| (0..times).try_fold(ints([1]), |half, _| double(half));
    let pair = |half: Data| Data::tuple([half.clone(), half]);
    assert_eq!(doubled(100, pair), Err(Fault::ValueTooLarge));
    assert_eq!(
        doubled(100, |half| BinaryOp::Concat.apply(&half, &half)),
        Err(Fault::TooManyElements)
    );
    let large = doubled(24, pair).unwrap();
    assert!(large.brief().len() < 210);
    assert_eq!(call(Builtin::Sum, &ints([i64::MAX, 1]), &[]), Err(Fault::Overflow));
    assert_eq!(call(Builtin::Sum, &ints([i64::MAX, 1, -1]), &[]), Ok(Data::Int(i64::MAX)));
}
