//! What only Windows has: files that are in use, PowerShell's pipes, and files that are as private as their folder.

use std::{
    env, fs, io, os::windows::fs::OpenOptionsExt, path::Path, sync::Once, thread, time::Duration,
};

use neurokey_jobs::is_in_use;
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};
use winapi_util::{HandleRef, file};

use crate::{paths::NOT_IN_WINDOWS_NAMES, terminal};

/// Refuses what would otherwise show only when the finished file is renamed: a name that no file can
/// have, and a file that another program has open in a way that forbids replacing it.
pub fn check_writable(path: &Path) -> io::Result<()> {
    const DELETE: u32 = 1 << 16;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.encode_utf16().count() > 255 || name.contains(|c| NOT_IN_WINDOWS_NAMES.contains(c)) {
        let rule = format!("a name has up to 255 characters, and none of {NOT_IN_WINDOWS_NAMES}");
        return Err(io::Error::other(rule));
    }
    match fs::File::options().access_mode(DELETE).open(path) {
        Err(error) if is_in_use(&error) => Err(in_use()),
        _ => Ok(()),
    }
}

fn in_use() -> io::Error {
    io::Error::other(
        "another program has it open, or it is read-only; close it there, or choose another name",
    )
}

/// Renames over any old file. A virus scanner may hold a new one for a moment.
pub fn replace(temporary: &Path, path: &Path) -> io::Result<()> {
    for _ in 0..20 {
        match fs::rename(temporary, path) {
            Err(error) if is_in_use(&error) || error.kind() == io::ErrorKind::PermissionDenied => {
                thread::sleep(Duration::from_millis(50));
            }
            outcome => return outcome,
        }
    }
    Err(in_use())
}

/// A new file takes its folder's access list, and only the user's own folder is private unless set up so.
pub fn warn_unless_private(path: &Path) {
    let own = env::var_os("USERPROFILE").and_then(|folder| fs::canonicalize(folder).ok());
    if !own.is_some_and(|own| path.canonicalize().is_ok_and(|path| path.starts_with(own))) {
        terminal::warn(&format!(
            "{} is outside your user folder, so other users may be able to read it; write secrets below %USERPROFILE%",
            path.display()
        ));
    }
}

/// Whether standard input is a file or a pipe.
pub fn input_is_redirected() -> bool {
    file::typ(HandleRef::stdin()).is_ok_and(|kind| kind.is_disk() || kind.is_pipe())
}

fn is_started_by_windows_powershell() -> bool {
    let mut system = System::new();
    system.refresh_processes_specifics(
        ProcessesToUpdate::All,
        false,
        ProcessRefreshKind::nothing(),
    );
    let parent = || system.process(system.process(Pid::from_u32(std::process::id()))?.parent()?);
    parent().is_some_and(|parent| parent.name().eq_ignore_ascii_case("powershell.exe"))
}

/// The PowerShell that comes with Windows reads whatever passes `>` or `|` as text, and writes it anew.
pub fn warn_of_powershell(stream: fn() -> HandleRef) {
    static ASKED: Once = Once::new();
    if !ASKED.is_completed() && file::typ(stream()).is_ok_and(|kind| kind.is_pipe()) {
        ASKED.call_once(|| {
            if is_started_by_windows_powershell() {
                terminal::warn("Windows PowerShell changes the bytes that pass through > or |; name the files, the output with -o, or use cmd or PowerShell 7.4");
            }
        });
    }
}
