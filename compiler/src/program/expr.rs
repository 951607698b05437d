//! The forms of the expressions and patterns in a program.
//!
//! They refer to each other by index, so nothing recurses to drop them. The parts of an expression
//! are evaluated in the order in which [`ExprForm::parts`] lists them.

use index_vec::define_index_type;

use crate::data::{BinaryOp, Builtin, Data, UnaryOp};
use crate::source::{Name, Span};
use crate::types::VariantId;

define_index_type! { pub struct ExprId = u32; }
define_index_type! { pub struct PatternId = u32; }
define_index_type! { pub struct FunctionId = u32; }
define_index_type! {
    /// One binding of a name. An endpoint keeps its variable all along its protocol.
    pub struct Var = u32;
}

#[derive(Debug)]
pub struct Expr {
    pub form: ExprForm,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprForm {
    /// An `int`, a `str` or a `bool`.
    Literal(Data),
    Variable(Var),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    Tuple(Vec<ExprId>),
    List(Vec<ExprId>),
    /// With all its fields, in the order of their declaration.
    Construct(VariantId, Vec<ExprId>),
    /// `Line(..base, length: 4)`. Each changed field comes with its position.
    Update {
        variant: VariantId,
        base: ExprId,
        fields: Vec<(usize, ExprId)>,
    },
    /// `span` is the place of the name.
    Field {
        of: ExprId,
        name: Name,
        span: Span,
    },
    /// With as many arguments as it takes.
    Builtin(Builtin, Vec<ExprId>),
    Call(FunctionId, Vec<ExprId>),
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Let {
        pattern: PatternId,
        value: ExprId,
        body: ExprId,
    },
    Match {
        subject: ExprId,
        cases: Vec<Case<ExprId>>,
    },
    /// `[element for pattern in source if test]`.
    Comprehension {
        pattern: PatternId,
        source: ExprId,
        test: Option<ExprId>,
        element: ExprId,
    },
    /// Stands for an expression that could not be resolved. It has any type, and its parts are
    /// still checked.
    Hole(Vec<ExprId>),
}

/// An arm of a `match`.
#[derive(Debug)]
pub struct Case<T> {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub then: T,
}

#[derive(Debug)]
pub struct Pattern {
    pub form: PatternForm,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternForm {
    /// `_`.
    Any,
    Bind(Var),
    Literal(Data),
    Tuple(Vec<PatternId>),
    /// With all its fields, in the order of their declaration.
    Construct(VariantId, Vec<PatternId>),
    /// `[a, b]`, or `[a, b, ..rest]`.
    List {
        first: Vec<PatternId>,
        rest: Option<PatternId>,
    },
    /// Stands for a pattern that could not be resolved. Its parts still bind their variables.
    Hole(Vec<PatternId>),
}

impl ExprForm {
    pub fn parts(&self) -> Vec<ExprId> {
        match self {
            Self::Literal(_) | Self::Variable(_) => Vec::new(),
            Self::Unary(_, part) | Self::Field { of: part, .. } => vec![*part],
            Self::Binary(_, left, right) => vec![*left, *right],
            Self::Tuple(parts)
            | Self::List(parts)
            | Self::Construct(_, parts)
            | Self::Builtin(_, parts)
            | Self::Call(_, parts)
            | Self::Hole(parts) => parts.clone(),
            Self::Update { base, fields, .. } => {
                [*base].into_iter().chain(fields.iter().map(|&(_, value)| value)).collect()
            }
            Self::If { condition, then, otherwise } => vec![*condition, *then, *otherwise],
            Self::Let { value, body, .. } => vec![*value, *body],
            Self::Match { subject, cases } => {
                let arms = cases.iter().flat_map(|case| case.guard.into_iter().chain([case.then]));
                [*subject].into_iter().chain(arms).collect()
            }
            Self::Comprehension { source, test, element, .. } => {
                [*source].into_iter().chain(*test).chain([*element]).collect()
            }
        }
    }

    /// The patterns that this form itself has.
    pub fn patterns(&self) -> Vec<PatternId> {
        match self {
            Self::Let { pattern, .. } | Self::Comprehension { pattern, .. } => vec![*pattern],
            Self::Match { cases, .. } => cases.iter().map(|case| case.pattern).collect(),
            _ => Vec::new(),
        }
    }
}

impl PatternForm {
    pub fn parts(&self) -> Vec<PatternId> {
        match self {
            Self::Any | Self::Bind(_) | Self::Literal(_) => Vec::new(),
            Self::Tuple(parts) | Self::Construct(_, parts) | Self::Hole(parts) => parts.clone(),
            Self::List { first, rest } => first.iter().copied().chain(*rest).collect(),
        }
    }
}
