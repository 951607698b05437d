//! Runs over NATS, against a real server. Without `nats-server`, each test says that it is left out.

mod faults;
mod harness;
mod library;
mod logins;
mod protocols;
mod typed;
