//! A step that has been checked against a schema.

mod records;

use std::sync::Arc;

pub(super) use self::records::{claim_of, claim_suffix, stale_plan};
use super::Step;
use super::output::Output;
use super::path::PathPattern;
use super::populate::key_source;
use super::step::{Argument, ArgumentKind, Filter, LocationsFrom};
use crate::database::{Database, WriteOptions, named_table};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::expr::{Expr, Op};
use crate::plan::provenance::{InputPlan, Level, OutputTable, traced_tables};
use crate::plan::{Plan, Query, tables_named};
use crate::schema::{Heading, Recipe, RecipeInput, Schema, Table, Tier};
use crate::value::{Name, Value};

pub(super) struct Job<'a> {
    pub(super) step: &'a Step,
    pub(super) schema: Schema,
    /// The step's recipe without parameters, because those differ from output to output.
    pub(super) recipe: Recipe,
    /// The rows of the level, before the step's filters.
    pub(super) unfiltered: Plan,
    /// The locations that pass the step's filters.
    pub(super) level: Level,
    /// The query of the level and then that of each input. They are kept so that their checks, such
    /// as coverage, can be run.
    pub(super) queries: Vec<Query>,
    pub(super) feeds: Vec<InputPlan>,
    pub(super) slots: Vec<(String, Slot)>,
    pub(super) outputs: Vec<Output>,
    pub(super) write: WriteOptions,
    /// The level in the text language.
    pub(super) level_text: String,
    /// The plan of the step's query, if it has one.
    pub(super) query: Option<Plan>,
    /// In the dry run of a pipeline, the tables that earlier steps would change.
    pub(super) changing: Vec<Name>,
}

/// Where to find the value of an input that the closure asks for by name.
pub(super) enum Slot {
    InputPlan(usize),
    Constant(Value),
    Path(PathPattern),
}

impl<'a> Job<'a> {
    /// Checks each of `steps` against the schema of `db`, and looks at the files that bear on it.
    pub(super) fn all(steps: &'a [Step], db: &Database, schema: &Schema) -> Result<Vec<Self>> {
        steps.iter().map(|step| Self::on(step, db, schema)).collect()
    }

    fn on(step: &'a Step, db: &Database, schema: &Schema) -> Result<Self> {
        let job = Self::new(step, schema)?;
        if !job.schema.watches_files() {
            return Ok(job);
        }
        let read = job.queries.iter().flat_map(|query| traced_tables(&query.plan));
        let tables = job.outputs.iter().map(|output| &output.table).chain(read);
        Self::new(step, &db.with_changed_files(job.schema.clone(), tables)?)
    }

    fn new(step: &'a Step, schema: &Schema) -> Result<Self> {
        let tables = step.outputs.iter().map(|output| named_table(schema, output));
        let (tables, name) = (tables.collect::<Result<Vec<_>>>(), step.name(schema));
        let job = tables.and_then(|tables| Self::checked(step, &name, &tables, schema));
        job.map_err(|error| error.context(format!("step '{name}'")).at(&step.place))
    }

    fn checked(step: &'a Step, name: &str, tables: &[Arc<Table>], schema: &Schema) -> Result<Self> {
        check_outputs(tables)?;
        check_label("name", name)?;
        check_label("version", &step.version)?;
        let rows = match &step.locations {
            LocationsFrom::Level { level, .. } => level.clone(),
            LocationsFrom::Parents => key_source(&tables[0], schema)?,
        };
        let (unfiltered, level_text) = (Query::new(&rows, schema)?.plan, rows.to_string());
        let picked = Query::new(&step.filters.iter().fold(rows, filtered), schema)?;
        let location: Vec<String> = unfiltered.heading().primary_key().map(Into::into).collect();
        if location.is_empty() {
            return Err(Error::new(
                ErrorKind::Operand,
                "the level has no key to tell locations by",
            ));
        }
        let (version, run) = (step.version.clone(), step.run.clone());
        let mut job = Self {
            step,
            schema: schema.clone(),
            recipe: Recipe { step: name.to_owned(), version, run, location, ..Recipe::default() },
            unfiltered,
            level_text,
            query: None,
            changing: Vec::new(),
            level: Level::new(&picked.plan),
            queries: vec![picked],
            feeds: Vec::new(),
            slots: Vec::new(),
            outputs: Vec::new(),
            write: step.run.iter().fold(WriteOptions::new(), |options, run| options.run(run)),
        };
        for argument in &step.arguments {
            job.add(argument).map_err(|error| {
                error.context(format!("input '{}'", argument.name)).at(&argument.place)
            })?;
        }
        for table in tables {
            job.write.check(table, schema)?;
            job.outputs.push(Output::new(table, job.key(), |name| job.constant(name))?);
        }
        if let Some(query) = &step.query {
            job.add_query(query).map_err(|error| error.context("its query"))?;
        }
        job.adopt_fingerprints();
        Ok(job)
    }

    /// Fingerprints the inputs as the step's stored results were, if a migration has changed them or
    /// they were stored in format 1.
    fn adopt_fingerprints(&mut self) {
        let (schema, recipes) =
            (&self.schema, Vec::from_iter(self.outputs.iter().map(|it| self.recipe_for(it))));
        let stored =
            self.outputs.iter().flat_map(|output| schema.recipes(&output.table).iter().rev());
        let stored = stored.map(|entry| &entry.recipe).filter(|old| old.step == self.recipe.step);
        let spells_lists = |old: &RecipeInput| {
            let heading = || Expr::parse(&old.rows)?.heading(schema);
            !old.digests && heading().is_ok_and(|heading| heading.has_lists_of_numbers())
        };
        let stored: Vec<&Recipe> = stored.collect();
        for feed in &mut self.feeds {
            let Some(input) = self.recipe.inputs.get_mut(&feed.name) else { continue };
            let mut layouts =
                stored.iter().filter_map(|old| old.inputs.get(&feed.name)?.layout.as_ref());
            input.layout = layouts.find(|layout| layout.suits(feed.rows.heading())).cloned();
            let equivalent =
                stored.iter().filter(|old| recipes.iter().any(|own| own.is_equivalent(old)));
            input.digests = input.digests
                && !equivalent.filter_map(|old| old.inputs.get(&feed.name)).any(spells_lists);
            *feed =
                InputPlan::new(&feed.name, input, feed.rows.clone(), feed.records.clone(), schema);
        }
    }

    /// The heading of a location's key.
    pub(super) fn key(&self) -> &Heading {
        self.level.all().heading()
    }

    pub(super) fn input_queries(&self) -> &[Query] {
        &self.queries[1..]
    }

    pub(super) fn recipe_for(&self, output: &Output) -> Recipe {
        let parameters = output.parameters.iter().map(|(position, value)| {
            (output.table.heading[*position].name().to_owned(), value.to_json())
        });
        Recipe { parameters: parameters.collect(), ..self.recipe.clone() }
    }

    /// For each output, what it must hold at a location to be up to date, given the recipes that
    /// `schema` knows.
    pub(super) fn goals(&self, schema: &Schema) -> Vec<OutputTable> {
        let goals = self.traced_outputs().map(|output| OutputTable {
            table: Arc::clone(&output.table),
            parameters: output.parameters.clone(),
            recipes: schema.equivalents(&output.table, &self.recipe_for(output)),
            changed: self.schema.changed_files.get(&output.table.name).cloned(),
            stale: None,
        });
        goals.collect()
    }

    /// The outputs, but for parts.
    pub(super) fn traced_outputs(&self) -> impl Iterator<Item = &Output> {
        self.outputs.iter().filter(|output| output.table.has_provenance())
    }

    /// A warning for each part of the master that is not an output, and so stays empty.
    pub(super) fn parts_left_out(&self) -> Vec<Warning> {
        let parts = self
            .schema
            .tables()
            .filter(|table| table.master.as_ref() == Some(&self.outputs[0].table.name));
        let left_out =
            parts.filter(|part| self.outputs.iter().all(|output| output.table.name != part.name));
        let warning = |part: &Table| {
            let message =
                format!("the step '{}' leaves the part '{}' empty", self.recipe.step, part.name);
            let detail = |error: Error| {
                error.about(part.name()).with_hint("name it with `output`, and return its rows too")
            };
            Warning::new(WarningKind::PartLeftOut, message)
                .with(|error| detail(error).at(&self.step.place))
        };
        left_out.map(warning).collect()
    }

    /// `error`, as the error of the step.
    pub(super) fn blame(&self, error: Error, db: &Database) -> Error {
        let error = self.schema.require_unmigrated(&db.schema()).err().unwrap_or(error);
        let error = self.queries.iter().fold(error, |error, query| query.blame(error));
        error.context(format!("step '{}'", self.recipe.step)).at(&self.step.place)
    }

    pub(super) fn constant(&self, wanted: &str) -> Option<&Value> {
        self.slots.iter().find_map(|(name, slot)| match slot {
            Slot::Constant(value) if name == wanted => Some(value),
            _ => None,
        })
    }

    fn add(&mut self, Argument { name, given, .. }: &Argument) -> Result<()> {
        check_label("name", name)?;
        if self.slots.iter().any(|(taken, _)| taken == name) {
            return Err(Error::new(ErrorKind::Ambiguous, "it is given twice").about(name));
        }
        let slot = match given {
            ArgumentKind::Constant(_)
                if self.step.swept.get(name).is_some() && self.key().position(name).is_some() =>
            {
                let error = Error::new(
                    ErrorKind::Parameter,
                    "it is in the key of the locations, and so cannot be swept",
                );
                return Err(error.about(name).with_hint("pick locations with `restrict`"));
            }
            ArgumentKind::Constant(value) => {
                let value = value.clone()?;
                self.recipe.constants.insert(name.clone(), value.to_json());
                Slot::Constant(value)
            }
            ArgumentKind::Sweep(_) => {
                return Err(Error::new(ErrorKind::Parameter, "it has no value").about(name));
            }
            ArgumentKind::Path { template, is_watched } => {
                self.recipe.paths.insert(name.clone(), template.clone());
                self.recipe.watched.extend(is_watched.then(|| name.clone()));
                Slot::Path(PathPattern::parse(template, self.key())?)
            }
            ArgumentKind::Rows(input) => {
                let checked = input.check(name, self.unfiltered.heading(), &self.schema)?;
                self.recipe.inputs.insert(name.clone(), checked.recipe_input);
                self.queries.push(checked.query);
                self.feeds.push(checked.feed);
                Slot::InputPlan(self.feeds.len() - 1)
            }
        };
        self.slots.push((name.clone(), slot));
        Ok(())
    }
}

impl Step {
    pub(super) fn name(&self, schema: &Schema) -> String {
        match (&self.locations, self.outputs.first()) {
            (LocationsFrom::Level { name, .. }, _) => name.clone(),
            (_, first) => first
                .map(|it| {
                    named_table(schema, it)
                        .map_or_else(|_| it.to_string(), |table| table.name().to_owned())
                })
                .unwrap_or_default(),
        }
    }

    /// The full names of the tables that the step reads, and of those that it writes. It finds what it
    /// can, and leaves any fault to the check of the step.
    pub(super) fn tables(&self, schema: &Schema) -> (Vec<Name>, Vec<Name>) {
        let outputs: Vec<_> =
            self.outputs.iter().filter_map(|output| named_table(schema, output).ok()).collect();
        let level = match &self.locations {
            LocationsFrom::Level { level, .. } => Some(level.clone()),
            LocationsFrom::Parents => {
                outputs.first().and_then(|table| key_source(table, schema).ok())
            }
        };
        let inputs = self.arguments.iter().flat_map(|argument| match &argument.given {
            ArgumentKind::Rows(input) => input.filtered_members().collect(),
            _ => Vec::new(),
        });
        let read = level
            .map(|level| self.filters.iter().fold(level, filtered))
            .into_iter()
            .chain(inputs)
            .chain(self.query.clone());
        let is_written = |table: &&Table| {
            outputs
                .iter()
                .any(|own| own.name == table.name || table.master.as_ref() == Some(&own.name))
        };
        let writes: Vec<Name> =
            schema.tables().filter(is_written).map(|table| table.name.clone()).collect();
        let mut reads: Vec<Name> = read.flat_map(|rows| tables_named(&rows, schema)).collect();
        reads.sort();
        reads.dedup();
        (reads, writes)
    }
}

fn filtered(input: Expr, Filter { cond, follows_foreign_keys, place }: &Filter) -> Expr {
    let op = match follows_foreign_keys {
        true => Op::Where { input, filter: cond.clone() },
        false => Op::Restrict { input, cond: cond.clone(), semantic_check: true },
    };
    Expr::new(op, place.clone())
}

fn check_label(what: &str, label: &str) -> Result<()> {
    if label.is_empty() || label.contains(char::is_control) {
        let message = format!("its {what} cannot be empty or hold a control character");
        return Err(Error::new(ErrorKind::Value, message).about(label));
    }
    Ok(())
}

/// Checks that the outputs are all variables, or else one computed or imported table and its parts.
fn check_outputs(tables: &[Arc<Table>]) -> Result<()> {
    let Some(first) = tables.first() else {
        return Err(Error::new(ErrorKind::Operand, "it has no output")
            .with_hint("name a variable with `output`"));
    };
    for (index, table) in tables.iter().enumerate() {
        let fits = match table.tier {
            Tier::Part => table.master.as_ref() == Some(&first.name),
            Tier::Computed | Tier::Imported => index == 0,
            _ => table.is_variable() && first.is_variable(),
        };
        if tables[..index].iter().any(|earlier| earlier.name == table.name) {
            return Err(table.operand_error("is an output twice"));
        }
        if !fits {
            return Err(table.operand_error("cannot be an output here").with_hint(
                "a step fills variables, or one computed or imported table and then its parts",
            ));
        }
    }
    Ok(())
}
