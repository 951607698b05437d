//! What a session type allows an outside party to do.

use std::sync::{Arc, Mutex};

use spiplus_compiler::Name;
use spiplus_compiler::code::Code;
use spiplus_compiler::data::Data;
use spiplus_compiler::program::Label;
use spiplus_compiler::types::{Shape, Ty, Types};
use spiplus_trace::{Action, Payload, Step};

use super::standing::Standings;
use crate::channel::Role;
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

/// The types of a program. Unfolding a generic type adds to them, so a run with guests has a copy.
pub(crate) struct Protocols {
    code: Arc<Code>,
    types: Mutex<Option<Types>>,
    standings: Standings,
}

impl Protocols {
    pub fn new(code: Arc<Code>) -> Self {
        Self { code, types: Mutex::new(None), standings: Standings::default() }
    }

    pub fn standings(&self) -> &Standings {
        &self.standings
    }

    /// The role of an endpoint of type `ty` in its next step.
    pub fn role(&self, ty: Ty) -> Role {
        if self.is_passive(ty) { Role::Passive } else { Role::Active }
    }

    pub fn with_types<T>(&self, task: impl FnOnce(&mut Types) -> T) -> T {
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

    /// What an endpoint of type `ty` said in `step`, if its type allows that.
    pub(super) fn said_in(&self, ty: Ty, step: &Step) -> Option<Say> {
        let say = match (step.action, &step.payload, self.shape(ty)) {
            (Action::Send, Some(said), Shape::Send { payload, .. }) => {
                Say::Data(self.with_types(|types| said.value_of_type(types, payload))?)
            }
            (Action::Send, None, _) => Say::Endpoint,
            (Action::Select, Some(Payload::Label(label)), _) => Say::Label(label.clone()),
            (Action::Close, ..) => Say::Close,
            (Action::Some, ..) => Say::Some,
            (Action::None, ..) => Say::None,
            (Action::Request, ..) => Say::Request,
            _ => return None,
        };
        self.allows(ty, &say).then_some(say)
    }

    /// Whether an endpoint of type `ty` may say that.
    pub fn allows(&self, ty: Ty, say: &Say) -> bool {
        match (self.shape(ty), say) {
            (Shape::Send { payload, .. }, Say::Data(data)) => {
                self.with_types(|types| types.admits(payload, data))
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
        is_passive(&self.shape(ty))
    }
}

/// Whether an endpoint of this shape listens in its next step.
pub(crate) fn is_passive(shape: &Shape) -> bool {
    matches!(
        shape,
        Shape::Recv { .. } | Shape::Offer(_) | Shape::Wait | Shape::Expect(_) | Shape::Server(_)
    )
}
