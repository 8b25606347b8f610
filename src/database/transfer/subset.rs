//! Chooses the records of a partial copy: some rows, all that depends on them, and all that these
//! need.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::compute::concat_batches;

use crate::database::DeleteOptions;
use crate::database::connection::session::Session;
use crate::database::delete::cascade::Cascade;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Expr;
use crate::plan::provenance::{Need, needs, records_restricted_like};
use crate::plan::{Plan, Query};
use crate::rows::Rows;
use crate::schema::{Heading, Schema, Table};
use crate::sql::Syntax;
use crate::sql::storage::stored::Stored;
use crate::sql::storage::subset::{self, Marks};
use crate::value::Name;
use crate::value::arrays::arrow_error;

/// Which records a copy takes.
pub(super) enum Choice {
    Everything,
    Marked(Subset),
    /// The session may not make the temporary tables for marks, as on a standby server. Its
    /// transaction has failed.
    CannotMark,
}

/// The temporary table of the marked records of each table that has one. They last until the
/// session's transaction ends.
pub(super) struct Subset(BTreeMap<Name, String>);

impl Subset {
    /// The query for the rows to copy from `source`, which is one of the SQL tables of `table`.
    pub(super) fn select(&self, syntax: Syntax, table: &Table, source: &Stored) -> String {
        let marks = self.0.get(&table.name).map(|temporary| Marks { syntax, table, temporary });
        subset::select_marked(syntax, source, marks)
    }
}

/// Marks the records to copy, if `only` chooses any rows.
pub(super) fn choose(session: &mut Session, only: &[Expr]) -> Result<Choice> {
    if only.is_empty() {
        return Ok(Choice::Everything);
    }
    if session.storage().is_err() {
        let message = format!("a subset cannot be copied from {}", session.syntax.name());
        return Err(Error::new(ErrorKind::Unsupported, message)
            .with_hint("open the snapshot's folder itself, or copy everything to a file first"));
    }
    let schema = session.schema.clone();
    let chosen = only
        .iter()
        .map(|rows| planned(rows, &session.schema_for(rows)?))
        .collect::<Result<Vec<_>>>()?;
    chosen.iter().try_for_each(|(query, _)| session.warnings.apply(&query.warnings))?;
    if session.concurrency().is_some()
        && let Err(error) = session.temporary(subset::PROBE)
    {
        if !matches!(error.kind(), ErrorKind::ReadOnly | ErrorKind::Io) {
            return Err(error);
        }
        // Another engine would make the marks, and could read the same SQL differently.
        if chosen.iter().any(|(query, _)| query.has_raw_sql()) {
            return Err(error.context("choosing rows with raw_sql needs temporary tables"));
        }
        return Ok(Choice::CannotMark);
    }
    let cascade = Cascade::new(&schema, session.syntax);
    let mut search = Search { session, schema: &schema, cascade };
    chosen.iter().try_for_each(|(query, root)| search.start(query, root))?;
    search.descend()?;
    search.ascend()?;
    let marks = search.cascade.reached().into_iter().map(|(rank, table)| {
        (table.name.clone(), search.cascade.deletion(rank).temporary.to_owned())
    });
    Ok(Choice::Marked(Subset(marks.collect())))
}

/// Plans `rows` as a delete does, whose refusals speak of changing them.
fn planned(rows: &Expr, schema: &Schema) -> Result<(Query, Arc<Table>)> {
    Query::for_writing(rows, schema).map_err(|error| {
        let (ErrorKind::Operand, Some(start), Some(hint), Some(place)) =
            (error.kind(), error.message().strip_suffix("be changed"), error.hint(), error.place())
        else {
            return error;
        };
        let end = if start.ends_with("can ") { "choose rows to copy" } else { "be copied" };
        Error::new(ErrorKind::Operand, format!("{start}{end}"))
            .with_hint(hint.replace("to change", "to copy"))
            .at(place)
    })
}

/// The search for the records to copy. As in the cascade, a table's marks are known by its rank.
struct Search<'s, 'a> {
    session: &'s mut Session,
    schema: &'a Schema,
    cascade: Cascade<'a>,
}

impl Search<'_, '_> {
    fn start(&mut self, query: &Query, root: &Table) -> Result<()> {
        let keys = self.session.temporary_keys(query, root)?;
        self.cascade.mark(self.session, &root.name, |_, marks| marks.add_keys(&keys))?;
        // A tabular record with no rows is not among the query's keys.
        records_restricted_like(&query.plan).map_or(Ok(()), |records| self.mark(root, &records))
    }

    /// Marks what a delete would take.
    fn descend(&mut self) -> Result<()> {
        self.cascade.propagate(self.session, &DeleteOptions::new())?;
        // A delete also takes the older versions that refer to a marked row, and a version can
        // only be copied with the rest of its record. A delete goes no further from such a record,
        // so children come first here, before they are given these marks.
        for (rank, parent) in self.cascade.reached().into_iter().rev() {
            for (child, reference) in self.schema.children(parent) {
                if child.is_variable() && !reference.in_key {
                    self.cascade.mark(self.session, &child.name, |this, child| {
                        child.add_holders(&reference.columns, this.deletion(rank))
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Marks what the marked records need, until they need nothing more. Most needs lead upwards,
    /// so starting from the lowest table searches most tables only once.
    fn ascend(&mut self) -> Result<()> {
        let mut pending = BTreeMap::from_iter(self.cascade.reached());
        self.cascade.take_pending();
        while let Some((rank, table)) = pending.pop_last() {
            self.mark_parents(rank, table)?;
            self.mark_parts(rank, table)?;
            self.mark_inputs(rank, table).map_err(|error| {
                error.context(format!("cannot find the inputs of {}", table.name))
            })?;
            pending.extend(self.cascade.take_pending());
        }
        Ok(())
    }

    fn mark_parents(&mut self, rank: usize, child: &Table) -> Result<()> {
        let mut parents: Vec<_> =
            child.foreign_keys.iter().map(|key| (&key.parent, key.columns.clone())).collect();
        let master = self.cascade.master_of(child).map(|(master, link)| (&master.name, link));
        parents.extend(master.filter(|master| !parents.contains(master)));
        for (parent, link) in parents {
            self.cascade.mark(self.session, parent, |this, parent| {
                parent.add_parents(this.deletion(rank), &link)
            })?;
        }
        Ok(())
    }

    fn mark_parts(&mut self, rank: usize, master: &Table) -> Result<()> {
        for part in self.schema.tables().filter(|it| it.master.as_ref() == Some(&master.name)) {
            if let Some((_, link)) = self.cascade.master_of(part) {
                self.cascade.mark(self.session, &part.name, |this, part| {
                    part.add_holders(&link, this.deletion(rank))
                })?;
            }
        }
        Ok(())
    }

    fn mark_inputs(&mut self, rank: usize, table: &Table) -> Result<()> {
        if self.schema.recipes(table).is_empty() {
            return Ok(());
        }
        let key =
            Heading::new(table.heading.attributes()[..table.record_key_len()].iter().cloned());
        let marked = self.session.batches(&self.cascade.deletion(rank).select_keys())?;
        let batches = Rows::new(key.clone(), marked)?.into_batches();
        let Some(first) = batches.iter().find(|batch| batch.num_rows() > 0) else { return Ok(()) };
        let records = concat_batches(first.schema_ref(), &batches).map_err(arrow_error)?;
        // An engine cannot estimate these plans, and must not take them for small ones.
        self.session.expect_many_rows()?;
        let needs = needs(self.schema.shared(&table.name), key, records, self.schema)?;
        needs.iter().try_for_each(|Need { table, keys }| self.mark(table, keys))
    }

    fn mark(&mut self, table: &Table, keys: &Plan) -> Result<()> {
        // Made any later, the table of marks would be dropped with the plan's own temporary tables.
        self.cascade.reach(self.session, &table.name)?;
        self.session.with_sql(keys, |session, sql| {
            self.cascade.mark(session, &table.name, |_, marks| marks.add_query(sql)).map(drop)
        })
    }
}
