//! Turns a plan into one `SELECT`, which is built as a tree and only then written as text.
//!
//! `build`, `conditions` and `windows` make the tree, `nesting` decides where it needs a subquery, and
//! `print` writes it with only the columns that something reads.

mod build;
mod conditions;
mod given;
mod nesting;
mod print;
mod tree;
mod windows;

use arrow::array::RecordBatch;

use self::build::Builder;
use super::{Dialect, Syntax};
use crate::error::Result;
use crate::expr::Expr;
use crate::plan::{Plan, Query};
use crate::schema::{Heading, Schema};

/// More given rows than this are faster to hand over as a table than to write out.
const MAX_ROWS_AS_TEXT: usize = 100;

/// A query, and the temporary tables that must exist while it runs.
pub(crate) struct Statement {
    pub(crate) text: String,
    pub(crate) attachments: Vec<Attachment>,
}

/// Rows that came with a query, and must be loaded into the temporary table `name` before it runs.
pub(crate) struct Attachment {
    pub(crate) name: String,
    pub(crate) heading: Heading,
    pub(crate) rows: RecordBatch,
}

impl Statement {
    pub(crate) fn new(plan: &Plan, syntax: Syntax) -> Result<Self> {
        let max_rows = if syntax.quirks().attaches_rows { MAX_ROWS_AS_TEXT } else { usize::MAX };
        Self::attaching_over(max_rows, plan, syntax)
    }

    /// Builds a statement in which given rows become a temporary table if there are more than
    /// `rows`.
    fn attaching_over(rows: usize, plan: &Plan, syntax: Syntax) -> Result<Self> {
        let plan = &plan.emulated(&syntax.quirks().abilities)?;
        let mut builder = Builder::new(plan, syntax, rows);
        let select = builder.select(plan)?;
        if syntax.quirks().inlines_everything {
            builder.check_written_out(&select)?;
        }
        let text = print::statement(&builder.tree, &select, plan.heading(), syntax)?;
        Ok(Self { text, attachments: builder.attachments })
    }
}

/// The query as text that needs nothing else. An empty heading gives one dummy column.
pub(crate) fn select(plan: &Plan, syntax: Syntax) -> Result<String> {
    Ok(Statement::attaching_over(usize::MAX, plan, syntax)?.text)
}

impl Expr {
    /// The SQL that gives the rows. It needs no database.
    ///
    /// The checks of `where_` are queries of their own, and are not part of it.
    ///
    /// Before you run it in a DuckDB of your own, `SET disabled_optimizers = 'common_subplan'`, as
    /// relata does. In DuckDB 1.5 that optimizer can confuse two readings of one table.
    ///
    /// ```
    /// use relata::prelude::*;
    ///
    /// let schema = Schema::parse("@manual Bird\nbird : int32\n---\nmass : float64")?;
    /// let heavy = (Expr::table("Bird") & "mass > 15").proj(attrs![]);
    /// assert_eq!(
    ///     heavy.to_sql(&schema, Dialect::DuckDb)?,
    ///     "SELECT b1.\"bird\"\nFROM \"Bird\" AS b1\nWHERE b1.\"mass\" > 15",
    /// );
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`heading`](Self::heading), and if the dialect cannot say what the expression means.
    pub fn to_sql(&self, schema: &Schema, dialect: Dialect) -> Result<String> {
        let syntax = dialect.backend().syntax;
        select(&Query::new(self, schema)?.plan.rewritten(schema, syntax.quirks().grouping), syntax)
    }
}
