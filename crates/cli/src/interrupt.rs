//! What Ctrl-C and its like do: clean up, and then end the process by the same signal.

use std::{
    ops::ControlFlow,
    path::PathBuf,
    sync::{
        Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use crate::{signals, terminal};

/// `timeout` and a closing terminal send one request twice.
const ECHO_TIME: Duration = Duration::from_secs(1);

static DEFERRED: AtomicBool = AtomicBool::new(false);
/// The first signal, and when it came.
static REQUEST: OnceLock<(i32, Instant)> = OnceLock::new();
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn install() {
    signals::listen(|signal| {
        let (_, first) = REQUEST.get_or_init(|| (signal, Instant::now()));
        let may_wait = DEFERRED.load(Ordering::Relaxed) && signals::wants_summary(signal);
        if !may_wait || first.elapsed() > ECHO_TIME {
            // The lock is held to the end, so that no file is begun or finished meanwhile.
            let files = unfinished();
            files.iter().for_each(|path| drop(std::fs::remove_file(path)));
            terminal::last_word("interrupted");
            signals::end_by(signal);
        }
    });
}

/// From now on, the first Ctrl-C only sets [`requested`]. A later one ends the process.
pub fn defer() {
    DEFERRED.store(true, Ordering::Relaxed);
}

pub fn requested() -> bool {
    REQUEST.get().is_some()
}

/// Ends the process by the signal that was deferred, if there was one.
pub fn conclude() {
    if let Some(&(signal, _)) = REQUEST.get() {
        let _files = unfinished();
        signals::end_by(signal);
    }
}

/// What a watcher answers: to break if Ctrl-C was pressed.
pub fn flow() -> ControlFlow<()> {
    if requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// The files to remove if Ctrl-C ends the process. While this is held, it cannot.
pub fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}
