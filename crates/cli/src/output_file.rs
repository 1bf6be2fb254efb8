//! Output files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use neurokey_jobs::is_device_or_pipe;
use tempfile::TempPath;

use crate::{
    failure::Failure,
    interrupt,
    paths::{descriptor_of, folder_of},
};

#[cfg(windows)]
use crate::windows;

/// Who may read a new file. On Windows, its folder decides.
#[derive(Clone, Copy)]
pub enum Access {
    /// As the umask allows.
    Usual = 0o666,
    /// Its owner alone.
    Private = 0o600,
}

/// A file that is written under a temporary name, and is private until then. Unless it is committed,
/// it leaves nothing behind, even on Ctrl-C, and an existing file stays as it was.
pub struct OutputFile {
    file: File,
    /// `None` for a device, a pipe or an open descriptor, which is written directly.
    temporary: Option<TempPath>,
    path: PathBuf,
    force: bool,
    access: Access,
    /// What keeps other writers from the file that it replaces.
    pub lock: Option<File>,
}

impl OutputFile {
    /// Refuses at once a path that cannot be written, or that exists when `force` is not set.
    pub fn create(path: &Path, force: bool, access: Access) -> Result<Self, Failure> {
        let failed = |error| cannot_write(path, &error);
        let direct = |is_file| {
            let file = open_directly(path, is_file).map_err(failed)?;
            Ok(Self { file, temporary: None, path: path.to_owned(), force, access, lock: None })
        };
        let target = match fs::metadata(path) {
            _ if is_device_or_pipe(path) => return direct(false),
            Ok(found) if found.is_dir() => {
                return Err(Failure::Usage(format!("{} is a folder; name a file", path.display())));
            }
            Ok(_) if descriptor_of(path).is_some() => return direct(true),
            // Such as a name that is too long, which would otherwise show only at the end.
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed(error)),
            _ if !force && path.symlink_metadata().is_ok() => return Err(exists(path)),
            // Replace the file that a link points to, and not the link.
            _ if path.is_symlink() => path.canonicalize().unwrap_or_else(|_| path.to_owned()),
            _ => path.to_owned(),
        };
        #[cfg(windows)]
        windows::check_writable(&target).map_err(failed)?;
        if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            return Err(cannot_write(path, &"there is no such folder"));
        }
        let mut unfinished = interrupt::unfinished();
        let (file, temporary) = temporary_beside(&target, Access::Private).map_err(failed)?;
        unfinished.push(temporary.to_path_buf());
        Ok(Self { file, temporary: Some(temporary), path: target, force, access, lock: None })
    }

    /// Refuses what [`create`](Self::create) would, and leaves nothing behind. It is for a file that
    /// is written after a long wait.
    pub fn check(path: &Path, force: bool) -> Result<(), Failure> {
        // Opening and closing a named pipe would end its reader's input.
        if is_device_or_pipe(path) {
            Ok(())
        } else {
            Self::create(path, force, Access::Private).map(drop)
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Gives the finished file its name.
    pub fn commit(self) -> Result<(), Failure> {
        let Self { file, temporary: Some(temporary), path, force, access, lock } = self else {
            return Ok(());
        };
        // A full disk may show only now.
        file.sync_all().map_err(|error| cannot_write(&path, &error))?;
        let _no_interrupt = interrupt::unfinished();
        open_up(&file, &path, access);
        // Not every file system of Windows replaces an open file. From here on, a study's own handle forbids it.
        let _lock = lock.filter(|_| !cfg!(windows));
        rename(temporary, &path, force).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => exists(&path),
            _ => cannot_write(&path, &error),
        })?;
        #[cfg(windows)]
        if matches!(access, Access::Private) {
            windows::warn_unless_private(&path);
        }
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

/// Opens a device or a pipe, or goes on in a file that the shell has opened.
fn open_directly(path: &Path, is_file: bool) -> io::Result<File> {
    #[cfg(unix)]
    {
        use std::os::fd::AsFd;
        match descriptor_of(path) {
            Some(1) => return io::stdout().as_fd().try_clone_to_owned().map(File::from),
            Some(2) => return io::stderr().as_fd().try_clone_to_owned().map(File::from),
            _ => {}
        }
    }
    File::options().write(true).append(is_file).open(path)
}

fn temporary_beside(path: &Path, access: Access) -> io::Result<(File, TempPath)> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, access as u32);
    #[cfg(not(unix))]
    let _ = access;
    let mut builder = tempfile::Builder::new();
    // The library's own error would name the temporary file.
    let mut cause = None;
    let open = |name: &Path| options.open(name).inspect_err(|error| cause = error.raw_os_error());
    let made = builder.prefix(".neurokey-").suffix(".part").make_in(folder_of(path), open);
    made.map(tempfile::NamedTempFile::into_parts)
        .map_err(|error| cause.map_or(error, io::Error::from_raw_os_error))
}

/// Gives the file the owner, the group and the mode of the one that it replaces, or else the mode
/// of a new file. Where the file system has none of these, it stays as it is.
#[cfg(unix)]
fn open_up(file: &File, path: &Path, access: Access) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let mode = if let Ok(old) = fs::metadata(path) {
        // Only root can keep another owner, and a key must not go to one.
        let owner = Some(old.uid()).filter(|_| matches!(access, Access::Usual));
        let kept =
            fchown(file, owner, Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
        // What one group was allowed does not pass to another.
        Ok((old.mode() | 0o600) & if kept.is_ok() { !0 } else { !0o070 })
    } else {
        // An empty file shows what the umask and the folder's default ACL allow.
        temporary_beside(path, access).and_then(|(empty, _name)| Ok(empty.metadata()?.mode()))
    };
    mode.and_then(|mode| file.set_permissions(fs::Permissions::from_mode(mode & access as u32)))
        .ok();
}

#[cfg(not(unix))]
fn open_up(_: &File, _: &Path, _: Access) {}

fn rename(temporary: TempPath, path: &Path, force: bool) -> io::Result<()> {
    if force {
        return replace(temporary, path);
    }
    temporary.persist_noclobber(path).or_else(|failure| claim_and_rename(failure.path, path))
}

/// tempfile's own renames pass raw paths to Windows, which refuses those of 260 characters.
fn replace(mut temporary: TempPath, path: &Path) -> io::Result<()> {
    #[cfg(windows)]
    windows::replace(&temporary, path)?;
    #[cfg(not(windows))]
    fs::rename(&temporary, path)?;
    temporary.disable_cleanup(true);
    Ok(())
}

/// For such paths, and for a file system with neither no-replace renames nor hard links: an empty file claims
/// the name.
fn claim_and_rename(temporary: TempPath, path: &Path) -> io::Result<()> {
    File::create_new(path)?;
    replace(temporary, path).inspect_err(|_| drop(fs::remove_file(path)))
}

/// Makes a folder for output, with those above it.
pub fn create_folder(path: &Path) -> Result<(), Failure> {
    match path.ancestors().find(|above| above.exists() && !above.is_dir()) {
        Some(file) => {
            Err(cannot_write(path, &format_args!("{} is a file; name a folder", file.display())))
        }
        None => fs::create_dir_all(path).map_err(|error| cannot_write(path, &error)),
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_rename_keeps_the_work_and_replaces_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let attempts = ["first", "second"].map(|text| {
            let (mut file, temporary) = temporary_beside(&path, Access::Usual).unwrap();
            file.write_all(text.as_bytes()).unwrap();
            claim_and_rename(temporary, &path).map_err(|error| error.kind())
        });
        assert_eq!(attempts, [Ok(()), Err(io::ErrorKind::AlreadyExists)]);
        assert_eq!(fs::read_to_string(&path).unwrap(), "first");
    }
}
