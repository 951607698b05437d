//! One end of a channel, held by Rust code.
//!
//! Each action is checked against the session type first, so a refused action changes nothing.

use std::fmt;
use std::sync::Arc;

use futures_util::{Stream, stream};
use spiplus_compiler::code::Code;
use spiplus_compiler::typed::Misfit;
use spiplus_compiler::types::{DataType, Shape};
use spiplus_runtime::{Port, Refusal, Say};

use super::error::{Error, ErrorKind};
use super::forward;
use super::value::Value;

/// One end of a channel, with a method for each prefix of the language.
///
/// An action that the session type does not allow is an [`ErrorKind::Protocol`] error that says
/// what was expected, and leaves the endpoint as it was.
///
/// # Cancel safety
///
/// Every method can lose a `tokio::select!`. A cancelled output has sent nothing. A cancelled
/// input may still receive its message, and the next call returns that message.
///
/// # Dropping
///
/// Dropping an endpoint at a `maybe` says `none`. A client can always be dropped, and so can a
/// server that is not called again. Dropping any other unfinished endpoint ends the run with an error.
pub struct Endpoint {
    code: Arc<Code>,
    port: Port,
}

impl Endpoint {
    pub(crate) fn new(code: Arc<Code>, port: Port) -> Self {
        Self { code, port }
    }

    /// Sends data.
    pub async fn send(&mut self, value: impl Into<Value>) -> Result<(), Error> {
        let value = value.into();
        let ty = self.port.payload().filter(|_| !self.port.is_passive());
        match ty.map(|ty| value.for_a_run(&self.port.holder(), ty)) {
            Some(Ok(data)) => self.say(Say::Data(data)).await.map(drop),
            misfit => Err(self.refused_value(&value, misfit.and_then(Result::err))),
        }
    }

    /// Receives data.
    pub async fn recv(&mut self) -> Result<Value, Error> {
        let ty = self.port.payload();
        let is_allowed =
            |port: &Port| matches!(port.shape(), Some(Shape::Recv { .. })) && port.carries_data();
        match self.hear("receive a value", is_allowed).await?.zip(ty) {
            Some(((Say::Data(data), _), ty)) => Ok(Value::received(data, ty, &self.port.holder())),
            _ => Err(self.protocol_error("receive a value")),
        }
    }

    /// Sends one end of a new channel, and gives the other.
    pub async fn send_new(&mut self) -> Result<Endpoint, Error> {
        self.say(Say::Endpoint).await?.ok_or_else(|| self.protocol_error("send an endpoint"))
    }

    /// Sends an endpoint that Rust code holds, from this run or another, and leaves it finished.
    ///
    /// A task on the current tokio runtime passes its messages on, one at a time. So a message
    /// counts as taken as soon as that task has it.
    pub async fn send_endpoint(&mut self, endpoint: &mut Endpoint) -> Result<(), Error> {
        let tokio = tokio::runtime::Handle::try_current()
            .map_err(|error| Error::new(ErrorKind::Usage, error))?;
        let Some(Shape::Send { payload, .. }) = self.port.shape() else {
            return Err(self.protocol_error("send an endpoint"));
        };
        let wanted = self.port.with_types(|types| types.fingerprint(payload));
        let wanted = wanted.map_err(|error| Error::new(ErrorKind::Limit, error))?;
        if endpoint.port.fingerprint() != Some(wanted) {
            let message = format!(
                "`{}` cannot send this endpoint here: it has to send `{}`, and this is `{}`",
                self.port.name(),
                self.port.with_types(|types| types.show(payload)),
                endpoint.protocol().as_deref().unwrap_or("finished"),
            );
            return Err(Error::new(ErrorKind::Protocol, message));
        }
        let kept = self.send_new().await?;
        forward::join(&tokio, [kept.port, endpoint.port.take()]);
        Ok(())
    }

    /// Receives an endpoint.
    pub async fn recv_endpoint(&mut self) -> Result<Endpoint, Error> {
        let heard = self
            .hear("receive an endpoint", |port| {
                matches!(port.shape(), Some(Shape::Recv { .. })) && !port.carries_data()
            })
            .await?;
        heard
            .and_then(|(_, gained)| gained)
            .ok_or_else(|| self.protocol_error("receive an endpoint"))
    }

    /// Picks a label.
    pub async fn select(&mut self, label: &str) -> Result<(), Error> {
        self.say(Say::Label(label.into())).await.map(drop)
    }

    /// Gives the label that the other side picks.
    pub async fn offer(&mut self) -> Result<String, Error> {
        match self.hear("offer", |port| matches!(port.shape(), Some(Shape::Offer(_)))).await? {
            Some((Say::Label(label), _)) => Ok(label.into()),
            _ => Err(self.protocol_error("offer")),
        }
    }

    /// Ends the session.
    pub async fn close(&mut self) -> Result<(), Error> {
        self.say(Say::Close).await.map(drop)
    }

    /// Waits for the other side to end the session.
    pub async fn wait(&mut self) -> Result<(), Error> {
        self.hear("wait", |port| matches!(port.shape(), Some(Shape::Wait))).await.map(drop)
    }

    /// Goes on with a `maybe`.
    pub async fn some(&mut self) -> Result<(), Error> {
        self.say(Say::Some).await.map(drop)
    }

    /// Fails a `maybe`, which ends the session.
    pub async fn none(&mut self) -> Result<(), Error> {
        self.say(Say::None).await.map(drop)
    }

    /// Says whether the other side goes on. If not, the session is over.
    pub async fn expect(&mut self) -> Result<bool, Error> {
        Ok(matches!(
            self.hear("expect", |port| matches!(port.shape(), Some(Shape::Expect(_)))).await?,
            Some((Say::Some, _))
        ))
    }

    /// Opens a session with the server.
    pub async fn request(&mut self) -> Result<Endpoint, Error> {
        self.say(Say::Request).await?.ok_or_else(|| self.protocol_error("make a request"))
    }

    /// Gives the session of the next request, or `None` when no client is left.
    pub async fn accept(&mut self) -> Result<Option<Endpoint>, Error> {
        Ok(self
            .hear("accept a request", |port| matches!(port.shape(), Some(Shape::Server(_))))
            .await?
            .and_then(|(_, session)| session))
    }

    /// The sessions of a server, until no client is left.
    pub fn incoming(self) -> impl Stream<Item = Result<Endpoint, Error>> + Send + Unpin {
        Box::pin(stream::try_unfold(self, async |mut server| {
            Ok(server.accept().await?.map(|session| (session, server)))
        }))
    }

    /// The values of a protocol `S = offer { item: recv A; S, end: wait }`, whatever its labels are.
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> Result<(), spiplus::Error> {
    /// use futures_util::TryStreamExt;
    ///
    /// let program = spiplus::Program::compile(
    ///     "type Numbers = select { more: send int; Numbers, end: close }
    ///      proc Down(x: Numbers, n: int) =
    ///        if n == 0 { select x end; close x } else { select x more; send x n; Down(x, n - 1) }",
    /// )?;
    /// let mut run = program.proc("Down").arg("n", 2).start()?;
    /// let numbers: Vec<_> = run.endpoint("x")?.values().try_collect().await?;
    /// assert_eq!(numbers, [2.into(), 1.into()]);
    /// run.finish().await
    /// # }
    /// ```
    pub fn values(self) -> impl Stream<Item = Result<Value, Error>> + Send + Unpin {
        Box::pin(stream::try_unfold(self, async |mut source| {
            source.offer().await?;
            if matches!(source.port.shape(), Some(Shape::Wait)) {
                source.wait().await.map(|()| None)
            } else {
                Ok(Some((source.recv().await?, source)))
            }
        }))
    }

    /// What is left of the session type, or `None` once the session is over.
    pub fn protocol(&self) -> Option<String> {
        self.port.protocol()
    }

    /// Generated code calls this before it wraps an endpoint.
    #[doc(hidden)]
    pub fn check_generated(&self, title: &str, fingerprint: &str) -> Result<(), Error> {
        if self.port.fingerprint().is_some_and(|actual| actual.to_string() == fingerprint) {
            return Ok(());
        }
        let actual = self.protocol();
        Err(Error::out_of_date(title, self.port.name(), actual.as_deref().unwrap_or("finished")))
    }

    async fn say(&mut self, say: Say) -> Result<Option<Endpoint>, Error> {
        match self.port.say(say.clone()).await {
            Ok(gained) => Ok(gained.map(|port| Self::new(self.code.clone(), port))),
            Err(Refusal::Ended(ending)) => {
                Err(Error::from_ending(&ending, &self.code.program.sources))
            }
            Err(Refusal::Protocol) => Err(self.protocol_error(&match say {
                Say::Data(_) => "send this value".into(),
                Say::Endpoint => "send an endpoint".into(),
                Say::Label(label) => format!("select `{label}`"),
                Say::Close => "close".into(),
                Say::Some => "say `some`".into(),
                Say::None => "say `none`".into(),
                Say::Request => "make a request".into(),
            })),
        }
    }

    async fn hear(
        &mut self,
        action: &str,
        is_allowed: fn(&Port) -> bool,
    ) -> Result<Option<(Say, Option<Endpoint>)>, Error> {
        match if is_allowed(&self.port) { self.port.hear().await } else { Err(Refusal::Protocol) } {
            Ok(heard) => Ok(heard.map(|(said, gained)| {
                (said, gained.map(|port| Self::new(self.code.clone(), port)))
            })),
            Err(Refusal::Ended(ending)) => {
                Err(Error::from_ending(&ending, &self.code.program.sources))
            }
            Err(Refusal::Protocol) => Err(self.protocol_error(action)),
        }
    }

    fn refused_value(&self, value: &Value, misfit: Option<Misfit>) -> Error {
        match (value.data().as_ref().and_then(DataType::of_scalar), misfit) {
            (Some(ty), _) => self.protocol_error(&format!("send a value of type `{ty}`")),
            (None, None) => self.protocol_error("send this value"),
            (None, Some(misfit)) => {
                let refusal = self.protocol_error("send this value");
                Error::new(ErrorKind::Protocol, format!("{refusal}, but {misfit}"))
            }
        }
    }

    fn protocol_error(&self, action: &str) -> Error {
        Error::new(
            ErrorKind::Protocol,
            format!(
                "`{}` cannot {action} here: it has to {}",
                self.port.name(),
                self.port.expectation()
            ),
        )
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Endpoint")
            .field("name", &self.port.name())
            .field("protocol", &self.protocol())
            .finish()
    }
}
