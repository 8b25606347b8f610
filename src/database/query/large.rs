//! Reads results that have large values, in batches of bounded size.

use std::ops::ControlFlow;

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch, new_null_array};
use arrow::compute::interleave;
use arrow::datatypes::{DataType, Int64Type};
use rustc_hash::FxHashMap;

use crate::database::connection::session::{Session, TrySink};
use crate::database::spool::Spool;
use crate::engine::Delivery;
use crate::error::Result;
use crate::plan::{Deferred, Holder, Plan};
use crate::rows::Rows;
use crate::schema::{Attribute, Heading, Table};
use crate::sql::storage::large::LargeColumns;
use crate::sql::storage::reshape::Part;
use crate::value::Value;
use crate::value::arrays::{arrow_error, sizes};

impl Session {
    /// Passes the rows of `plan` to `sink`, with the values that are in stores. Neither this nor the
    /// engine holds many large values at once, but for the lists of one row group.
    pub(crate) fn deliver(
        &mut self,
        plan: &Plan,
        delivery: Delivery,
        sink: TrySink<'_>,
    ) -> Result<()> {
        let stores = self.stores();
        let sink = &mut |batch| stores.resolve(plan.heading(), batch, sink);
        let Some(Deferred { plan, columns }) = self.deferred(plan)? else {
            return self.with_sql(plan, |session, sql| session.try_query(sql, delivery, sink));
        };
        let mut spool = Spool::default();
        self.with_sql(&plan, |session, sql| {
            session.try_query(sql, Delivery::Streamed, &mut |batch| {
                spool.push(&batch).map(ControlFlow::Continue)
            })
        })?;
        for batch in spool.into_batches()? {
            let mut batch = batch?;
            let bytes = batch.remove_column(plan.width() - 1);
            for rows in sizes::ranges(
                bytes.as_primitive::<Int64Type>().values().iter().map(|&it| it as usize),
            ) {
                let mut piece = batch.slice(rows.start, rows.len()).columns().to_vec();
                for (position, holder) in &columns {
                    piece[*position] = self.held_values(holder, &piece[*position])?;
                }
                if sink(
                    RecordBatch::try_from_iter(plan.heading().names().zip(piece))
                        .map_err(arrow_error)?,
                )?
                .is_break()
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Like [`rows`](Self::rows), for a few rows out of a table that may have many large values.
    pub(crate) fn few_rows(&mut self, plan: &Plan) -> Result<Rows> {
        let mut batches = Vec::new();
        self.deliver(plan, Delivery::Whole, &mut |batch| {
            batches.push(batch);
            Ok(ControlFlow::Continue(()))
        })?;
        Rows::new(plan.heading().clone(), batches)
    }

    /// Relations that together hold the rows of `stored`, a SQL table of `table`, and that can each be
    /// read in bounded memory.
    pub(crate) fn slices(
        &mut self,
        table: &Table,
        stored: &str,
        columns: &Heading,
    ) -> Result<Vec<String>> {
        let binary = table.digested().map(|at| &table.heading[at]).filter(|it| it.ty.is_binary());
        let binary: Vec<Attribute> =
            binary.filter(|it| columns.position(it.name()).is_some()).cloned().collect();
        match self.large_columns(table, stored, &binary) {
            Some(large) if self.is_read_by_number(&large)? => {
                let runs = self.runs(&large.runs())?;
                Ok(runs.into_iter().map(|(first, last)| large.slice(first, last)).collect())
            }
            _ => Ok(vec![stored.to_owned()]),
        }
    }

    /// The first and the last row number of each run that `query` gives.
    pub(crate) fn runs(&mut self, query: &str) -> Result<Vec<(i64, i64)>> {
        let number = |value: &Value| value.as_i64().unwrap_or_default();
        Ok(self.values(query)?.iter().map(|run| (number(&run[0]), number(&run[1]))).collect())
    }

    /// Whether these columns are heavy. If so, the numbers of their rows hold until the open
    /// transaction ends.
    fn is_read_by_number(&mut self, large: &LargeColumns<'_>) -> Result<bool> {
        let is_heavy = self.finds(&large.is_heavier_than(sizes::HEAVY_TABLE))?;
        if is_heavy {
            // A commit may renumber rows, but only if it began before this transaction.
            self.instance.wait_for_commits();
        }
        Ok(is_heavy)
    }

    fn row_id(&self) -> Option<&'static str> {
        self.row_groups().filter(|_| self.instance.origin.is_own()).map(|it| it.row_id)
    }

    /// Describes `columns`, unless there are none, or the rows of their table cannot be read by their numbers.
    pub(crate) fn large_columns<'a>(
        &self,
        table: &Table,
        stored: &'a str,
        columns: &'a [Attribute],
    ) -> Option<LargeColumns<'a>> {
        let row_id = self
            .row_id()
            .filter(|_| !columns.is_empty())
            .filter(|id| !table.heading.names().any(|name| name.eq_ignore_ascii_case(id)))?;
        Some(LargeColumns {
            syntax: self.syntax,
            stored,
            columns,
            has_sizes: self.schema.keeps_digests(&table.name),
            row_id,
        })
    }

    /// Runs `work` with the description of a holder's column, if there is one.
    fn with_holder<T>(
        &mut self,
        holder: &Holder,
        work: impl FnOnce(&mut Self, LargeColumns<'_>) -> Result<T>,
    ) -> Result<Option<T>> {
        let Holder { table, is_history, attribute } = holder;
        let stored =
            if *is_history { Part::History } else { Part::Rows }.stored(self.syntax, table);
        let large = self.large_columns(table, &stored, std::slice::from_ref(attribute));
        large.map(|large| work(self, large)).transpose()
    }

    fn deferred(&mut self, plan: &Plan) -> Result<Option<Deferred>> {
        let (Some(row_id), schema) = (self.row_id(), self.schema.clone()) else { return Ok(None) };
        plan.deferred(&schema, row_id, |holder| {
            // The numbers of rows hold only within a transaction.
            self.begin()?;
            let is_heavy =
                self.with_holder(holder, |session, large| session.is_read_by_number(&large));
            Ok(self.unless_migrated(is_heavy)? == Some(true))
        })
    }

    /// The values that a holder has in the rows with these numbers.
    fn held_values(&mut self, holder: &Holder, numbers: &ArrayRef) -> Result<ArrayRef> {
        let numbers = numbers.as_primitive::<Int64Type>();
        let mut sorted: Vec<i64> = numbers.iter().flatten().collect();
        sorted.sort_unstable();
        let (mut arrays, mut places) =
            (vec![new_null_array(&DataType::Binary, 1)], FxHashMap::default());
        for run in sorted.chunk_by(|one, next| next - one <= 1) {
            let found = self.with_holder(holder, |session, large| {
                session.batches(&large.values(run[0], run[run.len() - 1]))
            });
            for batch in self.unless_migrated(found)?.unwrap_or_default() {
                let numbers =
                    batch.column(0).as_primitive::<Int64Type>().values().iter().enumerate();
                places.extend(numbers.map(|(row, &number)| (number, (arrays.len(), row))));
                arrays.push(batch.column(1).clone());
            }
        }
        let picks: Vec<(usize, usize)> = numbers
            .iter()
            .map(|it| it.and_then(|it| places.get(&it).copied()).unwrap_or((0, 0)))
            .collect();
        match &arrays[..] {
            [_, only] if picks.iter().copied().eq((0..only.len()).map(|row| (1, row))) => {
                Ok(only.clone())
            }
            _ => interleave(&arrays.iter().map(AsRef::as_ref).collect::<Vec<&dyn Array>>(), &picks)
                .map_err(arrow_error),
        }
    }
}
