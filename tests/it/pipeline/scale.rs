//! More locations than fit a chunk or a page.

use std::sync::{Arc, Mutex};

use super::*;

#[test]
fn pages_and_chunks_leave_no_location_out() {
    let db = lab();
    let added =
        || (3..33_003).flat_map(|number| [1, 2].map(|subject| trial(subject, "BL", number)));
    db.insert(Trial, added()).unwrap();
    db.save(Speed, added().zip(0..).map(|(key, value)| key.with("value", value))).unwrap();

    let seen = Arc::new(Mutex::new(Vec::new()));
    let notes = Arc::clone(&seen);
    let step = copying().input("mass", Mass).progress_bar();
    let heard = step.clone().on_progress(move |report| notes.lock().unwrap().push(report.done()));
    let report = heard.run_parallel(&db, |at| Ok(at.value::<f64>("x")? + at.value::<f64>("mass")?));
    assert_eq!(report.unwrap().to_string(), "copy: 66008 computed");
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && seen.len() > 3, "{seen:?}");
    assert_eq!((seen[0], seen[seen.len() - 1]), (0, 66_008));

    let all = Out * Speed.proj(attrs![speed = "value"]) * Mass.proj(attrs![mass = "value"]);
    assert_eq!((all & "value = speed + mass").count(&db).unwrap(), 66_008);
    db.save(Speed, [trial(2, "post", 2).with("value", 0)]).unwrap();
    assert_eq!(
        step.dry_run(&db).unwrap().to_string(),
        "copy: 1 would be computed, 66007 up to date"
    );
}

#[test]
fn a_dry_run_reports_the_same_and_does_nothing() {
    let db = lab();
    sum(&copying().restrict(key! {session: "BL"}), &db);
    db.delete(&(Speed & trial(1, "post", 1))).unwrap();
    let step = copying().where_(Side.eq("L"));
    let dry = step.dry_run(&db).unwrap();
    assert_eq!((Out.count(&db).unwrap(), dry.total()), (4, 8));
    assert_eq!(dry.to_string().replace("would be ", ""), sum(&step, &db).to_string());
    insta::assert_snapshot!(dry, @r"
    copy: 1 would be computed, 2 up to date, 4 filtered out, 1 lacking an input
      1 without 'x'
    ");
}

#[test]
fn a_slow_run_leaves_what_another_has_done_meanwhile() {
    // On a server, the inner run would wait for the locations that the outer one has claimed.
    let db = super::fill(Database::open(":memory:").unwrap());
    let report = copying().run(&db, |at| {
        sum(&copying().restrict(key! {subject: 2}), &db);
        if at.key()? == trial(1, "BL", 1) {
            // Long enough for the chunk to be cut short, and the rest to be looked at again.
            std::thread::sleep(std::time::Duration::from_millis(2100));
        }
        Ok(at.value::<f64>("x")?)
    });
    assert_eq!(report.unwrap().to_string(), "copy: 4 computed, 4 up to date");
    assert_eq!(values::<f64>(&db, Out), values::<f64>(&db, Speed));
}

#[test]
fn keys_of_any_type() {
    tables!(Odd, Given, Made);
    let db = crate::support::empty_database();
    let schema = "
        @manual Odd\nid : uuid\nday : date\ndose : float32\nprice : decimal(4,2)\nside : enum('R', 'L')
        @variable Given\n-> Odd\n---\nvalue : float64
        @tabular Made\n-> Odd\n---\nvalue : float64
    ";
    db.declare(schema).unwrap();
    let id = "01234567-89ab-cdef-0123-456789abcdef";
    let keys = ["R", "L"]
        .map(|side| key! {id: id, day: "2026-02-01", dose: 0.1, price: "1.10", side: side});
    db.insert(Odd, &keys).unwrap();
    db.save(Given, keys.into_iter().zip(0..).map(|(key, value)| key.with("value", value))).unwrap();
    let step = Odd.for_each("odd").input("x", Given).output(Made);
    let run = || step.run(&db, |at| Ok(vec![1.0; at.value::<f64>("x")? as usize])).unwrap();
    assert_eq!((run().computed(), run().up_to_date(), stale(&db, Made)), (2, 2, vec![]));
}
