//! Parses the types whose values are in a store, in relata's spellings and in DataJoint's.

use super::cursor::{Cursor, is_word_character};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::stores::check_store_name;
use crate::value::{ArrayType, Name, Type};

/// The store of a type that has `@` and no name after it.
const DEFAULT_STORE: &str = "default";

/// Reads the name after an `@`.
pub(super) fn read_store(line: &mut Cursor<'_>) -> Result<Name> {
    match line.take_while(|next| is_word_character(next) || next == '-') {
        "" => Ok(DEFAULT_STORE.into()),
        name => check_store_name(name).map(|()| name.into()),
    }
}

pub(super) fn in_store(content: Type, store: Name) -> Result<Type> {
    if !(content.has_digest() || matches!(content, Type::Text | Type::Json)) {
        return Err(Error::new(
            ErrorKind::Definition,
            format!("{content} cannot be kept in a store"),
        )
        .with_hint(
            "a store takes ndarray, object, attach, bytes, text, json and lists of numbers",
        ));
    }
    Ok(Type::Stored(content.into(), store))
}

/// Reads a type that is only written whole, such as `<npy@s>` or `filepath@s`, if one comes next.
pub(super) fn read_codec(line: &mut Cursor<'_>) -> Result<Option<Type>> {
    let mut ahead = line.clone();
    let is_bracketed = ahead.eat("<");
    let name = ahead.take_while(is_word_character).to_lowercase();
    let has_store = ahead.eat("@") || (name == "external" && ahead.eat("-"));
    let store = has_store.then(|| read_store(&mut ahead)).transpose()?;
    let stored = |content: Type, store| Type::Stored(content.into(), store);
    let ty = match (name.as_str(), store, is_bracketed) {
        ("filepath", Some(store), _) => Type::FilePath(store),
        ("filepath", None, _) => {
            let error = Error::new(
                ErrorKind::Definition,
                "a filepath needs the store that its files are in",
            );
            return Err(
                error.with_hint("write 'filepath@raw', and give the store 'raw' its folder")
            );
        }
        ("external", store, false) => {
            stored(Type::Object, store.unwrap_or_else(|| "external".into()))
        }
        ("blob" | "djblob", Some(store), _) => stored(Type::Object, store),
        (_, _, false) => return Ok(None),
        ("blob" | "djblob", None, _) => Type::Bytes,
        ("attach", None, _) => Type::Attach,
        ("attach", Some(store), _) => stored(Type::Attach, store),
        ("hash", Some(store), _) => stored(Type::Bytes, store),
        ("npy", Some(store), _) => stored(Type::NdArray(ArrayType::default()), store),
        _ => {
            let written = line.take_while(|next| is_word_character(next) || "<>@-".contains(next));
            let message = format!("'{written}' is a custom codec, which is not supported");
            return Err(Error::new(ErrorKind::Unsupported, message)
                .about(written)
                .with_hint("keep the content as 'bytes', or its path as 'text'"));
        }
    };
    *line = ahead;
    if is_bracketed {
        line.require(">")?;
    }
    Ok(Some(ty))
}
