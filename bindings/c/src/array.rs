//! A value as MATLAB has it.

use std::ffi::{CStr, CString};

use relata::ErrorKind;
use relata::arrow::buffer::Buffer;

use crate::fault::{Fault, Outcome};

/// MATLAB's classes of numbers, with relata's names for them.
pub const CLASSES: [(&CStr, &str); 11] = [
    (c"logical", "bool"),
    (c"double", "float64"),
    (c"single", "float32"),
    (c"int8", "int8"),
    (c"int16", "int16"),
    (c"int32", "int32"),
    (c"int64", "int64"),
    (c"uint8", "uint8"),
    (c"uint16", "uint16"),
    (c"uint32", "uint32"),
    (c"uint64", "uint64"),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    /// It has at least two lengths.
    pub shape: Vec<usize>,
    pub data: Data,
}

/// The elements, in column-major order.
#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    /// The real parts come in pieces, so that a column of a result is copied only once.
    Numbers {
        class: &'static CStr,
        real: Vec<Buffer>,
        imaginary: Option<Buffer>,
    },
    /// One row of characters.
    Text(String),
    /// Any other array of them.
    Characters(Vec<u16>),
    Cells(Vec<Array>),
    /// The names of the fields, and the items of each element in turn.
    Struct(Vec<CString>, Vec<Array>),
    /// What cannot be handed over, as a message names it.
    Other(String),
}

impl Array {
    /// `[]`, which stands for NULL.
    pub fn empty() -> Self {
        Self::doubles(vec![0, 0], Vec::new())
    }

    pub fn doubles(shape: Vec<usize>, numbers: Vec<f64>) -> Self {
        Self::numbers(shape, "float64", vec![Buffer::from_vec(numbers)])
    }

    /// An array of the type that relata calls `element`.
    pub fn numbers(shape: Vec<usize>, element: &str, real: Vec<Buffer>) -> Self {
        let class = CLASSES.iter().find(|(_, own)| *own == element).map_or(c"double", |it| it.0);
        Self { shape, data: Data::Numbers { class, real, imaginary: None } }
    }

    pub fn column(items: Vec<Self>) -> Self {
        Self { shape: vec![items.len(), 1], data: Data::Cells(items) }
    }

    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let field = |(name, item)| (CString::new(name).unwrap_or_default(), item);
        let (names, items) = fields.into_iter().map(field).unzip();
        Self { shape: vec![1, 1], data: Data::Struct(names, items) }
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn is_null(&self) -> bool {
        self.shape == [0, 0] && matches!(self.data, Data::Numbers { .. })
    }

    pub fn is_vector(&self) -> bool {
        self.len() == 0 || self.shape.iter().filter(|&&length| length != 1).count() <= 1
    }

    pub fn class(&self) -> &'static CStr {
        match self.data {
            Data::Numbers { class, .. } => class,
            Data::Text(_) | Data::Characters(_) | Data::Other(_) => c"char",
            Data::Cells(_) => c"cell",
            Data::Struct(..) => c"struct",
        }
    }

    /// The error for a value that is not what was `wanted`.
    pub fn is_not(&self, wanted: &str) -> Fault {
        let shape = Vec::from_iter(self.shape.iter().map(usize::to_string)).join("x");
        let found = match &self.data {
            Data::Other(name) => name.clone(),
            _ => format!("{shape} {}", self.class().to_string_lossy()),
        };
        Fault::new(ErrorKind::Type, format!("expected {wanted}, found a {found}"))
    }

    pub fn text(&self) -> Outcome<&str> {
        if let Data::Text(text) = &self.data { Ok(text) } else { Err(self.is_not("text")) }
    }

    pub fn cells(&self) -> Outcome<&[Self]> {
        if let Data::Cells(items) = &self.data {
            Ok(items)
        } else {
            Err(self.is_not("a cell array"))
        }
    }

    /// The fields of the element at `index` of a struct array.
    pub fn fields_at(&self, index: usize) -> Outcome<Vec<(&str, &Self)>> {
        let Data::Struct(names, items) = &self.data else { return Err(self.is_not("a struct")) };
        let names = names.iter().map(|name| name.to_str().unwrap_or_default());
        Ok(names.clone().zip(items.iter().skip(index * names.len())).collect())
    }

    pub fn fields(&self) -> Outcome<Vec<(&str, &Self)>> {
        if self.len() == 1 { self.fields_at(0) } else { Err(self.is_not("one struct")) }
    }

    pub fn field(&self, name: &str) -> Option<&Self> {
        self.fields().ok()?.into_iter().find(|(own, _)| *own == name).map(|(_, item)| item)
    }

    pub fn required(&self, name: &str) -> Outcome<&Self> {
        self.field(name).ok_or_else(|| self.is_not(&format!("a struct with the field '{name}'")))
    }

    /// Spells each text in the units of the caller's `char`: UTF-8 in Octave, and UTF-16 in MATLAB.
    pub fn encode(&mut self, width: usize) {
        let units = match &mut self.data {
            Data::Text(text) if width == 1 => Buffer::from(text.as_bytes()),
            Data::Text(text) => text.encode_utf16().collect(),
            Data::Characters(codes) if width == 1 => {
                codes.iter().map(|&code| u8::try_from(code).unwrap_or(b'?')).collect()
            }
            Data::Characters(codes) => codes.iter().copied().collect(),
            Data::Cells(items) | Data::Struct(_, items) => {
                return items.iter_mut().for_each(|it| it.encode(width));
            }
            Data::Numbers { .. } | Data::Other(_) => return,
        };
        if matches!(self.data, Data::Text(_)) {
            self.shape = vec![usize::from(!units.is_empty()), units.len() / width];
        }
        self.data = Data::Numbers { class: c"char", real: vec![units], imaginary: None };
    }

    /// Undoes [`encode`](Self::encode).
    pub fn decode(shape: Vec<usize>, width: usize, bytes: &[u8]) -> Self {
        let codes = || {
            bytes.chunks_exact(width).map(|unit| {
                if let &[low, high] = unit {
                    u16::from_ne_bytes([low, high])
                } else {
                    unit[0].into()
                }
            })
        };
        let data = match shape[..] {
            [1, _] | [0, 0] => {
                let text = if width == 1 {
                    String::from_utf8(bytes.to_vec()).ok()
                } else {
                    String::from_utf16(&Vec::from_iter(codes())).ok()
                };
                text.map_or_else(
                    || Data::Other("char array that is not Unicode".to_owned()),
                    Data::Text,
                )
            }
            _ => Data::Characters(codes().collect()),
        };
        Self { shape, data }
    }
}

impl From<&str> for Array {
    fn from(text: &str) -> Self {
        Self { shape: vec![1, text.len()], data: Data::Text(text.to_owned()) }
    }
}

impl From<String> for Array {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<bool> for Array {
    fn from(truth: bool) -> Self {
        Self::numbers(vec![1, 1], "bool", vec![Buffer::from([u8::from(truth)])])
    }
}

/// A count, which MATLAB's users expect as a double.
impl From<u64> for Array {
    fn from(count: u64) -> Self {
        Self::doubles(vec![1, 1], vec![count as f64])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Octave has only the first of these widths.
    #[test]
    fn text_passes_in_the_units_of_octave_and_of_matlab() {
        for (width, units) in [(1, 7), (2, 4)] {
            let mut array = Array::from("aé🐭");
            array.encode(width);
            assert_eq!(array.shape, [1, units]);
            let Data::Numbers { real, .. } = &array.data else { panic!("{array:?}") };
            assert_eq!(Array::decode(array.shape.clone(), width, &real[0]).text().unwrap(), "aé🐭");
            assert!(
                Array::decode(vec![1, units - 1], width, &real[0][..(units - 1) * width])
                    .text()
                    .is_err()
            );
        }
    }
}
