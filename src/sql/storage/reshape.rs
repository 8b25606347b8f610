//! The statements that give one SQL table the shape that a migration asks for, and the queries that
//! check its rows beforehand.

use super::clauses::{Columns, Keep, commas, semi_join};
use super::{Storage, ddl};
use crate::schema::{Attribute, Heading, Source, Table, TableChange, Tier};
use crate::sql::Syntax;
use crate::value::{Key, Retyping, Value};

/// One of the SQL tables that hold a table of relata's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Rows,
    History,
    Provenance,
}

impl Part {
    pub(crate) fn all_of(table: &Table) -> impl Iterator<Item = Self> {
        let history = table.is_variable().then_some(Self::History);
        let provenance = table.has_provenance().then_some(Self::Provenance);
        [Self::Rows].into_iter().chain(history).chain(provenance)
    }

    pub(crate) fn heading(self, table: &Table) -> Heading {
        match self {
            Self::Rows => table.heading.clone(),
            Self::History => table.history_heading(),
            Self::Provenance => table.provenance_heading(),
        }
    }

    /// The SQL table's name within its SQL schema, unquoted.
    pub(crate) fn own_name(self, table: &Table) -> String {
        match self {
            Self::Rows => table.name.to_string(),
            Self::History => format!("history.{}", table.name),
            Self::Provenance => format!("provenance.{}", table.name),
        }
    }

    /// How a statement spells something of this name in the part's SQL schema.
    pub(crate) fn qualified(self, syntax: Syntax, name: &str) -> String {
        if self == Self::Rows { syntax.identifier(name) } else { syntax.catalog_table(name) }
    }

    pub(crate) fn stored(self, syntax: Syntax, table: &Table) -> String {
        self.qualified(syntax, &self.own_name(table))
    }
}

/// What a migration does to one SQL table.
pub(crate) struct Reshape {
    syntax: Syntax,
    pub(crate) change: TableChange,
    pub(crate) part: Part,
    pub(crate) old: Heading,
    /// `old` under the new names.
    pub(crate) renamed: Heading,
    pub(crate) new: Heading,
    /// One source for each column of `new`.
    pub(crate) sources: Vec<Source>,
    /// Whether the rows are set aside and stored anew, since they cannot be altered in place.
    pub(crate) is_refilled: bool,
}

impl Reshape {
    pub(crate) fn new(
        syntax: Syntax,
        storage: &dyn Storage,
        change: &TableChange,
        part: Part,
    ) -> Self {
        let [old, renamed, new] =
            [&change.old, &change.renamed, &change.new].map(|it| part.heading(it));
        let sources = new.attributes().iter().map(|column| source(change, part, &renamed, column));
        let (sources, change): (Vec<Source>, _) = (sources.collect(), change.clone());
        let is_in_place = |(source, column): (&Source, &Attribute)| match source {
            Source::Kept(at) => {
                old[*at].ty.retyping_to(&column.ty) != Retyping::Converts
                    && syntax.type_name(&old[*at].ty) == syntax.type_name(&column.ty)
            }
            Source::Added { fill: Value::Null, .. } => true,
            Source::Added { fill, only_with } => {
                only_with.is_empty() && storage.default_for_adding(fill, &column.ty).is_some()
            }
        };
        let is_refilled = !sources.iter().zip(new.attributes()).all(is_in_place)
            || (part == Part::Rows && !change.keeps_key());
        Self { syntax, change, part, old, renamed, new, sources, is_refilled }
    }

    pub(crate) fn old_name(&self) -> String {
        self.part.stored(self.syntax, &self.change.old)
    }

    pub(crate) fn new_name(&self) -> String {
        self.part.stored(self.syntax, &self.change.new)
    }

    /// The old column that the new one at `position` continues.
    pub(crate) fn predecessor(&self, position: usize) -> Option<&Attribute> {
        match self.sources[position] {
            Source::Kept(at) => Some(&self.old[at]),
            Source::Added { .. } => None,
        }
    }

    pub(crate) fn retyping(&self, position: usize) -> Option<Retyping> {
        self.predecessor(position).map(|old| old.ty.retyping_to(&self.new[position].ty))
    }

    /// A query for the columns at `positions`, from the relation `from`, which has the old shape. A
    /// column whose values need converting keeps its old type.
    pub(crate) fn select(&self, positions: &[usize], from: &str) -> String {
        let syntax = self.syntax;
        let old = |at: usize| format!("a.{}", syntax.identifier(self.old[at].name()));
        let columns = positions.iter().map(|&position| {
            let Attribute { name, ty, .. } = &self.new[position];
            let cast = |value: String| format!("CAST({value} AS {})", syntax.type_name(ty));
            let value = match &self.sources[position] {
                Source::Kept(at) if self.retyping(position) == Some(Retyping::Converts) => old(*at),
                Source::Kept(at) => cast(old(*at)),
                Source::Added { fill, only_with } => {
                    let value = cast(syntax.literal(fill, ty));
                    let cases = only_with.iter().map(|group| {
                        let tests = group.iter().map(|&at| format!("{} IS NOT NULL", old(at)));
                        format!(" WHEN {} THEN {value}", Vec::from_iter(tests).join(" AND "))
                    });
                    let cases: String = cases.collect();
                    if cases.is_empty() { value } else { format!("CASE{cases} END") }
                }
            };
            format!("{value} AS {}", syntax.identifier(name))
        });
        format!("SELECT {} FROM {from} AS a", commas(columns))
    }

    /// Counts the values that are not NULL in the old column at `position`.
    pub(crate) fn count_values(&self, position: usize) -> String {
        let column = self.syntax.identifier(self.old[position].name());
        format!("SELECT count({column}) FROM {}", self.old_name())
    }

    /// The statements that drop, add and constrain columns, once all has been renamed. If the table
    /// has been emptied, they also replace the columns whose type changes.
    pub(crate) fn alter_columns(
        &self,
        storage: &dyn Storage,
        typed: ddl::TypedColumn,
    ) -> Vec<String> {
        let (syntax, mut steps) = (self.syntax, Vec::new());
        let stays = |old: &Attribute| {
            self.new.attribute(old.name()).is_some_and(|new| typed(old) == typed(new))
                && self
                    .sources
                    .iter()
                    .any(|it| matches!(it, Source::Kept(at) if self.renamed[*at].name == old.name))
        };
        let gone = self.renamed.attributes().iter().filter(|old| !stays(old));
        steps.extend(gone.map(|old| format!("DROP COLUMN {}", syntax.identifier(&old.name))));
        for (new, source) in self.new.attributes().iter().zip(&self.sources) {
            let column = syntax.identifier(&new.name);
            let old = self.renamed.attribute(new.name()).filter(|old| stays(old));
            let default = match source {
                Source::Added { fill, .. } if !self.is_refilled && !fill.is_null() => {
                    storage.default_for_adding(fill, &new.ty)
                }
                _ => None,
            };
            if old.is_none() {
                let default = default.iter().map(|default| format!(" DEFAULT {default}"));
                steps.push(format!(
                    "ADD COLUMN {}{}",
                    storage.added_column(new),
                    default.collect::<String>()
                ));
            }
            let is_constrained =
                old.map_or(storage.added_column(new) != typed(new), |old| !old.nullable);
            if is_constrained == new.nullable {
                let verb = if new.nullable { "DROP" } else { "SET" };
                steps.push(format!("ALTER COLUMN {column} {verb} NOT NULL"));
            }
            steps.extend(default.map(|_| format!("ALTER COLUMN {column} DROP DEFAULT")));
        }
        steps.into_iter().map(|step| format!("ALTER TABLE {} {step}", self.new_name())).collect()
    }

    /// Stores the rows of the relation `rows`, which has the new shape.
    pub(crate) fn refill(&self, rows: &str) -> String {
        let names = self.columns(0..self.new.len()).0.join(", ");
        format!("INSERT INTO {} ({names}) SELECT {names} FROM {rows} AS a", self.new_name())
    }

    /// A query for the keys of those `rows` that lack a value at `position`. The stand-in for a
    /// tabular version with no rows needs none.
    pub(crate) fn lacking(&self, rows: &str, position: usize) -> String {
        let mut query = format!(
            "SELECT {} FROM {rows} AS a WHERE {} IS NULL",
            self.columns(self.new.key()).list("a"),
            self.columns([position]).list("a"),
        );
        if self.has_stand_ins() && !self.new[position].in_key {
            query += &format!(" AND a.{} IS NOT NULL", self.syntax.identifier(Table::ROW));
        }
        query
    }

    /// A query for the values at `positions` that several `rows` have. A NULL agrees with nothing.
    pub(crate) fn repeated(&self, rows: &str, positions: &[usize]) -> String {
        let (columns, row) =
            (self.columns(positions.iter().copied()), self.syntax.identifier(Table::ROW));
        let first_rows = format!("(SELECT * FROM {rows} AS a WHERE coalesce({row}, 0) = 0)");
        let rows = columns.without_nulls(if self.has_stand_ins() { &first_rows } else { rows });
        format!("SELECT {0} FROM {rows} AS a GROUP BY {0} HAVING count(*) > 1", columns.list("a"))
    }

    /// A query for the keys of those `rows` whose `reference` matches none of the `keys` of `parent`,
    /// each followed by the reference.
    pub(crate) fn orphans(
        &self,
        rows: &str,
        reference: &[usize],
        parent: &Table,
        keys: &str,
    ) -> String {
        let own = self.columns(reference.iter().copied());
        let theirs =
            Columns(parent.heading.primary_key().map(|it| self.syntax.identifier(it)).collect());
        let orphans = semi_join(
            self.syntax,
            &own.without_nulls(rows),
            Keep::Unmatched,
            keys,
            &own.paired("=", &theirs),
        );
        let values =
            own.of("a").zip(0..).map(|(column, number)| format!("{column} AS _reference{number}"));
        format!(
            "SELECT {}, {} FROM {orphans}",
            self.columns(self.new.key()).list("a"),
            commas(values)
        )
    }

    fn has_stand_ins(&self) -> bool {
        self.part == Part::History && self.change.new.tier == Tier::Tabular
    }

    fn columns(&self, positions: impl IntoIterator<Item = usize>) -> Columns {
        Columns(
            positions.into_iter().map(|at| self.syntax.identifier(self.new[at].name())).collect(),
        )
    }
}

fn source(change: &TableChange, part: Part, renamed: &Heading, column: &Attribute) -> Source {
    let own = change.new.heading.position(column.name()).map(|at| &change.sources[at]);
    match (own, renamed.position(column.name())) {
        (Some(source), _) if part == Part::Rows => source.clone(),
        // Versions and provenance are filed under a record's key, which none of them can supply.
        (_, Some(at)) if renamed[at].in_key || !column.in_key => Source::Kept(at),
        (Some(Source::Added { fill, only_with }), _) => {
            let moved = |group: &Vec<usize>| -> Vec<usize> {
                let names = group.iter().map(|&at| change.renamed.heading[at].name());
                names.filter_map(|name| renamed.position(name)).collect()
            };
            let mut only_with: Vec<_> = only_with.iter().map(moved).collect();
            // The stand-in for a version with no rows has no values, and so it refers to nothing.
            if only_with.is_empty() && change.new.tier == Tier::Tabular && !column.in_key {
                only_with.extend(renamed.position(Table::ROW).map(|row| vec![row]));
            }
            Source::Added { fill: fill.clone(), only_with }
        }
        _ => Source::Added { fill: Value::Null, only_with: Vec::new() },
    }
}

/// The statements that rename tables and columns. All go by way of spare names, so that two can
/// exchange theirs.
pub(crate) fn rename(reshapes: &[&Reshape]) -> Vec<String> {
    let [mut away, mut back, mut columns_away, mut columns_back] = Default::default();
    let alter = |into: &mut Vec<String>, table: String, step| {
        into.push(format!("ALTER TABLE {table} {step}"))
    };
    for (number, reshape) in reshapes.iter().enumerate() {
        let Reshape { syntax, change, part, .. } = reshape;
        if change.old.name != change.new.name {
            let spare = spare_name(number);
            alter(&mut away, reshape.old_name(), format!("RENAME TO {spare}"));
            let new = syntax.identifier(&part.own_name(&change.new));
            alter(&mut back, part.qualified(*syntax, &spare), format!("RENAME TO {new}"));
        }
        let names = reshape.old.names().zip(reshape.renamed.names()).enumerate();
        for (number, (old, new)) in names.filter(|(_, (old, new))| old != new) {
            let (old, new, spare) =
                (syntax.identifier(old), syntax.identifier(new), spare_name(number));
            alter(&mut columns_away, reshape.new_name(), format!("RENAME COLUMN {old} TO {spare}"));
            alter(&mut columns_back, reshape.new_name(), format!("RENAME COLUMN {spare} TO {new}"));
        }
    }
    [away, back, columns_away, columns_back].concat()
}

/// A name that no user can declare.
pub(crate) fn spare_name(number: usize) -> String {
    format!("_renamed{number}")
}

/// A relation of the keys of `table`: those in the relation `rows`, if any, and those of `more`.
pub(crate) fn keys_with(syntax: Syntax, table: &Table, rows: Option<&str>, more: &[Key]) -> String {
    let key = &table.heading.attributes()[..table.key_len()];
    let names = commas(key.iter().map(|attribute| syntax.identifier(&attribute.name)));
    // A row of NULLs matches nothing, and gives the columns their types if there is no other.
    let listed = more.iter().map(Some).chain([None]).map(|row| {
        let values = key.iter().map(|Attribute { name, ty, .. }| {
            let value = row.and_then(|row| row.get(name)).unwrap_or(&Value::Null);
            format!("CAST({} AS {})", syntax.literal(value, ty), syntax.type_name(ty))
        });
        format!("({})", commas(values))
    });
    let stored =
        rows.map_or(String::new(), |rows| format!(" UNION ALL SELECT {names} FROM {rows} AS a"));
    format!("(SELECT {names} FROM (VALUES {}) AS a ({names}){stored})", commas(listed))
}

/// `query` as a relation, which can stand wherever the name of a table does.
pub(crate) fn as_relation(query: &str) -> String {
    format!("({query})")
}

pub(crate) fn select_all(relation: &str) -> String {
    format!("SELECT * FROM {relation} AS a")
}

/// The least row of `query`, so that a refusal reads the same each time.
pub(crate) fn least_row(query: &str, width: usize) -> String {
    let order = commas((1..=width).map(|column| column.to_string()));
    format!("SELECT * FROM ({query}) AS a ORDER BY {order} LIMIT 1")
}

/// The statements on the constraints and indexes of the tables that a migration changes.
#[derive(Default)]
pub(crate) struct ConstraintChanges {
    /// These come before all else.
    pub(crate) release: Vec<String>,
    /// These come once the tables have their new shapes and rows.
    pub(crate) keys: Vec<String>,
    /// These come last, when the new tables exist and lookups have their rows.
    pub(crate) references: Vec<String>,
}
