//! Appending to a result file, with one writer at a time and safe against a kill at any moment.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    ops::ControlFlow,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    lock::open_locked,
    merged_rows::MergedRows,
    row::{COLUMNS, VERSION},
    row_reader::columns,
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
    pub(crate) path: PathBuf,
    synced: Instant,
    /// Whether the file has only headers of earlier versions. Its rows stay as they are, and today's
    /// header goes above the first new one.
    lacks_header: bool,
    pub(crate) warnings: Vec<String>,
}

fn header() -> String {
    COLUMNS.join(",") + "\n"
}

/// Whether the file begins with the header of this version.
fn begins_as(bytes: &[u8], version: u64) -> bool {
    let after_mark = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let rest = after_mark.strip_prefix(columns(version).join(",").as_bytes());
    rest.is_some_and(|rest| rest.starts_with(b"\n") || rest.starts_with(b"\r\n"))
}

/// Whether a writer was killed before it had finished the header, or never began.
fn is_unwritten(bytes: &[u8]) -> bool {
    let is_start = |version| columns(version).join(",").as_bytes().starts_with(bytes);
    (1..=VERSION).any(is_start)
}

/// Reads a file that we are to append to, and returns whether its last line is torn.
fn read_own(
    path: &Path,
    bytes: Vec<u8>,
    store: &mut MergedRows,
    watch: impl FnMut(f64) -> ControlFlow<()>,
) -> Result<bool, StudyError> {
    let as_written = (1..=VERSION).any(|version| begins_as(&bytes, version));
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
        let (length, is_new) = (bytes.len(), is_unwritten(&bytes));
        let has_header = memchr::memmem::find(&bytes, header().trim_end().as_bytes()).is_some();
        let whole_lines = bytes.iter().rposition(|b| b"\r\n".contains(b)).map_or(0, |at| at + 1);
        let (keep, opening) = if is_new {
            (0, header())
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
        let lacks_header = !is_new && !has_header;
        Ok(Self { file, path: path.to_owned(), synced: Instant::now(), lacks_header, warnings })
    }

    /// Appends whole lines.
    pub(crate) fn append(&mut self, lines: &str) -> Result<(), StudyError> {
        if std::mem::take(&mut self.lacks_header) {
            self.append(&header())?;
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
    let mut seeds = store.seeds().into_iter();
    match (seeds.next(), seeds.next()) {
        (Some(first), Some(second)) => Err(StudyError::Setting(format!(
            "{} holds runs under several seeds, such as {first} and {second}",
            path.display()
        ))
        .advised(|front| format!("choose one with {}", front.setting("seed")))),
        (seed, _) => Ok(seed),
    }
}
