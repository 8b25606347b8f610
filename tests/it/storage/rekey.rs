//! What `rekey` changes in tables and histories, and what it refuses.

use relata::{Database, ErrorKind, Key, Value, WriteOptions, key};

use super::{at, count, database, expr, lab, refusal, rows};

/// Rekeys, after a preview that must say the same, and returns the report.
#[track_caller]
pub fn rekey(db: &Database, query: &str, values: Key) -> String {
    let shown = db.preview_rekey(&expr(query), &values).unwrap();
    assert_eq!(db.rekey(&expr(query), &values).unwrap(), shown);
    assert_eq!(db.verify().unwrap().len(), 0);
    shown.to_string()
}

/// [`lab`] with two versions of a speed, a tabular record of two rows and one of none.
fn measured() -> Database {
    let db = lab();
    db.save("Speed", [at(1, 1).with("value", 1), at(2, 1).with("value", 3)]).unwrap();
    db.save("Speed", [at(1, 1).with("value", 2)]).unwrap();
    db.save("Steps", [at(1, 1).with("force", 5), at(1, 1).with("force", 6)]).unwrap();
    db.save_empty("Steps", [at(1, 2)], &WriteOptions::new()).unwrap();
    db
}

#[test]
fn a_key_changes_in_every_table_and_version_below() {
    let db = measured();
    let stamps = "Speed.history().proj('saved_in', 'saved_at') & {'session': 1}";
    let before = rows(&db, &format!("{stamps} & {{'subject': 1}}"));
    assert_eq!(
        rekey(&db, "Subject & {'subject': 1}", key! {subject: 9}),
        "Subject: 1 row\nSession: 2 rows\nSpeed: 1 row, 2 versions\nSteps: 2 rows, 2 versions"
    );
    assert_eq!(rows(&db, "Subject"), ["2 'a' NULL", "9 'a' NULL"]);
    assert_eq!(rows(&db, "Session.proj()"), ["2 1", "2 2", "9 1", "9 2"]);
    assert_eq!(rows(&db, "Speed"), ["2 1 3.0", "9 1 2.0"]);
    assert_eq!(rows(&db, "Speed.versions()"), ["2 1 1 3.0", "9 1 1 1.0", "9 1 2 2.0"]);
    assert_eq!(rows(&db, "Steps"), ["9 1 0 5.0", "9 1 1 6.0"]);
    assert_eq!(rows(&db, "Steps.history().proj()"), ["9 1 1", "9 2 1"]);
    let relabelled: Vec<_> = before.iter().map(|row| row.replacen('1', "9", 1)).collect();
    assert_eq!(rows(&db, &format!("{stamps} & {{'subject': 9}}")), relabelled);

    db.save("Speed", [at(9, 1).with("value", 4)]).unwrap();
    assert_eq!(rows(&db, "Speed.version(3)"), ["9 1 4.0"]);
}

#[test]
fn rows_that_have_the_key_already_are_left_alone() {
    let db = measured();
    assert_eq!(rekey(&db, "Subject & {'subject': 1}", key! {subject: 1}), "nothing");
    assert_eq!(rekey(&db, "Subject & {'subject': 5}", key! {subject: 1}), "nothing");
    assert_eq!(
        rekey(&db, "Session & {'subject': 2, 'session': 2}", key! {session: 3}),
        "Session: 1 row"
    );
    assert_eq!(
        rekey(&db, "Session & 'session > 1'", key! {session: 3}),
        "Session: 1 row\nSteps: 0 rows, 1 version"
    );
}

#[test]
fn a_row_moves_to_another_parent() {
    let db = measured();
    rekey(&db, "Session & {'subject': 1, 'session': 1}", at(2, 3));
    assert_eq!(rows(&db, "Session.proj()"), ["1 2", "2 1", "2 2", "2 3"]);
    rekey(&db, "Steps", key! {session: 2});
    assert_eq!(rows(&db, "Steps"), ["2 2 0 5.0", "2 2 1 6.0"]);
    assert_eq!(rows(&db, "Speed.versions()"), ["2 1 1 3.0", "2 3 1 1.0", "2 3 2 2.0"]);
}

#[test]
fn a_refused_rekey_changes_nothing_and_the_transaction_goes_on() {
    let db = measured();
    let tx = db.begin().unwrap();
    let refused = |rows: &str, values: Key| {
        let shown = refusal(db.preview_rekey(&expr(rows), &values));
        assert_eq!(refusal(tx.rekey(&expr(rows), values)), shown);
        shown
    };
    insta::assert_snapshot!([
        refused("Subject & {'subject': 1}", key! {subject: 2}),
        refused("Subject", key! {subject: 3}),
        refused("Session & {'subject': 1}", key! {subject: 3}),
        refused("Steps", key! {session: 2}),
        refused("Steps & 'force = 5'", key! {subject: 2}),
        refused("Steps", key! {row: 2}),
        refused("Speed", key! {value: 2}),
        refused("Subject", key! {cohort: "b"}),
        refused("Subject", key! {subjet: 3}),
        refused("Subject", key! {subject: 1.5}),
        refused("Subject", key! {subject: Value::Null}),
        refused("Subject", Key::new()),
    ].join("\n"), @r"
    cannot rekey 'Subject': the key {subject: 2} exists in 'Subject'
    cannot rekey 'Subject': several rows of 'Subject' would have the key {subject: 3}
    cannot rekey 'Session': 'Subject' has no row for {subject: 3}, which 'Session' needs
    cannot rekey 'Steps': the key {subject: 1, session: 2} exists in 'Steps'
    cannot rekey 'Steps': this would change some rows of a record
      hint: pick whole records with `where`
    cannot rekey 'Steps': attribute 'row' numbers the rows of a record
      hint: save a new version
    cannot rekey 'Speed': attribute 'value' is not in the primary key
      hint: save a new version
    cannot rekey 'Subject': attribute 'cohort' is not in the primary key
      hint: change it with `update`
    cannot rekey 'Subject': unknown attribute 'subjet'
      hint: did you mean 'subject'?
    cannot rekey 'Subject': attribute 'subject': 1.5 is not a whole number
    cannot rekey 'Subject': attribute 'subject' cannot be NULL
    cannot rekey 'Subject': no attribute is given a value
    ");
    assert_eq!(rows(&tx, "Speed"), ["1 1 2.0", "2 1 3.0"]);

    // The old key is free at once, so two keys can be exchanged by way of a third.
    for (old, new) in [(1, 3), (2, 1), (3, 2)] {
        tx.rekey(&(expr("Subject") & key! {subject: old}), key! {subject: new}).unwrap();
    }
    assert_eq!(rows(&db, "Speed"), ["1 1 2.0", "2 1 3.0"]);
    tx.commit().unwrap();
    assert_eq!(rows(&db, "Speed"), ["1 1 3.0", "2 1 2.0"]);
}

#[test]
fn every_kind_of_reference_follows() {
    let db = database(
        "@manual Person\nname : varchar(8)\n---\n-> [nullable] Person.proj(boss='name')
         @manual Pair\n-> Person.proj(one='name')\n-> Person.proj(other='name')\n---\nmarks : int32[]
         @manual Desk\ndesk : int32\n---\n-> [nullable, unique] Person
         @manual Guest\nname : varchar(8)
         @variable Owner\n-> Desk\n---\n-> [nullable] Person\n-> [nullable] Person.proj(deputy='name')",
    );
    let people = [("al", Some("al")), ("bo", Some("al")), ("cy", None)];
    db.insert("Person", people.map(|(name, boss)| key! {name: name, boss: boss})).unwrap();
    let pairs = [("al", "al"), ("al", "bo"), ("cy", "al"), ("bo", "cy")];
    db.insert("Pair", pairs.map(|(one, other)| key! {one: one, other: other, marks: [1]})).unwrap();
    db.insert("Desk", [key! {desk: 1, name: "al"}, key! {desk: 2}]).unwrap();
    db.insert("Guest", [key! {name: "al"}]).unwrap();
    for owner in [key! {name: "al"}, key! {name: "bo", deputy: "al"}, key! {name: "cy"}] {
        db.save("Owner", [owner.with("desk", 1)]).unwrap();
    }
    assert_eq!(
        rekey(&db, "Person & {'name': 'al'}", key! {name: "o'x"}),
        "Person: 2 rows\nPair: 3 rows\nDesk: 1 row\nOwner: 0 rows, 2 versions"
    );
    assert_eq!(rows(&db, "Person"), ["'bo' 'o''x'", "'cy' NULL", "'o''x' 'o''x'"]);
    assert_eq!(
        rows(&db, "Pair"),
        ["'bo' 'cy' [1]", "'cy' 'o''x' [1]", "'o''x' 'bo' [1]", "'o''x' 'o''x' [1]"]
    );
    assert_eq!(rows(&db, "Desk"), ["1 'o''x'", "2 NULL"]);
    assert_eq!(rows(&db, "Guest"), ["'al'"]);
    assert_eq!(
        rows(&db, "Owner.versions()"),
        ["1 1 'o''x' NULL", "1 2 'bo' 'o''x'", "1 3 'cy' NULL"]
    );
}

const SHARED: &str = "
    @manual Subject\nsubject : int32
    @manual Session\n-> Subject\nsession : int32\n---\ntag = null : int32
    -> [nullable] Session.proj(previous='session')\nunique index (subject, tag)
    @manual Implant\n-> Subject\nimplant : int32
    @manual Scan\n-> Session\n-> Implant
    @manual Note\n-> Subject\nnote : int32\n---\n-> Session
    @variable Best\n-> Subject\n---\n-> Session";

/// Subject 1 has the sessions 1, 2 and 3, each after the one before, and 4. Subject 2 has session 5.
fn shared() -> Database {
    let db = database(SHARED);
    db.insert("Subject", [key! {subject: 1}, key! {subject: 2}]).unwrap();
    let later = [2, 3].map(|session| at(1, session).with("previous", session - 1));
    db.insert("Session", [at(1, 1), at(1, 4), at(2, 5)].into_iter().chain(later)).unwrap();
    db
}

#[test]
fn a_reference_that_shares_an_attribute_with_the_key_takes_its_row_along() {
    let db = shared();
    db.insert("Note", [at(1, 3).with("note", 1), at(1, 4).with("note", 2)]).unwrap();
    db.save("Best", [at(1, 2)]).unwrap();
    assert_eq!(
        rekey(&db, "Session & {'session': 1}", key! {subject: 2}),
        "Session: 3 rows\nNote: 1 row\nBest: 1 row, 1 version"
    );
    assert_eq!(
        rows(&db, "Session.proj('previous')"),
        ["1 4 NULL", "2 1 NULL", "2 2 1", "2 3 2", "2 5 NULL"]
    );
    assert_eq!(rows(&db, "Note"), ["1 2 4", "2 1 3"]);
    assert_eq!(rows(&db, "Best.versions()"), ["2 1 2"]);
}

#[test]
fn a_move_is_refused_for_what_it_breaks_further_down() {
    let refused = |session: i32, prepare: &dyn Fn(&Database)| {
        let db = shared();
        prepare(&db);
        refusal(db.rekey(&(expr("Session") & key! {session: session}), key! {subject: 2}))
    };
    insta::assert_snapshot!([
        refused(2, &|_| ()),
        refused(4, &|db| {
            db.update(&expr("Session & 'session > 3'"), key! {tag: 7}).unwrap();
        }),
        refused(4, &|db| {
            db.insert("Implant", [key! {subject: 1, implant: 1}]).unwrap();
            db.insert("Scan", [at(1, 4).with("implant", 1)]).unwrap();
        }),
        refused(4, &|db| {
            db.insert("Note", [at(1, 4).with("note", 1), at(2, 5).with("note", 1)]).unwrap();
        }),
        refused(4, &|db| {
            db.save("Best", [at(1, 4)]).unwrap();
            db.save("Best", [at(1, 1)]).unwrap();
        }),
    ].join("\n"), @r"
    cannot rekey 'Session': 'Session' has no row for {subject: 2, previous: 1}, which 'Session' needs
    cannot rekey 'Session': {subject: 2, tag: 7} must be unique, and several rows of 'Session' would have it
    cannot rekey 'Session': 'Implant' has no row for {subject: 2, implant: 1}, which 'Scan' needs
    cannot rekey 'Session': the key {subject: 2, note: 1} exists in 'Note'
    cannot rekey 'Session': only some rows or versions of {subject: 1} in 'Best' would get a new key
    ");
}

#[test]
fn two_references_cannot_pull_an_attribute_two_ways() {
    let db = database(
        "@manual Site\nsite : int32
         @manual Leg\n-> Site.proj(start='site')\n-> Site.proj(stop='site')
         @manual Trip\n-> Leg\n-> Leg.proj(stop='start', last='stop')",
    );
    db.insert("Site", [1, 2, 3].map(|site| key! {site: site})).unwrap();
    db.insert("Leg", [key! {start: 1, stop: 1}]).unwrap();
    db.insert("Trip", [key! {start: 1, stop: 1, last: 1}]).unwrap();
    assert_eq!(
        refusal(db.rekey(&expr("Leg"), key! {start: 2, stop: 3})),
        "cannot rekey 'Leg': the references of {start: 1, stop: 1, last: 1} in 'Trip' would disagree"
    );
    rekey(&db, "Leg", key! {start: 2, stop: 2});
    assert_eq!(rows(&db, "Trip"), ["2 2 2"]);
}

#[test]
fn auto_increment_goes_on_above_a_new_key() {
    let db = database("@manual Cage\ncage : int32 auto_increment\n---\nsize = 1 : int32");
    let add = || db.insert("Cage", [key! {size: 1}]).unwrap().generated().next();
    assert_eq!(add(), Some(1));
    rekey(&db, "Cage", key! {cage: 40});
    rekey(&db, "Cage", key! {cage: -5});
    assert_eq!(add(), Some(41));
}

#[test]
fn the_hint_of_update_leads_to_rekey() {
    let (db, first) = (lab(), expr("Subject & {'subject': 1}"));
    let refused = db.update(&first, key! {subject: 5}).unwrap_err();
    assert_eq!(
        (refused.kind(), refused.hint()),
        (ErrorKind::Operand, Some("change it with `rekey`"))
    );
    db.rekey(&first, key! {subject: 5}).unwrap();
    assert_eq!(count(&db, "Session & {'subject': 5}"), 2);
}

#[test]
fn a_read_only_database_gives_a_preview() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    measured().copy_to(&Database::open(&path).unwrap()).unwrap();
    let (db, second) = (Database::open_read_only(&path).unwrap(), expr("Subject & 'subject = 2'"));
    assert_eq!(db.preview_rekey(&second, key! {subject: 3}).unwrap().rows(), 4);
    assert_eq!(db.rekey(&second, key! {subject: 3}).unwrap_err().kind(), ErrorKind::ReadOnly);
}
