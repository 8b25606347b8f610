//! The constraints that the rows must meet after a migration. Only those that it could break are
//! checked, so that most migrations read no row.

use super::stage::{NewTable, place_of};
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::rows::Rows;
use crate::schema::{Attribute, ForeignKey, Heading, LookupRows, Schema, Source, Table};
use crate::sql::storage::reshape::{self, Part, Reshape};
use crate::value::{Key, Retyping, Value};

/// The rows of a database as they will be.
pub(super) struct NewRows<'a> {
    pub(super) schema: &'a Schema,
    pub(super) staged: &'a [NewTable],
    pub(super) lookups: &'a [LookupRows],
}

impl NewRows<'_> {
    pub(super) fn check(&self, session: &mut Session) -> Result<()> {
        for staged in self.staged {
            values_are_there(session, staged)?;
            if staged.reshape.part != Part::Provenance {
                key_is_distinct(session, staged)?;
                unique_indexes(session, staged)?;
                let mut references = staged.reshape.change.new.foreign_keys.iter();
                references
                    .try_for_each(|reference| self.parents_are_there(session, staged, reference))?;
            }
        }
        Ok(())
    }

    fn parents_are_there(
        &self,
        session: &mut Session,
        staged: &NewTable,
        reference: &ForeignKey,
    ) -> Result<()> {
        let NewTable { reshape, rows, .. } = staged;
        let own = positions(reshape, &reference.columns);
        let is_null =
            |&at: &usize| matches!(reshape.sources[at], Source::Added { fill: Value::Null, .. });
        let parent = self.schema.shared(&reference.parent);
        let stored = self.staged.iter().find(|it| it.reshape.change.new.name == parent.name);
        let is_known = reshape.change.had(reference)
            && stored.is_some_and(|parent| parent.reshape.change.keeps_key())
            && !is_converted(reshape, &own);
        if is_known || own.iter().any(is_null) {
            return Ok(());
        }
        let listed = self.lookups.iter().find(|lookup| lookup.table.name == parent.name);
        let listed = listed.map_or(&[][..], |lookup| &lookup.rows);
        let keys = reshape::keys_with(session.syntax, parent, stored.map(|it| &*it.rows), listed);
        let (key, orphans) =
            (Vec::from_iter(reshape.new.key()), reshape.orphans(rows, &own, parent, &keys));
        let Some(found) = least(session, &orphans, reshape, &[&*key, &own].concat())? else {
            return Ok(());
        };
        let (key, values) =
            (named(reshape, &key, &found), named(reshape, &own, &found[key.len()..]));
        let message = format!(
            "'{}' cannot refer to '{}', {}: there is no row for {values}",
            reshape.change.new.name,
            parent.name,
            place_of(reshape, &key)
        );
        Err(Error::new(ErrorKind::Integrity, message).about(&*parent.name))
    }
}

fn values_are_there(
    session: &mut Session,
    NewTable { reshape, rows, .. }: &NewTable,
) -> Result<()> {
    let (table, key) = (&reshape.change.new, Vec::from_iter(reshape.new.key()));
    for (position, source) in reshape.sources.iter().enumerate() {
        let Attribute { name, ty, .. } = &reshape.new[position];
        let is_required = table.heading.attribute(name).is_some_and(|own| !own.nullable);
        let was = reshape.change.renamed.heading.attribute(name);
        let may_lack = match source {
            Source::Kept(_) => was.is_some_and(|was| was.nullable),
            Source::Added { fill, .. } => fill.is_null(),
        };
        if !(is_required && may_lack) {
            continue;
        }
        let Some(found) = least(session, &reshape.lacking(rows, position), reshape, &key)? else {
            continue;
        };
        let known: Key =
            named(reshape, &key, &found).iter().filter(|(_, it)| !it.is_null()).collect();
        let (place, whole) = (place_of(reshape, &known), format!("'{}.{name}'", table.name));
        let refusal = |message: String| Error::new(ErrorKind::Value, message).about(&**name);
        return Err(match (source, was) {
            (Source::Kept(_), _) => {
                refusal(format!("{whole} must allow NULL, which it holds {place}"))
            }
            (_, Some(_)) => refusal(format!(
                "{whole} cannot join the key of a table that has versions or provenance"
            ))
            .with_hint("declare a new table, and fill it from this one"),
            (_, None) => {
                let example = if reshape.new[position].in_key { "VALUE" } else { "null" };
                refusal(format!("{whole} needs a default, for the rows that exist"))
                    .with_hint(format!("where it is declared, write '{name} = {example} : {ty}'"))
            }
        });
    }
    Ok(())
}

fn key_is_distinct(session: &mut Session, NewTable { reshape, rows, .. }: &NewTable) -> Result<()> {
    let key = Vec::from_iter(reshape.new.key());
    let stays = |old: usize| key.iter().any(|&at| reshape.sources[at] == Source::Kept(old));
    if reshape.old.key().all(stays) && !is_converted(reshape, &key) {
        return Ok(());
    }
    // The versions of a tabular variable are compared by their first rows.
    let is_compared =
        |&at: &usize| reshape.part == Part::Rows || reshape.new[at].name() != Table::ROW;
    let key: Vec<usize> = key.into_iter().filter(is_compared).collect();
    refuse_repeated(session, reshape, rows, &key, "the key")
}

fn unique_indexes(session: &mut Session, NewTable { reshape, rows, .. }: &NewTable) -> Result<()> {
    let change = &reshape.change;
    for index in change.new.indexes.iter().filter(|index| index.unique) {
        let mut old = change.old.indexes.iter().filter(|was| was.unique);
        let is_known = old.any(|was| change.keeps(&was.columns, &index.columns));
        if !is_known || is_converted(reshape, &index.columns) {
            refuse_repeated(session, reshape, rows, &index.columns, "the unique value")?;
        }
    }
    Ok(())
}

fn refuse_repeated(
    session: &mut Session,
    reshape: &Reshape,
    rows: &str,
    positions: &[usize],
    what: &str,
) -> Result<()> {
    let Some(found) = least(session, &reshape.repeated(rows, positions), reshape, positions)?
    else {
        return Ok(());
    };
    let (table, values) = (&reshape.change.new.name, named(reshape, positions, &found));
    let message = format!("several rows of '{table}' would have {what} {values}");
    Err(Error::new(ErrorKind::Duplicate, message).about(&**table))
}

/// Two spellings of one value, such as `1.0` and `1.00`, become equal when they are converted.
fn is_converted(reshape: &Reshape, positions: &[usize]) -> bool {
    positions.iter().any(|&at| reshape.retyping(at) == Some(Retyping::Converts))
}

/// Where the SQL table has the attributes that are at `own` in the heading of its table.
fn positions(reshape: &Reshape, own: &[usize]) -> Vec<usize> {
    let names = own.iter().map(|&at| reshape.change.new.heading[at].name());
    names.filter_map(|name| reshape.new.position(name)).collect()
}

/// The least row of `query`, which gives the columns at `positions`.
fn least(
    session: &mut Session,
    query: &str,
    reshape: &Reshape,
    positions: &[usize],
) -> Result<Option<Vec<Value>>> {
    let heading = Heading::new(positions.iter().map(|&at| reshape.new[at].clone()));
    let found = session.batches(&reshape::least_row(query, positions.len()))?;
    Ok(Rows::new(heading, found)?.rows()?.pop().map(|row| row.values))
}

fn named(reshape: &Reshape, positions: &[usize], values: &[Value]) -> Key {
    positions.iter().map(|&at| reshape.new[at].name()).zip(values).collect()
}
