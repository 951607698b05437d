//! Where a run begins: a proc and its arguments.
//!
//! [`Start::new`] accepts only a proc that is not generic, with one value of the right type for
//! each data parameter.

use super::form::ProcId;
use super::tables::Program;
use crate::data::Data;
use crate::types::{DataType, Shape};

#[derive(Clone, Debug)]
pub struct Start {
    pub proc: ProcId,
    /// One for each parameter. It is `None` for an endpoint, whose other end an outside party holds.
    pub args: Vec<Option<Data>>,
}

impl Start {
    /// Matches what is `given` by name with the data parameters of `proc`. `Err` says what does not fit.
    pub fn new<T: std::fmt::Display + ?Sized>(
        program: &Program,
        proc: ProcId,
        given: &[(&str, &T)],
        convert: impl Fn(&T, DataType) -> Option<Data>,
    ) -> Result<Self, String> {
        let (declared, mut types) = (&program.procs[proc], None);
        let title = &declared.name;
        if declared.generic.as_ref().is_some_and(|generic| !generic.params.is_empty()) {
            return Err(format!(
                "`{title}` is generic, and nothing says what its types are; start a proc that calls it"
            ));
        }
        let params: Vec<_> = declared
            .params
            .iter()
            .map(|&(var, ty)| {
                (program.name_of(var), types.get_or_insert_with(|| program.types.clone()).shape(ty))
            })
            .collect();
        for (index, &(name, _)) in given.iter().enumerate() {
            if !params
                .iter()
                .any(|(param, shape)| *param == name && matches!(shape, Shape::Data(_)))
            {
                return Err(format!("`{title}` has no data parameter called `{name}`"));
            }
            if given[..index].iter().any(|&(earlier, _)| earlier == name) {
                return Err(format!("`{name}` is given twice"));
            }
        }
        let args = params.iter().map(|(name, shape)| {
            match (shape, given.iter().find(|(given, _)| given == name)) {
                (Shape::Data(data), Some((_, value))) => convert(value, data.clone())
                    .map(Some)
                    .ok_or_else(|| format!("`{name}` is of type `{data}`, and `{value}` is not")),
                (Shape::Data(data), None) => {
                    Err(format!("`{title}` needs a value for `{name}: {data}`"))
                }
                _ => Ok(None),
            }
        });
        Ok(Self { proc, args: args.collect::<Result<_, _>>()? })
    }

    /// The names of the parameters that are endpoints.
    pub fn endpoints<'p>(&self, program: &'p Program) -> Vec<&'p str> {
        let params = program.procs[self.proc].params.iter().zip(&self.args);
        params
            .filter(|(_, arg)| arg.is_none())
            .map(|(&(var, _), _)| program.name_of(var).as_str())
            .collect()
    }
}
