//! From written terms to [`Term`]s: resolves names, infers sharing, and expands each use of a
//! `def`.
//!
//! Each expansion has fresh variables. A `def` can use only earlier ones, and one with errors gives
//! no term.

use std::rc::Rc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Bag, Binder, Form, FreeVariable, Slot, Suffix, Term, Variable, VariableId};
use crate::diagnostic::{Diagnostic, Problem, counted};
use crate::limits::{LAMBDA_TERMS, deeper};
use crate::source::{Name, Span};
use crate::syntax::ast::Ident;
use crate::syntax::lambda::{Syntax, Written, WrittenBag, WrittenId, WrittenSuffix};

/// What is known of a variable while its scope is being resolved.
struct Binding {
    span: Span,
    /// How many unrestricted slots are around its binder.
    slot_depth: usize,
    kind: Kind,
}

enum Kind {
    /// Bound by a `λ` or an intermediate substitution. `sharing` is where that is written, if it is.
    Shared {
        aliases: Vec<Variable>,
        sharing: Option<Span>,
    },
    Alias {
        used_at: Option<Span>,
    },
    Unrestricted,
}

/// What a name is that nothing binds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unbound {
    Error,
    /// A free variable, unless it looks like the name of a `def`.
    Free,
}

struct Resolver<'a> {
    unbound: Unbound,
    /// The names of all the `def`s, later ones too.
    declared: FxHashSet<&'a Name>,
    /// The free variables of the `def` that is being resolved.
    free: FxHashMap<Name, Variable>,
    syntax: &'a Syntax,
    errors: &'a mut Vec<Diagnostic>,
    /// A `def` with errors has no body, so that they are reported once.
    definitions: FxHashMap<Name, (Span, Option<WrittenId>)>,
    scope: FxHashMap<Name, Vec<VariableId>>,
    bindings: IndexVec<VariableId, Binding>,
    slots: Vec<Span>,
    references: Vec<(Span, Span)>,
    /// How many uses of `def`s are being expanded around the current term.
    expansions: usize,
    /// How many terms have been made in all.
    size: usize,
}

type Resolved = (Vec<(Ident, Rc<Term>, Vec<FreeVariable>)>, Vec<(Span, Span)>);

pub(super) fn resolve(syntax: &Syntax, unbound: Unbound, errors: &mut Vec<Diagnostic>) -> Resolved {
    let mut resolver = Resolver {
        unbound,
        declared: syntax.definitions.iter().map(|(_, name, _)| &name.name).collect(),
        free: FxHashMap::default(),
        syntax,
        errors,
        definitions: FxHashMap::default(),
        scope: FxHashMap::default(),
        bindings: IndexVec::new(),
        slots: Vec::new(),
        references: Vec::new(),
        expansions: 0,
        size: 0,
    };
    let mut terms = Vec::new();
    for (_, name, body) in syntax.definitions.iter().filter(|(_, name, _)| !name.name.is_empty()) {
        let before = resolver.errors.len();
        let term = body.map(|body| resolver.term(body));
        let free = resolver.take_free_variables();
        if resolver.size > LAMBDA_TERMS {
            let message =
                format!("with its `def`s written out, the file has more than {LAMBDA_TERMS} terms");
            resolver.errors.push(Diagnostic::new(Problem::Limit, name.span, message));
            break;
        }
        let has_no_errors = resolver.errors.len() == before;
        if let Some((first, _)) = resolver
            .definitions
            .insert(name.name.clone(), (name.span, body.filter(|_| has_no_errors)))
        {
            let twice = Diagnostic::new(
                Problem::Duplicate,
                name.span,
                format!("`{}` is defined twice", name.name),
            );
            resolver.errors.push(twice.also(first, "first here"));
        }
        if has_no_errors && let Some(term) = term {
            terms.push((name.clone(), term, free));
        }
    }
    (terms, resolver.references)
}

impl Resolver<'_> {
    fn declare(&mut self, name: &Ident, kind: Kind) -> Variable {
        let id =
            self.bindings.push(Binding { span: name.span, slot_depth: self.slots.len(), kind });
        Variable { id, name: name.name.clone(), span: name.span }
    }

    fn free_variable(&mut self, name: &Ident) -> Option<VariableId> {
        let is_def =
            name.name.starts_with(char::is_uppercase) || self.declared.contains(&name.name);
        if self.unbound == Unbound::Error || is_def {
            return None;
        }
        if !self.free.contains_key(&name.name) {
            let variable = self.declare(name, Kind::Shared { aliases: Vec::new(), sharing: None });
            self.bindings[variable.id].slot_depth = 0;
            self.free.insert(name.name.clone(), variable);
        }
        Some(self.free[&name.name].id)
    }

    /// In the order of their first uses.
    fn take_free_variables(&mut self) -> Vec<FreeVariable> {
        let variables = std::mem::take(&mut self.free).into_values().sorted_by_key(|free| free.id);
        let with_aliases = variables.filter_map(|variable| {
            let Kind::Shared { aliases, sharing } = &mut self.bindings[variable.id].kind else {
                return None;
            };
            let is_shared = sharing.is_some() || aliases.len() > 1;
            Some(FreeVariable {
                binder: Binder { variable, aliases: std::mem::take(aliases) },
                is_shared,
            })
        });
        with_aliases.collect()
    }

    fn within(&mut self, variables: &[Variable], body: WrittenId) -> Rc<Term> {
        for variable in variables {
            self.scope.entry(variable.name.clone()).or_default().push(variable.id);
        }
        let body = self.term(body);
        for variable in variables {
            if let Some(ids) = self.scope.get_mut(&variable.name) {
                ids.pop();
            }
        }
        body
    }

    fn binder(&mut self, name: &Ident, body: WrittenId) -> (Binder, Rc<Term>) {
        let variable = self.declare(name, Kind::Shared { aliases: Vec::new(), sharing: None });
        let body = self.within(std::slice::from_ref(&variable), body);
        let Kind::Shared { aliases, .. } = &mut self.bindings[variable.id].kind else {
            unreachable!("a binding keeps its kind")
        };
        (Binder { aliases: std::mem::take(aliases), variable }, body)
    }

    fn aliased(&mut self, names: &[Ident], body: WrittenId) -> (Vec<Variable>, Rc<Term>) {
        let aliases: Vec<_> =
            names.iter().map(|name| self.declare(name, Kind::Alias { used_at: None })).collect();
        let body = self.within(&aliases, body);
        for unused in aliases
            .iter()
            .filter(|alias| matches!(self.bindings[alias.id].kind, Kind::Alias { used_at: None }))
        {
            let error = Diagnostic::new(
                Problem::Unfinished,
                unused.span,
                format!("the alias `{}` is never used", unused.name),
            );
            self.errors.push(error.help("each alias occurs exactly once; `fail(x)` uses one up"));
        }
        (aliases, body)
    }

    fn refer(&mut self, used: Span, bound: Span) {
        if self.expansions == 0 {
            self.references.push((used, bound));
        }
    }

    /// The innermost variable of that name that `fits`.
    fn look_up(
        &mut self,
        name: &Ident,
        fits: impl Fn(&Kind) -> bool,
        misuse: &str,
    ) -> Option<VariableId> {
        if self.scope.get(&name.name).is_none_or(Vec::is_empty)
            && let free @ Some(_) = self.free_variable(name)
        {
            return free;
        }
        let candidates = self.scope.get(&name.name).map_or(&[][..], Vec::as_slice);
        if let Some(&id) = candidates.iter().rfind(|&&id| fits(&self.bindings[id].kind)) {
            self.refer(name.span, self.bindings[id].span);
            return Some(id);
        }
        let error = match candidates.last().copied() {
            // `y<{; U} / y!>` binds only the slots of `y`, so its linear occurrences may be free.
            Some(other)
                if matches!(self.bindings[other].kind, Kind::Unrestricted)
                    && let free @ Some(_) = self.free_variable(name) =>
            {
                return free;
            }
            Some(other) => {
                Diagnostic::new(Problem::Mismatch, name.span, format!("`{}` {misuse}", name.name))
                    .also(self.bindings[other].span, "it is bound here")
            }
            None => {
                let known = self
                    .scope
                    .iter()
                    .filter(|(_, ids)| !ids.is_empty())
                    .map(|(name, _)| name)
                    .chain(self.definitions.keys());
                let error = Diagnostic::new(
                    Problem::Undefined,
                    name.span,
                    format!("`{}` is not bound", name.name),
                );
                error.help(format!("a `def` can use only earlier ones; to run a term with a free variable, write the marker `#{}`", name.name)).or_did_you_mean(&name.name, known)
            }
        };
        self.errors.push(error);
        None
    }

    /// Looks a variable up for a use that takes a linear resource.
    fn look_up_linear(&mut self, name: &Ident) -> Option<VariableId> {
        let id = self.look_up(
            name,
            |kind| !matches!(kind, Kind::Unrestricted),
            "has no linear resources; write `[1]` after it",
        )?;
        if let Some(&slot) = self.slots.get(self.bindings[id].slot_depth) {
            let error = Diagnostic::new(
                Problem::Capture,
                name.span,
                format!("an unrestricted resource uses the linear `{}`", name.name),
            );
            self.errors.push(error.also(slot, "this can be fetched any number of times").help(
                format!(
                    "move the resource before the `;`, or use a slot such as `{}[1]`",
                    name.name
                ),
            ));
        }
        Some(id)
    }

    fn occurrence(&mut self, name: &Ident) -> Option<Variable> {
        let (id, fresh) = (self.look_up_linear(name)?, self.bindings.next_idx());
        let (message, other) = match &mut self.bindings[id].kind {
            Kind::Shared { aliases, sharing: None } => {
                aliases.push(Variable { id: fresh, name: name.name.clone(), span: name.span });
                return Some(self.declare(name, Kind::Alias { used_at: Some(name.span) }));
            }
            Kind::Alias { used_at: Some(first) } => ("is an alias, and is used twice", *first),
            Kind::Shared { sharing: Some(sharing), .. } => {
                ("is shared, so only its aliases can be used", *sharing)
            }
            kind => {
                *kind = Kind::Alias { used_at: Some(name.span) };
                return Some(Variable { id, name: name.name.clone(), span: name.span });
            }
        };
        self.errors.push(
            Diagnostic::new(Problem::Reused, name.span, format!("`{}` {message}", name.name))
                .also(other, "it is used here"),
        );
        None
    }

    /// A written sharing gives its aliases to the variable's binder, wherever it stands.
    fn sharing(&mut self, body: WrittenId, names: &[Ident], shared: &Ident) -> Rc<Term> {
        let (written, body) = self.aliased(names, body);
        let Some(id) = self.look_up_linear(shared) else { return body };
        let bound = self.bindings[id].span;
        let error = |what| {
            Diagnostic::new(Problem::Reused, shared.span, format!("`{}` {what}", shared.name))
        };
        match &mut self.bindings[id].kind {
            Kind::Shared { aliases, sharing: sharing @ None } if aliases.is_empty() => {
                (*aliases, *sharing) = (written, Some(shared.span))
            }
            Kind::Shared { aliases, sharing } => {
                let other = sharing.or(aliases.first().map(|alias| alias.span));
                self.errors.push(
                    error("is shared here, and also used elsewhere")
                        .also(other, "the other use")
                        .help("list all of its aliases in one sharing, or leave the sharing out"),
                );
            }
            _ => self.errors.push(
                error("is an alias for one resource, so it cannot be shared")
                    .also(bound, "it is bound here"),
            ),
        }
        body
    }

    fn bag(&mut self, bag: &WrittenBag) -> Bag {
        let linear = bag.linear.iter().map(|&resource| self.term(resource)).collect();
        let slots = bag.slots.iter().map(|slot| {
            self.slots.push(slot.span);
            let resource = slot.form.map(|resource| self.term(resource));
            self.slots.pop();
            Slot { resource, span: slot.span }
        });
        Bag { linear, slots: slots.collect(), span: bag.span }
    }

    fn term(&mut self, id: WrittenId) -> Rc<Term> {
        self.size += 1;
        let written = &self.syntax.terms[id];
        // A marker replaces a term that has an error, since a marker can have any type.
        Term::new(
            deeper(|| self.form(&written.form)).unwrap_or(Form::Marker(Name::default())),
            written.span,
        )
    }

    fn form(&mut self, written: &Written) -> Option<Form> {
        Some(match written {
            Written::Name(name)
                if self.scope.get(&name.name).is_none_or(Vec::is_empty)
                    && let Some(&(span, body)) = self.definitions.get(&name.name) =>
            {
                self.refer(name.span, span);
                let body = body.filter(|_| self.size <= LAMBDA_TERMS)?;
                // A `def` sees none of the variables around its use.
                let scope = std::mem::take(&mut self.scope);
                self.expansions += 1;
                let term = self.term(body);
                (self.scope, self.expansions) = (scope, self.expansions - 1);
                term.form.clone()
            }
            Written::Name(name) => Form::Linear(self.occurrence(name)?),
            Written::Unrestricted(name, slot) => {
                let id = self.look_up(
                    name,
                    |kind| !matches!(kind, Kind::Alias { .. }),
                    "is an alias for one resource, and has no slots",
                )?;
                Form::Unrestricted(Variable { id, name: name.name.clone(), span: name.span }, *slot)
            }
            Written::Abstraction(name, body) => {
                let (binder, body) = self.binder(name, *body);
                Form::Abstraction(binder, body)
            }
            Written::Fail(names) => {
                Form::Fail(names.iter().filter_map(|name| self.occurrence(name)).collect())
            }
            Written::Marker(name) => Form::Marker(name.name.clone()),
            Written::Sharing(body, aliases, shared) => {
                self.sharing(*body, aliases, shared).form.clone()
            }
            Written::Suffixed(inner, suffix, bag) => {
                let (suffix, inner) = self.suffix(*inner, suffix, bag);
                Form::Suffixed(inner, suffix, self.bag(bag))
            }
        })
    }

    fn suffix(
        &mut self,
        inner: WrittenId,
        suffix: &WrittenSuffix,
        bag: &WrittenBag,
    ) -> (Suffix, Rc<Term>) {
        match suffix {
            WrittenSuffix::Apply => (Suffix::Apply, self.term(inner)),
            WrittenSuffix::Intermediate(name) => {
                let (binder, inner) = self.binder(name, inner);
                (Suffix::Intermediate(binder), inner)
            }
            WrittenSuffix::Linear(names) => {
                if names.len() != bag.linear.len() {
                    let message = format!(
                        "this substitutes {} for {}",
                        counted(bag.linear.len(), "resource"),
                        counted(names.len(), "variable")
                    );
                    self.errors.push(
                        Diagnostic::new(Problem::Arity, bag.span, message)
                            .help("a linear substitution has one resource for each"),
                    );
                }
                let (aliases, inner) = self.aliased(names, inner);
                (Suffix::Linear(aliases), inner)
            }
            WrittenSuffix::Unrestricted(name) => {
                let variable = self.declare(name, Kind::Unrestricted);
                let inner = self.within(std::slice::from_ref(&variable), inner);
                (Suffix::Unrestricted(variable), inner)
            }
        }
    }
}
