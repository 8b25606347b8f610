//! `Top`: the first rows in some order.

use crate::error::{Error, ErrorKind, Result};
use crate::expr::Top;
use crate::plan::{Order, Plan, Sort};
use crate::schema::Heading;

pub(super) fn top(input: &Plan, top: &Top) -> Result<Plan> {
    let heading = input.heading();
    let mut sorts = Vec::new();
    for term in top.order_by.iter().flatten() {
        let (name, descending) = split_direction(term);
        for column in columns(heading, name)? {
            add(&mut sorts, Sort { column, descending });
        }
    }
    // The key breaks ties, so that the same rows come back every time.
    heading.key().for_each(|column| add(&mut sorts, Sort { column, descending: false }));
    let order = if top.order_by.is_some() { Order::By(sorts) } else { Order::Kept(sorts) };
    Ok(input.top(order, top.limit, top.offset))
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
