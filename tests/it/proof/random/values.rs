//! Every type, with few enough values that they meet often, and awkward ones among them.

use serde_json::json;

use super::Dice;
use crate::proof::reference::datum::{Datum, Family, Type};
use crate::proof::reference::query::Piece;

pub const INT32: Type = Type::spelt(Family::Int, "int32");
pub const TEXT: Type = Type::spelt(Family::Text, "text");
pub const FLOAT64: Type = Type::spelt(Family::Float, "float64");
const ENUM: Type = Type::spelt(Family::Text, "enum('z', 'a', 'B', 'it''s')");

const SCALARS: [Type; 21] = [
    Type::spelt(Family::Int, "int8"),
    Type::spelt(Family::Int, "int16"),
    INT32,
    Type::spelt(Family::Int, "int64"),
    Type::spelt(Family::Int, "uint8"),
    Type::spelt(Family::Int, "uint16"),
    Type::spelt(Family::Int, "uint32"),
    Type::spelt(Family::Int, "uint64"),
    Type::spelt(Family::Float, "float32"),
    FLOAT64,
    Type::spelt(Family::Decimal, "decimal(6,2)"),
    Type::spelt(Family::Bool, "bool"),
    Type::spelt(Family::Text, "char(8)"),
    Type::spelt(Family::Text, "varchar(12)"),
    TEXT,
    ENUM,
    Type::spelt(Family::Date, "date"),
    Type::spelt(Family::Time, "time"),
    Type::spelt(Family::DateTime, "datetime"),
    Type::spelt(Family::Uuid, "uuid"),
    Type::spelt(Family::Bytes, "bytes"),
];

const TEXTS: [&str; 18] = [
    "a", "b", "B", "ab", "", "a ", "it's", "\"", "\\", "50%", "a_b", "--;", "é", "É", "a\nb", "😀",
    "\u{ff5e}", "NULL",
];

const FLOATS: [f64; 13] = [
    1.0,
    0.0,
    -0.0,
    f64::NAN,
    1.5,
    2.0,
    -0.25,
    f64::INFINITY,
    f64::NEG_INFINITY,
    0.1,
    -f64::NAN,
    3.0,
    9_223_372_036_854_775_808.0,
];

impl Dice {
    pub fn key_type(&self) -> Type {
        *if self.percent(40) { self.pick(&[INT32, TEXT]) } else { self.pick(&SCALARS) }
    }

    pub fn any_type(&self) -> Type {
        match self.below(12) {
            0 => Type::spelt(Family::Json, "json"),
            1 => Type::spelt(Family::List, self.word(&["int32[]", "float64[]", "text[]"])),
            2..=5 => *self.pick(&[INT32, TEXT, FLOAT64]),
            _ => *self.pick(&SCALARS),
        }
    }

    /// One of the first choices more often than one of the last.
    fn favouring<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len()).min(self.below(choices.len() * 2))].clone()
    }

    /// A value that an attribute of this type can hold; never NULL.
    pub fn value(&self, ty: Type) -> Datum {
        match ty.family {
            Family::Bool => Datum::Bool(self.percent(50)),
            Family::Int => Datum::Int(self.integer(ty.spelling.unwrap_or("int64"))),
            Family::Float => Datum::Float(self.favouring(&FLOATS)).beside(ty),
            Family::Decimal => Datum::Cents(self.favouring(&[100, 0, 150, 200, -25, 10, 999_999])),
            Family::Text if ty == ENUM => {
                Datum::Text(self.favouring(&["z", "a", "B", "it's"]).into())
            }
            Family::Text => Datum::Text(self.favouring(&TEXTS).into()),
            Family::Bytes => {
                Datum::Bytes(self.favouring(&[&b"a"[..], b"", b"\0", b"\xff'\\"]).into())
            }
            Family::Date => Datum::Date(self.parsed(&[
                "2024-02-29",
                "1969-12-31",
                "2024-03-01",
                "9999-12-31",
                "0001-01-01",
            ])),
            Family::Time => {
                Datum::Time(self.parsed(&["08:30:00", "00:00:00", "23:59:59.999999", "08:30:00.5"]))
            }
            Family::DateTime => Datum::DateTime(self.parsed(&[
                "2024-02-29T00:00:00",
                "2024-02-29T08:30:00.000001",
                "1969-12-31T23:59:59.5",
                "9999-12-31T23:59:59.999999",
            ])),
            Family::Uuid => Datum::Uuid(self.favouring(&[1, 0, u128::MAX, 1 << 127, 255 << 64])),
            Family::Json => Datum::Json(self.document()),
            Family::List => Datum::List(self.several(|| self.element(ty))),
        }
    }

    fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(&self, texts: &[&str]) -> T {
        self.favouring(texts).parse().unwrap()
    }

    fn integer(&self, spelling: &str) -> i128 {
        let bits: u32 = spelling.trim_start_matches(char::is_alphabetic).parse().unwrap();
        let least = if spelling.starts_with('u') { 0 } else { -(1 << (bits - 1)) };
        match self.below(25) {
            0 => least,
            1 => least + (1 << bits) - 1,
            _ => self.favouring(&[1, 2, 3, 0, 4, -1, 7]).max(least),
        }
    }

    fn element(&self, list: Type) -> Datum {
        let is_its = |ty: &Type| list.spelling.unwrap().starts_with(ty.spelling.unwrap());
        let ty = [INT32, FLOAT64, TEXT].into_iter().find(is_its).unwrap();
        if self.percent(15) { Datum::Null } else { self.value(ty) }
    }

    fn document(&self) -> serde_json::Value {
        let members =
            [json!(1), json!("a"), json!("1"), json!(2.5), json!(true), json!(null), json!("B")];
        let member = || self.favouring(&members);
        match self.below(8) {
            0 => json!([member(), "it's"]),
            1 => json!({}),
            2 => json!({"a": {"a": member()}}),
            _ => json!({"a": member(), "b c": member()}),
        }
    }

    /// A pattern that `text` has a fair chance to match.
    pub fn pattern_near(&self, text: &Datum) -> Vec<Piece> {
        let Datum::Text(text) = text else {
            return vec![Piece::AnyRun];
        };
        let mut pieces = Vec::new();
        for char in text.chars().take(5) {
            match self.below(8) {
                0 => pieces.push(Piece::AnyOne),
                1 => pieces.push(Piece::AnyRun),
                2 => pieces.extend(char.to_uppercase().map(Piece::Char)),
                _ => pieces.push(Piece::Char(char)),
            }
        }
        pieces.extend(self.percent(30).then_some(Piece::AnyRun));
        pieces
    }
}
