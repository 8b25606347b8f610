//! What the engine says of one column, and how relata reads it.

use std::sync::Arc;

use crate::schema::Lineage;
use crate::value::Type;

/// What is known of a column beyond its attribute.
pub(super) struct StoredColumn {
    /// The engine's name for its type.
    pub(super) type_name: String,
    pub(super) reading: Reading,
    /// The members of its type, if that is an enum.
    pub(super) members: Option<Vec<String>>,
    pub(super) comment: String,
    /// The SQL of its default, or the empty string.
    pub(super) default: String,
    /// Its lineage, if it shares one with other columns without referring to them.
    pub(super) lineage: Option<Lineage>,
}

/// How relata reads one of an engine's types.
pub(super) struct Reading {
    pub(super) ty: Type,
    /// Whether the column must be cast to behave as `ty`.
    pub(super) is_converted: bool,
    pub(super) equality: Equality,
}

/// How relata's equality of the values that it reads compares with the engine's, which is the one
/// that the engine's constraints use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Equality {
    Same,
    /// relata tells apart values that the engine does not, such as `citext` in two cases. A key
    /// stays unique, but a row may lose its parent.
    Stricter,
    /// Distinct values may be read as one, such as long numbers that round to the same float. A key
    /// may then repeat.
    Lossy,
}

impl Reading {
    pub(super) fn direct(ty: Type) -> Self {
        Self { ty, is_converted: false, equality: Equality::Same }
    }

    pub(super) fn converted(ty: Type, equality: Equality) -> Self {
        Self { ty, is_converted: true, equality }
    }

    pub(super) fn in_list(self) -> Self {
        Self { ty: Type::List(Arc::new(self.ty)), ..self }
    }
}

impl StoredColumn {
    /// Whether the engine's constraints between the two columns compare as relata does.
    pub(super) fn compares_plainly_with(&self, other: &Self) -> bool {
        let both = |test: fn(&Reading) -> bool| test(&self.reading) && test(&other.reading);
        both(|reading| reading.equality == Equality::Same)
            && (self.type_name == other.type_name
                || both(|reading| reading.ty.is_integer())
                || both(|reading| matches!(reading.ty, Type::Text | Type::Varchar(_))))
    }

    /// Whether the column's own type keeps out every value that `declared` has no place for.
    pub(super) fn is_limited_to(&self, declared: &Type) -> bool {
        let stored = &self.reading.ty;
        match (stored, declared) {
            (_, Type::Enum(allowed)) => {
                self.members.as_ref().is_some_and(|all| all.iter().all(|one| allowed.contains(one)))
            }
            (Type::Char(own) | Type::Varchar(own), Type::Char(most) | Type::Varchar(most)) => {
                own <= most
            }
            (_, Type::Char(_) | Type::Varchar(_)) => false,
            _ => match (stored.exact_range(), declared.exact_range()) {
                (Some(own), Some(range)) => {
                    range.contains(own.start()) && range.contains(own.end())
                }
                _ => true,
            },
        }
    }
}
