//! One question has one answer, in every filter syntax and by plain restriction.

use std::sync::LazyLock;

use relata::Database;
use serde_json::json;

use crate::support::{answer, empty_database, queryable};

const SCHEMA: &str = "
@manual Keeper
keeper : varchar(8)
---
years = null : int32

@manual Bird
bird : int32
---
-> [nullable] Keeper
sex = null : enum('F', 'M')

@manual Song
-> Bird
song : int32
---
pitch = null : float32

@variable Mass
-> Bird
---
value = null : float64
";

static LAB: LazyLock<Database> = LazyLock::new(|| {
    let db = empty_database();
    db.declare(SCHEMA).unwrap();
    let keepers = [("ada", Some(9)), ("bo", Some(2)), ("cy", None)];
    let keepers = keepers.map(|(keeper, years)| json!({"keeper": keeper, "years": years}));
    db.insert("Keeper", keepers).unwrap();
    let birds = [
        (1, Some("ada"), Some("F"), Some(14.5)),
        (2, Some("bo"), Some("M"), Some(16.0)),
        (3, Some("cy"), None, None),
        (4, None, Some("F"), Some(17.25)),
    ];
    for (bird, keeper, sex, mass) in birds {
        db.insert("Bird", [json!({"bird": bird, "keeper": keeper, "sex": sex})]).unwrap();
        db.save("Mass", [json!({"bird": bird, "value": mass})]).unwrap();
    }
    let songs =
        [(1, 1, Some(0.1)), (1, 2, None), (2, 1, Some(3.0)), (3, 1, Some(0.1)), (4, 1, None)];
    let songs =
        songs.map(|(bird, song, pitch)| json!({"bird": bird, "song": song, "pitch": pitch}));
    db.insert("Song", songs).unwrap();
    queryable(db)
});

/// Each of `restrictions` under `&`, and each of `filters` under `where`, passes the songs `wanted`,
/// and its negation passes all the others.
#[track_caller]
fn all_pass(wanted: &[&str], restrictions: &[&str], filters: &[&str]) {
    let mut others = answer(&LAB, "Song.proj()");
    others.retain(|song| !wanted.contains(&song.as_str()));
    let restrictions = restrictions.iter().map(|cond| ("restrict", cond));
    for (method, cond) in restrictions.chain(filters.iter().map(|filter| ("where", filter))) {
        assert_eq!(answer(&LAB, &format!("Song.{method}({cond}).proj()")), wanted, "{cond}");
        assert_eq!(
            answer(&LAB, &format!("Song.{method}(Not({cond})).proj()")),
            others,
            "not {cond}"
        );
    }
}

#[test]
fn an_own_attribute_equals_a_value() {
    all_pass(
        &["1 1", "3 1"],
        &["'pitch = 0.1'", "{'pitch': 0.1}", "col('pitch') == 0.1"],
        &[
            "'pitch = 0.1'",
            "sql('pitch = 0.1')",
            "{'pitch': 0.1}",
            "col('pitch') == 0.1",
            "Song['pitch'] == 0.1",
        ],
    );
}

#[test]
fn an_own_attribute_is_null() {
    all_pass(
        &["1 2", "4 1"],
        &["'pitch IS NULL'", "{'pitch': None}"],
        &[
            "'pitch = NULL'",
            "{'pitch': None}",
            "{'pitch_null': True}",
            "col('pitch').is_null()",
            "Song['pitch'] == None",
        ],
    );
}

#[test]
fn a_key_is_in_a_list() {
    all_pass(
        &["2 1", "4 1"],
        &["'bird IN (2, 4)'", "[{'bird': 2}, {'bird': 4}]", "Bird & 'bird % 2 = 0'"],
        &[
            "'bird IN (2..4:2)'",
            "{'bird': [2, 4]}",
            "col('bird').isin([2, 4])",
            "Bird['bird'].isin([2, 4])",
        ],
    );
}

#[test]
fn a_parent_differs_from_a_value() {
    all_pass(
        &["1 1", "1 2", "4 1"],
        &[r#"Bird & "sex <> 'M'""#, "Bird & (col('sex') != 'M')"],
        &[
            r#""sex != 'M'""#,
            r#""bird.sex != 'M'""#,
            "{'bird': {'sex_ne': 'M'}}",
            "{'bird.sex_ne': 'M'}",
            "Bird['sex'] != 'M'",
        ],
    );
}

#[test]
fn a_table_beyond_a_nullable_key_is_compared() {
    all_pass(
        &["2 1"],
        &["Bird & (Keeper & 'years < 5')", "Bird * Keeper & 'years < 5'"],
        &["'keeper.years < 5'", "{'bird': {'keeper': {'years_lt': 5}}}", "Keeper['years'] < 5"],
    );
}

#[test]
fn a_coarser_variable_is_compared() {
    all_pass(
        &["2 1", "4 1"],
        &["Mass & 'value > 15'"],
        &["Mass > 15", "{'bird': {'mass_some': {'value_gt': 15}}}", "Mass.version(1) > 15"],
    );
}

#[test]
fn either_of_two_levels_decides() {
    all_pass(
        &["1 1", "1 2", "2 1"],
        &["['pitch > 1', Bird & (Keeper & 'years > 5')]"],
        &[
            "'pitch > 1 OR years > 5'",
            "{'or': [{'pitch_gt': 1}, {'bird.keeper.years_gt': 5}]}",
            "(col('pitch') > 1) | (Keeper['years'] > 5)",
            "[{'pitch_gt': 1}, 'keeper.years > 5']",
        ],
    );
}
