//! The model's flags, made from the table of its parameters.

use std::marker::PhantomData;

use clap::{Arg, ArgMatches, Command, FromArgMatches, error::ErrorKind};
use neurokey_channel::USUAL_FEEDBACK;
use neurokey_core::{
    Group, Kind, ModelError, PARAMETERS, Parameter, Params, Value, check_papers_machine,
    paper_params, params_with,
};
use neurokey_lab::{
    reconcile::ReconcileGrid,
    task::ModelLists,
    typed::{as_flag, values_of},
};

use crate::failure::Failure;

/// Which of the parameters a command takes, and how.
pub trait Scope {
    /// Whether each flag takes a list.
    const LISTS: bool = false;

    /// Whether it keeps the paper's machine. It then knows the other machines' flags only to say so.
    const PAPERS_MACHINE: bool = false;

    /// Whether a list of N may hold `inf`, for the theory.
    const INFINITE_N: bool = false;

    fn takes(_: &Parameter) -> bool {
        true
    }

    /// Whether the help lists a parameter. One that it does not is taken only to be refused by name.
    fn shows(parameter: &Parameter) -> bool {
        !Self::PAPERS_MACHINE || parameter.is_papers
    }

    /// What it means, as the help shows it.
    fn help(parameter: &Parameter) -> &'static str {
        parameter.help
    }

    /// The default as the help shows it.
    fn shown_default(parameter: &Parameter) -> String {
        parameter.default().to_string()
    }
}

/// Every parameter, in lists.
pub struct Sweep;

impl Scope for Sweep {
    const LISTS: bool = true;
}

/// Every parameter, in lists, for simulations and the theory alike.
pub struct SweepToInfinity;

impl Scope for SweepToInfinity {
    const LISTS: bool = true;
    const INFINITE_N: bool = true;
}

/// The theory's parameters, in lists.
pub struct TheorySweep;

impl Scope for TheorySweep {
    const LISTS: bool = true;
    const PAPERS_MACHINE: bool = true;

    fn takes(parameter: &Parameter) -> bool {
        parameter.in_theory.is_none()
    }
}

/// The model of a real exchange, which has feedback unless a flag rules it out.
#[derive(Clone)]
pub struct OnTheWire;

impl Scope for OnTheWire {
    const PAPERS_MACHINE: bool = true;

    fn shown_default(parameter: &Parameter) -> String {
        match parameter.name {
            "r" => format!("{USUAL_FEEDBACK}, but 0 with packages or queries"),
            _ => parameter.default().to_string(),
        }
    }
}

/// The model of a trace. It has ended, and it shows the rest itself.
pub struct Traced;

impl Scope for Traced {
    fn takes(parameter: &Parameter) -> bool {
        parameter.name != "stop_after"
    }

    fn shown_default(parameter: &Parameter) -> String {
        match parameter.name {
            "input_max" => "as in the trace".into(),
            "k" | "n" | "l" | "r" | "rule" | "ties" | "start" => "searched for".into(),
            _ => parameter.default().to_string(),
        }
    }
}

/// The machines that start from raw keys, in lists.
pub struct FromRawKeys;

impl Scope for FromRawKeys {
    const LISTS: bool = true;

    fn shows(parameter: &Parameter) -> bool {
        ReconcileGrid::serves(parameter)
    }

    fn help(parameter: &Parameter) -> &'static str {
        if parameter.name == "ties" { "sgn(0): minus or plus" } else { parameter.help }
    }

    fn shown_default(parameter: &Parameter) -> String {
        ReconcileGrid::default_of(parameter).unwrap_or(parameter.default()).to_string()
    }
}

/// The size of a generator.
pub struct GeneratorSize;

impl Scope for GeneratorSize {
    const PAPERS_MACHINE: bool = true;

    fn takes(parameter: &Parameter) -> bool {
        ["k", "n", "l"].contains(&parameter.name)
    }
}

/// A study of the generator, which has flags of its own for the size.
pub struct GeneratorStudy;

impl Scope for GeneratorStudy {
    const PAPERS_MACHINE: bool = true;

    fn takes(_: &Parameter) -> bool {
        false
    }
}

fn is_refused<S: Scope>(parameter: &Parameter) -> bool {
    S::PAPERS_MACHINE && !parameter.is_papers
}

fn flagged<S: Scope>() -> impl Iterator<Item = &'static Parameter> {
    PARAMETERS.iter().filter(|parameter| S::takes(parameter) || is_refused::<S>(parameter))
}

/// Refuses a value that leaves the paper's machine.
fn check_papers(parameter: &'static Parameter, value: Value) -> Result<(), ModelError> {
    match parameter.name {
        "k" => paper_params(value.whole()?, 1, 1).map(drop),
        _ if parameter.is_papers => Ok(()),
        _ => check_papers_machine(&params_with([(parameter, value)])?),
    }
}

/// The flags that were given.
#[derive(Clone)]
pub struct ModelArgs<S>(pub ModelLists, PhantomData<fn() -> S>);

fn parse_sizes(text: &str) -> Result<Vec<Value>, String> {
    let is_infinite =
        |item: &&str| ["inf", "infinity", "∞"].contains(&&*item.trim().to_lowercase());
    let (infinite, finite): (Vec<_>, Vec<_>) = text.split(',').partition(is_infinite);
    let mut sizes = if finite.is_empty() {
        Vec::new()
    } else {
        values_of(Kind::Whole, true, &finite.join(","))?
    };
    sizes.extend(infinite.first().map(|_| Value::Infinite));
    Ok(sizes)
}

fn flag<S: Scope>(parameter: &'static Parameter) -> Arg {
    let may_be_infinite = S::INFINITE_N && parameter.in_theory == Some(Value::Infinite);
    let (help, lists) = (S::help(parameter).to_owned(), S::LISTS);
    let help = if may_be_infinite { help + ", or inf for the theory" } else { help };
    let default = S::shown_default(parameter);
    let flag = Arg::new(parameter.flag)
        .short(parameter.letter)
        .long(parameter.flag)
        .hide(!S::shows(parameter))
        .allow_hyphen_values(matches!(parameter.kind, Kind::Start))
        .help_heading("Model")
        .value_parser(move |text: &str| {
            if may_be_infinite { parse_sizes(text) } else { values_of(parameter.kind, lists, text) }
        });
    match parameter.kind {
        Kind::Switch => flag.num_args(0).default_missing_value("true").help(help),
        _ if default.is_empty() => flag.value_name(parameter.placeholder).help(help),
        _ => flag.value_name(parameter.placeholder).help(format!("{help} [default: {default}]")),
    }
}

impl<S: Scope> clap::Args for ModelArgs<S> {
    fn augment_args(command: Command) -> Command {
        command.allow_negative_numbers(true).args(flagged::<S>().map(flag::<S>))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Scope> FromArgMatches for ModelArgs<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for parameter in flagged::<S>() {
            let Some(values) = matches.get_one::<Vec<Value>>(parameter.flag) else { continue };
            if S::PAPERS_MACHINE {
                let checked = values.iter().try_for_each(|&value| check_papers(parameter, value));
                checked.map_err(|error| clap::Error::raw(ErrorKind::ValueValidation, error))?;
            }
            if !is_refused::<S>(parameter) {
                given.push((parameter, values.clone()));
            }
        }
        Ok(Self(ModelLists(given), PhantomData))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl<S> ModelArgs<S> {
    /// Each flag that was given, with its first value.
    pub fn given(&self) -> impl Iterator<Item = (&'static Parameter, Value)> {
        self.0.0.iter().map(|(parameter, values)| (*parameter, values[0]))
    }

    /// The model, with the defaults for the flags that were not given.
    pub fn params(&self) -> Result<Params, Failure> {
        Ok(params_with(self.given())?)
    }

    /// The first flag that was given and that `params` do not agree with, as it would be typed.
    pub fn contradiction(&self, params: &Params) -> Option<String> {
        let (parameter, value) = self.given().find(|(p, value)| (p.get)(params) != *value)?;
        Some(as_flag(parameter, value))
    }
}

impl ModelArgs<OnTheWire> {
    /// The model, with the usual feedback unless a flag sets R or rules feedback out.
    pub fn params_with_feedback(&self) -> Result<Params, Failure> {
        let settled = self.given().any(|(p, _)| p.name == "r" || p.group == Group::Protocol);
        let params = self.params()?;
        Ok(if settled { params } else { params.with_feedback(USUAL_FEEDBACK)? })
    }
}
