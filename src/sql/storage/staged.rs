//! The statements on rows that are staged in a temporary table, which complete them, check them and
//! store them.
//!
//! A check is a query for the first row at fault, if there is one. It gives that row's place in the
//! input, and then the values at fault.

use super::clauses::{Columns, Keep, columns, commas, delete_matched, record_key, semi_join};
use crate::schema::{Attribute, ForeignKey, Heading, Table, Tier};
use crate::sql::Syntax;
use crate::value::{Type, Value};

/// A staged row's place in the input, from 0.
pub(super) const PLACE: &str = "_place";
/// True for the one row that stands for a tabular record with no rows.
pub(super) const EMPTY: &str = "_empty";

/// In what two texts may differ, and still be taken for the same.
#[derive(Clone, Copy)]
pub(crate) enum Likeness {
    CaseAndSpaces,
    LeadingZeros,
}

/// The table's attributes, the place, and for a tabular variable the mark of an empty record.
pub(crate) fn staging_heading(table: &Table) -> Heading {
    let extra = |name: &str, ty| Attribute::new(name, ty);
    let empty = (table.tier == Tier::Tabular).then(|| extra(EMPTY, Type::Bool));
    let own = table.heading.attributes().iter().cloned();
    Heading::new(own.chain([extra(PLACE, Type::Int64)]).chain(empty))
}

/// The statements about a temporary table with the [`staging_heading`] of `table`.
#[derive(Clone)]
pub(crate) struct Staged<'a> {
    pub(super) syntax: Syntax,
    pub(crate) table: &'a Table,
    /// The quoted name of the temporary table.
    pub(super) name: String,
    /// The quoted name of the table that the rows are for.
    pub(super) stored: String,
    /// The last place of each part, if the rows are too large to be stored by one statement.
    cuts: &'a [i64],
}

impl<'a> Staged<'a> {
    pub(crate) fn new(syntax: Syntax, table: &'a Table, temporary: &str) -> Self {
        Self {
            syntax,
            table,
            name: syntax.identifier(temporary),
            stored: syntax.table(table),
            cuts: &[],
        }
    }

    pub(crate) fn cut_after(self, places: &'a [i64]) -> Self {
        Self { cuts: places, ..self }
    }

    /// The statements that add this many rows and delete them again. The gap keeps the engine from
    /// reading the rows before and after it together.
    pub(crate) fn gap(&self, rows: usize) -> [String; 2] {
        let name = &self.name;
        [
            format!("INSERT INTO {name} ({PLACE}) SELECT NULL FROM generate_series(1, {rows})"),
            format!("DELETE FROM {name} WHERE {PLACE} IS NULL"),
        ]
    }

    /// What `statement` gives for each part of the rows. It may only read them.
    pub(super) fn for_each_part(&self, statement: impl Fn(&Self) -> String) -> Vec<String> {
        if self.cuts.is_empty() {
            return vec![statement(self)];
        }
        let starts = [i64::MIN].into_iter().chain(self.cuts.iter().map(|last| last + 1));
        let parts = starts.zip(self.cuts.iter().chain([&i64::MAX])).map(|(first, last)| {
            let name =
                format!("(SELECT * FROM {} WHERE {PLACE} BETWEEN {first} AND {last})", self.name);
            statement(&Self { name, cuts: &[], ..self.clone() })
        });
        parts.collect()
    }

    /// Stages the rows of `query`, which has the table's attributes, from the place `first` on.
    pub(crate) fn fill(&self, query: &str, first: u64) -> String {
        let empty = if self.table.tier == Tier::Tabular { ", FALSE" } else { "" };
        let names = self.columns(0..self.table.heading.len()).0.join(", ");
        format!(
            "INSERT INTO {} SELECT a.*, row_number() OVER () - 1 + {first}{empty} FROM ({query}) AS a ({names})",
            self.name
        )
    }

    /// The greatest value of an attribute, stored or staged.
    pub(crate) fn greatest(&self, position: usize) -> String {
        let Self { name, stored, .. } = self;
        let column = self.column(position);
        format!(
            "SELECT max(n) FROM (SELECT max({column}) AS n FROM {name} \
             UNION ALL SELECT max({column}) FROM {stored}) AS a"
        )
    }

    /// Numbers the rows that lack this attribute, in order, going on from `last`.
    pub(crate) fn number_from(&self, position: usize, last: i128) -> String {
        let (name, column) = (&self.name, self.column(position));
        format!(
            "UPDATE {name} AS a SET {column} = b.n + {last} FROM (SELECT {PLACE}, \
             CAST(row_number() OVER (ORDER BY {PLACE}) AS DECIMAL(38, 0)) AS n FROM {name} \
             WHERE {column} IS NULL) AS b WHERE a.{PLACE} = b.{PLACE}"
        )
    }

    /// Checks that no two staged rows agree on these attributes. A NULL agrees with nothing.
    pub(crate) fn repeated(&self, positions: &[usize]) -> String {
        let columns = self.columns(positions.iter().copied());
        let (list, rows) = (columns.list("a"), columns.without_nulls(&self.name));
        format!(
            "SELECT max({PLACE}), {list} FROM {rows} AS a GROUP BY {list} HAVING count(*) > 1 \
             ORDER BY 1 LIMIT 1"
        )
    }

    /// Checks that no stored row agrees with a staged one on these attributes, which are unique
    /// among the stored rows. The key of the stored row follows the values at fault.
    pub(crate) fn taken(&self, positions: &[usize]) -> String {
        self.clash(positions, &self.stored)
    }

    /// Like [`taken`](Self::taken), but ignores the stored records that the staged ones replace.
    pub(crate) fn taken_by_others(&self, positions: &[usize]) -> String {
        let same_record = self.record_key().equal();
        let others =
            semi_join(self.syntax, &self.stored, Keep::Unmatched, &self.name, &same_record);
        self.clash(positions, &format!("(SELECT a.* FROM {others})"))
    }

    fn clash(&self, positions: &[usize], others: &str) -> String {
        let columns = self.columns(positions.iter().copied());
        let (values, holder, on) = (columns.list("a"), self.key().list("b"), columns.equal());
        format!(
            "SELECT a.{PLACE}, {values}, {holder} FROM {} AS a JOIN {others} AS b ON {on} \
             ORDER BY 1 LIMIT 1",
            self.name
        )
    }

    /// Checks that each reference with no NULL in it has its parent, which may be staged too.
    pub(crate) fn orphans(&self, reference: &ForeignKey, parent: &Table) -> String {
        let Self { syntax, name, .. } = self;
        let own = self.columns(reference.columns.iter().copied());
        let key = columns(*syntax, parent, parent.heading.key());
        let referring = own.without_nulls(name);
        let mut parents = syntax.table(parent);
        if parent.name == self.table.name {
            let key = key.list("a");
            parents = format!(
                "(SELECT {key} FROM {parents} AS a UNION ALL SELECT {key} FROM {name} AS a)"
            );
        }
        let on = own.paired("=", &key);
        first_offender(&own, &semi_join(*syntax, &referring, Keep::Unmatched, &parents, &on))
    }

    /// Unstages the rows whose key is stored.
    pub(crate) fn skip_stored(&self) -> String {
        delete_matched(&self.name, &self.stored, &self.record_key().equal())
    }

    pub(crate) fn insert(&self) -> Vec<String> {
        self.for_each_part(|part| part.insert_from(&format!("{} AS a", part.name)))
    }

    /// Inserts the rows whose key is not stored.
    pub(crate) fn insert_new(&self) -> Vec<String> {
        self.for_each_part(|part| part.insert_unless_stored(&part.name))
    }

    pub(super) fn insert_unless_stored(&self, rows: &str) -> String {
        let same_key = self.key().equal();
        self.insert_from(&semi_join(self.syntax, rows, Keep::Unmatched, &self.stored, &same_key))
    }

    /// Stores the rows of a `FROM` clause, which calls them `a`. The columns are named, since a
    /// migration leaves them in any order.
    pub(super) fn insert_from(&self, from: &str) -> String {
        let columns = self.columns(0..self.table.heading.len());
        let (names, values) = (columns.0.join(", "), columns.list("a"));
        format!("INSERT INTO {} ({names}) SELECT {values} FROM {from}", self.stored)
    }

    /// Sets attributes of the staged rows to what the stored rows of the same key hold.
    pub(crate) fn complete_from_stored(&self, positions: &[usize]) -> String {
        self.copy_columns(&self.name, &self.stored, &self.columns(positions.iter().copied()))
    }

    /// Checks that no staged row has NULL in this attribute, and gives the key of one that has.
    pub(crate) fn lacking(&self, position: usize) -> String {
        first_offender(&self.key(), &self.rows_lacking(position))
    }

    pub(crate) fn count_lacking(&self, position: usize) -> String {
        format!("SELECT count(*) FROM {}", self.rows_lacking(position))
    }

    fn rows_lacking(&self, position: usize) -> String {
        format!("{} AS a WHERE a.{} IS NULL", self.name, self.column(position))
    }

    /// Sets attributes of the stored rows to what the staged rows of the same key hold.
    pub(crate) fn update(&self, positions: impl IntoIterator<Item = usize>) -> String {
        self.update_from(&self.name, &self.columns(positions))
    }

    pub(super) fn update_from(&self, rows: &str, columns: &Columns) -> String {
        self.copy_columns(&self.stored, rows, columns)
    }

    fn copy_columns(&self, to: &str, from: &str, columns: &Columns) -> String {
        let settings = commas(columns.0.iter().map(|column| format!("{column} = b.{column}")));
        let same_key = self.key().equal();
        format!("UPDATE {to} AS a SET {settings} FROM {from} AS b WHERE {same_key}")
    }

    pub(super) fn column(&self, position: usize) -> String {
        self.syntax.identifier(self.table.heading[position].name())
    }

    pub(super) fn columns(&self, positions: impl IntoIterator<Item = usize>) -> Columns {
        columns(self.syntax, self.table, positions)
    }

    pub(super) fn key(&self) -> Columns {
        self.columns(self.table.heading.key())
    }

    pub(super) fn record_key(&self) -> Columns {
        record_key(self.syntax, self.table)
    }
}

fn first_offender(columns: &Columns, from: &str) -> String {
    format!("SELECT a.{PLACE}, {} FROM {from} ORDER BY 1 LIMIT 1", columns.list("a"))
}

/// The rows of `table` that have their key in the temporary table `keys`, as they would be
/// after `changes`, ready to be staged. Attributes that no check needs are NULL.
pub(crate) fn changed_rows(
    syntax: Syntax,
    table: &Table,
    keys: &str,
    changes: &[(usize, Value)],
) -> String {
    let is_checked = |position: &usize| {
        table.heading[*position].in_key
            || table.foreign_keys.iter().any(|key| key.columns.contains(position))
            || table.indexes.iter().any(|index| index.columns.contains(position))
    };
    let columns = (0..table.heading.len()).map(|position| {
        let Attribute { name, ty, .. } = &table.heading[position];
        let name = syntax.identifier(name);
        let value = match changes.iter().find(|(changed, _)| *changed == position) {
            Some((_, value)) => syntax.literal(value, ty),
            None if is_checked(&position) => return format!("a.{name}"),
            None => "NULL".to_owned(),
        };
        format!("CAST({value} AS {}) AS {name}", syntax.type_name(ty))
    });
    let same_key = record_key(syntax, table).equal();
    let rows =
        semi_join(syntax, &syntax.table(table), Keep::Matched, &syntax.identifier(keys), &same_key);
    format!("SELECT {}, 0 AS {PLACE} FROM {rows}", commas(columns))
}
