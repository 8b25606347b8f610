//! Arrays in NumPy's `.npy` format.
//!
//! Stored digests rest on the bytes that an array is written as, so its header is spelt here and
//! never changes. Any other header is left to `npyz`.

use npyz::{DType, Endianness, NpyHeader, Order};

use super::order::column_major_places;
use super::{Data, ElementType, NdArray, size};
use crate::error::{Error, ErrorKind, Result};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// The header of an array of numbers is far shorter, and has one pair of brackets.
const MAX_HEADER_BYTES: usize = 4096;
/// The data starts at a multiple of this many bytes.
const ALIGNMENT: usize = 64;

impl NdArray {
    /// Reads the contents of a `.npy` file, in either order of elements and of bytes.
    ///
    /// # Errors
    ///
    /// If the file is damaged, or its elements have no [`ElementType`].
    ///
    /// # Examples
    ///
    /// ```
    /// let array = relata::NdArray::from(vec![1_u8, 2]);
    /// assert_eq!(relata::NdArray::from_npy(&array.to_npy())?, array);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn from_npy(file: &[u8]) -> Result<Self> {
        match canonical(file) {
            Some((element, shape, data)) => Self::of(shape, Data::from_bytes(element, data)),
            None => read_any(file),
        }
    }

    /// The contents of a `.npy` file, which `numpy.load` reads.
    pub fn to_npy(&self) -> Vec<u8> {
        [&self.npy_header(), self.data().bytes()].concat()
    }

    pub(crate) fn npy_header(&self) -> Vec<u8> {
        header(self.element_type(), self.shape())
    }
}

pub(crate) fn header(element: ElementType, shape: &[usize]) -> Vec<u8> {
    let order = if element.width() == 1 { '|' } else { '<' };
    let lengths = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let (descr, comma) = (descr(element), if shape.len() == 1 { "," } else { "" });
    let text = format!(
        "{{'descr': '{order}{descr}', 'fortran_order': False, 'shape': ({lengths}{comma}), }}"
    );
    let start = MAGIC.len() + 4;
    let length = (start + text.len() + 1).next_multiple_of(ALIGNMENT) - start;
    let text = format!("{text:width$}\n", width = length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
}

/// The element type, shape and data of a file that is just as [`NdArray::to_npy`] writes it.
pub(crate) fn canonical(file: &[u8]) -> Option<(ElementType, Vec<usize>, &[u8])> {
    let (text, data) = split(file)?;
    let text = str::from_utf8(text).ok()?;
    let element = named(text.split('\'').nth(3)?.get(1..)?)?;
    let lengths = text.split(['(', ')']).nth(1)?.split([',', ' ']).filter(|it| !it.is_empty());
    let shape = lengths.map(|length| length.parse().ok()).collect::<Option<Vec<usize>>>()?;
    let is_canonical = size(&shape).ok()? * element.width() == data.len()
        && file[..file.len() - data.len()] == header(element, &shape)
        && (element != ElementType::Bool || data.iter().all(|&byte| byte <= 1));
    is_canonical.then_some((element, shape, data))
}

/// The text of the header, and the data.
fn split(file: &[u8]) -> Option<(&[u8], &[u8])> {
    match *file.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => rest.split_at_checked(u16::from_le_bytes([a, b]).into()),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => {
            rest.split_at_checked(u32::from_le_bytes([a, b, c, d]) as usize)
        }
        _ => None,
    }
}

/// NumPy's name for the type, without the mark of the byte order.
fn descr(element: ElementType) -> String {
    let (kind, width) = element.kind_and_width();
    format!("{kind}{width}")
}

fn named(name: &str) -> Option<ElementType> {
    ElementType::ALL.iter().copied().find(|&element| descr(element) == name)
}

fn read_any(file: &[u8]) -> Result<NdArray> {
    let refusal = |fault: &str| {
        Error::new(ErrorKind::Value, format!("it is no .npy file of numbers: {fault}"))
    };
    let (text, data) = split(file).ok_or_else(|| refusal("it lacks the header"))?;
    // The parser would recurse into brackets without a bound, and would multiply any lengths.
    if text.len() > MAX_HEADER_BYTES || text.iter().filter(|byte| b"([{".contains(byte)).count() > 2
    {
        return Err(refusal("its header is too involved"));
    }
    let inside = text.split(|byte| b"([".contains(byte)).nth(1).unwrap_or_default();
    let numbers = inside.split(|byte| b")]".contains(byte)).next().unwrap_or_default();
    let lengths =
        str::from_utf8(numbers).unwrap_or("?").split([',', ' ']).filter(|it| !it.is_empty());
    let shape = lengths.map(str::parse).collect::<Result<Vec<usize>, _>>();
    let shape = shape.map_err(|_| refusal("its shape is no list of lengths"))?;
    let count = size(&shape)?;

    let header = NpyHeader::from_reader(file).map_err(|_| refusal("its header is damaged"))?;
    let DType::Plain(ty) = header.dtype() else { return Err(refusal("its elements are records")) };
    let descr = ty.to_string();
    let element =
        named(&descr[1..]).ok_or_else(|| refusal(&format!("its elements are '{descr}'")))?;
    if count * element.width() != data.len() {
        return Err(refusal("its length does not match its shape"));
    }
    let data = match ty.endianness() {
        Endianness::Big => {
            let parts = data.chunks(element.width() >> usize::from(element.is_complex()));
            Data::from_bytes(
                element,
                &parts.flat_map(|part| part.iter().rev()).copied().collect::<Vec<_>>(),
            )
        }
        _ => Data::from_bytes(element, data),
    };
    let data = if header.order() == Order::Fortran {
        data.pick(column_major_places(&shape))
    } else {
        data
    };
    NdArray::of(shape, data)
}
