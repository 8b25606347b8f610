//! Writes DataJoint's blobs, within the limits that they are read under.

use std::borrow::Cow;
use std::io::Write;

use chrono::{Datelike, NaiveDate, NaiveTime, Timelike};
use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::{COMPRESSED, FOR_MATLAB, FOR_PYTHON, Object, class, tag};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::shared::deeper;
use crate::value::nd_array::order::row_major_places;
use crate::value::nd_array::size;
use crate::value::{ElementType, NdArray, Type, Value};

/// DataJoint leaves a blob of this length as it is.
const MAX_PLAIN_BYTES: usize = 1000;

impl Object {
    /// Packs the object as DataJoint would. MATLAB can read the blob if it holds only arrays,
    /// cells and structs.
    ///
    /// # Errors
    ///
    /// If an array's items do not fill its shape, a time is finer than a microsecond, or the object
    /// is beyond the limits of depth and size.
    pub fn to_blob(&self) -> Result<Vec<u8>> {
        let plain = self.to_plain_blob()?;
        if plain.len() <= MAX_PLAIN_BYTES {
            return Ok(plain);
        }
        let start = [COMPRESSED, &(plain.len() as u64).to_le_bytes()].concat();
        let mut encoder = ZlibEncoder::new(start, Compression::fast());
        encoder.write_all(&plain)?;
        let compressed = encoder.finish()?;
        Ok(if compressed.len() < plain.len() { compressed } else { plain })
    }

    pub(crate) fn to_plain_blob(&self) -> Result<Vec<u8>> {
        let mut writer = Writer { out: FOR_MATLAB.to_vec(), depth: 0, values: 0 };
        writer.value(self)?;
        limits::OBJECT_BYTES.check(writer.out.len()).map(|()| writer.out)
    }

    /// Whether MATLAB has this kind of value.
    fn suits_matlab(&self) -> bool {
        match self {
            Self::NdArray(array) => !array.shape().is_empty(),
            _ => matches!(self, Self::Characters(_) | Self::Cells(..) | Self::Structs(..)),
        }
    }
}

fn faulty(fault: &str) -> Error {
    Error::new(ErrorKind::Value, format!("the object cannot be packed: {fault}"))
}

struct Writer {
    out: Vec<u8>,
    depth: usize,
    values: usize,
}

impl Writer {
    fn put(&mut self, tag: u8, parts: &[&[u8]]) -> Result<()> {
        self.out.push(tag);
        parts.iter().for_each(|part| self.out.extend_from_slice(part));
        Ok(())
    }

    fn value(&mut self, object: &Object) -> Result<()> {
        (self.depth, self.values) = (self.depth + 1, self.values + 1);
        limits::NESTING.check(self.depth)?;
        limits::OBJECT_VALUES.check(self.values)?;
        if !object.suits_matlab() {
            self.out[..FOR_PYTHON.len()].copy_from_slice(FOR_PYTHON);
        }
        deeper(|| self.tagged(object))?;
        self.depth -= 1;
        Ok(())
    }

    fn tagged(&mut self, object: &Object) -> Result<()> {
        match object {
            Object::None => self.put(tag::NONE, &[]),
            Object::Bool(truth) => self.put(tag::BOOL, &[&[u8::from(*truth)]]),
            Object::Int(number) => {
                let length = (i128::BITS - number.unsigned_abs().leading_zeros()) as usize / 8 + 1;
                self.integer(&number.to_le_bytes()[..length.min(size_of::<i128>())])
            }
            Object::BigInt(bytes) => self.integer(bytes),
            Object::Float(number) => self.put(tag::FLOAT, &[&number.to_le_bytes()]),
            Object::Complex(number) => self.put(tag::COMPLEX, &[bytemuck::bytes_of(number)]),
            Object::Decimal(text) => {
                self.put(tag::DECIMAL, &[&length(text.len()), text.as_bytes()])
            }
            Object::Text(text) => self.put(tag::TEXT, &[&length(text.len()), text.as_bytes()]),
            Object::Bytes(bytes) => self.put(tag::BYTES, &[&length(bytes.len()), bytes]),
            Object::Uuid(uuid) => self.put(tag::UUID, &[uuid.as_bytes()]),
            Object::Date(date) => self.instant(Some(*date), None),
            Object::Time(time) => self.instant(None, Some(*time)),
            Object::DateTime(instant) => self.instant(Some(instant.date()), Some(instant.time())),
            Object::Tuple(items) => self.counted(tag::TUPLE, items.len(), items),
            Object::List(items) => self.counted(tag::LIST, items.len(), items),
            Object::Set(items) => self.counted(tag::SET, items.len(), items),
            Object::Dict(pairs) => self.counted(
                tag::DICT,
                pairs.len(),
                pairs.iter().flat_map(|(key, value)| [key, value]),
            ),
            Object::NdArray(array) => {
                let class =
                    class::NUMBERS.iter().find(|(_, element)| *element == array.element_type());
                self.numbers(array, class.map(|(class, _)| *class))
            }
            Object::Instants(unit, counts) => {
                let class = (class::INSTANTS..).zip(class::UNITS).find(|(_, own)| own == unit);
                self.numbers(
                    counts,
                    class
                        .map(|(class, _)| class)
                        .filter(|_| counts.element_type() == ElementType::Int64),
                )
            }
            Object::Characters(codes) => self.numbers(
                codes,
                (codes.element_type() == ElementType::UInt16).then_some(class::CHARACTERS),
            ),
            Object::Objects(shape, items) => {
                self.array(shape, class::OBJECTS, false)?;
                self.items(shape, &[items])
            }
            Object::Cells(shape, items) => {
                self.shape(tag::CELLS, shape)?;
                self.items(shape, &[items])
            }
            Object::Structs(shape, fields) => {
                self.shape(tag::STRUCTS, shape)?;
                self.names(fields)?;
                self.items(shape, &fields.iter().map(|(_, items)| items).collect::<Vec<_>>())
            }
            Object::Records(fields) => {
                self.put(tag::RECORDS, &[])?;
                self.names(fields)?;
                fields.iter().try_for_each(|(_, array)| self.value(array))
            }
        }
    }

    fn sized(&mut self, object: &Object) -> Result<()> {
        let start = self.out.len();
        self.out.extend(length(0));
        self.value(object)?;
        let (before, written) = self.out[start..].split_at_mut(size_of::<u64>());
        before.copy_from_slice(&length(written.len()));
        Ok(())
    }

    fn counted<'a>(
        &mut self,
        tag: u8,
        count: usize,
        items: impl IntoIterator<Item = &'a Object>,
    ) -> Result<()> {
        self.put(tag, &[&length(count)])?;
        items.into_iter().try_for_each(|item| self.sized(item))
    }

    fn integer(&mut self, bytes: &[u8]) -> Result<()> {
        let length = u16::try_from(bytes.len()).map_err(|_| faulty("an integer is too long"))?;
        self.put(tag::INT, &[&length.to_le_bytes(), bytes])
    }

    fn instant(&mut self, date: Option<NaiveDate>, time: Option<NaiveTime>) -> Result<()> {
        Value::from(date).fit(&Type::Date)?;
        Value::from(time).fit(&Type::Time)?;
        let day = date.map_or(-1, |it| it.year() * 10_000 + (it.month() * 100 + it.day()) as i32);
        let clock = time.map_or(-1, |it| {
            i64::from(it.hour() * 10_000 + it.minute() * 100 + it.second()) * 1_000_000
                + i64::from(it.nanosecond() / 1000)
        });
        self.put(tag::INSTANT, &[&day.to_le_bytes(), &clock.to_le_bytes()])
    }

    fn shape(&mut self, tag: u8, shape: &[usize]) -> Result<()> {
        size(shape)?;
        self.put(
            tag,
            &[&length(shape.len()), &shape.iter().copied().flat_map(length).collect::<Vec<_>>()],
        )
    }

    fn array(&mut self, shape: &[usize], class: u32, is_complex: bool) -> Result<()> {
        self.shape(tag::ARRAY, shape)?;
        self.out.extend([class, is_complex.into()].into_iter().flat_map(u32::to_le_bytes));
        Ok(())
    }

    fn names<T>(&mut self, fields: &[(String, T)]) -> Result<()> {
        self.values += fields.len();
        limits::OBJECT_VALUES.check(self.values)?;
        self.out.extend((fields.len() as u32).to_le_bytes());
        for (name, _) in fields {
            if name.contains('\0') {
                return Err(faulty("the name of a field holds a NUL character"));
            }
            self.out.extend(name.bytes().chain([0]));
        }
        Ok(())
    }

    /// Writes the first item of each field, then the second of each, and so on.
    fn items(&mut self, shape: &[usize], fields: &[&Vec<Object>]) -> Result<()> {
        let count = size(shape)?;
        if fields.iter().any(|items| items.len() != count) {
            return Err(faulty("the items of an array do not fill its shape"));
        }
        let places = row_major_places(shape).take_while(|_| !fields.is_empty());
        places
            .flat_map(|at| fields.iter().map(move |items| &items[at]))
            .try_for_each(|item| self.sized(item))
    }

    fn numbers(&mut self, array: &NdArray, class: Option<u32>) -> Result<()> {
        let (shape, element) = (array.shape(), array.element_type());
        let class =
            class.ok_or_else(|| faulty("an array has the wrong unit or type of elements"))?;
        self.array(shape, class, element.is_complex())?;
        let data = match shape.len() {
            0 | 1 => Cow::Borrowed(array.data()),
            _ => Cow::Owned(array.data().pick(row_major_places(shape))),
        };
        if element.is_complex() {
            let parts = data.bytes().chunks(element.width() / 2);
            self.out.extend(parts.clone().step_by(2).chain(parts.skip(1).step_by(2)).flatten());
        } else {
            self.out.extend_from_slice(data.bytes());
        }
        Ok(())
    }
}

fn length(length: usize) -> [u8; 8] {
    (length as u64).to_le_bytes()
}
