//! Turns predicates into clauses. A match with another relation becomes a semi or anti join, or a
//! left join if it is under an `OR`.

use super::build::{Builder, add_join};
use super::tree::{JoinType, Placement, Select, Stage};
use crate::error::Result;
use crate::plan::scalar::Scalar;
use crate::plan::{Logic, Pair, Pairs, Plan, Predicate, computed};
use crate::schema::{Heading, Positions};
use crate::shared::deeper;
use crate::value::Type;

impl Builder {
    /// Adds the clauses that keep only the rows for which `predicate` holds.
    pub(super) fn restrict(
        &mut self,
        mut select: Select,
        heading: &Heading,
        predicate: &Predicate,
    ) -> Result<Select> {
        for conjunct in predicate.conjuncts() {
            select = match conjunct.as_match() {
                Some((other, on, wanted)) => {
                    let mut select = self.with_room_for_join(select, heading)?;
                    let rows = self.select(other)?;
                    let rows = self.joinable(rows, other.heading())?;
                    add_join(&mut select, join_type(other, on, wanted), rows, on)?;
                    select
                }
                None => {
                    let select = self.before_casting(select, heading, &conjunct)?;
                    let (mut select, holds) = self.condition(select, heading, &conjunct)?;
                    if select.group.is_some() { &mut select.having } else { &mut select.filters }
                        .push(holds);
                    select
                }
            };
        }
        Ok(select)
    }

    /// A scalar that is true just where the predicate holds, and the select that it can be read in.
    pub(super) fn condition(
        &mut self,
        select: Select,
        heading: &Heading,
        predicate: &Predicate,
    ) -> Result<(Select, Scalar)> {
        let mut has_match = false;
        predicate.visit_matches(&mut |_, _| has_match = true);
        let select = match has_match {
            true => self.with_room_for_join(select, heading)?,
            false => self.up_to(Stage::Grouped, select, heading)?,
        };
        let mut select =
            self.ready_to_read(select, heading, |read| predicate.visit_columns(read))?;
        let holds = self.truth(&mut select, predicate)?;
        Ok((select, holds))
    }

    fn truth(&mut self, select: &mut Select, predicate: &Predicate) -> Result<Scalar> {
        let mut each = |members: &[Predicate]| -> Result<Vec<Scalar>> {
            members.iter().map(|member| deeper(|| self.truth(select, member))).collect()
        };
        Ok(match predicate.logic() {
            Logic::All(members) => Scalar::all(each(members)?),
            Logic::Any(members) => Scalar::any(each(members)?),
            Logic::Not(inner) => deeper(|| self.truth(select, inner))?.is_not_true(),
            Logic::Test(scalar) => select.substitute(scalar),
            Logic::Matches { other, on } => self.match_marker(select, other, on)?.is_null().not(),
        })
    }

    /// Left joins at most one matching row, and gives a column that is NULL just where there is none.
    fn match_marker(&mut self, select: &mut Select, other: &Plan, on: &[Pair]) -> Result<Scalar> {
        let mut rows = self.select(other)?;
        if let Some(pair) =
            on.iter().find(|pair| !pair.nulls_match).filter(|_| other.is_identified_by(on))
        {
            let rows = self.joinable(rows, other.heading())?;
            let rows = self.with_plain(on.iter().map(|pair| pair.right), rows, other.heading())?;
            return Ok(add_join(select, JoinType::Left, rows, on)?.swap_remove(pair.right));
        }
        let keys: Positions = on.iter().map(|pair| pair.right).collect();
        if keys.is_empty() {
            rows = self.up_to(Stage::Grouped, rows, other.heading())?;
            rows = Select { columns: Vec::new(), order: Vec::new(), limit: Some(1), ..rows };
        } else {
            rows = self.grouped(rows, other.heading(), &keys)?.0;
        }
        rows.columns.push(Scalar::constant(true));
        let attributes = keys.iter().map(|&key| other.heading()[key].clone());
        let heading = Heading::new(attributes.chain([computed("_found", Type::Bool, false)]));
        let rows = self.nest(rows, &heading, Placement::InPlace)?;
        let on: Pairs =
            on.iter().enumerate().map(|(right, pair)| Pair { right, ..*pair }).collect();
        Ok(add_join(select, JoinType::Left, rows, &on)?.swap_remove(keys.len()))
    }
}

/// The join that keeps the rows with a match, or those without one if it is not `wanted`.
///
/// On a whole key, an inner join keeps the same rows as a semi join. If that key is one integer,
/// DuckDB then finds each row by its place in an array, with no hashing.
fn join_type(other: &Plan, on: &[Pair], wanted: bool) -> JoinType {
    match on {
        _ if !wanted => JoinType::Anti,
        [pair] if other.heading()[pair.right].ty.is_integer() && other.is_identified_by(on) => {
            JoinType::Inner
        }
        _ => JoinType::Semi,
    }
}
