//! The rows that stand in the definition of a lookup, such as `{side: 'L', label: 'left'}`.

use rustc_hash::FxHashSet;

use super::Word;
use super::cursor::Cursor;
use super::defaults::WrittenDefault;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::{DefaultValue, Table};
use crate::value::Key;

/// A row as it was written. Its values are spelt as defaults are.
pub(crate) struct WrittenRow(Vec<(Word, WrittenDefault)>);

impl WrittenRow {
    /// Reads the rest of a line that began with `{`.
    pub(super) fn read(line: &mut Cursor<'_>) -> Result<Self> {
        let cells = line.list("}", |line| {
            let name = line.name_or_string("the name of an attribute")?;
            line.require(":")?;
            Ok((name, WrittenDefault::read_in_row(line)?))
        })?;
        line.finish()?;
        Ok(Self(cells))
    }

    /// The row's values in the types of `table`, with the key first.
    fn meaning(&self, table: &Table) -> Result<Key> {
        let mut values = vec![None; table.heading.len()];
        for (name, written) in &self.0 {
            let position = table.heading.require(&name.text).map_err(|it| it.at(&name.place))?;
            let attribute = &table.heading[position];
            let value = written.value(&attribute.ty).map_err(|it| it.in_attribute(&name.text))?;
            if value.is_null() && !attribute.nullable {
                return Err(name.fault(format!("attribute '{}' cannot be NULL", name.text)));
            }
            if values[position].replace(value).is_some() {
                return Err(name.fault(format!("attribute '{}' is given twice", name.text)));
            }
        }
        let mut row = Key::new();
        for (position, value) in values.into_iter().enumerate() {
            let attribute = &table.heading[position];
            row = match (value, &table.columns[position].default) {
                (Some(value), _) => row.with(attribute.name(), value),
                (None, Some(DefaultValue::Value(value))) => row.with(attribute.name(), value),
                (None, Some(_)) if !attribute.in_key => row,
                (None, _) => return Err(self.fault(format!("lacks '{}'", attribute.name))),
            };
        }
        Ok(row)
    }

    fn fault(&self, fault: String) -> Error {
        Error::new(ErrorKind::Definition, format!("this row {fault}")).at(&self.0[0].0.place)
    }
}

/// Checks the rows of a definition against its table. In each, the key comes first.
pub(crate) fn resolve_rows(rows: &[WrittenRow], table: &Table) -> Result<Vec<Key>> {
    let mut keys = FxHashSet::default();
    let rows = rows.iter().map(|written| {
        let row = written.meaning(table)?;
        match keys.replace(row.leading(table.key_len())) {
            Some(key) => Err(written.fault(format!("repeats the key {key}"))),
            None => Ok(row),
        }
    });
    rows.collect()
}
