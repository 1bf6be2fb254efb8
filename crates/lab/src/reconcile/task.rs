//! One combination of settings, and its runs.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use neurokey_attacks::{SideInformation, attack_setup, with_side_information};
use neurokey_core::{
    Machine, ModelValues, Pair, Params, Purpose, SimulationRng, Streams, Ties, have_locked,
};
use neurokey_jobs::{Counts, Key, Labels, Sampler, StudyError};

use super::{
    bounds::{LeakageCounter, Terms},
    cascade::{BYTES_PER_BIT, Cascade, cascade},
    leak::{Channel, Leak},
    mapping::{Mapping, bits_per_weight, raw_bits},
};
use crate::{
    task::Task,
    trial::{Simulation, judge_by_weights},
};

/// The parameters that a reconciliation may set.
pub(super) const SERVED: [&str; 5] = ["k", "n", "l", "rule", "ties"];

/// Partners that have locked are given up, here or at a later doubling of the steps.
const FIRST_LOOK_FOR_A_LOCK: u64 = 2048;

/// Partners who start from two copies of a raw key, and an eavesdropper with a third.
pub(super) struct Reconciliation {
    /// The model, the attack, the seed and the limits.
    pub(super) simulation: Simulation,
    pub(super) qber: f64,
    pub(super) mapping: Mapping,
    pub(super) leak: Leak,
    /// The weight of each number of raw bits.
    pub(super) table: Vec<i8>,
    streams: Streams,
}

/// How one run ended.
pub(super) struct Ending {
    steps: u64,
    synced: bool,
    /// Whether the attack holds 98% of the weights.
    won: bool,
    /// Whether it holds them all.
    exact: bool,
    terms: Terms,
    cascade: Cascade,
}

/// Refuses a model whose bounds are not worked out.
fn check_model(params: &Params) -> Result<(), StudyError> {
    let values = ModelValues::of(params).iter();
    let mut others = values.filter(|(parameter, _)| !SERVED.contains(&parameter.name));
    if let Some((parameter, value)) =
        others.find(|&(parameter, value)| value != parameter.default())
    {
        return Err(StudyError::Setting(format!(
            "reconcile does not cover {} = {value}; drop it, since the bounds need a start from the raw key, single steps on random inputs of ±1, and an end at equal weights",
            parameter.flag
        )));
    } else if params.ties() == Ties::Zero {
        return Err(StudyError::Setting(
            "reconcile does not cover ties = zero; choose minus or plus".into(),
        ));
    }
    Ok(())
}

impl Reconciliation {
    pub(super) fn new(
        simulation: Simulation,
        qber: f64,
        mapping: Mapping,
        leak: Leak,
    ) -> Result<Self, StudyError> {
        let params = simulation.params;
        check_model(&params)?;
        simulation.check()?;
        if !(0.0..=0.5).contains(&qber) {
            return Err(StudyError::Setting(format!(
                "qber = {qber} is out of range; choose a share of the bits from 0 to 0.5, such as 0.03 for 3%"
            )));
        } else if leak == Leak::Intercept && qber > 0.25 {
            return Err(StudyError::Setting(format!(
                "qber = {qber} is out of range for eve = intercept, who causes 0.25 by measuring every photon; choose at most that, or another eve"
            )));
        }
        // The raw keys and the inputs are the same under any rule, mapping, eavesdropper and attack.
        let model = [params.k() as u64, params.n() as u64, params.l() as u64, qber.to_bits()];
        let streams = Streams::labelled(simulation.seed, "reconcile", &model);
        let table = mapping.table(params.l())?;
        Ok(Self { simulation, qber, mapping, leak, table, streams })
    }

    /// What each of her observations says of a weight.
    pub(super) fn chances(&self) -> Arc<[f64]> {
        self.leak.channel(self.qber).chances(&self.table, self.simulation.params.l()).into()
    }

    fn machine(&self, numbers: &[u8]) -> Machine {
        let weights: Vec<_> =
            numbers.iter().map(|&number| self.table[usize::from(number)]).collect();
        let machine = Machine::from_weights(&self.simulation.params, &weights);
        machine.expect("the table was checked").with_kernel(self.simulation.kernel)
    }

    /// The partners before their first step, what the eavesdropper knows, and where the raw keys differ.
    pub(super) fn start(
        &self,
        run: u64,
        chances: Arc<[f64]>,
        eves_rng: &mut SimulationRng,
    ) -> (Pair, SideInformation, Vec<bool>) {
        let Simulation { params, kernel, .. } = &self.simulation;
        let bits = bits_per_weight(params.l());
        let send = |key: &[u8], channel: Channel, rng: &mut SimulationRng| -> (Vec<_>, Vec<_>) {
            key.iter().map(|&number| channel.send(number, bits, rng)).unzip()
        };
        let rng = |purpose| self.streams.rng(run, purpose);
        let zeros = vec![0; params.weight_count()];
        let (_, a) = send(&zeros, Channel::Symmetric(0.5), &mut rng(Purpose::PartnerA));
        let (_, b) = send(&a, Channel::Symmetric(self.qber), &mut rng(Purpose::PartnerB));
        let (observations, guess) = send(&a, self.leak.channel(self.qber), eves_rng);
        let errors =
            a.iter().zip(&b).flat_map(|(a, b)| (0..bits).map(move |bit| (a ^ b) >> bit & 1 == 1));
        (
            Pair::from_machines([&a, &b].map(|key| self.machine(key)), &self.streams, run, *kernel),
            SideInformation { guess: self.machine(&guess), observations, chances },
            errors.collect(),
        )
    }

    pub(super) fn eves_rng(&self, run: u64) -> SimulationRng {
        self.streams.rng(run, Purpose::Attacker)
    }

    /// `None` if `stop` is set meanwhile.
    fn make_run(&self, run: u64, chances: Arc<[f64]>, stop: &AtomicBool) -> Option<Ending> {
        let is_stopped = || stop.load(Ordering::Relaxed);
        let Simulation { params, kernel, max_steps, .. } = &self.simulation;
        let mut rng = self.eves_rng(run);
        let (mut pair, known, errors) =
            (!is_stopped()).then(|| self.start(run, chances, &mut rng))?;
        let cascade = cascade(errors, self.qber, &mut self.streams.rng(run, Purpose::Splitting));
        let setup = attack_setup(*params, self.simulation.attackers(), *kernel, rng, None);
        let mut attack = self.simulation.start_attack(with_side_information(setup, known.clone()));
        let mut leakage = LeakageCounter::new(pair.a(), &known, *kernel);
        while !pair.is_synchronised() && pair.steps() < *max_steps {
            if is_stopped() {
                return None;
            }
            let is_long = pair.steps() >= FIRST_LOOK_FOR_A_LOCK && pair.steps().is_power_of_two();
            if is_long && have_locked(pair.a(), pair.b()) {
                break;
            }
            pair.round(|round| {
                leakage.observe(&round[0]);
                if let Some(attack) = &mut attack {
                    attack.observe(round);
                }
            });
        }
        let synced = pair.is_synchronised();
        let wins = attack.filter(|_| synced).map(|mut attack| {
            attack.finish();
            let matches = attack.guesses().best_match(pair.a()).expect("they have one size");
            judge_by_weights(matches, pair.a())
        });
        let (won, exact) = wins.unwrap_or_default();
        let terms = leakage.terms(self.qber * raw_bits(params) as f64);
        Some(Ending { steps: pair.steps(), synced, won, exact, terms, cascade })
    }
}

impl Sampler for Reconciliation {
    type Outcome = Ending;

    fn key(&self) -> Key {
        let key = Task::from(self.simulation.clone()).settings().in_job("reconcile");
        key.with("qber", self.qber).with("mapping", &self.mapping).with("eve", self.leak.name())
    }

    fn sample(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Ending> {
        let chances = self.chances();
        runs.map_while(|run| self.make_run(run, chances.clone(), stop)).collect()
    }

    fn count(&self, runs: &[Ending], counts: &mut Counts) {
        counts.add("steps", runs.iter().map(|run| run.steps));
        counts.add("wins", runs.iter().map(|run| run.won));
        counts.add("wins_exact", runs.iter().map(|run| run.exact));
        counts
            .add_to_bins("t_sync", runs.iter().filter(|run| run.synced).map(|run| (run.steps, 1)));
        let mut add = |name, value: &dyn Fn(&Ending) -> f64| {
            counts.add_moments(name, 0, runs.iter().map(value))
        };
        // Partners that end with unequal keys have no key, however much of them is still secret.
        let of_key = |has_key, bits| if has_key { bits } else { 0.0 };
        let unknown =
            raw_bits(&self.simulation.params) as f64 * self.leak.channel(self.qber).equivocation();
        add("start", &|run| run.terms.start);
        add("unmerged", &|run| of_key(run.synced, run.terms.unmerged));
        add("lower", &|run| of_key(run.synced, run.terms.lower));
        add("upper", &|run| of_key(run.synced, run.terms.upper));
        add("cascade", &|run| {
            of_key(!run.cascade.has_failed, unknown - run.cascade.disclosed as f64)
        });
        add("disclosed", &|run| run.cascade.disclosed as f64);
        add("round_trips", &|run| run.cascade.round_trips as f64);
        add("frame_errors", &|run| run.cascade.has_failed.into());
    }

    fn origin(&self) -> Labels {
        Labels::default().with("kernel", self.simulation.kernel.name())
    }

    fn bytes(&self) -> u64 {
        let (params, raw_bits) = (&self.simulation.params, raw_bits(&self.simulation.params));
        let own = LeakageCounter::bytes(params).max(BYTES_PER_BIT * raw_bits);
        self.simulation.bytes().saturating_add(own + 4 * raw_bits)
    }
}
