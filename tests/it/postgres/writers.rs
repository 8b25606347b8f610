//! Several writers at once. Each handle is opened by itself, as another process would.

use std::sync::Barrier;
use std::thread;

use relata::{Database, ErrorKind, Expr, key};

use super::{LAB, SERVER, client, lab, wait_for_a_waiter};
use crate::support::answer;

/// Runs `work` on eight threads that start together.
fn together(work: impl Fn(i64) + Sync) {
    let (start, work) = (&Barrier::new(8), &work);
    thread::scope(|scope| {
        for writer in 0..8 {
            scope.spawn(move || {
                start.wait();
                work(writer);
            });
        }
    });
}

#[test]
#[ignore = "starts PostgreSQL"]
fn saves_of_one_record_get_distinct_versions() {
    let (db, url) = lab();
    together(|writer| {
        let db = Database::open(&url).unwrap();
        for round in 0..5 {
            db.save("Score", [key! {subject: 1, value: writer * 5 + round}]).unwrap();
        }
    });
    let summary = "U().aggr(Score.versions(), n='count(distinct version)', last='max(version)', \
                   values='count(distinct value)')";
    assert_eq!(answer(&db, summary), ["40 40 40"]);
    assert_eq!(
        answer(&db, "Score.proj('value')"),
        answer(&db, "U('subject', 'value') & Score.version(40)")
    );
}

#[test]
#[ignore = "starts PostgreSQL"]
fn processes_that_create_and_declare_at_once_do_not_collide() {
    let url = SERVER.new_url();
    together(|writer| {
        let db = Database::open(&url).unwrap();
        db.declare(LAB).unwrap();
        db.declare(&format!("@manual Own{writer}\n-> Subject")).unwrap();
        db.declare("@manual Note\nnote : int32 auto_increment\n---\nwriter : int64").unwrap();
        db.insert("Note", [key! {writer: writer}]).unwrap();
    });
    let db = Database::open(&url).unwrap();
    assert_eq!(db.schema().tables().len(), 12);
    assert_eq!(answer(&db, "Note.proj()"), ["1", "2", "3", "4", "5", "6", "7", "8"]);
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_delete_takes_the_child_of_an_insert_that_was_first() {
    let (db, url) = lab();
    let insert = db.begin().unwrap();
    insert.insert("Session", [key! {subject: 1, session: 1}]).unwrap();
    thread::scope(|scope| {
        let delete = scope.spawn(|| db.delete(&Expr::table("Subject")).unwrap());
        wait_for_a_waiter(&url);
        insert.commit().unwrap();
        assert_eq!(delete.join().unwrap().to_string(), "Subject: 1 row\nSession: 1 row");
    });
    assert!(answer(&db, "Session").is_empty());
}

#[test]
#[ignore = "starts PostgreSQL"]
fn an_insert_is_refused_after_a_delete_that_was_first() {
    let (db, url) = lab();
    let delete = db.begin().unwrap();
    delete.delete(&Expr::table("Subject")).unwrap();
    thread::scope(|scope| {
        let insert = scope.spawn(|| db.insert("Session", [key! {subject: 1, session: 1}]));
        wait_for_a_waiter(&url);
        delete.commit().unwrap();
        assert_eq!(insert.join().unwrap().unwrap_err().kind(), ErrorKind::Integrity);
    });
}

#[test]
#[ignore = "starts PostgreSQL"]
fn writers_to_different_tables_do_not_wait_for_each_other() {
    let (db, url) = lab();
    let open = db.begin().unwrap();
    open.insert("Session", [key! {subject: 1, session: 1}]).unwrap();
    let other = Database::open(url).unwrap();
    other.declare(LAB).unwrap();
    other.insert("Subject", [key! {subject: 2}]).unwrap();
    other.save("Score", [key! {subject: 1, value: 7}]).unwrap();
    assert!(answer(&other, "Session").is_empty());
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_handle_follows_what_others_do_to_the_schema() {
    let (db, url) = lab();
    let other = Database::open(url).unwrap();
    other.declare("@manual Visit\n-> Subject\n@view Few = Subject & 'subject < 2'").unwrap();
    other.insert("Visit", [key! {subject: 1}]).unwrap();
    assert_eq!(answer(&db, "Few"), ["1"]);
    other.drop_view("Few").unwrap();
    other.declare("@view Few = Subject & 'subject < 1'").unwrap();
    assert!(answer(&db, "Few").is_empty());

    let begun_before = db.begin().unwrap();
    other.declare("@manual Stay\n-> Visit").unwrap();
    other.insert("Stay", [key! {subject: 1}]).unwrap();
    assert_eq!(begun_before.delete(&Expr::table("Subject")).unwrap().rows(), 3);
}

/// Makes the server fail the first `times` inserts into `Session` with this SQLSTATE.
fn fail_inserts(url: &str, code: &str, times: u32) {
    let trap = format!(
        "CREATE SEQUENCE tries;
         CREATE FUNCTION trap() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
           IF nextval('tries') <= {times} THEN RAISE 'in the way' USING ERRCODE = '{code}'; END IF;
           RETURN NULL;
         END $$;
         CREATE TRIGGER trap AFTER INSERT ON \"Session\" EXECUTE FUNCTION trap()"
    );
    client(url).batch_execute(&trap).unwrap();
}

#[test]
#[ignore = "starts PostgreSQL"]
fn deadlocks_and_serialisation_failures_are_retried_a_few_times() {
    for code in ["40001", "40P01"] {
        let (db, url) = lab();
        fail_inserts(&url, code, 9);
        let insert = || db.insert("Session", [key! {subject: 1, session: 1}]);
        let error = insert().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Busy);
        assert_eq!(
            error.message(),
            "cannot insert into 'Session': gave up after 5 attempts: in the way"
        );
        assert_eq!(insert().unwrap().written(), 1);
        assert_eq!(answer(&db, "Session"), ["1 1"]);
    }
}

#[test]
#[ignore = "starts PostgreSQL"]
fn of_two_transactions_that_wait_for_each_other_one_goes_through() {
    let (db, _) = lab();
    let both_hold_one = Barrier::new(2);
    let cross = |number: i32, tables: [&str; 2]| {
        db.transaction(|tx| {
            let write = |table| match table {
                "Score" => tx.save(table, [key! {subject: 1, value: number}]),
                _ => tx.insert(table, [key! {subject: 1, session: number}]),
            };
            write(tables[0])?;
            both_hold_one.wait();
            write(tables[1])
        })
    };
    let outcomes = thread::scope(|scope| {
        let first = scope.spawn(|| cross(1, ["Score", "Session"]));
        [cross(2, ["Session", "Score"]), first.join().unwrap()]
    });
    let refusals: Vec<_> = outcomes.iter().filter_map(|it| it.as_ref().err()).collect();
    assert_eq!(refusals.iter().map(|error| error.kind()).collect::<Vec<_>>(), [ErrorKind::Busy]);
    assert_eq!(answer(&db, "Score"), answer(&db, "Session"));
}

#[test]
#[ignore = "starts PostgreSQL"]
fn a_long_transaction_keeps_no_lock_for_each_write() {
    let url = SERVER.new_url();
    let db = Database::open(&url).unwrap();
    db.declare("@manual Nest\nnest : int32 auto_increment\n---\nmark = 0 : int32\n@tabular Eggs\n-> Nest\n---\nmass : float64").unwrap();
    let transaction = db.begin().unwrap();
    let locks = || -> i64 {
        let here = "SELECT count(*) FROM pg_locks WHERE database = (SELECT oid FROM pg_database WHERE datname = current_database())";
        client(&url).query_one(here, &[]).unwrap().get(0)
    };
    let round = |_| {
        let nest =
            transaction.insert("Nest", [key! {mark: 1}, key! {mark: 2}]).unwrap().generated().start;
        let eggs = |count| (0..count).map(move |mass| key! {nest: nest, mass: mass});
        assert!(transaction.save("Eggs", [key! {nest: -1, mass: 0}]).is_err());
        assert_eq!(
            [6, 5].map(|count| transaction.save("Eggs", eggs(count)).unwrap().written()),
            [1, 1]
        );
        assert_eq!(
            transaction.update(&(Expr::table("Nest") & "mark > 1"), key! {mark: -1}).unwrap(),
            1
        );
        transaction.delete(&(Expr::table("Nest") & "mark < 0")).unwrap();
    };
    (0..10).for_each(round);
    let early = locks();
    (0..30).for_each(round);
    assert_eq!(locks(), early);
    transaction.commit().unwrap();
    assert_eq!(Expr::table("Eggs").count(&db).unwrap(), 200);
}
