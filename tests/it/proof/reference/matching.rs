//! Which rows of two operands belong together.

use super::datum::{Datum, Row};
use super::relation::Relation;
use super::verdict::{Refusal, Verdict, open_if, refuse_if};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Restrict,
    Combine,
    /// Without the semantic check.
    ByName,
}

pub struct Matching {
    /// The positions of each pair of attributes, and whether NULL equals NULL there.
    on: Vec<(usize, usize, bool)>,
}

impl Matching {
    pub fn new(a: &Relation, b: &Relation, purpose: Purpose) -> Verdict<Self> {
        let namesakes = (0..a.columns.len()).filter_map(|x| Some((x, b.find(&a.columns[x].name)?)));
        let (matched, unrelated): (Vec<_>, Vec<_>) = namesakes.partition(|&(x, y)| {
            purpose == Purpose::ByName || a.columns[x].is_related(&b.columns[y])
        });
        let (in_a, in_b): (Vec<usize>, Vec<usize>) = matched.iter().copied().unzip();
        let is_held =
            |key: Vec<usize>, by: &[usize]| !key.is_empty() && key.iter().all(|at| by.contains(at));
        let identified = is_held(a.key(), &in_a) || is_held(b.key(), &in_b);

        let may_be_twins = |&(x, y): &(usize, usize)| a.columns[x].may_be_twin_of(&b.columns[y]);
        open_if(unrelated.iter().any(may_be_twins), "two spellings of one formula")?;
        for (x, y) in unrelated {
            let sides = [&a.columns[x], &b.columns[y]];
            let is_stored =
                sides.iter().all(|side| side.lineage.is_some() || !side.fixed_at.is_empty());
            let is_incidental = sides.iter().all(|side| !side.is_key)
                && (is_stored || sides[0].shares_source(sides[1]));
            let is_ignored = purpose == Purpose::Restrict && identified && is_incidental;
            refuse_if(!is_ignored, Refusal::Namesake, "unrelated namesakes")?;
        }
        let mut on = Vec::new();
        for (x, y) in matched {
            let (ours, theirs) = (&a.columns[x], &b.columns[y]);
            refuse_if(
                !ours.ty.compares_with(theirs.ty),
                Refusal::Type,
                "namesakes of unlike types",
            )?;
            let is_known_alike =
                ours.shares_source(theirs) || (ours.ty == theirs.ty && ours.ty.spelling.is_some());
            open_if(!ours.ty.is_scalar() && !is_known_alike, "lists of unlike types")?;
            on.push((x, y, identified && !ours.is_key && !theirs.is_key));
        }
        Ok(Self { on })
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.on.iter().map(|&(x, y, _)| (x, y))
    }

    /// The rows of the second operand that match a row of the first.
    pub fn partners<'b>(&self, row: &[Datum], b: &'b Relation) -> impl Iterator<Item = &'b Row> {
        b.rows.iter().filter(move |other| {
            let agrees = |&(x, y, nulls_match): &(usize, usize, bool)| {
                row[x].same(&other[y]) && (nulls_match || !row[x].is_null())
            };
            self.on.iter().all(agrees)
        })
    }
}
