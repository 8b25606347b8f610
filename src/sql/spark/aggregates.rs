//! The portable aggregates, in Spark's SQL. The sort keys fill the gaps after those of the
//! arguments.

use std::borrow::Cow;

use super::casts::as_text;
use super::operators::sort_key;
use crate::error::Result;
use crate::plan::scalar::{Aggregate, Reduction};
use crate::value::Type;

pub(super) fn aggregate_template(aggregate: &Aggregate) -> Result<Cow<'static, str>> {
    let Some(ty) = aggregate.args.first().map(|arg| arg.ty()) else {
        return Ok("count(*){f}".into());
    };
    // A partial sum may overflow where the total does not.
    let exact_sum = match ty {
        Type::Int64 => "sum({d}CAST({0} AS DECIMAL(19, 0))){f}",
        _ => "sum({d}{0}){f}",
    };
    Ok(match aggregate.reduction {
        Reduction::Count => "count({d}{0}){f}".into(),
        Reduction::Sum if ty.exact_range().is_some() => {
            format!("CAST({exact_sum} AS {{t}})").into()
        }
        Reduction::Sum => "sum({d}{0}){f}".into(),
        // `avg` would round a decimal, and add integers as floats.
        Reduction::Avg if ty.exact_range().is_some() => {
            format!("try_divide(double({exact_sum}), count({{d}}{{0}}){{f}})").into()
        }
        Reduction::Avg => "avg({d}{0}){f}".into(),
        Reduction::Min | Reduction::Max if matches!(ty, Type::List(_)) => {
            let end = if aggregate.reduction == Reduction::Min { "min" } else { "max" };
            format!("{end}_by({{0}}, {}){{f}}", sort_key("{0}", ty)).into()
        }
        Reduction::Min => "min({0}){f}".into(),
        Reduction::Max => "max({0}){f}".into(),
        Reduction::BoolAnd => "bool_and({0}){f}".into(),
        Reduction::BoolOr => "bool_or({0}){f}".into(),
        Reduction::StddevPop => of_finite("stddev_pop({d}{0}){f}", "{0}").into(),
        Reduction::StddevSamp => of_finite("stddev_samp({d}{0}){f}", "{0}").into(),
        Reduction::VarPop => of_finite("var_pop({d}{0}){f}", "{0}").into(),
        Reduction::VarSamp => of_finite("var_samp({d}{0}){f}", "{0}").into(),
        Reduction::Quantile => "percentile({d}{0}, {1}){f}".into(),
        Reduction::Corr => of_finite(CORRELATION, "{0} * 0 + {1} * 0").into(),
        Reduction::CovarPop => "covar_pop({d}{0}, {1}){f}".into(),
        Reduction::CovarSamp => "covar_samp({d}{0}, {1}){f}".into(),
        Reduction::GroupConcat => {
            let texts = listed(aggregate, &as_text("_a.v", ty)?);
            format!("array_join({texts}, {{1}})").into()
        }
        Reduction::List => listed(aggregate, "_a.v").into(),
        Reduction::Nth => {
            format!("try_element_at({}, {}).v", sorted(aggregate, "{f}"), aggregate.place()).into()
        }
        Reduction::Xor => "bit_xor({0}){f}".into(),
        Reduction::Raw => "{0}".into(),
    })
}

/// The template of `corr`. Spark's own function fails if either column is constant.
const CORRELATION: &str = "try_divide(covar_pop({d}{0}, {1}){f} * regr_count({d}{0}, {1}){f}, \
    sqrt(regr_sxx({d}{0}, {1}){f} * regr_syy({d}{0}, {1}){f}))";

/// Wraps `measure` so that it gives NaN if `probe` is ever not finite, however few the rows are.
fn of_finite(measure: &str, probe: &str) -> String {
    format!(
        "CASE WHEN max(abs({probe})){{f}} >= double('inf') THEN double('nan') ELSE {measure} END"
    )
}

/// An array of `element` for each value `_a.v`, in order, or NULL for none.
fn listed(aggregate: &Aggregate, element: &str) -> String {
    let values = sorted(aggregate, "{k}");
    format!("CASE WHEN count({{0}}){{k}} > 0 THEN transform({values}, _a -> {element}) END")
}

/// An array with a struct for each row that passes `filter`, in order, whose field `v` is the value.
/// An aggregate of Spark's has no order, so the values are collected with their keys and sorted.
fn sorted(aggregate: &Aggregate, filter: &str) -> String {
    let (mut fields, mut branches) = ("{0} AS v".to_owned(), String::new());
    for ((key, descending), gap) in aggregate.order.iter().zip(aggregate.args.len()..) {
        let before = if *descending { ">" } else { "<" };
        fields += &format!(", {} AS k{gap}", sort_key(&format!("{{{gap}}}"), key.ty()));
        branches += &format!(
            "WHEN NOT _a.k{gap} <=> _b.k{gap} \
             THEN if(_b.k{gap} IS NULL OR _a.k{gap} {before} _b.k{gap}, -1, 1) "
        );
    }
    let mut values = format!("collect_list({{d}}struct({fields})){filter}");
    if !branches.is_empty() {
        values = format!("array_sort({values}, (_a, _b) -> CASE {branches}ELSE 0 END)");
    }
    values
}
