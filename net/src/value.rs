//! The data in a message.

use serde::{Deserializer, Serialize};
use spiplus_compiler::data::Data;
use spiplus_trace::json;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    Leaving(Data),
    /// It can be read once its type is known.
    Arrived(json::Text),
}

impl Value {
    /// See [`json::present`].
    pub fn present<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Self>, D::Error> {
        Ok(json::present(input)?.map(Self::Arrived))
    }
}
