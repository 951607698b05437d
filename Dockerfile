FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN useradd --create-home --uid 1000 spiplus
COPY --from=build /src/target/release/spiplus /usr/local/bin/spiplus
COPY --from=build --chown=spiplus /src/examples /home/spiplus/examples
USER spiplus
WORKDIR /home/spiplus
ENTRYPOINT ["spiplus"]
CMD ["--help"]
