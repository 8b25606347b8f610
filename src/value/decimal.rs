//! Exact decimal numbers of up to 38 digits.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, ErrorKind};

/// An exact decimal number of up to 38 digits, made by parsing a string.
///
/// It keeps its digits after the point, so `==` tells `1.5` from `1.50`. A query does not.
///
/// ```
/// let price: relata::Decimal = "12.50".parse()?;
/// assert_eq!((price.to_string(), price.to_f64()), ("12.50".to_owned(), 12.5));
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// The number times ten to the power of `scale`.
    pub(crate) digits: i128,
    pub(crate) scale: u8,
}

impl Decimal {
    /// The most digits that any engine keeps.
    pub(crate) const MAX_PRECISION: u8 = 38;

    /// Reads `-12.50` or `1.25e3`. `None` if it is no number or needs too many digits.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = match text.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
            None => (text, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let unsigned = whole.strip_prefix(['-', '+']).unwrap_or(whole);
        if unsigned.is_empty() && fraction.is_empty() {
            return None;
        }
        let digits = unsigned.chars().chain(fraction.chars()).try_fold(0_i128, |sum, digit| {
            sum.checked_mul(10)?.checked_add(digit.to_digit(10)?.into())
        })?;
        let digits = if whole.starts_with('-') { -digits } else { digits };
        let scale = i32::try_from(fraction.len()).ok()?.checked_sub(exponent)?;
        match u8::try_from(scale) {
            Ok(scale) => Self::new(digits, scale),
            Err(_) if scale > 0 => None,
            Err(_) => Self::new(digits.checked_mul(10_i128.checked_pow(scale.unsigned_abs())?)?, 0),
        }
    }

    pub(crate) fn new(digits: i128, scale: u8) -> Option<Self> {
        let number = Self { digits, scale };
        (number.precision() <= Self::MAX_PRECISION).then_some(number)
    }

    /// The decimal that a person most likely wrote to get `float`. A whole number is taken exactly,
    /// and any other by its shortest spelling.
    pub(crate) fn from_float(float: f64) -> Option<Self> {
        if float.fract() == 0.0 {
            Self::new(float as i128, 0)
        } else {
            Self::parse(&format!("{float:e}"))
        }
    }

    /// The number of digits that are needed to write this number at its scale.
    pub(crate) fn precision(self) -> u8 {
        let digits = self.digits.unsigned_abs().checked_ilog10().map_or(1, |log| log + 1);
        (digits as u8).max(self.scale)
    }

    /// The digits at another scale, rounded down, and whether that is exact. `None` on overflow.
    pub(crate) fn floor_at(self, scale: u8) -> Option<(i128, bool)> {
        let factor = 10_i128.checked_pow(scale.abs_diff(self.scale).into())?;
        if scale >= self.scale {
            Some((self.digits.checked_mul(factor)?, true))
        } else {
            Some((self.digits.div_euclid(factor), self.digits % factor == 0))
        }
    }

    /// The nearest float.
    pub fn to_f64(self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scale = usize::from(self.scale);
        let digits = format!("{:0width$}", self.digits.unsigned_abs(), width = scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let sign = if self.digits < 0 { "-" } else { "" };
        let point = if scale > 0 { "." } else { "" };
        write!(f, "{sign}{whole}{point}{fraction}")
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).ok_or_else(|| {
            Error::new(ErrorKind::Value, format!("'{text}' is not a number of at most 38 digits"))
        })
    }
}
