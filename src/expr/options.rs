//! The options of restriction, join and aggregation.

/// Options for [`Expr::restrict_with`](crate::Expr::restrict_with).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RestrictOptions {
    pub(super) by_name: bool,
}

impl RestrictOptions {
    /// The options of `&`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Matches on all namesakes, whatever their lineage.
    pub fn without_semantic_check(self) -> Self {
        Self { by_name: true }
    }
}

/// Options for [`Expr::join_with`](crate::Expr::join_with).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct JoinOptions {
    pub(super) left: bool,
    pub(super) by_name: bool,
}

impl JoinOptions {
    /// The options of `*`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps every row of the left operand, as [`Expr::extend`](crate::Expr::extend) does.
    pub fn left(self) -> Self {
        Self { left: true, ..self }
    }

    /// Matches on all namesakes, whatever their lineage.
    pub fn without_semantic_check(self) -> Self {
        Self { by_name: true, ..self }
    }
}

/// Options for [`Expr::aggr_with`](crate::Expr::aggr_with).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct AggrOptions {
    pub(super) exclude_nonmatching: Option<bool>,
}

impl AggrOptions {
    /// The options of [`Expr::aggr`](crate::Expr::aggr).
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out the groups that no row matches.
    pub fn exclude_nonmatching(self) -> Self {
        Self { exclude_nonmatching: Some(true) }
    }
}
