//! Views: named expressions that are kept in the catalog.

use super::{Database, Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::check_view;
use crate::schema::{Relation, Schema, View};

impl Database {
    /// Keeps `expr` under a name, which then serves wherever a table's does. It is the same as
    /// declaring `@view name = ...`.
    ///
    /// # Errors
    ///
    /// If the expression does not suit the schema, or the name stands for something else.
    pub fn define_view(&self, name: &str, expr: &Expr) -> Result<()> {
        self.transaction(|transaction| transaction.define_view(name, expr))
    }

    /// Removes a view.
    ///
    /// # Errors
    ///
    /// If there is no such view, or another view uses it.
    pub fn drop_view(&self, name: &str) -> Result<()> {
        self.transaction(|transaction| transaction.drop_view(name))
    }
}

impl Transaction {
    /// See [`Database::define_view`].
    pub fn define_view(&self, name: &str, expr: &Expr) -> Result<()> {
        self.declare(&View { name: name.into(), text: expr.to_string() }.to_string())
    }

    /// See [`Database::drop_view`].
    pub fn drop_view(&self, name: &str) -> Result<()> {
        self.with_catalog(|session| {
            let Relation::View(view) = session.schema.resolve(name)? else {
                let message = format!("'{name}' is a table, not a view");
                return Err(Error::new(ErrorKind::Operand, message).about(name));
            };
            let schema = without(&session.schema, &[view.name()])?;
            session.change(|session| catalog::write_definitions(session, schema))
        })
    }
}

/// Checks the views of `new`. One that `old` has too must still use the same tables and views,
/// since a new table can take over a bare name.
pub(super) fn check_all(old: &Schema, new: &Schema) -> Result<()> {
    for view in new.views() {
        let name = view.name();
        let uses = check_view(view, new);
        if !matches!(old.resolve(name), Ok(Relation::View(same)) if same == view) {
            uses?;
            continue;
        }
        let uses = uses.map_err(|error| error.context("this would break a view"))?;
        if uses != check_view(view, old)? {
            let message = format!("this would change what a name in the view '{name}' stands for");
            return Err(Error::new(ErrorKind::Definition, message).about(name));
        }
    }
    Ok(())
}

/// `schema` without the tables and views of these full names, which no other view may need.
pub(super) fn without(schema: &Schema, gone: &[&str]) -> Result<Schema> {
    for view in schema.views().filter(|view| !gone.contains(&view.name())) {
        if let Some(used) = check_view(view, schema)?.iter().find(|used| gone.contains(&&***used)) {
            let message = format!("the view '{}' uses '{used}'", view.name());
            return Err(Error::new(ErrorKind::Integrity, message)
                .about(view.name())
                .with_hint("drop the view first"));
        }
    }
    let smaller = schema.without(gone)?;
    // A filter can reach a table that the view's text does not name.
    check_all(schema, &smaller)?;
    Ok(smaller)
}
