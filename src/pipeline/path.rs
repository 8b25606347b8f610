//! Path inputs: a pattern such as `raw/{subject}.csv`, filled in from the key of each location.

use crate::error::{Error, ErrorKind, Result};
use crate::schema::Heading;
use crate::value::Value;

/// The greatest width to which a value can be padded. No file system has longer names.
const MAX_WIDTH: usize = 255;

pub(super) struct PathPattern(Vec<Piece>);

enum Piece {
    Text(String),
    /// A key attribute, with zeros before it up to `width`.
    Placeholder {
        position: usize,
        width: usize,
    },
}

impl PathPattern {
    pub(super) fn parse(text: &str, key: &Heading) -> Result<Self> {
        let (mut pieces, mut rest) = (Vec::new(), text);
        while let Some(start) = rest.find(['{', '}']) {
            let (brace, after) = rest[start..].split_at(1);
            if let Some(after) = after.strip_prefix(brace) {
                pieces.push(Piece::Text(rest[..=start].to_owned()));
                rest = after;
                continue;
            }
            let Some((gap, after)) = after.split_once('}').filter(|_| brace == "{") else {
                let message = format!("the path has an unmatched '{brace}'");
                return Err(Error::new(ErrorKind::Syntax, message).with_hint("write it twice"));
            };
            pieces.extend([Piece::Text(rest[..start].to_owned()), Piece::gap(gap, key)?]);
            rest = after;
        }
        pieces.push(Piece::Text(rest.to_owned()));
        Ok(Self(pieces))
    }

    /// Returns the path for one location. `key` gives the value at a position of the location's
    /// key.
    pub(super) fn fill(&self, key: impl Fn(usize) -> Result<Value>) -> Result<String> {
        let pieces = self.0.iter().map(|piece| match piece {
            Piece::Text(text) => Ok(text.clone()),
            &Piece::Placeholder { position, width } => match key(position)? {
                Value::Int(number) => Ok(format!("{number:0width$}")),
                value => Ok(format!("{:0>width$}", component(&value)?)),
            },
        });
        pieces.collect()
    }
}

impl Piece {
    fn gap(gap: &str, key: &Heading) -> Result<Self> {
        let (name, format) = gap.split_once(':').unwrap_or((gap, "0"));
        match format.parse() {
            Ok(width @ ..=MAX_WIDTH) if format.starts_with('0') => {
                Ok(Self::Placeholder { position: key.require(name)?, width })
            }
            _ => Err(Error::new(ErrorKind::Syntax, format!("'{format}' is no width"))
                .with_hint(format!("{{{name}:03}} pads with zeros to three digits"))),
        }
    }
}

/// Returns a key value as text for a path. A key is data, so a value that would lead to another
/// folder is refused.
fn component(value: &Value) -> Result<String> {
    let text = value.plain().to_string();
    let is_drive = cfg!(windows) && text.contains(':');
    if matches!(&*text, "" | "." | "..") || text.contains(['/', '\\']) || is_drive {
        let message = format!("{} cannot be part of a file's name", value.brief());
        return Err(Error::new(ErrorKind::Value, message));
    }
    Ok(text)
}
