//! One writer at a time for a result file, and any number of readers.
//!
//! A lock on Windows keeps readers out too, so there the file is opened without sharing the right to write.

use std::{
    fs::{File, OpenOptions, TryLockError},
    io,
    path::Path,
};

use crate::error::{StudyError, file_error};

fn among_readers() -> OpenOptions {
    let mut options = File::options();
    options.read(true);
    #[cfg(windows)]
    {
        const SHARE_READ_AND_RENAME: u32 = 1 | 4;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, SHARE_READ_AND_RENAME);
    }
    options
}

pub(super) fn sole_writer() -> OpenOptions {
    among_readers().write(true).clone()
}

pub(super) fn try_lock(
    file: &File,
    lock: fn(&File) -> Result<(), TryLockError>,
) -> Result<(), TryLockError> {
    if cfg!(windows) { Ok(()) } else { lock(file) }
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
fn locked(attempt: Result<(), TryLockError>, path: &Path) -> Result<Option<String>, StudyError> {
    match attempt {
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
    let file = sole_writer().create(true).truncate(false).open(path).map_err(failed)?;
    let warning = locked(try_lock(&file, File::try_lock), path)?;
    Ok((file, warning))
}

/// Keeps studies from writing to a file that is to be replaced, for as long as the result lives. It may
/// come with a warning.
pub fn lock_if_present(path: &Path) -> Result<(Option<File>, Option<String>), StudyError> {
    match path.is_file().then(|| among_readers().open(path)) {
        Some(Err(error)) if is_in_use(&error) => Err(taken(path)),
        // Windows itself will not replace the file while it is open, be that here or in a study.
        Some(Ok(file)) if !cfg!(windows) => {
            // A shared lock keeps writers out too, and NFS gives no other on a file that is open for reading.
            let warning = locked(file.try_lock_shared(), path)?;
            Ok((Some(file), warning))
        }
        _ => Ok((None, None)),
    }
}
