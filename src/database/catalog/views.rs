//! Views: named expressions that are kept in the catalog.

use crate::database::{Database, Transaction, catalog};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::schema::{Relation, View};

impl Database {
    /// Keeps `expr` under a name, which then serves wherever a table's does. It is the same as
    /// declaring `@view name = ...`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// db.define_view("Heavy", &(Bird & "mass > 15"))?;
    /// assert_eq!(Expr::table("Heavy").column::<i32>(&db, "bird")?, [2]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the expression does not suit the schema, or the name stands for something else.
    pub fn define_view(&self, name: &str, expr: &Expr) -> Result<()> {
        self.transaction(|transaction| transaction.define_view(name, expr))
    }

    /// Removes a view.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// db.define_view("Heavy", &(Bird & "mass > 15"))?;
    /// db.drop_view("Heavy")?;
    /// assert_eq!(db.schema().views().len(), 0);
    /// # Ok::<(), relata::Error>(())
    /// ```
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
        // The text knows nothing of typed attributes, so only the expression can fail their check.
        // Any other fault is left to the declaration, where names are looked up beside the view.
        self.with_session(|session| match session.plan(expr) {
            Err(error) if matches!(error.kind(), ErrorKind::Namesake | ErrorKind::Warning) => {
                Err(error)
            }
            _ => Ok(()),
        })?;
        self.declare(&View { name: name.into(), text: expr.to_string() }.to_string())
    }

    /// See [`Database::drop_view`].
    pub fn drop_view(&self, name: &str) -> Result<()> {
        self.with_catalog(|session| {
            let Relation::View(view) = session.schema.resolve(name)? else {
                let message = format!("'{name}' is a table, not a view");
                return Err(Error::new(ErrorKind::Operand, message).about(name));
            };
            let schema = session.schema.without_relation(view.name())?;
            session.change(|session| catalog::write_definitions(session, schema))
        })
    }
}
