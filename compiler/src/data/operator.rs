//! The unary and binary operators.

use super::Data;
use super::fault::Fault;
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Concat,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl UnaryOp {
    pub fn apply(self, operand: &Data) -> Result<Data, Fault> {
        match (self, operand) {
            (Self::Negate, Data::Int(number)) => {
                number.checked_neg().map(Data::Int).ok_or(Fault::Overflow)
            }
            (Self::Not, Data::Bool(truth)) => Ok(Data::Bool(!truth)),
            _ => unreachable!("the checker gives an operator only its own type"),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "!",
        }
    }
}

impl BinaryOp {
    /// The value of the left operand that makes the right one unnecessary.
    pub fn short_circuits_on(self) -> Option<bool> {
        match self {
            Self::Or => Some(true),
            Self::And => Some(false),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn apply(self, left: &Data, right: &Data) -> Result<Data, Fault> {
        match (left, right) {
            (&Data::Int(a), &Data::Int(b)) => self.on_integers(a, b),
            _ => self.on_others(left, right),
        }
    }

    #[inline(always)]
    fn on_integers(self, a: i64, b: i64) -> Result<Data, Fault> {
        let exact = match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide | Self::Remainder if b == 0 => return Err(Fault::DivisionByZero),
            Self::Divide => a.checked_div(b),
            Self::Remainder => a.checked_rem(b),
            _ => return Ok(Data::Bool(self.compare(a, b))),
        };
        exact.map_or(Err(Fault::Overflow), |number| Ok(Data::Int(number)))
    }

    #[inline(never)]
    fn on_others(self, left: &Data, right: &Data) -> Result<Data, Fault> {
        match (self, left, right) {
            (Self::Or, Data::Bool(a), Data::Bool(b)) => Ok(Data::Bool(*a || *b)),
            (Self::And, Data::Bool(a), Data::Bool(b)) => Ok(Data::Bool(*a && *b)),
            (Self::Concat, Data::Str(a), Data::Str(b)) => concat(a, b),
            (Self::Concat, ..) => left.clone().concat(right.clone()),
            _ => Ok(Data::Bool(self.compare(left, right))),
        }
    }

    #[inline(always)]
    fn compare<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            _ => unreachable!("the checker gives an operator only its own types"),
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Concat => "++",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        }
    }
}

fn concat(left: &str, right: &str) -> Result<Data, Fault> {
    if left.len() + right.len() > limits::STRING_BYTES {
        return Err(Fault::StringTooLong);
    }
    Ok(Data::Str([left, right].concat().into()))
}
