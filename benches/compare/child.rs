//! The round trip to a child process, beside a bare pipe that carries the same lines.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::measure::{Contender, Scratch};
use crate::sections::pair;

/// Has this program be the bare pipe.
pub const FLAG: &str = "--bare-pipe";

const ROUND_TRIPS: usize = 100_000;
const LINE: &str = "{\"channel\":\"x\",\"action\":\"select\",\"label\":\"ping\"}\n";

pub fn round_trip(scratch: &Scratch) -> io::Result<()> {
    scratch.write("echo.spi", include_str!("../workloads/echo.spi"))?;
    let bare = Contender::new(std::env::current_exe()?, &[FLAG], "echoed");
    let command = format!("run echo.spi --arg n={ROUND_TRIPS} --peer x=cat");
    pair(scratch, ["a bare pipe to cat", "spiplus"], [bare, Contender::spiplus(&command, "echoed")])
        .map(drop)
}

/// One blocking write and one blocking read for each round trip.
pub fn bare_pipe() -> io::Result<()> {
    let mut cat = Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let pipes = cat.stdin.take().zip(cat.stdout.take());
    let (mut input, output) = pipes.ok_or_else(|| io::Error::other("cat has no pipes"))?;
    let (mut output, mut echo) = (BufReader::new(output), String::new());
    for _ in 0..ROUND_TRIPS {
        input.write_all(LINE.as_bytes())?;
        echo.clear();
        output.read_line(&mut echo)?;
        if echo != LINE {
            return Err(io::Error::other(format!("cat answered {echo:?}")));
        }
    }
    drop(input);
    cat.wait()?;
    println!("echoed");
    Ok(())
}
