//! Protocols whose parties are separate processes.

use super::harness::Server;

#[test]
fn a_session_runs_between_two_processes_and_their_traces_merge() {
    let Some(server) = Server::start() else { return };
    let ask = server.run("adder.spi --proc Ask --connect s=adder --trace ask.jsonl");
    server.run("adder.spi --proc Add --serve s=adder --trace add.jsonl").exited().says(0, "");
    ask.exited().says(0, "42");
    server.replays("ask").says(0, "42");
    server.replays("add").says(0, "");
    for files in ["ask.jsonl add.jsonl", "add.jsonl ask.jsonl"] {
        let merged = server.folder.spiplus(&format!("view {files} --format mermaid")).stdout;
        let arrows: Vec<_> = merged.lines().filter(|line| line.contains("->>")).collect();
        let labels: Vec<_> = arrows.iter().map(|line| line.split_once(": ").unwrap().1).collect();
        assert_eq!(labels, ["send s 20", "send s 22", "send s 42", "close s"], "{merged}");
        assert_eq!(merged.matches("participant").count(), 2, "{merged}");
    }
}

#[test]
fn new_channels_and_cancellation_cross() {
    let Some(server) = Server::start() else { return };
    let hand = server.party("Hand --serve s=hand");
    assert_eq!(server.party("Catch --connect s=hand").exited().says(0, "").stdout, "caught 7\n");
    hand.exited().says(0, "");
}

#[test]
fn a_choice_that_faces_a_remote_party_keeps_its_siblings() {
    let Some(server) = Server::start() else { return };
    let shop = server.party("Shop --serve s=shop");
    server.party("Undecided --connect s=shop --trace both.jsonl").exited().says(0, "both");
    shop.exited().says(0, "");
    let trace = server.folder.read("both.jsonl");
    let mut steps =
        trace.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let answer = steps.find(|step| step["label"] == "dear").unwrap();
    assert_eq!(answer["kept"].as_array().unwrap().len(), 2, "{trace}");
}

#[test]
fn processes_that_serve_one_name_share_its_clients() {
    let Some(server) = Server::start() else { return };
    let adders = [(); 3].map(|()| server.run("adder.spi --proc Add --serve s=adder"));
    for ask in [(); 3].map(|()| server.run("adder.spi --proc Ask --connect s=adder")) {
        ask.exited().says(0, "42");
    }
    for adder in adders {
        adder.exited().says(0, "");
    }
}

#[test]
fn posts_arrive_in_order() {
    let Some(server) = Server::start() else { return };
    let flood = server.party("Flood --mailbox out=sink --arg from=0 --arg to=20000");
    let sink = server.party("Sink --mailbox inbox=sink --arg next=0 --arg to=20000");
    sink.exited().says(0, "took 20000");
    flood.exited().says(0, "");
}

#[test]
fn the_ring_elects_its_highest_node() {
    let Some(server) = Server::start() else { return };
    let nodes = [1, 2, 3, 4, 5].map(|id| {
        server.run(&format!(
            "ring_election.spi --proc Node --arg id={id} --arg bug=false --mailbox inbox=n{id} --mailbox next=n{} --trace n{id}.jsonl",
            id % 5 + 1
        ))
    });
    let printed = nodes.map(|node| node.exited().says(0, "").stdout.clone());
    assert_eq!(printed, ["", "", "", "", "5 leads\n"]);
    server.replays("n5").says(0, "5 leads");
    server.replays("n2").says(0, "");
    let traces = "n3.jsonl n1.jsonl n5.jsonl n2.jsonl n4.jsonl";
    let merged = server.folder.spiplus(&format!("view {traces} --format text")).stdout;
    let elected = merged.lines().filter(|line| line.contains("Elected(") && line.contains("post "));
    let posters = elected.map(|line| &line.split_once("Node n").unwrap().1[..1]);
    assert_eq!(posters.collect::<String>(), "51234", "{merged}");
}

#[test]
fn paxos_decides_when_an_acceptor_is_killed() {
    let Some(server) = Server::start() else { return };
    let learner = server.run("paxos.spi --proc Learner --arg majority=2 --mailbox inbox=learner");
    let mut acceptors = Vec::from([1, 2, 3].map(|id| {
        server.run(&format!(
            "paxos.spi --proc Acceptor --mailbox inbox=a{id} --mailbox learner=learner --trace a{id}.jsonl"
        ))
    }));
    let propose = |ballot: u32, wait: u32| {
        server.run(&format!(
            "paxos.spi --proc Proposer --arg ballot={ballot} --arg value={ballot}0 --arg bug=false --mailbox acceptors=a1,a2,a3 --wait {wait} --trace p{ballot}.jsonl"
        ))
    };
    let is_up = || server.folder.path("a3.jsonl").exists().then_some(());
    super::harness::eventually(|| "the third acceptor".into(), is_up);
    drop(acceptors.pop());
    propose(1, 3).exited().says(0, "nobody takes from `a3`");
    learner.wait_for("chosen 10");
    // A later ballot has to take the chosen value over, which it learns through its reply address.
    propose(2, 3).exited().says(0, "");
    let steps = server.folder.spiplus("view p2.jsonl --format text");
    assert!(
        steps.stdout.lines().any(|line| line.contains("Accept(") && line.contains("10")),
        "{steps:?}"
    );
    server.replays("p2").says(0, "");
    let first = acceptors.remove(0);
    first.signal("TERM");
    first.exited().says(130, "");
    server.replays("a1").says(4, "the trace ends here");
}

#[test]
fn idle_comes_only_when_asked_for() {
    let Some(server) = Server::start() else { return };
    let learner = "paxos.spi --proc Learner --arg majority=2 --mailbox inbox=learner";
    server.run(&format!("{learner} --idle-after 0.1")).exited().says(0, "");
    server.run(&format!("{learner} --timeout 1")).exited().says(4, "");
}
