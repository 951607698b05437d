//! The flags of `run` that bind parameters to names on a NATS server.

use std::path::PathBuf;
use std::time::Duration;

use spiplus_net::{Bindings, Secret, Settings};

use super::exit::{Failure, Outcome};
use super::flags::{assignment, seconds};

#[derive(clap::Args)]
#[command(next_help_heading = "NATS")]
pub struct NetworkFlags {
    /// The server, or several between commas [default: $NATS_URL]
    #[arg(long, value_name = "URL")]
    nats: Option<String>,
    /// Offers an endpoint of the proc under a name
    #[arg(long, value_name = "PARAM=NAME", value_parser = assignment)]
    serve: Vec<(String, String)>,
    /// Joins an endpoint of the proc to whoever serves a name
    #[arg(long, value_name = "PARAM=NAME", value_parser = assignment)]
    connect: Vec<(String, String)>,
    /// Binds a mailbox to a name, or a list of mailboxes to names between commas
    #[arg(long, value_name = "PARAM=NAME", value_parser = assignment)]
    mailbox: Vec<(String, String)>,
    /// Keeps this deployment apart from others on the server [default: spiplus]
    #[arg(long, value_name = "NAME")]
    prefix: Option<String>,
    /// How long to wait for somebody to serve a name, or to take from it [default: 3]
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    wait: Option<Duration>,
    /// How long the other party of a session may be silent [default: 5]
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    silence: Option<Duration>,
    /// Takes the `idle` step once no post has come for this long [default: never]
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    idle_after: Option<Duration>,
    /// Logs in as this user [default: $NATS_USER]
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// The user's password [default: $NATS_PASSWORD]
    #[arg(long, value_name = "TEXT")]
    password: Option<String>,
    /// Logs in with a token [default: $NATS_TOKEN]
    #[arg(long, value_name = "TEXT")]
    token: Option<String>,
    /// Logs in with the seed of an NKey [default: $NATS_NKEY]
    #[arg(long, value_name = "FILE")]
    nkey: Option<String>,
    /// Logs in with a credentials file [default: $NATS_CREDS]
    #[arg(long, value_name = "FILE")]
    creds: Option<PathBuf>,
    /// Trusts this certificate authority, and requires TLS [default: $NATS_CA]
    #[arg(long, value_name = "FILE")]
    tlsca: Option<PathBuf>,
    /// The client's certificate [default: $NATS_CERT]
    #[arg(long, value_name = "FILE")]
    tlscert: Option<PathBuf>,
    /// The key of that certificate [default: $NATS_KEY]
    #[arg(long, value_name = "FILE")]
    tlskey: Option<PathBuf>,
}

impl NetworkFlags {
    /// `None` if no parameter is bound, so that the run needs no server.
    pub fn resolve(self) -> Outcome<Option<(Bindings, Settings)>> {
        let names = |names: String| names.split_terminator(',').map(String::from).collect();
        let mailboxes = self.mailbox.into_iter().map(|(parameter, all)| (parameter, names(all)));
        let bindings = Bindings {
            owned: Vec::new(),
            served: self.serve,
            connected: self.connect,
            mailboxes: mailboxes.collect(),
        };
        if bindings.is_empty() {
            let unused = "`--nats` needs `--serve`, `--connect` or `--mailbox`";
            return self.nats.map_or(Ok(None), |_| Err(Failure::usage(unused)));
        }
        let defaults = Settings::from_environment(self.nats).ok_or_else(|| {
            Failure::usage("a name needs a server; give `--nats URL`, or set NATS_URL")
        })?;
        let settings = Settings {
            urls: defaults.urls,
            user: self.user.map(Secret::from).or(defaults.user),
            password: self.password.map(Secret::from).or(defaults.password),
            token: self.token.map(Secret::from).or(defaults.token),
            nkey: self.nkey.map(Secret::from).or(defaults.nkey),
            credentials: self.creds.or(defaults.credentials),
            authority: self.tlsca.or(defaults.authority),
            certificate: self.tlscert.or(defaults.certificate),
            key: self.tlskey.or(defaults.key),
            prefix: self.prefix.unwrap_or(defaults.prefix),
            wait: self.wait.unwrap_or(defaults.wait),
            silence: self.silence.unwrap_or(defaults.silence),
            idle_after: self.idle_after,
        };
        Ok(Some((bindings, settings)))
    }
}
