//! Resolves the names of variables.
//!
//! Every binder makes a new variable. An undefined name is reported once in each proc.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::names::{is_capitalised, some_names};
use crate::limits::deeper;
use crate::program::{Use, Var, Variable};
use crate::source::{Name, Span};
use crate::syntax::ast::Ident;

#[derive(Default)]
pub(super) struct Scope {
    visible: FxHashMap<Name, Var>,
    /// What each binder hid, innermost last.
    hidden: Vec<(Name, Option<Var>)>,
    /// The names already reported as undefined in this proc.
    undefined: FxHashMap<Name, Var>,
}

impl Scope {
    pub fn has(&self, name: &str) -> bool {
        self.visible.contains_key(name)
    }
}

impl Lowering<'_> {
    pub(super) fn variable(&mut self, name: &str, span: Span) -> Var {
        self.program.variables.push(Variable {
            name: name.into(),
            span,
            shadowed_by: None,
            is_undefined: false,
        })
    }

    pub(super) fn bind(&mut self, binder: &Ident) -> Var {
        let var = self.variable(&binder.name, binder.span);
        let hidden = self.scope.visible.insert(binder.name.clone(), var);
        if let Some(hidden) = hidden {
            self.program.variables[hidden].shadowed_by.get_or_insert(binder.span);
        }
        self.scope.hidden.push((binder.name.clone(), hidden));
        var
    }

    /// Ends the scope of whatever `inner` binds.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.scope.hidden.len();
        let lowered = deeper(|| inner(self));
        for (name, hidden) in self.scope.hidden.drain(outside..).rev() {
            match hidden {
                Some(var) => self.scope.visible.insert(name, var),
                None => self.scope.visible.remove(&name),
            };
        }
        lowered
    }

    pub(super) fn resolve(&mut self, written: &Ident) -> Use {
        let known = self
            .scope
            .visible
            .get(&written.name)
            .or(self.scope.undefined.get(&written.name))
            .copied();
        let var = known.unwrap_or_else(|| {
            let mut known = some_names(&self.scope.visible);
            if is_capitalised(&written.name) {
                known.splice(..0, self.names.some_constructors());
            }
            self.undefined("variable", written, known);
            self.undefined_variable(written)
        });
        Use { var, span: written.span }
    }

    fn undefined_variable(&mut self, written: &Ident) -> Var {
        let var = self.variable(&written.name, written.span);
        self.program.variables[var].is_undefined = true;
        self.scope.undefined.insert(written.name.clone(), var);
        var
    }
}
