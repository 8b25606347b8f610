//! The types `object` and `attach`.

use std::collections::BTreeMap;
use std::fs;

use relata::prelude::*;
use relata::{Attachment, ErrorKind, NdArray, Object};
use serde::{Deserialize, Serialize};

use super::{assert_says, column, database, matrix, run_python};
use crate::support::queryable;

tables!(Note);

const SCHEMA: &str = "@manual Note\nnote : int32\n---\nbody = null : object\nfile = null : attach";

/// What DataJoint packed, by name.
fn blobs() -> BTreeMap<&'static str, Vec<u8>> {
    let lines = include_str!("blobs.tsv").lines().map(|line| line.split_once('\t').unwrap());
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap();
    lines.map(|(name, hex)| (name, hex.as_bytes().chunks(2).map(byte).collect())).collect()
}

#[test]
fn datajoints_blobs_decode_and_encode_to_the_same_bytes() {
    let blobs = blobs();
    assert_eq!(blobs.len(), 34);
    for (name, blob) in &blobs {
        let object = Object::from_blob(blob).unwrap();
        let ours = object.to_blob().unwrap();
        // Two compressors need not agree.
        assert!(ours == *blob || (*name == "zeros" && ours.len() < 200), "{name}");
        assert_eq!(Object::from_blob(&ours).unwrap(), object);
        if let Some(element) = name.strip_suffix("_2x3") {
            assert_eq!(object.to_string(), format!("{element} 2×3"));
        }
    }
    let read = |name| Object::from_blob(&blobs[name]).unwrap();
    assert_eq!(read("float32_2x3"), Object::NdArray(matrix(0)));
    assert_eq!(
        read("cube"),
        Object::NdArray(NdArray::new([2, 3, 4], Vec::from_iter(0..24_i16)).unwrap())
    );
    assert_eq!(read("bigint"), Object::Int(1 << 70));
    assert_eq!(read("int"), Object::Int(-300));
    assert_eq!(read("str"), Object::Text("héllo".into()));
    assert_eq!(read("dec"), Object::Decimal("1.50".into()));
    assert_eq!(read("dict").get("a"), Some(&Object::Int(1)));
}

#[test]
fn a_blob_of_32_bit_matlab_is_read() {
    let header = [2_u32, 1, 2, 9, 0].map(u32::to_le_bytes).concat();
    let object = Object::from_blob(&[&b"mYm\0A"[..], &header, &[7, 8]].concat()).unwrap();
    assert_eq!(object, Object::NdArray(NdArray::new([1, 2], [7_u8, 8]).unwrap()));
}

#[test]
fn every_blob_survives_a_database() {
    let db = database(SCHEMA);
    let objects: Vec<Object> = blobs().values().map(|it| Object::from_blob(it).unwrap()).collect();
    db.insert(Note, objects.iter().zip(0..).map(|(it, note)| key! {note: note, body: it.clone()}))
        .unwrap();
    assert_eq!(column::<Object>(&queryable(db), "Note", "body"), objects);
}

#[test]
#[ignore = "needs RELATA_TEST_PYTHON to name a Python that has DataJoint"]
fn datajoint_reads_what_we_encode() {
    let folder = tempfile::tempdir().unwrap();
    let mut objects: Vec<Object> =
        blobs().values().map(|it| Object::from_blob(it).unwrap()).collect();
    let long = Object::NdArray(NdArray::from(Vec::from_iter(0..5_000_i64)));
    let json = serde_json::json!({"rate": 30_000, "gains": [0.5, null, "auto"], "on": {"a": true}});
    objects.extend([Object::Tuple(vec![long, Object::Int(i128::MIN)]), Value::Json(json).into()]);
    let path = |number: usize, kind: &str| folder.path().join(format!("{number}.{kind}"));
    for (number, object) in objects.iter().enumerate() {
        fs::write(path(number, "ours"), object.to_blob().unwrap()).unwrap();
    }
    run_python("repack_blobs.py", folder.path());
    for (number, object) in objects.iter().enumerate() {
        assert_eq!(Object::from_blob(&fs::read(path(number, "theirs")).unwrap()).unwrap(), *object);
    }
}

#[test]
fn a_struct_of_your_own_goes_in_and_comes_out() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Settings {
        rate: u32,
        probe: String,
        reference: Option<u8>,
        weights: NdArray,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Row {
        note: i32,
        body: Settings,
    }
    let db = database(SCHEMA);
    let body = Settings { rate: 30_000, probe: "NP2".into(), reference: None, weights: matrix(0) };
    let row = Row { note: 1, body };
    db.insert(Note, [&row]).unwrap();
    assert_eq!(Note.fetch_one_as::<Row>(&db).unwrap(), row);
    let stored = column::<Object>(&db, "Note", "body").remove(0);
    assert_eq!(stored.get("weights"), Some(&Object::NdArray(matrix(0))));
}

#[test]
fn a_damaged_blob_is_an_error_and_never_a_panic() {
    for blob in blobs().values().filter(|blob| blob.len() < 200) {
        for at in 0..blob.len() {
            assert!(Object::from_blob(&blob[..at]).is_err(), "{:x?}", &blob[..at]);
            let mut damaged = blob.clone();
            damaged[at] ^= 0xff;
            if let Ok(object) = Object::from_blob(&damaged) {
                assert_ne!(object.to_blob().unwrap().len(), 0);
            }
        }
    }
}

#[test]
fn a_date_or_time_that_python_cannot_have_packed_is_refused() {
    let read = |day: i32, clock: i64| {
        Object::from_blob(&[&b"dj0\0t"[..], &day.to_le_bytes(), &clock.to_le_bytes()].concat())
    };
    let hours = 10_i64.pow(10);
    for (day, clock) in [(557_111_014, -1), (101, -1), (-1, 24 * hours), (20_240_101, 112 * hours)]
    {
        super::assert_says(read(day, clock), "a date or a time does not exist");
    }
    let last = chrono::NaiveDate::from_ymd_opt(9999, 12, 31).unwrap().and_hms_opt(23, 0, 0);
    assert_eq!(read(99_991_231, 23 * hours).unwrap(), Object::DateTime(last.unwrap()));
}

#[test]
fn a_blob_is_bounded_in_depth_and_size() {
    let wrap = |inner: Vec<u8>, _| {
        [&[2][..], &1_u64.to_le_bytes(), &(inner.len() as u64).to_le_bytes(), &inner].concat()
    };
    let deep = [b"dj0\0".to_vec(), (0..3_000).fold(vec![0xff], wrap)].concat();
    let bomb = [&b"ZL123\0"[..], &(1_u64 << 40).to_le_bytes()].concat();
    for blob in [deep, bomb] {
        assert_eq!(Object::from_blob(&blob).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn an_attachment_keeps_its_name_and_overwrites_nothing() {
    let (db, folder) = (database(SCHEMA), tempfile::tempdir().unwrap());
    let file = Attachment::new("protokół 1.pdf", *b"%PDF\0\xff").unwrap();
    db.insert(Note, [key! {note: 1, file: file.clone()}]).unwrap();
    let fetched = column::<Attachment>(&queryable(db), "Note", "file").remove(0);
    let path = fetched.write_in(&folder).unwrap();
    assert_eq!(Attachment::read(&path).unwrap(), file);
    fs::write(&path, "mine").unwrap();
    assert_says(fetched.write_in(&folder), "cannot write");
    assert_eq!(fs::read(&path).unwrap(), b"mine");
    for name in ["../up", "/etc/passwd", "a\\b", "..", "", "C:x"] {
        assert_says(Attachment::new(name, []), "cannot be the name of an attachment");
    }
}

#[test]
fn a_struct_keeps_what_json_would_change() {
    #[derive(serde::Serialize, serde::Deserialize, PartialEq, Debug)]
    struct Counts {
        total: i128,
    }
    #[derive(serde::Serialize)]
    struct Row {
        id: i32,
        counts: Counts,
    }
    let db = super::database("@manual T\nid : int32\n---\ncounts : object");
    let total = (1 << 80) + 1;
    db.insert("T", [Row { id: 1, counts: Counts { total } }]).unwrap();
    assert_eq!(super::column::<Counts>(&db, "T", "counts"), [Counts { total }]);
}
