//! Mathematics.

use super::Param::{Of, OneOf, Places};
use super::{Function, Gives, NUMBER, Param, function, or_null};
use crate::proof::reference::datum::Datum::{self, Bool, Cents, Float, Int, Null};
use crate::proof::reference::datum::Family;

const EXACT: Param = OneOf(&[Family::Int, Family::Decimal]);
const FLOAT: Param = Of(Family::Float);
const BOOL: Gives = Gives::Of(Family::Bool);

/// A function of one float.
macro_rules! real {
    ($name:literal, $value:expr) => {
        function(&[$name], &[NUMBER], Gives::Approximate, |args| {
            in_domain(args, $value(float(&args[0])))
        })
    };
}

pub const ALL: &[Function] = &[
    function(&["abs"], &[NUMBER], Gives::Widened, |args| map(&args[0], f64::abs, i128::abs)),
    function(&["(- {0})"], &[NUMBER], Gives::Widened, |args| map(&args[0], |x| -x, |x| -x)),
    function(&["sign"], &[EXACT], Gives::Of(Family::Int), |args| Int(cents(&args[0]).signum())),
    function(&["sign"], &[FLOAT], Gives::Of(Family::Float), |args| {
        Float(if float(&args[0]) == 0.0 { 0.0 } else { float(&args[0]).signum() })
    }),
    function(&["floor"], &[NUMBER], Gives::Widened, |args| {
        map(&args[0], f64::floor, |cents| cents - cents.rem_euclid(100))
    }),
    function(&["ceil", "ceiling"], &[NUMBER], Gives::Widened, |args| {
        map(&args[0], f64::ceil, |cents| cents + (-cents).rem_euclid(100))
    }),
    function(&["round"], &[NUMBER], Gives::Widened, |args| round(&args[0], 0)),
    function(&["trunc", "truncate"], &[NUMBER], Gives::Widened, |args| truncate(&args[0], 0)),
    function(&["round"], &[EXACT, Places(-2, 2)], Gives::Widened, round_to_places),
    function(&["round"], &[FLOAT, Places(-1, 2)], Gives::Approximate, round_to_places),
    function(&["trunc"], &[EXACT, Places(-2, 2)], Gives::Widened, truncate_to_places),
    function(&["trunc"], &[FLOAT, Places(-1, 2)], Gives::Approximate, truncate_to_places),
    function(&["mod"], &[NUMBER, Param::Between(-2, 3)], Gives::Widened, |args| match &args[0] {
        _ if args[1].int() == 0 => Null,
        Float(own) => Float(own % float(&args[1])),
        Int(own) => Int(own % args[1].int()),
        other => Cents(cents(other) % cents(&args[1])),
    }),
    real!("sqrt", f64::sqrt),
    real!("cbrt", f64::cbrt),
    real!("exp", f64::exp),
    real!("ln", |x| positive(x).ln()),
    real!("log2", |x| positive(x).log2()),
    real!("log10", |x| positive(x).log10()),
    real!("sin", f64::sin),
    real!("cos", f64::cos),
    real!("tan", f64::tan),
    real!("asin", f64::asin),
    real!("acos", f64::acos),
    real!("atan", f64::atan),
    real!("sinh", f64::sinh),
    real!("cosh", f64::cosh),
    real!("tanh", f64::tanh),
    real!("degrees", f64::to_degrees),
    real!("radians", f64::to_radians),
    function(&["pi"], &[], Gives::Of(Family::Float), |_| Float(std::f64::consts::PI)),
    // The angle depends on the sign of a zero, which storage need not keep, so `y` is never zero.
    function(&["atan2"], &[Param::Between(1, 3), NUMBER], Gives::Approximate, |args| {
        Float(float(&args[0]).atan2(float(&args[1])))
    }),
    function(&["log"], &[NUMBER, NUMBER], Gives::Approximate, |args| {
        let (base, x) = (float(&args[0]), float(&args[1]));
        if base <= 0.0 || base == 1.0 || x <= 0.0 { Null } else { Float(x.ln() / base.ln()) }
    }),
    function(&["power", "pow"], &[NUMBER, NUMBER], Gives::Approximate, |args| {
        let (x, y) = (float(&args[0]), float(&args[1]));
        let is_undefined = (x == 0.0 && y < 0.0) || (x < 0.0 && y.is_finite() && y.fract() != 0.0);
        or_null((!is_undefined).then(|| x.powf(y)), Float)
    }),
    function(&["isnan"], &[NUMBER], BOOL, |args| Bool(float(&args[0]).is_nan())),
    function(&["isinf"], &[NUMBER], BOOL, |args| Bool(float(&args[0]).is_infinite())),
    function(&["isfinite"], &[NUMBER], BOOL, |args| Bool(float(&args[0]).is_finite())),
    function(&["CAST({0} AS float64)"], &[NUMBER], Gives::Of(Family::Float), |args| {
        Float(float(&args[0]))
    }),
    function(
        &["CAST({0} AS int64)", "CAST({0} AS signed)"],
        &[NUMBER],
        Gives::Of(Family::Int),
        |args| {
            match round(&args[0], 0) {
                // Like a number that is too large, NaN does not fit.
                Float(own) => Int(if own.is_nan() { i128::MAX } else { own as i128 }),
                exact => Int(cents(&exact) / 100),
            }
        },
    ),
];

fn float(number: &Datum) -> f64 {
    number.as_float().unwrap()
}

fn cents(number: &Datum) -> i128 {
    number.as_cents().unwrap()
}

/// Applies the one function to a float, and the other to the hundredths of an exact number.
fn map(number: &Datum, inexact: impl Fn(f64) -> f64, exact: impl Fn(i128) -> i128) -> Datum {
    match *number {
        Float(own) => Float(inexact(own)),
        Int(own) => Int(exact(own * 100) / 100),
        _ => Cents(exact(cents(number))),
    }
}

fn round(number: &Datum, places: i32) -> Datum {
    let (scale, step) = (10_f64.powi(places), 10_i128.pow((2 - places) as u32));
    let exact = |cents: i128| (cents + cents.signum() * (step / 2)) / step * step;
    map(number, |own| (own * scale).round() / scale, exact)
}

fn truncate(number: &Datum, places: i32) -> Datum {
    let (scale, step) = (10_f64.powi(places), 10_i128.pow((2 - places) as u32));
    map(number, |own| (own * scale).trunc() / scale, |cents| cents / step * step)
}

fn round_to_places(args: &[Datum]) -> Datum {
    round(&args[0], args[1].int() as i32)
}

fn truncate_to_places(args: &[Datum]) -> Datum {
    truncate(&args[0], args[1].int() as i32)
}

/// NaN in place of zero, so that the logarithm of zero is outside the domain too.
fn positive(number: f64) -> f64 {
    if number == 0.0 { f64::NAN } else { number }
}

/// A function gives NaN for NaN, and NULL for an argument outside its domain.
fn in_domain(args: &[Datum], result: f64) -> Datum {
    if result.is_nan() && !float(&args[0]).is_nan() { Null } else { Float(result) }
}
