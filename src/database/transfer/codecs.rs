//! DataJoint's encodings of large values: blobs and attachments, in a column or in a store.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Component, Path, PathBuf};

use md5::{Digest, Md5};
use serde::Deserialize;

use crate::database::stores::Stores;
use crate::error::{Advice, Argument, Error, ErrorKind, Result, printable};
use crate::value::arrays::Builder;
use crate::value::print::hex;
use crate::value::{Attachment, NdArray, Object, Type, Value};

/// The name of DataJoint 2's nameless store, as in `<blob@>`.
const DEFAULT_STORE: &str = "default";

/// The type for the mark in a column's comment, if that is one of DataJoint's own encodings.
pub(super) fn type_of(mark: &str) -> Option<Type> {
    let mark = mark.strip_prefix('<').and_then(|it| it.strip_suffix('>')).unwrap_or(mark);
    let (codec, store) = mark.split_once('@').map_or((mark, None), |(codec, it)| (codec, Some(it)));
    let content = match (&*codec.to_lowercase(), store) {
        ("blob" | "djblob", _) => "object",
        ("attach", _) => "attach",
        ("npy", Some(_)) => "ndarray",
        ("hash", Some(_)) => "bytes",
        ("filepath" | "object", Some(_)) => "filepath",
        _ => return None,
    };
    let text = match store {
        None => content.to_owned(),
        Some("") => format!("{content}@{DEFAULT_STORE}"),
        Some(store) => format!("{content}@{store}"),
    };
    Type::parse(&text).ok()
}

/// What a row says of its file. DataJoint 2 stores the first members as JSON; for 0.14 they are
/// gathered from the store's table.
#[derive(Deserialize)]
struct Reference {
    path: Option<String>,
    size: Option<u64>,
    /// The MD5 of the file, in base32.
    hash: Option<String>,
    /// The same in hexadecimal. For an attachment, it covers the name too.
    md5: Option<String>,
    schema: Option<String>,
    name: Option<String>,
}

/// Turns what DataJoint has in a column into relata's values.
pub(super) struct Decoder<'a> {
    /// The folder of each of DataJoint's stores.
    pub(super) folders: &'a dyn Fn(&str) -> Option<PathBuf>,
    /// Where the file of a `filepath` is copied to. Without it, such a file is only checked.
    pub(super) target: Option<&'a Stores>,
}

/// Why a value could not be decoded.
pub(super) enum Fault {
    /// It is the value or its file, and other values may be sound.
    InValue(Error),
    InTarget(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::InValue(error)
    }
}

impl Decoder<'_> {
    /// Adds the value that a column holds itself. A blob is kept byte for byte.
    pub(super) fn push_inline(bytes: &[u8], ty: &Type, column: &mut Builder) -> Result<()> {
        match ty.content() {
            Type::Object => drop(Object::from_blob(bytes)?),
            Type::Attach => drop(Attachment::split(bytes)?),
            Type::NdArray(_) => {
                return column.push(&Value::NdArray(NdArray::from_npy(bytes)?).fit(ty)?);
            }
            _ => {}
        }
        column.push_bytes(&[bytes])
    }

    /// Adds the value of a file in a store, once its size and its checksum are seen to be right, and
    /// returns how much memory it takes.
    pub(super) fn push_stored(
        &self,
        reference: &[u8],
        ty: &Type,
        column: &mut Builder,
    ) -> Result<usize, Fault> {
        let store = ty.store().map_or("", |name| name);
        let folder = (self.folders)(store).ok_or_else(|| Fault::InTarget(no_folder(store)))?;
        let reference: Reference =
            serde_json::from_slice(reference).map_err(|_| fault("it does not refer to a file"))?;
        let relative = reference.relative_path(&folder)?;
        let path = folder.join(&relative);
        let unreadable =
            |cause: io::Error| fault(format!("'{}' cannot be read: {cause}", shown(&path)));
        let named = reference.name.iter().flat_map(|name| name.bytes().chain([0]));
        let mut contents: Vec<u8> = named.collect();
        let (mut digest, mut size) = (Md5::new_with_prefix(&contents), 0);
        let is_kept_whole = !matches!(ty, Type::FilePath(_));
        let mut file = BufReader::with_capacity(1 << 16, File::open(&path).map_err(unreadable)?);
        while let piece @ [_, ..] = file.fill_buf().map_err(unreadable)? {
            let length = piece.len();
            digest.update(piece);
            contents.extend_from_slice(if is_kept_whole { piece } else { &[] });
            size += length as u64;
            file.consume(length);
        }
        if !reference.describes(size, &digest.finalize()) {
            return Err(fault(format!("'{}' has changed since it was stored", shown(&path))).into());
        }
        match self.target.filter(|_| !is_kept_whole) {
            None if is_kept_whole => Self::push_inline(&contents, ty, column)?,
            None => column.push_text(&relative)?,
            Some(target) => column.push_text(
                &target.take_file(store, &folder, &relative).map_err(Fault::InTarget)?,
            )?,
        }
        Ok(contents.len())
    }
}

impl Reference {
    fn relative_path(&self, folder: &Path) -> Result<String> {
        let path = match (&self.path, &self.schema, &self.md5) {
            (Some(path), ..) => path.trim_start_matches('/').to_owned(),
            (None, Some(schema), Some(md5)) => {
                let ending = self.name.as_ref().map_or(String::new(), |name| format!(".{name}"));
                format!("{schema}/{}{md5}{ending}", subfolders(&folder.join(schema), md5))
            }
            _ => return Err(fault("it does not refer to a file")),
        };
        match Path::new(&path)
            .components()
            .all(|it| matches!(it, Component::Normal(_) | Component::CurDir))
        {
            true => Ok(path),
            false => Err(fault(format!("'{}' is outside its store", printable(&path)))),
        }
    }

    fn describes(&self, size: u64, digest: &[u8]) -> bool {
        let base32 = || data_encoding::BASE32_NOPAD.encode(digest);
        self.size.is_none_or(|own| own == size)
            && self.md5.as_ref().is_none_or(|own| own.eq_ignore_ascii_case(&hex(digest)))
            && self.hash.as_ref().is_none_or(|own| own.eq_ignore_ascii_case(&base32()))
    }
}

/// The folders that 0.14 names after the first digits of a hash. How many digits each takes is in
/// its users' settings and not in the database, so the folders themselves are asked.
fn subfolders(folder: &Path, hash: &str) -> String {
    let (mut path, mut rest) = (String::new(), hash);
    while let Some((name, after)) = [2, 1, 3, 4]
        .into_iter()
        .filter_map(|digits| rest.split_at_checked(digits))
        .find(|(name, _)| folder.join(&path).join(name).is_dir())
    {
        (path, rest) = (format!("{path}{name}/"), after);
    }
    path
}

pub(super) fn no_folder(store: &str) -> Error {
    let arguments = [Argument::Text(store), Argument::Placeholder("FOLDER")];
    Error::new(ErrorKind::Io, format!("the folder of the store '{store}' is not known"))
        .about(store)
        .with_hint(Advice::to_set("give it with", "store", &arguments))
}

fn fault(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Value, message)
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy()).into_owned()
}
