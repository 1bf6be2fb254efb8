//! One row of a result file.

use std::ops::Range;

use neurokey_core::Value;

use super::{
    columns::{COLUMNS, VERSION, checksum, filled_by, line},
    shards::Shard,
};
use crate::{
    resources::limits::MAX_RUNS,
    task::{Tally, TaskKey},
    trial::Fingerprint,
};

/// Who made a row's runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Origin {
    pub(crate) shard: Shard,
    pub(crate) fingerprint: Fingerprint,
}

impl Origin {
    pub(crate) const PLAIN: Self = Self { shard: Shard::WHOLE, fingerprint: Fingerprint::NONE };
}

/// The counts of a range of one task's runs.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) runs: Range<u64>,
    pub(crate) kernel: Box<str>,
    pub(crate) microseconds: u64,
    /// Steps, wins and exact wins.
    pub(super) totals: [u64; 3],
    pub(super) false_stops: u64,
    /// The agreeing steps and the locked runs, and who made them; `None` in version 1.
    pub(super) later: Option<([u64; 2], Origin)>,
    /// The histograms stay text, which takes a fraction of a `Tally`'s memory.
    pub(super) t_sync_counts: Box<str>,
    pub(super) weight_counts: Box<str>,
}

impl Row {
    pub(crate) fn new(
        first_run: u64,
        tally: &Tally,
        kernel: &str,
        origin: Origin,
        seconds: f64,
    ) -> Self {
        let times = tally.t_sync_counts.iter().map(|(t, &runs)| match runs {
            1 => format!("t{t}"),
            _ => format!("t{t}x{runs}"),
        });
        Self {
            runs: first_run..first_run + tally.runs,
            kernel: kernel.into(),
            microseconds: (seconds * 1e6).round() as u64,
            totals: [tally.steps, tally.wins, tally.wins_exact],
            false_stops: tally.false_stops,
            later: tally.later_totals().map(|totals| (totals, origin)),
            t_sync_counts: times.collect(),
            weight_counts: tally.weight_counts.iter().map(|count| format!("w{count}")).collect(),
        }
    }

    pub(super) fn origin(&self) -> Origin {
        self.later.map_or(Origin::PLAIN, |(_, origin)| origin)
    }

    pub(crate) fn set_shard(&mut self, shard: Shard) {
        if let Some((_, origin)) = &mut self.later {
            origin.shard = shard;
        }
    }

    pub(crate) fn has_same_counts(&self, other: &Self) -> bool {
        (self.totals, self.false_stops, &self.t_sync_counts, &self.weight_counts)
            == (other.totals, other.false_stops, &other.t_sync_counts, &other.weight_counts)
            && self.later.zip(other.later).is_none_or(|(ours, theirs)| ours.0 == theirs.0)
    }

    /// Whether it is from a later version than `other`, and has what that lacks.
    pub(super) fn knows_more_than(&self, other: &Self) -> bool {
        let known = |row: &Self| (row.later.is_some(), row.origin().shard.study_runs);
        known(self) > known(other)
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
        tally.add_later_totals(self.later.map(|(totals, _)| totals));
        tally.false_stops += self.false_stops;
        tally.add_times(self.times().flatten());
        tally.add_weights(self.weights().flatten());
    }

    /// Whether runs could have given these counts.
    pub(super) fn is_possible(&self) -> bool {
        let synced = self.times().try_fold(0, |sum: u64, entry| sum.checked_add(entry?.1));
        let ([agreeing, locked], Origin { shard, .. }) =
            self.later.unwrap_or(([0; 2], Origin::PLAIN));
        let ([steps, wins, exact], runs) = (self.totals, self.runs.end - self.runs.start);
        (runs > 0 && self.runs.end <= MAX_RUNS && self.weights().all(|count| count.is_some()))
            && synced.is_some_and(|synced| {
                exact <= wins
                    && wins <= synced
                    && synced.saturating_add(locked).saturating_add(self.false_stops) <= runs
            })
            && agreeing <= steps
            && (shard.index < shard.count && shard.count.max(shard.study_runs) <= MAX_RUNS)
    }

    /// Appends this row's line to `text`. No cell needs quotes, or can pass for a formula.
    pub(crate) fn write(&self, key: &TaskKey, text: &mut String) {
        let version = if self.later.is_some() { VERSION } else { 1 };
        let ([agreeing_steps, locked], Origin { shard, fingerprint }) =
            self.later.unwrap_or(([0; 2], Origin::PLAIN));
        let cell = |&column: &&str| match column {
            "version" => version.to_string(),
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
            "agreeing_steps" => agreeing_steps.to_string(),
            "locked" => locked.to_string(),
            "fingerprint" => fingerprint.code.to_string(),
            "modules_fingerprint" => fingerprint.modules.to_string(),
            "rule_fingerprint" => fingerprint.rule.to_string(),
            "false_stops" => self.false_stops.to_string(),
            "as_published" => u8::from(key.as_published).to_string(),
            "study_runs" => shard.study_runs.to_string(),
            "shard" => shard.index.to_string(),
            "shards" => shard.count.to_string(),
            parameter => match key.model.get(parameter) {
                // A spreadsheet would turn "true" into its own language.
                Value::Switch(on) => u8::from(on).to_string(),
                // It would take -L..L for a formula, and its points may be made commas.
                Value::Start(start) => format!("s{start}").replace("..", "_"),
                value => value.to_string(),
            },
        };
        let mut cells: Vec<_> = COLUMNS[..filled_by(version)].iter().map(cell).collect();
        let [plain, weighted] = checksum(&cells);
        cells.resize(COLUMNS.len(), String::new());
        text.extend([&line(&cells, format!("x{plain:08x}{weighted:08x}")), "\n"]);
    }
}
