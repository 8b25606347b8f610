//! Functions of dates and times. The session's time zone is UTC.

use std::borrow::Cow;

use crate::plan::scalar::{Function, Scalar, Unit};
use crate::sql::scalar::recipes::{Length, length};
use crate::value::Type;

pub(super) fn call(function: Function, call: &Scalar) -> Option<Cow<'static, str>> {
    use Function as F;
    let is_time = call.args().first().is_some_and(|first| *first.ty() == Type::Time);
    Some(Cow::Borrowed(match function {
        F::Now => "localtimestamp()",
        F::Year => "bigint(year({0}))",
        F::Quarter => "bigint(quarter({0}))",
        F::Month => "bigint(month({0}))",
        F::Day => "bigint(day({0}))",
        F::Hour if is_time => "bigint(substr({0}, 1, 2))",
        F::Minute if is_time => "bigint(substr({0}, 4, 2))",
        F::Second if is_time => "bigint(substr({0}, 7, 2))",
        F::Hour => "bigint(hour({0}))",
        F::Minute => "bigint(minute({0}))",
        F::Second => "bigint(second({0}))",
        F::DayOfYear => "bigint(dayofyear({0}))",
        F::IsoDow => "bigint(weekday({0}) + 1)",
        F::WeekOfYear => "bigint(weekofyear({0}))",
        F::Epoch => "(unix_micros(timestamp({0})) / 1e6)",
        F::LastDay => "last_day({0})",
        F::MakeDate => {
            "CASE WHEN {0} BETWEEN 1 AND 9999 AND {1} BETWEEN 1 AND 12 AND {2} BETWEEN 1 AND 31 \
             THEN try_cast(format_string('%04d-%02d-%02d', {0}, {1}, {2}) AS DATE) END"
        }
        F::DaysBetween => "bigint(datediff({0}, {1}))",
        F::UnitsBetween(unit) => return Some(units_between(unit).into()),
        F::Shift(unit) => {
            let sum = format!("timestampadd({}, {{1}}, CAST({{0}} AS TIMESTAMP_NTZ))", unit.name());
            return Some(format!("CAST({sum} AS {{t}})").into());
        }
        F::StartOf(unit) => {
            let start = format!("date_trunc('{}', timestamp({{0}}))", unit.name());
            return Some(format!("CAST({start} AS {{t}})").into());
        }
        _ => return None,
    }))
}

fn units_between(unit: Unit) -> String {
    match length(unit) {
        Length::Micros(micros) => format!(
            "((unix_micros(timestamp({{1}})) - unix_micros(timestamp({{0}}))) DIV {micros})"
        ),
        // A month is whole once adding it does not pass the end, which may be a shorter month's.
        Length::Months(months) => {
            let (from, to) = ("least({0}, {1})", "greatest({0}, {1})");
            let begun = format!("12 * (year({to}) - year({from})) + month({to}) - month({from})");
            format!(
                "(CASE WHEN {{0}} <= {{1}} THEN 1 WHEN {{0}} > {{1}} THEN -1 END \
                 * ({begun} - int(timestampadd(month, {begun}, {from}) > {to})) DIV {months})"
            )
        }
    }
}
