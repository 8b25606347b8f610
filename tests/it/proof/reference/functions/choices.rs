//! Functions that compare values, or choose among them.

use super::Param::{Alike, Of};
use super::{Function, Gives, SCALAR, function, greatest, least, present};
use crate::proof::reference::datum::Datum::{Bool, Null};
use crate::proof::reference::datum::Family;

const BOOL: Gives = Gives::Of(Family::Bool);

pub const ALL: &[Function] = &[
    function(&["greatest"], &[SCALAR, Alike, Alike], Gives::Common, greatest).seeing_nulls(),
    function(&["least"], &[SCALAR, Alike], Gives::Common, least).seeing_nulls(),
    function(&["ifnull"], &[SCALAR, Alike], Gives::Common, |args| {
        present(args).next().unwrap_or(Null)
    })
    .seeing_nulls(),
    function(&["nullif"], &[SCALAR, Alike], Gives::Common, |args| {
        if args[0].same(&args[1]) { Null } else { args[0].clone() }
    })
    .seeing_nulls(),
    function(&["if({1}, {0}, {2})"], &[SCALAR, Of(Family::Bool), Alike], Gives::Common, |args| {
        args[if args[1].is_true() { 0 } else { 2 }].clone()
    })
    .seeing_nulls(),
    function(&["isnull"], &[SCALAR], BOOL, |args| Bool(args[0].is_null())).seeing_nulls(),
    function(
        &["({0} <=> {1})", "({0} IS NOT DISTINCT FROM {1})"],
        &[SCALAR, Alike],
        BOOL,
        |args| Bool(args[0].same(&args[1])),
    )
    .seeing_nulls(),
    function(&["({0} IS NOT TRUE)"], &[Of(Family::Bool)], BOOL, |args| Bool(!args[0].is_true()))
        .seeing_nulls(),
    function(&["({0} BETWEEN {1} AND {2})"], &[SCALAR, Alike, Alike], BOOL, |args| {
        let ends = [args[1].compare(&args[0]), args[0].compare(&args[2])];
        match ends.iter().flatten().all(|order| order.is_le()) {
            true if ends.contains(&None) => Null,
            holds => Bool(holds),
        }
    })
    .seeing_nulls(),
];
