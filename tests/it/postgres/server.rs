//! A PostgreSQL server on loopback, in a scratch folder, with habits that relata must not mind.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use postgres::{Client, NoTls};

const SETTINGS: &str = "
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
max_connections = 200
fsync = off
timezone = 'Asia/Kathmandu'
datestyle = 'German, DMY'
extra_float_digits = 0
standard_conforming_strings = off
default_transaction_isolation = 'serializable'
deadlock_timeout = '100ms'
";

/// Makes the default collation differ from the order of code points. Before version 15, ICU cannot
/// be the default.
const ENGLISH_ORDER: &[&str] = &["--locale-provider=icu", "--icu-locale=en-US"];

/// What `docs/postgresql.md` advises for a server without ICU, so that it can change the case of text.
const IN_PLACE_OF_ICU: &[u8] = b"CREATE COLLATION pg_catalog.\"und-x-icu\" (locale = 'C.utf8')\n";

/// Runs the server until standard input closes, as it does however the tests end. Then it removes
/// the folder, unless it was sent a line.
const SUPERVISOR: &str = r#"
"$1" -D "$2/data" -p "$3" >>"$2/log" 2>&1 </dev/null &
read -r line; kept=$?
kill -QUIT $!; wait
[ $kept = 0 ] || rm -rf "$2"
"#;

/// The one that tests share, unless they restart or reconfigure it.
pub static SERVER: LazyLock<Server> = LazyLock::new(|| Server::start(|_| {}));

/// Dropping it stops it.
pub struct Server {
    folder: PathBuf,
    /// On 127.0.0.1.
    pub port: u16,
    supervisor: Child,
    databases: AtomicU32,
}

impl Server {
    /// `configure` may change the data folder before the server starts.
    pub fn start(configure: impl FnOnce(&Path)) -> Self {
        let folder = tempfile::Builder::new().prefix("relata-postgres").tempdir().unwrap().keep();
        hand_over(&folder);
        let data = folder.join("data");
        let made = unprivileged(programs().join("initdb"))
            .args([
                "--username=admin",
                "--auth=trust",
                "--no-sync",
                "--encoding=UTF8",
                "--locale=C",
            ])
            .args(if version() >= 15 && has_icu() { ENGLISH_ORDER } else { &[] })
            .arg(&data)
            .output()
            .unwrap();
        assert!(made.status.success(), "initdb: {}", String::from_utf8_lossy(&made.stderr));
        if !has_icu() {
            run_in_template(&data, IN_PLACE_OF_ICU);
        }
        fs::write(data.join("postgresql.conf"), SETTINGS).unwrap();
        configure(&data);
        fs::read_dir(&data).unwrap().for_each(|entry| hand_over(&entry.unwrap().path()));
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        Self { supervisor: launch(&folder, port), folder, port, databases: AtomicU32::new(0) }
    }

    /// Ends the server without warning, as a crash would, and starts it again.
    pub fn crash_and_restart(&mut self) {
        std::io::Write::write_all(self.supervisor.stdin.as_mut().unwrap(), b"\n").unwrap();
        self.supervisor.wait().unwrap();
        self.supervisor = launch(&self.folder, self.port);
    }

    /// The URL of a database that does not exist yet.
    pub fn new_url(&self) -> String {
        let number = self.databases.fetch_add(1, Ordering::Relaxed);
        format!("postgresql://admin@127.0.0.1:{}/lab{number}", self.port)
    }

    /// The URL of a new database that another tool has filled by running `sql`.
    pub fn url_of_foreign(&self, sql: &str) -> String {
        let url = self.new_url();
        let (server, name) = url.rsplit_once('/').unwrap();
        let create = format!("CREATE DATABASE {name} TEMPLATE template0");
        client(&format!("{server}/postgres")).batch_execute(&create).unwrap();
        client(&url).batch_execute(sql).unwrap();
        url
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.supervisor.wait().unwrap();
    }
}

/// A plain SQL client.
pub fn client(url: &str) -> Client {
    Client::connect(url, NoTls).unwrap()
}

fn launch(folder: &Path, port: u16) -> Child {
    let mut command = unprivileged("sh".into());
    command.args(["-c", SUPERVISOR, "supervisor"]).arg(programs().join("postgres")).arg(folder);
    // In a group of its own, it outlives a Ctrl-C and can tidy up.
    command.arg(port.to_string()).process_group(0).stdin(Stdio::piped());
    let supervisor = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let url = format!("postgresql://admin@127.0.0.1:{port}/postgres");
    let is_up = (0..2400).any(|_| {
        thread::sleep(Duration::from_millis(50));
        Client::connect(&url, NoTls).is_ok()
    });
    assert!(is_up, "no server: {}", fs::read_to_string(folder.join("log")).unwrap_or_default());
    supervisor
}

/// Runs a statement in the template of all new databases, while the server is stopped.
fn run_in_template(data: &Path, sql: &[u8]) {
    let mut command = unprivileged(programs().join("postgres"));
    command.args(["--single", "-F", "-c", "exit_on_error=on", "-D"]).arg(data).arg("template0");
    let mut backend = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    std::io::Write::write_all(backend.stdin.as_mut().unwrap(), sql).unwrap();
    assert!(backend.wait().unwrap().success());
}

/// Whether the server was built with ICU. conda-forge's version 14 was not.
pub fn has_icu() -> bool {
    let output = Command::new(programs().join("pg_config")).arg("--configure").output().unwrap();
    let options = String::from_utf8_lossy(&output.stdout);
    // It is the default from version 16 on.
    options.contains("--with-icu") || version() >= 16 && !options.contains("--without-icu")
}

/// The major version of the servers that the tests start.
pub fn version() -> u32 {
    let output = Command::new(programs().join("postgres")).arg("--version").output().unwrap();
    let line = String::from_utf8(output.stdout).unwrap();
    line.split(|next: char| !next.is_ascii_digit()).find_map(|word| word.parse().ok()).unwrap()
}

/// The folder of the server's programs: the one that `RELATA_TEST_POSTGRES` names, or else one on
/// the path, or else where Debian keeps them.
fn programs() -> PathBuf {
    if let Some(folder) = std::env::var_os("RELATA_TEST_POSTGRES") {
        return folder.into();
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    let debian = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let mut folders =
        std::env::split_paths(&path).chain(debian.map(|entry| entry.path().join("bin")));
    // The path may hold links to only some of the programs.
    let initdb = folders.find_map(|folder| folder.join("initdb").canonicalize().ok());
    initdb.expect("PostgreSQL is not installed").parent().unwrap().to_owned()
}

/// The server refuses to run as root, so then it is `nobody`'s.
fn stand_in() -> Option<u32> {
    let own = tempfile::tempfile().unwrap().metadata().unwrap().uid();
    (own == 0).then_some(65_534)
}

fn hand_over(path: &Path) {
    chown(path, stand_in(), stand_in()).unwrap();
}

fn unprivileged(program: PathBuf) -> Command {
    let mut command = Command::new(program);
    command.current_dir("/");
    if let Some(id) = stand_in() {
        command.uid(id).gid(id);
    }
    command
}
