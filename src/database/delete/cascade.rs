//! Finds all the rows that a delete removes, by following foreign keys, before any row is deleted.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{DeleteOptions, Removal, Removed};
use crate::database::connection::session::Session;
use crate::error::{Advice, Error, ErrorKind, Result, count_of};
use crate::expr::Expr;
use crate::plan::Query;
use crate::schema::{ForeignKey, Positions, Schema, Table, Tier};
use crate::sql::Syntax;
use crate::sql::storage::cascade;
use crate::sql::storage::cascade::Deletion;
use crate::value::Name;

/// An engine takes more than twice as long to plan a union of twice as many queries.
const CHILDREN_AT_ONCE: usize = 16;

/// Returns what deleting `rows` would remove, and the statements that remove it, children first.
/// The statements read temporary tables, so they must run in the same scratch scope.
pub(super) fn prepare(
    session: &mut Session,
    rows: &Expr,
    options: &DeleteOptions,
) -> Result<(Removal, Vec<String>)> {
    let schema = session.schema_for(rows)?;
    let (query, root) = Query::for_writing(rows, &schema)?;
    session.warnings.apply(&query.warnings)?;
    let mut cascade = Cascade::new(&schema, session.syntax);
    cascade.start(session, &query, &root)?;
    cascade.propagate(session, options)?;
    if !options.with_masters {
        cascade.refuse_spared_masters(session)?;
    }
    cascade.summarize(session)
}

/// The tables that deleting `rows` may take rows from.
pub(super) fn affected_tables(
    schema: &Schema,
    rows: &Expr,
    options: &DeleteOptions,
) -> Result<Vec<Name>> {
    let (_, root) = Query::for_writing(rows, schema)?;
    let (mut reached, mut pending) = (BTreeSet::new(), vec![&root]);
    while let Some(table) = pending.pop() {
        if reached.insert(table.name.clone()) {
            pending.extend(schema.children(table).map(|(child, _)| child));
            let master = table.master.as_ref().filter(|_| options.with_masters);
            pending.extend(master.map(|name| schema.shared(name)));
        }
    }
    Ok(reached.into_iter().collect())
}

/// The search for the records to delete. A table is identified by its rank, which is its position
/// in the schema, where parents come first.
pub(in crate::database) struct Cascade<'a> {
    schema: &'a Schema,
    syntax: Syntax,
    tables: Vec<&'a Table>,
    ranks: FxHashMap<&'a str, usize>,
    /// For each table that was reached, the temporary table of its records that are marked for
    /// deletion.
    reached: BTreeMap<usize, String>,
    /// The tables with newly marked records, whose children and master have yet to be searched.
    pending: BTreeSet<usize>,
}

impl<'a> Cascade<'a> {
    pub(in crate::database) fn new(schema: &'a Schema, syntax: Syntax) -> Self {
        Self {
            schema,
            syntax,
            tables: schema.tables().collect(),
            ranks: schema.tables().map(Table::name).zip(0..).collect(),
            reached: BTreeMap::new(),
            pending: BTreeSet::new(),
        }
    }

    fn start(&mut self, session: &mut Session, query: &Query, root: &Table) -> Result<()> {
        let keys = session.temporary_keys(query, root)?;
        let rank = self.mark(session, &root.name, |_, deletion| deletion.add_keys(&keys))?;
        if root.tier == Tier::Tabular
            && session.count(&self.deletion(rank).count_rows())? > session.count_temporary(&keys)?
        {
            let message = format!("this would delete some rows of a record of '{}'", root.name);
            return Err(Error::new(ErrorKind::Integrity, message)
                .about(&*root.name)
                .with_hint("pick whole records with `where`, or save a version without the rows"));
        }
        Ok(())
    }

    /// Follows foreign keys until no more records are marked. Only a self-reference or a master
    /// leads back to a table that was searched before.
    pub(in crate::database) fn propagate(
        &mut self,
        session: &mut Session,
        options: &DeleteOptions,
    ) -> Result<()> {
        while let Some(rank) = self.pending.pop_first() {
            let table = self.tables[rank];
            for (child, reference) in self.referring_children(session, rank)? {
                self.mark(session, &child.name, |this, child| {
                    child.add_children(reference, this.deletion(rank))
                })?;
            }
            if options.with_masters
                && let Some((master, link)) = self.master_of(table)
            {
                self.mark(session, &master.name, |this, master| {
                    master.add_masters(this.deletion(rank), &link)
                })?;
            }
        }
        Ok(())
    }

    /// The references to a table through which some row refers to a marked one. Where there are
    /// several, asking about them all at once spares a temporary table for each of the others.
    fn referring_children(
        &self,
        session: &mut Session,
        rank: usize,
    ) -> Result<Vec<(&'a Table, &'a ForeignKey)>> {
        let children =
            self.schema.children(self.tables[rank]).map(|(child, reference)| (&**child, reference));
        let children: Vec<(&Table, &ForeignKey)> = children.collect();
        if children.len() < 2 {
            return Ok(children);
        }
        let mut found = Vec::new();
        for some in children.chunks(CHILDREN_AT_ONCE) {
            let numbers = session.values(&self.deletion(rank).referring_among(some))?;
            let refers = |at: &usize| numbers.iter().any(|row| row[0].as_i64() == Some(*at as i64));
            found.extend((0..some.len()).filter(refers).map(|at| some[at]));
        }
        Ok(found)
    }

    /// Runs a statement that marks records of a table for deletion, and returns the table's rank.
    pub(in crate::database) fn mark(
        &mut self,
        session: &mut Session,
        table: &str,
        statement: impl FnOnce(&Self, Deletion<'_>) -> String,
    ) -> Result<usize> {
        let rank = self.reach(session, table)?;
        let added = session.execute(&statement(self, self.deletion(rank)))?;
        session.expect_rows(added)?;
        if added > 0 {
            self.pending.insert(rank);
        }
        Ok(rank)
    }

    pub(in crate::database) fn reach(
        &mut self,
        session: &mut Session,
        table: &str,
    ) -> Result<usize> {
        let rank = self.ranks[table];
        if !self.reached.contains_key(&rank) {
            let table = self.tables[rank];
            let temporary =
                session.temporary_for("marked", table, &cascade::no_records(self.syntax, table))?;
            self.reached.insert(rank, temporary);
        }
        Ok(rank)
    }

    pub(in crate::database) fn deletion(&self, rank: usize) -> Deletion<'_> {
        Deletion { syntax: self.syntax, table: self.tables[rank], temporary: &self.reached[&rank] }
    }

    /// Returns a part's master, and the positions at which the part holds the master's key. They
    /// come from a foreign key to the master, or else from attributes of the same name and lineage.
    pub(in crate::database) fn master_of(&self, part: &Table) -> Option<(&'a Table, Positions)> {
        let master: &Table = self.schema.shared(part.master.as_ref()?);
        let references = part.foreign_keys.iter().filter(|key| key.parent == master.name);
        if let Some(reference) = references.min_by_key(|key| (!key.in_key, key.renamed)) {
            return Some((master, reference.columns.clone()));
        }
        let inherited = master.heading.key().map(|position| {
            let attribute = &master.heading[position];
            let own = part.heading.position(&attribute.name)?;
            part.heading[own].is_homologous(attribute).then_some(own)
        });
        Some((master, inherited.collect::<Option<_>>()?))
    }

    fn refuse_spared_masters(&mut self, session: &mut Session) -> Result<()> {
        for rank in self.reached.keys().copied().collect::<Vec<_>>() {
            let part = self.tables[rank];
            let Some((master, link)) = self.master_of(part) else { continue };
            let master_rank = self.reach(session, &master.name)?;
            let count =
                self.deletion(master_rank).count_unmarked_masters(self.deletion(rank), &link);
            let spared = session.count(&count)?;
            if spared > 0 {
                let message = format!(
                    "this would delete rows of the part '{}', and leave {} of its master '{}'",
                    part.name,
                    count_of(spared, "row"),
                    master.name,
                );
                return Err(Error::new(ErrorKind::Integrity, message)
                    .about(&*part.name)
                    .with_hint(Advice::to_set(
                        "delete from the master, or have the masters go too with",
                        "with_masters",
                        &[],
                    )));
            }
        }
        Ok(())
    }

    fn summarize(&self, session: &mut Session) -> Result<(Removal, Vec<String>)> {
        let (mut removal, mut statements) = (Removal::default(), Vec::new());
        for &rank in self.reached.keys() {
            let deletion = self.deletion(rank);
            let rows = session.count(&deletion.count_rows())?;
            if rows > 0 {
                statements.push(deletion.delete_rows());
                statements.extend(deletion.delete_provenance());
            }
            let mut versions = 0;
            if deletion.table.is_variable() {
                let temporary =
                    session.temporary_for("versions", deletion.table, &self.versions(deletion))?;
                versions = session.count_temporary(&temporary)?;
                statements.push(deletion.delete_versions(&temporary));
                statements.push(deletion.delete_provenance_of(&temporary));
            }
            if rows > 0 || versions > 0 {
                removal.tables.push(Removed { table: deletion.table.name.clone(), rows, versions });
            }
        }
        statements.reverse();
        Ok((removal, statements))
    }

    fn versions(&self, variable: Deletion<'_>) -> String {
        let parents = variable.table.foreign_keys.iter().filter_map(|reference| {
            let rank = self.ranks[&*reference.parent];
            self.reached.contains_key(&rank).then(|| (reference, self.deletion(rank)))
        });
        variable.versions(&parents.collect::<Vec<_>>())
    }

    /// The tables that were reached, with their ranks, parents first.
    pub(in crate::database) fn reached(&self) -> Vec<(usize, &'a Table)> {
        self.reached.keys().map(|&rank| (rank, self.tables[rank])).collect()
    }

    /// Takes the tables with newly marked records, for a search that goes another way.
    pub(in crate::database) fn take_pending(&mut self) -> Vec<(usize, &'a Table)> {
        let pending = std::mem::take(&mut self.pending);
        pending.into_iter().map(|rank| (rank, self.tables[rank])).collect()
    }
}
