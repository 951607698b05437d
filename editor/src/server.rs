//! Takes one editor through the stages of the Language Server Protocol, and publishes errors.
//!
//! Messages are handled one at a time, so a request sees every change that came before it.

use std::error::Error;
use std::time::Duration;

use lsp_server::{ErrorCode, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, Exit, Notification as _,
    PublishDiagnostics,
};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use lsp_types::{self as lsp, Url};

use crate::transport::{self, Event, Transport};
use crate::workspace::{DiskImports, Workspace};
use crate::{answers, diagnostics};

/// Diagnostics are published once typing has paused for this long.
const PAUSE: Duration = Duration::from_millis(20);
/// How often an idle server looks at the imports on disk. Not every editor reports their changes.
const DISK_INTERVAL: Duration = Duration::from_secs(1);

type ServerResult = Result<(), Box<dyn Error>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Uninitialized,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    workspace: Workspace,
    /// The diagnostics that the editor has may be out of date.
    is_stale: bool,
}

/// Serves one editor until it says to stop.
pub fn serve(disk: DiskImports) -> ServerResult {
    let transport = Transport::start()?;
    let mut server =
        Server { stage: Stage::Uninitialized, workspace: Workspace::new(disk), is_stale: false };
    loop {
        let patience = if server.is_stale { PAUSE } else { DISK_INTERVAL };
        match (transport.receive(patience)?, server.stage) {
            (Event::Request(request), _) => transport::send(server.answer(request))?,
            (Event::Notification(notice), stage) if notice.method == Exit::METHOD => {
                return match stage {
                    Stage::ShutDown => Ok(()),
                    _ => Err("the editor said `exit` before `shutdown`".into()),
                };
            }
            (Event::Closed, Stage::Uninitialized) => {
                return Err("the input ended before `initialize`".into());
            }
            (Event::Closed, _) => return Ok(()),
            (Event::Notification(notice), Stage::Serving) => server.handle_notification(notice)?,
            (Event::Silence, Stage::Serving) => server.publish_changes()?,
            (Event::Notification(_) | Event::Silence, _) => {}
        }
    }
}

impl Server {
    fn answer(&mut self, request: Request) -> Response {
        let (code, reason) = match (self.stage, request.method.as_str()) {
            (Stage::Uninitialized, Initialize::METHOD) if request.params.is_object() => {
                self.stage = Stage::Serving;
                let capabilities = answers::capabilities();
                let result = lsp::InitializeResult { capabilities, ..Default::default() };
                return Response::new_ok(request.id, result);
            }
            (Stage::Uninitialized, Initialize::METHOD) => {
                (ErrorCode::InvalidParams, "the params of `initialize` have to be an object")
            }
            (Stage::Uninitialized, _) => {
                (ErrorCode::ServerNotInitialized, "`initialize` has to come first")
            }
            (Stage::Serving, Initialize::METHOD) => {
                (ErrorCode::InvalidRequest, "`initialize` can be sent only once")
            }
            (Stage::Serving, Shutdown::METHOD) => {
                (self.stage, self.is_stale) = (Stage::ShutDown, false);
                return Response::new_ok(request.id, ());
            }
            (Stage::Serving, _) => {
                self.is_stale |= self.workspace.discard_outdated();
                return answers::answer(&mut self.workspace, request);
            }
            (Stage::ShutDown, _) => {
                (ErrorCode::InvalidRequest, "only `exit` can follow `shutdown`")
            }
        };
        Response::new_err(request.id, code as i32, reason.into())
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
            publish(url.clone(), Vec::new())?;
        }
        self.workspace.set(url, text);
        self.is_stale = true;
        Ok(())
    }

    fn publish_changes(&mut self) -> ServerResult {
        self.is_stale |= self.workspace.discard_outdated();
        if std::mem::take(&mut self.is_stale) {
            for url in self.workspace.open_files() {
                let Some(document) = self.workspace.document(&url) else { continue };
                let errors = diagnostics::of(&url, document);
                publish(url, errors)?;
            }
        }
        Ok(())
    }
}

fn publish(url: Url, errors: Vec<lsp::Diagnostic>) -> ServerResult {
    let params = lsp::PublishDiagnosticsParams::new(url, errors, None);
    Ok(transport::send(Notification::new(PublishDiagnostics::METHOD.into(), params))?)
}
