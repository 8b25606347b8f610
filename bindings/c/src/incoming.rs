//! MATLAB's values as relata's. Where an attribute awaits a value, its type settles what is meant.

use relata::arrow::buffer::Buffer;
use relata::{Attachment, Attribute, Heading, Key, NdArray, Object, Type, Value};

use crate::array::{Array, CLASSES, Data};
use crate::fault::{Fault, Outcome};

/// Whether one value of this type can be a whole array.
fn is_compound(ty: &Type) -> bool {
    matches!(
        ty.content(),
        Type::NdArray(_) | Type::Object | Type::List(_) | Type::Bytes | Type::Attach
    )
}

pub fn value(array: &Array, ty: &Type) -> Outcome<Value> {
    let list = |element: &Type| {
        let items = elements(array)?.into_iter().map(|it| value(&it, element));
        items.collect::<Outcome<_>>().map(Value::List)
    };
    match (&array.data, ty.content()) {
        (_, Type::Object) => Ok(object(array)?.into()),
        (Data::Numbers { .. }, Type::NdArray(wanted)) => {
            Ok(nd_array(array, &fitted_shape(array, wanted.shape().map(<[_]>::len)))?.into())
        }
        (Data::Numbers { .. } | Data::Cells(_), Type::List(element)) => list(element),
        (Data::Numbers { class, real, .. }, Type::Bytes)
            if *class == c"uint8" && array.is_vector() =>
        {
            Ok(Value::Bytes(real[0].to_vec()))
        }
        _ if array.is_null() => Ok(Value::Null),
        (Data::Text(path), Type::Attach) => Ok(Value::Attachment(Attachment::read(path)?)),
        (Data::Struct(..), Type::Attach) => {
            let Value::Bytes(contents) = value(array.required("contents")?, &Type::Bytes)? else {
                return Err(array.is_not("contents of the class uint8"));
            };
            Ok(Value::Attachment(Attachment::new(array.required("name")?.text()?, contents)?))
        }
        (Data::Text(text), Type::Json) => Ok(Value::parse(text, ty)?),
        (Data::Text(text), _) => Ok(text.as_str().into()),
        (Data::Numbers { class, real, imaginary: None }, _) if array.len() == 1 => {
            Ok(match number(class.to_bytes(), &real[0]) {
                // Each number that a user types is a double, also where it is meant for an integer.
                Value::Float(whole)
                    if whole.fract() == 0.0
                        && whole.abs() < 2e19
                        && !matches!(ty, Type::Float32 | Type::Float64) =>
                {
                    Value::Int(whole as i128)
                }
                number => number,
            })
        }
        (Data::Numbers { imaginary: None, .. } | Data::Cells(_), Type::Unknown)
            if array.is_vector() =>
        {
            list(ty)
        }
        (_, Type::Unknown) => Ok(object(array)?.into()),
        _ => Err(array.is_not(&format!("one {ty}"))),
    }
}

/// The value for an attribute. There, `[]` is NULL if it can be.
fn value_of(array: &Array, attribute: Option<&Attribute>) -> Outcome<Value> {
    match attribute {
        Some(own) if own.is_nullable() && array.is_null() => Ok(Value::Null),
        Some(own) => value(array, own.data_type()).map_err(|fault| fault.about(own.name())),
        None => value(array, &Type::Unknown),
    }
}

fn number(class: &[u8], bytes: &[u8]) -> Value {
    let mut wide = [0; 8];
    wide.iter_mut().zip(bytes).for_each(|(own, byte)| *own = *byte);
    let (bits, unused) = (u64::from_le_bytes(wide), 64 - 8 * bytes.len().clamp(1, 8));
    match class {
        b"logical" => (bits != 0).into(),
        b"double" => f64::from_bits(bits).into(),
        b"single" => Value::Float(f32::from_bits(bits as u32).into()),
        [b'u', ..] => bits.into(),
        _ => ((bits as i64) << unused >> unused).into(),
    }
}

/// The items of a vector, of a cell or of a struct array. Text is one item.
pub fn elements(array: &Array) -> Outcome<Vec<Array>> {
    let scalar = |data| Array { shape: vec![1, 1], data };
    match &array.data {
        Data::Cells(items) => Ok(items.clone()),
        Data::Text(_) => Ok(vec![array.clone()]),
        Data::Struct(..) => (0..array.len())
            .map(|at| {
                Ok(Array::record(
                    array.fields_at(at)?.into_iter().map(|(name, it)| (name, it.clone())),
                ))
            })
            .collect(),
        Data::Numbers { class, real, imaginary: None } if array.is_vector() => {
            let width = real[0].len() / array.len().max(1);
            let at = |index| vec![real[0].slice_with_length(index * width, width)];
            Ok((0..array.len())
                .map(|index| scalar(Data::Numbers { class, real: at(index), imaginary: None }))
                .collect())
        }
        _ => Err(array.is_not("a vector or a cell array")),
    }
}

/// The array's shape with as many lengths as its attribute declares. MATLAB has at least two, and
/// drops the ones at the end.
fn fitted_shape(array: &Array, rank: Option<usize>) -> Vec<usize> {
    match rank {
        Some(0) if array.len() == 1 => Vec::new(),
        Some(1) if array.is_vector() => vec![array.len()],
        _ => array
            .shape
            .iter()
            .copied()
            .chain(std::iter::repeat(1))
            .take(array.shape.len().max(rank.unwrap_or(0)))
            .collect(),
    }
}

fn nd_array(array: &Array, shape: &[usize]) -> Outcome<NdArray> {
    let Data::Numbers { class, real, imaginary } = &array.data else {
        return Err(array.is_not("numbers"));
    };
    let element = CLASSES.iter().find(|(own, _)| own == class).map_or("", |it| it.1);
    let (element, bytes) = match (imaginary, element) {
        (None, _) => (element, real[0].clone()),
        (Some(parts), "float32") => ("complex64", interleaved(&real[0], parts, 4)),
        (Some(parts), "float64") => ("complex128", interleaved(&real[0], parts, 8)),
        _ => return Err(Fault::value("complex integers cannot be stored")),
    };
    Ok(NdArray::from_bytes(element, Vec::from_iter(shape.iter().rev().copied()), &bytes)?
        .transposed())
}

fn interleaved(real: &[u8], imaginary: &[u8], width: usize) -> Buffer {
    real.chunks(width)
        .zip(imaginary.chunks(width))
        .flat_map(|(re, im)| re.iter().chain(im))
        .copied()
        .collect()
}

/// One double, one logical, a row of text and one struct become what Python would have.
fn object(array: &Array) -> Outcome<Object> {
    let (shape, is_one) = (array.shape.clone(), array.len() == 1);
    Ok(match &array.data {
        Data::Numbers { class, real, imaginary: None }
            if is_one && [c"double", c"logical"].contains(class) =>
        {
            number(class.to_bytes(), &real[0]).into()
        }
        Data::Numbers { .. } => Object::NdArray(nd_array(array, &shape)?),
        Data::Text(text) => Object::Text(text.clone()),
        Data::Characters(codes) => Object::Characters(
            NdArray::new(Vec::from_iter(shape.into_iter().rev()), codes.clone())?.transposed(),
        ),
        Data::Cells(items) => {
            Object::Cells(shape, items.iter().map(object).collect::<Outcome<_>>()?)
        }
        Data::Struct(..) if is_one => {
            let pairs = array
                .fields()?
                .into_iter()
                .map(|(name, it)| Ok((Object::Text(name.to_owned()), object(it)?)));
            Object::Dict(pairs.collect::<Outcome<_>>()?)
        }
        Data::Struct(names, items) => {
            let field = |(at, name): (usize, &std::ffi::CString)| {
                let own = items.iter().skip(at).step_by(names.len()).map(object);
                Ok((name.to_string_lossy().into_owned(), own.collect::<Outcome<_>>()?))
            };
            Object::Structs(shape, names.iter().enumerate().map(field).collect::<Outcome<_>>()?)
        }
        Data::Other(_) => return Err(array.is_not("numbers, text, a cell or a struct")),
    })
}

/// One row, each of whose fields is one value.
pub fn row(fields: &[(&str, &Array)], heading: Option<&Heading>) -> Outcome<Key> {
    fields
        .iter()
        .map(|(name, it)| Ok((*name, value_of(it, heading.and_then(|all| all.attribute(name)))?)))
        .collect()
}

/// The rows of a struct array, or of one struct of columns, in which a single value is repeated.
pub fn rows(array: &Array, heading: Option<&Heading>) -> Outcome<Vec<Key>> {
    if array.len() != 1 {
        array.fields_at(0)?;
        return (0..array.len()).map(|at| row(&array.fields_at(at)?, heading)).collect();
    }
    let mut columns = Vec::new();
    for (name, given) in array.fields()? {
        let attribute = heading.and_then(|all| all.attribute(name));
        let is_one = given.is_null()
            || (attribute.is_some_and(|it| is_compound(it.data_type())) && given.cells().is_err());
        let items = if is_one {
            vec![given.clone()]
        } else {
            elements(given).map_err(|fault| fault.about(name))?
        };
        columns.push((
            name,
            items.iter().map(|it| value_of(it, attribute)).collect::<Outcome<Vec<_>>>()?,
        ));
    }
    let count =
        columns.iter().map(|(_, values)| values.len()).find(|&count| count != 1).unwrap_or(1);
    if let Some((name, values)) =
        columns.iter().find(|(_, values)| ![1, count].contains(&values.len()))
    {
        return Err(Fault::value(format!(
            "it has {} values, where another column has {count}",
            values.len()
        ))
        .about(name));
    }
    Ok((0..count)
        .map(|at| {
            columns
                .iter()
                .map(|(name, values)| (*name, values[at % values.len()].clone()))
                .collect()
        })
        .collect())
}

/// The one row of a record: a struct, or the bare value of the only secondary attribute.
pub fn record(array: &Array, heading: &Heading) -> Outcome<Key> {
    match Vec::from_iter(heading.attributes().iter().filter(|it| !it.is_key()))[..] {
        [only] if is_compound(only.data_type()) || array.fields().is_err() => {
            row(&[(only.name(), array)], Some(heading))
        }
        [] if array.is_null() => Ok(Key::new()),
        _ => row(&array.fields()?, Some(heading)),
    }
}

/// The rows of a tabular record or of a part. With one secondary attribute, its column will do.
pub fn records(array: &Array, heading: &Heading) -> Outcome<Vec<Key>> {
    match Vec::from_iter(heading.attributes().iter().filter(|it| !it.is_key()))[..] {
        _ if array.is_null() => Ok(Vec::new()),
        [only] if array.fields_at(0).is_err() => {
            rows(&Array::record([(only.name(), array.clone())]), Some(heading))
        }
        _ => rows(array, Some(heading)),
    }
}
