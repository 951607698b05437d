//! `spiplus lsp` starts the language server, which reads imports from disk.

use spiplus_launch::files::Folder;

use super::exit::{Exit, Failure, Outcome};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  spiplus lsp    (as the server command in an editor's settings)"
)]
pub struct Lsp {
    /// Some editors pass this. There is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub fn execute(self) -> Outcome {
        spiplus_editor::serve(|file| Box::new(Folder::of(file)))
            .map_err(|error| Failure::input(format!("the language server stopped: {error}")))?;
        Ok(Exit::Success)
    }
}
