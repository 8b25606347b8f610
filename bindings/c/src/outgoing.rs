//! relata's values as MATLAB's.
//!
//! Dates, and columns of text, go as a struct with `relata_kind`, which `restored.m` turns into the
//! real thing: only it knows whether there is a `datetime`, and it repeats a text far faster than C can.

use std::ffi::CString;

use relata::arrow::array::{Array as _, ArrayRef, AsArray, StringArray};
use relata::arrow::buffer::Buffer;
use relata::{Attribute, Key, NdArray, Object, Rows, Type, Value};
use rustc_hash::FxHashMap;

use crate::array::{Array, CLASSES, Data};
use crate::fault::{Fault, Outcome};

/// A decimal of more digits than this is text, since a double would change it.
const DOUBLE_DIGITS: u8 = 15;

/// The name of the class of numbers that holds this type, in relata's terms.
fn element(ty: &Type) -> Option<&'static str> {
    if matches!(ty, Type::Decimal(..=DOUBLE_DIGITS, _)) {
        return Some("float64");
    }
    let name = ty.to_string();
    CLASSES.iter().map(|it| it.1).find(|own| *own == name)
}

/// A column of numbers. NULL becomes NaN, so it must not be among integers.
fn numbers(values: &[Value], element: &str) -> Array {
    let width =
        element.trim_start_matches(char::is_alphabetic).parse().map_or(1, |bits: usize| bits / 8);
    let bytes = |value: &Value| {
        let float = || {
            if let Value::Decimal(exact) = value {
                exact.to_f64()
            } else {
                value.as_f64().or(value.as_bool().map(f64::from)).unwrap_or(f64::NAN)
            }
        };
        let bits = match (element, value) {
            ("float64", _) => float().to_bits(),
            ("float32", _) => (float() as f32).to_bits().into(),
            (_, Value::Int(number)) => *number as u64,
            _ => float() as u64,
        };
        bits.to_le_bytes().into_iter().take(width)
    };
    Array::numbers(vec![values.len(), 1], element, vec![values.iter().flat_map(bytes).collect()])
}

/// One value, as a function's argument or a field of a single row.
pub fn argument(given: &Value, ty: &Type) -> Outcome<Array> {
    let array = value(given, ty)?;
    Ok(if matches!(given, Value::Date(_) | Value::DateTime(_)) {
        tagged(ty, array, Array::empty())
    } else {
        array
    })
}

fn tagged(ty: &Type, values: Array, index: Array) -> Array {
    let kind =
        if matches!(ty, Type::Date | Type::DateTime) { ty.to_string() } else { "text".to_owned() };
    Array::record([("relata_kind", kind.into()), ("values", values), ("index", index)])
}

fn value(given: &Value, ty: &Type) -> Outcome<Array> {
    let ty = ty.content();
    Ok(match (given, element(ty), ty) {
        (Value::Null, ..) => Array::empty(),
        (_, Some(element), _) => numbers(std::slice::from_ref(given), element),
        (Value::List(items), _, Type::List(element)) => column_of(items, element, false)?,
        (Value::Json(document), ..) => document.to_string().into(),
        (Value::Attachment(file), ..) => {
            Array::record([("name", file.name().into()), ("contents", bytes(file.contents()))])
        }
        (Value::Object(inner), ..) => object(inner)?,
        _ => object(&given.clone().into())?,
    })
}

/// A vector if the values are numbers, and otherwise cells. Only cells can hold NULL.
fn column_of(values: &[Value], ty: &Type, null_as_nan: bool) -> Outcome<Array> {
    let is_inexact =
        |it: &Value| matches!(it, Value::Int(number) if number.unsigned_abs() > 1 << 53);
    match (element(ty), values.iter().any(Value::is_null)) {
        (Some(element), false) | (Some(element @ "float32"), true)
            if null_as_nan || !values.iter().any(Value::is_null) =>
        {
            Ok(numbers(values, element))
        }
        (Some(_), true) if null_as_nan && values.iter().any(is_inexact) => {
            Err(Fault::value("only doubles have NaN, and they would round these integers"))
        }
        (Some(_), true) if null_as_nan => Ok(numbers(values, "float64")),
        _ => values.iter().map(|it| value(it, ty)).collect::<Outcome<_>>().map(Array::column),
    }
}

pub fn column(rows: &Rows, position: usize, null_as_nan: bool) -> Outcome<Array> {
    let attribute = &rows.heading().attributes()[position];
    let (ty, shape) = (attribute.data_type().content(), vec![rows.len(), 1]);
    let pieces: Vec<&ArrayRef> =
        rows.batches().iter().map(|batch| batch.column(position)).collect();
    let is_plain = !matches!(ty, Type::Decimal(..)) && pieces.iter().all(|it| it.null_count() == 0);
    if let (true, Some(element), Some(width)) =
        (is_plain, element(ty), pieces[0].data_type().primitive_width())
    {
        let data = pieces.iter().map(|it| it.to_data());
        return Ok(Array::numbers(
            shape,
            element,
            data.map(|it| it.buffers()[0].slice_with_length(it.offset() * width, it.len() * width))
                .collect(),
        ));
    }
    if let Some(texts) =
        pieces.iter().map(|it| it.as_string_opt::<i32>()).collect::<Option<Vec<_>>>()
    {
        return Ok(text_column(&texts, shape));
    }
    let values = column_of(&rows.column::<Value>(attribute.name())?, ty, null_as_nan)
        .map_err(|fault| fault.about(attribute.name()))?;
    Ok(if matches!(ty, Type::Date | Type::DateTime) {
        tagged(ty, values, Array::empty())
    } else {
        values
    })
}

/// The distinct texts, and for each row which of them it has, counted from 1.
fn text_column(pieces: &[&StringArray], shape: Vec<usize>) -> Array {
    let (mut numbers, mut distinct) = (FxHashMap::default(), Vec::new());
    let mut index: Vec<u32> = Vec::with_capacity(shape[0]);
    for piece in pieces {
        let (bytes, mut last) = (piece.value_data(), (None, 0));
        for (row, ends) in piece.value_offsets().windows(2).enumerate() {
            let text = piece.is_valid(row).then(|| &bytes[ends[0] as usize..ends[1] as usize]);
            // Rows in the order of their key mostly repeat the short text before them.
            if !text.zip(last.0).is_some_and(|(own, known): (&[u8], &[u8])| own.iter().eq(known)) {
                let add = || {
                    distinct.push(text.map_or_else(Array::empty, |_| piece.value(row).into()));
                    distinct.len() as u32
                };
                last = (text, *numbers.entry(text).or_insert_with(add));
            }
            index.push(last.1);
        }
    }
    let index = match distinct.len() {
        ..=255 => Array::numbers(
            shape,
            "uint8",
            vec![Buffer::from_vec(Vec::from_iter(index.iter().map(|&it| it as u8)))],
        ),
        _ => Array::numbers(shape, "uint32", vec![Buffer::from_vec(index)]),
    };
    tagged(&Type::Text, Array::column(distinct), index)
}

/// A struct of columns.
pub fn columns(rows: &Rows, null_as_nan: bool) -> Outcome<Array> {
    let each = rows
        .heading()
        .attributes()
        .iter()
        .enumerate()
        .map(|(at, it)| Ok((field_name(it)?, column(rows, at, null_as_nan)?)));
    each.collect::<Outcome<Vec<_>>>().map(Array::record)
}

/// The first row, with each value as it is.
pub fn row(rows: &Rows) -> Outcome<Array> {
    let first = rows.iter().next().transpose()?.unwrap_or_default();
    let each = rows
        .heading()
        .attributes()
        .iter()
        .zip(first.iter())
        .map(|(it, (_, own))| Ok((field_name(it)?, argument(own, it.data_type())?)));
    each.collect::<Outcome<Vec<_>>>().map(Array::record)
}

pub fn key(key: &Key) -> Outcome<Array> {
    object(&Object::Dict(
        key.iter().map(|(name, it)| (Object::Text(name.to_owned()), it.clone().into())).collect(),
    ))
}

fn field_name(attribute: &Attribute) -> Outcome<&str> {
    let hint = "MATLAB cannot call a field so\n  hint: rename it with proj";
    Some(attribute.name())
        .filter(|it| is_field_name(it))
        .ok_or_else(|| Fault::value(hint).about(attribute.name()))
}

fn is_field_name(name: &str) -> bool {
    name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name.len() < 64
        && name.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'_')
}

fn bytes(contents: &[u8]) -> Array {
    Array::numbers(vec![1, contents.len()], "uint8", vec![contents.into()])
}

/// MATLAB's shape for one of any rank. A single length makes a column.
fn at_least_two(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().chain([1, 1]).take(shape.len().max(2)).collect()
}

fn nd_array(array: &NdArray) -> Array {
    let (turned, shape) = (array.transposed(), at_least_two(array.shape()));
    let (part, width) = match array.element_type().to_string().as_str() {
        "complex64" => ("float32", 4),
        "complex128" => ("float64", 8),
        plain => return Array::numbers(shape, plain, vec![turned.as_bytes().into()]),
    };
    let parts = |first| {
        turned
            .as_bytes()
            .chunks(width)
            .skip(first)
            .step_by(2)
            .flatten()
            .copied()
            .collect::<Buffer>()
    };
    let mut numbers = Array::numbers(shape, part, vec![parts(0)]);
    if let Data::Numbers { imaginary, .. } = &mut numbers.data {
        *imaginary = Some(parts(1));
    }
    numbers
}

fn object(given: &Object) -> Outcome<Array> {
    let cells = |shape: &[usize], items: &[Object]| {
        Ok(Array {
            shape: at_least_two(shape),
            data: Data::Cells(items.iter().map(object).collect::<Outcome<_>>()?),
        })
    };
    let named = |fields: Vec<(&str, &Object)>| {
        fields
            .into_iter()
            .map(|(name, it)| Ok((name, object(it)?)))
            .collect::<Outcome<Vec<_>>>()
            .map(Array::record)
    };
    let float = |number| Array::doubles(vec![1, 1], vec![number]);
    Ok(match given {
        Object::None => Array::empty(),
        Object::Bool(truth) => (*truth).into(),
        Object::Float(number) => float(*number),
        Object::Int(number) if number.unsigned_abs() <= 1 << 53 => float(*number as f64),
        Object::Int(number) if i64::try_from(*number).is_ok() => {
            numbers(&[Value::Int(*number)], "int64")
        }
        Object::Int(number) if u64::try_from(*number).is_ok() => {
            numbers(&[Value::Int(*number)], "uint64")
        }
        Object::Complex(number) => nd_array(&NdArray::new([1], [*number])?),
        Object::Decimal(text) | Object::Text(text) => text.as_str().into(),
        Object::Uuid(uuid) => uuid.to_string().into(),
        Object::Date(date) => date.to_string().into(),
        Object::Time(time) => time.to_string().into(),
        Object::DateTime(instant) => instant.format("%Y-%m-%dT%H:%M:%S%.6f").to_string().into(),
        Object::Bytes(contents) => bytes(contents),
        Object::NdArray(array) => nd_array(array),
        Object::Instants(unit, counts) => {
            Array::record([("unit", (*unit).into()), ("since_1970", nd_array(counts))])
        }
        Object::Characters(codes) => Array {
            shape: at_least_two(codes.shape()),
            data: Data::Characters(codes.transposed().into_vec()?),
        },
        Object::Tuple(items) | Object::List(items) | Object::Set(items) => {
            return cells(&[1, items.len()], items);
        }
        Object::Objects(shape, items) | Object::Cells(shape, items) => return cells(shape, items),
        Object::Records(fields) if fields.iter().all(|(name, _)| is_field_name(name)) => {
            named(fields.iter().map(|(name, it)| (&**name, it)).collect())?
        }
        Object::Dict(pairs) => {
            let fields = pairs.iter().map(|(name, it)| match name {
                Object::Text(name) if is_field_name(name) => Some((&**name, it)),
                _ => None,
            });
            match fields.collect() {
                Some(fields) => named(fields)?,
                None => {
                    let (names, items): (Vec<_>, Vec<_>) = pairs.iter().cloned().unzip();
                    return cells(&[pairs.len(), 2], &[names, items].concat());
                }
            }
        }
        Object::Structs(shape, fields) if fields.iter().all(|(name, _)| is_field_name(name)) => {
            let count = fields.first().map_or(0, |(_, items)| items.len());
            let items =
                (0..count).flat_map(|at| fields.iter().map(move |(_, items)| object(&items[at])));
            let names =
                fields.iter().map(|(name, _)| CString::new(&**name).unwrap_or_default()).collect();
            Array {
                shape: at_least_two(shape),
                data: Data::Struct(names, items.collect::<Outcome<_>>()?),
            }
        }
        other => return Err(Fault::value(format!("MATLAB has no form for this {other}"))),
    })
}
