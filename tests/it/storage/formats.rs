//! A database in format 1 stays so until something is stored that its release could not read.

use std::sync::{Arc, Mutex};

use relata::prelude::*;
use relata::{ErrorKind, MigrateOptions, Migration, WarningKind};
use tempfile::TempDir;

use super::compatibility::{in_format_1, kept};
use super::everything::{compute, continue_work, dump};
use super::{count, expr, rows};

/// A strict handle to a database in format 1, with the warnings that it has been told.
struct Old {
    db: Database,
    told: Arc<Mutex<Vec<WarningKind>>>,
    folder: TempDir,
}

impl Old {
    fn new() -> Self {
        let (folder, told) = (TempDir::new().unwrap(), Arc::<Mutex<Vec<_>>>::default());
        let heard = Arc::clone(&told);
        let db = Database::open(in_format_1(folder.path())).unwrap().strict();
        let db = db.on_warning(move |warning| heard.lock().unwrap().push(warning.kind()));
        Self { db, told, folder }
    }

    fn emptied() -> Self {
        let old = Self::new();
        old.db.drop_view("Strong").unwrap();
        old.db.drop_chain("best").unwrap();
        old.db.drop_table("Kind").unwrap();
        old.db.drop_table("ephys.Probe").unwrap();
        old
    }

    #[track_caller]
    fn assert_is_kept(&self) {
        assert_eq!((self.db.format(), &self.told.lock().unwrap()[..]), (Some(1), &[][..]));
    }

    #[track_caller]
    fn assert_is_upgraded(&self) {
        assert_eq!(self.db.format(), Some(2));
        assert_eq!(*self.told.lock().unwrap(), [WarningKind::FormatUpgraded]);
    }
}

/// The release of format 1 read each of these, though many look like one of [`NEW`].
const OLD: &str = r#"
Signal & Top(1, "value DESC")
Subject.extend(Summary)
Subject.where(Peak > 1)
Subject.where((Peak > 1) & (Peak < 9))
Sample & (col("i8") < col("i16"))
Sample & "i8 BETWEEN 0 AND 1"
Sample & "flag = TRUE AND i8 = 1"
Sample & {"flag": True, "i8": 0}
Sample & 'short = "word" OR short IN ("a", "b") OR short LIKE "w%"'
Sample.proj(x='concat("short", long)', y="series[1]", z="CAST(1 AS bool)")
Sample.proj(i8="i16", x="i8 + 1")
Sample.proj(x="i8 + 1").join(Sample.proj(x="i8 + 1"), semantic_check=False)
Subject.aggr(Signal, top="max(value)", r="corr(value, gain)")
Summary.where((Peak > 1).via("Subject"))
Peak.stale()
Strong * Probe
"#;

const NEW: &str = r#"
Signal.window(per="subject", place="rank()", order_by="value")
Subject.gather(Peak)
Signal.at(gain=1)
Signal.pivot("gain", low=1, high=2)
Sample.proj("i8", "i16").unpivot("width", "number", i8="narrow", i16="wide")
Sample.unnest("series", index="place")
Sample.proj("i64").extend(Signal.proj(), asof="i64 >= gain")
Signal & Top(1, "value", per="subject")
Subject.where(Peak.between(1, 9))
Subject.where(Peak > Summary["pieces"])
Summary.where(Peak.via("Subject") > 1)
Peak & (Peak > 1)
Sample.proj(x="i8 + 1", y="x + 1")
Subject.aggr(Signal, n="count(*)", twice="2 * n")
Subject.aggr(Signal, best="arg_max(gain, value)")
Subject.aggr(Signal, slope="regr_slope(value, gain)")
Sample.proj(x="series[1:2]")
Sample.proj(x='concat(short, "-")')
Sample.proj(x='day + INTERVAL "1" DAY')
Sample & 'day = DATE "2024-02-29"'
Sample & "short LIKE 'a!%' ESCAPE \"!\""
Subject.aggr(Steps, sides='group_concat(side SEPARATOR "+")')
Sample & "flag = 1"
Sample & {"flag": 0}
Sample.proj(x="ifnull(flag, 0)")
Sample.proj(x="i8 + 1") * Sample.proj(x="i8 + 1")
"#;

#[test]
fn what_the_first_release_could_store_keeps_format_1() {
    let old = Old::new();
    let db = &old.db;
    continue_work(db);
    for (number, query) in OLD.trim().lines().enumerate() {
        db.declare(&format!("@view Declared{number} = {query}")).unwrap();
        db.define_view(&format!("Defined{number}"), &expr(query)).unwrap();
    }
    db.declare("@lookup Side\nside : char(1)\n{side: L}\n{side: R}").unwrap();
    assert_eq!(count(db, "Side"), 2);
    db.rekey(&expr("Subject & {'subject': 2}"), key! {subject: 7}).unwrap();
    db.define_chain("other", ["second"]).unwrap();
    db.drop_table("Side").unwrap();
    // A new operator that is only run, even to choose a step's locations, is not stored.
    assert_eq!(count(db, "Subject.gather(Peak)"), 3);
    db.declare("@variable Twice\n-> Subject\n---\nvalue : int32").unwrap();
    let step = expr("Subject.where(Peak.between(0, 99).allow_missing())").for_each("twice");
    assert_eq!(step.output("Twice").run(db, |_| Ok(2)).unwrap().computed(), 2);
    old.assert_is_kept();

    let folder = old.folder.path().join("snapshot");
    db.write_snapshot(&folder).unwrap();
    assert_eq!(Database::open(&folder).unwrap().format(), Some(1));
    assert!(!folder.join("catalog/migrations.parquet").exists());
}

#[test]
fn an_added_attribute_keeps_format_1_and_results_fresh() {
    let old = Old::new();
    old.db.save("Signal", [key! {subject: 1, value: 9.0}]).unwrap();
    old.db.add_attribute("Signal", "quality = 3 : int32").unwrap();
    assert_eq!(rows(&old.db, "Peak.stale()"), ["1"]);
    old.assert_is_kept();

    let folder = old.folder.path().join("snapshot");
    old.db.write_snapshot(&folder).unwrap();
    let reader = Database::open(":memory:").unwrap();
    reader
        .declare("@manual Recipe\nname : text\nnumber : int32\n---\ncurrent : bool\nrecipe : text")
        .unwrap();
    reader.import("Recipe", folder.join("catalog/recipes.parquet")).unwrap();
    assert_eq!(count(&reader, "Recipe & \"recipe LIKE '%Signal%'\""), 1);
    assert_eq!(count(&reader, "Recipe & \"recipe LIKE '%layout%'\""), 0);
}

#[test]
fn a_view_with_something_new_upgrades_unless_it_is_rolled_back() {
    let old = Old::new();
    for query in NEW.trim().lines() {
        let tx = old.db.begin().unwrap();
        tx.declare(&format!("@view Novel = {query}")).unwrap();
        drop(tx);
        old.assert_is_kept();

        let other = Old::new();
        other.db.declare(&format!("@view Novel = {query}")).unwrap();
        assert_eq!(other.db.format(), Some(2), "{query}");
        other.assert_is_upgraded();
    }
}

#[test]
fn an_upgrade_is_told_once_and_after_the_commit() {
    let old = Old::new();
    let tx = old.db.begin().unwrap();
    tx.define_view("Wide", &expr("Subject.gather(Peak)")).unwrap();
    tx.define_view("Low", &expr("Signal.at(gain=1)")).unwrap();
    old.assert_is_kept();
    tx.commit().unwrap();
    old.db.define_view("High", &expr("Signal.at(gain=2)")).unwrap();
    old.assert_is_upgraded();
    assert_eq!(old.db.migrations().unwrap(), []);
    continue_work(&old.db);
}

#[test]
fn the_listener_of_an_upgrade_can_write() {
    let old = Old::new();
    let db = old.db.clone();
    let listening =
        old.db.on_warning(move |_| _ = db.insert("Probe", [key! {probe: "p2"}]).unwrap());
    listening.define_view("Wide", &expr("Subject.gather(Peak)")).unwrap();
    assert_eq!(count(&old.db, "Probe"), 2);
}

#[test]
fn a_refused_declaration_does_not_upgrade() {
    let old = Old::new();
    let tx = old.db.begin().unwrap();
    let refusal = tx.declare("@view Wide = Subject.gather(Peak)\n@view Broken = Nothing");
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::UnknownName);
    tx.declare("@view Plain = Subject").unwrap();
    tx.commit().unwrap();
    let step = expr("Subject").for_each("low").input("low", expr("Signal.at(gain=1)"));
    step.clone().output("Peak").dry_run(&old.db).unwrap();
    step.output("Subject").run(&old.db, |_| Ok(0.0)).unwrap_err();
    old.assert_is_kept();
}

#[test]
fn a_part_that_makes_a_bare_name_in_a_view_ambiguous_to_the_first_release_upgrades() {
    let old = Old::new();
    old.db.declare("@view Probes = Probe").unwrap();
    old.assert_is_kept();
    old.db.declare("@manual Rig\nrig : int32\n@part Rig.Probe\n-> master\nslot : int32").unwrap();
    old.assert_is_upgraded();
}

/// Runs a step whose input has an operator that is new in format 2.
fn run_a_novel_step(db: &Database) {
    db.declare("@variable Low\n-> Subject\n---\nvalue : float64").unwrap();
    let step = expr("Subject").for_each("low").input("low", expr("Signal.at(gain=1)"));
    assert_eq!(step.output("Low").run(db, |at| Ok(at.value::<f64>("low")?)).unwrap().computed(), 2);
}

#[test]
fn a_step_with_something_new_in_an_input_upgrades() {
    let old = Old::new();
    run_a_novel_step(&old.db);
    old.assert_is_upgraded();
    assert_eq!(count(&old.db, "Low.stale()"), 0);
}

fn restored() -> Database {
    let db = crate::support::empty_database();
    Database::open(kept("1.snapshot")).unwrap().copy_to(&db).unwrap();
    db
}

#[test]
fn a_copy_upgrades_its_target_only_if_it_brings_something_new() {
    let (source, target) = (restored(), Old::emptied());
    assert_eq!(source.format(), Some(2));
    source.copy_to(&target.db).unwrap();
    target.assert_is_kept();
    assert_eq!(dump(&target.db), dump(&source));

    let novelties: [fn(&Database); 4] = [
        |db| db.declare("@view Wide = Subject.gather(Peak)").unwrap(),
        run_a_novel_step,
        |db| db.add_attribute("Signal", "quality = 3 : int32").unwrap(),
        |db| {
            db.migrate(
                &db.plan_migration("@manual Rig\nrig : int32", &MigrateOptions::new()).unwrap(),
            )
            .unwrap()
        },
    ];
    for add_novelty in novelties {
        let (source, target) = (restored(), Old::emptied());
        add_novelty(&source);
        source.copy_to(&target.db).unwrap();
        target.assert_is_upgraded();
        assert_eq!(dump(&target.db), dump(&source));
        assert_eq!(target.db.migrations().unwrap(), source.migrations().unwrap());
        assert_eq!(count(&target.db, "Peak.stale()"), 0);
    }
}

/// Spells a schema or a dump as it is after [`revision`].
fn revised(text: &str) -> String {
    let edits = [
        ("Sample", "Specimen"),
        ("tag", "label"),
        ("gain", "boost"),
        ("subject : int32", "subject : int64"),
        ("pieces : int32", "pieces : int64"),
        ("probe : varchar(8)", "probe : varchar(20)"),
        ("enum('L', 'R')", "enum('L', 'R', 'both')"),
    ];
    edits.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new))
}

/// A migration of the database in `tests/formats` that renames, refills and alters in place.
pub(super) fn revision(db: &Database) -> Migration {
    let renames = MigrateOptions::new().rename("Sample", "Specimen").rename("Subject.tag", "label");
    let text = revised(&db.schema().to_string());
    db.plan_migration(&text, &renames.rename("Signal.gain", "boost")).unwrap()
}

#[test]
fn the_first_format_migrates_to_the_same_schema() {
    let old = Old::new();
    for db in [&old.db, &restored()] {
        let before = dump(db);
        let migration =
            db.plan_migration(&db.schema().to_string(), &MigrateOptions::new()).unwrap();
        assert_eq!(migration.to_string().contains("format 2"), db.format() == Some(1));
        db.migrate(&migration).unwrap();
        assert_eq!((db.format(), dump(db)), (Some(2), before));
        continue_work(db);
    }
    assert_eq!(*old.told.lock().unwrap(), []);
}

#[test]
fn the_first_format_migrates_with_its_contents_and_staleness() {
    let old = Old::new();
    for db in [&old.db, &restored()] {
        db.save("Signal", [key! {subject: 1, value: 9.0}]).unwrap();
        let before = dump(db);
        db.migrate(&revision(db)).unwrap();
        assert_eq!((db.format(), dump(db)), (Some(2), revised(&before)));
        assert_eq!(rows(db, "Peak.stale()"), ["1"]);
        assert_eq!(db.verify().unwrap().len(), 0);
        assert_eq!(compute(db), 1);
        assert_eq!(db.insert("Subject", [key! {kind: "a"}]).unwrap().generated(), 4..5);
    }
}
