//! Summaries as a table for people. Settings that all rows share go above it.

use neurokey_core::{DEFAULT_MAX_STEPS, Group, PARAMETERS, Parameter, STREAM_VERSION, Value};
use neurokey_lab::{
    statistics::probability,
    task::{Summary, model_of},
};

use crate::{
    table::{self, Cell},
    terminal::printable,
};

/// A heading, and each row's text under it.
type Setting = (&'static str, Text);
type Text = Box<dyn Fn(&Summary) -> Option<String>>;

fn shown(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn parameters(group: Group) -> impl Iterator<Item = Setting> {
    Parameter::in_group(group).map(|parameter| -> Setting {
        let text = move |summary: &Summary| match model_of(summary).get(parameter.name) {
            Value::Absent => None,
            Value::Infinite => shown("∞"),
            value => shown(value),
        };
        (parameter.heading, Box::new(text))
    })
}

/// The settings that go above the table if all rows share them.
fn settings() -> impl Iterator<Item = Setting> {
    let others: [Setting; _] = [
        ("Λ", Box::new(|s| s.lambda.and_then(shown))),
        ("as published", Box::new(|s| shown("yes").filter(|_| s.as_published))),
        ("attack", Box::new(|s| shown(printable(&s.attack)).filter(|_| s.attackers > 0))),
        ("M", Box::new(|s| shown(s.attackers).filter(|_| s.attackers > 0))),
        ("criterion", Box::new(|s| shown(&s.criterion))),
        (
            "max-steps",
            Box::new(|s| shown(s.max_steps).filter(|_| s.max_steps != DEFAULT_MAX_STEPS)),
        ),
        ("stream", Box::new(|s| shown(s.stream).filter(|_| s.stream != STREAM_VERSION))),
        ("seed", Box::new(|s| shown(s.seed))),
        ("kernel", Box::new(|s| shown(printable(&s.kernel)))),
    ];
    parameters(Group::Machine).chain(parameters(Group::Protocol)).chain(others)
}

pub struct Table {
    title: String,
    /// The settings that differ from row to row, each with its width.
    settings: Vec<(Setting, usize)>,
}

impl Table {
    /// A table for rows with these settings; their results need not be known yet.
    pub fn new(rows: &[Summary]) -> Self {
        let (mut shared, mut columns) = (Vec::new(), Vec::new());
        let axes = parameters(Group::Axis).map(|axis| (axis, false));
        for ((name, value), may_share) in settings().map(|setting| (setting, true)).chain(axes) {
            let first = rows.first().and_then(&value);
            if may_share && rows.iter().all(|row| value(row) == first) {
                let is_usual = |text: &String| {
                    PARAMETERS.iter().any(|p| {
                        p.is_extra && p.heading == name && p.default().to_string() == *text
                    })
                };
                shared.extend(
                    first.filter(|text| !is_usual(text)).map(|first| format!("{name} = {first}")),
                );
            } else {
                let width = rows.iter().filter_map(&value).map(|text| text.chars().count()).max();
                columns.push(((name, value), width.unwrap_or(0)));
            }
        }
        Self { title: shared.join(", "), settings: columns }
    }

    /// The summary's settings and then `results`, under the title and the headings if it is the `first`.
    pub fn row(&self, summary: &Summary, results: Vec<Cell>, first: bool) -> String {
        let settings = self
            .settings
            .iter()
            .map(|((name, value), width)| Cell::new(name, *width, 0, or_dash(value(summary))));
        table::row(&self.title, settings.chain(results).collect(), first)
    }
}

/// The function that gives the rows of a table of these summaries, none of which has more than `most_runs`.
pub fn summary_rows(rows: &[Summary], most_runs: u64) -> impl Fn(&Summary, bool) -> String + use<> {
    let (table, count) = (Table::new(rows), most_runs.to_string().len());
    let is_attacked = rows.iter().any(|row| row.attackers > 0);
    let is_finite = rows.iter().any(|row| row.n.is_some());
    let has_stop = rows.iter().any(|row| row.stop_after.is_some());
    move |s, first| {
        let decimals =
            |value: Option<f64>, digits: usize| or_dash(value.map(|v| format!("{v:.digits$}")));
        let mut cells =
            vec![Cell::new("runs", count, 0, s.runs), Cell::new("synced", count, 3, s.synced)];
        cells.extend(has_stop.then(|| Cell::new("false stops", count, 0, s.false_stops)));
        cells.extend([
            Cell::new("t_sync", 8, 0, decimals(s.t_sync_mean, 1)),
            Cell::new("± s.e.", 7, 2, or_dash(s.t_sync_se.map(|se| format!("± {se:.1}")))),
            Cell::new("s.d.", 6, 5, decimals(s.t_sync_sd, 0)),
            Cell::new("median", 6, 6, decimals(s.t_sync_median, 0)),
            Cell::new("99%", 6, 8, or_dash(s.t_sync_p99)),
        ]);
        if is_attacked {
            cells.push(Cell::new("wins", count, 1, or_dash(s.p_e.map(|_| s.wins))));
            cells.extend(success_cells(s.p_e, s.p_e_low.zip(s.p_e_high)));
        }
        cells.extend(is_finite.then(|| Cell::new("entropy", 0, 7, decimals(s.entropy, 4))));
        cells.push(Cell::new("seconds", 0, 4, decimals(Some(s.seconds), 2)));
        table.row(s, cells, first)
    }
}

pub fn success_cells(p_e: Option<f64>, bounds: Option<(f64, f64)>) -> [Cell; 2] {
    [
        Cell::new("P_E", 6, 0, or_dash(p_e.map(probability))),
        Cell::new("95% interval", 16, 0, or_dash(bounds.map(|(low, high)| interval(low, high)))),
    ]
}

pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

pub fn interval(low: f64, high: f64) -> String {
    format!("{} to {}", probability(low), probability(high))
}
