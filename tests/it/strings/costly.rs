//! Short strings that would ask an engine for endless work, in a call that cannot be interrupted.

use relata::ErrorKind;
use relata::prelude::*;

use super::{One, database, declared, ids, only_value};
use crate::support::queryable;

tables!(Text);

#[test]
fn no_like_pattern_takes_exponential_time() {
    let db = declared("@manual Text\nid : int32\n---\ns : text\npattern : text");
    let (many, pattern) = ("a".repeat(60), "%a".repeat(14) + "%_Z");
    let texts = [many.clone(), format!("{many}\nZ"), format!("{many}éz")];
    db.insert(
        Text,
        texts.iter().zip(1..).map(|(s, id)| key! {id: id, s: &**s, pattern: &*pattern}),
    )
    .unwrap();
    let db = queryable(db);
    for pattern in [format!("'{pattern}'"), format!("'{pattern}' ESCAPE '!'"), "pattern".into()] {
        assert_eq!(ids(&db, &(Text & format!("s LIKE {pattern}"))), [2]);
        assert_eq!(ids(&db, &(Text & format!("s NOT LIKE {pattern}"))), [1, 3]);
        assert_eq!(ids(&db, &(Text & format!("s ILIKE {pattern}"))), [2, 3]);
    }
    assert_eq!(ids(&db, &(Text & format!("s LIKE '{}'", pattern.replace('_', "")))), [2]);
    assert_eq!(ids(&db, &Text.where_(serde_json::json!({"s_ilike": pattern}))), [2, 3]);
    let prepared = (Text & "s LIKE :wanted").prepare(&db).unwrap();
    assert_eq!(prepared.count(&db, &key! {wanted: &*pattern}).unwrap(), 1);
}

#[test]
fn a_pattern_with_many_wildcards_keeps_its_escapes_and_punctuation() {
    let db = declared("@manual Text\nid : int32\n---\ns = null : text");
    let texts = [Some(r"a.b(%)\É_"), Some(r"aXb(1)\Éx"), None];
    db.insert(Text, texts.into_iter().zip(1..).map(|(s, id)| key! {id: id, s: s})).unwrap();
    let db = queryable(db);
    for (test, expected) in [
        ("LIKE '%.%(%_'", &[1][..]),
        (r"LIKE '%b%\%%\\É_'", &[1]),
        (r"LIKE '%(%)\%!_' ESCAPE '!'", &[1]),
        (r"ILIKE 'A%B%\\é_'", &[1, 2]),
        ("NOT LIKE '%b%(_'", &[1, 2]),
    ] {
        assert_eq!(ids(&db, &(Text & format!("s {test}"))), expected, "{test}");
    }
}

#[test]
fn padding_and_replacing_have_limits() {
    let db = database();
    let length = |text: &str| only_value(&db, &One.proj(attrs![v = format!("length({text})")]));
    assert_eq!(length("lpad(s, 1048576, 'x')").unwrap(), "1048576");
    assert_eq!(length("rpad(s, 1048569 + n, 'x')").unwrap(), "1048576");
    assert_eq!(length("lpad(s, 2000000000, 'x')").unwrap_err().kind(), ErrorKind::Limit);
    let computed = length("rpad(s, n * 200000000, 'x')").unwrap_err();
    assert!(
        computed.message().contains("1400000000 is more than 1048576 characters"),
        "{computed}"
    );

    let grown = |times: usize| {
        (0..times).fold("left('aaaaaaaa', n)".to_owned(), |text, _| {
            format!("replace({text}, 'a', '{}')", "a".repeat(100))
        })
    };
    assert_eq!(length(&grown(3)).unwrap(), "7000000");
    let endless = length(&grown(6)).unwrap_err();
    assert!(endless.message().contains("characters added by one replace"), "{endless}");
}
