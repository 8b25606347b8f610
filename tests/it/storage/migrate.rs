//! What a migration does to tables, rows and versions, and what it refuses.

use relata::{
    Collection, Database, ErrorKind, MigrateOptions, Migration, Result, WriteOptions, key,
};

use super::{LAB, at, database, expr, lab, refusal, rows};

pub(super) fn plan(db: &Database, text: &str, renames: &[(&str, &str)]) -> Result<Migration> {
    let options =
        renames.iter().fold(MigrateOptions::new(), |all, (old, new)| all.rename(*old, *new));
    db.plan_migration(text, &options)
}

/// Applies a migration, and returns what its plan said.
#[track_caller]
pub(super) fn migrate(db: &Database, text: &str, renames: &[(&str, &str)]) -> String {
    let migration = plan(db, text, renames).unwrap();
    db.migrate(&migration).unwrap();
    assert!(db.verify().unwrap().is_empty());
    migration.to_string()
}

/// [`lab`], with two versions of a speed, and tabular records of two rows and of none.
fn filled() -> Database {
    let db = lab();
    db.update(&expr("Session & {'subject': 1, 'session': 1}"), key! {note: "sore"}).unwrap();
    db.save("Speed", [at(1, 1).with("value", 0.5), at(2, 1).with("value", 3.0)]).unwrap();
    db.save_with("Speed", [at(1, 1).with("value", 2.0)], &WriteOptions::new().run("redo")).unwrap();
    db.save("Steps", [at(1, 1).with("force", 7.0), at(1, 1).with("force", 8.0)]).unwrap();
    db.save_empty("Steps", [at(2, 2)], &WriteOptions::new()).unwrap();
    db
}

#[test]
fn attributes_are_added_dropped_retyped_and_reordered() {
    let db = filled();
    let edited = LAB
        .replace(
            "cohort = 'a' : varchar(4)\ntag = null : int16",
            "tag = null : int64\nsex = 'U' : enum('F', 'U')\ncohort = 'b' : text  # the arm",
        )
        .replace("note = null : text", "")
        .replace("force = null", "side = 'L' : char(1)\nforce = null");
    insta::assert_snapshot!(migrate(&db, &edited, &[]), @r"
    Subject: change 'tag' from int16 to int64
    Subject: add 'sex' (enum('F', 'U')), filled with 'U'
    Subject: change 'cohort' from varchar(4) to text
    Subject: change the default of 'cohort'
    Subject: change the comment on 'cohort'
    Subject: reorder the attributes
    Session: drop 'note', which loses 1 value
    Steps: add 'side' (char(1)), filled with 'L'
    ");
    assert_eq!(rows(&db, "Subject"), ["1 NULL 'U' 'a'", "2 NULL 'U' 'a'"]);
    assert_eq!(
        rows(&db, "Steps.versions().proj('side', 'force')"),
        ["1 1 1 0 'L' 7.0", "1 1 1 1 'L' 8.0"]
    );
    assert_eq!(rows(&db, "Steps.history().proj()"), ["1 1 1", "2 2 1"]);
    db.insert("Subject", [key! {subject: 3, tag: 1_i64 << 40}]).unwrap();
    assert_eq!(rows(&db, "Subject & {'subject': 3}"), ["3 1099511627776 'U' 'b'"]);
    assert_eq!(db.schema().to_string(), relata::Schema::parse(&edited).unwrap().to_string());
    db.declare(&edited).unwrap();
    assert!(plan(&db, &edited, &[]).unwrap().is_empty());
}

#[test]
fn a_change_of_key_reaches_the_tables_that_are_left_alone() {
    let db = filled();
    db.define_chain("best", [Collection::new("redo").only(["Speed"]), "default".into()]).unwrap();
    let edited = "@manual Participant\nsite = 'north' : varchar(8)\nid : text\n---\n\
                  cohort = 'a' : varchar(4)\ntag = null : int16\nunique index (tag)\n\
                  @variable Pace\n-> Session\n---\nvalue = null : float64";
    let renames = [("Subject", "Participant"), ("Subject.subject", "id"), ("Speed", "Pace")];
    insta::assert_snapshot!(migrate(&db, edited, &renames), @r"
    Participant: rename from 'Subject'
    Participant: rename 'subject' to 'id'
    Participant: add 'site' (varchar(8)) to the key, filled with 'north'
    Participant: change 'id' from int32 to text
    Session: rename 'subject' to 'id'
    Session: add 'site' (varchar(8)) to the key, filled with 'north'
    Session: change 'id' from int32 to text
    Pace: rename from 'Speed'
    Pace: rename 'subject' to 'id'
    Pace: add 'site' (varchar(8)) to the key, filled with 'north'
    Pace: change 'id' from int32 to text
    Steps: rename 'subject' to 'id'
    Steps: add 'site' (varchar(8)) to the key, filled with 'north'
    Steps: change 'id' from int32 to text
    not in the schema, and left alone: Session, Steps
    ");
    assert_eq!(
        rows(&db, "Pace.versions()"),
        ["'north' '1' 1 1 0.5", "'north' '1' 1 2 2.0", "'north' '2' 1 1 3.0"]
    );
    assert_eq!(rows(&db, "Pace.collections('best')"), ["'north' '1' 1 2.0", "'north' '2' 1 3.0"]);
    assert_eq!(db.runs(["redo"]).unwrap()[0].variables().collect::<Vec<_>>(), ["Pace"]);
    let orphan = db.insert("Session", [key! {site: "south", id: "1", session: 1}]);
    assert_eq!(orphan.unwrap_err().kind(), ErrorKind::Integrity);
    // The same command finds its work done.
    assert!(plan(&db, edited, &renames).unwrap().is_empty());
    let applied = db.migrations().unwrap();
    assert_eq!(
        (applied.len(), applied[0].changes().next()),
        (1, Some("Participant: rename from 'Subject'"))
    );
}

#[test]
fn names_can_be_exchanged_and_a_counter_follows() {
    let table = |name, one, other| {
        format!("@manual {name}\nid : int32 auto_increment\n---\n{one} : int32\n{other} : int32\n")
    };
    let db = database(&(table("A", "x", "y") + &table("B", "p", "q")));
    db.insert("A", [key! {x: 1, y: 2}, key! {x: 3, y: 4}]).unwrap();
    db.delete(&expr("A & {'id': 2}")).unwrap();
    let edited = table("B", "x", "y") + &table("A", "p", "q");
    migrate(&db, &edited, &[("A", "B"), ("B", "A"), ("A.x", "y"), ("A.y", "x")]);
    db.insert("B", [key! {x: 5, y: 6}]).unwrap();
    assert_eq!(rows(&db, "B"), ["1 2 1", "3 5 6"]);
    assert!(rows(&db, "A").is_empty());
}

#[test]
fn what_would_not_survive_is_refused_with_its_key() {
    let db = filled();
    let state = || (db.schema().to_string(), rows(&db, "Speed.versions() * Session * Subject"));
    let before = state();
    let refused = |from: &str, to: &str| refusal(plan(&db, &LAB.replacen(from, to, 1), &[]));
    let messages = [
        refused("value = null : float64", "value = null : int32"),
        refused("cohort = 'a' : varchar(4)", "cohort = 'b' : enum('b', 'c')"),
        refused("note = null : text", "note : text"),
        refused("note = null : text", "note = null : text\nmood : int8"),
        refused("session : int32\n---", "session : int32\nvisit : int32\n---"),
        refused("session : int32\n---", "---"),
        refused("unique index (tag)", "unique index (cohort)"),
        refused("@variable Speed", "@manual Speed"),
    ];
    insta::assert_snapshot!(messages.join("\n"), @r"
    cannot change 'Speed.value' to int32, in the history at {subject: 1, session: 1, version: 1}: 0.5 is not a whole number
    cannot change 'Subject.cohort' to enum('b', 'c'), at {subject: 1}: 'a' is not a member of the enum
      hint: choose from 'b', 'c'
    'Session.note' must allow NULL, which it holds at {subject: 1, session: 2}
    'Session.mood' needs a default, for the rows that exist
      hint: where it is declared, write 'mood = null : int8'
    'Session.visit' needs a default, for the rows that exist
      hint: where it is declared, write 'visit = VALUE : int32'
    several rows of 'Session' would have the key {subject: 1}
    several rows of 'Subject' would have the unique value {cohort: 'a'}
    'Speed' is a @variable, and cannot become a @manual
      hint: declare it under another name, and fill it from this one
    ");
    assert_eq!(state(), before);
}

#[test]
fn values_are_converted_only_if_they_stay_the_same() {
    let cases = [
        ("text", "'7'", "int8", Ok("7")),
        ("text", "'007'", "int8", Err("'007' would become 7")),
        ("text", "'1.50'", "float64", Ok("1.5")),
        ("text", "'0.12345678901234567891'", "float64", Err("would become")),
        ("text", "'2024-01-31'", "date", Ok("'2024-01-31'")),
        ("int64", "9007199254740993", "float64", Err("would become")),
        ("int32", "300", "uint8", Err("out of range")),
        ("int32", "1", "bool", Ok("true")),
        ("bool", "true", "int8", Ok("1")),
        ("float64", "0.1", "float32", Err("would become")),
        ("float64", "0.5", "float32", Ok("0.5")),
        ("float32", "0.1", "text", Ok("'0.1'")),
        ("float32", "0.1", "decimal(3,1)", Ok("0.1")),
        ("decimal(4,2)", "1.25", "decimal(4,1)", Err("more than the 1 digit")),
        ("datetime", "'2024-01-31T10:00:00'", "date", Err("has a time of day")),
        ("int32[]", "'[1, null]'", "text[]", Ok("['1', NULL]")),
        ("bytes", "'AQI='", "text", Err("is not text")),
    ];
    for (old, value, new, expected) in cases {
        let db = database(&format!("@manual T\nid : int32\n---\nx = {value} : {old}"));
        db.insert("T", [key! {id: 1}]).unwrap();
        match (plan(&db, &format!("@manual T\nid : int32\n---\nx : {new}"), &[]), expected) {
            (Ok(migration), Ok(value)) => {
                db.migrate(&migration).unwrap();
                assert_eq!(rows(&db, "T"), [format!("1 {value}")]);
            }
            (Err(error), Err(cause)) => assert!(error.message().contains(cause), "{error}"),
            (found, _) => panic!("{value} from {old} to {new}: {found:?}"),
        }
    }
}

#[test]
fn an_attribute_becomes_a_reference_to_a_new_lookup() {
    let db = filled();
    let edited = |rows: &str| {
        LAB.replace("cohort = 'a' : varchar(4)", "-> Cohort")
            + "@lookup Cohort\ncohort : varchar(4)\n"
            + rows
    };
    assert_eq!(
        refusal(plan(&db, &edited("{cohort: 'b'}"), &[])),
        "'Subject' cannot refer to 'Cohort', at {subject: 1}: there is no row for {cohort: 'a'}"
    );
    migrate(&db, &edited("{cohort: 'a'}\n{cohort: 'b'}"), &[]);
    assert_eq!(rows(&db, "Cohort - Subject"), ["'b'"]);
    let orphan = db.insert("Subject", [key! {subject: 3, cohort: "c"}]);
    assert_eq!(orphan.unwrap_err().kind(), ErrorKind::Integrity);
}

#[test]
fn a_rename_is_suggested_and_never_guessed() {
    let db = filled();
    let edited = LAB.replace("note =", "remark =").replace("Speed", "Velocity");
    let migration = plan(&db, &edited, &[]).unwrap();
    assert!(migration.loses_data());
    let renames: Vec<_> = migration.likely_renames().collect();
    assert_eq!(renames, [("Speed", "Velocity"), ("Session.note", "remark")]);
    assert!(!plan(&db, &edited, &renames).unwrap().loses_data());

    let edited = LAB.replace("subject : int32", "person : int32");
    let error = plan(&db, &edited, &[]).unwrap_err();
    assert!(error.hint().unwrap().contains(r#".rename("Subject.subject", "person")"#), "{error}");
    migrate(&db, &edited, &[("Subject.subject", "person")]);
    assert_eq!(rows(&db, "Speed & {'person': 2}"), ["2 1 3.0"]);
}

#[test]
fn a_faulty_rename_names_its_fault() {
    let db = filled();
    let renames = [
        ("Subjet", "X"),
        ("Subject", "X"),
        ("Subject.tags", "x"),
        ("Subject.tag", "x"),
        ("Subject.tag", "cohort"),
        ("Steps.row", "n"),
        ("Speed", "Steps"),
    ];
    let messages = renames.map(|rename| refusal(plan(&db, LAB, &[rename])));
    insta::assert_snapshot!(messages.join("\n"), @r"
    cannot rename 'Subjet' to 'X': unknown table 'Subjet'
      hint: did you mean 'Subject'?
    cannot rename 'Subject' to 'X': the schema does not define 'X'
      hint: choose from 'Subject', 'Session', 'Speed', 'Steps'
    cannot rename 'Subject.tags' to 'x': unknown attribute 'tags'
      hint: did you mean 'tag'?
    cannot rename 'Subject.tag': the schema gives 'Subject' no attribute 'x'
      hint: choose from 'subject', 'cohort', 'tag'
    cannot rename: 'Subject' already has an attribute 'cohort'
      hint: rename that one too, or drop it in an earlier migration
    cannot rename 'Steps.row' to 'n': 'Steps' is tabular, and its 'row' keeps that name
    cannot rename: 'Steps' is already defined
    ");
}

#[test]
fn a_plan_that_the_data_has_outdated_is_refused() {
    let db = filled();
    let migration = plan(&db, &LAB.replace("note = null : text", ""), &[]).unwrap();
    db.update(&expr("Session"), key! {note: "new"}).unwrap();
    assert_eq!(db.migrate(&migration).unwrap_err().kind(), ErrorKind::Busy);
    assert_eq!(rows(&db, "Session & {'note': 'new'}").len(), 4);
}

#[test]
fn the_record_of_migrations_is_copied() {
    let db = filled();
    migrate(&db, &LAB.replace("int16", "int32"), &[]);
    let folder = tempfile::tempdir().unwrap();
    db.write_snapshot(folder.path()).unwrap();
    let restored = crate::support::empty_database();
    Database::open(folder.path()).unwrap().copy_to(&restored).unwrap();
    assert_eq!(restored.migrations().unwrap(), db.migrations().unwrap());
    assert_eq!(rows(&restored, "Speed").len(), 2);
}
