//! NULL, NaN and ties, and sizes at which an engine changes its method.

use relata::prelude::*;

use super::table_of;
use crate::support::{ANALYSIS, answer, answer_in_order, empty_database, queryable};

#[test]
fn nan_comes_first_in_a_descending_order_and_null_last_and_the_key_breaks_ties() {
    let values = [Some(1.0), None, Some(f64::NAN), Some(1.0), Some(f64::INFINITY), Some(f64::NAN)];
    let db = table_of("g : int32\nx = null : float64", values.map(|x| key! {g: 0, x: x}));
    for (limit, keys) in [(1, "3"), (4, "3 6 5 1"), (6, "3 6 5 1 4 2")] {
        let first = answer_in_order(&db, &format!("(T & Top({limit}, 'x DESC', per='g')).proj()"));
        assert_eq!(first.join(" "), keys);
    }
    let ranks = "T.window(order_by='x DESC', r='rank()', best='arg_max(k, x)').proj('r', 'best')";
    assert_eq!(answer(&db, ranks), ["1 4 3", "2 6 3", "3 1 3", "4 4 3", "5 3 3", "6 1 3"]);
}

#[test]
fn a_window_keeps_the_order_of_a_top_and_a_top_per_group_can_use_it() {
    let db = table_of(
        "g : int32\nx : int32",
        [(1, 5), (2, 7), (1, 9), (2, 3)].map(|(g, x)| key! {g: g, x: x}),
    );
    let sorted = "(T & Top(None, 'x DESC')).proj('g')";
    let windowed =
        format!("{sorted}.window(per='g', n='count(DISTINCT k)', rows=(-1, 0)).proj('n')");
    assert_eq!(answer_in_order(&db, &windowed), ["3 2", "2 1", "1 1", "4 2"]);
    assert_eq!(answer_in_order(&db, &format!("{sorted} & Top(1, None, per='g')")), ["3 1", "2 2"]);
}

#[test]
fn lists_can_be_groups_and_values() {
    let lists = [vec![Some(1), None], vec![], vec![Some(1), None]];
    let db =
        table_of("xs = null : int32[]", lists.map(|xs| key! {xs: xs}).into_iter().chain([key! {}]));
    let query = "T.window(per='xs', n='count(*)', last='last_value(xs)', best='arg_max(xs, k)').proj('n', 'last', 'best')";
    assert_eq!(
        answer(&db, query),
        ["1 2 [1, NULL] [1, NULL]", "2 1 [] []", "3 2 [1, NULL] [1, NULL]", "4 1 NULL NULL"]
    );
    assert_eq!(
        answer(&db, "T.unnest('xs', index='i')"),
        ["1 1 1", "1 2 NULL", "3 1 1", "3 2 NULL"]
    );
    assert_eq!(Expr::parse("T.unnest('xs', index='i')").unwrap().count(&db).unwrap(), 4);
}

/// Below 64 rows DuckDB takes another way, on which it does not match NULL.
#[test]
fn a_null_moment_matches_nothing_among_many_rows() {
    let db = empty_database();
    db.declare(
        "@manual Rig\nrig : int32\n@manual Setting\n-> Rig\nsince : int32\n\
         @manual Use\nuse : int32\n---\n-> [nullable] Rig\nat = null : int32",
    )
    .unwrap();
    db.insert("Rig", [key! {rig: 1}]).unwrap();
    db.insert("Setting", [10, 20].map(|since| key! {rig: 1, since: since})).unwrap();
    let uses = [(Some(1), Some(15)), (Some(1), None), (None, Some(15))].into_iter().cycle();
    let uses = uses.zip(0..600).map(|((rig, at), n)| key! {use: n, rig: rig, at: at});
    db.insert("Use", uses.collect::<Vec<_>>()).unwrap();
    let db = queryable(db);
    for settings in ["Setting", "Setting & 'since > 0'"] {
        for (sign, since) in [(">=", 10), ("<", 20)] {
            let found = format!(
                "U('since').aggr(Use.extend({settings}, asof='`at` {sign} since'), n='count(*)')"
            );
            assert_eq!(answer(&db, &found), [format!("{since} 200"), "NULL 400".to_owned()]);
        }
    }
}

#[test]
fn the_sides_of_an_as_of_condition_can_be_swapped_and_differ_in_type() {
    let meant =
        answer(&ANALYSIS, "Session.extend(Calibration, asof='day >= calibrated').proj('gain')");
    for query in [
        "Session.extend(Calibration, asof='calibrated <= day')",
        "Session.proj('rig', noon='day + INTERVAL 12 HOUR').extend(Calibration, asof='noon > calibrated')",
    ] {
        assert_eq!(answer(&ANALYSIS, &format!("{query}.proj('gain')")), meant);
    }
}

#[test]
fn a_pivot_of_the_whole_key_has_a_row_only_if_it_has_a_value() {
    let db = table_of("x : int32", [key! {x: 7}]);
    assert_eq!(answer(&db, "T.pivot('k', one=1, two=2)"), ["7 NULL"]);
    assert!(answer(&db, "T.pivot('k', two=2)").is_empty());
}

#[test]
fn hundreds_of_attributes_unpivot_and_pivot_back() {
    let names: Vec<String> = (0..300).map(|number| format!("c{number}")).collect();
    let labels: Key = names.iter().zip(0..).collect();
    let secondary: String = names.iter().map(|name| format!("{name} : int32\n")).collect();
    let db = table_of(&secondary, [labels.clone()]);
    let long = Expr::table("T").unpivot("sample", "value", labels.clone());
    assert_eq!((&long & "sample = value").count(&db).unwrap(), 300);
    assert_eq!(long.pivot("sample", labels.clone()).fetch_one(&db).unwrap(), labels.with("k", 1));
}

/// DuckDB 1.5 fails when it turns the outer `row_number` into an aggregate.
#[test]
fn the_first_of_each_group_can_be_taken_twice() {
    let gathered = "Trial.gather(x=Cadence.pivot('smoothing', raw=0)['raw'])";
    let once = format!("{gathered} & Top(1, offset=1, per=Session)");
    let earliest = format!("U('subject', 'trial').aggr({once}, first='min(session)')");
    assert_eq!(
        answer(&ANALYSIS, &format!("{once} & Top(1, per=['subject', 'trial'])")),
        answer(&ANALYSIS, &format!("{once} & (({once}) * {earliest} & 'session = first').proj()"))
    );
}

#[test]
fn a_parent_is_extended_before_its_children_join_it_and_the_rows_are_the_same() {
    let pass = "look up moments before joining";
    for (rows, is_rewritten) in [
        ("Trial * Session", true),
        ("Session * Stance", true),
        ("(Stance & 'force > 0') * Session", false),
    ] {
        let query = format!("({rows}).extend(Calibration, asof='day >= calibrated')");
        let plan = Expr::parse(&query).unwrap().explain(&*ANALYSIS).unwrap();
        assert_eq!(plan.contains(pass), is_rewritten, "{plan}");
        assert_eq!(answer(&ANALYSIS, &query), answer(&ANALYSIS.without_rewrites(), &query));
    }
}

/// DuckDB 1.5's own `ASOF JOIN` finds nothing for most of these.
#[test]
fn an_as_of_join_can_match_on_a_list() {
    let lists: [&[Option<&str>]; 4] =
        [&[Some("a")], &[], &[None, Some("b")], &[Some("a"), Some("b")]];
    let db = table_of("tags : text[]", lists.map(|tags| key! {tags: tags.to_vec()}));
    let marks = "T.proj('tags', low='k - 1', high='k + 1').unpivot('at', 'mark', low=0, high=9)";
    let found = format!("T.extend({marks}, asof='k >= at').proj('mark')");
    assert_eq!(answer(&db, &found), ["1 0", "2 1", "3 2", "4 3"]);
}

/// From 64 rows on, DuckDB 1.5's own `ASOF JOIN` takes these devices for one another.
#[test]
fn an_as_of_join_tells_bytes_apart_after_a_zero() {
    let db = empty_database();
    db.declare(
        "@manual Device\ndevice : bytes\n@manual Setting\n-> Device\nsince : int32\n\
         @manual Use\n-> Device\nat : int32",
    )
    .unwrap();
    let device = |number: u8| Value::from(&[0, number][..]);
    db.insert("Device", (0..200).map(|it| key! {device: device(it)})).unwrap();
    db.insert("Use", (0..200).map(|it| key! {device: device(it), at: 5})).unwrap();
    db.insert("Setting", (0..100).map(|it| key! {device: device(2 * it), since: 1})).unwrap();
    let found = "U('since').aggr(Use.extend(Setting, asof='`at` >= since'), n='count(*)')";
    assert_eq!(answer(&queryable(db), found), ["1 100", "NULL 100"]);
}
