//! Why the page will not do something.

use neurokey_core::ModelError;
use neurokey_jobs::{Front, StudyError};
use wasm_bindgen::{JsError, JsValue};

/// A cause and its fix, which the script receives as an `Error`.
pub struct Refusal(pub(crate) String);

impl From<StudyError> for Refusal {
    fn from(error: StudyError) -> Self {
        Self(error.spelt_for(Front::Page).to_string())
    }
}

impl From<ModelError> for Refusal {
    fn from(error: ModelError) -> Self {
        Self(error.to_string())
    }
}

impl From<Refusal> for JsValue {
    fn from(refusal: Refusal) -> Self {
        JsError::new(&refusal.0).into()
    }
}

/// Refuses what is past one of the limits that the page has and the command has not.
pub fn check_limit(what: &str, value: u64, limit: u64) -> Result<(), Refusal> {
    if value <= limit {
        return Ok(());
    }
    Err(Refusal(format!(
        "{what} = {value} is past this page's limit of {limit}; choose less, or use the command"
    )))
}
