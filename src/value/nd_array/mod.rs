//! [`NdArray`], an n-dimensional array of numbers.

mod data;
#[cfg(feature = "ndarray")]
mod interop;
mod lists;
pub(crate) mod npy;
pub(crate) mod order;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) use self::data::Data;
pub use self::data::Element;
use super::{ElementType, print};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;

/// An n-dimensional array of numbers, with the last index varying fastest. Clones share it.
///
/// It prints as `float32 82×384`. Two arrays are equal if they have the same type, shape and bits.
///
/// ```
/// use relata::NdArray;
///
/// let traces = NdArray::new([2, 3], vec![0.5_f32, 1.0, 1.5, 2.0, 2.5, 3.0])?;
/// assert_eq!(traces.to_string(), "float32 2×3");
/// assert_eq!(traces.as_slice::<f32>()?[3], 2.0);
/// # Ok::<(), relata::Error>(())
/// ```
#[derive(Clone)]
pub struct NdArray(Arc<Contents>);

#[derive(Clone)]
struct Contents {
    shape: Vec<usize>,
    data: Data,
    /// Whether this only stands in for a list of numbers, to save a `Value` for each. No such array
    /// reaches a user.
    is_list: bool,
}

impl NdArray {
    /// An array of this shape. A `Vec` of elements is taken over, and a slice is copied.
    ///
    /// # Errors
    ///
    /// If the shape does not have as many elements as are given, or has more than 32 dimensions.
    pub fn new<T: Element>(
        shape: impl Into<Vec<usize>>,
        elements: impl Into<Vec<T>>,
    ) -> Result<Self> {
        Self::of(shape.into(), T::wrap(elements.into()))
    }

    /// An array from the bytes of its elements, which are in the order of [`new`](Self::new) and in
    /// this machine's byte order. `element` is a name such as `float32`.
    ///
    /// # Errors
    ///
    /// If there is no such type, or the shape does not have that many bytes.
    #[doc(hidden)]
    pub fn from_bytes(element: &str, shape: impl Into<Vec<usize>>, bytes: &[u8]) -> Result<Self> {
        let all = || ElementType::ALL.iter().copied();
        let unknown = || Error::unknown("type of element", element, all().map(ElementType::name));
        let element = all().find(|it| it.name() == element).ok_or_else(unknown)?;
        if !bytes.len().is_multiple_of(element.width()) {
            return Err(Error::new(
                ErrorKind::Value,
                format!("{} bytes are no whole number of {element}", bytes.len()),
            ));
        }
        Self::of(shape.into(), Data::from_bytes(element, bytes))
    }

    /// The bytes of the elements, as [`from_bytes`](Self::from_bytes) takes them.
    #[doc(hidden)]
    pub fn as_bytes(&self) -> &[u8] {
        self.data().bytes()
    }

    /// The array with its axes in reverse order. Its elements are this array's in column-major order,
    /// as MATLAB and Fortran keep them.
    ///
    /// ```
    /// let turned = relata::NdArray::new([2, 3], [1, 2, 3, 4, 5, 6])?.transposed();
    /// assert_eq!((turned.shape(), turned.as_slice::<i32>()?), (&[3, 2][..], &[1, 4, 2, 5, 3, 6][..]));
    /// # Ok::<(), relata::Error>(())
    /// ```
    #[must_use]
    #[doc(hidden)]
    pub fn transposed(&self) -> Self {
        let shape = self.shape().iter().rev().copied().collect();
        let data = self.data().pick(order::row_major_places(self.shape()));
        Self(Arc::new(Contents { shape, data, is_list: false }))
    }

    pub(crate) fn of(shape: Vec<usize>, data: Data) -> Result<Self> {
        if size(&shape)? != data.len() {
            let message =
                format!("the shape {} does not have {} elements", print::shape(&shape), data.len());
            return Err(Error::new(ErrorKind::Value, message));
        }
        Ok(Self(Arc::new(Contents { shape, data, is_list: false })))
    }

    /// The length of each dimension.
    pub fn shape(&self) -> &[usize] {
        &self.0.shape
    }

    /// The type of the elements.
    pub fn element_type(&self) -> ElementType {
        self.0.data.element_type()
    }

    /// The elements, without a copy.
    ///
    /// # Errors
    ///
    /// If they are not of the type `T`.
    pub fn as_slice<T: Element>(&self) -> Result<&[T]> {
        T::view(&self.0.data).ok_or_else(|| self.holds_no(T::TYPE))
    }

    /// The elements, which are copied only if a clone shares them.
    ///
    /// # Errors
    ///
    /// If they are not of the type `T`.
    pub fn into_vec<T: Element>(mut self) -> Result<Vec<T>> {
        T::take(&mut Arc::make_mut(&mut self.0).data).ok_or_else(|| self.holds_no(T::TYPE))
    }

    fn holds_no(&self, wanted: ElementType) -> Error {
        Error::new(
            ErrorKind::Type,
            format!("the array holds {}, not {wanted}", self.element_type()),
        )
    }

    pub(crate) fn data(&self) -> &Data {
        &self.0.data
    }
}

/// The number of elements of an array of this shape.
pub(crate) fn size(shape: &[usize]) -> Result<usize> {
    limits::DIMENSIONS.check(shape.len())?;
    // As in NumPy, an empty array may not be huge in its other dimensions.
    let product = shape.iter().try_fold(1_usize, |size, &length| size.checked_mul(length.max(1)));
    match product.filter(|&product| product <= isize::MAX as usize / 16) {
        Some(product) => Ok(if shape.contains(&0) { 0 } else { product }),
        None => Err(Error::new(
            ErrorKind::Limit,
            format!("the shape {} is too large", print::shape(shape)),
        )),
    }
}

/// An array of one dimension.
impl<T: Element> From<Vec<T>> for NdArray {
    fn from(elements: Vec<T>) -> Self {
        let shape = vec![elements.len()];
        Self(Arc::new(Contents { shape, data: T::wrap(elements), is_list: false }))
    }
}

/// An array of one dimension.
impl<T: Element> From<&[T]> for NdArray {
    fn from(elements: &[T]) -> Self {
        elements.to_vec().into()
    }
}

impl PartialEq for NdArray {
    fn eq(&self, other: &Self) -> bool {
        (self.element_type(), self.shape(), self.data().bytes())
            == (other.element_type(), other.shape(), other.data().bytes())
    }
}

impl Eq for NdArray {}

impl Hash for NdArray {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.element_type(), self.shape(), self.data().bytes()).hash(state);
    }
}

impl fmt::Display for NdArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.element_type(), print::shape(self.shape()))
    }
}

impl fmt::Debug for NdArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NdArray({self})")
    }
}
