//! Output files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use tempfile::TempPath;

use crate::{failure::Failure, interrupt};

/// Who may read a new file.
#[derive(Clone, Copy)]
pub enum Access {
    /// As the umask allows.
    Usual = 0o666,
    /// Its owner alone.
    Private = 0o600,
}

/// A file that is written under a temporary name. Unless it is committed, it leaves nothing behind,
/// even on Ctrl-C, and an existing file stays as it was.
pub struct OutputFile {
    file: File,
    /// `None` for a device or a pipe, which is written directly.
    temporary: Option<TempPath>,
    path: PathBuf,
    force: bool,
}

impl OutputFile {
    /// Refuses at once a path that cannot be written, or that exists when `force` is not set.
    pub fn create(path: &Path, force: bool, access: Access) -> Result<Self, Failure> {
        let failed = |error| cannot_write(path, &error);
        let target = match fs::metadata(path) {
            Ok(found) if found.is_dir() => {
                return Err(Failure::Usage(format!("{} is a folder; name a file", path.display())));
            }
            Ok(found) if !found.is_file() => {
                let file = File::options().write(true).open(path).map_err(failed)?;
                return Ok(Self { file, temporary: None, path: path.to_owned(), force });
            }
            // Such as a name that is too long, which would otherwise show only at the end.
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed(error)),
            _ if !force && path.symlink_metadata().is_ok() => return Err(exists(path)),
            // Replace the file that a link points to, and not the link.
            _ => path.canonicalize().unwrap_or_else(|_| path.to_owned()),
        };
        if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            return Err(cannot_write(path, &"there is no such folder"));
        }
        let folder = folder_of(&target);
        let mut options = File::options();
        options.write(true).create_new(true);
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
            // Replacing a private file must not open it to others.
            let before = fs::metadata(&target).map_or(!0, |found| found.mode() | 0o600);
            options.mode(access as u32 & before);
        }
        #[cfg(not(unix))]
        let _ = access;
        let mut unfinished = interrupt::unfinished();
        let mut builder = tempfile::Builder::new();
        builder.prefix(".neurokey-").suffix(".part");
        let mut cause = None;
        let made = builder.make_in(folder, |name| {
            options.open(name).inspect_err(|error| cause = Some(error.to_string()))
        });
        let (file, temporary) = made
            .map_err(|error| cannot_write(path, &cause.unwrap_or(error.to_string())))?
            .into_parts();
        unfinished.add(&temporary);
        Ok(Self { file, temporary: Some(temporary), path: target, force })
    }

    /// Refuses what [`create`](Self::create) would, and leaves nothing behind. It is for a file that
    /// is written after a long wait.
    pub fn check(path: &Path, force: bool) -> Result<(), Failure> {
        // Opening and closing a named pipe would end its reader's input.
        let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_special { Ok(()) } else { Self::create(path, force, Access::Private).map(drop) }
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Gives the finished file its name.
    pub fn commit(self) -> Result<(), Failure> {
        let Self { file, temporary: Some(temporary), path, force } = self else { return Ok(()) };
        // A full disk may show only now.
        file.sync_all().map_err(|error| cannot_write(&path, &error))?;
        let _no_interrupt = interrupt::unfinished();
        let renamed =
            if force { temporary.persist(&path) } else { temporary.persist_noclobber(&path) };
        renamed.map_err(|failure| match failure.error.kind() {
            io::ErrorKind::AlreadyExists => exists(&path),
            _ => cannot_write(&path, &failure.error),
        })?;
        // The name must survive a power cut too. Not every system can sync a folder.
        File::open(folder_of(&path)).and_then(|folder| folder.sync_all()).ok();
        Ok(())
    }

    /// Writes all of `bytes`, and commits.
    pub fn commit_bytes(mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.file.write_all(bytes).map_err(|error| cannot_write(&self.path, &error))?;
        self.commit()
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref())
}

/// Whether two paths lead to one ordinary file, which need not exist yet.
pub fn same_file(first: &Path, second: &Path) -> bool {
    let resolved = |path: &Path| match path.canonicalize() {
        Ok(found) => found.is_file().then_some(found),
        Err(_) => Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?)),
    };
    resolved(first).is_some_and(|first| Some(first) == resolved(second))
}

pub fn cannot_read(path: &Path, cause: &dyn std::fmt::Display) -> Failure {
    Failure::Failed(format!("cannot read {}: {cause}", path.display()))
}

pub fn cannot_write(path: &Path, cause: &dyn std::fmt::Display) -> Failure {
    Failure::Failed(format!("cannot write {}: {cause}", path.display()))
}

fn exists(path: &Path) -> Failure {
    Failure::Failed(format!(
        "{} exists; choose another name, or add --force to replace it",
        path.display()
    ))
}
