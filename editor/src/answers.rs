//! Answers an editor's requests about the files that it has open.

use lsp_server::{ErrorCode, Request, Response};
use lsp_types as lsp;
use lsp_types::request::{Completion, Formatting, GotoDefinition, HoverRequest, Request as _};
use spiplus_compiler::source::FileId;
use spiplus_compiler::{Span, format};

use crate::document::Document;
use crate::positions;
use crate::workspace::{Workspace, location};

pub fn capabilities() -> lsp::ServerCapabilities {
    lsp::ServerCapabilities {
        text_document_sync: Some(lsp::TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(lsp::OneOf::Left(true)),
        document_formatting_provider: Some(lsp::OneOf::Left(true)),
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters: Some(vec![" ".into(), ".".into()]),
            ..Default::default()
        }),
        ..Default::default()
    }
}

pub fn answer(workspace: &mut Workspace, request: Request) -> Response {
    match request.method.as_str() {
        HoverRequest::METHOD => reply::<HoverRequest>(workspace, request, hover),
        GotoDefinition::METHOD => reply::<GotoDefinition>(workspace, request, definition),
        Completion::METHOD => reply::<Completion>(workspace, request, complete),
        Formatting::METHOD => reply::<Formatting>(workspace, request, format),
        method => Response::new_err(
            request.id,
            ErrorCode::MethodNotFound as i32,
            format!("there is no {method}"),
        ),
    }
}

fn reply<R: lsp::request::Request>(
    workspace: &mut Workspace,
    request: Request,
    answer: fn(&mut Workspace, R::Params) -> R::Result,
) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(workspace, params)),
        Err(error) => {
            Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string())
        }
    }
}

fn cursor<'a>(
    workspace: &'a mut Workspace,
    at: &lsp::TextDocumentPositionParams,
) -> Option<(&'a mut Document, u32)> {
    let document = workspace.document(&at.text_document.uri)?;
    let offset = positions::offset(document.sources().root(), at.position);
    Some((document, offset))
}

fn hover(workspace: &mut Workspace, params: lsp::HoverParams) -> Option<lsp::Hover> {
    let (document, offset) = cursor(workspace, &params.text_document_position_params)?;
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
    workspace: &mut Workspace,
    params: lsp::GotoDefinitionParams,
) -> Option<lsp::GotoDefinitionResponse> {
    let at = params.text_document_position_params;
    let (document, offset) = cursor(workspace, &at)?;
    let span = document.definition(offset)?;
    location(&at.text_document.uri, document.sources(), span).map(Into::into)
}

fn complete(
    workspace: &mut Workspace,
    params: lsp::CompletionParams,
) -> Option<lsp::CompletionResponse> {
    let (document, offset) = cursor(workspace, &params.text_document_position)?;
    Some(document.completions(offset).into())
}

fn format(
    workspace: &mut Workspace,
    params: lsp::DocumentFormattingParams,
) -> Option<Vec<lsp::TextEdit>> {
    let file = workspace.document(&params.text_document.uri)?.sources().root();
    let formatted = format::format(file.clone()).ok()?;
    let whole = positions::range(file, Span::new(FileId::ROOT, 0..file.text().len()));
    if formatted == file.text() {
        return Some(Vec::new());
    }
    Some(vec![lsp::TextEdit::new(whole, formatted)])
}
