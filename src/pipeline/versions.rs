//! Lists, as JSON, the versions of the records that a location received, for its provenance.

use std::ops::Range;

use arrow::array::{ArrayRef, AsArray, Int32Array, RecordBatch};
use rustc_hash::FxHashSet;
use serde_json::json;

use crate::error::Result;
use crate::plan::provenance::{InputPlan, VersionColumns};
use crate::value::Type;
use crate::value::arrays::value_at;

/// Appends the versions that `rows`, which must not be empty, come from. If the input reads several
/// variables, the versions are grouped by variable.
pub(super) fn list_versions(
    listers: &[VersionLister<'_>],
    rows: &Range<usize>,
    out: &mut String,
) -> Result<()> {
    match listers {
        [] => {}
        [only] => only.list(rows, out)?,
        several => {
            for (index, lister) in several.iter().enumerate() {
                out.extend([if index == 0 { "{" } else { "," }, &lister.variable, ":"]);
                lister.list(rows, out)?;
            }
            out.push('}');
        }
    }
    Ok(())
}

/// Lists the versions of one variable that some rows come from.
pub(super) struct VersionLister<'a> {
    /// The name of the variable, quoted as JSON, as the names in `rest` are.
    variable: String,
    /// The name, column and type of each key attribute of a record that is not fixed by the
    /// location.
    rest: Vec<(String, &'a ArrayRef, &'a Type)>,
    versions: &'a Int32Array,
}

impl<'a> VersionLister<'a> {
    pub(super) fn new(read: &'a VersionColumns, feed: &InputPlan, rows: &'a RecordBatch) -> Self {
        let is_settled =
            |column: usize| feed.on.iter().any(|name| name == feed.rows.heading()[column].name());
        let key = read.record.iter().zip(read.variable.heading.attributes());
        let rest = key.filter(|&(&column, _)| !is_settled(column)).map(|(&column, attribute)| {
            (json!(attribute.name()).to_string(), rows.column(column), &attribute.ty)
        });
        let versions = rows.column(read.version).as_primitive();
        Self { variable: json!(read.variable.name()).to_string(), rest: rest.collect(), versions }
    }

    /// Appends one version, or a list of records with their versions if the location can receive
    /// several records.
    fn list(&self, rows: &Range<usize>, out: &mut String) -> Result<()> {
        if self.rest.is_empty() {
            out.push_str(&self.versions.value(rows.start).to_string());
            return Ok(());
        }
        let mut listed = FxHashSet::default();
        for row in rows.clone() {
            let entry = self.entry(row)?;
            if !listed.contains(&entry) {
                out.extend([if listed.is_empty() { "[" } else { "," }, &entry]);
                listed.insert(entry);
            }
        }
        out.push(']');
        Ok(())
    }

    fn entry(&self, row: usize) -> Result<String> {
        let mut entry = String::from("{");
        for (name, column, ty) in &self.rest {
            entry.extend([name, ":", &value_at(column, row, ty)?.to_json().to_string(), ","]);
        }
        Ok(format!("{entry}\"version\":{}}}", self.versions.value(row)))
    }
}
