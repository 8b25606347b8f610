//! relata against hand-written SQL on one PostgreSQL server, which this starts.
//!
//! `cargo bench --bench postgres` runs it all; words after `--` choose sections or rows. A time is the
//! CPU time of this process and of the server's, which only Linux tells.

#[path = "common/mod.rs"]
pub mod common;
#[path = "../tests/it/postgres/server.rs"]
pub mod server;

use std::cell::{OnceCell, RefCell};
use std::fs;
use std::sync::Arc;
use std::time::Duration;

use postgres::binary_copy::BinaryCopyInWriter;
use postgres::types::{FromSql, Type};
use postgres::{Client, Row};
use relata::arrow::array::*;
use relata::arrow::datatypes::{Float64Type, Int32Type};
use relata::prelude::*;

use self::common::Result;
use self::common::answer::Answer;
use self::common::gait::Gait;
use self::common::race::{Clock, Side, Times, Turn, race, side};
use self::common::report::Report;
use self::common::workloads::{self, Workload};
use self::server::{Server, client};

tables!(Session, StepLength, Trial);

const TRIALS: i32 = 200_000;
const GAIT: Gait = Gait::with_trials(TRIALS);
const LARGE_GAIT: Gait = Gait::with_trials(1_000_000);

/// Where DuckDB's target is higher, it allows for the checks of `where_`.
const QUERY_TARGET: f64 = 1.15;
const INSERT_TARGET: f64 = 1.5;

/// Nothing runs in a process of its own, whose time would be missed.
const SETTINGS: &str = "
max_parallel_workers_per_gather = 0
autovacuum = off
jit = off
shared_buffers = '512MB'
work_mem = '64MB'
max_wal_size = '4GB'
default_transaction_isolation = 'read committed'
";

fn main() -> Result {
    let server = Server::start(|data| {
        fs::write(data.join("postgresql.auto.conf"), SETTINGS).expect("the folder is writable");
    });
    let mut report = Report::from_arguments();
    reading(&server, &mut report)?;

    report.section("Bulk insert", ["relata", "`COPY`"]);
    report.times("with a foreign key", INSERT_TARGET, || {
        let study = Study::new(&server)?;
        GAIT.fill_sessions(&study.database)?;
        inserting(&study)
    })?;
    report.times("with none", INSERT_TARGET, || {
        let study = Study::new(&server)?;
        study.database.declare(
            "@manual Trial\nsubject : int32\nsession : text\ntrial : int32\n---\nduration : float64",
        )?;
        inserting(&study)
    })
}

/// A study that is filled when a row first needs it.
struct Lazy<'a> {
    server: &'a Server,
    fill: fn(&Database) -> Result,
    study: OnceCell<Study>,
}

impl<'a> Lazy<'a> {
    fn new(server: &'a Server, fill: fn(&Database) -> Result) -> Self {
        Self { server, fill, study: OnceCell::new() }
    }

    fn get(&self) -> Result<&Study> {
        if let Some(study) = self.study.get() {
            return Ok(study);
        }
        let study = Study::new(self.server)?;
        (self.fill)(&study.database)?;
        study.plain.borrow_mut().batch_execute("VACUUM ANALYZE")?;
        Ok(self.study.get_or_init(|| study))
    }
}

fn reading(server: &Server, report: &mut Report) -> Result {
    let gait = Lazy::new(server, |database| GAIT.fill(database));
    let analysis = Lazy::new(server, |database| LARGE_GAIT.fill_for_analysis(database));
    for (title, file, study) in [
        ("Operators", "operators", &gait),
        ("Analysis", "analysis", &analysis),
        ("`where_`, with its checks", "where", &gait),
        ("Object filters and dimension expressions", "filters", &gait),
    ] {
        report.section(title, ["relata", "by hand"]);
        for Workload { work, target, query, on_postgresql, .. } in workloads::read(file)? {
            report.times(&work, target.max(QUERY_TARGET), || {
                let study = study.get()?;
                let by_hand = on_postgresql.iter().map(|sql| study.by_hand(sql));
                race(Clock::Cpu, study.fetching(|| query.fetch(&study.database)), by_hand)
            })?;
        }
    }
    report.section("Keys", ["relata", "by hand"]);
    report.times("restriction by 10,000 keys", QUERY_TARGET, || by_keys(gait.get()?))?;

    report.section("Join before grouping", ["with", "without"]);
    for (work, test) in [
        ("the sessions of one experimenter in twenty", "experimenter = 7"),
        ("a range that keeps every session", "experimenter >= 0 AND experimenter < 20"),
    ] {
        report.times(work, 1.0, || of_some_sessions(gait.get()?, test))?;
    }
    Ok(())
}

fn of_some_sessions(study: &Study, test: &str) -> Result<Times> {
    let query = (Session & test).aggr(Trial, attrs![mean = "avg(duration)"]);
    let as_written = study.database.without_rewrites();
    let [with, without] =
        [&study.database, &as_written].map(|database| study.fetching(|| query.fetch(database)));
    race(Clock::Cpu, with, [without])
}

/// Both sides send the keys each time.
fn by_keys(study: &Study) -> Result<Times> {
    let chosen = (Trial & Top::new(10_000).order_by(["duration"])).proj(attrs![]);
    let keys = chosen.fetch(&study.database)?;
    let (subjects, trials) = (keys.column::<i32>("subject")?, keys.column::<i32>("trial")?);
    let sessions = keys.column::<String>("session")?;
    let sql = "SELECT * FROM \"StepLength\" WHERE (subject, session, trial) \
               IN (SELECT * FROM unnest($1::int[], $2::text[], $3::int[]))";
    let by_hand = side(|turn| {
        let rows = || study.plain.borrow_mut().query(sql, &[&subjects, &sessions, &trials]);
        let batch = study.time(turn, || columns(&rows()?))??;
        turn.answer(|| Answer::of(&[batch]))
    });
    race(Clock::Cpu, study.fetching(|| (StepLength & &keys).fetch(&study.database)), [by_hand])
}

fn inserting(study: &Study) -> Result<Times> {
    let trials = GAIT.trials()?;
    let empty = || study.plain.borrow_mut().batch_execute("TRUNCATE \"Trial\" CASCADE");
    let ours = side(|turn| {
        empty()?;
        study.time(turn, || study.database.insert(Trial, trials.clone()))??;
        Ok(())
    });
    let by_hand = side(|turn| {
        empty()?;
        study.time(turn, || copy_trials(&mut study.plain.borrow_mut(), &trials[0]))?
    });
    race(Clock::Cpu, ours, [by_hand])
}

fn copy_trials(client: &mut Client, trials: &RecordBatch) -> Result {
    let [subject, trial] = [0, 2].map(|at| trials.column(at).as_primitive::<Int32Type>());
    let session = trials.column(1).as_string::<i32>();
    let duration = trials.column(3).as_primitive::<Float64Type>();
    let copy = client.copy_in("COPY \"Trial\" FROM STDIN (FORMAT binary)")?;
    let mut copy =
        BinaryCopyInWriter::new(copy, &[Type::INT4, Type::TEXT, Type::INT4, Type::FLOAT8]);
    for at in 0..trials.num_rows() {
        copy.write(&[
            &subject.value(at),
            &session.value(at),
            &trial.value(at),
            &duration.value(at),
        ])?;
    }
    copy.finish()?;
    Ok(())
}

/// One database, open both through relata and for plain SQL.
struct Study {
    database: Database,
    plain: RefCell<Client>,
    observer: RefCell<Client>,
}

impl Study {
    fn new(server: &Server) -> Result<Self> {
        let url = server.new_url();
        let database = Database::open(&url)?;
        Ok(Self { database, plain: client(&url).into(), observer: client(&url).into() })
    }

    fn fetching<'a>(&'a self, fetch: impl Fn() -> relata::Result<Rows> + 'a) -> Side<'a> {
        side(move |turn| {
            let rows = self.time(turn, &fetch)??;
            turn.answer(|| Answer::of(rows.batches()))
        })
    }

    fn by_hand<'a>(&'a self, sql: &'a str) -> Side<'a> {
        side(move |turn| {
            let batch =
                self.time(turn, || columns(&self.plain.borrow_mut().query(sql, &[])?))??;
            turn.answer(|| Answer::of(&[batch]))
        })
    }

    /// Times `work`, and adds what the server spends on it.
    fn time<T>(&self, turn: &mut Turn, work: impl FnOnce() -> T) -> Result<T> {
        let before = self.server_time()?;
        let outcome = turn.time(work);
        turn.add(self.server_time()? - before);
        Ok(outcome)
    }

    fn server_time(&self) -> Result<Duration> {
        let others = "SELECT pid FROM pg_stat_activity WHERE datname = current_database() \
                      AND backend_type = 'client backend' AND pid <> pg_backend_pid()";
        let spent = |row: &Row| -> Result<Duration> {
            let figures = fs::read_to_string(format!("/proc/{}/schedstat", row.get::<_, i32>(0)))?;
            Ok(Duration::from_nanos(figures.split(' ').next().unwrap_or_default().parse()?))
        };
        self.observer.borrow_mut().query(others, &[])?.iter().map(spent).sum()
    }
}

/// Takes the values out of the rows, as any program must.
fn columns(rows: &[Row]) -> Result<RecordBatch> {
    fn values<'a, T: FromSql<'a>>(rows: &'a [Row], at: usize) -> impl Iterator<Item = Option<T>> {
        rows.iter().map(move |row| row.get(at))
    }
    let Some(first) = rows.first() else {
        return Ok(RecordBatch::new_empty(Arc::new(relata::arrow::datatypes::Schema::empty())));
    };
    let types = first.columns().iter().map(|column| column.type_());
    let columns = types.enumerate().map(|(at, ty)| {
        let column: ArrayRef = match *ty {
            Type::INT4 => Arc::new(Int32Array::from_iter(values::<i32>(rows, at))),
            Type::INT8 => Arc::new(Int64Array::from_iter(values::<i64>(rows, at))),
            Type::FLOAT8 => Arc::new(Float64Array::from_iter(values::<f64>(rows, at))),
            Type::DATE => Arc::new(Date32Array::from_iter(
                values::<Days>(rows, at).map(|days| days.map(|days| days.0)),
            )),
            _ => Arc::new(StringArray::from_iter(values::<&str>(rows, at))),
        };
        (at.to_string(), column)
    });
    Ok(RecordBatch::try_from_iter(columns)?)
}

/// A date, in days since 1970. The server counts from 2000.
struct Days(i32);

impl FromSql<'_> for Days {
    fn from_sql(
        _: &Type,
        raw: &[u8],
    ) -> std::result::Result<Self, Box<dyn std::error::Error + Sync + Send>> {
        Ok(Self(i32::from_be_bytes(raw.try_into()?) + 10_957))
    }

    fn accepts(ty: &Type) -> bool {
        *ty == Type::DATE
    }
}
