//! Ctrl-C: the first cancels the running work, which leaves nothing behind; a second exits.

use std::process;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use relata::CancelToken;

/// What shells expect of a program that Ctrl-C has stopped.
pub const STATUS: u8 = 130;

/// The token that Ctrl-C cancels. Every database handle of this program watches it.
pub static TOKEN: LazyLock<CancelToken> = LazyLock::new(CancelToken::new);

/// Whether the program is doing something that watches [`TOKEN`].
static CANCELLABLE: AtomicBool = AtomicBool::new(false);

pub fn install() {
    // Without the handler, Ctrl-C ends the process, and that loses no committed work either.
    let _ = ctrlc::set_handler(|| {
        if TOKEN.is_cancelled() || !CANCELLABLE.load(Ordering::Relaxed) {
            process::exit(STATUS.into());
        }
        TOKEN.cancel();
    });
}

/// Makes Ctrl-C cancel the running work. Before this call there is nothing to tidy up, so Ctrl-C
/// exits at once.
pub fn start_cancelling() {
    CANCELLABLE.store(true, Ordering::Relaxed);
}

/// Waits for the user's answer, during which Ctrl-C exits at once.
pub fn while_waiting<T>(wait: impl FnOnce() -> T) -> T {
    let before = CANCELLABLE.swap(false, Ordering::Relaxed);
    let answer = wait();
    CANCELLABLE.store(before, Ordering::Relaxed);
    answer
}
