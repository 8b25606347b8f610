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
    ].join("\n"), @"");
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
    ].join("\n"), @"");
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
    ].join("\n"), @"");
}
