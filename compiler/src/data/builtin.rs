//! The built-in functions, with `c[k]` and `a..b`.

use std::borrow::Cow;

use super::Data;
use super::compound::{Keys, Kind};
use super::fault::Fault;
use super::list::check_count;

/// Each takes the collection that it works on, if any, as its first argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    /// `xs[i]` or `m[k]`.
    Index,
    /// `a..b`.
    Range,
    Len,
    Contains,
    Get,
    Insert,
    Put,
    Remove,
    Set,
    Map(Keys),
    List,
    Keys,
    Values,
    Sort,
    Sum,
    Any,
    All,
    Min,
    Max,
    Str,
}

impl Builtin {
    /// Those that a program calls by name.
    pub const NAMED: [(&str, Self); 18] = [
        ("len", Self::Len),
        ("contains", Self::Contains),
        ("get", Self::Get),
        ("insert", Self::Insert),
        ("put", Self::Put),
        ("remove", Self::Remove),
        ("set", Self::Set),
        ("map", Self::Map(Keys::Other)),
        ("list", Self::List),
        ("keys", Self::Keys),
        ("values", Self::Values),
        ("sort", Self::Sort),
        ("sum", Self::Sum),
        ("any", Self::Any),
        ("all", Self::All),
        ("min", Self::Min),
        ("max", Self::Max),
        ("str", Self::Str),
    ];

    pub fn arity(self) -> usize {
        match self {
            Self::Put => 3,
            Self::Index | Self::Range | Self::Contains | Self::Get | Self::Insert => 2,
            Self::Remove | Self::Min | Self::Max => 2,
            _ => 1,
        }
    }

    /// It works in place on an owned `first` that has no other owner.
    #[inline]
    pub fn apply(self, first: Cow<'_, Data>, rest: &[&Data]) -> Result<Data, Fault> {
        match (self, rest) {
            (Self::Index, [key]) => first.look_up(key).cloned().ok_or_else(|| missing(&first, key)),
            (Self::Put, &[key, value]) if is_list(&first) => {
                let position = position(&first, key).ok_or_else(|| missing(&first, key))?;
                first.into_owned().with_part(position, value.clone())
            }
            (Self::Put, &[key, value]) => first.into_owned().put(key, value.clone()),
            (_, [second]) => self.of_two(first, second),
            _ => self.of_one(&first),
        }
    }

    fn of_two(self, first: Cow<'_, Data>, second: &Data) -> Result<Data, Fault> {
        match self {
            Self::Range => {
                check_count(range_length(&first, second))?;
                Data::list((first.int()..second.int()).map(Data::Int))
            }
            Self::Contains => Ok(Data::Bool(first.contains(second))),
            Self::Get => Data::option(first.look_up(second).cloned()),
            Self::Insert => first.into_owned().insert(second),
            Self::Remove => Ok(first.into_owned().remove(second)),
            Self::Min => Ok(second.min(&first).clone()),
            Self::Max => Ok(second.max(&first).clone()),
            _ => unreachable!("the checker counts the arguments"),
        }
    }

    fn of_one(self, value: &Data) -> Result<Data, Fault> {
        let parts = || value.compound().parts();
        match (self, value) {
            (Self::Len, Data::Str(text)) => Ok(Data::Int(text.chars().count() as i64)),
            (Self::Len, _) => Ok(Data::Int(value.count() as i64)),
            (Self::Set, _) => Data::set(value.elements()),
            (Self::Map(keys), _) => {
                let entry = |pair: Data| (pair.part(0).clone(), pair.part(1).clone());
                Data::map(keys, value.elements().map(entry))
            }
            (Self::List, _) if is_list(value) => Ok(value.clone()),
            (Self::List, _) => Data::list(value.elements()),
            (Self::Keys, _) => Data::list(parts().step_by(2).map(Cow::into_owned)),
            (Self::Values, _) => Data::list(parts().skip(1).step_by(2).map(Cow::into_owned)),
            (Self::Sort, _) => Data::list(itertools::sorted(value.elements())),
            (Self::Sum, _) => {
                // Only the total has to fit, so that the order of the elements does not matter.
                let total: i128 = parts().map(|part| i128::from(part.int())).sum();
                total.try_into().map(Data::Int).map_err(|_| Fault::Overflow)
            }
            (Self::Any, _) => Ok(Data::Bool(parts().any(|part| *part == Data::Bool(true)))),
            (Self::All, _) => Ok(Data::Bool(parts().all(|part| *part == Data::Bool(true)))),
            (Self::Str, Data::Str(_)) => Ok(value.clone()),
            (Self::Str, _) => Data::line([value]),
            _ => unreachable!("the checker counts the arguments"),
        }
    }

    /// Roughly the work that [`Builtin::apply`] does, where a lookup of an int is 1.
    #[inline]
    pub fn cost(self, first: &Data, rest: &[&Data]) -> usize {
        match (self, rest) {
            (Self::Range, [end]) => range_length(first, end).clamp(1, crate::limits::ELEMENTS),
            (Self::Len, _) if matches!(first, Data::Compound(_)) => 1,
            (Self::Contains, _) if is_list(first) => first.size(),
            (Self::Put, [key, value @ Data::Str(_)]) => key.size() + value.size(),
            (_, [second, ..]) => second.size(),
            (_, []) => first.size(),
        }
    }
}

fn range_length(start: &Data, end: &Data) -> usize {
    usize::try_from(end.int().saturating_sub(start.int()).max(0)).unwrap_or(usize::MAX)
}

#[inline]
fn is_list(value: &Data) -> bool {
    matches!(value.compound().kind(), Kind::List)
}

fn position(list: &Data, index: &Data) -> Option<usize> {
    usize::try_from(index.int()).ok().filter(|&position| position < list.count())
}

impl Data {
    /// The element of a list at an index, or the value of a map at a key.
    #[inline]
    pub fn look_up(&self, key: &Data) -> Option<&Data> {
        if is_list(self) {
            position(self, key).map(|position| self.part(position))
        } else {
            self.value_of(key)
        }
    }
}

#[cold]
fn missing(collection: &Data, key: &Data) -> Fault {
    if is_list(collection) {
        Fault::NoSuchIndex { index: key.int(), length: collection.count() as u32 }
    } else {
        Fault::NoSuchKey(key.clone())
    }
}
