//! Standard streams that the caller has closed.

use std::{
    fs::File,
    os::fd::{AsRawFd, IntoRawFd},
};

/// Puts the null device in their places, as Rust does for a binary and Python does not. The next
/// socket or file would otherwise be taken for one of them.
pub fn fill_closed() {
    while let Ok(null) = File::options().read(true).write(true).open("/dev/null")
        && null.as_raw_fd() <= 2
    {
        let _open_for_good = null.into_raw_fd();
    }
}
