//! Window functions from groupings and joins. Engines have few aggregates as window functions that
//! need all the values at hand, such as a median or a count of distinct values.

use super::{Abilities, with_groups};
use crate::error::Result;
use crate::expr::Frame;
use crate::plan::scalar::{Aggregate, Reduction, Scalar, Terms, WindowCall, WindowFunction};
use crate::plan::{JoinKind, Operator, Pair, Plan};
use crate::schema::{Attribute, Positions};
use crate::value::Type;

/// How one call is computed.
enum Method {
    /// By the engine's window function.
    Native(WindowCall),
    /// By aggregating each whole group.
    Grouped(Aggregate),
    /// By finding the best rank in each frame, and then the row that has it.
    Ranked(Aggregate),
    /// By copying each row into every frame that it is in, and aggregating the copies.
    Copied(Aggregate),
}

/// Replaces `window`, which is the node of these calls.
pub(super) fn emulate(
    window: &Plan,
    input: &Plan,
    per: &Positions,
    calls: &[WindowCall],
    abilities: &Abilities,
) -> Result<Plan> {
    let methods: Vec<Method> = calls.iter().map(|call| method(call, abilities)).collect();
    let (mut native, mut grouped) = (Vec::new(), Vec::new());
    for method in &methods {
        match method {
            Method::Native(call) => native.push(call.clone()),
            Method::Grouped(aggregate) => grouped.push(aggregate.clone()),
            Method::Ranked(_) | Method::Copied(_) => {}
        }
    }
    let mut plan = input.window(per.clone(), native);
    let (mut next_native, mut next_grouped) = (input.width().., plan.width() + per.len()..);
    if !grouped.is_empty() {
        plan =
            plan.join(JoinKind::Inner, &input.group(per.clone(), grouped), with_groups(input, per));
    }
    let mut columns: Vec<Scalar> = (0..input.width()).map(|at| input.column(at)).collect();
    for (method, call) in methods.into_iter().zip(calls) {
        match method {
            Method::Native(_) => columns.extend(next_native.next().map(|at| plan.column(at))),
            Method::Grouped(_) => columns.extend(next_grouped.next().map(|at| plan.column(at))),
            Method::Ranked(first) => {
                plan = ranked(&plan, per, call, first);
                columns.push(plan.last_column());
            }
            Method::Copied(aggregate) => {
                let of_no_rows = aggregate.is_count().then(|| Scalar::integer(0));
                plan = copied(&plan, per, call, aggregate);
                columns.push(Scalar::coalesce(
                    [plan.last_column()].into_iter().chain(of_no_rows).collect(),
                )?);
            }
        }
    }
    Ok(window.with_same_heading(Operator::Project { input: plan, columns }))
}

fn method(call: &WindowCall, abilities: &Abilities) -> Method {
    let is_whole = call.frame == Frame::WHOLE_GROUP;
    let is_faster_grouped = is_whole && abilities.prefers_grouping;
    match &call.function {
        WindowFunction::FirstValue(value) if is_faster_grouped => {
            Method::Grouped(Aggregate::nth(value.clone(), 1, call.order.clone()))
        }
        WindowFunction::LastValue(value) if is_faster_grouped => {
            Method::Grouped(Aggregate::nth(value.clone(), 1, reversed(&call.order)))
        }
        WindowFunction::Aggregate(aggregate) => {
            let is_plain_quantile =
                aggregate.reduction == Reduction::Quantile && !aggregate.distinct;
            let is_nth = aggregate.reduction == Reduction::Nth;
            if is_faster_grouped || (is_whole && (is_nth || aggregate.is_holistic())) {
                Method::Grouped(aggregate.clone())
            } else if is_nth {
                Method::Ranked(aggregate.clone())
            } else if aggregate.is_holistic() && !(is_plain_quantile && abilities.frames_quantiles)
            {
                Method::Copied(aggregate.clone())
            } else {
                Method::Native(portable(call.clone()))
            }
        }
        _ => Method::Native(portable(call.clone())),
    }
}

/// The call in a form that every engine has, and runs in linear time.
fn portable(mut call: WindowCall) -> WindowCall {
    // A frame that runs to the end of the group would be aggregated anew for each row.
    let is_mirrored = call.frame.start.is_some() && call.frame.end.is_none();
    if is_mirrored {
        (call.order, call.frame) = (reversed(&call.order), call.frame.mirrored());
    }
    call.function = match call.function {
        WindowFunction::Aggregate(aggregate) => {
            WindowFunction::Aggregate(aggregate.without_filter())
        }
        WindowFunction::FirstValue(value) if is_mirrored => WindowFunction::LastValue(value),
        WindowFunction::LastValue(value) if is_mirrored => WindowFunction::FirstValue(value),
        function => function,
    };
    call
}

/// The opposite order, in which NULLs come first.
fn reversed(order: &Terms) -> Terms {
    let terms = order.iter().flat_map(|(term, descending)| {
        let nulls_first = term.is_nullable().then(|| (term.is_null(), true));
        nulls_first.into_iter().chain([(term.clone(), !descending)])
    });
    terms.collect()
}

/// Adds columns to `plan`, of which the last is `first` over the frame of `call`.
fn ranked(plan: &Plan, per: &Positions, call: &WindowCall, first: Aggregate) -> Plan {
    let ranked = plan.window(per.clone(), vec![WindowCall::row_number(first.order)]);
    let mut least = Aggregate::min(ranked.last_column());
    least.filter = first.filter;
    let least = WindowCall { function: WindowFunction::Aggregate(least), ..call.clone() };
    let with_least = ranked.window(per.clone(), vec![portable(least)]);

    let key =
        per.iter().copied().chain([plan.width()]).map(|at| {
            (Attribute { in_key: true, ..ranked.heading()[at].clone() }, ranked.column(at))
        });
    let value =
        Attribute { nullable: true, ..Attribute::new("_value", first.args[0].ty().clone()) };
    let by_rank = ranked.project(key.chain([(value, first.args[0].clone())]));
    look_up(&with_least, per, &by_rank)
}

/// Adds columns to `plan`, of which the last is `aggregate` over the frame of `call`, or NULL if
/// that is empty.
fn copied(plan: &Plan, per: &Positions, call: &WindowCall, aggregate: Aggregate) -> Plan {
    let numbered = plan.window(per.clone(), vec![WindowCall::row_number(call.order.clone())]);
    let place = numbered.last_column();
    // The rows whose frames hold a row are those in its mirrored frame.
    let places = WindowFunction::Aggregate(Aggregate::list(place.clone()));
    let readers = WindowCall::new(places, vec![(place, false)], call.frame.mirrored());
    let copies = numbered.window(per.clone(), vec![readers]).unnest(numbered.width(), Type::Int64);
    let by_reader = per.iter().copied().chain([copies.width() - 1]).collect();
    look_up(&numbered, per, &copies.group(by_reader, vec![aggregate]))
}

/// Left joins `values`, whose key is a row's group and then the number in its last column.
fn look_up(rows: &Plan, per: &Positions, values: &Plan) -> Plan {
    let mut on = with_groups(rows, per);
    on.push(Pair::new(rows.width() - 1, per.len()));
    rows.join(JoinKind::Left, values, on)
}
