//! Definitions as they were written, before their references are looked up.

use crate::error::{Error, ErrorKind, Place};
use crate::schema::{Column, Tier, View};
use crate::value::{Name, Type};

/// A name, with its place in the text.
#[derive(Clone)]
pub(crate) struct Word {
    pub(crate) text: Name,
    pub(crate) place: Place,
}

impl Word {
    /// `Shank`, for `ephys.Probe.Shank`.
    pub(crate) fn last_segment(&self) -> &str {
        self.text.rsplit('.').next().unwrap_or_default()
    }

    /// A fault in a definition, which points at this word.
    pub(crate) fn fault(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Definition, message).about(&*self.text).at(&self.place)
    }
}

/// Everything that one text defines.
#[derive(Default)]
pub(crate) struct Script {
    pub(crate) tables: Vec<Draft>,
    pub(crate) views: Vec<DraftView>,
    /// The last segments of the names in headers that had a mistake.
    pub(crate) unread: Vec<Name>,
}

pub(crate) struct DraftView {
    pub(crate) name: Word,
    pub(crate) view: View,
}

/// The definition of one table.
pub(crate) struct Draft {
    /// The full name.
    pub(crate) name: Word,
    /// The namespace of the last `@schema` line, in which references are looked up first.
    pub(crate) namespace: Option<Name>,
    pub(super) tier: Tier,
    pub(super) comment: String,
    pub(super) key: Vec<Entry>,
    /// The entries below the dashes. This is `None` until the dashes have been read.
    pub(super) secondary: Option<Vec<Entry>>,
    /// False if a line was left out for a mistake in it.
    pub(super) is_complete: bool,
}

impl Draft {
    pub(crate) fn is_part(&self) -> bool {
        self.tier == Tier::Part
    }

    /// The full name of a part's master.
    pub(crate) fn master(&self) -> Option<&str> {
        let (master, _) = self.name.text.rsplit_once('.')?;
        self.is_part().then_some(master)
    }

    /// The tables that it refers to, as written.
    pub(crate) fn parents(&self) -> impl Iterator<Item = &Word> {
        let entries = self.key.iter().chain(self.secondary.iter().flatten());
        entries.filter_map(|entry| match entry {
            Entry::Reference(reference) => Some(&reference.parent),
            _ => None,
        })
    }
}

/// One line of a definition.
pub(super) enum Entry {
    Attribute(OwnAttribute),
    Reference(Reference),
    Index { attributes: Vec<Word>, unique: bool },
}

pub(super) struct OwnAttribute {
    pub(super) name: Word,
    pub(super) ty: Type,
    pub(super) column: Column,
}

pub(super) struct Reference {
    pub(super) parent: Word,
    pub(super) nullable: bool,
    pub(super) unique: bool,
    pub(super) renames: Renames,
}

pub(super) enum Renames {
    /// Each new name with the parent's name for it.
    Pairs(Vec<(Word, Word)>),
    /// The old `(new) -> Parent`, which leaves the parent's names to be worked out.
    NewOnly(Vec<Word>),
}
