//! Tables with more around them than a header of one row.

use std::io::Write;

use relata::ImportOptions;

use super::{read, read_with, refusal};

const PAIR: &str = "name = null : varchar(16)\nmass = null : float64";
const ROWS: [&str; 2] = ["1, 'Ann', 71.5", "2, 'Bo', 60.0"];

#[test]
fn layouts_that_need_no_option() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"id,name,mass\n1,Ann,71.5\n2,Bo,60\n").unwrap();
    for file in [
        &packed.finish().unwrap()[..],
        b"  id  name   mass\n   1  Ann    71.5\n   2  Bo     60\n",
        b"# id name mass\n1 Ann 71.5\n2 Bo 60\n",
        b"\"id\" \"name\" \"mass\"\n\"7\" 1 \"Ann\" 71.5\n\"9\" 2 \"Bo\" 60\n",
        b"id\tname\tmass\n1\t1\tAnn\t71.5\n2\t2\tBo\t60\n",
    ] {
        assert_eq!(read(PAIR, file), ROWS, "{}", String::from_utf8_lossy(file));
    }
    assert_eq!(read(PAIR, "id  name     mass\n1   Ann Lee  71.5\n"), ["1, 'Ann Lee', 71.5"]);
}

#[test]
fn what_only_looks_like_a_layout_is_refused() {
    assert!(
        refusal(PAIR, "id  name  mass\n1   Ann   71.5\n2         60\n3   Cy    1\n")
            .starts_with("line 3: it has 2 fields")
    );
    assert!(
        refusal("mass : float64", "id,mass\n1,71,5\n2,60,5\n").contains("line 2: it has 3 fields")
    );
}

#[test]
fn rows_that_are_not_data_are_named_with_their_option() {
    let file = "id,name,mass\n,,kg\n\"Number\nof the animal\",Its name,At dawn\n1,Ann,71.5\n2,Bo,60\nTotal,,131.5\n\n* weighed twice\n";
    let hint = "if lines 2, 3, 7, 9 are not data, leave them out with .skip_lines(2..=3) .skip_lines(7..=7) .skip_lines(9..=9)";
    assert!(refusal(PAIR, file).ends_with(hint), "{}", refusal(PAIR, file));
    assert_eq!(
        read_with(
            PAIR,
            file,
            &ImportOptions::new().skip_lines(2..=3).skip_lines(7..=7).skip_lines(9..=9)
        ),
        ROWS
    );
    let stray_quote = "id,name,mass\n1,Ann,71.5\n2,Bo,60\n\"so far\n";
    assert_eq!(read_with(PAIR, stray_quote, &ImportOptions::new().skip_lines(4..)), ROWS);
}

#[test]
fn a_header_of_several_rows() {
    let attributes = "left_x : int8\nleft_y : int8\nright_x : int8\nright_y : int8";
    for file in [
        "Markers\n,Left,,Right,\nid,x,y,x,y\n1,2,3,4,5\n",
        "Markers\nid,Left,,Right,\n,x,y,x,y\n1,2,3,4,5\n",
    ] {
        assert_eq!(
            read_with(attributes, file, &ImportOptions::new().header_lines(2..=3)),
            ["1, 2, 3, 4, 5"]
        );
    }
    assert!(
        refusal(attributes, "Markers\n,Left,,Right,\nid,x,y,x,y\n1,2,3,4,5\n")
            .ends_with(".header_lines(2..=3)")
    );
}

#[test]
fn blank_and_repeated_names() {
    let options = ImportOptions::new().rename("column_2", "name").rename("id_2", "mass");
    assert_eq!(read_with(PAIR, "id,,id\n1,Ann,71.5\n2,Bo,60\n", &options), ROWS);
    assert_eq!(read_with(PAIR, "1;Ann;71,5\n2;Bo;60,0\n", &ImportOptions::new().no_header()), ROWS);
    assert!(refusal("q1_11 : int8", "id,Q11_1\n1,2\n").contains("matches no attribute"));
    assert_eq!(read("`CD4+` : int8\n`CD4-` : int8", "id,cd4 -,cd4 +\n1,2,3\n"), ["1, 3, 2"]);
}

#[test]
fn the_bare_words_of_python() {
    let file = r#"[{"id": 1, "name": NaN, "mass": -Infinity, "xs": [NaN, 1]}, {"id": 2, "name": "NaN \" }", "mass": NaN, "xs": []}]"#;
    assert_eq!(
        read(&format!("{PAIR}\nxs : float64[]"), file),
        ["1, NULL, -Infinity, [NaN, 1.0]", "2, 'NaN \" }', NaN, []"]
    );
    let long: String =
        (0..9000).map(|id| format!("{{\"id\": {id}, \"name\": NaN, \"mass\": NaN}}\n")).collect();
    assert_eq!(read(PAIR, long).len(), 9000);
}
