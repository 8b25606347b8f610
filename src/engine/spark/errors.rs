//! Converts the errors of gRPC and of Spark to relata's.

use std::error::Error as _;

use spark_connect_core::SparkError;
use tonic::{Code, Status};

use super::address::Address;
use crate::error::{Error, ErrorKind};

/// Whether only the stream failed, so that the query may still be running on the server.
pub(super) fn is_broken_stream(status: &Status) -> bool {
    // A status has a source if it was made here, from a fault of the connection.
    status.source().is_some()
        || status.code() == Code::Unavailable
        || status.message().starts_with("[INVALID_CURSOR.DISCONNECTED]")
        || status.message().starts_with("Unexpected EOF")
}

pub(super) fn lost(address: &Address, cause: &str) -> Error {
    Error::new(ErrorKind::Io, format!("cannot reach Spark at {address}: {cause}"))
}

pub(super) fn too_large(what: &str, address: &Address) -> Error {
    let limit = address.max_message_size;
    Error::new(ErrorKind::Limit, format!("{what} is larger than a message may be: {limit} bytes"))
        .with_hint("raise grpc_max_message_size in the URL")
}

/// The message of the innermost error. The outer errors of a failed connection say no more than
/// "transport error".
pub(super) fn root_cause(error: &dyn std::error::Error) -> String {
    match error.source() {
        _ if error.to_string() == "keep-alive timed out" => "it does not answer".to_owned(),
        Some(source) => root_cause(source),
        None => error.to_string(),
    }
}

/// Converts a gRPC status. A status from Spark itself has details, while one from a fault of the
/// connection has none.
pub(super) fn classify(status: Status, address: &Address) -> Error {
    if let Some(source) = status.source() {
        return lost(address, &root_cause(source));
    }
    let (code, has_details) = (status.code(), !status.details().is_empty());
    let error = SparkError::from_grpc_status(status);
    // The rest of the message quotes SQL that the user did not write.
    let cause = error.message.split(" SQLSTATE: ").next().and_then(|text| text.lines().next());
    let cause = address.redact(cause.unwrap_or_default());
    match (code, error.error_class.split('.').next().unwrap_or_default()) {
        (Code::PermissionDenied | Code::Unauthenticated, _) => {
            Error::new(ErrorKind::Io, format!("Spark at {address} does not let you in: {cause}"))
                .with_hint("give a token: sc://HOST:PORT/;use_ssl=true;token=...")
        }
        (Code::OutOfRange, _) if !has_details => too_large("a batch of the result", address),
        (Code::Unimplemented, _) if cause.ends_with("/CloneSession") => {
            Error::new(ErrorKind::Unsupported, "'session_id' needs Spark 4.1 or later")
                .with_hint("leave it out, and share a table or a global temporary view instead")
        }
        _ if cause.trim_end() == "[Unknown error]" => {
            Error::new(ErrorKind::Engine, "Spark failed, and did not say why").with_hint(
                "a very large query can exhaust the driver's stack; see the driver's log",
            )
        }
        _ if !has_details => lost(address, &cause),
        (_, "INVALID_HANDLE" | "INVALID_CURSOR") => lost(address, &cause),
        (_, "PATH_NOT_FOUND" | "FAILED_READ_FILE") => Error::new(ErrorKind::Io, cause),
        (_, "TABLE_OR_VIEW_NOT_FOUND") => Error::new(ErrorKind::UnknownName, cause),
        (_, "OPERATION_CANCELED") => Error::new(ErrorKind::Cancelled, "cancelled on the cluster"),
        // Class 22 of SQLSTATE is that of data exceptions.
        (_, class) => Error::new(ErrorKind::Engine, cause).data_exception(
            class == "USER_RAISED_EXCEPTION" || error.message.contains(" SQLSTATE: 22"),
        ),
    }
}
