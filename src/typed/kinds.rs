//! Which Rust types can be compared with which attributes.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, TimeZone};
use serde_json::Value as Json;
use uuid::Uuid;

use crate::expr::{Col, Comparand, Expr, Field};
use crate::value::{Attachment, Decimal, NdArray, Object, Value};

/// The kind of integers, floats and decimals.
#[derive(Debug)]
pub enum Number {}

/// The kind of `char`, `varchar` and `text`.
#[derive(Debug)]
pub enum Text {}

/// The kind of `date` and `datetime`.
#[derive(Debug)]
pub enum Moment {}

/// Stands for the `value` of a table that has no attribute of that name.
#[derive(Debug)]
pub enum NoValue {}

/// The Rust type of an attribute.
pub trait AttrType {
    /// Attributes of one kind can be compared. It is [`Number`], [`Text`], [`Moment`], or else the
    /// type itself, without its `Option`.
    type Kind;
}

/// What an attribute of the kind `K` can be compared with: a value or an attribute of that kind.
///
/// A [`Value`], an [`Expr`] and a [`Field`] have no type before they meet a schema, so they pass for
/// any kind and are checked then.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be compared with an attribute of the kind `{K}`",
    label = "expected a value or an attribute of the kind `{K}`"
)]
pub trait Comparable<K>: Into<Comparand> {}

macro_rules! kind {
    ($kind:ty: $($stored:ty),* $(; $($other:ty),*)?) => {
        $(impl AttrType for $stored {
            type Kind = $kind;
        })*
        kind!(@compared $kind: $($stored, &$stored),* $($(, $other)*)?);
    };
    (@compared $kind:ty: $($compared:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl Comparable<$kind> for $compared {}
    )*};
}

kind!(Number: i8, i16, i32, i64, u8, u16, u32, u64, f32, f64, Decimal; i128, isize, usize);
kind!(Text: String; &str, &&str, char);
kind!(Moment: NaiveDate, NaiveDateTime);
kind!(NaiveTime: NaiveTime);
kind!(bool: bool);
kind!(Uuid: Uuid);
kind!(@compared Json: Json);

#[diagnostic::do_not_recommend]
impl<Zone: TimeZone> Comparable<Moment> for DateTime<Zone> {}

impl AttrType for Json {
    type Kind = Self;
}

impl AttrType for NdArray {
    type Kind = Self;
}

impl AttrType for Object {
    type Kind = Self;
}

impl AttrType for Attachment {
    type Kind = Self;
}

impl AttrType for NoValue {
    type Kind = Self;
}

impl AttrType for Value {
    type Kind = Self;
}

impl<T: AttrType> AttrType for Option<T> {
    type Kind = T::Kind;
}

impl<T> AttrType for Vec<T> {
    type Kind = Self;
}

#[diagnostic::do_not_recommend]
impl<T: Into<Value>> Comparable<Vec<T>> for Vec<T> {}

#[diagnostic::do_not_recommend]
impl Comparable<Vec<u8>> for &[u8] {}

macro_rules! untyped {
    ($($source:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K> Comparable<K> for $source {}
    )*};
}

untyped!(Value, &Value, Expr, &Expr, Field, &Field, Col);
