//! Why a study was refused or failed.

use std::{io, path::Path};

use neurokey_core::ModelError;

use crate::front::Front;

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
        size(*needed as f64),
        size(*available as f64)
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
    /// An error whose fix names a setting. The supported functions give its plain form instead.
    #[doc(hidden)]
    #[error("{0}; {fix}", fix = .1(Front::Command))]
    Advised(Box<Self>, fn(Front) -> String),
}

impl StudyError {
    /// Whether the request itself was at fault, and not the machine or a file.
    pub fn is_bad_request(&self) -> bool {
        match self {
            Self::Advised(cause, _) => cause.is_bad_request(),
            _ => matches!(self, Self::Model(_) | Self::Setting(_) | Self::Memory { .. }),
        }
    }

    /// Adds a fix that names a setting.
    #[doc(hidden)]
    #[must_use]
    pub fn advised(self, fix: fn(Front) -> String) -> Self {
        Self::Advised(Box::new(self), fix)
    }

    /// The error in plain form, with any setting as `front` spells it.
    #[doc(hidden)]
    #[must_use]
    pub fn spelt_for(self, front: Front) -> Self {
        let Self::Advised(cause, fix) = self else { return self };
        let message = format!("{cause}; {}", fix(front));
        match *cause {
            Self::File(_) => Self::File(message),
            Self::Data(_) => Self::Data(message),
            _ => Self::Setting(message),
        }
    }

    /// The error of work that its watcher has ended.
    #[doc(hidden)]
    pub fn stopped() -> Self {
        Self::System("the study was stopped".into())
    }
}

/// The error of a failed `action` on a file.
pub fn file_error(action: &str, path: &Path, cause: &io::Error) -> StudyError {
    StudyError::File(format!("cannot {action} {}: {cause}", path.display()))
}

/// So many bytes, in words.
pub fn size(bytes: f64) -> String {
    match bytes {
        ..1e4 => format!("{:.0} bytes", bytes.ceil()),
        ..1e7 => format!("{:.0} kB", bytes / 1e3),
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e12 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1} TB", bytes / 1e12),
    }
}
