//! Accepting stale results, and tracing a result back.

use relata::ErrorKind;

use super::*;
use crate::support::{answer, queryable, refusal};

fn averaging() -> Step {
    Subject.for_each("mean").input("x", Out & "session = 'BL'").output(Mean)
}

fn chain() -> Database {
    let db = lab();
    sum(&copying(), &db);
    sum(&averaging(), &db);
    db
}

#[test]
fn accepted_results_are_current_and_say_so() {
    let db = chain();
    let tidied = copying().version(2);
    assert_eq!(tidied.clone().restrict("subject = 1").accept(&db).unwrap(), 4);
    assert_eq!(tidied.dry_run(&db).unwrap().to_string(), "copy: 4 would be computed, 4 up to date");
    db.save(Speed, [trial(1, "BL", 1).with("value", 111.0001)]).unwrap();
    assert_eq!(stale(&db, Mean), [key! {subject: 1}]);
    assert_eq!((tidied.accept(&db).unwrap(), tidied.accept(&db).unwrap()), (5, 0));
    assert_eq!(
        (stale(&db, Mean).len(), sum(&tidied, &db).computed(), Out.versions().count(&db).unwrap()),
        (0, 0, 8)
    );

    let entry = (Out.provenance() & trial(1, "BL", 1)).fetch_one(&db).unwrap();
    let versions: serde_json::Value = entry.get_as("input_versions").unwrap();
    assert_eq!(
        (&versions["x"], &versions["_accepted"]["computed_by_version"]),
        (&1.into(), &"1".into())
    );
    assert_eq!(entry["step_version"], "2".into());

    db.save(Speed, [trial(1, "BL", 1).with("value", 5)]).unwrap();
    db.delete(&(Speed & trial(2, "BL", 1))).unwrap();
    assert_eq!((sum(&tidied, &db).computed(), tidied.accept(&db).unwrap()), (1, 0));
    assert_eq!(stale(&db, Out), [trial(2, "BL", 1)]);
}

#[test]
fn a_trace_has_the_versions_that_were_read_through_every_step() {
    let db = chain();
    db.save(Speed, [trial(1, "BL", 2).with("value", 5)]).unwrap();
    sum(&copying(), &db);
    sum(&averaging(), &db);
    db.save(Speed, [trial(1, "BL", 1).with("value", 6)]).unwrap();
    let db = queryable(db);
    let key = |number| format!(r#"'{{"subject":1,"session":"BL","trial":{number}}}'"#);
    assert_eq!(
        answer(&db, "(Mean & 'subject = 1').trace()"),
        [
            format!("1 'Out' {} 1 'copy' 1", key(1)),
            format!("1 'Out' {} 2 'copy' 1", key(2)),
            format!("1 'Speed' {} 1 NULL 2", key(1)),
            format!("1 'Speed' {} 2 NULL 2", key(2)),
        ]
    );
    let by_version = "U('version', 'source_version') & ((Mean.versions() & 'subject = 1').trace() & 'depth = 2')";
    assert_eq!(answer(&db, by_version), ["1 1", "2 1", "2 2"]);
    assert_eq!(answer(&db, "Subject.aggr(Mean.trace(), n='count(*)')"), ["1 4", "2 4"]);
    assert_eq!(answer(&db, "Speed.trace()"), [""; 0]);
    assert_eq!(refusal(&db, "(Mean * Mass.proj()).trace()").kind(), ErrorKind::Operand);
}

#[test]
fn a_trace_passes_through_computed_tables_and_aggregates() {
    let db = lab();
    db.declare("@computed Total\n-> Session\n---\nspeed : float64").unwrap();
    let sums = Session.aggr(Speed & "trial = 1", attrs![speed = "sum(value)"]);
    sum(&Expr::table("Total").populate().input("x", sums), &db);
    sum(
        &Subject
            .for_each("mean")
            .input("x", Expr::table("Total") & "session = 'post'")
            .output(Mean),
        &db,
    );
    db.save(Speed, [trial(2, "post", 1).with("value", 5)]).unwrap();
    assert_eq!(
        answer(
            &db,
            "U('source', 'source_key', 'source_version', 'depth') & (Mean & 'subject = 2').trace()"
        ),
        [
            r#"'Session' '{"subject":2,"session":"post"}' NULL 2"#,
            r#"'Speed' '{"subject":2,"session":"post","trial":1}' 1 2"#,
            r#"'Total' '{"subject":2,"session":"post"}' NULL 1"#,
        ]
    );
}
