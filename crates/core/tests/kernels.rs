//! Every kernel against the reference implementation.

use std::sync::atomic::AtomicBool;

use neurokey_core::{
    Ensemble, Generator, InputSource, Inputs, Kernel, Machine, Pair, Params, Purpose, Rule,
    SideBySide, SimulationSource, Streams, flip_weakest,
    reference::{self, Exchange, Network, PublicRandomness, Vectors},
};
use proptest::{prelude::*, sample::select, test_runner::RngSeed};

const KS: &[usize] = &[1, 2, 3, 4, 5, 32];
/// Around the ends of a word, of each vector, of the lanes kernel and of a block.
const NS: &[usize] = &[
    1, 2, 63, 64, 65, 100, 127, 128, 129, 255, 256, 257, 320, 321, 511, 512, 513, 999, 1000, 1001,
    1023, 1024, 1025, 1537, 2049,
];
/// On both sides of each change in the number of planes, and with other bit patterns of 2L.
const LS: &[usize] = &[1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 21, 31, 32, 42, 63, 64, 85, 127];
const RS: &[usize] = &[0, 1, 3, 1000];

/// The public randomness of a run, in the reference's form.
struct Public(SimulationSource, Inputs, Params);

impl PublicRandomness for Public {
    fn vectors(&mut self) -> Vectors {
        self.0.fill(&mut self.1);
        reference::vectors(&self.2, &self.1.values())
    }

    fn signs(&mut self) -> Vec<i32> {
        let bits = self.0.bits();
        (0..self.2.k()).map(|unit| if bits >> unit & 1 == 1 { 1 } else { -1 }).collect()
    }
}

#[derive(Clone, Copy, Debug)]
struct Case {
    params: Params,
    seed: u64,
    attackers: usize,
    geometric: bool,
}

fn portable() -> Kernel {
    "portable".parse().unwrap()
}

fn weights(machine: &Machine) -> Vectors {
    reference::vectors(machine.params(), &machine.weights())
}

impl Case {
    fn start(&self, run: u64, kernel: Kernel) -> (Pair, Ensemble) {
        let mut rng = Streams::new(self.seed, &self.params).rng(run, Purpose::Attacker);
        let attackers = Ensemble::random(&self.params, self.attackers, kernel, &mut rng);
        (Pair::new(&self.params, self.seed, run, kernel), attackers)
    }

    fn reference(&self, run: u64) -> (Exchange, Public) {
        let Self { params, geometric, .. } = *self;
        let source = SimulationSource::new(&Streams::new(self.seed, &params), run);
        let blank = Inputs::from_values(&params, &vec![1; params.weight_count()]).unwrap();
        let mut public = Public(source, blank, params);
        let (x, (pair, attackers)) = (public.vectors(), self.start(run, portable()));
        let machines = [pair.a().clone(), pair.b().clone()].into_iter().chain(attackers.machines());
        let networks =
            machines.map(|machine| Network { params, w: weights(&machine), x: x.clone() });
        (Exchange { networks: networks.collect(), geometric, disagreements: 0 }, public)
    }

    /// Compares outputs, weights and synchronisation after every round.
    fn check_stepwise(&self, rounds: usize) {
        let (mut oracle, mut public) = self.reference(0);
        let mut fast: Vec<_> = Kernel::available().map(|kernel| self.start(0, kernel)).collect();
        for round in 0..rounds {
            let taus = match self.params.package() {
                1 => vec![oracle.step(&mut public)],
                _ => oracle.package(&mut public),
            };
            for (pair, attackers) in &mut fast {
                pair.round(|steps| {
                    let outputs = steps
                        .iter()
                        .map(|step| [step.tau_a, step.tau_b].map(|tau| i32::from(tau.value())));
                    assert!(outputs.eq(taus.iter().copied()), "{self:?}, round {round}");
                    attackers.follow(steps, |tau, fields, hidden| {
                        if self.geometric {
                            flip_weakest(tau, fields, hidden)
                        }
                    });
                });
                let machines =
                    [pair.a().clone(), pair.b().clone()].into_iter().chain(attackers.machines());
                for (machine, network) in machines.zip(&oracle.networks) {
                    assert!(weights(&machine) == network.w, "{self:?}, round {round}");
                }
                assert_eq!(pair.is_synchronised(), oracle.is_synchronised(), "{self:?}");
            }
        }
    }

    /// Compares the ends of whole runs, cut off at each of `limits` in turn.
    fn check_side_by_side(&self, runs: u64, limits: &[u64]) {
        let expected: Vec<Vec<_>> = (0..runs)
            .map(|run| {
                let ((mut oracle, mut public), mut steps) = (self.reference(run), 0);
                let ends = limits.iter().map(|&limit| {
                    while steps < limit && !oracle.is_synchronised() {
                        oracle.step(&mut public);
                        steps += 1;
                    }
                    let a_and_attacker =
                        oracle.networks.iter().step_by(2).map(|network| network.w.clone());
                    (steps, oracle.is_synchronised(), a_and_attacker.collect::<Vec<_>>())
                });
                ends.collect()
            })
            .collect();
        let Self { params, seed, attackers, geometric } = *self;
        for kernel in Kernel::available() {
            for (index, &max_steps) in limits.iter().enumerate() {
                let mut reported = Vec::new();
                let together = SideBySide { params, seed, kernel, attackers, geometric, max_steps };
                together.run(0..runs, &AtomicBool::new(false), &mut |end| {
                    let machines = [end.a.clone()].into_iter().chain(end.attackers.machines());
                    let found =
                        (end.steps, end.synchronised, machines.map(|m| weights(&m)).collect());
                    assert!(
                        found == expected[end.run as usize][index],
                        "{together:?}, run {}",
                        end.run
                    );
                    reported.push(end.run);
                });
                reported.sort_unstable();
                assert!(reported.into_iter().eq(0..runs));
            }
        }
    }
}

fn model(
    ks: &'static [usize],
    ns: &'static [usize],
    ls: &'static [usize],
) -> impl Strategy<Value = Params> {
    (select(ks), select(ns), select(ls), select(RS), select(Rule::ALL)).prop_map(
        |(k, n, l, r, rule)| {
            Params::new(k, n, l).unwrap().with_feedback(r).unwrap().with_rule(rule)
        },
    )
}

fn case(
    models: impl Strategy<Value = Params>,
    most_attackers: usize,
) -> impl Strategy<Value = Case> {
    (models, any::<u64>(), 0..=most_attackers, any::<bool>()).prop_map(
        |(params, seed, attackers, geometric)| Case { params, seed, attackers, geometric },
    )
}

/// Sampling could miss an edge, so each pair of N and L is also taken once.
#[test]
fn every_size_steps_like_the_reference() {
    let sizes = NS.iter().flat_map(|&n| LS.iter().map(move |&l| (n, l)));
    for (i, (n, l)) in sizes.enumerate() {
        let k = if i % 41 == 0 { 32 } else { [3, 1, 2, 3, 4, 5, 3][i % 7] };
        let params =
            Params::new(k, n, l).unwrap().with_feedback([0, 3, 0, 1, 1000][i % 5]).unwrap();
        let params = params.with_rule(Rule::ALL[i / 11 % 3]);
        let case = Case { params, seed: i as u64, attackers: 1, geometric: true };
        case.check_stepwise(8);
        case.check_side_by_side(1, &[12]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn partners_and_ensembles_step_like_the_reference(case in case(model(KS, NS, LS), 3)) {
        case.check_stepwise(24);
    }

    #[test]
    fn packages_step_like_the_reference(case in case(model(KS, NS, LS), 2), package in 2..9usize) {
        let params = case.params.with_feedback(0).unwrap().with_package(package).unwrap();
        Case { params, ..case }.check_stepwise(5);
    }

    #[test]
    fn runs_side_by_side_step_like_the_reference(case in case(model(KS, NS, LS), 1)) {
        case.check_side_by_side(3, &[1, 2, 3, 4, 5, 6, 7, 8, 30]);
    }

    #[test]
    fn the_unrolled_sizes_step_like_the_reference(case in case(model(&[3], &[65, 128, 513, 1000, 1024], &[1, 2, 5, 7, 15]), 1)) {
        case.check_stepwise(12);
        case.check_side_by_side(3, &[1, 2, 3, 40]);
    }

    /// More runs than slots, and long enough for most to synchronise.
    #[test]
    fn whole_runs_end_like_the_reference(case in case(model(&[1, 2, 3, 5], &[1, 3, 65, 100, 321, 600], &[1, 2]), 1)) {
        case.check_stepwise(150);
        case.check_side_by_side(11, &[300]);
    }

    #[test]
    fn the_generator_follows_the_reference(params in model(KS, NS, LS), seed: u64) {
        let start = Generator::from_seed(&params, seed);
        let (w, x) = (weights(start.machine()), reference::vectors(&params, &start.inputs().values()));
        let mut oracle = Network { params, w, x };
        let bits: Vec<_> = (0..8 * 12 + 1).map(|_| u8::from(oracle.generate() > 0)).collect();
        for kernel in Kernel::available() {
            let machine = start.machine().clone().with_kernel(kernel);
            let (mut generator, mut bytes) = (Generator::new(machine, start.inputs().clone()).unwrap(), [0; 12]);
            generator.fill(&mut bytes);
            let found = bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
            prop_assert!(found.chain([generator.next_bit().is_plus().into()]).eq(bits.iter().copied()));
            prop_assert!(weights(generator.machine()) == oracle.w);
        }
    }

    #[test]
    fn measures_agree_with_plain_arithmetic(case in case(model(KS, &NS[2..], LS), 0)) {
        let (oracle, _) = case.reference(0);
        let [a, b] = &oracle.networks[..] else { unreachable!() };
        let inputs = Inputs::from_values(&case.params, &a.x.concat().iter().map(|&x| x as i8).collect::<Vec<_>>()).unwrap();
        let (l, all) = (case.params.l() as i32, a.w.concat());
        for kernel in Kernel::available() {
            let (pair, _) = case.start(0, kernel);
            prop_assert_eq!(pair.a().fields(&inputs).unwrap(), a.fields());
            prop_assert!((pair.a().overlap(pair.b()).unwrap() - a.overlap(b)).abs() < 1e-12);
            let matches = all.iter().zip(b.w.concat()).filter(|&(&u, v)| u == v).count();
            prop_assert_eq!(pair.a().matches(pair.b()).unwrap(), matches);
            let counts = (-l..=l).map(|value| all.iter().filter(|&&w| w == value).count() as u32);
            prop_assert!(counts.eq(pair.a().histogram()));
        }
    }
}
