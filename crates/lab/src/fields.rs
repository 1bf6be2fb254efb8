//! Each result field, described once: how tables and figures name it, and what part it plays in them.

use std::sync::LazyLock;

use Role::{Detail, Model, Sample};
use Style::{
    Count, Decimals, Duration, Error, Interval, Mean, Number, Percent, Probability, Scientific,
    Switch, Text, Whole,
};
use indexmap::IndexMap;
use neurokey_core::{DEFAULT_MAX_STEPS, Group, Kind, Parameter, STREAM_VERSION};

/// What a field says of its row.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It defines the model or the attack. Rows that differ in it never share a curve.
    Model,
    /// It tells apart measurements of one model.
    Sample,
    /// It stands with the settings, but tells no task from another.
    Detail,
    /// It was measured.
    Result,
}

/// What a field holds, and how a table writes it.
#[derive(Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "the others say it by their names")]
pub enum Style {
    Text,
    Switch,
    Whole,
    /// A number with all its digits.
    Number,
    /// A number of runs.
    Count,
    Decimals(usize),
    /// With its standard error, to so many decimals, or else to two digits of the error.
    Mean(Option<usize>),
    /// A standard error by itself.
    Error,
    Probability,
    /// The lower end of a probability, which is written with the upper one.
    Interval,
    Percent,
    Scientific,
    Duration,
}

/// One field.
pub struct Field {
    /// In CSV, JSON and Python.
    pub name: &'static str,
    /// In a table.
    pub heading: &'static str,
    /// In a figure; empty if its values speak for themselves.
    pub symbol: &'static str,
    /// What it says of its row.
    pub role: Role,
    /// What it holds.
    pub style: Style,
    /// The room that its values take in a table whose rows are not yet known.
    pub width: usize,
    /// The value at which a table's title leaves it out.
    pub usual: Option<String>,
    /// A table has its column only if some row has this setting.
    pub needs: Option<&'static str>,
}

fn result(name: &'static str, heading: &'static str, style: Style, width: usize) -> Field {
    Field {
        name,
        heading,
        symbol: heading,
        role: Role::Result,
        style,
        width,
        usual: None,
        needs: None,
    }
}

fn setting(name: &'static str, heading: &'static str, style: Style, role: Role) -> Field {
    Field { role, ..result(name, heading, style, 0) }
}

impl Field {
    fn drawn(self, symbol: &'static str) -> Self {
        Self { symbol, ..self }
    }

    fn usually(self, value: impl ToString) -> Self {
        Self { usual: Some(value.to_string()), ..self }
    }

    fn needing(self, setting: &'static str) -> Self {
        Self { needs: Some(setting), ..self }
    }

    /// The field with this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        FIELDS.get(name)
    }

    /// The fields with these roles, in order.
    pub fn with(roles: &[Role]) -> impl Iterator<Item = &'static Self> {
        FIELDS.values().filter(|field| roles.contains(&field.role))
    }
}

fn parameters(group: Group) -> impl Iterator<Item = Field> {
    Parameter::in_group(group).map(|parameter| {
        let style = match parameter.kind {
            Kind::Whole => Whole,
            Kind::Real => Number,
            Kind::Switch => Switch,
            _ => Text,
        };
        let field =
            setting(parameter.name, parameter.heading, style, Model).drawn(parameter.symbol);
        if parameter.is_extra { field.usually(parameter.default()) } else { field }
    })
}

/// The settings stand in the order of a legend. A figure calls a field that is not here by its name.
static FIELDS: LazyLock<IndexMap<&str, Field>> = LazyLock::new(|| {
    let attack = [
        setting("as_published", "as published", Switch, Model).usually(false),
        Field { width: 13, ..setting("attack", "attack", Text, Model).usually("none") },
        Field { width: 4, ..setting("attackers", "M", Whole, Model).usually(0) },
        setting("criterion", "criterion", Text, Model),
    ];
    let others = [
        setting("a_w", "a_w", Number, Model),
        setting("step", "step", Whole, Model),
        setting("mapping", "mapping", Text, Model),
        setting("eve", "eve", Text, Model),
        setting("qber", "qber", Number, Model).drawn("error rate (QBER)"),
        setting("bits_of", "", Text, Model),
        setting("raw_bits", "raw bits", Whole, Detail),
        setting("max_steps", "max-steps", Whole, Sample)
            .drawn("step limit")
            .usually(DEFAULT_MAX_STEPS),
        setting("stream", "stream", Whole, Sample).usually(STREAM_VERSION),
        // It can have more digits than a float.
        setting("seed", "seed", Text, Sample),
        setting("kernel", "kernel", Text, Detail),
        result("runs", "runs", Count, 0),
        result("synced", "synced", Count, 0),
        result("found", "found", Count, 0),
        result("wins", "wins", Count, 0).needing("attackers"),
        result("wins_exact", "exact wins", Count, 0),
        result("locked", "locked runs", Count, 0),
        result("false_stops", "false stops", Count, 0).needing("stop_after"),
        result("t_sync_mean", "t_sync", Decimals(1), 8).drawn("mean t_sync"),
        result("t_sync_se", "± s.e.", Error, 7).drawn("standard error of t_sync"),
        result("t_sync_sd", "s.d.", Decimals(0), 6).drawn("standard deviation of t_sync"),
        result("t_sync_median", "median", Decimals(0), 6).drawn("median t_sync"),
        result("t_sync_p99", "99%", Number, 6).drawn("99th percentile of t_sync"),
        result("agreeing_steps_mean", "mean agreeing steps", Decimals(1), 8),
        result("p_e", "P_E", Probability, 6).needing("attackers"),
        result("p_e_low", "95% interval", Interval, 16).drawn("p_e_low").needing("attackers"),
        result("entropy", "entropy", Decimals(4), 0).drawn("entropy / ln(2L + 1)").needing("n"),
        result("seconds", "seconds", Decimals(2), 0),
        result("steps", "steps", Scientific, 6),
        result("method", "method", Text, 9),
        result("ended_by", "ended by", Text, 9),
        result("result", "result", Text, 7),
        result("seconds_per_run", "time a run", Duration, 0).drawn("seconds a run"),
        result("secret_bits_at_most", "secret ≤", Decimals(1), 0).drawn("secret bits, at most"),
        result("secret_bits", "secret bits", Number, 0),
        result("secret_bits_low", "secret ≥", Mean(Some(1)), 12).drawn("secret bits, at least"),
        result("secret_bits_high", "secret ≤", Mean(Some(1)), 12).drawn("secret bits, at most"),
        result("cascade_secret_bits", "Cascade", Decimals(0), 0).drawn("secret bits after Cascade"),
        result("cascade_efficiency", "efficiency", Decimals(2), 0).drawn("Cascade's efficiency"),
        result("cascade_round_trips", "trips", Decimals(0), 0).drawn("Cascade's round trips"),
        result("cascade_frame_errors", "FER", Percent, 6).drawn("Cascade's frame errors"),
        result("start_bits", "secret bits at the start", Number, 0),
        result("unmerged_bits", "bits that no bound has merged", Number, 0),
        result("period_mean", "period ± s.e.", Mean(None), 0).drawn("mean period"),
        result("transient_mean", "transient ± s.e.", Mean(None), 0).drawn("mean transient"),
        result("p_sync", "P_sync", Probability, 0),
        result("p_sync_low", "95% interval", Interval, 0).drawn("p_sync_low"),
        result("overlap", "overlap ± s.e.", Mean(None), 0).drawn("mean overlap"),
        result("overlap_unsynced", "if unsynced", Mean(None), 0)
            .drawn("mean overlap, unsynchronised runs"),
        result("curve", "curve", Text, 0),
        result("law", "law", Text, 0),
    ];
    let protocol = parameters(Group::Protocol).chain([setting("lambda", "Λ", Number, Model)]);
    let fields =
        parameters(Group::Machine).chain(attack).chain(protocol).chain(parameters(Group::Axis));
    fields.chain(others).map(|field| (field.name, field)).collect()
});

/// The fields that may hold the interval of `field`: its ends, and its standard error.
pub fn interval_fields(field: &str) -> [String; 3] {
    ["low", "high", "se"].map(|part| format!("{}_{part}", field.trim_end_matches("_mean")))
}
