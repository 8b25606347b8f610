//! Projection: keep, drop, rename, copy and compute attributes.

use super::Planner;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Item};
use crate::plan::Plan;
use crate::plan::computed;
use crate::plan::scalar::Scalar;
use crate::schema::{Attribute, Heading};
use crate::syntax;
use crate::value::Name;

impl Planner<'_> {
    pub(super) fn project(&mut self, input: &Expr, items: &[Item], place: &Place) -> Result<Plan> {
        let input = self.plan(input)?;
        let selection = Selection::of(input.heading(), items)?;
        let mut widened = input.clone();
        let mut values = Vec::new();
        for (_, formula) in &selection.computed {
            values.push(match formula {
                Formula::Checked(sql) => self.row_scalar(&input, sql)?,
                Formula::Raw(sql) => {
                    widened = widened.raw(&self.admit_raw_sql(sql, place)?);
                    widened.column(widened.width() - 1)
                }
            });
        }
        Ok(selection.apply(&widened, values))
    }

    /// Accepts the text of a `raw_sql`, checking only that it is one expression.
    pub(in crate::plan) fn admit_raw_sql(&mut self, sql: &str, place: &Place) -> Result<String> {
        self.raw_sql.get_or_insert_with(|| place.clone());
        syntax::sql::check_raw(sql).map(|()| sql.to_owned())
    }
}

/// What the arguments of `proj` or `aggr` ask for.
pub(super) struct Selection<'a> {
    /// The attributes that come from the operand, in its order, each with its position there.
    taken: Vec<(Attribute, usize)>,
    pub(super) computed: Vec<(&'a Name, Formula<'a>)>,
}

pub(super) enum Formula<'a> {
    Checked(&'a str),
    Raw(&'a str),
}

/// What is to become of one attribute of the operand.
#[derive(Clone, Default)]
struct Treatment<'a> {
    named: bool,
    excluded: bool,
    renames: Vec<&'a Name>,
    copies: Vec<&'a Name>,
}

impl<'a> Selection<'a> {
    pub(super) fn of(heading: &Heading, items: &'a [Item]) -> Result<Self> {
        let mut treatments = vec![Treatment::default(); heading.len()];
        let mut computed = Vec::new();
        for item in items {
            match item {
                Item::All => {}
                Item::Keep(name) => treatments[heading.require(name)?].named = true,
                Item::Exclude(name) => treatments[excludable(heading, name)?].excluded = true,
                Item::Raw { name, sql } => computed.push((valid(name)?, Formula::Raw(sql))),
                Item::Named { name, sql } => match alias(heading, sql) {
                    Some((from, Alias::Renamed)) => treatments[from].renames.push(valid(name)?),
                    Some((from, Alias::Copied)) => treatments[from].copies.push(valid(name)?),
                    None => computed.push((valid(name)?, Formula::Checked(sql))),
                },
            }
        }
        let all = items.iter().any(|item| matches!(item, Item::All));
        let mut taken = Vec::with_capacity(heading.len());
        for (position, treatment) in treatments.iter().enumerate() {
            taken.extend(treatment.outcome(&heading[position], all).map(|own| (own, position)));
        }
        let selection = Self { taken, computed };
        selection.refuse_duplicate_names()?;
        Ok(selection)
    }

    /// Builds the projection. `plan` must start with the operand's columns, and `values` must have
    /// one scalar for each computed attribute.
    pub(super) fn apply(self, plan: &Plan, values: Vec<Scalar>) -> Plan {
        let taken = self.taken.into_iter().map(|(own, position)| (own, plan.column(position)));
        let computed = self.computed.into_iter().zip(values).map(|((name, _), value)| {
            (computed(name.clone(), value.ty().clone(), value.is_nullable()), value)
        });
        plan.project(taken.chain(computed))
    }

    fn refuse_duplicate_names(&self) -> Result<()> {
        let taken = self.taken.iter().map(|(attribute, _)| &attribute.name);
        let mut names: Vec<&Name> =
            taken.chain(self.computed.iter().map(|(name, _)| *name)).collect();
        names.sort_unstable();
        match names.windows(2).find(|pair| pair[0] == pair[1]) {
            None => Ok(()),
            Some(duplicates) => {
                let name = duplicates[0];
                let message = format!("the result would have two attributes named '{name}'");
                Err(Error::new(ErrorKind::Operand, message).about(&**name).with_hint(format!(
                    "choose another name, or leave the old one out with '-{name}'"
                )))
            }
        }
    }
}

impl Treatment<'_> {
    /// Lists the attributes of the result that come from `own`. If `own` is in the key, only the
    /// first of them is.
    fn outcome<'s>(
        &'s self,
        own: &'s Attribute,
        all: bool,
    ) -> impl Iterator<Item = Attribute> + 's {
        let implied = (all || own.in_key) && self.renames.is_empty();
        let kept = ((self.named || implied) && !self.excluded).then_some(&own.name);
        let names = kept.into_iter().chain(self.renames.iter().chain(&self.copies).copied());
        names.enumerate().map(|(index, name)| Attribute {
            name: name.clone(),
            in_key: own.in_key && index == 0,
            ..own.clone()
        })
    }
}

/// How a new name relates to an attribute: `new='old'` renames it, and `new='(old)'` copies it.
enum Alias {
    Renamed,
    Copied,
}

/// The attribute that `sql` names, if it is nothing more than `name` or `(name)`.
fn alias(heading: &Heading, sql: &str) -> Option<(usize, Alias)> {
    let between = |text: &'_ str, open, close| -> Option<std::ops::Range<usize>> {
        (text.len() >= 2 && text.starts_with(open) && text.ends_with(close))
            .then(|| 1..text.len() - 1)
    };
    let sql = sql.trim();
    let (name, alias) = match between(sql, '(', ')') {
        Some(inside) => (sql[inside].trim(), Alias::Copied),
        None => (sql, Alias::Renamed),
    };
    let quoted = between(name, '"', '"').or_else(|| between(name, '`', '`'));
    let name = quoted.map_or(name, |inside| &name[inside]);
    Some((heading.position(name)?, alias))
}

fn excludable(heading: &Heading, name: &str) -> Result<usize> {
    let position = heading.require(name)?;
    if heading[position].in_key {
        let message = format!("'{name}' is in the primary key, so it cannot be left out");
        return Err(Error::new(ErrorKind::Operand, message)
            .about(name)
            .with_hint("to get the distinct values of some attributes, use U('a', 'b') & A"));
    }
    Ok(position)
}

/// Names that start with `_` are kept for the columns that planning adds.
fn valid(name: &Name) -> Result<&Name> {
    let is_word = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if is_word && name.starts_with(char::is_alphabetic) {
        return Ok(name);
    }
    Err(Error::new(ErrorKind::Syntax, format!("'{name}' cannot be the name of an attribute"))
        .about(&**name)
        .with_hint("start with a letter, and go on with letters, digits and underscores"))
}

#[cfg(test)]
mod tests {
    use crate::plan::testing::{heading, refusal};

    #[test]
    fn a_projection_always_keeps_the_key() {
        assert_eq!(heading("Session.proj()"), "subject, session |");
        assert_eq!(
            heading("Session.proj('note', next='session + 1')"),
            "subject, session | note, next"
        );
        assert_eq!(
            refusal("Session.proj(..., '-session')"),
            "'session' is in the primary key, so it cannot be left out"
        );
    }

    #[test]
    fn a_renamed_attribute_stays_in_the_key_and_a_copy_is_secondary() {
        assert_eq!(heading("Subject.proj(animal='subject')"), "animal |");
        assert_eq!(heading("Subject.proj(animal='(subject)')"), "subject | animal");
    }

    #[test]
    fn two_attributes_cannot_have_one_name() {
        assert_eq!(
            refusal("Subject.proj(..., cohort='1')"),
            "the result would have two attributes named 'cohort'"
        );
    }
}
