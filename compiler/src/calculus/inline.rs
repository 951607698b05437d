//! Finds the procs that are mere abbreviations, as the paper's definitions are.

use rustc_hash::FxHashMap;

use crate::limits::deeper;
use crate::program::{Form, ProcId, Program};

/// A proc with more forms than this, with its calls written out, stays a call.
const FORMS: usize = 2_000;

/// The size of each proc with its calls written out. `None` if it is large, or reaches recursion.
#[derive(Default)]
pub(super) struct Abbreviations(FxHashMap<ProcId, Option<usize>>);

impl Abbreviations {
    pub fn has(&mut self, program: &Program, proc: ProcId) -> bool {
        self.size(program, proc).is_some()
    }

    fn size(&mut self, program: &Program, proc: ProcId) -> Option<usize> {
        if let Some(&known) = self.0.get(&proc) {
            return known;
        }
        self.0.insert(proc, None);
        let (mut pending, mut size) = (vec![program.procs[proc].body.node], 0);
        while let Some(node) = pending.pop() {
            let form = &program.nodes[node].form;
            size += match *form {
                Form::Call { callee, .. } => deeper(|| self.size(program, callee))?,
                _ => 1,
            };
            if size > FORMS {
                return None;
            }
            pending.extend(form.successors());
        }
        self.0.insert(proc, Some(size));
        Some(size)
    }
}
