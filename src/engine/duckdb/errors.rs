//! Converts DuckDB's errors to relata's. Its C interface gives only text to tell them apart by.

use crate::error::{Error, ErrorKind};

pub(super) fn classify(error: duckdb::Error) -> Error {
    let text = error.to_string();
    // The rest of the message quotes SQL that the user did not write.
    let text = text.split("\n\nLINE ").next().unwrap_or_default().trim();
    let (class, cause) = text.split_once(" Error: ").unwrap_or(("", text));
    // Errors of other classes may quote the user's data, which must not be taken for a symptom.
    let from_storage = matches!(class, "IO" | "TransactionContext" | "FATAL");
    let says = |symptoms: &[&str]| symptoms.iter().any(|symptom| cause.contains(symptom));
    if from_storage && says(&["No space left", "quota exceeded", "File too large"]) {
        return Error::new(ErrorKind::Io, format!("the disk is full: {cause}"))
            .with_hint("make room, and open the database again; what was committed is safe");
    }
    // DuckDB's own advice names statements that a user of relata cannot run.
    if (from_storage || matches!(class, "Out of Memory" | ""))
        && let Some((cause, _)) = cause.split_once("\n\nPossible solutions:")
    {
        return Error::new(ErrorKind::Engine, format!("DuckDB is out of memory: {cause}")).with_hint(
            "open the database again with a higher memory limit, or write fewer large values to a \
             transaction; what was committed is safe",
        );
    }
    match class {
        "INTERRUPT" => Error::new(ErrorKind::Cancelled, "cancelled"),
        "IO" => Error::new(ErrorKind::Io, cause),
        "Constraint" if cause.contains("uplicate key") => Error::new(ErrorKind::Duplicate, cause),
        _ => Error::new(ErrorKind::Engine, own_message(cause).unwrap_or(text))
            .data_exception(matches!(class, "Out of Range" | "Conversion" | "Invalid Input")),
    }
}

/// The message of an error that relata's SQL raised on purpose, by casting that message to a
/// boolean.
fn own_message(cause: &str) -> Option<&str> {
    let quoted = cause.strip_prefix("Could not convert string 'relata: ")?;
    Some(quoted.rsplit_once("' to BOOL")?.0)
}

/// Whether the commit itself succeeded, and only the checkpoint after it failed.
pub(super) fn is_committed_anyway(error: &duckdb::Error) -> bool {
    error.to_string().contains("COMMIT succeeded and is durable")
}

/// The error that explains why the file at `path` did not open.
pub(super) fn opening(path: &str, error: duckdb::Error) -> Error {
    let error = classify(error);
    let cause = error.message().replace(path, "");
    let says = |symptoms: &[&str]| symptoms.iter().any(|symptom| cause.contains(symptom));
    if says(&["Could not set lock", "used by another process"]) {
        let holder = cause.split_once("(PID ").and_then(|(_, rest)| rest.split_once(')'));
        let holder = holder.map_or(String::new(), |(id, _)| format!(" (process id {id})"));
        Error::new(ErrorKind::Busy, format!("'{path}' is locked by another process{holder}"))
            .with_hint("a file has one writing process or any number of reading ones")
    } else if says(&["not a valid DuckDB database", "Could not read enough bytes"]) {
        Error::new(ErrorKind::Format, format!("'{path}' is not a DuckDB database, or is cut short"))
    } else if says(&["version number", "newer version of DuckDB", "Corrupt database"]) {
        error.with_kind(ErrorKind::Format).context(format!("cannot read '{path}'"))
    } else if says(&["Read-only file system"]) {
        Error::new(ErrorKind::ReadOnly, format!("'{path}' is on a read-only file system"))
            .with_hint("open it for reading only")
    } else if says(&["Permission denied"]) {
        Error::new(ErrorKind::Io, format!("no permission to open '{path}'"))
    } else {
        error
    }
}
