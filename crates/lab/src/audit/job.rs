//! The tasks of an audit: the partners alone, and each attack at several M.

use std::ops::Range;

use neurokey_attacks::{AttackKind, CatalogueEntry, likely_strongest};
use neurokey_jobs::{Job, MAX_COMBINATIONS, Shard, StudyError, check_seconds, threads_that_fit};

use super::{
    findings::UNSTOPPED,
    report::{AUDIT, kind_of},
    safe_stop::count_streaks,
    schedule::Schedule,
};
use crate::{
    task::{PlainRuns, distinct},
    trial::{NO_ATTACK, Simulation, clash},
};

/// An audit of the partners of some simulations.
#[derive(Clone, Debug)]
pub struct Audit {
    /// Each has a model, the seed, the step limit and the kernel.
    pub exchanges: Vec<Simulation>,
    /// Empty for all that can attack a model.
    pub attacks: Vec<AttackKind>,
    /// The time budget of each model.
    pub seconds: f64,
}

impl Audit {
    fn attacks_on(
        &self,
        exchange: &Simulation,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<AttackKind>, StudyError> {
        if self.attacks.contains(&AttackKind::None) {
            return Err(StudyError::Setting(NO_ATTACK.into()));
        } else if !self.attacks.is_empty() {
            return Ok(distinct(&self.attacks));
        }
        let all = AttackKind::ALL[1..].iter().copied();
        let unable = |&attack: &_| {
            exchange.own_rule.is_some() && !CatalogueEntry::of(attack).follows_own_rule
        };
        warnings.extend(all.clone().filter(unable).map(|attack| {
            format!("the {attack} attack was not tried, since it cannot follow a rule of your own")
        }));
        Ok(all.filter(|&attack| exchange.refusal(attack).is_none()).collect())
    }

    /// The job of this `shard`. Shards take whole attacks, model by model, each with its share of the budget.
    pub fn job(&self, shard: Shard) -> Result<Job, StudyError> {
        check_seconds(self.seconds)?;
        shard.check()?;
        let mut job = Job::new(kind_of(self.exchanges.len())).guarded_by(clash);
        let mut pairs = Vec::new();
        for (model, exchange) in self.exchanges.iter().enumerate() {
            let attacks = self.attacks_on(exchange, &mut job.warnings)?;
            for &attack in &attacks {
                exchange.clone().with_attack(attack).with_attackers(1).check()?;
                pairs.push((model, attack, self.seconds / attacks.len() as f64));
            }
            if pairs.len() > MAX_COMBINATIONS {
                return Err(StudyError::Setting(format!(
                    "the models and their attacks make more than {MAX_COMBINATIONS} combinations; shorten the lists"
                )));
            }
        }
        let Some((shard, origin)) = shard.of_tasks(pairs.len()) else {
            job.warnings.push(format!(
                "this shard has nothing to do, since there are only {} attacks to share out",
                pairs.len()
            ));
            return Ok(job);
        };
        let Range { start, end } = shard.part(pairs.len() as u64);
        for own in pairs[start as usize..end as usize].chunk_by(|a, b| a.0 == b.0) {
            let exchange = &self.exchanges[own[0].0];
            let alone = exchange.clone().with_attack(AttackKind::None);
            let partners = PlainRuns {
                also_counts: count_streaks,
                ..PlainRuns::new(alone.clone(), AUDIT.name)
            };
            job.add_task(partners.clone());
            // A stop cuts off the streaks that tell what other stops would do.
            if exchange.params.stop_after().is_some() {
                let key = partners.key.with("part", UNSTOPPED);
                job.add_task(PlainRuns { task: alone.without_stop().into(), key, ..partners });
            }
            for &(_, attack, _) in own {
                for &size in CatalogueEntry::of(attack).audited_sizes {
                    let simulation = exchange.clone().with_attack(attack).with_attackers(size);
                    match threads_that_fit(simulation.bytes(), 1) {
                        Ok(_) => job.add_task(PlainRuns::new(simulation, AUDIT.name)),
                        Err(error) => job.warnings.push(format!(
                            "the {attack} attack was not tried with M = {size}: {error}"
                        )),
                    }
                }
            }
            // The rounding undoes that of the shares.
            let seconds = (own.iter().map(|pair| pair.2).sum::<f64>() * 1e9).round().max(1.0) / 1e9;
            job.end_combination(
                Schedule::new(seconds, likely_strongest(&exchange.params), origin.clone()),
                seconds,
            );
        }
        job.warnings = indexmap::IndexSet::<_>::from_iter(job.warnings).into_iter().collect();
        Ok(job)
    }
}
