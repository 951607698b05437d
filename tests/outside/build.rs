fn main() {
    spiplus::generate("counter.spi").unwrap_or_else(|error| panic!("{error}"));
}
