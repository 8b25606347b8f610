//! The operators that an [`Expr`] is made of.

use std::borrow::Cow;

use super::{Claims, Cond, Expr, Field, Window};
use crate::error::Place;
use crate::schema::Collection;
use crate::value::{Key, Name, Value};

/// One operator as the user wrote it, and where.
#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) op: Op,
    pub(crate) place: Place,
    pub(crate) claims: Claims,
}

#[derive(Clone)]
pub(crate) enum Op {
    /// A table or a view, by a name that is not resolved yet.
    Table(Cow<'static, str>),
    /// `U(...)`.
    Universal(Vec<Name>),
    /// `input & cond`. `input - cond` is this with [`Test::Not`](super::Test::Not) around `cond`.
    Restrict {
        input: Expr,
        cond: Cond,
        semantic_check: bool,
    },
    Where {
        input: Expr,
        filter: Cond,
    },
    Project {
        input: Expr,
        items: Vec<Item>,
    },
    /// `left * right`. With `keep_left` it is a left join, which is also what `extend` makes.
    Join {
        left: Expr,
        right: Expr,
        keep_left: bool,
        semantic_check: bool,
    },
    /// `left.extend(right, asof=condition)`
    AsOf {
        left: Expr,
        right: Expr,
        condition: String,
        semantic_check: bool,
    },
    /// `groups.aggr(rows, ...)`. The option is `None` unless given, since `U` refuses `false`.
    Aggregate {
        groups: Expr,
        rows: Expr,
        items: Vec<Item>,
        exclude_nonmatching: Option<bool>,
    },
    Union {
        left: Expr,
        right: Expr,
    },
    /// The formulas are the names and the SQL of the new attributes.
    Window {
        input: Expr,
        window: Window,
        formulas: Vec<(Name, String)>,
    },
    /// Each field comes after the name that it was given, if any.
    Gather {
        input: Expr,
        fields: Vec<(Option<Name>, Field)>,
    },
    At {
        input: Expr,
        key: Key,
    },
    /// `names` holds each new name with the value of `attribute` that it stands for.
    Pivot {
        input: Expr,
        attribute: Name,
        names: Key,
    },
    /// `labels` holds each old attribute with the value that `key` has in its rows.
    Unpivot {
        input: Expr,
        key: Name,
        value: Name,
        labels: Key,
    },
    Unnest {
        input: Expr,
        list: Name,
        index: Name,
    },
    Versions {
        variable: Expr,
        which: Versions,
    },
    /// `.provenance()`
    Provenance(Expr),
    /// `.stale()`
    Stale(Expr),
    /// `.failures()`
    Failures(Expr),
    /// `.trace()`
    Trace(Expr),
    /// Gives the parameter `:name` a value throughout `input`.
    Bind {
        input: Expr,
        name: Name,
        value: Value,
    },
}

impl Op {
    /// Whether the relata of storage format 1 had this operator. The list is closed.
    pub(crate) fn is_in_format_1(&self) -> bool {
        matches!(
            self,
            Self::Table(_)
                | Self::Universal(_)
                | Self::Restrict { .. }
                | Self::Where { .. }
                | Self::Project { .. }
                | Self::Join { .. }
                | Self::Aggregate { .. }
                | Self::Union { .. }
                | Self::Versions { .. }
                | Self::Provenance(_)
                | Self::Stale(_)
                | Self::Bind { .. }
        )
    }
}

/// One argument of `proj` or `aggr`.
#[derive(Clone, Debug, Hash)]
pub(crate) enum Item {
    /// `...`
    All,
    /// `'name'`
    Keep(Name),
    /// `'-name'`
    Exclude(Name),
    /// `name='sql'`. Planning tells a rename (`'old'`) and a copy (`'(old)'`) from a computation.
    Named { name: Name, sql: Cow<'static, str> },
    /// `name=raw_sql('sql')`
    Raw { name: Name, sql: String },
}

/// Which versions of a variable to read, in place of the latest.
#[derive(Clone, Hash)]
pub(crate) enum Versions {
    /// `.versions()`
    All,
    /// `.version(n)`
    Number(u32),
    /// `.history()`: a row for each version, with its run and the time it was saved.
    History,
    /// `.collections(...)`
    Search(Vec<Collection>),
}
