//! The wire format: one JSON object for each message, the same in both directions.
//!
//! A message is one line. A field that is unknown, or does not belong to the action, is an error.

use serde::{Deserialize, Serialize};
use spiplus_compiler::data::Data;
use spiplus_runtime::Say;
use spiplus_trace::json;

/// The longest line that a peer may send, in bytes.
pub const LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// A peer may leave it out for the endpoint that it was started for.
    pub channel: Option<String>,
    /// Absent when a client lets go of its channel.
    pub say: Option<Say>,
    /// The name of the channel that the message opens.
    pub new: Option<String>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    Send,
    Select,
    Close,
    Some,
    None,
    Request,
    Release,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object with an \"action\"")]
struct Line {
    #[serde(skip_serializing_if = "Option::is_none")]
    channel: Option<String>,
    action: Action,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Data>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    new: Option<String>,
}

impl Message {
    /// `Err` says what is wrong with the line.
    pub fn parse(line: &str) -> Result<Self, String> {
        let Line { channel, action, value, label, new } =
            json::parse(line.trim_start_matches('\u{feff}').as_bytes())
                .map_err(|error| error.to_string().replace(" at line 1 column", " at column"))?;
        let say = match (action, value, label, &new) {
            (Action::Send, Some(value), None, None) => Some(Say::Data(value)),
            (Action::Send, None, None, Some(_)) => Some(Say::Endpoint),
            (Action::Select, None, Some(label), None) => Some(Say::Label(label.into())),
            (Action::Request, None, None, Some(_)) => Some(Say::Request),
            (Action::Close, None, None, None) => Some(Say::Close),
            (Action::Some, None, None, None) => Some(Say::Some),
            (Action::None, None, None, None) => Some(Say::None),
            (Action::Release, None, None, None) => None,
            (Action::Send, ..) => return Err("`send` takes either `value` or `new`".into()),
            (Action::Select, ..) => return Err("`select` takes just `label`".into()),
            (Action::Request, ..) => return Err("`request` takes just `new`".into()),
            _ => return Err("this action takes no `value`, `label` or `new`".into()),
        };
        Ok(Self { channel, say, new })
    }

    pub fn to_line(&self) -> String {
        let (action, value, label) = match self.say.clone() {
            Some(Say::Data(value)) => (Action::Send, Some(value), None),
            Some(Say::Endpoint) => (Action::Send, None, None),
            Some(Say::Label(label)) => (Action::Select, None, Some(label.into())),
            Some(Say::Close) => (Action::Close, None, None),
            Some(Say::Some) => (Action::Some, None, None),
            Some(Say::None) => (Action::None, None, None),
            Some(Say::Request) => (Action::Request, None, None),
            None => (Action::Release, None, None),
        };
        json::line(&Line {
            channel: self.channel.clone(),
            action,
            value,
            label,
            new: self.new.clone(),
        })
    }
}
