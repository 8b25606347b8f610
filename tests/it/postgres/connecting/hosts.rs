//! Choosing among several hosts.

use std::collections::BTreeSet;
use std::fs;
use std::net::TcpListener;

use relata::Database;

use super::oracle::User;
use super::{GUARDED, guarded};
use crate::postgres::lab_at;
use crate::postgres::server::Server;
use crate::support::answer;

/// A port that accepts connections and says nothing, for as long as its listener is kept.
pub fn silent_port() -> (u16, TcpListener) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    (listener.local_addr().unwrap().port(), listener)
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_silent_peer_is_left_after_the_connect_timeout() {
    let (user, (silent, _open)) = (User::new(), silent_port());
    for mode in ["prefer", "disable"] {
        let alone = format!("host=127.0.0.1 port={silent} connect_timeout=2 sslmode={mode}");
        user.is_refused(&alone, "timed out after the connect_timeout of 2s");
    }
    let url = guarded("admin", "connect_timeout=3").replace('@', &format!("@127.0.0.1:{silent},"));
    user.connects(&url, "admin lab0 tls");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn target_session_attrs_and_load_balancing_choose_the_host() {
    let mut folder = None;
    let mut standby = Server::start(|data| folder = Some(data.to_owned()));
    let url = standby.new_url();
    lab_at(&url);
    crate::postgres::client(&url).batch_execute("CHECKPOINT").unwrap();
    let folder = folder.unwrap();
    fs::write(folder.join("standby.signal"), "").unwrap();
    // A standby cannot run serializable transactions, which the tests' servers prefer.
    let isolation = "default_transaction_isolation = 'read committed'";
    fs::write(folder.join("postgresql.auto.conf"), isolation).unwrap();
    standby.crash_and_restart();

    // Only the primary encrypts, which tells the two apart.
    let user = User::new();
    let (primary, standby) = ((GUARDED.0.port, "tls"), (standby.port, "plain"));
    let address = |ports: [u16; 2], more: &str| {
        format!(
            "host=127.0.0.1,127.0.0.1 port={},{} user=admin dbname=lab0 {more}",
            ports[0], ports[1]
        )
    };
    let cases = [
        ("primary", standby, primary),
        ("read-write", standby, primary),
        ("standby", primary, standby),
        ("read-only", primary, standby),
        ("prefer-standby", primary, standby),
        ("prefer-standby", primary, primary),
    ];
    for (target, first, chosen) in cases {
        let address = address([first.0, chosen.0], &format!("target_session_attrs={target}"));
        user.connects(&address, &format!("admin lab0 {}", chosen.1));
    }
    user.is_refused(&address([standby.0; 2], "target_session_attrs=primary"), "is a standby");

    let random = address([primary.0, standby.0], "load_balance_hosts=random");
    let role = "Subject.proj(standby=raw_sql('pg_is_in_recovery()'))";
    let mut reached = BTreeSet::new();
    let reaches_both = (0..60).any(|_| {
        reached.insert(answer(&Database::open_read_only(&random).unwrap(), role));
        reached.len() == 2
    });
    assert!(reaches_both);
}
