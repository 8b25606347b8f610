//! The statements of a write of a few rows, whose values are written into them.

use chrono::NaiveDateTime;

use super::clauses::{columns, commas};
use crate::schema::{Attribute, Table};
use crate::sql::Syntax;
use crate::value::{Type, Value};

/// Some attributes by their positions, each with a value as the engine holds it.
pub(crate) type Values = [(usize, Value)];

#[derive(Clone, Copy)]
pub(crate) struct Direct<'a> {
    pub(crate) syntax: Syntax,
    pub(crate) table: &'a Table,
}

impl Direct<'_> {
    /// A query that gives a row if the table has one with these values.
    pub(crate) fn find(self, values: &Values) -> String {
        format!("SELECT 1 FROM {} WHERE {}", self.syntax.table(self.table), self.all_equal(values))
    }

    pub(crate) fn insert(self, rows: &[&Values]) -> String {
        let names = columns(self.syntax, self.table, 0..self.table.heading.len()).0.join(", ");
        let rows =
            rows.iter().map(|row| format!("({})", commas(row.iter().map(|it| self.literal(it)))));
        format!("INSERT INTO {} ({names}) VALUES {}", self.syntax.table(self.table), commas(rows))
    }

    pub(crate) fn update(self, changes: &Values, picked: &Values) -> String {
        let settings =
            commas(changes.iter().map(|it| format!("{} = {}", self.name(it), self.literal(it))));
        format!(
            "UPDATE {} SET {settings} WHERE {}",
            self.syntax.table(self.table),
            self.all_equal(picked)
        )
    }

    /// A query for the number of each version of a record, whether it is in `run`, and whether it
    /// has the record's values. A large value is compared by its digest.
    pub(crate) fn versions(self, record: &Values, run: &str) -> String {
        let (Self { syntax, table }, (key, values)) = (self, record.split_at(self.table.key_len()));
        let compared = values.iter().filter(|(at, _)| table.and_hidden(&[*at]).len() == 1);
        let same = compared
            .map(|it| format!("{} IS NOT DISTINCT FROM {}", self.name(it), self.literal(it)));
        format!(
            "SELECT {}, {} = {}, {} FROM {} WHERE {}",
            syntax.identifier(Table::VERSION),
            syntax.identifier(Table::SAVED_IN),
            syntax.string(run),
            all(same),
            syntax.history(table),
            self.all_equal(key),
        )
    }

    pub(crate) fn add_version(
        self,
        record: &Values,
        version: i64,
        run: &str,
        now: NaiveDateTime,
    ) -> String {
        let Self { syntax, table } = self;
        let stamps =
            [Table::VERSION, Table::SAVED_IN, Table::SAVED_AT].map(|name| syntax.identifier(name));
        let names = commas(record.iter().map(|it| self.name(it)).chain(stamps));
        let stamps = [
            version.to_string(),
            syntax.string(run),
            syntax.literal(&Value::DateTime(now), &Type::DateTime),
        ];
        let values = commas(record.iter().map(|it| self.literal(it)).chain(stamps));
        format!("INSERT INTO {} ({names}) VALUES ({values})", syntax.history(table))
    }

    fn all_equal(self, values: &Values) -> String {
        all(values.iter().map(|it| format!("{} = {}", self.name(it), self.literal(it))))
    }

    fn name(self, (position, _): &(usize, Value)) -> String {
        self.syntax.identifier(self.table.heading[*position].name())
    }

    fn literal(self, (position, value): &(usize, Value)) -> String {
        let Attribute { ty, .. } = &self.table.heading[*position];
        let literal = self.syntax.literal(value, ty);
        // The elements of a list would otherwise keep the type of their own literals.
        if matches!(value, Value::List(_)) {
            format!("CAST({literal} AS {})", self.syntax.type_name(ty))
        } else {
            literal
        }
    }
}

fn all(conditions: impl Iterator<Item = String>) -> String {
    conditions.reduce(|all, next| format!("{all} AND {next}")).unwrap_or_else(|| "TRUE".to_owned())
}
