//! The studies of the bit generator.

use std::{
    fs::File,
    io::{self, Read},
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use neurokey_core::Generator;
use neurokey_lab::{
    error::{StudyError, file_error},
    front::Front,
    generator::{PeriodStudy, StudentStudy, chacha20_stream, test_stream},
    resources::threads::Workers,
};
use pyo3::{prelude::*, pybacked::PyBackedBytes, types::PyDict};

use crate::{
    aside::aside,
    calls::{Report, failed, to_json},
    model::Model,
};

fn watched<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    progress: &Py<PyAny>,
    study: impl FnOnce(Workers<'_>) -> Result<T, StudyError> + Send + 'static,
) -> PyResult<T> {
    aside(py, progress, move |watch| {
        let progress = &|share| watch.tell(share);
        study(Workers { threads, progress, stop: &watch.stop }).map_err(failed)
    })
}

/// The item `name` of a dict.
macro_rules! item {
    ($settings:ident, $name:literal) => {
        $settings.as_any().get_item($name)?.extract()?
    };
}

#[pyfunction]
pub(crate) fn generator_period(
    py: Python<'_>,
    settings: &Bound<'_, PyDict>,
    warn: &Bound<'_, PyAny>,
    progress: Py<PyAny>,
) -> PyResult<Report> {
    let study = PeriodStudy {
        k: item!(settings, "k"),
        n: item!(settings, "n"),
        l: item!(settings, "l"),
        runs: item!(settings, "runs"),
        max_steps: item!(settings, "max_steps"),
        seed: item!(settings, "seed"),
    };
    if let Some(warning) = study.forecast(Front::Python) {
        warn.call1((warning,))?;
    }
    watched(py, item!(settings, "threads"), &progress, move |workers| {
        let rows = study.run(workers)?;
        Ok((
            to_json(&rows),
            study.shortfall(&rows, Front::Python).into_iter().collect(),
            Vec::new(),
        ))
    })
}

#[pyfunction]
pub(crate) fn generator_student(
    py: Python<'_>,
    settings: &Bound<'_, PyDict>,
    progress: Py<PyAny>,
) -> PyResult<Report> {
    let study = StudentStudy {
        k: item!(settings, "k"),
        n: item!(settings, "n"),
        l: item!(settings, "l"),
        known: item!(settings, "known"),
        runs: item!(settings, "runs"),
        steps: item!(settings, "steps"),
        every: item!(settings, "every"),
        seed: item!(settings, "seed"),
    };
    let rows =
        watched(py, item!(settings, "threads"), &progress, move |workers| study.run(workers))?;
    Ok((to_json(&rows), Vec::new(), Vec::new()))
}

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
    let (path, limit): (Option<PathBuf>, Option<u64>) =
        (item!(settings, "path"), item!(settings, "bytes"));
    let (seed, chacha20): (u64, bool) = (item!(settings, "seed"), item!(settings, "chacha20"));
    let params = *model.papers_machine()?;
    let rows = watched(py, None, &progress, move |Workers { progress, stop, .. }| {
        let (mut piece, mut length) = (usize::MAX, limit);
        let stream: Box<dyn Read> = match (data.as_deref(), &path) {
            (Some(data), _) => {
                length = limit.or(Some(data.len() as u64));
                Box::new(data)
            }
            (_, Some(path)) => {
                length = limit.or(path.metadata().ok().map(|file| file.len()));
                Box::new(File::open(path).map_err(|error| file_error("read", path, &error))?)
            }
            _ if chacha20 => Box::new(chacha20_stream(seed)),
            _ => {
                let generator = Generator::from_seed(&params, seed);
                piece = generator.bytes_per_moment();
                Box::new(generator)
            }
        };
        let share = |done: u64| done as f64 / length.unwrap_or(0).max(done) as f64;
        test_stream(Stoppable { stream, piece, stop }, limit, params.n(), |done| {
            progress(share(done))
        })
    })?;
    let short = limit
        .filter(|&asked| rows[0].bytes < asked)
        .map(|asked| format!("the stream ended after {} bytes, short of {asked}", rows[0].bytes));
    Ok((to_json(&rows), short.into_iter().collect(), Vec::new()))
}
