//! Aggregate functions: their names, the types that they accept, and the types of their results.

use std::sync::Arc;

use super::arithmetic::working_type;
use super::signature::{Param, exactly, with_default};
use super::{Scalar, Terms, type_error};
use crate::error::Result;
use crate::value::{Type, Value};

/// How rows are reduced to one value. All but `Nth` skip NULLs, and all but `Count` are NULL for no
/// rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduction {
    /// Counts the values of its argument, or the rows if it has no argument.
    Count,
    Sum,
    Avg,
    Min,
    Max,
    BoolAnd,
    BoolOr,
    StddevPop,
    StddevSamp,
    VarPop,
    VarSamp,
    /// An interpolated quantile. The second argument is a literal from 0 to 1.
    Quantile,
    Corr,
    CovarPop,
    CovarSamp,
    /// The second argument is the literal separator.
    GroupConcat,
    List,
    /// The value at one place in the order, which the second argument counts from 1.
    Nth,
    /// The bitwise exclusive OR of integers.
    Xor,
    /// The argument is raw SQL that does the aggregating itself.
    Raw,
}

const NAMES: &[(&str, Reduction)] = &[
    ("count", Reduction::Count),
    ("sum", Reduction::Sum),
    ("avg", Reduction::Avg),
    ("mean", Reduction::Avg),
    ("min", Reduction::Min),
    ("max", Reduction::Max),
    ("bool_and", Reduction::BoolAnd),
    ("bool_or", Reduction::BoolOr),
    ("std", Reduction::StddevPop),
    ("stddev_pop", Reduction::StddevPop),
    ("stddev_samp", Reduction::StddevSamp),
    ("var_pop", Reduction::VarPop),
    ("var_samp", Reduction::VarSamp),
    ("median", Reduction::Quantile),
    ("quantile_cont", Reduction::Quantile),
    ("corr", Reduction::Corr),
    ("covar_pop", Reduction::CovarPop),
    ("covar_samp", Reduction::CovarSamp),
    ("group_concat", Reduction::GroupConcat),
    ("string_agg", Reduction::GroupConcat),
    ("array_agg", Reduction::List),
    ("list", Reduction::List),
];

impl Reduction {
    pub(super) fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(own, _)| *own == name).map(|(_, reduction)| *reduction)
    }

    pub(super) fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|(name, _)| *name)
    }

    /// Whether the result depends on the order of the rows.
    pub(super) fn is_ordered(self) -> bool {
        matches!(self, Self::GroupConcat | Self::List)
    }
}

/// A checked aggregate call, whose columns are those of the aggregated rows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aggregate {
    pub(crate) reduction: Reduction,
    pub(crate) args: Vec<Scalar>,
    pub(crate) distinct: bool,
    pub(crate) filter: Option<Scalar>,
    pub(crate) order: Terms,
    /// Whether all the values but NULL are the same, so that an engine may take any of them.
    pub(crate) is_uniform: bool,
    ty: Type,
}

impl Aggregate {
    pub(crate) fn count_rows() -> Self {
        Self::of(Reduction::Count, Vec::new(), Type::Int64)
    }

    /// The value that all the rows have, but for those that have NULL.
    pub(crate) fn only_value(value: Scalar) -> Self {
        Self { is_uniform: true, ..Self::extreme(Reduction::Min, value) }
    }

    pub(crate) fn max(value: Scalar) -> Self {
        Self::extreme(Reduction::Max, value)
    }

    pub(crate) fn min(value: Scalar) -> Self {
        Self::extreme(Reduction::Min, value)
    }

    /// The values that are not NULL, in no order.
    pub(crate) fn list(value: Scalar) -> Self {
        let ty = Type::List(Arc::new(value.ty().clone()));
        Self::of(Reduction::List, vec![value], ty)
    }

    /// The value in the row that `order` puts at `place`, counted from 1.
    pub(crate) fn nth(value: Scalar, place: i64, order: Terms) -> Self {
        let ty = value.ty().clone();
        Self { order, ..Self::of(Reduction::Nth, vec![value, Scalar::integer(place)], ty) }
    }

    pub(crate) fn raw(sql: String) -> Self {
        Self::of(Reduction::Raw, vec![Scalar::raw(sql)], Type::Unknown)
    }

    /// Whether some rows could make the engine fail, by a sum that overflows or in an argument.
    pub(crate) fn can_fail(&self) -> bool {
        let mut scalars =
            self.args.iter().chain(&self.filter).chain(self.order.iter().map(|it| &it.0));
        (self.reduction == Reduction::Sum && !self.ty.is_float()) || scalars.any(Scalar::can_fail)
    }

    pub(crate) fn is_raw(&self) -> bool {
        self.reduction == Reduction::Raw
    }

    fn extreme(reduction: Reduction, value: Scalar) -> Self {
        let ty = value.ty().clone();
        Self::of(reduction, vec![value], ty)
    }

    pub(super) fn of(reduction: Reduction, args: Vec<Scalar>, ty: Type) -> Self {
        Self {
            reduction,
            args,
            distinct: false,
            filter: None,
            order: Vec::new(),
            is_uniform: false,
            ty,
        }
    }

    /// Checks a call that was written with `name`.
    pub(super) fn new(reduction: Reduction, name: &str, args: Vec<Scalar>) -> Result<Self> {
        let float = |arg| Param::Float.accept(name, counting_truths(arg));
        let (args, ty) = match reduction {
            Reduction::Count if args.is_empty() => return Ok(Self::count_rows()),
            Reduction::Quantile => (quantile_args(name, args)?, Type::Float64),
            Reduction::Corr | Reduction::CovarPop | Reduction::CovarSamp => {
                let [y, x] = exactly(name, args)?;
                (vec![float(y)?, float(x)?], Type::Float64)
            }
            Reduction::GroupConcat => (concat_args(name, args)?, Type::Text),
            _ => return exactly(name, args).and_then(|[arg]| Self::unary(reduction, name, arg)),
        };
        Ok(Self::of(reduction, args, ty))
    }

    fn unary(reduction: Reduction, name: &str, arg: Scalar) -> Result<Self> {
        let (ty, arg) = match reduction {
            Reduction::Count => (Type::Int64, arg),
            Reduction::Min | Reduction::Max => {
                return super::require_ordered(arg.ty()).map(|()| Self::extreme(reduction, arg));
            }
            Reduction::List => return Ok(Self::list(arg)),
            Reduction::BoolAnd | Reduction::BoolOr => (Type::Bool, arg.into_condition()?),
            Reduction::Sum | Reduction::Avg => {
                let number = Param::Number.accept(name, counting_truths(arg))?;
                let is_sum = reduction == Reduction::Sum;
                let ty = if is_sum { working_type(number.ty()) } else { Type::Float64 };
                (ty, if number.ty().is_float() { number.widen() } else { number })
            }
            _ => (Type::Float64, Param::Float.accept(name, counting_truths(arg))?),
        };
        Ok(Self::of(reduction, vec![arg], ty))
    }

    /// The same aggregate, over only the rows where `condition` holds.
    pub(crate) fn only_where(self, condition: &Scalar) -> Self {
        let filter = self.filter.map_or_else(|| condition.clone(), |own| own.only_if(condition));
        Self { filter: Some(filter), ..self }
    }

    /// The same aggregate without `FILTER`: the rows that it left out have a NULL argument instead.
    pub(crate) fn without_filter(mut self) -> Self {
        if let Some(filter) = self.filter.take() {
            let value = if self.args.is_empty() { Scalar::integer(1) } else { self.args.remove(0) };
            self.args.insert(0, value.only_if(&filter));
        }
        self
    }

    /// Whether it needs all the values at hand, so that it cannot be updated row by row.
    pub(crate) fn is_holistic(&self) -> bool {
        self.distinct || self.reduction == Reduction::Quantile || self.reduction.is_ordered()
    }

    /// Whether the last bits of its result can depend on the order in which rows arrive.
    pub(crate) fn is_inexact(&self) -> bool {
        use Reduction::{Max, Min, Nth, Quantile};
        self.ty.is_float() && !matches!(self.reduction, Min | Max | Nth | Quantile)
    }

    /// The place that an [`Nth`](Reduction::Nth) asks for.
    pub(crate) fn place(&self) -> i128 {
        match self.args.get(1).and_then(Scalar::as_literal) {
            Some(&Value::Int(place)) => place,
            _ => 1,
        }
    }

    pub(crate) fn ty(&self) -> &Type {
        &self.ty
    }

    /// Whether this is a count, which is 0 and not NULL for no rows.
    pub(crate) fn is_count(&self) -> bool {
        self.reduction == Reduction::Count
    }

    pub(crate) fn visit_columns(&self, visit: &mut dyn FnMut(usize)) {
        self.scalars().for_each(|scalar| scalar.visit_columns(visit));
    }

    pub(crate) fn map_columns(&self, replace: &mut dyn FnMut(usize) -> Scalar) -> Self {
        let mut mapped = self.clone();
        let order = mapped.order.iter_mut().map(|(value, _)| value);
        for scalar in mapped.args.iter_mut().chain(&mut mapped.filter).chain(order) {
            *scalar = scalar.map_columns(replace);
        }
        mapped
    }

    fn scalars(&self) -> impl Iterator<Item = &Scalar> {
        self.args.iter().chain(&self.filter).chain(self.order.iter().map(|(value, _)| value))
    }
}

/// A condition counts as 1 or 0, so that its sum is a count and its mean a share.
pub(super) fn counting_truths(arg: Scalar) -> Scalar {
    if *arg.ty() == Type::Bool { Scalar::node(super::Op::Cast, [arg], Type::Int32) } else { arg }
}

fn quantile_args(name: &str, mut args: Vec<Scalar>) -> Result<Vec<Scalar>> {
    if name == "median" {
        let [number] = exactly(name, args)?;
        args = vec![number, Scalar::literal(Value::Float(0.5))?];
    }
    let [number, share] = exactly(name, args)?.map(|arg| Param::Float.accept(name, arg));
    let share = share?;
    match share.as_literal() {
        Some(Value::Float(0.0..=1.0)) => Ok(vec![number?, share]),
        _ => type_error(format!("{name} takes a literal from 0 to 1 as its second argument")),
    }
}

fn concat_args(name: &str, args: Vec<Scalar>) -> Result<Vec<Scalar>> {
    let [value, separator] = with_default(name, args, Value::Text(",".to_owned()))?;
    // The value keeps its type, in which it is sorted.
    Param::Spelt.accept(name, value.clone())?;
    match separator.as_literal() {
        Some(Value::Text(_)) => Ok(vec![value, separator]),
        _ => type_error(format!("{name} takes its separator as a literal string")),
    }
}
