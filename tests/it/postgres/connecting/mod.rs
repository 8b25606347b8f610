//! Reaching a server: addresses, encryption, passwords, privileges and the pool.

mod addresses;
mod encryption;
mod hosts;
mod logins;
mod oracle;
mod pool;
mod sessions;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use relata::{Database, Expr, key};

use super::server::Server;
use super::{SERVER, client, lab, lab_at};
use crate::support::answer;

const RULES: &str = "
host all admin 127.0.0.1/32 trust
host all ada 127.0.0.1/32 scram-sha-256
hostssl all sealed 127.0.0.1/32 trust
hostssl all carded 127.0.0.1/32 cert
hostnossl all bare 127.0.0.1/32 trust
host all clear 127.0.0.1/32 password
";

/// A server with TLS and passwords, and the folder of its certificates. Its own is for 127.0.0.1.
static GUARDED: LazyLock<(Server, String)> = LazyLock::new(|| {
    let mut folder = String::new();
    let server = Server::start(|data| {
        folder = data.display().to_string();
        certify(data, "authority", &[]);
        certify(data, "stranger", &[]);
        let signed = [
            "-CA",
            "authority.crt",
            "-CAkey",
            "authority.key",
            "-addext",
            "basicConstraints=CA:FALSE",
        ];
        certify(
            data,
            "server",
            &[&signed[..], &["-addext", "subjectAltName=IP:127.0.0.1"]].concat(),
        );
        certify(data, "carded", &signed);
        fs::write(data.join("pg_hba.conf"), RULES).unwrap();
        let settings = "ssl = on\nssl_ca_file = 'authority.crt'\n";
        fs::write(data.join("postgresql.auto.conf"), settings).unwrap();
    });
    let url = server.new_url();
    lab_at(&url);
    let users = "CREATE USER ada SUPERUSER PASSWORD 'open:se/same@';
                 CREATE USER sealed SUPERUSER; CREATE USER carded SUPERUSER;
                 CREATE USER bare SUPERUSER; CREATE USER clear SUPERUSER PASSWORD 'sesame'";
    client(&url).batch_execute(users).unwrap();
    (server, folder)
});

fn certify(folder: &Path, name: &str, more: &[&str]) {
    let request = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
         -subj /CN={name} -keyout {name}.key -out {name}.crt {}",
        more.join(" ")
    );
    openssl(folder, &request);
}

/// Runs `openssl` in `folder`, and gives what it prints.
#[track_caller]
fn openssl(folder: &Path, arguments: &str) -> String {
    let mut command = Command::new("openssl");
    let output = command.current_dir(folder).args(arguments.split_whitespace()).output().unwrap();
    assert!(output.status.success(), "{arguments}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn guarded(login: &str, parameters: &str) -> String {
    let (server, folder) = &*GUARDED;
    let parameters = parameters.replace('$', folder);
    format!("postgresql://{login}@127.0.0.1:{}/lab0?{parameters}", server.port)
}

#[track_caller]
fn opens(url: &str) {
    assert_eq!(answer(&Database::open(url).unwrap(), "Subject"), ["1"]);
}

#[track_caller]
fn refusal(url: &str) -> String {
    Database::open(url).unwrap_err().to_string()
}

#[test]
#[ignore = "starts PostgreSQL"]
fn tls_is_used_as_sslmode_asks() {
    opens(&guarded("sealed", ""));
    opens(&guarded("sealed", "sslmode=require"));
    assert!(refusal(&guarded("sealed", "sslmode=disable")).contains("no encryption"));
    assert!(refusal(&(SERVER.new_url() + "?sslmode=require")).contains("does not support TLS"));
    assert!(refusal(&guarded("sealed", "sslmode=requir")).contains("did you mean 'require'"));
    opens(&guarded("carded", "sslcert=$/carded.crt&sslkey=$/carded.key"));
    assert!(refusal(&guarded("carded", "")).contains("valid client certificate"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_certificate_is_verified_as_sslmode_asks() {
    let trusting = |mode: &str| format!("sslmode={mode}&sslrootcert=$/authority.crt");
    let by_another_name = "&host=localhost&hostaddr=127.0.0.1";
    opens(&guarded("sealed", &trusting("verify-full")));
    opens(&guarded("sealed", &(trusting("verify-ca") + by_another_name)));
    let misnamed = refusal(&guarded("sealed", &(trusting("verify-full") + by_another_name)));
    assert!(misnamed.contains("not valid for name"), "{misnamed}");
    for mode in ["require", "verify-ca", "verify-full"] {
        let url = guarded("sealed", &format!("sslmode={mode}&sslrootcert=$/stranger.crt"));
        assert!(refusal(&url).contains("UnknownIssuer"), "{mode}");
    }
    assert!(refusal(&guarded("sealed", "sslmode=verify-full")).contains("UnknownIssuer"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_password_comes_from_the_url_or_the_file_and_is_never_shown() {
    opens(&guarded("ada:open:se/same@", ""));
    let db = Database::open(guarded("ada:open%3Ase%2Fsame%40", "")).unwrap();
    assert!(!format!("{db:?}").contains("same"));
    let wrong = refusal(&guarded("ada:barley", ""));
    assert!(wrong.ends_with("password authentication failed for user \"ada\""), "{wrong}");
    assert!(!wrong.contains("barley"));
    let log = crate::idioms::log_of(|| {
        opens(&guarded("ada:open:se/same@", ""));
        refusal(&guarded("ada:barley", ""));
    });
    assert!(
        log.contains("relata::sql") && !log.contains("same") && !log.contains("barley"),
        "{log}"
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    let url = guarded("ada", &format!("passfile={}", file.path().display()));
    assert!(refusal(&url).contains("the server asks for a password"));
    fs::write(&file, "127.0.0.1:*:lab0:ada:open\\:se/same@\n").unwrap();
    opens(&url);
    fs::set_permissions(&file, fs::Permissions::from_mode(0o644)).unwrap();
    let (path, hint) = (file.path().display(), "hint: run `chmod 600` on it");
    let whole = format!("others have access to the password file '{path}'\n  {hint}");
    assert!(refusal(&url).ends_with(&whole), "{}", refusal(&url));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_command_line_reads_the_variables_and_shows_no_password() {
    let port = GUARDED.0.port.to_string();
    let relata = |args: &[&str], password: &str| {
        let variables = [("PGHOST", "127.0.0.1"), ("PGPORT", &port), ("PGUSER", "ada")];
        let mut command = Command::new(env!("CARGO_BIN_EXE_relata"));
        command.envs(variables).env("PGDATABASE", "lab0").env("PGPASSWORD", password);
        let output = command.args(args).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let query = ["query", "postgresql://", "Subject", "--format", "csv"];
    assert_eq!(relata(&query, "open:se/same@"), "subject\n1\n");

    let schema = tempfile::NamedTempFile::new().unwrap();
    fs::write(&schema, super::LAB).unwrap();
    let schema = schema.path().to_str().unwrap();
    for url in [guarded("ada:open:se/same@", ""), guarded("ada:not-the-same", "")] {
        let calls: [&[&str]; 6] = [
            &["init", &url, schema],
            &["tables", &url],
            &["query", &url, "Nothing"],
            &["delete", &url, "Session", "--yes"],
            &["tables", &url, &url],
            &["query", &url],
        ];
        for call in calls {
            let said = relata(call, "");
            assert!(!said.contains("same"), "{said}");
        }
    }
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_user_who_may_only_read_can_query() {
    let (db, url) = lab();
    let name = url.rsplit('/').next().unwrap();
    let grants = format!(
        "CREATE USER reader; REVOKE TEMPORARY ON DATABASE {name} FROM PUBLIC;
         ALTER USER reader SET default_transaction_read_only = on;
         GRANT USAGE ON SCHEMA _relata TO reader;
         GRANT SELECT ON ALL TABLES IN SCHEMA public, _relata TO reader"
    );
    client(&url).batch_execute(&grants).unwrap();
    db.save("Score", [key! {subject: 1, value: 3}]).unwrap();

    let reader = Database::open(url.replace("admin", "reader")).unwrap();
    assert_eq!(answer(&reader, "Subject.where(Score > 2)"), ["1"]);
    let many: Vec<_> = (0..500).map(|subject| key! {subject: subject}).collect();
    assert_eq!((Expr::table("Subject") & many).count(&reader).unwrap(), 1);
    assert_eq!(
        reader.insert("Subject", [key! {subject: 2}]).unwrap_err().message(),
        "cannot insert into 'Subject': permission denied for table Subject"
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_manuals_grants_let_a_colleague_write() {
    let (owner, url) = lab();
    let manual = include_str!("../../../../docs/postgresql.md");
    let (grants, _) = manual.split_once("```sql").unwrap().1.split_once("```").unwrap();
    let roles = "CREATE ROLE writers; CREATE ROLE readers; CREATE USER colleague IN ROLE writers;";
    client(&url).batch_execute(&format!("{roles}{grants}")).unwrap();
    owner.declare("@variable Later\n-> Subject\n---\nvalue : int32").unwrap();

    let db = Database::open(url.replace("admin", "colleague")).unwrap();
    db.insert("Subject", (2..=6000).map(|subject| key! {subject: subject})).unwrap();
    let step = Expr::table("Subject").for_each("later").restrict("subject < 3");
    assert_eq!(step.output(Expr::table("Later")).run(&db, |_| Ok(1)).unwrap().computed(), 2);
    assert_eq!(db.delete(&Expr::table("Subject")).unwrap().rows(), 6002);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn reading_never_creates_a_database() {
    let url = SERVER.new_url();
    for _ in 0..2 {
        let error = Database::open_read_only(&url).unwrap_err();
        assert!(error.message().ends_with("does not exist"), "{error}");
    }
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_database_in_another_encoding_is_refused() {
    let server = format!("postgresql://admin@127.0.0.1:{}", SERVER.port);
    let create = "CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'";
    client(&format!("{server}/postgres")).batch_execute(create).unwrap();
    assert!(refusal(&format!("{server}/latin")).contains("its encoding is LATIN1"));
}
