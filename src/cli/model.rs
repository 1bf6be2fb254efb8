//! The model flags of the commands that take one parameter set.

use std::fmt::Display;

use neurokey::{Params, Rule};

use crate::{
    Failure,
    values::{real, whole},
};

/// A flag that was not given is `None`.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Model", allow_negative_numbers = true)]
pub struct SizeArgs {
    /// Hidden units, up to 32 [default: 3]
    #[arg(short = 'K', long, value_name = "K", value_parser = whole::<usize>)]
    pub hidden: Option<usize>,
    /// Inputs of each hidden unit, up to 1,000,000 [default: 1000]
    #[arg(short = 'N', long, value_name = "N", value_parser = whole::<usize>)]
    pub inputs: Option<usize>,
    /// Weights run from -L to L, up to 127 [default: 3]
    #[arg(short = 'L', long, value_name = "L", value_parser = whole::<usize>)]
    pub depth: Option<usize>,
}

impl SizeArgs {
    pub fn params(&self) -> Result<Params, Failure> {
        let usual = Params::default();
        let (k, n) = (self.hidden.unwrap_or(usual.k()), self.inputs.unwrap_or(usual.n()));
        Ok(Params::new(k, n, self.depth.unwrap_or(usual.l()))?)
    }
}

/// A flag that was not given is `None`.
#[derive(Clone, Copy, clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    #[command(flatten)]
    pub size: SizeArgs,
    /// Feed back, and reset the inputs after R disagreements; 0 is no feedback [default: 20, but 0
    /// in audit and with packages or queries]
    #[arg(short = 'R', long, value_name = "R", value_parser = whole::<usize>)]
    pub feedback: Option<usize>,
    /// Learning rule: anti-hebbian, hebbian or random-walk [default: anti-hebbian]
    #[arg(long)]
    pub rule: Option<Rule>,
    /// The partners take turns to build inputs on which their fields are near H (R = 0 only)
    #[arg(long, value_name = "H_OVER_L", value_parser = real)]
    pub query_field: Option<f64>,
    /// Send B outputs in one message, for slow links (R = 0 only)
    #[arg(long, value_name = "B", value_parser = whole::<usize>)]
    pub package: Option<usize>,
}

impl ModelArgs {
    /// The parameters, with R = `usual_feedback` unless a flag sets R or rules feedback out.
    pub fn params(&self, usual_feedback: usize) -> Result<Params, Failure> {
        let ruled_out = self.package.is_some() || self.query_field.is_some();
        let r = self.feedback.unwrap_or(if ruled_out { 0 } else { usual_feedback });
        let params = self.size.params()?.with_rule(self.rule.unwrap_or_default());
        let params = params.with_feedback(r)?.with_package(self.package.unwrap_or(1))?;
        Ok(self.query_field.map_or(Ok(params), |field| params.with_query_field(field))?)
    }

    /// The first flag that was given and that `params` do not agree with, as it would be typed.
    pub fn contradiction(&self, params: &Params) -> Option<String> {
        fn differs<T: PartialEq + Display>(
            flag: &str,
            given: Option<T>,
            found: T,
        ) -> Option<String> {
            given.filter(|given| *given != found).map(|given| format!("{flag} {given}"))
        }
        differs("-K", self.size.hidden, params.k())
            .or_else(|| differs("-N", self.size.inputs, params.n()))
            .or_else(|| differs("-L", self.size.depth, params.l()))
            .or_else(|| differs("-R", self.feedback, params.r()))
            .or_else(|| differs("--rule", self.rule, params.rule()))
            .or_else(|| differs("--package", self.package, params.package()))
            .or_else(|| {
                differs("--query-field", self.query_field, params.query_field().unwrap_or(0.0))
            })
    }
}
