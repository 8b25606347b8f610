//! `relata insert`, `update` and `rekey`, which write values that are given as arguments.

use clap::Args;
use relata::{Attachment, Heading, Key, NdArray, Type, Value, WriteOptions};

use super::confirm::{Action, Confirmation};
use crate::arguments::{DatabaseArgs, QueryText, assignment, switch};
use crate::failure::{Failure, Outcome};
use crate::output::note;
use crate::text::{count_of, printable};

#[derive(Args)]
#[command(after_help = "Examples:
  relata insert lab.duckdb Subject subject=7 born=1961-04-12
  relata insert lab.duckdb Speed subject=7 trial=1 value=1.25 --run rerun")]
pub struct Insert {
    #[command(flatten)]
    db: DatabaseArgs,
    /// The table or variable
    table: String,
    #[command(flatten)]
    values: Assignments,
    /// Save a variable to this run
    #[arg(long, value_name = "NAME")]
    run: Option<String>,
    /// Do nothing if the primary key is already there
    #[arg(long)]
    skip_duplicates: bool,
    /// Update the row if its primary key is already there
    #[arg(long, conflicts_with = "skip_duplicates")]
    replace: bool,
}

impl Insert {
    pub fn run(self) -> Outcome {
        let database = self.db.open_for_writing()?;
        let schema = database.schema();
        let table = schema.table(&self.table)?;
        let row = [self.values.read(table.heading())?];
        let mut options = self.run.iter().fold(WriteOptions::new(), WriteOptions::run);
        options = switch(options, self.skip_duplicates, WriteOptions::skip_duplicates);
        options = switch(options, self.replace, WriteOptions::replace);
        let is_variable = table.tier().is_variable();
        let report = match is_variable {
            true => database.save_with(table.name(), row, &options)?,
            false => database.insert_with(table.name(), row, &options)?,
        };
        note(match (report.written(), report.generated().next()) {
            _ if report.replaced() > 0 => "replaced 1 row".to_owned(),
            (0, _) => "nothing changed".to_owned(),
            _ if is_variable => "saved 1 record".to_owned(),
            (_, Some(number)) => format!("inserted 1 row, with the number {number}"),
            (_, None) => "inserted 1 row".to_owned(),
        });
        Ok(())
    }
}

#[derive(Args)]
#[command(after_help = r#"Example:
  relata update lab.duckdb 'Subject & {"subject": 7}' cohort=patient note=null"#)]
pub struct Update {
    #[command(flatten)]
    db: DatabaseArgs,
    #[command(flatten)]
    query: QueryText,
    #[command(flatten)]
    values: Assignments,
}

impl Update {
    pub fn run(self) -> Outcome {
        let rows = self.query.parse()?;
        let database = self.db.open_for_writing()?;
        self.query.heed(&rows, &database)?;
        let values = self.values.read(&rows.heading(&database.schema())?)?;
        note(format!("updated {}", count_of(database.update(&rows, values)?, "row")));
        Ok(())
    }
}

#[derive(Args)]
#[command(after_help = r#"Examples:
  relata rekey lab.duckdb 'Subject & {"subject": 7}' subject=17
  relata rekey lab.duckdb 'Session & {"session": "psot"}' session=post --yes"#)]
pub struct Rekey {
    #[command(flatten)]
    db: DatabaseArgs,
    #[command(flatten)]
    query: QueryText,
    #[command(flatten)]
    values: Assignments,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl Rekey {
    pub fn run(self) -> Outcome {
        let rows = self.query.parse()?;
        let database = self.db.open_for_writing()?;
        self.query.heed(&rows, &database)?;
        let values = self.values.read(&rows.heading(&database.schema())?)?;
        let rekeying = database.preview_rekey(&rows, &values)?;
        if !rekeying.is_empty() {
            let action = Action { verb: "rekey", done: "changed" };
            self.confirmation.apply(&database, action, &rekeying, |transaction| {
                transaction.rekey(&rows, &values)
            })?;
        }
        note(format!("rekeyed {}", count_of(rekeying.rows(), "row")));
        Ok(())
    }
}

#[derive(Args)]
struct Assignments {
    /// An attribute and its value, which is read by the attribute's type. null is NULL, and
    /// 'null' in single quotes is that word. An attachment is the path of a file, and an array may
    /// be that of a .npy file
    #[arg(value_name = "NAME=VALUE", value_parser = assignment, required = true)]
    pairs: Vec<(String, String)>,
}

impl Assignments {
    fn read(&self, heading: &Heading) -> Outcome<Key> {
        let mut row = Key::new();
        for (name, text) in &self.pairs {
            if row.get(name).is_some() {
                return Err(Failure::WrongCall(format!("{name:?} is given two values")));
            }
            let value = match (heading.attribute(name), text.as_str()) {
                // The library refuses an unknown name, and suggests a known one.
                (None, _) | (_, "null") => Ok(Value::Null),
                (Some(attribute), "'null'") => Value::parse("null", attribute.data_type()),
                (Some(attribute), text) => read_value(text, attribute.data_type()),
            };
            let refusal =
                |error| Failure::refused(format!("attribute '{}': {error}", printable(name)));
            row = row.with(name, value.map_err(refusal)?);
        }
        Ok(row)
    }
}

/// Reads a value, or the file that is named in the place of an attachment or an array.
fn read_value(text: &str, ty: &Type) -> relata::Result<Value> {
    Ok(match ty {
        Type::Stored(content, _) => read_value(text, content)?,
        Type::Attach => Attachment::read(text)?.into(),
        Type::NdArray(_) if text.ends_with(".npy") => {
            NdArray::from_npy(Attachment::read(text)?.contents())?.into()
        }
        _ => Value::parse(text, ty)?,
    })
}
