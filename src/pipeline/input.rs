//! The inputs of a step that are read from the database, and how their rows are matched to
//! locations.

use std::ops::Deref;

use crate::error::{Error, ErrorKind, Result};
use crate::expr::{AttrName, Attrs, Cond, Expr, Op};
use crate::plan::provenance::{InputPlan, is_looked_up};
use crate::plan::{Plan, Query, leading_name, level_name};
use crate::schema::{Heading, RecipeInput, Schema, Tier};
use crate::typed::{Attr, Relation};
use crate::value::Key;

/// An input of a [`Step`](crate::Step), for when a plain expression does not say enough.
///
/// Its rows are matched to a location on the attributes of the location's key that it has. So a
/// coarser input repeats, and a finer one arrives as several rows.
///
/// ```
/// # use relata::prelude::*;
/// # tables!(Trial, Signal, Peak);
/// # let db = Database::open(":memory:")?;
/// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
/// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
/// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
/// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
/// let baseline = StepInput::new(Signal).at(key! {trial: 1});
/// let step = Trial.for_each("change").input("now", Signal).input("baseline", baseline);
/// step.output(Peak).run(&db, |at| Ok(at.value::<i32>("now")? - at.value::<i32>("baseline")?))?;
/// assert_eq!((Peak & Top::all()).column::<i32>(&db, "value")?, [0, 2]);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct StepInput {
    /// The expressions to read. Only a merge has more than one.
    members: Vec<Expr>,
    is_merge: bool,
    fixed: Key,
    filters: Vec<Cond>,
    columns: Option<Vec<AttrName>>,
    optional: bool,
    whole: bool,
}

impl StepInput {
    /// The rows of a variable, a table or any expression.
    pub fn new(rows: impl Into<Expr>) -> Self {
        Self { is_merge: false, ..Self::merge([rows]) }
    }

    /// The join of these variables, with each one's `value` named after it: `StepLength` gives
    /// `step_length`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Distance, Duration, Speed);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare(&std::fs::read_to_string("examples/tutorial/walks.rel")?)?;
    /// # db.import_with(Trial, "examples/tutorial/walks.csv", &ImportOptions::new().wide())?;
    /// #[derive(serde::Deserialize)]
    /// struct Walk {
    ///     distance: f64,
    ///     duration: f64,
    /// }
    ///
    /// let step = Trial.for_each("speed").input("walk", StepInput::merge([Distance, Duration]));
    /// let report = step.output(Speed).run(&db, |at| {
    ///     let walk: Walk = at.row("walk")?;
    ///     Ok(walk.distance / walk.duration)
    /// })?;
    /// assert_eq!(report.computed(), 5);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn merge(variables: impl IntoIterator<Item: Into<Expr>>) -> Self {
        Self {
            members: variables.into_iter().map(Into::into).collect(),
            is_merge: true,
            fixed: Key::new(),
            filters: Vec::new(),
            columns: None,
            optional: false,
            whole: false,
        }
    }

    /// Reads the input at the values in `key`, in place of the location's own values of those
    /// attributes. This is how a step reads a baseline.
    pub fn at(self, key: Key) -> Self {
        let both = self.fixed.iter().chain(key.iter());
        Self { fixed: both.map(|(name, value)| (name, value.clone())).collect(), ..self }
    }

    /// Keeps the rows that pass `filter` at their own location, as in [`Expr::where_`].
    pub fn where_(mut self, filter: impl Into<Cond>) -> Self {
        self.filters.push(filter.into());
        self
    }

    /// Loads only the primary key and these attributes. A change in the others makes nothing stale.
    pub fn columns(self, names: impl IntoIterator<Item: Into<AttrName>>) -> Self {
        Self { columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Computes a location even if this input has no rows for it.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}])?;
    /// let step = Trial.for_each("peak").input("signal", StepInput::new(Signal).optional());
    /// step.output(Peak).run(&db, |at| Ok(at.value::<Option<i32>>("signal")?.unwrap_or(0)))?;
    /// assert_eq!((Peak & Top::all()).column::<i32>(&db, "value")?, [4, 0]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// Gives every location all the rows of the input, without matching them to its key.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// # tables!(Trial, Signal, Peak);
    /// # let db = Database::open(":memory:")?;
    /// # db.declare("@manual Trial\ntrial : int32\n@variable Signal\n-> Trial\n---\nvalue : int32")?;
    /// # db.declare("@variable Peak\n-> Trial\n---\nvalue : int32")?;
    /// # db.insert(Trial, [key! {trial: 1}, key! {trial: 2}])?;
    /// db.save(Signal, [key! {trial: 1, value: 4}, key! {trial: 2, value: 6}])?;
    /// let step = Trial.for_each("total").input("all", StepInput::new(Signal).whole());
    /// step.output(Peak).run(&db, |at| Ok(at.values::<i32>("all")?.iter().sum::<i32>()))?;
    /// assert_eq!(Peak.column::<i32>(&db, "value")?, [10, 10]);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn whole(self) -> Self {
        Self { whole: true, ..self }
    }
}

impl From<Expr> for StepInput {
    fn from(rows: Expr) -> Self {
        Self::new(rows)
    }
}

impl From<&Expr> for StepInput {
    fn from(rows: &Expr) -> Self {
        Self::new(rows)
    }
}

impl<A: Deref<Target = Expr>, V> From<Relation<A, V>> for StepInput {
    fn from(rows: Relation<A, V>) -> Self {
        Self::new(rows)
    }
}

impl<A: Deref<Target = Expr>, V> From<&Relation<A, V>> for StepInput {
    fn from(rows: &Relation<A, V>) -> Self {
        Self::new(rows)
    }
}

/// The table of the attribute, with that attribute as its one value.
impl<T> From<Attr<T>> for StepInput {
    fn from(attribute: Attr<T>) -> Self {
        Self::new(attribute.table()).columns([attribute])
    }
}

/// An input that has been checked against the schema and the step's level.
pub(super) struct Checked {
    pub(super) feed: InputPlan,
    pub(super) recipe_input: RecipeInput,
    pub(super) query: Query,
}

impl StepInput {
    pub(super) fn check(&self, name: &str, level: &Heading, schema: &Schema) -> Result<Checked> {
        let joined_members = self.joined_members(schema)?;
        let on = self.matched(&Query::new(&joined_members, schema)?.plan, level, schema)?;

        let rows = self
            .filters
            .iter()
            .fold(self.at_fixed_key(joined_members), |rows, cond| rows.where_(cond));
        let rows = match &self.columns {
            Some(columns) => {
                let needed = on.iter().filter(|name| columns.iter().all(|it| *it.name != **name));
                let columns = columns.iter().cloned().chain(needed.map(Into::into));
                rows.proj(columns.fold(Attrs::new(), Attrs::keep))
            }
            None => rows,
        };
        let query = Query::new(&rows, schema)?;
        let records = self.records(schema).filter(|records| {
            records
                .heading(schema)
                .is_ok_and(|own| on.iter().all(|name| own.position(name).is_some()))
        });
        let recipe_input = RecipeInput {
            rows: rows.to_string(),
            on,
            records: records.as_ref().map(Expr::to_string),
            optional: self.optional,
            layout: None,
            digests: schema.format > 1 && query.plan.heading().has_lists_of_numbers(),
        };
        let records = records.map(|records| Query::new(&records, schema)).transpose()?;
        let feed = InputPlan::new(
            name,
            &recipe_input,
            query.plan.clone(),
            records.map(|it| it.plan),
            schema,
        );
        Ok(Checked { feed, recipe_input, query })
    }

    /// The rows of this input, if they have the swept parameter `name` and are not fixed at a value.
    pub(super) fn swept_by(&self, name: &str, schema: &Schema) -> Option<Expr> {
        let rows = self.at_fixed_key(self.joined_members(schema).ok()?);
        let has_it = rows.heading(schema).ok()?.attribute(name)?.in_key;
        (has_it && !self.whole && self.fixed.get(name).is_none()).then_some(rows)
    }

    /// Whether the input is read at one value of this attribute.
    pub(super) fn fixes(&self, name: &str) -> bool {
        self.fixed.get(name).is_some()
    }

    /// Whether several columns were asked for by name.
    pub(super) fn has_several_columns(&self) -> bool {
        self.columns.as_ref().is_some_and(|columns| columns.len() > 1)
    }

    /// Expressions that read every table that this input does.
    pub(super) fn filtered_members(&self) -> impl Iterator<Item = Expr> {
        self.members
            .iter()
            .map(|member| self.filters.iter().fold(member.clone(), |rows, cond| rows.where_(cond)))
    }

    fn joined_members(&self, schema: &Schema) -> Result<Expr> {
        let named = self.members.iter().map(|member| {
            if !self.is_merge || member.heading(schema)?.position("value").is_none() {
                return Ok(member.clone());
            }
            let name = level_name(&leading_name(member));
            Ok(member.proj(Attrs::new().keep_all().define(name, "value")))
        });
        let joined = named.collect::<Result<Vec<_>>>()?.into_iter().reduce(|all, next| all * next);
        joined.ok_or_else(|| Error::new(ErrorKind::Operand, "a merge needs at least one variable"))
    }

    fn at_fixed_key(&self, rows: Expr) -> Expr {
        if self.fixed.is_empty() { rows } else { rows & self.fixed.clone() }
    }

    /// If the input is a tabular variable that is read unfiltered, returns an expression for its
    /// records, including those that have no rows.
    fn records(&self, schema: &Schema) -> Option<Expr> {
        let [member] = &self.members[..] else { return None };
        let Op::Table(name) = &member.node().op else { return None };
        let table = schema.table(name).ok().filter(|table| table.tier == Tier::Tabular)?;
        let is_of_record =
            |name| table.heading.position(name).is_some_and(|at| at < table.record_key_len());
        (self.filters.is_empty() && self.fixed.iter().all(|(name, _)| is_of_record(name)))
            .then(|| self.at_fixed_key(member.history()))
    }

    /// The attributes of the location on which `rows` are matched.
    fn matched(&self, rows: &Plan, level: &Heading, schema: &Schema) -> Result<Vec<String>> {
        let heading = rows.heading();
        self.fixed.iter().try_for_each(|(name, _)| heading.require(name).map(drop))?;
        if self.whole {
            return Ok(Vec::new());
        }
        let mut on = Vec::new();
        for ours in level.attributes().iter().filter(|ours| self.fixed.get(ours.name()).is_none()) {
            let (name, Some(theirs)) = (ours.name(), heading.attribute(ours.name())) else {
                continue;
            };
            match (ours.is_homologous(theirs), ours.in_key) {
                (true, true) => on.push(name.to_owned()),
                (false, true) => return Err(unrelated(name)),
                (true, false) if theirs.in_key && !is_looked_up(rows, name, schema) => {
                    return Err(outside_key(name));
                }
                _ => {}
            }
        }
        if on.is_empty() && self.fixed.is_empty() && heading.key().next().is_some() {
            let message = "it shares no attribute with the key of the locations";
            return Err(Error::new(ErrorKind::Operand, message).with_hint(
                "join in the table that links them, or give every location all of it with `whole`",
            ));
        }
        Ok(on)
    }
}

fn unrelated(name: &str) -> Error {
    let message = format!("its '{name}' is unrelated to the '{name}' of the locations");
    Error::new(ErrorKind::Namesake, message).about(name).with_hint("rename it with proj")
}

fn outside_key(name: &str) -> Error {
    let message = format!("it depends on '{name}', which is not in the key of the locations");
    Error::new(ErrorKind::Level, message)
        .about(name)
        .with_hint("join the level in, as in Level * Input")
}
