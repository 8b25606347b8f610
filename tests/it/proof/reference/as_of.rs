//! Extending each row by the nearest row of another operand.

use super::algebra::joined_columns;
use super::datum::{Datum, Family, Row, Type, pick};
use super::matching::{Matching, Purpose};
use super::query::Comparison;
use super::relation::{Anchor, Relation};
use super::verdict::{Refusal, Verdict, both, open_if, refuse_if};

pub fn as_of(
    a: &Relation,
    b: &Relation,
    moments: &[String; 2],
    how: Comparison,
) -> Verdict<Relation> {
    let (x, y) = both(a.position(&moments[0]), b.position(&moments[1]))?;
    let unmatched = b.those(|own| own.is_key && a.find(&own.name).is_none());
    let keyed = refuse_if(unmatched != [y], Refusal::Operand, "rows that could be equally near");
    let typed = require_exact_order(a.columns[x].ty, b.columns[y].ty);
    let (matching, _) = both(Matching::new(a, b, Purpose::Combine), both(keyed, typed))?;

    let (columns, added) = joined_columns(a, b);
    let extended = |row: &Row| {
        let has_no_null = matching.pairs().all(|(at, _)| !row[at].is_null());
        let is_on_side =
            |other: &&Row| row[x].compare(&other[y]).is_some_and(|order| how.holds(order));
        let candidates = matching.partners(row, b).filter(|_| has_no_null).filter(is_on_side);
        let nearest = match how {
            Comparison::Ge | Comparison::Gt => {
                candidates.max_by(|one, other| one[y].rank(&other[y]))
            }
            _ => candidates.min_by(|one, other| one[y].rank(&other[y])),
        };
        [row.clone(), nearest.map_or(vec![Datum::Null; added.len()], |own| pick(own, &added))]
            .concat()
    };
    let anchors = a.anchors.iter().cloned().chain(b.anchors.iter().map(Anchor::padded)).collect();
    Ok(Relation {
        columns,
        rows: a.rows.iter().map(extended).collect(),
        anchors,
        ..Relation::default()
    })
}

/// A float cannot tell all 64-bit integers apart.
fn require_exact_order(a: Type, b: Type) -> Verdict<()> {
    refuse_if(!a.compares_with(b), Refusal::Type, "a mix of types")?;
    let Some(exact) = [a, b].into_iter().find(|ty| ty.family != Family::Float) else {
        return Ok(());
    };
    let meets_float = a.family == Family::Float || b.family == Family::Float;
    open_if(meets_float && exact.spelling.is_none(), "the width of a computed number")?;
    refuse_if(
        meets_float && (exact.is("int64") || exact.is("uint64")),
        Refusal::Type,
        "a float beside 64 bits",
    )
}
