//! The built-in functions, with `c[k]` and `a..b`.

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

/// What the checker knows of a new map's keys. An empty map has nothing else to choose its JSON by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    Strings,
    Other,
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
}
