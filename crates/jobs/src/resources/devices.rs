//! Paths that lead to no file.

use std::path::{self, Path};

/// Whether a path leads to a device or a pipe.
pub fn is_device_or_pipe(path: &Path) -> bool {
    if !cfg!(windows) {
        return path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    }
    // Windows is asked, since its versions differ in which names, such as `NUL.txt`, are devices.
    let full = path::absolute(path).unwrap_or_default();
    let name = full.to_str().and_then(|full| full.strip_prefix(r"\\.\"));
    name.is_some_and(|name| name.starts_with(r"pipe\") || !name.contains('\\'))
}
