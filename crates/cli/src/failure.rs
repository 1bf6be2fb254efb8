//! How the command ends when it cannot do its job: one line, and an exit status.

use std::io;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use neurokey_core::{ModelError, PARAMETERS};
use neurokey_jobs::StudyError;

use crate::terminal;

#[derive(Debug)]
pub enum Failure {
    /// Bad usage or parameters: status 2.
    Usage(String),
    /// Anything else: status 1.
    Failed(String),
    /// Help or the version was asked for, or no subcommand was given.
    Help(clap::Error),
    /// The reader of standard output has all that it wants.
    ClosedPipe,
}

impl Failure {
    pub fn report(self) -> u8 {
        let (message, status) = match self {
            Self::Usage(message) => (message, 2),
            Self::Failed(message) => (message, 1),
            Self::Help(help) => {
                help.print().ok();
                return help.exit_code() as u8;
            }
            Self::ClosedPipe => return 0,
        };
        terminal::error(&message);
        status
    }

    /// A failed write to standard output.
    pub fn of_stdout(error: io::Error) -> Self {
        const PIPE_NOT_CONNECTED: i32 = 233;
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ if cfg!(windows) && error.raw_os_error() == Some(PIPE_NOT_CONNECTED) => {
                Self::ClosedPipe
            }
            _ => Self::Failed(format!("cannot write to standard output: {error}")),
        }
    }
}

/// The flag that one of the paper's letters stands for, however it was typed.
fn flag_meant_by(typed: &str) -> Option<String> {
    let letter = typed.trim_start_matches('-').to_uppercase();
    let meant = match &*letter {
        "M" => "--attackers".into(),
        _ => PARAMETERS.iter().find_map(|parameter| match parameter.letter {
            Some(known) => (letter == known.to_string()).then(|| format!("-{known}")),
            None => (letter == parameter.placeholder).then(|| format!("--{}", parameter.flag)),
        })?,
    };
    (typed.starts_with('-') && meant != typed).then_some(meant)
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        use ErrorKind::{DisplayHelp, DisplayHelpOnMissingArgumentOrSubcommand, DisplayVersion};
        if matches!(
            error.kind(),
            DisplayHelp | DisplayHelpOnMissingArgumentOrSubcommand | DisplayVersion
        ) {
            return Self::Help(error);
        }
        if let Some(ContextValue::String(typed)) = error.get(ContextKind::InvalidArg)
            && error.kind() == ErrorKind::UnknownArgument
            && let Some(meant) = flag_meant_by(typed)
        {
            return Self::Usage(format!(
                "unexpected argument '{typed}'; write {meant}, if this command takes it"
            ));
        }
        // clap spreads the cause and its tip over several lines, and then repeats the usage.
        let text = error.render().to_string();
        let paragraphs = text.trim_start_matches("error: ").split("\n\n");
        let mut parts: Vec<_> = paragraphs
            .take_while(|part| {
                !part.starts_with("Usage:") && !part.starts_with("For more information")
            })
            .map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ").replace("tip: ", ""))
            .collect();
        if parts.len() == 1
            && !matches!(error.kind(), ErrorKind::ValueValidation | ErrorKind::InvalidValue)
        {
            parts.push("see --help".into());
        }
        Self::Usage(parts.join("; "))
    }
}

impl From<ModelError> for Failure {
    fn from(error: ModelError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<StudyError> for Failure {
    fn from(error: StudyError) -> Self {
        let kind = if error.is_bad_request() { Self::Usage } else { Self::Failed };
        kind(error.to_string())
    }
}
