//! [`Database`], the handle to an open database, which starts sessions and transactions.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::connection::instance::{Instance, Origin};
use super::connection::interrupt::{Interrupts, Watchdog};
use super::connection::pool::Purpose;
use super::connection::session::{Session, only_reads};
use super::connection::warnings::WarningPolicy;
use super::stores::folders::Folders;
use super::{CancelToken, Transaction};
use crate::engine::Mode;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::schema::Schema;
use crate::sql::Dialect;

/// An open database. Clones are cheap and share it; the last one to be dropped closes it.
///
/// Any number of threads can read while one writes, and each query sees one consistent view of the
/// data. Other writers wait until that one has finished; on a server, they wait only if they write
/// to the same table. Each writing method is a transaction of its own.
///
/// ```
/// use relata::prelude::*;
///
/// tables!(Bird);
///
/// let db = Database::open(":memory:")?;
/// db.declare(
///     "@manual Bird
///      bird : int32
///      ---
///      mass : float64",
/// )?;
/// db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}])?;
/// assert_eq!((Bird & "mass > 15").column::<i32>(&db, "bird")?, [2]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone)]
pub struct Database {
    instance: Arc<Instance>,
    mode: Mode,
    /// Replaces the instance's schema, if a schema file describes another tool's database.
    described: Option<Schema>,
    interrupts: Interrupts,
    pub(super) rewrites: bool,
    pub(crate) warnings: WarningPolicy,
    pub(super) folders: Arc<Folders>,
}

impl Database {
    pub(super) fn new(instance: Arc<Instance>, mode: Mode) -> Self {
        let (interrupts, warnings, folders) = Default::default();
        Self { instance, mode, described: None, interrupts, rewrites: true, warnings, folders }
    }

    pub(super) fn with_folders(self, folders: Folders) -> Self {
        Self { folders: Arc::new(folders), ..self }
    }

    pub(super) fn described_by(self, schema: Schema) -> Self {
        Self { described: Some(schema), ..self }
    }

    /// The tables, views and chains, as of the last commit. If a server cannot be reached, this is
    /// the last schema that was read from it.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let schema = db.schema();
    /// let key: Vec<&str> = schema.table("Bird")?.heading().primary_key().collect();
    /// assert_eq!(key, ["bird"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn schema(&self) -> Schema {
        // A catalog has revisions if other processes can change it. A new session catches up.
        let may_have_changed = self.instance.revised_schema().1 != 0;
        let latest = may_have_changed.then(|| self.session().ok()).flatten();
        let latest = latest.map(|session| session.schema.clone());
        latest.or_else(|| self.described.clone()).unwrap_or_else(|| self.instance.schema())
    }

    /// The dialect of SQL that the database's engine speaks.
    pub fn dialect(&self) -> Dialect {
        self.instance.dialect()
    }

    /// Whether this handle refuses to write.
    pub fn is_read_only(&self) -> bool {
        self.mode == Mode::Read || self.origin() != Origin::Own
    }

    /// A handle on which each query, each stream and each transaction stops with
    /// [`ErrorKind::Cancelled`] once it has taken `limit`, waiting included.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// use std::time::Duration;
    ///
    /// assert_eq!(Bird.count(&db.with_time_limit(Duration::from_secs(600)))?, 3);
    ///
    /// let error = Bird.count(&db.with_time_limit(Duration::ZERO)).unwrap_err();
    /// assert_eq!(error.kind(), relata::ErrorKind::Cancelled);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[must_use]
    pub fn with_time_limit(&self, limit: Duration) -> Self {
        let mut limited = self.clone();
        limited.interrupts.time_limit = Some(limit);
        limited
    }

    /// A handle whose work stops with [`ErrorKind::Cancelled`] when `token` is cancelled.
    #[must_use]
    pub fn with_cancel_token(&self, token: &CancelToken) -> Self {
        let mut cancellable = self.clone();
        cancellable.interrupts.tokens.push(token.clone());
        cancellable
    }

    /// A handle that runs each query as it was written, without the rewrites that `explain` lists,
    /// and that checks a write of a few rows as it does a large one.
    /// The answers are the same; it is for measuring a rewrite, or ruling one out as a cause.
    #[must_use]
    pub fn without_rewrites(&self) -> Self {
        Self { rewrites: false, ..self.clone() }
    }

    /// Another handle, which passes the [`Warning`]s of each query to `listener` before it runs.
    ///
    /// Deletes, updates, new views and the inputs of steps count as queries. The listener must not
    /// use the transaction that the query runs in.
    ///
    /// ```
    /// let db = relata::Database::open(":memory:")?;
    /// let db = db.on_warning(|warning| eprintln!("warning: {warning}"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[must_use]
    pub fn on_warning(&self, listener: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        let mut listening = self.clone();
        listening.warnings.listener = Some(Arc::new(listener));
        listening
    }

    /// Another handle, which refuses a query that has a [`Warning`] with [`ErrorKind::Warning`].
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Subject);
    /// let db = Database::open(":memory:")?.strict();
    /// db.declare("@manual Subject \n subject : int32 \n --- \n sex : enum('female', 'male')")?;
    /// let refusal = (Subject - key! {sex: "femael"}).count(&db).unwrap_err();
    /// assert_eq!(refusal.hint(), Some("did you mean 'female'?"));
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[must_use]
    pub fn strict(&self) -> Self {
        let mut strict = self.clone();
        strict.warnings.is_strict = true;
        strict
    }

    /// Runs `work` in a transaction: committed if it returns `Ok`, rolled back if it fails or panics.
    ///
    /// ```
    /// # use relata::{Database, key};
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Subject\nsubject : int32\n@variable Age\n-> Subject\n---\nvalue : int32")?;
    /// db.transaction(|tx| {
    ///     tx.insert("Subject", [key! {subject: 1}])?;
    ///     tx.save("Age", [key! {subject: 1, value: 54}])
    /// })?;
    /// assert_eq!(relata::Expr::table("Age").count(&db)?, 1);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If [`begin`](Self::begin), `work` or [`Transaction::commit`] fails. To fail with an error
    /// type of your own, use `begin`.
    pub fn transaction<T>(&self, work: impl FnOnce(&Transaction) -> Result<T>) -> Result<T> {
        self.try_transaction(work)
    }

    /// The same as [`transaction`](Self::transaction), for work that has its own type of error.
    ///
    /// # Errors
    ///
    /// That of `work`, unchanged, or else relata's own in that type.
    ///
    /// # Examples
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32")?;
    /// db.try_transaction(|transaction| -> anyhow::Result<()> {
    ///     let bird: i32 = "7".parse()?;
    ///     transaction.insert("Bird", [key! {bird: bird}])?;
    ///     Ok(())
    /// })?;
    /// # anyhow::Ok(())
    /// ```
    pub fn try_transaction<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Transaction) -> Result<T, E>,
    ) -> Result<T, E> {
        let transaction = self.begin()?;
        let outcome = work(&transaction)?;
        transaction.commit()?;
        Ok(outcome)
    }

    /// Starts a transaction. On DuckDB, it first waits until no other transaction is open.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Bird);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Bird\nbird : int32\n---\nmass = null : float64")?;
    /// # db.insert(Bird, [key! {bird: 1, mass: 14.5}, key! {bird: 2, mass: 17.0}, key! {bird: 3}])?;
    /// let tx = db.begin()?;
    /// tx.insert(Bird, [key! {bird: 4}])?;
    /// tx.update(&(Bird & "mass IS NULL"), key! {mass: 12.0})?;
    /// tx.commit()?;
    /// assert_eq!((Bird & "mass = 12").count(&db)?, 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the handle is read-only, or this thread has a transaction open already.
    pub fn begin(&self) -> Result<Transaction> {
        self.writing_session().map(Transaction::new)
    }

    /// The transaction that a step hands to its closure. It begins at the first write, and saves in
    /// `run` unless it is told otherwise.
    pub(crate) fn begin_on_first_write(
        &self,
        schema: Schema,
        run: Option<String>,
        batching: Option<Arc<super::Batching>>,
    ) -> Transaction {
        let db = self.clone();
        let open =
            move |mode| if mode == Mode::Write { db.writing_session() } else { db.session() };
        Transaction::unopened(
            schema,
            self.instance.backend().syntax,
            self.rewrites,
            run,
            batching,
            Box::new(open),
        )
    }

    /// Starts the clock of this handle's time limit.
    pub(super) fn watchdog(&self) -> Watchdog {
        Watchdog::start(&self.interrupts)
    }

    fn writing_session(&self) -> Result<Session> {
        self.require_writable()?;
        let watchdog = self.watchdog();
        let write_guard = self.instance.wait_to_write(&watchdog)?;
        let mut session = self.session_with(Purpose::Writing, watchdog)?;
        session.write_guard = Some(write_guard);
        session.begin()?;
        Ok(session)
    }

    fn require_writable(&self) -> Result<()> {
        let backend = self.instance.backend();
        let refusal = |message| Error::new(ErrorKind::ReadOnly, message);
        Err(match self.origin() {
            _ if backend.storage().is_none() => only_reads(backend.syntax),
            Origin::Snapshot => refusal("a snapshot never changes")
                .with_hint("copy it into a database, and write to that"),
            Origin::Foreign => {
                refusal("this database was made by another tool, so relata only reads it")
            }
            Origin::Own if self.mode == Mode::Read => {
                refusal("the database is open for reading only")
            }
            Origin::Own => return Ok(()),
        })
    }

    pub(super) fn origin(&self) -> Origin {
        self.instance.origin
    }

    pub(super) fn with_interrupts_of(self, other: &Self) -> Self {
        Self { interrupts: other.interrupts.clone(), ..self }
    }

    /// A session for reading.
    pub(super) fn session(&self) -> Result<Session> {
        self.session_with(Purpose::Reading, Watchdog::start(&self.interrupts))
    }

    /// A session for writing that neither a time limit nor a token stops, once it has begun.
    pub(super) fn uninterruptible_session(&self) -> Result<Session> {
        let mut session = self.session_with(Purpose::Writing, Watchdog::start(&self.interrupts))?;
        session.ignore_interrupts();
        Ok(session)
    }

    fn session_with(&self, purpose: Purpose, watchdog: Watchdog) -> Result<Session> {
        Session::new(&self.instance, purpose, watchdog).map(|session| self.configured(session))
    }

    fn configured(&self, mut session: Session) -> Session {
        if let Some(schema) = &self.described {
            session.schema = schema.clone();
        }
        session.rewrites = self.rewrites;
        session.folders = Arc::clone(&self.folders);
        session.warnings = self.warnings.clone();
        session
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database")
            .field("dialect", &self.dialect())
            .field("read_only", &self.is_read_only())
            .finish_non_exhaustive()
    }
}
