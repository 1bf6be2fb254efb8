//! Summaries as a table for people. Settings that all rows share go above it.

use neurokey_core::{DEFAULT_MAX_STEPS, Group, PARAMETERS, Parameter, STREAM_VERSION, Value};
use neurokey_lab::{
    statistics::probability,
    task::{Summary, model_of},
};

use crate::terminal::printable;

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

struct Column {
    name: &'static str,
    width: usize,
    value: Text,
}

fn column(name: &'static str, width: usize, value: fn(&Summary) -> Option<String>) -> Column {
    Column { name, width, value: Box::new(value) }
}

pub struct Table {
    title: String,
    columns: Vec<Column>,
}

impl Table {
    /// A table that has only the columns of these rows' settings.
    pub fn of_settings(rows: &[Summary]) -> Self {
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
                columns.push(Column { name, width: width.unwrap_or(0), value });
            }
        }
        Self { title: shared.join(", "), columns }
    }

    /// A table for rows with these settings; their results need not be known yet.
    pub fn new(rows: &[Summary], most_runs: u64) -> Self {
        let Self { title, mut columns } = Self::of_settings(rows);
        let count = most_runs.to_string().len();
        columns.extend([
            column("runs", count, |s| shown(s.runs)),
            column("synced", count, |s| shown(s.synced)),
            column("t_sync", 8, |s| s.t_sync_mean.map(|t| format!("{t:.1}"))),
            column("± s.e.", 7, |s| s.t_sync_se.map(|se| format!("± {se:.1}"))),
            column("s.d.", 6, |s| s.t_sync_sd.map(|sd| format!("{sd:.0}"))),
            column("median", 6, |s| s.t_sync_median.map(|t| format!("{t:.0}"))),
        ]);
        if rows.iter().any(|row| row.attackers > 0) {
            columns.extend([
                column("wins", count, |s| s.p_e.and(shown(s.wins))),
                column("P_E", 6, |s| s.p_e.map(probability)),
                column("95% interval", 16, |s| Some(interval(s.p_e_low?, s.p_e_high?))),
            ]);
        }
        if rows.iter().any(|row| row.n.is_some()) {
            columns.push(column("entropy", 0, |s| s.entropy.map(|e| format!("{e:.4}"))));
        }
        columns.push(column("seconds", 0, |s| shown(format!("{:.2}", s.seconds))));
        Self { title, columns }
    }

    /// One row, under the title and the column names if it is the `first`.
    pub fn row(&self, summary: &Summary, first: bool) -> String {
        self.row_with(summary, &[], first)
    }

    /// The same with more cells, each with its column's name and width.
    pub fn row_with(
        &self,
        summary: &Summary,
        more: &[(&str, usize, String)],
        first: bool,
    ) -> String {
        let own = self.columns.iter().map(|c| (c.name, c.width, or_dash((c.value)(summary))));
        let (names, cells): (Vec<_>, Vec<_>) = (own.chain(more.iter().cloned()))
            .map(|(name, width, text)| {
                let width = width.max(name.chars().count());
                (format!("{name:>width$}"), format!("{text:>width$}"))
            })
            .unzip();
        let heading =
            if first { format!("{}\n\n{}\n", self.title, names.join("  ")) } else { String::new() };
        heading + &cells.join("  ") + "\n"
    }
}

pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

pub fn interval(low: f64, high: f64) -> String {
    format!("{} to {}", probability(low), probability(high))
}
