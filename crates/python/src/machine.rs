//! The machine, its inputs and the generator. They are boxed, since Python's allocator does not
//! honour the alignment of the vector kernels' types.

use neurokey_core::{
    self as model, InputSchedule, Inputs, Kernel, Params, PublicInputs, Purpose, Sign, Signs,
    SimulationSource, Streams,
};
use pyo3::{prelude::*, types::PyBytes};

use crate::{
    calls::{Pulse, detached, value_error},
    channel::Key,
    model::Model,
    signed_bytes::{from_signed, to_signed},
};

fn read_inputs(params: &Params, values: &[u8]) -> PyResult<Inputs> {
    Inputs::from_values(params, &to_signed(values)).map_err(value_error)
}

fn read_signs(values: &[u8]) -> Signs {
    values.iter().map(|value| Sign::of(value.cast_signed().into())).collect()
}

#[pyclass]
pub(crate) struct Machine(Box<model::Machine>);

#[pymethods]
impl Machine {
    #[new]
    fn new(model: &Model, weights: &[u8]) -> PyResult<Self> {
        model::Machine::from_weights(&model.0, &to_signed(weights))
            .map(Box::new)
            .map(Self)
            .map_err(value_error)
    }

    #[staticmethod]
    fn random(model: &Model, seed: u64) -> Self {
        let mut rng = Streams::labelled(seed, "machine", &[]).rng(0, Purpose::PartnerA);
        Self(Box::new(model::Machine::random(&model.0, &mut rng)))
    }

    fn weights(&self) -> Vec<u8> {
        from_signed(self.0.weights())
    }

    fn sigma(&self, inputs: &[u8]) -> PyResult<Vec<u8>> {
        self.0.sigma(&read_inputs(self.0.params(), inputs)?).map(from_signed).map_err(value_error)
    }

    fn train(&mut self, inputs: &[u8], sigma: &[u8], tau: i8) -> PyResult<()> {
        let inputs = read_inputs(self.0.params(), inputs)?;
        self.0.train(&inputs, &to_signed(sigma), tau).map_err(value_error)
    }

    fn overlap(&self, other: &Self) -> PyResult<f64> {
        self.0.overlap(&other.0).map_err(value_error)
    }
}

#[pyclass]
pub(crate) struct FeedbackInputs {
    schedule: Box<InputSchedule<SimulationSource>>,
    registers: Box<Inputs>,
}

#[pymethods]
impl FeedbackInputs {
    #[new]
    fn new(model: &Model, seed: u64) -> Self {
        let source = SimulationSource::new(&Streams::labelled(seed, "inputs", &[]), 0);
        let schedule = Box::new(InputSchedule::new(&model.0, Kernel::default(), source));
        let PublicInputs::Fresh(first) = schedule.inputs(0) else {
            unreachable!("the first inputs are fresh")
        };
        Self { registers: Box::new(first.clone()), schedule }
    }

    fn values(&self) -> Vec<u8> {
        from_signed(self.registers.values())
    }

    fn advance(&mut self, hidden: &[u8], agreed: bool) {
        self.schedule.advance(agreed);
        match self.schedule.inputs(0) {
            PublicInputs::Fresh(inputs) => (*self.registers).clone_from(inputs),
            PublicInputs::FedBack => self.registers.shift(read_signs(hidden)),
            PublicInputs::Inserted(signs) => self.registers.shift(signs),
        }
    }
}

#[pyclass]
pub(crate) struct Generator(Box<model::Generator>);

#[pymethods]
impl Generator {
    #[new]
    fn new(machine: &Machine, inputs: &[u8]) -> PyResult<Self> {
        let inputs = read_inputs(machine.0.params(), inputs)?;
        Ok(Self(Box::new(
            model::Generator::new((*machine.0).clone(), inputs).map_err(value_error)?,
        )))
    }

    #[staticmethod]
    fn from_seed(model: &Model, seed: u64) -> PyResult<Self> {
        Ok(Self(Box::new(model::Generator::from_seed(model.papers_machine()?, seed))))
    }

    #[staticmethod]
    fn from_key(model: &Model, key: &Key) -> PyResult<Self> {
        Ok(Self(Box::new(model::Generator::from_key(model.papers_machine()?, key.0.as_bytes()))))
    }

    /// `count` bytes, or as many bits with a byte of ±1 for each.
    fn take<'py>(
        &mut self,
        py: Python<'py>,
        count: usize,
        as_signs: bool,
        progress: Py<PyAny>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let size = self.0.bytes_per_moment();
        PyBytes::new_with(py, count, |bytes| {
            detached(py, || {
                let mut pulse = Pulse::new();
                for (index, piece) in bytes.chunks_mut(size).enumerate() {
                    if as_signs {
                        piece.fill_with(|| self.0.next_bit().value().cast_unsigned());
                    } else {
                        self.0.fill(piece);
                    }
                    pulse.show_or_raise(&progress, (index * size) as f64 / count as f64);
                }
                Ok(())
            })
        })
    }
}
