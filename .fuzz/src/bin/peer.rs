//! A peer's lines, against a protocol with every kind of step. The run has to end, and not stall.
#![no_main]

use std::sync::{Arc, LazyLock};
use std::time::Duration;

use futures_util::{sink, stream};
use spiplus_compiler::code::Code;
use spiplus_compiler::program::Start;
use spiplus_compiler::{NoImports, SourceFile, compile};
use spiplus_runtime::{Ending, Run};

const PROGRAM: &str = "
    type Menu = offer {
      data: recv int; recv str; send bool; Menu,
      take: recv (recv int; wait); Menu,
      give: send (expect wait); Menu,
      call: recv (server recv int; close); Menu,
      ask: recv (client recv int; wait); Menu,
      pick: select { a: Menu, b: Menu },
      quit: expect close,
    }
    proc main(x: Menu) = offer x {
      data: recv x n; recv x s; send x n > 0; main(x),
      take: recv x c; recv c n; wait c; main(x),
      give: send x new c ((none c + some c; close c) | main(x)),
      call: recv x s; (serve s c; recv c n; close c | main(x)),
      ask: recv x s; request s c; recv c n; wait c; main(x),
      pick: (select x a; main(x) + select x b; main(x)),
      quit: expect x; close x,
    }";

static CODE: LazyLock<Arc<Code>> = LazyLock::new(|| {
    let compiled = compile(SourceFile::new("menu.spi", PROGRAM), &mut NoImports);
    Arc::new(Code::new(compiled.unwrap_or_else(|rejection| panic!("{rejection}"))))
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    // The paused clock jumps once nothing can move, so a hang shows at once.
    let tokio =
        tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build();
    let tokio = tokio.expect("tokio starts");
    let run = Run::new(CODE.clone(), spiplus_fuzz::quiet());
    let proc = CODE.program.proc_named("main").expect("it has one");
    let (running, mut outside) = run.start(tokio.handle(), &Start { proc, args: vec![None] });
    let session = async {
        let mut lines = stream::iter(text.lines().map(|line| Ok(line.to_owned())));
        let fail = |reason| run.end(Ending::Outside(reason));
        spiplus_peer::play::play(outside.ports.remove(0), &mut lines, sink::drain(), fail).await;
        running.ending().await
    };
    let ending =
        tokio.block_on(async { tokio::time::timeout(Duration::from_secs(60), session).await });
    assert!(matches!(ending, Ok(Ending::Done | Ending::Outside(_))), "{ending:?}");
});
