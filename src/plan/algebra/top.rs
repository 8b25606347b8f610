//! `Top`: the first rows in some order, of all rows or of each group.

use super::Planner;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Comparison, Top};
use crate::plan::scalar::refuse_opaque;
use crate::plan::scalar::{Scalar, WindowCall};
use crate::plan::{Order, Plan, Predicate, Sort};
use crate::schema::{Heading, Positions};

impl Planner<'_> {
    pub(super) fn top(&mut self, input: &Plan, top: &Top) -> Result<Plan> {
        self.check_claims(&[input.heading()], &top.claims.clone().and(&top.per.claims))?;
        let per = self.groups(input.heading(), &top.per)?;
        let sorts = sorts(input.heading(), top.order_by.as_deref().unwrap_or_default())?;
        let sorts = with_ties_broken(sorts, input.heading());
        if !per.is_empty() {
            return first_of_each(input, per, &sorts, top);
        }
        let order = if top.order_by.is_some() { Order::By(sorts) } else { Order::Kept(sorts) };
        Ok(input.top(order, top.limit, top.offset))
    }
}

fn first_of_each(input: &Plan, per: Positions, sorts: &[Sort], top: &Top) -> Result<Plan> {
    let place = WindowCall::row_number(input.terms(&within(&per, sorts)));
    let place = WindowCall { keeps_order: top.order_by.is_none(), ..place };
    let numbered = input.window(per.clone(), vec![place]);
    let is_place = |comparison, row: u64| {
        let row = Scalar::integer(row.try_into().unwrap_or(i64::MAX));
        Scalar::compare(comparison, numbered.last_column(), row).map(Predicate::test)
    };
    let after = (top.offset > 0).then(|| is_place(Comparison::Gt, top.offset));
    let up_to = top.limit.map(|limit| is_place(Comparison::Le, top.offset.saturating_add(limit)));
    let is_wanted = Predicate::all(after.into_iter().chain(up_to).collect::<Result<Vec<_>>>()?);
    let order =
        per.into_iter().chain([input.width()]).map(|column| Sort { column, descending: false });
    Ok(numbered.filter(is_wanted).top(Order::By(order.collect()), None, 0).pick(&input.positions()))
}

/// Reads the terms of an `order_by`.
pub(super) fn sorts(heading: &Heading, terms: &[String]) -> Result<Vec<Sort>> {
    let mut sorts = Vec::new();
    for term in terms {
        let (name, descending) = split_direction(term);
        for column in columns(heading, name)? {
            refuse_opaque(&heading[column].ty)?;
            add(&mut sorts, Sort { column, descending });
        }
    }
    Ok(sorts)
}

/// Adds the key to an order, so that the same rows come back every time.
pub(super) fn with_ties_broken(mut sorts: Vec<Sort>, heading: &Heading) -> Vec<Sort> {
    heading.key().for_each(|column| add(&mut sorts, Sort { column, descending: false }));
    sorts
}

/// The terms of an order that can differ within a group.
pub(super) fn within(per: &[usize], sorts: &[Sort]) -> Vec<Sort> {
    sorts.iter().copied().filter(|sort| !per.contains(&sort.column)).collect()
}

fn add(sorts: &mut Vec<Sort>, sort: Sort) {
    if sorts.iter().all(|earlier| earlier.column != sort.column) {
        sorts.push(sort);
    }
}

fn split_direction(term: &str) -> (&str, bool) {
    let term = term.trim();
    match term.rsplit_once(char::is_whitespace) {
        Some((name, word)) if word.eq_ignore_ascii_case("desc") => (name.trim_end(), true),
        Some((name, word)) if word.eq_ignore_ascii_case("asc") => (name.trim_end(), false),
        _ => (term, false),
    }
}

fn columns(heading: &Heading, name: &str) -> Result<Vec<usize>> {
    if name == "KEY" {
        return Ok(heading.key().collect());
    }
    let unquoted = |quote| name.strip_prefix(quote)?.strip_suffix(quote);
    let name = unquoted('"').or_else(|| unquoted('`')).unwrap_or(name);
    match heading.require(name) {
        Ok(position) => Ok(vec![position]),
        Err(error) if name.contains([',', '(', ' ']) => Err(error.with_hint(
            "each term is one attribute, then perhaps DESC; compute others with proj first",
        )),
        Err(error) => Err(error),
    }
}

pub(in crate::plan) fn misplaced() -> Error {
    Error::new(ErrorKind::Operand, "Top cannot be negated or combined with other conditions")
        .about("Top")
        .with_hint("apply it on its own: A & condition & Top(...)")
}
