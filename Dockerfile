FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY Cargo.toml Cargo.lock README.md ./
COPY src src
COPY compiler compiler
COPY editor editor
COPY launch launch
COPY peer peer
COPY runtime runtime
COPY semantics semantics
COPY trace trace
# Cargo wants every target that the manifest names to be there.
COPY benches benches
COPY examples examples
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN useradd --create-home --uid 1000 spiplus
COPY --from=build /src/target/release/spiplus /usr/local/bin/spiplus
COPY --from=build --chown=spiplus /src/examples /home/spiplus/examples
USER spiplus
WORKDIR /home/spiplus
ENTRYPOINT ["spiplus"]
CMD ["--help"]
