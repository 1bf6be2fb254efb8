//! Summaries as a table for people. Settings that all rows share go above it.

use neurokey::Summary;

use crate::terminal::printable;

struct Setting {
    name: &'static str,
    value: fn(&Summary) -> Option<String>,
}

fn shown(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

const SETTINGS: &[Setting] = &[
    Setting { name: "K", value: |s| shown(s.k) },
    Setting { name: "N", value: |s| s.n.map_or(shown("∞"), shown) },
    Setting { name: "rule", value: |s| s.rule.clone() },
    Setting { name: "package", value: |s| shown(s.package).filter(|_| s.package > 1) },
    Setting { name: "H/L", value: |s| s.query_field.and_then(shown) },
    Setting { name: "Λ", value: |s| s.lambda.and_then(shown) },
    Setting { name: "attack", value: |s| shown(printable(&s.attack)).filter(|_| s.attackers > 0) },
    Setting { name: "M", value: |s| shown(s.attackers).filter(|_| s.attackers > 0) },
    Setting { name: "criterion", value: |s| shown(&s.criterion) },
    Setting {
        name: "max-steps",
        value: |s| shown(s.max_steps).filter(|_| s.max_steps != 1_000_000),
    },
    Setting { name: "stream", value: |s| shown(s.stream).filter(|_| s.stream != 1) },
    Setting { name: "seed", value: |s| shown(s.seed) },
    Setting { name: "kernel", value: |s| shown(printable(&s.kernel)) },
];

const L_AND_R: &[Setting] =
    &[Setting { name: "R", value: |s| shown(s.r) }, Setting { name: "L", value: |s| shown(s.l) }];

struct Column {
    name: &'static str,
    width: usize,
    value: fn(&Summary) -> Option<String>,
}

pub struct Table {
    title: String,
    columns: Vec<Column>,
}

impl Table {
    /// A table for rows with these settings; their results need not be known yet.
    pub fn new(rows: &[Summary], most_runs: u64) -> Self {
        let (mut shared, mut columns) = (Vec::new(), Vec::new());
        for (index, &Setting { name, value }) in SETTINGS.iter().chain(L_AND_R).enumerate() {
            let first = rows.first().and_then(value);
            if index < SETTINGS.len() && rows.iter().all(|row| value(row) == first) {
                shared.extend(first.map(|first| format!("{name} = {first}")));
            } else {
                let width = rows.iter().filter_map(value).map(|text| text.chars().count()).max();
                columns.push(Column { name, width: width.unwrap_or(0), value });
            }
        }
        let count = most_runs.to_string().len();
        columns.extend([
            Column { name: "runs", width: count, value: |s| shown(s.runs) },
            Column { name: "synced", width: count, value: |s| shown(s.synced) },
            Column {
                name: "t_sync",
                width: 8,
                value: |s| s.t_sync_mean.map(|t| format!("{t:.1}")),
            },
            Column {
                name: "± s.e.",
                width: 7,
                value: |s| s.t_sync_se.map(|se| format!("± {se:.1}")),
            },
            Column { name: "s.d.", width: 6, value: |s| s.t_sync_sd.map(|sd| format!("{sd:.0}")) },
            Column {
                name: "median",
                width: 6,
                value: |s| s.t_sync_median.map(|t| format!("{t:.0}")),
            },
        ]);
        if rows.iter().any(|row| row.attackers > 0) {
            columns.extend([
                Column { name: "wins", width: count, value: |s| s.p_e.and(shown(s.wins)) },
                Column { name: "P_E", width: 6, value: |s| s.p_e.map(probability) },
                Column {
                    name: "95% interval",
                    width: 16,
                    value: |s| Some(interval(s.p_e_low?, s.p_e_high?)),
                },
            ]);
        }
        if rows.iter().any(|row| row.n.is_some()) {
            columns.push(Column {
                name: "entropy",
                width: 0,
                value: |s| s.entropy.map(|e| format!("{e:.4}")),
            });
        }
        columns.push(Column {
            name: "seconds",
            width: 0,
            value: |s| shown(format!("{:.2}", s.seconds)),
        });
        Self { title: shared.join(", "), columns }
    }

    /// One row, under the title and the column names if it is the `first`.
    pub fn row(&self, summary: &Summary, first: bool) -> String {
        let row = self.line(|column| or_dash((column.value)(summary)));
        if first {
            format!("{}\n\n{}{row}", self.title, self.line(|column| column.name.into()))
        } else {
            row
        }
    }

    fn line(&self, text: impl Fn(&Column) -> String) -> String {
        let cell = |column: &Column| {
            format!("{:>1$}", text(column), column.width.max(column.name.chars().count()))
        };
        self.columns.iter().map(cell).collect::<Vec<_>>().join("  ") + "\n"
    }
}

pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

/// Four decimals, or two digits of a probability too small for them.
pub fn probability(p: f64) -> String {
    if p == 0.0 || p >= 0.001 { format!("{p:.4}") } else { format!("{p:.1e}") }
}

pub fn interval(low: f64, high: f64) -> String {
    format!("{} to {}", probability(low), probability(high))
}
