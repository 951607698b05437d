//! JSON as other programs write and read it. Traces, views, reports and the wire all go through here.
//!
//! Any number that is exactly an integer is read as one, and nothing that is written can be taken
//! for the end of a line.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::io::{self, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::ser::{Formatter, Serializer};
use serde_json::value::RawValue;
use spiplus_compiler::data::Data;
use spiplus_compiler::typed::{Misfit, Resolve};
use spiplus_compiler::types::{Ty, Types};

/// JSON allows these in a string, but some readers end a line at them.
const LINE_BREAKS: [char; 3] = ['\u{85}', '\u{2028}', '\u{2029}'];

/// A JSON value whose type is not known yet. It may be nested to any depth.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Text(Box<RawValue>);

impl Text {
    pub fn of(value: &impl Serialize) -> serde_json::Result<Self> {
        let mut bytes = Vec::new();
        value.serialize(&mut Serializer::with_formatter(&mut bytes, OneLine))?;
        serde_json::from_slice(&bytes)
    }

    pub fn of_data(value: &Data) -> Self {
        Self::of(value).expect("all data has a JSON form")
    }

    pub fn as_str(&self) -> &str {
        self.0.get()
    }

    /// The int, string or boolean that it is.
    pub fn scalar(&self) -> Option<Data> {
        parse(self.as_str().as_bytes()).ok()
    }

    pub fn read(&self, types: &mut Types, ty: Ty) -> Result<Data, Misfit> {
        read(self.as_str(), types, ty)
    }

    /// Like [`Text::read`], with each mailbox found by `resolve`.
    pub fn read_with(
        &self,
        types: &mut Types,
        ty: Ty,
        resolve: &mut Resolve,
    ) -> Result<Data, Misfit> {
        types.read_json_with(ty, self.as_str(), resolve).or_else(|_| {
            let plain = with_plain_integers(self.as_str().as_bytes());
            types.read_json_with(ty, &String::from_utf8_lossy(&plain), resolve)
        })
    }

    /// Whether `value` is written so, but for spaces, the order of fields, and the ids of mailboxes,
    /// which an edit of the program changes.
    pub fn stands_for(&self, value: &Data) -> bool {
        let tree = |text: &str| {
            let mut tree = serde_json::from_slice(&with_plain_integers(text.as_bytes())).ok()?;
            if value.may_hold_a_mailbox() {
                remove_ids(&mut tree);
            }
            Some(tree)
        };
        let written = line(value);
        written == self.as_str() || tree(&written).is_some_and(|a| Some(a) == tree(self.as_str()))
    }
}

/// `serde_json` has bounded the depth of `tree`.
fn remove_ids(tree: &mut serde_json::Value) {
    if let Some(object) = tree.as_object_mut().filter(|object| object.contains_key("mailbox")) {
        object.remove("id");
    }
    let parts: Vec<_> = match tree {
        serde_json::Value::Array(elements) => elements.iter_mut().collect(),
        serde_json::Value::Object(fields) => fields.values_mut().collect(),
        _ => Vec::new(),
    };
    for part in parts {
        remove_ids(part);
    }
}

impl<'de> Deserialize<'de> for Text {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Deserialize::deserialize(input).map(Self)
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl Eq for Text {}

impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// For `#[serde(default, deserialize_with)]`, on a field where `null` is a value and not its absence.
pub fn present<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Text>, D::Error> {
    Text::deserialize(input).map(Some)
}

/// Reads a value of type `ty`.
pub fn read(text: &str, types: &mut Types, ty: Ty) -> Result<Data, Misfit> {
    types.read_json(ty, text).or_else(|_| {
        types.read_json(ty, &String::from_utf8_lossy(&with_plain_integers(text.as_bytes())))
    })
}

struct OneLine;

impl Formatter for OneLine {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        if text.is_ascii() {
            return out.write_all(text.as_bytes());
        }
        let mut written = 0;
        for (at, character) in text.char_indices().filter(|(_, c)| LINE_BREAKS.contains(c)) {
            write!(out, "{}\\u{:04x}", &text[written..at], u32::from(character))?;
            written = at + character.len_utf8();
        }
        out.write_all(&text.as_bytes()[written..])
    }
}

/// Writes `value` on one line, without a line end.
pub fn write(out: impl Write, value: &(impl Serialize + ?Sized)) -> io::Result<()> {
    Ok(value.serialize(&mut Serializer::with_formatter(out, OneLine))?)
}

/// What [`write`] writes.
pub fn line(value: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes, value).expect("plain data can always be written to memory");
    String::from_utf8(bytes).expect("JSON is written in UTF-8")
}

/// Reads a value. Wherever it has an integer, at any depth, `5.0` and `5e0` do as well as `5`.
pub fn parse<T: DeserializeOwned>(text: &[u8]) -> serde_json::Result<T> {
    // `serde_json` rounds such a number to an `f64`, so only its text says whether it is exact.
    serde_json::from_slice(text).or_else(|_| serde_json::from_slice(&with_plain_integers(text)))
}

/// `text` with each number that is exactly an integer written as one. Spaces make up for the
/// characters saved, so that an error further on keeps its column.
fn with_plain_integers(text: &[u8]) -> Vec<u8> {
    let (mut plain, mut rest) = (Vec::with_capacity(text.len()), text);
    let mut is_in_string = false;
    while let Some(&first) = rest.first() {
        let is_number = !is_in_string && matches!(first, b'-' | b'0'..=b'9');
        let length = match first {
            _ if is_number => {
                rest.iter().take_while(|byte| b"+-.0123456789Ee".contains(byte)).count()
            }
            b'\\' => rest.len().min(2),
            _ => 1,
        };
        let (token, after) = rest.split_at(length);
        match is_number.then(|| exact_integer(str::from_utf8(token).ok()?)).flatten() {
            Some(integer) => {
                let end = plain.len() + length;
                plain.extend(itoa::Buffer::new().format(integer).bytes());
                plain.resize(plain.len().max(end), b' ');
            }
            None => plain.extend(token),
        }
        is_in_string ^= first == b'"';
        rest = after;
    }
    plain
}

/// The value of `number`, if it is a JSON number with no fraction and of a size that fits.
fn exact_integer(number: &str) -> Option<i128> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (sign, unsigned) = number.strip_prefix('-').map_or((1, number), |unsigned| (-1, unsigned));
    let (decimal, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, "0"));
    let parts = [whole, fraction, exponent.strip_prefix(['+', '-']).unwrap_or(exponent)];
    if !parts.into_iter().all(is_digits) || (whole.starts_with('0') && whole != "0") {
        return None;
    }
    let digits = [whole, fraction].concat();
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Some(0);
    }
    let shift = whole.len() as i64 - significant.len() as i64;
    let zeros = u32::try_from(exponent.parse::<i64>().ok()?.checked_add(shift)?).ok()?;
    significant.parse::<i128>().ok()?.checked_mul(sign * 10_i128.checked_pow(zeros)?)
}

#[cfg(test)]
mod tests {
    use spiplus_compiler::data::Data;

    use super::{line, parse};

    fn data(text: &str) -> Option<Data> {
        parse(text.as_bytes()).ok()
    }

    #[test]
    fn a_number_that_is_exactly_an_int_is_one() {
        for (text, int) in [
            ("5.0", 5),
            ("5e0", 5),
            ("-5.00E+2", -500),
            ("500e-2", 5),
            ("0.05e2", 5),
            ("-0", 0),
            ("-0.0", 0),
            ("0e99999999999999999999", 0),
            ("9007199254740993.0", 9_007_199_254_740_993),
            ("9.223372036854775807e18", i64::MAX),
            ("-9223372036854775808.0", i64::MIN),
            (&format!("1{}e-400", "0".repeat(400)), 1),
        ] {
            assert_eq!(data(text), Some(Data::Int(int)), "{text}");
        }
    }

    #[test]
    fn no_other_number_is_an_int() {
        let fractions = "5.5 1.0000000000000000001 9007199254740992.5 5e-1 1e-400";
        let too_large =
            "9223372036854775808.0 -9223372036854775809 1e19 1e400 1e9223372036854775807";
        let not_json = "05.0 5. .0 -.0 5e +5.0 5.0.0 5e+-0 --5 - 0e";
        for text in [fractions, too_large, not_json].join(" ").split(' ') {
            assert_eq!(data(text), None, "{text}");
        }
    }

    #[test]
    fn nested_numbers_are_ints_and_strings_are_left_alone() {
        let parsed = parse::<(String, Vec<Vec<u64>>)>(br#"["\"1.0\\",[[1e3,2.0]]]"#).ok();
        assert_eq!(parsed, Some((r#""1.0\"#.into(), vec![vec![1000, 2]])));
        assert_eq!(parse::<Vec<u64>>(b"[1.000,x]").map_err(|error| error.column()), Err(8));
    }

    #[test]
    fn line_breaks_are_escaped() {
        assert_eq!(line(&"é\u{85}\n\u{2028}…\u{2029}"), r#""é\u0085\n\u2028…\u2029""#);
    }
}
