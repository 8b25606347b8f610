//! Values on their way in and out: checked, converted, deserialized and printed.

mod fitting;
mod rows;

use relata::{Database, Decimal, Key, Value, key};

/// A table `T` with the key `id`, and `attributes` after it.
fn table(attributes: &str) -> Database {
    let db = crate::support::empty_database();
    db.declare(&format!("@manual T\nid : int32\n---\n{attributes}")).unwrap();
    db
}

#[test]
fn keys_are_equal_in_any_order() {
    let key = key! {a: 1, r#type: "it's", "odd name": None::<i8>}.with("a", [1.5, 2.0]);
    assert_eq!(key.to_string(), "{a: [1.5, 2.0], type: 'it''s', odd name: NULL}");
    assert_eq!(key.get("type"), Some(&Value::from("it's")));
    assert_eq!(key! {a: 1, b: 2}, [("b", 0), ("a", 1), ("b", 2)].into_iter().collect());
    assert_ne!(key! {a: 1}, key! {a: 1, b: 2});
}

#[test]
fn keys_pass_through_json() {
    let key = key! {n: 1, x: 0.5, s: "a", list: [true], none: Value::Null};
    let json = serde_json::to_string(&key).unwrap();
    assert_eq!(json, r#"{"n":1,"x":0.5,"s":"a","list":[true],"none":null}"#);
    assert_eq!(serde_json::from_str::<Key>(&json).unwrap(), key);
}

#[test]
fn decimals_are_read_exactly_or_not_at_all() {
    let read = |text: &str| text.parse::<Decimal>().ok().map(|number| number.to_string());
    for (text, expected) in
        [("-12.50", "-12.50"), ("1.25e3", "1250"), ("+.5", "0.5"), ("1e-2", "0.01")]
    {
        assert_eq!(read(text).as_deref(), Some(expected));
    }
    for text in ["", ".", "-", "1.-5", "--1", "1e", "1e38", "1e-39", "1e-2147483648", "1 0"] {
        assert_eq!(read(text), None, "{text}");
    }
}
