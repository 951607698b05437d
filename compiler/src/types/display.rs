//! Types as a program would write them, with `_` for what is not known.
//!
//! The text is cut short after a fixed number of forms, so a cyclic type prints too.

use std::fmt::{self, Write};
use std::ops::Range;

use super::declaration::Variant;
use super::graph::Types;
use super::ty::{Arms, DataType, DeclarationId, Entry, Shape, Ty};

/// How many forms are shown before the rest becomes `...`.
const SHOWN: usize = 24;

/// The same for a type that is to be copied into a program. It also bounds the recursion.
const SHOWN_WHOLE: usize = 200;

impl Types {
    /// The type under the name that the program gave it, if it has one.
    pub fn show(&self, ty: Ty) -> String {
        self.show_up_to(ty, SHOWN)
    }

    /// Like [`Types::show`], but cuts short only a type that nobody would write by hand.
    pub(crate) fn show_whole(&self, ty: Ty) -> String {
        self.show_up_to(ty, SHOWN_WHOLE)
    }

    fn show_up_to(&self, ty: Ty, forms: usize) -> String {
        let mut printer = Printer { types: self, text: String::new(), left: forms };
        // Writing to a string cannot fail.
        let _ = printer.ty(ty);
        printer.text
    }

    pub fn show_declaration(&self, name: &str) -> Option<String> {
        let alias = self.alias_named(name)?;
        let params = self.show_params(&alias.generic.params);
        Some(format!("type {name}{params} = {}", self.show(alias.body)))
    }

    /// `<A, B>`, or nothing.
    pub fn show_params(&self, params: &[Ty]) -> String {
        let names = itertools::join(params.iter().map(|&param| self.show(param)), ", ");
        if names.is_empty() { names } else { format!("<{names}>") }
    }

    /// A `data` declaration, with only the constructors at `positions`.
    pub fn show_data(&self, id: DeclarationId, positions: Range<usize>) -> String {
        let declared = &self.declarations[id];
        let mut shown: Vec<_> = declared.variants[positions.clone()]
            .iter()
            .take(SHOWN)
            .map(|variant| self.show_variant(variant))
            .collect();
        if shown.len() < declared.variants.len() {
            shown.push("...".into());
        }
        let params = self.show_params(&declared.generic.params);
        format!("data {}{params} = {}", declared.name, shown.join(" | "))
    }

    fn show_variant(&self, Variant { constructor, fields, .. }: &Variant) -> String {
        let fields = constructor.fields().iter().zip(fields);
        let fields = fields.map(|(name, &ty)| format!("{name}: {}", self.show(ty)));
        match itertools::join(fields, ", ").as_str() {
            "" => constructor.name().to_string(),
            fields => format!("{}({fields})", constructor.name()),
        }
    }

    /// The type with its own name unfolded.
    pub fn show_unfolded(&mut self, ty: Ty) -> String {
        let head = self.head(ty);
        self.show(head)
    }
}

struct Printer<'a> {
    types: &'a Types,
    text: String,
    left: usize,
}

impl Printer<'_> {
    fn solved(&self, mut ty: Ty) -> Ty {
        while let Entry::Same(solution) = self.types.entry(ty) {
            ty = solution.dual_if(ty.dual);
        }
        ty
    }

    fn ty(&mut self, ty: Ty) -> fmt::Result {
        if self.left == 0 {
            return self.text.write_str("...");
        }
        self.left -= 1;
        let ty = self.solved(ty);
        let tilde = if ty.dual { "~" } else { "" };
        match (self.types.entry(ty), self.types.shape_of_head(ty)) {
            (Entry::Param(name), _) => write!(self.text, "{tilde}{name}"),
            (Entry::Named { alias, args }, _) => {
                self.applied(&format!("{tilde}{}", self.types.aliases[*alias].name), args)
            }
            (_, Shape::Data(DataType::Tuple(parts))) => self.listed("(", &parts, ")"),
            (_, Shape::Data(DataType::Declared(id, args))) => {
                self.applied(&self.types.declarations[id].name, &args)
            }
            (_, Shape::Data(data)) => self.applied(&data.to_string(), data.parts()),
            (_, Shape::Close) => self.text.write_str("close"),
            (_, Shape::Wait) => self.text.write_str("wait"),
            (_, Shape::Send { payload, next }) => self.message("send ", payload, next),
            (_, Shape::Recv { payload, next }) => self.message("recv ", payload, next),
            (_, Shape::Select(arms)) => self.arms("select", &arms),
            (_, Shape::Offer(arms)) => self.arms("offer", &arms),
            (_, Shape::Maybe(inner)) => self.then("maybe ", inner),
            (_, Shape::Expect(inner)) => self.then("expect ", inner),
            (_, Shape::Server(inner)) => self.then("server ", inner),
            (_, Shape::Client(inner)) => self.then("client ", inner),
            (_, Shape::Opaque | Shape::Unknown | Shape::Invalid) => self.text.write_str("_"),
        }
    }

    fn applied(&mut self, name: &str, args: &[Ty]) -> fmt::Result {
        self.text.push_str(name);
        if args.is_empty() { Ok(()) } else { self.listed("<", args, ">") }
    }

    fn listed(&mut self, open: &str, parts: &[Ty], close: &str) -> fmt::Result {
        self.text.push_str(open);
        for (index, &part) in parts.iter().enumerate() {
            let is_last = self.left == 0;
            self.then(if index == 0 { "" } else { ", " }, part)?;
            if is_last {
                break;
            }
        }
        self.text.write_str(close)
    }

    fn then(&mut self, text: &str, ty: Ty) -> fmt::Result {
        self.text.push_str(text);
        self.ty(ty)
    }

    fn message(&mut self, keyword: &str, payload: Ty, next: Ty) -> fmt::Result {
        let compound = matches!(
            self.types.entry(self.solved(payload)),
            Entry::Send { .. } | Entry::Maybe(_) | Entry::Server(_)
        );
        self.text.push_str(keyword);
        self.then(if compound { "(" } else { "" }, payload)?;
        self.then(if compound { "); " } else { "; " }, next)
    }

    fn arms(&mut self, keyword: &str, arms: &Arms) -> fmt::Result {
        write!(self.text, "{keyword} {{")?;
        let mut comma = "";
        for (label, next) in arms.iter() {
            if self.left == 0 {
                return write!(self.text, "{comma} ... }}");
            }
            self.then(&format!("{comma} {}: ", self.types.labels[label]), next)?;
            comma = ",";
        }
        self.text.write_str(if arms.open { ", ... }" } else { " }" })
    }
}
