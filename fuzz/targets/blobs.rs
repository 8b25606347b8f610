//! A blob or a `.npy` file is refused, or is written again as something that reads back equal.
#![no_main]

use relata::{NdArray, Object};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(object) = Object::from_blob(bytes) {
        let blob = object.to_blob().unwrap();
        // Blobs are compared, since NaN equals nothing.
        assert_eq!(Object::from_blob(&blob).unwrap().to_blob().unwrap(), blob);
        _ = (object.to_string(), serde_json::to_string(&object));
    }
    if let Ok(array) = NdArray::from_npy(bytes) {
        assert_eq!(NdArray::from_npy(&array.to_npy()).unwrap(), array);
    }
});
