//! Appending to a result file, with one writer at a time and safe against a kill at any moment.

use std::{
    collections::BTreeSet,
    fs::File,
    io::{self, Read, Seek, Write},
    ops::ControlFlow,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    columns::{earlier_headers, header},
    lock::{open_locked, sole_writer, try_lock},
    merged_rows::MergedRows,
};
use crate::{
    error::{StudyError, file_error},
    resources::devices::is_device_or_pipe,
    table::sheet::Sheet,
};

/// How much a power cut may lose. Waiting for the disk after every row would slow small tasks.
const SYNC_INTERVAL: Duration = Duration::from_secs(2);

/// A result file that is locked for as long as this lives.
#[derive(Debug)]
pub(crate) struct Appender {
    file: File,
    path: PathBuf,
    synced: Instant,
    /// Where the header ends, while it is that of an earlier version.
    old_header_end: Option<u64>,
    /// The file before its header was replaced. It stays locked, for a process that has it open.
    replaced: Option<File>,
    pub(crate) warnings: Vec<String>,
}

/// Where `header` ends, if the file begins with that line.
fn header_end(bytes: &[u8], header: &str) -> Option<u64> {
    let after_mark = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let rest = after_mark.strip_prefix(header.as_bytes())?;
    (rest.starts_with(b"\n") || rest.starts_with(b"\r\n"))
        .then_some((bytes.len() - rest.len()) as u64)
}

fn old_header_end(bytes: &[u8]) -> Option<u64> {
    earlier_headers().find_map(|header| header_end(bytes, &header))
}

/// Whether a writer was killed before it had finished the header, or never began.
fn is_unwritten(bytes: &[u8]) -> bool {
    header().as_bytes().starts_with(bytes)
}

/// Reads a file that we are to append to, and returns whether its last line is torn.
fn read_own(
    path: &Path,
    bytes: Vec<u8>,
    store: &mut MergedRows,
    watch: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<bool, StudyError> {
    let as_written = header_end(&bytes, &header()).or(old_header_end(&bytes)).is_some();
    let torn = store.read_sheet(&Sheet::new(path.display().to_string(), bytes)?, watch)?;
    if as_written {
        return Ok(torn);
    }
    Err(StudyError::File(format!(
        "{0} has been saved in another layout, so new rows would not fit; go on from a clean copy: neurokey combine {0} -o NEW.csv",
        path.display()
    )))
}

fn check_regular(path: &Path) -> Result<(), StudyError> {
    if path.is_dir() || is_device_or_pipe(path) {
        let name = path.display();
        return Err(StudyError::File(format!(
            "{name} is not a regular file; name one for the results"
        )));
    }
    Ok(())
}

/// Says so if a result file's name promises another format.
pub fn misnamed(path: &Path) -> Option<String> {
    let ending = path.extension()?.to_str()?.to_ascii_lowercase();
    let others = [
        "json", "jsonl", "ndjson", "tsv", "xls", "xlsx", "ods", "parquet", "npy", "pkl", "h5", "gz",
    ];
    others.contains(&&*ending).then(|| {
        format!("{} holds CSV whatever its name, as every result file does; end it in .csv, and use combine --format jsonl for JSON", path.display())
    })
}

impl Appender {
    /// Opens or creates the file, and adds its rows to `store`. A file that is refused is unchanged.
    pub(crate) fn open(
        path: &Path,
        store: &mut MergedRows,
        watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Self, StudyError> {
        check_regular(path)?;
        let failed = |error: io::Error| file_error("write", path, &error);
        let (mut file, unlocked) = open_locked(path)?;
        let warnings = unlocked.into_iter().chain(misnamed(path)).collect();
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(|error| file_error("read", path, &error))?;
        let (length, old_header_end) = (bytes.len(), old_header_end(&bytes));
        let whole_lines = bytes.iter().rposition(|b| b"\r\n".contains(b)).map_or(0, |at| at + 1);
        let (keep, opening) = if is_unwritten(&bytes) {
            (0, header() + "\n")
        } else if read_own(path, bytes, store, watch)? || whole_lines == length {
            (whole_lines, String::new())
        } else {
            (length, "\n".to_owned())
        };
        if keep < length {
            file.set_len(keep as u64).map_err(failed)?;
        }
        file.seek(io::SeekFrom::End(0)).map_err(failed)?;
        file.write_all(opening.as_bytes()).map_err(failed)?;
        Ok(Self {
            file,
            path: path.to_owned(),
            synced: Instant::now(),
            old_header_end,
            replaced: None,
            warnings,
        })
    }

    /// Puts a copy with today's header in the place of a file of an earlier version. Its rows stay as they are.
    fn upgrade(&mut self, header_end: u64) -> io::Result<()> {
        let (path, metadata) = (self.path.canonicalize()?, self.file.metadata()?);
        let mut options = sole_writer();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        let create = |name: &Path| options.create_new(true).open(name);
        let mut copy = tempfile::Builder::new().make_in(path.parent().unwrap_or(&path), create)?;
        // Only root can keep another user as the owner, but any member can keep the group.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            fchown(&copy, Some(metadata.uid()), Some(metadata.gid()))
                .or_else(|_| fchown(&copy, None, Some(metadata.gid())))
                .ok();
        }
        copy.as_file().set_permissions(metadata.permissions()).ok();
        // Nobody else has the copy yet, so this fails only where there are no locks.
        try_lock(copy.as_file(), File::try_lock).ok();
        copy.write_all(header().as_bytes())?;
        self.file.seek(io::SeekFrom::Start(header_end))?;
        io::copy(&mut self.file, &mut copy)?;
        copy.as_file().sync_data()?;
        let (copy, name) = copy.into_parts();
        // Windows replaces no file that is open.
        self.replaced = Some(std::mem::replace(&mut self.file, copy)).filter(|_| !cfg!(windows));
        if let Err(failure) = name.persist(&path) {
            let reopened = || sole_writer().open(&path);
            self.file = self.replaced.take().map_or_else(reopened, Ok)?;
            return Err(failure.error);
        }
        self.old_header_end = None;
        Ok(())
    }

    /// Appends whole lines.
    pub(crate) fn append(&mut self, lines: &str) -> Result<(), StudyError> {
        if let Some(header_end) = self.old_header_end {
            self.upgrade(header_end).map_err(|error| {
                StudyError::File(format!(
                    "cannot give {0} today's columns ({error}); go on from a copy: neurokey combine {0} -o NEW.csv",
                    self.path.display()
                ))
            })?;
        }
        let failed = |error: io::Error| file_error("write", &self.path, &error);
        let end = self.file.stream_position().map_err(failed)?;
        if let Err(error) = self.file.write_all(lines.as_bytes()) {
            // A later row must not be joined to a torn one.
            self.file.set_len(end).and_then(|()| self.file.seek(io::SeekFrom::Start(end))).ok();
            return Err(failed(error));
        }
        if self.synced.elapsed() >= SYNC_INTERVAL {
            self.sync()?;
        }
        Ok(())
    }

    /// Waits until the rows are on the disk.
    pub(crate) fn sync(&mut self) -> Result<(), StudyError> {
        self.synced = Instant::now();
        self.file.sync_data().map_err(|error| file_error("write", &self.path, &error))
    }
}

/// The seed of the runs in a result file, so that a study can resume without being told it. `None`
/// if the file does not exist or has no rows.
pub fn stored_seed(
    path: &Path,
    watch: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<Option<u64>, StudyError> {
    check_regular(path)?;
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(file_error("read", path, &error)),
        Ok(bytes) if is_unwritten(&bytes) => return Ok(None),
        Ok(bytes) => bytes,
    };
    let mut store = MergedRows::default();
    read_own(path, bytes, &mut store, watch)?;
    let mut seeds = BTreeSet::from_iter(store.keys().iter().map(|key| key.seed)).into_iter();
    match (seeds.next(), seeds.next()) {
        (Some(first), Some(second)) => Err(StudyError::Setting(format!(
            "{} holds runs under several seeds, such as {first} and {second}",
            path.display()
        ))
        .advised(|front| format!("choose one with {}", front.setting("seed")))),
        (seed, _) => Ok(seed),
    }
}
