//! Which parameters of the first proc are bound to which names.

use spiplus_compiler::Program;
use spiplus_compiler::program::{ProcId, Var};
use spiplus_compiler::types::{DataType, Shape, Ty, Types};

use crate::address::token;

/// Each is a parameter, and its name or names.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    pub served: Vec<(String, String)>,
    pub connected: Vec<(String, String)>,
    pub mailboxes: Vec<(String, Vec<String>)>,
    /// The parameters among `mailboxes` that Rust code takes from.
    pub owned: Vec<String>,
}

/// A parameter that is bound as a mailbox, or as a list of them.
pub(crate) struct MailboxParameter<'a> {
    pub parameter: &'a str,
    pub var: Var,
    pub names: &'a [String],
    pub message: Ty,
    pub is_a_list: bool,
}

impl Bindings {
    pub fn is_empty(&self) -> bool {
        self.served.is_empty() && self.connected.is_empty() && self.mailboxes.is_empty()
    }

    /// The endpoints that are bound.
    pub fn endpoints(&self) -> impl Iterator<Item = &str> {
        self.served.iter().chain(&self.connected).map(|(parameter, _)| parameter.as_str())
    }

    /// `Err` says what does not fit the parameters of `proc`.
    pub fn check(&self, program: &Program, proc: ProcId) -> Result<(), String> {
        self.mailbox_parameters(program, proc).map(drop)
    }

    pub(crate) fn mailbox_parameters(
        &self,
        program: &Program,
        proc: ProcId,
    ) -> Result<Vec<MailboxParameter<'_>>, String> {
        let (proc, mut types) = (&program.procs[proc], program.types.clone());
        let mut seen = Vec::new();
        let mut find = |parameter: &str| {
            let found = proc.params.iter().find(|&&(var, _)| program.name_of(var) == parameter);
            let &(var, ty) =
                found.ok_or(format!("`{}` has no parameter called `{parameter}`", proc.name))?;
            if seen.contains(&var) {
                return Err(format!("`{parameter}` is bound twice"));
            }
            seen.push(var);
            Ok((var, ty))
        };
        for (parameter, name) in self.served.iter().chain(&self.connected) {
            token(name)?;
            if let Shape::Data(_) = types.shape(find(parameter)?.1) {
                return Err(format!(
                    "`{parameter}` is no endpoint, so it cannot be served or connected"
                ));
            }
        }
        let mut mailboxes = Vec::new();
        for (parameter, names) in &self.mailboxes {
            let (var, ty) = find(parameter)?;
            let Some((message, is_a_list)) = messages_of(&mut types, ty) else {
                return Err(format!("`{parameter}` is neither a mailbox nor a list of them"));
            };
            if !is_a_list && names.len() != 1 {
                return Err(format!("`{parameter}` is one mailbox, so it takes one name"));
            }
            for name in names {
                token(name)?;
            }
            mailboxes.push(MailboxParameter { parameter, var, names, message, is_a_list });
        }
        Ok(mailboxes)
    }
}

fn messages_of(types: &mut Types, ty: Ty) -> Option<(Ty, bool)> {
    match types.shape(ty) {
        Shape::Data(DataType::List(element)) => Some((types.message_type(element)?, true)),
        _ => Some((types.message_type(ty)?, false)),
    }
}
