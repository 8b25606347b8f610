//! Tests of equality that are legal, but seldom hold where their author expects.

use super::Scalar;
use super::literal::read_instant;
use crate::error::{Warning, WarningKind};
use crate::expr::{Comparison, ValueTest};
use crate::value::{Type, Value};

/// Whether any value can be doubtful beside this type.
pub(crate) fn may_arise(ty: &Type) -> bool {
    matches!(ty, Type::Enum(_) | Type::DateTime)
}

/// The doubt about testing whether something of type `ty` equals `value`.
pub(crate) fn about_value(ty: &Type, value: &Value) -> Option<Warning> {
    match (ty, value) {
        (Type::Enum(members), Value::Text(text)) if !members.contains(text) => {
            let message = format!("{value} is no member of the enum, so nothing equals it");
            let warning = Warning::new(WarningKind::NoSuchMember, message);
            Some(warning.with(|it| it.about(text).suggesting(text, members)))
        }
        (Type::DateTime, Value::Date(_)) => Some(only_midnight()),
        (Type::DateTime, Value::Text(text)) => {
            matches!(read_instant(text), Ok(Value::Date(_))).then(only_midnight)
        }
        _ => None,
    }
}

/// The doubt about testing whether two scalars are equal.
pub(crate) fn about_sides(one: &Scalar, other: &Scalar) -> Option<Warning> {
    match (one.as_literal(), other.as_literal()) {
        (None, Some(value)) => about_value(one.ty(), value),
        (Some(value), None) => about_value(other.ty(), value),
        (Some(_), Some(_)) => None,
        (None, None) => matches!(
            (one.ty(), other.ty()),
            (Type::Date, Type::DateTime) | (Type::DateTime, Type::Date)
        )
        .then(only_midnight),
    }
}

/// The doubts about applying `test` to something of type `ty`.
pub(crate) fn about_test(ty: &Type, test: &ValueTest) -> impl Iterator<Item = Warning> {
    let values = match test {
        ValueTest::Compare(Comparison::Eq | Comparison::Ne, value) => std::slice::from_ref(value),
        ValueTest::In(values) => values,
        _ => &[],
    };
    values.iter().filter_map(move |value| about_value(ty, value))
}

fn only_midnight() -> Warning {
    let message = "a datetime equals a date only at midnight".to_owned();
    Warning::new(WarningKind::OnlyMidnight, message).with(|it| {
        it.with_hint("for the whole day, compare CAST(... AS date); for midnight, write 00:00:00")
    })
}
