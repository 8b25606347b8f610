//! A connection on loan from the pool, and the state of its transaction.

mod row_groups;
mod scratch;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use arrow::array::RecordBatch;

use self::scratch::Scratch;
use super::instance::{Instance, WriteGuard};
use super::interrupt::{Interrupts, Watchdog};
use super::pool::{Lease, Purpose};
use super::warnings::WarningPolicy;
use crate::database::stores::folders::Folders;
use crate::engine::{Connection, Delivery, Interrupter, Mode, Sink};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::schema::Schema;
use crate::sql::storage::stored::View;
use crate::sql::storage::{Concurrency, Storage, savepoint};
use crate::sql::{Parameterized, Syntax};
use crate::value::{Decimal, Name, Type, Value, arrays};

/// A borrowed connection with the state of its transaction. Dropping it rolls back what was not
/// committed.
pub(crate) struct Session {
    lease: Lease,
    state: State,
    watchdog: Watchdog,
    /// The schema, with the changes that the open transaction has made.
    pub(crate) schema: Schema,
    /// The revision of the catalog that `schema` was read from. It is 0 unless other processes can
    /// change the catalog.
    pub(crate) revision: i128,
    /// Whether the open transaction may have raised the revision.
    pub(crate) has_revised: bool,
    /// A time at which no migration had outdated `schema`.
    pub(super) revision_read_at: Instant,
    /// Whether the open write transaction is known to keep migrations out.
    pub(super) holds_schema: bool,
    /// What the commit must tell, if the open transaction has upgraded the storage format.
    pub(crate) upgrade: Option<Warning>,
    pub(crate) syntax: Syntax,
    /// Whether the optimizing rewrites are applied to plans before they run.
    pub(crate) rewrites: bool,
    pub(crate) warnings: WarningPolicy,
    pub(crate) folders: Arc<Folders>,
    scratch: Scratch,
    /// The bytes of heavy rows that the open transaction has staged.
    heavy_bytes: usize,
    /// Whether the open transaction has had the engine write a table of lists anew.
    has_rewritten_lists: bool,
    /// The tables that the open transaction is known to have locked.
    pub(super) locked: Vec<Name>,
    pub(crate) write_guard: Option<WriteGuard>,
    pub(crate) instance: Arc<Instance>,
}

/// Receives the batches of a result, and may fail.
pub(crate) type TrySink<'a> = &'a mut dyn FnMut(RecordBatch) -> Result<ControlFlow<()>>;

enum State {
    Autocommit,
    InTransaction,
    /// A statement of the transaction failed. This must be remembered, since DuckDB has no
    /// savepoints, and its COMMIT after a failure rolls back silently.
    Failed(Error),
}

impl Session {
    pub(crate) fn new(
        instance: &Arc<Instance>,
        purpose: Purpose,
        watchdog: Watchdog,
    ) -> Result<Self> {
        let lease = instance.pool.lease(purpose, &watchdog)?;
        let checked = instance.recent_check();
        let mut session = Self::on(lease, instance, watchdog);
        match checked {
            Some(at) => session.revision_read_at = at,
            None => session.check_revision()?,
        }
        Ok(session)
    }

    /// The statements that make tables, or an error if relata only reads from this engine.
    pub(crate) fn storage(&self) -> Result<&'static dyn Storage> {
        self.instance.backend().storage().ok_or_else(|| only_reads(self.syntax))
    }

    /// The statements for locks and claims, or `None` unless other processes can write to the
    /// database at the same time.
    pub(crate) fn concurrency(&self) -> Option<&'static dyn Concurrency> {
        self.instance.backend().concurrency()
    }

    /// The statement that allows or forbids nested loops, if the engine needs to be told.
    pub(crate) fn nested_loops(&self, allowed: bool) -> Option<String> {
        self.instance.backend().storage()?.allow_nested_loops(allowed)
    }

    fn on(lease: Lease, instance: &Arc<Instance>, watchdog: Watchdog) -> Self {
        let (schema, revision) = instance.revised_schema();
        Self {
            lease,
            state: State::Autocommit,
            watchdog,
            schema,
            revision,
            has_revised: false,
            revision_read_at: Instant::now(),
            holds_schema: false,
            upgrade: None,
            syntax: instance.backend().syntax,
            rewrites: true,
            warnings: WarningPolicy::default(),
            folders: Arc::default(),
            scratch: Scratch::default(),
            heavy_bytes: 0,
            has_rewritten_lists: false,
            locked: Vec::new(),
            write_guard: None,
            instance: Arc::clone(instance),
        }
    }

    /// After this call, neither a time limit nor a token stops the session.
    pub(crate) fn ignore_interrupts(&mut self) {
        self.watchdog = Watchdog::start(&Interrupts::default());
    }

    /// Begins a transaction, unless one is open. All later statements see one consistent view of
    /// the data, except that a writer on a server sees the latest commits of other writers.
    pub(crate) fn begin(&mut self) -> Result<()> {
        if matches!(self.state, State::Autocommit) {
            let mode = if self.write_guard.is_some() { Mode::Write } else { Mode::Read };
            self.repeatable(|session| session.lease.run(|connection| connection.begin(mode)))?;
            self.state = State::InTransaction;
            if mode == Mode::Read {
                self.keep_schema()?;
            }
        }
        Ok(())
    }

    /// Begins a transaction if the engine looks at the data while it plans. Without one, a commit
    /// could come between planning and running.
    pub(crate) fn begin_if_planning_reads_data(&mut self) -> Result<()> {
        if self.syntax.quirks().plans_by_data && self.instance.mode == Mode::Write {
            self.begin()?;
        }
        Ok(())
    }

    /// Ends the transaction, and keeps none of it. Afterwards, one statement's failure affects no other.
    pub(crate) fn roll_back(&mut self) -> Result<()> {
        if !matches!(self.state, State::Autocommit) {
            self.lease.run(|connection| connection.rollback())?;
            (self.state, self.heavy_bytes) = (State::Autocommit, 0);
        }
        Ok(())
    }

    /// Commits, and publishes the session's schema. A commit is never interrupted, so that its
    /// outcome is known.
    pub(crate) fn commit(mut self) -> Result<()> {
        self.check_usable()?;
        self.drop_spare_temporaries()?;
        let may_crowd = self.may_crowd();
        self.commit_rows()?;
        self.publish_revision();
        if may_crowd {
            // The commit stands whatever stops this. Reading its lists would only take more memory.
            let _ = self.divide_row_groups();
        }
        if let Some(upgrade) = self.upgrade.take() {
            // The listener may want to write, so the session ends first.
            let warnings = self.warnings.clone();
            drop(self);
            warnings.announce(&upgrade);
        }
        Ok(())
    }

    /// Commits what has been written so far and begins again, without publishing the schema.
    pub(crate) fn commit_so_far(&mut self) -> Result<()> {
        self.check_usable()?;
        self.state = State::Autocommit;
        self.commit_rows()?;
        self.begin()
    }

    pub(crate) fn execute(&mut self, sql: &str) -> Result<u64> {
        let changed = self.run(|connection| connection.execute(sql));
        self.fail_on(changed)
    }

    pub(crate) fn execute_all(
        &mut self,
        statements: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        self.rows_changed_by(statements).map(drop)
    }

    /// Runs the statements in order, and returns how many rows they changed in all.
    pub(crate) fn rows_changed_by(
        &mut self,
        statements: impl IntoIterator<Item = String>,
    ) -> Result<u64> {
        statements.into_iter().map(|sql| self.execute(&sql)).sum()
    }

    pub(crate) fn define(&mut self, view: View) -> Result<()> {
        self.run(|connection| connection.define(view))
    }

    pub(crate) fn append(&mut self, temporary: &str, batch: &RecordBatch) -> Result<()> {
        let appended = self.run(|connection| connection.append(temporary, batch));
        self.fail_on(appended).and_then(|()| self.weigh(batch))
    }

    pub(crate) fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()> {
        let queried = self.run(|connection| connection.query(sql, delivery, sink));
        self.fail_on(queried)
    }

    /// Like [`query`](Self::query), but a failure of `sink` ends the query and is returned.
    pub(crate) fn try_query(
        &mut self,
        sql: &str,
        delivery: Delivery,
        sink: TrySink<'_>,
    ) -> Result<()> {
        let mut outcome = Ok(());
        self.query(sql, delivery, &mut |batch| {
            sink(batch).unwrap_or_else(|error| {
                outcome = Err(error);
                ControlFlow::Break(())
            })
        })?;
        outcome
    }

    pub(crate) fn batches(&mut self, sql: &str) -> Result<Vec<RecordBatch>> {
        self.gathered(|connection, sink| connection.query(sql, Delivery::Whole, sink))
    }

    pub(crate) fn prepared(
        &mut self,
        query: &Parameterized,
        values: &[Value],
    ) -> Result<Vec<RecordBatch>> {
        self.gathered(|connection, sink| connection.query_prepared(query, values, sink))
    }

    fn gathered(
        &mut self,
        query: impl Fn(&mut dyn Connection, Sink<'_>) -> Result<()>,
    ) -> Result<Vec<RecordBatch>> {
        let gathered = self.repeatable(|session| {
            let mut batches = Vec::new();
            let sink = &mut |batch| {
                batches.push(batch);
                ControlFlow::Continue(())
            };
            session.run(|connection| query(connection, sink)).map(|()| batches)
        });
        self.fail_on(gathered)
    }

    /// The rows of a small result.
    pub(crate) fn values(&mut self, sql: &str) -> Result<Vec<Vec<Value>>> {
        let batches = self.batches(sql)?;
        let rows = batches.iter().flat_map(|batch| (0..batch.num_rows()).map(move |n| (batch, n)));
        rows.map(|(batch, row)| {
            let columns = batch.columns().iter();
            columns.map(|column| arrays::value_at(column, row, &Type::Unknown)).collect()
        })
        .collect()
    }

    /// Whether a query gives any row.
    pub(crate) fn finds(&mut self, sql: &str) -> Result<bool> {
        Ok(self.batches(sql)?.iter().any(|batch| batch.num_rows() > 0))
    }

    /// The one integer that a query gives, or 0 if it gives none.
    pub(crate) fn number(&mut self, sql: &str) -> Result<i128> {
        match self.values(sql)?.first().and_then(|row| row.first()) {
            Some(&(Value::Int(number) | Value::Decimal(Decimal { digits: number, scale: 0 }))) => {
                Ok(number)
            }
            _ => Ok(0),
        }
    }

    pub(crate) fn count(&mut self, sql: &str) -> Result<u64> {
        self.number(sql).map(|count| count as u64)
    }

    /// Runs the statements that change the database. If they fail, some may have taken effect, so
    /// the transaction can only be rolled back. Whatever can refuse a write comes before this.
    pub(crate) fn change<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = work(self);
        self.fail_on(outcome)
    }

    /// Runs `work` inside a savepoint, which the engine must support. If a statement fails with an
    /// error of one of these `kinds`, the work is undone, the transaction can go on, and the error
    /// is returned as the inner `Err`.
    pub(crate) fn with_savepoint<T>(
        &mut self,
        kinds: &[ErrorKind],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Result<T>> {
        let [set, undo, release] = savepoint(self.instance.next_serial());
        self.execute(&set)?;
        let before = (self.schema.clone(), self.revision, self.upgrade.clone());
        let outcome = match work(self) {
            Err(error)
                if matches!(self.state, State::Failed(_)) && kinds.contains(&error.kind()) =>
            {
                self.state = State::InTransaction;
                (self.schema, self.revision, self.upgrade) = before;
                self.execute(&undo)?;
                self.locked.clear();
                self.scratch.forget_spares();
                Ok(Err(error))
            }
            outcome => outcome.map(Ok),
        };
        let released = self.execute(&release);
        outcome.and_then(|inner| released.map(|_| inner))
    }

    /// Runs statements that change no temporary table, in one round trip, and returns their counts.
    /// If one fails, all are undone and the result is `None`. The engine must support savepoints.
    pub(super) fn try_together(&mut self, statements: Vec<String>) -> Result<Option<Vec<u64>>> {
        let [set, undo, release] = savepoint(self.instance.next_serial());
        let all = [vec![set], statements, vec![release.clone()]].concat();
        match self.run(|connection| connection.execute_together(&all)) {
            Ok(counts) => Ok(Some(counts[1..counts.len() - 1].to_vec())),
            Err(error) => {
                let is_final = matches!(error.kind(), ErrorKind::Cancelled | ErrorKind::Io);
                let is_undone =
                    !is_final && self.run(|it| it.execute_together(&[undo, release])).is_ok();
                if is_undone { Ok(None) } else { self.fail_on(Err(error)) }
            }
        }
    }

    pub(crate) fn interrupter(&mut self) -> Interrupter {
        self.lease.run(|connection| connection.interrupter())
    }

    fn run<T>(&mut self, statement: impl FnOnce(&mut dyn Connection) -> Result<T>) -> Result<T> {
        self.check_usable()?;
        if let Some(server) = self.concurrency().filter(|_| self.lease.may_be_closed) {
            self.batches(server.ping())?;
        }
        self.lease.run(|connection| {
            if self.watchdog.is_needed() {
                self.watchdog.guard(connection.interrupter(), || statement(connection))
            } else {
                statement(connection)
            }
        })
    }

    /// Runs a statement that does no harm if it runs twice. If it finds that a server has closed the
    /// connection while that was idle, it runs on a new one.
    fn repeatable<T>(&mut self, statement: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        let may_be_closed = std::mem::take(&mut self.lease.may_be_closed);
        match statement(self) {
            Err(error) if may_be_closed && error.kind() == ErrorKind::Io => {
                self.lease.reconnect(&self.watchdog)?;
                statement(self)
            }
            outcome => outcome,
        }
    }

    fn check_usable(&self) -> Result<()> {
        match &self.state {
            State::Failed(cause) => {
                let message = format!("the transaction failed earlier: {}", cause.message());
                Err(Error::new(cause.kind(), message)
                    .with_hint("none of its changes are kept; start a new one"))
            }
            _ => self.watchdog.check(),
        }
    }

    fn fail_on<T>(&mut self, outcome: Result<T>) -> Result<T> {
        if let (Err(error), State::InTransaction) = (&outcome, &self.state) {
            self.state = State::Failed(error.clone());
        }
        outcome
    }
}

/// The refusal to write through an engine that relata only reads from.
pub(crate) fn only_reads(syntax: Syntax) -> Error {
    Error::new(ErrorKind::ReadOnly, format!("relata only reads from {}", syntax.name()))
        .with_hint("write to a file or to PostgreSQL, and take a new snapshot of that")
}

impl Drop for Session {
    fn drop(&mut self) {
        // A connection that cannot roll back is closed, which ends its transaction too.
        if self.roll_back().is_err() {
            self.lease.close();
        }
    }
}
