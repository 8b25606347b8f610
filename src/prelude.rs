//! What most programs need: `use relata::prelude::*`.

pub use crate::{
    AggrOptions, Attrs, Collection, Cond, Expr, JoinOptions, Key, ObjectFilter, RestrictOptions,
    TextPattern, Top, U, Value, all, any, attrs, col, key, raw_sql, sql, tables,
};
