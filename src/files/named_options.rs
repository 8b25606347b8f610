//! Sets the options of an import by their names, for the languages that have named arguments.

use std::ops::RangeInclusive;

use super::ImportOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::value::Value;

type Switch = fn(ImportOptions) -> ImportOptions;

const SWITCHES: [(&str, Switch); 8] = [
    ("skip_duplicates", ImportOptions::skip_duplicates),
    ("replace", ImportOptions::replace),
    ("ignore_unknown", ImportOptions::ignore_unknown),
    ("wide", ImportOptions::wide),
    ("paths_only", ImportOptions::paths_only),
    ("no_header", ImportOptions::no_header),
    ("round_times", ImportOptions::round_times),
    ("no_formula_guard", ImportOptions::no_formula_guard),
];
const OTHERS: [&str; 14] = [
    "run",
    "format",
    "encoding",
    "separator",
    "sheet",
    "header_line",
    "skip_lines",
    "skip_last",
    "decimal_mark",
    "date_order",
    "first_year",
    "missing",
    "rename",
    "set",
];

impl ImportOptions {
    /// Sets the option whose method is called `name`.
    ///
    /// A switch takes a boolean, lines take a number or text like `2,5-7`, and `rename` and `set`
    /// take a list in which names and values take turns. Any other list repeats the option.
    ///
    /// # Errors
    ///
    /// If there is no such option, or it cannot take this value.
    #[doc(hidden)]
    pub fn with(self, name: &str, value: &Value) -> Result<Self> {
        let spelt = |value: &Value| match value {
            Value::Float(number) => number.to_string(),
            other => other.plain().to_string(),
        };
        let refused = |wanted: &str| {
            value
                .refused(format_args!("is not {wanted}"))
                .context(format_args!("option '{name}'"))
                .about(name)
        };
        if let Some((_, turn_on)) = SWITCHES.iter().find(|(own, _)| *own == name) {
            return Ok(if value.as_bool().ok_or_else(|| refused("true or false"))? {
                turn_on(self)
            } else {
                self
            });
        }
        let text = spelt(value);
        Ok(match (name, value) {
            ("rename" | "set", Value::List(items)) if items.len() % 2 == 0 => {
                let add = if name == "set" { Self::set } else { Self::rename };
                items.chunks(2).fold(self, |all, pair| add(all, spelt(&pair[0]), spelt(&pair[1])))
            }
            ("rename" | "set", _) => return Err(refused("pairs of names and values")),
            ("missing" | "skip_lines", Value::List(items)) => {
                items.iter().try_fold(self, |all, it| all.with(name, it))?
            }
            ("run", _) => self.run(text),
            ("format", _) => self.format(text.parse()?),
            ("encoding", _) => self.encoding(text),
            ("separator", _) => self.separator(match &*text {
                "tab" | r"\t" => '\t',
                "space" => ' ',
                _ => text.parse().map_err(|_| refused("one character, 'tab' or 'space'"))?,
            }),
            ("sheet", _) => self.sheet(text),
            ("header_line", _) if text.trim_end().ends_with('-') => {
                return Err(refused("a line, or a range that ends"));
            }
            ("header_line", _) => self.header_lines(lines(&text)?),
            ("skip_lines", _) => {
                text.split(',').try_fold(self, |all, it| lines(it).map(|it| all.skip_lines(it)))?
            }
            ("skip_last", _) => {
                self.skip_last(text.parse().map_err(|_| refused("a number of rows"))?)
            }
            ("decimal_mark", _) => self.decimal_mark(text.parse()?),
            ("date_order", _) => self.date_order(text.parse()?),
            ("first_year", _) => self.first_year(text.parse().map_err(|_| refused("a year"))?),
            ("missing", _) => self.missing(text),
            _ => {
                return Err(Error::unknown(
                    "option",
                    name,
                    SWITCHES.iter().map(|it| it.0).chain(OTHERS),
                ));
            }
        })
    }
}

/// Reads `3`, `3-5`, or `3-` for all lines from the third.
fn lines(text: &str) -> Result<RangeInclusive<u64>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), if last.is_empty() { Ok(u64::MAX) } else { last.trim().parse() }) {
        (Ok(first @ 1..), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err(Error::new(
            ErrorKind::Value,
            format!("'{text}' is no line from 1, nor a range like 1-3"),
        )),
    }
}
