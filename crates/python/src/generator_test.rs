//! The tests of the bit generator.

use std::{
    fs::File,
    io::{self, Read},
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use neurokey_core::Generator;
use neurokey_jobs::file_error;
use neurokey_lab::generator::{chacha20_stream, test_stream};
use pyo3::{prelude::*, pybacked::PyBackedBytes, types::PyDict};

use crate::{
    background::in_background,
    calls::{Report, failed, to_json},
    model::Model,
    plans::item,
};

/// A stream that is read in pieces, and fails once its study is stopped.
struct Stoppable<'a> {
    stream: Box<dyn Read + 'a>,
    piece: usize,
    stop: &'a AtomicBool,
}

impl Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stop.load(Relaxed) {
            return Err(io::Error::other("stopped"));
        }
        let length = buffer.len().min(self.piece);
        self.stream.read(&mut buffer[..length])
    }
}

/// Tests `data`, or else the file at `path`, or else ChaCha20 or the generator.
#[pyfunction]
pub(crate) fn generator_test(
    py: Python<'_>,
    model: &Model,
    data: Option<PyBackedBytes>,
    settings: &Bound<'_, PyDict>,
    progress: Py<PyAny>,
) -> PyResult<Report> {
    let path: Option<PathBuf> = item(settings, "path")?;
    let limit: Option<u64> = item(settings, "bytes")?;
    let (seed, chacha20): (u64, bool) = (item(settings, "seed")?, item(settings, "chacha20")?);
    let params = *model.papers_machine()?;
    let rows = in_background(py, &progress, move |watch| {
        let (mut piece, mut length) = (usize::MAX, limit);
        let stream: Box<dyn Read> = match (data.as_deref(), &path) {
            (Some(data), _) => {
                length = limit.or(Some(data.len() as u64));
                Box::new(data)
            }
            (_, Some(path)) => {
                length = limit.or(path.metadata().ok().map(|file| file.len()));
                Box::new(
                    File::open(path).map_err(|error| failed(file_error("read", path, &error)))?,
                )
            }
            _ if chacha20 => Box::new(chacha20_stream(seed)),
            _ => {
                let generator = Generator::from_seed(&params, seed);
                piece = generator.bytes_per_moment();
                Box::new(generator)
            }
        };
        let share = |done: u64| done as f64 / length.unwrap_or(0).max(done) as f64;
        let stream = Stoppable { stream, piece, stop: &watch.stop };
        test_stream(stream, limit, params.n(), |done| watch.tell(share(done))).map_err(failed)
    })?;
    let short = limit
        .filter(|&asked| rows[0].bytes < asked)
        .map(|asked| format!("the stream ended after {} bytes, short of {asked}", rows[0].bytes));
    Ok((to_json(&rows), short.into_iter().collect(), Vec::new()))
}
