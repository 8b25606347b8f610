//! The statements on staged rows that repeat a key, or nearly do.
//!
//! A query for conflicts gives a row's place and value, and then those of the row that it is at odds
//! with. A stored row has the place -1.

use super::clauses::delete_matched;
use super::staged::{Likeness, PLACE, Staged};

impl Staged<'_> {
    /// A query for each key that several rows have, with the place of the first.
    pub(crate) fn first_of_repeated(&self) -> String {
        let (name, key) = (&self.name, self.record_key().list("a"));
        format!(
            "SELECT {key}, min({PLACE}) AS {PLACE} FROM {name} AS a GROUP BY {key} HAVING count(*) > 1"
        )
    }

    /// Unstages the rows whose key an earlier row has. `firsts` holds the result of
    /// [`first_of_repeated`](Self::first_of_repeated).
    pub(crate) fn skip_later(&self, firsts: &str) -> String {
        let later = format!("{} AND a.{PLACE} > b.{PLACE}", self.record_key().equal());
        delete_matched(&self.name, firsts, &later)
    }

    /// The conflicts with the first row of the same key.
    pub(crate) fn unlike_first(&self, position: usize, firsts: &str, most: usize) -> String {
        let rows = format!(
            "(SELECT a.* FROM {} AS a JOIN {firsts} AS b ON a.{PLACE} = b.{PLACE})",
            self.name
        );
        self.unlike(position, &rows, &format!("b.{PLACE}"), most)
    }

    /// The conflicts with the stored row of the same key.
    pub(crate) fn unlike_stored(&self, position: usize, most: usize) -> String {
        self.unlike(position, &self.stored, "-1", most)
    }

    fn unlike(&self, position: usize, others: &str, their_place: &str, most: usize) -> String {
        let (name, value, same_key) =
            (&self.name, self.column(position), self.record_key().equal());
        format!(
            "SELECT a.{PLACE}, a.{value}, {their_place}, b.{value} FROM {name} AS a JOIN {others} AS b ON {same_key} \
             WHERE a.{value} IS NOT NULL AND a.{value} IS DISTINCT FROM b.{value} ORDER BY 1 LIMIT {most}"
        )
    }

    /// The new values of a text attribute, each with a stored or an earlier one that is like it.
    pub(crate) fn lookalikes(&self, position: usize, likeness: Likeness, most: usize) -> String {
        let (Self { name, stored, .. }, value) = (self, self.column(position));
        let gist = match likeness {
            Likeness::CaseAndSpaces => "lower(replace(replace(v, ' ', ''), chr(160), ''))",
            Likeness::LeadingZeros => "ltrim(v, '0')",
        };
        format!(
            "WITH _spellings AS (SELECT v, min(p) AS p, {gist} AS gist FROM (SELECT {value} AS v, {PLACE} AS p FROM {name} \
             UNION ALL SELECT {value}, -1 FROM {stored}) AS a GROUP BY v) \
             SELECT a.p, a.v, b.p, b.v FROM _spellings AS a JOIN _spellings AS b ON a.gist = b.gist AND a.p > b.p \
             ORDER BY 1, 3 LIMIT {most}"
        )
    }
}
