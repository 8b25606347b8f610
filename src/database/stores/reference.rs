//! What a row holds in the place of a value that is in a store.

use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};

const HASH_DIGITS: usize = 64;

/// A reference names a file of a store, and is kept as JSON. Queries pick the size and the shape out of that text, and fingerprints
/// rest on it, so the order of the members is fixed.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Reference {
    pub(super) size: u64,
    pub(super) sha256: String,
    /// The shape of an array.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) shape: Option<Vec<usize>>,
    /// The name of an attachment.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) name: Option<String>,
    /// The path of a `filepath` within its store, with `/` between its parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) path: Option<String>,
}

impl Reference {
    /// Reads a reference, which cannot then name anything outside its store.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let stays_inside = |path: &String| {
            Path::new(path).components().all(|it| matches!(it, Component::Normal(_)))
        };
        let is_sound = |it: &Self| is_hash(&it.sha256) && it.path.iter().all(stays_inside);
        let reference = serde_json::from_str(text).ok().filter(is_sound);
        reference.ok_or_else(|| Error::new(ErrorKind::Format, "a reference to a store is damaged"))
    }

    pub(super) fn spelt(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

pub(super) fn is_hash(text: &str) -> bool {
    text.len() == HASH_DIGITS && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}
