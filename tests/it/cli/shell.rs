//! `relata shell`, fed through a pipe.

use insta::assert_snapshot;

use super::{DB, Lab};

#[test]
fn names_serve_in_later_entries_and_a_preview_keeps_a_tops_order() {
    let script = "
        # Conditions can be named too.
        fast = col('value') > 1.2
        q = Speed.where(fast)  # two rows
        q = (q
             & Top(5, order_by='value DESC'))
        q
        .rows 1
        q
        .heading q.proj()
        .quit
        Unreached";
    assert_snapshot!(Lab::new().feed(&["shell", DB], script).succeeded(), @"
    *subject  *trial  value
    --------  ------  -----
           1       2    1.4
           2       1    1.3
    (2 rows)
    *subject  *trial  value
    --------  ------  -----
           1       2    1.4
    (first 1 of 2 rows)
    *subject  int32  Subject.subject
    *trial    int32  Trial.trial
    ");
}

#[test]
fn a_script_stops_at_its_first_failure() {
    let ran = Lab::new().feed(&["shell", DB], "a = Trial\nb = a & 'trail = 1'\nSubject\n");
    assert_eq!((ran.status, ran.out.as_str()), (Some(1), ""));
    assert_snapshot!(ran.err, @"
    error: unknown attribute 'trail'
      | trail = 1
      | ^^^^^
      hint: did you mean 'trial'?
    ");
}

#[test]
fn a_named_query_may_leave_a_parameter_open() {
    let script = "over = Speed & 'value > :low'\nover.bind('low', 1.35)";
    assert!(Lab::new().feed(&["shell", DB], script).succeeded().ends_with("1.4\n(1 row)\n"));
}

#[test]
fn an_export_replaces_no_file() {
    let lab = Lab::new();
    let ran = lab.feed(&["shell", DB], ".export out.csv Brisk\n.export out.csv Trial\n");
    assert_eq!(ran.err, "wrote 2 rows\nerror: out.csv: the file exists; choose another name\n");
}

#[test]
fn a_preview_fits_a_narrow_terminal() {
    let lab = Lab::new();
    let database = relata::Database::open(lab.path(DB)).unwrap();
    let text =
        "Subject.proj(..., long=\"concat(name, ' walked a very long way indeed')\", n='1.5')";
    let rows =
        (text.parse::<relata::Expr>().unwrap() & relata::Top::all()).fetch(&database).unwrap();
    assert_snapshot!(format!("{rows:.60}\n{rows:.30}"), @"
    *subject  name  born        long                           n
    --------  ----  ----------  ---------------------------  ---
           1  Ana   1990-05-01  Ana walked a very long way…  1.5
           2  007   NULL        007 walked a very long way…  1.5
    (2 rows)
    *subject  name  born
    --------  ----  ----------
           1  Ana   1990-05-01
           2  007   NULL
    and 2 more: long, n
    (2 rows)
    ");
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_query() {
    use std::io::{BufRead, BufReader, Write};

    let lab = Lab::new();
    let mut shell = lab.command(&["shell", DB]).spawn().unwrap();
    writeln!(shell.stdin.as_ref().unwrap(), ".tables Trial\n{}", super::ENDLESS).unwrap();
    // The first answer shows that the shell is up.
    BufReader::new(shell.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    std::process::Command::new("kill").args(["-INT", &shell.id().to_string()]).status().unwrap();
    assert_eq!(shell.wait().unwrap().code(), Some(130));
}
