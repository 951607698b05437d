//! The `.lc` parser, and all that is behind it.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| spiplus_fuzz::try_source("input.lc", text));
