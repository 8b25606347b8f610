//! Work on one record at a time, on DuckDB and on a PostgreSQL server, which this starts.
//!
//! Both sides have the same tables and the same durability, and the clock is the wall's. "By hand"
//! is the fewest plain statements that make the same checks and changes.

pub mod common;
#[path = "../tests/it/postgres/server.rs"]
pub mod server;

use std::cell::{Cell, RefCell};
use std::process::Command;
use std::{env, fs};

use relata::Transaction;
use relata::prelude::*;
use tempfile::TempDir;

use self::common::race::{Clock, Times, race, side};
use self::common::report::Report;
use self::common::{Result, cache, peak_kib};
use self::server::{Server, client};

tables!(Subject, Trial, Speed, Side, Copied);

const ROWS: i32 = 100_000;
/// How many single writes make a turn, alone and in one transaction.
const ALONE: i32 = 50;
const TOGETHER: i32 = 10_000;
const CHILD: &str = "--peak-memory-of";
const SCHEMA: &str = "
@manual Subject
subject : int32

@manual Trial
-> Subject
trial : int32
---
duration : float64

@manual Copied
-> Trial
---
duration : float64

@variable Speed
-> Trial
---
value : float64

@variable Side
-> Trial
---
value : int32
";

/// A connection that knows nothing of relata.
enum Plain {
    DuckDb(duckdb::Connection),
    Postgres(Box<RefCell<postgres::Client>>),
}

impl Plain {
    /// Runs a statement, and returns how many rows it changed.
    fn run(&self, sql: &str) -> Result<u64> {
        Ok(match self {
            Self::DuckDb(plain) => plain.execute(sql, [])? as u64,
            Self::Postgres(plain) => plain.borrow_mut().execute_typed(sql, &[])?,
        })
    }

    /// The first integer that a query gives.
    fn first(&self, sql: &str) -> Result<Option<i32>> {
        Ok(match self {
            Self::DuckDb(plain) => {
                plain.prepare(sql)?.query_map([], |row| row.get(0))?.next().transpose()?
            }
            Self::Postgres(plain) => {
                plain.borrow_mut().query_typed(sql, &[])?.first().map(|row| row.get(0))
            }
        })
    }

    /// DuckDB has no foreign keys on these tables, so a parent has to be looked for.
    fn require_parent(&self, sql: &str) -> Result {
        let is_there = matches!(self, Self::Postgres(_)) || self.first(sql)?.is_some();
        Ok(is_there.then_some(()).ok_or("no parent")?)
    }
}

/// The same study twice: once for relata, and once for plain SQL.
struct Study {
    database: Database,
    plain: Plain,
    rows: i32,
    /// Rises with each write, so that none repeats an earlier one.
    serial: Cell<i32>,
    _folder: TempDir,
}

impl Study {
    fn new(server: Option<&Server>, rows: i32, more: &str) -> Result<Self> {
        let folder = tempfile::tempdir_in(cache()?)?;
        let file = |name: &str| folder.path().join(name).display().to_string();
        let [ours, theirs] =
            ["ours.duckdb", "theirs.duckdb"].map(|it| server.map_or(file(it), Server::new_url));
        for place in [&ours, &theirs] {
            let database = Database::open(place)?;
            database.declare(&format!("{SCHEMA}{more}"))?;
            database.insert(Subject, (0..rows / 100).map(|subject| key! {subject: subject}))?;
            database.insert(
                Trial,
                (0..rows).map(|row| key! {subject: row / 100, trial: row % 100, duration: 1.0}),
            )?;
            database.save(Speed, Trial.proj(attrs![value = "duration"]))?;
            database.save(Side, Trial.proj(attrs![value = "(trial)"]))?;
        }
        let plain = match server {
            Some(_) => {
                [&ours, &theirs]
                    .into_iter()
                    .try_for_each(|url| client(url).batch_execute("VACUUM ANALYZE"))?;
                Plain::Postgres(Box::new(client(&theirs).into()))
            }
            None => Plain::DuckDb(duckdb::Connection::open(&theirs)?),
        };
        Ok(Self {
            database: Database::open(&ours)?,
            plain,
            rows,
            serial: Cell::new(100),
            _folder: folder,
        })
    }

    /// A stored subject and trial, and a number that has not come before.
    fn next(&self) -> (i32, i32, i32) {
        let serial = self.serial.replace(self.serial.get() + 1);
        let row = (i64::from(serial) * 7919 % i64::from(self.rows)) as i32;
        (row / 100, row % 100, serial)
    }

    fn write(&self, work: Write, transaction: &Transaction) -> relata::Result<()> {
        let (subject, trial, serial) = self.next();
        match work {
            Write::Insert => transaction
                .insert(Trial, [key! {subject: subject, trial: serial, duration: 0.5}])
                .map(drop),
            Write::Save => transaction
                .save(Speed, [key! {subject: subject, trial: trial, value: serial}])
                .map(drop),
            Write::Update => transaction
                .update(&(Trial & key! {subject: subject, trial: trial}), key! {duration: serial})
                .map(drop),
        }
    }

    fn write_by_hand(&self, work: Write) -> Result {
        let ((subject, trial, serial), plain) = (self.next(), &self.plain);
        let key = format!("subject = {subject} AND trial = {trial}");
        match work {
            Write::Insert => {
                plain.require_parent(&format!(
                    "SELECT 1 FROM \"Subject\" WHERE subject = {subject}"
                ))?;
                plain.run(&format!("INSERT INTO \"Trial\" VALUES ({subject}, {serial}, 0.5)"))?;
            }
            Write::Save => {
                let history = "\"_relata\".\"history.Speed\"";
                let is_changed = plain.run(&format!(
                    "INSERT INTO {history} SELECT {subject}, {trial}, max(version) + 1, {serial}, 'default', TIMESTAMP '2024-01-01' \
                     FROM {history} WHERE {key} \
                     HAVING max(version) > max(CASE WHEN saved_in = 'default' AND value = {serial} THEN version ELSE 0 END)"
                ))?;
                assert_eq!(is_changed, 1);
                plain.run(&format!("UPDATE \"Speed\" SET value = {serial} WHERE {key}"))?;
            }
            Write::Update => {
                _ = plain.run(&format!("UPDATE \"Trial\" SET duration = {serial} WHERE {key}"))?
            }
        }
        Ok(())
    }

    /// So many transactions, each with so many writes.
    fn writes(&self, work: Write, transactions: i32, each: i32) -> Result {
        let one =
            |_| self.database.transaction(|it| (0..each).try_for_each(|_| self.write(work, it)));
        Ok((0..transactions).try_for_each(one)?)
    }

    fn writes_by_hand(&self, work: Write, transactions: i32, each: i32) -> Result {
        (0..transactions).try_for_each(|_| {
            self.plain.run("BEGIN")?;
            (0..each).try_for_each(|_| self.write_by_hand(work))?;
            self.plain.run("COMMIT").map(drop)
        })
    }

    /// The times of one write.
    fn race_writes(&self, work: Write, transactions: i32, each: i32) -> Result<Times> {
        let ours = side(|turn| turn.time(|| self.writes(work, transactions, each)));
        let by_hand = side(|turn| turn.time(|| self.writes_by_hand(work, transactions, each)));
        Ok(per(race(Clock::Wall, ours, [by_hand])?, transactions * each))
    }
}

#[derive(Clone, Copy)]
enum Write {
    Insert,
    Save,
    Update,
}

fn per(Times { ours, theirs }: Times, count: i32) -> Times {
    Times { ours: ours / count as u32, theirs: theirs / count as u32 }
}

fn main() -> Result {
    if let [_, flag, who] = &env::args().collect::<Vec<_>>()[..]
        && flag == CHILD
    {
        return growth_in_memory(who == "relata");
    }
    let server = Server::start(|data| {
        fs::write(data.join("postgresql.auto.conf"), "fsync = on\nautovacuum = off\n")
            .expect("the folder is writable")
    });
    let mut report = Report::from_arguments();
    for (engine, server) in [("DuckDB", None), ("PostgreSQL", Some(&server))] {
        report.section(engine, ["relata", "by hand"]);
        let study = || Study::new(server, ROWS, "");
        for (name, work) in
            [("insert", Write::Insert), ("save", Write::Save), ("update", Write::Update)]
        {
            report.times(&format!("one {name}"), 1.5, || study()?.race_writes(work, ALONE, 1))?;
        }
        for (name, work) in [("inserts", Write::Insert), ("saves", Write::Save)] {
            report.times(&format!("each of 10,000 {name} in one transaction"), 1.5, || {
                study()?.race_writes(work, 1, TOGETHER)
            })?;
        }
        report.times("saving again among 1,000,000 records, against among 100", 1.3, || {
            let (many, few) = (Study::new(server, 1_000_000, "")?, Study::new(server, 100, "")?);
            let [many, few] = [&many, &few]
                .map(|it| side(move |turn| turn.time(|| it.writes(Write::Save, ALONE, 1))));
            Ok(per(race(Clock::Wall, many, [few])?, ALONE))
        })?;
        report.times("deleting a subject above 500 empty variables", 2.0, || deleting(server))?;
        report.times("one record by key", 1.2, || by_key(&study()?, false))?;
        report.times("the same with a `where_`", 1.2, || by_key(&study()?, true))?;
        report.times("`insert` of an expression", 1.2, || inserting_a_query(&study()?))?;
    }
    report.section("Memory", ["relata", "by hand"]);
    report.row("10,000 saves in one transaction, on DuckDB", 3.0, || {
        let growth = |who: &str| -> Result<f64> {
            let child = Command::new(env::current_exe()?).args([CHILD, who]).output()?;
            Ok(String::from_utf8(child.stdout)?.trim().parse()?)
        };
        let [ours, theirs] = [growth("relata")?, growth("plain")?];
        Ok(([ours, theirs].map(|kib| format!("{:.1} MiB", kib / 1024.0)), ours / theirs))
    })
}

/// Prints by how much the saves raise the peak of this process.
fn growth_in_memory(through_relata: bool) -> Result {
    let study = Study::new(None, ROWS, "")?;
    // This sets the peak back to what the process holds now.
    fs::write("/proc/self/clear_refs", "5")?;
    let before = peak_kib()?;
    let writes = if through_relata { Study::writes } else { Study::writes_by_hand };
    writes(&study, Write::Save, 1, TOGETHER)?;
    println!("{}", peak_kib()? - before);
    Ok(())
}

/// By hand, the history of each variable is asked for the subject, and only then deleted from.
fn deleting(server: Option<&Server>) -> Result<Times> {
    let names: Vec<String> = (0..500)
        .map(|number| format!("Empty{number}"))
        .chain(["Speed", "Side"].map(String::from))
        .collect();
    let variable = |name: &String| format!("@variable {name}\n-> Trial\n---\nvalue : float64\n");
    let study = Study::new(server, ROWS, &names[..500].iter().map(variable).collect::<String>())?;
    let ours = side(|turn| {
        let subject = Subject & key! {subject: study.next().2};
        Ok(turn.time(|| study.database.delete(&subject).map(drop))?)
    });
    let by_hand = side(|turn| {
        let subject = study.next().2;
        let delete = |table: &str| {
            study.plain.run(&format!("DELETE FROM {table} WHERE subject = {subject}"))
        };
        turn.time(|| -> Result {
            study.plain.run("BEGIN")?;
            for name in &names {
                if delete(&format!("\"_relata\".\"history.{name}\""))? > 0 {
                    delete(&format!("\"_relata\".\"provenance.{name}\""))?;
                    delete(&format!("\"{name}\""))?;
                }
            }
            ["\"Copied\"", "\"Trial\"", "\"Subject\""]
                .into_iter()
                .try_for_each(|it| delete(it).map(drop))?;
            study.plain.run("COMMIT").map(drop)
        })
    });
    race(Clock::Wall, ours, [by_hand])
}

fn by_key(study: &Study, is_filtered: bool) -> Result<Times> {
    const LOOKUPS: i32 = 200;
    let fetch = |_| -> Result {
        let (subject, trial, _) = study.next();
        let record = Speed & key! {subject: subject, trial: trial};
        let record = if is_filtered { record.where_(Side.ge(0)) } else { record };
        assert_eq!(record.fetch(&study.database)?.len(), 1);
        Ok(())
    };
    let by_hand = |_| -> Result {
        let (subject, trial, _) = study.next();
        let join = if is_filtered {
            "JOIN \"Side\" s USING (subject, trial) WHERE s.value >= 0 AND"
        } else {
            "WHERE"
        };
        let sql =
            format!("SELECT v.* FROM \"Speed\" v {join} subject = {subject} AND trial = {trial}");
        study.plain.first(&sql).map(|found| assert!(found.is_some()))
    };
    let ours = side(|turn| turn.time(|| (0..LOOKUPS).try_for_each(fetch)));
    Ok(per(
        race(Clock::Wall, ours, [side(|turn| turn.time(|| (0..LOOKUPS).try_for_each(by_hand)))])?,
        LOOKUPS,
    ))
}

fn inserting_a_query(study: &Study) -> Result<Times> {
    let ours = side(|turn| {
        study.database.delete(&Copied)?;
        Ok(turn.time(|| study.database.insert(Copied, Trial.proj(attrs![..])).map(drop))?)
    });
    let by_hand = side(|turn| {
        study.plain.run("DELETE FROM \"Copied\"")?;
        turn.time(|| -> Result {
            study.plain.run("BEGIN")?;
            study.plain.require_parent(
                "SELECT 1 WHERE NOT EXISTS (FROM Trial ANTI JOIN Trial AS parent USING (subject, trial))",
            )?;
            study.plain.run("INSERT INTO \"Copied\" SELECT * FROM \"Trial\"")?;
            study.plain.run("COMMIT").map(drop)
        })
    });
    race(Clock::Wall, ours, [by_hand])
}
