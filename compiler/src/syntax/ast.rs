//! The syntax tree of `.spi` files, with names still unresolved.
//!
//! Nodes live in arenas, so a deep tree drops without recursion.

use index_vec::{IndexVec, define_index_type};

use crate::data::{BinaryOp, Data, Flaws, UnaryOp};
use crate::source::{Name, Span};

define_index_type! { pub struct TypeId = u32; }
define_index_type! { pub struct ProcessId = u32; }
define_index_type! { pub struct ExprId = u32; }
define_index_type! { pub struct PatternId = u32; }

#[derive(Default)]
pub struct Ast {
    pub declarations: Vec<Declaration>,
    pub types: IndexVec<TypeId, Type>,
    pub processes: IndexVec<ProcessId, Process>,
    pub exprs: IndexVec<ExprId, Expr>,
    pub patterns: IndexVec<PatternId, Placed<Pattern>>,
    /// An import could not be read. Undefined names are then not reported: they may be in it.
    pub lacks_an_import: bool,
}

/// A name or a label. It is empty where one is missing.
#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

pub enum Declaration {
    Import(Import),
    Type(TypeDeclaration),
    Data(DataDeclaration),
    Function(FunctionDeclaration),
    Proc(ProcDeclaration),
}

pub struct Import {
    pub path: String,
    pub span: Span,
}

pub struct TypeDeclaration {
    pub name: Ident,
    pub type_params: Vec<Ident>,
    pub body: TypeId,
    pub span: Span,
}

pub struct DataDeclaration {
    pub name: Ident,
    pub type_params: Vec<Ident>,
    pub variants: Vec<Variant>,
    pub span: Span,
    /// A syntax error may have hidden constructors or fields.
    pub is_broken: bool,
}

pub struct Variant {
    pub name: Ident,
    pub fields: Vec<(Ident, TypeId)>,
}

pub struct FunctionDeclaration {
    pub name: Ident,
    pub type_params: Vec<Ident>,
    pub params: Vec<(Ident, TypeId)>,
    pub result: TypeId,
    pub body: ExprId,
    pub span: Span,
    pub error_in: ErrorIn,
}

pub struct ProcDeclaration {
    pub name: Ident,
    pub type_params: Vec<Ident>,
    pub params: Vec<(Ident, TypeId)>,
    pub body: ProcessId,
    pub span: Span,
    pub error_in: ErrorIn,
}

/// The part of a proc or a function that has a syntax error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ErrorIn {
    Nothing,
    Signature,
    Body,
}

pub struct Type {
    pub form: TypeForm,
    pub span: Span,
}

/// Which of two dual forms is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    /// `send`, `select`, `close`, `maybe`, `server`.
    Positive,
    /// `recv`, `offer`, `wait`, `expect`, `client`.
    Negative,
}

pub enum TypeForm {
    Int,
    Str,
    Bool,
    Close(Polarity),
    /// `send A; recv B; ...; C`
    Messages(Vec<Message>, TypeId),
    Select(Polarity, Vec<(Ident, TypeId)>),
    Maybe(Polarity, TypeId),
    Server(Polarity, TypeId),
    Dual(TypeId),
    Named(Ident, Vec<TypeId>),
    Tuple(Vec<TypeId>),
    Group(TypeId),
    Hole,
}

pub struct Message {
    pub polarity: Polarity,
    pub payload: TypeId,
    pub span: Span,
}

/// A sequence of prefixes and the form that ends it.
pub struct Process {
    pub prefixes: Vec<Placed<Prefix>>,
    pub end: Placed<End>,
}

pub struct Placed<Form> {
    pub form: Form,
    /// Starts at the keyword.
    pub span: Span,
}

impl Process {
    pub fn span(&self) -> Span {
        self.prefixes.first().map_or(self.end.span, |first| first.span.to(self.end.span))
    }
}

pub enum Prefix {
    Send { on: Ident, value: ExprId },
    Recv { on: Ident, pattern: PatternId },
    Select { on: Ident, label: Ident },
    Wait { on: Ident },
    Some { on: Ident },
    Expect { on: Ident, stated: Option<Vec<Ident>> },
    Serve { on: Ident, binder: Ident },
    Request { on: Ident, binder: Ident },
    Print { values: Vec<ExprId> },
    Assert { condition: ExprId, message: Vec<ExprId> },
    Let(Binding),
    Choose(Binding),
    After { delay: ExprId },
    Share { resources: Vec<Ident>, aliases: Vec<Ident> },
    Mailbox { flaws: Flaws, binder: Ident, count: Option<ExprId>, annotation: Option<TypeId> },
    Post { value: ExprId, to: ExprId },
    Take(Binding),
    Idle,
    Progress { values: Vec<ExprId> },
}

pub enum End {
    Done,
    Parallel(Vec<ProcessId>),
    Choice(Vec<ProcessId>),
    Group(ProcessId),
    /// The first part has one end of the channel, and the other parts together have the other.
    New {
        binder: Ident,
        annotation: Option<TypeId>,
        parts: Vec<ProcessId>,
    },
    SendNew {
        on: Ident,
        binder: Ident,
        parts: Vec<ProcessId>,
    },
    Link(Ident, Ident),
    Offer {
        on: Ident,
        arms: Vec<(Ident, ProcessId)>,
    },
    Close {
        on: Ident,
    },
    None {
        on: Ident,
    },
    ExpectElse {
        on: Ident,
        available: ProcessId,
        failed: ProcessId,
    },
    TakeElse {
        take: Placed<Binding>,
        taken: ProcessId,
        otherwise: ProcessId,
    },
    /// An `else if` chain.
    If {
        cases: Vec<Placed<Case<ProcessId>>>,
        otherwise: ProcessId,
    },
    Match(Match<ProcessId>),
    For {
        each: Placed<Binding>,
        body: ProcessId,
    },
    Call {
        callee: Ident,
        args: Vec<ExprId>,
    },
    Hole,
}

/// One `if` of a chain, in a process or in an expression.
pub struct Case<Body> {
    pub condition: ExprId,
    pub then: Body,
}

/// `pattern = value`, `pattern in value`, or `pattern from value`.
#[derive(Clone, Copy)]
pub struct Binding {
    pub pattern: PatternId,
    pub value: ExprId,
}

pub struct Match<Body> {
    /// The keyword and the subject.
    pub head: Span,
    pub subject: ExprId,
    pub arms: Vec<Arm<Body>>,
}

pub struct Arm<Body> {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub then: Body,
}

/// `value`, or `field: value`.
pub struct Argument<Value> {
    pub field: Option<Ident>,
    pub value: Value,
}

pub struct Expr {
    pub form: ExprForm,
    pub span: Span,
}

pub enum ExprForm {
    Literal(Data),
    /// A variable, or a constructor with no fields.
    Name(Ident),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Range(ExprId, ExprId),
    Index(ExprId, ExprId),
    Field(ExprId, Ident),
    Tuple(Vec<ExprId>),
    List(Vec<ExprId>),
    Comprehension {
        element: ExprId,
        each: Binding,
        test: Option<ExprId>,
    },
    /// A call or a construction. `base` is what follows a `..`.
    Apply {
        callee: Ident,
        args: Vec<Argument<ExprId>>,
        base: Option<ExprId>,
    },
    /// An `else if` chain.
    If {
        cases: Vec<Placed<Case<ExprId>>>,
        otherwise: ExprId,
    },
    /// A run of `let`s, and the value after them.
    Let(Vec<Placed<Binding>>, ExprId),
    Match(Match<ExprId>),
    Group(ExprId),
    Hole,
}

pub enum Pattern {
    /// `_`, a name to bind, or a constructor with no fields.
    Name(Ident),
    Literal(Data),
    Tuple(Vec<PatternId>),
    /// `is_open` says that a `..` stands for the other fields.
    Construct {
        name: Ident,
        args: Vec<Argument<PatternId>>,
        is_open: bool,
    },
    List {
        first: Vec<PatternId>,
        rest: Option<PatternId>,
    },
    Hole,
}
