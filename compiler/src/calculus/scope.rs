//! What the variables of a program stand for while a process is read.

use rustc_hash::FxHashMap;

use super::process::{Local, LocalId, Piece};
use crate::notation::Namer;
use crate::program::{Program, Var};

pub(super) struct Scope<'p> {
    pub program: &'p Program,
    pub namer: Namer,
    meanings: FxHashMap<Var, Piece>,
    names_made: usize,
}

impl<'p> Scope<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, namer: Namer::default(), meanings: FxHashMap::default(), names_made: 0 }
    }

    pub fn fresh(&mut self, wanted: &str) -> Local {
        self.names_made += 1;
        Local { id: LocalId::new(self.names_made), text: self.namer.bind(wanted), var: None }
    }

    pub fn bind(&mut self, var: Var) -> Local {
        let name = Local { var: Some(var), ..self.fresh(self.program.name_of(var)) };
        self.define(var, Piece::Name(name.clone()));
        name
    }

    pub fn define(&mut self, var: Var, meaning: Piece) {
        self.meanings.insert(var, meaning);
    }

    pub fn forget_variables(&mut self) {
        self.meanings.clear();
    }

    pub fn meaning(&self, var: Var) -> Piece {
        let unknown = || Piece::Code(self.program.name_of(var).clone());
        self.meanings.get(&var).cloned().unwrap_or_else(unknown)
    }

    /// Those of `vars` that stand for names.
    pub fn names(&self, vars: impl IntoIterator<Item = Var>) -> Vec<Local> {
        let name = |var| if let Piece::Name(name) = self.meaning(var) { Some(name) } else { None };
        vars.into_iter().filter_map(name).collect()
    }
}
