//! Definitions as they were written, before their references are looked up.

use super::Word;
use super::rows::WrittenRow;
use crate::schema::{Column, Tier, View};
use crate::value::{Name, Type};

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
    pub(crate) rows: Vec<WrittenRow>,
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

    /// Whether the definition itself spells out an attribute of this name: as its own, or as the
    /// new name in a reference.
    fn names(&self, attribute: &str) -> bool {
        let is_it = |name: &Word| *name.text == *attribute;
        self.key.iter().chain(self.secondary.iter().flatten()).any(|entry| match entry {
            Entry::Attribute(own) => is_it(&own.name),
            Entry::Reference(Reference { renames: Renames::Pairs(pairs), .. }) => {
                pairs.iter().any(|(new, _)| is_it(new))
            }
            Entry::Reference(Reference { renames: Renames::NewOnly(new), .. }) => {
                new.iter().any(is_it)
            }
            Entry::Index { .. } => false,
        })
    }

    /// Whether the definition gives the name `attribute` to what a parent calls `theirs`, or to
    /// something that it does not say.
    pub(crate) fn names_for(&self, attribute: &str, theirs: &str) -> bool {
        let mut entries = self.key.iter().chain(self.secondary.iter().flatten());
        let is_for_another = entries.any(|entry| match entry {
            Entry::Reference(Reference { renames: Renames::Pairs(pairs), .. }) => {
                pairs.iter().any(|(new, old)| *new.text == *attribute && *old.text != *theirs)
            }
            _ => false,
        });
        self.names(attribute) && !is_for_another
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
