//! The binary form of `NUMERIC`: a count, a weight, a sign, a scale, and digits in base 10,000.

use crate::value::Decimal;

const BASE: u128 = 10_000;
const NEGATIVE: u16 = 0x4000;
const INFINITE: u16 = 0xd000;
const NEGATIVE_INFINITE: u16 = 0xf000;

/// A number that the server sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Numeric {
    Exact(Decimal),
    /// The nearest float to a number that is too long for a decimal, or is not finite.
    Nearest(f64),
}

impl Numeric {
    pub(super) fn read(bytes: &[u8]) -> Option<Self> {
        let mut words = bytes.as_chunks().0.iter().map(|word| u16::from_be_bytes(*word)).skip(1);
        let (weight, sign, scale) = (words.next()? as i16, words.next()?, words.next()?);
        let signum = match sign {
            0 => 1,
            NEGATIVE => -1,
            INFINITE => return Some(Self::Nearest(f64::INFINITY)),
            NEGATIVE_INFINITE => return Some(Self::Nearest(f64::NEG_INFINITY)),
            _ => return Some(Self::Nearest(f64::NAN)),
        };
        if let Some(digits) = scaled(words.clone(), weight.into(), scale.into())
            && let Ok(scale) = u8::try_from(scale)
            && let Some(exact) = Decimal::new(digits * i128::from(signum), scale)
        {
            return Some(Self::Exact(exact));
        }
        let digits: String = words.map(|group| format!("{group:04}")).collect();
        let size: f64 = format!("0.{digits}0e{}", 4 * (i32::from(weight) + 1)).parse().ok()?;
        Some(Self::Nearest(size * f64::from(signum)))
    }

    pub(super) fn scale(self) -> u8 {
        match self {
            Self::Exact(number) => number.scale,
            Self::Nearest(_) => 0,
        }
    }

    /// The number's digits at `scale`, which is at least its own, or `None` if no decimal holds
    /// them.
    pub(super) fn at_scale(self, scale: u8) -> Option<i128> {
        let Self::Exact(number) = self else { return None };
        let digits = number.digits.checked_mul(10_i128.checked_pow((scale - number.scale).into())?);
        Decimal::new(digits?, scale).map(|number| number.digits)
    }

    pub(super) fn nearest_float(self) -> f64 {
        match self {
            Self::Exact(number) => number.to_string().parse().unwrap_or(f64::NAN),
            Self::Nearest(float) => float,
        }
    }
}

/// The number that `groups` and `weight` describe, times ten to the `scale`, which makes it whole.
fn scaled(groups: impl Iterator<Item = u16>, weight: i32, scale: i32) -> Option<i128> {
    groups.zip(0..).try_fold(0_i128, |sum, (group, index)| {
        let exponent: i32 = 4 * (weight - index) + scale;
        let power = 10_i128.checked_pow(exponent.unsigned_abs())?;
        let group = i128::from(group);
        sum.checked_add(if exponent < 0 { group / power } else { group.checked_mul(power)? })
    })
}

/// Appends the binary form of the decimal that has these digits and this scale.
pub(super) fn write(digits: i128, scale: u8, out: &mut Vec<u8>) {
    // The groups are aligned at the point, so the lowest may be only partly filled.
    let places = u32::from(scale);
    let partial = 10_u128.pow(places % 4);
    let (mut rest, mut groups) = (digits.unsigned_abs(), smallvec::SmallVec::<[u16; 12]>::new());
    if partial > 1 {
        groups.push((rest % partial * (BASE / partial)) as u16);
        rest /= partial;
    }
    while rest > 0 {
        groups.push((rest % BASE) as u16);
        rest /= BASE;
    }
    let weight = groups.len() as i16 - places.div_ceil(4) as i16 - 1;
    let sign = if digits < 0 { NEGATIVE } else { 0 };
    let header = [groups.len() as u16, weight as u16, sign, scale.into()];
    out.extend(header.into_iter().chain(groups.into_iter().rev()).flat_map(u16::to_be_bytes));
}
