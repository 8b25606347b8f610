//! The statements that change keys: they work out the new values of a table, check them and store
//! them.
//!
//! The old and the new values wait in the temporary table of a [`Relabelling`]. A *mapping* is a
//! relabelling that holds nothing but the record's key. A check gives the first offender, if any.

use super::clauses::{Columns, Keep, columns, commas, record_key, semi_join, version_key};
use crate::plan::provenance::Relabelling;
use crate::schema::{Heading, Table, Tier};
use crate::sql::Syntax;
use crate::value::Value;

/// A way in which new values reach a table: its attributes at `columns` hold a key of `mapping`.
pub(crate) struct Route<'a> {
    pub(crate) columns: &'a [usize],
    pub(crate) mapping: &'a Relabelling,
}

/// A query for the mapping that gives `values` to the records in the temporary table `keys`.
pub(crate) fn given_keys(
    syntax: Syntax,
    table: &Table,
    keys: &str,
    values: &[(usize, Value)],
) -> String {
    let key = record_key(syntax, table);
    let both = key.of("a").enumerate().map(|(position, own)| {
        let ty = &table.heading[position].ty;
        let given = values.iter().find(|(changed, _)| *changed == position).map(|(_, value)| {
            format!("CAST({} AS {})", syntax.literal(value, ty), syntax.type_name(ty))
        });
        old_and_new(position, &own, given.as_ref().unwrap_or(&own))
    });
    let (both, keys) = (commas(both), syntax.identifier(keys));
    let differs = any_differs(values.iter().map(|(position, _)| *position));
    format!("SELECT * FROM (SELECT DISTINCT {both} FROM {keys} AS a) AS a WHERE {differs}")
}

/// Counts the rows of the records that have a row in the temporary table `keys`.
pub(crate) fn count_whole_records(syntax: Syntax, table: &Table, keys: &str) -> String {
    let (stored, on) = (syntax.table(table), record_key(syntax, table).equal());
    let rows = semi_join(syntax, &stored, Keep::Matched, &syntax.identifier(keys), &on);
    format!("SELECT count(*) FROM {rows}")
}

/// A query for the old and the new values of the attributes `held`, wherever one of `routes` leads
/// to a key that changes.
pub(crate) fn changed_values(
    syntax: Syntax,
    table: &Table,
    held: &[usize],
    routes: &[Route<'_>],
) -> String {
    let (own, stored) = (columns(syntax, table, held.iter().copied()), all_rows(syntax, table));
    let name = |route: &Route<'_>| syntax.identifier(&route.mapping.temporary);
    let on = |route: &Route<'_>, alias: &str| {
        let own = columns(syntax, table, route.columns.iter().copied());
        let theirs = old(0..route.columns.len());
        joined(own.of("a").zip(theirs.of(alias)).map(|(a, b)| format!("{a} = {b}")), " AND ")
    };
    let both = held.iter().zip(own.of("a")).map(|(&position, own)| {
        let cases = routes.iter().enumerate().filter_map(|(number, route)| {
            let at = route.columns.iter().position(|&column| column == position)?;
            let (old, new) = (Relabelling::old_column(at), Relabelling::new_column(at));
            let case = format!("WHEN r{number}.{new} <> r{number}.{old} THEN r{number}.{new}");
            route.mapping.changing.contains(&at).then_some(case)
        });
        match joined(cases, " ").as_str() {
            "" => old_and_new(position, &own, &own),
            cases => old_and_new(position, &own, &format!("CASE {cases} ELSE {own} END")),
        }
    });
    let from = match routes {
        [only] => format!("{stored} AS a JOIN {} AS r0 ON {}", name(only), on(only, "r0")),
        // One search for each route can use that route's index, which an OR of them could not.
        _ => {
            let reached = routes.iter().map(|route| {
                let rows = semi_join(syntax, &stored, Keep::Matched, &name(route), &on(route, "b"));
                format!("SELECT {} FROM {rows}", own.list("a"))
            });
            let joins = routes.iter().enumerate().map(|(number, route)| {
                let alias = format!("r{number}");
                format!("LEFT JOIN {} AS {alias} ON {}", name(route), on(route, &alias))
            });
            format!("({}) AS a {}", joined(reached, " UNION "), joined(joins, " "))
        }
    };
    let distinct = if table.is_variable() { "DISTINCT " } else { "" };
    format!("SELECT {distinct}{} FROM {from}", commas(both))
}

/// The statements about a relabelling of one table.
pub(crate) struct Relabelled<'a> {
    syntax: Syntax,
    table: &'a Table,
    relabelling: &'a Relabelling,
    /// The quoted name of the temporary table.
    name: String,
}

impl<'a> Relabelled<'a> {
    pub(crate) fn new(syntax: Syntax, relabelling: &'a Relabelling) -> Self {
        let name = syntax.identifier(&relabelling.temporary);
        Self { syntax, table: &relabelling.table, relabelling, name }
    }

    /// A query for all of the relabelling, with the columns of its heading.
    pub(crate) fn select(&self) -> String {
        let held = || self.relabelling.held.iter().copied();
        format!(
            "SELECT {}, {} FROM {} AS a",
            old(held()).list("a"),
            new(held()).list("a"),
            self.name
        )
    }

    /// A query for the mapping of the records whose key changes.
    pub(crate) fn mapping(&self) -> String {
        let (old, new) = (old(self.key()).list("a"), new(self.key()).list("a"));
        let differs = any_differs(self.key());
        format!("SELECT DISTINCT {old}, {new} FROM {} AS a WHERE {differs}", self.name)
    }

    /// Counts the rows that `earlier`, which holds the same attributes, does not have.
    pub(crate) fn count_beyond(&self, earlier: &Self) -> String {
        format!("SELECT count(*) FROM ({} EXCEPT {}) AS a", self.select(), earlier.select())
    }

    /// Checks that no attribute which `route` changes gets another value from another route, and
    /// gives the old key of a row where one does.
    pub(crate) fn contradicted(&self, route: &Route<'_>) -> String {
        let lost = route.mapping.changing.iter().map(|&at| {
            let (old, new) = (Relabelling::old_column(at), Relabelling::new_column(at));
            let own = Relabelling::new_column(route.columns[at]);
            format!("(b.{new} <> b.{old} AND b.{new} <> a.{own})")
        });
        let from = format!("{} AS a JOIN {}", self.name, self.parent_in(route));
        first(&old(self.key()), &format!("{from} WHERE {}", joined(lost, " OR ")))
    }

    /// Checks that all rows and versions of a variable's record get the key that `mapping` gives
    /// it, and gives the old key of a record where they do not.
    pub(crate) fn torn(&self, mapping: &Self) -> String {
        let (key, mapped) = (record_key(self.syntax, self.table), old(self.key()));
        let same_record = key.of("a").zip(mapped.of("m")).map(|(a, m)| format!("{a} = {m}"));
        let new = new(self.key());
        let differs = new.0.iter().map(|new| format!("b.{new} IS DISTINCT FROM m.{new}"));
        let from = format!(
            "{} AS a JOIN {} AS m ON {} LEFT JOIN {} AS b ON {} WHERE {}",
            self.syntax.history(self.table),
            mapping.name,
            joined(same_record, " AND "),
            self.name,
            self.same_row(),
            joined(differs, " OR "),
        );
        first(&key, &from)
    }

    /// Checks that no new key of this mapping is stored.
    pub(crate) fn taken(&self) -> String {
        let (new, stored) = (new(self.key()), all_rows(self.syntax, self.table));
        let on = new.paired("=", &record_key(self.syntax, self.table));
        first(&new, &semi_join(self.syntax, &self.name, Keep::Matched, &stored, &on))
    }

    /// Checks that no two records of this mapping get the same key.
    pub(crate) fn merged(&self) -> String {
        repeated(&new(self.key()), &self.name)
    }

    /// Checks that no two rows will agree on these attributes. A NULL agrees with nothing.
    pub(crate) fn repeated(&self, positions: &[usize]) -> String {
        let own = columns(self.syntax, self.table, positions.iter().copied());
        let values = positions.iter().zip(&own.0).map(|(position, own)| {
            let new = Relabelling::new_column(*position);
            match self.relabelling.changing.contains(position) {
                true => format!("coalesce(b.{new}, a.{own}) AS {own}"),
                false => format!("a.{own}"),
            }
        });
        let (values, stored) = (commas(values), self.syntax.table(self.table));
        let (name, on) = (&self.name, self.same_row());
        let rows = format!("(SELECT {values} FROM {stored} AS a LEFT JOIN {name} AS b ON {on})");
        repeated(&own, &own.without_nulls(&rows))
    }

    /// A query for the rows in which the reference at `columns` will no longer lead to the row that
    /// it leads to now. `mapping` is the parent's.
    pub(crate) fn moved(&self, columns: &[usize], mapping: Option<&Relabelling>) -> String {
        let rows = old(columns.iter().copied()).without_nulls(&self.name);
        let Some(mapping) = mapping else {
            let differs = any_differs(columns.iter().copied());
            return format!("SELECT a.* FROM {rows} AS a WHERE {differs}");
        };
        let differs = columns.iter().enumerate().map(|(at, &position)| {
            let (old, new) = (Relabelling::old_column(position), Relabelling::new_column(position));
            format!("a.{new} <> coalesce(b.{}, a.{old})", Relabelling::new_column(at))
        });
        let (parent, differs) =
            (self.parent_in(&Route { columns, mapping }), joined(differs, " OR "));
        format!("SELECT a.* FROM {rows} AS a LEFT JOIN {parent} WHERE {differs}")
    }

    /// Checks that the rows that [`moved`](Self::moved) gives will find a row of `parent`.
    pub(crate) fn orphans(
        &self,
        columns: &[usize],
        parent: &Table,
        mapping: Option<&Relabelling>,
    ) -> String {
        let (syntax, key) = (self.syntax, record_key(self.syntax, parent));
        let mut parents = syntax.table(parent);
        if let Some(mapping) = mapping {
            let mapping = Relabelled::new(syntax, mapping);
            let on = key.paired("=", &old(mapping.key()));
            let staying = semi_join(syntax, &parents, Keep::Unmatched, &mapping.name, &on);
            let (key, new, name) = (key.list("a"), new(mapping.key()).list("a"), &mapping.name);
            parents =
                format!("(SELECT {key} FROM {staying} UNION ALL SELECT {new} FROM {name} AS a)");
        }
        let (own, moved) = (new(columns.iter().copied()), self.moved(columns, mapping));
        let on = own.paired("=", &key);
        first(&own, &semi_join(syntax, &format!("({moved})"), Keep::Unmatched, &parents, &on))
    }

    pub(crate) fn count_rows(&self) -> String {
        format!("SELECT count(*) FROM {}", self.rows_in(&self.syntax.table(self.table)))
    }

    pub(crate) fn count_versions(&self) -> String {
        let key = version_key(self.syntax, self.table).list("a");
        let rows = self.rows_in(&self.syntax.history(self.table));
        format!("SELECT count(*) FROM (SELECT DISTINCT {key} FROM {rows}) AS a")
    }

    pub(crate) fn update_rows(&self) -> String {
        self.update(&self.syntax.table(self.table))
    }

    pub(crate) fn update_history(&self) -> Option<String> {
        self.table.is_variable().then(|| self.update(&self.syntax.history(self.table)))
    }

    /// Gives the provenance the new keys of this mapping.
    pub(crate) fn update_provenance(&self) -> Option<String> {
        self.table.has_provenance().then(|| self.update(&self.syntax.provenance(self.table)))
    }

    fn update(&self, stored: &str) -> String {
        let changing = || self.relabelling.changing.iter().copied();
        let (own, new) = (columns(self.syntax, self.table, changing()), new(changing()));
        let settings = own.0.iter().zip(new.of("b")).map(|(own, new)| format!("{own} = {new}"));
        let (settings, name, on) = (commas(settings), &self.name, self.same_row());
        format!("UPDATE {stored} AS a SET {settings} FROM {name} AS b WHERE {on}")
    }

    fn rows_in(&self, stored: &str) -> String {
        semi_join(self.syntax, stored, Keep::Matched, &self.name, &self.same_row())
    }

    /// The condition that the stored row `a` has the old values of `b`. The key alone does not say
    /// so for a variable, whose versions can refer to different rows.
    fn same_row(&self) -> String {
        let Self { syntax, table, .. } = self;
        let is_key = |position: usize| position < table.record_key_len();
        let held = self.relabelling.held.iter().filter(|&&at| is_key(at) || table.is_variable());
        let same = held.map(|&position| {
            let (own, old) = (&table.heading[position], Relabelling::old_column(position));
            let is_optional = own.nullable || (table.tier == Tier::Tabular && !is_key(position));
            let equals = if is_optional { "IS NOT DISTINCT FROM" } else { "=" };
            format!("a.{} {equals} b.{old}", syntax.identifier(&own.name))
        });
        joined(same, " AND ")
    }

    /// The mapping of `route` as `b`, with the condition that joins it to this relabelling as `a`.
    fn parent_in(&self, route: &Route<'_>) -> String {
        let on = old(route.columns.iter().copied()).paired("=", &old(0..route.columns.len()));
        format!("{} AS b ON {on}", self.syntax.identifier(&route.mapping.temporary))
    }

    fn key(&self) -> std::ops::Range<usize> {
        0..self.table.record_key_len()
    }
}

/// The key of the provenance of `table`, and then its column `column`.
pub(crate) fn entry_heading(table: &Table, column: &str) -> Heading {
    let stored = table.provenance_heading();
    let kept = stored.attributes().iter().filter(|own| own.in_key || own.name() == column);
    Heading::new(kept.cloned())
}

/// `query`, with its columns named as in `heading`.
pub(crate) fn named_as(syntax: Syntax, heading: &Heading, query: &str) -> String {
    let names = commas(heading.names().map(|name| syntax.identifier(name)));
    format!("SELECT * FROM ({query}) AS a ({names})")
}

/// A query for the keys and input versions of the provenance entries that name one of `recipes`.
/// With `only_lists`, it leaves out those that spell no key.
pub(crate) fn input_versions(
    syntax: Syntax,
    table: &Table,
    recipes: &[i32],
    only_lists: bool,
) -> String {
    let (versions, recipe) = (Table::INPUT_VERSIONS, Table::RECIPE);
    let names = commas(entry_heading(table, versions).names().map(|name| syntax.identifier(name)));
    let (stored, recipes) = (syntax.provenance(table), commas(recipes.iter().map(i32::to_string)));
    let lists = if only_lists { format!(" AND {versions} LIKE '%[%'") } else { String::new() };
    format!("SELECT {names} FROM {stored} WHERE {recipe} IN ({recipes}){lists}")
}

/// Sets one column of provenance entries, from a temporary table with their [`entry_heading`].
pub(crate) fn amend_entries(syntax: Syntax, table: &Table, column: &str, entries: &str) -> String {
    let key = if table.is_variable() { version_key } else { record_key };
    let (stored, entries) = (syntax.provenance(table), syntax.identifier(entries));
    let on = key(syntax, table).equal();
    format!("UPDATE {stored} AS a SET {column} = b.{column} FROM {entries} AS b WHERE {on}")
}

/// The SQL table with every row of `table`. Only a history has the references of older versions,
/// and the tabular records that have no rows.
fn all_rows(syntax: Syntax, table: &Table) -> String {
    if table.is_variable() { syntax.history(table) } else { syntax.table(table) }
}

fn old(positions: impl Iterator<Item = usize>) -> Columns {
    Columns(positions.map(Relabelling::old_column).collect())
}

fn new(positions: impl Iterator<Item = usize>) -> Columns {
    Columns(positions.map(Relabelling::new_column).collect())
}

fn old_and_new(position: usize, old: &str, new: &str) -> String {
    let names = (Relabelling::old_column(position), Relabelling::new_column(position));
    format!("{old} AS {}, {new} AS {}", names.0, names.1)
}

fn any_differs(positions: impl Iterator<Item = usize>) -> String {
    let differs =
        |at| format!("a.{} <> a.{}", Relabelling::new_column(at), Relabelling::old_column(at));
    joined(positions.map(differs), " OR ")
}

fn repeated(columns: &Columns, rows: &str) -> String {
    first(columns, &format!("{rows} AS a GROUP BY {} HAVING count(*) > 1", columns.list("a")))
}

/// The least values of `columns`, so that a refusal reads the same each time.
fn first(columns: &Columns, from: &str) -> String {
    format!("SELECT {0} FROM {from} ORDER BY {0} LIMIT 1", columns.list("a"))
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
