//! Reading rows back, however a spreadsheet has spelt them, and naming any value that changed.

use std::{collections::HashMap, str::FromStr};

use Kind::{Real, Text, Whole};
use neurokey_core::{ModelValues, Parameter, Value};

use super::{
    columns::{
        CHECK_LENGTH, COLUMNS, FIRST_COLUMNS, PRIME, VERSION, checksum, earlier_headers, filled_by,
        is_result_file,
    },
    row::{Origin, Row},
    shards::Shard,
};
use crate::{
    error::StudyError,
    resources::limits::is_name,
    table::{
        numbers::{DecimalMark, plain_digits},
        sheet::{Line, Sheet},
    },
    task::TaskKey,
    trial::{Fingerprint, own_rule_name},
};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Whole,
    Real,
    Text,
}

fn kind_of(column: &str) -> Kind {
    match (Parameter::named(column).map(|parameter| parameter.kind), column) {
        (Some(neurokey_core::Kind::Real), _) | (_, "lambda") => Real,
        (Some(neurokey_core::Kind::Name(_) | neurokey_core::Kind::Start), _)
        | (_, "attack" | "criterion" | "kernel" | "t_sync_counts" | "weight_counts") => Text,
        _ => Whole,
    }
}

/// Writes `cell` as we would have. The checksum catches a wrong guess, so any spelling is tried.
fn respell(cell: &str, kind: Kind, out: &mut String) {
    out.clear();
    let is_plain = !cell.starts_with('0') && cell.bytes().all(|byte| byte.is_ascii_digit());
    if kind == Text || is_plain || cell == "0" {
        return out.push_str(cell);
    }
    let number = plain_digits(cell, DecimalMark::guess(cell, kind == Whole)).unwrap_or_default();
    *out = match (number.trim_end_matches(".0").parse::<u64>(), number.parse::<f64>()) {
        (Ok(whole), _) => whole.to_string(),
        (_, Ok(real)) => real.to_string(),
        _ => cell.to_owned(),
    };
}

/// A later version may have other columns, and that is then the cause to name.
fn lacks(column: &str) -> String {
    format!(
        "has no column {column}; restore it, or update neurokey if a later release wrote the file"
    )
}

/// Rounding to 15 digits moves a number by fewer steps than these.
const NEAR_ULPS: i64 = 64;

const CHANGED: &str = "is not the value that was written";
const RESTORE: &str =
    "restore it from the original file, or delete the row and make its runs again";

/// Reads the rows of one sheet.
pub(crate) struct RowReader {
    /// Where each of the [`COLUMNS`] stands in the sheet, as far as it has them.
    places: Vec<usize>,
    kinds: Vec<Kind>,
    check: usize,
    /// The cells of the last row, as we would have written them.
    cells: Vec<String>,
    /// How many of them its version fills.
    filled: usize,
    /// The numbers that were written, by the bits of their rounded forms.
    restored: HashMap<u64, f64>,
}

impl RowReader {
    pub(crate) fn new(sheet: &Sheet) -> Result<Self, StudyError> {
        if !is_result_file(sheet) {
            return Err(StudyError::File(format!(
                "{} is not a result file: summaries do not say which runs they count",
                sheet.name()
            ))
            .advised(|front| format!("make one with {}", front.setting("results"))));
        }
        let place = |name| {
            sheet
                .column(name)
                .ok_or_else(|| StudyError::File(format!("{} {}", sheet.name(), lacks(name))))
        };
        let mut places = FIRST_COLUMNS.into_iter().map(place).collect::<Result<Vec<_>, _>>()?;
        if earlier_headers().any(|header| header == sheet.columns.join(",")) {
            // `cat` can put rows of a later version below this header.
            places.extend(places.len() + 1..=COLUMNS.len());
        } else {
            places.extend(COLUMNS[places.len()..].iter().map_while(|name| sheet.column(name)));
        }
        let (kinds, cells) = COLUMNS.iter().map(|name| (kind_of(name), String::new())).unzip();
        Ok(Self {
            places,
            kinds,
            check: place("check")?,
            cells,
            filled: 0,
            restored: HashMap::new(),
        })
    }

    /// The row, or `None` for a last line that its writer did not finish.
    pub(crate) fn read(&mut self, line: &Line<'_>) -> Result<Option<(TaskKey, Row)>, StudyError> {
        if line.unterminated && line.cell(self.check).len() < CHECK_LENGTH {
            return Ok(None);
        }
        for ((cell, &place), &kind) in self.cells.iter_mut().zip(&self.places).zip(&self.kinds) {
            respell(line.cell(place), kind, cell);
        }
        let version = self.cells[0].parse().unwrap_or(VERSION);
        if version > VERSION {
            return Err(line.error_in(self.places[0], "is from a later release; update neurokey"));
        }
        self.filled = filled_by(version);
        if self.places.len() < self.filled {
            return Err(match version {
                2.. if self.cells[0] == version.to_string() => {
                    line.error(&format!("the file {}", lacks(COLUMNS[self.places.len()])))
                }
                _ => line.error_in(self.places[0], &format!("{CHANGED}; {RESTORE}")),
            });
        } else if let Some(column) =
            (self.filled..self.places.len()).find(|&c| !self.cells[c].is_empty())
        {
            return Err(line.error_in(
                self.places[column],
                &format!("does not belong in a row of version {version}; {RESTORE}"),
            ));
        }
        let last = self.filled - 1;
        match self.verify(line) {
            Ok(()) => {}
            Err((Some(column), _)) if self.restore_real(column, line) => {}
            // From version 2 on, cells follow the checksum, and a line can end within them.
            Err((column, _))
                if line.unterminated
                    && version > 1
                    && (column == Some(last) || self.cells[last].is_empty()) =>
            {
                return Ok(None);
            }
            Err((_, error)) => return Err(error),
        }
        let row = self
            .parse()
            .filter(|(key, row)| row.is_possible() && is_name(&key.attack) && is_name(&row.kernel));
        row.map(Some).ok_or_else(|| {
            line.error("this release cannot have written this row; update neurokey, or delete it")
        })
    }

    /// Spreadsheets keep 15 digits of a number like 1/3000, and may save fewer. This tries the numbers
    /// that round to the cell's, and the checksum tells which one was written.
    fn restore_real(&mut self, column: usize, line: &Line<'_>) -> bool {
        let Some(saved) =
            self.cells[column].parse::<f64>().ok().filter(|_| self.kinds[column] == Real)
        else {
            return false;
        };
        let ulps = (1..=NEAR_ULPS).flat_map(|ulps| [ulps, -ulps]);
        let near = ulps.map(|ulps| f64::from_bits(saved.to_bits().wrapping_add_signed(ulps)));
        let fractions = (1..=12).map(f64::from).map(|above| above / (above / saved).round());
        let is_close = |value: &f64| (value / saved - 1.0).abs() < 1e-5;
        let known = self.restored.get(&saved.to_bits()).copied();
        let found = known.into_iter().chain(fractions).chain(near).filter(is_close).find(|value| {
            self.cells[column] = value.to_string();
            self.verify(line).is_ok()
        });
        self.restored.extend(found.map(|value| (saved.to_bits(), value)));
        found.is_some()
    }

    /// The error comes with the one column that has changed, if the checksum tells it.
    fn verify(&self, line: &Line<'_>) -> Result<(), (Option<usize>, StudyError)> {
        let text = line.cell(self.check);
        let digits = text.strip_prefix(['x', 'X']).filter(|_| text.len() == CHECK_LENGTH);
        let Some(stored) = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok()) else {
            let problem = format!("is no checksum, so the row is cut short or shifted; {RESTORE}");
            return Err((None, line.error_in(self.check, &problem)));
        };
        let (found, stored) =
            (checksum(&self.cells[..self.filled]), [stored >> 32, stored & 0xffff_ffff]);
        let [plain, weighted] =
            [0, 1].map(|sum| (found[sum] + PRIME - stored[sum] % PRIME) % PRIME);
        if (plain, weighted) == (0, 0) {
            return Ok(());
        }
        let located = (1..=self.filled).find(|&number| plain * number as u64 % PRIME == weighted);
        // With several changes, a cell that is no longer a plain number is still worth naming.
        let suspect = (0..self.filled).find(|&column| {
            self.kinds[column] == Whole
                && !line.cell(self.places[column]).bytes().all(|b| b.is_ascii_digit())
        });
        let error = match (located, suspect) {
            (Some(number), _) => {
                line.error_in(self.places[number - 1], &format!("{CHANGED}; {RESTORE}"))
            }
            (None, _) if plain == 0 || weighted == 0 => {
                line.error_in(self.check, &format!("{CHANGED}; {RESTORE}"))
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
        };
        Err((located.map(|number| number - 1), error))
    }

    fn cell(&self, column: &str) -> Option<&str> {
        Some(&self.cells[COLUMNS[..self.filled].iter().position(|&name| name == column)?])
    }

    fn value<T: FromStr>(&self, column: &str) -> Option<T> {
        self.cell(column)?.parse().ok()
    }

    /// The same for a column that is 0 in the versions that lack it.
    fn later_value<T: FromStr>(&self, column: &str) -> Option<T> {
        self.cell(column).unwrap_or("0").parse().ok()
    }

    fn parameter(&self, parameter: &Parameter) -> Option<Value> {
        let Some(cell) = self.cell(parameter.name) else { return Some(parameter.default()) };
        match parameter.name {
            "start" => parameter.read(&cell.strip_prefix('s')?.replace('_', "..")),
            "rule" if self.later_value::<u32>("rule_fingerprint")? > 0 => {
                own_rule_name(cell).map(Value::Name)
            }
            _ => parameter.read(cell),
        }
    }

    fn parse(&self) -> Option<(TaskKey, Row)> {
        let key = TaskKey {
            model: ModelValues::try_from_fn(|parameter| self.parameter(parameter))?,
            attack: self.value("attack")?,
            attackers: self.value("attackers")?,
            seed: self.value("seed")?,
            criterion: self.value("criterion")?,
            max_steps: self.value("max_steps")?,
            lambda: match self.cell("lambda")? {
                "" => Value::Absent,
                cell => Value::Real(cell.parse().ok()?),
            },
            as_published: self.later_value::<u8>("as_published")? == 1,
            stream: self.value("stream")?,
        };
        let first_run: u64 = self.value("first_run")?;
        let row = Row {
            runs: first_run..first_run.checked_add(self.value("runs")?)?,
            totals: [self.value("steps")?, self.value("wins")?, self.value("wins_exact")?],
            false_stops: self.later_value("false_stops")?,
            later: match self.cell("shard") {
                None => None,
                Some(_) => Some((
                    [self.value("agreeing_steps")?, self.value("locked")?],
                    Origin {
                        shard: Shard {
                            index: self.value("shard")?,
                            count: self.value("shards")?,
                            study_runs: self.later_value("study_runs")?,
                        },
                        fingerprint: Fingerprint {
                            code: self.value("fingerprint")?,
                            modules: self.later_value("modules_fingerprint")?,
                            rule: self.later_value("rule_fingerprint")?,
                        },
                    },
                )),
            },
            kernel: self.cell("kernel")?.into(),
            microseconds: self.value("microseconds")?,
            t_sync_counts: self.cell("t_sync_counts")?.into(),
            weight_counts: self.cell("weight_counts")?.into(),
        };
        Some((key, row))
    }
}
