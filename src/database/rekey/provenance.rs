//! Works out the fingerprints and the input versions that results must have after a rekey.

use std::ops::Range;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray, UInt32Array};
use arrow::compute::take;

use super::cascade::{Cascade, Changes};
use super::versions::{Entry, NewKeys, Spelt};
use crate::database::connection::session::Session;
use crate::error::Result;
use crate::plan::provenance::{Listing, Relabelling, listings, relabelled_fingerprints};
use crate::rows::Rows;
use crate::schema::{Heading, Table};
use crate::sql::storage::ddl;
use crate::sql::storage::rekey::{self, Relabelled};
use crate::value::arrays::{arrow_error, value_at};

/// Returns the statements that amend provenance. They find an entry by its old key, and read
/// temporary tables, so they must run first and in the same scratch scope.
pub(super) fn amendments(session: &mut Session, cascade: &Cascade) -> Result<Vec<String>> {
    let (schema, syntax) = (session.schema.clone(), session.syntax);
    // The references of a variable differ from version to version, so only its key can be followed.
    let relabellings = cascade.tables.iter().filter_map(|Changes { values, mapping }| {
        if values.table.is_variable() { mapping.as_ref() } else { Some(values) }
    });
    let relabellings: Vec<&Relabelling> = relabellings.collect();
    let (mut new_keys, mut statements) = (NewKeys::default(), Vec::new());
    for table in schema.tables().map(|table| schema.shared(&table.name)) {
        for plan in relabelled_fingerprints(table, &relabellings, &schema)? {
            session.expect_many_rows()?;
            let heading = rekey::entry_heading(table, Table::FINGERPRINT);
            let entries = session.temporary_name();
            session.with_sql(&plan, |session, sql| {
                let query = rekey::named_as(syntax, &heading, sql);
                session.execute(&ddl::create_temporary_as(syntax, &entries, &query))
            })?;
            session.drop_after_scratch(&entries);
            statements.push(rekey::amend_entries(syntax, table, Table::FINGERPRINT, &entries));
        }
        for listing in listings(table, &schema) {
            statements.extend(amend_versions(session, cascade, table, &listing, &mut new_keys)?);
        }
    }
    Ok(statements)
}

fn amend_versions(
    session: &mut Session,
    cascade: &Cascade,
    table: &Table,
    listing: &Listing,
    new_keys: &mut NewKeys,
) -> Result<Option<String>> {
    let variables = listing.inputs.iter().flat_map(|(_, variables)| variables);
    let levels = variables.flat_map(|listed| &listed.levels).map(|(level, _)| level);
    let mappings = levels.chain([&table.name]).filter_map(|name| cascade.mapping(name));
    let mappings: Vec<&Relabelling> = mappings.collect();
    if mappings.is_empty() {
        return Ok(None);
    }
    // Unless rows move, a bare version goes on meaning the record at the result's own location.
    let query = rekey::input_versions(session.syntax, table, &listing.recipes, !cascade.moves_rows);
    let heading = rekey::entry_heading(table, Table::INPUT_VERSIONS);
    let stored = Rows::new(heading.clone(), session.batches(&query)?)?;
    if stored.is_empty() {
        return Ok(None);
    }
    for mapping in mappings {
        load(session, mapping, new_keys)?;
    }
    let entries = session.temporary_name();
    session.create_temporary(&entries, &heading)?;
    let mut amended = 0;
    for batch in stored.into_batches() {
        let batch = rewritten(&batch, table, listing, new_keys)?;
        if batch.num_rows() > 0 {
            session.append(&entries, &batch)?;
            amended += batch.num_rows() as u64;
        }
    }
    session.expect_rows(amended)?;
    let statement = rekey::amend_entries(session.syntax, table, Table::INPUT_VERSIONS, &entries);
    Ok((amended > 0).then_some(statement))
}

/// Adds `mapping` to `new_keys`, unless it is there.
fn load(session: &mut Session, mapping: &Relabelling, new_keys: &mut NewKeys) -> Result<()> {
    if new_keys.contains_key(&mapping.table.name) {
        return Ok(());
    }
    let (heading, width) = (mapping.heading(), mapping.held.len());
    let batches = session.batches(&Relabelled::new(session.syntax, mapping).select())?;
    let loaded = new_keys.entry(mapping.table.name.clone()).or_default();
    for batch in Rows::new(heading.clone(), batches)?.into_batches() {
        for row in 0..batch.num_rows() {
            let key = |columns| spelt(&batch, row, columns, &heading);
            loaded.insert(key(0..width)?, key(width..2 * width)?);
        }
    }
    Ok(())
}

/// The entries of `batch` whose input versions change, with the new ones.
fn rewritten(
    batch: &RecordBatch,
    table: &Table,
    listing: &Listing,
    new_keys: &NewKeys,
) -> Result<RecordBatch> {
    let (last, own) = (batch.num_columns() - 1, new_keys.get(&table.name));
    let (mut changed, mut texts) = (Vec::new(), Vec::new());
    for (row, text) in batch.column(last).as_string::<i32>().iter().enumerate() {
        let old_key = &spelt(batch, row, 0..table.record_key_len(), &table.heading)?;
        let new_key = own.and_then(|own| own.get(old_key)).unwrap_or(old_key);
        let entry = Entry { old_key, new_key, new_keys };
        let new = text.and_then(|text| entry.rewritten(text, listing).filter(|new| new != text));
        if let Some(new) = new {
            changed.push(row as u32);
            texts.push(new);
        }
    }
    let changed = UInt32Array::from(changed);
    let keys = batch.columns()[..last].iter().map(|column| take(column, &changed, None));
    let texts: ArrayRef = Arc::new(StringArray::from(texts));
    let columns = keys.chain([Ok(texts)]).collect::<Result<_, _>>().map_err(arrow_error)?;
    RecordBatch::try_new(batch.schema(), columns).map_err(arrow_error)
}

fn spelt(
    batch: &RecordBatch,
    row: usize,
    columns: Range<usize>,
    heading: &Heading,
) -> Result<Spelt> {
    let value = |at| Ok(value_at(batch.column(at), row, &heading[at].ty)?.to_json().to_string());
    columns.map(value).collect()
}
