//! Where the build gets DuckDB's library, and which library the command accepts.

use std::env::consts::ARCH;
use std::fs;
use std::io::{BufRead, BufReader, Cursor, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::thread;

use tempfile::TempDir;
use zip::write::SimpleFileOptions;

const LIBRARY: &str = "libduckdb.so";

fn official_library() -> Vec<u8> {
    fs::read(Path::new(env!("OUT_DIR")).join(LIBRARY)).unwrap()
}

/// Serves an archive that holds `library` at the path of DuckDB's release, and returns its own URL.
fn mirror_with(library: &[u8]) -> String {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    // The release is deflated too. Level 1 keeps a debug build quick.
    archive.start_file(LIBRARY, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    archive.write_all(library).unwrap();
    let archive = archive.finish().unwrap().into_inner();
    let arch = ARCH.replace("x86_64", "amd64").replace("aarch64", "arm64");
    let release = format!("GET /v1.5.6/libduckdb-linux-{arch}.zip ");

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let lines = BufReader::new(&client).lines().map(Result::unwrap);
            let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            // GitHub also answers with a redirect to where the file is.
            let (status, body) = match &request[0] {
                line if line.starts_with(&release) => ("302 Found\r\nLocation: /file", &[][..]),
                line if line.starts_with("GET /file ") => ("200 OK", &archive[..]),
                _ => ("404 Not Found", &[][..]),
            };
            let headers = format!("Connection: close\r\nContent-Length: {}", body.len());
            write!(client, "HTTP/1.1 {status}\r\n{headers}\r\n\r\n").unwrap();
            client.write_all(body).unwrap();
        }
    });
    url
}

/// A machine with no npm and an empty cache.
struct Machine(TempDir);

impl Machine {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn folder(&self, name: &str) -> PathBuf {
        let folder = self.0.path().join(name);
        fs::create_dir_all(&folder).unwrap();
        folder
    }

    /// The build script, which can reach nothing but `mirror`.
    fn build_script(&self, mirror: &str) -> Command {
        let mut script = Command::new(env!("RELATA_BUILD_SCRIPT"));
        script.env_clear().current_dir(self.0.path()).env("RELATA_DUCKDB_MIRROR", mirror);
        script.envs(["PATH", "OUT_DIR", "XDG_CACHE_HOME"].map(|name| (name, self.folder(name))));
        script.envs([("CARGO_CFG_TARGET_OS", "linux"), ("CARGO_CFG_TARGET_ARCH", ARCH)]);
        script.env("CARGO_CFG_UNIX", "");
        script
    }

    /// Links a program as the script says, removes the build folder as `cargo install` does, and
    /// returns the version of DuckDB that the program then loads.
    fn installed_version(&self, script: &mut Command, linked_from: &str) -> String {
        const PROGRAM: &str = r#"
            unsafe extern "C" { fn duckdb_library_version() -> *const std::ffi::c_char; }
            fn main() {
                let version = unsafe { std::ffi::CStr::from_ptr(duckdb_library_version()) };
                print!("{}", version.to_string_lossy());
            }"#;
        let directives = succeed(script);
        let arguments = directives.lines().filter_map(|line| line.strip_prefix("cargo::rustc-"));
        let arguments = arguments.filter(|directive| directive.starts_with("link-arg="));
        let [source, program] = ["main.rs", "main"].map(|name| self.0.path().join(name));
        fs::write(&source, PROGRAM).unwrap();
        let mut rustc = Command::new("rustc");
        rustc.arg(&source).arg("-o").arg(&program).args(["-lduckdb", "-L"]);
        rustc.arg(self.folder(linked_from)).args(arguments.map(|argument| format!("-C{argument}")));
        succeed(&mut rustc);
        fs::remove_dir_all(self.folder("OUT_DIR")).unwrap();
        succeed(Command::new(program).env_clear())
    }
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[track_caller]
fn fail(command: &mut Command) -> String {
    let Output { status, stderr, .. } = command.output().unwrap();
    let message = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(1), "{message}");
    message
}

#[test]
fn without_npm_the_release_is_downloaded_once() {
    let (machine, mirror) = (Machine::new(), mirror_with(&official_library()));
    assert_eq!(machine.installed_version(&mut machine.build_script(&mirror), "OUT_DIR"), "v1.5.6");

    let mut offline = machine.build_script(&format!("{mirror}/gone"));
    offline.env("DUCKDB_DOWNLOAD_LIB", "1");
    assert_eq!(machine.installed_version(&mut offline, "OUT_DIR"), "v1.5.6");
}

#[test]
fn a_download_with_another_checksum_is_refused_and_not_kept() {
    let machine = Machine::new();
    let message = fail(&mut machine.build_script(&mirror_with(b"another library")));
    assert!(message.contains("its libduckdb.so does not have the pinned checksum"), "{message}");
    for folder in ["OUT_DIR", "XDG_CACHE_HOME"] {
        assert_eq!(fs::read_dir(machine.folder(folder)).unwrap().count(), 0);
    }
}

#[test]
fn when_both_sources_fail_both_are_named() {
    let mirror = format!("{}/gone", mirror_with(b""));
    let message = fail(&mut Machine::new().build_script(&mirror));
    for part in ["cannot run npm", &mirror, "404", "DUCKDB_LIB_DIR"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_program_built_with_duckdb_lib_dir_runs_outside_cargo() {
    let machine = Machine::new();
    fs::write(machine.folder("own").join(LIBRARY), official_library()).unwrap();
    let mut script = machine.build_script(&mirror_with(b""));
    assert_eq!(machine.installed_version(script.env("DUCKDB_LIB_DIR", "own"), "own"), "v1.5.6");
}

#[test]
#[cfg(feature = "cli")]
#[ignore = "needs npm"]
fn an_older_library_on_the_loaders_path_is_refused_by_name() {
    let arch = ARCH.replace("x86_64", "x64").replace("aarch64", "arm64");
    for (version, revision) in [("1.4.4", "r.4"), ("1.5.5", "r.5")] {
        let machine = Machine::new();
        let folder = machine.folder("old");
        let package = format!("@duckdb/node-bindings-linux-{arch}@{version}-{revision}");
        let mut npm = Command::new("npm");
        let archive =
            succeed(npm.args(["pack", "--ignore-scripts", &package]).current_dir(&folder));
        succeed(Command::new("tar").args(["xzf", archive.trim()]).current_dir(&folder));

        let [schema, database] = ["lab.rel", "lab.duckdb"].map(|name| folder.join(name));
        fs::write(&schema, "@manual Subject\nsubject : int32").unwrap();
        let mut relata = Command::new(env!("CARGO_BIN_EXE_relata"));
        relata.arg("init").args([&database, &schema]);
        let message = fail(relata.env("LD_LIBRARY_PATH", folder.join("package")));
        let cause = format!("1.5.6 or later, and the library that was loaded is v{version}");
        assert!(message.contains(&cause), "{message}");
        assert!(!database.exists());
        succeed(relata.env_remove("LD_LIBRARY_PATH"));
    }
}
