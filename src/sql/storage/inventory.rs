//! What an engine must supply before relata can read the tables that another tool made there.

use std::sync::Arc;

use crate::schema::StoredName;
use crate::value::Type;

/// The queries on an engine's own catalog, from which relata infers a schema.
pub(crate) trait Inventory {
    /// The SQL schema whose tables go by their bare names.
    fn default_schema(&self) -> &'static str;

    /// The query for the SQL schema and the name of each table and view.
    fn all_tables(&self) -> &'static str;

    /// The query with a row for each column: the SQL schema, the name and the comment of its table,
    /// and then its name, its type, the members of an enum, its collation, whether it is nullable,
    /// its comment and its default. The collation is `deterministic`, `nondeterministic`, or empty.
    fn all_columns(&self) -> &'static str;

    /// The query with a row for each primary and foreign key: the SQL schema, the table and the
    /// columns, and for a foreign key the same three of its parent.
    fn all_constraints(&self) -> &'static str;

    /// A spelling that is the same for all names that mean the same thing to the engine.
    fn folded(&self, name: &str) -> String;

    /// Whether relata's SQL has another name for a column that is called `name`.
    fn renames(&self, name: &str) -> bool;

    /// How relata reads the engine's type of this name.
    fn read_type(&self, name: &str) -> TypeMapping;
}

/// What an engine that knows no keys can say of a table that a schema file describes.
pub(crate) trait ExternalTables: Sync {
    /// The engine's name for a table whose name within its namespace is `name`.
    fn stored_name(&self, name: &str) -> String;

    /// The query for the name and the type of each column of `table`.
    fn describe(&self, table: &StoredName) -> String;

    /// relata's type for the engine's type of this name, and whether a column of it must be cast
    /// to behave as relata's.
    fn read_type(&self, name: &str) -> (Type, bool);

    /// Whether a column of the type `stored` is how the engine holds the type `described`.
    fn is_kept_as(&self, described: &Type, stored: &Type) -> bool;
}

/// How relata reads one of an engine's types.
pub(crate) struct TypeMapping {
    pub(crate) ty: Type,
    /// Whether the column must be cast to behave as `ty`.
    pub(crate) is_converted: bool,
    pub(crate) equality: Equality,
}

/// How relata's equality of the values that it reads compares with the engine's, which is the one
/// that the engine's constraints use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Equality {
    /// Both tell the same values apart.
    Same,
    /// relata tells apart values that the engine does not, such as `citext` in two cases. A key
    /// stays unique, but a row may lose its parent.
    Stricter,
    /// Distinct values may be read as one, such as long numbers that round to the same float. A key
    /// may then repeat.
    Lossy,
}

impl TypeMapping {
    pub(crate) fn direct(ty: Type) -> Self {
        Self { ty, is_converted: false, equality: Equality::Same }
    }

    pub(crate) fn converted(ty: Type, equality: Equality) -> Self {
        Self { ty, is_converted: true, equality }
    }

    pub(crate) fn in_list(self) -> Self {
        Self { ty: Type::List(Arc::new(self.ty)), ..self }
    }
}
