//! What surrounds each call of the library: the GIL is released, Ctrl-C cancels, and errors, panics
//! and warnings become Python's.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use relata::bindings::Caller;
use relata::{CancelToken, Error, Warning};

use crate::values;

/// The token that Ctrl-C cancels. Only work that was started on the main thread watches it.
pub static INTERRUPT: LazyLock<CancelToken> = LazyLock::new(CancelToken::new);
/// The address of Python's own handler, while ours stands in for it.
static DISPLACED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static WARNINGS: RefCell<Vec<Warning>> = const { RefCell::new(Vec::new()) };
    static IS_MAIN: Cell<Option<(u32, bool)>> = const { Cell::new(None) };
}

/// An exception on its way through the library.
#[derive(Debug)]
pub struct Raised(pub PyErr, String);

impl Raised {
    pub fn new(error: PyErr) -> Self {
        let text = error.to_string();
        Self(error, text)
    }
}

impl fmt::Display for Raised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.1)
    }
}

impl std::error::Error for Raised {}

/// A function or a class of the module `relata._support`.
pub fn support<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    MODULE
        .get_or_try_init(py, || py.import("relata._support").map(Bound::unbind))?
        .bind(py)
        .getattr(name)
}

/// An error of this kind that the binding itself has found.
pub fn fault(kind: &str, message: impl Into<String>) -> PyErr {
    Python::attach(|py| support(py, "error")?.call1((kind, message.into())).map(PyErr::from_value))
        .unwrap_or_else(|it| it)
}

pub fn exception(error: Error) -> PyErr {
    let error = error.for_caller(Caller::Python);
    let made = Python::attach(|py| {
        let place = error
            .place()
            .and_then(|it| Some((it.file().filter(|file| !file.ends_with(".rs"))?, it.line())));
        let missing: Vec<_> = error
            .missing_keys()
            .iter()
            .map(|key| values::key_to_python(py, key))
            .collect::<PyResult<_>>()?;
        let details = (
            format!("{:?}", error.kind()),
            error.to_string(),
            error.hint(),
            error.culprit(),
            place,
            missing,
            error.row(),
        );
        let made = PyErr::from_value(support(py, "error")?.call1(details)?);
        let raised = std::error::Error::source(&error).and_then(|it| it.downcast_ref::<Raised>());
        made.set_cause(py, raised.map(|it| it.0.clone_ref(py)));
        Ok(made)
    });
    made.unwrap_or_else(|it| it)
}

pub fn note(warning: &Warning) {
    WARNINGS.with_borrow_mut(|all| all.push(warning.clone()));
}

/// Whether this is the thread on which Python handles signals.
pub fn is_main_thread(py: Python<'_>) -> PyResult<bool> {
    let process = std::process::id();
    if let Some((_, known)) = IS_MAIN.get().filter(|(asked_in, _)| *asked_in == process) {
        return Ok(known);
    }
    let is_main = support(py, "is_main_thread")?.call0()?.extract()?;
    IS_MAIN.set(Some((process, is_main)));
    Ok(is_main)
}

/// Runs work of the library that may take long.
pub fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> relata::Result<T> + Send,
) -> PyResult<T> {
    let listening = is_main_thread(py)?.then(Listening::start).flatten();
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    drop(listening);
    py.check_signals()?;
    for warning in WARNINGS.take() {
        let text = Error::from(warning.clone()).for_caller(Caller::Python).to_string();
        support(py, "warn")?.call1((text, format!("{:?}", warning.kind())))?;
    }
    outcome.map_err(|_| fault("Engine", "relata has met a fault of its own"))?.map_err(exception)
}

/// Python only notes a signal, and acts on it when it next runs. While this lives, SIGINT also
/// cancels the library's work.
struct Listening(libc::sigaction);

#[expect(unsafe_code, reason = "there is no safe way to stand in for another's signal handler")]
impl Listening {
    /// Returns `None` inside another call, or if Python does not handle the signal.
    fn start() -> Option<Self> {
        extern "C" fn on_signal(number: libc::c_int) {
            INTERRUPT.cancel();
            // SAFETY: `start` stored the address of a handler of this signature before it set ours.
            let python: extern "C" fn(libc::c_int) =
                unsafe { std::mem::transmute(DISPLACED.load(Ordering::SeqCst)) };
            python(number);
        }
        let ours = on_signal as *const () as libc::sighandler_t;
        // SAFETY: all zeros are a valid `sigaction`, and a null pointer only asks for the present one.
        let present = unsafe {
            let mut present: libc::sigaction = std::mem::zeroed();
            libc::sigaction(libc::SIGINT, std::ptr::null(), &mut present);
            present
        };
        if present.sa_sigaction == ours {
            return None;
        }
        INTERRUPT.reset();
        if [libc::SIG_DFL, libc::SIG_IGN].contains(&present.sa_sigaction)
            || present.sa_flags & libc::SA_SIGINFO != 0
        {
            return None;
        }
        DISPLACED.store(present.sa_sigaction, Ordering::SeqCst);
        let mut action = present;
        action.sa_sigaction = ours;
        // SAFETY: the handler only stores to an atomic that `reset` has made, and calls Python's.
        unsafe { libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut()) };
        Some(Self(present))
    }
}

#[expect(unsafe_code, reason = "it undoes `start`")]
impl Drop for Listening {
    fn drop(&mut self) {
        // SAFETY: this is the action that the system gave us.
        unsafe { libc::sigaction(libc::SIGINT, &self.0, std::ptr::null_mut()) };
    }
}
