//! The names and argument types of the functions that need no rule of their own.

use std::ops::RangeInclusive;

use super::literal::read_instant;
use super::{Function, Scalar};
use crate::error::{Error, ErrorKind, Result, count_of};
use crate::limits::PADDED_LENGTH;
use crate::value::{Type, Value};

/// What a function accepts in one position.
#[derive(Clone, Copy)]
pub(super) enum Param {
    /// Any number, in its own type.
    Number,
    /// Any number, as a float64.
    Float,
    Integer,
    Text,
    /// Any value that can be written as text, converted to text.
    Spelt,
    Bytes,
    /// A date or a datetime.
    Instant,
    /// A time or a datetime.
    Clock,
    List,
}

pub(super) struct Signature {
    pub(super) names: &'static [&'static str],
    function: Function,
    params: &'static [Param],
    result: Type,
}

const fn signature(
    names: &'static [&'static str],
    function: Function,
    params: &'static [Param],
    result: Type,
) -> Signature {
    Signature { names, function, params, result }
}

const fn of_float(names: &'static [&'static str], function: Function) -> Signature {
    signature(names, function, &[Param::Float], Type::Float64)
}

pub(super) static SIGNATURES: &[Signature] = {
    use Param::{Bytes, Clock, Float, Instant, Integer, List, Text};
    &[
        of_float(&["sqrt"], Function::Sqrt),
        of_float(&["cbrt"], Function::Cbrt),
        of_float(&["exp"], Function::Exp),
        of_float(&["ln"], Function::Ln),
        of_float(&["log2"], Function::Log2),
        of_float(&["log10"], Function::Log10),
        of_float(&["sin"], Function::Sin),
        of_float(&["cos"], Function::Cos),
        of_float(&["tan"], Function::Tan),
        of_float(&["asin"], Function::Asin),
        of_float(&["acos"], Function::Acos),
        of_float(&["atan"], Function::Atan),
        of_float(&["sinh"], Function::Sinh),
        of_float(&["cosh"], Function::Cosh),
        of_float(&["tanh"], Function::Tanh),
        of_float(&["degrees"], Function::Degrees),
        of_float(&["radians"], Function::Radians),
        signature(&["power", "pow"], Function::Power, &[Float, Float], Type::Float64),
        signature(&["atan2"], Function::Atan2, &[Float, Float], Type::Float64),
        signature(&["isnan"], Function::IsNan, &[Float], Type::Bool),
        signature(&["isinf"], Function::IsInf, &[Float], Type::Bool),
        signature(&["isfinite"], Function::IsFinite, &[Float], Type::Bool),
        signature(&["char_length", "character_length"], Function::Length, &[Text], Type::Int64),
        signature(&["octet_length"], Function::OctetLength, &[Bytes], Type::Int64),
        signature(&["lower", "lcase"], Function::Lower, &[Text], Type::Text),
        signature(&["upper", "ucase"], Function::Upper, &[Text], Type::Text),
        signature(&["left"], Function::Left, &[Text, Integer], Type::Text),
        signature(&["right"], Function::Right, &[Text, Integer], Type::Text),
        signature(&["lpad"], Function::Lpad, &[Param::Spelt, Integer, Text], Type::Text),
        signature(&["rpad"], Function::Rpad, &[Param::Spelt, Integer, Text], Type::Text),
        signature(&["replace"], Function::Replace, &[Text, Text, Text], Type::Text),
        signature(&["split_part"], Function::SplitPart, &[Text, Text, Integer], Type::Text),
        signature(&["strpos", "instr"], Function::Strpos, &[Text, Text], Type::Int64),
        signature(&["starts_with"], Function::StartsWith, &[Text, Text], Type::Bool),
        signature(&["ends_with"], Function::EndsWith, &[Text, Text], Type::Bool),
        signature(&["contains"], Function::Contains, &[Text, Text], Type::Bool),
        signature(&["now", "current_timestamp"], Function::Now, &[], Type::DateTime),
        signature(&["year"], Function::Year, &[Instant], Type::Int64),
        signature(&["quarter"], Function::Quarter, &[Instant], Type::Int64),
        signature(&["month"], Function::Month, &[Instant], Type::Int64),
        signature(&["day", "dayofmonth"], Function::Day, &[Instant], Type::Int64),
        signature(&["hour"], Function::Hour, &[Clock], Type::Int64),
        signature(&["minute"], Function::Minute, &[Clock], Type::Int64),
        signature(&["second"], Function::Second, &[Clock], Type::Int64),
        signature(&["dayofyear", "doy"], Function::DayOfYear, &[Instant], Type::Int64),
        signature(&["isodow"], Function::IsoDow, &[Instant], Type::Int64),
        signature(&["weekofyear"], Function::WeekOfYear, &[Instant], Type::Int64),
        signature(&["epoch", "unix_timestamp"], Function::Epoch, &[Instant], Type::Float64),
        signature(&["last_day"], Function::LastDay, &[Instant], Type::Date),
        signature(&["make_date"], Function::MakeDate, &[Integer, Integer, Integer], Type::Date),
        signature(&["array_length", "cardinality"], Function::ListLength, &[List], Type::Int64),
    ]
};

impl Signature {
    pub(super) fn find(name: &str) -> Option<&'static Self> {
        SIGNATURES.iter().find(|signature| signature.names.contains(&name))
    }

    pub(super) fn apply(&self, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
        check_count(name, args.len(), self.params.len()..=self.params.len())?;
        let args = args.into_iter().zip(self.params).map(|(arg, param)| param.accept(name, arg));
        let args = args.collect::<Result<Vec<_>>>()?;
        if matches!(self.function, Function::Lpad | Function::Rpad)
            && let Some(&Value::Int(length @ 0..)) = args[1].as_literal()
        {
            PADDED_LENGTH.check(length.try_into().unwrap_or(usize::MAX))?;
        }
        Ok(Scalar::call(self.function, args, self.result.clone()))
    }
}

impl Param {
    /// Checks `arg` against this parameter of the function `name`, and converts it.
    pub(super) fn accept(self, name: &str, arg: Scalar) -> Result<Scalar> {
        let ty = arg.ty();
        match (self, arg.as_literal()) {
            (Self::Number | Self::List, Some(Value::Null)) if *ty == Type::Unknown => {
                let list = Type::List(Type::Int64.into());
                Ok(arg.convert(if matches!(self, Self::List) { &list } else { &Type::Int64 }))
            }
            (Self::Clock, Some(Value::Text(text))) if !text.contains('-') => arg.cast(&Type::Time),
            (Self::Instant | Self::Clock, Some(Value::Text(text))) => {
                self.accept(name, Scalar::literal(read_instant(text)?)?)
            }
            _ if *ty != Type::Unknown && !self.admits(ty) => {
                let message = format!("{name} takes {}, not {ty}", self.noun());
                Err(Error::new(ErrorKind::Type, message).about(name))
            }
            (Self::Float, _) => Ok(arg.convert(&Type::Float64)),
            (Self::Integer, _) => Ok(arg.convert(&Type::Int64)),
            (Self::Text | Self::Spelt, _) => Ok(arg.convert(&Type::Text)),
            (Self::Bytes, Some(Value::Null)) => Ok(arg.convert(&Type::Bytes)),
            (Self::Instant | Self::Clock, Some(Value::Null)) => Ok(arg.convert(&Type::DateTime)),
            _ => Ok(arg),
        }
    }

    fn admits(self, ty: &Type) -> bool {
        match self {
            Self::Number | Self::Float => ty.is_number(),
            Self::Integer => ty.exact_range().is_some() && ty.scale() == 0,
            Self::Text => ty.is_text(),
            Self::Spelt => !matches!(ty, Type::Bytes | Type::List(_)) && !ty.is_opaque(),
            Self::Bytes => *ty == Type::Bytes || ty.is_text(),
            Self::Instant => matches!(ty, Type::Date | Type::DateTime),
            Self::Clock => matches!(ty, Type::Time | Type::DateTime),
            Self::List => matches!(ty, Type::List(_)),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Number | Self::Float => "a number",
            Self::Integer => "an integer",
            Self::Text | Self::Spelt => "text",
            Self::Bytes => "bytes or text",
            Self::Instant => "a date or a datetime",
            Self::Clock => "a time or a datetime",
            Self::List => "a list",
        }
    }
}

pub(super) fn check_count(name: &str, given: usize, allowed: RangeInclusive<usize>) -> Result<()> {
    if allowed.contains(&given) {
        return Ok(());
    }
    let arguments = |count: usize| count_of(count as u64, "argument");
    let expected = match allowed.into_inner() {
        (least, usize::MAX) => format!("at least {}", arguments(least)),
        (least, most) if least == most => arguments(most),
        (least, most) if least + 1 == most => format!("{least} or {}", arguments(most)),
        (least, most) => format!("{least} to {}", arguments(most)),
    };
    Err(Error::new(ErrorKind::Type, format!("{name} takes {expected}, not {given}")).about(name))
}

/// The arguments of a function that takes exactly `N`.
pub(super) fn exactly<const N: usize>(name: &str, args: Vec<Scalar>) -> Result<[Scalar; N]> {
    check_count(name, args.len(), N..=N)?;
    Ok(std::array::from_fn(|position| args[position].clone()))
}

/// The arguments of a function whose last one may be left out.
pub(super) fn with_default<const N: usize>(
    name: &str,
    mut args: Vec<Scalar>,
    default: Value,
) -> Result<[Scalar; N]> {
    check_count(name, args.len(), N - 1..=N)?;
    if args.len() < N {
        args.push(Scalar::literal(default)?);
    }
    exactly(name, args)
}
