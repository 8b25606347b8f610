//! Databases that other tools made: their schema comes from their constraints, or from a schema file.

mod assemble;
mod checks;
mod column;
pub(super) mod datajoint;
mod defaults;
mod described;
mod found;

use self::assemble::assemble;
use self::found::{Found, Reference};
use super::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::check_views;
use crate::schema::{Attribute, Schema};
use crate::sql::Tables;
use crate::value::{Name, Type};

pub(super) fn inferred(session: &mut Session) -> Result<Schema> {
    let mut tables = datajoint::recognise(found::tables(session)?);
    session.roll_back()?;
    checks::check(session, &mut tables);
    // This fails if the connection was lost meanwhile. The caller commits, to publish the schema.
    session.begin()?;
    assemble(&tables)
}

/// The type that DataJoint has noted for each attribute, by the names of its table and its own.
pub(super) fn marks(session: &mut Session) -> Result<Vec<([Name; 2], String)>> {
    let tables = datajoint::recognise(found::tables(session)?).into_iter();
    let marks = tables.flat_map(|table| {
        table.columns.into_iter().map(move |(name, it)| ([table.name.clone(), name], it.mark))
    });
    Ok(marks.collect())
}

/// Like [`inferred`], with the keys, references and types that `text` gives to some of the tables.
/// They are checked against the data, since queries rely on them, unless the tables are external.
pub(super) fn described(session: &mut Session, text: &str) -> Result<Schema> {
    let names = Schema::tables_defined_in(text)?;
    // Checking an external table against its description would take a cluster too long.
    let (tables, is_trusted) = match session.instance.backend().tables {
        Tables::Stored(_) => (datajoint::recognise(found::tables(session)?), false),
        Tables::External(engine) => (described::tables(session, engine, text)?, true),
    };
    if let Some(name) = names.iter().find(|name| !tables.iter().any(|table| table.name == **name)) {
        return Err(Error::unknown("table", name, tables.iter().map(|table| &table.name)));
    }
    let is_named = |table: &&Found| names.contains(&table.name);
    for table in tables.iter().filter(is_named) {
        table.defect.as_ref().map_or(Ok(()), |defect| Err(defect.error(&table.name)))?;
    }
    let (mut described, others): (Vec<Found>, Vec<Found>) =
        tables.into_iter().partition(|table| names.contains(&table.name));
    let declared = assemble(&others)?.declared(text)?;
    for table in &mut described {
        let name = table.name.clone();
        describe(table, &declared).map_err(|error| error.context(format!("in '{name}'")))?;
    }
    described.extend(others);
    if !is_trusted {
        checks::check(session, &mut described);
    }
    let schema = assemble(&described)?;
    if !is_trusted {
        session.schema = schema.clone();
        session.require_sound(names.iter().map(|name| &**schema.shared(name)))?;
    }
    let with_views =
        schema.declared(&declared.views().map(ToString::to_string).collect::<String>())?;
    check_views(&schema, &with_views)?;
    Ok(with_views)
}

/// Applies a table's definition in `schema` to `found`. Columns that the definition leaves out stay
/// as they are.
fn describe(found: &mut Found, schema: &Schema) -> Result<()> {
    let table = schema.shared(&found.name);
    if table.is_variable() {
        let message = "another tool's table has no history, so it cannot be a variable";
        return Err(Error::new(ErrorKind::Definition, message).about(&*table.name));
    }
    for attribute in table.heading.attributes() {
        let Some(position) = found.attributes.iter().position(|own| own.name == attribute.name)
        else {
            let known = found.attributes.iter().map(Attribute::name);
            return Err(Error::unknown("column", &attribute.name, known));
        };
        let column = &mut found.attributes[position];
        if !can_be_read_as(&column.ty, &attribute.ty) {
            let Attribute { name, ty, .. } = attribute;
            let message = format!("the column '{name}' is {}, not {ty}", column.ty);
            return Err(Error::new(ErrorKind::Definition, message).about(&**name));
        }
        found.stored.converted |= column.ty != attribute.ty;
        *column = attribute.clone();
    }
    let name = |position: usize| table.heading[position].name.clone();
    found.key = table.heading.key().map(name).collect();
    found.references.splice(
        0..0,
        table.foreign_keys.iter().map(|key| Reference {
            parent: key.parent.clone(),
            own: key.columns.iter().copied().map(name).collect(),
            theirs: schema.shared(&key.parent).heading.primary_key().map(Into::into).collect(),
            is_described: true,
        }),
    );
    found.is_described = true;
    (found.tier, found.master) = (table.tier, table.master.clone());
    Ok(())
}

/// Whether a cast gives the same value or an error, and never rounds.
fn can_be_read_as(stored: &Type, described: &Type) -> bool {
    stored == described
        || (stored.is_text() && described.is_text())
        || (stored.is_integer() && described.is_integer())
}
