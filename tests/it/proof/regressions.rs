//! Faults that random queries found, each with its right answer.

use relata::{Database, WriteOptions};
use serde_json::json;

use crate::support::{answer, empty_database, queryable, refusal};

/// Twelve birds in three cages, of which cage 2 is outdoors.
fn aviary() -> Database {
    let db = empty_database();
    db.declare(
        "@manual Cage \n cage : int32 \n --- \n place : text
         @manual Bird \n -> Cage \n bird : text \n --- \n mass : float64",
    )
    .unwrap();
    let cage = |cage| json!({"cage": cage, "place": if cage == 2 { "out" } else { "in" }});
    db.insert("Cage", (0..3).map(cage)).unwrap();
    let bird = |number| json!({"cage": number % 3, "bird": format!("b{number}"), "mass": number});
    db.insert("Bird", (0..12).map(bird)).unwrap();
    queryable(db)
}

/// DuckDB 1.5 lets the keys of a join filter the scan beneath a `LIMIT` or an `OFFSET`.
#[test]
fn the_first_rows_are_chosen_before_they_meet_another_operand() {
    let db = aviary();
    for birds in ["Bird", "Bird.aggr(Bird, mass='max(mass)')", "(Bird + Bird.proj())"] {
        for operator in ["&", "*"] {
            let outdoors = |top: &str| {
                let cages = "(Cage & {'place': 'out'})";
                answer(&db, &format!("U('bird') & (({birds} & {top}) {operator} {cages})"))
            };
            assert_eq!(outdoors("Top(4, order_by='mass')"), ["'b2'"], "{birds}");
            assert_eq!(outdoors("Top(None, order_by='mass', offset=9)"), ["'b11'"], "{birds}");
        }
    }
}

/// PostgreSQL gives an aggregate that reads no column to the innermost query around it.
#[test]
fn a_constant_is_aggregated_under_distinct() {
    let db = aviary();
    // Spark refuses to spell a float as text, so there the constant is a decimal.
    let constant = if crate::support::is_on_spark() { "1.5" } else { "1.5e0" };
    for (rows, value) in [("Bird", constant), (&format!("Bird.proj(c='{constant}')"), "c")] {
        let formulas = format!("m='median(DISTINCT {value})', s='group_concat(DISTINCT {value})'");
        assert_eq!(answer(&db, &format!("U().aggr({rows}, {formulas})")), ["1.5 '1.5'"], "{rows}");
    }
}

/// The first `where` joins in the cages, whose own children must not become the birds'.
#[test]
fn an_earlier_where_does_not_change_what_the_name_of_a_relation_means() {
    let db = empty_database();
    db.declare(
        "@manual Cage \n cage : int32 \n --- \n place : text
         @manual Bird \n bird : int32 \n --- \n -> Cage
         @manual Song \n -> Bird \n song : int32 \n --- \n -> Cage",
    )
    .unwrap();
    db.insert("Cage", [json!({"cage": 1, "place": "in"})]).unwrap();
    db.insert("Bird", [1, 2].map(|bird| json!({"bird": bird, "cage": 1}))).unwrap();
    db.insert("Song", [json!({"bird": 2, "song": 1, "cage": 1})]).unwrap();
    let singers = r#"Bird.where("cage.place = 'in'").where({"songs_some": {}}).proj()"#;
    assert_eq!(answer(&queryable(db), singers), ["2"]);
}

/// A mouse has the key of its subject, so a meeting determines two mice: its own and its partner.
#[test]
fn a_key_held_by_name_is_a_route_beside_a_foreign_key() {
    let db = empty_database();
    db.declare(
        "@manual Subject \n subject : int32
         @manual Mouse \n -> Subject
         @variable Mass \n -> Mouse \n --- \n value : int32
         @manual Meeting \n -> Subject \n meeting : int32 \n --- \n -> Mouse.proj(partner='subject')",
    )
    .unwrap();
    for table in ["Subject", "Mouse"] {
        db.insert(table, [1, 2].map(|subject| json!({"subject": subject}))).unwrap();
    }
    db.save("Mass", [1, 2].map(|subject| json!({"subject": subject, "value": subject * 10})))
        .unwrap();
    let meeting = |subject| json!({"subject": subject, "meeting": 1, "partner": 3 - subject});
    db.insert("Meeting", [1, 2].map(meeting)).unwrap();
    let db = queryable(db);

    let error = refusal(&db, "Meeting.where(Mass > 15)");
    assert_eq!(error.hint(), Some(r#"pick one with .via("partner") or .via("subject")"#));
    assert_eq!(answer(&db, "Meeting.where((Mass > 15).via('subject'))"), ["2 1 1"]);
    assert_eq!(answer(&db, "Meeting.where((Mass > 15).via('partner'))"), ["1 1 2"]);
}

/// `Score` is at the level of a meeting, though it also says that the subject is a mouse.
#[test]
fn a_reference_that_adds_nothing_to_a_level_needs_no_route() {
    let db = empty_database();
    db.declare(
        "@manual Subject \n subject : int32
         @manual Mouse \n -> Subject
         @manual Meeting \n -> Subject \n meeting : int32 \n --- \n -> Mouse.proj(partner='subject')
         @variable Score \n -> Mouse \n -> Meeting \n --- \n value : int32
         @manual Film \n film : int32 \n --- \n -> Meeting
         @manual Clip \n -> Film \n clip : int32",
    )
    .unwrap();
    let row = json!({"subject": 1, "meeting": 2, "partner": 1, "value": 3, "film": 4, "clip": 5});
    let options = WriteOptions::new().ignore_unknown();
    for table in ["Subject", "Mouse", "Meeting", "Film", "Clip"] {
        db.insert_with(table, [&row], &options).unwrap();
    }
    db.save_with("Score", [&row], &options).unwrap();
    assert_eq!(answer(&queryable(db), "Clip.where(Score == 3)"), ["4 5"]);
}

/// `finish` leads to the leg and so to both its ends. Only the leg's own `end` tells them apart.
#[test]
fn via_knows_a_foreign_key_that_was_renamed_again_further_down() {
    let db = empty_database();
    db.declare(
        "@manual Town \n town : int32
         @variable Height \n -> Town \n --- \n value : int32
         @manual Leg \n -> Town \n -> Town.proj(end='town')
         @manual Race \n race : int32 \n --- \n -> Leg.proj(finish='end')",
    )
    .unwrap();
    db.insert("Town", [1, 2].map(|town| json!({"town": town}))).unwrap();
    db.save("Height", [1, 2].map(|town| json!({"town": town, "value": town * 100}))).unwrap();
    db.insert("Leg", [1, 2].map(|town| json!({"town": town, "end": 3 - town}))).unwrap();
    let race = |town| json!({"race": town, "town": town, "finish": 3 - town});
    db.insert("Race", [1, 2].map(race)).unwrap();
    let db = queryable(db);

    let error = refusal(&db, "Race.where(Height > 150)");
    assert_eq!(error.hint(), Some(r#"pick one with .via("town") or .via("finish")"#));
    assert_eq!(answer(&db, "Race.where((Height > 150).via('finish'))"), ["1 1 2"]);
    assert_eq!(answer(&db, "Race.where((Height > 150).via('end'))"), ["1 1 2"]);
    assert_eq!(answer(&db, "Race.where((Height > 150).via('town'))"), ["2 2 1"]);
}

#[test]
fn what_was_aggregated_adds_no_route() {
    let db = empty_database();
    db.declare(
        "@manual Bird \n bird : int32 \n --- \n mass : int32
         @manual Tutoring \n -> Bird \n --- \n -> Bird.proj(tutor='bird')",
    )
    .unwrap();
    db.insert("Bird", [json!({"bird": 1, "mass": 10}), json!({"bird": 2, "mass": 20})]).unwrap();
    db.insert("Tutoring", [json!({"bird": 1, "tutor": 2})]).unwrap();
    let query = "Bird.aggr(Tutoring, n='count(*)').where('bird.mass > 15')";
    assert_eq!(answer(&queryable(db), query), ["2 0"]);
}

#[test]
fn a_null_reference_has_no_key_even_where_the_target_holds_part_of_it() {
    let db = empty_database();
    db.declare(
        "@manual Cage \n cage : int32
         @manual Perch \n -> Cage \n perch : int32
         @manual Bird \n -> Cage \n bird : int32 \n --- \n -> [nullable] Perch",
    )
    .unwrap();
    db.insert("Cage", [json!({"cage": 1})]).unwrap();
    db.insert("Perch", [json!({"cage": 1, "perch": 7})]).unwrap();
    db.insert("Bird", [json!({"cage": 1, "bird": 1, "perch": 7}), json!({"cage": 1, "bird": 2})])
        .unwrap();
    assert_eq!(answer(&queryable(db), "Bird.where('perch.cage = 1')"), ["1 1 7"]);
}

#[test]
fn a_level_is_read_along_whichever_of_its_agreeing_routes_arrives() {
    let db = empty_database();
    db.declare(
        "@manual Cage \n cage : int32
         @manual Perch \n -> Cage \n perch : int32
         @manual Bird \n -> Cage \n bird : int32 \n ---
         -> [nullable] Perch.proj(by_day='perch') \n -> [nullable] Perch.proj(by_night='perch')",
    )
    .unwrap();
    db.insert("Cage", [json!({"cage": 1})]).unwrap();
    db.insert("Perch", [json!({"cage": 1, "perch": 7})]).unwrap();
    let bird = |bird, day: Option<i32>, night: Option<i32>| json!({"cage": 1, "bird": bird, "by_day": day, "by_night": night});
    db.insert("Bird", [bird(1, Some(7), None), bird(2, None, Some(7)), bird(3, None, None)])
        .unwrap();
    let db = queryable(db);
    assert_eq!(answer(&db, "Bird.where('perch.cage = 1').proj()"), ["1 1", "1 2"]);
}

#[test]
fn a_record_whose_key_holds_null_is_filtered_like_any_other() {
    let db = empty_database();
    db.declare(
        "@manual Day \n day : int32 \n @tabular Song \n -> Day \n --- \n pitch = null : int32",
    )
    .unwrap();
    db.insert("Day", [json!({"day": 1})]).unwrap();
    db.save("Song", [json!({"day": 1, "pitch": null}), json!({"day": 1, "pitch": 5})]).unwrap();
    let db = queryable(db);
    assert_eq!(answer(&db, "(U('pitch', 'row') & Song).where('row = 0')"), ["NULL 0"]);
    assert_eq!(answer(&db, "(U('pitch', 'row') & Song).where(Not('row = 0'))"), ["5 1"]);
}

#[test]
fn via_picks_the_route_that_ends_in_its_attribute() {
    let db = empty_database();
    db.declare(
        "@manual Bird \n bird : int32
         @manual Nest \n -> Bird.proj(owner='bird') \n --- \n -> Bird.proj(builder='bird')
         @manual Egg \n -> Nest \n egg : int32
         @variable Mass \n -> Bird \n --- \n value : int32",
    )
    .unwrap();
    db.insert("Bird", [json!({"bird": 1}), json!({"bird": 2})]).unwrap();
    db.insert("Nest", [json!({"owner": 1, "builder": 2})]).unwrap();
    db.insert("Egg", [json!({"owner": 1, "egg": 1})]).unwrap();
    db.save("Mass", [json!({"bird": 1, "value": 10}), json!({"bird": 2, "value": 20})]).unwrap();
    let db = queryable(db);
    assert_eq!(answer(&db, "Egg.where((Mass < 15).via('owner'))"), ["1 1"]);
    assert_eq!(answer(&db, "Egg.where((Mass < 15).via('builder'))"), [""; 0]);
}

#[test]
fn a_joined_filter_has_the_level_of_its_finer_operand_on_either_side() {
    let db = empty_database();
    db.declare(
        "@manual Subject \n subject : int32 \n --- \n age : int32
         @manual Mouse \n -> Subject
         @manual Tagged \n -> Subject
         @manual Visit \n -> Mouse \n visit : int32 \n --- \n -> Subject.proj(guest='subject')",
    )
    .unwrap();
    db.insert("Subject", [1, 2].map(|subject| json!({"subject": subject, "age": subject})))
        .unwrap();
    db.insert("Mouse", [1, 2].map(|subject| json!({"subject": subject}))).unwrap();
    let visit = |subject| json!({"subject": subject, "visit": 7, "guest": 3 - subject});
    db.insert("Visit", [1, 2].map(visit)).unwrap();
    let db = queryable(db);
    let older = |filter: &str| format!("Visit.where(({filter})['age'] > 1).proj()");
    for mice in ["Mouse * Subject", "Subject * Mouse", "Subject.extend(Tagged) * Mouse"] {
        assert_eq!(answer(&db, &older(mice)), ["2 7"], "{mice}");
    }
    // These are all the subjects, and so the guest is among them.
    let error = refusal(&db, &older("Subject.extend(Mouse)"));
    assert!(error.message().contains("2 routes to 'Subject'"), "{error}");
}

#[test]
fn nothing_is_computed_for_the_rows_that_top_leaves_out() {
    let db = aviary();
    // It overflows in cage 2 alone.
    let huge = "proj(huge='cage * 5000000000000000000')";
    for top in ["Top(2, 'cage')", "Top(None, 'cage DESC', offset=1)"] {
        let rows = answer(&db, &format!("(Cage & {top}).{huge}"));
        assert_eq!(rows, ["0 0", "1 5000000000000000000"], "{top}");
        let rows = answer(&db, &format!("Cage & {top} & 'cage * 5000000000000000000 > 0'"));
        assert_eq!(rows.len(), 1, "{top}");
    }
}

fn with_one_word() -> relata::Database {
    let db = crate::support::empty_database();
    db.declare("@manual T\nid : int32\n---\nword : text\nday : date").unwrap();
    db.insert("T", [relata::key! {id: 1, word: "gait", day: "2024-01-31"}]).unwrap();
    db
}

#[test]
fn counts_and_dates_beyond_an_engines_usual_range_are_answered() {
    let db = with_one_word();
    let query = "T.proj(a='left(word, 5000000000)', b='substring(word, 2, 9223372036854775807)', \
                 c='substring(word, -9223372036854775807)', d='substring(word, 5000000000)')";
    let row = relata::Expr::parse(query).unwrap().fetch_one(&db).unwrap();
    assert_eq!(row, relata::key! {id: 1, a: "gait", b: "ait", c: "gait", d: ""});
    let last = chrono::NaiveDate::from_ymd_opt(12_024, 1, 1).unwrap();
    assert_eq!((relata::Expr::table("T") & relata::col("day").lt(last)).count(&db).unwrap(), 1);
}

#[test]
fn raw_sql_knows_where_a_string_with_escapes_ends() {
    let db = with_one_word();
    let value = |sql: &str| {
        let computed = relata::attrs![x = relata::raw_sql(sql)];
        relata::Expr::table("T").proj(computed).column::<String>(&db, "x")
    };
    assert_eq!(value(r"E'a\'b /* c */ \'d'").unwrap(), ["a'b /* c */ 'd"]);
    let multiplied = value(r"E'\'' || unnest(ARRAY['a', 'b']) || E'\''").unwrap_err();
    assert_eq!(multiplied.kind(), relata::ErrorKind::RawSql);
}

#[test]
fn subscripts_count_as_nesting() {
    let deep =
        (0..97).fold("word".to_owned(), |inner, _| format!("({inner}{})", "[1]".repeat(200)));
    let refusal = (relata::Expr::table("T") & deep.as_str()).count(&with_one_word()).unwrap_err();
    assert_eq!(refusal.kind(), relata::ErrorKind::Limit);
}

const COLONY: &str = "
@manual Mouse\nmouse : int32\n---\nsex : enum('female', 'male')
@manual Tag\ntag : int32
@manual Likes\n-> Mouse\n-> Tag
@manual Hates\n-> Mouse\n-> Tag
@variable Smooth\n-> Mouse\nwidth : int32\n---\nvalue : float64
@schema a\n@manual Probe\n-> Mouse\nprobe : int32
@schema b\n@manual Probe\n-> Mouse\nprobe : int32";

#[test]
fn relations_of_one_short_name_are_told_apart_by_their_hints() {
    let db = crate::support::empty_database();
    db.declare(COLONY).unwrap();
    db.insert("Mouse", [relata::key! {mouse: 1, sex: "male"}]).unwrap();
    db.insert("b.Probe", [relata::key! {mouse: 1, probe: 1}]).unwrap();
    let hint = |query| crate::support::refusal(&db, query).hint().unwrap().to_owned();
    let count = |query| crate::support::answer(&db, query).len();

    assert_eq!(hint("Mouse.where({'probe_some': {}})"), "name one of 'a_probe', 'b_probe'");
    assert_eq!(count("Mouse.where({'b_probe_some': {}})"), 1);
    assert!(hint("Mouse.where({'tag_some': {}})").contains(r#"{"likes_some": {...}}"#));
    assert_eq!(count("Mouse.where({'likes_some': {'tag': 1}})"), 0);
    assert!(hint("Mouse.proj(mouse='mouse + 1')").ends_with("old_mouse='mouse'"));
    assert_eq!(count("Mouse.proj(old_mouse='mouse', mouse='mouse + 1')"), 1);
    assert_eq!(count("Mouse.gather()"), 1);
}

#[test]
fn warnings_are_neither_crowded_out_nor_false() {
    let schema = relata::Schema::parse(COLONY).unwrap();
    let warnings =
        |query: &str| relata::Expr::parse(query).unwrap().warnings(&schema).unwrap().len();
    let keys = (0..120).map(|mouse| format!("{{'sex': 'femal', 'mouse': {mouse}}}"));
    assert_eq!(
        warnings(&format!("Mouse & [{}] & {{'tag': 1}}", Vec::from_iter(keys).join(", "))),
        2
    );
    assert_eq!(warnings("Smooth.window(per=Mouse, best='arg_max(width, value)')"), 0);
    assert_eq!(warnings("Smooth.window(per=Mouse, mean='avg(value)')"), 1);
}

#[test]
fn the_key_of_a_level_is_null_wherever_a_reference_on_the_way_is() {
    let db = empty_database();
    db.declare(
        "@manual Cage \n cage : int32
         @manual Pair \n -> Cage.proj(home='cage') \n pair : int32
         @manual Nest \n -> Cage \n nest : int32 \n --- \n -> Pair.proj(cage='home')
         @manual Egg \n -> Cage \n egg : int32 \n --- \n -> [nullable] Nest",
    )
    .unwrap();
    db.insert("Cage", [json!({"cage": 1})]).unwrap();
    db.insert("Pair", [json!({"home": 1, "pair": 5})]).unwrap();
    db.insert("Nest", [json!({"cage": 1, "nest": 7, "pair": 5})]).unwrap();
    db.insert("Egg", [json!({"cage": 1, "egg": 1, "nest": 7}), json!({"cage": 1, "egg": 2})])
        .unwrap();
    let db = queryable(db);
    let eggs = |test: &str| answer(&db, &format!("Egg.where({test}).proj()"));
    for name in ["pair.home", "home", "nest.cage"] {
        assert_eq!(eggs(&format!("'{name} = 1'")), ["1 1"], "{name}");
        assert_eq!(eggs(&format!("'{name} = NULL'")), ["1 2"], "{name}");
    }
    assert_eq!(eggs("{'home': 1}"), ["1 1"]);
}

#[test]
fn the_remainder_of_the_least_integer_by_minus_one_is_zero() {
    let least = "(cage - 9223372036854775807 - 1)";
    let query = format!("Cage.proj(a='{least} % -1', b='mod({least}, cage - 1)')");
    assert_eq!(answer(&aviary(), &query), ["0 0 0", "1 0 NULL", "2 0 0"]);
}
