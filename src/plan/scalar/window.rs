//! Window functions: the functions that read the other rows of a row's group.

use super::convert::unify;
use super::signature::{check_count, exactly};
use super::{Aggregate, Scalar, Terms, type_error};
use crate::error::Result;
use crate::expr::Frame;
use crate::limits::WINDOW_REACH;
use crate::value::{Type, Value};

/// A window function, with the order and the frame in which it sees a group.
#[derive(Clone, PartialEq)]
pub(crate) struct WindowCall {
    pub(crate) function: WindowFunction,
    pub(crate) order: Terms,
    /// Whether the order that the rows have from a `Top` comes before `order`.
    pub(crate) keeps_order: bool,
    pub(crate) frame: Frame,
}

#[derive(Clone, PartialEq)]
pub(crate) enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    /// The number of the row's bucket, when the group is cut into this many.
    Ntile(u64),
    /// The value that lies `by` rows further on, or before the row if that is negative.
    Shift {
        value: Scalar,
        by: i64,
        default: Option<Scalar>,
    },
    FirstValue(Scalar),
    LastValue(Scalar),
    Aggregate(Aggregate),
}

impl WindowFunction {
    pub(super) const NAMES: [&str; 9] = [
        "row_number",
        "rank",
        "dense_rank",
        "percent_rank",
        "ntile",
        "lag",
        "lead",
        "first_value",
        "last_value",
    ];

    /// Checks a call of one of [`Self::NAMES`].
    pub(super) fn new(name: &str, args: Vec<Scalar>) -> Result<Self> {
        match name {
            "row_number" => exactly(name, args).map(|[]| Self::RowNumber),
            "rank" => exactly(name, args).map(|[]| Self::Rank),
            "dense_rank" => exactly(name, args).map(|[]| Self::DenseRank),
            "percent_rank" => exactly(name, args).map(|[]| Self::PercentRank),
            "ntile" => {
                let [buckets] = exactly(name, args)?;
                Ok(Self::Ntile(literal_count(name, &buckets, 1)?.unsigned_abs()))
            }
            "first_value" => exactly(name, args).map(|[value]| Self::FirstValue(value)),
            "last_value" => exactly(name, args).map(|[value]| Self::LastValue(value)),
            _ => Self::shift(name, args),
        }
    }

    fn shift(name: &str, mut args: Vec<Scalar>) -> Result<Self> {
        check_count(name, args.len(), 1..=3)?;
        let rows = if args.len() > 1 { literal_count(name, &args.remove(1), 0)? } else { 1 };
        let (mut values, _) = unify(args)?;
        let value = values.remove(0);
        Ok(Self::Shift {
            value,
            by: if name == "lag" { -rows } else { rows },
            default: values.pop(),
        })
    }

    /// The function's name in SQL, and the whole number that it takes, if any. An aggregate has a
    /// name of its own.
    pub(crate) fn name_and_count(&self) -> (&'static str, Option<u64>) {
        match self {
            Self::RowNumber => ("row_number", None),
            Self::Rank => ("rank", None),
            Self::DenseRank => ("dense_rank", None),
            Self::PercentRank => ("percent_rank", None),
            Self::Ntile(buckets) => ("ntile", Some(*buckets)),
            Self::Shift { by: by @ ..0, .. } => ("lag", Some(by.unsigned_abs())),
            Self::Shift { by, .. } => ("lead", Some(by.unsigned_abs())),
            Self::FirstValue(_) => ("first_value", None),
            Self::LastValue(_) => ("last_value", None),
            Self::Aggregate(_) => ("an aggregate", None),
        }
    }

    /// Whether rows that agree on the terms of the user's order get the same result.
    pub(crate) fn has_ties(&self) -> bool {
        matches!(self, Self::Rank | Self::DenseRank | Self::PercentRank)
    }

    pub(crate) fn reads_frame(&self) -> bool {
        matches!(self, Self::FirstValue(_) | Self::LastValue(_) | Self::Aggregate(_))
    }

    pub(crate) fn ty(&self) -> Type {
        match self {
            Self::RowNumber | Self::Rank | Self::DenseRank | Self::Ntile(_) => Type::Int64,
            Self::PercentRank => Type::Float64,
            Self::Shift { value, .. } | Self::FirstValue(value) | Self::LastValue(value) => {
                value.ty().clone()
            }
            Self::Aggregate(aggregate) => aggregate.ty().clone(),
        }
    }

    fn map_columns(&self, replace: &mut dyn FnMut(usize) -> Scalar) -> Self {
        match self {
            Self::Shift { value, by, default } => Self::Shift {
                value: value.map_columns(replace),
                by: *by,
                default: default.as_ref().map(|default| default.map_columns(replace)),
            },
            Self::FirstValue(value) => Self::FirstValue(value.map_columns(replace)),
            Self::LastValue(value) => Self::LastValue(value.map_columns(replace)),
            Self::Aggregate(aggregate) => Self::Aggregate(aggregate.map_columns(replace)),
            of_no_column => of_no_column.clone(),
        }
    }

    /// The arguments that are read from a row.
    pub(crate) fn values(&self) -> Vec<&Scalar> {
        match self {
            Self::Shift { value, default, .. } => [value].into_iter().chain(default).collect(),
            Self::FirstValue(value) | Self::LastValue(value) => vec![value],
            Self::Aggregate(own) => own.args.iter().chain(&own.filter).collect(),
            _ => Vec::new(),
        }
    }
}

fn literal_count(name: &str, count: &Scalar, least: i128) -> Result<i64> {
    match count.as_literal() {
        Some(&Value::Int(count)) if count >= least => {
            WINDOW_REACH.check(count.try_into().unwrap_or(usize::MAX))?;
            Ok(count as i64)
        }
        _ => type_error(format!("{name} takes a literal whole number, {least} or more")),
    }
}

impl WindowCall {
    pub(crate) fn new(function: WindowFunction, order: Terms, frame: Frame) -> Self {
        Self { function, order, keeps_order: false, frame }
    }

    pub(crate) fn row_number(order: Terms) -> Self {
        Self::new(WindowFunction::RowNumber, order, Frame::WHOLE_GROUP)
    }

    pub(crate) fn is_nullable(&self) -> bool {
        match &self.function {
            WindowFunction::Aggregate(aggregate) => !aggregate.is_count(),
            WindowFunction::Shift { value, default: Some(default), .. } => {
                value.is_nullable() || default.is_nullable()
            }
            other => !other.values().is_empty(),
        }
    }

    /// Whether some rows could make the engine fail.
    pub(crate) fn can_fail(&self) -> bool {
        match &self.function {
            WindowFunction::Aggregate(aggregate) => aggregate.can_fail(),
            other => other.values().into_iter().any(Scalar::can_fail),
        }
    }

    pub(crate) fn visit_columns(&self, visit: &mut dyn FnMut(usize)) {
        if let WindowFunction::Aggregate(aggregate) = &self.function {
            aggregate.visit_columns(visit);
        }
        let order = self.order.iter().map(|(term, _)| term);
        order.chain(self.function.values()).for_each(|scalar| scalar.visit_columns(visit));
    }

    pub(crate) fn map_columns(&self, replace: &mut dyn FnMut(usize) -> Scalar) -> Self {
        let order = self.order.iter().map(|(term, down)| (term.map_columns(replace), *down));
        Self { order: order.collect(), function: self.function.map_columns(replace), ..*self }
    }
}
