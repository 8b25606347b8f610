//! Constants and pieces of SQL that the templates of more than one engine are made of.

use crate::plan::scalar::{Scalar, Unit};
use crate::value::Value;

/// Every float of at least this size is a whole number.
pub(crate) const ALL_WHOLE: f64 = (1_u64 << 52) as f64;

/// The arguments of `translate` for the letters whose upper case in Unicode is several letters:
/// first those letters, and then the single capital that each also has.
pub(crate) const SINGLE_CAPITALS: &str =
    "'ßᾀᾁᾂᾃᾄᾅᾆᾇᾐᾑᾒᾓᾔᾕᾖᾗᾠᾡᾢᾣᾤᾥᾦᾧᾳῃῳ', 'ẞᾈᾉᾊᾋᾌᾍᾎᾏᾘᾙᾚᾛᾜᾝᾞᾟᾨᾩᾪᾫᾬᾭᾮᾯᾼῌῼ'";

/// The number of decimal places that a call rounds to.
pub(crate) fn places(call: &Scalar) -> i32 {
    match call.args()[1].as_literal() {
        Some(&Value::Int(places)) => places.clamp(-400, 400) as i32,
        _ => 0,
    }
}

/// The template that rounds a float at the decimal place that `call` asks for. `whole` rounds to a
/// whole number.
pub(crate) fn to_places(whole: fn(&str) -> String, call: &Scalar) -> String {
    let places = places(call);
    let scale: f64 = format!("1e{}", places.abs()).parse().unwrap_or(f64::INFINITY);
    let (bound, rounded) = match places {
        0 => (ALL_WHOLE, whole("{0}")),
        1.. if scale.is_infinite() => return "({0})".to_owned(),
        _ if scale.is_infinite() => return "({0} - {0})".to_owned(),
        1.. => {
            (ALL_WHOLE / scale, format!("{} / {scale:e}", whole(&format!("({{0}} * {scale:e})"))))
        }
        _ => (f64::MAX, format!("{} * {scale:e}", whole(&format!("({{0}} / {scale:e})")))),
    };
    format!("CASE WHEN abs({{0}}) < {bound:e} THEN {rounded} ELSE {{0}} END")
}

/// The length of a unit of time, in months or else in microseconds.
pub(crate) enum Length {
    Months(u32),
    Micros(u64),
}

pub(crate) fn length(unit: Unit) -> Length {
    const DAY: u64 = 86_400_000_000;
    match unit {
        Unit::Year => Length::Months(12),
        Unit::Quarter => Length::Months(3),
        Unit::Month => Length::Months(1),
        Unit::Week => Length::Micros(7 * DAY),
        Unit::Day => Length::Micros(DAY),
        Unit::Hour => Length::Micros(3_600_000_000),
        Unit::Minute => Length::Micros(60_000_000),
        Unit::Second => Length::Micros(1_000_000),
        Unit::Millisecond => Length::Micros(1_000),
        Unit::Microsecond => Length::Micros(1),
    }
}

/// The index in a JSON array that a key stands for. `-1`, `+1` and `01` stand for none.
pub(crate) fn array_index(key: &str) -> Option<u32> {
    key.parse::<u32>().ok().filter(|index| index.to_string() == key)
}

/// The lengths of an array's dimensions, as text with commas between them. `header` is the start of
/// the `.npy` file `{0}` as text, in which the shape has the first brackets. In a reference to a
/// store it has the first square ones.
pub(crate) fn lengths(call: &Scalar, header: &str) -> String {
    match call.args()[0].ty().store() {
        Some(_) => "split_part(split_part({0}, '[', 2), ']', 1)".to_owned(),
        None => format!("split_part(split_part({header}, '(', 2), ')', 1)"),
    }
}
