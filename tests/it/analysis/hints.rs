//! A refusal of a roundabout way points to the operator, and following it gives the answer.

use crate::support::{ANALYSIS, answer, answer_in_order, refusal};

/// The part of the hint for `query` that lies between two phrases.
#[track_caller]
fn advised(query: &str, before: &str, after: &str) -> String {
    let error = refusal(&ANALYSIS, query);
    let hint = error.hint().unwrap_or_else(|| panic!("no hint in: {error}"));
    let rest = hint.split_once(before).unwrap_or_else(|| panic!("no {before:?} in: {hint}")).1;
    rest.split_once(after)
        .filter(|_| !after.is_empty())
        .map_or(rest, |(advice, _)| advice)
        .to_owned()
}

#[test]
fn a_join_of_two_variables_points_to_gather() {
    for (refused, meant) in [
        ("Speed * StepLength", "Speed * StepLength.proj(x='value')"),
        ("Age * Speed", "Speed * Age.proj(x='value')"),
    ] {
        let gathered = advised(refused, "side by side with ", ", or");
        assert_eq!(answer(&ANALYSIS, &gathered), answer(&ANALYSIS, meant));
    }
}

#[test]
fn a_window_function_in_proj_points_to_window() {
    let meant = answer(&ANALYSIS, "Speed.window(per=Session, prev='lag(value)')");
    for refused in
        ["Speed.proj(prev='lag(value)')", "Speed.proj(prev='lag(value) OVER (ORDER BY trial)')"]
    {
        let call = advised(refused, " A.", "")
            .replace("per=...", "per=Session")
            .replace("order_by=...", "order_by='trial'")
            .replace("name='...'", "prev='lag(value)'");
        assert_eq!(answer(&ANALYSIS, &format!("Speed.{call}")), meant);
    }
}

#[test]
fn an_ordered_fetch_points_to_top() {
    for (arguments, meant) in [
        ("order_by='value DESC'", "Top(None, 'value DESC')"),
        (
            "'value', order_by=['trial', 'value'], limit=3, offset=1",
            "Top(3, ['trial', 'value'], 1)",
        ),
    ] {
        let top = advised(&format!("Speed.fetch({arguments})"), "write ", "");
        assert_eq!(
            answer_in_order(&ANALYSIS, &format!("Speed {top}")),
            answer_in_order(&ANALYSIS, &format!("Speed & {meant}"))
        );
    }
}

#[test]
fn a_restriction_by_an_extreme_points_to_top_per_group() {
    for (groups, extreme) in [("Subject", "max"), ("U('rig')", "min"), ("U()", "max")] {
        let summary = format!("{groups}.aggr(Session, day='{extreme}(day)')");
        let top = advised(&format!("Session & {summary}"), "restrict by ", "");
        let days = answer(
            &ANALYSIS,
            &format!("{groups}.aggr(Session & {top}, day='max(day)', n='count(*)') & 'n > 0'"),
        );
        let meant = answer(&ANALYSIS, &format!("{summary}.proj('day', n='1') & 'day IS NOT NULL'"));
        assert_eq!(days, meant);
    }
}

#[test]
fn an_open_parameter_points_to_at() {
    let fixed = advised("Trial.gather(Cadence)", "adding ", " to it").replace("...", "5");
    let meant = "Trial.extend((Cadence & {'smoothing': 5}).proj(x='value').at(smoothing=5))";
    assert_eq!(
        answer(&ANALYSIS, &format!("Trial.gather(x=Cadence{fixed})")),
        answer(&ANALYSIS, meant)
    );
}

#[test]
fn a_word_that_names_no_table_points_to_quotes() {
    for query in
        ["Subject.where(Subject['cohort'] == patient)", "Subject & (col('cohort') == patient)"]
    {
        let quoted = query.replace("patient", &advised(query, "text takes quotes: ", ""));
        assert_eq!(
            answer(&ANALYSIS, &quoted),
            answer(&ANALYSIS, "Subject & {'cohort': 'patient'}")
        );
    }
}

#[test]
fn per_tells_a_table_from_an_attribute() {
    let meant = answer(&ANALYSIS, "Speed & Top(1, per=Subject)");
    for refused in ["Speed & Top(1, per='Session')", "Speed & Top(1, per=trial)"] {
        assert!(refusal(&ANALYSIS, refused).hint().unwrap().contains("quotes"));
    }
    let per = advised("Speed & Top(1, per='Subject')", "quotes: ", "");
    assert_eq!(answer(&ANALYSIS, &format!("Speed & Top(1, {per})")), meant);
}

#[test]
fn a_moment_in_both_operands_points_to_a_rename() {
    let rename =
        advised("Trial.extend(Speed, asof='trial > trial')", "right one with ", ", and compare");
    let previous = format!("Trial.extend(Speed{rename}, asof='trial > other_trial').proj('value')");
    assert_eq!(
        answer(&ANALYSIS, &previous),
        answer(&ANALYSIS, "Speed.window(per=Session, x='lag(value)').proj('x')")
    );
}
