//! Makes the model of a program.

use std::path::Path;

use heck::ToUpperCamelCase;
use itertools::Itertools;
use spiplus_compiler::typed::outline::{NodeId, Role};
use spiplus_compiler::types::{DataType, DeclarationId, Shape};
use spiplus_compiler::{Program, Sources};

use crate::comments::{self, Docs};
use crate::error::Error;
use crate::graph::{Graph, Origin, Root};
use crate::model::{Alias, Data, Declared, Field, Mailbox, Model, State, Step, Target, Variant};
use crate::names::Scope;
use crate::titles::{Title, Titles, words_for};

/// How many parts a data type may have once its aliases are written out. It bounds the recursion.
const PARTS: usize = 200;

struct Builder<'a> {
    sources: &'a Sources,
    graph: &'a Graph<'a>,
    titles: Titles,
}

/// `reserved` has the words that no name may be.
pub fn model(program: &Program, reserved: &'static str) -> Result<Model, Error> {
    let (graph, mut scope) = (&Graph::new(program)?, Scope::new(reserved));
    let titles = Titles::new(graph, &mut scope);
    let builder = Builder { sources: &program.sources, graph, titles };
    let file = Path::new(program.sources.root().path()).file_name().unwrap_or_default();
    let mut model = Model {
        file: comments::plain(&file.to_string_lossy()),
        data: Vec::new(),
        states: Vec::new(),
        mailboxes: Vec::new(),
        aliases: Vec::new(),
        scope,
    };
    let mut types = graph.types().clone();
    for node in graph.in_order() {
        let Some(title) = builder.titles.get(node) else { continue };
        if let Shape::Data(DataType::Declared(id, _)) = graph.shape(node) {
            model.data.push(builder.declared(node, *id, title)?);
        } else if let Some(step) = builder.step(node)? {
            let protocol = format!("`{}`", types.show_unfolded(title.ty));
            let docs = followed_by(comments::around(builder.sources, title.span), protocol);
            let (title, fingerprint) = (title.text.clone(), graph.fingerprint(node));
            model.states.push(State { title, docs, fingerprint, step });
        }
    }
    for (root, node) in graph.roots() {
        builder.add_root(&mut model, root, node)?;
    }
    Ok(model)
}

fn followed_by(mut docs: Docs, line: String) -> Docs {
    if !docs.is_empty() {
        docs.push(String::new());
    }
    docs.push(line);
    docs
}

impl Builder<'_> {
    /// Adds a mailbox, or an alias unless the type has that name already.
    fn add_root(&self, model: &mut Model, root: &Root, node: NodeId) -> Result<(), Error> {
        let types = self.graph.types();
        let (words, docs) = match (&root.origin, types.mention(root.ty)) {
            (Origin::Declaration, None) => return Ok(()),
            (Origin::Declaration, Some(mention)) => {
                (words_for(types, root.ty), comments::around(self.sources, Some(mention.span)))
            }
            (Origin::Endpoint(proc, name) | Origin::Mailbox(proc, name), _) => {
                let is_mailbox = matches!(root.origin, Origin::Mailbox(..));
                let what = if is_mailbox { "The mailbox" } else { "The other end of" };
                let line = format!("{what} `{name}` of the proc `{}`.", proc.name);
                let docs = followed_by(comments::around(self.sources, Some(proc.span)), line);
                (format!("{} {name}", proc.name), docs)
            }
        };
        if let Origin::Mailbox(..) = root.origin {
            let (message, fingerprint) = (self.data(node)?, self.graph.fingerprint(node));
            let title = model.scope.title(&words);
            model.mailboxes.push(Mailbox { title, docs, message, fingerprint });
        } else if self.title(node).trim_end_matches('_') != words.to_upper_camel_case() {
            let target = match self.graph.shape(node) {
                Shape::Data(_) => Target::Data(self.data(node)?),
                _ => Target::State(self.title(node)),
            };
            model.aliases.push(Alias { title: model.scope.title(&words), docs, target });
        }
        Ok(())
    }

    fn title(&self, node: NodeId) -> String {
        self.titles.get(node).map(|title| title.text.clone()).unwrap_or_default()
    }

    fn declared(&self, node: NodeId, id: DeclarationId, title: &Title) -> Result<Declared, Error> {
        let mut variants = Vec::new();
        let mut edges = self.graph.edges(node);
        for variant in &self.graph.types().declarations[id].variants {
            let mut fields = Vec::new();
            let names = variant.constructor.fields().iter().zip(&variant.field_spans);
            for ((name, &span), (_, _, field)) in names.zip(&mut edges) {
                let docs = comments::around(self.sources, Some(span));
                fields.push(Field { name: name.clone(), docs, data: self.data(field)? });
            }
            let docs = comments::around(self.sources, variant.span);
            variants.push(Variant { name: variant.constructor.name().clone(), docs, fields });
        }
        let docs = comments::around(self.sources, title.span);
        Ok(Declared { title: title.text.clone(), docs, variants })
    }

    fn data(&self, node: NodeId) -> Result<Data, Error> {
        self.data_within(node, &mut { PARTS })
    }

    fn data_within(&self, node: NodeId, left: &mut usize) -> Result<Data, Error> {
        *left = left.checked_sub(1).ok_or(Error::TooManyParts(PARTS))?;
        let parts = self.graph.edges(node).map(|(_, _, part)| part).collect_vec();
        let mut part = |nth: usize| self.data_within(parts[nth], left);
        Ok(match self.graph.shape(node) {
            Shape::Data(DataType::Int) => Data::Int,
            Shape::Data(DataType::Str) => Data::Str,
            Shape::Data(DataType::Bool) => Data::Bool,
            Shape::Data(DataType::Tuple(_)) => {
                Data::Tuple((0..parts.len()).map(part).try_collect()?)
            }
            Shape::Data(DataType::List(_)) => Data::List(part(0)?.into()),
            Shape::Data(DataType::Set(_)) => Data::Set(part(0)?.into()),
            Shape::Data(DataType::Map(_)) => Data::Map([part(0)?, part(1)?].into()),
            Shape::Data(DataType::Mailbox(_)) => Data::MailboxName,
            Shape::Data(DataType::Declared(DeclarationId::OPTION, _)) => {
                Data::Option(part(0)?.into())
            }
            _ => Data::Declared(self.title(node)),
        })
    }

    fn step(&self, node: NodeId) -> Result<Option<Step>, Error> {
        let to = self.graph.edges(node).map(|(_, _, next)| next).collect_vec();
        let title = |nth: usize| self.title(to[nth]);
        let carries_data = || matches!(self.graph.shape(to[0]), Shape::Data(_));
        let arms = || {
            let arms = self.graph.edges(node).filter_map(|(role, _, next)| match role {
                Role::Label(label) => Some((label.clone(), self.title(next))),
                _ => None,
            });
            arms.collect()
        };
        Ok(Some(match self.graph.shape(node) {
            Shape::Close => Step::Close,
            Shape::Wait => Step::Wait,
            Shape::Send { .. } if carries_data() => {
                Step::Send { data: self.data(to[0])?, next: title(1) }
            }
            Shape::Recv { .. } if carries_data() => {
                Step::Recv { data: self.data(to[0])?, next: title(1) }
            }
            Shape::Send { .. } => {
                Step::SendEndpoint { sent: title(0), kept: title(1), next: title(2) }
            }
            Shape::Recv { .. } => Step::RecvEndpoint { received: title(0), next: title(1) },
            Shape::Select(_) => Step::Select(arms()),
            Shape::Offer(_) => Step::Offer(arms()),
            Shape::Maybe(_) => Step::Maybe(title(0)),
            Shape::Expect(_) => Step::Expect(title(0)),
            Shape::Server(_) => Step::Server(title(0)),
            Shape::Client(_) => Step::Client(title(0)),
            Shape::Data(_) | Shape::Opaque | Shape::Unknown | Shape::Invalid => return Ok(None),
        }))
    }
}
