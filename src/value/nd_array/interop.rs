//! Conversions to and from the arrays of the `ndarray` crate.

use ndarray::{Array, ArrayView, Dimension, IxDyn, ShapeError};

use super::{Element, NdArray};
use crate::error::{Error, ErrorKind, Result};

impl NdArray {
    /// A view of the elements as an array of the `ndarray` crate. It needs the feature `ndarray`.
    ///
    /// # Errors
    ///
    /// If the elements are not of the type `T`, or `D` has another number of dimensions.
    ///
    /// # Examples
    ///
    /// ```
    /// let array = relata::NdArray::try_from(ndarray::array![[1, 2], [3, 4]])?;
    /// let view: ndarray::ArrayView2<'_, i32> = array.view()?;
    /// assert_eq!(view.column(1).sum(), 6);
    /// # Ok::<(), relata::Error>(())
    /// ```
    pub fn view<T: Element, D: Dimension>(&self) -> Result<ArrayView<'_, T, D>> {
        let view = ArrayView::from_shape(IxDyn(self.shape()), self.as_slice()?);
        view.and_then(ArrayView::into_dimensionality).map_err(other_rank::<D>(self.shape().len()))
    }
}

fn other_rank<D: Dimension>(rank: usize) -> impl Fn(ShapeError) -> Error {
    let wanted = D::NDIM.unwrap_or(rank);
    move |_| Error::new(ErrorKind::Type, format!("the array has {rank} dimensions, not {wanted}"))
}

/// Takes the elements over, unless a clone shares them.
impl<T: Element, D: Dimension> TryFrom<NdArray> for Array<T, D> {
    type Error = Error;

    fn try_from(array: NdArray) -> Result<Self> {
        let (shape, rank) = (IxDyn(array.shape()), array.shape().len());
        let array = Array::from_shape_vec(shape, array.into_vec()?);
        array.and_then(Array::into_dimensionality).map_err(other_rank::<D>(rank))
    }
}

/// Takes the elements over if they are in the standard layout. It fails beyond 32 dimensions.
impl<T: Element, D: Dimension> TryFrom<Array<T, D>> for NdArray {
    type Error = Error;

    fn try_from(array: Array<T, D>) -> Result<Self> {
        if !array.is_standard_layout() {
            return array.view().try_into();
        }
        let (shape, count) = (array.shape().to_vec(), array.len());
        let (mut elements, start) = array.into_raw_vec_and_offset();
        elements.drain(..start.unwrap_or(0));
        elements.truncate(count);
        Self::new(shape, elements)
    }
}

/// Copies the elements. It fails beyond 32 dimensions.
impl<T: Element, D: Dimension> TryFrom<ArrayView<'_, T, D>> for NdArray {
    type Error = Error;

    fn try_from(view: ArrayView<'_, T, D>) -> Result<Self> {
        Self::new(view.shape(), view.iter().copied().collect::<Vec<T>>())
    }
}
