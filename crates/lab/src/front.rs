//! What the fronts are handed: rows of fields, and messages that spell a setting their way.

use std::fmt::Display;

use indexmap::IndexMap;

/// A row of output, with its fields in order.
pub type Fields = IndexMap<String, serde_json::Value>;

/// Where a user gives the settings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Front {
    /// As flags.
    Command,
    /// As keywords.
    Python,
}

impl Front {
    /// The setting with this result field: `--max-steps`, or `max_steps=`.
    pub fn setting(self, name: &str) -> String {
        match self {
            Self::Command => format!("--{}", name.replace('_', "-")),
            Self::Python => format!("{name}="),
        }
    }

    /// The same with a value: `--ties zero`, or `ties='zero'`.
    pub fn set_to(self, name: &str, value: impl Display) -> String {
        let (setting, value) = (self.setting(name), value.to_string());
        match self {
            Self::Command => format!("{setting} {value}"),
            Self::Python if value.parse::<f64>().is_ok() => setting + &value,
            Self::Python => format!("{setting}'{value}'"),
        }
    }
}
