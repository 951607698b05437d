//! A struct for each state of a session, whose methods consume it, and one for each mailbox.

use spiplus_compiler::Name;

use super::data::Types;
use super::items::{self, Method};
use crate::comments::Docs;
use crate::error::Error;
use crate::model::{Data, Mailbox, State, Step};
use crate::names::Scope;
use crate::text::Text;

/// A step that consumes its state.
fn step(docs: &str, name: &str, result: &str, body: &str) -> Method {
    Method {
        docs: docs.into(),
        head: format!("async fn {name}"),
        params: vec!["mut self".into()],
        result: result.into(),
        body: body.into(),
    }
}

/// A step that is one call with no result, and then goes on as `next`.
fn step_to(docs: &str, name: &str, call: &str, next: &str) -> Method {
    step(docs, name, next, &format!("self.0.{call}.await?;\nOk({next}(self.0))"))
}

impl Method {
    fn with_param(mut self, param: String) -> Self {
        self.params.push(param);
        self
    }

    fn on(mut self, receiver: &str) -> Self {
        self.params[0] = receiver.into();
        self
    }
}

fn value_param(types: &Types, data: &Data) -> Result<String, Error> {
    Ok(format!("value: {}", if let Data::Str = data { "&str".into() } else { types.name(data)? }))
}

pub fn state(out: &mut Text, types: &Types, scope: &mut Scope, state: &State) -> Result<(), Error> {
    let State { title, docs, fingerprint, step } = state;
    items::begin(out, docs);
    out.add(0, "#[derive(Debug)]");
    if !matches!(step, Step::Client(_)) {
        out.add(0, "#[must_use = \"the session is not over\"]");
    }
    out.add(0, format!("pub struct {title}(Endpoint);"));
    out.add(0, format!("wraps!({title}, Endpoint, \"{fingerprint}\");"));
    let methods = match step {
        Step::Offer(arms) => vec![offer(out, title, &scope.title(&format!("{title} Label")), arms)],
        _ => methods(types, step)?,
    };
    items::methods(out, title, &methods);
    Ok(())
}

fn methods(types: &Types, of: &Step) -> Result<Vec<Method>, Error> {
    Ok(match of {
        Step::Close => vec![step("Ends the session.", "close", "()", "self.0.close().await")],
        Step::Wait => vec![step("Waits for the end.", "wait", "()", "self.0.wait().await")],
        Step::Send { data, next } => {
            let send = step_to("Sends data.", "send", "send(Value::encode(&value)?)", next);
            vec![send.with_param(value_param(types, data)?)]
        }
        Step::Recv { data, next } => {
            let body =
                format!("let value = self.0.recv().await?.decode()?;\nOk((value, {next}(self.0)))");
            vec![step("Receives data.", "recv", &format!("({}, {next})", types.name(data)?), &body)]
        }
        Step::SendEndpoint { sent, kept, next } => {
            let body =
                format!("let kept = {kept}(self.0.send_new().await?);\nOk((kept, {next}(self.0)))");
            let docs = "Sends one end of a new channel, and gives the other.";
            let send = step_to("Sends an endpoint.", "send", "send_endpoint(&mut sent.0)", next);
            vec![
                step(docs, "send_new", &format!("({kept}, {next})"), &body),
                send.with_param(format!("mut sent: {sent}")),
            ]
        }
        Step::RecvEndpoint { received, next } => {
            let body = format!(
                "let received = {received}(self.0.recv_endpoint().await?);\n\
                 Ok((received, {next}(self.0)))"
            );
            vec![step("Receives an endpoint.", "recv", &format!("({received}, {next})"), &body)]
        }
        Step::Select(arms) => {
            let mut scope = Scope::new("");
            let selects = arms.iter().map(|(label, next)| {
                let name = scope.member(&format!("select {label}"));
                step_to(&format!("Picks `{label}`."), &name, &format!("select({label:?})"), next)
            });
            selects.collect()
        }
        Step::Offer(_) => Vec::new(),
        Step::Maybe(next) => vec![
            step_to("Goes on.", "some", "some()", next),
            step("Cancels the session, as dropping does.", "none", "()", "self.0.none().await"),
        ],
        Step::Expect(next) => {
            let body = format!(
                "let goes_on = self.0.expect().await?;\nOk(goes_on.then(|| {next}(self.0)))"
            );
            let docs = "Gives `None` if the other side cancels the session.";
            vec![step(docs, "expect", &format!("Option<{next}>"), &body)]
        }
        Step::Server(session) => {
            let body = format!("let session = self.0.accept().await?;\nOk(session.map({session}))");
            let docs = "Gives the session of the next request, or `None` when no client is left.";
            vec![step(docs, "accept", &format!("Option<{session}>"), &body).on("&mut self")]
        }
        Step::Client(session) => {
            let body = format!("self.0.request().await.map({session})");
            vec![step("Opens a session.", "request", session, &body).on("&mut self")]
        }
    })
}

/// Declares the enum `labels`, and gives the method that returns it.
fn offer(out: &mut Text, state: &str, labels: &str, arms: &[(Name, String)]) -> Method {
    items::begin(out, &vec![format!("What the other side picks at [`{state}`].")]);
    out.add(0, "#[derive(Debug)]\n#[must_use = \"the session is not over\"]");
    out.add(0, format!("pub enum {labels} {{"));
    let (mut scope, mut body) = (Scope::new("Self"), Text::default());
    body.add(0, format!("use {labels} as label;"));
    body.add(0, "match self.0.offer().await?.as_str() {");
    for (label, next) in arms {
        let variant = scope.title(label);
        out.add(1, format!("/// `{label}`\n{variant}({next}),"));
        body.add(1, format!("{label:?} => Ok(label::{variant}({next}(self.0))),"));
    }
    body.add(1, "other => unreachable!(\"the type was checked, and has no `{other}`\"),");
    body.add(0, "}");
    out.add(0, "}");
    step("Waits for the other side to pick a label.", "offer", labels, &body.finish())
}

pub fn mailbox(out: &mut Text, types: &Types, mailbox: &Mailbox) -> Result<(), Error> {
    let Mailbox { title, docs, message, fingerprint } = mailbox;
    items::begin(out, docs);
    out.add(0, format!("#[derive(Clone, Debug)]\npub struct {title}(Mailbox);"));
    out.add(0, format!("wraps!({title}, Mailbox, \"{fingerprint}\");"));
    let post = Method {
        docs: "Adds a message at the back.".into(),
        head: "fn post".into(),
        params: vec!["&self".into(), value_param(types, message)?],
        result: "()".into(),
        body: "self.0.post(Value::encode(&value)?)".into(),
    };
    let docs = "Waits for a message, and removes the one at the front.";
    let take = step(docs, "take", &types.name(message)?, "self.0.take().await?.decode()");
    items::methods(out, title, &[post, take.on("&self")]);
    items::begin(out, &Docs::new());
    out.add(0, format!("impl {title} {{"));
    out.add(1, "/// What stands for it in a message, such as an address to reply to.");
    out.add(1, "pub fn name(&self) -> MailboxName {\n    self.0.name()\n}");
    out.add(0, "}");
    Ok(())
}
