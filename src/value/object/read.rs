//! Reads DataJoint's blobs. No length in a blob is believed before its bytes have been seen.

use std::io::Read;

use chrono::{NaiveDate, NaiveTime};
use flate2::read::ZlibDecoder;
use num_complex::Complex;
use uuid::Uuid;

use super::{COMPRESSED, FOR_MATLAB, FOR_PYTHON, Object, class, tag};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::shared::deeper;
use crate::value::fit::YEARS;
use crate::value::nd_array::order::column_major_places;
use crate::value::nd_array::{Data, size};
use crate::value::{ElementType, NdArray};

impl Object {
    /// Reads a blob that DataJoint packed, in Python or in MATLAB.
    ///
    /// # Errors
    ///
    /// If the blob is damaged, holds a sparse array, or is beyond the limits of depth and size.
    pub fn from_blob(blob: &[u8]) -> Result<Self> {
        let Some(rest) = blob.strip_prefix(COMPRESSED) else { return plain(blob) };
        let mut reader = Reader::new(rest, 8);
        let (length, mut inflated) = (reader.length()?, Vec::new());
        limits::OBJECT_BYTES.check(length)?;
        match ZlibDecoder::new(reader.rest).take(length as u64 + 1).read_to_end(&mut inflated) {
            Ok(found) if found == length => plain(&inflated),
            _ => Err(damaged("it cannot be decompressed")),
        }
    }
}

fn plain(blob: &[u8]) -> Result<Object> {
    let read = |body, width| {
        let mut reader = Reader::new(body, width);
        let object = reader.value()?;
        if reader.rest.is_empty() { Ok(object) } else { Err(damaged("it goes on after its value")) }
    };
    match (blob.strip_prefix(FOR_PYTHON), blob.strip_prefix(FOR_MATLAB)) {
        (Some(body), _) => read(body, 8),
        // Read with shorter lengths, such a blob that was cut short could pass for an empty array.
        (_, Some(body @ [_, 1 | 3..=255, 0, 0, 0, 0, 0, 0, 0, ..])) => read(body, 8),
        // MATLAB on 32 bits wrote shorter lengths, and left no sign of that.
        (_, Some(body)) => read(body, 8).or_else(|error| read(body, 4).map_err(|_| error)),
        _ => Err(Error::new(ErrorKind::Value, "it is not a DataJoint blob")),
    }
}

fn damaged(fault: &str) -> Error {
    Error::new(ErrorKind::Value, format!("the blob is damaged: {fault}"))
}

struct Reader<'a> {
    rest: &'a [u8],
    /// The bytes of a length.
    width: usize,
    depth: usize,
    values: usize,
}

impl<'a> Reader<'a> {
    fn new(rest: &'a [u8], width: usize) -> Self {
        Self { rest, width, depth: 0, values: 0 }
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| damaged("it ends too soon"))
    }

    fn fixed<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.take(N).map(|bytes| std::array::from_fn(|at| bytes[at]))
    }

    fn length(&mut self) -> Result<usize> {
        let bytes = self.take(self.width)?.iter().rev();
        let length = bytes.fold(0_u64, |length, &byte| length << 8 | u64::from(byte));
        length.try_into().map_err(|_| damaged("it ends too soon"))
    }

    fn float(&mut self) -> Result<f64> {
        self.fixed().map(f64::from_le_bytes)
    }

    fn bytes(&mut self) -> Result<&'a [u8]> {
        self.length().and_then(|length| self.take(length))
    }

    fn value(&mut self) -> Result<Object> {
        (self.depth, self.values) = (self.depth + 1, self.values + 1);
        limits::NESTING.check(self.depth)?;
        limits::OBJECT_VALUES.check(self.values)?;
        let object = deeper(|| self.tagged());
        self.depth -= 1;
        object
    }

    fn tagged(&mut self) -> Result<Object> {
        Ok(match self.take(1)?[0] {
            tag::NONE => Object::None,
            tag::BOOL => Object::Bool(self.take(1)?[0] != 0),
            tag::INT => self.integer()?,
            tag::FLOAT => Object::Float(self.float()?),
            tag::COMPLEX => Object::Complex(Complex::new(self.float()?, self.float()?)),
            tag::DECIMAL => Object::Decimal(text(self.bytes()?)?),
            tag::TEXT => Object::Text(text(self.bytes()?)?),
            tag::BYTES => Object::Bytes(self.bytes()?.to_vec()),
            tag::UUID => Object::Uuid(Uuid::from_bytes(self.fixed()?)),
            tag::INSTANT => self.instant()?,
            tag::TUPLE => Object::Tuple(self.counted(Self::sized)?),
            tag::LIST => Object::List(self.counted(Self::sized)?),
            tag::SET => Object::Set(self.counted(Self::sized)?),
            tag::DICT => Object::Dict(self.counted(|it| Ok((it.sized()?, it.sized()?)))?),
            tag::ARRAY => self.array()?,
            tag::RECORDS => {
                let fields = self.names()?.into_iter().map(|name| Ok((name, self.value()?)));
                Object::Records(fields.collect::<Result<_>>()?)
            }
            tag::CELLS => {
                let shape = self.shape()?;
                let items = self.items(&shape)?;
                Object::Cells(shape, items)
            }
            tag::STRUCTS => self.structs()?,
            tag::SPARSE => {
                return Err(Error::new(ErrorKind::Unsupported, "the blob holds a sparse array"));
            }
            other => return Err(damaged(&format!("{other:#04x} marks no kind of value"))),
        })
    }

    /// A value with its length before it.
    fn sized(&mut self) -> Result<Object> {
        let (length, before) = (self.length()?, self.rest.len());
        let object = self.value()?;
        if before - self.rest.len() == length {
            Ok(object)
        } else {
            Err(damaged("a length is wrong"))
        }
    }

    fn counted<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.length()?).map(|_| item(self)).collect()
    }

    fn integer(&mut self) -> Result<Object> {
        let length = u16::from_le_bytes(self.fixed()?);
        let bytes = self.take(length.into())?;
        let sign = if bytes.last().is_some_and(|&last| last >= 0x80) { 0xff } else { 0 };
        let byte = |at: usize| bytes.get(at).copied().unwrap_or(sign);
        let number = i128::from_le_bytes(std::array::from_fn(byte));
        let fits = bytes.iter().skip(size_of::<i128>()).all(|&it| it == sign)
            && (number < 0) == (sign != 0);
        Ok(if fits { Object::Int(number) } else { Object::BigInt(bytes.to_vec()) })
    }

    fn instant(&mut self) -> Result<Object> {
        let (day, clock) = (i32::from_le_bytes(self.fixed()?), i64::from_le_bytes(self.fixed()?));
        let date = || {
            let year = Some(day / 10_000).filter(|year| YEARS.contains(year))?;
            NaiveDate::from_ymd_opt(year, (day / 100 % 100) as u32, (day % 100) as u32)
        };
        let hour = (clock / 10_i64.pow(10)) as u32;
        let [minute, second] = [8, 6].map(|digits| (clock / 10_i64.pow(digits) % 100) as u32);
        let time =
            || NaiveTime::from_hms_micro_opt(hour, minute, second, (clock % 1_000_000) as u32);
        let object = match (day >= 0, clock >= 0) {
            (true, true) => {
                date().zip(time()).map(|(date, time)| Object::DateTime(date.and_time(time)))
            }
            (true, false) => date().map(Object::Date),
            (false, true) => time().map(Object::Time),
            (false, false) => Some(Object::None),
        };
        object.ok_or_else(|| damaged("a date or a time does not exist"))
    }

    fn shape(&mut self) -> Result<Vec<usize>> {
        let rank = self.length()?;
        limits::DIMENSIONS.check(rank)?;
        let shape = (0..rank).map(|_| self.length()).collect::<Result<Vec<_>>>()?;
        size(&shape).map(|_| shape)
    }

    fn names(&mut self) -> Result<Vec<String>> {
        let count = u32::from_le_bytes(self.fixed()?) as usize;
        self.values += count;
        limits::OBJECT_VALUES.check(self.values)?;
        let name = |_| {
            let length = self.rest.iter().take_while(|&&byte| byte != 0).count();
            text(&self.take(length + 1)?[..length])
        };
        (0..count).map(name).collect()
    }

    fn items(&mut self, shape: &[usize]) -> Result<Vec<Object>> {
        let items = (0..size(shape)?).map(|_| self.sized()).collect::<Result<_>>()?;
        Ok(in_row_major(items, shape))
    }

    fn structs(&mut self) -> Result<Object> {
        let shape = self.shape()?;
        let mut fields: Vec<_> = self.names()?.into_iter().map(|name| (name, Vec::new())).collect();
        if fields.is_empty() {
            return Ok(Object::Structs(shape, fields));
        }
        for _ in 0..size(&shape)? {
            for (_, items) in &mut fields {
                items.push(self.sized()?);
            }
        }
        let fields =
            fields.into_iter().map(|(name, items)| (name, in_row_major(items, &shape))).collect();
        Ok(Object::Structs(shape, fields))
    }

    fn array(&mut self) -> Result<Object> {
        let shape = self.shape()?;
        let (class, is_complex) = (u32::from_le_bytes(self.fixed()?), self.fixed()? != [0; 4]);
        let unit = class.checked_sub(class::INSTANTS).and_then(|at| class::UNITS.get(at as usize));
        let is_it = |(own, element): &&(u32, ElementType)| {
            *own == class && element.is_complex() == is_complex
        };
        Ok(match (class, unit, class::NUMBERS.iter().find(is_it)) {
            (.., Some(&(_, element))) => Object::NdArray(self.numbers(shape, element)?),
            _ if is_complex => {
                return Err(Error::new(ErrorKind::Unsupported, "the blob holds complex integers"));
            }
            (class::OBJECTS, ..) => {
                let items = self.items(&shape)?;
                Object::Objects(shape, items)
            }
            (class::CHARACTERS, ..) => {
                let codes = self.numbers(shape, ElementType::UInt16)?;
                match (codes.shape(), String::from_utf16(codes.as_slice()?)) {
                    ([_] | [1, _] | [0, 0], Ok(text)) => Object::Text(text),
                    _ => Object::Characters(codes),
                }
            }
            (_, Some(unit), _) => Object::Instants(unit, self.numbers(shape, ElementType::Int64)?),
            _ => return Err(damaged(&format!("{class} is no class of arrays"))),
        })
    }

    fn numbers(&mut self, shape: Vec<usize>, element: ElementType) -> Result<NdArray> {
        let bytes = self.take(size(&shape)? * element.width())?;
        let data = if element.is_complex() {
            let ((real, imaginary), width) = (bytes.split_at(bytes.len() / 2), element.width() / 2);
            let parts = real
                .chunks(width)
                .zip(imaginary.chunks(width))
                .flat_map(|(re, im)| re.iter().chain(im));
            Data::from_bytes(element, &parts.copied().collect::<Vec<_>>())
        } else {
            Data::from_bytes(element, bytes)
        };
        let data = if shape.len() > 1 { data.pick(column_major_places(&shape)) } else { data };
        NdArray::of(shape, data)
    }
}

fn text(bytes: &[u8]) -> Result<String> {
    String::from_utf8(bytes.to_vec()).map_err(|_| damaged("some text is not UTF-8"))
}

fn in_row_major(mut items: Vec<Object>, shape: &[usize]) -> Vec<Object> {
    column_major_places(shape).map(|at| std::mem::replace(&mut items[at], Object::None)).collect()
}
