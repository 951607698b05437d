//! How much input the compiler takes, and how it recurses over that much safely.
//!
//! A recursion whose depth the input decides goes through [`deeper`].

/// The size of one source file, in bytes.
pub const FILE_BYTES: usize = 32 << 20;

/// The tokens of one source file. The memory that the compiler needs grows with these.
pub const TOKENS: usize = 4_000_000;

/// After this many syntax errors, the rest of a file is not read.
pub const SYNTAX_ERRORS: usize = 1_000;

/// Levels of brackets, arms and operators. Sequences of prefixes, of parts and of labels are flat.
pub const NESTING: usize = 20_000;

/// The fields of one constructor.
pub const FIELDS: usize = 256;

/// The size of a string, written or computed, in bytes.
pub const STRING_BYTES: usize = 16 << 20;

/// The elements of one list, set or map.
pub const ELEMENTS: usize = 10_000_000;

/// The parts of one value, counting a shared part each time that it occurs. This bounds the time
/// that comparing or printing it takes.
pub const VALUE_PARTS: usize = 100_000_000;

/// Values inside values.
pub const VALUE_DEPTH: usize = 1_000_000;

/// Calls of functions that have not returned. A tail call does not count.
pub const CALL_DEPTH: usize = 500_000;

/// The total length of the lists of variables that lowering makes: those that a new thread
/// captures, that a branch drops, and that an `expect` cancels.
pub const CARRIED_VARIABLES: usize = 50_000_000;

/// Parts of types, counting each unfolding of a generic type.
pub const TYPE_PARTS: usize = 2_000_000;

/// The steps spent on finding out whether one `match` covers every value.
pub const COVERAGE_STEPS: usize = 5_000_000;

/// Terms in a `.lc` file, with each use of a `def` written out.
pub const LAMBDA_TERMS: usize = 1_000_000;

/// The size of a λ-term's translation before it is formatted, in bytes.
pub const TRANSLATION_BYTES: usize = 8 << 20;

/// The forms of a proc or a λ-term whose typing derivation is shown. The work grows with the square.
pub const DERIVED_FORMS: usize = 2_000;

/// Choices inside choices in a running program.
pub const CHOICE_DEPTH: usize = 1_000;

/// The default for the number of siblings that one choice, with those nested in it, keeps alive.
pub const LIVE_SIBLINGS: usize = 100_000;

/// The siblings that a choice may unfold to before the equal ones are merged, unless the limit on
/// live ones is higher.
pub const UNMERGED_SIBLINGS: usize = 1_100_000;

/// The default for the number of messages that one mailbox may hold in a run.
pub const MESSAGES: usize = 10_000_000;

/// The same in a search, which keeps the mailboxes of many states.
pub const MESSAGES_IN_A_SEARCH: usize = 10_000;

/// Runs one level of a recursion, moving to a fresh piece of stack if this one is nearly used up.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
