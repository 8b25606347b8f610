//! What the server knows of the tables in a database, less its own and those of extensions.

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

pub(in crate::sql) const TABLES: &str = concat!("SELECT nspname, relname", from_tables!());

/// A domain counts as its base type. A column with a collation of its own has that in its type.
pub(in crate::sql) const COLUMNS: &str = concat!(
    "SELECT nspname, relname, attname, \
     CASE typtype WHEN 'd' THEN format_type(typbasetype, typtypmod) \
     ELSE format_type(atttypid, atttypmod) END \
     || CASE WHEN attcollation IN (0, 100) THEN '' ELSE ' collated' END, \
     NOT attnotnull, coalesce(col_description(t.oid, attnum), '')",
    from_tables!(),
    "JOIN pg_attribute ON attrelid = t.oid JOIN pg_type ON pg_type.oid = atttypid \
     WHERE attnum > 0 AND NOT attisdropped ORDER BY nspname, relname, attnum"
);

/// Only those that hold for the rows that a query sees: not one that was never validated, that the
/// tables which inherit are free of, or that leads to rows which a policy may hide.
pub(in crate::sql) const CONSTRAINTS: &str = concat!(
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
