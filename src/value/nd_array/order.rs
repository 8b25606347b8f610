//! Between the order of NumPy, where the last index varies fastest, and that of MATLAB and Fortran.

/// For each element in row-major order, its place in column-major order.
pub(crate) fn column_major_places(shape: &[usize]) -> impl Iterator<Item = usize> + use<> {
    let strides =
        shape.iter().scan(1, |stride, length| Some(std::mem::replace(stride, *stride * length)));
    // Each dimension has its length, its stride, and the index that has been reached in it.
    let mut dimensions: Vec<_> =
        shape.iter().zip(strides).map(|(&length, stride)| (length, stride, 0)).collect();
    let mut next = 0;
    (0..shape.iter().product()).map(move |_: usize| {
        let place = next;
        for (length, stride, index) in dimensions.iter_mut().rev() {
            (*index, next) = (*index + 1, next + *stride);
            if index < length {
                break;
            }
            (*index, next) = (0, next - *length * *stride);
        }
        place
    })
}

/// For each element in column-major order, its place in row-major order.
pub(crate) fn row_major_places(shape: &[usize]) -> impl Iterator<Item = usize> + use<> {
    column_major_places(&shape.iter().rev().copied().collect::<Vec<_>>())
}
