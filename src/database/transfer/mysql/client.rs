//! A connection to MySQL that reads one snapshot. It has a thread of its own, so that rows arrive
//! while earlier ones are stored, and so that waiting for the server can be cancelled.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::Duration;
use std::{mem, thread};

use mysql::prelude::{FromRow, Queryable};
use mysql::{Conn, DriverError, Row, Value};

use super::address::Address;
use crate::database::connection::interrupt::Watchdog;
use crate::error::{Error, ErrorKind, Result, printable};
use crate::value::arrays::sizes::BATCH_BYTES;

const BATCH_ROWS: usize = 16_384;

const SET_UP: [&str; 4] = [
    "SET NAMES utf8mb4",
    // The server would otherwise hang up while the target takes long over a table.
    "SET SESSION sql_mode = '', net_write_timeout = 604800, wait_timeout = 604800, sql_select_limit = DEFAULT",
    "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ",
    "START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
];

/// A batch of a result, or `None` at its end.
type Piece = Result<Option<Vec<Row>>>;

pub(super) struct Client {
    queries: Sender<String>,
    pieces: Receiver<Piece>,
    watchdog: Watchdog,
}

impl Client {
    pub(super) fn connect(address: Address, watchdog: Watchdog) -> Result<Self> {
        let ((queries, asked), (answers, pieces)) = (mpsc::channel(), mpsc::sync_channel(1));
        thread::Builder::new().name("relata-mysql".to_owned()).spawn(move || {
            if let Err(cause) = serve(address, &asked, &answers) {
                _ = answers.send(Err(failure(&cause)));
            }
        })?;
        let client = Self { queries, pieces, watchdog };
        client.next().map_err(|error| error.context("cannot connect"))?;
        Ok(client)
    }

    /// Passes the rows of a query to `sink`, in batches. After an error the client is of no more use.
    pub(super) fn each(
        &self,
        sql: String,
        mut sink: impl FnMut(Vec<Row>) -> Result<()>,
    ) -> Result<()> {
        self.queries.send(sql).map_err(|_| lost())?;
        while let Some(rows) = self.next()? {
            sink(rows)?;
        }
        Ok(())
    }

    pub(super) fn all<T: FromRow>(&self, sql: impl Into<String>) -> Result<Vec<T>> {
        let mut all = Vec::new();
        let unexpected =
            |_| Error::new(ErrorKind::Engine, "MySQL has given an answer of an unknown form");
        self.each(sql.into(), |rows| {
            rows.into_iter()
                .try_for_each(|row| T::from_row_opt(row).map(|it| all.push(it)).map_err(unexpected))
        })?;
        Ok(all)
    }

    pub(super) fn count(&self, table: &str) -> Result<u64> {
        Ok(self.all(format!("SELECT COUNT(*) FROM {table}"))?.into_iter().next().unwrap_or(0))
    }

    /// Fails if the copy has been cancelled, or is out of time.
    pub(super) fn check(&self) -> Result<()> {
        self.watchdog.check()
    }

    fn next(&self) -> Piece {
        loop {
            self.check()?;
            match self.pieces.recv_timeout(Duration::from_millis(50)) {
                Ok(piece) => return piece,
                Err(RecvTimeoutError::Disconnected) => return Err(lost()),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

fn serve(
    address: Address,
    queries: &Receiver<String>,
    answers: &SyncSender<Piece>,
) -> mysql::Result<()> {
    let mut connection = open(address)?;
    _ = answers.send(Ok(None));
    for query in queries {
        // Only a prepared statement gives a FLOAT all its digits.
        let mut result = connection.exec_iter(query, ())?;
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while let Some(row) = result.next().transpose()? {
            bytes += (0..row.len()).map(|at| size_of::<Value>() + length(&row[at])).sum::<usize>();
            rows.push(row);
            if rows.len() == BATCH_ROWS || bytes >= BATCH_BYTES {
                bytes = 0;
                if answers.send(Ok(Some(mem::take(&mut rows)))).is_err() {
                    // Dropping the result would first read all the rest of it.
                    mem::forget(result);
                    return Ok(());
                }
            }
        }
        _ = answers.send(Ok(Some(rows))).and_then(|()| answers.send(Ok(None)));
    }
    Ok(())
}

fn open(address: Address) -> mysql::Result<Conn> {
    let options = address
        .options
        .prefer_socket(false)
        .stmt_cache_size(1)
        .max_allowed_packet(Some(1 << 30))
        .tcp_connect_timeout(Some(Duration::from_secs(30)))
        .tcp_keepalive_time_ms(Some(30_000));
    let mut connection = match Conn::new(options.clone()) {
        Err(mysql::Error::DriverError(DriverError::TlsNotSupported)) if address.may_be_plain => {
            Conn::new(options.ssl_opts(None))
        }
        other => other,
    }?;
    // MySQL 8 caches the next number of an auto_increment for a day. Earlier ones lack the setting.
    _ = connection.query_drop("SET SESSION information_schema_stats_expiry = 0");
    SET_UP.into_iter().try_for_each(|statement| connection.query_drop(statement))?;
    connection.query_drop("SET SESSION time_zone = '+00:00'")?;
    Ok(connection)
}

fn length(value: &Value) -> usize {
    if let Value::Bytes(bytes) = value { bytes.len() } else { 0 }
}

fn failure(cause: &mysql::Error) -> Error {
    const ACCESS_DENIED: u16 = 1045;
    let text = match cause {
        mysql::Error::MySqlError(own) => own.message.clone(),
        mysql::Error::IoError(own) => format!("the connection failed: {own}"),
        mysql::Error::CodecError(own) => format!("the connection failed: {own}"),
        mysql::Error::DriverError(own) => own.to_string(),
        other => other.to_string(),
    };
    let error = Error::new(ErrorKind::Engine, format!("MySQL: {}", printable(&text)));
    match cause {
        mysql::Error::MySqlError(own) if own.code == ACCESS_DENIED => error.with_hint(
            "give the password in MYSQL_PWD, in the group [client] of ~/.my.cnf, or in the URL",
        ),
        _ => error,
    }
}

fn lost() -> Error {
    Error::new(ErrorKind::Engine, "MySQL: the connection was lost")
}

/// A name in MySQL's SQL.
pub(super) fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// A string in MySQL's SQL.
pub(super) fn literal(text: &str) -> String {
    Value::from(text).as_sql(false)
}
