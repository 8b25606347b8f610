//! Functions of lists.

use super::Param::{Alike, Between, ListOf, Of};
use super::{Function, Gives, SCALAR, function, greatest, least, or_null, present};
use crate::proof::reference::datum::Datum::{self, Bool, Float, Int, List, Null};
use crate::proof::reference::datum::Family;

const INTS: super::Param = ListOf(Family::Int);
const FLOATS: super::Param = ListOf(Family::Float);
const TEXTS: super::Param = ListOf(Family::Text);

const INT: Gives = Gives::Of(Family::Int);
const FLOAT: Gives = Gives::Of(Family::Float);
const TEXT: Gives = Gives::Of(Family::Text);
const BOOL: Gives = Gives::Of(Family::Bool);

const LENGTH: &[&str] = &["length", "array_length", "cardinality"];
const CONTAINS: &[&str] = &["list_contains", "array_contains"];
const MIN: &[&str] = &["list_min", "array_min"];
const MAX: &[&str] = &["list_max", "array_max"];

pub const LIST: Function =
    function(&["[{0}, {1}]", "list_value"], &[SCALAR, Alike], Gives::Of(Family::List), |args| {
        List(args.to_vec())
    })
    .seeing_nulls();

pub const ALL: &[Function] = &[
    LIST,
    function(LENGTH, &[TEXTS], INT, |args| Int(elements(args).len() as i128)),
    function(&["({0})[({1})]", "list_extract"], &[INTS, Between(1, 3)], INT, element),
    function(&["({0})[({1})]", "list_extract"], &[TEXTS, Between(1, 3)], TEXT, element),
    function(
        &["({0})[({1}):({2})]", "list_slice"],
        &[INTS, Between(0, 3), Between(0, 4)],
        Gives::Of(Family::List),
        slice,
    ),
    function(CONTAINS, &[FLOATS, Of(Family::Float)], BOOL, contains),
    function(CONTAINS, &[TEXTS, Of(Family::Text)], BOOL, contains),
    function(MIN, &[INTS], INT, |args| least(elements(args))),
    function(MIN, &[TEXTS], TEXT, |args| least(elements(args))),
    function(MAX, &[FLOATS], FLOAT, |args| greatest(elements(args))),
    function(&["list_sum"], &[INTS], INT, |args| {
        or_null(present(elements(args)).map(|own| own.int()).reduce(|a, b| a + b), Int)
    }),
    function(&["list_sum"], &[FLOATS], Gives::Approximate, |args| or_null(sum(args), Float)),
    function(&["list_avg"], &[FLOATS], Gives::Approximate, |args| {
        or_null(sum(args).map(|sum| sum / present(elements(args)).count() as f64), Float)
    }),
];

/// The elements of the first argument.
fn elements(args: &[Datum]) -> &[Datum] {
    if let List(own) = &args[0] { own } else { panic!("{:?} is no list", args[0]) }
}

fn element(args: &[Datum]) -> Datum {
    elements(args).get(args[1].int() as usize - 1).cloned().unwrap_or(Null)
}

fn slice(args: &[Datum]) -> Datum {
    let places = args[1].int()..=args[2].int();
    List(
        (1..)
            .zip(elements(args))
            .filter(|(at, _)| places.contains(at))
            .map(|(_, own)| own.clone())
            .collect(),
    )
}

fn contains(args: &[Datum]) -> Datum {
    Bool(elements(args).iter().any(|own| own.same(&args[1])))
}

fn sum(args: &[Datum]) -> Option<f64> {
    elements(args).iter().filter_map(Datum::as_float).reduce(|a, b| a + b)
}
