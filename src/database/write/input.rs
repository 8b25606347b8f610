//! The traits for the arguments of a write: [`TableName`] and [`Input`].

use std::borrow::{Borrow, Cow};
use std::ops::Deref;

use arrow::array::RecordBatch;
use serde::Serialize;

use super::Loader;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Op};
use crate::rows::Rows;
use crate::typed::Relation;

/// A table to write to: its name, or the [`Expr`] that is just that table.
///
/// It is sealed: no other type can implement it.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// db.insert("Bird", [key! {bird: 4}])?;
/// db.insert(Bird, [key! {bird: 5}])?;
/// assert!(db.insert(Bird & "mass > 15", [key! {bird: 6}]).is_err());
/// # Ok::<(), relata::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name a table",
    label = "expected a string, or a table from `tables!` or `Expr::table`"
)]
pub trait TableName: sealed::TableName {}

impl TableName for str {}
impl TableName for String {}
impl TableName for Expr {}
impl<A: Deref<Target = Expr>, V> TableName for Relation<A, V> {}
impl<T: TableName + ?Sized> TableName for &T {}

/// Rows to write, with their attributes matched by name:
///
/// - an array, slice, `Vec` or iterator of anything that serde sees as a struct or a map,
///   [`Key`](crate::Key) included;
/// - an Arrow `RecordBatch`, or an array, slice, `Vec` or iterator of them;
/// - fetched [`Rows`];
/// - an [`Expr`], which is run in the same transaction.
///
/// `Kind` tells these apart, and is always inferred. The trait is sealed.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Bird);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
/// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
/// #[derive(serde::Serialize)]
/// struct Weighed {
///     bird: i32,
///     mass: f64,
/// }
/// db.insert(Bird, [Weighed { bird: 4, mass: 19.5 }])?;
///
/// db.declare("@manual Heavy\n-> Bird\n---\nmass : float64")?;
/// assert_eq!(db.insert("Heavy", Bird & "mass > 15")?.written(), 2);
/// # Ok::<(), relata::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be written as rows",
    label = "expected a list of rows, Arrow batches, `Rows` or an `Expr`",
    note = "a single row goes in brackets, and a struct needs `#[derive(serde::Serialize)]`"
)]
pub trait Input<Kind>: sealed::Input<Kind> {}

#[diagnostic::do_not_recommend]
impl<Kind, T: sealed::Input<Kind>> Input<Kind> for T {}

pub(super) use sealed::Destination;

#[expect(missing_debug_implementations, reason = "users cannot name these")]
mod sealed {
    use super::{Cow, Expr, Loader, Result};

    pub trait TableName {
        fn table_name(&self) -> Result<Cow<'_, str>>;

        /// The table as an expression. A builder uses this because it cannot fail, so it must keep
        /// even an expression that is not a table until it is checked.
        fn to_expr(&self) -> Expr;
    }

    pub trait Input<Kind> {
        fn feed(self, to: Destination<'_, '_>) -> Result<()>;
    }

    /// Wraps the loader, which is private and so cannot appear in a public trait.
    pub struct Destination<'a, 'b>(pub(crate) &'a mut Loader<'b>);

    pub enum Records {}
    pub enum Batches {}
    pub enum Whole {}
}

impl sealed::TableName for str {
    fn table_name(&self) -> Result<Cow<'_, str>> {
        Ok(self.into())
    }

    fn to_expr(&self) -> Expr {
        Expr::table(self)
    }
}

impl sealed::TableName for String {
    fn table_name(&self) -> Result<Cow<'_, str>> {
        Ok(self.into())
    }

    fn to_expr(&self) -> Expr {
        Expr::table(self)
    }
}

impl sealed::TableName for Expr {
    fn table_name(&self) -> Result<Cow<'_, str>> {
        let node = self.node();
        match &node.op {
            Op::Table(name) => Ok(name.clone()),
            _ => Err(Error::new(ErrorKind::Operand, "this must be a table, with no operator")
                .at(&node.place)),
        }
    }

    fn to_expr(&self) -> Expr {
        self.clone()
    }
}

impl<A: Deref<Target = Expr>, V> sealed::TableName for Relation<A, V> {
    fn table_name(&self) -> Result<Cow<'_, str>> {
        Expr::table_name(self)
    }

    fn to_expr(&self) -> Expr {
        self.into()
    }
}

impl<T: sealed::TableName + ?Sized> sealed::TableName for &T {
    fn table_name(&self) -> Result<Cow<'_, str>> {
        T::table_name(self)
    }

    fn to_expr(&self) -> Expr {
        T::to_expr(self)
    }
}

impl<I: IntoIterator<Item: Serialize>> sealed::Input<sealed::Records> for I {
    fn feed(self, Destination(loader): Destination<'_, '_>) -> Result<()> {
        loader.push_records(self)
    }
}

impl<I: IntoIterator<Item: Borrow<RecordBatch>>> sealed::Input<sealed::Batches> for I {
    fn feed(self, Destination(loader): Destination<'_, '_>) -> Result<()> {
        self.into_iter().try_for_each(|batch| loader.push(batch.borrow().clone()))
    }
}

/// Makes a type and references to it an [`Input`], by way of its Arrow batches.
macro_rules! whole_input {
    ([$($generics:tt)*] $type:ty, |$input:ident, $loader:ident| $feed:expr) => {
        impl<$($generics)*> sealed::Input<sealed::Whole> for &$type {
            fn feed(self, Destination($loader): Destination<'_, '_>) -> Result<()> {
                let $input = self;
                $feed
            }
        }

        impl<$($generics)*> sealed::Input<sealed::Whole> for $type {
            fn feed(self, to: Destination<'_, '_>) -> Result<()> {
                sealed::Input::<sealed::Whole>::feed(&self, to)
            }
        }
    };
}

whole_input!([] RecordBatch, |batch, loader| loader.push(batch.clone()));
whole_input!([] Rows, |rows, loader| loader.push_rows(rows));
whole_input!([] Expr, |expr, loader| loader.push_query(expr));
whole_input!([A: Deref<Target = Expr>, V] Relation<A, V>, |table, loader| {
    loader.push_query(table)
});
