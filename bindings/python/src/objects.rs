//! Python's nested values to and from [`Object`], as DataJoint packs them.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyComplex, PyDict, PyFrozenSet, PyList, PySet, PyTuple};
use relata::{Complex, Object, Value};

use crate::calls::{fault, support};
use crate::values::{self, array_from_python, array_to_python, check_depth};

const UNITS: [&str; 13] = ["Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "ps", "fs", "as"];

pub fn from_python(value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Object> {
    let depth = check_depth(depth)?;
    let each = |items: &Bound<'_, PyAny>| {
        items.try_iter()?.map(|it| from_python(&it?, depth)).collect::<PyResult<Vec<_>>>()
    };
    if let Ok(dict) = value.cast::<PyDict>() {
        return Ok(Object::Dict(
            each(&dict.keys())?.into_iter().zip(each(&dict.values())?).collect(),
        ));
    } else if value.is_instance_of::<PyList>() {
        return each(value).map(Object::List);
    } else if value.is_instance_of::<PyTuple>() {
        return each(value).map(Object::Tuple);
    } else if value.is_instance_of::<PySet>() || value.is_instance_of::<PyFrozenSet>() {
        return each(&support(value.py(), "items")?.call1((value,))?).map(Object::Set);
    }
    let numbers = |array: &Bound<'_, PyAny>| {
        array_from_python(array)?
            .ok_or_else(|| fault("Type", "an array has elements of no known type"))
    };
    let (kind, detail, content): (String, Bound<'_, PyAny>, Bound<'_, PyAny>) =
        support(value.py(), "packable")?.call1((value,))?.extract()?;
    Ok(match &*kind {
        "array" => Object::NdArray(numbers(&content)?),
        "instants" => {
            let unit = UNITS.into_iter().find(|unit| detail.eq(unit).unwrap_or(false));
            Object::Instants(
                unit.ok_or_else(|| fault("Type", "a datetime64 needs a unit"))?,
                numbers(&content)?,
            )
        }
        "objects" => Object::Objects(detail.extract()?, each(&content)?),
        "records" => Object::Records(
            detail.extract::<Vec<String>>()?.into_iter().zip(each(&content)?).collect(),
        ),
        "complex" => Object::Complex(Complex::new(detail.extract()?, content.extract()?)),
        "big" => Object::BigInt(content.extract()?),
        "decimal" => Object::Decimal(content.extract()?),
        "collection" => return from_python(&content, depth),
        _ => {
            let refusal =
                || Ok(fault("Type", format!("a {} cannot be stored", value.get_type().name()?)));
            values::scalar(value)?.ok_or_else(|| refusal().unwrap_or_else(|it: PyErr| it))?.into()
        }
    })
}

pub fn to_python<'py>(py: Python<'py>, object: &Object) -> PyResult<Bound<'py, PyAny>> {
    let each =
        |items: &[Object]| items.iter().map(|it| to_python(py, it)).collect::<PyResult<Vec<_>>>();
    let plain = |value: Value| values::to_python(py, &value);
    match object {
        Object::None => plain(Value::Null),
        Object::Bool(truth) => plain(truth.into()),
        Object::Int(number) => plain(number.into()),
        Object::Float(number) => plain(number.into()),
        Object::Text(text) => text.into_bound_py_any(py),
        Object::Bytes(bytes) => PyBytes::new(py, bytes).into_bound_py_any(py),
        Object::Uuid(uuid) => plain(uuid.into()),
        Object::Date(date) => plain(date.into()),
        Object::Time(time) => plain(time.into()),
        Object::DateTime(instant) => plain(instant.into()),
        Object::BigInt(bytes) => support(py, "big_integer")?.call1((PyBytes::new(py, bytes),)),
        Object::Complex(number) => {
            PyComplex::from_doubles(py, number.re, number.im).into_bound_py_any(py)
        }
        Object::Decimal(digits) => support(py, "Decimal")?.call1((digits,)),
        Object::List(items) => each(items)?.into_bound_py_any(py),
        Object::Tuple(items) => PyTuple::new(py, each(items)?)?.into_bound_py_any(py),
        Object::Set(items) => PySet::new(py, each(items)?)?.into_bound_py_any(py),
        Object::Dict(pairs) => {
            let dict = PyDict::new(py);
            pairs.iter().try_for_each(|(key, value)| {
                dict.set_item(to_python(py, key)?, to_python(py, value)?)
            })?;
            dict.into_bound_py_any(py)
        }
        // An array of no dimensions is how a NumPy scalar is packed.
        Object::NdArray(array) if array.shape().is_empty() => {
            array_to_python(py, array)?.get_item(())
        }
        Object::NdArray(array) => array_to_python(py, array),
        Object::Instants(unit, counts) => {
            support(py, "instants")?.call1((array_to_python(py, counts)?, unit))
        }
        Object::Characters(codes) => {
            support(py, "characters")?.call1((array_to_python(py, codes)?,))
        }
        Object::Objects(shape, items) | Object::Cells(shape, items) => {
            support(py, "objects")?.call1((each(items)?, shape))
        }
        Object::Records(fields) => {
            let columns = fields.iter().map(|(name, array)| Ok((name, to_python(py, array)?)));
            support(py, "records")?.call1((columns.collect::<PyResult<Vec<_>>>()?,))
        }
        Object::Structs(shape, fields) => {
            let columns = fields.iter().map(|(name, items)| {
                Ok((name, support(py, "objects")?.call1((each(items)?, shape))?))
            });
            support(py, "records")?.call1((columns.collect::<PyResult<Vec<_>>>()?,))
        }
        other => Err(fault("Unsupported", format!("Python has no form for {other}"))),
    }
}
