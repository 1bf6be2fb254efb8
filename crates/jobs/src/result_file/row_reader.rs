//! Reading rows back, however a spreadsheet has spelt them, and naming any value that changed.

use std::collections::HashMap;

use Kind::{Packed, Real, Text, Whole};

use super::{
    legacy,
    row::{CHECK_LENGTH, COLUMNS, PRIME, Row, VERSION, checksum},
};
use crate::{
    error::StudyError,
    labels::{Key, Labels},
    resources::limits::{MAX_RUNS, is_name},
    table::{
        numbers::{DecimalMark, plain_digits},
        sheet::{Line, Sheet},
    },
};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Whole,
    Real,
    Text,
    /// Several named values.
    Packed,
}

fn kind_of(column: &str) -> Kind {
    match column {
        "job" | "settings" | "counts" | "origin" => Packed,
        _ if legacy::REALS.contains(&column) => Real,
        _ if legacy::TEXTS.contains(&column) => Text,
        _ => Whole,
    }
}

/// Writes `cell` as we would have. The checksum catches a wrong guess, so any spelling is tried.
fn respell(cell: &str, kind: Kind, out: &mut String) {
    out.clear();
    if kind == Packed {
        // A user may have made every point a comma, and an editor may have changed the spaces.
        return out
            .push_str(&cell.split_whitespace().collect::<Vec<_>>().join(" ").replace(',', "."));
    }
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

/// The columns of a version that this release knows, in order.
pub(super) fn columns(version: u64) -> Vec<&'static str> {
    if version == VERSION { COLUMNS.into() } else { legacy::columns(version) }
}

/// Whether the sheet holds rows of runs, and not summaries.
pub fn is_result_file(sheet: &Sheet) -> bool {
    ["first_run", "t_sync_counts", "check"].iter().any(|name| sheet.column(name).is_some())
}

/// Rounding to 15 digits moves a number by fewer steps than these.
const NEAR_ULPS: i64 = 64;

const CHANGED: &str = "is not the value that was written";
const RESTORE: &str =
    "restore it from the original file, or delete the row and make its runs again";

/// Reads the rows of one sheet, each by the columns of its own version.
pub(super) struct RowReader<'a> {
    sheet: &'a Sheet,
    /// The place of the column `version`.
    version: usize,
    /// For each version from 1 on, once a row of it has come.
    layouts: [Option<Layout>; VERSION as usize],
}

impl<'a> RowReader<'a> {
    pub(super) fn new(sheet: &'a Sheet) -> Result<Self, StudyError> {
        if !is_result_file(sheet) {
            return Err(StudyError::File(format!(
                "{} is not a result file: summaries do not say which runs they count",
                sheet.name()
            ))
            .advised(|front| format!("make one with {}", front.setting("results"))));
        }
        Ok(Self { sheet, version: place_of(sheet, "version")?, layouts: Default::default() })
    }

    /// The row, or `None` for a last line that its writer did not finish.
    pub(super) fn read(&mut self, line: &Line<'_>) -> Result<Option<(Key, Row)>, StudyError> {
        let mut cell = String::new();
        respell(line.cell(self.version), Whole, &mut cell);
        let version = match cell.parse() {
            Ok(version @ 1..=VERSION) => version,
            Ok(1..) => {
                return Err(line.error_in(self.version, "is from a later release; update neurokey"));
            }
            _ if line.unterminated && COLUMNS[0].starts_with(&cell) => return Ok(None),
            _ => return Err(line.error_in(self.version, &format!("{CHANGED}; {RESTORE}"))),
        };
        let layout = match &mut self.layouts[version as usize - 1] {
            Some(layout) => layout,
            unknown => unknown.insert(Layout::new(self.sheet, version)?),
        };
        layout.read(line, version)
    }
}

/// A later version may have other columns, and that is then the cause to name.
fn place_of(sheet: &Sheet, column: &str) -> Result<usize, StudyError> {
    sheet.column(column).ok_or_else(|| {
        StudyError::File(format!(
            "{} has no column {column}; restore it, or update neurokey if a later release wrote the file",
            sheet.name()
        ))
    })
}

/// The columns of one version in one sheet.
struct Layout {
    /// Those that the checksum covers, with where they stand and what they hold.
    names: Vec<&'static str>,
    places: Vec<usize>,
    kinds: Vec<Kind>,
    check: usize,
    /// The cells of the last row, as we would have written them.
    cells: Vec<String>,
    /// The numbers that were written, by the bits of their rounded forms.
    restored: HashMap<u64, f64>,
}

impl Layout {
    fn new(sheet: &Sheet, version: u64) -> Result<Self, StudyError> {
        let mut names = columns(version);
        let found: Result<Vec<_>, _> = names.iter().map(|name| place_of(sheet, name)).collect();
        // Below the header of another version, where `cat` or a resumed job puts them, rows are as written.
        let has_header = |other| {
            columns(other).iter().enumerate().all(|(at, name)| sheet.column(name) == Some(at))
        };
        let is_below_another = (1..=VERSION).any(has_header);
        let mut places = found
            .or_else(|error| is_below_another.then(|| (0..names.len()).collect()).ok_or(error))?;
        let at = names.iter().position(|&name| name == "check").expect("every version has it");
        names.remove(at);
        Ok(Self {
            check: places.remove(at),
            kinds: names.iter().map(|name| kind_of(name)).collect(),
            cells: vec![String::new(); names.len()],
            restored: HashMap::new(),
            names,
            places,
        })
    }

    fn read(&mut self, line: &Line<'_>, version: u64) -> Result<Option<(Key, Row)>, StudyError> {
        if line.unterminated && line.cell(self.check).len() < CHECK_LENGTH {
            return Ok(None);
        }
        for ((cell, &place), &kind) in self.cells.iter_mut().zip(&self.places).zip(&self.kinds) {
            respell(line.cell(place), kind, cell);
        }
        let last = self.cells.len() - 1;
        match self.verify(line) {
            Ok(()) => {}
            Err((Some(column), _)) if self.restore_real(column, line) => {}
            // In versions 2 and 3, cells follow the checksum, and a line can end within them.
            Err((column, _))
                if line.unterminated
                    && self.places[last] > self.check
                    && (column == Some(last) || self.cells[last].is_empty()) =>
            {
                return Ok(None);
            }
            Err((_, error)) => return Err(error),
        }
        let cell = |name: &str| {
            self.names.iter().position(|&known| known == name).map_or("", |at| &self.cells[at])
        };
        let row = if version == VERSION { parse(cell) } else { legacy::convert(cell) };
        row.filter(|(key, row)| row.runs.end <= MAX_RUNS && is_name(&key.job)).map(Some).ok_or_else(
            || {
                line.error(
                    "this release cannot have written this row; update neurokey, or delete it",
                )
            },
        )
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
        let (found, stored) = (checksum(&self.cells), [stored >> 32, stored & 0xffff_ffff]);
        let [plain, weighted] =
            [0, 1].map(|sum| (found[sum] + PRIME - stored[sum] % PRIME) % PRIME);
        if (plain, weighted) == (0, 0) {
            return Ok(());
        }
        let located =
            (1..=self.cells.len()).find(|&number| plain * number as u64 % PRIME == weighted);
        // With several changes, a cell that is no longer a plain number is still worth naming.
        let suspect = (0..self.cells.len()).find(|&column| {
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
}

fn parse<'a>(cell: impl Fn(&str) -> &'a str) -> Option<(Key, Row)> {
    let first_run: u64 = cell("first_run").parse().ok()?;
    let row = Row {
        runs: first_run..first_run.checked_add(cell("runs").parse().ok()?)?,
        counts: cell("counts").into(),
        microseconds: cell("microseconds").parse().ok()?,
        origin: Labels::from_text(cell("origin")),
    };
    Some((Key { job: cell("job").into(), settings: Labels::from_text(cell("settings")) }, row))
}
