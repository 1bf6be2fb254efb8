//! One writer at a time for a result file, and any number of readers.
//!
//! A lock on Windows keeps readers out too, so there the file is opened without sharing the right to write.

use std::{
    fs::{File, OpenOptions, TryLockError},
    io,
    path::Path,
};

use crate::error::{StudyError, file_error};

/// On Windows, others may only read the file meanwhile, and with `may_be_replaced` also rename it.
fn among_readers(may_be_replaced: bool) -> OpenOptions {
    let mut options = File::options();
    options.read(true);
    #[cfg(windows)]
    {
        const SHARE_READ: u32 = 1;
        const SHARE_DELETE: u32 = 4;
        let mode = SHARE_READ | if may_be_replaced { SHARE_DELETE } else { 0 };
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, mode);
    }
    #[cfg(not(windows))]
    let _ = may_be_replaced;
    options
}

/// Whether Windows has refused a file because another program has it open.
pub fn is_in_use(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
}

fn taken(path: &Path) -> StudyError {
    let name = path.display();
    let or_open = if cfg!(windows) { ", or has it open as Excel does" } else { "" };
    StudyError::File(format!(
        "another process is writing {name}{or_open}; wait for it, or use a file for each and combine them"
    ))
}

/// A file system without locks gets a warning.
fn locked(
    lock: impl FnOnce() -> Result<(), TryLockError>,
    path: &Path,
) -> Result<Option<String>, StudyError> {
    match if cfg!(windows) { Ok(()) } else { lock() } {
        Ok(()) => Ok(None),
        Err(TryLockError::WouldBlock) => Err(taken(path)),
        Err(TryLockError::Error(error)) => Ok(Some(format!(
            "cannot lock {}: {error}; going on without a lock, so let no other process write it",
            path.display()
        ))),
    }
}

/// Opens or creates a file for its one writer. It may come with a warning.
pub(super) fn open_locked(path: &Path) -> Result<(File, Option<String>), StudyError> {
    let failed =
        |error| if is_in_use(&error) { taken(path) } else { file_error("write", path, &error) };
    let file =
        among_readers(false).write(true).create(true).truncate(false).open(path).map_err(failed)?;
    let warning = locked(|| file.try_lock(), path)?;
    Ok((file, warning))
}

/// Keeps studies from writing to a file that is to be replaced, for as long as the result lives. It may
/// come with a warning.
pub fn lock_if_present(path: &Path) -> Result<(Option<File>, Option<String>), StudyError> {
    match path.is_file().then(|| among_readers(true).open(path)) {
        Some(Err(error)) if is_in_use(&error) => Err(taken(path)),
        Some(Ok(file)) => {
            // A shared lock keeps writers out too, and NFS gives no other on a file that is open for reading.
            let warning = locked(|| file.try_lock_shared(), path)?;
            Ok((Some(file), warning))
        }
        _ => Ok((None, None)),
    }
}
