//! Compares staged rows that repeat a key, or nearly do, as the rows of a wide sheet do.

use super::Loader;
use crate::database::connection::session::Session;
use crate::database::write::ascending::KeyOrder;
use crate::error::Result;
use crate::sql::storage::staged::{Likeness, Staged};
use crate::value::Value;

/// A staged value that is at odds with an earlier one.
pub(crate) struct Conflict {
    /// The position of the attribute.
    pub(crate) position: usize,
    pub(crate) place: u64,
    pub(crate) value: Value,
    /// The place of the earlier row, unless that is stored.
    pub(crate) earlier_place: Option<u64>,
    pub(crate) earlier: Value,
}

impl Loader<'_> {
    /// Keeps only the first row of each key. Returns the first few values of the attributes `given`
    /// in which later rows differ from it, or it differs from a stored row. A NULL differs from nothing.
    pub(crate) fn merge_repeats(&mut self, given: &[usize], most: usize) -> Result<Vec<Conflict>> {
        let is_distinct = self.key_order.is_distinct();
        let compares_stored = !self.table.is_variable() && !given.is_empty();
        if self.pushed == 0 || (is_distinct && !compares_stored) {
            return Ok(Vec::new());
        }
        let (conflicts, merged) = self.with_staged(|session, staged| {
            let (mut found, mut merged) = (Vec::new(), 0);
            if !is_distinct {
                let firsts = session.temporary(&staged.first_of_repeated())?;
                if session.count_temporary(&firsts)? > 0 {
                    let firsts = session.syntax.identifier(&firsts);
                    for &at in given {
                        found.extend(conflicts(
                            session,
                            &staged.unlike_first(at, &firsts, most),
                            at,
                        )?);
                    }
                    merged = session.execute(&staged.skip_later(&firsts))?;
                }
            }
            for &at in given.iter().filter(|_| compares_stored) {
                found.extend(conflicts(session, &staged.unlike_stored(at, most), at)?);
            }
            Ok((found, merged))
        })?;
        self.pushed -= merged;
        self.key_order = KeyOrder::Distinct;
        Ok(conflicts)
    }

    /// The first few new values of a text attribute that are like a stored or an earlier one, but
    /// not the same.
    pub(crate) fn lookalikes(
        &mut self,
        position: usize,
        likeness: Likeness,
        most: usize,
    ) -> Result<Vec<Conflict>> {
        self.with_staged(|session, staged| {
            conflicts(session, &staged.lookalikes(position, likeness, most), position)
        })
    }

    fn with_staged<T>(
        &mut self,
        work: impl FnOnce(&mut Session, &Staged<'_>) -> Result<T>,
    ) -> Result<T> {
        self.stage_held()?;
        self.transaction.with_session(|session| {
            session.scratch(|session| {
                session.expect_rows(self.pushed)?;
                work(session, &Staged::new(session.syntax, &self.stored, &self.staging))
            })
        })
    }
}

fn conflicts(session: &mut Session, query: &str, position: usize) -> Result<Vec<Conflict>> {
    let place = |value: &Value| value.as_i64().and_then(|place| u64::try_from(place).ok());
    let conflict = |row: Vec<Value>| {
        let [own, value, other, earlier] = <[Value; 4]>::try_from(row).ok()?;
        Some(Conflict {
            position,
            place: place(&own)?,
            value,
            earlier_place: place(&other),
            earlier,
        })
    };
    Ok(session.values(query)?.into_iter().filter_map(conflict).collect())
}
