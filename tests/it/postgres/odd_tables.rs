//! Other tools' tables whose keys, references, types or names do not mean to relata what they mean
//! to the server.

use relata::{Database, ErrorKind, Expr, OpenOptions, key};

use super::server::{SERVER, client, has_icu, version};
use crate::support::{answer, refusal};

fn open(sql: &str) -> Database {
    Database::open(SERVER.url_of_foreign(sql)).unwrap()
}

/// Asserts that a reference is followed while the child spells the key as its parent does, and is
/// passed over once a row spells it otherwise, which the server allows.
#[track_caller]
fn assert_followed_only_if_equal(set_up: &str, types: [&str; 2], values: [&str; 3]) {
    let ([parents, childs], [key, same, other]) = (types, values);
    let url = SERVER.url_of_foreign(&format!(
        "{set_up};
        CREATE TABLE parent (k {parents} PRIMARY KEY, n int);
        CREATE TABLE child (id int PRIMARY KEY, k {childs} REFERENCES parent);
        INSERT INTO parent VALUES ({key}, 7);
        INSERT INTO child VALUES (1, {same}), (2, NULL)"
    ));
    let db = Database::open(&url).unwrap();
    assert_eq!(answer(&db, "(child * parent).proj('n')"), ["1 7"]);
    assert_eq!(answer(&db, "child.where('parent.n = 7').proj()"), ["1"]);

    client(&url).batch_execute(&format!("INSERT INTO child VALUES (3, {other})")).unwrap();
    let db = Database::open(&url).unwrap();
    assert_eq!(refusal(&db, "child * parent").kind(), ErrorKind::Namesake);
    assert_eq!(refusal(&db, "child.where('parent.n = 7')").kind(), ErrorKind::Level);
    assert_eq!(answer(&db, "child.proj()"), ["1", "2", "3"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_citext_reference_in_another_case_is_passed_over() {
    let values = ["'Ada@x'", "'Ada@x'", "'ada@x'"];
    assert_followed_only_if_equal("CREATE EXTENSION citext", ["citext"; 2], values);
    let domain = "CREATE EXTENSION citext; CREATE DOMAIN email AS citext";
    assert_followed_only_if_equal(domain, ["email"; 2], values);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_padded_reference_to_a_char_is_passed_over() {
    assert_followed_only_if_equal("", ["char(4)", "varchar(4)"], ["'ab'", "'ab'", "'ab  '"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_reference_under_a_nondeterministic_collation_is_passed_over() {
    if !has_icu() {
        return;
    }
    let blind = "CREATE COLLATION blind \
                 (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";
    assert_followed_only_if_equal(blind, ["text COLLATE blind"; 2], ["'Ada'", "'Ada'", "'ada'"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn references_of_types_with_several_spellings_are_passed_over() {
    assert_followed_only_if_equal("", ["interval"; 2], ["'1 day'", "'1 day'", "'24 hours'"]);
    assert_followed_only_if_equal("", ["jsonb"; 2], ["'[1.0]'", "'[1.0]'", "'[1.00]'"]);
    let ranges = ["'[1,2)'", "'[1,2)'", "'[1.0,2)'"];
    assert_followed_only_if_equal("", ["numrange"; 2], ranges);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_whole_number_whose_parent_is_rounded_is_no_reference() {
    let url = SERVER.url_of_foreign(
        "CREATE TABLE parent (k numeric PRIMARY KEY);
        CREATE TABLE child (id int PRIMARY KEY, k bigint REFERENCES parent);
        INSERT INTO parent VALUES (5), (9007199254740993);
        INSERT INTO child VALUES (1, 5)",
    );
    assert_eq!(answer(&Database::open(&url).unwrap(), "(child & parent).proj()"), ["1"]);
    client(&url).batch_execute("INSERT INTO child VALUES (2, 9007199254740993)").unwrap();
    let db = Database::open(&url).unwrap();
    assert_eq!(refusal(&db, "child * parent").kind(), ErrorKind::Namesake);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn period_and_unenforced_constraints_are_not_trusted() {
    if version() < 18 {
        return;
    }
    let db = open(
        "CREATE EXTENSION btree_gist;
        CREATE TABLE room (room int, during int4range, PRIMARY KEY (room, during WITHOUT OVERLAPS));
        CREATE TABLE stay (id int PRIMARY KEY, room int, during int4range,
          FOREIGN KEY (room, PERIOD during) REFERENCES room (room, PERIOD during));
        CREATE TABLE bill (bill int PRIMARY KEY, id int REFERENCES stay NOT ENFORCED, paid int);
        INSERT INTO room VALUES (1, '[1,10)');
        INSERT INTO stay VALUES (1, 1, '[2,3)');
        INSERT INTO bill VALUES (1, 9, NULL);
        ALTER TABLE bill ADD CONSTRAINT is_paid NOT NULL paid NOT VALID",
    );
    assert_eq!(refusal(&db, "stay * room").kind(), ErrorKind::Namesake);
    assert_eq!(refusal(&db, "bill * stay").kind(), ErrorKind::Namesake);
    assert_eq!(answer(&db, "(bill - 'paid > 0').proj()"), ["1"]);
    assert_eq!(answer(&db, "(bill & 'paid IS NULL').proj()"), ["1"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_key_does_not_hold_for_the_tables_that_inherit() {
    let db = open(
        "CREATE TABLE animal (id int PRIMARY KEY);
        CREATE TABLE mouse (PRIMARY KEY (id)) INHERITS (animal);
        INSERT INTO animal VALUES (1); INSERT INTO mouse VALUES (1)",
    );
    assert_eq!(refusal(&db, "animal").message(), "'animal' has no primary key");
    assert_eq!(answer(&db, "mouse"), ["1"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn domains_at_any_depth_are_read_as_their_base_type() {
    let db = open(
        "CREATE DOMAIN amount AS integer; CREATE DOMAIN dose AS amount;
        CREATE DOMAIN code AS varchar(4); CREATE DOMAIN label AS code; CREATE DOMAIN doses AS dose[];
        CREATE TABLE t (id int PRIMARY KEY, n dose, xs dose[], ys doses, l label, zs doses[]);
        INSERT INTO t VALUES (1, 9, '{9,100}', '{9,10}', 'a', '{\"{1}\"}');
        INSERT INTO t (id, n) VALUES (2, 10), (3, 100)",
    );
    let heading = Expr::table("t").heading(&db.schema()).unwrap();
    let types = heading.attributes().iter().map(|own| own.data_type().to_string());
    assert_eq!(
        Vec::from_iter(types),
        ["int32", "int32", "int32[]", "int32[]", "varchar(4)", "text"]
    );
    assert_eq!(answer(&db, "U().aggr(t, most='max(n)')"), ["100"]);
    assert_eq!(answer(&db, "(t & 'xs[2] > ys[2]').proj('xs', 'ys')"), ["1 [9, 100] [9, 10]"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn an_array_is_counted_from_one_wherever_it_starts() {
    let db = open(
        "CREATE TABLE t (id int PRIMARY KEY, xs int[], names text[]);
        INSERT INTO t VALUES (1, '[0:2]={10,20,30}', '[5:5]={a}'), (2, '{10,20,30}', '{}');
        INSERT INTO t VALUES (3, NULL, NULL)",
    );
    let firsts = answer(&db, "t.proj(x='xs[1]', name='names[1]')");
    assert_eq!(firsts, ["1 10 'a'", "2 10 NULL", "3 NULL NULL"]);
    assert_eq!(answer(&db, "U('xs').aggr(t & 'id < 3', n='count(*)')"), ["[10, 20, 30] 2"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_table_whose_keys_are_read_as_one_is_refused_by_name() {
    let url = SERVER.url_of_foreign(
        "CREATE TABLE long (id numeric PRIMARY KEY);
        CREATE TABLE short (id numeric PRIMARY KEY);
        CREATE TABLE shifted (xs int[] PRIMARY KEY);
        CREATE TABLE note (note int PRIMARY KEY, id numeric REFERENCES long);
        INSERT INTO long VALUES (9007199254740992), (9007199254740993);
        INSERT INTO short VALUES (1), (1.5);
        INSERT INTO shifted VALUES ('{1}'), ('[0:0]={1}');
        INSERT INTO note VALUES (1, NULL)",
    );
    let db = Database::open(&url).unwrap();
    for table in ["long", "shifted"] {
        let error = refusal(&db, table);
        assert_eq!((error.kind(), error.culprit()), (ErrorKind::Integrity, Some(table)));
    }
    assert_eq!(answer(&db, "short"), ["1.0", "1.5"]);
    assert_eq!(answer(&db, "note"), ["1 NULL"]);
    let copied = db.copy_to(&Database::open(":memory:").unwrap());
    assert_eq!(copied.unwrap_err().culprit(), Some("long"));

    assert!(refusal(&db, "long").hint().unwrap().contains("SQL view with the key as text"));
    client(&url).batch_execute("CREATE VIEW exact AS SELECT CAST(id AS text) FROM long").unwrap();
    let db = Database::open_with(&url, &OpenOptions::new().schema("@manual exact\nid : text"));
    assert_eq!(answer(&db.unwrap(), "exact"), ["'9007199254740992'", "'9007199254740993'"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn float_and_timetz_keys_stay_distinct() {
    let db = open(
        "CREATE TABLE level (x float8 PRIMARY KEY);
        CREATE TABLE probe (id int PRIMARY KEY, x float8 REFERENCES level);
        CREATE TABLE alarm (t timetz PRIMARY KEY);
        INSERT INTO level VALUES (0), ('NaN'); INSERT INTO probe VALUES (1, '-0'), (2, 'NaN');
        INSERT INTO alarm VALUES ('12:00+02'), ('10:00+00')",
    );
    assert_eq!(answer(&db, "(probe * level).proj()"), ["1", "2"]);
    assert_eq!(answer(&db, "alarm * alarm"), ["'10:00:00+00'", "'12:00:00+02'"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_table_that_may_not_be_read_leaves_the_others_readable() {
    let url = SERVER.url_of_foreign(
        "CREATE TABLE hidden (id numeric PRIMARY KEY);
        CREATE TABLE shown (id numeric PRIMARY KEY); INSERT INTO shown VALUES (1);
        CREATE ROLE visitor LOGIN CONNECTION LIMIT 1; GRANT SELECT ON shown TO visitor",
    );
    let db = Database::open(url.replace("admin@", "visitor@")).unwrap();
    assert_eq!(answer(&db, "shown"), ["1.0"]);
    assert!(refusal(&db, "hidden").message().contains("permission denied"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn tables_whose_names_differ_only_in_case_are_two_tables() {
    let db = open(
        "CREATE TABLE \"Run\" (id int PRIMARY KEY, n int); CREATE TABLE run (id int PRIMARY KEY, n int);
        CREATE TABLE lap (lap int PRIMARY KEY, id int REFERENCES \"Run\");
        INSERT INTO \"Run\" VALUES (1, 10); INSERT INTO run VALUES (1, 20);
        INSERT INTO lap VALUES (5, 1)",
    );
    assert_eq!(answer(&db, "(lap * Run).proj('n')"), ["5 10"]);
    assert_eq!(answer(&db, "run"), ["1 20"]);
    assert_eq!(refusal(&db, "lap * run").kind(), ErrorKind::Namesake);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn columns_whose_names_differ_only_in_case_are_two_attributes() {
    let db = open(
        "CREATE TABLE t (\"ID\" int, id int PRIMARY KEY);
        CREATE TABLE u (u int PRIMARY KEY, \"REF\" int, ref int REFERENCES t);
        INSERT INTO t VALUES (7, 1), (7, 2); INSERT INTO u VALUES (1, 1, 2)",
    );
    assert_eq!(answer(&db, "t"), ["1 7", "2 7"]);
    assert_eq!(answer(&db, "t.proj() & Top(1, 'id DESC')"), ["2"]);
    assert_eq!(answer(&db, "(t & Top(2)) & {'ID': 7, 'id': 2}"), ["2 7"]);
    assert_eq!(answer(&db, "t.proj(sum='ID * 10 + id')"), ["1 71", "2 72"]);
    assert_eq!(answer(&db, "t & u.proj(id='ref')"), ["2 7"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn the_names_of_system_columns_are_ordinary_names() {
    let url = SERVER.url_of_foreign(
        "CREATE VIEW box AS SELECT 1 AS ctid, 2.5::float8 AS xmin;
        CREATE SCHEMA cmin; CREATE TABLE cmin.xmax (id int PRIMARY KEY);
        INSERT INTO cmin.xmax VALUES (3)",
    );
    let keys = OpenOptions::new().schema("@manual box\nctid : int32");
    let db = Database::open_with(&url, &keys).unwrap();
    assert_eq!(answer(&db, "box & 'xmin > 2'"), ["1 2.5"]);
    assert_eq!(answer(&db, "cmin.xmax"), ["3"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn defaults_and_comments_survive_a_copy() {
    let db = open(
        "CREATE TYPE side AS ENUM ('L', 'R');
        CREATE TABLE t (id int GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY, second serial,
          n smallint NOT NULL DEFAULT -3, x numeric(3,1) NOT NULL DEFAULT 1.5,
          s varchar(9) NOT NULL DEFAULT 'it''s', side side NOT NULL DEFAULT 'L',
          ok bool NOT NULL DEFAULT true, day date NOT NULL DEFAULT '2024-02-03',
          made timestamptz NOT NULL DEFAULT now(), sum int NOT NULL DEFAULT 1 + 1);
        COMMENT ON TABLE t IS 'with defaults'; INSERT INTO t DEFAULT VALUES",
    );
    let copy = Database::open(":memory:").unwrap();
    db.copy_to(&copy).unwrap();
    assert_eq!(copy.schema().table("t").unwrap().comment(), "with defaults");
    assert!(copy.insert("t", [key! {second: 2}]).unwrap_err().message().contains("sum"));
    copy.insert("t", [key! {second: 2, sum: 2}]).unwrap();
    let same = "U('n', 'x', 's', 'side', 'ok', 'day').aggr(t, ids='sum(id)').proj('ids')";
    let [row] = answer(&copy, same).try_into().unwrap();
    assert!(row.starts_with("-3 1.5 ") && row.ends_with(" 'L' true '2024-02-03' 3"), "{row}");
}
