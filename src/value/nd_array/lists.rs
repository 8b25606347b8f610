//! Arrays to and from lists, and arrays that stand in for lists.

use std::sync::Arc;

use super::{Contents, Data, ElementType, NdArray, size};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::value::Value;

impl NdArray {
    /// A stand-in for the list of these elements.
    pub(crate) fn list(data: Data) -> Self {
        Self(Arc::new(Contents { shape: vec![data.len()], data, is_list: true }))
    }

    pub(crate) fn is_list(&self) -> bool {
        self.0.is_list
    }

    /// A stand-in for the list of the elements, each converted to `element`.
    pub(crate) fn into_list_of(mut self, element: ElementType) -> Result<Self> {
        if self.element_type() != element {
            let mut data = Data::new(element);
            return extend(&mut data, &self).map(|()| Self::list(data));
        }
        if !self.is_list() {
            Arc::make_mut(&mut self.0).is_list = true;
        }
        Ok(self)
    }

    /// What lies along the first dimension: elements, or arrays of one dimension less.
    pub(crate) fn items(&self) -> impl ExactSizeIterator<Item = Value> + use<> {
        let (array, rest) = (self.clone(), self.shape().get(1..).unwrap_or_default().to_vec());
        let stride: usize = rest.iter().product();
        (0..self.shape().first().copied().unwrap_or(1)).map(move |index| {
            if rest.is_empty() {
                return array.data().value(index);
            }
            let data = array.data().pick(index * stride..(index + 1) * stride);
            Value::NdArray(Self(Arc::new(Contents { shape: rest.clone(), data, is_list: false })))
        })
    }

    /// The list of the [`items`](Self::items), or the only element if there is no dimension.
    pub(crate) fn unpacked(&self) -> Result<Value> {
        if self.shape().is_empty() {
            return Ok(self.data().value(0));
        }
        if self.data().len() == 0 {
            // Such an array takes no memory, though its lists could take any amount.
            let lengths = self.shape().iter().take_while(|&&length| length > 0);
            limits::OBJECT_VALUES.check(lengths.product())?;
        }
        Ok(Value::List(self.items().collect()))
    }

    /// The array that a list spells, or lists of lists of equal lengths. Unless `element` is given,
    /// the elements are `bool`, `int64` or `float64`.
    pub(crate) fn from_nested(value: Value, element: Option<ElementType>) -> Result<Self> {
        let (mut shape, mut first) = (Vec::new(), Some(&value));
        while let Some(Value::List(items)) = first {
            shape.push(items.len());
            first = items.first();
        }
        if let Some(Value::NdArray(array)) = first {
            shape.extend(array.shape());
        }
        size(&shape)?;
        let mut data =
            Data::new(element.or_else(|| natural_type(&value)).unwrap_or(ElementType::Float64));
        flatten(value, &shape, &mut data)?;
        Self::of(shape, data)
    }

    /// This array with elements of another type, or an error if one would not stay the same.
    pub(crate) fn retyped(&self, element: ElementType) -> Result<Self> {
        let [old, new] = [self.element_type(), element].map(|it| match it.is_complex() {
            true => crate::value::Type::List(it.part().into()),
            false => it.part(),
        });
        let mut data = Data::new(element);
        for value in self.data().values() {
            data.push_fitted(value.retyped(&old, &new)?)?;
        }
        Self::of(self.shape().to_vec(), data)
    }
}

fn natural_type(value: &Value) -> Option<ElementType> {
    match value {
        Value::Bool(_) => Some(ElementType::Bool),
        Value::Int(_) => Some(ElementType::Int64),
        Value::NdArray(array) if !array.is_list() => Some(array.element_type()),
        Value::NdArray(list) => list.data().values().next().as_ref().and_then(natural_type),
        Value::List(items) => {
            let types = items.iter().filter_map(natural_type);
            types.reduce(|one, other| if one == other { one } else { ElementType::Float64 })
        }
        _ => Some(ElementType::Float64),
    }
}

fn flatten(value: Value, shape: &[usize], data: &mut Data) -> Result<()> {
    match (value, shape) {
        (Value::NdArray(array), _) if array.shape() == shape => extend(data, &array),
        (Value::List(items), [length, rest @ ..]) if items.len() == *length => {
            items.into_iter().try_for_each(|item| flatten(item, rest, data))
        }
        (Value::NdArray(_) | Value::List(_), _) | (_, [_, ..]) => {
            Err(Error::new(ErrorKind::Value, "the lists of an array must have equal lengths"))
        }
        (element, []) => data.push_fitted(element),
    }
}

fn extend(data: &mut Data, array: &NdArray) -> Result<()> {
    array.data().values().try_for_each(|value| data.push_fitted(value))
}
