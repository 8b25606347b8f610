//! The functions of `relata.h`. Each relies on its caller for pointers that are as the header says.

use std::ffi::{CStr, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{ptr, slice};

use relata::arrow::buffer::Buffer;

use crate::array::{Array, CLASSES, Data};
use crate::jobs;

#[repr(C)]
pub struct Layout {
    class_name: *const c_char,
    rank: usize,
    shape: *const usize,
    fields: usize,
    is_complex: c_int,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn relata_new(
    class: *const c_char,
    rank: usize,
    shape: *const usize,
    width: usize,
    real: *const u8,
    imaginary: *const u8,
) -> Box<Array> {
    // SAFETY: the name ends in a NUL, and there are `rank` lengths.
    let (class, shape) =
        unsafe { (CStr::from_ptr(class), slice::from_raw_parts(shape, rank).to_vec()) };
    let size = shape.iter().fold(width, |size, &length| size.saturating_mul(length));
    // SAFETY: a pointer that is not null leads to all the elements.
    let bytes =
        |data: *const u8| (!data.is_null()).then(|| unsafe { slice::from_raw_parts(data, size) });
    let real = bytes(real).or((size == 0).then_some(&[]));
    let data = match (CLASSES.iter().find(|(own, _)| *own == class), real) {
        _ if class == c"cell" => Data::Cells(Vec::new()),
        _ if class == c"struct" => Data::Struct(Vec::new(), Vec::new()),
        (_, Some(units)) if class == c"char" => {
            return Box::new(Array::decode(shape, width.max(1), units));
        }
        (Some((class, _)), Some(real)) => Data::Numbers {
            class,
            real: vec![real.into()],
            imaginary: bytes(imaginary).map(Buffer::from),
        },
        _ => Data::Other(class.to_string_lossy().into_owned()),
    };
    Box::new(Array { shape, data })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn relata_add_field(array: &mut Array, name: *const c_char) {
    if let Data::Struct(names, _) = &mut array.data {
        // SAFETY: the name ends in a NUL.
        names.push(unsafe { CStr::from_ptr(name) }.to_owned());
    }
}

#[unsafe(no_mangle)]
extern "C" fn relata_push(array: &mut Array, item: Box<Array>) {
    if let Data::Cells(items) | Data::Struct(_, items) = &mut array.data {
        items.push(*item);
    }
}

#[unsafe(no_mangle)]
extern "C" fn relata_call(request: Box<Array>, character_width: usize) -> Box<Array> {
    let reply = catch_unwind(AssertUnwindSafe(|| jobs::reply_to(*request)));
    let mut reply = reply.unwrap_or_else(|_| jobs::broken());
    reply.encode(character_width.max(1));
    Box::new(reply)
}

#[unsafe(no_mangle)]
extern "C" fn relata_layout_of(array: &Array) -> Layout {
    Layout {
        class_name: array.class().as_ptr(),
        rank: array.shape.len(),
        shape: array.shape.as_ptr(),
        fields: if let Data::Struct(names, _) = &array.data { names.len() } else { 0 },
        is_complex: matches!(array.data, Data::Numbers { imaginary: Some(_), .. }).into(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn relata_field(array: &Array, index: usize) -> *const c_char {
    let name = if let Data::Struct(names, _) = &array.data { names.get(index) } else { None };
    name.map_or(c"".as_ptr(), |name| name.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn relata_item(array: &Array, index: usize) -> Option<&Array> {
    if let Data::Cells(items) | Data::Struct(_, items) = &array.data {
        items.get(index)
    } else {
        None
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn relata_copy(array: &Array, size: usize, real: *mut u8, imaginary: *mut u8) {
    let Data::Numbers { real: pieces, imaginary: parts, .. } = &array.data else { return };
    for (target, pieces) in [(real, &pieces[..]), (imaginary, parts.as_slice())] {
        let mut done = 0;
        for piece in pieces.iter().filter(|_| !target.is_null()) {
            let length = piece.len().min(size - done);
            // SAFETY: the target has room for `size` bytes, and belongs to the caller.
            unsafe { ptr::copy_nonoverlapping(piece.as_ptr(), target.add(done), length) };
            done += length;
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn relata_free(array: Option<Box<Array>>) {
    drop(array);
}
