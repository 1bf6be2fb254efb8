//! The rows of result files, whichever jobs wrote them.

use neurokey_attacks::AttackKind;
use neurokey_jobs::{Front, Key, Kind, MergedRows, Report, StudyError, Total};

use crate::{
    audit::{AUDIT, kind_for},
    estimate::ESTIMATE,
    fields::{Field, Role},
    generator::{PERIOD, STUDENT},
    reconcile::{Leak, Mapping, RECONCILE},
    study::SIMULATE,
    task::TaskKey,
    trial::shared_names,
};

/// Every kind of job.
static KINDS: [&Kind; 6] = [&SIMULATE, &ESTIMATE, &AUDIT, &RECONCILE, &PERIOD, &STUDENT];

/// The settings of keys that are no fields of rows.
const IN_KEYS_ONLY: [&str; 3] = ["part", "steps", "every"];

/// The order in which a grid makes the tasks.
fn rank(key: &Key) -> impl Ord + use<> {
    let settings = &key.settings;
    // An audit has its attacks within each model.
    let model = TaskKey::read(key).map(|task| match key.job == AUDIT.name {
        true => TaskKey { attack: String::new(), attackers: 0, ..task }.rank(),
        false => task.rank(),
    });
    let attack = AttackKind::ALL.iter().position(|&kind| settings.get("attack") == Some(kind));
    let raw_keys = (settings.get::<Mapping>("mapping"), settings.get::<Leak>("eve"));
    // The bits of numbers from 0 up sort as the numbers do.
    let numbers = ["k", "n", "l", "attackers", "qber", "a_w", "seed"]
        .map(|name| settings.get(name).map(f64::to_bits));
    (model, attack, raw_keys, numbers)
}

/// What result files hold.
pub struct StoredResults {
    /// The totals of each kind of job that they have, and its report of them.
    pub jobs: Vec<(&'static Kind, Vec<Total>, Report)>,
    /// What is amiss with the files.
    pub warnings: Vec<String>,
    /// What is worth knowing of them.
    pub notes: Vec<String>,
}

impl StoredResults {
    /// It puts the `rows` in order.
    pub fn new(rows: &mut MergedRows, front: Front) -> Result<Self, StudyError> {
        rows.sort_by(rank);
        let mut totals = rows.totals()?;
        let is_setting = |name: &str| {
            IN_KEYS_ONLY.contains(&name)
                || Field::named(name).is_some_and(|field| field.role != Role::Result)
        };
        let is_known = |Total { key, .. }: &&Total| {
            KINDS.iter().any(|kind| kind.name == key.job)
                && key.settings.iter().all(|(name, _)| is_setting(name))
        };
        if let Some(unknown) = totals.iter().find(|total| !is_known(total)) {
            return Err(unknown.impossible());
        }
        let warnings = rows.warnings().into_iter().chain(shared_names(&totals)).collect();
        let mut jobs = Vec::new();
        for mut kind in KINDS {
            let own: Vec<_> = totals.extract_if(.., |total| total.key.job == kind.name).collect();
            if kind.name == AUDIT.name {
                kind = kind_for(&own);
            }
            if !own.is_empty() {
                let report = (kind.report)(&own, front)?;
                jobs.push((kind, own, report));
            }
        }
        Ok(Self { jobs, warnings, notes: rows.notes() })
    }
}
