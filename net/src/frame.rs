//! The messages of a link: the steps of its sessions, and what keeps those whole.

use serde::{Deserialize, Serialize};

use crate::value::Value;

/// The first channel of a link is 0. The side that connects numbers its new ones 1, 3, 5..., and
/// the other side 2, 4, 6...
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ChannelId(pub u64);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    Send,
    Select,
    Close,
    Some,
    None,
    Request,
    /// A client lets go of its channel.
    Release,
    /// It only tells `taken` and `received`.
    Ack,
    /// It wants an `ack`.
    Ask,
    /// The sender is alive.
    #[default]
    Beat,
    /// The sender gives the link up, for `reason`.
    Abort,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a JSON object with an \"action\"")]
pub(crate) struct Frame {
    pub action: Action,
    #[serde(default, skip_serializing_if = "is_default")]
    pub channel: ChannelId,
    /// The number of a step among those that its sender has taken on the channel, from 1.
    #[serde(default, skip_serializing_if = "is_default")]
    pub seq: u64,
    /// How many of the other side's steps on the channel the sender's program has taken.
    #[serde(default, skip_serializing_if = "is_default")]
    pub taken: u64,
    /// How many have arrived, if those are more.
    #[serde(default, skip_serializing_if = "is_default")]
    pub received: u64,
    #[serde(default, deserialize_with = "Value::present", skip_serializing_if = "is_default")]
    pub value: Option<Value>,
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub new: Option<ChannelId>,
    #[serde(skip_serializing_if = "is_default")]
    pub reason: Option<String>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Frame {
    pub fn of(action: Action) -> Self {
        Self { action, ..Self::default() }
    }
}

impl Action {
    /// Whether nothing comes after it on its channel.
    pub fn is_last(self) -> bool {
        matches!(self, Self::Close | Self::None | Self::Release)
    }
}
