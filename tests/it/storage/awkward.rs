//! Text and names that mean something in SQL stay data.

use relata::{Expr, Names, WriteOptions, key};

use super::{at, count, database, expr, lab, refusal, rows};

const TEXTS: [&str; 11] = [
    "",
    " ",
    "'",
    "\"",
    "\\",
    "\\'",
    "100%_",
    "-- x",
    "'; DROP TABLE T; --",
    "\u{1b}[2J\r\n",
    "$1 ? 🐁",
];

#[test]
fn text_is_stored_and_found_as_it_is() {
    let db = database(
        "@manual T\nid : text\n---\nnote = null : text\n@variable V\n-> T\n---\nvalue : text",
    );
    db.insert("T", TEXTS.map(|text| key! {id: text})).unwrap();
    for text in TEXTS {
        let row = expr("T") & key! {id: text};
        assert_eq!(db.update(&row, key! {note: text}).unwrap(), 1);
        assert_eq!(row.fetch_one(&db).unwrap(), key! {id: text, note: text});
        db.save("V", [key! {id: text, value: text}]).unwrap();
        assert_eq!(db.delete(&row).unwrap().rows(), 2);
    }
    assert_eq!(count(&db, "T"), 0);
}

#[test]
fn a_run_can_have_any_printable_name() {
    let db = lab();
    for run in TEXTS.into_iter().filter(|run| !run.is_empty() && !run.contains('\n')) {
        let options = WriteOptions::new().run(run);
        assert_eq!(db.save_with("Speed", [at(1, 1)], &options).unwrap().written(), 1);
        assert_eq!(db.save_with("Speed", [at(1, 1)], &options).unwrap().written(), 0);
        assert_eq!(expr("Speed").collections([run]).count(&db).unwrap(), 1);
    }
    assert_eq!(db.runs(Names::all()).unwrap().len(), 9);
}

#[test]
fn nul_is_refused_by_name() {
    let db = lab();
    insta::assert_snapshot!([
        refusal(db.insert("Session", [at(1, 3).with("note", "a\0b")])),
        refusal(db.update(&expr("Session"), key! {note: "a\0b"})),
    ].join("\n"), @r"
    cannot insert into 'Session', row 1: attribute 'note': 'a\u{0}b' holds a NUL character
    cannot update 'Session': attribute 'note': 'a\u{0}b' holds a NUL character
    ");
}

#[test]
fn sql_words_and_our_own_aliases_serve_as_names() {
    for [table, key, other] in [
        ["order", "index", "day"],
        ["a", "b", "n"],
        ["b", "n", "a"],
        ["temp", "rowid", "select"],
        ["x\"; --", "it's", "a.b"],
    ] {
        let db = database(&format!(
            "@manual `{table}`\n`{key}` : int32 auto_increment\n---\n`{other}` = null : int32\n\
             unique index (`{other}`)\n@tabular group\n-> `{table}`\n---\n`{other}` : int32"
        ));
        let row = |id: i32, value: i32| relata::Key::new().with(key, id).with(other, value);
        let skip = WriteOptions::new().skip_duplicates();
        db.insert_with(table, [row(1, 1), row(1, 2), relata::Key::new()], &skip).unwrap();
        db.save("group", [row(1, 5), row(1, 6), row(2, 7)]).unwrap();
        db.save("group", [row(1, 8)]).unwrap();
        let second = Expr::table(table) & relata::Key::new().with(key, 2);
        assert_eq!(db.update(&second, relata::Key::new().with(other, 3)).unwrap(), 1);
        db.add_attribute("group", "from = 0 : int32").unwrap();
        assert_eq!(db.delete(&second).unwrap().rows(), 2);
        assert_eq!(rows(&db, "group"), ["1 0 8 0"], "{table}");
        assert_eq!(db.drop_table(table).unwrap().rows(), 2);
    }
}
