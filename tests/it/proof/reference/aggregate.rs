//! Functions of the rows of a group.

use super::algebra::{nulls_last, sort};
use super::datum::{Datum, Family, Row, Type, distinct};
use super::query::{Aggregate, Reduction, Term};
use super::relation::Relation;
use super::term::{BOOL, FLOAT, INT, Series, arithmetic_type, calculate, evaluate};
use super::verdict::{Reason, Refusal, Verdict, both, every, refuse_if, unless};

const ORDER_MATTERS: Reason = Reason::Inexact("a sum whose rounding depends on its order");

impl Aggregate {
    /// Its value in each of `groups`, which are some of `all` the rows, in order.
    pub fn of(&self, all: &Relation, groups: &[Relation]) -> Verdict<Series> {
        let args = every(self.args.iter().map(|arg| evaluate(arg, all)));
        let (args, _) = both(args, self.passing(all))?;
        let ty = self.reduction.result_type(args[0].ty)?;
        let values = groups.iter().map(|group| self.reduction.reduce(&self.inputs(group)?, ty));
        Ok(Series { ty, values: every(values)? })
    }

    pub fn needs_all_values(&self) -> bool {
        use Reduction::*;
        self.is_distinct
            || matches!(self.reduction, Median | UpperDecile | GroupConcat | StringAgg | List)
    }

    fn passing(&self, rows: &Relation) -> Verdict<Vec<bool>> {
        evaluate(self.filter.as_ref().unwrap_or(&Term::Literal(Datum::Bool(true))), rows)?.truths()
    }

    /// The arguments in each row that counts, in order.
    fn inputs(&self, group: &Relation) -> Verdict<Vec<Row>> {
        let mut group = group.keeping(&self.passing(group)?);
        if let Some((name, descending)) = &self.order {
            let at = group.position(name)?;
            group.rows.sort_by(|a, b| nulls_last(&a[at], &b[at], *descending));
        }
        let is_by_extreme = matches!(self.reduction, Reduction::ArgMax | Reduction::ArgMin);
        if is_by_extreme {
            group = sort(&group, Some(&[]))?;
        }
        let args = every(self.args.iter().map(|arg| evaluate(arg, &group)))?;
        let row = |at: usize| args.iter().map(|arg| arg.values[at].clone()).collect::<Row>();
        let rows = (0..group.rows.len())
            .map(row)
            .filter(|row| !row[usize::from(is_by_extreme)..].iter().any(Datum::is_null));
        Ok(if self.is_distinct { distinct(rows.collect()) } else { rows.collect() })
    }
}

impl Reduction {
    fn result_type(self, ty: Type) -> Verdict<Type> {
        let is_summed = matches!(self, Self::Sum | Self::Avg);
        let is_summable = ty.is_number() || ty.family == Family::Bool;
        refuse_if(is_summed && !is_summable, Refusal::Type, "a sum of no numbers")?;
        Ok(match self {
            Self::Count => INT,
            Self::Min | Self::Max | Self::ArgMax | Self::ArgMin => ty,
            Self::Sum => arithmetic_type(ty, INT),
            Self::BoolAnd | Self::BoolOr => BOOL,
            Self::GroupConcat | Self::StringAgg => Type::some(Family::Text),
            Self::List => Type::some(Family::List),
            _ => FLOAT,
        })
    }

    fn reduce(self, rows: &[Row], ty: Type) -> Verdict<Datum> {
        let values = || rows.iter().map(|row| row[0].clone());
        let count = Datum::Int(rows.len() as i128);
        let joined =
            |separator| rows.iter().map(|row| row[0].text()).collect::<Vec<_>>().join(separator);
        Ok(match self {
            Self::Count => count,
            _ if rows.is_empty() => Datum::Null,
            Self::Min => values().min_by(Datum::rank).unwrap(),
            Self::Max => values().max_by(Datum::rank).unwrap(),
            // Of several rows that are equally low, `min_by` gives the first.
            Self::ArgMax => rows.iter().min_by(|a, b| b[1].rank(&a[1])).unwrap()[0].clone(),
            Self::ArgMin => rows.iter().min_by(|a, b| a[1].rank(&b[1])).unwrap()[0].clone(),
            Self::Sum => sum(values(), ty)?,
            Self::Avg => calculate('/', FLOAT, &sum(values(), FLOAT)?, &count)?,
            Self::BoolAnd => Datum::Bool(values().all(|own| own.is_true())),
            Self::BoolOr => Datum::Bool(values().any(|own| own.is_true())),
            Self::GroupConcat => Datum::Text(joined(",")),
            Self::StringAgg => Datum::Text(joined("; ")),
            Self::List => Datum::List(values().collect()),
            _ => self.statistic(rows)?.map_or(Datum::Null, Datum::Near),
        })
    }

    fn statistic(self, rows: &[Row]) -> Verdict<Option<f64>> {
        let floats = |at: usize| rows.iter().map(|row| row[at].as_float().unwrap()).collect();
        let (y, x): (Vec<f64>, Vec<f64>) = (floats(0), floats(rows[0].len() - 1));
        let is_spread =
            matches!(self, Self::VarPop | Self::VarSamp | Self::StddevPop | Self::StddevSamp);
        if is_spread && y.iter().any(|own| !own.is_finite()) {
            return Ok(Some(f64::NAN));
        }
        let is_modest = y.iter().chain(&x).all(|own| own.abs() < 1e5);
        unless(!is_modest, Reason::Inexact("a statistic of huge numbers"))?;
        let (n, products) = (y.len() as f64, sum_of_products(&y, &x));
        let sample = (n > 1.0).then(|| products / (n - 1.0));
        let varies = |values: &[f64]| values.iter().any(|own| *own != values[0]);
        let slope = varies(&x).then(|| products / sum_of_products(&x, &x));
        Ok(match self {
            Self::RegrSlope => slope,
            Self::RegrIntercept => {
                slope.map(|slope| (y.iter().sum::<f64>() - slope * x.iter().sum::<f64>()) / n)
            }
            Self::RegrR2 if !varies(&y) => slope.map(|_| 1.0),
            Self::RegrR2 => slope.map(|slope| slope * products / sum_of_products(&y, &y)),
            Self::VarPop | Self::CovarPop => Some(products / n),
            Self::VarSamp | Self::CovarSamp => sample,
            Self::StddevPop => Some((products / n).sqrt()),
            Self::StddevSamp => sample.map(f64::sqrt),
            Self::Median => Some(quantile(y, 0.5)),
            Self::UpperDecile => Some(quantile(y, 0.9)),
            Self::Corr => {
                let spread = (sum_of_products(&y, &y) * sum_of_products(&x, &x)).sqrt();
                (varies(&y) && varies(&x)).then(|| products / spread)
            }
            _ => unreachable!("{self:?} is no statistic"),
        })
    }
}

/// The sum of the products of the deviations from the two means.
fn sum_of_products(y: &[f64], x: &[f64]) -> f64 {
    let [mean_y, mean_x] = [y, x].map(|values| values.iter().sum::<f64>() / values.len() as f64);
    y.iter().zip(x).map(|(y, x)| (y - mean_y) * (x - mean_x)).sum()
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let place = share * (values.len() - 1) as f64;
    let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
    below + (above - below) * place.fract()
}

fn sum(mut values: impl Iterator<Item = Datum>, ty: Type) -> Verdict<Datum> {
    let mut is_exact = true;
    let total = values.try_fold(Datum::Int(0), |sum, value| {
        let value = if let Datum::Bool(own) = value { Datum::Int(own.into()) } else { value };
        let float = value.as_float().unwrap();
        is_exact &= !float.is_finite() || (float.abs() < 1e12 && (float * 256.0).fract() == 0.0);
        calculate('+', ty, &sum, &value)
    })?;
    unless(ty == FLOAT && !is_exact, ORDER_MATTERS).map(|()| total)
}
