//! Certificates of many kinds, revocation lists, and when a connection may go unencrypted.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::oracle::User;
use super::{GUARDED, certify, guarded, openssl};
use crate::postgres::server::Server;
use crate::postgres::{SERVER, lab, lab_at, texts};

const TLS: &str = "admin lab0 tls";
const PLAIN: &str = "admin lab0 plain";

/// The URL of a new server with the files `server.crt` and `server.key` that `make` writes.
fn serve(settings: &str, make: impl FnOnce(&Path)) -> (Server, String, PathBuf) {
    let mut folder = PathBuf::new();
    let server = Server::start(|data| {
        make(data);
        fs::write(data.join("postgresql.auto.conf"), format!("ssl = on\n{settings}\n")).unwrap();
        data.clone_into(&mut folder);
    });
    let url = server.new_url();
    lab_at(&format!("{url}?sslmode=disable"));
    (server, url, folder)
}

fn certify_in_version_1(folder: &Path) {
    let request = "req -newkey rsa:2048 -nodes -subj /CN=server -keyout server.key";
    // Before OpenSSL 3.2, a certificate without extensions is in version 1 anyway.
    let version = openssl(folder, "version");
    if ["OpenSSL 1.", "OpenSSL 3.0", "OpenSSL 3.1."].iter().any(|old| version.starts_with(old)) {
        openssl(folder, &format!("{request} -out server.csr"));
        openssl(folder, "x509 -req -in server.csr -signkey server.key -out server.crt");
    } else {
        openssl(folder, &format!("{request} -config /dev/null -x509v1 -out server.crt"));
    }
    assert!(openssl(folder, "x509 -in server.crt -text").contains("Version: 1"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_version_1_certificate_encrypts() {
    let (_server, url, _) = serve("", certify_in_version_1);
    for parameters in ["", "?sslmode=require", "?ssl_max_protocol_version=TLSv1.2"] {
        User::new().connects(&format!("{url}{parameters}"), TLS);
    }
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_p521_key_is_refused_and_never_means_plain_text() {
    let (_server, url, _) =
        serve("", |data| certify(data, "server", &["-pkeyopt", "ec_paramgen_curve:P-521"]));
    let user = User::new();
    assert_eq!(user.psql(&url).unwrap().unwrap(), TLS);
    user.is_refused_by_relata(&url, "the server's key must be RSA");
    user.connects(&format!("{url}?sslmode=allow"), PLAIN);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_bounds_on_the_version_of_tls_hold() {
    let (_server, url, _) =
        serve("ssl_max_protocol_version = 'TLSv1.2'", |data| certify(data, "server", &[]));
    User::new().connects(&url, TLS);
    let strict = User::new().with("PGSSLMINPROTOCOLVERSION", "TLSv1.3");
    strict.is_refused(&format!("{url}?sslmode=require"), "ProtocolVersion");
    strict.connects(&url, PLAIN);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_hostnossl_rule_is_met_under_prefer_only() {
    let user = User::new();
    user.connects(&guarded("bare", ""), "bare lab0 plain");
    user.connects(&guarded("sealed", "sslmode=allow"), "sealed lab0 tls");
    user.is_refused(&guarded("bare", "sslmode=require"), "no pg_hba.conf entry");
    user.with("PGREQUIRESSL", 1).is_refused(&guarded("bare", ""), "no pg_hba.conf entry");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn tls_starts_directly_if_the_server_can() {
    let user = User::new();
    let version = texts(&SERVER.url_of_foreign(""), "SHOW server_version_num").remove(0);
    let direct = guarded("admin", "sslnegotiation=direct&sslmode=require");
    if version.parse::<u32>().unwrap() >= 170_000 {
        user.connects(&direct, TLS);
    } else {
        user.is_refused(&direct, "the TLS handshake failed");
    }
    user.is_refused(&guarded("admin", "sslnegotiation=direct"), "needs sslmode=require");
    let public = guarded("admin", "sslrootcert=system&sslmode=prefer");
    user.is_refused_by_relata(&public, "needs sslmode=verify-full");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_client_certificate_is_used_as_libpq_uses_it() {
    let (user, folder) = (User::new(), Path::new(&GUARDED.1));
    user.is_refused(&guarded("admin", "sslcertmode=require"), "there is no client certificate");
    user.write(".postgresql/postgresql.crt", fs::read(folder.join("carded.crt")).unwrap());
    let key =
        user.write(".postgresql/postgresql.key", fs::read(folder.join("carded.key")).unwrap());
    user.connects(&guarded("carded", "sslcertmode=require"), "carded lab0 tls");
    user.is_refused(&guarded("carded", "sslcertmode=disable"), "valid client certificate");
    user.is_refused(&(lab().1 + "?sslcertmode=require"), "did not ask for a client certificate");

    fs::set_permissions(key, fs::Permissions::from_mode(0o644)).unwrap();
    user.is_refused(&guarded("carded", ""), "others have access to the private key");
    user.write("locked.key", openssl(folder, "pkey -in carded.key -aes128 -passout pass:sesame"));
    let locked = guarded("carded", "sslkey=locked.key&sslpassword=sesame");
    user.is_refused_by_relata(&locked, "does not support sslpassword");
    user.write("open.key", openssl(user.home.path(), "pkey -in locked.key -passin pass:sesame"));
    user.connects(&guarded("carded", "sslkey=open.key"), "carded lab0 tls");
}

/// The list in which `authority` revokes `certificates`. Without a number, it is in version 1.
fn revocation_list(folder: &Path, authority: &str, certificates: &[&str], more: &str) -> String {
    let numbered = if more.contains("numbered") { "crlnumber = number" } else { "" };
    let config = format!("[numbered]\n{numbered}\n[ca]\ndefault_ca = plain\n[plain]\n");
    fs::write(folder.join("ca.cnf"), format!("database = index\n{config}")).unwrap();
    fs::write(folder.join("index"), "").unwrap();
    fs::write(folder.join("number"), "01\n").unwrap();
    let ca = format!("ca -config ca.cnf -md sha256 -cert {authority}.crt -keyfile {authority}.key");
    for certificate in certificates {
        openssl(folder, &format!("{ca} -revoke {certificate}.crt"));
    }
    openssl(folder, &format!("{ca} -gencrl -crldays 1 {more}"))
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_revoked_certificate_is_refused_wherever_the_list_is() {
    let (user, folder) = (User::new(), Path::new(&GUARDED.1));
    let url = guarded("admin", "sslmode=verify-full&sslrootcert=$/authority.crt");
    let list = |revoked, more| revocation_list(folder, "authority", &[revoked], more);
    for version in ["", "-name numbered"] {
        user.write(".postgresql/root.crl", list("carded", version));
        user.connects(&url, TLS);
        user.write(".postgresql/root.crl", list("server", version));
        user.is_refused(&url, "Revoked");
    }
    user.is_refused(&url.replace("verify-full", "require"), "Revoked");

    let file = user.write("lists/revoked.crl", list("server", ""));
    User::new().with("PGSSLCRL", file.display()).is_refused(&url, "Revoked");
    let lists = file.parent().unwrap();
    openssl(lists, "rehash .");
    User::new().with("PGSSLCRLDIR", lists.display()).is_refused(&url, "Revoked");
    User::new().with("PGSSLCRL", "absent.crl").is_refused_by_relata(&url, "absent.crl");

    let past = "-crl_lastupdate 20200101000000Z -crl_nextupdate 20200102000000Z";
    user.write(".postgresql/root.crl", list("carded", past));
    user.is_refused(&url, "ExpiredRevocationList");
    // This authority has the name of the real one, and another key.
    certify(user.home.path(), "authority", &[]);
    user.write(".postgresql/root.crl", revocation_list(user.home.path(), "authority", &[], ""));
    user.is_refused(&url, "UnknownRevocationStatus");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn every_authority_of_a_chain_must_be_valid_and_not_revoked() {
    let (_server, url, folder) = serve("", |data| {
        certify(data, "root", &[]);
        certify(data, "branch", &["-CA root.crt -CAkey root.key"]);
        let leaf = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
        certify(data, "server", &["-CA branch.crt -CAkey branch.key", leaf]);
    });
    let (user, url) = (User::new(), url + "?sslmode=verify-full");
    let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
    user.write(".postgresql/root.crt", read("branch.crt") + &read("root.crt"));
    user.connects(&url, TLS);

    let of_branch = revocation_list(&folder, "branch", &[], "");
    user.write(".postgresql/root.crl", &of_branch);
    user.is_refused(&url, "UnknownRevocationStatus");
    let lists = |revoked| revocation_list(&folder, "root", revoked, "") + &of_branch;
    user.write(".postgresql/root.crl", lists(&["branch"]));
    user.is_refused(&url, "Revoked");
    user.write(".postgresql/root.crl", lists(&[]));
    user.connects(&url, TLS);

    let expired = openssl(&folder, "x509 -in root.crt -signkey root.key -days 0");
    user.write(".postgresql/root.crt", read("branch.crt") + &expired);
    // It expires in the second in which it was made.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    user.is_refused(&url, "UnknownIssuer");
}
