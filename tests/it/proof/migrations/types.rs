//! The types of the model, their values, and which values stay the same under another type.

use chrono::NaiveTime;
use relata::Value;

use super::Objection::{self, Open, Refused};
use crate::proof::random::Dice;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int(u32),
    Unsigned(u32),
    Float(u32),
    Decimal(usize, usize),
    Bool,
    Char(usize),
    Varchar(usize),
    Text,
    Enum(Vec<&'static str>),
    Date,
    Time,
    DateTime,
    Uuid,
    Json,
    Bytes,
    List(Box<Type>),
}

const PLAIN: [&str; 6] = ["0", "1", "2", "7", "12", "100"];
#[rustfmt::skip]
const NUMBERS: [&str; 18] = [
    "0", "1", "-1", "127", "-128", "255", "-32768", "16777217", "-2147483648", "9007199254740993",
    "-9223372036854775808", "18446744073709551615", "0.1", "1.5", "-0.25", "999.99", "0.000001",
    "99999999999999999999999999999999999999",
];
pub const WORDS: [&str; 12] =
    ["", "a", "A", "a ", "007", "1.5", "it's", "\"[\\,", "żółć😀", "NULL", "{x}", "two\nlines"];
const DAYS: [&str; 4] = ["2024-02-29", "1969-12-31", "0001-01-01", "9999-12-31"];
const TIMES: [&str; 3] = ["00:00:00", "23:59:59.999999", "12:30:00.5"];
const UUIDS: [u128; 4] = [0, 1, 0xabcdef << 100, u128::MAX];
/// Each with its spelling in JSON.
pub const BYTES: [(&[u8], &str); 4] =
    [(b"", ""), (b"\0", "AA=="), (b"\xff'\\", "/ydc"), (b"1", "MQ==")];
const DOCUMENTS: [&str; 4] = ["{}", "[1,\"it's\"]", "{\"a\":[null,1.5]}", "[]"];

impl Type {
    pub fn random(dice: &Dice, for_key: bool) -> Self {
        use Type::*;
        match dice.below(if for_key { 17 } else { 21 }) {
            0..=2 => Int(*dice.pick(&[8, 16, 32, 64])),
            3 => Unsigned(*dice.pick(&[8, 16, 32, 64])),
            4 | 5 => Float(*dice.pick(&[32, 64])),
            6 => dice.pick(&[Decimal(5, 2), Decimal(38, 0), Decimal(20, 6), Decimal(3, 1)]).clone(),
            7 => Char(*dice.pick(&[1, 3, 40])),
            8 => Varchar(*dice.pick(&[2, 5, 40])),
            9 => Text,
            10 => Enum(dice.shuffled(["a", "it's", "1", "2", "007", "żółć😀"])[..4].to_vec()),
            11 => Bool,
            12 => Date,
            13 => Time,
            14 => DateTime,
            15 => Uuid,
            16 => Bytes,
            17 => Json,
            _ => List(Box::new(Self::random(dice, true))),
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Char(_) | Self::Varchar(_) | Self::Text | Self::Enum(_))
    }

    fn is_number(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Unsigned(_) | Self::Float(_) | Self::Decimal(..))
    }

    pub fn can_be_key(&self) -> bool {
        !matches!(self, Self::Json | Self::List(_))
    }

    pub fn is_akin_to(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(one), Self::List(other)) => one.is_akin_to(other),
            _ => (self.is_number() && other.is_number()) || (self.is_text() && other.is_text()),
        }
    }

    /// Plain values survive most conversions, and awkward ones few.
    pub fn values(&self, are_plain: bool) -> Vec<Value> {
        let day = |text: &str| text.parse::<chrono::NaiveDate>().unwrap();
        let times = TIMES.map(|text| text.parse::<NaiveTime>().unwrap());
        let numbers = if are_plain { &PLAIN[..] } else { &NUMBERS };
        match self {
            Self::Float(bits) => {
                let odd = ["NaN", "inf", "-inf", "1e30"].iter().filter(|_| !are_plain);
                numbers.iter().chain(odd).map(|it| Value::Float(nearest(it, *bits))).collect()
            }
            Self::Int(_) | Self::Unsigned(_) | Self::Decimal(..) => {
                numbers.iter().filter_map(|digits| self.exactly(digits)).collect()
            }
            Self::Enum(members) => members.iter().map(|&it| it.into()).collect(),
            Self::Char(_) | Self::Varchar(_) | Self::Text => {
                let words = if are_plain { &PLAIN[..] } else { &WORDS };
                words.iter().filter_map(|word| self.holding(word).ok()).collect()
            }
            Self::Bool => vec![true.into(), false.into()],
            Self::Date => DAYS.map(|it| Value::Date(day(it))).into(),
            Self::Time => times.map(Value::Time).into(),
            Self::DateTime => {
                let times = &times[..if are_plain { 1 } else { 3 }];
                let on =
                    |it| times.iter().map(move |&time| Value::DateTime(day(it).and_time(time)));
                DAYS.into_iter().flat_map(on).collect()
            }
            Self::Uuid => UUIDS.map(|it| Value::Uuid(uuid::Uuid::from_u128(it))).into(),
            Self::Json => DOCUMENTS.map(|it| Value::Json(it.parse().unwrap())).into(),
            Self::Bytes => BYTES.map(|(it, _)| Value::Bytes(it.into())).into(),
            Self::List(element) => {
                let all = element.values(are_plain);
                let lists = all.chunks(2).map(<[Value]>::to_vec);
                lists.chain([vec![], vec![all[0].clone(), Value::Null]]).map(Value::List).collect()
            }
        }
    }

    pub fn holding(&self, text: &str) -> Result<Value, Objection> {
        let fits = match self {
            Self::Char(most) | Self::Varchar(most) => text.chars().count() <= *most,
            Self::Enum(members) => members.contains(&text),
            _ => self.is_text(),
        };
        if fits { Ok(text.into()) } else { Err(Refused("text does not fit")) }
    }

    /// The number with just these digits, if the type has it.
    fn exactly(&self, digits: &str) -> Option<Value> {
        let within = |range: std::ops::Range<i128>| {
            digits.parse().ok().filter(|it| range.contains(it)).map(Value::Int)
        };
        match *self {
            Self::Int(bits) => within(-(1 << (bits - 1))..1 << (bits - 1)),
            Self::Unsigned(bits) => within(0..1 << bits),
            Self::Bool => within(0..2).map(|it| Value::Bool(it == Value::Int(1))),
            Self::Float(bits) => {
                let near = nearest(digits, bits);
                (digits_of(near) == digits).then_some(Value::Float(near))
            }
            Self::Decimal(precision, scale) => {
                let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
                let fits = whole.trim_start_matches(['-', '0']).len() <= precision - scale;
                let padded = format!("{whole}.{fraction:0<scale$}");
                let value = padded.trim_end_matches('.').parse().ok().map(Value::Decimal);
                value.filter(|_| fits && fraction.len() <= scale)
            }
            _ => None,
        }
    }

    /// `value`, of this type, under the type `new`.
    pub fn convert(&self, value: &Value, new: &Self) -> Result<Value, Objection> {
        let changed = Refused("a value would change");
        let is_numeric = new.is_number() || *new == Self::Bool;
        match (value, self, new) {
            _ if self == new || value.is_null() => Ok(value.clone()),
            (Value::List(all), Self::List(old), Self::List(new)) => {
                all.iter().map(|it| old.convert(it, new)).collect::<Result<_, _>>().map(Value::List)
            }
            (Value::Text(text), ..) if new.is_text() => new.holding(text),
            (Value::Text(text), ..) if new.is_number() => match &**text {
                "007" => Err(changed),
                _ if text.parse::<f64>().is_err() => Err(changed),
                _ if text.ends_with('0') && text.contains('.') => Err(Open),
                _ => new.number(text, text),
            },
            (Value::Text(text), _, Self::Date) => text.parse().map(Value::Date).or(Err(changed)),
            (Value::Text(text), _, Self::Uuid) => text.parse().map(Value::Uuid).or(Err(changed)),
            (Value::Int(own), ..) if new.is_text() => new.holding(&own.to_string()),
            (Value::Decimal(own), ..) if new.is_text() => new.holding(&own.to_string()),
            (Value::Date(own), ..) if new.is_text() => new.holding(&own.to_string()),
            (Value::Uuid(own), ..) if new.is_text() => new.holding(&own.to_string()),
            (Value::Float(own), _, Self::Float(bits)) => {
                let stays = *bits == 64 || own.is_nan() || f64::from(*own as f32) == *own;
                if stays { Ok(value.clone()) } else { Err(changed) }
            }
            (Value::Float(own), ..) if is_numeric && !own.is_finite() => Err(changed),
            (Value::Float(own), Self::Float(bits), _) if is_numeric => {
                new.number(&digits_of(*own), &shortest(*own, *bits))
            }
            (Value::Int(_) | Value::Decimal(_), ..) if is_numeric => {
                let digits = trimmed(&value.to_string());
                new.number(&digits, &digits)
            }
            (Value::Bool(own), ..) if new.is_number() => {
                new.exactly(if *own { "1" } else { "0" }).ok_or(changed)
            }
            (Value::Date(own), _, Self::DateTime) => Ok(Value::DateTime((*own).into())),
            (Value::DateTime(own), _, Self::Date) if own.time() == NaiveTime::MIN => {
                Ok(Value::Date(own.date()))
            }
            (Value::DateTime(_), _, Self::Date) => Err(changed),
            (Value::Int(_) | Value::Float(_), _, Self::Date | Self::Uuid) => Err(changed),
            _ => Err(Open),
        }
    }

    /// Whether the float nearest to 0.1 is the same as the decimal 0.1 is a matter of taste, so a
    /// number that only prints the same is left open.
    fn number(&self, digits: &str, printed: &str) -> Result<Value, Objection> {
        let prints_alike = match *self {
            Self::Float(bits) => shortest(nearest(digits, bits), bits) == digits,
            _ => self.exactly(printed).is_some(),
        };
        self.exactly(digits).ok_or(if prints_alike {
            Open
        } else {
            Refused("a number would change")
        })
    }
}

fn nearest(digits: &str, bits: u32) -> f64 {
    if bits == 32 { digits.parse::<f32>().unwrap().into() } else { digits.parse().unwrap() }
}

fn shortest(number: f64, bits: u32) -> String {
    if bits == 32 { (number as f32).to_string() } else { number.to_string() }
}

/// No float has more than 1074 digits after the point.
fn digits_of(number: f64) -> String {
    trimmed(&format!("{number:.1074}"))
}

fn trimmed(digits: &str) -> String {
    match digits.contains('.') {
        true => digits.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => digits.to_owned(),
    }
}
