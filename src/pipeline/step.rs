//! The `Step` builder, which records a step's level, filters, inputs, outputs and options.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::listeners::Listeners;
use super::{StepInput, StepReport};
use crate::database::TableName;
use crate::error::{Place, Result};
use crate::expr::{Cond, Expr};
use crate::value::{Key, Value, records};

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
    pub(super) locations: LocationsFrom,
    pub(super) version: String,
    pub(super) filters: Vec<Filter>,
    pub(super) arguments: Vec<Argument>,
    pub(super) outputs: Vec<Expr>,
    pub(super) run: Option<String>,
    pub(super) keep_going: bool,
    pub(super) recompute: bool,
    pub(super) skips_failed: bool,
    pub(super) limit: Option<usize>,
    pub(super) query: Option<Expr>,
    /// The values of the sweep that this step is one variant of.
    pub(super) swept: Key,
    pub(super) listeners: Listeners,
    pub(super) place: Place,
}

/// Where the locations of a step come from.
#[derive(Clone)]
pub(super) enum LocationsFrom {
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
    /// True for a filter given to `where_`, and false for one given to `restrict`.
    pub(super) follows_foreign_keys: bool,
    pub(super) place: Place,
}

/// An input, which the closure can ask for by name.
#[derive(Clone)]
pub(super) struct Argument {
    pub(super) name: String,
    pub(super) given: ArgumentKind,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(super) enum ArgumentKind {
    Rows(StepInput),
    Constant(Result<Value>),
    /// The values to sweep, unless they are those that the inputs have.
    Sweep(Option<Result<Vec<Value>>>),
    Path {
        template: String,
        is_watched: bool,
    },
}

impl Expr {
    /// Starts a step called `name`, whose locations are the primary keys of these rows.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// let step = Trial.for_each("one").output(Peak);
    /// assert_eq!(step.run(&db, |_| Ok(1))?.computed(), Trial.count(&db)?);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn for_each(&self, name: impl Into<String>) -> Step {
        Step::new(LocationsFrom::Level { name: name.into(), level: self.clone() })
    }

    /// Starts the step that fills this computed or imported table, and is named after it.
    ///
    /// Its locations are the join of the parents in the table's key, less those that the table
    /// holds. The table is its first output; name its parts as further ones.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.declare("@computed Score \n -> Trial \n --- \n points : int32")?;
    /// let step = Expr::table("Score").populate();
    /// assert_eq!(step.run(&db, |_| Ok(10))?.computed(), 2);
    /// assert_eq!(step.run(&db, |_| Ok(10))?.up_to_date(), 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn populate(&self) -> Step {
        Step::new(LocationsFrom::Parents).output(self)
    }
}

impl Step {
    #[track_caller]
    fn new(locations: LocationsFrom) -> Self {
        Self {
            locations,
            version: "1".to_owned(),
            filters: Vec::new(),
            arguments: Vec::new(),
            outputs: Vec::new(),
            run: None,
            keep_going: false,
            recompute: false,
            skips_failed: false,
            limit: None,
            query: None,
            swept: Key::new(),
            listeners: Listeners::default(),
            place: Place::caller(),
        }
    }

    /// Sets the version of the closure's code, which is `1` by default. Change it to make earlier
    /// results stale.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// let step = Trial.for_each("peak").output(Peak);
    /// step.run(&db, |_| Ok(1))?;
    /// assert_eq!(step.dry_run(&db)?.computed(), 0);
    /// assert_eq!(step.version(2).dry_run(&db)?.computed(), 2);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn version(self, version: impl ToString) -> Self {
        Self { version: version.to_string(), ..self }
    }

    /// Visits only the locations that pass `filter`, as in [`Expr::where_`].
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
    /// let step = Trial.for_each("peak").where_(Signal.gt(5)).output(Peak);
    /// let report = step.run(&db, |_| Ok(1))?;
    /// assert_eq!((report.computed(), report.filtered_out()), (1, 1));
    /// # Ok::<(), relata::Error>(())
    /// ```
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
        self.argument(name.into(), ArgumentKind::Rows(rows.into()))
    }

    /// Adds an input that is the same at every location, and is recorded with each result.
    ///
    /// If an output has a parameter of this name, the constant is also its value.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// let step = Trial.for_each("peak").constant("gain", 3).output(Peak);
    /// step.run(&db, |at| Ok(at.value::<i32>("gain")? * 2))?;
    /// assert_eq!(Peak.column::<i32>(&db, "value")?, [6, 6]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn constant(self, name: impl Into<String>, value: impl Serialize) -> Self {
        self.argument(name.into(), ArgumentKind::Constant(records::to_plain_value(&value)))
    }

    /// Runs the step once for each of `values`, as the constant `name` and so as that parameter of
    /// its outputs. An input that has `name` in its key gives only its rows of the same value.
    ///
    /// Several sweeps run every combination. The report adds them all up.
    #[track_caller]
    pub fn sweep(
        self,
        name: impl Into<String>,
        values: impl IntoIterator<Item: Serialize>,
    ) -> Self {
        let values = values.into_iter().map(|value| records::to_plain_value(&value));
        self.argument(name.into(), ArgumentKind::Sweep(Some(values.collect())))
    }

    /// Like [`sweep`](Self::sweep), over the values of `name` that the inputs have when it runs.
    #[track_caller]
    pub fn sweep_existing(self, name: impl Into<String>) -> Self {
        self.argument(name.into(), ArgumentKind::Sweep(None))
    }

    /// Makes `rows` the step's computation, for [`run_query`](Self::run_query). They are matched to
    /// the locations as an input is, and fill the one output by the names of their attributes.
    ///
    /// The tables that they read become the inputs, and constants fill their placeholders.
    pub fn query(self, rows: impl Into<Expr>) -> Self {
        Self { query: Some(rows.into()), ..self }
    }

    /// Adds an input that is a path made from the location's key, by a pattern such as
    /// `"raw/{subject}/trial{trial:02}.csv"`.
    ///
    /// `{{` and `}}` stand for braces. The file is not opened, so a change in it makes nothing stale;
    /// for that, use [`watched_path`](Self::watched_path).
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// let step = Trial.for_each("load").path("file", "raw/trial{trial:02}.csv").output(Signal);
    /// let mut files = Vec::new();
    /// step.run(&db, |at| {
    ///     files.push(at.value::<String>("file")?);
    ///     Ok(0)
    /// })?;
    /// assert_eq!(files, ["raw/trial01.csv", "raw/trial02.csv"]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[track_caller]
    pub fn path(self, name: impl Into<String>, template: impl Into<String>) -> Self {
        self.argument(
            name.into(),
            ArgumentKind::Path { template: template.into(), is_watched: false },
        )
    }

    /// Like [`path`](Self::path), but a result is stale once the contents of its file have changed,
    /// or the file has come or gone. The path may also be that of a folder.
    #[track_caller]
    pub fn watched_path(self, name: impl Into<String>, template: impl Into<String>) -> Self {
        self.argument(
            name.into(),
            ArgumentKind::Path { template: template.into(), is_watched: true },
        )
    }

    /// Saves what the closure returns to this table. With several outputs, the closure returns a
    /// tuple in their order.
    ///
    /// A row is a struct or a map, or a bare value if there is only one attribute to fill. A tabular
    /// variable, a part, and a table with more to its key than the location take a list of rows.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// let step = Trial.for_each("both").output(Signal).output(Peak);
    /// step.run(&db, |_| Ok((4, 9)))?;
    /// assert_eq!(Peak.column::<i32>(&db, "value")?, [9, 9]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn output(mut self, table: impl TableName) -> Self {
        self.outputs.push(table.to_expr());
        self
    }

    /// Saves to the run of this name, in place of `default`.
    pub fn in_run(self, name: impl Into<String>) -> Self {
        Self { run: Some(name.into()), ..self }
    }

    /// Records a failure or a panic in the report and goes on to the next location, instead of
    /// stopping.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
    /// let step = Trial.for_each("peak").input("signal", Signal).output(Peak);
    /// let report = step.keep_going().run(&db, |at| match at.value::<i32>("signal")? {
    ///     6 => Err("clipped".into()),
    ///     signal => Ok(signal),
    /// })?;
    /// assert_eq!((report.computed(), report.failed()), (1, 1));
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn keep_going(self) -> Self {
        Self { keep_going: true, ..self }
    }

    /// Computes the records of variables again even where they are up to date.
    pub fn recompute(self) -> Self {
        Self { recompute: true, ..self }
    }

    /// Does not try a location again that has failed on the same inputs, version and constants.
    pub fn skip_failed(self) -> Self {
        Self { skips_failed: true, ..self }
    }

    /// Tries at most this many locations in one run. The others are left [waiting](StepReport::waiting).
    pub fn limit(self, locations: usize) -> Self {
        Self { limit: Some(locations), ..self }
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

    #[track_caller]
    fn filter(mut self, cond: Cond, follows_foreign_keys: bool) -> Self {
        self.filters.push(Filter { cond, follows_foreign_keys, place: Place::caller() });
        self
    }

    #[track_caller]
    fn argument(mut self, name: String, given: ArgumentKind) -> Self {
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
