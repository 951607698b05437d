//! Speaks the Language Server Protocol on standard input and output.
//!
//! Messages are handled one at a time, so a request sees every change that came before it.

use std::error::Error;
use std::time::Duration;

use itertools::Itertools;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, Exit, Notification as _,
    PublishDiagnostics,
};
use lsp_types::request::{Completion, Formatting, GotoDefinition, HoverRequest, Request as _};
use lsp_types::{self as lsp, Url};
use spiplus_compiler::source::FileId;
use spiplus_compiler::{Diagnostic, Sources, Span, format, syntax};

use crate::document::Document;
use crate::positions;
use crate::workspace::{DiskImports, Workspace, location};

/// Diagnostics are published once typing has paused for this long.
const PAUSE: Duration = Duration::from_millis(20);
/// How many errors of one file are shown.
const SHOWN: usize = 200;

type ServerResult = Result<(), Box<dyn Error>>;

struct Server {
    connection: Connection,
    workspace: Workspace,
    is_stale: bool,
}

/// Serves one editor until it says to stop.
pub fn serve(disk: DiskImports) -> ServerResult {
    let (connection, threads) = Connection::stdio();
    let capabilities = lsp::ServerCapabilities {
        text_document_sync: Some(lsp::TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(lsp::OneOf::Left(true)),
        document_formatting_provider: Some(lsp::OneOf::Left(true)),
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters: Some(vec![" ".into()]),
            ..Default::default()
        }),
        ..Default::default()
    };
    connection.initialize(serde_json::to_value(capabilities)?)?;
    Server { connection, workspace: Workspace::new(disk), is_stale: false }.run()?;
    Ok(threads.join()?)
}

impl Server {
    fn run(mut self) -> ServerResult {
        loop {
            let timeout = if self.is_stale { PAUSE } else { Duration::MAX };
            match self.connection.receiver.recv_timeout(timeout) {
                Ok(Message::Request(request)) if self.connection.handle_shutdown(&request)? => {
                    return Ok(());
                }
                Ok(Message::Request(request)) => {
                    let response = self.answer(request);
                    self.connection.sender.send(response.into())?;
                }
                Ok(Message::Notification(notification)) if notification.method == Exit::METHOD => {
                    return Err("the editor said `exit` before `shutdown`".into());
                }
                Ok(Message::Notification(notification)) => {
                    self.handle_notification(notification)?
                }
                Ok(Message::Response(_)) => {}
                Err(error) if error.is_timeout() => self.publish_all()?,
                Err(_) => return Ok(()),
            }
        }
    }

    /// A notification cannot be answered, so a malformed one is passed over.
    fn handle_notification(
        &mut self,
        Notification { method, params }: Notification,
    ) -> ServerResult {
        let change = match method.as_str() {
            DidOpenTextDocument::METHOD => serde_json::from_value(params).ok().map(
                |lsp::DidOpenTextDocumentParams { text_document }| {
                    (text_document.uri, Some(text_document.text))
                },
            ),
            DidChangeTextDocument::METHOD => serde_json::from_value(params).ok().and_then(
                |mut params: lsp::DidChangeTextDocumentParams| {
                    Some((params.text_document.uri, Some(params.content_changes.pop()?.text)))
                },
            ),
            DidCloseTextDocument::METHOD => serde_json::from_value(params)
                .ok()
                .map(|lsp::DidCloseTextDocumentParams { text_document }| (text_document.uri, None)),
            _ => None,
        };
        let Some((url, text)) = change else { return Ok(()) };
        if text.is_none() {
            self.publish(url.clone(), Vec::new())?;
        }
        self.workspace.set(url, text);
        self.is_stale = true;
        Ok(())
    }

    fn publish_all(&mut self) -> ServerResult {
        self.is_stale = false;
        for url in self.workspace.open_files() {
            let Some(document) = self.workspace.document(&url) else { continue };
            let errors =
                document.diagnostics().iter().sorted_by_key(|error| error.at.span).take(SHOWN);
            let errors =
                errors.map(|error| convert(&url, document.sources(), error)).dedup().collect();
            self.publish(url, errors)?;
        }
        Ok(())
    }

    fn publish(&self, url: Url, errors: Vec<lsp::Diagnostic>) -> ServerResult {
        let params = lsp::PublishDiagnosticsParams::new(url, errors, None);
        Ok(self
            .connection
            .sender
            .send(Notification::new(PublishDiagnostics::METHOD.into(), params).into())?)
    }

    fn answer(&mut self, request: Request) -> Response {
        match request.method.as_str() {
            HoverRequest::METHOD => self.reply::<HoverRequest>(request, Self::hover),
            GotoDefinition::METHOD => self.reply::<GotoDefinition>(request, Self::definition),
            Completion::METHOD => self.reply::<Completion>(request, Self::complete),
            Formatting::METHOD => self.reply::<Formatting>(request, Self::format),
            method => Response::new_err(
                request.id,
                ErrorCode::MethodNotFound as i32,
                format!("there is no {method}"),
            ),
        }
    }

    fn reply<R: lsp::request::Request>(
        &mut self,
        request: Request,
        answer: fn(&mut Self, R::Params) -> R::Result,
    ) -> Response {
        match serde_json::from_value(request.params) {
            Ok(params) => Response::new_ok(request.id, answer(self, params)),
            Err(error) => {
                Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string())
            }
        }
    }

    fn cursor(&mut self, at: &lsp::TextDocumentPositionParams) -> Option<(&mut Document, u32)> {
        let document = self.workspace.document(&at.text_document.uri)?;
        let offset = positions::offset(document.sources().root(), at.position);
        Some((document, offset))
    }

    fn hover(&mut self, params: lsp::HoverParams) -> Option<lsp::Hover> {
        let (document, offset) = self.cursor(&params.text_document_position_params)?;
        let (span, text) = document.hover(offset)?;
        let value = format!("```spiplus\n{text}\n```");
        Some(lsp::Hover {
            contents: lsp::HoverContents::Markup(lsp::MarkupContent {
                kind: lsp::MarkupKind::Markdown,
                value,
            }),
            range: Some(positions::range(document.sources().root(), span)),
        })
    }

    fn definition(
        &mut self,
        params: lsp::GotoDefinitionParams,
    ) -> Option<lsp::GotoDefinitionResponse> {
        let at = params.text_document_position_params;
        let (document, offset) = self.cursor(&at)?;
        location(&at.text_document.uri, document.sources(), document.definition(offset)?)
            .map(Into::into)
    }

    fn complete(&mut self, params: lsp::CompletionParams) -> Option<lsp::CompletionResponse> {
        let (document, offset) = self.cursor(&params.text_document_position)?;
        let items = document.labels(offset).into_iter().map(|(label, next)| lsp::CompletionItem {
            kind: Some(lsp::CompletionItemKind::ENUM_MEMBER),
            ..lsp::CompletionItem::new_simple(label.into(), next)
        });
        Some(items.collect_vec().into())
    }

    fn format(&mut self, params: lsp::DocumentFormattingParams) -> Option<Vec<lsp::TextEdit>> {
        let file = self.workspace.document(&params.text_document.uri)?.sources().root();
        let formatted = format::format(file.clone()).ok()?;
        let whole = positions::range(file, Span::new(FileId::ROOT, 0..file.text().len()));
        if formatted == file.text() {
            return Some(Vec::new());
        }
        Some(vec![lsp::TextEdit::new(whole, formatted)])
    }
}

/// An error in an imported file is shown on the first `import`.
fn convert(url: &Url, sources: &Sources, error: &Diagnostic) -> lsp::Diagnostic {
    let is_here = error.at.span.file == FileId::ROOT;
    let (span, place) = if is_here {
        (error.at.span, String::new())
    } else {
        let import = syntax::tokens(sources.root().text()).find(|&span| &sources[span] == "import");
        let site = sources.show(sources.site(error.at.span));
        (import.unwrap_or(Span::new(FileId::ROOT, 0..0)), format!("{site}: "))
    };
    let mut lines = vec![format!("{place}{}", error.message), error.at.text.clone()];
    if let Some(help) = &error.help {
        lines.push(format!("help: {help}"));
    }
    lines.retain(|line| !line.is_empty());
    let mut marks = Vec::new();
    if !is_here {
        marks.push(&error.at);
    }
    marks.extend(&error.related);
    let related = marks.into_iter().filter_map(|mark| {
        let message = if mark.text.is_empty() { "here" } else { &mark.text }.to_owned();
        Some(lsp::DiagnosticRelatedInformation {
            location: location(url, sources, mark.span)?,
            message,
        })
    });
    lsp::Diagnostic {
        range: positions::range(sources.root(), span),
        severity: Some(lsp::DiagnosticSeverity::ERROR),
        code: Some(lsp::NumberOrString::String(error.problem.to_string())),
        source: Some("spiplus".into()),
        message: lines.join("\n"),
        related_information: Some(related.collect()),
        ..Default::default()
    }
}
