//! A connection to a NATS server, and the few things that are done with it.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use async_nats::{Client, Event, Request, RequestErrorKind, Subject, Subscriber};
use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use spiplus_trace::json;
use tokio::time::Instant;

use crate::address::{Address, token};
use crate::settings::Settings;

/// How many messages wait for each subscription before further ones are dropped.
const BUFFERED_MESSAGES: usize = 1 << 16;

/// Is told of each problem that ends no run.
type Report = Arc<dyn Fn(&str) + Send + Sync>;

/// Any number of runs can share one.
#[derive(Clone)]
pub struct Network {
    client: Client,
    settings: Arc<Settings>,
    prefix: Arc<str>,
    report: Report,
    /// How many names [`Network::unique_name`] has given.
    named: Arc<AtomicU64>,
}

/// Why a request has no answer.
pub(crate) enum Unanswered {
    Nobody,
    TooLarge,
    Garbage(String),
}

impl Network {
    /// After this it reconnects by itself, for as long as it takes.
    pub async fn connect(
        settings: Settings,
        report: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Self, String> {
        const SHORTEST: Duration = Duration::from_millis(10);
        if settings.silence < SHORTEST || settings.idle_after.is_some_and(|quiet| quiet < SHORTEST)
        {
            return Err("a silence is at least 0.01 s long".into());
        }
        let (prefix, report) = (token(&settings.prefix)?, Arc::new(report) as Report);
        let (servers, options) = settings.options().await?;
        let (tell, names) =
            (report.clone(), servers.iter().map(|url| url.as_str()).collect::<Vec<_>>());
        let options = options
            .name("spiplus")
            .custom_inbox_prefix(format!("{prefix}.answer"))
            .subscription_capacity(BUFFERED_MESSAGES)
            .ping_interval(settings.silence)
            .reconnect_delay_callback(|attempts| {
                Duration::from_millis(50 * attempts.min(10) as u64)
            })
            .event_callback(move |event| {
                match event {
                    Event::Disconnected => tell("the connection to NATS is lost; trying again"),
                    Event::ServerError(error) => tell(&format!("the NATS server says: {error}")),
                    _ => {}
                }
                std::future::ready(())
            });
        let client = options.connect(&names[..]).await;
        let client =
            client.map_err(|error| format!("cannot connect to {}: {error}", names.join(", ")))?;
        Ok(Self {
            client,
            settings: Arc::new(settings),
            prefix: prefix.into(),
            report,
            named: Arc::default(),
        })
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn report(&self, problem: &str) {
        (self.report)(problem);
    }

    /// A token that no other process or run has.
    pub(crate) fn unique_name(&self) -> String {
        let count = self.named.fetch_add(1, Ordering::Relaxed);
        format!("{:016x}", RandomState::new().hash_one((std::process::id(), count)))
    }

    pub(crate) fn subject(&self, address: &Address) -> Subject {
        format!("{}.{}", self.prefix, address.as_str()).into()
    }

    /// The part of `subject` after the prefix.
    pub(crate) fn address_in<'s>(&self, subject: &'s str) -> &'s str {
        subject.get(self.prefix.len() + 1..).unwrap_or_default()
    }

    /// Of the subscribers to one address, each message goes to just one.
    pub(crate) async fn subscribe(&self, address: &Address) -> Result<Subscriber, String> {
        let subscribed = self.client.queue_subscribe(self.subject(address), "spiplus".into()).await;
        subscribed.map_err(|error| format!("cannot subscribe to `{}`: {error}", address.as_str()))
    }

    /// In bytes, for one message.
    pub(crate) fn limit(&self) -> usize {
        self.client.max_payload()
    }

    /// `Err` says that it is too large for the server.
    pub(crate) fn encode(&self, message: &impl Serialize) -> Result<Bytes, String> {
        /// Enough for most, so that the buffer need not grow.
        const TYPICAL: usize = 96;
        let (mut bytes, limit) = (Vec::with_capacity(TYPICAL), self.limit());
        json::write(&mut bytes, message).map_err(|error| error.to_string())?;
        match bytes.len() {
            length if length <= limit => Ok(bytes.into()),
            length => {
                Err(format!("a message of {length} bytes is over the server's limit of {limit}"))
            }
        }
    }

    /// It may be lost, as any message may. This waits while the connection is far behind.
    pub(crate) async fn publish(&self, subject: &Subject, payload: Bytes) {
        let _ = self.client.publish(subject.clone(), payload).await;
    }

    /// Answers a request, if `reply` is there.
    pub(crate) async fn answer(&self, reply: Option<&Subject>, message: &impl Serialize) {
        if let Some((reply, payload)) = reply.zip(self.encode(message).ok()) {
            self.publish(reply, payload).await;
        }
    }

    pub(crate) async fn ask<T: DeserializeOwned>(
        &self,
        address: &Address,
        question: &impl Serialize,
        patience: Duration,
    ) -> Result<T, Unanswered> {
        let payload = self.encode(question).map_err(|_| Unanswered::TooLarge)?;
        let request = Request::new().payload(payload).timeout(None);
        let answer = tokio::time::timeout(
            patience,
            self.client.send_request(self.subject(address), request),
        );
        match answer.await {
            Ok(Ok(answer)) => {
                json::parse(&answer.payload).map_err(|error| Unanswered::Garbage(error.to_string()))
            }
            Ok(Err(error)) if error.kind() == RequestErrorKind::MaxPayloadExceeded => {
                Err(Unanswered::TooLarge)
            }
            _ => Err(Unanswered::Nobody),
        }
    }

    /// Waits until the server has all that was published, or for a second.
    pub(crate) async fn flush(&self) {
        // The server itself answers a request that nobody listens for.
        let nobody = Address::of_link(&self.unique_name());
        let _ = self.ask::<()>(&nobody, &(), Duration::from_secs(1)).await;
    }
}

/// Parties often start together, so the first pauses are short.
pub(crate) async fn pause_before_asking_again(first_asked: Instant) {
    const LONGEST: Duration = Duration::from_millis(50);
    tokio::time::sleep(first_asked.elapsed().clamp(Duration::from_millis(1), LONGEST)).await;
}

/// The start of a message that could not be read, for an error.
pub(crate) fn excerpt(payload: &[u8]) -> String {
    const SHOWN: usize = 120;
    let start = String::from_utf8_lossy(&payload[..payload.len().min(SHOWN)]);
    format!("{start}{}", if payload.len() > SHOWN { "..." } else { "" })
}
