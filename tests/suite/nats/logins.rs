//! Passwords, tokens, keys and TLS. None of them shows anywhere.

use std::process::Command;

use super::harness::Server;
use crate::support::Folder;

const SECRET: &str = "hunter-2";

/// Runs a learner, which ends well once it has connected. Checks that `secret` does not show.
#[track_caller]
fn logs_in(server: &Server, flags: &str, variables: &[(&str, &str)], secret: &str) -> bool {
    let line = "paxos.spi --proc Learner --arg majority=2 --mailbox inbox=l --idle-after 0.02 --trace t.jsonl";
    server.folder.write("t.jsonl", "");
    let variables = [variables, &[("RUST_LOG", "trace")]].concat();
    let exited = server.run_with(format!("{line} {flags}").trim(), &variables).exited();
    let all = format!("{exited:?}{}", server.folder.read("t.jsonl"));
    assert!(!all.contains(secret), "{all}");
    if exited.status != 0 {
        exited.says(1, "error");
    }
    exited.status == 0
}

#[test]
fn a_password_comes_from_a_flag_the_url_or_the_environment() {
    let Some(server) = Server::with(Folder::with(&[]), &format!("--user ann --pass {SECRET}"))
    else {
        return;
    };
    let url = |password: &str| format!("--nats nats://ann:{password}@127.0.0.1:{}", server.port);
    assert!(logs_in(&server, &format!("--user ann --password {SECRET}"), &[], SECRET));
    assert!(logs_in(&server, &url(SECRET), &[], SECRET));
    assert!(logs_in(&server, "", &[("NATS_USER", "ann"), ("NATS_PASSWORD", SECRET)], SECRET));
    assert!(!logs_in(&server, &url("mistaken"), &[], "mistaken"));
    assert!(!logs_in(&server, &format!("{}x", url(SECRET)), &[], SECRET));
    assert!(!logs_in(&server, "", &[], SECRET));
}

#[test]
fn so_does_a_token() {
    let Some(server) = Server::with(Folder::with(&[]), &format!("--auth {SECRET}")) else { return };
    assert!(logs_in(&server, &format!("--token {SECRET}"), &[], SECRET));
    assert!(logs_in(
        &server,
        &format!("--nats nats://{SECRET}@127.0.0.1:{}", server.port),
        &[],
        SECRET
    ));
    assert!(logs_in(&server, "", &[("NATS_TOKEN", SECRET)], SECRET));
    assert!(!logs_in(&server, "--token mistaken", &[], "mistaken"));
}

/// A signed claim about `subject`, as a server in operator mode wants it.
fn jwt(issuer: &nkeys::KeyPair, subject: &nkeys::KeyPair, mut nats: serde_json::Value) -> String {
    let encode = |bytes: &[u8]| data_encoding::BASE64URL_NOPAD.encode(bytes);
    nats["version"] = 2.into();
    let claims =
        serde_json::json!({"iss": issuer.public_key(), "sub": subject.public_key(), "nats": nats});
    let header = encode(br#"{"typ":"JWT","alg":"ed25519-nkey"}"#);
    let signed = format!("{header}.{}", encode(claims.to_string().as_bytes()));
    format!("{signed}.{}", encode(&issuer.sign(signed.as_bytes()).unwrap()))
}

#[test]
fn a_key_or_a_credentials_file_logs_in() {
    use nkeys::KeyPair;
    use serde_json::json;
    let (operator, account, user) =
        (KeyPair::new_operator(), KeyPair::new_account(), KeyPair::new_user());
    let seed = user.seed().unwrap();
    let users = format!("authorization {{ users = [{{ nkey: {} }}] }}\n", user.public_key());
    let Some(server) =
        Server::with(Folder::with(&[("n.conf", &users), ("user.nk", &seed)]), "-c n.conf")
    else {
        return;
    };
    assert!(logs_in(&server, "--nkey user.nk", &[], &seed));
    assert!(!logs_in(&server, "", &[], &seed));

    let limits = json!({"subs": -1, "data": -1, "payload": -1, "conn": -1});
    let config = format!(
        "operator: {}\nresolver: MEMORY\nresolver_preload: {{ {}: {} }}\n",
        jwt(&operator, &operator, json!({"type": "operator"})),
        account.public_key(),
        jwt(&operator, &account, json!({"type": "account", "limits": limits})),
    );
    let credentials = format!(
        "-----BEGIN NATS USER JWT-----\n{}\n------END NATS USER JWT------\n\n-----BEGIN USER NKEY SEED-----\n{seed}\n------END USER NKEY SEED------\n",
        jwt(&account, &user, json!({"type": "user", "subs": -1, "data": -1, "payload": -1})),
    );
    let folder =
        Folder::with(&[("n.conf", &config), ("user.creds", &credentials), ("bad.creds", &seed)]);
    let server = Server::with(folder, "-c n.conf").unwrap();
    assert!(logs_in(&server, "--creds user.creds", &[], &seed));
    assert!(logs_in(&server, "", &[("NATS_CREDS", "user.creds")], &seed));
    assert!(!logs_in(&server, "--creds bad.creds", &[], &seed));
}

#[test]
fn tls_checks_both_sides() {
    if Server::start().is_none() {
        return;
    }
    let folder = Folder::with(&[]);
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    let leaf = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for (name, signer) in [("ca", ""), ("other", ""), ("own", leaf)] {
        let line = format!("{new} -subj /CN={name} -keyout {name}.key -out {name}.pem {signer}");
        let mut openssl = Command::new("openssl");
        let made =
            openssl.args(line.split_whitespace()).current_dir(folder.path("")).output().unwrap();
        assert!(made.status.success(), "{made:?}");
    }
    let key = folder.read("own.key").lines().nth(1).unwrap().to_owned();
    let flags = "--tlsverify --tlscert own.pem --tlskey own.key --tlscacert ca.pem";
    let server = Server::with(folder, flags).unwrap();
    assert!(logs_in(&server, "--tlsca ca.pem --tlscert own.pem --tlskey own.key", &[], &key));
    let variables = [("NATS_CA", "ca.pem"), ("NATS_CERT", "own.pem"), ("NATS_KEY", "own.key")];
    assert!(logs_in(&server, "", &variables, &key));
    assert!(!logs_in(&server, "--tlsca other.pem --tlscert own.pem --tlskey own.key", &[], &key));
    assert!(!logs_in(&server, "--tlsca ca.pem", &[], &key));
}
