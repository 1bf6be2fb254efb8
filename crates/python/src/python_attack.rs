//! An attacker that is written in Python.

use neurokey_attacks::{Attack, AttackSetup};
use neurokey_core::{Ensemble, Machine, Params, PublicInputs, PublicStep};
use pyo3::{prelude::*, pybacked::PyBackedBytes};
use rand::Rng;

use crate::{
    calls::{raise, value_error},
    exit::attached,
    model::model_dict,
    signed_bytes::{from_signed, to_signed},
};

/// Wraps the `Adapter` of `_attack.py`.
pub(crate) struct PythonAttack {
    adapter: Py<PyAny>,
    params: Params,
    guesses: Option<Ensemble>,
}

fn call<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
    attached(work).unwrap_or_else(|error| raise(error))
}

impl PythonAttack {
    /// `rule` is the partners' rule, if it is a function.
    pub(crate) fn new(start: &Py<PyAny>, rule: Option<&Py<PyAny>>, mut setup: AttackSetup) -> Self {
        let (params, seed) = (setup.params, setup.rng.next_u64());
        let adapter = call(|py| {
            let model = model_dict(py, &params)?;
            rule.map_or(Ok(()), |rule| model.set_item("rule", rule))?;
            start.call1(py, (model, setup.attackers, seed))
        });
        Self { adapter, params, guesses: None }
    }
}

impl Attack for PythonAttack {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        for step in round {
            let (fresh, inserted) = match step.inputs {
                PublicInputs::Fresh(inputs) => (Some(inputs.to_bytes()), None),
                PublicInputs::FedBack => (None, None),
                PublicInputs::Inserted(signs) => (
                    None,
                    Some(from_signed(
                        (0..self.params.k()).map(|unit| signs.get(unit).value()).collect(),
                    )),
                ),
            };
            let [tau_a, tau_b] = step.outputs();
            let arguments = (fresh, inserted, tau_a, tau_b);
            call(|py| self.adapter.call_method1(py, "observe", arguments).map(drop));
        }
    }

    fn finish(&mut self) {
        call(|py| self.adapter.call_method0(py, "finish").map(drop));
    }

    fn guesses(&mut self) -> &Ensemble {
        self.guesses.insert(call(|py| {
            let bytes: PyBackedBytes = self.adapter.call_method0(py, "guesses")?.extract(py)?;
            let machine = |weights| Machine::from_weights(&self.params, &to_signed(weights));
            let machines: Result<Vec<_>, _> =
                bytes.chunks(self.params.weight_count()).map(machine).collect();
            machines
                .and_then(|machines| Ensemble::from_machines(&self.params, &machines))
                .map_err(value_error)
        }))
    }
}
