//! The resource λ-calculus λᶜ: [terms](term), their intersection types, and their translation to
//! sπ⁺.
//!
//! A function is applied to a *bag*: linear resources, each used once, and numbered unrestricted
//! *slots*. Each linear use of a variable is an *alias*. A term is *well-formed* if it has a type,
//! and *well-typed* if, besides, it has no place at which it can fail.

mod definition;
mod derive;
mod endpoints;
mod infer;
mod module;
mod paper_terms;
mod paper_types;
mod print;
mod resolve;
mod session_types;
mod solve;
pub mod term;
mod translate;

pub use definition::Definition;
pub use module::{Module, analyse, check, check_open};
pub use paper_terms::TermWriter;
pub use translate::Style;
