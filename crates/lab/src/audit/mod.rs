//! The strongest attack on one parameter set, within a time budget.

mod answers;
mod clock;
mod contender;
mod findings;
mod safe_stop;
mod verdict;

pub use clock::Clock;
pub use findings::Findings;

use std::{ops::ControlFlow, time::Duration};

use neurokey_attacks::{AttackKind, CatalogueEntry};

use crate::{
    error::StudyError,
    resources::{limits::check_seconds, threads::thread_count},
    task::{Summary, distinct},
    trial::{NO_ATTACK, Simulation},
};
use clock::Stopwatch;
use contender::Contender;
use safe_stop::{FEWEST_RUNS, safe_stop_after};

/// The most of the budget that the partners get by themselves, if they finish a run in it.
const PARTNER_SHARE: f64 = 0.05;
/// About the most that they get beyond it, if that gives enough runs to find a safe stop.
const SAFE_STOP_SHARE: f64 = 0.25;
/// The share of the remaining time that each round gets. The first is the brief try of all.
const ROUNDS: [f64; 3] = [0.3, 0.4, 1.0];
/// How many lead a round, and how many times the others' time each of them gets.
const LEADERS: usize = 2;
const LEADER_WEIGHT: f64 = 6.0;

/// An audit of the partners of one simulation.
#[derive(Clone, Debug)]
pub struct Audit {
    /// The model, the seed, the step limit and the kernel.
    pub exchange: Simulation,
    /// Empty for all that can attack the model.
    pub attacks: Vec<AttackKind>,
    /// The time budget.
    pub seconds: f64,
    /// `None` for one on each core.
    pub threads: Option<usize>,
    /// What the budget is counted by.
    pub clock: Clock,
}

impl Audit {
    /// Each attack at each of its sizes, the small ones first; and why others were left out.
    fn contenders(&self, threads: usize) -> Result<(Vec<Contender>, Vec<String>), StudyError> {
        let fits = |attack: &AttackKind| self.exchange.refusal(*attack).is_none();
        let attacks = match &self.attacks[..] {
            [] => AttackKind::ALL[1..].iter().copied().filter(fits).collect(),
            chosen if chosen.contains(&AttackKind::None) => {
                return Err(StudyError::Setting(NO_ATTACK.into()));
            }
            chosen => distinct(chosen),
        };
        let (mut contenders, mut warnings) = (Vec::new(), Vec::new());
        if self.attacks.is_empty() && self.exchange.own_rule.is_some() {
            let others =
                AttackKind::ALL.iter().filter(|&&kind| !CatalogueEntry::of(kind).follows_own_rule);
            warnings.extend(others.map(|attack| {
                format!(
                    "the {attack} attack was not tried, since it cannot follow a rule of your own"
                )
            }));
        }
        for attack in attacks {
            for &size in CatalogueEntry::of(attack).audited_sizes {
                match Contender::new(
                    self.exchange.clone().with_attack(attack).with_attackers(size),
                    threads,
                ) {
                    Err(error @ StudyError::Memory { .. }) => {
                        warnings.push(format!(
                            "the {attack} attack was not tried with M = {size}: {error}"
                        ));
                    }
                    contender => contenders.push(contender?),
                }
            }
        }
        Ok((contenders, warnings))
    }

    /// Runs it. `watch` hears the share of the budget that is spent, and can end it early.
    pub fn run(
        &self,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Findings, StudyError> {
        check_seconds(self.seconds)?;
        let threads = thread_count(self.threads)?;
        let (params, alone) =
            (self.exchange.params, self.exchange.clone().with_attack(AttackKind::None));
        let mut partners = Contender::new(alone.clone(), threads)?;
        let (mut contenders, warnings) = self.contenders(threads)?;
        let (stopwatch, budget) =
            (Stopwatch::start(self.clock), Duration::from_secs_f64(self.seconds));
        let left = || budget.saturating_sub(stopwatch.elapsed());
        let mut goes_on = || watch(stopwatch.elapsed().div_duration_f64(budget)).is_continue();
        partners.run_for(budget.mul_f64(PARTNER_SHARE), &stopwatch, &mut goes_on)?;
        // A stop cuts off the streaks that tell what other stops would do.
        let mut unstopped = None;
        if params.stop_after().is_some() {
            let comparing = Contender::new(alone.without_stop(), threads)?;
            unstopped.insert(comparing).run_for(
                budget.mul_f64(PARTNER_SHARE),
                &stopwatch,
                &mut goes_on,
            )?;
        }
        let comparing = unstopped.as_mut().unwrap_or(&mut partners);
        if let Some(time) = time_for_a_safe_stop(&comparing.summary(), budget) {
            comparing.run_for(time, &stopwatch, &mut goes_on)?;
        }
        let longest_streaks = std::mem::take(&mut comparing.longest_streaks);
        let Summary { runs, synced, .. } = partners.summary();
        // A few long runs may just have been unlucky.
        let is_hopeless = runs >= 100 && synced == 0;
        for (round, share) in ROUNDS.into_iter().enumerate().filter(|_| !is_hopeless) {
            let (reserve, mut turns) =
                (left().mul_f64(1.0 - share), turns(&contenders, round == 0));
            while let Some((index, weight)) = turns.pop() {
                // What one turn leaves goes to those after it.
                let weights = weight + turns.iter().map(|(_, weight)| weight).sum::<f64>();
                let time = left().saturating_sub(reserve).mul_f64(weight / weights);
                if contenders[index].can_use(time) && goes_on() {
                    contenders[index].run_for(time, &stopwatch, &mut goes_on)?;
                }
            }
        }
        let (mut results, mut also_tried) = (vec![partners.summary()], Vec::new());
        let summaries: Vec<_> = contenders.iter().map(Contender::summary).collect();
        for sizes in summaries.chunk_by(|a, b| a.attack == b.attack) {
            let best = sizes.iter().rev().max_by(|a, b| strength(a).total_cmp(&strength(b)));
            // Without a win, the largest M with more than a few runs says most about the attack.
            let telling = sizes
                .iter()
                .rfind(|size| size.synced >= 10)
                .or(sizes.iter().find(|size| size.synced > 0));
            let best = best.filter(|best| best.wins > 0).or(telling).unwrap_or(&sizes[0]);
            also_tried.extend(
                sizes
                    .iter()
                    .filter(|size| size.attackers != best.attackers && size.synced > 0)
                    .cloned(),
            );
            results.push(best.clone());
        }
        let unstopped_runs = longest_streaks.len() as u64;
        let safe_stop_after = safe_stop_after(longest_streaks);
        Ok(Findings {
            results,
            also_tried,
            warnings,
            safe_stop_after,
            unstopped_runs,
            params,
            threads,
        })
    }
}

/// The time in which partners that have had their share will probably make the runs that they lack,
/// if it can be spared.
fn time_for_a_safe_stop(partners: &Summary, budget: Duration) -> Option<Duration> {
    let lacking =
        FEWEST_RUNS.checked_sub(partners.runs).filter(|&runs| runs > 0 && partners.synced > 0)?;
    let share = PARTNER_SHARE * lacking as f64 / partners.runs as f64;
    (share <= SAFE_STOP_SHARE).then(|| budget.mul_f64(1.2 * share + 0.005))
}

/// The lower end of the interval: the P_E that an attack surely has.
fn strength(summary: &Summary) -> f64 {
    summary.p_e_low.unwrap_or(0.0)
}

/// Who runs in a round, with a weight for their share of its time. The last goes first.
fn turns(contenders: &[Contender], is_first: bool) -> Vec<(usize, f64)> {
    let summaries: Vec<_> = contenders.iter().map(Contender::summary).collect();
    let best = summaries.iter().map(strength).fold(0.0, f64::max);
    // One that is surely weaker than another has had its say.
    let is_open = |&i: &usize| {
        !contenders[i].is_settled() && summaries[i].p_e_high.is_none_or(|high| high >= best)
    };
    let mut open: Vec<_> = (0..contenders.len()).filter(is_open).collect();
    if is_first {
        open.sort_by_key(|&i| std::cmp::Reverse(summaries[i].attackers));
        return open.into_iter().map(|i| (i, 1.0)).collect();
    }
    // Laplace's estimate puts an attack that has finished no run in the middle of the field.
    let promise = |i: usize| (summaries[i].wins as f64 + 1.0) / (summaries[i].synced as f64 + 2.0);
    let rank = |i: usize| {
        (
            summaries[i].wins > 0,
            promise(i).to_bits(),
            contenders[i].is_favourite(),
            std::cmp::Reverse(summaries[i].attackers),
        )
    };
    open.sort_by_key(|&i| std::cmp::Reverse(rank(i)));
    // The leaders go last, and so get what the others leave.
    open.into_iter()
        .enumerate()
        .map(|(place, i)| (i, if place < LEADERS { LEADER_WEIGHT } else { 1.0 }))
        .collect()
}
