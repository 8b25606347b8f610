//! The queries that check stored rows against their schema. Most give the keys of the rows at fault.

use super::clauses::{Keep, columns, commas, record_key, semi_join};
use crate::schema::{Attribute, ForeignKey, Heading, Table};
use crate::sql::Syntax;
use crate::value::Type;

/// A query that makes one pass over the SQL table `stored`. It gives the number of rows, and then
/// the number of values that are not NULL in each of `counted`. Further columns only make the
/// engine read all of `read`, which it would not do for a count that its statistics can give.
pub(crate) fn count_values<'a>(
    syntax: Syntax,
    stored: &str,
    counted: impl IntoIterator<Item = &'a Attribute>,
    read: &[Attribute],
) -> String {
    let column = |attribute: &Attribute| format!("a.{}", syntax.identifier(&attribute.name));
    let count = |attribute: &Attribute| format!("count({})", column(attribute));
    let mut columns = vec!["count(*)".to_owned()];
    columns.extend(counted.into_iter().map(count));
    if !read.is_empty() {
        columns.extend(syntax.read_every_value(&read.iter().map(column).collect::<Vec<_>>()));
    }
    format!("SELECT {} FROM {stored} AS a", commas(columns))
}

/// The keys in `stored`, a SQL relation that has the columns of `table`.
pub(crate) fn all_keys(syntax: Syntax, table: &Table, stored: &str) -> String {
    format!("SELECT {} FROM {stored} AS a", key_list(syntax, table))
}

pub(crate) fn nulls(syntax: Syntax, table: &Table, attribute: &Attribute) -> String {
    let (key, column) = (key_list(syntax, table), syntax.identifier(&attribute.name));
    format!("SELECT {key} FROM {} AS a WHERE a.{column} IS NULL", syntax.table(table))
}

/// The keys that several rows have in the SQL table `stored`, which has this heading.
pub(crate) fn repeated_keys(syntax: Syntax, stored: &str, heading: &Heading) -> String {
    let key = commas(heading.key().map(|at| format!("a.{}", syntax.identifier(&heading[at].name))));
    format!("SELECT {key} FROM {stored} AS a GROUP BY {key} HAVING count(*) > 1")
}

/// The rows whose `reference` has no NULL in it, and matches no row of `parent`.
pub(crate) fn orphans(
    syntax: Syntax,
    table: &Table,
    reference: &ForeignKey,
    parent: &Table,
) -> String {
    let own = columns(syntax, table, reference.columns.iter().copied());
    let referring = own.without_nulls(&syntax.table(table));
    let on = own.paired("=", &record_key(syntax, parent));
    let orphans = semi_join(syntax, &referring, Keep::Unmatched, &syntax.table(parent), &on);
    format!("SELECT {} FROM {orphans}", key_list(syntax, table))
}

/// The orphans under relata's equality, which compares a whole number exactly with a float. The
/// engine's own `=` rounds the number first.
pub(crate) fn unmatched(
    syntax: Syntax,
    table: &Table,
    reference: &ForeignKey,
    parent: &Table,
) -> String {
    let mut query = orphans(syntax, table, reference, parent);
    for (&own, theirs) in reference.columns.iter().zip(parent.heading.attributes()) {
        let own = &table.heading[own];
        if theirs.ty.is_float() && own.ty.exact_range().is_some() && own.ty.scale() == 0 {
            let (key, column) = (key_list(syntax, table), syntax.identifier(&own.name));
            query += &format!(
                " UNION ALL SELECT {key} FROM {} AS a WHERE a.{column} NOT BETWEEN -{1} AND {1}",
                syntax.table(table),
                1_u64 << f64::MANTISSA_DIGITS
            );
        }
    }
    query
}

/// The rows whose value of `declared` is outside its type: out of an integer's range, not a member
/// of an enum, or too long a text.
pub(crate) fn values_outside_type(syntax: Syntax, table: &Table, declared: &Attribute) -> String {
    let column = format!("a.{}", syntax.identifier(&declared.name));
    let fits = match (&declared.ty, declared.ty.exact_range()) {
        (_, Some(range)) => format!("{column} BETWEEN {} AND {}", range.start(), range.end()),
        (Type::Char(max) | Type::Varchar(max), _) => format!("length({column}) <= {max}"),
        (Type::Enum(members), _) => {
            format!("{column} IN ({})", commas(members.iter().map(|one| syntax.string(one))))
        }
        _ => "TRUE".to_owned(),
    };
    format!(
        "SELECT {} FROM {} AS a WHERE NOT ({fits})",
        key_list(syntax, table),
        syntax.table(table)
    )
}

/// A query that has one row if `keys` has any.
pub(crate) fn any_row(keys: &str) -> String {
    format!("SELECT 1 FROM ({keys}) AS a LIMIT 1")
}

fn key_list(syntax: Syntax, table: &Table) -> String {
    columns(syntax, table, table.heading.key()).list("a")
}

pub(crate) fn count_of_keys(keys: &str) -> String {
    format!("SELECT count(*) FROM ({keys}) AS a")
}

pub(crate) fn least_keys(syntax: Syntax, heading: &Heading, keys: &str, count: usize) -> String {
    let attributes = heading.key().map(|position| &heading[position]);
    let order = attributes.map(|own| syntax.ordered(&syntax.identifier(&own.name), &own.ty, false));
    format!("SELECT * FROM ({keys}) AS a ORDER BY {} LIMIT {count}", commas(order))
}
