//! `at`, `pivot`, `unpivot` and `unnest`, which move values between the key and the attributes.

use std::sync::Arc;

use arrow::array::RecordBatch;

use super::Planner;
use super::definitions::Rule;
use super::naming::{new_column, project_distinct, valid};
use crate::error::{Error, ErrorKind, Result, quoted_list};
use crate::expr::{Comparison, Expr};
use crate::limits;
use crate::plan::filter::{about_attribute, equals};
use crate::plan::node::origin::keep_origins;
use crate::plan::scalar::{Aggregate, Scalar, doubts, unify, value_as};
use crate::plan::{JoinKind, Pairs, Plan, Predicate};
use crate::schema::{Attribute, Heading, Positions};
use crate::value::{Key, Name, Type, Value, arrays};

impl Planner<'_> {
    pub(super) fn at(&mut self, input: &Expr, key: &Key) -> Result<Plan> {
        let input = self.plan(input)?;
        let (mut tests, mut fixed) = (Vec::new(), Vec::new());
        for (name, value) in key.iter() {
            let column = input.column(key_attribute(input.heading(), name, "at")?);
            let about = |error| about_attribute(error, name);
            fixed.push((name.into(), as_stored(value, column.ty()).map_err(about)?.to_string()));
            self.warnings.extend(doubts::about_value(column.ty(), value));
            tests.push(equals(column, value).map_err(about)?);
        }
        let rows = input.filter(Predicate::test(Scalar::all(tests)));
        let remaining = (0..rows.width()).map(|position| rows.kept(position));
        let remaining = remaining.filter(|(own, _)| key.get(&own.name).is_none());
        Ok(rows.project(remaining.map(|(mut own, column)| {
            if !own.in_key && !fixed.is_empty() {
                Arc::make_mut(own.derivation.fixed_at.get_or_insert_default())
                    .extend(fixed.clone());
            }
            (own, column)
        })))
    }

    pub(super) fn pivot(&mut self, input: &Expr, attribute: &str, names: &Key) -> Result<Plan> {
        let input = self.plan(input)?;
        let heading = input.heading();
        let pivot = key_attribute(heading, attribute, "pivot")?;
        let secondaries: Positions = (0..heading.len()).filter(|&at| !heading[at].in_key).collect();
        if secondaries.is_empty() {
            return Err(Error::new(
                ErrorKind::Operand,
                "pivot needs a secondary attribute to put in the new ones",
            )
            .with_hint("add one with proj, as in .proj(present='true')"));
        }
        limits::ATTRIBUTES.check(names.len().saturating_mul(secondaries.len()))?;
        let about = |error| about_attribute(error, attribute);
        let values = names.values.iter().map(|value| as_stored(value, &heading[pivot].ty));
        let values = values.collect::<Result<Vec<_>>>().map_err(about)?;
        check_labels("pivot", &names.names, &values)?;

        let (mut cells, mut added) = (Vec::new(), Vec::new());
        for (index, (name, value)) in names.names.iter().zip(&values).enumerate() {
            self.warnings
                .extend(doubts::about_value(&input.heading()[pivot].ty, &names.values[index]));
            let test = equals(input.column(pivot), value).map_err(about)?;
            for &column in &secondaries {
                let name = match secondaries.len() {
                    1 => valid(name)?.clone(),
                    _ => format!("{}_{}", valid(name)?, heading[column].name).into(),
                };
                cells.push(Aggregate::only_value(input.column(column).only_if(&test)));
                let rule = Rule::Pivoted { column, test: test.clone() };
                added.push((name, self.definitions.define(&[&input], rule)));
            }
        }
        let key: Positions = heading.key().filter(|&at| at != pivot).collect();
        let wide = with_any_of(&input, pivot, values).map_err(about)?;
        let wide = group_if_any(&wide, key.clone(), cells)?;
        let added = added.into_iter().zip(key.len()..);
        let added =
            added.map(|((name, derivation), at)| new_column(&name, wide.column(at), derivation));
        project_distinct(&wide, (0..key.len()).map(|at| wide.kept(at)).chain(added))
    }

    pub(super) fn unpivot(
        &mut self,
        input: &Expr,
        key: &Name,
        value: &Name,
        labels: &Key,
    ) -> Result<Plan> {
        let input = self.plan(input)?;
        let columns =
            labels.names.iter().map(|name| secondary_attribute(input.heading(), name, "unpivot"));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let (contents, _) =
            unify(columns.iter().map(|&at| input.column(at)).collect()).map_err(|error| {
                error.context(format!("to unpivot {}", quoted_list(&*labels.names)))
            })?;
        let literals = labels.values.iter().cloned().map(Scalar::literal).collect::<Result<_>>()?;
        let (literals, label_type) =
            unify(literals).map_err(|error| about_attribute(error, key))?;

        let long =
            input.join(JoinKind::Inner, &numbered(labels, &literals, &label_type)?, Pairs::new());
        let mut define = |is_label| {
            let labels = columns.iter().copied().zip(literals.iter().cloned()).collect();
            self.definitions.define(&[&input], Rule::Unpivoted { labels, is_label })
        };
        let label = new_column(valid(key)?, long.last_column(), define(true));
        let content = choose(&long.column(input.width()), 0, &contents)?;
        let others = (0..input.width()).filter(|at| !columns.contains(at)).map(|at| input.kept(at));
        let others = with_key_attribute(others.collect(), label);
        let content = new_column(valid(value)?, content, define(false));
        let unpivoted = project_distinct(&long, others.iter().cloned().chain([content]))?;
        // The content counts as computed even if it comes from one attribute, so no route starts there.
        keep_origins(&unpivoted, &long.project(others), self.schema);
        Ok(unpivoted)
    }

    pub(super) fn unnest(&mut self, input: &Expr, name: &Name, index: &Name) -> Result<Plan> {
        let input = self.plan(input)?;
        let list = secondary_attribute(input.heading(), name, "unnest")?;
        let Type::List(element) = &input.heading()[list].ty else {
            let message =
                format!("unnest takes a list, but '{name}' is {}", input.heading()[list].ty);
            return Err(Error::new(ErrorKind::Type, message).about(&**name));
        };
        let long = input.unnest(list, Type::clone(element));
        let mut define =
            |is_index| self.definitions.define(&[&input], Rule::Unnested { list, is_index });
        let mut columns: Vec<_> = (0..input.width()).map(|at| input.kept(at)).collect();
        columns[list] = new_column(name, long.last_column(), define(false));
        let index = new_column(valid(index)?, long.column(input.width()), define(true));
        project_distinct(&long, with_key_attribute(columns, index))
    }
}

fn key_attribute(heading: &Heading, name: &str, operator: &str) -> Result<usize> {
    let position = heading.require(name)?;
    if heading[position].in_key {
        return Ok(position);
    }
    let message =
        format!("{operator} takes attributes of the primary key, and '{name}' is not one");
    Err(Error::new(ErrorKind::Operand, message).about(name).with_hint(match operator {
        "at" => format!("restrict by it instead: A & {{'{name}': ...}}"),
        _ => format!("summarise first, so that it is one: U(..., '{name}').aggr(A, ...)"),
    }))
}

fn secondary_attribute(heading: &Heading, name: &str, operator: &str) -> Result<usize> {
    let position = heading.require(name)?;
    if !heading[position].in_key {
        return Ok(position);
    }
    let message = format!("'{name}' is in the primary key, so {operator} cannot take it apart");
    Err(Error::new(ErrorKind::Operand, message)
        .about(name)
        .with_hint(format!("take a copy apart: .proj(..., copy='({name})')")))
}

/// `value` as an attribute of type `ty` would hold it, so that two spellings of it are equal.
fn as_stored(value: &Value, ty: &Type) -> Result<Value> {
    Ok(match value_as(value, ty)? {
        // Adding zero turns `-0.0` into `0.0`.
        Some(Value::Float(number)) => Value::Float(number + 0.0),
        stored => stored.unwrap_or_else(|| value.clone()),
    })
}

/// Requires that there are labels, and that each can be told from the others in a key.
fn check_labels(operator: &str, names: &[Name], labels: &[Value]) -> Result<()> {
    if names.is_empty() {
        return Err(Error::new(
            ErrorKind::Operand,
            format!("{operator} needs at least one name=value"),
        ));
    }
    for (index, (name, label)) in names.iter().zip(labels).enumerate() {
        let fault = match labels[..index]
            .iter()
            .position(|earlier| earlier == label || earlier.is_identical(label))
        {
            _ if *label == Value::Null => "NULL".to_owned(),
            Some(earlier) => format!("{label}, which '{}' has too", names[earlier]),
            None => continue,
        };
        let message = format!("in {operator}, the value of '{name}' cannot be {fault}");
        return Err(Error::new(ErrorKind::Value, message).about(&**name));
    }
    Ok(())
}

/// The rows whose `column` has one of `values`, which are distinct.
fn with_any_of(rows: &Plan, column: usize, values: Vec<Value>) -> Result<Plan> {
    let Attribute { ty, nullable, .. } = &rows.heading()[column];
    let is_listed = |member: &String| {
        values.iter().any(|value| matches!(value, Value::Text(text) if text == member))
    };
    if matches!(ty, Type::Enum(members) if !nullable && members.iter().all(is_listed)) {
        return Ok(rows.clone());
    }
    Ok(rows.filter(Predicate::test(rows.column(column).is_in(values)?)))
}

/// Groups as [`Plan::group`] does, but gives no row for no rows even if there are no `keys`.
fn group_if_any(rows: &Plan, keys: Positions, mut aggregates: Vec<Aggregate>) -> Result<Plan> {
    if !keys.is_empty() {
        return Ok(rows.group(keys, aggregates));
    }
    aggregates.push(Aggregate::count_rows());
    let all = rows.group(keys, aggregates);
    Ok(all.filter(Predicate::test(Scalar::compare(
        Comparison::Gt,
        all.last_column(),
        Scalar::integer(0),
    )?)))
}

/// A row for each label: its number from 0, and the label. `literals` are the labels in type `ty`.
fn numbered(labels: &Key, literals: &[Scalar], ty: &Type) -> Result<Plan> {
    let stored = literals
        .iter()
        .zip(&labels.values)
        .map(|(literal, given)| literal.as_literal().unwrap_or(given));
    let stored: Vec<Value> = stored.cloned().collect();
    check_labels("unpivot", &labels.names, &stored)?;
    if matches!(ty, Type::Json | Type::List(_)) || ty.is_opaque() {
        return Err(Error::new(ErrorKind::Type, format!("a key attribute cannot be {ty}")));
    }
    let numbers: Vec<Value> = (0..).take(stored.len()).map(Value::Int).collect();
    let columns = [("_number", &numbers, &Type::Int32), ("_label", &stored, ty)];
    let arrays =
        columns.iter().map(|(name, values, ty)| Ok((name, arrays::build(values.iter(), ty)?)));
    let rows = RecordBatch::try_from_iter(arrays.collect::<Result<Vec<_>>>()?)
        .map_err(arrays::arrow_error)?;
    Ok(Plan::values(
        Heading::new(columns.map(|(name, _, ty)| Attribute::new(name, ty.clone()))),
        rows,
    ))
}

/// The one of `values` that `number` picks, counting from `first`. It halves the range at each
/// step, so that a table of many columns does not take quadratic time.
fn choose(number: &Scalar, first: usize, values: &[Scalar]) -> Result<Scalar> {
    let (front, back) = match values {
        [only] => return Ok(only.clone()),
        _ => values.split_at(values.len() / 2),
    };
    let middle = first + front.len();
    let is_in_front =
        Scalar::compare(Comparison::Lt, number.clone(), Scalar::integer(middle as i64))?;
    Scalar::case(
        vec![is_in_front],
        vec![choose(number, first, front)?, choose(number, middle, back)?],
    )
}

/// Puts a new key attribute after the last of the old ones.
fn with_key_attribute(
    mut columns: Vec<(Attribute, Scalar)>,
    (attribute, value): (Attribute, Scalar),
) -> Vec<(Attribute, Scalar)> {
    let place = columns.iter().rposition(|(own, _)| own.in_key).map_or(0, |last| last + 1);
    columns.insert(place, (Attribute { in_key: true, ..attribute }, value));
    columns
}
