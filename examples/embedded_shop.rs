//! Rust plays the shop for the undecided Eve of `movie_shop.spi`: `cargo run --example embedded_shop`.

use spiplus::{Error, Program};

#[tokio::main]
async fn main() -> Result<(), Error> {
    let program = Program::compile(include_str!("movie_shop.spi"))?;
    let mut run = program.proc("Eve").start()?;
    let mut eve = run.endpoint("s")?;

    let title = eve.recv().await?;
    let delivery = match eve.offer().await?.as_str() {
        "peek" => format!("trailer of {title}"),
        // Eve has committed to buying, but not yet to how she pays.
        _ if eve.offer().await? == "card" => format!("{title} paid by {}", eve.recv().await?),
        _ => format!("{title} paid in cash"),
    };
    eve.send(delivery).await?;
    eve.close().await?;
    run.finish().await
}

#[test]
fn eve_gets_her_movie() -> Result<(), Error> {
    for _ in 0..20 {
        main()?;
    }
    Ok(())
}
