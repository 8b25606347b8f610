//! The password file: lines of `host:port:database:user:password`.

use std::path::Path;
use std::{fs, io};

use crate::error::{Error, ErrorKind, Result};

/// The password of the first line that fits the host, port, database and user.
pub(super) fn find(file: &Path, wanted: [&str; 4]) -> Result<Option<String>> {
    let unreadable = |error: io::Error| {
        Error::from(error).context(format!("cannot read the password file '{}'", file.display()))
    };
    let text = match fs::read_to_string(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        outcome => outcome.map_err(unreadable)?,
    };
    let password = password_in(&text, wanted);
    if password.is_some() && is_open_to_others(&fs::metadata(file).map_err(unreadable)?) {
        let message = format!("others have access to the password file '{}'", file.display());
        return Err(Error::new(ErrorKind::Io, message).with_hint("run `chmod 600` on it"));
    }
    Ok(password)
}

fn password_in(text: &str, wanted: [&str; 4]) -> Option<String> {
    let fits = |fields: &Vec<String>| {
        fields.len() > wanted.len()
            && fields.iter().zip(wanted).all(|(field, wanted)| field == "*" || field == wanted)
    };
    let mut lines = text.lines().filter(|line| !line.starts_with('#')).map(fields);
    lines.find(fits).map(|mut fields| fields.swap_remove(wanted.len()))
}

/// A backslash escapes a colon or itself.
fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut letters) = (Vec::new(), String::new(), line.chars());
    while let Some(letter) = letters.next() {
        match letter {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(letters.next().unwrap_or(letter)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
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
        let text = "#*:*:*:*:comment\nshort:line\nlab:1:*:me:a\\:b\\\\\n*:*:*:me:other";
        assert_eq!(password_in(text, ["lab", "1", "gait", "me"]).unwrap(), "a:b\\");
        assert_eq!(password_in(text, ["lab", "2", "gait", "me"]).unwrap(), "other");
        assert_eq!(password_in(text, ["lab", "1", "gait", "you"]), None);
    }
}
