//! Table definitions, lineage and the dependency graph. Nothing here depends on queries.

mod chains;
mod collection;
mod declare;
mod defect;
mod diagram;
mod digests;
mod directory;
mod graph;
mod heading;
mod language;
mod names;
pub(crate) mod novelty;
mod order;
mod provenance;
mod recipe;
mod rename;
mod revision;
pub(crate) mod stores;
mod table;
mod view;

pub use collection::Collection;
pub(crate) use declare::LookupRows;
pub(crate) use defect::Defect;
pub use diagram::Diagram;
pub(crate) use graph::Relation;
pub use graph::Schema;
pub use heading::{Attribute, Heading, Lineage};
pub(crate) use heading::{Derivation, Role};
pub use names::Names;
pub(crate) use provenance::{Overlap, RecipeUpdate};
pub(crate) use recipe::{AddedColumn, Layout, Recipe, RecipeEntry, RecipeInput};
pub(crate) use rename::Renaming;
pub(crate) use revision::{Revision, Source, TableChange, migrated_meanwhile};
pub(crate) use table::{Column, DefaultValue, ForeignKey, Index, Positions, StoredName};
pub use table::{Table, Tier};
pub use view::View;
