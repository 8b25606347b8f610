//! References that hold in MySQL, or were never checked there, but would not hold in relata.

use mysql::Value;
use rustc_hash::FxHashMap;

use super::catalog::{SourceReference, SourceTable};
use super::client::{Client, quoted};
use super::report::{CopyReport, Tally};
use crate::error::Result;

/// What becomes of some keys, by their spelling in the source: another spelling, or no row at all.
pub(super) type Changes = FxHashMap<String, Option<Vec<Value>>>;

/// The values as one text, in which case and spaces count.
pub(super) fn spelling<'a>(values: impl Iterator<Item = &'a Value>) -> String {
    Vec::from_iter(values.map(|value| value.as_sql(true))).join(", ")
}

/// Makes one reference of a table hold.
pub(super) struct Mender<'a> {
    parent: &'a SourceTable,
    /// The child's column for each of the parent's key.
    positions: Vec<usize>,
    /// The values that no row of the parent has exactly, with the key that MySQL matches them to.
    inexact: Changes,
    /// The parent's keys that the copy has itself changed or left behind.
    above: Option<&'a Changes>,
    respelt: Tally,
    orphans: Tally,
}

impl<'a> Mender<'a> {
    pub(super) fn new(
        client: &Client,
        child: &SourceTable,
        reference: &SourceReference,
        parent: &'a SourceTable,
        above: Option<&'a Changes>,
    ) -> Result<Self> {
        let own = |theirs: &String| {
            let name = &reference.own[reference.theirs.iter().position(|it| it == theirs)?];
            child.columns.iter().position(|column| column.name == *name)
        };
        let positions: Vec<usize> = parent.key.iter().filter_map(own).collect();
        let mut inexact = Changes::default();
        client.each(inexact_references(child, &positions, parent), |rows| {
            for row in rows {
                let mut own = row.unwrap();
                let theirs = own.split_off(positions.len());
                inexact.insert(
                    spelling(own.iter()),
                    (!theirs.contains(&Value::NULL)).then_some(theirs),
                );
            }
            Ok(())
        })?;
        let (respelt, orphans) = Default::default();
        Ok(Self { parent, positions, inexact, above, respelt, orphans })
    }

    pub(super) fn has_work(&self) -> bool {
        !self.inexact.is_empty() || self.above.is_some()
    }

    /// Gives `mended` the parent's spelling of what `stored` refers to. It returns whether there is
    /// such a parent.
    pub(super) fn mend(
        &mut self,
        stored: &[Value],
        mended: &mut [Value],
        place: &dyn Fn() -> String,
    ) -> bool {
        let own = || self.positions.iter().map(|&at| &stored[at]);
        let written = spelling(own());
        let above = |key: &String| self.above.and_then(|it| it.get(key));
        let outcome = match self.inexact.get(&written) {
            Some(matched @ Some(key)) => above(&spelling(key.iter())).or(Some(matched)),
            unmatched => unmatched.or_else(|| above(&written)),
        };
        match outcome {
            Some(None) => {
                self.orphans.add(|| format!("({written}) at {}", place()));
                return false;
            }
            Some(Some(key)) if !own().eq(key) => {
                self.respelt.add(|| format!("({written}) as ({})", spelling(key.iter())));
                self.positions.iter().zip(key).for_each(|(&at, value)| mended[at] = value.clone());
            }
            _ => {}
        }
        true
    }

    pub(super) fn add_to(&self, child: &str, drops_orphans: bool, report: &mut CopyReport) {
        let parent = &self.parent.name;
        if let Some(fact) = self.respelt.summary(format_args!("given the spelling of {parent}")) {
            report.note(child, fact);
        }
        match self.orphans.summary(format_args!("with no parent in {parent}")) {
            Some(fact) if drops_orphans => report.note(child, format_args!("left behind: {fact}")),
            Some(fact) => report.refuse(
                child,
                fact,
                &[("drop_orphans", &[]), ("skip", &[&format!("{child}->{parent}")])],
            ),
            None => {}
        }
    }
}

/// Lists each value of a reference that no parent has byte for byte, and then the key that it matches.
fn inexact_references(child: &SourceTable, positions: &[usize], parent: &SourceTable) -> String {
    let (mut distinct, mut given, mut matched, mut differs) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (n, (&at, theirs)) in positions.iter().zip(&parent.key).enumerate() {
        let (column, theirs) = (&child.columns[at], format!("p.{}", quoted(theirs)));
        let own = quoted(&column.name);
        distinct.push(format!("{own} AS c{n}"));
        given.push(format!("{own} IS NOT NULL"));
        matched.push(format!("{theirs} = d.c{n}"));
        differs.push(format!("{theirs} <=> NULL"));
        if ["char", "varchar", "enum"].iter().any(|it| column.sql_type.starts_with(it)) {
            distinct.push(format!("CAST({own} AS BINARY) AS b{n}"));
            differs.push(format!("CAST({theirs} AS BINARY) <> d.b{n}"));
        }
    }
    let own = (0..positions.len()).map(|n| format!("d.c{n}"));
    let columns =
        Vec::from_iter(own.chain(parent.key.iter().map(|name| format!("p.{}", quoted(name)))));
    format!(
        "SELECT {} FROM (SELECT DISTINCT {} FROM {} WHERE {}) AS d LEFT JOIN {} AS p ON {} WHERE {}",
        columns.join(", "),
        distinct.join(", "),
        child.in_sql(),
        given.join(" AND "),
        parent.in_sql(),
        matched.join(" AND "),
        differs.join(" OR "),
    )
}
