//! The values that are kept as bytes in an encoding of their own: arrays, objects and attachments.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value as Json;

use super::nd_array::npy;
use super::object::is_blob;
use super::{Attachment, NdArray, Object, Type, Value};
use crate::error::Result;

impl Value {
    /// The value that `bytes` stand for in an attribute of type `ty`.
    pub(crate) fn decode(bytes: &[u8], ty: &Type) -> Result<Self> {
        match ty.content() {
            Type::NdArray(_) => NdArray::from_npy(bytes).map(Self::NdArray),
            Type::Object => Object::from_blob(bytes).map(Self::from),
            Type::Attach => Attachment::decode(bytes).map(Self::Attachment),
            _ => Ok(bytes.into()),
        }
    }

    /// The bytes of an array, an object or an attachment.
    pub(crate) fn encoded(&self) -> Option<Result<Vec<u8>>> {
        match self {
            Self::NdArray(array) if !array.is_list() => Some(Ok(array.to_npy())),
            Self::Object(object) => Some(object.to_blob()),
            Self::Attachment(file) => Some(Ok(file.encode())),
            _ => None,
        }
    }

    /// Converts a value to one of the types that have an encoding.
    pub(super) fn fit_encoded(self, ty: &Type) -> Result<Self> {
        match (self, ty) {
            (Self::NdArray(array), Type::NdArray(wanted)) if !array.is_list() => {
                wanted.check(array.element_type(), array.shape()).map(|()| Self::NdArray(array))
            }
            // A list has no element type of its own, and so is converted.
            (list @ (Self::List(_) | Self::NdArray(_)), Type::NdArray(wanted)) => {
                Self::NdArray(NdArray::from_nested(list, wanted.element)?).fit_encoded(ty)
            }
            (Self::Json(Json::Array(items)), Type::NdArray(_)) => {
                nested_lists(items).fit_encoded(ty)
            }
            (Self::Bytes(bytes), Type::NdArray(_)) => Self::decode(&bytes, ty)?.fit_encoded(ty),
            (Self::Object(object), Type::Object) => Ok(Self::Object(object)),
            (value, Type::Object) => Ok(Object::from(value).into()),
            (Self::Object(object), _)
                if matches!(*object, Object::NdArray(_) | Object::List(_)) =>
            {
                Object::clone(&object).into_value().fit_encoded(ty)
            }
            (value @ Self::Attachment(_), Type::Attach) => Ok(value),
            (value, _) => Err(value.is_not(ty)),
        }
    }

    /// Reads the encoding in base64, or else JSON for an array or an object.
    pub(super) fn parse_encoded(text: &str, ty: &Type) -> Result<Self> {
        if let Some(value) = Self::from_base64(text, ty) {
            return value?.fit(ty);
        }
        match (serde_json::from_str::<Json>(text), ty) {
            (Ok(document), Type::Object) | (Ok(document @ Json::Array(_)), Type::NdArray(_)) => {
                Self::Json(document).fit(ty)
            }
            (_, Type::Attach) => Err(Self::from(text).is_not(ty)),
            _ => Err(Self::from(text)
                .is_not(ty)
                .with_hint("write it in JSON, or its encoding in base64")),
        }
    }

    /// The object that a string in a JSON file stands for: a blob in base64, or else that text.
    pub(crate) fn object_from_string(text: &str) -> Result<Self> {
        Self::from_base64(text, &Type::Object)
            .unwrap_or_else(|| Ok(Object::Text(text.into()).into()))
    }

    /// The value of type `ty` that `text` encodes, if `text` looks like such an encoding.
    fn from_base64(text: &str, ty: &Type) -> Option<Result<Self>> {
        let bytes = STANDARD.decode(text).ok()?;
        let is_marked = match ty {
            Type::NdArray(_) => bytes.starts_with(npy::MAGIC),
            Type::Object => is_blob(&bytes),
            _ => bytes.contains(&0),
        };
        is_marked.then(|| Self::decode(&bytes, ty))
    }

    /// This value with a real list in the place of each stand-in for one.
    pub(crate) fn into_lists(self) -> Result<Self> {
        match self {
            Self::NdArray(list) if list.is_list() => list.unpacked(),
            Self::List(items) => {
                items.into_iter().map(Self::into_lists).collect::<Result<_>>().map(Self::List)
            }
            other => Ok(other),
        }
    }

    /// About how much memory the value takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) => text.len(),
                Self::Bytes(bytes) => bytes.len(),
                Self::List(elements) => elements.iter().map(Self::bytes).sum(),
                Self::Json(document) => document_bytes(document),
                Self::NdArray(array) => array.data().bytes().len(),
                Self::Object(object) => object.to_plain_blob().map_or(0, |blob| blob.len()),
                Self::Attachment(file) => file.contents().len(),
                _ => 0,
            }
    }
}

/// Whether `bytes` are a value of type `ty` in just the form that is stored.
pub(crate) fn is_encoding(bytes: &[u8], ty: &Type) -> bool {
    match ty {
        Type::NdArray(wanted) => npy::canonical(bytes)
            .is_some_and(|(element, shape, _)| wanted.check(element, &shape).is_ok()),
        Type::Attach => Attachment::split(bytes).is_ok(),
        _ => Object::from_blob(bytes).is_ok(),
    }
}

fn nested_lists(items: Vec<Json>) -> Value {
    let items = items.into_iter().map(|item| match item {
        Json::Array(inner) => nested_lists(inner),
        // JSON has no NaN and no infinities, so they are written as strings.
        Json::String(text) => text
            .parse()
            .ok()
            .filter(|it: &f64| !it.is_finite())
            .map_or(Value::Text(text), Value::Float),
        other => other.into(),
    });
    Value::List(items.collect())
}

fn document_bytes(document: &Json) -> usize {
    size_of::<Json>()
        + match document {
            Json::String(text) => text.len(),
            Json::Array(items) => items.iter().map(document_bytes).sum(),
            Json::Object(members) => {
                members.iter().map(|(name, it)| name.len() + document_bytes(it)).sum()
            }
            _ => 0,
        }
}
