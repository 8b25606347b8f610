//! What names a table, and what can be written to one.

use std::borrow::{Borrow, Cow};

use arrow::array::RecordBatch;
use serde::Serialize;

use super::Loader;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Expr, Op};
use crate::rows::Rows;

/// A table to write to: its name, or the [`Expr`] that is just that table.
///
/// It is sealed: no other type can implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not name a table",
    label = "expected a string, or a table from `tables!` or `Expr::table`"
)]
pub trait TableName: sealed::TableName {}

impl TableName for str {}
impl TableName for String {}
impl TableName for Expr {}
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
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be written as rows",
    label = "expected a list of rows, Arrow batches, `Rows` or an `Expr`",
    note = "a single row goes in brackets, and a struct needs `#[derive(serde::Serialize)]`"
)]
pub trait Input<Kind>: sealed::Input<Kind> {}

#[diagnostic::do_not_recommend]
impl<Kind, T: sealed::Input<Kind>> Input<Kind> for T {}

pub(super) use sealed::InputPlan;

#[expect(missing_debug_implementations, reason = "users cannot name these")]
mod sealed {
    use super::{Cow, Expr, Loader, Result};

    pub trait TableName {
        fn table_name(&self) -> Result<Cow<'_, str>>;

        /// For a builder, which must keep even what is no table until it is checked.
        fn to_expr(&self) -> Expr;
    }

    pub trait Input<Kind> {
        fn feed(self, to: InputPlan<'_, '_>) -> Result<()>;
    }

    pub struct InputPlan<'a, 'b>(pub(crate) &'a mut Loader<'b>);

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

impl<T: sealed::TableName + ?Sized> sealed::TableName for &T {
    fn table_name(&self) -> Result<Cow<'_, str>> {
        T::table_name(self)
    }

    fn to_expr(&self) -> Expr {
        T::to_expr(self)
    }
}

impl<I: IntoIterator<Item: Serialize>> sealed::Input<sealed::Records> for I {
    fn feed(self, InputPlan(loader): InputPlan<'_, '_>) -> Result<()> {
        loader.push_records(self)
    }
}

impl<I: IntoIterator<Item: Borrow<RecordBatch>>> sealed::Input<sealed::Batches> for I {
    fn feed(self, InputPlan(loader): InputPlan<'_, '_>) -> Result<()> {
        self.into_iter().try_for_each(|batch| loader.push(batch.borrow().clone()))
    }
}

/// Makes a type and references to it an [`Input`], by way of its Arrow batches.
macro_rules! whole_input {
    ($type:ty, |$input:ident, $loader:ident| $feed:expr) => {
        impl sealed::Input<sealed::Whole> for &$type {
            fn feed(self, InputPlan($loader): InputPlan<'_, '_>) -> Result<()> {
                let $input = self;
                $feed
            }
        }

        impl sealed::Input<sealed::Whole> for $type {
            fn feed(self, to: InputPlan<'_, '_>) -> Result<()> {
                sealed::Input::<sealed::Whole>::feed(&self, to)
            }
        }
    };
}

whole_input!(RecordBatch, |batch, loader| loader.push(batch.clone()));
whole_input!(Rows, |rows, loader| loader.push_rows(rows));
whole_input!(Expr, |expr, loader| loader.push_rows(&expr.fetch(loader.transaction)?));
