//! Restriction by keys and rows: one, a list, or an Arrow batch.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, RecordBatch};
use rustc_hash::FxHashMap;

use super::{Lowering, Reach, about_attribute, distinct};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind, quoted_list};
use crate::expr::{Comparison, Cond, Test};
use crate::plan::scalar::{Scalar, doubts, value_as};
use crate::plan::{Pair, Plan, Predicate};
use crate::schema::{Attribute, Heading};
use crate::value::{Key, Name, Type, Value, arrays};

/// With this many keys or more, a join with a table of them is faster than a series of ORs.
const MANY_KEYS: usize = 8;
/// With this many values of one attribute or more, a join is faster than an `IN` list.
const MANY_VALUES: usize = 200;

/// Tests for equality as a key does, where a NULL value asks for the rows that are NULL.
pub(in crate::plan) fn equals(column: Scalar, value: &Value) -> Result<Scalar> {
    match value {
        Value::Null => Ok(column.is_null()),
        value => Scalar::compare(Comparison::Eq, column, Scalar::literal(value.clone())?),
    }
}

impl Lowering<'_, '_> {
    pub(super) fn key(&mut self, key: &Key) -> Result<Predicate> {
        let used = self.applicable(&key.names, key.fetched)?;
        self.doubt_keys(&used, &[key]);
        self.any_row(&used, 1, |_, index| Ok(key.values[index].clone()))
    }

    pub(super) fn batch(&mut self, rows: &RecordBatch, fetched: bool) -> Result<Predicate> {
        let names: Vec<Name> =
            rows.schema().fields().iter().map(|field| field.name().as_str().into()).collect();
        let used = self.applicable(&names, fetched)?;
        let heading = self.target.operand().heading().clone();
        let is_ready = |pair: &Pair| {
            let (ty, column) = (&heading[pair.left].ty, rows.column(pair.right));
            (ty.is_integer() || ty.is_float() || ty.is_text() || *ty == Type::Date)
                && *column.data_type() == ty.arrow()
                && !ty.is_opaque()
                && arrays::fit(column, ty).is_ok()
        };
        if rows.num_rows() >= MANY_VALUES && !used.is_empty() && used.iter().all(is_ready) {
            return self.in_table(
                &used,
                used.iter().map(|pair| rows.column(pair.right).clone()).collect(),
            );
        }
        self.any_row(&used, rows.num_rows(), |row, index| {
            let holds_json =
                |pair: &Pair| pair.right == index && heading[pair.left].ty == Type::Json;
            let ty = if used.iter().any(holds_json) { &Type::Json } else { &Type::Unknown };
            arrays::value_at(rows.column(index), row, ty)
        })
    }

    /// Lowers an OR. Keys that have the same attribute names are looked up together.
    pub(super) fn any(&mut self, members: &[Cond]) -> Result<Predicate> {
        let mut alternatives = Vec::new();
        let mut shapes: Vec<Vec<&Key>> = Vec::new();
        let mut shape_of = FxHashMap::default();
        for member in distinct(members) {
            match &*member.0 {
                Test::Key(key) if self.means_equality(key) => {
                    let shape = *shape_of.entry((&key.names, key.fetched)).or_insert(shapes.len());
                    shapes.resize_with(shapes.len().max(shape + 1), Vec::new);
                    shapes[shape].push(key);
                }
                _ => alternatives.push(self.lower(member)?),
            }
        }
        for keys in shapes {
            let used = self.applicable(&keys[0].names, keys[0].fetched)?;
            self.doubt_keys(&used, &keys);
            let value = |row: usize, index: usize| Ok(keys[row].values[index].clone());
            alternatives.push(self.any_row(&used, keys.len(), value)?);
        }
        Ok(Predicate::any(alternatives))
    }

    /// Warns of what is doubtful in hand-written keys that have the same names.
    fn doubt_keys(&mut self, used: &[Pair], keys: &[&Key]) {
        let Some(first) = keys.first().filter(|key| !key.fetched && !key.is_empty()) else {
            return;
        };
        let heading = self.target.operand().heading();
        if used.is_empty() {
            let names = quoted_list(&*first.names);
            let message = format!("the operand has none of {names}, so every row matches this key");
            let hint = "restrict the table that has them, and restrict by that: A & (B & key)";
            let warning = Warning::new(WarningKind::IdleKey, message);
            self.planner
                .warnings
                .push(warning.with(|it| it.about(&*first.names[0]).with_hint(hint)));
        }
        for pair in used.iter().filter(|pair| doubts::may_arise(&heading[pair.left].ty)) {
            let doubt =
                |key: &&Key| doubts::about_value(&heading[pair.left].ty, &key.values[pair.right]);
            self.planner.warnings.extend(keys.iter().filter_map(doubt));
        }
    }

    /// Whether `key` only tests for equality. Under `where`, a key that was not fetched is an
    /// object filter, which may mean more.
    fn means_equality(&self, key: &Key) -> bool {
        let heading = self.target.operand().heading();
        let is_plain = |(name, value): (&str, &Value)| {
            heading.attribute(name).is_some_and(|own| !matches!(own.ty, Type::Json | Type::Date))
                && !matches!(value, Value::Json(_) | Value::List(_))
        };
        self.reach != Reach::Graph
            || key.fetched
            || (!self.target.has_records() && key.iter().all(is_plain))
    }

    /// Pairs the operand's columns with their positions in `names`. Names that the operand lacks
    /// are ignored where that is safe.
    fn applicable(&mut self, names: &[Name], fetched: bool) -> Result<Vec<Pair>> {
        let mut used = Vec::with_capacity(names.len());
        for (index, name) in names.iter().enumerate() {
            match self.target.operand().heading().position(name) {
                Some(position) => used.push(Pair::new(position, index)),
                None if fetched => {}
                None => self.may_ignore(name)?,
            }
        }
        if used.is_empty() && self.planner.writing {
            return Err(applies_to_nothing(names));
        }
        Ok(used)
    }

    /// Checks that a name which the operand lacks can be ignored. A finer key may restrict a
    /// coarser table, but a misspelt name must not select every row.
    fn may_ignore(&mut self, name: &str) -> Result<()> {
        let schema = self.planner.schema;
        let levels = self.target.levels(schema)?;
        if !schema.has_attribute(name) {
            return Err(Error::unknown("attribute", name, levels.target().names()));
        }
        let Some((_, owner)) =
            levels.iter().find(|(_, level)| level.table.heading.position(name).is_some())
        else {
            return Ok(());
        };
        let message =
            format!("the operand has no attribute '{name}', though {} has", owner.table.name);
        Err(Error::new(ErrorKind::UnknownName, message).about(name).with_hint(format!(
            "& sees only the operand; where({{\"{name}\": ...}}) follows foreign keys"
        )))
    }

    /// Holds where the operand equals one of `count` rows, whose cells `value` gives.
    fn any_row(
        &mut self,
        used: &[Pair],
        count: usize,
        value: impl Fn(usize, usize) -> Result<Value>,
    ) -> Result<Predicate> {
        let operand = self.target.operand().clone();
        let name = |pair: &Pair| operand.heading()[pair.left].name();
        let equal_row = |row: usize| {
            let tests = used.iter().map(|pair| {
                let test = equals(operand.column(pair.left), &value(row, pair.right)?);
                test.map_err(|error| about_attribute(error, name(pair)))
            });
            tests.collect::<Result<_>>().map(Scalar::all)
        };
        let test = match used {
            [] => Scalar::constant(count > 0),
            [only] if (2..MANY_VALUES).contains(&count) => {
                let values = (0..count).map(|row| value(row, only.right)).collect::<Result<_>>()?;
                operand
                    .column(only.left)
                    .is_in(values)
                    .map_err(|error| about_attribute(error, name(only)))?
            }
            _ if count < MANY_KEYS
                || used.iter().any(|pair| operand.heading()[pair.left].ty == Type::Unknown) =>
            {
                Scalar::any((0..count).map(equal_row).collect::<Result<_>>()?)
            }
            _ => return self.in_table(used, typed_columns(operand.heading(), used, count, value)?),
        };
        Ok(self.target.test(test))
    }

    /// Holds where the operand equals a row of `columns`, which have its types.
    fn in_table(&mut self, used: &[Pair], columns: Vec<ArrayRef>) -> Result<Predicate> {
        if columns[0].is_empty() {
            return Ok(Predicate::constant(false));
        }
        let own = self.target.operand().heading();
        let attributes = used.iter().zip(&columns).map(|(pair, column)| Attribute {
            nullable: column.null_count() > 0,
            in_key: false,
            ..own[pair.left].clone()
        });
        let heading = Heading::new(attributes);
        let on = used.iter().enumerate().map(|(right, pair)| Pair {
            right,
            nulls_match: heading[right].nullable,
            ..*pair
        });
        let on = on.collect();
        let rows = RecordBatch::try_from_iter(heading.names().zip(columns))
            .map_err(arrays::arrow_error)?;
        Ok(self.target.by_record(Predicate::matches(&Plan::values(heading, rows), on)))
    }
}

/// Converts the rows to arrays of the operand's types, leaving out the rows that no stored value
/// could equal.
fn typed_columns(
    heading: &Heading,
    used: &[Pair],
    count: usize,
    value: impl Fn(usize, usize) -> Result<Value>,
) -> Result<Vec<ArrayRef>> {
    let mut cells = Vec::with_capacity(count * used.len());
    for row in 0..count {
        let start = cells.len();
        for pair in used {
            let Attribute { name, ty, .. } = &heading[pair.left];
            cells.extend(match value(row, pair.right)? {
                Value::Null => Some(Value::Null),
                given => value_as(&given, ty).map_err(|error| about_attribute(error, name))?,
            });
        }
        if cells.len() - start < used.len() {
            cells.truncate(start);
        }
    }
    let column = |(index, pair): (usize, &Pair)| {
        arrays::build(cells.iter().skip(index).step_by(used.len()), &heading[pair.left].ty)
    };
    used.iter().enumerate().map(column).collect()
}

pub(super) fn applies_to_nothing(names: &[Arc<str>]) -> Error {
    let message = match names {
        [] => "an empty key would select every row to be changed".to_owned(),
        names => {
            format!("the table has none of {}, so every row would be changed", quoted_list(names))
        }
    };
    Error::new(ErrorKind::Operand, message).with_hint("to change every row, name the table alone")
}
