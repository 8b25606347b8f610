//! The portable aggregates, in PostgreSQL's SQL.

use std::borrow::Cow;

use super::casts::as_text;
use super::names::collation;
use super::types::check_type;
use crate::error::Result;
use crate::plan::scalar::{Aggregate, Reduction};
use crate::value::Type;

/// The template of `corr`. It gives NaN if any value is not finite, however few the rows are.
/// The server finds a spread in the rounding errors of a constant such as 0.1, so both sides are
/// first seen to vary.
const CORRELATION: &str = "CASE WHEN bool_or(abs({0} * 0 + {1} * 0) >= 'Infinity'){f} THEN 'NaN' \
                           WHEN min({0} + {1} * 0){f} < max({0} + {1} * 0){f} \
                           AND min({1} + {0} * 0){f} < max({1} + {0} * 0){f} \
                           THEN corr({d}{0}, {1}){f} END";

pub(super) fn aggregate_template(aggregate: &Aggregate) -> Result<Cow<'static, str>> {
    check_type(aggregate.ty())?;
    let Some(ty) = aggregate.args.first().map(|arg| arg.ty()) else {
        return Ok("count(*){f}".into());
    };
    // Under `DISTINCT`, the argument must be written just as the order is.
    let listed = format!("array_agg({{d}}{{0}}{}{{o}})", collation(ty));
    // In a subquery, an aggregate that reads no column would count as the subquery's own. Such an
    // argument has only one value, so it needs no subquery.
    let mut is_constant = true;
    aggregate.args[0].visit_columns(&mut |_| is_constant = false);
    Ok(match aggregate.reduction {
        Reduction::Count => "count({d}{0}){f}".into(),
        Reduction::Sum if ty.exact_range().is_some() => "CAST(sum({d}{0}){f} AS {t})".into(),
        Reduction::Sum => "sum({d}{0}){f}".into(),
        // `avg` would round a decimal first, and fail on the square of a large float.
        Reduction::Avg => "(CAST(sum({d}{0}){f} AS FLOAT8) / count({d}{0}){f})".into(),
        Reduction::Min => extreme("min", "bool_and", ty).into(),
        Reduction::Max => extreme("max", "bool_or", ty).into(),
        Reduction::BoolAnd => "bool_and({0}){f}".into(),
        Reduction::BoolOr => "bool_or({0}){f}".into(),
        Reduction::StddevPop => "stddev_pop({d}{0}){f}".into(),
        Reduction::VarPop => "var_pop({d}{0}){f}".into(),
        Reduction::StddevSamp => of_sample("stddev").into(),
        Reduction::VarSamp => of_sample("var").into(),
        Reduction::Quantile if aggregate.distinct && !is_constant => {
            "(SELECT percentile_cont({1}) WITHIN GROUP (ORDER BY _e) \
             FROM unnest(array_agg(DISTINCT {0}){f}) AS _e)"
                .into()
        }
        Reduction::Quantile => "percentile_cont({1}) WITHIN GROUP (ORDER BY {0}){f}".into(),
        Reduction::Corr => CORRELATION.into(),
        Reduction::CovarPop => "covar_pop({d}{0}, {1}){f}".into(),
        Reduction::CovarSamp => "covar_samp({d}{0}, {1}){f}".into(),
        Reduction::GroupConcat if aggregate.distinct && !ty.is_float() => {
            format!("array_to_string(CAST({listed}{{k}} AS TEXT[]), {{1}})").into()
        }
        Reduction::GroupConcat if aggregate.distinct && is_constant => {
            format!("string_agg(DISTINCT {}, {{1}}){{f}}", as_text("{0}", ty)).into()
        }
        Reduction::GroupConcat if aggregate.distinct && !aggregate.order.is_empty() => format!(
            "(SELECT string_agg({}, {{1}} ORDER BY _n) \
             FROM unnest({listed}{{f}}) WITH ORDINALITY AS _values(_e, _n))",
            as_text("_e", ty)
        )
        .into(),
        Reduction::GroupConcat => {
            format!("string_agg({{d}}{}, {{1}}{{o}}){{f}}", as_text("{0}", ty)).into()
        }
        Reduction::List => format!("{listed}{{k}}").into(),
        // An array cannot hold arrays of different lengths, but it can hold their text.
        Reduction::Nth if matches!(ty, Type::List(_)) => format!(
            "CAST((array_agg(CAST({{0}} AS TEXT){{o}}){{f}})[{}] AS {{t}})",
            aggregate.place()
        )
        .into(),
        Reduction::Nth => format!("(array_agg({{0}}{{o}}){{f}})[{}]", aggregate.place()).into(),
        Reduction::Xor => "bit_xor({0}){f}".into(),
        Reduction::Raw => "{0}".into(),
    })
}

/// The template of `min` or `max`. The server has neither for booleans, UUIDs and bytes.
fn extreme(function: &str, for_booleans: &str, ty: &Type) -> String {
    match ty.in_engine() {
        Type::Bool => format!("{for_booleans}({{0}}){{f}}"),
        Type::Uuid => format!("CAST({function}(CAST({{0}} AS TEXT) COLLATE \"C\"){{f}} AS UUID)"),
        Type::Bytes => {
            format!("decode({function}(encode({{0}}, 'hex') COLLATE \"C\"){{f}}, 'hex')")
        }
        _ => format!("{function}({{0}}{}){{f}}", collation(ty)),
    }
}

/// The template of a sample's variance or standard deviation. For a single value the server gives
/// NULL, but the result must be NaN if that value is not finite. The measure of the population
/// gives that NaN, and the server computes both from one running state.
fn of_sample(measure: &str) -> String {
    format!("coalesce({measure}_samp({{d}}{{0}}){{f}}, nullif({measure}_pop({{d}}{{0}}){{f}}, 0))")
}
