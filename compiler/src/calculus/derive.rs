//! Builds the typing derivation of a checked process, by walking each endpoint along its type.
//!
//! The checker has no rules for weakening and contraction, so they are put in here, each as low in
//! the derivation as it can stand. Data variables are left out of the contexts.

use std::mem::take;

use rustc_hash::FxHashSet;

use super::process::{Kind, Local, LocalId, Piece, Process};
use super::read::Reader;
use super::variable_types::VariableTypes;
use crate::limits::deeper;
use crate::notation::{Formula, Judgements, Line};
use crate::types::{Shape, Ty, Types};

/// How many forms of its process, and how many names of its context, a judgement shows.
const SHOWN: usize = 32;

pub(super) type Context = Vec<(Local, Ty)>;

pub(super) struct Deriver<'a, 'p> {
    pub types: &'a mut Types,
    pub variables: &'a VariableTypes,
    pub reader: Reader<'p>,
    pub judgements: Judgements,
}

/// `⊢ Γ`. The type of `subject` is unfolded, to show which rule applies.
pub(super) fn sequent(
    types: &mut Types,
    context: &[(Local, Ty)],
    subject: Option<LocalId>,
) -> Formula {
    let mut formula =
        Formula::of(|formula| formula.symbols(if context.is_empty() { "⊢ ∅" } else { "⊢ " }));
    for (index, (name, ty)) in context.iter().enumerate().take(SHOWN) {
        let ty = if Some(name.id) == subject { types.head(*ty) } else { *ty };
        formula.symbols(if index == 0 { "" } else { ", " }).name(&name.text).symbols(":");
        formula.append(types.formula(ty));
    }
    formula.symbols(if context.len() > SHOWN { ", …" } else { "" });
    formula
}

impl Deriver<'_, '_> {
    pub fn derive(&mut self, process: Process, context: Context) -> Line {
        deeper(|| self.conclude(process, context))
    }

    fn conclude(&mut self, mut process: Process, mut context: Context) -> Line {
        let used = process.mentions();
        // Any other name that is not used has been handed over by the form before.
        context.retain(|(name, ty)| {
            used.contains(&name.id) || matches!(self.types.shape(*ty), Shape::Client(_))
        });
        let subject = process.subjects.first().filter(|_| process.kind != Kind::Link);
        let mut judgement = process.formula(SHOWN);
        judgement.symbols(" ").append(sequent(self.types, &context, subject.map(|name| name.id)));
        // The paper's compositions have two parts.
        if matches!(process.kind, Kind::Parallel | Kind::Choice) && process.parts.len() > 2 {
            let rest = Process::new(process.kind, process.parts.split_off(1));
            process.parts.push(rest);
        }
        let (rule, premises) =
            if let Some(unused) = context.iter().position(|(name, _)| !used.contains(&name.id)) {
                context.remove(unused);
                ("Tweaken", vec![self.derive(process, context)])
            } else if let Some((shared, ty)) = used_twice(&process, &context) {
                let copy = self.reader.fresh(&format!(
                    "{}′",
                    shared.text.trim_end_matches(|last: char| last == '′' || last.is_ascii_digit())
                ));
                if let Some(last) = process.parts.last_mut() {
                    last.rename(shared.id, &copy);
                }
                context.push((copy, ty));
                ("Tcontract", vec![self.derive(process, context)])
            } else {
                (rule_of(&process), self.premises(process, context))
            };
        self.judgements.conclude(rule, premises, judgement)
    }

    fn premises(&mut self, mut process: Process, mut context: Context) -> Vec<Line> {
        let subject = process.subjects.first().and_then(|subject| {
            let position = context.iter().position(|(name, _)| name.id == subject.id)?;
            Some(context.remove(position))
        });
        let shape = subject.as_ref().map(|&(_, ty)| self.types.shape(ty));
        let bound = process
            .binds
            .iter()
            .filter_map(|name| Some((name.clone(), self.variables.of_endpoint(name.var?)?)));
        let bound: Context = bound.collect();
        let mut premises = Vec::new();
        for (position, part) in take(&mut process.parts).into_iter().enumerate() {
            let mut context = context.clone();
            if is_split(&process) {
                let used = part.mentions();
                context.retain(|(name, _)| used.contains(&name.id));
            }
            match (process.kind, position, &shape) {
                (Kind::Output, 0, Some(Shape::Send { payload, .. })) => {
                    context.extend(process.binds.iter().map(|name| (name.clone(), !*payload)))
                }
                (Kind::Output, ..) => {}
                (Kind::Restrict, 1, _) => {
                    context.extend(bound.iter().map(|(name, ty)| (name.clone(), !*ty)))
                }
                _ => context.extend(bound.iter().cloned()),
            }
            let rest = shape.as_ref().and_then(|shape| self.rest(&process, position, shape));
            context.extend(subject.as_ref().zip(rest).map(|((name, _), ty)| (name.clone(), ty)));
            premises.push(self.derive(part, context));
        }
        premises
    }

    /// The type that the subject has in the part at `position`, if that part still has it.
    fn rest(&self, process: &Process, position: usize, shape: &Shape) -> Option<Ty> {
        match shape {
            Shape::Send { .. } if process.kind == Kind::Output && position == 0 => None,
            Shape::Send { next, .. } | Shape::Recv { next, .. } => Some(*next),
            Shape::Maybe(inner) | Shape::Expect(inner) if position == 0 => Some(*inner),
            Shape::Select(arms) | Shape::Offer(arms) => {
                let text = process.arms.get(position).unwrap_or(&process.text);
                let Piece::Label(taken) = text.first()? else { return None };
                arms.iter().find(|&(label, _)| self.types.labels[label] == *taken).map(|(_, ty)| ty)
            }
            _ => None,
        }
    }
}

/// Whether its rule divides the context between two premises.
fn is_split(process: &Process) -> bool {
    matches!(process.kind, Kind::Parallel | Kind::Restrict | Kind::Output)
}

/// A name that the last part of `process` uses, although its rule gives it to something else.
fn used_twice(process: &Process, context: &Context) -> Option<(Local, Ty)> {
    let (taken, last): (FxHashSet<_>, _) = match (process.kind, &process.parts[..]) {
        (Kind::Request, [next]) => (process.subjects.iter().map(|name| name.id).collect(), next),
        (_, [first, last]) if is_split(process) => (first.mentions(), last),
        _ => return None,
    };
    let used = last.mentions();
    context.iter().find(|(name, _)| taken.contains(&name.id) && used.contains(&name.id)).cloned()
}

/// A rule that the paper lacks has no `T`.
fn rule_of(process: &Process) -> &'static str {
    match process.kind {
        Kind::Parallel if process.parts.is_empty() => "Tempty",
        Kind::Parallel => "Tmix",
        Kind::Choice => "T⧺",
        Kind::Restrict => "Tcut",
        Kind::Link => "Tid",
        Kind::Output => "T⊗",
        Kind::SendValue => "send",
        Kind::Input => "T⅋",
        Kind::Select => "T⊕",
        Kind::Case => "T&",
        Kind::Close => "T1",
        Kind::Wait => "T⊥",
        Kind::Some => "T&some",
        Kind::None => "T&none",
        Kind::Expect if process.parts.len() > 1 => "else",
        Kind::Expect => "T⊕some",
        Kind::Serve => "T!",
        Kind::Request => "T?",
        Kind::Call => "call",
        Kind::Other(keyword) => keyword,
    }
}
