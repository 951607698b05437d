//! The wire format: one JSON object for each message, the same in both directions.
//!
//! A message is one line. A field that is unknown, or does not belong to the action, is an error.

use serde::{Deserialize, Serialize};
use spiplus_runtime::Say;
use spiplus_trace::json;

/// The longest line that a peer may send, in bytes.
pub const LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// A peer may leave it out for the endpoint that it was started for.
    pub channel: Option<String>,
    pub content: Content,
    /// The name of the channel that the message opens.
    pub new: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    Say(Say),
    /// Data from a peer. Only when its turn comes is its type known.
    Value(json::Text),
    /// A client lets go of its channel.
    Release,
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
    #[serde(default, deserialize_with = "json::present", skip_serializing_if = "Option::is_none")]
    value: Option<json::Text>,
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
        // Many JSON writers put `null` in a field that they have no use for.
        let is_data = matches!(action, Action::Send) && new.is_none();
        let value = value.filter(|value| is_data || value.as_str() != "null");
        let content = match (action, value, label, &new) {
            (Action::Send, Some(value), None, None) => Content::Value(value),
            (Action::Send, None, None, Some(_)) => Content::Say(Say::Endpoint),
            (Action::Select, None, Some(label), None) => Content::Say(Say::Label(label.into())),
            (Action::Request, None, None, Some(_)) => Content::Say(Say::Request),
            (Action::Close, None, None, None) => Content::Say(Say::Close),
            (Action::Some, None, None, None) => Content::Say(Say::Some),
            (Action::None, None, None, None) => Content::Say(Say::None),
            (Action::Release, None, None, None) => Content::Release,
            (Action::Send, ..) => return Err("`send` takes either `value` or `new`".into()),
            (Action::Select, ..) => return Err("`select` takes just `label`".into()),
            (Action::Request, ..) => return Err("`request` takes just `new`".into()),
            _ => return Err("this action takes no `value`, `label` or `new`".into()),
        };
        Ok(Self { channel, content, new })
    }

    pub fn to_line(&self) -> String {
        let (action, value, label) = match self.content.clone() {
            Content::Value(value) => (Action::Send, Some(value), None),
            Content::Say(Say::Data(data)) => (Action::Send, Some(json::Text::of_data(&data)), None),
            Content::Say(Say::Endpoint) => (Action::Send, None, None),
            Content::Say(Say::Label(label)) => (Action::Select, None, Some(label.into())),
            Content::Say(Say::Close) => (Action::Close, None, None),
            Content::Say(Say::Some) => (Action::Some, None, None),
            Content::Say(Say::None) => (Action::None, None, None),
            Content::Say(Say::Request) => (Action::Request, None, None),
            Content::Release => (Action::Release, None, None),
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
