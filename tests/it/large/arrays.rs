//! The type `ndarray`.

use std::fs;

use relata::prelude::*;
use relata::{Complex, NdArray};
use serde::{Deserialize, Serialize};

use super::{assert_says, column, database, matrix, run_python};
use crate::support::{answer, queryable, refusal};

tables!(Scan);

const SCHEMA: &str = "
@manual Scan
scan : int32
---
pixels = null : ndarray(float32, ?, 3)
other = null : ndarray
";

fn one_of_each() -> Vec<NdArray> {
    fn of<T: relata::Element>(elements: [T; 6]) -> NdArray {
        NdArray::new([2, 3], elements).unwrap()
    }
    let counts = [0_u8, 1, 2, 3, 4, 255];
    vec![
        of(counts.map(|it| it > 1)),
        of(counts.map(|it| it as i8)),
        of(counts.map(i16::from)),
        of(counts.map(i32::from)),
        of(counts.map(|it| i64::MIN + i64::from(it))),
        of(counts),
        of(counts.map(u16::from)),
        of(counts.map(u32::from)),
        of(counts.map(|it| u64::MAX - u64::from(it))),
        of([f32::NAN, -0.0, f32::INFINITY, 1e-45, 1.5, 2.0]),
        of(counts.map(|it| f64::from(it) / 7.0)),
        of(counts.map(|it| Complex::new(f32::from(it), -1.0))),
        of(counts.map(|it| Complex::new(0.5, f64::from(it)))),
        NdArray::new([], [7.5]).unwrap(),
        NdArray::new([0, 3], [0_i16; 0]).unwrap(),
        NdArray::new([2, 3, 4], Vec::from_iter(0..24)).unwrap(),
    ]
}

#[test]
fn every_element_type_and_rank_comes_back_bit_for_bit_and_tells_its_shape() {
    let (db, arrays) = (database(SCHEMA), one_of_each());
    let rows = arrays.iter().zip(0..).map(|(array, scan)| key! {scan: scan, other: array.clone()});
    db.insert(Scan, rows).unwrap();
    let db = queryable(db);
    assert_eq!(column::<NdArray>(&db, "Scan", "other"), arrays);
    let shapes: Vec<Vec<usize>> = column(&db, "Scan.proj(s='shape(other)')", "s");
    assert_eq!(shapes, arrays.iter().map(NdArray::shape).collect::<Vec<_>>());
    assert_eq!(answer(&db, "(Scan & 'shape(pixels) IS NOT NULL').proj()"), [""; 0]);
}

#[test]
fn a_struct_gives_and_takes_arrays_and_nested_vectors() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Row<T> {
        scan: i32,
        pixels: T,
    }
    let db = database(SCHEMA);
    let nested = vec![vec![0.0_f32, 1.0, 2.0], vec![3.0, 4.0, 5.0]];
    db.insert(Scan, [Row { scan: 1, pixels: matrix(0) }]).unwrap();
    db.insert(Scan, [Row { scan: 2, pixels: &nested }]).unwrap();
    for row in Scan.fetch_as::<Row<NdArray>>(&db).unwrap() {
        assert_eq!(row.pixels.as_slice::<f32>().unwrap(), nested.concat());
        assert_says(row.pixels.as_slice::<f64>(), "the array holds float32, not float64");
    }
    assert_eq!(column::<Vec<Vec<f32>>>(&db, "Scan", "pixels"), [nested.clone(), nested]);
    assert!(Scan.fetch(&db).unwrap().to_string().contains("float32 2×3"));
}

#[test]
fn an_array_of_another_type_or_shape_is_refused() {
    let db = database(SCHEMA);
    let insert = |pixels: Value| db.insert(Scan, [key! {scan: 1, pixels: pixels}]);
    let wide = NdArray::new([1, 3], [0.1, 0.2, 0.3]).unwrap();
    assert_says(insert(wide.into()), "float64 1×3 does not fit ndarray(float32, ?, 3)");
    assert_says(insert(NdArray::from(vec![1_f32; 3]).into()), "float32 3 does not fit");
    assert_says(insert(vec![vec![1, 2, 3], vec![4]].into()), "equal lengths");
    assert_says(insert(b"\x93NUMPY"[..].into()), "no .npy file");
    assert_eq!(Scan.count(&db).unwrap(), 0);
    assert_says(NdArray::new([2, 2], [1, 2, 3]), "2×2 does not have 3 elements");
    assert_says(NdArray::new([usize::MAX, 0], [0; 0]), "too large");
}

#[test]
fn an_array_has_no_order_and_no_arithmetic() {
    let db = database(SCHEMA);
    for query in [
        "Scan & 'pixels > other'",
        "Scan.proj(x='pixels + 1')",
        "Scan.proj(x='cast(pixels as text)')",
        "Scan.proj(x='shape(scan)')",
        "U().aggr(Scan, x='max(pixels)')",
    ] {
        assert_eq!(refusal(&db, query).kind(), relata::ErrorKind::Type, "{query}");
    }
}

#[test]
fn an_update_replaces_an_array() {
    let db = database(SCHEMA);
    db.insert(Scan, [key! {scan: 1, pixels: matrix(0)}]).unwrap();
    db.update(&Scan, key! {pixels: matrix(9)}).unwrap();
    assert_eq!(column::<NdArray>(&db, "Scan", "pixels"), [matrix(9)]);
}

#[test]
fn no_damage_to_a_npy_file_panics() {
    let file = matrix(0).to_npy();
    for at in 0..file.len() {
        assert!(NdArray::from_npy(&file[..at]).is_err());
        for byte in *b"\0(9'>\xff" {
            let mut damaged = file.clone();
            damaged[at] = byte;
            let read = NdArray::from_npy(&damaged);
            assert!(read.iter().all(|array| array.shape().iter().product::<usize>() == 6));
        }
    }
}

#[test]
#[ignore = "needs RELATA_TEST_PYTHON to name a Python that has NumPy"]
fn numpy_writes_our_bytes_and_we_read_its_other_layouts() {
    let (folder, arrays) = (tempfile::tempdir().unwrap(), one_of_each());
    let path = |number: usize, kind: &str| folder.path().join(format!("{number}.{kind}.npy"));
    for (number, array) in arrays.iter().enumerate() {
        fs::write(path(number, "ours"), array.to_npy()).unwrap();
    }
    run_python("rewrite_npy.py", folder.path());
    for (number, array) in arrays.iter().enumerate() {
        let read = |kind| fs::read(path(number, kind)).unwrap();
        assert_eq!(read("plain"), array.to_npy(), "{array}");
        assert_eq!(NdArray::from_npy(&read("turned")).unwrap(), *array);
    }
}
