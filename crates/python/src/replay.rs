//! Attacks on recorded exchanges: arrays of inputs and outputs, or a transcript.

use std::{fmt::Display, fs::File, ops::ControlFlow, path::PathBuf};

use neurokey_channel::Transcript;
use neurokey_jobs::{Front, StudyError, file_error};
use neurokey_replay::{
    Log, MAX_TRACE_BYTES, ReadOptions, Replay, SearchOptions, TRACE_TOO_LONG, recover_key,
    recover_weights,
};
use pyo3::{prelude::*, pybacked::PyBackedBytes, types::PyDict};

use crate::{
    background::cancellable,
    calls::{failed, parse_all, to_json, value_error},
    channel::Key,
    model::model_values,
    python_rule::PythonRule,
    signed_bytes::{from_signed, to_signed},
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ReplaySettings {
    attack: Vec<String>,
    attackers: Option<usize>,
    seed: u64,
    kernel: String,
    own_rule: Option<PythonRule>,
}

impl ReplaySettings {
    fn replay(self, py: Python<'_>) -> PyResult<Replay> {
        let replay = Replay::new(self.seed).with_kernel(self.kernel.parse().map_err(value_error)?);
        let mut replay = parse_all(&self.attack)?.into_iter().fold(replay, Replay::with_attack);
        if let Some(attackers) = self.attackers {
            replay = replay.with_attackers(attackers);
        }
        if let Some(rule) = self.own_rule {
            replay = replay.with_own_rule(rule.named(py)?);
        }
        Ok(replay)
    }
}

/// A log: a file, or the inputs of so many a step with A's and B's outputs of each step in turn.
#[derive(FromPyObject)]
pub(crate) enum Source {
    Arrays(PyBackedBytes, usize, PyBackedBytes),
    File(PathBuf),
}

impl Source {
    fn read(&self, search: &SearchOptions, options: &ReadOptions) -> Result<Log, StudyError> {
        match self {
            Self::Arrays(inputs, count, outputs) => {
                let mut log = Log::new(*count);
                for (inputs, outputs) in inputs.chunks(*count).zip(outputs.as_chunks().0) {
                    log.push(&to_signed(inputs), outputs.map(u8::cast_signed))?;
                }
                Ok(log)
            }
            Self::File(path) => {
                let refused = |cause: &dyn Display| {
                    StudyError::Data(format!("cannot replay {}: {cause}", path.display()))
                };
                let file = File::open(path).map_err(|error| refused(&error))?;
                if file.metadata().is_ok_and(|file| file.len() > MAX_TRACE_BYTES) {
                    return Err(refused(&TRACE_TOO_LONG));
                }
                Log::read(file, search.input_count()?, options, Front::Python)
                    .map_err(|error| refused(&error))
            }
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct TraceSettings {
    learned: Option<Vec<bool>>,
    seconds: Option<f64>,
    threads: Option<usize>,
    inputs_at: Option<String>,
    outputs_at: Option<String>,
    steps: Option<String>,
    table_out: Option<PathBuf>,
}

/// The weights, the row of `replay --format` as JSON, and how the log was read.
#[pyfunction]
pub(crate) fn attack_trace(
    py: Python<'_>,
    source: Source,
    model: &Bound<'_, PyDict>,
    settings: &Bound<'_, PyDict>,
    progress: Py<PyAny>,
) -> PyResult<(Vec<u8>, String, Vec<String>)> {
    let attacks: ReplaySettings = settings.extract()?;
    let TraceSettings { learned, seconds, threads, inputs_at, outputs_at, steps, table_out } =
        settings.extract()?;
    let options = ReadOptions { inputs_at, outputs_at, steps };
    // A rule function stays on this thread.
    let calls_python = attacks.own_rule.is_some();
    let threads = if calls_python { Some(1) } else { threads };
    let search =
        SearchOptions { given: model_values(model)?, seconds, threads, front: Front::Python };
    let replay = attacks.replay(py)?;
    cancellable(py, &progress, calls_python, move |watch| {
        let mut log = source.read(&search, &options).map_err(failed)?;
        if let Some(learned) = learned {
            log = log.with_learned(&learned).map_err(failed)?;
        }
        let mut flow = ControlFlow::Continue(());
        let result = recover_weights(&replay, &log, &search, &mut |stage| {
            flow = watch(stage.share);
            flow
        });
        if let Some(path) = table_out.filter(|_| flow.is_continue()) {
            let reading = result.as_ref().map_or(0, |&(.., reading)| reading);
            let written = File::create(&path).and_then(|file| log.write_table(reading, file));
            written.map_err(|error| failed(file_error("write", &path, &error)))?;
        }
        let (best, reading, _) = result.map_err(failed)?;
        Ok((from_signed(best.machine.weights()), to_json(&[best.fields()]), reading))
    })
}

/// The key, if it is found, and a warning if it cannot be.
#[pyfunction]
pub(crate) fn attack_transcript(
    py: Python<'_>,
    transcript: PyBackedBytes,
    settings: ReplaySettings,
    progress: Py<PyAny>,
) -> PyResult<(Option<Key>, Option<String>)> {
    let replay = settings.replay(py)?;
    cancellable(py, &progress, false, move |watch| {
        let transcript = Transcript::parse(transcript.to_vec())
            .map_err(|error| value_error(format!("cannot replay this: {error}")))?;
        let recovered = recover_key(&replay, &transcript, &mut |stage| watch(stage.share));
        match recovered.map_err(|error| error.spelt_for(Front::Python)) {
            Ok(recovered) => Ok((recovered.map(|recovered| Key(recovered.key)), None)),
            Err(StudyError::Data(reason)) => Ok((None, Some(reason))),
            Err(error) => Err(failed(error)),
        }
    })
}
