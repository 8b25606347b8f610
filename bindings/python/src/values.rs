//! Python's values to and from relata's.

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple,
};
use relata::{Attachment, Heading, Key, NdArray, Type, Value};

use crate::calls::{exception, fault, support};
use crate::objects;

/// Deeper nesting than this is most likely a list that holds itself.
const MAX_DEPTH: usize = 100;

pub fn check_depth(depth: usize) -> PyResult<usize> {
    (depth < MAX_DEPTH)
        .then_some(depth + 1)
        .ok_or_else(|| fault("Limit", format!("a value is nested more than {MAX_DEPTH} deep")))
}

/// Converts a value for an attribute of type `ty`, if that is known.
pub fn from_python(value: &Bound<'_, PyAny>, ty: &Type) -> PyResult<Value> {
    let ty = ty.content();
    match ty {
        _ if value.is_none() => Ok(Value::Null),
        Type::Object => objects::from_python(value, 0).map(Value::from),
        Type::Json => {
            let text: String = support(value.py(), "json_text")?.call1((value,))?.extract()?;
            Value::parse(&text, ty).map_err(exception)
        }
        Type::Attach if let Ok(path) = value.extract::<std::path::PathBuf>() => {
            Attachment::read(path).map(Value::from).map_err(exception)
        }
        // This is how pandas and NumPy spell a missing value of any type.
        _ if !matches!(ty, Type::Float32 | Type::Float64 | Type::Unknown)
            && value.cast::<PyFloat>().is_ok_and(|it| it.value().is_nan()) =>
        {
            Ok(Value::Null)
        }
        _ => untyped(value, 0),
    }
}

/// The value, if it is a number, a text or another that holds no others.
pub fn scalar(value: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    Ok(Some(if let Ok(truth) = value.cast::<PyBool>() {
        truth.is_true().into()
    } else if value.is_instance_of::<PyInt>() {
        Value::Int(
            value.extract().map_err(|_| fault("Value", "an integer has more than 38 digits"))?,
        )
    } else if let Ok(number) = value.cast::<PyFloat>() {
        number.value().into()
    } else if let Ok(text) = value.cast::<PyString>() {
        text.to_str().map_err(|_| fault("Value", "a string is not valid Unicode"))?.into()
    } else if value.is_none() {
        Value::Null
    } else if let Ok(bytes) = value.cast::<PyBytes>() {
        bytes.as_bytes().into()
    } else if value.is_instance(&support(value.py(), "Attachment")?)? {
        let (name, contents): (String, Bound<'_, PyBytes>) = value.extract()?;
        Attachment::new(name, contents.as_bytes()).map_err(exception)?.into()
    } else if value.is_instance_of::<PyList>()
        || value.is_instance_of::<PyDict>()
        || value.is_instance_of::<PyTuple>()
    {
        return Ok(None);
    } else {
        let (kind, plain): (String, Bound<'_, PyAny>) =
            support(value.py(), "classified")?.call1((value,))?.extract()?;
        match &*kind {
            "plain" => return scalar(&plain),
            "date" => plain.extract::<NaiveDate>()?.into(),
            "time" => plain.extract::<NaiveTime>()?.into(),
            "datetime" => plain.extract::<NaiveDateTime>()?.into(),
            "instant" => plain.extract::<DateTime<FixedOffset>>()?.into(),
            "decimal" => Value::Decimal(plain.extract::<String>()?.parse().map_err(exception)?),
            "uuid" => Value::parse(&plain.extract::<String>()?, &Type::Uuid).map_err(exception)?,
            _ => return Ok(None),
        }
    }))
}

fn untyped(value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    if let Some(scalar) = scalar(value)? {
        return Ok(scalar);
    }
    if let Some(array) = array_from_python(value)? {
        return Ok(array.into());
    }
    if value.is_instance_of::<PyDict>() {
        return objects::from_python(value, depth).map(Value::from);
    }
    let (items, depth) = (support(value.py(), "items")?.call1((value,))?, check_depth(depth)?);
    items.try_iter()?.map(|item| untyped(&item?, depth)).collect::<PyResult<_>>().map(Value::List)
}

/// The array, if `value` is a NumPy array of numbers.
pub fn array_from_python(value: &Bound<'_, PyAny>) -> PyResult<Option<NdArray>> {
    let parts = support(value.py(), "array_parts")?.call1((value,))?;
    let Some((element, shape, bytes)) =
        parts.extract::<Option<(String, Vec<usize>, PyBuffer<u8>)>>()?
    else {
        return Ok(None);
    };
    NdArray::from_bytes(&element, shape, &bytes.to_vec(value.py())?).map(Some).map_err(exception)
}

pub fn array_to_python<'py>(py: Python<'py>, array: &NdArray) -> PyResult<Bound<'py, PyAny>> {
    support(py, "array")?.call1((
        PyByteArray::new(py, array.as_bytes()),
        array.element_type().to_string(),
        array.shape(),
    ))
}

/// Converts a mapping to a row of `heading`, if that is known.
pub fn key_from_python(row: &Bound<'_, PyAny>, heading: Option<&Heading>) -> PyResult<Key> {
    let row = match row.cast::<PyDict>() {
        Ok(row) => row.clone(),
        Err(_) => support(row.py(), "mapping")?.call1((row,))?.cast_into()?,
    };
    let pair = |(name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
        let name: String =
            name.extract().map_err(|_| fault("Type", format!("the name {name} is no string")))?;
        let ty =
            heading.and_then(|it| it.attribute(&name)).map_or(&Type::Unknown, |it| it.data_type());
        Ok((name, from_python(&value, ty)?))
    };
    // Converting a value can run Python code, which could change the dict.
    row.iter().collect::<Vec<_>>().into_iter().map(pair).collect()
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => py.None().into_bound_py_any(py),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Int(number) => match i64::try_from(*number) {
            Ok(small) => small.into_bound_py_any(py),
            Err(_) => number.into_bound_py_any(py),
        },
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::Bytes(bytes) => PyBytes::new(py, bytes).into_bound_py_any(py),
        Value::Date(date) => date.into_bound_py_any(py),
        Value::Time(time) => time.into_bound_py_any(py),
        Value::DateTime(instant) => instant.into_bound_py_any(py),
        Value::Decimal(number) => support(py, "Decimal")?.call1((number.to_string(),)),
        Value::Uuid(uuid) => support(py, "UUID")?.call1((uuid.to_string(),)),
        Value::Json(document) => support(py, "json_value")?.call1((document.to_string(),)),
        Value::List(items) => items
            .iter()
            .map(|it| to_python(py, it))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        Value::NdArray(array) => array_to_python(py, array),
        Value::Object(object) => objects::to_python(py, object),
        Value::Attachment(file) => {
            support(py, "Attachment")?.call1((file.name(), PyBytes::new(py, file.contents())))
        }
        other => Err(fault("Unsupported", format!("Python has no form for {other}"))),
    }
}

/// A `Key`, which is a dict that remembers having come from a database.
pub fn key_to_python<'py>(py: Python<'py>, key: &Key) -> PyResult<Bound<'py, PyDict>> {
    let dict = support(py, "Key")?.call0()?.cast_into::<PyDict>()?;
    key.iter().try_for_each(|(name, value)| dict.set_item(name, to_python(py, value)?))?;
    Ok(dict)
}
