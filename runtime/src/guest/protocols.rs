//! What a session type allows an outside party to do.

use std::sync::{Arc, Mutex};

use spiplus_compiler::Name;
use spiplus_compiler::code::Code;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Label;
use spiplus_compiler::types::{DataType, Shape, Ty, Types};
use spiplus_trace::{Action, Payload, Step};

use crate::sync::lock;

/// What the active party of a step says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Say {
    Data(Data),
    /// One end of a new channel.
    Endpoint,
    Label(Name),
    Close,
    Some,
    None,
    Request,
}

impl Say {
    /// What was said in `step`, if it is a synchronisation.
    pub(super) fn of(step: &Step) -> Option<Self> {
        Some(match (step.action, &step.payload) {
            (Action::Send, Some(Payload::Value(data))) => Self::Data(data.clone()),
            (Action::Send, _) => Self::Endpoint,
            (Action::Select, Some(Payload::Label(label))) => Self::Label(label.clone()),
            (Action::Close, _) => Self::Close,
            (Action::Some, _) => Self::Some,
            (Action::None, _) => Self::None,
            (Action::Request, _) => Self::Request,
            _ => return None,
        })
    }
}

/// The types of a program. Unfolding a generic type adds to them, so a run with guests has a copy.
pub(crate) struct Protocols {
    code: Arc<Code>,
    types: Mutex<Option<Types>>,
}

impl Protocols {
    pub fn new(code: Arc<Code>) -> Self {
        Self { code, types: Mutex::new(None) }
    }

    fn with_types<T>(&self, task: impl FnOnce(&mut Types) -> T) -> T {
        task(lock(&self.types).get_or_insert_with(|| self.code.program.types.clone()))
    }

    pub fn shape(&self, ty: Ty) -> Shape {
        self.with_types(|types| types.shape(ty))
    }

    pub fn show(&self, ty: Ty) -> String {
        self.with_types(|types| types.show_unfolded(ty))
    }

    /// The label called `name`, if an endpoint of type `ty` may select it.
    pub(super) fn label(&self, ty: Ty, name: &str) -> Option<Label> {
        let Shape::Select(arms) = self.shape(ty) else { return None };
        let labels = &self.code.program.types.labels;
        arms.iter().map(|(label, _)| label).find(|&label| labels[label] == name)
    }

    /// Whether an endpoint of type `ty` may say that.
    pub fn allows(&self, ty: Ty, say: &Say) -> bool {
        match (self.shape(ty), say) {
            (Shape::Send { payload, .. }, Say::Data(data)) => {
                matches!(self.shape(payload), Shape::Data(wanted) if Some(&wanted) == DataType::of_scalar(data).as_ref())
            }
            (Shape::Send { payload, .. }, Say::Endpoint) => {
                !matches!(self.shape(payload), Shape::Data(_))
            }
            (_, Say::Label(name)) => self.label(ty, name).is_some(),
            (Shape::Close, Say::Close)
            | (Shape::Maybe(_), Say::Some | Say::None)
            | (Shape::Client(_), Say::Request) => true,
            _ => false,
        }
    }

    pub fn is_passive(&self, ty: Ty) -> bool {
        matches!(
            self.shape(ty),
            Shape::Recv { .. }
                | Shape::Offer(_)
                | Shape::Wait
                | Shape::Expect(_)
                | Shape::Server(_)
        )
    }
}
