//! Connects with the `relata` command and with `psql`, as one user with one environment.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// Says how a session is connected: its user, its database, and `tls` or `plain`.
const SESSION: &str = "(SELECT concat_ws(' ', current_user, current_database(), \
                       CASE WHEN ssl THEN 'tls' ELSE 'plain' END) \
                       FROM pg_stat_ssl WHERE pid = pg_backend_pid())";

/// Somebody with an empty home folder, and no variables but those that a test sets.
pub struct User {
    pub home: TempDir,
    variables: Vec<(String, String)>,
}

impl User {
    pub fn new() -> Self {
        Self { home: tempfile::tempdir().unwrap(), variables: Vec::new() }
    }

    pub fn with(mut self, variable: &str, value: impl ToString) -> Self {
        self.variables.push((variable.to_owned(), value.to_string()));
        self
    }

    /// Writes a private file in the home folder.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let file = self.home.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(&file, contents).unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
        file
    }

    /// Both clients get this session.
    #[track_caller]
    pub fn connects(&self, address: &str, session: &str) {
        assert_eq!(self.relata(address).as_deref(), Ok(session), "{address}");
        if let Some(outcome) = self.psql(address) {
            assert_eq!(outcome.as_deref(), Ok(session), "psql {address}");
        }
    }

    /// Neither client connects, and relata gives this cause.
    #[track_caller]
    pub fn is_refused(&self, address: &str, cause: &str) {
        self.is_refused_by_relata(address, cause);
        assert!(self.psql(address).is_none_or(|outcome| outcome.is_err()), "psql {address}");
    }

    #[track_caller]
    pub fn is_refused_by_relata(&self, address: &str, cause: &str) {
        let refusal = self.relata(address).expect_err(address);
        assert!(refusal.contains(cause), "{address}: {refusal}");
    }

    pub fn relata(&self, address: &str) -> Result<String, String> {
        let query = format!("Subject.proj(session=raw_sql({SESSION:?}))");
        let rows = outcome(self.run(&["query", address, &query, "--format", "csv"]))?;
        Ok(rows.rsplit(',').next().unwrap().to_owned())
    }

    /// `None` if this `psql` is too old for a parameter of the address.
    pub fn psql(&self, address: &str) -> Option<Result<String, String>> {
        let query = format!("SELECT {SESSION}");
        let output = self.command("psql").args(["-XwAt", "-d", address, "-c", &query]).output();
        let is_too_old = |refusal: &String| {
            refusal.contains("invalid connection option") || refusal.contains("invalid URI query")
        };
        Some(outcome(output.unwrap())).filter(|outcome| !outcome.as_ref().is_err_and(is_too_old))
    }

    /// Runs the `relata` command in the home folder.
    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(env!("CARGO_BIN_EXE_relata")).args(arguments).output().unwrap()
    }

    fn command(&self, program: &str) -> Command {
        let kept = std::env::vars_os().filter(|(name, _)| name.to_string_lossy().ends_with("PATH"));
        let mut command = Command::new(program);
        command.env_clear().envs(kept).current_dir(&self.home);
        command.env("HOME", self.home.path()).env("PGSYSCONFDIR", self.home.path().join("etc"));
        command.envs(self.variables.iter().cloned());
        command
    }
}

fn outcome(output: Output) -> Result<String, String> {
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}
