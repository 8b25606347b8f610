//! What a request has while it is worked on: its arguments, its database, and a line to MATLAB.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use relata::bindings::Caller;
use relata::{CancelToken, Database, ErrorKind};

use crate::array::Array;
use crate::fault::{Fault, Outcome};

/// The open databases, by the tokens that MATLAB holds. A stale token finds nothing.
pub static DATABASES: Mutex<BTreeMap<String, Database>> = Mutex::new(BTreeMap::new());

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a job tells MATLAB.
pub enum Event {
    /// The user's function is to be called with these arguments.
    Call(Array),
    Done(Outcome<Array>),
}

pub struct Work {
    pub cancel: CancelToken,
    pub events: Sender<Event>,
    pub answers: Receiver<Array>,
    pub warnings: Arc<Mutex<Vec<String>>>,
}

impl Work {
    pub fn database(&self, token: &Array) -> Outcome<Database> {
        let found =
            lock(&DATABASES).get(token.text()?).map(|it| it.with_cancel_token(&self.cancel));
        let closed = || {
            Fault::new(
                ErrorKind::Busy,
                "the database has been closed\n  hint: open it again with relata.open",
            )
        };
        let warnings = Arc::clone(&self.warnings);
        Ok(found.ok_or_else(closed)?.on_warning(move |warning| {
            lock(&warnings)
                .push(relata::Error::from(warning.clone()).for_caller(Caller::Matlab).to_string());
        }))
    }

    /// Has MATLAB call the user's function, and waits for the cell of its results.
    pub fn call(&self, arguments: Vec<Array>) -> Outcome<Array> {
        let answer = self
            .events
            .send(Event::Call(Array::column(arguments)))
            .ok()
            .and_then(|()| self.answers.recv().ok());
        let answer = answer.ok_or_else(|| Fault::new(ErrorKind::Cancelled, "cancelled"))?;
        // The message of an error comes in the place of the results.
        if let Ok(message) = answer.text() {
            Err(Fault::new(ErrorKind::Step, message))
        } else {
            Ok(answer)
        }
    }
}

/// Named arguments, of which each is taken once.
pub struct Options<'a>(pub Vec<(&'a str, &'a Array)>);

impl<'a> Options<'a> {
    pub fn new(pairs: &'a Array) -> Outcome<Self> {
        let hint = "\n  hint: write 'subject', 1; in Octave, subject=1 passes only the 1";
        let odd = || {
            Fault::new(
                ErrorKind::Operand,
                format!("options come as pairs of a name and a value{hint}"),
            )
        };
        let mut all: Vec<(&str, &Array)> = Vec::new();
        for pair in pairs.cells()?.chunks(2) {
            let [name, value] = pair else { return Err(odd()) };
            let name = name.text().map_err(|_| odd())?;
            if all.iter().any(|(earlier, _)| *earlier == name) {
                return Err(Fault::new(ErrorKind::Operand, "it is given twice").about(name));
            }
            all.push((name, value));
        }
        Ok(Self(all))
    }

    pub fn take(&mut self, name: &str) -> Option<&'a Array> {
        Some(self.0.remove(self.0.iter().position(|(own, _)| *own == name)?).1)
    }

    pub fn text(&mut self, name: &str) -> Outcome<Option<&'a str>> {
        self.take(name).map(Array::text).transpose().map_err(|fault| fault.about(name))
    }

    pub fn is_on(&mut self, name: &str) -> Outcome<bool> {
        let Some(given) = self.take(name) else { return Ok(false) };
        let is = |truth: bool| *given == truth.into() || *given == u64::from(truth).into();
        if is(true) || is(false) {
            Ok(is(true))
        } else {
            Err(given.is_not("true or false").about(name))
        }
    }

    /// Applies `turn_on` to `subject`, if the option is true.
    pub fn switch<T>(&mut self, name: &str, subject: T, turn_on: fn(T) -> T) -> Outcome<T> {
        Ok(if self.is_on(name)? { turn_on(subject) } else { subject })
    }

    pub fn finish(self) -> Outcome<()> {
        self.0.first().map_or(Ok(()), |(name, _)| {
            Err(Fault::new(ErrorKind::UnknownName, "there is no such option").about(name))
        })
    }
}
