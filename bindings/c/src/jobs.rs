//! Runs each request on a thread of its own.
//!
//! MATLAB waits in short turns, and calls the user's function itself between them. So Ctrl-C and
//! errors only ever unwind through MATLAB's own code, which then cancels the job.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use relata::{CancelToken, ErrorKind};

use crate::array::Array;
use crate::fault::{Fault, Outcome};
use crate::requests;
use crate::work::{Event, Work, lock};

const TURN: Duration = Duration::from_millis(100);
const STACK_BYTES: usize = 8 << 20;

/// The jobs that have not ended, by the names that MATLAB gave them.
static JOBS: Mutex<BTreeMap<String, Job>> = Mutex::new(BTreeMap::new());

struct Job {
    cancel: CancelToken,
    events: Receiver<Event>,
    answers: Sender<Array>,
    warnings: Arc<Mutex<Vec<String>>>,
    thread: JoinHandle<()>,
}

/// A request is a cell: `start`, `wait`, `answer` or `cancel`, the job's name, and what that needs.
/// The reply has a `state`, which is `done`, `failed`, `call` or `busy`, a `value` and `warnings`.
pub fn reply_to(request: Array) -> Array {
    proceed(request).unwrap_or_else(|fault| failed(fault, Vec::new()))
}

/// The reply after a panic.
pub fn broken() -> Array {
    failed(Fault::new(ErrorKind::Engine, "relata has met a fault of its own"), Vec::new())
}

fn proceed(request: Array) -> Outcome<Array> {
    let [order, name, rest @ ..] = request.cells()? else {
        return Err(request.is_not("a request"));
    };
    let (name, mut jobs) = (name.text()?, lock(&JOBS));
    match (order.text()?, rest, jobs.remove(name)) {
        ("start", _, None) => wait(start(rest.to_vec())?, name, &mut jobs),
        ("wait", [], Some(job)) => wait(job, name, &mut jobs),
        ("answer", [results], Some(job)) => {
            // A job that has stopped listening will say why.
            _ = job.answers.send(results.clone());
            wait(job, name, &mut jobs)
        }
        (order, _, job) => {
            job.into_iter().for_each(cancel);
            let reply = (order == "cancel").then(|| reply("done", Array::empty(), Vec::new()));
            reply.ok_or_else(|| Fault::new(ErrorKind::Cancelled, "the work has been cancelled"))
        }
    }
}

fn start(arguments: Vec<Array>) -> Outcome<Job> {
    let ((tell, events), (answers, hear)) = (mpsc::channel(), mpsc::channel());
    let (cancel, warnings) = (CancelToken::new(), Arc::default());
    let work = Work {
        cancel: cancel.clone(),
        events: tell,
        answers: hear,
        warnings: Arc::clone(&warnings),
    };
    let serve = move || _ = work.events.send(Event::Done(requests::serve(&work, &arguments)));
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(serve);
    let thread = thread.map_err(|cause| Fault::new(ErrorKind::Io, cause.to_string()))?;
    Ok(Job { cancel, events, answers, warnings, thread })
}

fn wait(job: Job, name: &str, jobs: &mut BTreeMap<String, Job>) -> Outcome<Array> {
    let event = job.events.recv_timeout(TURN);
    let warnings = std::mem::take(&mut *lock(&job.warnings));
    let (state, value) = match event {
        Ok(Event::Done(Ok(value))) => return Ok(reply("done", value, warnings)),
        Ok(Event::Done(Err(fault))) => return Ok(failed(fault, warnings)),
        Err(RecvTimeoutError::Disconnected) => return Ok(broken()),
        Ok(Event::Call(arguments)) => ("call", arguments),
        Err(RecvTimeoutError::Timeout) => ("busy", Array::empty()),
    };
    jobs.insert(name.to_owned(), job);
    Ok(reply(state, value, warnings))
}

/// Returns once the job has rolled back whatever it had begun.
fn cancel(job: Job) {
    job.cancel.cancel();
    drop(job.answers);
    _ = job.thread.join();
}

fn failed(fault: Fault, warnings: Vec<String>) -> Array {
    let error =
        Array::record([("identifier", fault.identifier.into()), ("message", fault.message.into())]);
    reply("failed", error, warnings)
}

fn reply(state: &str, value: Array, warnings: Vec<String>) -> Array {
    let warnings = Array::column(warnings.into_iter().map(Array::from).collect());
    Array::record([("state", state.into()), ("value", value), ("warnings", warnings)])
}
