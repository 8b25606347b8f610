//! A declared table, with its references resolved.

use std::fmt;

use smallvec::SmallVec;

use super::{Attribute, Heading, Lineage, Role};
use crate::error::{Error, ErrorKind};
use crate::value::{Name, Type, Value};

/// Positions of attributes in a heading. Keys are short, so these rarely allocate.
pub(crate) type Positions = SmallVec<[usize; 6]>;

/// The kind of a table, from the header of its definition.
///
/// ```
/// # use relata::prelude::*;
/// let schema = Schema::parse("@lookup Side \n side : char(1)")?;
/// let tier = schema.table("Side")?.tier();
/// assert_eq!(tier, relata::Tier::Lookup);
/// assert!(!tier.is_variable());
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// Entered by hand.
    Manual,
    /// A small table of fixed choices.
    Lookup,
    /// Filled from outside files.
    Imported,
    /// Filled from other tables.
    Computed,
    /// Rows that belong to a row of a master table.
    Part,
    /// Versioned, with one row to a record.
    Variable,
    /// Versioned, with zero or more rows to a record.
    Tabular,
}

impl Tier {
    pub(crate) const ALL: [Self; 7] = [
        Self::Manual,
        Self::Lookup,
        Self::Imported,
        Self::Computed,
        Self::Part,
        Self::Variable,
        Self::Tabular,
    ];

    /// Whether tables of this tier keep versions.
    pub fn is_variable(self) -> bool {
        matches!(self, Self::Variable | Self::Tabular)
    }

    /// The word after the `@` in a header.
    pub(crate) fn keyword(self) -> &'static str {
        match self {
            Self::Manual => "manual",
            Self::Lookup => "lookup",
            Self::Imported => "imported",
            Self::Computed => "computed",
            Self::Part => "part",
            Self::Variable => "variable",
            Self::Tabular => "tabular",
        }
    }
}

impl fmt::Display for Tier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.keyword())
    }
}

/// A declared table.
///
/// Its primary key comes first in its heading. For a variable that is the level's key, then the
/// parameters, then `row` if it is tabular.
///
/// ```
/// # use relata::prelude::*;
/// let schema = Schema::parse("@manual lab.Bird # a finch \n bird : int32 # its ring")?;
/// let table = schema.table("Bird")?;
/// assert_eq!((table.name(), table.comment()), ("lab.Bird", "a finch"));
/// assert_eq!(table.attribute_comment("bird"), Some("its ring"));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// The full name, with namespace and master: `ephys.Probe.Shank`.
    pub(crate) name: Name,
    pub(crate) tier: Tier,
    pub(crate) comment: String,
    pub(crate) heading: Heading,
    /// The default and the comment of each attribute of the heading.
    pub(crate) columns: Vec<Column>,
    pub(crate) foreign_keys: Vec<ForeignKey>,
    pub(crate) indexes: Vec<Index>,
    /// The full name of a part's master.
    pub(crate) master: Option<Name>,
    /// Where another tool put the table; `None` for relata's own.
    pub(crate) stored_as: Option<StoredName>,
}

/// What a definition says of an attribute beyond its heading.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Column {
    pub(crate) default: Option<DefaultValue>,
    pub(crate) comment: String,
}

/// What an attribute gets when a row leaves it out.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum DefaultValue {
    /// A constant that already has the attribute's type. A nullable attribute has `Value::Null`.
    Value(Value),
    CurrentTimestamp,
    AutoIncrement,
}

/// A reference from a table to the primary key of a parent.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ForeignKey {
    /// The parent's full name.
    pub(crate) parent: Name,
    /// For each attribute of the parent's key, in order, its position in the child.
    pub(crate) columns: Positions,
    /// Whether the reference is part of the primary key, that is, declared above the dashes.
    pub(crate) in_key: bool,
    pub(crate) nullable: bool,
    /// Some attribute has another name in the child than in the parent.
    pub(crate) renamed: bool,
}

/// An index on some attributes. `-> [unique] Parent` makes a unique one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Index {
    pub(crate) columns: Positions,
    pub(crate) unique: bool,
}

/// The name of a table in the engine.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StoredName {
    pub(crate) schema: Option<Name>,
    pub(crate) table: Name,
    /// Some column is stored under another type or name than relata would give it.
    pub(crate) converted: bool,
    /// Some column may have a collation of its own, which the conversion must remove.
    pub(crate) collated: bool,
}

impl Table {
    /// The number of a version within its record, from 1.
    pub(crate) const VERSION: &str = "version";
    /// The position of a row within a tabular record, from 0.
    pub(crate) const ROW: &str = "row";
    /// The run that a version was saved in.
    pub(crate) const SAVED_IN: &str = "saved_in";
    /// When a version was saved.
    pub(crate) const SAVED_AT: &str = "saved_at";
    /// The attribute names that a variable's history adds, which its definition therefore cannot use.
    pub(crate) const RESERVED: [&str; 4] =
        [Self::VERSION, Self::ROW, Self::SAVED_IN, Self::SAVED_AT];

    /// The full name, with namespace and master.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The kind of table.
    pub fn tier(&self) -> Tier {
        self.tier
    }

    /// The comment on the table, or the empty string.
    pub fn comment(&self) -> &str {
        &self.comment
    }

    /// The attributes and the primary key.
    pub fn heading(&self) -> &Heading {
        &self.heading
    }

    /// The comment on one of its attributes, if it has one.
    pub fn attribute_comment(&self, attribute: &str) -> Option<&str> {
        let comment = &self.columns[self.heading.position(attribute)?].comment;
        (!comment.is_empty()).then_some(comment)
    }

    pub(crate) fn is_variable(&self) -> bool {
        self.tier.is_variable()
    }

    /// The full names of the other tables that this one depends on: its parents and its master.
    pub(crate) fn dependencies(&self) -> impl Iterator<Item = &Name> {
        let parents = self.foreign_keys.iter().map(|key| &key.parent);
        parents.chain(&self.master).filter(|&other| *other != self.name)
    }

    pub(crate) fn key_len(&self) -> usize {
        self.heading.key().count()
    }

    /// How many leading attributes identify a record: the key, less a tabular variable's `row`.
    pub(crate) fn record_key_len(&self) -> usize {
        self.key_len() - usize::from(self.tier == Tier::Tabular)
    }

    /// The attributes that identify a record.
    pub(crate) fn record_key(&self) -> Vec<Attribute> {
        self.heading.attributes()[..self.record_key_len()].to_vec()
    }

    /// Whether the attribute at `position` is a tabular variable's `row`.
    pub(crate) fn is_row_number(&self, position: usize) -> bool {
        self.tier == Tier::Tabular && position == self.record_key_len()
    }

    pub(crate) fn refers_to_itself(&self) -> bool {
        self.foreign_keys.iter().any(|key| key.parent == self.name)
    }

    /// Whether rows that lack this attribute are staged with NULL, and given a number afterwards.
    pub(crate) fn is_numbered(&self, position: usize) -> bool {
        self.columns[position].default == Some(DefaultValue::AutoIncrement)
            || self.is_row_number(position)
    }

    /// Whether a write may give this attribute NULL.
    pub(crate) fn takes_null(&self, position: usize) -> bool {
        self.heading[position].nullable || self.is_numbered(position)
    }

    /// Each attribute that `key` renames: its name here, and its name in `parent`.
    pub(crate) fn renames<'a>(
        &'a self,
        key: &'a ForeignKey,
        parent: &'a Self,
    ) -> impl Iterator<Item = (&'a str, &'a str)> {
        let ours = key.columns.iter().map(|&position| self.heading[position].name());
        ours.zip(parent.heading.primary_key()).filter(|(new, old)| new != old)
    }

    /// An error for a table that does not suit an operation. The message is its name and then
    /// `fault`.
    pub(crate) fn operand_error(&self, fault: &str) -> Error {
        Error::new(ErrorKind::Operand, format!("'{}' {fault}", self.name)).about(self.name())
    }

    /// The columns of a variable's history, which holds every version, the latest included:
    /// the record's key, `version`, the rest of the heading, `saved_in` and `saved_at`.
    ///
    /// A tabular version with no rows is stored as one row that is NULL from `row` on.
    pub(crate) fn history_heading(&self) -> Heading {
        let own = |name: &str, ty, role| Attribute {
            in_key: role == Role::Version,
            lineage: Some(Lineage::new(self.name.clone(), name.into(), role)),
            ..Attribute::new(name, ty)
        };
        let (record, rest) = self.heading.attributes().split_at(self.record_key_len());
        let rest = rest.iter().map(|attribute| Attribute {
            nullable: attribute.nullable || self.tier == Tier::Tabular,
            ..attribute.clone()
        });
        let stamps = [
            own(Self::SAVED_IN, Type::Text, Role::Plain),
            own(Self::SAVED_AT, Type::DateTime, Role::Plain),
        ];
        let version = own(Self::VERSION, Type::Int32, Role::Version);
        Heading::new(record.iter().cloned().chain([version]).chain(rest).chain(stamps))
    }
}
