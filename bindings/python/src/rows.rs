//! The rows of a result, in the forms that Python asks for.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyCapsule, PyDict, PyString};
use relata::arrow::array::{Array, ArrayRef, AsArray};
use relata::{Type, Value};

use crate::calls::{exception, fault, run, support};
use crate::{arrow, schema, values};

const SHARED_TEXTS: usize = 1024;

type Buffers<'py> = (Bound<'py, PyByteArray>, Option<Bound<'py, PyByteArray>>);

#[pyclass(frozen, module = "relata._core")]
pub struct Rows(pub relata::Rows);

#[pymethods]
impl Rows {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    /// The table, without a count.
    fn __str__(&self) -> String {
        format!("{:#}", self.0)
    }

    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer keep its own types.
        drop(requested_schema);
        arrow::export(py, self.0.batches().to_vec())
    }

    fn heading(&self) -> Vec<schema::Described> {
        schema::described(self.0.heading(), &relata::Schema::default())
    }

    /// Each row with its first `width` attributes, or with all.
    #[pyo3(signature = (width=usize::MAX))]
    pub fn dicts<'py>(&self, py: Python<'py>, width: usize) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let names = self.0.heading().names().take(width);
        let names: Vec<_> = names.map(|name| PyString::new(py, name)).collect();
        let class = support(py, "Key")?;
        let dict = |row: relata::Result<relata::Key>| {
            let dict = class.call0()?.cast_into::<PyDict>()?;
            for (name, (_, value)) in names.iter().zip(row.map_err(exception)?.iter()) {
                dict.set_item(name, values::to_python(py, value)?)?;
            }
            Ok(dict)
        };
        self.0.iter().map(dict).collect()
    }

    /// Each value as a table shows it, so that an array is only its type and shape.
    fn shown(&self) -> PyResult<Vec<Vec<String>>> {
        let cell = |(_, value): (&str, &Value)| match value {
            Value::Text(text) => text.clone(),
            Value::Date(_) | Value::Time(_) | Value::DateTime(_) | Value::Uuid(_) => {
                value.to_string().replace('\'', "")
            }
            Value::Bytes(bytes) => format!("{} bytes", bytes.len()),
            Value::List(items) if items.len() > 4 => format!("list of {} items", items.len()),
            other => other.to_string(),
        };
        self.0.iter().map(|row| Ok(row.map_err(exception)?.iter().map(cell).collect())).collect()
    }

    /// For an attribute of numbers, dates or instants: its values as Arrow lays them out, and a
    /// byte for each that says whether it is NULL, unless none is.
    fn buffers<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Buffers<'py>>> {
        let (ty, arrays) = self.arrays(name)?;
        let is_plain = is_number(ty) || matches!(ty, Type::Date | Type::DateTime);
        let Some(width) = arrays[0].data_type().primitive_width().filter(|_| is_plain) else {
            return Ok(None);
        };
        let values = PyByteArray::new_with(py, self.0.len() * width, |mut rest| {
            for data in arrays.iter().map(|array| array.to_data()) {
                let own;
                (own, rest) = rest.split_at_mut(data.len() * width);
                own.copy_from_slice(&data.buffers()[0][data.offset() * width..][..own.len()]);
            }
            Ok(())
        })?;
        let nulls = arrays.iter().any(|array| array.null_count() > 0).then(|| {
            let each =
                arrays.iter().flat_map(|it| (0..it.len()).map(|row| u8::from(it.is_null(row))));
            PyByteArray::new(py, &Vec::from_iter(each))
        });
        Ok(Some((values, nulls)))
    }

    /// One attribute as a NumPy array: of its own type if it holds numbers and no NULL, else of objects.
    pub fn column<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let ((ty, arrays), shape) = (self.arrays(name)?, [self.0.len()]);
        let is_full = arrays.iter().all(|array| array.null_count() == 0);
        if is_full
            && is_number(ty)
            && let Some((values, _)) = self.buffers(py, name)?
        {
            return support(py, "array")?.call1((values, ty.to_string(), shape));
        }
        let items = if matches!(ty, Type::Char(_) | Type::Varchar(_) | Type::Text | Type::Enum(_))
            && let Some(texts) =
                arrays.iter().map(|it| it.as_string_opt::<i32>()).collect::<Option<Vec<_>>>()
        {
            // A key or an enum repeats a few texts, each of which is made once.
            let mut made = HashMap::new();
            let each = texts.into_iter().flatten().map(|text| match made.get(&text) {
                Some(known) => Ok(Bound::clone(known)),
                None => {
                    let new = text.into_bound_py_any(py)?;
                    made.extend((made.len() < SHARED_TEXTS).then(|| (text, new.clone())));
                    Ok(new)
                }
            });
            each.collect::<PyResult<Vec<_>>>()?
        } else {
            let items: Vec<Value> = self.0.column(name).map_err(exception)?;
            items.iter().map(|value| values::to_python(py, value)).collect::<PyResult<_>>()?
        };
        let array = support(py, "objects")?.call1((items, shape))?;
        if is_full && *ty == Type::Bool {
            array.call_method1("astype", ("bool",))
        } else {
            Ok(array)
        }
    }
}

impl Rows {
    fn arrays(&self, name: &str) -> PyResult<(&Type, Vec<&ArrayRef>)> {
        let heading = self.0.heading();
        let position = heading.names().position(|own| own == name);
        let position =
            position.ok_or_else(|| fault("UnknownName", format!("unknown attribute '{name}'")))?;
        let arrays = self.0.batches().iter().map(|batch| batch.column(position));
        Ok((heading[position].data_type(), arrays.collect()))
    }
}

fn is_number(ty: &Type) -> bool {
    use Type::{Float32, Float64, Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64};
    matches!(
        ty,
        Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 | Float32 | Float64
    )
}

/// The rows of a query, a batch at a time.
#[pyclass(frozen, module = "relata._core")]
pub struct Stream(pub Mutex<Option<relata::Stream>>);

#[pymethods]
impl Stream {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Rows>> {
        let next = || {
            self.0
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .as_mut()
                .and_then(Iterator::next)
                .transpose()
        };
        Ok(run(py, next)?.map(Rows))
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| drop(self.0.lock().unwrap_or_else(PoisonError::into_inner).take()));
    }
}
