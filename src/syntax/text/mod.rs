//! Parses and prints the text language, which is DataJoint's Python query syntax with `where`
//! added.

mod print;
mod read;
mod words;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

pub use self::read::Fragment;
use crate::error::{Error, Result};
use crate::expr::{Cond, Expr};

/// Options for [`Expr::parse_with`] and [`Cond::parse_with`].
///
/// ```
/// # use relata::prelude::*;
/// let (text, options) = ("Bird & raw_sql('true')", ParseOptions::new().forbid_raw_sql());
/// assert!(Expr::parse(text).is_ok());
/// assert_eq!(Expr::parse_with(text, &options).unwrap_err().kind(), relata::ErrorKind::RawSql);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ParseOptions {
    forbids_raw_sql: bool,
}

impl ParseOptions {
    /// The options of [`Expr::parse`], which accepts the whole language.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses `raw_sql`, so that text from a stranger can read only the tables that it names.
    pub fn forbid_raw_sql(self) -> Self {
        Self { forbids_raw_sql: true }
    }
}

impl Expr {
    /// Reads a query in the text language, which is also what `Display` prints.
    ///
    /// Names are not checked until the query meets a schema.
    ///
    /// ```
    /// use relata::prelude::*;
    /// tables!(StepLength, Side);
    ///
    /// let query = Expr::parse("StepLength.where(Side == 'L')")?;
    /// assert_eq!(query, StepLength.where_(Side.eq("L")));
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `text` is not a query or is past a limit. The message underlines the fault.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new())
    }

    /// [`parse`](Self::parse), with options.
    ///
    /// # Errors
    ///
    /// As for `parse`, and if `text` holds what `options` forbid.
    pub fn parse_with(text: &str, options: &ParseOptions) -> Result<Self> {
        read::query(text, options)
    }
}

impl Cond {
    /// Reads a condition in the text language: whatever may follow `&` or stand in `.where(...)`.
    ///
    /// ```
    /// # use relata::prelude::*;
    /// let cond = Cond::parse("(col('mass') > 15) | col('mass').is_null()")?;
    /// assert_eq!(cond, col("mass").gt(15) | col("mass").is_null());
    /// # Ok::<(), relata::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `text` is not a condition or is past a limit. The message underlines the fault.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &ParseOptions::new())
    }

    /// [`parse`](Self::parse), with options.
    ///
    /// # Errors
    ///
    /// As for `parse`, and if `text` holds what `options` forbid.
    pub fn parse_with(text: &str, options: &ParseOptions) -> Result<Self> {
        read::condition(text, options)
    }
}

macro_rules! as_text {
    ($($subject:ty: $print:path),*) => {$(
        /// The text language. A part that is used twice, or lies very deep, is named first.
        impl fmt::Display for $subject {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&$print(self))
            }
        }

        impl fmt::Debug for $subject {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $subject {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                Self::parse(text)
            }
        }

        /// As a string in the text language.
        impl Serialize for $subject {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(&$print(self))
            }
        }

        /// From a string in the text language, `raw_sql` included. For text from a stranger,
        /// take a `String` and use [`ParseOptions::forbid_raw_sql`].
        impl<'de> Deserialize<'de> for $subject {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
            }
        }
    )*};
}

as_text!(Expr: print::query, Cond: print::condition);
