//! Finds the tables that a schema file names, on an engine that knows no keys, such as Spark.

use super::found::Found;
use crate::database::catalog::text;
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::plan::computed;
use crate::schema::{Schema, Table};
use crate::sql::storage::ExternalTables;

pub(super) fn tables(
    session: &mut Session,
    engine: &dyn ExternalTables,
    definitions: &str,
) -> Result<Vec<Found>> {
    let schema = Schema::parse_with_unchecked_views(definitions)?;
    schema.tables().map(|table| find(session, engine, &schema, table)).collect()
}

fn find(
    session: &mut Session,
    engine: &dyn ExternalTables,
    schema: &Schema,
    table: &Table,
) -> Result<Found> {
    let mut root = table;
    while let Some(master) = &root.master {
        root = schema.shared(master);
    }
    let namespace = root.name.rsplit_once('.').map(|(namespace, _)| namespace);
    let own = engine.stored_name(&table.name[namespace.map_or(0, |name| name.len() + 1)..]);
    let mut found = Found::new(&table.name, namespace, &own);
    for row in session.values(&engine.describe(&found.stored))? {
        let [column, ty, ..] = row.as_slice() else { continue };
        let mut described = table.heading.attributes().iter();
        let described = described.find(|own| own.name.eq_ignore_ascii_case(text(column)));
        let (ty, converted) = engine.read_type(text(ty));
        found.stored.converted |= converted;
        found.attributes.push(match described {
            Some(own) if engine.is_kept_as(&own.ty, &ty) => own.clone(),
            Some(own) => computed(own.name.clone(), ty, true),
            None => computed(text(column), ty, true),
        });
    }
    Ok(found)
}
