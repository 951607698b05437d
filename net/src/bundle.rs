//! Several frames in one message, as a JSON array. The server's work is by the message.
//!
//! A side says in each of its beats that it reads arrays, and gets none until it has.

use bytes::Bytes;
use spiplus_trace::json;

use crate::frame::{Action, Frame};

const ARRAYS: &str = "arrays";

pub(crate) fn beat() -> Frame {
    Frame { label: Some(ARRAYS.into()), ..Frame::of(Action::Beat) }
}

pub(crate) fn is_welcomed_by(beat: &Frame) -> bool {
    beat.label.as_deref() == Some(ARRAYS)
}

/// Joins `frames`, in order, into messages of at most `limit` bytes. Each frame fits by itself.
pub(crate) fn pack(frames: &[Bytes], limit: usize) -> Vec<Bytes> {
    let (mut messages, mut rest) = (Vec::new(), frames);
    while let Some(first) = rest.first() {
        let (mut count, mut bytes) = (1, first.len() + "[]".len());
        while let Some(next) = rest.get(count)
            && bytes + ",".len() + next.len() <= limit
        {
            (count, bytes) = (count + 1, bytes + ",".len() + next.len());
        }
        messages.push(if count == 1 { first.clone() } else { array(&rest[..count], bytes) });
        rest = &rest[count..];
    }
    messages
}

fn array(frames: &[Bytes], bytes: usize) -> Bytes {
    let mut array = Vec::with_capacity(bytes);
    for frame in frames {
        array.push(if array.is_empty() { b'[' } else { b',' });
        array.extend_from_slice(frame);
    }
    array.push(b']');
    array.into()
}

pub(crate) fn unpack(message: &[u8]) -> Result<Vec<Frame>, String> {
    let frames = match message.trim_ascii_start() {
        [b'[', ..] => json::parse(message),
        _ => json::parse(message).map(|frame| vec![frame]),
    };
    frames.map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_keep_their_order_and_no_message_is_over_the_limit() {
        let frame = |seq| Bytes::from(json::line(&Frame { seq, ..Frame::of(Action::Close) }));
        let frames: Vec<_> = (1..=120).map(frame).collect();
        for limit in frames[119].len()..400 {
            let messages = pack(&frames, limit);
            assert!(messages.iter().all(|message| message.len() <= limit), "{limit}");
            let read = messages.iter().flat_map(|message| unpack(message).expect("it is whole"));
            assert!(read.map(|frame| frame.seq).eq(1..=120), "{limit}");
        }
        assert_eq!(pack(&frames, 1 << 20).len(), 1);
    }
}
