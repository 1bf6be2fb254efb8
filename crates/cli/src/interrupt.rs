//! Ctrl-C, and SIGTERM and SIGHUP alike.

use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::{
        Mutex, MutexGuard, Once, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

use crate::terminal;

static DEFERRED: AtomicBool = AtomicBool::new(false);
static REQUESTED: AtomicBool = AtomicBool::new(false);
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn install() {
    static INSTALL: Once = Once::new();
    let handler = || {
        let repeated = REQUESTED.swap(true, Ordering::Relaxed);
        if repeated || !DEFERRED.load(Ordering::Relaxed) {
            // The lock is held to the end, so that no file is begun or finished meanwhile.
            let files = unfinished();
            files.0.iter().for_each(|path| drop(std::fs::remove_file(path)));
            terminal::error("interrupted");
            std::process::exit(1);
        }
    };
    INSTALL.call_once(|| {
        // Passing `ulimit -f` is then a failed write, as on a full disk, and not a sudden end.
        #[cfg(unix)]
        nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ).thread_block().ok();
        // Without a handler the signal just ends the process, which is no reason to refuse the job.
        ctrlc::set_handler(handler).ok();
    });
}

/// From now on, the first Ctrl-C only sets [`requested`]. A second one ends the process.
pub fn defer() {
    DEFERRED.store(true, Ordering::Relaxed);
    install();
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// What a watcher answers: to break if Ctrl-C was pressed.
pub fn flow() -> ControlFlow<()> {
    if requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// The files to remove if Ctrl-C ends the process. While this is held, it cannot.
pub struct Unfinished(MutexGuard<'static, Vec<PathBuf>>);

pub fn unfinished() -> Unfinished {
    install();
    Unfinished(UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner))
}

impl Unfinished {
    pub fn add(&mut self, path: &Path) {
        self.0.push(path.to_owned());
    }
}
