//! `neurokey audit`

use std::{
    ops::ControlFlow,
    time::{Duration, Instant},
};

use neurokey::{AttackKind, Kernel, Simulation, Study, StudyError, Summary};
use serde::Serialize;

use crate::{
    Failure, interrupt,
    model::ModelArgs,
    output::{Format, Records, print},
    table::{interval, probability},
    terminal::{self, Progress},
    values::{real, whole},
};

/// Try every attack on one parameter set, within a time budget
///
/// The verdict is either that an attack broke the parameters, or a bound on P_E for the attacks that
/// were tried. Better attacks may exist.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  neurokey audit -L 5 -R 50 --seconds 30")]
pub struct Args {
    /// The time budget, up to 1,000,000
    #[arg(long, default_value = "60", value_parser = real)]
    seconds: f64,
    /// The step at which a run ends as unsynchronised
    #[arg(long, value_name = "STEPS", default_value = "1000000", value_parser = whole::<u64>)]
    max_steps: u64,
    /// Every attack hears the same exchanges [default: drawn, and shown]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    seed: Option<u64>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = whole::<usize>)]
    threads: Option<usize>,
    /// Instruction set: auto, portable, avx2, avx512 or neon
    #[arg(long, default_value = "auto")]
    kernel: Kernel,
    /// How to print the results
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    model: ModelArgs,
}

/// Each attack's share of the time. What one leaves goes to those after it.
const SHARES: [(AttackKind, u32); 6] = [
    (AttackKind::None, 1),
    (AttackKind::Simple, 1),
    (AttackKind::Geometric, 1),
    (AttackKind::Majority, 3),
    (AttackKind::Genetic, 4),
    (AttackKind::Probabilistic, 10),
];

/// These pin P_E and t_sync down to about 3% and 0.3%, so more would only waste the budget.
const ENOUGH_WINS: u64 = 1000;
const ENOUGH_PARTNER_RUNS: u64 = 10_000;
const MOST_RUNS: u64 = 1_000_000_000;

/// What an audit adds to the fields of `simulate`.
#[derive(Serialize)]
struct Finding<'a> {
    /// The time of one run on one thread, the partners' share included.
    seconds_per_run: Option<f64>,
    verdict: &'a str,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    summary: &'a Summary,
    #[serde(flatten)]
    finding: Finding<'a>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    if !(args.seconds > 0.0 && args.seconds <= 1e6) {
        return Err(Failure::Usage(format!(
            "--seconds {} is out of range; choose a value above 0 and at most 1000000",
            args.seconds
        )));
    }
    let (params, seed) =
        (args.model.params(0)?, args.seed.map_or_else(neurokey_lab::draw_seed, Ok)?);
    let exchange =
        Simulation::new(params, seed).with_max_steps(args.max_steps).with_kernel(args.kernel);
    let threads =
        args.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let (start, budget, progress) =
        (Instant::now(), Duration::from_secs_f64(args.seconds), Progress::new());
    interrupt::defer();
    let mut results: Vec<Summary> = Vec::new();
    for (index, &(attack, share)) in SHARES.iter().enumerate() {
        let shares_left: u32 = SHARES[index..].iter().map(|&(_, share)| share).sum();
        let deadline =
            Instant::now() + budget.saturating_sub(start.elapsed()) * share / shares_left;
        let simulation = exchange.clone().with_attack(attack);
        let runs = if attack == AttackKind::None { ENOUGH_PARTNER_RUNS } else { MOST_RUNS };
        let study =
            Study::new([simulation.clone()], runs).with_threads(threads).with_max_wins(ENOUGH_WINS);
        let made = study.run_watched(|_| {
            progress.set(start.elapsed().div_duration_f64(budget));
            if Instant::now() < deadline && !interrupt::requested() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        let summary = match made {
            Err(error @ StudyError::Memory { .. }) if attack != AttackKind::None => {
                progress.suspend(|| {
                    terminal::warn(&format!("the {attack} attack was not tried: {error}"))
                });
                None
            }
            made => made?.pop(),
        };
        results.push(summary.unwrap_or_else(|| neurokey_lab::empty_summary(&simulation.into())));
    }
    drop(progress);
    let verdict = verdict(&results);
    let cost = |s: &Summary| {
        (s.runs > 0).then(|| s.seconds * s.runs.min(threads as u64) as f64 / s.runs as f64)
    };
    let mut records = Records::new(args.format);
    for summary in &results {
        let finding = Finding { seconds_per_run: cost(summary), verdict: &verdict };
        match args.format {
            Format::Table if summary.attackers == 0 => {
                print(&format!("{params}, seed = {seed}\n\n{}", heading(summary, cost(summary))))
            }
            Format::Table => print(&attack_line(summary, cost(summary))),
            Format::Csv => records.print(&(summary, finding), |_| String::new()),
            Format::Jsonl => records.print(&Row { summary, finding }, |_| String::new()),
        }?;
    }
    if args.format == Format::Table {
        print(&format!("\nverdict: {verdict}\n"))?;
    }
    if interrupt::requested() {
        return Err(Failure::Failed(
            "interrupted; the verdict covers the runs that had finished".into(),
        ));
    }
    Ok(())
}

/// `results` has the partners alone first, and then the attacks.
fn verdict(results: &[Summary]) -> String {
    let (tried, untried): (Vec<_>, Vec<_>) =
        results[1..].iter().partition(|attack| attack.synced > 0);
    // The best lower bound names the attack that is surest to be the strongest.
    let surest =
        tried.iter().max_by(|a, b| a.p_e_low.unwrap_or(0.0).total_cmp(&b.p_e_low.unwrap_or(0.0)));
    if let Some(winner) = surest.filter(|attack| attack.wins > 0) {
        return format!(
            "broken by {}, which won {} of {} runs",
            winner.attack, winner.wins, winner.synced
        );
    }
    let Some(fewest) = tried.iter().min_by_key(|attack| attack.synced) else {
        let reason = if results.iter().any(|result| result.runs > 0) && results[0].synced == 0 {
            format!(
                "the partners did not synchronise within {} steps; raise --max-steps, or lower L, R or K",
                results[0].max_steps
            )
        } else {
            "no attack finished a run; raise --seconds".into()
        };
        return format!("no result: {reason}");
    };
    let names = |attacks: &[&Summary]| {
        attacks.iter().map(|attack| &*attack.attack).collect::<Vec<_>>().join(", ")
    };
    let bound = probability(fewest.p_e_high.unwrap_or(1.0));
    let mut verdict = format!(
        "no success in {} runs, so P_E < {bound} for these attacks: {}",
        fewest.synced,
        names(&tried)
    );
    if !untried.is_empty() {
        verdict += &format!(
            "; nothing is known of {}, which finished no run; raise --seconds",
            names(&untried)
        );
    }
    verdict
}

fn heading(partners: &Summary, cost: Option<f64>) -> String {
    let mut text = match (partners.t_sync_mean, cost) {
        (Some(t_sync), Some(cost)) => {
            let error = partners.t_sync_se.map_or(String::new(), |error| format!(" ± {error:.0}"));
            let messages = t_sync / partners.package as f64;
            format!(
                "partners: t_sync = {t_sync:.0}{error} steps, {messages:.0} messages each way, {} a run; ",
                duration(cost)
            )
        }
        _ => "partners: ".into(),
    };
    text += &format!("{} of {} runs synchronised\n\n", partners.synced, partners.runs);
    text + &line(
        ["attack", "M", "runs", "wins", "P_E", "95% interval", "time a run"].map(String::from),
    )
}

fn attack_line(attack: &Summary, cost: Option<f64>) -> String {
    let known = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    line([
        attack.attack.clone(),
        attack.attackers.to_string(),
        attack.synced.to_string(),
        attack.wins.to_string(),
        known(attack.p_e.map(probability)),
        known(attack.p_e_low.zip(attack.p_e_high).map(|(low, high)| interval(low, high))),
        known(cost.map(duration)),
    ])
}

fn line([attack, m, runs, wins, p_e, interval, cost]: [String; 7]) -> String {
    format!("{attack:<13}  {m:>4}  {runs:>8}  {wins:>4}  {p_e:>6}  {interval:>16}  {cost:>10}\n")
}

fn duration(seconds: f64) -> String {
    format!("{:.1?}", Duration::from_secs_f64(seconds))
}

#[cfg(test)]
mod tests {
    use neurokey::Params;

    use super::*;

    /// One result for each of `SHARES`, from its synchronised runs and its wins.
    fn results(counts: [(u64, u64); 6]) -> Vec<Summary> {
        let result = |((attack, _), (synced, wins))| {
            let mut summary = neurokey_lab::empty_summary(
                &Simulation::new(Params::default(), 1).with_attack(attack).into(),
            );
            let bounds =
                (synced > 0).then(|| neurokey_lab::statistics::wilson_interval(wins, synced));
            (summary.runs, summary.synced, summary.wins) = (synced, synced, wins);
            (summary.p_e_low, summary.p_e_high) = bounds.unzip();
            summary
        };
        SHARES.into_iter().zip(counts).map(result).collect()
    }

    #[test]
    fn the_verdict_claims_no_more_than_the_runs_show() {
        assert_eq!(
            verdict(&results([(99, 0), (99, 0), (99, 3), (1, 1), (50, 40), (0, 0)])),
            "broken by genetic, which won 40 of 50 runs"
        );
        assert_eq!(
            verdict(&results([(99, 0), (99, 0), (99, 0), (20, 0), (0, 0), (30, 0)])),
            "no success in 20 runs, so P_E < 0.1611 for these attacks: simple, geometric, majority, probabilistic; \
             nothing is known of genetic, which finished no run; raise --seconds"
        );
        assert_eq!(
            verdict(&results([(0, 0); 6])),
            "no result: no attack finished a run; raise --seconds"
        );
    }
}
