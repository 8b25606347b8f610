//! The constraints and indexes of tables on PostgreSQL, and what a migration does to them.
//!
//! Indexes and tables have one namespace, so each index has a colon in its name.

use super::SYNTAX;
use crate::schema::{Positions, Role, Table, Tier};
use crate::sql::storage::clauses::{columns, commas, record_key, version_key};
use crate::sql::storage::reshape::{ConstraintChanges, Part, Reshape, spare_name};
use crate::value::Name;

/// A constraint or an index of one SQL table.
pub(super) struct Constraint {
    name: String,
    kind: Kind,
    /// What follows the name of a constraint, or the table of an index.
    rule: String,
}

#[derive(PartialEq)]
enum Kind {
    Key,
    /// A foreign key to this table.
    Reference(Name),
    Index {
        unique: bool,
    },
}

impl Constraint {
    pub(super) fn is_index(&self) -> bool {
        matches!(self.kind, Kind::Index { .. })
    }

    /// The element of `CREATE TABLE`, for what is not an index.
    pub(super) fn clause(&self) -> String {
        format!("CONSTRAINT {} {}", SYNTAX.identifier(&self.name), self.rule)
    }

    pub(super) fn add_to(&self, table: &str) -> String {
        let Kind::Index { unique } = self.kind else {
            return format!("ALTER TABLE {table} ADD {}", self.clause());
        };
        let (unique, name) = (if unique { "UNIQUE " } else { "" }, SYNTAX.identifier(&self.name));
        format!("CREATE {unique}INDEX {name} ON {table} {}", self.rule)
    }

    /// An administrator may have dropped an index, since nothing depends on it for its meaning.
    fn drop_from(&self, table: &str, part: Part) -> String {
        match self.is_index() {
            true => format!("DROP INDEX IF EXISTS {}", part.qualified(SYNTAX, &self.name)),
            false => {
                format!("ALTER TABLE {table} DROP CONSTRAINT {}", SYNTAX.identifier(&self.name))
            }
        }
    }

    fn rename(&self, table: &str, part: Part, from: &str, to: &str) -> String {
        let to = SYNTAX.identifier(to);
        match self.is_index() {
            true => {
                format!("ALTER INDEX IF EXISTS {} RENAME TO {to}", part.qualified(SYNTAX, from))
            }
            false => {
                format!("ALTER TABLE {table} RENAME CONSTRAINT {} TO {to}", SYNTAX.identifier(from))
            }
        }
    }
}

/// The constraints and indexes of one SQL table. Their order does not depend on any name.
pub(super) fn of(table: &Table, part: Part) -> Vec<Constraint> {
    let named = |label: &str, kind, rule| Constraint {
        name: format!("{}:{label}", part.own_name(table)),
        kind,
        rule,
    };
    if part != Part::Rows {
        let mut key = if table.is_variable() { version_key } else { record_key }(SYNTAX, table);
        let has_rows = part == Part::History && table.tier == Tier::Tabular;
        key.0.extend(has_rows.then(|| SYNTAX.identifier(Table::ROW)));
        return vec![named("key", Kind::Index { unique: true }, format!("({})", commas(key.0)))];
    }
    let key = named("key", Kind::Key, format!("PRIMARY KEY {}", list(table, table.heading.key())));
    let unique =
        table.indexes.iter().filter(|index| index.unique).zip(1..).map(|(index, number)| {
            let rule = format!("UNIQUE {}", list(table, index.columns.clone()));
            named(&format!("unique{number}"), Kind::Key, rule)
        });
    let references = table.foreign_keys.iter().zip(1..).map(|(reference, number)| {
        let (own, parent) = (list(table, reference.columns.clone()), &reference.parent);
        let rule = format!("FOREIGN KEY {own} REFERENCES {}", SYNTAX.identifier(parent));
        named(&format!("reference{number}"), Kind::Reference(parent.clone()), rule)
    });
    let index = |label: &str, rule| named(label, Kind::Index { unique: false }, rule);
    let indexes = indexed(table).into_iter().zip(1..);
    let indexes =
        indexes.map(|(columns, number)| index(&format!("index{number}"), list(table, columns)));
    let records = (table.tier == Tier::Tabular).then(|| index("records", first_rows(table)));
    [key].into_iter().chain(unique).chain(references).chain(indexes).chain(records).collect()
}

/// The columns of the declared indexes, and of each foreign key that no other index serves.
fn indexed(table: &Table) -> Vec<Positions> {
    let unique =
        table.indexes.iter().filter(|index| index.unique).map(|index| index.columns.clone());
    let mut made: Vec<Positions> =
        [table.heading.key().collect()].into_iter().chain(unique).collect();
    let constraints = made.len();
    let declared = table.indexes.iter().filter(|index| !index.unique).map(|index| &index.columns);
    for wanted in declared.chain(table.foreign_keys.iter().map(|reference| &reference.columns)) {
        if !made.iter().any(|index| index.starts_with(wanted)) {
            made.push(wanted.clone());
        }
    }
    made.split_off(constraints)
}

/// The index of the first row of each record. With it, `where_` counts the records of each
/// parameter set without reading their rows.
fn first_rows(variable: &Table) -> String {
    let is_parameter = |&at: &usize| variable.heading[at].role() == Role::Parameter;
    let row = variable.record_key_len();
    let columns = list(variable, (0..row).filter(is_parameter).chain([row]));
    format!("{columns} WHERE {} = 0", SYNTAX.identifier(Table::ROW))
}

fn list(table: &Table, positions: impl IntoIterator<Item = usize>) -> String {
    format!("({})", commas(columns(SYNTAX, table, positions).0))
}

/// A constraint that stays is renamed, since making it anew would read every row.
pub(super) fn changes(reshapes: &[&Reshape]) -> ConstraintChanges {
    let is_refilled = |table: &Name| {
        reshapes
            .iter()
            .any(|it| it.is_refilled && it.part == Part::Rows && it.change.new.name == *table)
    };
    let (mut changes, mut keys_released, mut spares) =
        (ConstraintChanges::default(), Vec::new(), 0..);
    for reshape in reshapes {
        let (Reshape { change, part, .. }, old_table, new_table) =
            (reshape, reshape.old_name(), reshape.new_name());
        let mut wanted = of(&change.new, *part);
        for (old, renamed) in of(&change.old, *part).into_iter().zip(of(&change.renamed, *part)) {
            let is_disturbed = reshape.is_refilled
                || matches!(&renamed.kind, Kind::Reference(parent) if is_refilled(parent));
            let same = wanted
                .iter()
                .position(|new| (&new.kind, &new.rule) == (&renamed.kind, &renamed.rule));
            match same.filter(|_| !is_disturbed).map(|at| wanted.remove(at)) {
                Some(new) if new.name == old.name => {}
                Some(new) => {
                    let spare =
                        format!("{}:constraint", spare_name(spares.next().unwrap_or_default()));
                    changes.release.push(old.rename(&old_table, *part, &old.name, &spare));
                    changes.keys.push(old.rename(&new_table, *part, &spare, &new.name));
                }
                // A key cannot be dropped while a foreign key rests on it.
                None if old.kind == Kind::Key => {
                    keys_released.push(old.drop_from(&old_table, *part))
                }
                None => changes.release.push(old.drop_from(&old_table, *part)),
            }
        }
        for new in wanted {
            let is_reference = matches!(new.kind, Kind::Reference(_));
            if is_reference { &mut changes.references } else { &mut changes.keys }
                .push(new.add_to(&new_table));
        }
    }
    changes.release.extend(keys_released);
    changes
}
