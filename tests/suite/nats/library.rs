//! The same from Rust.

use std::time::Duration;

use spiplus::{ErrorKind, Nats, Program};

use super::harness::Server;
use crate::support::{TOKIO, root};

pub async fn connect(server: &Server, wait: u64) -> Nats {
    let (wait, silence) = (Duration::from_secs(wait), Duration::from_secs(60));
    Nats::at(&server.url()).wait(wait).silence(silence).connect().await.unwrap()
}

#[test]
fn rust_code_plays_either_side_of_a_name() {
    let Some(server) = Server::start() else { return };
    let program = Program::load(root().join("examples/adder.spi")).unwrap();
    let add = server.run("adder.spi --proc Add --serve s=theirs");
    let ask = server.run("adder.spi --proc Ask --connect s=ours");
    TOKIO.block_on(async {
        let nats = connect(&server, 60).await;
        let (mut s, mut run) = program.connect(&nats, "Adder", "theirs").await.unwrap();
        s.send(1).await.unwrap();
        assert_eq!(s.send("two").await.unwrap_err().kind(), ErrorKind::Protocol);
        s.send(2).await.unwrap();
        assert_eq!(s.recv().await.unwrap(), 3.into());
        s.wait().await.unwrap();
        run.finish().await.unwrap();

        let (mut s, mut run) = program.serve(&nats, "Adder", "ours").await.unwrap();
        assert_eq!([s.recv().await.unwrap(), s.recv().await.unwrap()], [20.into(), 22.into()]);
        s.send(-1).await.unwrap();
        s.close().await.unwrap();
        run.finish().await.unwrap();
    });
    add.exited().says(0, "");
    ask.exited().says(0, "-1");
}

#[test]
fn runs_share_a_connection() {
    let Some(server) = Server::start() else { return };
    let program = Program::load(root().join("tests/nats/parties.spi")).unwrap();
    TOKIO.block_on(async {
        let (nats, (sender, lines)) = (connect(&server, 60).await, async_channel::unbounded());
        let sink = program.proc("Sink").arg("next", 0).arg("to", 9).mailbox("inbox", &["m"]);
        let sink = sink.on_print(move |line| sender.try_send(line.to_owned()).unwrap());
        let flood = || program.proc("Flood").arg("from", 0).arg("to", 9).mailbox("out", &["m"]);
        let mut sink = sink.start_on(&nats).await.unwrap();
        flood().start_on(&nats).await.unwrap().finish().await.unwrap();
        sink.finish().await.unwrap();
        assert_eq!(lines.try_recv().unwrap(), "took 9");
        assert_eq!(flood().start().unwrap_err().kind(), ErrorKind::Usage);

        let lonely = program.proc("Echo").connect("s", "nobody");
        let error = lonely.start_on(&connect(&server, 1).await).await.unwrap().finish().await;
        assert_eq!(error.unwrap_err().kind(), ErrorKind::Network);
    });
}
