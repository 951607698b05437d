//! Reads JSON-RPC messages from standard input, and writes them to standard output.
//!
//! `lsp_server`'s own reader stops at the first body that it cannot parse, where the protocol asks
//! for an error reply. Here only a broken header is fatal, as the next message cannot be found.

use std::io::{self, BufRead, Read, Write};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

/// The most bytes in one line of a header.
const HEADER_BYTES: u64 = 4096;

pub enum Event {
    Request(Request),
    Notification(Notification),
    /// Nothing that needs handling came in time.
    Silence,
    Closed,
}

pub struct Transport {
    bodies: async_channel::Receiver<io::Result<Vec<u8>>>,
    /// Only for waiting with a timeout.
    runtime: tokio::runtime::Runtime,
}

impl Transport {
    pub fn start() -> io::Result<Self> {
        // Unbounded, so that an editor can go on writing while it has replies still to read.
        let (sender, bodies) = async_channel::unbounded();
        std::thread::Builder::new().spawn(move || {
            let mut input = io::stdin().lock();
            while let Some(body) = read_body(&mut input).transpose() {
                let is_last = body.is_err();
                if sender.send_blocking(body).is_err() || is_last {
                    break;
                }
            }
        })?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        Ok(Self { bodies, runtime })
    }

    /// Waits for the next message. A malformed one is answered here.
    pub fn receive(&self, patience: Duration) -> io::Result<Event> {
        let next = async { tokio::time::timeout(patience, self.bodies.recv()).await };
        match self.runtime.block_on(next) {
            Ok(Ok(body)) => parse(&body?),
            Ok(Err(_)) => Ok(Event::Closed),
            Err(_) => Ok(Event::Silence),
        }
    }
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// The body of the next message, or `None` at the end of the input.
fn read_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.take(HEADER_BYTES).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse::<u64>().ok();
            }
            Some(_) if line.ends_with('\n') => {}
            None if line.trim().is_empty() => break,
            _ => return Err(io::Error::other("a message does not start with a header")),
        }
    }
    let length = length.ok_or_else(|| io::Error::other("a message has no valid Content-Length"))?;
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(io::Error::other("the input ended in the middle of a message"));
    }
    Ok(Some(body))
}

fn parse(body: &[u8]) -> io::Result<Event> {
    let message: Value = match serde_json::from_slice(body) {
        Ok(message) => message,
        Err(error) => return refuse(&Value::Null, ErrorCode::ParseError, &error),
    };
    let has = |field| message.get(field).is_some();
    if !has("method") && (has("result") || has("error")) {
        // The server asks nothing, so a response is of no use to it.
        return Ok(Event::Silence);
    }
    let id = message.get("id").cloned();
    let event = match id {
        Some(_) => serde_json::from_value(message).map(Event::Request),
        None => serde_json::from_value(message).map(Event::Notification),
    };
    let id = id.filter(|id| id.is_number() || id.is_string()).unwrap_or_default();
    event.or_else(|error| refuse(&id, ErrorCode::InvalidRequest, &error))
}

/// Writes the reply itself, because an `lsp_server::Response` cannot have a null id.
fn refuse(id: &Value, code: ErrorCode, cause: &serde_json::Error) -> io::Result<Event> {
    let error = json!({ "code": code as i32, "message": cause.to_string() });
    let body = json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()?;
    Ok(Event::Silence)
}
