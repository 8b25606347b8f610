//! Table definitions, lineage and the dependency graph. Knows no queries.

mod chains;
mod collection;
mod declare;
mod defect;
mod diagram;
mod directory;
mod graph;
mod heading;
mod language;
mod names;
mod order;
mod recipe;
mod table;
mod view;

pub use collection::Collection;
pub(crate) use defect::Defect;
pub use diagram::Diagram;
pub(crate) use graph::Relation;
pub use graph::Schema;
pub(crate) use heading::Role;
pub use heading::{Attribute, Heading, Lineage};
pub use names::Names;
pub(crate) use recipe::{Filed, Filing, Ingredient, Overlap, Recipe};
pub(crate) use table::{Column, DefaultValue, ForeignKey, Index, Positions, StoredName};
pub use table::{Table, Tier};
pub use view::View;
