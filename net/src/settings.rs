//! How to reach a NATS server, and how long to wait for other parties.
//!
//! No message and no `Debug` output here has a password or a token in it.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use async_nats::{ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;
use url::Url;

/// Text that is never shown.
#[derive(Clone)]
pub struct Secret(String);

#[derive(Clone, Debug)]
pub struct Settings {
    /// One or more, between commas. Each may have a user and a password, or a token.
    pub urls: Secret,
    pub user: Option<Secret>,
    pub password: Option<Secret>,
    pub token: Option<Secret>,
    /// The seed of an NKey, or a file that holds it.
    pub nkey: Option<Secret>,
    pub credentials: Option<PathBuf>,
    pub authority: Option<PathBuf>,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// The first token of every subject.
    pub prefix: String,
    /// How long a name may go unanswered.
    pub wait: Duration,
    /// How long a party may be silent before it counts as gone.
    pub silence: Duration,
    /// How long no message has to come for the `idle` step to happen. With `None` it never does.
    pub idle_after: Option<Duration>,
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("(hidden)")
    }
}

impl Settings {
    /// Takes the server from `NATS_URL` if there are no `urls`, and the rest from the variables that
    /// the `nats` command reads. `None` if that leaves no server.
    pub fn from_environment(urls: Option<String>) -> Option<Self> {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        Some(Self {
            urls: urls.or_else(|| variable("NATS_URL"))?.into(),
            user: variable("NATS_USER").map(Secret),
            password: variable("NATS_PASSWORD").map(Secret),
            token: variable("NATS_TOKEN").map(Secret),
            nkey: variable("NATS_NKEY").map(Secret),
            credentials: variable("NATS_CREDS").map(PathBuf::from),
            authority: variable("NATS_CA").map(PathBuf::from),
            certificate: variable("NATS_CERT").map(PathBuf::from),
            key: variable("NATS_KEY").map(PathBuf::from),
            prefix: "spiplus".into(),
            wait: Duration::from_secs(3),
            silence: Duration::from_secs(5),
            idle_after: None,
        })
    }

    /// The servers without their secrets, and the options that have those.
    pub(crate) async fn options(&self) -> Result<(Vec<Url>, ConnectOptions), String> {
        let text = |secret: &Option<Secret>| secret.clone().map(|Secret(text)| text);
        let (mut user, mut password) = (text(&self.user), text(&self.password));
        let mut servers = Vec::new();
        for written in self.urls.0.split(',').map(str::trim) {
            let address = written.parse::<ServerAddr>();
            let mut url =
                address.map_err(|_| "a server's URL looks like nats://HOST:PORT")?.into_inner();
            let decoded = |part| percent_decode_str(part).decode_utf8_lossy().into_owned();
            if !url.username().is_empty() {
                (user, password) = (Some(decoded(url.username())), url.password().map(decoded));
            }
            let _ = url.set_username("").and(url.set_password(None));
            servers.push(url);
        }
        let mut options = match (user, password, text(&self.token)) {
            (Some(user), Some(password), _) => {
                ConnectOptions::new().user_and_password(user, password)
            }
            // Other clients too take a user with no password for a token.
            (Some(token), None, _) | (None, _, Some(token)) => ConnectOptions::new().token(token),
            (None, _, None) => ConnectOptions::new(),
        };
        if let Some(nkey) = text(&self.nkey) {
            options =
                options.nkey(std::fs::read_to_string(&nkey).unwrap_or(nkey).trim().to_owned());
        }
        if let Some(path) = &self.credentials {
            let read = options.credentials_file(path).await;
            options =
                read.map_err(|error| format!("cannot use {}: {}", path.display(), error.kind()))?;
        }
        if let Some(path) = &self.authority {
            options = options.add_root_certificates(path.clone()).require_tls(true);
        }
        match (self.certificate.clone(), self.key.clone()) {
            (Some(certificate), Some(key)) => {
                options = options.add_client_certificate(certificate, key).require_tls(true);
            }
            (None, None) => {}
            _ => return Err("a client certificate and its key are given together".into()),
        }
        Ok((servers, options))
    }
}
