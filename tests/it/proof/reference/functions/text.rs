//! Functions of text. Positions count code points, from 1.

use std::cell::RefCell;
use std::collections::HashMap;

use regex::Regex;

use super::Param::{Between, Of, OneOf, Pattern, Places};
use super::{Function, Gives, Param, function, or_null, present};
use crate::proof::reference::datum::Datum::{self, Bool, Int, Null, Text};
use crate::proof::reference::datum::Family;

const S: Param = Of(Family::Text);
const COUNT: Param = Between(-2, 4);
/// What has one spelling on every engine.
const SPELT: Param = OneOf(&[Family::Text, Family::Int, Family::Date]);
/// Each has one group, and means the same whether the first match or the longest is taken.
const PATTERN: Param = Pattern(&["([ab]+)", "^(.)$", "([A-Z])", "(\\pL)[_ ']", "a(b?)", "([^a]*)"]);

const TEXT: Gives = Gives::Of(Family::Text);
const INT: Gives = Gives::Of(Family::Int);
const BOOL: Gives = Gives::Of(Family::Bool);

pub const ALL: &[Function] = &[
    function(&["len", "char_length", "character_length"], &[S], INT, |args| {
        Int(chars(&args[0]).len() as i128)
    }),
    function(&["octet_length"], &[S], INT, |args| Int(args[0].text().len() as i128)),
    function(&["lower", "lcase"], &[S], TEXT, |args| Text(args[0].text().to_lowercase())),
    function(&["upper", "ucase"], &[S], TEXT, |args| Text(args[0].text().to_uppercase())),
    function(&["trim"], &[S], TEXT, |args| Text(args[0].text().trim_matches(' ').into())),
    function(&["trim"], &[S, S], TEXT, |args| {
        Text(args[0].text().trim_matches(&chars(&args[1])[..]).into())
    }),
    function(&["ltrim"], &[S, S], TEXT, |args| {
        Text(args[0].text().trim_start_matches(&chars(&args[1])[..]).into())
    }),
    function(&["rtrim"], &[S, S], TEXT, |args| {
        Text(args[0].text().trim_end_matches(&chars(&args[1])[..]).into())
    }),
    function(&["substring", "substr"], &[S, COUNT], TEXT, |args| from(&args[0], args[1].int())),
    function(&["substring", "substr"], &[S, COUNT, COUNT], TEXT, |args| {
        match from(&args[0], args[1].int()) {
            Null => Null,
            rest => left(&rest, args[2].int()),
        }
    }),
    function(&["left"], &[S, COUNT], TEXT, |args| left(&args[0], args[1].int())),
    function(&["right"], &[S, COUNT], TEXT, |args| right(&args[0], args[1].int())),
    function(&["lpad"], &[SPELT, COUNT, S], TEXT, |args| pad(args, |text, fill| fill + text)),
    function(&["rpad"], &[SPELT, COUNT, S], TEXT, |args| {
        pad(args, |text, fill| text.to_owned() + &fill)
    }),
    function(&["replace"], &[S, S, S], TEXT, |args| match args[1].text() {
        "" => args[0].clone(),
        old => Text(args[0].text().replace(old, args[2].text())),
    }),
    function(&["split_part"], &[S, S, COUNT], TEXT, split_part),
    function(
        &["strpos", "instr", "locate({1}, {0})", "position({1} IN {0})"],
        &[S, S],
        INT,
        |args| {
            let before = args[0].text().split_once(args[1].text()).map(|(before, _)| before);
            Int(before.map_or(0, |before| before.chars().count() as i128 + 1))
        },
    ),
    function(&["starts_with"], &[S, S], BOOL, |args| {
        Bool(args[0].text().starts_with(args[1].text()))
    }),
    function(&["ends_with"], &[S, S], BOOL, |args| Bool(args[0].text().ends_with(args[1].text()))),
    function(&["contains"], &[S, S], BOOL, |args| Bool(args[0].text().contains(args[1].text()))),
    function(&["concat", "({0} || {1} || {2})"], &[S, SPELT, SPELT], TEXT, |args| {
        Text(args.iter().map(spelt).collect())
    }),
    function(&["concat_ws"], &[S, SPELT, SPELT], TEXT, |args| {
        let pieces: Vec<String> = present(&args[1..]).map(|own| spelt(&own)).collect();
        or_null((!args[0].is_null()).then(|| pieces.join(args[0].text())), Text)
    })
    .seeing_nulls(),
    function(&["CAST({0} AS char)", "CAST({0} AS text)"], &[SPELT], TEXT, |args| {
        Text(spelt(&args[0]))
    }),
    function(&["regexp_like", "regexp_matches", "({0} REGEXP {1})"], &[S, PATTERN], BOOL, |args| {
        Bool(regex(args[1].text()).is_match(args[0].text()))
    }),
    function(&["regexp_full_match"], &[S, PATTERN], BOOL, |args| {
        Bool(regex(&format!("^(?:{})$", args[1].text())).is_match(args[0].text()))
    }),
    function(&["regexp_extract"], &[S, PATTERN, Places(0, 1)], TEXT, |args| {
        let groups = regex(args[1].text()).captures(args[0].text());
        let group = groups.and_then(|groups| groups.get(args[2].int() as usize));
        Text(group.map_or("", |group| group.as_str()).into())
    }),
];

fn chars(text: &Datum) -> Vec<char> {
    text.text().chars().collect()
}

fn spelt(value: &Datum) -> String {
    match value {
        Int(own) => own.to_string(),
        Datum::Date(own) => own.to_string(),
        other => other.text().to_owned(),
    }
}

fn left(text: &Datum, count: i128) -> Datum {
    or_null((count >= 0).then(|| text.text().chars().take(count as usize).collect()), Text)
}

fn right(text: &Datum, count: i128) -> Datum {
    let skipped = chars(text).len().saturating_sub(count as usize);
    or_null((count >= 0).then(|| text.text().chars().skip(skipped).collect()), Text)
}

fn from(text: &Datum, start: i128) -> Datum {
    match start {
        0 => Null,
        1.. => Text(text.text().chars().skip(start as usize - 1).collect()),
        _ => right(text, -start),
    }
}

fn pad(args: &[Datum], join: fn(&str, String) -> String) -> Datum {
    let (kept, fill) = (left(&Text(spelt(&args[0])), args[1].int()), args[2].text());
    if kept.is_null() || fill.is_empty() {
        return Null;
    }
    let missing = args[1].int() as usize - chars(&kept).len();
    Text(join(kept.text(), fill.chars().cycle().take(missing).collect()))
}

fn split_part(args: &[Datum]) -> Datum {
    let (separator, number) = (args[1].text(), args[2].int());
    if separator.is_empty() || number == 0 {
        return Null;
    }
    let mut parts: Vec<&str> = args[0].text().split(separator).collect();
    if number < 0 {
        parts.reverse();
    }
    Text(parts.get(number.unsigned_abs() as usize - 1).copied().unwrap_or("").into())
}

/// Compiling a pattern costs far more than matching it, so each is compiled once.
fn regex(pattern: &str) -> Regex {
    thread_local!(static COMPILED: RefCell<HashMap<String, Regex>> = RefCell::default());
    COMPILED.with_borrow_mut(|compiled| {
        compiled.entry(pattern.to_owned()).or_insert_with(|| Regex::new(pattern).unwrap()).clone()
    })
}
