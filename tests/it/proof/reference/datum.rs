//! Values, their types and their order.

use std::cmp::Ordering;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};

#[derive(Clone, Debug)]
pub enum Datum {
    Null,
    Bool(bool),
    Int(i128),
    Float(f64),
    /// A float that an engine may round differently. It equals every float that is close to it.
    Near(f64),
    /// A decimal of up to two places, in hundredths.
    Cents(i128),
    Text(String),
    Bytes(Vec<u8>),
    Date(NaiveDate),
    Time(NaiveTime),
    DateTime(NaiveDateTime),
    Uuid(u128),
    Json(serde_json::Value),
    List(Vec<Datum>),
}

pub type Row = Vec<Datum>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Bool,
    Int,
    Float,
    Decimal,
    Text,
    Bytes,
    Date,
    Time,
    DateTime,
    Uuid,
    Json,
    List,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub family: Family,
    /// As in the schema language; `None` where the rules fix only the family.
    pub spelling: Option<&'static str>,
}

impl Type {
    pub const fn spelt(family: Family, spelling: &'static str) -> Self {
        Self { family, spelling: Some(spelling) }
    }

    pub const fn some(family: Family) -> Self {
        Self { family, spelling: None }
    }

    pub fn is(self, spelling: &str) -> bool {
        self.spelling == Some(spelling)
    }

    pub fn is_number(self) -> bool {
        matches!(self.family, Family::Int | Family::Float | Family::Decimal)
    }

    pub fn is_instant(self) -> bool {
        matches!(self.family, Family::Date | Family::DateTime)
    }

    pub fn is_scalar(self) -> bool {
        !matches!(self.family, Family::Json | Family::List)
    }

    pub fn compares_with(self, other: Self) -> bool {
        self.family == other.family
            || (self.is_number() && other.is_number())
            || (self.is_instant() && other.is_instant())
    }
}

impl Datum {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }

    /// `None` for NULL, which suits every type.
    pub fn own_type(&self) -> Option<Type> {
        Some(Type::some(match self {
            Self::Null => return None,
            Self::Bool(_) => Family::Bool,
            Self::Int(_) => Family::Int,
            Self::Float(_) | Self::Near(_) => Family::Float,
            Self::Cents(_) => Family::Decimal,
            Self::Text(_) => Family::Text,
            Self::Bytes(_) => Family::Bytes,
            Self::Date(_) => Family::Date,
            Self::Time(_) => Family::Time,
            Self::DateTime(_) => Family::DateTime,
            Self::Uuid(_) => Family::Uuid,
            Self::Json(_) => Family::Json,
            Self::List(_) => Family::List,
        }))
    }

    pub fn as_float(&self) -> Option<f64> {
        match *self {
            Self::Int(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            Self::Cents(cents) => format!("{cents}e-2").parse().ok(),
            _ => None,
        }
    }

    pub fn as_cents(&self) -> Option<i128> {
        match *self {
            Self::Int(number) => Some(number * 100),
            Self::Cents(cents) => Some(cents),
            _ => None,
        }
    }

    /// A literal as it is compared with an attribute: rounded to the width of a float.
    pub fn beside(&self, attribute: Type) -> Self {
        match self.as_float() {
            Some(number) if attribute.is("float32") => Self::Float(f64::from(number as f32)),
            Some(number) if attribute.family == Family::Float => Self::Float(number),
            _ => self.clone(),
        }
    }

    /// Equality under which NULL equals NULL.
    pub fn same(&self, other: &Self) -> bool {
        self.rank(other).is_eq()
    }

    /// `None` if either is NULL.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        (!self.is_null() && !other.is_null()).then(|| self.rank(other))
    }

    /// The total order: NULL first, NaN last.
    pub fn rank(&self, other: &Self) -> Ordering {
        use Datum::*;
        match (self, other) {
            (Null, _) | (_, Null) => other.is_null().cmp(&self.is_null()),
            (Bool(a), Bool(b)) => a.cmp(b),
            (Float(a), Near(b)) | (Near(b), Float(a)) if are_close(*a, *b) => Ordering::Equal,
            (Float(a) | Near(a), Float(b) | Near(b)) => rank_floats(*a, *b),
            (Float(float), Int(_) | Cents(_)) => rank_exact(other, *float).reverse(),
            (Int(_) | Cents(_), Float(float)) => rank_exact(self, *float),
            (Int(_) | Cents(_), Int(_) | Cents(_)) => self.as_cents().cmp(&other.as_cents()),
            (Text(a), Text(b)) => a.cmp(b),
            (Bytes(a), Bytes(b)) => a.cmp(b),
            (Date(a), Date(b)) => a.cmp(b),
            (Time(a), Time(b)) => a.cmp(b),
            (DateTime(a), DateTime(b)) => a.cmp(b),
            (Date(a), DateTime(b)) => a.and_time(NaiveTime::MIN).cmp(b),
            (DateTime(a), Date(b)) => a.cmp(&b.and_time(NaiveTime::MIN)),
            (Uuid(a), Uuid(b)) => a.cmp(b),
            (Json(a), Json(b)) => a.to_string().cmp(&b.to_string()),
            (List(a), List(b)) => rank_rows(a, b),
            _ => panic!("{self:?} and {other:?} have no order"),
        }
    }
}

pub fn rank_rows(a: &[Datum], b: &[Datum]) -> Ordering {
    let difference = a.iter().zip(b).map(|(a, b)| a.rank(b)).find(|order| order.is_ne());
    difference.unwrap_or(a.len().cmp(&b.len()))
}

pub fn same_row(a: &[Datum], b: &[Datum]) -> bool {
    rank_rows(a, b).is_eq()
}

/// Sorted, each once.
pub fn distinct(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by(|a, b| rank_rows(a, b));
    rows.dedup_by(|a, b| same_row(a, b));
    rows
}

pub fn pick(row: &[Datum], positions: &[usize]) -> Row {
    positions.iter().map(|&at| row[at].clone()).collect()
}

fn are_close(a: f64, b: f64) -> bool {
    b.is_finite() && (a - b).abs() <= 1e-9 + 1e-13 * b.abs()
}

fn rank_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or(a.is_nan().cmp(&b.is_nan()))
}

/// A whole number is compared exactly, and a fraction as the float nearest to it.
fn rank_exact(exact: &Datum, float: f64) -> Ordering {
    let (cents, nearest) = (exact.as_cents().unwrap(), exact.as_float().unwrap());
    let whole =
        || if cents % 100 == 0 { (cents / 100).cmp(&(float as i128)) } else { Ordering::Equal };
    rank_floats(nearest, float).then_with(whole)
}
