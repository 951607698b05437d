//! Where a run begins: a proc and its arguments.
//!
//! [`Start::new`] accepts only a proc that is not generic, with one value of the right type for
//! each data parameter.

use super::form::ProcId;
use super::tables::Program;
use crate::data::Data;
use crate::typed::Misfit;
use crate::types::{DataType, Shape, Ty, Types};

#[derive(Clone, Debug)]
pub struct Start {
    pub proc: ProcId,
    /// One for each parameter. It is `None` for an endpoint or a mailbox, which an outside party shares.
    pub args: Vec<Option<Data>>,
}

impl Start {
    /// Matches what is `given` by name with the data parameters of `proc`. `Err` says what does not fit.
    pub fn new<T: std::fmt::Display + ?Sized>(
        program: &Program,
        proc: ProcId,
        given: &[(&str, &T)],
        convert: impl Fn(&T, &mut Types, Ty) -> Result<Data, Misfit>,
    ) -> Result<Self, String> {
        let (declared, mut types) = (&program.procs[proc], program.types.clone());
        let title = &declared.name;
        if declared.is_generic() {
            return Err(format!(
                "`{title}` is generic, and nothing says what its types are; start a proc that calls it"
            ));
        }
        let params: Vec<_> = declared
            .params
            .iter()
            .map(|&(var, ty)| (program.name_of(var), ty, matches!(types.shape(ty), Shape::Data(_))))
            .collect();
        for (index, &(name, _)) in given.iter().enumerate() {
            if !params.iter().any(|&(param, _, is_data)| param == name && is_data) {
                return Err(format!("`{title}` has no data parameter called `{name}`"));
            }
            if given[..index].iter().any(|&(earlier, _)| earlier == name) {
                return Err(format!("`{name}` is given twice"));
            }
        }
        let mut args = Vec::new();
        for (name, ty, is_data) in params {
            let value = given.iter().find(|(given, _)| given == name);
            args.push(match value {
                _ if !is_data => None,
                None if types.message_type(ty).is_some() => None,
                None => {
                    let ty = types.show(ty);
                    return Err(format!("`{title}` needs a value for `{name}: {ty}`"));
                }
                Some((_, value)) => Some(convert(value, &mut types, ty).map_err(|misfit| {
                    let is_scalar = matches!(
                        types.shape(ty),
                        Shape::Data(DataType::Int | DataType::Str | DataType::Bool)
                    );
                    match types.show(ty) {
                        ty if is_scalar => {
                            format!("`{name}` is of type `{ty}`, and `{value}` is not")
                        }
                        ty => format!("`{name}` is of type `{ty}`, but {misfit}"),
                    }
                })?),
            });
        }
        Ok(Self { proc, args })
    }

    /// The types of data that an outside party could give a mailbox in, or post to a mailbox.
    pub fn data_from_outside(&self, program: &Program, types: &mut Types) -> Vec<Ty> {
        let roots: Vec<_> = program.procs[self.proc].params.iter().map(|&(_, ty)| ty).collect();
        if types.mention_a_mailbox(&roots) { types.data_inside(&roots) } else { Vec::new() }
    }

    /// The names of the parameters that are endpoints.
    pub fn endpoints<'p>(&self, program: &'p Program) -> Vec<&'p str> {
        self.shared_parameters(program, false)
    }

    /// The names of the parameters that are mailboxes, and have no value.
    pub fn mailboxes<'p>(&self, program: &'p Program) -> Vec<&'p str> {
        self.shared_parameters(program, true)
    }

    fn shared_parameters<'p>(&self, program: &'p Program, are_mailboxes: bool) -> Vec<&'p str> {
        let (mut names, mut types) = (Vec::new(), None);
        for (&(var, ty), arg) in program.procs[self.proc].params.iter().zip(&self.args) {
            if arg.is_none()
                && let types = types.get_or_insert_with(|| program.types.clone())
                && types.message_type(ty).is_some() == are_mailboxes
            {
                names.push(program.name_of(var).as_str());
            }
        }
        names
    }
}
