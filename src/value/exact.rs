//! Spelling a value with the digits of its type, so that the text reads back as the same value.

use std::fmt::{self, Display, Formatter};

use super::print::float;
use super::{Type, Value};

impl Value {
    /// Like [`plain`](Self::plain), for a value of type `ty`. In a list too, it keeps every digit of
    /// a decimal and adds none to a `float32`.
    pub(crate) fn exact(&self, ty: &Type) -> impl Display {
        fmt::from_fn(move |f| self.write_exact(f, ty))
    }

    /// The [`exact`](Self::exact) spelling as JSON.
    pub(crate) fn exact_json(&self, ty: &Type) -> impl Display {
        fmt::from_fn(move |f| match self {
            Self::Null => f.write_str("null"),
            Self::Text(text) => f.write_str(&serde_json::to_string(text).map_err(|_| fmt::Error)?),
            Self::Float(number) if number.is_finite() => self.write_exact(f, ty),
            Self::Bool(_) | Self::Int(_) | Self::Decimal(_) | Self::Json(_) | Self::List(_) => {
                self.write_exact(f, ty)
            }
            _ => write!(f, "\"{}\"", self.plain()),
        })
    }

    fn write_exact(&self, f: &mut Formatter<'_>, ty: &Type) -> fmt::Result {
        match (self, ty) {
            (&Self::Float(number), Type::Float32) => float(number as f32).fmt(f),
            (Self::List(elements), _) => {
                let ty = if let Type::List(element) = ty.content() { element } else { ty };
                f.write_str("[")?;
                for (index, element) in elements.iter().enumerate() {
                    write!(f, "{}{}", if index == 0 { "" } else { "," }, element.exact_json(ty))?;
                }
                f.write_str("]")
            }
            _ => self.plain().fmt(f),
        }
    }
}
