//! The functions whose types depend on their arguments, or that are made of other functions.

use super::arithmetic::working_type;
use super::convert::{common_type, unify};
use super::literal::value_as;
use super::signature::{Param, SIGNATURES, Signature, check_count, exactly, with_default};
use super::{Function, Op, Scalar, require_ordered, type_error};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Comparison;
use crate::schema::novelty;
use crate::syntax::term::Arithmetic;
use crate::value::{Decimal, Type, Value};

const MAX_CONCAT_CHAIN: usize = 16;

/// Checks a call, given the name as it was written and the arguments.
type Rule = fn(&str, Vec<Scalar>) -> Result<Scalar>;

static RULES: &[(&[&str], Rule)] = &[
    (&["coalesce"], |name, args| Scalar::coalesce(at_least(1, name, args)?)),
    (&["ifnull"], |name, args| Scalar::coalesce(exactly::<2>(name, args)?.into())),
    (&["isnull"], |name, args| exactly(name, args).map(|[value]| value.is_null())),
    (&["if"], choose),
    (&["nullif"], null_if),
    (&["greatest"], |name, args| extreme(Function::Greatest, name, args)),
    (&["least"], |name, args| extreme(Function::Least, name, args)),
    (&["abs"], abs),
    (&["sign"], sign),
    (&["ceil", "ceiling"], |name, args| whole(Function::Ceil, name, args)),
    (&["floor"], |name, args| whole(Function::Floor, name, args)),
    (&["round"], |name, args| to_places(Function::Round, name, args)),
    (&["trunc", "truncate"], |name, args| to_places(Function::Truncate, name, args)),
    (&["mod"], remainder),
    (&["log"], logarithm),
    (&["pi"], |name, args| {
        exactly::<0>(name, args)?;
        Scalar::literal(Value::Float(std::f64::consts::PI))
    }),
    (&["length", "len"], length),
    (&["shape"], shape),
    (&["trim"], |name, args| trim(Function::Trim, name, args)),
    (&["ltrim"], |name, args| trim(Function::Ltrim, name, args)),
    (&["rtrim"], |name, args| trim(Function::Rtrim, name, args)),
    (&["substring", "substr"], substring),
    (&["position", "locate"], |name, args| {
        let [part, text] = exactly(name, args)?.map(|arg| Param::Text.accept(name, arg));
        Ok(Scalar::call(Function::Strpos, [text?, part?], Type::Int64))
    }),
    (&["concat"], |name, args| Ok(concat(&spelt(name, at_least(1, name, args)?)?))),
    (&["concat_ws"], |name, args| {
        Ok(Scalar::call(Function::ConcatWs, spelt(name, at_least(2, name, args)?)?, Type::Text))
    }),
    (&["regexp_like", "regexp_matches"], |name, args| search(false, name, args)),
    (&["regexp_full_match"], |name, args| search(true, name, args)),
    (&["regexp_extract"], regexp_extract),
    (&["date"], date),
    (&["time"], |name, args| only(Param::Clock, name, args)?.cast(&Type::Time)),
    (&["current_date", "curdate"], |name, args| date(name, vec![call("now", args)?])),
    (&["datediff"], |name, args| {
        let [end, start] = exactly(name, args)?.map(|arg| date(name, vec![arg]));
        Ok(Scalar::call(Function::DaysBetween, [end?, start?], Type::Int64))
    }),
    (&["weekday"], |name, args| plus(iso_day(name, args)?, -1)),
    (&["dow"], days_since_sunday),
    (&["dayofweek"], |name, args| plus(days_since_sunday(name, args)?, 1)),
    (&["list_value"], |_, args| Scalar::list(args)),
    (&["list_extract"], element),
    (&["list_slice"], slice),
    (&["list_contains", "array_contains"], list_contains),
    (&["list_min", "array_min"], |name, args| reduce_list(Function::ListMin, name, args)),
    (&["list_max", "array_max"], |name, args| reduce_list(Function::ListMax, name, args)),
    (&["list_sum"], |name, args| reduce_list(Function::ListSum, name, args)),
    (&["list_avg"], |name, args| reduce_list(Function::ListAvg, name, args)),
];

/// The names of all functions of one row.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    let plain = SIGNATURES.iter().map(|signature| signature.names);
    plain.chain(RULES.iter().map(|(names, _)| *names)).flatten().copied()
}

/// Checks a call of one of [`names`].
pub(super) fn call(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    if let Some((_, rule)) = RULES.iter().find(|(names, _)| names.contains(&name)) {
        return rule(name, args);
    }
    let signature = Signature::find(name).ok_or_else(|| Error::unknown("function", name, names()));
    signature?.apply(name, args)
}

fn at_least(count: usize, name: &str, args: Vec<Scalar>) -> Result<Vec<Scalar>> {
    check_count(name, args.len(), count..=usize::MAX).map(|()| args)
}

fn only(param: Param, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [arg] = exactly(name, args)?;
    param.accept(name, arg)
}

fn choose(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [condition, then, otherwise] = exactly(name, args)?;
    Scalar::case(vec![condition.into_condition()?], vec![then, otherwise])
}

fn null_if(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [value, unwanted] = exactly(name, args)?;
    let ty = value.ty().clone();
    let equal = Scalar::compare(Comparison::Eq, value.clone(), unwanted)?;
    match equal.args() {
        [left, right] if *equal.op() == Op::Compare(Comparison::Eq) && *left == value => {
            Ok(Scalar::call(Function::NullIf, [value, right.clone()], ty))
        }
        _ => Scalar::case(vec![equal.is_not_true()], vec![value]),
    }
}

fn extreme(function: Function, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let (args, ty) = unify(at_least(1, name, args)?)?;
    require_ordered(&ty).map(|()| Scalar::call(function, args, ty))
}

fn abs(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let number = only(Param::Number, name, args)?.widen();
    let ty = number.ty().clone();
    Ok(Scalar::call(Function::Abs, [number], ty))
}

fn sign(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let number = only(Param::Number, name, args)?;
    let ty = if number.ty().exact_range().is_some() { Type::Int64 } else { Type::Float64 };
    Ok(Scalar::call(Function::Sign, [number], ty))
}

fn whole(function: Function, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let number = only(Param::Number, name, args)?.widen();
    let ty = match number.ty() {
        Type::Int64 => return Ok(number),
        Type::Decimal(precision, _) => Type::Decimal(*precision, 0),
        other => other.clone(),
    };
    Ok(Scalar::call(function, [number], ty))
}

fn to_places(function: Function, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [number, places] = with_default(name, args, Value::Int(0))?;
    let number = Param::Number.accept(name, number)?.widen();
    let Some(&Value::Int(count @ -37..=38)) = places.as_literal() else {
        return type_error(format!("{name} takes a literal number of places, from -37 to 38"));
    };
    let decimal = |scale: i128| Type::Decimal(Decimal::MAX_PRECISION, scale.max(0) as u8);
    Ok(match number.ty().clone() {
        ty @ (Type::Float64 | Type::Unknown) => Scalar::call(function, [number, places], ty),
        ty if count >= ty.scale().into() => number,
        // This is computed as a decimal, so that a result beyond 64 bits fails and does not wrap
        // around.
        Type::Int64 => Scalar::call(function, [number.convert(&decimal(0)), places], decimal(0))
            .convert(&Type::Int64),
        _ => Scalar::call(function, [number, places], decimal(count)),
    })
}

fn remainder(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [dividend, divisor] = exactly(name, args)?;
    Scalar::arithmetic(Arithmetic::Remainder, dividend, divisor)
}

fn logarithm(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    if args.len() == 1 {
        let message = "log(x) is natural in some kinds of SQL and decimal in others";
        let error = Error::new(ErrorKind::Ambiguous, message).about(name);
        return Err(error.with_hint("write ln(x), log10(x) or log(base, x)"));
    }
    let log2 = |arg| {
        Ok::<_, Error>(Scalar::call(
            Function::Log2,
            [Param::Float.accept(name, arg)?],
            Type::Float64,
        ))
    };
    let [base, number] = exactly(name, args)?;
    Scalar::arithmetic(Arithmetic::Divide, log2(number)?, log2(base)?)
}

fn length(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [value] = exactly(name, args)?;
    let (function, value) = match value.ty() {
        Type::List(_) => (Function::ListLength, value),
        Type::Bytes => (Function::OctetLength, value),
        Type::Stored(content, _) if **content == Type::Bytes => return Ok(value.stored_size()),
        _ => (Function::Length, Param::Text.accept(name, value)?),
    };
    Ok(Scalar::call(function, [value], Type::Int64))
}

fn shape(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    match exactly(name, args)? {
        [array] if matches!(array.ty().content(), Type::NdArray(_)) => {
            Ok(Scalar::call(Function::Shape, [array], Type::List(Type::Int64.into())))
        }
        [other] => type_error(format!("{name} takes an ndarray, not {}", other.ty())),
    }
}

fn trim(function: Function, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let args = with_default(name, args, Value::Text(" ".to_owned()))?;
    let [text, characters] = args.map(|arg| Param::Text.accept(name, arg));
    Ok(Scalar::call(function, [text?, characters?], Type::Text))
}

fn substring(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    check_count(name, args.len(), 2..=3)?;
    let text = Param::Text.accept(name, args[0].clone())?;
    let start = Param::Integer.accept(name, args[1].clone())?;
    let rest = Scalar::call(Function::Substring, [text, start], Type::Text);
    let Some(length) = args.get(2) else { return Ok(rest) };
    let length = Param::Integer.accept(name, length.clone())?;
    Ok(Scalar::call(Function::Left, [rest, length], Type::Text))
}

fn spelt(name: &str, args: Vec<Scalar>) -> Result<Vec<Scalar>> {
    args.into_iter().map(|arg| Param::Spelt.accept(name, arg)).collect()
}

/// Concatenates text. A long series is split in halves, since to an engine each `||` is a level of
/// nesting.
fn concat(pieces: &[Scalar]) -> Scalar {
    if pieces.len() <= MAX_CONCAT_CHAIN {
        return Scalar::call(Function::Concat, pieces.iter().cloned(), Type::Text);
    }
    let (front, back) = pieces.split_at(pieces.len() / 2);
    Scalar::call(Function::Concat, [concat(front), concat(back)], Type::Text)
}

fn pattern_of<'a>(name: &str, pattern: &'a Scalar) -> Result<&'a str> {
    match pattern.as_literal() {
        Some(Value::Text(pattern)) => Ok(pattern),
        _ => type_error(format!("{name} takes its pattern as a literal string")),
    }
}

fn search(whole: bool, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [text, pattern] = exactly(name, args)?;
    text.matches(pattern_of(name, &pattern)?, whole, false)
}

fn regexp_extract(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [text, pattern, group] = with_default(name, args, Value::Int(0))?;
    let groups = super::pattern::check(pattern_of(name, &pattern)?)?.min(9);
    if !matches!(group.as_literal(), Some(Value::Int(index)) if (0..=groups.into()).contains(index))
    {
        return type_error(format!("{name} takes a literal group number, here from 0 to {groups}"));
    }
    let args = [Param::Text.accept(name, text)?, pattern, group];
    Ok(Scalar::call(Function::RegexpExtract, args, Type::Text))
}

fn date(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    only(Param::Instant, name, args)?.cast(&Type::Date)
}

fn iso_day(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    Ok(Scalar::call(Function::IsoDow, [only(Param::Instant, name, args)?], Type::Int64))
}

fn days_since_sunday(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    Scalar::arithmetic(Arithmetic::Remainder, iso_day(name, args)?, Scalar::integer(7))
}

fn plus(number: Scalar, more: i64) -> Result<Scalar> {
    Scalar::arithmetic(Arithmetic::Add, number, Scalar::integer(more))
}

/// Requires a list, and gives it with the type of its elements.
fn list(name: &str, arg: Scalar) -> Result<(Scalar, Type)> {
    let list = Param::List.accept(name, arg)?;
    let element = match list.ty() {
        Type::List(element) => Type::clone(element),
        _ => Type::Unknown,
    };
    Ok((list, element))
}

fn element(_: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let name = "a subscript";
    let [elements, index] = exactly(name, args)?;
    let (elements, ty) = list(name, elements)?;
    if matches!(index.as_literal(), Some(Value::Int(..=0))) {
        return type_error("the elements of a list are numbered from 1");
    }
    Ok(Scalar::call(Function::Element, [elements, Param::Integer.accept(name, index)?], ty))
}

fn slice(_: &str, args: Vec<Scalar>) -> Result<Scalar> {
    novelty::note();
    let name = "a slice";
    let [elements, first, last] = exactly(name, args)?;
    let elements = Param::List.accept(name, elements)?;
    let [first, last] = [first, last].map(|bound| match bound.as_literal() {
        Some(Value::Int(..0)) => type_error("the bounds of a slice cannot be negative")
            .map_err(|error| error.with_hint("count from the end with len(xs)")),
        _ => Param::Integer.accept(name, bound),
    });
    let ty = elements.ty().clone();
    Ok(Scalar::call(Function::Slice, [elements, first?, last?], ty))
}

fn list_contains(name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [elements, wanted] = exactly(name, args)?;
    let (elements, element) = list(name, elements)?;
    let ty = match wanted.as_literal().map(|value| value_as(value, &element)).transpose()? {
        Some(None) => return Ok(elements.unless_null(false)),
        Some(Some(_)) => Some(element.clone()),
        None => common_type(&element, wanted.ty()),
    };
    let Some(ty) = ty else {
        return type_error(format!("cannot compare {element} with {}", wanted.ty()));
    };
    let elements = match ty {
        Type::Unknown => elements,
        _ => elements.convert(&Type::List(ty.clone().into())),
    };
    Ok(Scalar::call(Function::ListContains, [elements, wanted.convert(&ty)], Type::Bool))
}

fn reduce_list(function: Function, name: &str, args: Vec<Scalar>) -> Result<Scalar> {
    let [elements] = exactly(name, args)?;
    let (elements, element) = list(name, elements)?;
    let ty = match function {
        Function::ListMin | Function::ListMax => require_ordered(&element).map(|()| element)?,
        _ if !element.is_number() && element != Type::Unknown => {
            return type_error(format!("{name} takes a list of numbers, not {}", elements.ty()));
        }
        Function::ListAvg => Type::Float64,
        _ => working_type(&element),
    };
    Ok(Scalar::call(function, [elements], ty))
}
