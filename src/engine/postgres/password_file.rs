//! The password file: lines of `host:port:database:user:password`, in any encoding.

use std::path::Path;
use std::{fs, io};

use crate::error::{Error, ErrorKind, Result};

/// The password of the first line that fits the host, port, database and user.
pub(super) fn find(file: &Path, wanted: [&str; 4]) -> Result<Option<Vec<u8>>> {
    let unreadable = |error: io::Error| {
        Error::from(error).context(format!("cannot read the password file '{}'", file.display()))
    };
    let text = match fs::read(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        outcome => outcome.map_err(unreadable)?,
    };
    let password = password_in(&text, wanted).filter(|password| !password.is_empty());
    if password.is_some() && is_open_to_others(&fs::metadata(file).map_err(unreadable)?) {
        let message = format!("others have access to the password file '{}'", file.display());
        return Err(Error::new(ErrorKind::Io, message).with_hint("run `chmod 600` on it"));
    }
    Ok(password)
}

fn password_in(text: &[u8], wanted: [&str; 4]) -> Option<Vec<u8>> {
    let lines = text.split(|&byte| byte == b'\n').filter(|line| !line.starts_with(b"#"));
    lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line)).find_map(|line| {
        let rest = wanted.iter().try_fold(line, |rest, wanted| {
            let (field, after) = field(rest);
            after.filter(|_| rest.starts_with(b"*:") || field == wanted.as_bytes())
        })?;
        Some(field(rest).0)
    })
}

/// The first field, and what follows its colon. A backslash escapes any character.
fn field(line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let (mut field, mut bytes) = (Vec::new(), line.iter());
    while let Some(&byte) = bytes.next() {
        match byte {
            b':' => return (field, Some(bytes.as_slice())),
            b'\\' => field.push(*bytes.next().unwrap_or(&byte)),
            _ => field.push(byte),
        }
    }
    (field, None)
}

#[cfg(unix)]
fn is_open_to_others(file: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::mode(file) & 0o077 != 0
}

#[cfg(not(unix))]
fn is_open_to_others(_: &fs::Metadata) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::password_in;

    #[test]
    fn the_first_line_that_fits_counts() {
        let text = b"#*:*:*:*:comment\nshort:line\n\\*:*:*:*:star\n\
                     lab:1:*:me:a\\:b\\\\\r\n*:*:*:me:other";
        assert_eq!(password_in(text, ["lab", "1", "gait", "me"]).unwrap(), b"a:b\\");
        assert_eq!(password_in(text, ["lab", "2", "gait", "me"]).unwrap(), b"other");
        assert_eq!(password_in(text, ["lab", "1", "gait", "you"]), None);
    }
}
