//! Definitions written for DataJoint, pasted in unchanged.

use relata::Type;

use super::{heading, parse};

#[test]
fn mysql_spellings_name_portable_types() {
    for (written, canonical) in [
        ("TINYINT", "int8"),
        ("tinyint(1)", "int8"),
        ("smallint unsigned", "uint16"),
        ("mediumint", "int32"),
        ("int(11) UNSIGNED", "uint32"),
        ("bigint unsigned", "uint64"),
        ("float", "float32"),
        ("float(53)", "float64"),
        ("Double Precision", "float64"),
        ("decimal(5, 2) unsigned", "decimal(5,2)"),
        ("numeric(4)", "decimal(4,0)"),
        ("boolean", "bool"),
        ("VARCHAR (255)", "varchar(255)"),
        ("longtext", "text"),
        ("timestamp", "datetime"),
        ("datetime(3)", "datetime"),
        ("longblob", "bytes"),
        ("<blob>", "bytes"),
        (r#"ENUM("a:b", 'it''s', "c#")"#, "enum('a:b', 'it''s', 'c#')"),
        ("double[][]", "float64[][]"),
    ] {
        assert_eq!(written.parse::<Type>().unwrap().to_string(), canonical);
    }
}

#[test]
fn a_pipeline_in_the_old_style_has_one_canonical_form() {
    let schema = parse(
        r#"@lookup User
           # members of the lab
           username:varchar(20)  #login name

           @manual Recording
           # one day at the rig
           rec_id : int unsigned auto_increment
           take=1 : tinyint
           ------------
           # who did it
           (operator) -> User
           -> [nullable, unique] User.proj(checker="username")
           quality="good" : enum("good","poor")
           is_test=0 : boolean
           flag = False : tinyint
           made=CURRENT_TIMESTAMP : timestamp
           trace=NULL : longblob
           INDEX(quality, made)

           @part Recording.Channel
           -> Recording
           channel : smallint

           @part Recording.Pair
           -> master
           (other) -> Recording.Channel
           -> master.Channel
           ___
           (judge) -> User(username)"#,
    );
    insta::assert_snapshot!(schema, @"
    @lookup User  # members of the lab
    username : varchar(20)  # login name

    @manual Recording  # one day at the rig
    rec_id : uint32 auto_increment
    take = 1 : int8
    ---
    -> User.proj(operator='username')
    -> [nullable] User.proj(checker='username')
    quality = 'good' : enum('good', 'poor')
    is_test = false : bool
    flag = 0 : int8
    made = CURRENT_TIMESTAMP : datetime
    trace = null : bytes
    unique index (checker)
    index (quality, made)

    @part Recording.Channel
    -> Recording
    channel : int16

    @part Recording.Pair
    -> Recording
    -> Recording.Channel.proj(other='channel')
    -> Recording.Channel
    ---
    -> User.proj(judge='username')
    ");
    assert_eq!(heading(&schema, "Pair")[2], "*other:int16<Recording.Channel.channel");
    assert_eq!(schema.table("User").unwrap().attribute_comment("username"), Some("login name"));
}

#[test]
fn a_table_wins_a_bare_name_over_a_part() {
    let text = "@schema lab
        @manual User\nuser : text
        @schema subject
        @manual Subject\nsubject : int
        @part Subject.User\n-> master\n-> User
        @manual Visit\n-> User\n-> Subject.User.proj(owner='user')";
    let db = crate::support::empty_database();
    db.declare(text).unwrap();
    db.declare(text).unwrap();
    for schema in [parse(text), db.schema()] {
        assert_eq!(heading(&schema, "Subject.User")[1], "*user:text<lab.User.user");
        assert_eq!(heading(&schema, "Visit").len(), 3);
        assert_eq!(schema.table("User").unwrap().name(), "lab.User");
    }
    let two_tables = db.declare("@manual other.User\nid : int\n@manual Log\n-> User").unwrap_err();
    assert_eq!(two_tables.hint(), Some("write one of 'lab.User', 'other.User'"));
}

#[test]
fn a_reference_may_list_attributes_that_it_does_not_rename() {
    let parent = "@manual Parent\nid : int\npart : int\n---\nnote : text\n@manual Child\n-> Parent";
    let child = |projection: &str| heading(&parse(&format!("{parent}{projection}")), "Child");
    assert_eq!(child(".proj('id')"), child(""));
    assert_eq!(child(".proj(\"id\", 'note', piece='part')"), child(".proj(piece='part')"));
    let error = relata::Schema::parse(&format!("{parent}.proj('di')")).unwrap_err();
    assert_eq!(error.culprit(), Some("di"));
}
