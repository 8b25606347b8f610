//! The new attributes that an operator makes, and the rules for their names.

use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::plan::scalar::Scalar;
use crate::plan::{Plan, computed};
use crate::schema::{Attribute, Derivation};
use crate::value::Name;

/// A secondary attribute with its value, in the form that [`Plan::project`] takes.
pub(in crate::plan) fn new_column(
    name: &Name,
    value: Scalar,
    derivation: Derivation,
) -> (Attribute, Scalar) {
    let attribute = computed(name.clone(), value.ty().clone(), value.is_nullable());
    (Attribute { derivation, ..attribute }, value)
}

/// Projects `plan` to `columns`, unless two of them have one name.
pub(in crate::plan) fn project_distinct(
    plan: &Plan,
    columns: impl IntoIterator<Item = (Attribute, Scalar)>,
) -> Result<Plan> {
    let columns: Vec<_> = columns.into_iter().collect();
    limits::ATTRIBUTES.check(columns.len())?;
    require_distinct(columns.iter().map(|(attribute, _)| &attribute.name)).map_err(|error| {
        error.with_hint("choose another name, or rename the old one with proj first")
    })?;
    Ok(plan.project(columns))
}

pub(super) fn require_distinct<'a>(names: impl Iterator<Item = &'a Name>) -> Result<()> {
    let mut names: Vec<&Name> = names.collect();
    names.sort_unstable();
    let Some(&[name, _]) = names.windows(2).find(|pair| pair[0] == pair[1]) else {
        return Ok(());
    };
    let message = format!("the result would have two attributes named '{name}'");
    Err(Error::new(ErrorKind::Operand, message).about(&**name))
}

/// Names that start with `_` are kept for the columns that planning adds.
pub(in crate::plan) fn valid(name: &Name) -> Result<&Name> {
    let is_word = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if is_word && name.starts_with(char::is_alphabetic) {
        return Ok(name);
    }
    Err(Error::new(ErrorKind::Syntax, format!("'{name}' cannot be the name of an attribute"))
        .about(&**name)
        .with_hint("start with a letter, and go on with letters, digits and underscores"))
}
