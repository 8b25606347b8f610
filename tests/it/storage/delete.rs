use relata::{Database, DeleteOptions, ErrorKind, Names, WriteOptions, key};

use super::{at, count, database, expr, lab, refusal, rows};

fn delete(db: &Database, rows: &str) -> String {
    let preview = db.preview_delete(&expr(rows), &DeleteOptions::new()).unwrap();
    assert_eq!(db.delete(&expr(rows)).unwrap(), preview);
    preview.to_string()
}

#[test]
fn cascades_to_variables_and_their_history() {
    let db = lab();
    for value in [1, 2] {
        db.save("Speed", [at(1, 1).with("value", value), at(2, 1).with("value", value)]).unwrap();
    }
    db.save("Steps", [at(1, 1), at(1, 1), at(2, 2)]).unwrap();
    db.save_empty("Steps", [at(1, 2)], &WriteOptions::new()).unwrap();
    assert_eq!(
        delete(&db, "Subject & {'subject': 1}"),
        "Subject: 1 row\nSession: 2 rows\nSpeed: 1 row, 2 versions\nSteps: 2 rows, 2 versions"
    );
    assert_eq!(rows(&db, "Speed.versions()"), ["2 1 1 1.0", "2 1 2 2.0"]);
    assert_eq!(rows(&db, "Steps.history().proj()"), ["2 2 1"]);
    assert_eq!(delete(&db, "Subject & {'subject': 1}"), "nothing");
}

#[test]
fn the_rows_are_fixed_before_any_goes() {
    let db = lab();
    db.save("Speed", [at(1, 1).with("value", 3)]).unwrap();
    // The restriction reads a table that the delete empties first.
    delete(&db, "Subject & (Speed & 'value > 1')");
    assert_eq!(rows(&db, "Session.proj()"), ["2 1", "2 2"]);
    delete(&db, "Session & Top(1)");
    assert_eq!(rows(&db, "Session.proj()"), ["2 2"]);
}

#[test]
fn follows_foreign_keys_and_never_names() {
    let db = database(
        "@manual Cell\ncell : int32
         @manual Synapse\n-> Cell.proj(pre='cell')\n-> Cell.proj(post='cell')
         @manual Photo\nphoto : int32\n---\n-> [nullable] Cell
         @manual Prison\ncell : int32
         @manual Weight\n-> Synapse\n-> Photo",
    );
    let cells = [1, 2, 3].map(|cell| key! {cell: cell});
    db.insert("Cell", &cells).unwrap();
    db.insert("Prison", &cells).unwrap();
    let synapses = [(1, 2), (2, 1), (1, 1), (2, 3)].map(|(pre, post)| key! {pre: pre, post: post});
    db.insert("Synapse", synapses).unwrap();
    db.insert("Photo", [key! {photo: 1, cell: 1}, key! {photo: 2}]).unwrap();
    db.insert("Weight", expr("Synapse * Photo.proj()")).unwrap();
    assert_eq!(
        delete(&db, "Cell & 'cell = 1'"),
        "Cell: 1 row\nSynapse: 3 rows\nPhoto: 1 row\nWeight: 7 rows"
    );
    assert_eq!(rows(&db, "Weight"), ["2 3 2"]);
    assert_eq!(rows(&db, "Photo"), ["2 NULL"]);
    assert_eq!(count(&db, "Prison"), 3);
}

#[test]
fn follows_a_self_reference_to_its_end() {
    let db = database("@manual Node\nid : int32\n---\n-> [nullable] Node.proj(up='id')");
    let nodes = [(1, Some(3)), (2, Some(1)), (3, Some(2)), (4, Some(3)), (5, None), (6, Some(5))];
    db.insert("Node", nodes.map(|(id, up)| key! {id: id, up: up})).unwrap();
    assert_eq!(delete(&db, "Node & {'id': 2}"), "Node: 4 rows");
    assert_eq!(rows(&db, "Node"), ["5 NULL", "6 5"]);
}

#[test]
fn an_old_version_that_refers_to_a_deleted_row_goes_alone() {
    let db = database(
        "@lookup Rater\nrater : text\n@manual Clip\nclip : int32
         @variable Score\n-> Clip\n---\n-> Rater",
    );
    db.insert("Rater", [key! {rater: "a"}, key! {rater: "b"}]).unwrap();
    db.insert("Clip", [key! {clip: 1}, key! {clip: 2}]).unwrap();
    db.save("Score", [key! {clip: 1, rater: "a"}, key! {clip: 2, rater: "b"}]).unwrap();
    db.save("Score", [key! {clip: 1, rater: "b"}, key! {clip: 2, rater: "a"}]).unwrap();
    assert_eq!(delete(&db, "Rater & {'rater': 'a'}"), "Rater: 1 row\nScore: 1 row, 3 versions");
    assert_eq!(rows(&db, "Score.versions()"), ["1 2 'b'"]);
}

#[test]
fn a_tabular_record_goes_whole() {
    let db = lab();
    db.save("Steps", [at(1, 1), at(1, 1), at(1, 2)]).unwrap();
    insta::assert_snapshot!(refusal(db.delete(&expr("Steps & {'row': 1}"))), @r"
    this would delete some rows of a record of 'Steps'
      hint: pick whole records with `where`, or save a version without the rows
    ");
    assert_eq!(delete(&db, "Steps & {'session': 1}"), "Steps: 2 rows, 1 version");
    assert_eq!(rows(&db, "Steps.proj()"), ["1 2 0"]);
}

fn recordings() -> Database {
    let db = database(
        "@lookup Probe\nprobe : int32\n@manual Take\ntake : int32
         @part Take.Channel\n-> master\n-> Probe
         @part Take.Spike\n-> Take.Channel\nspike : int32
         @manual Review\n-> Take",
    );
    db.insert("Probe", [key! {probe: 1}, key! {probe: 2}]).unwrap();
    db.insert("Take", [key! {take: 1}, key! {take: 2}]).unwrap();
    db.insert("Review", expr("Take")).unwrap();
    db.insert("Take.Channel", expr("Take * Probe - {'take': 2, 'probe': 1}")).unwrap();
    db.insert("Take.Spike", expr("Take.Channel.proj(spike='1')")).unwrap();
    db
}

#[test]
fn parts_go_only_with_their_master() {
    let db = recordings();
    let probe = expr("Probe & {'probe': 1}");
    insta::assert_snapshot!(refusal(db.delete(&probe)), @r"
    this would delete rows of the part 'Take.Channel', and leave 1 row of its master 'Take'
      hint: delete from the master, or have the masters go too with .with_masters()
    ");
    assert_eq!(db.delete(&expr("Take.Spike")).unwrap_err().kind(), ErrorKind::Integrity);
    assert_eq!(count(&db, "Take.Spike"), 3);

    let removal = db.delete_with(&probe, &DeleteOptions::new().with_masters()).unwrap();
    assert_eq!(
        removal.to_string(),
        "Probe: 1 row\nTake: 1 row\nTake.Channel: 2 rows\nTake.Spike: 2 rows\nReview: 1 row"
    );
    assert_eq!(rows(&db, "Take.Spike"), ["2 2 1"]);
    assert_eq!(db.delete(&expr("Take")).unwrap().rows(), 4);
}

#[test]
fn a_dict_of_which_nothing_applies_deletes_nothing() {
    let db = lab();
    assert!(db.delete(&expr("Subject & {'session': 1}")).is_err());
    assert_eq!(count(&db, "Subject"), 2);
}

#[test]
fn dropping_takes_the_tables_below_and_their_runs() {
    let db = lab();
    db.save("Speed", [at(1, 1)]).unwrap();
    let preview = db.preview_drop("Session").unwrap();
    assert_eq!(preview.to_string(), "Session: 4 rows\nSpeed: 1 row, 1 version\nSteps: 0 rows");
    assert_eq!(db.drop_table("Session").unwrap(), preview);
    assert_eq!(db.schema().tables().len(), 1);
    db.declare(super::LAB).unwrap();
    assert_eq!(count(&db, "Speed.versions()"), 0);
    assert_eq!(db.runs(Names::all()).unwrap(), []);
}

#[test]
fn dropping_leaves_no_master_without_a_part_unasked() {
    let db = recordings();
    insta::assert_snapshot!(refusal(db.drop_table("Probe")), @r"
    this would drop the part 'Take.Channel', and leave 'Take'
      hint: drop the master or the part first
    ");
    assert_eq!(db.drop_table("Take.Spike").unwrap().tables().len(), 1);
    assert_eq!(db.drop_table("Take").unwrap().tables().len(), 3);
}
