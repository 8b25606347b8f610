//! Steps whose computation is a query, which runs inside the engine.

use super::job::Job;
use super::loaded::Chunk;
use super::output::{Origin, Output};
use super::pending::Pending;
use super::save::adopt;
use crate::database::{BatchConverter, Transaction};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Attrs, Expr};
use crate::plan::Query;
use crate::plan::provenance::{InputPlan, TableRead, output_rows, readings, views_in};
use crate::schema::{Heading, Recipe, RecipeInput, Tier};
use crate::value::Key;

impl Job<'_> {
    /// Makes `query` the job's computation, with an input for each table that it reads.
    pub(super) fn add_query(&mut self, query: &Expr) -> Result<()> {
        let [output] = &self.outputs[..] else {
            return Err(Error::new(ErrorKind::Operand, "it can fill only one output"));
        };
        if !self.recipe.watched.is_empty() {
            return Err(Error::new(ErrorKind::Operand, "it cannot watch a file"));
        }
        let whole = self.with_constants(query.clone())?;
        let unpicked = Query::new(&whole, &self.schema)?.plan;
        let parameters = output.parameter_values();
        let picked: Key = parameters
            .iter()
            .filter(|(name, _)| unpicked.heading().position(name).is_some())
            .collect();
        let rows = if picked.is_empty() { whole } else { whole & picked.clone() };
        let on = check_suits(unpicked.heading(), self.key(), output)?;
        let (names, many): (Vec<&str>, _) = (
            on.iter().map(String::as_str).chain(picked.iter().map(|it| it.0)).collect(),
            output.many,
        );

        for (TableRead { table, is_history, on }, number) in
            readings(&unpicked, &names)?.into_iter().zip(1..)
        {
            let read = if is_history {
                Expr::table(table.name()).history()
            } else {
                Expr::table(table.name())
            };
            let fixed: Key =
                picked.iter().filter(|(name, _)| on.iter().any(|own| own == name)).collect();
            let on = on.into_iter().filter(|name| fixed.get(name).is_none()).collect();
            self.add_read(
                format!("table{number}"),
                &if fixed.is_empty() { read } else { read & fixed },
                on,
                true,
            )?;
        }
        // A location for which the query has no row lacks this input.
        if !many {
            self.add_read(Recipe::QUERY.to_owned(), &rows.proj(Attrs::new()), on, false)?;
        }
        let (text, query) = (rows.to_string(), Query::new(&rows, &self.schema)?);
        (self.recipe.views, self.recipe.query) = (views_in(&text, &self.schema)?, Some(text));
        self.query = Some(query.plan.clone());
        self.queries.push(query);
        Ok(())
    }

    /// `query`, with the step's constants bound to its placeholders.
    fn with_constants(&self, mut query: Expr) -> Result<Expr> {
        let mut unused = self.recipe.constants.clone();
        while let Err(error) = query.heading(&self.schema) {
            let name = error.culprit().filter(|name| {
                error.kind() == ErrorKind::Parameter && unused.remove(*name).is_some()
            });
            let Some((name, value)) = name.and_then(|name| Some((name, self.constant(name)?)))
            else {
                return Err(error);
            };
            query = query.bind(name, value.clone());
        }
        Ok(query)
    }

    fn add_read(
        &mut self,
        name: String,
        rows: &Expr,
        on: Vec<String>,
        optional: bool,
    ) -> Result<()> {
        let query = Query::new(rows, &self.schema)?;
        let digests = query.plan.heading().has_lists_of_numbers();
        let input = RecipeInput {
            rows: rows.to_string(),
            on,
            records: None,
            optional,
            layout: None,
            digests,
        };
        self.feeds.push(InputPlan::new(&name, &input, query.plan, None, &self.schema));
        match self.recipe.inputs.insert(name.clone(), input) {
            Some(_) => Err(Error::new(
                ErrorKind::Ambiguous,
                format!("it needs the name '{name}', which an input has"),
            )
            .about(name)),
            None => Ok(()),
        }
    }
}

/// Checks that a query with this heading can fill `output`. Returns the attributes that it shares
/// with the key of the locations.
fn check_suits(query: &Heading, location: &Heading, output: &Output) -> Result<Vec<String>> {
    let (table, mut on) = (&output.table, Vec::new());
    for theirs in query.attributes() {
        let name = theirs.name();
        let refusal = |kind, fault: &str, hint: &str| {
            Err(Error::new(kind, format!("its '{name}' {fault}")).about(name).with_hint(hint))
        };
        match table.heading.position(name).map(|at| output.origins[at]) {
            Some(Origin::Location(own)) if location[own].is_homologous(theirs) => {
                on.push(name.to_owned())
            }
            Some(Origin::Location(_)) => {
                return refusal(
                    ErrorKind::Namesake,
                    "is unrelated to that of the locations",
                    "rename it with proj",
                );
            }
            Some(Origin::Returned(_)) | None if theirs.in_key && !output.many => {
                return refusal(
                    ErrorKind::Level,
                    "is in its key, so a location could get several rows",
                    "aggregate it: Level.aggr(...)",
                );
            }
            None if !(theirs.in_key && table.tier == Tier::Tabular) => {
                return refusal(
                    ErrorKind::UnknownName,
                    &format!("is no attribute of '{}'", table.name),
                    "rename it or leave it out with proj",
                );
            }
            _ => {}
        }
    }
    let converter = BatchConverter::of(table);
    let mut left_out =
        output.open.iter().filter(|&&at| query.position(table.heading[at].name()).is_none());
    left_out.try_for_each(|&at| converter.default(at).map(drop)).map(|()| on)
}

/// Computes and saves the results at some locations, with their provenance.
pub(super) fn save(job: &Job<'_>, pending: Pending, tx: &Transaction) -> Result<()> {
    let (Some(query), output) = (&job.query, &job.outputs[0]) else { return Ok(()) };
    let (table, locations) = (&output.table, job.level.given(pending.keys.clone()));
    // The fingerprints and the results must come from the same rows.
    tx.hold_inputs(job.input_queries(), pending.len())?;
    let chunk = Chunk::load(job, pending, &mut |plan| tx.rows(plan))?;
    let mut loader = tx.loader(&table.name, &job.write)?;
    loader.push_plan(&output_rows(query, &locations, table, &output.parameters)?)?;
    if table.tier == Tier::Tabular {
        let empty = tx.rows(&locations.without_rows_in(query)?)?.rows()?;
        loader.push_empty(empty.into_iter().map(|key| output.record_at(key)))?;
    }
    let (written, all) = (loader.finish()?, Vec::from_iter(0..chunk.pending.len() as u32));
    if !output.may_lack_rows() && written.written() + written.skipped() < all.len() as u64 {
        return Err(Error::new(
            ErrorKind::Value,
            "the query no longer has a row for this location",
        ));
    }
    adopt(job, &chunk, &all, &[], tx)
}
