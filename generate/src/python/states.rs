//! A class for each state of a session, with a method for each step that it allows.

use spiplus_compiler::Name;

use super::data::name;
use super::items::{RESERVED, docstring, quoted};
use crate::model::{State, Step};
use crate::names::Scope;
use crate::text::Text;

fn method(out: &mut Text, docs: &str, signature: &str, body: &str) {
    out.gap(1);
    out.add(1, format!("def {signature}:"));
    docstring(out, 2, &[docs.into()]);
    out.add(2, body);
}

/// A step that is one call with no result, and then goes on as `next`.
fn step_to(out: &mut Text, docs: &str, head: &str, call: &str, next: &str) {
    let body = format!("self.{call}\nreturn self._then({next})");
    method(out, docs, &format!("{head} -> {next}"), &body);
}

/// A step that gives what `call` does, of type `given`, and goes on as `next`.
fn step_giving(out: &mut Text, docs: &str, name: &str, (call, given): (&str, &str), next: &str) {
    let body = format!("return self.{call}, self._then({next})");
    method(out, docs, &format!("{name}(self) -> tuple[{given}, {next}]"), &body);
}

pub fn state(out: &mut Text, State { title, docs, fingerprint, step }: &State) {
    out.gap(2);
    out.add(0, format!("class {title}(_State):"));
    docstring(out, 1, docs);
    out.gap(1);
    out.add(1, format!("_fingerprint = \"{fingerprint}\""));
    match step {
        Step::Close => {
            method(out, "Ends the session.", "close(self) -> None", "self._say(\"close\")");
        }
        Step::Wait => method(out, "Waits for the end.", "wait(self) -> None", "self._hear()"),
        Step::Send { data, next } => {
            let head = format!("send(self, value: {})", name(data));
            step_to(out, "Sends data.", &head, &format!("_send({title}.send, value)"), next);
        }
        Step::Recv { data, next } => {
            let call = format!("_recv({title}.recv)");
            step_giving(out, "Receives data.", "recv", (&call, &name(data)), next);
        }
        Step::SendEndpoint { kept, next, .. } => {
            let docs = "Sends one end of a new channel, and gives the other.";
            step_giving(out, docs, "send_new", (&format!("_open(\"send\", {kept})"), kept), next);
        }
        Step::RecvEndpoint { received, next } => {
            let call = format!("_gain({received})");
            step_giving(out, "Receives an endpoint.", "recv", (&call, received), next);
        }
        Step::Select(arms) => {
            let mut scope = Scope::new(RESERVED);
            for (label, next) in arms {
                let head = format!("{}(self)", scope.member(&format!("select {label}")));
                let call = format!("_say(\"select\", label={})", quoted(label));
                step_to(out, &format!("Picks `{label}`."), &head, &call, next);
            }
        }
        Step::Offer(arms) => offer(out, title, arms),
        Step::Maybe(next) => {
            step_to(out, "Goes on.", "some(self)", "_say(\"some\")", next);
            method(out, "Cancels the session.", "none(self) -> None", "self._say(\"none\")");
        }
        Step::Expect(next) => method(
            out,
            "Gives `None` if the other side cancels the session.",
            &format!("expect(self) -> {next} | None"),
            &format!("return self._then({next}) if self._hear()[\"action\"] == \"some\" else None"),
        ),
        Step::Server(session) => method(
            out,
            "Gives the next request's session, or `None` once every session is over.",
            &format!("accept(self) -> {session} | None"),
            &format!("return self._accept({session})"),
        ),
        Step::Client(session) => {
            let body = format!("return self._open(\"request\", {session})");
            method(out, "Opens a session.", &format!("request(self) -> {session}"), &body);
            method(out, "Lets the server go.", "release(self) -> None", "self._say(\"release\")");
        }
    }
}

fn offer(out: &mut Text, title: &str, arms: &[(Name, String)]) {
    let (mut scope, mut body, mut classes) = (Scope::new(RESERVED), Text::default(), Vec::new());
    // A label's class must not hide its state from the method's annotation.
    scope.title(title);
    body.add(0, "label = self._hear()[\"label\"]");
    for (label, next) in arms {
        let class = scope.title(label);
        out.gap(1);
        out.add(1, format!("@dataclasses.dataclass(frozen=True)\nclass {class}:"));
        out.add(2, format!("next: {next}"));
        body.add(0, format!("if label == {}:", quoted(label)));
        body.add(1, format!("return self.{class}(self._then({next}))"));
        classes.push(format!("{title}.{class}"));
    }
    body.add(0, "raise ProtocolError(f\"the run picked `{label}`, which this type lacks\")");
    let result = if classes.is_empty() { "typing.NoReturn".into() } else { classes.join(" | ") };
    let docs = "Waits for the other side to pick a label.";
    method(out, docs, &format!("offer(self) -> {result}"), &body.finish());
}
