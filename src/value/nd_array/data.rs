//! The elements of an array, as a vector of one Rust type.

use num_complex::Complex;

use crate::error::{Error, ErrorKind, Result};
use crate::value::{ElementType, Type, Value};

/// A Rust type that an [`NdArray`](super::NdArray) can hold: `bool`, an integer of up to 64 bits, a
/// float, or a [`Complex`] of floats. The trait is sealed.
pub trait Element: sealed::Element {}

pub(crate) use sealed::Data;

macro_rules! elements {
    ($($variant:ident($rust:ty);)+) => {
        #[expect(missing_debug_implementations, reason = "users cannot name these")]
        mod sealed {
            use super::Complex;

            pub trait Element: Copy + Send + Sync + 'static {
                const TYPE: super::ElementType;
                fn wrap(elements: Vec<Self>) -> Data;
                fn view(data: &Data) -> Option<&[Self]>;
                fn take(data: &mut Data) -> Option<Vec<Self>>;
            }

            /// The elements of an array.
            #[derive(Clone)]
            pub enum Data { $($variant(Vec<$rust>),)+ }
        }

        $(
            impl Element for $rust {}

            impl sealed::Element for $rust {
                const TYPE: ElementType = ElementType::$variant;

                fn wrap(elements: Vec<Self>) -> Data {
                    Data::$variant(elements)
                }

                fn view(data: &Data) -> Option<&[Self]> {
                    if let Data::$variant(elements) = data { Some(elements) } else { None }
                }

                fn take(data: &mut Data) -> Option<Vec<Self>> {
                    if let Data::$variant(elements) = data { Some(std::mem::take(elements)) } else { None }
                }
            }
        )+

        impl Data {
            /// Copies elements out of their little-endian bytes.
            pub(crate) fn from_bytes(element: ElementType, bytes: &[u8]) -> Self {
                match element { $(ElementType::$variant => Self::$variant(<$rust>::all_from(bytes)),)+ }
            }

            pub(crate) fn element_type(&self) -> ElementType {
                match self { $(Self::$variant(_) => ElementType::$variant,)+ }
            }

            pub(crate) fn bytes(&self) -> &[u8] {
                match self { $(Self::$variant(elements) => bytemuck::cast_slice(elements),)+ }
            }

            #[inline]
            pub(crate) fn value(&self, index: usize) -> Value {
                match self { $(Self::$variant(elements) => elements[index].to_value(),)+ }
            }

            /// Appends `value` if an element can equal it, and returns whether it did.
            #[inline]
            pub(crate) fn push(&mut self, value: &Value) -> bool {
                match self {
                    $(Self::$variant(elements) => <$rust>::exactly(value).map(|it| elements.push(it)).is_some(),)+
                }
            }

            /// The elements at `indexes`.
            pub(crate) fn pick(&self, indexes: impl Iterator<Item = usize>) -> Self {
                match self {
                    $(Self::$variant(elements) => Self::$variant(indexes.map(|at| elements[at]).collect()),)+
                }
            }
        }
    };
}

elements! {
    Bool(bool);
    Int8(i8);
    Int16(i16);
    Int32(i32);
    Int64(i64);
    UInt8(u8);
    UInt16(u16);
    UInt32(u32);
    UInt64(u64);
    Float32(f32);
    Float64(f64);
    Complex64(Complex<f32>);
    Complex128(Complex<f64>);
}

impl Data {
    pub(crate) fn new(element: ElementType) -> Self {
        Self::from_bytes(element, &[])
    }

    pub(crate) fn len(&self) -> usize {
        self.bytes().len() / self.element_type().width()
    }

    pub(crate) fn values(&self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.len()).map(|index| self.value(index))
    }

    /// Appends `value`, converted as for an attribute of the elements' type.
    pub(crate) fn push_fitted(&mut self, value: Value) -> Result<()> {
        if self.push(&value) {
            return Ok(());
        }
        let (element, ty) = (self.element_type(), self.element_type().part());
        let fitted = match value {
            Value::List(parts) if element.is_complex() => {
                Value::List(parts).fit(&Type::List(ty.into()))?
            }
            real if element.is_complex() => Value::List(vec![real.fit(&ty)?, 0.0.into()]),
            value => value.fit(&ty)?,
        };
        let message = || format!("an array of {element} cannot hold {}", fitted.brief());
        self.push(&fitted).then_some(()).ok_or_else(|| Error::new(ErrorKind::Value, message()))
    }
}

/// How one Rust type passes to and from values and bytes.
trait Convert: Sized {
    fn to_value(self) -> Value;
    fn exactly(value: &Value) -> Option<Self>;
    fn all_from(bytes: &[u8]) -> Vec<Self>;
}

impl Convert for bool {
    fn to_value(self) -> Value {
        self.into()
    }

    fn exactly(value: &Value) -> Option<Self> {
        value.as_bool()
    }

    fn all_from(bytes: &[u8]) -> Vec<Self> {
        bytes.iter().map(|&byte| byte != 0).collect()
    }
}

macro_rules! numbers {
    ($($rust:ty),+: |$own:ident| $to_value:expr, $pattern:pat => $exactly:expr) => {$(
        impl Convert for $rust {
            #[inline]
            fn to_value(self) -> Value {
                let $own = self;
                $to_value
            }

            #[inline]
            fn exactly(value: &Value) -> Option<Self> {
                if let $pattern = value { $exactly } else { None }
            }

            fn all_from(bytes: &[u8]) -> Vec<Self> {
                bytemuck::pod_collect_to_vec(bytes)
            }
        }
    )+};
}

numbers!(i8, i16, i32, i64, u8, u16, u32, u64:
    |number| number.into(), &Value::Int(number) => number.try_into().ok());
numbers!(f64: |number| number.into(), &Value::Float(number) => Some(number));
numbers!(f32: |number| number.into(), &Value::Float(wide) =>
    (f64::from(wide as f32) == wide || wide.is_nan()).then_some(wide as f32));
// A complex number has no value of its own, and stands as the list of its two parts.
numbers!(Complex<f32>, Complex<f64>: |number| [number.re, number.im].into(), Value::List(parts) =>
match &parts[..] {
    [re, im] => Some(Self::new(Convert::exactly(re)?, Convert::exactly(im)?)),
    _ => None,
});
