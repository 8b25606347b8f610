//! The queries on PostgreSQL's catalog for the tables in a database, except the server's own and
//! those of extensions.

use super::Postgres;
use super::names::stored_name;
use super::types::read_type;
use crate::sql::storage::{Inventory, TypeMapping};

macro_rules! from_tables {
    () => {
        " FROM (SELECT c.oid, c.relkind, c.relhassubclass, nspname, relname \
         FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace \
         WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition \
         AND nspname !~ '^pg_' AND nspname <> 'information_schema' AND NOT EXISTS (\
         SELECT FROM pg_depend WHERE classid = CAST('pg_class' AS REGCLASS) AND objid = c.oid \
         AND deptype = 'e')) AS t "
    };
}

const TABLES: &str = concat!("SELECT nspname, relname", from_tables!());

/// A domain counts as its base type, at any depth and inside an array too, and every enum has the
/// type `enum`. A `NOT NULL` that was never validated does not count.
const COLUMNS: &str = concat!(
    "SELECT nspname, relname, coalesce(obj_description(t.oid, 'pg_class'), ''), attname, \
     CASE typtype WHEN 'e' THEN 'enum' ELSE format_type(base, modifier) END || brackets, \
     (SELECT array_agg(enumlabel) FROM pg_enum WHERE enumtypid = base AND brackets = ''), \
     coalesce((SELECT CASE WHEN collisdeterministic THEN 'deterministic' ELSE 'nondeterministic' END \
     FROM pg_collation WHERE oid = attcollation AND collprovider <> 'd'), ''), \
     NOT attnotnull OR EXISTS (SELECT FROM pg_constraint \
     WHERE conrelid = t.oid AND contype = 'n' AND NOT convalidated AND conkey[1] = attnum), \
     coalesce(col_description(t.oid, attnum), ''), \
     CASE WHEN attidentity <> '' THEN 'nextval()' ELSE coalesce((SELECT pg_get_expr(adbin, adrelid) \
     FROM pg_attrdef WHERE adrelid = t.oid AND adnum = attnum), '') END",
    from_tables!(),
    "JOIN pg_attribute ON attrelid = t.oid CROSS JOIN LATERAL (\
     WITH RECURSIVE layers (base, modifier, brackets, nesting) AS (\
     SELECT atttypid, atttypmod, CAST('' AS TEXT), 0 UNION ALL \
     SELECT CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END, \
     CASE typtype WHEN 'd' THEN typtypmod ELSE modifier END, \
     CASE typtype WHEN 'd' THEN brackets ELSE brackets || '[]' END, nesting + 1 \
     FROM layers JOIN pg_type AS y ON y.oid = base WHERE typtype = 'd' \
     OR y.oid = (SELECT e.typarray FROM pg_type AS e WHERE e.oid = y.typelem)) \
     SELECT * FROM layers ORDER BY nesting DESC LIMIT 1) AS innermost \
     JOIN pg_type ON pg_type.oid = base \
     WHERE attnum > 0 AND NOT attisdropped ORDER BY nspname, relname, attnum"
);

/// Only the constraints that hold for the rows that a query sees are listed. A constraint is left
/// out if it was never validated, if tables that inherit from its table escape it, or if it refers
/// to rows that a policy may hide.
const CONSTRAINTS: &str = concat!(
    "SELECT t.nspname, t.relname, \
     ARRAY(SELECT attname FROM unnest(conkey) WITH ORDINALITY AS u (number, place) \
     JOIN pg_attribute ON attrelid = conrelid AND attnum = number ORDER BY place), \
     coalesce(n.nspname, ''), coalesce(p.relname, ''), \
     ARRAY(SELECT attname FROM unnest(confkey) WITH ORDINALITY AS u (number, place) \
     JOIN pg_attribute ON attrelid = confrelid AND attnum = number ORDER BY place)",
    from_tables!(),
    "JOIN pg_constraint AS k ON conrelid = t.oid LEFT JOIN pg_class AS p ON p.oid = confrelid \
     LEFT JOIN pg_namespace AS n ON n.oid = p.relnamespace \
     WHERE contype IN ('p', 'f') AND convalidated AND conparentid = 0 \
     AND NOT (t.relkind = 'r' AND t.relhassubclass) AND p.relrowsecurity IS NOT TRUE \
     ORDER BY k.oid"
);

impl Inventory for Postgres {
    fn default_schema(&self) -> &'static str {
        "public"
    }

    fn all_tables(&self) -> &'static str {
        TABLES
    }

    fn all_columns(&self) -> &'static str {
        COLUMNS
    }

    fn all_constraints(&self) -> &'static str {
        CONSTRAINTS
    }

    fn folded(&self, name: &str) -> String {
        name.to_owned()
    }

    fn renames(&self, name: &str) -> bool {
        stored_name(name) != name
    }

    fn read_type(&self, name: &str) -> TypeMapping {
        read_type(name)
    }
}
