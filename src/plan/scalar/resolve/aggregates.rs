//! Resolves the calls of aggregates, some of which are made of others.

use super::{Resolver, syntax_error};
use crate::error::Result;
use crate::expr::Comparison;
use crate::plan::scalar::aggregate::counting_truths;
use crate::plan::scalar::signature::{Param, exactly};
use crate::plan::scalar::{Aggregate, Reduction, Scalar, Terms, require_ordered};
use crate::schema::novelty;
use crate::syntax::term::{Arithmetic, Call};
use crate::value::Value;

const BY_EXTREME: [&str; 2] = ["arg_max", "arg_min"];
const REGRESSIONS: [&str; 3] = ["regr_slope", "regr_intercept", "regr_r2"];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    Reduction::names().chain(BY_EXTREME).chain(REGRESSIONS)
}

impl Resolver<'_> {
    /// Checks a call of one of [`names`].
    pub(super) fn aggregate(&mut self, call: &Call) -> Result<Scalar> {
        let (name, reduction) = (call.name.as_str(), Reduction::named(&call.name));
        self.scope.enter_aggregate(name)?;
        let args = call.args.iter().enumerate().map(|(position, arg)| match reduction {
            // Only the separator can be text: nobody means to aggregate a constant string.
            Some(Reduction::GroupConcat) if position > 0 => self.value(arg),
            _ => self.term(arg),
        });
        let args = args.collect::<Result<Vec<_>>>()?;
        let filter = call.filter.as_ref().map(|term| self.condition(term)).transpose()?;
        let order = self.written_order(call)?;
        let Some(reduction) = reduction else {
            novelty::note();
            if call.distinct {
                return Err(syntax_error(format!("{name} takes no DISTINCT")).about(name));
            }
            let (args, filter) = (exactly(name, args)?, filter.into_iter().collect());
            return match BY_EXTREME.contains(&name) {
                true => self.by_extreme(name, args, filter, order),
                false => self.regression(name, args, filter),
            };
        };
        let mut aggregate = Aggregate::new(reduction, name, args)?;
        if call.distinct && call.args.is_empty() {
            return Err(syntax_error("DISTINCT needs a value to tell rows apart by"));
        }
        (aggregate.distinct, aggregate.filter) = (call.distinct, filter);
        if reduction.is_ordered() {
            aggregate.order = self.complete_order(order, &aggregate)?;
        }
        self.scope.leave_aggregate(aggregate)
    }

    fn written_order(&mut self, call: &Call) -> Result<Terms> {
        let terms = call.order.iter().map(|(term, descending)| match self.term(term)? {
            value if value.as_literal().is_none() => {
                require_ordered(value.ty()).map(|()| (value, *descending))
            }
            _ => self.blame(term, Err(syntax_error("a constant gives no order"))),
        });
        terms.collect()
    }

    /// Gives the order of an aggregate's rows. It breaks all ties, so that the result is the same
    /// every time.
    fn complete_order(&mut self, order: Terms, aggregate: &Aggregate) -> Result<Terms> {
        let value = &aggregate.args[0];
        if !aggregate.distinct {
            return Ok(without_repeats(order, self.scope.row_order()));
        }
        if order.iter().any(|(key, _)| key != value) {
            return Err(syntax_error("with DISTINCT, values can only be ordered by themselves"));
        }
        Ok(without_repeats(order, [(value.clone(), false)]))
    }

    /// `arg_max` and `arg_min`: the value in the first row by `by`, then by `order`, then by key.
    fn by_extreme(
        &mut self,
        name: &str,
        [value, by]: [Scalar; 2],
        filter: Vec<Scalar>,
        order: Terms,
    ) -> Result<Scalar> {
        require_ordered(by.ty())?;
        let key = self.scope.row_key().into_iter().map(|key| (key, false));
        let order =
            without_repeats(vec![(by.clone(), name == "arg_max")], order.into_iter().chain(key));
        let mut first = Aggregate::nth(value, 1, order);
        first.filter = where_present(&[by], filter);
        self.scope.leave_aggregate(first)
    }

    /// A measure of the least-squares line through the rows that have both `y` and `x`.
    fn regression(&mut self, name: &str, args: [Scalar; 2], filter: Vec<Scalar>) -> Result<Scalar> {
        let [y, x] = args.map(|arg| Param::Float.accept(name, counting_truths(arg)));
        let (y, x) = (y?, x?);
        let filter = where_present(&[y.clone(), x.clone()], filter);
        let mut of = |reduction, args: &[&Scalar]| {
            let mut part =
                Aggregate::new(reduction, name, args.iter().copied().cloned().collect())?;
            part.filter.clone_from(&filter);
            self.scope.leave_aggregate(part)
        };
        // The variance of equal values need not come out as zero, so their ends are compared.
        let mut varies = |value| {
            let (least, greatest) = (of(Reduction::Min, &[value])?, of(Reduction::Max, &[value])?);
            Scalar::compare(Comparison::Lt, least, greatest)
        };
        let x_varies = varies(&x)?;
        if name == "regr_r2" {
            let (y_varies, r) = (varies(&y)?, of(Reduction::Corr, &[&y, &x])?);
            let square = Scalar::arithmetic(Arithmetic::Multiply, r.clone(), r)?;
            let exact_fit = Scalar::literal(Value::Float(1.0))?;
            return Ok(Scalar::case(vec![y_varies], vec![square, exact_fit])?.only_if(&x_varies));
        }
        let (covariance, variance) =
            (of(Reduction::CovarPop, &[&y, &x])?, of(Reduction::VarPop, &[&x])?);
        let slope =
            Scalar::arithmetic(Arithmetic::Divide, covariance, variance)?.only_if(&x_varies);
        if name == "regr_slope" {
            return Ok(slope);
        }
        let rise = Scalar::arithmetic(Arithmetic::Multiply, slope, of(Reduction::Avg, &[&x])?)?;
        Scalar::arithmetic(Arithmetic::Subtract, of(Reduction::Avg, &[&y])?, rise)
    }
}

/// The filter that passes the rows which meet `conditions` and have no NULL in `values`.
fn where_present(values: &[Scalar], mut conditions: Vec<Scalar>) -> Option<Scalar> {
    let nullable = values.iter().filter(|value| value.is_nullable());
    conditions.extend(nullable.map(|value| value.is_null().not()));
    (!conditions.is_empty()).then(|| Scalar::all(conditions))
}

fn without_repeats(mut order: Terms, more: impl IntoIterator<Item = (Scalar, bool)>) -> Terms {
    for (term, descending) in more {
        if order.iter().all(|(earlier, _)| *earlier != term) {
            order.push((term, descending));
        }
    }
    order
}
