//! Parties that are written against generated Rust types.

use spiplus::{Error, ErrorKind, Program};

use super::harness::Server;
use super::library::connect;
use crate::generated_rust::{ENDINGS, KINDS, kinds, play};
use crate::support::TOKIO;

#[test]
fn a_typed_party_takes_every_kind_of_step() -> Result<(), Error> {
    let Some(server) = Server::start() else { return Ok(()) };
    for (last, expected) in ENDINGS {
        let main = server.run(&format!("kinds.spi --serve x={last}"));
        TOKIO.block_on(async {
            let nats = connect(&server, 60).await;
            let (menu, mut run) = Program::load(KINDS)?.connect(&nats, "Menu", last).await?;
            play(menu.try_into()?, last).await?;
            run.finish().await
        })?;
        let exited = main.exited();
        assert!(itertools::sorted(exited.says(0, "").stdout.lines()).eq(expected.iter().copied()));
    }
    Ok(())
}

#[test]
fn a_typed_party_posts_to_a_name_and_gets_the_reply() -> Result<(), Error> {
    let Some(server) = Server::start() else { return Ok(()) };
    let remote = server.run("kinds.spi --proc Successor --mailbox inbox=next --mailbox spare=none");
    TOKIO.block_on(async {
        let caller = Program::load(KINDS)?.proc("Caller").mailbox("successor", &["next"]);
        let mut run = caller.start_on(&connect(&server, 60).await).await?;
        let successor = kinds::CallerSuccessor::try_from(run.mailbox("successor")?)?;
        let answers = kinds::CallerAnswers::try_from(run.mailbox("answers")?)?;
        successor.post((41, kinds::Letter { reply: answers.name() }))?;
        assert_eq!(answers.take().await?, 42);
        assert_eq!(successor.take().await.unwrap_err().kind(), ErrorKind::Usage);
        drop((successor, answers));
        run.finish().await
    })?;
    remote.exited().says(0, "");
    Ok(())
}

#[test]
fn a_typed_party_owns_a_name_and_replies() -> Result<(), Error> {
    let Some(server) = Server::start() else { return Ok(()) };
    let asks = [(); 2].map(|()| server.run("kinds.spi --proc Ask --mailbox out=letters"));
    TOKIO.block_on(async {
        let owner = Program::load(KINDS)?.proc("Owner").own_mailbox("letters", "letters");
        let mut run = owner.start_on(&connect(&server, 60).await).await?;
        let letters = kinds::OwnerLetters::try_from(run.mailbox("letters")?)?;
        for _ in &asks {
            letters.take().await?.reply.post(&7)?;
        }
        drop(letters);
        run.finish().await
    })?;
    for ask in asks {
        ask.exited().says(0, "answer 7");
    }
    Ok(())
}
