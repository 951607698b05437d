//! The session types in generated programs.

use std::rc::Rc;

use super::data_type::DataType;

#[derive(PartialEq)]
pub enum Shape {
    Close,
    SendData(DataType, Type),
    Send(Type, Type),
    Select([Type; 2]),
    Maybe(Type),
    Server(Type),
}

#[derive(Clone, PartialEq)]
pub struct Type {
    pub shape: Rc<Shape>,
    pub is_dual: bool,
}

impl Type {
    pub fn new(shape: Shape) -> Self {
        Self { shape: Rc::new(shape), is_dual: false }
    }

    pub fn dual_if(&self, flip: bool) -> Self {
        Self { shape: self.shape.clone(), is_dual: self.is_dual != flip }
    }

    pub fn is_client(&self) -> bool {
        self.is_dual && matches!(*self.shape, Shape::Server(_))
    }

    pub fn text(&self) -> String {
        let positive = match &*self.shape {
            Shape::Close => "close".into(),
            Shape::SendData(payload, next) => format!("send {payload}; {}", next.text()),
            Shape::Send(payload, next) => format!("send {}; {}", payload.text(), next.text()),
            Shape::Select([a, b]) => format!("select {{ a: {}, b: {} }}", a.text(), b.text()),
            Shape::Maybe(inner) => format!("maybe {}", inner.text()),
            Shape::Server(inner) => format!("server {}", inner.text()),
        };
        format!("({}{positive})", if self.is_dual { "~" } else { "" })
    }
}
