//! The portable aggregates, in DuckDB's SQL.

use std::borrow::Cow;

use crate::plan::scalar::{Aggregate, Reduction};

pub(super) fn aggregate_template(aggregate: &Aggregate, in_window: bool) -> Cow<'static, str> {
    Cow::Borrowed(match aggregate.reduction {
        Reduction::Count if aggregate.args.is_empty() => "count(*){f}",
        Reduction::Count => "count({d}{0}){f}",
        Reduction::Sum if aggregate.ty().exact_range().is_some() => "CAST(sum({d}{0}){f} AS {t})",
        Reduction::Sum => "sum({d}{0}){f}",
        Reduction::Avg => "avg({d}{0}){f}",
        Reduction::Min if aggregate.is_uniform => "any_value({0}){f}",
        Reduction::Min => "min({0}){f}",
        Reduction::Max => "max({0}){f}",
        Reduction::BoolAnd => "bool_and({0}){f}",
        Reduction::BoolOr => "bool_or({0}){f}",
        Reduction::StddevPop => return of_finite("stddev_pop", aggregate, in_window),
        Reduction::StddevSamp => return of_finite("stddev_samp", aggregate, in_window),
        Reduction::VarPop => return of_finite("var_pop", aggregate, in_window),
        Reduction::VarSamp => return of_finite("var_samp", aggregate, in_window),
        Reduction::Quantile => "quantile_cont({d}{0}, {1}){f}",
        Reduction::Corr => return of_finite("corr", aggregate, in_window),
        Reduction::CovarPop => "covar_pop({d}{0}, {1}){f}",
        Reduction::CovarSamp => "covar_samp({d}{0}, {1}){f}",
        Reduction::GroupConcat => "string_agg({d}{0}, {1}{o}){f}",
        Reduction::List => "list({d}{0}{o}){k}",
        Reduction::Nth => return nth(aggregate).into(),
        Reduction::Xor => "bit_xor({0}){f}",
        Reduction::Raw => "{0}",
    })
}

/// `min` and `max` can keep the few best values of a group, which is faster than sorting them all.
fn nth(aggregate: &Aggregate) -> String {
    match (aggregate.place(), &aggregate.order[..]) {
        (place, [(term, descending)]) if *term == aggregate.args[0] => {
            let end = if *descending { "max" } else { "min" };
            if place == 1 {
                format!("{end}({{0}}){{k}}")
            } else {
                format!("({end}({{0}}, {place}){{f}})[{place}]")
            }
        }
        (1, _) => "first({0}{o}){f}".to_owned(),
        (place, _) => format!("(list({{0}}{{o}}){{f}})[{place}]"),
    }
}

/// The template of a measure of spread that gives NaN if any value is not finite, as arithmetic
/// would. DuckDB's own functions fail on such values.
fn of_finite(function: &str, aggregate: &Aggregate, in_window: bool) -> Cow<'static, str> {
    if aggregate.args.len() == 1 && !aggregate.distinct && !in_window {
        // They fail only in their last step, so putting that off saves a test of every row. Values
        // whose very sum overflows count as not finite.
        return format!(
            "CASE WHEN NOT isfinite(sum({{0}}){{f}}) THEN 'NaN' \
             ELSE finalize({function}({{0}}){{f}} EXPORT_STATE) END"
        )
        .into();
    }
    let finite = |gap: &str| format!("CASE WHEN isfinite({gap}) THEN {gap} END");
    let (probe, measure) = match aggregate.args.len() {
        1 => ("{0}", format!("{function}({{d}}{}){{f}}", finite("{0}"))),
        // Without spread, a correlation divides by zero.
        _ => ("{0} * 0 + {1} * 0", {
            format!("nullif({function}({{d}}{}, {}){{f}}, 'NaN')", finite("{0}"), finite("{1}"))
        }),
    };
    format!("CASE WHEN NOT bool_and(isfinite({probe})){{f}} THEN 'NaN' ELSE {measure} END").into()
}
