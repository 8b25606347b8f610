//! Object filters: `{"price_lt": 6, "supplier": {"rating": 5}, "orders_none": {}}`.

use std::slice;
use std::sync::Arc;

use serde_json::Value as Json;

use super::keys::applies_to_nothing;
use super::names::snake_case;
use super::relations::{self, Kind, Relation};
use super::suffix::{self, Suffix, unpack};
use super::target::Target;
use super::{Lowering, about_attribute};
use crate::error::{Error, ErrorKind, Result};
use crate::plan::scalar::{Scalar, doubts};
use crate::plan::{Pair, Plan, Predicate};
use crate::schema::{Positions, Table};
use crate::shared::deeper;
use crate::value::{Key, Value};

impl<'s> Lowering<'_, 's> {
    pub(super) fn object(&mut self, object: &Key) -> Result<Predicate> {
        if object.names.is_empty() && self.planner.writing {
            return Err(applies_to_nothing(&[]));
        }
        let entries = object.iter().map(|(key, value)| self.entry(key, &unpack(value)));
        let entries = entries.collect::<Result<Vec<_>>>();
        entries.map(Predicate::all).map_err(|error| at_path(error, &self.object_path))
    }

    /// Lowers a nested filter. An object is an AND of its entries, and an array is an OR of
    /// filters. `key` is the entry that holds the filter, for messages.
    fn filter(&mut self, key: &str, filter: &Value) -> Result<Predicate> {
        match filter {
            Value::Json(Json::Object(entries)) => {
                let entries =
                    entries.iter().map(|(key, value)| self.entry(key, &suffix::from_json(value)));
                Ok(Predicate::all(entries.collect::<Result<Vec<_>>>()?))
            }
            Value::List(filters) => Ok(Predicate::any(self.filters(key, filters)?)),
            other => {
                let message = format!("'{key}' takes a filter or an array of filters, not {other}");
                Err(Error::new(ErrorKind::Type, message).about(key))
            }
        }
    }

    fn filters(&mut self, key: &str, filters: &[Value]) -> Result<Vec<Predicate>> {
        filters.iter().map(|filter| self.filter(key, filter)).collect()
    }

    fn entry(&mut self, key: &str, value: &Value) -> Result<Predicate> {
        self.planner.count_node()?;
        self.object_path.push(key.to_owned());
        let predicate = deeper(|| match (key, value) {
            ("and", Value::List(filters)) => Ok(Predicate::all(self.filters(key, filters)?)),
            ("and" | "or", _) => self.filter(key, value),
            ("not", _) => Ok(self.filter(key, value)?.not()),
            _ => match key.split_once('.') {
                Some((parent, rest)) => self.dotted(parent, rest, value),
                None => self.field(key, value),
            },
        })?;
        self.object_path.pop();
        Ok(predicate)
    }

    fn dotted(&mut self, parent: &str, rest: &str, value: &Value) -> Result<Predicate> {
        crate::limits::NESTING.check(rest.matches('.').count())?;
        match self.relation(&snake_case(parent))? {
            Some(relation @ Relation { kind: Kind::Parent(_), .. }) => {
                self.related(&relation, |inner| inner.entry(rest, value))
            }
            _ => Err(Error::new(
                ErrorKind::UnknownName,
                format!("'{parent}' is not a parent, so a dot cannot follow it"),
            )
            .about(parent)
            .with_hint(format!(
                "for children or a JSON column, nest: {{\"{parent}\": {{\"{rest}\": ...}}}}"
            ))),
        }
    }

    /// Lowers an entry that names an attribute or a relation. A whole name wins over a name with a
    /// suffix, and the target's own attribute wins over one in a table above it.
    fn field(&mut self, key: &str, value: &Value) -> Result<Predicate> {
        let split = suffix::split(key, self.modifiers.options.delimiter);
        let readings = [Some((key, Suffix::Equal)), split].into_iter().flatten();
        let spellings = readings
            .flat_map(|(name, suffix)| [(name.to_owned(), suffix), (snake_case(name), suffix)]);
        let spellings: Vec<(String, Suffix)> = spellings.collect();
        for (name, suffix) in &spellings {
            if let Some(predicate) = self.own_field(name, *suffix, value)? {
                return Ok(predicate);
            }
        }
        for (name, suffix) in &spellings {
            if let Some(column) = self.attribute_above(name)? {
                return self.compare(name, column, *suffix, value);
            }
        }
        Err(self.unknown_field(key, split.map_or(key, |(name, _)| name))?)
    }

    fn own_field(
        &mut self,
        name: &str,
        suffix: Suffix,
        value: &Value,
    ) -> Result<Option<Predicate>> {
        let operand = self.target.operand();
        let column = operand.heading().position(name).map(|position| operand.column(position));
        let wants_rows = suffix.is_quantifier() || suffix::holds_filter(value);
        let relation = match &column {
            Some(column) if !wants_rows || *column.ty() == crate::value::Type::Json => None,
            _ => self.relation(name)?,
        };
        match (relation, column) {
            (Some(relation), _) => self.relation_field(name, &relation, suffix, value).map(Some),
            (None, Some(column)) => self.compare(name, column, suffix, value).map(Some),
            (None, None) => Ok(None),
        }
    }

    fn compare(
        &mut self,
        name: &str,
        column: Scalar,
        suffix: Suffix,
        value: &Value,
    ) -> Result<Predicate> {
        if matches!(suffix, Suffix::Equal | Suffix::NotEqual | Suffix::In | Suffix::NotIn) {
            let values =
                if let Value::List(members) = value { members } else { slice::from_ref(value) };
            let doubts = values.iter().filter_map(|value| doubts::about_value(column.ty(), value));
            self.planner.warnings.extend(doubts);
        }
        let test = suffix.test(column, value, self.modifiers.options);
        Ok(self.target.test(test.map_err(|error| about_attribute(error, name))?))
    }

    fn relation(&mut self, name: &str) -> Result<Option<Relation<'s>>> {
        let levels = self.target.levels(self.planner.schema)?;
        relations::named(name, &levels, self.planner.schema)
    }

    fn relation_field(
        &mut self,
        name: &str,
        relation: &Relation<'s>,
        suffix: Suffix,
        value: &Value,
    ) -> Result<Predicate> {
        let is_parent = matches!(relation.kind, Kind::Parent(_));
        match suffix {
            Suffix::None => Ok(self.related(relation, |inner| inner.filter(name, value))?.not()),
            Suffix::Some => self.related(relation, |inner| inner.filter(name, value)),
            _ if is_parent => self.parent_field(name, relation, suffix, value),
            Suffix::Equal => self.related(relation, |inner| inner.filter(name, value)),
            _ => Err(Error::new(
                ErrorKind::Type,
                format!("'{name}' are children, so they cannot be compared"),
            )
            .about(name)
            .with_hint("filter them with _some or _none")),
        }
    }

    /// Lowers an entry that names a parent. A nested filter tests the parent's row, and a plain
    /// value tests its key. An array may hold both.
    fn parent_field(
        &mut self,
        name: &str,
        parent: &Relation<'s>,
        suffix: Suffix,
        value: &Value,
    ) -> Result<Predicate> {
        let key = self.columns_of(parent)?;
        let key: Vec<Scalar> =
            key.iter().map(|&position| self.target.widened().column(position)).collect();
        let absent = Scalar::any(key.iter().map(Scalar::is_null).collect());
        match (suffix, value, key.as_slice()) {
            (Suffix::Equal | Suffix::In, Value::List(members), _)
                if suffix::holds_filter(value) =>
            {
                let members = members
                    .iter()
                    .map(|member| self.parent_field(name, parent, Suffix::Equal, member));
                Ok(Predicate::any(members.collect::<Result<Vec<_>>>()?))
            }
            (Suffix::Equal, Value::Json(_), _) => {
                self.related(parent, |inner| inner.filter(name, value))
            }
            (Suffix::NotEqual | Suffix::NotIn, ..) if suffix::holds_filter(value) => {
                let matching = self.parent_field(name, parent, Suffix::Equal, value)?;
                Ok(Predicate::all([self.target.test(absent.not()), matching.not()]))
            }
            (.., [only]) => self.compare(name, only.clone(), suffix, value),
            (Suffix::Equal, Value::Null, _) | (Suffix::Null, Value::Bool(true), _) => {
                Ok(self.target.test(absent))
            }
            (Suffix::NotEqual, Value::Null, _) | (Suffix::Null, Value::Bool(false), _) => {
                Ok(self.target.test(absent.not()))
            }
            (Suffix::Equal | Suffix::In, Value::List(members), _) if members.is_empty() => {
                Ok(Predicate::constant(false))
            }
            _ => Err(Error::new(
                ErrorKind::Type,
                format!("the key of '{name}' has several attributes, so no value stands for it"),
            )
            .about(name)
            .with_hint("give an object that names them")),
        }
    }

    /// Holds where some related row passes the filter that `inside` lowers.
    fn related(
        &mut self,
        relation: &Relation<'s>,
        inside: impl FnOnce(&mut Self) -> Result<Predicate>,
    ) -> Result<Predicate> {
        let own = self.columns_of(relation)?;
        let (rows, columns) = match relation.kind {
            Kind::Parent(table) => (self.rows_of(table, inside)?, table.heading.key().collect()),
            Kind::Children(table, reference) => {
                (self.rows_of(table, inside)?, reference.columns.clone())
            }
            Kind::Linked { link, near, far } => {
                let others = self.rows_of(self.planner.schema.shared(&far.parent), inside)?;
                let leads_there =
                    Predicate::matches(&others, Pair::zip(far.columns.iter().copied(), 0..));
                (self.planner.scan(link).filter(leads_there), near.columns.clone())
            }
        };
        let columns: Positions = columns;
        Ok(self.target.by_record(Predicate::matches(&rows, Pair::zip(own, columns))))
    }

    fn columns_of(&mut self, relation: &Relation<'s>) -> Result<Positions> {
        let levels = self.target.levels(self.planner.schema)?;
        Ok(relation.cells.iter().map(|&cell| self.target.reach(&levels, cell)).collect())
    }

    /// Gives the rows of `table` that pass the filter that `inside` lowers. The table is the target
    /// while `inside` runs.
    fn rows_of(
        &mut self,
        table: &Arc<Table>,
        inside: impl FnOnce(&mut Self) -> Result<Predicate>,
    ) -> Result<Plan> {
        let inner = Target::new(self.planner.scan(table), false);
        let outer = std::mem::replace(&mut self.target, inner);
        let predicate = inside(self);
        let inner = std::mem::replace(&mut self.target, outer);
        Ok(inner.restricted(predicate?, self.planner.schema))
    }

    fn unknown_field(&mut self, key: &str, name: &str) -> Result<Error> {
        if let Some((stem, suffix)) = key.rsplit_once('_')
            && name == key
            && (self.target.operand().heading().position(stem).is_some()
                || self.relation(stem)?.is_some())
        {
            return Ok(
                Error::unknown("suffix", suffix, suffix::names()).context(format!("'{key}'"))
            );
        }
        let levels = self.target.levels(self.planner.schema)?;
        self.unknown_name(name, relations::names(&levels, self.planner.schema))
    }
}

/// Underlines the last of the keys that lead to a fault.
fn at_path(error: Error, path: &[String]) -> Error {
    let (mut text, mut key) = (String::new(), 0..0);
    for name in path {
        let quoted = Json::from(name.as_str()).to_string();
        key = text.len() + 1..text.len() + 1 + quoted.len();
        text += &format!("{{{quoted}: ");
    }
    error.underline(&format!("{text}...{}", "}".repeat(path.len())), key)
}
