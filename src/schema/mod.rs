//! Table definitions, lineage and the dependency graph. Knows no queries.

mod collection;
mod heading;
mod table;

pub use collection::Collection;
pub(crate) use heading::Role;
pub use heading::{Attribute, Heading, Lineage};
pub(crate) use table::{Column, DefaultValue, ForeignKey, Index, Positions, StoredName};
pub use table::{Table, Tier};
