//! The grammar of the text that a cast reads. `docs/sql-strings.md` states it in words.
//!
//! Each engine reads more than this, and no two read the same, so text is matched against these
//! patterns first. They use only syntax that RE2, PostgreSQL and Java understand alike.

use crate::value::Type;

/// One character of the white space that may surround a value.
pub(crate) const SPACE: &str = r"[ \t\n\r]";

/// The abbreviations that name one time zone only, each with that zone.
pub(crate) const ZONE_ABBREVIATIONS: [(&str, &str); 8] = [
    ("CET", "Europe/Brussels"),
    ("EET", "Europe/Athens"),
    ("EST", "Etc/GMT+5"),
    ("HST", "Etc/GMT+10"),
    ("JST", "Asia/Tokyo"),
    ("MST", "Etc/GMT+7"),
    ("PST", "America/Los_Angeles"),
    ("WET", "Europe/Lisbon"),
];

const DIGITS: &str = "[0-9]+(?:_[0-9]+)*";
const YEAR: &str = "(?:[1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])";
const HOUR: &str = "(?:[01]?[0-9]|2[0-3])";
const SIXTIETH: &str = "[0-5]?[0-9]";

/// How values of one type may be written. Both patterns match a whole text.
pub(crate) struct Spelling {
    /// The usual forms, which every engine reads correctly as they are.
    pub(crate) plain: String,
    /// All the forms. Those that are not plain must be taken apart for the engine.
    pub(crate) any: String,
}

impl Spelling {
    /// `None` for a type that has no grammar of this kind, such as JSON.
    pub(crate) fn of(ty: &Type) -> Option<Self> {
        let fraction = format!("(?:{DIGITS}(?:[.](?:{DIGITS})?)?|[.]{DIGITS})(?:e[+-]?{DIGITS})?");
        let plain_fraction = "-?[0-9]+(?:[.][0-9]+)?";
        let plain_clock = "(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:[.][0-9]{1,6})?";
        let (plain, any) = match ty {
            _ if ty.is_integer() => ("-?[0-9]+".into(), format!("[+-]?{DIGITS}")),
            Type::Decimal(..) => (plain_fraction.into(), format!("[+-]?{fraction}")),
            _ if ty.is_float() => {
                (plain_fraction.into(), format!("[+-]?(?:{fraction}|inf|infinity|nan)"))
            }
            Type::Bool => ("true|false".into(), "t|true|y|yes|1|f|false|n|no|0".into()),
            Type::Uuid => (
                "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}".into(),
                r"(?:-*[0-9a-f]){32}|\x7B(?:-*[0-9a-f]){32}\x7D".into(),
            ),
            Type::Date | Type::DateTime => {
                let offset = "Z|[+-](?:0[0-9]|1[0-4])(?::[0-5][0-9])?";
                let plain =
                    format!("{YEAR}-[0-9]{{2}}-[0-9]{{2}}(?:[T ]{plain_clock}(?:{offset})?)?");
                (plain, instant())
            }
            Type::Time => {
                (plain_clock.into(), format!("{}|{}(?:{})?", instant(), clock(), offset()))
            }
            _ => return None,
        };
        Some(Self {
            plain: format!("^(?:{plain})$"),
            any: format!("(?i)^{SPACE}*(?:{any}){SPACE}*$"),
        })
    }

    /// Whether `text` spells a value of type `ty` in one of the forms that are not plain.
    pub(super) fn is_unusual(text: &str, ty: &Type) -> bool {
        let matches = |pattern: &str| regex::Regex::new(pattern).is_ok_and(|it| it.is_match(text));
        Self::of(ty).is_some_and(|spelling| matches(&spelling.any) && !matches(&spelling.plain))
    }
}

/// A date, perhaps followed by a time of day, perhaps followed by an offset or a zone.
fn instant() -> String {
    let date = ["-", "/", " ", r"\\"].map(|mark| format!("{mark}[0-9]{{1,2}}{mark}[0-9]{{1,2}}"));
    let abbreviations = ZONE_ABBREVIATIONS.map(|(abbreviation, _)| abbreviation).join("|");
    let zone = format!("{SPACE}+(?:{abbreviations}|Etc/GMT[+-][0-9]+|[a-z]+/[a-z/_-]+)");
    format!("{YEAR}(?:{})(?:(?:T|{SPACE}+){}(?:{}|{zone})?)?", date.join("|"), clock(), offset())
}

/// A time of day. The end of a day may be written 24:00.
fn clock() -> String {
    format!("(?:{HOUR}:{SIXTIETH}(?::{SIXTIETH}(?:[.,][0-9]*)?)?|24:00(?::00(?:[.,]0*)?)?)")
}

/// A mark for UTC, or the distance from it.
fn offset() -> String {
    let distance = format!("{HOUR}(?::[0-5][0-9]){{0,2}}|(?:[01][0-9]|2[0-3])[0-5][0-9]");
    format!("{SPACE}*(?:Z|UTC|GMT|(?:UTC|GMT)?[+-](?:{distance})(?: UTC)?)")
}
