//! Work on data, with no concurrency: beside Lua, and at two sizes.

use std::io;

use crate::measure::{Contender, Scratch, is_installed};
use crate::sections::pair;

const LUA: &str = "lua5.4";

macro_rules! program {
    ($name:literal, $result:literal) => {
        (
            $name,
            include_str!(concat!("../workloads/", $name, ".spi")),
            include_str!(concat!("../peers/", $name, ".lua")),
            $result,
        )
    };
}

pub fn beside_lua(scratch: &Scratch) -> io::Result<()> {
    if !is_installed(LUA) {
        println!("  {LUA} is not installed");
        return Ok(());
    }
    for (name, source, in_lua, result) in [
        program!("arithmetic", "926193\n"),
        program!("recursion", "2178309\n"),
        program!("map_counted", "79999800000\n"),
        program!("map_scattered", "79999800000\n"),
        program!("map_strings", "79999800000\n"),
        program!("printing", "line 1999999\n"),
    ] {
        scratch.write("work.spi", source)?;
        scratch.write("work.lua", in_lua)?;
        println!(" {name}");
        let lua = Contender::new(LUA, &["work.lua"], result);
        pair(scratch, ["Lua", "spiplus"], [lua, Contender::spiplus("run work.spi", result)])?;
    }
    Ok(())
}

/// Four times the elements should take about four times as long.
pub fn growth(scratch: &Scratch) -> io::Result<()> {
    scratch.write("growth.spi", include_str!("../workloads/growth.spi"))?;
    for work in ["put", "insert", "append", "rest", "send"] {
        let [small, large] = ["100000", "400000"].map(|size| {
            Contender::spiplus(&format!("run growth.spi --arg work={work} --arg n={size}"), size)
        });
        println!(" {work}");
        pair(scratch, ["100,000 elements", "400,000 elements"], [small, large])?;
    }
    Ok(())
}
