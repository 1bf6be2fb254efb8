//! Every kernel against the reference implementation.

mod case;
mod queries;
mod whole_runs;

use neurokey_core::{
    Ensemble, Generator, Inputs, Kernel, Machine, OwnRule, OwnUpdate, Params, Purpose, Rule,
    Streams, Ties, flip_weakest,
    reference::{self, Network, PublicRandomness},
};
use proptest::{prelude::*, sample::select};

use case::*;

/// The built-in rule, as a user would write it.
fn as_a_function(rule: Rule) -> OwnRule {
    OwnRule::new(move |OwnUpdate { params, weights, inputs, sigma, tau }| {
        let (n, l) = (params.n(), params.l() as i32);
        let factor = [-tau, tau, 1][Rule::ALL.iter().position(|&known| known == rule).unwrap()];
        for (at, w) in weights.iter_mut().enumerate().filter(|(at, _)| sigma[at / n] == tau) {
            *w = (i32::from(*w) + i32::from(factor * inputs[at % inputs.len()])).clamp(-l, l) as i8;
        }
    })
}

#[test]
fn a_seeded_generator_follows_the_reference_at_any_k() {
    for k in [33, 65, 256] {
        let params = Params::new(k, 20, 3).unwrap();
        let mut generator = Generator::from_seed(&params, 1);
        let x = reference::vectors(&params, &generator.inputs().values());
        let mut oracle = Network { params, w: weights(generator.machine()), x };
        for _ in 0..100 {
            assert_eq!(generator.next_bit().is_plus(), oracle.generate() > 0);
        }
    }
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

#[test]
fn every_layout_of_bytes_steps_like_the_reference() {
    let sizes = MANY_KS.iter().flat_map(|&k| SHORT_NS.iter().map(move |&n| (k, n)));
    for (i, (k, n)) in sizes.enumerate() {
        let params =
            Params::new(k, n, [1, 2, 10, 127][i % 4]).unwrap().with_rule(Rule::ALL[i / 7 % 3]);
        let params = params
            .with_input_max([2, 10, 127, 3, 91][i % 5])
            .unwrap()
            .with_input_zero(i % 2 == 0)
            .unwrap();
        let params = params.with_ties(Ties::ALL[i / 2 % 3]).unwrap();
        Case { params, seed: i as u64, attackers: 2, geometric: true }.check_stepwise(5);
    }
}

#[test]
fn the_largest_machine_does_not_overflow() {
    let n = Params::MAX_N;
    let params =
        Params::new(2, n, 127).unwrap().with_input_max(127).unwrap().with_rule(Rule::Hebbian);
    Case { params, seed: 1, attackers: 1, geometric: true }.check_stepwise(4);
    // The fields are ±127² · 10⁶, which is seven times what 32 bits hold.
    let inputs = Inputs::from_values(&params, &vec![127; 2 * n]).unwrap();
    let start = [vec![127; n], vec![-127; n]].concat();
    for kernel in Kernel::available() {
        let mut machine = Machine::from_weights(&params, &start).unwrap().with_kernel(kernel);
        assert_eq!(machine.fields(&inputs).unwrap(), [i32::MAX, -i32::MAX]);
        assert_eq!(machine.overlap(&machine).unwrap(), 1.0);
        machine.train(&inputs, &machine.sigma(&inputs).unwrap(), 1).unwrap();
        machine.train(&inputs, &machine.sigma(&inputs).unwrap(), -1).unwrap();
        assert!(machine.weights() == start);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn partners_and_ensembles_step_like_the_reference(case in case(model(KS, NS, LS), 3)) {
        case.check_stepwise(24);
    }

    #[test]
    fn other_machines_step_like_the_reference(case in case(other_model(MANY_KS, SHORT_NS, LS), 3), package in select(&[1, 1, 3][..])) {
        Case { params: case.params.with_package(package).unwrap(), ..case }.check_stepwise(12);
    }

    #[test]
    fn a_rule_as_a_function_steps_like_the_reference(case in case(prop_oneof![model(&[1, 3, 33], &[1, 3, 65, 513], &[1, 2, 127]), other_model(&[1, 3, 33], &[1, 4, 7], &[1, 2, 127])], 3), package in select(&[1, 1, 3][..])) {
        let params = case.params.with_package(package).unwrap_or(case.params);
        Case { params, ..case }.check_stepwise_by(Some(as_a_function(params.rule())), 30);
    }

    #[test]
    fn a_start_is_uniform_on_its_range(case in case(device(prop_oneof![model(&[3], &[5000], LS), other_model(&[3], &[5000], LS)]), 0)) {
        let (params, mut rng) = (case.params, Streams::new(case.seed, &case.params).rng(0, Purpose::Public));
        for machine in [case.start(0, Kernel::default()).0.a().clone(), Machine::random(&params, &mut rng)] {
            let (start, counts) = (params.first_weights(), machine.histogram());
            let first = start.start().abs_diff(-(params.l() as i8)).into();
            let (inside, mean) = (&counts[first..][..start.len()], 15_000.0 / start.len() as f64);
            prop_assert_eq!(inside.iter().sum::<u32>(), 15_000);
            // χ² has the mean d and the variance 2d, and a long tail at a small d.
            let (chi_square, degrees) = (inside.iter().map(|&count| (f64::from(count) - mean).powi(2) / mean).sum::<f64>(), (start.len() - 1) as f64);
            prop_assert!(chi_square <= degrees + 4.0 * (2.0 * degrees).sqrt() + 10.0, "{:?}", counts);
        }
    }

    /// Small enough for many ties, and for most runs to synchronise.
    #[test]
    fn tiny_machines_end_like_the_reference(case in case(other_model(&[1, 2, 3, 33], &[1, 2, 4, 7], &[1, 2, 3]), 3), package in select(&[1, 1, 3][..])) {
        Case { params: case.params.with_package(package).unwrap(), ..case }.check_stepwise(150);
    }

    #[test]
    fn many_units_feed_back_like_the_reference(case in case(model(&MANY_KS[9..], &[1, 5, 64, 65, 513], &[1, 2, 5]), 2)) {
        case.check_stepwise(16);
    }

    #[test]
    fn a_machine_stepped_by_hand_follows_the_reference(case in case(other_model(MANY_KS, &SHORT_NS[..8], &[1, 2, 127]), 0)) {
        let ((oracle, mut public), (pair, _)) = (case.reference(0), case.start(0, Kernel::default()));
        let (mut network, mut machine) = (oracle.networks[0].clone(), pair.a().clone());
        for _ in 0..12 {
            network.x = public.vectors();
            let inputs = Inputs::from_bytes(&case.params, &public.1.to_bytes()).unwrap();
            let (sigma, expected) = (machine.sigma(&inputs).unwrap(), network.sigma());
            prop_assert!(sigma.iter().map(|&s| i32::from(s)).eq(expected.iter().copied()));
            machine.train(&inputs, &sigma, sigma.iter().product()).unwrap();
            network.learn(&expected, reference::tau(&expected));
            prop_assert!(weights(&machine) == network.w);
        }
    }

    /// From too few units for a lane each to several groups of lanes, with every period of the inputs.
    #[test]
    fn many_short_units_step_like_the_reference(case in case(model(&[1, 2, 3, 3, 4, 5, 7, 8, 9, 12], LANE_NS, LS), 40), package in select(&[1, 1, 3][..]), zero_ties in 0..3) {
        let params = case.params.with_package(package).unwrap_or(case.params);
        let params = params.with_ties(Ties::Zero).ok().filter(|_| zero_ties == 0).unwrap_or(params);
        Case { params, ..case }.check_stepwise(10);
    }

    #[test]
    fn units_and_networks_are_copied_whole(case in case(prop_oneof![model(&[1, 3, 8, 33], LANE_NS, LS), other_model(&[1, 3, 8, 33], SHORT_NS, LS)], 0), count in 2..14usize, picks: [usize; 3]) {
        let (case, k) = (Case { attackers: count, ..case }, case.params.k());
        let (from, to, unit) = (picks[0] % count, picks[1] % count, picks[2] % k);
        let all = |ensemble: &Ensemble| ensemble.machines().map(|machine| weights(&machine)).collect::<Vec<_>>();
        for kernel in Kernel::available() {
            let (mut pair, mut ensemble) = case.start(0, kernel);
            let mut follow = |ensemble: &mut Ensemble| (0..6).for_each(|_| pair.round(|steps| ensemble.follow(steps, |_, _, _| {})));
            follow(&mut ensemble);
            let mut expected = all(&ensemble);
            prop_assert!(!ensemble.same_unit(unit, from, to) || expected[from][unit] == expected[to][unit]);
            ensemble.copy_unit(unit, from, to);
            expected[to][unit] = expected[from][unit].clone();
            prop_assert!(ensemble.same_unit(unit, from, to) && all(&ensemble) == expected);
            let choice: Vec<_> = (0..k).map(|unit| (from + unit) % count).collect();
            let mixed: Vec<_> = (0..k).map(|unit| expected[choice[unit]][unit].clone()).collect();
            prop_assert!(all(&ensemble.assemble(&[choice])) == [mixed]);
            // A copy that has the shift registers too stays with its original.
            ensemble.resize(count + 1);
            ensemble.copy_network(from, count);
            ensemble.hidden_mut()[count] = ensemble.hidden_mut()[from];
            follow(&mut ensemble);
            prop_assert!(all(&ensemble)[from] == all(&ensemble)[count]);
        }
    }

    #[test]
    fn the_quick_test_of_an_overlap_agrees_with_its_value(case in case(model(&[1, 2, 3, 9], &[1, 4, 100, 600], &[1, 2, 3]), 4)) {
        let ((mut pair, mut attackers), mut worst_units) = (case.start(0, Kernel::default()), [0; 2]);
        for _ in 0..100 {
            pair.round(|steps| attackers.follow(steps, flip_weakest));
            let (partners, best) = (pair.a().overlap(pair.b()).unwrap(), attackers.best_overlap(pair.a()).unwrap());
            for least in [0.5, 0.9, partners, partners.next_up(), best.max(0.0), best.next_up()] {
                prop_assert_eq!(pair.overlap_reaches(least, &mut worst_units[0]), partners >= least);
                prop_assert_eq!(attackers.overlap_reaches(pair.a(), least, &mut worst_units[1]).unwrap(), best >= least && !attackers.is_empty());
            }
        }
    }

    #[test]
    fn packages_step_like_the_reference(case in case(model(KS, NS, LS), 2), package in 2..9usize) {
        let params = case.params.with_feedback(0).unwrap().with_package(package).unwrap();
        Case { params, ..case }.check_stepwise(5);
    }

    #[test]
    fn the_generator_follows_the_reference(params in prop_oneof![model(KS, NS, LS), model(&[3], &[3, 100, 512, 513, 1024], &LS[..9])], seed: u64) {
        let start = Generator::from_seed(&params, seed);
        let params = *start.machine().params();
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
    fn measures_agree_with_plain_arithmetic(case in case(prop_oneof![model(KS, &NS[2..], LS), other_model(MANY_KS, &SHORT_NS[7..], LS)], 0)) {
        let (oracle, _) = case.reference(0);
        let [a, b] = &oracle.networks[..] else { unreachable!() };
        let inputs = Inputs::from_values(&case.params, &a.x.concat().iter().map(|&x| x as i8).collect::<Vec<_>>()).unwrap();
        let (l, all) = (case.params.l() as i32, a.w.concat());
        for kernel in Kernel::available() {
            let (pair, _) = case.start(0, kernel);
            prop_assert!(pair.a().fields(&inputs).unwrap().into_iter().map(i64::from).eq(a.fields()));
            prop_assert!((pair.a().overlap(pair.b()).unwrap() - a.overlap(b)).abs() < 1e-12);
            let matches = all.iter().zip(b.w.concat()).filter(|&(&u, v)| u == v).count();
            prop_assert_eq!(pair.a().matches(pair.b()).unwrap(), matches);
            let counts = (-l..=l).map(|value| all.iter().filter(|&&w| w == value).count() as u32);
            prop_assert!(counts.eq(pair.a().histogram()));
        }
    }
}
