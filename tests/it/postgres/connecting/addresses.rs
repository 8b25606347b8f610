//! Connection strings, services, and the parameters that relata refuses.

use std::fs;

use relata::{Database, ErrorKind};

use super::oracle::User;
use super::{GUARDED, guarded, opens};
use crate::postgres::{lab, lab_at};

fn keywords(more: &str) -> String {
    format!("host=127.0.0.1 port={} {more}", GUARDED.0.port)
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_keyword_string_is_understood() {
    let address = keywords("dbname = lab0 user=ada password='open:se/same@'");
    opens(&address);
    let user = User::new();
    user.connects(&address, "ada lab0 tls");

    let target = keywords("dbname='a copy' user=ada password=open:se/same@");
    assert!(user.run(&["copy", &lab().1, &target]).status.success());
    user.connects(&target, "ada a copy tls");
    assert_eq!(fs::read_dir(&user.home).unwrap().count(), 0);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_faulty_address_shows_no_password_and_makes_no_file() {
    let server = format!("127.0.0.1:{}", GUARDED.0.port);
    let starts = ["postgresql:/", "postgres:", "postgresql//", " postgresql://", "POSTGRES://", ""];
    let starts = starts.into_iter().chain(["jdbc:postgresql://", "/tmp/postgresql:/", "sc:/"]);
    let mut addresses: Vec<_> = starts.map(|it| format!("{it}ada:sesame@{server}/lab0")).collect();
    addresses.extend([
        format!("postgresql:/ada:sesame@{server}/"),
        format!("postgresql:/{server}?password=sesame"),
        format!("postgresql://{server}/lab0&password=sesame"),
        keywords("user=ada password=sesame"),
        keywords("user=ada password=sesame/"),
        keywords("user=ada password=open sesame"),
        keywords("user=ada password='open sesame"),
        keywords("user= password=sesame"),
        keywords("usr=ada password=sesame"),
        keywords("user=ada password=sesame").replace(' ', ";"),
    ]);
    let (user, (db, url)) = (User::new(), lab());
    let schema = User::new();
    let schema = schema.write("lab.rel", crate::postgres::LAB);
    for address in &addresses {
        for error in [Database::open(address).unwrap_err(), db.write_snapshot(address).unwrap_err()]
        {
            assert!(!format!("{error} {error:?}").contains("sesame"), "{error}");
        }
        let calls: [&[&str]; 4] = [
            &["copy", &url, address],
            &["init", address, schema.to_str().unwrap()],
            &["tables", address],
            &["verify", &url, address],
        ];
        // In a stray argument, a login without a scheme cannot be told from other text.
        for call in &calls[..if address.starts_with("ada:") { 3 } else { 4 }] {
            let output = user.run(call);
            assert!(!output.status.success(), "{call:?}");
            assert!(!format!("{output:?}").contains("sesame"), "{output:?}");
        }
    }
    assert_eq!(fs::read_dir(&user.home).unwrap().count(), 0);
}

#[test]
fn a_file_that_is_named_like_an_address_opens_as_the_hint_says() {
    let user = User::new();
    user.write("lab.rel", crate::postgres::LAB);
    let refusal = user.run(&["init", "postgres:old", "lab.rel"]);
    assert!(String::from_utf8_lossy(&refusal.stderr).contains("put ./ before it"));
    assert!(user.run(&["init", "./postgres:old", "lab.rel"]).status.success());
    assert!(user.run(&["tables", "postgres:old"]).status.success());
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_service_comes_after_the_string_and_before_the_variables() {
    let port = GUARDED.0.port;
    lab_at(&keywords("user=admin dbname=served"));
    let user = User::new().with("PGHOST", "127.0.0.1").with("PGPORT", port);
    let user = user.with("PGDATABASE", "lab0").with("PGUSER", "admin").with("PGSERVICE", "gait");
    user.is_refused("postgresql://", "no service file defines the service 'gait'");

    user.write("etc/pg_service.conf", "[gait]\nuser=bare\n[site]\nuser=bare\n");
    user.connects("postgresql://", "bare lab0 plain");
    let own = b"# caf\xe9\n[gait]\n  dbname=served \r\nuser=sealed\nuser=x\n\n[odd]\nsesame\n";
    user.write(".pg_service.conf", own);
    user.connects("postgresql://", "sealed served tls");
    user.connects("user=admin", "admin served tls");
    user.connects("postgresql://?service=site", "bare lab0 plain");
    user.is_refused("service=odd", "line 8: it lacks '='");

    let file = user.write("elsewhere", "[gait]\nsslmode=disable\n");
    user.with("PGSERVICEFILE", file.display()).connects("postgresql://", "admin lab0 plain");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn libpqs_other_parameters_connect() {
    let parameters = [
        "keepalives=1&keepalives_idle=5&keepalives_interval=5&keepalives_count=2",
        "keepalives=0&tcp_user_timeout=9000&connect_timeout=0",
        "gssencmode=disable&krbsrvname=postgres&gsslib=gssapi",
        "gssencmode=prefer&gssdelegation=0",
        "client_encoding=UTF8&replication=false&fallback_application_name=lab",
        "sslcompression=0&sslsni=0&sslpassword=unused&sslnegotiation=postgres",
        "ssl_min_protocol_version=TLSv1&ssl_max_protocol_version=TLSv1.2",
        "min_protocol_version=3.0&max_protocol_version=latest",
        "ssl=true",
    ];
    for parameters in parameters {
        User::new().connects(&guarded("admin", parameters), "admin lab0 tls");
    }
    opens(&guarded("admin", "keepalives_retries=2"));
    let habits = User::new().with("PGCLIENTENCODING", "LATIN1").with("PGGEQO", "off");
    habits.with("PGTZ", "Asia/Tokyo").connects(&guarded("admin", ""), "admin lab0 tls");
}

#[test]
#[ignore = "starts PostgreSQL"]
fn what_relata_cannot_honour_is_refused_by_name() {
    let settings = [
        "gssencmode=require",
        "replication=database",
        "client_encoding=LATIN1",
        "min_protocol_version=3.2",
        "ssl_max_protocol_version=TLSv1.1",
        "sslkeylogfile=keys",
        "scram_client_key=a",
        "scram_server_key=a",
        "oauth_issuer=a",
        "oauth_client_id=a",
        "oauth_client_secret=a",
        "oauth_scope=a",
    ];
    for setting in settings {
        let error = Database::open(guarded("admin", setting)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{setting}");
        assert!(error.message().contains(setting.split('=').next().unwrap()), "{error}");
    }
    let variables = "PGGSSENCMODE PGREQUIREAUTH PGCHANNELBINDING PGSSLMODE PGSSLNEGOTIATION \
                     PGSSLCERTMODE PGSSLMINPROTOCOLVERSION PGSSLMAXPROTOCOLVERSION PGHOSTADDR \
                     PGMINPROTOCOLVERSION PGMAXPROTOCOLVERSION PGTARGETSESSIONATTRS \
                     PGLOADBALANCEHOSTS PGCONNECT_TIMEOUT";
    for variable in variables.split(' ') {
        User::new().with(variable, "odd").is_refused_by_relata(&guarded("admin", ""), variable);
    }
}
