//! Keys, the exchange's state machine, and encryption.

use neurokey_channel::{self as channel, Cipher, Code, ExchangeOptions, SealError};
use pyo3::{
    create_exception,
    exceptions::{PyException, PyOSError},
    prelude::*,
    types::PyBytes,
};
use zeroize::Zeroizing;

use crate::{
    calls::{Pulse, detached, value_error},
    model::Model,
};

create_exception!(neurokey, ExchangeError, PyException, "A key exchange failed, for good.");

fn no_randomness(error: channel::RandomnessError) -> PyErr {
    PyOSError::new_err(error.to_string())
}

/// 32 secret bytes: `Key(secret)`, `Key.random()` or `Key.decode(contents_of_a_key_file)`.
///
/// Keys are compared in constant time, and `repr` does not show them. `bytes(key)` is the secret
/// itself; unlike the key, that copy is not wiped when it is dropped.
#[pyclass(frozen, eq, module = "neurokey")]
#[derive(PartialEq)]
pub(crate) struct Key(pub(crate) channel::Key);

#[pymethods]
impl Key {
    #[new]
    fn new(secret: &[u8]) -> PyResult<Self> {
        let wrong_length =
            |_| value_error(format!("a key is 32 random bytes, not {}", secret.len()));
        Ok(Self(channel::Key::from_bytes(secret.try_into().map_err(wrong_length)?)))
    }

    /// A new key from the system's randomness.
    #[staticmethod]
    fn random() -> PyResult<Self> {
        channel::Key::random().map(Self).map_err(no_randomness)
    }

    /// The key in the contents of a key file.
    #[staticmethod]
    fn decode(contents: &[u8]) -> PyResult<Self> {
        channel::Key::decode(contents)
            .map(Self)
            .map_err(|error| value_error(format!("this is not a key file: {error}")))
    }

    /// The contents of a key file.
    fn encode<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.0.encode_on_heap())
    }

    fn __bytes__(&self) -> &[u8] {
        self.0.as_bytes()
    }

    fn __repr__(&self) -> &'static str {
        "Key(...)"
    }
}

/// A new code for one exchange, from the system's randomness.
#[pyfunction]
pub(crate) fn random_code() -> PyResult<String> {
    Ok(Code::random().map_err(no_randomness)?.as_str().to_owned())
}

/// Whether the text is one slip away from a made-up code.
#[pyfunction]
pub(crate) fn looks_mistyped(code: &str) -> bool {
    code.parse::<Code>().is_ok_and(|code| code.looks_mistyped())
}

#[pyclass]
pub(crate) struct Exchange {
    machine: Box<channel::Exchange>,
    is_neural_only: bool,
}

fn failed(error: channel::ExchangeError) -> PyErr {
    ExchangeError::new_err(error.to_string())
}

#[pymethods]
impl Exchange {
    /// A listener if there is a model, and neural-only if there is no code.
    #[new]
    fn new(
        code: Option<&str>,
        model: Option<&Model>,
        max_steps: u64,
        transcript: bool,
    ) -> PyResult<Self> {
        let code = code.map(str::parse::<Code>).transpose().map_err(value_error)?;
        let is_neural_only = code.is_none();
        let mut options = code
            .map_or_else(ExchangeOptions::neural_only, ExchangeOptions::new)
            .with_max_steps(max_steps);
        if transcript {
            options = options.with_transcript();
        }
        let params = model.map(Model::papers_machine).transpose()?;
        let exchange = params.map_or_else(|| options.connect(), |params| options.listen(params));
        Ok(Self { machine: Box::new(exchange.map_err(failed)?), is_neural_only })
    }

    fn take_outgoing(&mut self) -> Vec<u8> {
        self.machine.take_outgoing()
    }

    fn receive(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<usize> {
        py.detach(|| self.machine.receive(data)).map_err(|error| match self.machine.caution() {
            Some(caution) if !matches!(error, channel::ExchangeError::WrongCode) => {
                ExchangeError::new_err(format!("{error}; {caution}"))
            }
            _ => failed(error),
        })
    }

    fn key(&self) -> Option<Key> {
        self.machine.key().cloned().map(Key)
    }

    /// Says so if the key rests on weights that hold fewer bits than it has.
    fn weakness(&self) -> Option<String> {
        channel::small_machine_warning(self.machine.params().filter(|_| self.is_neural_only)?)
    }

    fn steps(&self) -> u64 {
        self.machine.steps()
    }

    fn transcript(&self) -> Option<&[u8]> {
        self.machine.transcript()
    }
}

fn transform<'py>(
    py: Python<'py>,
    data: &[u8],
    progress: &Py<PyAny>,
    work: impl FnOnce(&mut Vec<u8>, &mut dyn FnMut(u64)) -> Result<(), SealError> + Send,
) -> PyResult<Bound<'py, PyBytes>> {
    // Room for a header and the tags, so that no copy of the plain text is left behind by growing.
    let mut output = Zeroizing::new(Vec::new());
    output
        .try_reserve_exact(data.len() + data.len() / 256 + 256)
        .map_err(|error| pyo3::exceptions::PyMemoryError::new_err(error.to_string()))?;
    detached(py, || {
        let mut pulse = Pulse::new();
        let mut watch =
            |done| pulse.show_or_raise(progress, done as f64 / data.len().max(1) as f64);
        work(&mut output, &mut watch).map_err(|error| match error {
            SealError::Randomness(error) => no_randomness(error),
            error => value_error(format!("the data was refused: {error}")),
        })
    })?;
    PyBytes::new_with(py, output.len(), |bytes| {
        bytes.copy_from_slice(&output);
        Ok(())
    })
}

#[pyfunction]
pub(crate) fn encrypt<'py>(
    py: Python<'py>,
    key: &Key,
    data: &[u8],
    tpm: Option<(usize, usize, usize)>,
    progress: Py<PyAny>,
) -> PyResult<Bound<'py, PyBytes>> {
    let cipher =
        tpm.map_or(Ok(Cipher::default()), |(k, n, l)| Cipher::tpm(k, n, l)).map_err(value_error)?;
    transform(py, data, &progress, |sealed, watch| {
        channel::encrypt_watched(&key.0, cipher, data, sealed, watch)
    })
}

#[pyfunction]
pub(crate) fn decrypt<'py>(
    py: Python<'py>,
    key: &Key,
    data: &[u8],
    progress: Py<PyAny>,
) -> PyResult<Bound<'py, PyBytes>> {
    transform(py, data, &progress, |plain, watch| {
        channel::decrypt_watched(&key.0, data, plain, watch).map(drop)
    })
}
