//! Why a study was refused or failed.

use std::{io, path::Path};

use neurokey_core::ModelError;

/// An error of a simulation or study. The message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// The model's parameters were refused.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// A setting of the study is out of range, or has no meaning with another.
    #[error("{0}")]
    Setting(String),
    /// One run would not fit in memory.
    #[error(
        "one run needs {} of memory, but only {} is available; lower the number of attackers, N or K",
        size(*needed),
        size(*available)
    )]
    #[non_exhaustive]
    Memory {
        /// The bytes that one run takes.
        needed: u64,
        /// The bytes that this process can have.
        available: u64,
    },
    /// The system would not provide threads or randomness.
    #[error("{0}")]
    System(String),
    /// A result file cannot be read or written, or is damaged.
    #[error("{0}")]
    File(String),
    /// The data do not allow the fit, the plot or the test.
    #[error("{0}")]
    Data(String),
}

impl StudyError {
    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        Self::File(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Whether the request itself was at fault, and not the machine or a file.
    pub fn is_bad_request(&self) -> bool {
        matches!(self, Self::Model(_) | Self::Setting(_) | Self::Memory { .. })
    }
}

/// Refuses a count of the study that lies outside `1..=max`.
pub(crate) fn check_count(what: &str, value: u64, max: u64) -> Result<(), StudyError> {
    if (1..=max).contains(&value) {
        return Ok(());
    }
    Err(StudyError::Setting(format!(
        "{what} = {value} is out of range; choose a value from 1 to {max}"
    )))
}

fn size(bytes: u64) -> String {
    match bytes as f64 {
        bytes if bytes < 1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes if bytes < 1e12 => format!("{:.1} GB", bytes / 1e9),
        bytes => format!("{:.1} TB", bytes / 1e12),
    }
}
