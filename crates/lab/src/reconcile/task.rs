//! One combination of settings, and its runs.

use std::{
    ops::Range,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
};

use neurokey_attacks::{
    AttackKind, CatalogueEntry, Foreknowledge, attack_setup, with_foreknowledge,
};
use neurokey_core::{
    Machine, ModelValues, Pair, Params, Purpose, SimulationRng, Streams, Ties, have_locked,
};
use rand::RngExt;

use super::{
    bounds::{Bookkeeper, Terms},
    cascade::{BYTES_PER_BIT, Cascade, cascade},
    leak::{Leak, chances},
    mapping::{Mapping, bits_per_weight},
};
use crate::{
    error::StudyError,
    study::Runs,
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
    pub(super) attack: AttackKind,
    pub(super) qber: f64,
    pub(super) mapping: Mapping,
    pub(super) leak: Leak,
    /// The weight of each number of raw bits.
    pub(super) table: Vec<i8>,
    streams: Streams,
    /// What each of her numbers says of a weight.
    chances: OnceLock<Arc<[f64]>>,
}

/// How one run ended.
pub(super) struct Ending {
    pub(super) steps: u64,
    pub(super) synced: bool,
    /// Whether the attack holds 98% of the weights, and whether it holds them all.
    pub(super) wins: (bool, bool),
    pub(super) terms: Terms,
    pub(super) cascade: Cascade,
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
        attack: AttackKind,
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
        }
        // The raw keys and the inputs are the same under any rule, mapping, eavesdropper and attack.
        let model = [params.k() as u64, params.n() as u64, params.l() as u64, qber.to_bits()];
        let streams = Streams::labelled(simulation.seed, "reconcile", &model);
        let (table, chances) = (mapping.table(params.l())?, OnceLock::new());
        Ok(Self { simulation, attack, qber, mapping, leak, table, streams, chances })
    }

    pub(super) fn raw_bits(&self) -> u64 {
        let params = &self.simulation.params;
        params.weight_count() as u64 * u64::from(bits_per_weight(params.l()))
    }

    /// The memory that one run takes.
    pub(super) fn bytes(&self) -> u64 {
        let own = Bookkeeper::bytes(&self.simulation.params).max(BYTES_PER_BIT * self.raw_bits());
        self.simulation.bytes().saturating_add(own + 2 * self.raw_bits())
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
        eves_rng: &mut SimulationRng,
    ) -> (Pair, Foreknowledge, Vec<bool>) {
        let Simulation { params, kernel, .. } = &self.simulation;
        let (bits, rng) = (bits_per_weight(params.l()), |purpose| self.streams.rng(run, purpose));
        let noisy = |key: &[u8], error_rate: f64, rng: &mut SimulationRng| -> Vec<u8> {
            let mut flip =
                |number: u8, bit: u32| number ^ u8::from(rng.random_bool(error_rate)) << bit;
            key.iter().map(|&number| (0..bits).fold(number, &mut flip)).collect()
        };
        let a = noisy(&vec![0; params.weight_count()], 0.5, &mut rng(Purpose::PartnerA));
        let b = noisy(&a, self.qber, &mut rng(Purpose::PartnerB));
        let error_rate = self.leak.error_rate(self.qber);
        let clues = noisy(&a, error_rate, eves_rng);
        let chances =
            self.chances.get_or_init(|| chances(&self.table, params.l(), error_rate).into());
        let errors =
            a.iter().zip(&b).flat_map(|(a, b)| (0..bits).map(move |bit| (a ^ b) >> bit & 1 == 1));
        (
            Pair::from_streams(params, &self.streams, run, *kernel)
                .starting_from([&a, &b].map(|key| self.machine(key))),
            Foreknowledge { guess: self.machine(&clues), clues, chances: chances.clone() },
            errors.collect(),
        )
    }

    pub(super) fn eves_rng(&self, run: u64) -> SimulationRng {
        self.streams.rng(run, Purpose::Attacker)
    }

    /// `None` if `stop` is set meanwhile.
    fn make_run(&self, run: u64, stop: &AtomicBool) -> Option<Ending> {
        let is_stopped = || stop.load(Ordering::Relaxed);
        let (Simulation { params, kernel, max_steps, .. }, mut rng) =
            (&self.simulation, self.eves_rng(run));
        let (mut pair, known, errors) = (!is_stopped()).then(|| self.start(run, &mut rng))?;
        let cascade = cascade(errors, self.qber, &mut self.streams.rng(run, Purpose::Splitting));
        let mut attack = CatalogueEntry::of(self.attack).start.map(|start| {
            let setup = attack_setup(*params, self.simulation.attackers(), *kernel, rng, None);
            start(with_foreknowledge(setup, known.clone()))
        });
        let mut books = Bookkeeper::new(pair.a(), &known, *kernel);
        while !pair.is_synchronised() && pair.steps() < *max_steps {
            if is_stopped() {
                return None;
            }
            let is_long = pair.steps() >= FIRST_LOOK_FOR_A_LOCK && pair.steps().is_power_of_two();
            if is_long && have_locked(pair.a(), pair.b()) {
                break;
            }
            pair.round(|round| {
                books.observe(&round[0]);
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
        let (steps, terms) = (pair.steps(), books.terms(self.qber * self.raw_bits() as f64));
        Some(Ending { steps, synced, wins: wins.unwrap_or_default(), terms, cascade })
    }
}

impl Runs for Reconciliation {
    type Outcome = Ending;

    fn smallest_batch(&self) -> u64 {
        1
    }

    fn make_runs(&self, runs: Range<u64>, stop: &AtomicBool) -> Vec<Ending> {
        runs.map_while(|run| self.make_run(run, stop)).collect()
    }
}
