//! What the user says of a step.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::compute::{Parallel, Serial};
use super::job::Job;
use super::progress::Listeners;
use super::runner::Runner;
use super::{Location, StepInput, StepReport};
use crate::database::{Database, TableName};
use crate::error::{Place, Result};
use crate::expr::{Cond, Expr};
use crate::value::{Value, records};

/// What the closure of a [`Step`] fails with: any error, by `?`, or a message, by `into`.
pub type StepError = Box<dyn std::error::Error + Send + Sync>;

/// A computation at each location of a level, from inputs to outputs. It is bound to no database.
///
/// [`Expr::for_each`] and [`Expr::populate`] start one. Building never fails: it is checked when it
/// runs, before anything is computed.
///
/// ```
/// # use relata::{Database, key, tables};
/// # tables!(Trial, Signal, Peak);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32[]
/// #     @variable Peak\n-> Trial\n---\nvalue = null : int32")?;
/// # db.insert(Trial, [key! {trial: 1}])?;
/// # db.save(Signal, [key! {trial: 1, value: vec![2, 7, 1]}])?;
/// let report = Trial
///     .for_each("peak")
///     .input("signal", Signal)
///     .output(Peak)
///     .run(&db, |at| Ok(at.value::<Vec<i32>>("signal")?.into_iter().max()))?;
/// assert_eq!(report.computed(), 1);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a step does nothing until it is run"]
pub struct Step {
    pub(super) over: Over,
    pub(super) version: String,
    pub(super) filters: Vec<Filter>,
    pub(super) arguments: Vec<Argument>,
    pub(super) outputs: Vec<Expr>,
    pub(super) run: Option<String>,
    pub(super) keep_going: bool,
    pub(super) recompute: bool,
    pub(super) listeners: Listeners,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(super) enum Over {
    Level {
        name: String,
        level: Expr,
    },
    /// The parents of the first output, which also names the step.
    Parents,
}

#[derive(Clone)]
pub(super) struct Filter {
    pub(super) cond: Cond,
    /// `where_`, and not `restrict`.
    pub(super) sees_graph: bool,
    pub(super) place: Place,
}

/// Something that the closure can ask for by name.
#[derive(Clone)]
pub(super) struct Argument {
    pub(super) name: String,
    pub(super) given: Given,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(super) enum Given {
    Rows(StepInput),
    Constant(Result<Value>),
    Path(String),
}

impl Expr {
    /// Starts a step called `name`, whose locations are the primary keys of these rows.
    #[track_caller]
    pub fn for_each(&self, name: impl Into<String>) -> Step {
        Step::new(Over::Level { name: name.into(), level: self.clone() })
    }

    /// Starts the step that fills this computed or imported table, and is named after it.
    ///
    /// Its locations are the join of the parents in the table's key, less those that the table
    /// holds. The table is its first output; name its parts as further ones.
    #[track_caller]
    pub fn populate(&self) -> Step {
        Step::new(Over::Parents).output(self)
    }
}

impl Step {
    #[track_caller]
    fn new(over: Over) -> Self {
        Self {
            over,
            version: "1".to_owned(),
            filters: Vec::new(),
            arguments: Vec::new(),
            outputs: Vec::new(),
            run: None,
            keep_going: false,
            recompute: false,
            listeners: Listeners::default(),
            place: Place::caller(),
        }
    }

    /// The version of the closure's code, at first `1`. Change it to make earlier results stale.
    pub fn version(self, version: impl ToString) -> Self {
        Self { version: version.to_string(), ..self }
    }

    /// Visits only the locations that pass `filter`, as in [`Expr::where_`].
    #[track_caller]
    pub fn where_(self, filter: impl Into<Cond>) -> Self {
        self.filter(filter.into(), true)
    }

    /// Visits only the locations that meet `cond`, as in [`Expr::restrict`].
    #[track_caller]
    pub fn restrict(self, cond: impl Into<Cond>) -> Self {
        self.filter(cond.into(), false)
    }

    /// Loads, for each location, the rows of an expression or a [`StepInput`] that match its key.
    #[track_caller]
    pub fn input(self, name: impl Into<String>, rows: impl Into<StepInput>) -> Self {
        self.argument(name.into(), Given::Rows(rows.into()))
    }

    /// An input that is the same everywhere, and is recorded with each result.
    ///
    /// If an output has a parameter of this name, the constant is also its value.
    #[track_caller]
    pub fn constant(self, name: impl Into<String>, value: impl Serialize) -> Self {
        self.argument(name.into(), Given::Constant(records::to_plain_value(&value)))
    }

    /// An input that is a path made from the key: `"raw/{subject}/trial{trial:02}.csv"`.
    ///
    /// `{{` and `}}` stand for braces. The file is not opened, so a change in it makes nothing stale.
    #[track_caller]
    pub fn path(self, name: impl Into<String>, template: impl Into<String>) -> Self {
        self.argument(name.into(), Given::Path(template.into()))
    }

    /// Saves what the closure returns to this table. With several, it returns a tuple in their order.
    ///
    /// A row is a struct or a map, or a bare value if there is only one attribute to fill. A tabular
    /// variable, a part, and a table with more to its key than the location take a list of rows.
    pub fn output(mut self, table: impl TableName) -> Self {
        self.outputs.push(table.to_expr());
        self
    }

    /// Saves to the run of this name, in place of `default`.
    pub fn in_run(self, name: impl Into<String>) -> Self {
        Self { run: Some(name.into()), ..self }
    }

    /// Notes a failure or a panic in the report and goes on, where the run would stop.
    pub fn keep_going(self) -> Self {
        Self { keep_going: true, ..self }
    }

    /// Computes the records of variables again even where they are up to date.
    pub fn recompute(self) -> Self {
        Self { recompute: true, ..self }
    }

    /// Calls `listener` with the report so far: at the start, and as locations are dealt with.
    pub fn on_progress(mut self, listener: impl Fn(&StepReport) + Send + Sync + 'static) -> Self {
        self.listeners.callbacks.push(Arc::new(listener));
        self
    }

    /// Draws a progress bar on standard error, if that is a terminal.
    pub fn progress_bar(mut self) -> Self {
        self.listeners.bar = true;
        self
    }

    /// Calls `compute` at each location that is new or stale, in the order of their keys, and saves
    /// what it returns. No transaction is open while it runs.
    ///
    /// # Errors
    ///
    /// If the step does not suit the schema or the database fails. Unless it is told to
    /// [`keep_going`](Self::keep_going), [`ErrorKind::Step`](crate::ErrorKind::Step) if `compute`
    /// fails, panics or returns what cannot be saved. Finished locations are kept in every case.
    pub fn run<T: Serialize>(
        &self,
        db: &Database,
        compute: impl FnMut(&Location<'_>) -> Result<T, StepError>,
    ) -> Result<StepReport> {
        Runner::new(&Job::new(self, &db.schema())?, db).run(&mut Serial(compute))
    }

    /// Like [`run`](Self::run), but on the threads of the current `rayon` pool.
    ///
    /// # Errors
    ///
    /// As for `run`.
    pub fn run_parallel<T: Serialize>(
        &self,
        db: &Database,
        compute: impl Fn(&Location<'_>) -> Result<T, StepError> + Sync,
    ) -> Result<StepReport> {
        Runner::new(&Job::new(self, &db.schema())?, db).run(&mut Parallel(compute))
    }

    /// The report that a run without failures would give. It changes nothing.
    ///
    /// # Errors
    ///
    /// If the step does not suit the schema or the database fails.
    pub fn dry_run(&self, db: &Database) -> Result<StepReport> {
        Runner::new(&Job::new(self, &db.schema())?, db).dry_run()
    }

    #[track_caller]
    fn filter(mut self, cond: Cond, sees_graph: bool) -> Self {
        self.filters.push(Filter { cond, sees_graph, place: Place::caller() });
        self
    }

    #[track_caller]
    fn argument(mut self, name: String, given: Given) -> Self {
        self.arguments.push(Argument { name, given, place: Place::caller() });
        self
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inputs: Vec<&str> = self.arguments.iter().map(|argument| &*argument.name).collect();
        f.debug_struct("Step")
            .field("version", &self.version)
            .field("inputs", &inputs)
            .field("outputs", &self.outputs)
            .finish_non_exhaustive()
    }
}
