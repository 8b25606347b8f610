//! Whether the library's outcome is one that the reference's verdict allows.
//!
//! Errors are told apart by their kind. No error is accepted because of its wording.

use relata::{Error, ErrorKind, Rows};

use super::reference::relation::Relation;
use super::reference::verdict::{NoAnswer, Reason, Refusal, Verdict};
use super::trial::{Finding, Trial, require};

pub fn agree(trial: &Trial, outcome: &Result<Rows, Error>, verdict: &Verdict<Relation>) -> Finding {
    match (outcome, verdict) {
        (Ok(rows), Ok(expected)) => trial.compare(rows, expected),
        (Ok(_), Err(why)) => {
            require(why.mistake().is_none(), || format!("it has an answer, but should be {why:?}"))
        }
        (Err(error), Ok(_)) => Err(format!("it should have an answer, but: {error}")),
        (Err(error), Err(why)) => is_refused_for(error, why),
    }
}

pub fn is_refused_for(error: &Error, why: &NoAnswer) -> Finding {
    let kind = error.kind();
    let explains = |reason: &Reason| match *reason {
        // The library stops counting routes at its limit, and the reference counts them all.
        Reason::Refused(Refusal::Ambiguous, "several routes") if kind == ErrorKind::Limit => true,
        Reason::Refused(refusal, _) => kind == error_kind(refusal),
        Reason::Uncovered(count) => {
            kind == ErrorKind::Coverage
                && error.message().contains(&format!("missing data at {count} schema location"))
        }
        // A mistake is found before the engine computes anything.
        Reason::Overflow => kind == ErrorKind::Engine && why.mistake().is_none(),
        Reason::Inexact(_) => false,
        Reason::Open(_) => kind != ErrorKind::Engine,
    };
    require(why.0.iter().any(explains), || {
        format!("it should be {why:?}, but is {kind:?}: {error}")
    })
}

fn error_kind(refusal: Refusal) -> ErrorKind {
    match refusal {
        Refusal::UnknownName => ErrorKind::UnknownName,
        Refusal::Ambiguous => ErrorKind::Ambiguous,
        Refusal::Type => ErrorKind::Type,
        Refusal::Value => ErrorKind::Value,
        Refusal::Namesake => ErrorKind::Namesake,
        Refusal::Operand => ErrorKind::Operand,
        Refusal::Level => ErrorKind::Level,
        Refusal::NeverSaved => ErrorKind::NotRegistered,
        Refusal::Integrity => ErrorKind::Integrity,
    }
}
