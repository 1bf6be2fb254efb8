//! Attacks on recorded exchanges: arrays of inputs and outputs, or a transcript.

use neurokey_channel::Transcript;
use neurokey_lab::{
    error::StudyError,
    front::Front,
    replay::{Replay, Stage, Trace, recover_key, recover_weights},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    aside::stepwise,
    calls::{failed, parse_all, value_error},
    channel::Key,
    model::Model,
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

/// The weights, whether they were found, the chance of a false alarm, whether they were confirmed,
/// the attack and its M.
type Found = (Vec<u8>, bool, f64, bool, String, usize);

/// `outputs` holds those of A and of B for each step in turn.
#[pyfunction]
pub(crate) fn attack_trace(
    py: Python<'_>,
    model: &Model,
    inputs: PyBackedBytes,
    outputs: PyBackedBytes,
    settings: ReplaySettings,
    progress: Py<PyAny>,
) -> PyResult<Found> {
    let (calls_python, params) = (settings.own_rule.is_some(), model.0);
    let replay = settings.replay(py)?;
    stepwise(py, &progress, calls_python, move |tell| {
        let mut trace = Trace::new(params.k(), params.n()).map_err(failed)?;
        for (inputs, [a, b]) in inputs.chunks(params.weight_count()).zip(outputs.as_chunks().0) {
            trace.push(&to_signed(inputs), a.cast_signed(), b.cast_signed()).map_err(failed)?;
            tell(0.0);
        }
        let watch = |stage: Stage<'_>| tell(stage.share);
        let best = recover_weights(&replay, &trace, &params, watch).map_err(failed)?;
        Ok((
            from_signed(best.machine.weights()),
            best.found,
            best.chance,
            best.confirmed,
            best.attack,
            best.attackers,
        ))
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
    stepwise(py, &progress, false, move |tell| {
        let transcript = Transcript::parse(transcript.to_vec())
            .map_err(|error| value_error(format!("cannot replay this: {error}")))?;
        let stolen = recover_key(&replay, &transcript, |stage| tell(stage.share));
        match stolen.map_err(|error| error.spelt_for(Front::Python)) {
            Ok(stolen) => Ok((stolen.map(|stolen| Key(stolen.key)), None)),
            Err(StudyError::Data(reason)) => Ok((None, Some(reason))),
            Err(error) => Err(failed(error)),
        }
    })
}
