//! Attacks on arrays of inputs and outputs.

use std::sync::Arc;

use neurokey_attacks::OwnRule;
use neurokey_lab::replay::{Replay, Stage, Trace, recover_weights};
use pyo3::prelude::*;

use crate::{
    calls::{Pulse, detached, raise, value_error},
    model::Model,
    signed_bytes::{from_signed, to_signed},
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ReplaySettings {
    attack: Vec<String>,
    attackers: Option<usize>,
    seed: u64,
    /// The adapter of `_trace.py`, if the rule is the user's own.
    rule: Option<Py<PyAny>>,
}

/// The weights, whether they were found, the chance of a false alarm, whether they were confirmed,
/// the attack and its M.
type Found = (Vec<u8>, bool, f64, bool, String, usize);

fn own_rule(adapter: Py<PyAny>) -> Arc<OwnRule> {
    Arc::new(move |weights: &mut [i8], inputs: &[i8], sigma: &[i8], tau: i8| {
        let [old, inputs, sigma] =
            [&*weights, inputs, sigma].map(|values| from_signed(values.to_vec()));
        let new = Python::attach(|py| {
            Ok(to_signed(adapter.call1(py, (old, inputs, sigma, tau))?.extract(py)?))
        });
        weights.copy_from_slice(&new.unwrap_or_else(|error: PyErr| raise(error)));
    })
}

/// `outputs` holds those of A and of B for each step in turn.
#[pyfunction]
pub(crate) fn attack_trace(
    py: Python<'_>,
    model: &Model,
    inputs: &[u8],
    outputs: &[u8],
    settings: ReplaySettings,
    progress: Py<PyAny>,
) -> PyResult<Found> {
    let mut replay =
        settings.attackers.into_iter().fold(Replay::new(settings.seed), Replay::with_attackers);
    for name in &settings.attack {
        replay = replay.with_attack(name.parse().map_err(value_error)?);
    }
    let (replay, params) =
        (settings.rule.map(own_rule).into_iter().fold(replay, Replay::with_own_rule), &model.0);
    detached(py, || {
        let (mut trace, mut pulse) =
            (Trace::new(params.k(), params.n()).map_err(value_error)?, Pulse::new());
        for (inputs, [a, b]) in inputs.chunks(params.weight_count()).zip(outputs.as_chunks().0) {
            trace
                .push(&to_signed(inputs), a.cast_signed(), b.cast_signed())
                .map_err(value_error)?;
            pulse.check()?;
        }
        let watch = |stage: Stage<'_>| {
            pulse
                .beat(|py| progress.call1(py, (stage.share,)).map(drop))
                .unwrap_or_else(|error| raise(error));
        };
        let best = recover_weights(&replay, &trace, params, watch).map_err(value_error)?;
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
