//! The library: Rust code at the other ends of endpoints.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::{FutureExt, TryStreamExt};
use spiplus::{Endpoint, Error, ErrorKind, Program, Run};

fn start(source: &str) -> (Run, Endpoint) {
    let mut run = Program::compile(source).unwrap().proc("P").on_print(|_| {}).start().unwrap();
    let x = run.endpoint("x").unwrap();
    (run, x)
}

async fn finish_without(source: &str) -> Result<(), Error> {
    let (mut run, x) = start(source);
    drop(x);
    run.finish().await
}

#[track_caller]
fn says<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, text: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
}

#[tokio::test]
async fn a_wrong_action_says_what_was_expected_and_changes_nothing() {
    let (mut run, mut x) = start(
        "proc P(x: offer { a: recv int; wait, b: wait }) = offer x { a: recv x n; wait x; done, b: wait x; done }",
    );
    says(
        x.select("c").await,
        ErrorKind::Protocol,
        "`x` cannot select `c` here: it has to select `a` or `b`",
    );
    says(x.recv().await, ErrorKind::Protocol, "cannot receive");
    x.select("a").await.unwrap();
    says(x.send("one").await, ErrorKind::Protocol, "it has to send a value of type `int`");
    x.send(1).await.unwrap();
    x.close().await.unwrap();
    says(x.close().await, ErrorKind::Protocol, "nothing more");
    run.finish().await.unwrap();
}

#[tokio::test]
async fn a_cancelled_send_sends_nothing_and_a_cancelled_receive_loses_nothing() {
    let (mut run, mut x) =
        start("proc P(x: recv int; send int; close) = recv x n; send x n; close x");
    // On one thread the proc has not run yet, so neither action can be ready.
    assert!(x.send(1).now_or_never().is_none());
    x.send(2).await.unwrap();
    assert!(x.recv().now_or_never().is_none());
    tokio::task::yield_now().await;
    assert_eq!(x.recv().await.unwrap(), 2.into());
    x.wait().await.unwrap();
    run.finish().await.unwrap();
}

#[tokio::test(flavor = "multi_thread", worker_threads = 3)]
async fn many_runs_survive_constant_cancelling() {
    let echo = "type E = offer { more: recv int; send int; E, stop: close }
        proc P(x: E) = offer x { more: recv x n; (send x n; P(x) + send x n; P(x)), stop: close x }";
    let client = async move || {
        let (mut run, mut x) = start(echo);
        for n in 0..200 {
            x.select("more").await?;
            while x.send(n).now_or_never().is_none() {
                tokio::task::yield_now().await;
            }
            let echoed = loop {
                tokio::select! { value = x.recv() => break value?, () = tokio::task::yield_now() => {} }
            };
            assert_eq!(echoed, n.into());
        }
        x.select("stop").await?;
        x.wait().await?;
        run.finish().await
    };
    for task in (0..8).map(|_| tokio::spawn(client())).collect::<Vec<_>>() {
        task.await.unwrap().unwrap();
    }
}

#[tokio::test]
async fn a_choice_that_faces_rust_stays_lazy() {
    let source = "proc P(x: send int; offer { a: send int; close }, y: send int; close) =
        send x 0; offer x { a: send y 1; send x 1; (close x | close y) } + send x 0; offer x { a: send x 2; send y 2; (close x | close y) }";
    for (is_y_first, expected) in [(true, 1), (false, 2)] {
        let (mut run, mut x) = start(source);
        let mut y = run.endpoint("y").unwrap();
        x.recv().await.unwrap();
        x.select("a").await.unwrap();
        assert_eq!(if is_y_first { &mut y } else { &mut x }.recv().await.unwrap(), expected.into());
    }
}

#[tokio::test]
async fn delegation_and_servers_work_both_ways() {
    let (mut run, mut x) = start("type Twice = recv int; send int; close
        proc P(x: recv (client ~Twice); send (client ~Twice); close) =
          recv x host; send x new s (serve s call; recv call n; request host c; send c n; recv c m; wait c; send call m + 1; close call | close x)");
    let (server, mut client) = (x.send_new().await.unwrap(), x.recv_endpoint().await.unwrap());
    x.wait().await.unwrap();
    let serving = tokio::spawn(async move {
        let mut calls = server.incoming();
        while let Some(mut call) = calls.try_next().await? {
            let n = call.recv().await?;
            call.send(format!("{n}{n}").parse::<i64>().unwrap()).await?;
            call.close().await?;
        }
        Ok::<_, spiplus::Error>(())
    });
    for n in [1, 2] {
        let mut call = client.request().await.unwrap();
        call.send(n).await.unwrap();
        assert_eq!(call.recv().await.unwrap(), (11 * n + 1).into());
        call.wait().await.unwrap();
    }
    drop(client);
    serving.await.unwrap().unwrap();
    run.finish().await.unwrap();
}

#[tokio::test]
async fn two_ends_that_the_program_links_talk_to_each_other() {
    let (mut run, mut x) = start("proc P(x: recv int; wait, y: send int; close) = link x y");
    let mut y = run.endpoint("y").unwrap();
    assert_eq!(tokio::try_join!(x.send(5), y.recv()).unwrap().1, 5.into());
    tokio::try_join!(x.close(), y.wait()).unwrap();
    run.finish().await.unwrap();
}

#[tokio::test]
async fn dropping_an_endpoint() {
    says(finish_without("proc P(x: expect wait) = expect x { wait x; done } else { assert false, \"got none\"; done }").await, ErrorKind::Fault, "got none");
    says(
        finish_without("proc P(x: wait) = wait x; done").await,
        ErrorKind::Stopped,
        "`x` was dropped when it still had to close",
    );
    says(
        finish_without("proc P(x: client wait) = request x c; wait c; done").await,
        ErrorKind::Stopped,
        "a client called it",
    );
    finish_without("proc P(x: client wait) = done").await.unwrap();
}

#[tokio::test]
async fn a_fault_reaches_a_waiting_endpoint() {
    let (mut run, mut x) = start("proc P(x: close) = assert 1 > 2; close x");
    says(x.wait().await, ErrorKind::Fault, "source.spi:1:20");
    says(run.finish().await, ErrorKind::Fault, "assertion failed");
}

#[tokio::test(start_paused = true)]
async fn after_is_real_time_and_dropping_a_run_stops_its_tasks() {
    let (run, mut x) = start(
        "proc Spin() = after 10; Spin()\nproc P(x: send int; close) = Spin() | after 60000; send x 1; close x",
    );
    assert!(tokio::time::timeout(Duration::from_secs(1), x.recv()).await.is_err());
    drop(run);
    says(x.recv().await, ErrorKind::Stopped, "stopped");
    tokio::time::sleep(Duration::from_millis(1)).await;
    assert_eq!(tokio::runtime::Handle::current().metrics().num_alive_tasks(), 0);
}

#[derive(Default)]
struct SpanNames(Arc<Mutex<BTreeSet<&'static str>>>);

impl<S: tracing::Subscriber> tracing_subscriber::Layer<S> for SpanNames {
    fn on_new_span(
        &self,
        span: &tracing::span::Attributes,
        _: &tracing::Id,
        _: tracing_subscriber::layer::Context<S>,
    ) {
        self.0.lock().unwrap().insert(span.metadata().name());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn threads_are_spans_in_the_embedders_subscriber() {
    use tracing_subscriber::layer::SubscriberExt;
    let (program, names) = (Program::load("examples/movie_shop.spi").unwrap(), Arc::default());
    let subscriber = tracing_subscriber::registry().with(SpanNames(Arc::clone(&names)));
    tracing::subscriber::with_default(subscriber, || program.proc("main").on_print(|_| {}).start())
        .unwrap()
        .finish()
        .await
        .unwrap();
    assert_eq!(*names.lock().unwrap(), ["Eve", "Shop", "main"].into());
}
