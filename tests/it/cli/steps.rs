//! `relata progress` and `failures`.

use relata::{Database, Expr};
use serde_json::{Value as Json, json};

use super::{DB, Lab};

#[test]
fn progress_and_failures_are_listed_as_a_table_and_as_json() {
    let lab = Lab::new();
    assert_eq!(lab.run(&["progress", DB]).err, "no step has run\n");
    assert_eq!(lab.ok(&["failures", DB, "--format", "json"]), "[]\n");
    let db = Database::open(lab.path(DB)).unwrap();
    db.declare("@variable Pace\n-> Trial\n---\nvalue : float64").unwrap();
    let step =
        Expr::table("Trial").for_each("pace").input("x", Expr::table("Speed")).output("Pace");
    let pace = |at: &relata::Location<'_>| {
        if at.value::<f64>("x")? > 1.35 { Err("too\u{1b}fast".into()) } else { Ok(1) }
    };
    step.keep_going().limit(2).run(&db, pace).unwrap();
    drop(db);

    insta::assert_snapshot!(lab.ok(&["progress", DB]), @"
    step  output  done  stale  waiting  lacking  failed  set aside  running  workers
    pace  Pace    1     0      1        0        1       0          0
    ");
    let first = |command| {
        serde_json::from_str::<Json>(&lab.ok(&[command, DB, "--format", "json"])).unwrap()[0].take()
    };
    assert_eq!(
        (&first("progress")["total"], &first("progress")["workers"]),
        (&json!(3), &json!({}))
    );
    assert_eq!(first("failures")["key"], json!({"subject": 1, "trial": 2}));
    let table = lab.ok(&["failures", DB]);
    assert!(
        table.contains("{subject: 1, trial: 2}") && table.ends_with("too\\u{1b}fast\n"),
        "{table}"
    );
    assert_eq!(lab.csv("Pace.failures().proj('step_name')"), "subject,trial,step_name\n1,2,pace\n");
}
