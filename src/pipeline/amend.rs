//! Changing what a database says of a step's locations, without computing them.

use serde_json::json;

use super::Step;
use super::job::Job;
use crate::database::{Database, Failure, Transaction, host, now};
use crate::error::{Error, ErrorKind, Result};
use crate::schema::Table;
use crate::value::members::Members;
use crate::value::{Key, Type, Value};

/// The member of the input versions that says when a result was accepted.
const ACCEPTED: &str = "_accepted";

impl Step {
    /// Marks the stale results at the step's locations as up to date, without computing them, and
    /// returns their number. Choose the locations with [`restrict`](Self::restrict).
    ///
    /// Their `input_versions` go on naming what was read, and gain the member `_accepted`. A result
    /// that lacks an input stays stale, and so does one that rests on a stale record.
    ///
    /// # Errors
    ///
    /// If the step does not suit the schema or the database fails.
    pub fn accept(&self, db: &Database) -> Result<u64> {
        self.amend(db, |job, tx| job.supersede(tx).and_then(|()| accept(job, tx)))
    }

    /// Keeps every run from computing the step's locations, and returns their number. Choose them
    /// with [`restrict`](Self::restrict). [`Expr::failures`](crate::Expr::failures) lists them.
    ///
    /// # Errors
    ///
    /// If `reason` is empty, the step does not suit the schema, or the database fails.
    pub fn set_aside(&self, db: &Database, reason: &str) -> Result<u64> {
        if Value::from(reason).fit(&Type::Text).is_err() || reason.is_empty() {
            return Err(Error::new(
                ErrorKind::Value,
                "a reason cannot be empty or hold the NUL character",
            ));
        }
        self.amend(db, |job, tx| {
            tx.require_newest_format().and_then(|()| set_reason(job, tx, Some(reason)))
        })
    }

    /// Undoes [`set_aside`](Self::set_aside) at the step's locations, and returns at how many it did.
    ///
    /// # Errors
    ///
    /// If the step does not suit the schema or the database fails.
    pub fn take_up(&self, db: &Database) -> Result<u64> {
        self.amend(db, |job, tx| set_reason(job, tx, None))
    }

    fn amend(
        &self,
        db: &Database,
        work: impl Fn(&Job<'_>, &Transaction) -> Result<u64>,
    ) -> Result<u64> {
        let variants = self.variants(db)?;
        let jobs = Job::all(&variants, db, &db.schema())?;
        db.transaction(|tx| {
            let amend = |job: &Job<'_>| {
                job.queries.iter().try_for_each(|query| db.warnings.apply(&query.warnings))?;
                let count =
                    tx.hold_inputs(&job.queries, usize::MAX).and_then(|()| work(job, tx))?;
                job.schema.require_unmigrated(&tx.schema()).map(|()| count)
            };
            jobs.iter().map(|job| amend(job).map_err(|error| job.blame(error, db))).sum()
        })
    }
}

fn accept(job: &Job<'_>, tx: &Transaction) -> Result<u64> {
    let (schema, time, mut count) = (tx.schema(), Value::from(now()).to_json(), 0);
    for (output, goal) in job.traced_outputs().zip(job.goals(&schema)) {
        let (table, recipe) =
            (&output.table, tx.recipe_number(&output.table, &job.recipe_for(output))?);
        count +=
            tx.amend_provenance(table, &goal.outdated(job.level.all(), &job.feeds)?, |entry| {
                let (number, text): (i32, String) =
                    (entry.get_as(Table::RECIPE)?, entry.get_as(Table::INPUT_VERSIONS)?);
                let made_by = schema.recipes(table).iter().find(|filed| filed.number == number);
                let old: Members<'_> = serde_json::from_str(&text).unwrap_or(Members(Vec::new()));
                // A result that is accepted again was still computed by its first version.
                let first = old
                    .get(ACCEPTED)
                    .and_then(|it| serde_json::from_str::<serde_json::Value>(it).ok());
                let version = first.map_or(json!(made_by.map(|it| &it.recipe.version)), |it| {
                    it["computed_by_version"].clone()
                });
                let mut new = vec![(
                    ACCEPTED.to_owned(),
                    json!({"at": time, "computed_by_version": version}).to_string(),
                )];
                let location: Key = job.key().names().map(|name| (name, &entry[name])).collect();
                for file in job.watched_files(&location) {
                    new.push(file.map(|(name, state)| (name.clone(), json!(state).to_string()))?);
                }
                let kept =
                    old.0.into_iter().filter(|(name, _)| new.iter().all(|(own, _)| own != name));
                let versions = Members(
                    kept.chain(new.iter().map(|(name, text)| (name.clone(), text.as_str())))
                        .collect(),
                );
                let fingerprint = entry.values[entry.len() - 1].clone();
                let entry =
                    entry.clone().with(Table::FINGERPRINT, fingerprint).with(Table::RECIPE, recipe);
                Ok(entry.with(Table::INPUT_VERSIONS, versions.to_string()).values)
            })?;
    }
    Ok(count)
}

/// Gives the job's locations a reason to be set aside, or takes it away. Returns how many have or had one.
fn set_reason(job: &Job<'_>, tx: &Transaction, reason: Option<&str>) -> Result<u64> {
    let (keys, mut count) = (tx.rows(job.level.all())?.rows()?, 0);
    for output in job.traced_outputs() {
        let recipe = tx.recipe_number(&output.table, &job.recipe_for(output))?;
        tx.note_level(&output.table, &job.recipe.step, &job.level_text)?;
        let unfailed = Failure {
            step: job.recipe.step.clone(),
            recipe,
            host: host(),
            time: now(),
            ..Failure::default()
        };
        count = 0;
        tx.amend_failures(&output.table, &output.sites(&keys), |_, entry| {
            count += u64::from(reason.is_some() || entry.reason.is_some());
            if entry.messages.is_empty() {
                *entry = Failure { site: entry.site.clone(), ..unfailed.clone() };
            }
            entry.reason = reason.map(Into::into);
        })?;
    }
    Ok(count)
}
