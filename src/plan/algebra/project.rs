//! Projection: keep, drop, rename, copy and compute attributes.

use super::Planner;
use super::definitions::Rule;
use super::earlier::Earlier;
use super::naming::{new_column, require_distinct, valid};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::{Expr, Item};
use crate::plan::Plan;
use crate::plan::scalar::Scalar;
use crate::schema::{Attribute, Derivation, Heading};
use crate::syntax;
use crate::value::Name;

impl Planner<'_> {
    pub(super) fn project(&mut self, input: &Expr, items: &[Item], place: &Place) -> Result<Plan> {
        let input = self.plan(input)?;
        let selection = Selection::of(input.heading(), items)?;
        let (mut widened, mut earlier) = (input.clone(), selection.earlier());
        for (_, formula) in &selection.defined {
            let value = match formula {
                Formula::Alias(position) => input.column(*position),
                Formula::Checked(sql) => self.row_formula(&input, sql, &mut earlier)?,
                Formula::Raw(sql) => {
                    widened = widened.raw(&self.admit_raw_sql(sql, place)?);
                    widened.last_column()
                }
            };
            earlier.push(value);
        }
        Ok(selection.apply(&widened, earlier, |value| {
            let mut reads_raw_sql = false;
            value.visit_columns(&mut |position| reads_raw_sql |= position >= input.width());
            (!reads_raw_sql).then(|| self.definitions.define(&[&input], Rule::Row(value.clone())))
        }))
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
    /// The items that give a new name, in the order in which they were written.
    pub(super) defined: Vec<(&'a Name, Formula<'a>)>,
}

pub(super) enum Formula<'a> {
    /// A rename or a copy of the operand's attribute at this position.
    Alias(usize),
    Checked(&'a str),
    Raw(&'a str),
}

impl Formula<'_> {
    fn is_computed(&self) -> bool {
        !matches!(self, Self::Alias(_))
    }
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
        let mut defined = Vec::new();
        for item in items {
            match item {
                Item::All => {}
                Item::Keep(name) => treatments[heading.require(name)?].named = true,
                Item::Exclude(name) => treatments[excludable(heading, name)?].excluded = true,
                Item::Raw { name, sql } => defined.push((valid(name)?, Formula::Raw(sql))),
                Item::Named { name, sql } => match alias(heading, sql) {
                    Some((from, how)) => {
                        let Treatment { renames, copies, .. } = &mut treatments[from];
                        if how == Alias::Renamed { renames } else { copies }.push(valid(name)?);
                        defined.push((name, Formula::Alias(from)));
                    }
                    None => defined.push((valid(name)?, Formula::Checked(sql))),
                },
            }
        }
        let all = items.iter().any(|item| matches!(item, Item::All));
        let mut taken = Vec::with_capacity(heading.len());
        for (position, treatment) in treatments.iter().enumerate() {
            taken.extend(treatment.outcome(&heading[position], all).map(|own| (own, position)));
        }
        let selection = Self { taken, defined };
        selection.refuse_duplicate_names(heading)?;
        Ok(selection)
    }

    pub(super) fn earlier(&self) -> Earlier<'a> {
        Earlier::of(self.defined.iter().map(|(name, _)| *name))
    }

    /// Builds the projection, once each of [`Self::earlier`] has its value. `plan` must start with
    /// the operand's columns. `define` records how a value is computed, unless raw SQL does that.
    pub(super) fn apply(
        self,
        plan: &Plan,
        values: Earlier<'_>,
        mut define: impl FnMut(&Scalar) -> Option<Derivation>,
    ) -> Plan {
        let taken = self.taken.into_iter().map(|(own, position)| (own, plan.column(position)));
        let defined = self.defined.into_iter().zip(values.into_values());
        let computed =
            defined.filter(|((_, formula), _)| formula.is_computed()).map(|((name, _), value)| {
                let derivation = define(&value).unwrap_or_default();
                new_column(name, value, derivation)
            });
        plan.project(taken.chain(computed))
    }

    fn refuse_duplicate_names(&self, operand: &Heading) -> Result<()> {
        let taken = self.taken.iter().map(|(attribute, _)| &attribute.name);
        let computed = self.defined.iter().filter(|(_, formula)| formula.is_computed());
        require_distinct(taken.chain(computed.map(|(name, _)| *name))).map_err(|error| {
            let name = error.culprit().unwrap_or_default();
            let other_way = match operand.attribute(name) {
                Some(old) if old.in_key => {
                    format!(", or rename the old one with old_{name}='{name}'")
                }
                Some(_) => format!(", or leave the old one out with '-{name}'"),
                None => String::new(),
            };
            error.with_hint(format!("choose another name{other_way}"))
        })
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
#[derive(PartialEq)]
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
