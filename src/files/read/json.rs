//! Reads JSON and JSON Lines, whose rows are objects in an array or one after another.

use std::borrow::Cow;
use std::fmt;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::decode::Text;
use super::{Input, Kind, Record, Visit};
use crate::error::{Error, ErrorKind, Result};

/// The words that Python writes though JSON does not have them. The parser is given each as a number
/// that no program writes.
const NOT_FINITE: [(&str, &str); 3] =
    [("NaN", "0.00e-00099990"), ("Infinity", "0.00e-00099991"), ("-Infinity", "0.00e-00099992")];

/// What a first pass learns of a file's objects.
#[derive(Default)]
pub(super) struct Objects {
    /// Every name that some object has, in the order of first appearance.
    pub(super) names: Vec<String>,
    /// Whether some start on the same line. They are then known by their numbers.
    pub(super) share_lines: bool,
}

pub(super) fn survey(text: Text) -> Result<Objects> {
    let mut positions: FxHashMap<String, usize> = FxHashMap::default();
    let (mut last_line, mut share_lines) = (0, false);
    each_object(text, |object, text| {
        share_lines |= std::mem::replace(&mut last_line, text.line()) == text.line();
        for (Name(name), _) in &object.0 {
            if !positions.contains_key(&**name) {
                positions.insert(name.to_string(), positions.len());
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;
    let mut names: Vec<(String, usize)> = positions.into_iter().collect();
    names.sort_by_key(|&(_, position)| position);
    Ok(Objects { names: names.into_iter().map(|(name, _)| name).collect(), share_lines })
}

/// Visits each object as a row with a field for each name.
pub(super) fn scan(input: &Input, text: Text, objects: &Objects, visit: Visit<'_>) -> Result<()> {
    let Objects { names, share_lines } = objects;
    let positions: FxHashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let mut record = Record::default();
    each_object(text, |object, text| {
        record.start(if *share_lines { record.line + 1 } else { text.line() });
        record.pad(names.len());
        record.fraction = input.fraction(text.bytes_read());
        for (Name(name), value) in &object.0 {
            let vacant = positions.get(&**name).filter(|&&at| record.get(at).kind == Kind::Bare);
            let Some(&position) = vacant else {
                return Err(malformed(text.line(), format_args!("'{name}' is given twice")));
            };
            let (content, kind) =
                field(value.get()).map_err(|error| invalid(&error, text.line()))?;
            record.set(position, content, kind);
        }
        visit(&record)
    })
}

fn field(json: &str) -> serde_json::Result<(Cow<'_, str>, Kind)> {
    if let Some((word, _)) = NOT_FINITE.iter().find(|(_, stand_in)| *stand_in == json) {
        return Ok((Cow::Borrowed(word), if *word == "NaN" { Kind::Nan } else { Kind::Number }));
    }
    let kind = match json.as_bytes().first() {
        Some(b'"') => return serde_json::from_str(json).map(|Name(text)| (text, Kind::String)),
        Some(b'[' | b'{') => Kind::Nested,
        Some(b't' | b'f') => Kind::Typed,
        Some(b'n') => Kind::Null,
        _ => Kind::Number,
    };
    Ok((Cow::Borrowed(json), kind))
}

fn each_object(
    mut text: Text,
    mut visit: impl FnMut(&Object<'_>, &Text) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let mut in_array = false;
    loop {
        let rest = text.rest();
        let gap =
            rest.len() - rest.trim_start_matches([' ', '\t', '\r', '\n', ',', '\u{feff}']).len();
        let length = match rest[gap..].chars().next() {
            Some('{') => {
                text.consume(gap);
                visit_object(&text, &mut visit)?
            }
            Some(bracket) if bracket == if in_array { ']' } else { '[' } => {
                in_array = !in_array;
                Some(ControlFlow::Continue(gap + 1))
            }
            Some(other) => {
                let fault =
                    format_args!("a row must be a JSON object, and this starts with '{other}'");
                return Err(malformed(text.line_at(gap), fault));
            }
            None => None,
        };
        match length {
            Some(ControlFlow::Continue(length)) => text.consume(length),
            Some(ControlFlow::Break(())) => return Ok(()),
            None if text.read_more()? => {}
            None if !in_array
                && text.rest().trim_matches([' ', '\t', '\r', '\n', ',']).is_empty() =>
            {
                return Ok(());
            }
            None => return Err(malformed(text.line(), "the JSON breaks off before its end")),
        }
    }
}

/// Visits the object that `text` starts with, and returns its length, or `None` if more text must
/// be read first.
fn visit_object(
    text: &Text,
    visit: &mut impl FnMut(&Object<'_>, &Text) -> Result<ControlFlow<()>>,
) -> Result<Option<ControlFlow<(), usize>>> {
    // Text that is cut inside a number would look invalid rather than unfinished, so such an end is
    // trimmed.
    let whole = text.rest().trim_end_matches(['-', '+', '.', 'e', 'E']);
    let mut objects = serde_json::Deserializer::from_str(whole).into_iter();
    match objects.next() {
        Some(Ok(object)) => {
            Ok(Some(visit(&object, text)?.map_continue(|()| objects.byte_offset())))
        }
        Some(Err(error)) if !error.is_eof() => {
            let Some((respelt, length)) = without_bare_words(whole) else {
                // More text can only help an object that has such a word.
                let has_word = NOT_FINITE.iter().any(|(word, _)| {
                    let line = whole.lines().nth(error.line().saturating_sub(1));
                    let fault = line.and_then(|it| it.get(error.column().saturating_sub(1)..));
                    fault.is_some_and(|it| it.starts_with(word) || word.starts_with(it))
                });
                return if has_word { Ok(None) } else { Err(invalid(&error, text.line())) };
            };
            let object = serde_json::from_str(&respelt).map_err(|it| invalid(&it, text.line()))?;
            Ok(Some(visit(&object, text)?.map_continue(|()| length)))
        }
        _ => Ok(None),
    }
}

/// The object that `json` starts with as valid JSON, and its length in `json`, unless the text ends
/// first. Inside a list the words are put in quotes, which is how a list of floats spells them.
fn without_bare_words(json: &str) -> Option<(String, usize)> {
    let (mut respelt, mut copied) = (String::new(), 0);
    let (mut depth, mut in_string, mut is_escaped) = (0_usize, false, false);
    for (at, byte) in json.bytes().enumerate() {
        match byte {
            _ if at < copied || std::mem::take(&mut is_escaped) => {}
            b'"' => in_string = !in_string,
            b'\\' => is_escaped = true,
            _ if in_string => {}
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Some((respelt + &json[copied..=at], at + 1)),
            b'}' | b']' => depth -= 1,
            b'N' | b'I' | b'-' => {
                if let Some((word, stand_in)) =
                    NOT_FINITE.iter().find(|it| json[at..].starts_with(it.0))
                {
                    respelt += &json[copied..at];
                    respelt +=
                        &if depth == 1 { (*stand_in).to_owned() } else { format!("\"{word}\"") };
                    copied = at + word.len();
                }
            }
            _ => {}
        }
    }
    None
}

/// Converts a parser's error, whose lines count from `first_line`, into one with the line in the
/// file.
fn invalid(error: &serde_json::Error, first_line: u64) -> Error {
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    malformed(
        first_line + (error.line() as u64).saturating_sub(1),
        format_args!("invalid JSON: {cause}"),
    )
}

fn malformed(line: u64, fault: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Syntax, format!("line {line}: {fault}"))
}

/// The members of an object in their order, repeated names included, with the values still as text.
struct Object<'a>(Vec<(Name<'a>, &'a RawValue)>);

#[derive(Deserialize)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some(member) = members.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
