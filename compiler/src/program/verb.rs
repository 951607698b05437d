//! The kinds of prefix without their operands, as messages and traces name them.

/// The kind of a prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verb {
    Send,
    Recv,
    Select,
    Offer,
    Close,
    Wait,
    Some,
    None,
    Expect,
    Serve,
    Request,
    Link,
    Print,
    After,
    Post,
    Take,
    Idle,
    Progress,
    /// Not a keyword: it describes a thread whose expression or assertion has failed.
    Fault,
}

impl Verb {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Recv => "recv",
            Self::Select => "select",
            Self::Offer => "offer",
            Self::Close => "close",
            Self::Wait => "wait",
            Self::Some => "some",
            Self::None => "none",
            Self::Expect => "expect",
            Self::Serve => "serve",
            Self::Request => "request",
            Self::Link => "link",
            Self::Print => "print",
            Self::After => "after",
            Self::Post => "post",
            Self::Take => "take",
            Self::Idle => "idle",
            Self::Progress => "progress",
            Self::Fault => "fault",
        }
    }
}
