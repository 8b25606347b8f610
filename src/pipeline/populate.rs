//! Finds the locations at which `populate` fills a computed or imported table.

use crate::error::Result;
use crate::expr::{Attrs, Expr};
use crate::schema::{ForeignKey, Schema, Table, Tier};

/// The join of the parents in the key of `table`, with their key attributes renamed as they are in
/// `table`.
pub(super) fn key_source(table: &Table, schema: &Schema) -> Result<Expr> {
    if !matches!(table.tier, Tier::Computed | Tier::Imported) {
        let error = table.operand_error("is neither computed nor imported, so it is not populated");
        return Err(error.with_hint("fill a variable with `for_each`"));
    }
    schema.level_of(table.name())
}

/// The join of the parents in the key of `table`, whatever its tier. It is `None` if there is no such parent.
pub(super) fn parents_joined(table: &Table, schema: &Schema) -> Option<Expr> {
    let references = table.foreign_keys.iter().filter(|reference| reference.in_key);
    references
        .map(|reference| parent_keys(table, reference, schema))
        .reduce(|joined, next| joined * next)
}

fn parent_keys(child: &Table, reference: &ForeignKey, schema: &Schema) -> Expr {
    let parent = schema.shared(&reference.parent);
    let renames = child.renames(reference, parent);
    let attrs = renames.fold(Attrs::new(), |attrs, (new, old)| attrs.define(new, old));
    Expr::table(parent.name()).proj(attrs)
}

impl Schema {
    /// The locations of a table or a variable: the join of the parents in its key.
    ///
    /// # Errors
    ///
    /// If there is no such table, or it has no parent in its key.
    #[doc(hidden)]
    pub fn level_of(&self, table: &str) -> Result<Expr> {
        let table = self.table(table)?;
        parents_joined(table, self).ok_or_else(|| {
            table
                .operand_error("has no parent in its key")
                .with_hint("name its locations with `for_each`")
        })
    }
}
