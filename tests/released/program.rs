//! A study from its first file to its last table, written against the first release.

use std::error::Error;
use std::fs;
use std::path::Path;

use relata::prelude::*;
use relata::{ErrorKind, Format, Names, Tier};
use serde::{Deserialize, Serialize};
use serde_json::json;

tables!(Subject, Trial, Age, Side, Speed, Stride, Pace, Summary, Brisk);

const SCHEMA: &str = "
@manual Subject
subject : int32
---
cohort : enum('control', 'patient')
name = null : varchar(16)

@manual Trial
-> Subject
trial : int32

@variable Age
-> Subject
---
value : int32

@variable Side
-> Trial
---
value : enum('L', 'R')

@variable Speed
-> Trial
---
value : float64

@tabular Stride
-> Trial
---
length : float64

@variable Pace
-> Trial
---
value : float64

@computed Summary
-> Subject
---
trials : int64

@view Brisk = Speed & 'value > 1.2'
";

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Person {
    subject: i32,
    cohort: String,
    name: Option<String>,
}

type Outcome = Result<(), Box<dyn Error>>;

/// Runs the study in an empty database, with its files in an empty folder.
pub fn run(db: &Database, folder: &Path) -> Outcome {
    fill(db, folder)?;
    query(db)?;
    correct(db)?;
    compute(db)?;
    publish(db, folder)
}

fn fill(db: &Database, folder: &Path) -> Outcome {
    db.declare(SCHEMA)?;
    let ana = Person { subject: 1, cohort: "control".into(), name: Some("Ana".into()) };
    assert_eq!(db.insert(Subject, [&ana])?.written(), 1);
    db.insert("Subject", vec![key! {subject: 2, cohort: "patient"}])?;
    assert_eq!((Subject & key! {subject: 1}).fetch_one_as::<Person>(db)?, ana);

    let sheet = folder.join("trials.csv");
    fs::write(&sheet, "subject;trial;Side;Speed\n1;1;L;1,0\n1;2;R;1,5\n2;1;L;1,25\n")?;
    assert_eq!(db.import_with(Trial, &sheet, &ImportOptions::new().wide())?.rows(), 3);
    db.transaction(|tx| {
        tx.save(Age, [key! {subject: 1, value: 34}, key! {subject: 2, value: 61}])?;
        tx.save(Stride, [0.5, 0.75].map(|length| key! {subject: 1, trial: 1, length: length}))
    })?;
    assert_eq!(db.schema().table("Stride")?.tier(), Tier::Tabular);
    Ok(())
}

fn query(db: &Database) -> Outcome {
    let left = Speed & (Side & "value='L'");
    assert_eq!((&left & Top::all()).column::<f64>(db, "value")?, [1.0, 1.25]);
    assert_eq!((Speed - &left).count(db)?, 1);
    assert_eq!(Expr::parse(&left.to_string())?, left);
    assert_eq!(Speed.where_(Side.eq("L") & Age.gt(50)).keys(db)?, [key! {subject: 2, trial: 1}]);
    assert_eq!(Trial.where_(Stride.field("length").gt(0.6).allow_missing()).count(db)?, 1);
    assert_eq!(Trial.where_(json!({"trial_gt": 1})).count(db)?, 1);
    assert_eq!(Trial.where_("subject IN (2..5) AND trial = 1").count(db)?, 1);
    assert_eq!((Subject & (col("name").is_null() | col("subject").lt(0))).count(db)?, 1);
    assert_eq!((Subject & [key! {subject: 1}, key! {subject: 9}]).count(db)?, 1);
    assert_eq!((Speed & sql("value > :low").bind("low", 1.1)).count(db)?, 2);
    assert_eq!((Speed & raw_sql("value * 2 = 3")).count(db)?, 1);
    assert_eq!((Subject * Trial).count(db)?, 3);
    assert_eq!((Brisk.proj(attrs![]) + left.proj(attrs![])).count(db)?, 3);
    assert_eq!((U(["trial"]) & Trial).count(db)?, 2);

    let means = Subject.aggr(Speed, attrs!["cohort", mean = "avg(value)", n = "count(*)"]);
    let most = means & Top::new(1).order_by(["n DESC"]);
    assert_eq!(most.fetch_one(db)?, key! {subject: 1, cohort: "control", mean: 1.25, n: 2});
    assert_eq!(most.heading(&db.schema())?.primary_key().collect::<Vec<_>>(), ["subject"]);
    for dialect in [Dialect::DuckDb, Dialect::Postgres, Dialect::Spark] {
        assert!(most.to_sql(&db.schema(), dialect)?.contains("SELECT"));
    }
    let by_subject = (Trial & "subject = :who").prepare(db)?;
    assert_eq!(by_subject.count(db, &key! {who: 1})?, 2);
    assert_eq!(Speed.stream(db)?.map(|rows| rows.unwrap().len()).sum::<usize>(), 3);

    let misspelt = (Speed & "vlaue > 1").fetch(db).unwrap_err();
    assert_eq!((misspelt.kind(), misspelt.culprit()), (ErrorKind::UnknownName, Some("vlaue")));
    assert_eq!(Subject.where_(Speed.gt(1)).count(db).unwrap_err().kind(), ErrorKind::Level);
    Ok(())
}

fn correct(db: &Database) -> Outcome {
    db.save_with(Age, [key! {subject: 1, value: 35}], &WriteOptions::new().run("checked"))?;
    db.define_chain("best", ["checked", "default"])?;
    assert_eq!((Age.collections(["best"]) & Top::all()).column::<i32>(db, "value")?, [35, 61]);
    assert_eq!((Age.version(1) & key! {subject: 1}).column::<i32>(db, "value")?, [34]);
    assert_eq!(db.runs(Names::all())?.len(), 2);
    assert_eq!(db.update(&(Subject & key! {subject: 2}), key! {name: "Ben"})?, 1);
    db.add_attribute(Subject, "height = null : float32")?;
    let orphan = db.insert(Trial, [key! {subject: 9, trial: 1}]).unwrap_err();
    assert_eq!(orphan.kind(), ErrorKind::Integrity);
    Ok(())
}

fn compute(db: &Database) -> Outcome {
    let pace = Trial.for_each("pace").input("speed", Speed).constant("metres", 30).output(Pace);
    let run = || pace.run(db, |at| Ok(at.value::<f64>("metres")? / at.value::<f64>("speed")?));
    assert_eq!(run()?.computed(), 3);
    db.save(Speed, [key! {subject: 1, trial: 1, value: 2.0}])?;
    assert_eq!(Pace.stale().keys(db)?, [key! {subject: 1, trial: 1}]);
    let again = run()?;
    assert_eq!((again.computed(), again.up_to_date()), (1, 2));

    let summary = Summary.populate().input("trials", Trial);
    summary.run_parallel(db, |at| Ok(key! {trials: at.rows::<Key>("trials")?.len()}))?;
    assert_eq!((Summary & Top::all()).column::<i64>(db, "trials")?, [2, 1]);
    Ok(())
}

fn publish(db: &Database, folder: &Path) -> Outcome {
    assert_eq!(db.delete(&(Subject & key! {subject: 2}))?.rows(), 7);
    let mut text = Vec::new();
    (Pace & Top::all()).export_to(db, &mut text, &ExportOptions::new().format(Format::Csv))?;
    let text = String::from_utf8(text)?;
    assert_eq!(text.lines().collect::<Vec<_>>(), ["subject,trial,value", "1,1,15.0", "1,2,20.0"]);

    db.write_snapshot(folder.join("snapshot"))?;
    assert_eq!(Pace.count(&Database::open(folder.join("snapshot"))?)?, 2);
    assert!(db.verify()?.is_empty());
    Ok(())
}
