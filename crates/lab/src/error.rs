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
    /// Whether the request itself was at fault, and not the machine or a file.
    pub fn is_bad_request(&self) -> bool {
        matches!(self, Self::Model(_) | Self::Setting(_) | Self::Memory { .. })
    }
}

/// The error of a failed `action` on a file.
pub fn file_error(action: &str, path: &Path, cause: &io::Error) -> StudyError {
    StudyError::File(format!("cannot {action} {}: {cause}", path.display()))
}

fn size(bytes: u64) -> String {
    match bytes as f64 {
        bytes if bytes < 1e9 => format!("{:.0} MB", bytes / 1e6),
        bytes if bytes < 1e12 => format!("{:.1} GB", bytes / 1e9),
        bytes => format!("{:.1} TB", bytes / 1e12),
    }
}
