//! Records from result files and from results as the command printed them or a program saved them.

use std::{ops::ControlFlow, path::PathBuf};

use indexmap::{IndexMap, map::Entry};
use neurokey_attacks::AttackKind;
use neurokey_core::{Kind, PARAMETERS, Parameter, Start};
use neurokey_jobs::{
    Front, MAX_COMBINATIONS, MergedRows, Sheet, StudyError, is_name, is_result_file, number,
};
use neurokey_lab::{
    fields::{Field, Style, interval_fields},
    reconcile::{Leak, Mapping},
    results::StoredResults,
    statistics::wilson_interval,
    trial::{Criterion, is_own_rule_name},
};
use serde_json::{Map, Value};

use super::{
    fields::{MODEL_FIELDS, SAMPLE_FIELDS},
    pooling::pool_seeds,
    record::Record,
};

const WHOLE_FIELDS: [&str; 7] = ["k", "n", "l", "r", "runs", "synced", "wins"];
/// An estimate has none of these, so in a table with plain runs its cells are empty.
const COUNTS: [&str; 3] = ["runs", "synced", "wins"];
/// What R, pandas and Python write for an empty cell.
const MISSING: [&str; 7] = ["", "NA", "NaN", "nan", "<NA>", "None", "null"];

const NO_START: &str = "is no start; a spreadsheet takes -L..L for a formula, so restore the column, or delete it if all rows have one start";

/// What some files hold: the rows of result files, and results as a command printed them.
#[derive(Default)]
pub struct Results {
    merged: MergedRows,
    printed: Tasks,
}

/// One record for each task.
pub struct Dataset {
    /// In the order of the files.
    pub records: Vec<Record>,
    /// What is amiss, or was left out.
    pub warnings: Vec<String>,
    /// What the jobs of the result files warn of.
    pub job_warnings: Vec<String>,
    /// What is worth knowing besides.
    pub notes: Vec<String>,
}

impl Results {
    /// Reads the files. Damage to the fields in `wanted` is an error.
    pub fn read(paths: &[PathBuf], wanted: &[&str], pools_seeds: bool) -> Result<Self, StudyError> {
        let mut results = Self::default();
        results.merged.pools_seeds = pools_seeds;
        for path in paths {
            let sheet = Sheet::open(path)?;
            if is_result_file(&sheet) {
                results.merged.read_sheet(&sheet, |_| ControlFlow::Continue(()))?;
            } else {
                read_summaries(&sheet, wanted, &mut results.printed)?;
            }
        }
        Ok(results)
    }

    /// Takes results that come from no file.
    pub fn of_rows(rows: Vec<Map<String, Value>>) -> Result<Self, StudyError> {
        let mut results = Self::default();
        for (index, fields) in rows.into_iter().enumerate() {
            let refuse = |problem: String| StudyError::Data(format!("in row {index}, {problem}"));
            let is_bad = |value: &Value| !value.is_null() && !value.as_f64().is_some_and(is_count);
            let bad = WHOLE_FIELDS.into_iter().find(|&name| fields.get(name).is_some_and(is_bad));
            if let Some(name) = bad {
                return Err(refuse(format!("{name} is not a whole number")));
            }
            let mut record = with_later_defaults(fields);
            restore_probability(&mut record).map_err(|problem| refuse(format!("p_e {problem}")))?;
            results.printed.add(record)?;
        }
        Ok(results)
    }

    /// The records have the fields in `wanted` at least. The rows of result files are added up first.
    pub fn records(mut self, wanted: &[&str], front: Front) -> Result<Dataset, StudyError> {
        let StoredResults { jobs, mut warnings, mut notes } =
            StoredResults::new(&mut self.merged, front)?;
        if self.merged.pools_seeds {
            let printed = std::mem::take(&mut self.printed.records).into_values().collect();
            let pooled = pool_seeds(printed, front, &mut warnings, &mut notes);
            pooled.into_iter().try_for_each(|record| self.printed.add(record))?;
        }
        let mut job_warnings = Vec::new();
        for (.., report) in jobs {
            report.rows.iter().try_for_each(|row| self.printed.add(Record::of(row)))?;
            job_warnings.extend(report.warnings);
        }
        let Tasks { records, clashes } = self.printed;
        let mut records: Vec<_> = records.into_values().collect();
        if wanted.contains(&"secret_bits") && records.iter().any(|r| r.0.contains_key("raw_bits")) {
            records = records.into_iter().flat_map(Record::by_secret_bits).collect();
        }
        let Some(first) = records.first() else {
            return Err(StudyError::Data("the files hold no results; make some runs first".into()));
        };
        if let Some(unknown) =
            wanted.iter().find(|&&f| records.iter().all(|r| !r.0.contains_key(f)))
        {
            let fields: Vec<_> = first.0.keys().map(String::as_str).collect();
            return Err(StudyError::Setting(format!(
                "the results have no field {unknown:?}; choose one of: {}",
                fields.join(", ")
            )));
        }
        warnings.extend((clashes > 0).then(|| format!(
            "{clashes} results repeat a task with other counts, and the most precise one is used; only result files add up"
        )));
        Ok(Dataset { records, warnings, job_warnings, notes })
    }
}

/// Records, one for each task.
#[derive(Default)]
struct Tasks {
    records: IndexMap<Vec<String>, Record>,
    clashes: usize,
}

impl Tasks {
    fn add(&mut self, record: Record) -> Result<(), StudyError> {
        let key = MODEL_FIELDS.iter().chain(&*SAMPLE_FIELDS).map(|field| record.text(field));
        match self.records.entry(key.collect()) {
            Entry::Vacant(place) if place.index() == MAX_COMBINATIONS => {
                return Err(StudyError::Setting(format!(
                    "the files hold more than the limit of {MAX_COMBINATIONS} combinations; use fewer"
                )));
            }
            Entry::Vacant(place) => {
                place.insert(record);
            }
            Entry::Occupied(place) => {
                let known = place.into_mut();
                let counts = |record: &Record| ["runs", "steps"].map(|field| record.number(field));
                self.clashes += usize::from(counts(known) != counts(&record));
                // An estimate has no runs, so it is compared by the width of its interval.
                let tightness =
                    |record: &Record| Some(record.number("p_e_low")? / record.number("p_e_high")?);
                let is_better = match record.number("runs").zip(known.number("runs")) {
                    Some((runs, known_runs)) => runs > known_runs,
                    None => tightness(&record) > tightness(known),
                };
                if is_better {
                    *known = record;
                }
            }
        }
        Ok(())
    }
}

fn read_summaries(sheet: &Sheet, wanted: &[&str], tasks: &mut Tasks) -> Result<(), StudyError> {
    let intervals: Vec<_> = wanted.iter().flat_map(|field| interval_fields(field)).collect();
    // Damage matters only where it would change the picture.
    let matters = |name: &str| {
        [wanted, &MODEL_FIELDS, &WHOLE_FIELDS].iter().any(|fields| fields.contains(&name))
            || intervals.iter().any(|field| field == name)
            || (wanted.contains(&"secret_bits") && name.contains("secret_bits"))
    };
    let mark = sheet.decimal_mark()?;
    sheet.for_each_line(|line| {
        let mut fields = Map::new();
        let is_missing = |column| MISSING.contains(&line.cell(column));
        let is_estimate = COUNTS.iter().filter_map(|name| sheet.column(name)).all(is_missing);
        for (column, name) in sheet.columns.iter().enumerate().filter(|(_, name)| !name.is_empty())
        {
            let (cell, whole) = (line.cell(column), WHOLE_FIELDS.contains(&name.as_str()));
            let style = Field::named(name).map(|field| field.style);
            let may_be_empty =
                !whole || name == "n" || (is_estimate && COUNTS.contains(&name.as_str()));
            let fits = |value: &f64| value.is_finite() && (!whole || is_count(*value));
            let value = match number(cell, mark).filter(fits) {
                _ if wanted.contains(&name.as_str()) && !line.reaches(column) => {
                    return Err(line.error_in(column, "is missing; restore the rest of the row"));
                }
                _ if may_be_empty
                    && (cell.is_empty() || (name != "attack" && is_missing(column))) =>
                {
                    Value::Null
                }
                _ if name == "start" => match start(cell) {
                    Some(start) => start.to_string().into(),
                    None => return Err(line.error_in(column, NO_START)),
                },
                _ if !is_known_name(name, cell) => {
                    return Err(line.error_in(
                        column,
                        "is not a name that neurokey writes; restore the value",
                    ));
                }
                _ if style == Some(Style::Switch) => switch(cell)
                    .ok_or_else(|| {
                        line.error_in(column, "is not true or false; restore the value")
                    })?
                    .into(),
                _ if style == Some(Style::Text) => cell.into(),
                Some(value) => value.into(),
                None if matters(name) => {
                    let kind = if whole { "a whole number" } else { "a number" };
                    return Err(line.error_in(column, &format!("is not {kind}; restore the value")));
                }
                None => Value::Null,
            };
            fields.insert(name.clone(), value);
        }
        let mut record = with_later_defaults(fields);
        restore_probability(&mut record).map_err(|problem| {
            line.error_in(sheet.column("p_e").expect("the record has it"), problem)
        })?;
        tasks.add(record)
    })
}

/// A spreadsheet may have marked it as a formula or as text, and a user may have made every point a comma.
fn start(cell: &str) -> Option<Start> {
    cell.trim_start_matches(['=', '\'']).replace(",,", "..").parse().ok()
}

fn switch(cell: &str) -> Option<bool> {
    match &*cell.to_ascii_lowercase() {
        "1" | "1.0" | "true" => Some(true),
        "0" | "0.0" | "false" => Some(false),
        _ => None,
    }
}

fn is_count(value: f64) -> bool {
    value >= 0.0 && value.fract() == 0.0
}

/// Summaries from an earlier release lack the later parameters, which then had their defaults.
fn with_later_defaults(mut fields: Map<String, Value>) -> Record {
    if !fields.contains_key("stream") {
        return Record(fields);
    }
    let later = PARAMETERS.iter().filter(|parameter| !parameter.is_papers);
    let defaults = later.map(|parameter| (parameter.name, parameter.default().to_string()));
    for (name, text) in defaults.chain([("as_published", "false".into())]) {
        let field = fields.entry(name).or_insert(Value::Null);
        if field.is_null() && !text.is_empty() {
            *field = text.parse().unwrap_or_else(|_| text.into());
        }
    }
    Record(fields)
}

/// A name that has been changed would put its point on a curve of its own.
fn is_known_name(field: &str, cell: &str) -> bool {
    let recased = |kind: &AttackKind| kind.name() != cell && kind.name().eq_ignore_ascii_case(cell);
    match field {
        "criterion" => cell.parse::<Criterion>().is_ok_and(|known| known.name() == cell),
        "attack" => is_name(cell) && !AttackKind::ALL.iter().any(recased),
        "eve" => cell.parse::<Leak>().is_ok_and(|known| known.name() == cell),
        "mapping" => cell.parse::<Mapping>().is_ok_and(|known| known.to_string() == cell),
        "rule" if is_own_rule_name(cell) => true,
        _ => Parameter::named(field).is_none_or(
            |parameter| !matches!(parameter.kind, Kind::Name(known) if known(cell) != Ok(cell)),
        ),
    }
}

/// A spreadsheet saves what it shows, which can round a small P_E to zero. The counts survive.
fn restore_probability(record: &mut Record) -> Result<(), &'static str> {
    let [Some(shown), Some(wins), Some(synced)] =
        ["p_e", "wins", "synced"].map(|f| record.number(f))
    else {
        return check_estimate(record);
    };
    if wins > synced || synced == 0.0 || (shown - wins / synced).abs() > 0.051 {
        return Err("is not wins / synced; restore the row");
    }
    let (low, high) = wilson_interval(wins as u64, synced as u64);
    let values = [("p_e", wins / synced), ("p_e_low", low), ("p_e_high", high)];
    record.0.extend(values.map(|(field, value)| (field.into(), value.into())));
    Ok(())
}

/// An estimate has no counts from which a rounded P_E could be restored.
fn check_estimate(record: &Record) -> Result<(), &'static str> {
    let [Some(low), Some(p), Some(high)] = ["p_e_low", "p_e", "p_e_high"].map(|f| record.number(f))
    else {
        return Ok(());
    };
    let has_lost_digits = low == high || (low == 0.0 && record.text("method") == "splitting");
    if has_lost_digits || !(0.0 <= low && low <= p && p <= high && high <= 1.0) {
        return Err("and its interval are rounded or damaged; save them with all their digits");
    }
    Ok(())
}
