//! Ways of authenticating, the password file, and Unix sockets.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::{fs, thread};

use super::oracle::User;
use super::{GUARDED, guarded};
use crate::postgres::lab_at;
use crate::postgres::server::Server;

const ADA: &str = "ada:open%3Ase%2Fsame%40";

#[test]
fn require_auth_keeps_the_password_from_a_server_that_asks_for_it_in_the_clear() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgresql://ada:sesame@{}?sslmode=disable", listener.local_addr().unwrap());
    let server = thread::spawn(move || {
        let (mut socket, _) = listener.accept().unwrap();
        socket.set_nodelay(true).unwrap();
        for byte in b"R\0\0\0\x08\0\0\0\x03" {
            socket.write_all(&[*byte]).unwrap();
        }
        socket.shutdown(std::net::Shutdown::Write).unwrap();
        let mut heard = Vec::new();
        socket.read_to_end(&mut heard).unwrap();
        String::from_utf8_lossy(&heard).into_owned()
    });
    let user = User::new().with("PGREQUIREAUTH", "scram-sha-256");
    user.is_refused_by_relata(&url, "'password', which require_auth does not allow");
    let heard = server.join().unwrap();
    assert!(heard.contains("ada") && !heard.contains("sesame"), "{heard:?}");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn require_auth_and_channel_binding_hold() {
    let user = User::new();
    let cases = [
        (ADA, "scram-sha-256", "password,md5"),
        ("clear:sesame", "md5,password", "scram-sha-256"),
        ("clear:sesame", "!none", "!md5,!password"),
        ("admin", "none", "!none"),
    ];
    for (login, allowing, forbidding) in cases {
        let session = format!("{} lab0 tls", login.split(':').next().unwrap());
        user.connects(&guarded(login, &format!("require_auth={allowing}")), &session);
        user.is_refused(&guarded(login, &format!("require_auth={forbidding}")), "require_auth");
    }
    user.is_refused(&guarded(ADA, "require_auth=md5,!none"), "cannot mix");
    user.connects(&guarded(ADA, "channel_binding=require"), "ada lab0 tls");
    user.is_refused(&guarded(ADA, "channel_binding=require&sslmode=disable"), "channel binding");
    user.is_refused(&guarded("clear:sesame", "channel_binding=require"), "channel binding");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_password_file_has_a_line_for_each_host_in_any_encoding() {
    let (user, port) = (User::new(), GUARDED.0.port);
    let (silent, _open) = super::hosts::silent_port();
    let lines = format!("*:{silent}:*:*:wrong\n127.0.0.1:{port}:lab0:clear:sesame\r\n");
    let file = user.write(".pgpass", [&b"# caf\xe9\n"[..], lines.as_bytes()].concat());
    let both = format!("127.0.0.1:{silent},127.0.0.1:{port}/lab0?connect_timeout=3");
    user.connects(&format!("postgresql://clear@{both}"), "clear lab0 tls");

    user.write(".pgpass", "*:*:*:*:sesame");
    fs::set_permissions(file, fs::Permissions::from_mode(0o644)).unwrap();
    user.connects(&guarded("admin", ""), "admin lab0 tls");
    user.is_refused(&guarded("clear", ""), "others have access to the password file");
}

fn output_of(program: &str, argument: &str) -> String {
    let output = Command::new(program).arg(argument).output().unwrap();
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_unix_socket_takes_the_login_name_and_checks_its_peer() {
    let sockets = tempfile::tempdir().unwrap();
    fs::set_permissions(&sockets, fs::Permissions::from_mode(0o777)).unwrap();
    let (folder, me) = (sockets.path().display(), output_of("id", "-un"));
    let server = Server::start(|data| {
        let settings = format!("unix_socket_directories = '{folder}'");
        fs::write(data.join("postgresql.auto.conf"), settings).unwrap();
        let rules = "host all admin 127.0.0.1/32 trust\nlocal all all scram-sha-256\n";
        fs::write(data.join("pg_hba.conf"), rules).unwrap();
    });
    let url = server.new_url();
    lab_at(&url);
    let create = format!("CREATE USER \"{me}\" SUPERUSER PASSWORD 'sesame'");
    crate::postgres::client(&url).batch_execute(&create).unwrap();

    // This user has no variable USER.
    let user = User::new();
    user.write(".pgpass", format!("{folder}:*:*:{me}:sesame"));
    let address = format!("host={folder} port={} dbname=lab0 sslmode=require", server.port);
    let owner = if me == "root" { "nobody" } else { &me };
    user.connects(&format!("{address} requirepeer={owner}"), &format!("{me} lab0 plain"));
    user.with("PGREQUIREPEER", "stranger").is_refused(&address, "requirepeer");
}
