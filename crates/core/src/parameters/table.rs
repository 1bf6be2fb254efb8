//! Each parameter of the model, described once.
//!
//! Flags, Python's keywords, grids, task keys, result files, tables and plots all follow from
//! [`PARAMETERS`]. What a parameter means, and which values it takes, is up to [`Params`].

use crate::{
    error::ModelError,
    parameters::{params::Params, rule::Rule, start::Start, ties::Ties, value::Value},
};

/// What kind of value a parameter takes.
#[derive(Clone, Copy)]
pub enum Kind {
    /// A whole number.
    Whole,
    /// A number.
    Real,
    /// One of a few names, which this function knows.
    Name(fn(&str) -> Result<&'static str, ModelError>),
    /// A range of first weights.
    Start,
    /// Yes or no; its flag takes no value.
    Switch,
}

/// Where a parameter stands among the others, in grids, tables and legends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    /// It describes the machine itself.
    Machine,
    /// It describes how the partners talk.
    Protocol,
    /// Curves usually run along it.
    Axis,
}

/// One parameter of the model.
pub struct Parameter {
    /// Its result field and Python keyword.
    pub name: &'static str,
    /// Its long flag.
    pub flag: &'static str,
    /// Its short flag, if it has one.
    pub letter: Option<char>,
    /// What stands for its value in the help.
    pub placeholder: &'static str,
    /// What it means, with its limit.
    pub help: &'static str,
    /// How a table names it.
    pub heading: &'static str,
    /// How a figure names it; empty if its values speak for themselves.
    pub symbol: &'static str,
    /// How a figure says that it has no value, or is off.
    pub without: &'static str,
    /// Whether a table's title leaves it out while it has its default.
    pub is_extra: bool,
    /// Whether it goes with the paper's machine. The others make machines that are only simulated.
    pub is_papers: bool,
    /// The kind of its values.
    pub kind: Kind,
    /// Its place among the others.
    pub group: Group,
    /// Its value in the theory, unless it can be chosen there.
    pub in_theory: Option<Value>,
    /// Reads it.
    pub get: fn(&Params) -> Value,
    /// Sets it, or refuses a value that is out of range or clashes with another.
    pub set: fn(Params, Value) -> Result<Params, ModelError>,
}

impl Parameter {
    /// Its value unless another is given.
    pub fn default(&self) -> Value {
        (self.get)(&Params::default())
    }

    /// The parameter with this result field.
    pub fn named(name: &str) -> Option<&'static Self> {
        PARAMETERS.iter().find(|parameter| parameter.name == name)
    }

    /// The parameters of one group. Of the axes, L comes last, so that it changes fastest.
    pub fn in_group(group: Group) -> impl Iterator<Item = &'static Self> {
        let mut members: Vec<_> = PARAMETERS.iter().filter(|p| p.group == group).collect();
        if group == Group::Axis {
            members.reverse();
        }
        members.into_iter()
    }

    /// Reads a cell of a table.
    pub fn read(&self, cell: &str) -> Option<Value> {
        match self.kind {
            _ if cell.is_empty() => self.in_theory.filter(|value| value.to_string().is_empty()),
            Kind::Whole => cell.parse().ok().map(Value::Whole),
            Kind::Real => cell.parse().ok().map(Value::Real),
            Kind::Name(known) => known(cell).ok().map(Value::Name),
            Kind::Start => cell.parse().ok().map(Value::Start),
            Kind::Switch => match &*cell.to_ascii_lowercase() {
                "1" | "true" => Some(Value::Switch(true)),
                "0" | "false" => Some(Value::Switch(false)),
                _ => None,
            },
        }
    }
}

/// What an entry need not say. These defaults keep a new parameter out of old keys and off the wire.
const EXTRA: Parameter = Parameter {
    name: "",
    flag: "",
    letter: None,
    placeholder: "",
    help: "",
    heading: "",
    symbol: "",
    without: "",
    is_extra: true,
    is_papers: false,
    kind: Kind::Whole,
    group: Group::Machine,
    in_theory: None,
    get: |_| Value::Absent,
    set: |params, _| Ok(params),
};
const PAPERS: Parameter = Parameter { is_extra: false, is_papers: true, ..EXTRA };

/// Every parameter. A new one goes at the end. They are set in this order, since what one may be
/// depends on those before it.
pub static PARAMETERS: [Parameter; 12] = [
    Parameter {
        name: "k",
        flag: "hidden",
        letter: Some('K'),
        placeholder: "K",
        help: "Hidden units, up to 256; an exchange, a generator and the theory take up to 32",
        heading: "K",
        symbol: "K",
        get: |params| Value::Whole(params.k()),
        set: |params, value| params.with_hidden(value.whole()?),
        ..PAPERS
    },
    Parameter {
        name: "n",
        flag: "inputs",
        letter: Some('N'),
        placeholder: "N",
        help: "Inputs of each hidden unit, up to 1,000,000",
        heading: "N",
        symbol: "N",
        without: "N = ∞",
        in_theory: Some(Value::Infinite),
        get: |params| Value::Whole(params.n()),
        set: |params, value| params.with_inputs(value.whole()?),
        ..PAPERS
    },
    Parameter {
        name: "l",
        flag: "depth",
        letter: Some('L'),
        placeholder: "L",
        help: "Weights run from -L to L, up to 127",
        heading: "L",
        symbol: "L",
        group: Group::Axis,
        get: |params| Value::Whole(params.l()),
        set: |params, value| params.with_depth(value.whole()?),
        ..PAPERS
    },
    Parameter {
        name: "r",
        flag: "feedback",
        letter: Some('R'),
        placeholder: "R",
        help: "Feed back, and reset the inputs after R disagreements, up to 1,000,000; 0 is no feedback",
        heading: "R",
        symbol: "R",
        group: Group::Axis,
        get: |params| Value::Whole(params.r()),
        set: |params, value| params.with_feedback(value.whole()?),
        ..PAPERS
    },
    Parameter {
        name: "rule",
        flag: "rule",
        placeholder: "RULE",
        help: "Learning rule: anti-hebbian, hebbian or random-walk",
        heading: "rule",
        kind: Kind::Name(|name| name.parse().map(Rule::name)),
        in_theory: Some(Value::Absent),
        get: |params| Value::Name(params.rule().name()),
        set: |params, value| Ok(params.with_rule(value.name()?.parse()?)),
        ..PAPERS
    },
    Parameter {
        name: "package",
        flag: "package",
        placeholder: "B",
        help: "Send B outputs in one message, all computed on frozen weights (R = 0 only)",
        heading: "package",
        symbol: "B",
        is_papers: true,
        group: Group::Protocol,
        in_theory: Some(Value::Whole(1)),
        get: |params| Value::Whole(params.package()),
        set: |params, value| params.with_package(value.whole()?),
        ..EXTRA
    },
    Parameter {
        name: "query_field",
        flag: "query-field",
        placeholder: "H_OVER_L",
        help: "The partners take turns to build inputs on which their fields are near H (R = 0 only)",
        heading: "H/L",
        symbol: "H/L",
        without: "no queries",
        is_papers: true,
        kind: Kind::Real,
        group: Group::Protocol,
        in_theory: Some(Value::Absent),
        get: |params| params.query_field().map_or(Value::Absent, Value::Real),
        set: |params, value| params.with_query_field(value.real()?),
        ..EXTRA
    },
    Parameter {
        name: "input_max",
        flag: "input-max",
        placeholder: "X",
        help: "Inputs are uniform on ±1..±X, up to 127",
        heading: "X",
        symbol: "X",
        in_theory: Some(Value::Whole(1)),
        get: |params| Value::Whole(params.input_max()),
        set: |params, value| params.with_input_max(value.whole()?),
        ..EXTRA
    },
    Parameter {
        name: "input_zero",
        flag: "input-zero",
        help: "0 is an input value too",
        heading: "input-zero",
        symbol: "inputs with 0",
        without: "inputs without 0",
        kind: Kind::Switch,
        in_theory: Some(Value::Switch(false)),
        get: |params| Value::Switch(params.input_zero()),
        set: |params, value| params.with_input_zero(value.switch()?),
        ..EXTRA
    },
    Parameter {
        name: "ties",
        flag: "ties",
        placeholder: "TIES",
        help: "sgn(0): minus, plus or zero",
        heading: "ties",
        symbol: "ties",
        kind: Kind::Name(|name| name.parse().map(Ties::name)),
        in_theory: Some(Value::Name("minus")),
        get: |params| Value::Name(params.ties().name()),
        set: |params, value| params.with_ties(value.name()?.parse()?),
        ..EXTRA
    },
    Parameter {
        name: "start",
        flag: "start",
        placeholder: "LOW..HIGH",
        help: "The range that all first weights are drawn from, such as 1..L or -L..L-1",
        heading: "start",
        symbol: "start",
        kind: Kind::Start,
        in_theory: Some(Value::Start(Start::FULL)),
        get: |params| Value::Start(params.start()),
        set: |params, value| params.with_start(value.start()?),
        ..EXTRA
    },
    Parameter {
        name: "stop_after",
        flag: "stop-after",
        placeholder: "S",
        help: "The partners stop after S agreements in a row, and not by comparing their weights",
        heading: "stop-after",
        symbol: "S",
        without: "stop at equal weights",
        group: Group::Protocol,
        in_theory: Some(Value::Absent),
        get: |params| params.stop_after().map_or(Value::Absent, Value::Whole),
        set: |params, value| params.with_stop_after(value.whole()?),
        ..EXTRA
    },
];
