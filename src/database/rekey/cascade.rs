//! Works out all the values that a rekey changes, by following foreign keys, and checks them before
//! any row is changed.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::report::{Rekeyed, Rekeying};
use crate::database::connection::session::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::provenance::Relabelling;
use crate::rows::Rows;
use crate::schema::{Heading, Table};
use crate::sql::storage::integrity;
use crate::sql::storage::rekey::{self, Relabelled, Route};
use crate::value::{Key, Value};

/// The changes of one rekey. They are in temporary tables, which last as long as the scratch scope.
#[derive(Default)]
pub(super) struct Cascade {
    /// The tables that change, parents first.
    pub(super) tables: Vec<Changes>,
    /// Whether some row comes to refer to another row than it did.
    pub(super) moves_rows: bool,
}

/// What changes in one table.
pub(super) struct Changes {
    /// The keys and the references of the rows that change.
    pub(super) values: Relabelling,
    /// The records whose own key changes, if there are any.
    pub(super) mapping: Option<Relabelling>,
}

impl Cascade {
    /// Follows the change of the rows of `root` that have their key in the temporary table `keys`.
    pub(super) fn new(
        session: &mut Session,
        root: &Arc<Table>,
        keys: &str,
        values: &[(usize, Value)],
    ) -> Result<Self> {
        let (schema, mut cascade) = (session.schema.clone(), Self::default());
        let query = rekey::given_keys(session.syntax, root, keys, values);
        let Some(temporary) = stored_unless_empty(session, &query)? else { return Ok(cascade) };
        let given = Relabelling {
            table: Arc::clone(root),
            temporary,
            held: (0..root.record_key_len()).collect(),
            changing: values.iter().map(|(position, _)| *position).collect(),
        };
        for table in schema.tables() {
            let given = (table.name == root.name).then_some(&given);
            if let Some(changes) = cascade.settle(session, schema.shared(&table.name), given)? {
                changes.refuse_clashes(session)?;
                let values = changes.values.clone();
                cascade.tables.push(changes);
                cascade.moves_rows |= cascade.check_references(session, &values)?;
            }
        }
        Ok(cascade)
    }

    pub(super) fn mapping(&self, table: &str) -> Option<&Relabelling> {
        let changes = self.tables.iter().find(|changes| changes.values.table.name() == table)?;
        changes.mapping.as_ref()
    }

    pub(super) fn summarize(&self, session: &mut Session) -> Result<Rekeying> {
        let tables = self.tables.iter().map(|Changes { values, .. }| {
            let relabelled = Relabelled::new(session.syntax, values);
            let rows = session.count(&relabelled.count_rows())?;
            let versions = match values.table.is_variable() {
                true => session.count(&relabelled.count_versions())?,
                false => 0,
            };
            Ok(Rekeyed { table: values.table.name.clone(), rows, versions })
        });
        Ok(Rekeying { tables: tables.collect::<Result<_>>()? })
    }

    /// Finds the changes of a table whose parents are done. A self-reference that shares an
    /// attribute with the key passes a new key on from row to row, so it is followed until no more
    /// keys change.
    fn settle(
        &self,
        session: &mut Session,
        table: &Arc<Table>,
        given: Option<&Relabelling>,
    ) -> Result<Option<Changes>> {
        let refers_to_itself = table.foreign_keys.iter().any(|key| key.parent == table.name);
        let mut own = given.cloned();
        loop {
            let inherited = table.foreign_keys.iter().filter_map(|reference| {
                let is_own = reference.parent == table.name;
                let mapping = if is_own { own.as_ref() } else { self.mapping(&reference.parent) };
                Some(Route { columns: &reference.columns, mapping: mapping? })
            });
            let given = given.map(|mapping| Route { columns: &mapping.held, mapping });
            let routes: Vec<Route<'_>> = given.into_iter().chain(inherited).collect();
            let changes = Changes::find(session, table, &routes)?;
            let mapping = changes.as_ref().and_then(|changes| changes.mapping.as_ref());
            let Some(mapping) = mapping.filter(|_| refers_to_itself) else { return Ok(changes) };
            if let Some(own) = &own {
                let [later, earlier] = [mapping, own].map(|it| Relabelled::new(session.syntax, it));
                if session.count(&later.count_beyond(&earlier))? == 0 {
                    return Ok(changes);
                }
            }
            own = Some(mapping.clone());
        }
    }

    /// Refuses a reference that would find no parent, and returns whether any finds another one.
    fn check_references(&self, session: &mut Session, values: &Relabelling) -> Result<bool> {
        let Relabelling { table, changing, .. } = values;
        let (relabelled, mut moves_rows) = (Relabelled::new(session.syntax, values), false);
        for reference in &table.foreign_keys {
            let (columns, mapping) = (&reference.columns, self.mapping(&reference.parent));
            if !columns.iter().any(|position| changing.contains(position))
                || session.count(&integrity::any_row(&relabelled.moved(columns, mapping)))? == 0
            {
                continue;
            }
            moves_rows = true;
            let parent = Arc::clone(session.schema.shared(&reference.parent));
            let check = relabelled.orphans(columns, &parent, mapping);
            refuse_first(session, &check, table, columns, |values| {
                let (parent, child) = (parent.name(), table.name());
                let message = format!("'{parent}' has no row for {values}, which '{child}' needs");
                Error::new(ErrorKind::Integrity, message).about(parent)
            })?;
        }
        Ok(moves_rows)
    }
}

impl Changes {
    fn find(
        session: &mut Session,
        table: &Arc<Table>,
        routes: &[Route<'_>],
    ) -> Result<Option<Self>> {
        if routes.is_empty() {
            return Ok(None);
        }
        let (syntax, key): (_, Vec<usize>) =
            (session.syntax, (0..table.record_key_len()).collect());
        let changing = routes
            .iter()
            .flat_map(|route| route.mapping.changing.iter().map(|&at| route.columns[at]));
        let changing = Vec::from_iter(BTreeSet::from_iter(changing));
        let references = table.foreign_keys.iter().map(|reference| &reference.columns);
        let touched = references.filter(|columns| columns.iter().any(|at| changing.contains(at)));
        let held = Vec::from_iter(BTreeSet::from_iter(touched.flatten().chain(&key).copied()));
        let query = rekey::changed_values(syntax, table, &held, routes);
        let Some(temporary) = stored_unless_empty(session, &query)? else { return Ok(None) };
        let values = Relabelling { table: Arc::clone(table), temporary, held, changing };
        let relabelled = Relabelled::new(syntax, &values);

        // Where two routes give an attribute different values, the first one has had its way.
        for route in &routes[1..] {
            refuse_first(session, &relabelled.contradicted(route), table, &key, |key| {
                let name = table.name();
                let message = format!("the references of {key} in '{name}' would disagree");
                Error::new(ErrorKind::Integrity, message).about(name)
            })?;
        }
        if values.held == key {
            return Ok(Some(Self { mapping: Some(values.clone()), values }));
        }
        let changing: Vec<usize> =
            key.iter().copied().filter(|at| values.changing.contains(at)).collect();
        let temporary = match changing.is_empty() {
            true => None,
            false => stored_unless_empty(session, &relabelled.mapping())?,
        };
        let mapping = temporary.map(|temporary| Relabelling {
            table: Arc::clone(table),
            temporary,
            held: key.clone(),
            changing,
        });
        if let Some(mapping) = mapping.as_ref().filter(|_| table.is_variable()) {
            let check = relabelled.torn(&Relabelled::new(syntax, mapping));
            refuse_first(session, &check, table, &key, |key| {
                let name = table.name();
                let message =
                    format!("only some rows or versions of {key} in '{name}' would get a new key");
                Error::new(ErrorKind::Integrity, message).about(name)
            })?;
        }
        Ok(Some(Self { values, mapping }))
    }

    /// Refuses new values that a primary key or a unique index cannot hold.
    fn refuse_clashes(&self, session: &mut Session) -> Result<()> {
        let Relabelling { table, changing, .. } = &self.values;
        let name = table.name();
        let clash = |message| Error::new(ErrorKind::Duplicate, message).about(name);
        if let Some(mapping) = &self.mapping {
            let mapped = Relabelled::new(session.syntax, mapping);
            refuse_first(session, &mapped.taken(), table, &mapping.held, |key| {
                clash(format!("the key {key} exists in '{name}'"))
            })?;
            refuse_first(session, &mapped.merged(), table, &mapping.held, |key| {
                clash(format!("several rows of '{name}' would have the key {key}"))
            })?;
        }
        let relabelled = Relabelled::new(session.syntax, &self.values);
        for index in table.indexes.iter().filter(|index| index.unique) {
            let columns = &index.columns;
            if columns.iter().any(|position| changing.contains(position)) {
                refuse_first(session, &relabelled.repeated(columns), table, columns, |values| {
                    clash(format!(
                        "{values} must be unique, and several rows of '{name}' would have it"
                    ))
                })?;
            }
        }
        Ok(())
    }
}

/// Stores the result of `query` in a temporary table, and returns its name if it has rows.
fn stored_unless_empty(session: &mut Session, query: &str) -> Result<Option<String>> {
    let temporary = session.temporary(query)?;
    let rows = session.count_temporary(&temporary)?;
    session.expect_rows(rows)?;
    Ok((rows > 0).then_some(temporary))
}

/// Runs a check that gives the attributes at `positions`. If it finds a row, this fails with the
/// error that `refusal` makes of the row's values.
fn refuse_first(
    session: &mut Session,
    check: &str,
    table: &Table,
    positions: &[usize],
    refusal: impl FnOnce(Key) -> Error,
) -> Result<()> {
    let heading = Heading::new(positions.iter().map(|&at| table.heading[at].clone()));
    let found = Rows::new(heading, session.batches(check)?)?.rows()?;
    found.into_iter().next().map_or(Ok(()), |values| Err(refusal(values)))
}
