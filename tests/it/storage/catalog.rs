use relata::{Collection, Database, ErrorKind, WriteOptions, key};

use super::{LAB, at, count, database, expr, lab, refusal, rows};

#[test]
fn everything_declared_is_there_after_reopening() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    let db = Database::open(&path).unwrap();
    db.declare(LAB).unwrap();
    db.declare(
        "@schema ephys\n@manual Probe  # kept\nprobe : int32\n@view Odd = Probe & 'probe % 2 = 1'",
    )
    .unwrap();
    db.insert("Subject", [key! {subject: 1}]).unwrap();
    db.insert("Session", [at(1, 1)]).unwrap();
    db.save("Speed", [at(1, 1)]).unwrap();
    db.define_view("First", &(expr("Session") & key! {session: 1})).unwrap();
    db.define_chain("all", [Collection::new("default").only(["Speed"])]).unwrap();
    db.add_attribute("Speed", "unit = 'm/s' : text").unwrap();
    let schema = db.schema();
    drop(db);

    let db = Database::open_read_only(&path).unwrap();
    assert_eq!(db.schema().to_string(), schema.to_string());
    assert_eq!(db.schema().chain("all"), schema.chain("all"));
    assert_eq!(rows(&db, "Speed.collections('all') & First"), ["1 1 NULL 'm/s'"]);
}

#[cfg(unix)]
#[test]
fn the_log_of_a_crash_can_be_replayed_by_any_client() {
    let folder = tempfile::tempdir().unwrap();
    let db = Database::open(folder.path().join("lab")).unwrap();
    let work = db.transaction(|tx| {
        tx.declare(LAB)?;
        tx.insert("Subject", [key! {subject: 1}])?;
        tx.insert("Session", [at(1, 1)])?;
        tx.save("Speed", [at(1, 1).with("value", 1)])
    });
    work.unwrap();
    let work = db.transaction(|tx| {
        tx.save("Speed", [at(1, 1).with("value", 2)])?;
        tx.add_attribute("Speed", "unit = 'm/s' : text")?;
        tx.drop_table("Steps")
    });
    work.unwrap();
    for suffix in ["", ".wal"] {
        let file = |name: &str| folder.path().join(format!("{name}{suffix}"));
        std::fs::copy(file("lab"), file("crashed")).unwrap();
    }

    let client = duckdb::Connection::open(folder.path().join("crashed")).unwrap();
    let text = |sql: &str| client.query_row(sql, [], |row| row.get::<_, String>(0)).unwrap();
    assert_eq!(text("SELECT value || unit FROM Speed"), "2.0m/s");
    let history = "SELECT string_agg(version || saved_in || value, ' ' ORDER BY version)";
    let history = format!("{history} FROM _relata.\"history.Speed\"");
    assert_eq!(text(&history), "1default1.0 2default2.0");
    let names = "SELECT string_agg(name, ' ' ORDER BY position) FROM _relata.definitions";
    assert_eq!(text(names), "Subject Session Speed");
}

#[test]
fn declaring_again_leaves_the_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.duckdb");
    Database::open(&path).unwrap().declare(LAB).unwrap();
    let before = std::fs::read(&path).unwrap();
    Database::open(&path).unwrap().declare(LAB).unwrap();
    assert!(std::fs::read(&path).unwrap() == before);
}

#[test]
fn a_faulty_declaration_makes_nothing() {
    let db = lab();
    for fault in ["@manual Subject\nsubject : int64", "@view V = Rig & 'nope > 1'"] {
        assert!(db.declare(&format!("@manual Rig\nrig : int32\n{fault}")).is_err());
        assert!(db.schema().table("Rig").is_err());
    }
    db.declare("@manual Rig\nname : text").unwrap();
}

#[test]
fn views_stay_lazy_and_build_on_each_other() {
    let db = lab();
    db.declare("@view Late = Mine & 'session > 1'\n@view Mine = Session & {'subject': 1}").unwrap();
    db.insert("Session", [at(1, 3)]).unwrap();
    assert_eq!(rows(&db, "Late.proj()"), ["1 2", "1 3"]);
    assert_eq!(db.delete(&expr("Late")).unwrap().rows(), 2);

    insta::assert_snapshot!([
        refusal(db.declare("@view A = B\n@view B = A")),
        refusal(db.define_view("Subject", &expr("Session"))),
        refusal(db.drop_view("Mine")),
        refusal(db.drop_view("Subject")),
        refusal(db.drop_table("Subject")),
    ].join("\n"), @r"
    in view 'A': a view cannot use itself: A > B > A
      at line 1, column 1
      | A
      | ^
    'Subject' is already declared as a table
      at line 1, column 7
      | @view Subject = Session
      |       ^^^^^^^
    the view 'Late' uses 'Mine'
      hint: drop the view first
    'Subject' is a table, not a view
    the view 'Mine' uses 'Session'
      hint: drop the view first
    ");
    db.drop_view("Late").unwrap();
    db.drop_view("Mine").unwrap();
    assert_eq!(db.drop_table("Subject").unwrap().tables().len(), 4);
}

#[test]
fn no_later_change_alters_what_a_view_means() {
    let db =
        database("@manual a.Probe\nprobe : int32\n@manual Rig\nrig : int32\n@view V = Probe * Rig");
    db.add_attribute("Rig", "note = '' : text").unwrap();
    insta::assert_snapshot!([
        refusal(db.declare("@manual Probe\nother : int32")),
        refusal(db.declare("@manual b.Probe\nother : int32")),
        refusal(db.add_attribute("Probe", "note = '' : text")),
    ].join("\n"), @r"
    this would change what a name in the view 'V' stands for
    this would break a view: in view 'V': the name 'Probe' is ambiguous
      at line 1, column 1
      | Probe * Rig
      | ^^^^^
      hint: write one of 'a.Probe', 'b.Probe'
    this would break a view: in view 'V': the operands have unrelated attributes named 'note': on the left it comes from a.Probe.note, on the right it comes from Rig.note
      at line 1, column 7
      | Probe * Rig
      |       ^
      hint: rename the right one with .proj(..., rig_note='note')
    ");
}

#[test]
fn a_view_from_rust_keeps_awkward_text() {
    let db = lab();
    let note = "a\n@manual X # ';--\\";
    db.insert("Session", [at(1, 3).with("note", note)]).unwrap();
    let noted = expr("Session") & key! {note: note};
    db.define_view("odd name", &(&noted & &noted)).unwrap();
    assert_eq!(relata::Expr::table("odd name").keys(&db).unwrap(), [at(1, 3)]);
}

#[test]
fn an_added_attribute_has_its_default_in_every_row_and_version() {
    let db = lab();
    db.save("Steps", [at(1, 1).with("force", 1)]).unwrap();
    db.save("Steps", [at(1, 1).with("force", 2)]).unwrap();
    db.save_empty("Steps", [at(1, 2)], &WriteOptions::new()).unwrap();
    db.add_attribute("Steps", "marks = '[1]' : int32[]").unwrap();
    db.add_attribute("Subject", "weight = 0 : float32").unwrap();
    assert_eq!(rows(&db, "Steps.versions()"), ["1 1 1 0 1.0 [1]", "1 1 2 0 2.0 [1]"]);
    assert_eq!(db.save("Steps", [at(1, 1).with("force", 2)]).unwrap().written(), 0);
    assert_eq!(rows(&db, "Subject"), ["1 'a' NULL 0.0", "2 'a' NULL 0.0"]);
    assert_eq!(db.insert("Subject", [key! {subject: 1}]).unwrap_err().kind(), ErrorKind::Duplicate);
    assert_eq!(count(&db, "Session"), 4);

    insta::assert_snapshot!([
        refusal(db.add_attribute("Subject", "height : float32")),
        refusal(db.add_attribute("Subject", "tag = null : text")),
        refusal(db.add_attribute("Subject", "index (cohort)")),
        refusal(db.add_attribute("Subject", "a = 1 : int32\nb = 1 : int32")),
    ].join("\n"), @r"
    'height' needs a default, for the rows that exist
      hint: for example 'height = null : float32'
    'Subject' already has an attribute 'tag'
      at line 8, column 1
      | tag = null : text
      | ^^^
    expected one attribute, as in 'note = null : text'
    expected one attribute, as in 'note = null : text'
    ");
}

/// `Speed` is saved in the run `first`, and `Steps` in `first` and in `second`.
fn lab_with_runs() -> Database {
    let db = lab();
    db.save_with("Speed", [at(1, 1)], &WriteOptions::new().run("first")).unwrap();
    for run in ["first", "second"] {
        db.save_with("Steps", [at(1, 1)], &WriteOptions::new().run(run)).unwrap();
    }
    db
}

#[test]
fn a_chain_still_answers_when_a_variable_or_a_run_of_it_is_gone() {
    let db = lab_with_runs();
    db.define_chain("best", [Collection::new("second").only(["Steps"]), "first".into()]).unwrap();
    db.define_chain("any", ["second", "best"]).unwrap();
    db.declare("@view Best = Speed.collections('best')").unwrap();
    db.drop_table("Steps").unwrap();
    for query in ["Speed.collections('best')", "Speed.collections('any')", "Best"] {
        assert_eq!(rows(&db, query), ["1 1 NULL"]);
    }
    // What the query itself names is still checked.
    for query in ["'second', 'best'", "Collection('best', only=['Steps'])"] {
        let error = expr(&format!("Speed.collections({query})")).count(&db).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownName);
    }
}

#[test]
fn a_chain_that_a_view_uses_cannot_be_dropped() {
    let db = lab_with_runs();
    db.define_chain("best", ["second", "first"]).unwrap();
    db.declare("@view Top1 = Found\n@view Found = Session & Speed.collections('best')").unwrap();
    assert_eq!(
        refusal(db.drop_chain("best")),
        "the view 'Found' uses 'best'\n  hint: drop the view first"
    );
    assert_eq!(count(&db, "Found"), 1);
    db.drop_view("Top1").unwrap();
    db.drop_view("Found").unwrap();
    db.drop_chain("best").unwrap();
}
