//! A connection on loan from the pool, and the state of its transaction.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::interrupt::{Interrupts, Watch};
use super::pool::{Lease, Purpose};
use super::store::{Store, WritingTurn};
use crate::engine::{Connection, Delivery, Interrupter, Mode, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{Heading, Schema};
use crate::sql::snapshot::View;
use crate::sql::{Dialect, Template, store};
use crate::value::{Decimal, Type, Value, arrays};

/// From this many rows on, a statement is planned as one of many.
const MANY_ROWS: u64 = 1000;

/// Dropping it rolls back what was not committed.
pub(super) struct Session {
    lease: Lease,
    state: State,
    watch: Watch,
    /// With the changes of the open transaction.
    pub(super) schema: Schema,
    /// That of the catalog which `schema` is from. It is 0 unless others may change the catalog.
    pub(super) revision: i128,
    pub(super) dialect: Dialect,
    /// Whether plans are made cheaper before they run.
    pub(super) rewrites: bool,
    /// The temporary tables of the open [`scratch`](Self::scratch) scopes.
    temporaries: Vec<String>,
    expects_many_rows: bool,
    pub(super) turn: Option<WritingTurn>,
    pub(super) store: Arc<Store>,
}

enum State {
    Autocommit,
    InTransaction,
    /// DuckDB has no savepoints, and its COMMIT after a failure rolls back without a word.
    Failed(Error),
}

impl Session {
    pub(super) fn new(store: &Arc<Store>, purpose: Purpose, watch: Watch) -> Result<Self> {
        let mut session = Self::on(store.pool.lease(purpose, &watch)?, store, watch);
        if !session.dialect.is_shared() {
            return Ok(session);
        }
        match session.greet() {
            Err(error) if session.lease.was_idle && error.kind() == ErrorKind::Io => {
                session.lease.reconnect(&session.watch)?;
                session.greet()?;
            }
            outcome => outcome?,
        }
        Ok(session)
    }

    fn greet(&mut self) -> Result<()> {
        if self.revision == 0 {
            self.execute(store::PING)?;
        } else if self.catch_up()? {
            self.store.publish(&self.schema, self.revision);
        }
        Ok(())
    }

    fn on(lease: Lease, store: &Arc<Store>, watch: Watch) -> Self {
        let (schema, revision) = store.revised_schema();
        Self {
            lease,
            state: State::Autocommit,
            watch,
            schema,
            revision,
            dialect: store.dialect(),
            rewrites: true,
            temporaries: Vec::new(),
            expects_many_rows: false,
            turn: None,
            store: Arc::clone(store),
        }
    }

    /// From here on, neither a time limit nor a token stops it.
    pub(super) fn ignore_interrupts(&mut self) {
        self.watch = Watch::start(&Interrupts::default());
    }

    /// From here on, all statements see one snapshot, but for those of a writer among others.
    pub(super) fn begin(&mut self) -> Result<()> {
        if matches!(self.state, State::Autocommit) {
            let mode = if self.turn.is_some() { Mode::Write } else { Mode::Read };
            self.lease.run(|connection| connection.begin(mode))?;
            self.state = State::InTransaction;
        }
        Ok(())
    }

    /// Outside a transaction, a commit could come between planning and running.
    pub(super) fn plan_and_run_on_one_snapshot(&mut self) -> Result<()> {
        if self.dialect.plans_by_data() && self.store.mode == Mode::Write {
            self.begin()?;
        }
        Ok(())
    }

    /// Ends a transaction that has only read. After it, one statement's failure affects no other.
    pub(super) fn leave_snapshot(&mut self) -> Result<()> {
        if !matches!(self.state, State::Autocommit) {
            self.lease.run(|connection| connection.rollback())?;
            self.state = State::Autocommit;
        }
        Ok(())
    }

    /// Never interrupted, so that its outcome is known.
    pub(super) fn commit(mut self) -> Result<()> {
        self.check_usable()?;
        self.lease.run(|connection| connection.commit())?;
        self.state = State::Autocommit;
        self.store.publish(&self.schema, self.revision);
        Ok(())
    }

    pub(super) fn execute(&mut self, sql: &str) -> Result<u64> {
        let changed = self.run(|connection| connection.execute(sql));
        self.fail_on(changed)
    }

    pub(super) fn execute_all(
        &mut self,
        statements: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        statements.into_iter().try_for_each(|sql| self.execute(&sql).map(drop))
    }

    pub(super) fn define(&mut self, view: View) -> Result<()> {
        self.run(|connection| connection.define(view))
    }

    pub(super) fn append(&mut self, temporary: &str, batch: &RecordBatch) -> Result<()> {
        let appended = self.run(|connection| connection.append(temporary, batch));
        self.fail_on(appended)
    }

    pub(super) fn query(&mut self, sql: &str, delivery: Delivery, sink: Sink<'_>) -> Result<()> {
        let queried = self.run(|connection| connection.query(sql, delivery, sink));
        self.fail_on(queried)
    }

    pub(super) fn batches(&mut self, sql: &str) -> Result<Vec<RecordBatch>> {
        let mut batches = Vec::new();
        self.query(sql, Delivery::Whole, &mut |batch| {
            batches.push(batch);
            std::ops::ControlFlow::Continue(())
        })?;
        Ok(batches)
    }

    pub(super) fn prepared(
        &mut self,
        query: &Template,
        values: &[Value],
    ) -> Result<Vec<RecordBatch>> {
        let mut batches = Vec::new();
        let queried = self.run(|connection| {
            connection.query_prepared(query, values, &mut |batch| {
                batches.push(batch);
                std::ops::ControlFlow::Continue(())
            })
        });
        self.fail_on(queried).map(|()| batches)
    }

    /// The rows of a small result.
    pub(super) fn values(&mut self, sql: &str) -> Result<Vec<Vec<Value>>> {
        let batches = self.batches(sql)?;
        let rows = batches.iter().flat_map(|batch| (0..batch.num_rows()).map(move |n| (batch, n)));
        rows.map(|(batch, row)| {
            let columns = batch.columns().iter();
            columns.map(|column| arrays::value_at(column, row, &Type::Unknown)).collect()
        })
        .collect()
    }

    /// The one integer that a query gives, or 0 if it gives none.
    pub(super) fn number(&mut self, sql: &str) -> Result<i128> {
        match self.values(sql)?.first().and_then(|row| row.first()) {
            Some(&(Value::Int(number) | Value::Decimal(Decimal { digits: number, scale: 0 }))) => {
                Ok(number)
            }
            _ => Ok(0),
        }
    }

    pub(super) fn count(&mut self, sql: &str) -> Result<u64> {
        self.number(sql).map(|count| count as u64)
    }

    /// Runs the statements that change the database. If they fail, some may have taken effect, so
    /// the transaction can only be rolled back. Whatever can refuse a write comes before this.
    pub(super) fn change<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = work(self);
        self.fail_on(outcome)
    }

    /// Runs `work` on an engine with savepoints. If the engine fails it with an error of one of these
    /// kinds, it is undone, the transaction can go on, and that error is the inner one.
    pub(super) fn undoing<T>(
        &mut self,
        kinds: &[ErrorKind],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Result<T>> {
        let [set, undo, release] = store::savepoint(self.store.next_serial());
        self.execute(&set)?;
        let before = (self.schema.clone(), self.revision);
        let outcome = match work(self) {
            Err(error)
                if matches!(self.state, State::Failed(_)) && kinds.contains(&error.kind()) =>
            {
                self.state = State::InTransaction;
                (self.schema, self.revision) = before;
                self.execute(&undo)?;
                Ok(Err(error))
            }
            outcome => outcome.map(Ok),
        };
        let released = self.execute(&release);
        outcome.and_then(|inner| released.map(|_| inner))
    }

    /// Lets the engine know how many rows it will meet, until the scratch scope or the transaction ends.
    pub(super) fn expect_rows(&mut self, rows: u64) -> Result<()> {
        if rows < MANY_ROWS { Ok(()) } else { self.expect_many_rows() }
    }

    /// Has the engine plan for large inputs whatever it estimates, for as long as
    /// [`expect_rows`](Self::expect_rows) would.
    pub(super) fn expect_many_rows(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.expects_many_rows, true) {
            return Ok(());
        }
        self.execute_all(self.dialect.allow_nested_loops(false))
    }

    /// Runs `work` on one snapshot, and then drops the temporary tables that it made.
    pub(super) fn scratch<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.begin()?;
        let outer = self.temporaries.len();
        let expected_many = self.expects_many_rows;
        let mut outcome = work(self);
        if std::mem::replace(&mut self.expects_many_rows, expected_many) != expected_many {
            let restored = self.execute_all(self.dialect.allow_nested_loops(true));
            outcome = outcome.and_then(|value| restored.map(|()| value));
        }
        let made = self.temporaries.split_off(outer);
        let dropped = made.iter().try_for_each(|name| self.drop_temporary(name));
        outcome.and_then(|value| dropped.map(|()| value))
    }

    /// Stores the result of `query` until the scratch scope ends, and returns the table's name.
    pub(super) fn temporary(&mut self, query: &str) -> Result<String> {
        let name = self.temporary_name();
        self.execute(&self.dialect.create_temporary_as(&name, query))?;
        self.drop_after_scratch(&name);
        Ok(name)
    }

    /// Makes an empty table that lasts until the scratch scope ends.
    pub(super) fn create_temporary(&mut self, name: &str, heading: &Heading) -> Result<()> {
        self.execute(&self.dialect.create_temporary(name, heading))?;
        self.drop_after_scratch(name);
        Ok(())
    }

    pub(super) fn drop_after_scratch(&mut self, temporary: &str) {
        self.temporaries.push(temporary.to_owned());
    }

    pub(super) fn temporary_name(&self) -> String {
        store::temporary_name(self.store.next_serial())
    }

    pub(super) fn drop_temporary(&mut self, name: &str) -> Result<()> {
        self.execute(&self.dialect.drop_temporary(name)).map(drop)
    }

    pub(super) fn interrupter(&mut self) -> Interrupter {
        self.lease.run(|connection| connection.interrupter())
    }

    fn run<T>(&mut self, statement: impl FnOnce(&mut dyn Connection) -> Result<T>) -> Result<T> {
        self.check_usable()?;
        self.lease.run(|connection| {
            if self.watch.is_needed() {
                self.watch.guard(connection.interrupter(), || statement(connection))
            } else {
                statement(connection)
            }
        })
    }

    fn check_usable(&self) -> Result<()> {
        match &self.state {
            State::Failed(cause) => {
                let message = format!("the transaction failed earlier: {}", cause.message());
                Err(Error::new(cause.kind(), message)
                    .with_hint("none of its changes are kept; start a new one"))
            }
            _ => self.watch.check(),
        }
    }

    fn fail_on<T>(&mut self, outcome: Result<T>) -> Result<T> {
        if let (Err(error), State::InTransaction) = (&outcome, &self.state) {
            self.state = State::Failed(error.clone());
        }
        outcome
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // A connection that cannot roll back is closed, which ends its transaction too.
        if !matches!(self.state, State::Autocommit)
            && self.lease.run(|connection| connection.rollback()).is_err()
        {
            self.lease.close();
        }
    }
}
