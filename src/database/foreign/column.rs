//! What the engine says of one column, and how relata reads it.

use crate::schema::Lineage;
use crate::sql::storage::{Equality, TypeMapping};
use crate::value::Type;

/// What is known of a column beyond its attribute.
pub(super) struct StoredColumn {
    /// The engine's name for the column's type.
    pub(super) type_name: String,
    pub(super) mapping: TypeMapping,
    /// The members of the column's type, if that is an enum.
    pub(super) members: Option<Vec<String>>,
    pub(super) comment: String,
    /// The type that DataJoint has noted in the comment, or the empty string.
    pub(super) mark: String,
    /// The SQL of the column's default, or the empty string.
    pub(super) default: String,
    /// The column's lineage, if it shares one with other columns without referring to them.
    pub(super) lineage: Option<Lineage>,
}

impl StoredColumn {
    /// Whether the engine's constraints between the two columns compare as relata does.
    pub(super) fn compares_plainly_with(&self, other: &Self) -> bool {
        let both = |test: fn(&TypeMapping) -> bool| test(&self.mapping) && test(&other.mapping);
        both(|mapping| mapping.equality == Equality::Same)
            && (self.type_name == other.type_name
                || both(|mapping| mapping.ty.is_integer())
                || both(|mapping| matches!(mapping.ty, Type::Text | Type::Varchar(_))))
    }

    /// Whether the column's own type keeps out every value that `declared` has no place for.
    pub(super) fn is_limited_to(&self, declared: &Type) -> bool {
        let stored = &self.mapping.ty;
        match (stored, declared) {
            (_, Type::Enum(allowed)) => {
                self.members.as_ref().is_some_and(|all| all.iter().all(|one| allowed.contains(one)))
            }
            (Type::Char(own) | Type::Varchar(own), Type::Char(max) | Type::Varchar(max)) => {
                own <= max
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
