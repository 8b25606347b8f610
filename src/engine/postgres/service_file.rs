//! Service files, in which `[name]` heads the `parameter=value` lines of one connection.

use std::fs;
use std::path::{Path, PathBuf};

use super::connection_string::{Values, parameter};
use super::environment::Environment;
use crate::error::{Error, ErrorKind, Result};

/// libpq is compiled with one such folder. These are Debian's, Red Hat's and the default.
const SYSTEM_FOLDERS: [&str; 4] =
    ["/etc/postgresql-common", "/etc/sysconfig/pgsql", "/usr/local/pgsql/etc", "/etc"];

/// The parameters of a service: from the user's file if that has it, and else from the system's.
pub(super) fn find(service: &str, environment: &Environment<'_>) -> Result<Values> {
    let own = environment.path("PGSERVICEFILE");
    let own = own.or_else(|| Some(environment.home()?.join(".pg_service.conf")).filter(exists));
    let folders = match environment.path("PGSYSCONFDIR") {
        Some(folder) => vec![folder],
        None => SYSTEM_FOLDERS.map(PathBuf::from).to_vec(),
    };
    let system = folders.iter().map(|folder| folder.join("pg_service.conf")).find(exists);
    for file in own.into_iter().chain(system) {
        let context = format!("cannot read the service file '{}'", file.display());
        if let Some(values) = section(&file, service).map_err(|error| error.context(context))? {
            return Ok(values);
        }
    }
    Err(Error::new(ErrorKind::Io, format!("no service file defines the service '{service}'"))
        .with_hint("define it in ~/.pg_service.conf, or name its file in PGSERVICEFILE"))
}

fn exists<P: AsRef<Path>>(file: &P) -> bool {
    file.as_ref().exists()
}

/// Reads the parameters of `service`, if `file` defines it. If a parameter is given twice, the
/// first value counts. Comments may be in any encoding.
fn section(file: &Path, service: &str) -> Result<Option<Values>> {
    let (text, header) = (fs::read(file)?, format!("[{service}]"));
    let mut lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).zip(1..);
    if !lines.any(|(line, _)| line.starts_with(header.as_bytes())) {
        return Ok(None);
    }
    let mut values = Values::new();
    for (line, number) in lines.take_while(|(line, _)| !line.starts_with(b"[")) {
        if !line.is_empty() && !line.starts_with(b"#") {
            let (name, value) =
                setting(line).map_err(|error| error.context(format!("line {number}")))?;
            values.entry(name).or_insert(value);
        }
    }
    Ok(Some(values))
}

/// Parses one `parameter=value` line. No error quotes the line, which may hold a password.
fn setting(line: &[u8]) -> Result<(&'static str, String)> {
    let syntax_error = |cause| Error::new(ErrorKind::Syntax, cause);
    let line = str::from_utf8(line).map_err(|_| syntax_error("it is not UTF-8"))?;
    match line.split_once('=') {
        _ if line.starts_with("ldap") => {
            Err(Error::new(ErrorKind::Unsupported, "relata does not look services up by LDAP"))
        }
        Some(("service", _)) => Err(syntax_error("a service cannot name another service")),
        Some((name, value)) => parameter(name, value.to_owned())
            .map_err(|_| syntax_error("it does not start with a parameter of libpq and '='")),
        None => Err(syntax_error("it lacks '='")),
    }
}
