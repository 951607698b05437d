//! Names the endpoints of a translation, and remembers what each is for.

use rustc_hash::FxHashMap;

use crate::program::{Failure, Form, Program};
use crate::source::Name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// An alias, or the whole bag of a variable.
    Variable,
    Function,
    Bag,
    Linear,
    Slots,
    Resource,
    /// Tells a function whether its bag is used up.
    Empty,
    /// One session with the server of the slots.
    Copy,
}

/// Each endpoint's role, and the variable of the term that it belongs to.
#[derive(Default)]
pub(super) struct Endpoints(FxHashMap<String, (Option<Name>, Role)>);

impl Endpoints {
    pub fn fresh(&mut self, variable: Option<&Name>, role: Role) -> String {
        let word = match role {
            Role::Variable => None,
            Role::Function => Some("fun"),
            Role::Bag => Some("bag"),
            Role::Linear => Some("linear"),
            Role::Slots => Some("slots"),
            Role::Resource => Some("resource"),
            Role::Empty => Some("empty"),
            Role::Copy => Some("copy"),
        };
        let stem = itertools::join(variable.map(Name::as_str).into_iter().chain(word), "_");
        let name = format!("{stem}_{}", self.0.len() + 1);
        self.0.insert(name.clone(), (variable.cloned(), role));
        name
    }
}

/// Gives the variables of a compiled translation the paper's letters, which need not differ.
pub(super) fn shorten(program: &mut Program, endpoints: &Endpoints) {
    for variable in &mut program.variables {
        if variable.name == "result" {
            variable.name = "u".into();
        }
        let Some((owner, role)) = endpoints.0.get(variable.name.as_str()) else { continue };
        let owner = owner.as_deref().unwrap_or("x");
        variable.name = match role {
            Role::Variable | Role::Bag => owner.into(),
            Role::Linear => format!("{owner}ˡ").into(),
            Role::Slots => format!("{owner}!").into(),
            Role::Function => "v".into(),
            Role::Resource => "z".into(),
            Role::Empty => "y".into(),
            Role::Copy => "w".into(),
        };
    }
}

/// Does what the checker would: an `expect` cancels all that it holds but the clients of slots.
pub(super) fn spare_slots(program: &mut Program, known: &Endpoints) {
    for node in &mut program.nodes {
        if let Form::Expect { failure: Failure::Cancel { endpoints, .. }, .. } = &mut node.form {
            endpoints.retain(|&var| {
                !matches!(known.0.get(program.variables[var].name.as_str()), Some((_, Role::Slots)))
            });
        }
    }
}
