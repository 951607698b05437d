//! What a generated module has in it, whatever its language. A `title` is the name of a type there.

use spiplus_compiler::Name;
use spiplus_compiler::typed::Fingerprint;

use crate::comments::Docs;
use crate::names::Scope;

pub struct Model {
    /// The name of the program's file.
    pub file: String,
    pub data: Vec<Declared>,
    pub states: Vec<State>,
    pub mailboxes: Vec<Mailbox>,
    pub aliases: Vec<Alias>,
    /// It has all the titles.
    pub scope: Scope,
}

pub enum Data {
    Int,
    Str,
    Bool,
    Tuple(Vec<Data>),
    List(Box<Data>),
    Set(Box<Data>),
    Map(Box<[Data; 2]>),
    Option(Box<Data>),
    /// A mailbox inside a message.
    MailboxName,
    Declared(String),
}

/// A `data` declaration, with its type arguments filled in.
pub struct Declared {
    pub title: String,
    pub docs: Docs,
    pub variants: Vec<Variant>,
}

pub struct Variant {
    pub name: Name,
    pub docs: Docs,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub name: Name,
    pub docs: Docs,
    pub data: Data,
}

pub struct State {
    pub title: String,
    pub docs: Docs,
    pub fingerprint: Fingerprint,
    pub step: Step,
}

/// What a state does. Each string is the title of a state.
pub enum Step {
    Close,
    Wait,
    Send { data: Data, next: String },
    Recv { data: Data, next: String },
    SendEndpoint { sent: String, kept: String, next: String },
    RecvEndpoint { received: String, next: String },
    Select(Vec<(Name, String)>),
    Offer(Vec<(Name, String)>),
    Maybe(String),
    Expect(String),
    Server(String),
    Client(String),
}

/// A mailbox parameter of a proc.
pub struct Mailbox {
    pub title: String,
    pub docs: Docs,
    pub message: Data,
    pub fingerprint: Fingerprint,
}

pub struct Alias {
    pub title: String,
    pub docs: Docs,
    pub target: Target,
}

pub enum Target {
    State(String),
    Data(Data),
}
