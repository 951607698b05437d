//! Values, against the standard library's collections and serde's derive.
#![allow(clippy::unwrap_used)]

mod collections;
mod json;
mod limits;
mod samples;
mod support;
