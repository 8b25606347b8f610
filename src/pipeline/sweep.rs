//! Sweeps, which run a step once for each combination of the values of some parameters.

use std::sync::Arc;

use super::Step;
use super::step::ArgumentKind;
use crate::database::{BatchConverter, Database, named_table};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Top, U};
use crate::limits;
use crate::schema::{Schema, Table};
use crate::value::{Key, Value};

impl Step {
    /// The plain steps that this one stands for. It is only itself unless it has a sweep.
    pub(super) fn variants(&self, db: &Database) -> Result<Vec<Self>> {
        let (schema, mut combinations) = (db.schema(), vec![Key::new()]);
        for argument in &self.arguments {
            let (name, ArgumentKind::Sweep(given)) = (&argument.name, &argument.given) else {
                continue;
            };
            let values = self.swept_values(name, given.clone(), db, &schema).and_then(|values| {
                limits::VARIANTS
                    .check(values.len().saturating_mul(combinations.len()))
                    .map(|()| values)
            });
            let values = values.map_err(|error| {
                error
                    .context(format!("sweep '{name}'"))
                    .context(format!("step '{}'", self.name(&schema)))
                    .at(&argument.place)
            })?;
            let extended = combinations
                .iter()
                .flat_map(|key| values.iter().map(|value| key.clone().with(name, value.clone())));
            combinations = extended.collect();
        }
        Ok(combinations.into_iter().map(|swept| self.variant(swept, &schema)).collect())
    }

    fn variant(&self, swept: Key, schema: &Schema) -> Self {
        let mut step = self.clone();
        for argument in &mut step.arguments {
            match (&mut argument.given, swept.get(&argument.name)) {
                (ArgumentKind::Sweep(_), Some(value)) => {
                    argument.given = ArgumentKind::Constant(Ok(value.clone()))
                }
                (ArgumentKind::Rows(input), _) => {
                    let own =
                        swept.iter().filter(|(name, _)| input.swept_by(name, schema).is_some());
                    *input = input.clone().at(own.collect());
                }
                _ => {}
            }
        }
        Self { swept, ..step }
    }

    /// The values of the parameter `name`, each once and in the type that the outputs give it.
    fn swept_values(
        &self,
        name: &str,
        given: Option<Result<Vec<Value>>>,
        db: &Database,
        schema: &Schema,
    ) -> Result<Vec<Value>> {
        let outputs = self
            .outputs
            .iter()
            .map(|output| named_table(schema, output))
            .collect::<Result<Vec<_>>>()?;
        let positions =
            outputs.iter().map(|table| position_in_key(table, name)).collect::<Result<Vec<_>>>()?;
        let mut values = Vec::new();
        for value in given.unwrap_or_else(|| self.existing_values(name, db, schema))? {
            let mut fitting = outputs.iter().zip(&positions);
            let value = fitting
                .try_fold(value, |value, (table, &at)| BatchConverter::of(table).fit(at, value))?;
            if !values.contains(&value) {
                limits::VARIANTS.check(values.len() + 1)?;
                values.push(value);
            }
        }
        Ok(values)
    }

    fn existing_values(&self, name: &str, db: &Database, schema: &Schema) -> Result<Vec<Value>> {
        let inputs = self.arguments.iter().filter_map(|argument| match &argument.given {
            ArgumentKind::Rows(input) => input.swept_by(name, schema),
            _ => None,
        });
        let query = self
            .query
            .iter()
            .filter(|it| it.heading(schema).is_ok_and(|heading| heading.position(name).is_some()));
        let holders: Vec<_> = inputs.chain(query.cloned()).collect();
        if holders.is_empty() {
            let error = Error::new(ErrorKind::Parameter, "no input has that parameter").about(name);
            return Err(error.with_hint("give its values with `sweep`"));
        }
        let values = holders.iter().map(|rows| (U([name]) & rows & Top::all()).fetch(db)?.rows());
        Ok(values
            .collect::<Result<Vec<_>>>()?
            .concat()
            .into_iter()
            .flat_map(|row| row.values)
            .collect())
    }
}

fn position_in_key(table: &Arc<Table>, name: &str) -> Result<usize> {
    table.heading.position(name).filter(|&at| at < table.record_key_len()).ok_or_else(|| {
        let message = format!(
            "the key of the output '{}' lacks it, so each value would overwrite the last",
            table.name
        );
        Error::new(ErrorKind::Parameter, message)
            .about(name)
            .with_hint("declare it above the dashes of that table")
    })
}
