//! `relata migrate` and `migrations`.

use super::{DB, Lab};

#[test]
fn the_hints_lead_from_init_to_a_migration_that_loses_nothing() {
    let lab = Lab::new();
    let schema = lab.ok(&["schema", DB]);
    lab.write("new.rel", &schema.replace("born", "birthday"));
    assert!(lab.fails(1, &["init", DB, "new.rel"]).contains("use `relata migrate`"));

    let ran = lab.run(&["migrate", DB, "new.rel"]);
    assert_eq!(ran.status, Some(1));
    insta::assert_snapshot!(format!("{}{}", ran.out, ran.err), @r"
    Subject: drop 'born', which loses 1 value
    Subject: add 'birthday' (date)
    hint: if 'Subject.born' was renamed, add --rename Subject.born=birthday
    error: nothing was changed: there is no terminal to ask on
      hint: add --yes to apply these
    ");

    let rename = ran.err.lines().next().unwrap().rsplit(' ').next().unwrap();
    let ran = lab.run(&["migrate", DB, "new.rel", "--rename", rename, "--yes"]);
    assert_eq!(
        (&*ran.out, &*ran.err),
        ("Subject: rename 'born' to 'birthday'\n", "made 1 change\n")
    );
    assert_eq!(
        lab.csv("Subject.proj('birthday') & {'subject': 1}"),
        "subject,birthday\n1,1990-05-01\n"
    );
    assert!(lab.ok(&["migrations", DB]).ends_with("\n  Subject: rename 'born' to 'birthday'\n"));

    let ran = lab.run(&["migrate", DB, "new.rel"]);
    assert_eq!((ran.status, &*ran.err), (Some(0), "nothing to change\n"));
}
