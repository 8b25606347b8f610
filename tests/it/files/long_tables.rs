//! The keys of made-up tables that have the designs of well-known ones.

use std::fmt::Write;

use relata::Schema;

/// The key that is inferred when `row` spells each combination of two counts, with some noise.
#[track_caller]
fn key(header: &str, [outer, inner]: [u32; 2], row: impl Fn(u32, u32, u32) -> String) -> String {
    let mut text = format!("{header}\n");
    for index in 0..outer * inner {
        let noise = (index * index * 31 + index * 17) % 401 + 20;
        writeln!(text, "{}", row(index / inner + 1, index % inner + 1, noise)).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.csv"), text).unwrap();
    let schema = Schema::parse(&relata::infer([folder.path().join("data.csv")]).unwrap()).unwrap();
    schema.table("Data").unwrap().heading().primary_key().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_level_comes_before_what_is_repeated_within_it() {
    assert_eq!(
        key("weight,Time,Chick,Diet", [12, 6], |c, t, n| format!("{n},{},{c},{}", 2 * t, c / 4)),
        "chick time"
    );
    assert_eq!(
        key("weight,Time,Chick,Diet", [6, 12], |t, c, n| format!("{n},{},{c},{}", 2 * t, c / 4)),
        "chick time"
    );
    assert_eq!(
        key("Diet,Chick,Time,weight", [12, 6], |c, t, n| format!("{},{c},{t},{n}", c / 4)),
        "chick time"
    );
    assert_eq!(
        key("Reaction,Days,Subject", [9, 5], |s, d, n| format!("{n}.5,{d},{}", 300 + s)),
        "subject days"
    );
    assert_eq!(
        key("height,age,Seed", [7, 6], |s, a, n| format!("{n}.1,{},{}", 5 * a, 300 + 2 * s)),
        "seed age"
    );
    assert_eq!(
        key("Subject,Wt,Time,conc", [6, 8], |s, t, n| format!("{s},7{s}.5,{t}.{n},{n}.2")),
        "subject time"
    );
    assert_eq!(
        key("year,pop,country", [6, 8], |y, c, n| format!("{},{n}{y}{c},land{c}", 1950 + y)),
        "year country"
    );
    assert_eq!(
        key("subject,time,trial", [4, 8], |s, t, n| format!("{s},{n},{t}")),
        "subject trial"
    );
    assert_eq!(key("Temp,Month,Day", [5, 30], |m, d, n| format!("{n},{m},{d}")), "month day");
}

#[test]
fn a_measurement_is_no_key() {
    assert_eq!(key("breaks,wool", [2, 9], |w, _, n| format!("{},w{w}", n / 4)), "row_id");
    assert_eq!(key("group,count", [3, 6], |g, _, n| format!("g{g},{n}")), "row_id");
    assert_eq!(
        key("len,supp,dose", [6, 10], |g, _, n| format!("{n}.5,s{},{}.5", g % 2, g % 3)),
        "row_id"
    );
}
