//! One row of a result file, and its checksum.

use std::{fmt::Write, ops::Range, str::FromStr};

use Kind::{Real, Text, Whole};
use neurokey_core::{ModelValues, Parameter, Value};

use crate::{
    csv_sheet::{Line, Sheet},
    error::StudyError,
    limits::{MAX_RUNS, is_name},
    task::{Tally, TaskKey},
};

const VERSION: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Whole,
    Real,
    Text,
}

/// The columns that the checksum covers, in order. The column `check` follows them.
const COLUMNS: [&str; 24] = [
    "version",
    "k",
    "n",
    "l",
    "r",
    "rule",
    "attack",
    "attackers",
    "seed",
    "criterion",
    "max_steps",
    "package",
    "query_field",
    "lambda",
    "stream",
    "first_run",
    "runs",
    "steps",
    "wins",
    "wins_exact",
    "kernel",
    "microseconds",
    "t_sync_counts",
    "weight_counts",
];

fn kind_of(column: &str) -> Kind {
    match (Parameter::named(column).map(|parameter| parameter.kind), column) {
        (Some(neurokey_core::Kind::Real), _) | (_, "lambda") => Real,
        (Some(neurokey_core::Kind::Name(_)), _)
        | (_, "attack" | "criterion" | "kernel" | "t_sync_counts" | "weight_counts") => Text,
        _ => Whole,
    }
}

/// A row's cells as we write them.
type Cells = [String; COLUMNS.len()];

/// The first line of a result file, without its end.
pub(crate) fn header() -> String {
    COLUMNS.join(",") + ",check"
}

/// Whether the sheet holds rows of runs, and not summaries.
pub fn is_result_file(sheet: &Sheet) -> bool {
    ["first_run", "t_sync_counts", "check"].iter().any(|name| sheet.column(name).is_some())
}

/// The counts of a range of one task's runs.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) runs: Range<u64>,
    pub(crate) kernel: Box<str>,
    pub(crate) microseconds: u64,
    /// Steps, wins and exact wins.
    totals: [u64; 3],
    /// The histograms stay text, which takes a fraction of a `Tally`'s memory.
    t_sync_counts: Box<str>,
    weight_counts: Box<str>,
}

impl Row {
    pub(crate) fn new(first_run: u64, tally: &Tally, kernel: &str, seconds: f64) -> Self {
        let times = tally.t_sync_counts.iter().map(|(t, &runs)| match runs {
            1 => format!("t{t}"),
            _ => format!("t{t}x{runs}"),
        });
        Self {
            runs: first_run..first_run + tally.runs,
            kernel: kernel.into(),
            microseconds: (seconds * 1e6).round() as u64,
            totals: [tally.steps, tally.wins, tally.wins_exact],
            t_sync_counts: times.collect(),
            weight_counts: tally.weight_counts.iter().map(|count| format!("w{count}")).collect(),
        }
    }

    pub(crate) fn has_same_counts(&self, other: &Self) -> bool {
        (self.totals, &self.t_sync_counts, &self.weight_counts)
            == (other.totals, &other.t_sync_counts, &other.weight_counts)
    }

    /// Each t_sync with its number of runs; `None` for an entry that is not well formed.
    fn times(&self) -> impl Iterator<Item = Option<(u64, u64)>> {
        self.t_sync_counts.split('t').skip(1).map(|entry| {
            let (t, runs) = entry.split_once('x').unwrap_or((entry, "1"));
            t.parse().ok().zip(runs.parse().ok().filter(|&runs| runs > 0))
        })
    }

    fn weights(&self) -> impl Iterator<Item = Option<u64>> {
        self.weight_counts.split('w').skip(1).map(|count| count.parse().ok())
    }

    pub(crate) fn add_to(&self, tally: &mut Tally) {
        let [steps, wins, wins_exact] = self.totals;
        tally.add_totals(self.runs.end - self.runs.start, steps, wins, wins_exact);
        tally.add_times(self.times().flatten());
        tally.add_weights(self.weights().flatten());
    }

    /// Whether runs could have given these counts.
    fn is_possible(&self) -> bool {
        let synced = self.times().try_fold(0, |sum: u64, entry| sum.checked_add(entry?.1));
        let ([_, wins, exact], runs) = (self.totals, self.runs.end - self.runs.start);
        (runs > 0 && self.runs.end <= MAX_RUNS && self.weights().all(|count| count.is_some()))
            && synced.is_some_and(|synced| exact <= wins && wins <= synced && synced <= runs)
    }

    /// Appends this row's line to `text`. No cell needs quotes, or can pass for a formula.
    pub(crate) fn write(&self, key: &TaskKey, text: &mut String) {
        let cells: Cells = COLUMNS.map(|column| match column {
            "version" => VERSION.to_string(),
            "attack" => key.attack.clone(),
            "attackers" => key.attackers.to_string(),
            "seed" => key.seed.to_string(),
            "criterion" => key.criterion.to_string(),
            "max_steps" => key.max_steps.to_string(),
            "lambda" => key.lambda.to_string(),
            "stream" => key.stream.to_string(),
            "first_run" => self.runs.start.to_string(),
            "runs" => (self.runs.end - self.runs.start).to_string(),
            "steps" => self.totals[0].to_string(),
            "wins" => self.totals[1].to_string(),
            "wins_exact" => self.totals[2].to_string(),
            "kernel" => self.kernel.to_string(),
            "microseconds" => self.microseconds.to_string(),
            "t_sync_counts" => self.t_sync_counts.to_string(),
            "weight_counts" => self.weight_counts.to_string(),
            parameter => key.model.get(parameter).to_string(),
        });
        let [plain, weighted] = checksum(&cells);
        writeln!(text, "{},x{plain:08x}{weighted:08x}", cells.join(",")).expect("a string grows");
    }
}

const PRIME: u64 = (1 << 31) - 1;
const CHECK_LENGTH: usize = 17;

/// The sum of the cells' CRCs, and their sum weighted by the column's number. If one cell changes,
/// the second sum changes by that number times as much as the first, which names the column.
fn checksum(cells: &Cells) -> [u64; 2] {
    let sums = cells.iter().zip(1..).fold([0, 0], |[plain, weighted], (cell, number)| {
        let crc = u64::from(crc32fast::hash(cell.as_bytes()));
        [plain + crc, weighted + number * crc]
    });
    sums.map(|sum| sum % PRIME)
}

/// Writes `cell` as we would have. The checksum catches a wrong guess, so any spelling is tried.
fn respell(cell: &str, kind: Kind, out: &mut String) {
    out.clear();
    let is_plain = !cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit());
    if kind == Text || is_plain || cell == "0" {
        return out.push_str(cell);
    }
    let groups: Vec<_> = cell.split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let grouped = kind == Whole && groups[1..].iter().all(|group| group.len() == 3);
    // The last mark is a decimal one, unless three digits follow each.
    let number = match groups.split_last() {
        Some((fraction, whole @ [_, ..])) if !grouped => format!("{}.{fraction}", whole.concat()),
        _ => groups.concat(),
    };
    *out = match (number.trim_end_matches(".0").parse::<u64>(), number.parse::<f64>()) {
        (Ok(whole), _) => whole.to_string(),
        (_, Ok(real)) => real.to_string(),
        _ => cell.to_owned(),
    };
}

const RESTORE: &str =
    "restore it from the original file, or delete the row and make its runs again";

/// Reads the rows of one sheet.
pub(crate) struct RowReader {
    /// Where each of the [`COLUMNS`] stands in the sheet.
    places: [usize; COLUMNS.len()],
    kinds: [Kind; COLUMNS.len()],
    check: usize,
    cells: Cells,
}

impl RowReader {
    pub(crate) fn new(sheet: &Sheet) -> Result<Self, StudyError> {
        if !is_result_file(sheet) {
            return Err(StudyError::File(format!(
                "{} is not a result file: summaries do not say which runs they count; make one with --results",
                sheet.name()
            )));
        }
        // A later version may have other columns, and that is then the cause to name.
        let place = |name| {
            sheet.column(name).ok_or_else(|| {
                StudyError::File(format!(
                    "{} has no column {name}; restore it, or update neurokey if a later release wrote the file",
                    sheet.name()
                ))
            })
        };
        let mut places = [0; COLUMNS.len()];
        for (found, name) in places.iter_mut().zip(COLUMNS) {
            *found = place(name)?;
        }
        Ok(Self {
            places,
            kinds: COLUMNS.map(kind_of),
            check: place("check")?,
            cells: Cells::default(),
        })
    }

    /// The row, or `None` for a last line that its writer did not finish.
    pub(crate) fn read(&mut self, line: &Line<'_>) -> Result<Option<(TaskKey, Row)>, StudyError> {
        if line.unterminated && line.cell(self.check).len() < CHECK_LENGTH {
            return Ok(None);
        }
        for ((cell, &place), kind) in self.cells.iter_mut().zip(&self.places).zip(self.kinds) {
            respell(line.cell(place), kind, cell);
        }
        if self.cells[0].parse().is_ok_and(|version: u64| version > VERSION) {
            return Err(line.error_in(self.places[0], "is from a later release; update neurokey"));
        }
        self.verify(line)?;
        let row = self
            .parse()
            .filter(|(key, row)| row.is_possible() && is_name(&key.attack) && is_name(&row.kernel));
        row.map(Some).ok_or_else(|| {
            line.error("this release cannot have written this row; update neurokey, or delete it")
        })
    }

    fn verify(&self, line: &Line<'_>) -> Result<(), StudyError> {
        let text = line.cell(self.check);
        let digits = text.strip_prefix(['x', 'X']).filter(|_| text.len() == CHECK_LENGTH);
        let Some(stored) = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok()) else {
            let problem = format!("is no checksum, so the row is cut short or shifted; {RESTORE}");
            return Err(line.error_in(self.check, &problem));
        };
        let (found, stored) = (checksum(&self.cells), [stored >> 32, stored & 0xffff_ffff]);
        let [plain, weighted] =
            [0, 1].map(|sum| (found[sum] + PRIME - stored[sum] % PRIME) % PRIME);
        if (plain, weighted) == (0, 0) {
            return Ok(());
        }
        let located = (1..=COLUMNS.len()).find(|&number| plain * number as u64 % PRIME == weighted);
        // With several changes, a cell that is no longer a plain number is still worth naming.
        let suspect = (0..COLUMNS.len()).find(|&column| {
            self.kinds[column] == Whole
                && !line.cell(self.places[column]).bytes().all(|b| b.is_ascii_digit())
        });
        Err(match (located, suspect) {
            (Some(number), _) => line.error_in(
                self.places[number - 1],
                &format!("is not the value that was written; {RESTORE}"),
            ),
            (None, _) if plain == 0 || weighted == 0 => {
                line.error_in(self.check, &format!("is not the value that was written; {RESTORE}"))
            }
            (None, Some(column)) => line.error_in(
                self.places[column],
                &format!(
                    "has been reformatted, and several values of the row have changed; {RESTORE}"
                ),
            ),
            (None, None) => {
                line.error(&format!("several values of the row have changed; {RESTORE}"))
            }
        })
    }

    fn cell(&self, column: &str) -> Option<&str> {
        Some(&self.cells[COLUMNS.iter().position(|&name| name == column)?])
    }

    fn value<T: FromStr>(&self, column: &str) -> Option<T> {
        self.cell(column)?.parse().ok()
    }

    fn parse(&self) -> Option<(TaskKey, Row)> {
        let key = TaskKey {
            model: ModelValues::try_from_fn(|parameter| {
                parameter.read(self.cell(parameter.name)?)
            })?,
            attack: self.value("attack")?,
            attackers: self.value("attackers")?,
            seed: self.value("seed")?,
            criterion: self.value("criterion")?,
            max_steps: self.value("max_steps")?,
            lambda: match self.cell("lambda")? {
                "" => Value::Absent,
                cell => Value::Real(cell.parse().ok()?),
            },
            stream: self.value("stream")?,
        };
        let first_run: u64 = self.value("first_run")?;
        let row = Row {
            runs: first_run..first_run.checked_add(self.value("runs")?)?,
            totals: [self.value("steps")?, self.value("wins")?, self.value("wins_exact")?],
            kernel: self.cell("kernel")?.into(),
            microseconds: self.value("microseconds")?,
            t_sync_counts: self.cell("t_sync_counts")?.into(),
            weight_counts: self.cell("weight_counts")?.into(),
        };
        Some((key, row))
    }
}
