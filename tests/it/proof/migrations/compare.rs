//! Comparing all that a database holds with the model.

use relata::{Database, Expr, Key, Value};
use serde_json::Value as Json;

use super::model::*;
use super::text::spelling;
use super::types::BYTES;
use crate::proof::trial::{Finding, require};

pub fn fetch(db: &Database, query: &str) -> Result<Vec<Key>, String> {
    let rows = Expr::parse(query).and_then(|expr| expr.fetch(db)?.rows());
    rows.map_err(|error| format!("{query} failed: {error}"))
}

/// A row in a spelling that tells all values apart, whatever the order of its attributes.
pub fn spelt(row: &Key) -> String {
    let is_known = |(name, _): &(&str, &Value)| *name != "saved_at";
    let values = row.iter().filter(is_known).map(|(name, value)| format!("{name}={value:?}"));
    sorted(values).join(" ")
}

fn same(what: &str, found: Vec<String>, wanted: Vec<String>) -> Finding {
    require(found == wanted, || format!("{what} is\n{found:#?}\nand should be\n{wanted:#?}"))
}

fn has_rows(db: &Database, query: &str, wanted: impl Iterator<Item = Key>) -> Finding {
    same(query, sorted(fetch(db, query)?.iter().map(spelt)), sorted(wanted.map(|it| spelt(&it))))
}

impl Model {
    pub fn named(&self, row: &Row) -> Key {
        row.iter().map(|(&column, value)| (&self.columns[column].name, value)).collect()
    }

    fn numbered(&self, table: usize, entry: &Entry) -> Vec<Key> {
        let rows =
            entry.whole_rows().enumerate().map(|(number, row)| match self.tables[table].tier {
                Tier::Tabular => self.named(&row).with("row", number as i64),
                _ => self.named(&row),
            });
        rows.collect()
    }

    pub fn is_in(&self, db: &Database) -> Finding {
        for at in 0..self.tables.len() {
            self.heading_is_in(db, at)?;
            self.table_is_in(db, at)?;
        }
        self.steps.iter().try_for_each(|step| self.results_are_in(db, step))?;
        for View { name, query } in &self.views {
            let found = fetch(db, name)?.into_iter();
            let found = found.map(|it| spelt(&it.iter().filter(|it| it.0 != "row").collect()));
            let wanted = self.answer(query).into_iter().map(|(_, row)| spelt(&self.named(&row)));
            same(name, sorted(found), sorted(wanted))?;
        }
        let violations = db.verify().map_err(|error| format!("verify failed: {error}"))?;
        require(violations.is_empty(), || format!("verify found {violations:?}"))
    }

    fn heading_is_in(&self, db: &Database, at: usize) -> Finding {
        let (name, key, schema) = (self.name(at), self.key(at), db.schema());
        let table = schema.table(&name).map_err(|error| error.to_string())?;
        let found = table.heading().attributes().iter().filter(|it| it.name() != "row").map(|it| {
            let ty = it.data_type().to_string().replace(' ', "");
            format!("{} {ty} {} {}", it.name(), it.is_key(), it.is_nullable())
        });
        let wanted = self.heading(at).into_iter().map(|it| {
            let (name, ty) = (&self.columns[it].name, spelling(&self.origin(it).ty));
            format!("{name} {ty} {} {}", key.contains(&it), self.is_nullable(at, it))
        });
        same(&format!("the heading of {name}"), found.collect(), wanted.collect())
    }

    fn table_is_in(&self, db: &Database, at: usize) -> Finding {
        let (name, table) = (self.name(at), &self.tables[at]);
        has_rows(db, &name, table.latest().flat_map(|(_, entry)| self.numbered(at, entry)))?;
        if !table.is_variable() {
            return Ok(());
        }
        let versions = table.entries.iter().flat_map(|entry| {
            self.numbered(at, entry).into_iter().map(|it| it.with("version", entry.version as i64))
        });
        has_rows(db, &format!("{name}.versions()"), versions)?;
        let history = table.entries.iter().map(|it| {
            self.named(&it.key).with("version", it.version as i64).with("saved_in", it.run)
        });
        has_rows(db, &format!("{name}.history()"), history)?;
        let runs = if self.chain.contains(&at) { &["b", "a"][..] } else { &["a"] };
        let chosen = table.latest().filter_map(|(_, latest)| {
            let versions = || table.entries.iter().rev().filter(|it| is_same(&it.key, &latest.key));
            runs.iter().find_map(|&run| versions().find(|it| it.run == run))
        });
        let chosen = chosen.flat_map(|entry| self.numbered(at, entry));
        has_rows(db, &format!("{name}.collections('best')"), chosen)
    }

    fn results_are_in(&self, db: &Database, step: &Step) -> Finding {
        let (name, table) = (self.name(step.output), &self.tables[step.output]);
        let stale = table.latest().filter(|(_, entry)| self.is_stale(step.output, entry));
        has_rows(db, &format!("{name}.stale()"), stale.map(|(_, it)| self.named(&it.key)))?;
        let found = fetch(db, &format!("{name}.provenance()"))?;
        require(found.len() == table.entries.len(), || format!("{name} has provenance {found:?}"))?;
        for entry in &table.entries {
            let mut key = self.named(&entry.key);
            if table.is_variable() {
                key = key.with("version", entry.version as i64);
            }
            let is_it = |row: &&Key| {
                spelt(&row.iter().filter(|it| key.get(it.0).is_some()).collect()) == spelt(&key)
            };
            let row = found.iter().find(is_it).ok_or(format!("{name} {key} has no provenance"))?;
            let versions: Json = row.get_as("input_versions").map_err(|error| error.to_string())?;
            let inputs = step.inputs.iter().zip(&entry.made.as_ref().unwrap().read).enumerate();
            for (number, (input, read)) in inputs {
                let are_listed = self.are_listed(input, read, &versions[format!("in{number}")]);
                require(are_listed, || format!("{name} {key} has the wrong versions: {row}"))?;
            }
        }
        Ok(())
    }

    /// Whether provenance lists the versions that were `read`, under the keys that they have now.
    fn are_listed(&self, input: &Input, read: &[usize], listed: &Json) -> bool {
        let table = &self.tables[input.query.table];
        if !table.is_variable() || input.query.shape != Shape::Whole || input.view.is_some() {
            return true;
        }
        let listed = match listed {
            Json::Array(all) => all.clone(),
            Json::Null => Vec::new(),
            version => vec![serde_json::json!({"version": version})],
        };
        let names =
            |listed: &Json, entry: &Entry| {
                let key = self.named(&entry.key).with("version", entry.version as i64);
                listed.as_object().unwrap().iter().all(|(name, json)| {
                    key.get(name).is_some_and(|value| is_spelling_of(json, value))
                })
            };
        let entries = || read.iter().map(|&at| &table.entries[at]);
        listed.len() == read.len()
            && listed.iter().all(|it| entries().any(|entry| names(it, entry)))
            && entries().all(|entry| listed.iter().any(|it| names(it, entry)))
    }

    /// When each version was saved and each result computed, which only the database knows.
    pub fn times(&self, db: &Database) -> Result<Vec<String>, String> {
        let variables = (0..self.tables.len()).filter(|&at| self.tables[at].is_variable());
        let saved = variables.map(|at| (at, "history", "saved_at"));
        let computed = self.steps.iter().map(|step| (step.output, "provenance", "computed_at"));
        let mut times = Vec::new();
        for (at, query, name) in saved.chain(computed) {
            let rows = fetch(db, &format!("{}.{query}()", self.name(at)))?;
            times.extend(rows.iter().map(|row| format!("{at} {name} {:?}", row.get(name))));
        }
        Ok(sorted(times))
    }
}

fn is_spelling_of(json: &Json, value: &Value) -> bool {
    let text = json.as_str().map_or_else(|| json.to_string(), str::to_owned);
    match value {
        Value::Text(own) => json.as_str() == Some(own),
        Value::Int(own) => !json.is_string() && text == own.to_string(),
        Value::Float(own) => {
            text.parse::<f64>().is_ok_and(|it| (it as f32).to_string() == (*own as f32).to_string())
        }
        Value::Decimal(own) => text.parse() == Ok(own.to_f64()),
        Value::DateTime(own) => text.replace(' ', "T").trim_end_matches('Z').parse() == Ok(*own),
        Value::Time(own) => text.parse() == Ok(*own),
        Value::Date(own) => text.parse() == Ok(*own),
        Value::Uuid(own) => text.parse() == Ok(*own),
        Value::Bool(own) => json.as_bool() == Some(*own),
        Value::Bytes(own) => BYTES.contains(&(own, &text)),
        _ => false,
    }
}
