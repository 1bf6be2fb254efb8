//! `neurokey reconcile`

use std::ops::ControlFlow;

use neurokey_attacks::AttackKind;
use neurokey_lab::{
    front::Front,
    reconcile::{
        Leak, Mapping, ReconcileEvent, ReconcileGrid, Reconciled, reconcile_verdict,
        reconcile_warnings,
    },
    resources::limits::DEFAULT_RUNS,
    study::seed_or_drawn,
    task::Grid,
    trial::Criterion,
    typed::{List, names, reals, whole, wholes},
};

use crate::{
    failure::Failure,
    flags::{
        attack::{attack_help, attackers_help, check_attacked},
        engine::EngineArgs,
        model::{FromRawKeys, ModelArgs},
    },
    interrupt,
    progress::Progress,
    stdout::{Format, Records, print_prose},
    summary_table::or_dash,
    table::{self, Cell},
    terminal,
};

/// Bound the secret left when machines correct a raw key
///
/// A and B load two noisy copies of a raw key into their weights, as in quantum key distribution, and
/// synchronise. This bounds how many bits of the result an eavesdropper does not know, and sets Cascade
/// on the same raw keys. It judges the method, and puts out no keys. The flags take lists, as in simulate.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  neurokey reconcile --qber 0.01,0.03,0.05,0.11\n  neurokey reconcile -L 2 --qber 0.03 --mapping=-2,-2,-1,0,0,1,2,2"
)]
pub struct Args {
    /// The share of B's raw bits that differ from A's, from 0 to 0.5
    #[arg(long, value_name = "P", value_parser = reals, help_heading = "Raw keys")]
    qber: List<f64>,
    /// How b = ⌈log₂(2L + 1)⌉ raw bits give a weight: modulo, hamming, or a table of 2^b weights with
    /// commas between; may be repeated
    #[arg(long, default_value = "modulo", value_parser = mappings, allow_hyphen_values = true, help_heading = "Raw keys")]
    mapping: Vec<List<Mapping>>,
    /// How the eavesdropper came by her copy of the raw key: none, intercept or individual
    #[arg(long, default_value = "none", value_parser = names::<Leak>, help_heading = "Raw keys")]
    eve: List<Leak>,
    #[command(flatten)]
    model: ModelArgs<FromRawKeys>,
    #[arg(long, default_value = "geometric", value_parser = names::<AttackKind>, help = attack_help(AttackKind::ALL), help_heading = "Attack")]
    attack: List<AttackKind>,
    #[arg(long, value_name = "M", value_parser = wholes, help = attackers_help(), help_heading = "Attack")]
    attackers: Option<List<usize>>,
    #[command(flatten)]
    effort: Effort,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table, help_heading = "Output")]
    format: Format,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Runs")]
struct Effort {
    /// Runs of each combination
    #[arg(long, default_value_t = DEFAULT_RUNS, value_parser = whole::<u64>)]
    runs: u64,
    #[command(flatten)]
    engine: EngineArgs,
}

/// A list of names, or one table.
fn mappings(text: &str) -> Result<List<Mapping>, String> {
    if text.trim_start().starts_with(char::is_alphabetic) {
        return names(text);
    }
    text.parse().map(|table| List(vec![table])).map_err(|error| format!("{error}"))
}

pub fn run(args: Args) -> Result<(), Failure> {
    let Effort { runs, engine } = args.effort;
    check_attacked(&args.attack.0, args.attackers.is_some())?;
    let grid = Grid {
        own_rules: Vec::new(),
        model: args.model.0,
        attack: args.attack.0,
        attackers: args.attackers.map_or_else(Vec::new, |list| list.0),
        criterion: vec![Criterion::Weights],
        max_steps: engine.max_steps,
        kernel: engine.kernel,
    };
    let study = ReconcileGrid {
        grid,
        qber: args.qber.0,
        mapping: args.mapping.into_iter().flat_map(|list| list.0).collect(),
        eve: args.eve.0,
        runs,
        seed: seed_or_drawn(engine.seed)?,
        threads: engine.threads,
    };
    let (progress, mut records, mut printed) = (Progress::new(), Records::new(args.format), Ok(()));
    let mut table = Table::default();
    interrupt::defer();
    let rows = study.run(|event| {
        match event {
            ReconcileEvent::Planned(rows) => table = Table::new(rows, runs),
            ReconcileEvent::Progress(share) => progress.set(share),
            ReconcileEvent::Finished(row) => {
                printed = progress.suspend(|| records.print(row, |first| table.row(row, first)));
            }
        }
        if printed.is_err() { ControlFlow::Break(()) } else { interrupt::flow() }
    })?;
    drop(progress);
    printed?;
    let verdict = reconcile_verdict(&rows, Front::Command);
    match args.format {
        _ if rows.is_empty() => {}
        Format::Table => print_prose(&format!("\n{verdict}\n"), 0)?,
        _ => terminal::note(&verdict),
    }
    reconcile_warnings(&rows, Front::Command).iter().for_each(|warning| terminal::warn(warning));
    if interrupt::requested() {
        return Err(Failure::Failed(
            "interrupted; the last row covers the runs that had finished".into(),
        ));
    }
    Ok(())
}

/// A heading, and each row's text under it.
type Setting = (&'static str, fn(&Reconciled) -> String);

const SETTINGS: [Setting; 11] = [
    ("K", |row| row.k.to_string()),
    ("N", |row| row.n.to_string()),
    ("L", |row| row.l.to_string()),
    ("rule", |row| row.rule.into()),
    ("ties", |row| row.ties.into()),
    ("mapping", |row| row.mapping.clone()),
    ("eve", |row| row.eve.into()),
    ("attack", |row| row.attack.into()),
    ("M", |row| row.attackers.to_string()),
    ("raw bits", |row| row.raw_bits.to_string()),
    ("seed", |row| row.seed.to_string()),
];

/// Settings that all rows share go above it.
#[derive(Default)]
struct Table {
    title: String,
    /// The other settings, each with its width.
    columns: Vec<(Setting, usize)>,
    count_width: usize,
    bits_width: usize,
}

impl Table {
    fn new(rows: &[Reconciled], runs: u64) -> Self {
        let width = |text: fn(&Reconciled) -> String| {
            rows.iter().map(|row| text(row).len()).max().unwrap_or(0)
        };
        let is_shared = |(_, text): &Setting| rows.iter().all(|row| text(row) == text(&rows[0]));
        let (shared, mut own): (Vec<_>, Vec<_>) = SETTINGS.into_iter().partition(is_shared);
        own.push(("qber", |row| row.qber.to_string()));
        let shared: Vec<_> =
            shared.iter().map(|(name, text)| format!("{name} = {}", text(&rows[0]))).collect();
        Self {
            title: format!("{}, runs = {runs}", shared.join(", ")),
            columns: own.into_iter().map(|setting| (setting, width(setting.1))).collect(),
            count_width: runs.to_string().len(),
            bits_width: width(|row| row.raw_bits.to_string()),
        }
    }

    fn row(&self, row: &Reconciled, first: bool) -> String {
        let decimals = |value: Option<f64>, digits: usize| {
            or_dash(value.map(|value| format!("{value:.digits$}")))
        };
        let bound = |heading, bits, se| {
            let text = format!("{} ± {}", decimals(bits, 1), decimals(se, 1));
            Cell::new(heading, self.bits_width + 8, 0, text)
        };
        let settings =
            self.columns.iter().map(|((name, text), width)| Cell::new(name, *width, 0, text(row)));
        let results = [
            Cell::new("synced", self.count_width, 2, row.synced),
            Cell::new("t_sync", 6, 1, decimals(row.t_sync_mean, 1)),
            Cell::new("wins", self.count_width, 3, or_dash(row.p_e.map(|_| row.wins))),
            bound("secret ≥", row.secret_bits_low, row.secret_bits_low_se),
            bound("secret ≤", row.secret_bits_high, row.secret_bits_high_se),
            Cell::new("Cascade", self.bits_width, 0, decimals(row.cascade_secret_bits, 0)),
            Cell::new("trips", 0, 4, decimals(row.cascade_round_trips, 0)),
            Cell::new(
                "frame err.",
                0,
                0,
                or_dash(row.cascade_frame_errors.map(|share| format!("{:.1}%", 100.0 * share))),
            ),
            Cell::new("efficiency", 0, 5, decimals(row.cascade_efficiency, 2)),
        ];
        table::row(&self.title, settings.chain(results).collect(), first)
    }
}
