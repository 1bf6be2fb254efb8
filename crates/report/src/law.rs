//! The paper's scaling laws.

use std::str::FromStr;

use neurokey_core::{ModelError, choose_by_name};
use neurokey_jobs::StudyError;
use neurokey_lab::statistics::regression::Fit;

/// The paper's scaling laws in L.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    /// t_sync = c L²
    Quadratic,
    /// P_E ∝ exp(−u L²)
    Gaussian,
    /// P_E ∝ exp(−y L)
    Exponential,
}

impl Law {
    /// The name in flags and output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Quadratic => "quadratic",
            Self::Gaussian => "gaussian",
            Self::Exponential => "exponential",
        }
    }

    /// The paper's letter for the coefficient.
    pub fn letter(self) -> &'static str {
        match self {
            Self::Quadratic => "c",
            Self::Gaussian => "u",
            Self::Exponential => "y",
        }
    }

    /// The law in symbols.
    pub fn formula(self) -> &'static str {
        match self {
            Self::Quadratic => "t_sync = c L²",
            Self::Gaussian => "P_E ∝ exp(−u L²)",
            Self::Exponential => "P_E ∝ exp(−y L)",
        }
    }

    /// The right side of a law of P_E.
    pub(crate) fn shape(self) -> &'static str {
        self.formula().trim_start_matches("P_E ∝ ")
    }

    /// The result field that the law is about.
    pub fn field(self) -> &'static str {
        if self == Self::Quadratic { "t_sync_mean" } else { "p_e" }
    }

    /// Refuses axes on which the law cannot be drawn.
    pub fn check_axes(self, x: &str, y: &str) -> Result<(), StudyError> {
        if x == "l" && y == self.field() {
            return Ok(());
        }
        let (name, formula, field) = (self.name(), self.formula(), self.field());
        Err(StudyError::Setting(format!(
            "the {name} fit is {formula}; use it with l along x and {field} along y"
        )))
    }

    /// What a curve lacks if the law cannot be fitted to it.
    pub fn lack(self) -> String {
        let needs = if self == Self::Quadratic {
            "two synchronised runs"
        } else {
            "an attack's wins at two values of L"
        };
        format!("cannot fit {}: a curve needs {needs}; add runs", self.formula())
    }

    pub(crate) fn power_of(self, l: f64) -> f64 {
        if self == Self::Exponential { l } else { l * l }
    }

    /// The fitted law's value at `l`.
    pub fn at(self, fit: &Fit, l: f64) -> f64 {
        let term = fit.slope.value * self.power_of(l);
        if self == Self::Quadratic { term } else { (fit.intercept - term).exp() }
    }
}

impl FromStr for Law {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        choose_by_name(
            "fit",
            name,
            &[Self::Quadratic, Self::Gaussian, Self::Exponential],
            Self::name,
        )
    }
}
