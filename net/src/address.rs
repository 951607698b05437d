//! Names as parts of subjects. Whatever a name holds, it is one token, so it reaches no other subject.

use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use spiplus_compiler::data::MailboxId;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_');

/// The server takes subjects of a few thousand bytes, and escaping triples a name.
const NAME_BYTES: usize = 200;

/// A subject without its prefix.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address(String);

pub(crate) fn token(name: &str) -> Result<String, String> {
    match name.len() {
        1..=NAME_BYTES => Ok(utf8_percent_encode(name, ESCAPED).to_string()),
        _ => Err(format!("a name or a prefix has from 1 to {NAME_BYTES} bytes")),
    }
}

impl Address {
    pub fn of_session(name: &str) -> Result<Self, String> {
        Ok(Self(format!("session.{}", token(name)?)))
    }

    pub fn of_mailbox(name: &str) -> Result<Self, String> {
        Ok(Self(format!("mailbox.{}", token(name)?)))
    }

    /// That of a mailbox with no name, which `process` has given away.
    pub fn of_reply(process: &str, mailbox: impl fmt::Display) -> Self {
        Self(format!("reply.{process}.{mailbox}"))
    }

    /// That of one end of a connection.
    pub fn of_link(name: &str) -> Self {
        Self(format!("link.{name}"))
    }

    /// A mailbox's address as another party has written it.
    pub fn parse_mailbox(text: &str) -> Result<Self, String> {
        Self::parse(text, &["mailbox", "reply"])
    }

    pub fn parse_link(text: &str) -> Result<Self, String> {
        Self::parse(text, &["link"])
    }

    fn parse(text: &str, kinds: &[&str]) -> Result<Self, String> {
        let is_a_token = |token: &str| {
            !token.is_empty()
                && token.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_%".contains(&byte))
        };
        let is_valid = text.len() <= 4 * NAME_BYTES
            && text.split_once('.').is_some_and(|(kind, rest)| {
                kinds.contains(&kind) && rest.split('.').all(is_a_token)
            });
        let wanted = || format!("an address is `{}.` and then plain tokens", kinds.join(".` or `"));
        is_valid.then(|| Self(text.into())).ok_or_else(wanted)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The same in every process.
    pub fn mailbox_id(&self) -> MailboxId {
        MailboxId(xxhash_rust::xxh3::xxh3_64(self.0.as_bytes()))
    }
}
