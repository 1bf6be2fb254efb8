//! Hearing the signals that would end the process, and ending it by one.

pub use system::{end_by, listen, wants_summary};

#[cfg(unix)]
mod system {
    use std::{mem::MaybeUninit, ptr, thread};

    use signal_hook::{consts::*, iterator::Signals, low_level::emulate_default_handler};

    /// What terminals, `timeout`, schedulers and limits send.
    const ENDING: [i32; 8] = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2];

    /// `nohup`, and a shell's background jobs, leave signals ignored, and they must stay so.
    #[expect(unsafe_code, reason = "no library reads a signal's action without setting it")]
    fn is_ignored(signal: i32) -> bool {
        let mut action = MaybeUninit::<libc::sigaction>::zeroed();
        // SAFETY: without a new action, the call only writes the old one, and zeros are a valid one.
        unsafe {
            libc::sigaction(signal, ptr::null(), action.as_mut_ptr());
            action.assume_init().sa_sigaction == libc::SIG_IGN
        }
    }

    /// Calls `handle` for each such signal, on a thread of its own.
    pub fn listen(handle: impl FnMut(i32) + Send + 'static) {
        // With SIGXFSZ caught, passing `ulimit -f` is a failed write, as on a full disk.
        let heard = ENDING.into_iter().chain([SIGXFSZ]).filter(|&signal| !is_ignored(signal));
        // Without handlers a signal just ends the process, which is no reason to refuse the job. They
        // are set only once the thread runs, since without it they would swallow every signal.
        let Ok(mut signals) = Signals::new([0; 0]) else { return };
        let registry = signals.handle();
        let hear = move || signals.forever().filter(|&signal| signal != SIGXFSZ).for_each(handle);
        if thread::Builder::new().spawn(hear).is_ok() {
            heard.for_each(|signal| drop(registry.add_signal(signal)));
        }
    }

    /// Whether the signal leaves a command the time to print what it has.
    pub fn wants_summary(signal: i32) -> bool {
        signal != SIGQUIT
    }

    /// A shell ends its loop or script only if the command was ended by the signal itself.
    pub fn end_by(signal: i32) -> ! {
        // The first process of a container cannot be ended so, and the library would then abort.
        if std::process::id() != 1 {
            emulate_default_handler(signal).ok();
        }
        std::process::exit(128 + signal)
    }
}

#[cfg(not(unix))]
mod system {
    const SIGINT: i32 = 2;

    pub fn listen(mut handle: impl FnMut(i32) + Send + 'static) {
        ctrlc::set_handler(move || handle(SIGINT)).ok();
    }

    pub fn wants_summary(_: i32) -> bool {
        true
    }

    pub fn end_by(signal: i32) -> ! {
        std::process::exit(128 + signal)
    }
}
