//! The models that are tried, and their reference.

use neurokey_core::{
    Ensemble, InputSource, Inputs, Kernel, Machine, OwnRule, Pair, Params, Purpose, Rule,
    SimulationSource, Streams, Ties,
    reference::{self, Exchange, Listener, Network, PublicRandomness, Vectors},
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

pub const KS: &[usize] = &[1, 2, 3, 4, 5, 32];
/// Around the ends of a word, of each vector, of the lanes kernel and of a block.
pub const NS: &[usize] = &[
    1, 2, 63, 64, 65, 100, 127, 128, 129, 255, 256, 257, 320, 321, 511, 512, 513, 999, 1000, 1001,
    1023, 1024, 1025, 1537, 2049,
];
/// On both sides of each change in the number of planes, and with other bit patterns of 2L.
pub const LS: &[usize] = &[1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 21, 31, 32, 42, 63, 64, 85, 127];
/// Around each size of a group of units, and each word of signs.
pub const MANY_KS: &[usize] =
    &[1, 2, 3, 4, 5, 8, 9, 16, 17, 32, 33, 63, 64, 65, 100, 128, 129, 255, 256];
/// Around a lane and a block of bytes, and the length at which a unit gets a group of its own.
pub const SHORT_NS: &[usize] =
    &[1, 2, 3, 4, 5, 8, 10, 16, 17, 33, 40, 63, 64, 65, 129, 255, 256, 257];
/// At 91, nearly half of the random words are drawn again.
pub const XS: &[usize] = &[1, 1, 2, 3, 10, 64, 91, 127];
/// Around the ends of a lane of 16 bits, and the last N at which an ensemble's units take a lane each.
pub const LANE_NS: &[usize] = &[1, 2, 15, 16, 17, 32, 33, 63, 64, 65, 100, 255, 256, 257];
pub const RS: &[usize] = &[0, 1, 3, 1000];

/// The public randomness of a run, in the reference's form.
pub struct Public(SimulationSource, pub Inputs, Params);

impl PublicRandomness for Public {
    fn vectors(&mut self) -> Vectors {
        self.0.fill(&mut self.1);
        reference::vectors(&self.2, &self.1.values())
    }

    fn signs(&mut self) -> Vec<i32> {
        let words: Vec<_> = (0..self.2.k().div_ceil(32)).map(|_| self.0.bits()).collect();
        (0..self.2.k())
            .map(|unit| if words[unit / 32] >> (unit % 32) & 1 == 1 { 1 } else { -1 })
            .collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub params: Params,
    pub seed: u64,
    pub attackers: usize,
    pub geometric: bool,
}

pub fn portable() -> Kernel {
    "portable".parse().unwrap()
}

pub fn weights(machine: &Machine) -> Vectors {
    reference::vectors(machine.params(), &machine.weights())
}

impl Case {
    pub fn start(&self, run: u64, kernel: Kernel) -> (Pair, Ensemble) {
        let mut rng = Streams::new(self.seed, &self.params).rng(run, Purpose::Attacker);
        let attackers = Ensemble::random(&self.params, self.attackers, kernel, &mut rng);
        (Pair::new(&self.params, self.seed, run, kernel), attackers)
    }

    pub fn reference(&self, run: u64) -> (Exchange, Public) {
        let Self { params, geometric, .. } = *self;
        let source = SimulationSource::new(&Streams::new(self.seed, &params), run);
        let blank = Inputs::from_values(&params, &vec![1; params.weight_count()]).unwrap();
        let mut public = Public(source, blank, params);
        let (x, (pair, attackers)) = (public.vectors(), self.start(run, portable()));
        let machines = [pair.a().clone(), pair.b().clone()].into_iter().chain(attackers.machines());
        let networks =
            machines.map(|machine| Network { params, w: weights(&machine), x: x.clone() });
        let listener = if geometric { Listener::Geometric } else { Listener::Simple };
        (
            Exchange { networks: networks.collect(), listener, disagreements: 0, agreements: 0 },
            public,
        )
    }

    pub fn check_stepwise(&self, rounds: usize) {
        self.check_stepwise_by(None, rounds);
    }

    /// Compares outputs, weights and synchronisation after every round.
    pub fn check_stepwise_by(&self, rule: Option<OwnRule>, rounds: usize) {
        let (mut oracle, mut public) = self.reference(0);
        assert!(oracle.networks.iter().all(Network::is_a_start), "{self:?}");
        let start = |kernel| {
            let (pair, attackers) = self.start(0, kernel);
            (pair.with_own_rule(rule.clone()), attackers.with_own_rule(rule.clone()))
        };
        let mut fast: Vec<_> = Kernel::available().map(start).collect();
        let mut agreeing = 0;
        for round in 0..rounds {
            let taus = match self.params.package() {
                1 => vec![oracle.step(&mut public)],
                _ => oracle.package(&mut public),
            };
            agreeing += taus.iter().filter(|[a, b]| a == b).count() as u64;
            for (pair, attackers) in &mut fast {
                pair.round(|steps| {
                    let outputs = steps.iter().map(|step| step.outputs().map(i32::from));
                    assert!(outputs.eq(taus.iter().copied()), "{self:?}, round {round}");
                    attackers.follow_updates(steps, |update, fields, hidden| {
                        if self.geometric {
                            update.correct_weakest(fields, hidden)
                        }
                    });
                });
                let machines =
                    [pair.a().clone(), pair.b().clone()].into_iter().chain(attackers.machines());
                for (machine, network) in machines.zip(&oracle.networks) {
                    assert!(weights(&machine) == network.w, "{self:?}, round {round}");
                }
                assert_eq!(pair.agreeing_steps(), agreeing, "{self:?}");
                assert_eq!(pair.is_synchronised(), oracle.is_synchronised(), "{self:?}");
                assert_eq!(pair.has_stopped(), oracle.has_stopped(), "{self:?}");
            }
        }
    }
}

pub fn model(
    ks: &'static [usize],
    ns: &'static [usize],
    ls: &'static [usize],
) -> impl Strategy<Value = Params> {
    let ties = select(&[Ties::Minus, Ties::Plus][..]);
    (select(ks), select(ns), select(ls), select(RS), select(Rule::ALL), ties).prop_map(
        |(k, n, l, r, rule, ties)| {
            let params = Params::new(k, n, l).unwrap().with_feedback(r).unwrap();
            params.with_rule(rule).with_ties(ties).unwrap()
        },
    )
}

/// Any inputs and ties, without feedback.
pub fn other_model(
    ks: &'static [usize],
    ns: &'static [usize],
    ls: &'static [usize],
) -> impl Strategy<Value = Params> {
    (model(ks, ns, ls), select(XS), any::<bool>(), select(Ties::ALL)).prop_map(
        |(params, x, zero, ties)| {
            let params = params.with_feedback(0).unwrap().with_input_max(x).unwrap();
            params.with_input_zero(zero).unwrap().with_ties(ties).unwrap()
        },
    )
}

/// The models with any start, and mostly with a stop.
pub fn device(models: impl Strategy<Value = Params>) -> impl Strategy<Value = Params> {
    (models, any::<[u8; 2]>(), select(&[0, 1, 3, 8, 30][..])).prop_map(|(params, ends, stop)| {
        let l = params.l() as i32;
        let [a, b] = ends.map(|end| i32::from(end) % (2 * l + 1) - l);
        let params = params.with_start(format!("{}..{}", a.min(b), a.max(b)).parse().unwrap());
        params.clone().unwrap().with_stop_after(stop).or(params).unwrap()
    })
}

pub fn case(
    models: impl Strategy<Value = Params>,
    most_attackers: usize,
) -> impl Strategy<Value = Case> {
    (models, any::<u64>(), 0..=most_attackers, any::<bool>()).prop_map(
        |(params, seed, attackers, geometric)| Case { params, seed, attackers, geometric },
    )
}

pub fn seeded() -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases: 64, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}
