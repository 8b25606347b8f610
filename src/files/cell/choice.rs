//! Settles a convention, the decimal mark or the order of a date, that holds for a whole column but
//! that only some of its values reveal.

use crate::error::{Advice, Argument, Error, ErrorKind, Result};
use crate::files::{DateOrder, DecimalMark};
use crate::value::Value;

pub(in crate::files) trait Convention: Copy + PartialEq {
    const BOTH: [Self; 2];
    /// The words with which an error says that a value has two readings.
    const DOUBT: &str;
    /// The import option that settles the convention. `ARGUMENT` spells its values.
    const OPTION: &str;
    const ARGUMENT: fn(Self) -> Argument<'static>;

    /// The words with which an error describes a value in this convention.
    fn feature(self) -> &'static str;
}

impl Convention for DecimalMark {
    const BOTH: [Self; 2] = [Self::Point, Self::Comma];
    const DOUBT: &str = "could have a decimal mark or a thousands separator";
    const OPTION: &str = "decimal_mark";
    const ARGUMENT: fn(Self) -> Argument<'static> = Self::argument;

    fn feature(self) -> &'static str {
        match self {
            Self::Point => "a decimal point",
            Self::Comma => "a decimal comma",
        }
    }
}

impl Convention for DateOrder {
    const BOTH: [Self; 2] = [Self::DayFirst, Self::MonthFirst];
    const DOUBT: &str = "could have the day or the month first";
    const OPTION: &str = "date_order";
    const ARGUMENT: fn(Self) -> Argument<'static> = Self::argument;

    fn feature(self) -> &'static str {
        match self {
            Self::DayFirst => "the day first",
            Self::MonthFirst => "the month first",
        }
    }
}

/// What is known of one column's convention.
pub(super) struct Choice<C> {
    /// The convention, once it is known, and the line that revealed it unless an option gave it.
    settled: Option<(C, Option<u64>)>,
    /// The usual convention, if it was assumed for lack of evidence, with the line and text of the
    /// first value that was read by it.
    presumed: Option<(C, u64, String)>,
    /// The line and text of the first value that had to be left unread.
    doubt: Option<(u64, String)>,
}

impl<C: Convention> Choice<C> {
    pub(super) fn new(given: Option<C>) -> Self {
        Self { settled: given.map(|given| (given, None)), presumed: None, doubt: None }
    }

    pub(super) fn settled(&self) -> Option<C> {
        self.settled.map(|(convention, _)| convention)
    }

    /// Whether some value was presumed or left unread.
    pub(super) fn is_open(&self) -> bool {
        self.presumed.is_some() || self.doubt.is_some()
    }

    /// Chooses the convention for `text`. `only` is set if the text is valid under just one, and
    /// `usual` is the one to assume otherwise. Returns `None` if the value must wait for more
    /// evidence.
    pub(super) fn pick(
        &mut self,
        text: &str,
        line: u64,
        only: Option<C>,
        usual: Option<C>,
    ) -> Result<Option<C>> {
        match (self.settled, only) {
            (Some((settled, shown)), Some(only)) if only != settled => {
                let (own, other) = (only.feature(), settled.feature());
                Err(Value::from(text).refused(match shown {
                    Some(line) => format!("has {own}, but line {line} has {other}"),
                    None => format!("has {own}, but the file is read with {other}"),
                }))
            }
            (Some((settled, _)), _) => Ok(Some(settled)),
            (None, Some(only)) => {
                self.settled = Some((only, Some(line)));
                Ok(Some(only))
            }
            (None, None) => {
                if let Some(usual) = usual {
                    self.presumed.get_or_insert_with(|| (usual, line, text.to_owned()));
                } else {
                    self.doubt.get_or_insert_with(|| (line, text.to_owned()));
                }
                Ok(usual)
            }
        }
    }

    /// Adopts the convention that the other columns agree on, if this column has revealed none.
    ///
    /// If that contradicts the convention that was assumed, the column stays in doubt, unless
    /// `overrule` is set.
    pub(super) fn adopt(&mut self, elsewhere: C, overrule: bool) {
        match self.presumed.clone() {
            _ if self.settled.is_some() || !self.is_open() => {}
            Some((presumed, line, text)) if presumed != elsewhere && !overrule => {
                self.doubt.get_or_insert((line, text));
            }
            _ => self.settled = Some((elsewhere, None)),
        }
    }

    /// Called once the whole column has been seen. Returns whether it must be read again with what
    /// is now known. An error comes with its line.
    pub(super) fn conclude(&mut self) -> Result<bool, (u64, Error)> {
        let (doubt, presumed) = (self.doubt.take(), self.presumed.take());
        match (self.settled(), doubt) {
            (Some(settled), doubt) => {
                Ok(doubt.is_some() || presumed.is_some_and(|(presumed, ..)| presumed != settled))
            }
            (None, None) => Ok(false),
            (None, Some((line, text))) => {
                let error = Value::Text(text)
                    .refused(format_args!("{}, and no other value tells", C::DOUBT));
                let hint = Advice::new(|caller| {
                    let [one, other] =
                        C::BOTH.map(|it| caller.option(C::OPTION, &[C::ARGUMENT(it)]));
                    format!("say which with {one} or {other}")
                });
                Err((line, error.with_kind(ErrorKind::Ambiguous).with_hint(hint)))
            }
        }
    }
}
