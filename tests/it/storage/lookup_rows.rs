//! The rows of a lookup that stand in its definition.

use relata::{Schema, key};

use super::{database, expr, refusal, rows};

const SIDES: &str = "
@lookup Side
side : char(1)
---
sign : int8
since = null : time
label = 'none' : text
{side: 'L', sign: -1, label: 'left, # or }'}  # the paretic one
{side: R, since: 08:30:00, sign: 1}
";

#[test]
fn declaring_adds_the_missing_rows_and_leaves_the_others() {
    let db = database(SIDES);
    assert_eq!(rows(&db, "Side"), ["'L' -1 NULL 'left, # or }'", "'R' 1 '08:30:00' 'none'"]);
    db.update(&expr("Side"), key! {sign: 0}).unwrap();
    db.delete(&expr("Side & {'side': 'R'}")).unwrap();
    db.declare(&format!("{SIDES}{{side: 'B', sign: 2}}")).unwrap();
    assert_eq!(rows(&db, "Side.proj('sign')"), ["'B' 2", "'L' 0", "'R' 1"]);
}

#[test]
fn a_row_without_its_parent_leaves_nothing_declared() {
    let db = crate::support::empty_database();
    let text =
        format!("@lookup Muscle\n-> Side\nmuscle : text\n{{side: 'X', muscle: soleus}}{SIDES}");
    assert_eq!(
        refusal(db.declare(&text)),
        "cannot add the rows of 'Muscle': 'Side' has no row for {side: 'X'}"
    );
    assert_eq!(db.schema().tables().len(), 0);
    db.declare(&text.replace("'X'", "'L'")).unwrap();
    assert_eq!(rows(&db, "Muscle"), ["'L' 'soleus'"]);
}

#[test]
fn a_faulty_row_is_refused_at_its_line() {
    for (row, cause) in [
        ("{side: 'B'}", "this row lacks 'sign'"),
        ("{side: 'L', sign: 1}", "this row repeats the key {side: 'L'}"),
        ("{side: 'B', sine: 1}", "unknown attribute 'sine'"),
        ("{side: 'B', sign: 300}", "attribute 'sign': 300 is out of range for int8"),
        ("{side: null, sign: 1}", "attribute 'side' cannot be NULL"),
        ("{side: 'B', side: 'C'}", "attribute 'side' is given twice"),
        ("{side: 'B', sign: 1", "expected ',' or '}', found the end of the line"),
        ("{}", "expected the name of an attribute, found '}'"),
    ] {
        let error = Schema::parse(&format!("{SIDES}{row}")).unwrap_err();
        assert_eq!((error.message(), error.place().unwrap().line()), (cause, 10));
    }
    let error = Schema::parse(&SIDES.replace("@lookup", "@manual")).unwrap_err();
    assert_eq!(error.hint(), Some("only a @lookup can have rows in its definition"));
}
