//! Views: named expressions that are kept in the catalog.

use super::{Database, Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::{check_view, check_views};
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

/// `schema` without the tables and views of these full names, which no other view may need.
pub(super) fn without(schema: &Schema, gone: &[&str]) -> Result<Schema> {
    for view in schema.views().filter(|view| !gone.contains(&view.name())) {
        let uses = check_view(view, schema)?.relations;
        if let Some(used) = uses.iter().find(|used| gone.contains(&&***used)) {
            return Err(in_use(view, used));
        }
    }
    let smaller = schema.without(gone)?;
    // A filter can reach a table that the view's text does not name.
    check_views(schema, &smaller)?;
    Ok(smaller)
}

/// `schema` without a chain, which no view may need.
pub(super) fn without_chain(schema: &Schema, chain: &str) -> Result<Schema> {
    for view in schema.views() {
        if check_view(view, schema)?.chains.iter().any(|used| **used == *chain) {
            return Err(in_use(view, chain));
        }
    }
    schema.without_chain(chain)
}

fn in_use(view: &View, used: &str) -> Error {
    Error::new(ErrorKind::Integrity, format!("the view '{}' uses '{used}'", view.name()))
        .about(view.name())
        .with_hint("drop the view first")
}
