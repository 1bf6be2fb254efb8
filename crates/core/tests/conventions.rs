//! The model's conventions. Most of these are mistakes that public implementations have made.

use chacha20::ChaCha20Rng;
use neurokey_core::{
    Ensemble, Inputs, Kernel, Machine, Pair, Params, PublicInputs, PublicStep, Purpose, Rule, Sign,
    Signs, Streams, flip_weakest,
};
use neurokey_core::{Generator, InputSource, SimulationSource, Ties, have_locked};
use rand::SeedableRng;

fn machine(params: &Params, weights: &[i8]) -> Machine {
    Machine::from_weights(params, weights).unwrap()
}

fn inputs(params: &Params, values: &[i8]) -> Inputs {
    Inputs::from_values(params, values).unwrap()
}

fn pair(params: &Params, run: u64) -> Pair {
    Pair::new(params, 1, run, Kernel::default())
}

/// Whether a count is within four standard deviations of `trials` · `p`.
fn binomially_near(count: usize, trials: usize, p: f64) -> bool {
    (count as f64 - trials as f64 * p).abs() < 4.0 * (trials as f64 * p * (1.0 - p)).sqrt()
}

#[test]
fn a_zero_field_gives_minus_one() {
    let params = Params::new(1, 2, 1).unwrap();
    assert_eq!(Sign::of(0), Sign::Minus);
    let hidden = machine(&params, &[1, 1]).hidden(&inputs(&params, &[1, -1])).unwrap();
    assert_eq!((hidden.get(0), hidden.product()), (Sign::Minus, Sign::Minus));
}

#[test]
fn initial_weights_are_uniform_and_reach_both_ends() {
    for l in [1, 4, 5, 64, 127] {
        let params = Params::new(3, 20_000, l).unwrap();
        let secret = Machine::random(&params, &mut ChaCha20Rng::seed_from_u64(1));
        for counts in [pair(&params, 0).a().histogram(), secret.histogram()] {
            let expected = params.weight_count() as f64 / counts.len() as f64;
            let chi_squared: f64 =
                counts.iter().map(|&c| (f64::from(c) - expected).powi(2) / expected).sum();
            // χ² has the mean 2L and the variance 4L. A value that is never drawn adds over 200.
            assert!(chi_squared < 2.0 * l as f64 + 5.0 * (4.0 * l as f64).sqrt(), "L = {l}");
        }
    }
}

#[test]
fn inputs_are_fair_signs_that_say_nothing_of_the_weights() {
    let params = Params::new(3, 20_000, 1).unwrap();
    let mut pair = pair(&params, 0);
    let (a, b) = (pair.a().weights(), pair.b().weights());
    assert!(binomially_near(pair.a().matches(pair.b()).unwrap(), a.len(), 1.0 / 3.0));
    pair.round(|steps| {
        let PublicInputs::Fresh(x) = steps[0].inputs else { panic!("the first inputs are fresh") };
        let x = x.values();
        assert!(x.iter().all(|x| x.abs() == 1));
        for weights in [&a, &b] {
            for value in -1..=1 {
                let both = weights.iter().zip(&x).filter(|&(&w, &x)| w == value && x == 1).count();
                assert!(binomially_near(both, x.len(), 1.0 / 6.0));
            }
        }
    });
}

#[test]
fn each_rule_moves_its_way_and_stops_at_l() {
    for l in [1, 3, 4, 127] {
        let params = Params::new(1, 4, l as usize).unwrap();
        let (start, x) = ([l, l, -l, -l], inputs(&params, &[1, -1, 1, -1]));
        let (along, against) = ([l, l - 1, 1 - l, -l], [l - 1, l, -l, 1 - l]);
        for (rule, if_plus, if_minus) in [
            (Rule::AntiHebbian, against, along),
            (Rule::Hebbian, along, against),
            (Rule::RandomWalk, along, along),
        ] {
            for (tau, expected) in [(Sign::Plus, if_plus), (Sign::Minus, if_minus)] {
                let mut machine = machine(&params.with_rule(rule), &start);
                machine.learn(&x, Signs::from_iter([-tau]), tau).unwrap();
                assert_eq!(machine.weights(), start, "a unit whose σ is not τ stays");
                machine.learn(&x, Signs::from_iter([tau]), tau).unwrap();
                assert_eq!(machine.weights(), expected, "{rule}, τ = {tau:?}");
            }
        }
    }
}

#[test]
fn the_largest_fields_do_not_overflow() {
    let params = Params::new(2, Params::MAX_N, 127).unwrap();
    let weights = [vec![127; Params::MAX_N], vec![-127; Params::MAX_N]].concat();
    let x = inputs(&params, &vec![1; weights.len()]);
    for kernel in Kernel::available() {
        let machine = machine(&params, &weights).with_kernel(kernel);
        assert_eq!(machine.fields(&x).unwrap(), [127_000_000, -127_000_000]);
        assert_eq!(machine.hidden(&x).unwrap().product(), Sign::Minus);
    }
}

#[test]
fn the_geometric_attack_flips_the_smallest_absolute_field_and_feeds_that_back() {
    let params =
        Params::new(3, 1, 9).unwrap().with_rule(Rule::RandomWalk).with_feedback(5).unwrap();
    let mut attacker = Ensemble::from_machines(&params, &[machine(&params, &[5, -7, 2])]).unwrap();
    let x = inputs(&params, &[1, 1, 1]);
    // σ = (+, −, +) gives −1, so the last unit flips, and only the first has σ = τ.
    attacker
        .follow(&[PublicStep::new(PublicInputs::Fresh(&x), Sign::Plus, Sign::Plus)], flip_weakest);
    assert_eq!(attacker.machines().next().unwrap().weights(), [6, -7, 2]);
    let mut seen = Vec::new();
    let next = PublicStep::new(PublicInputs::FedBack, Sign::Plus, Sign::Plus);
    attacker.follow(&[next], |_, fields, _| seen = fields.to_vec());
    assert_eq!(seen, [6, 7, -2]);
}

#[test]
fn the_rth_disagreement_resets_the_inputs() {
    let params = Params::default().with_feedback(4).unwrap();
    let (mut pair, mut disagreements, mut expected) = (pair(&params, 0), 0, "fresh");
    while !pair.is_synchronised() {
        pair.round(|steps| {
            let found = match steps[0].inputs {
                PublicInputs::Fresh(_) => "fresh",
                PublicInputs::FedBack => "fed back",
                PublicInputs::Inserted(_) => "inserted",
            };
            assert_eq!(found, expected);
            let agreed = steps[0].agreement().is_some();
            disagreements += usize::from(!agreed);
            expected = if agreed {
                "fed back"
            } else if disagreements % 4 == 0 {
                "fresh"
            } else {
                "inserted"
            };
        });
    }
    assert!(disagreements > 8);
}

#[test]
fn public_data_is_enough_to_stay_with_a() {
    let params = Params::default().with_feedback(10).unwrap();
    let mut pair = pair(&params, 0);
    let mut copy = Ensemble::from_machines(&params, &[pair.a().clone()]).unwrap();
    while !pair.is_synchronised() {
        pair.round(|steps| copy.follow(steps, flip_weakest));
    }
    assert_eq!(copy.best_match(pair.a()).unwrap(), params.weight_count());
}

#[test]
fn fifty_agreements_in_a_row_are_not_taken_for_synchronisation() {
    let mut misleading = 0;
    for run in 0..100 {
        let (mut pair, mut streak, mut misled) = (pair(&Params::default(), run), 0, false);
        while !pair.is_synchronised() {
            misled |= streak >= 50;
            pair.round(|steps| {
                streak = if steps[0].agreement().is_some() { streak + 1 } else { 0 }
            });
        }
        assert_eq!(pair.a().weights(), pair.b().weights());
        misleading += usize::from(misled);
    }
    assert!(binomially_near(misleading, 100, 0.69), "{misleading}");
}

/// Two walkers that start anywhere on m sites meet after (m − 1)²/3 + (m − 1)/(3m) common steps on
/// average (Ruttor's thesis). One unit with one weight is such a walker.
#[test]
fn coupled_walkers_meet_at_the_exact_mean_time() {
    let (params, m) = (Params::new(1, 1, 3).unwrap().with_rule(Rule::RandomWalk), 7.0);
    let (mut rng, plus) = (Streams::new(1, &params).rng(0, Purpose::Public), Signs::default());
    let times: Vec<f64> = (0..20_000)
        .map(|_| {
            let ([mut a, mut b], mut steps) =
                ([(); 2].map(|()| Machine::random(&params, &mut rng)), 0.0);
            while a.matches(&b).unwrap() == 0 {
                let x = Inputs::random(&params, &mut rng);
                a.learn(&x, plus, Sign::Plus).and(b.learn(&x, plus, Sign::Plus)).unwrap();
                steps += 1.0;
            }
            steps
        })
        .collect();
    let mean = times.iter().sum::<f64>() / times.len() as f64;
    let error = times.iter().map(|t| (t - mean).powi(2)).sum::<f64>().sqrt() / times.len() as f64;
    let exact = (m - 1.0) * (m - 1.0) / 3.0 + (m - 1.0) / (3.0 * m);
    assert!((mean - exact).abs() < 4.0 * error, "{mean} ± {error} against {exact}");
}

/// Equations 7 and 8, on machines whose three units have the same overlap.
#[test]
fn repulsive_steps_have_the_papers_probability() {
    let params = Params::new(3, 4001, 10).unwrap();
    let mut rng = Streams::new(1, &params).rng(0, Purpose::Public);
    let unit = Machine::random(&params, &mut rng).weights()[..params.n()].to_vec();
    for inverted in [100, 500, 1500] {
        let other: Vec<_> =
            unit.iter().enumerate().map(|(j, &w)| if j < inverted { -w } else { w }).collect();
        let (a, b) = (machine(&params, &unit.repeat(3)), machine(&params, &other.repeat(3)));
        let epsilon = a.overlap(&b).unwrap().acos() / std::f64::consts::PI;
        let (mut agreements, mut repulsive) = (0, 0);
        for _ in 0..40_000 {
            let x = Inputs::random(&params, &mut rng);
            let (sigma_a, sigma_b) = (a.hidden(&x).unwrap(), b.hidden(&x).unwrap());
            if sigma_a.product() == sigma_b.product() {
                agreements += 1;
                repulsive += usize::from(sigma_a.get(0) != sigma_b.get(0));
            }
        }
        let both = (1.0 - epsilon) * epsilon * epsilon;
        let p_r = 2.0 * both / ((1.0 - epsilon).powi(3) + 3.0 * both);
        assert!(
            binomially_near(repulsive, agreements, p_r),
            "{repulsive} of {agreements} against {p_r}"
        );
    }
}

#[test]
fn a_query_puts_its_makers_fields_near_h_with_fair_signs() {
    let params = Params::new(3, 1000, 8).unwrap().with_query_field(0.32).unwrap();
    let mut rng = Streams::new(1, &params).rng(0, Purpose::PartnerA);
    let (maker, size) = (Machine::random(&params, &mut rng), 0.32 * 8.0 * 1000f64.sqrt());
    let (mut plus_fields, mut plus_inputs) = (0, 0);
    for _ in 0..300 {
        let query = maker.query(&mut rng).unwrap();
        plus_inputs += query.values().iter().filter(|&&x| x == 1).count();
        for field in maker.fields(&query).unwrap() {
            // The last group, of the weights ±1, can only correct the field in steps of 2.
            assert!((f64::from(field.abs()) - size).abs() <= 1.0, "{field}");
            plus_fields += usize::from(field > 0);
        }
    }
    assert!(binomially_near(plus_fields, 900, 0.5) && binomially_near(plus_inputs, 900_000, 0.5));
}

#[test]
fn values_of_the_wrong_size_or_range_are_refused() {
    let (params, other) = (Params::new(1, 2, 3).unwrap(), Params::new(1, 3, 3).unwrap());
    let message = |error: neurokey_core::ModelError| error.to_string();
    assert!(
        message(Machine::from_weights(&params, &[0, -128]).unwrap_err()).contains("from -3 to 3")
    );
    assert!(message(Machine::from_weights(&params, &[0]).unwrap_err()).contains("1 values"));
    assert!(
        message(Inputs::from_values(&params, &[1, 0]).unwrap_err()).contains("input number 1 is 0")
    );
    assert!(message(Inputs::from_bytes(&params, &[0; 9]).unwrap_err()).contains("9 bytes"));
    let small = machine(&params, &[1, 2]);
    assert!(message(small.fields(&inputs(&other, &[1; 3])).unwrap_err()).contains("N = 3"));
    assert!(small.overlap(&machine(&other, &[1; 3])).is_err());
    assert!(!format!("{small:?}").contains("[1, 2]"));
}

/// Neighbouring values come from one random word, so their pairs are counted.
#[test]
fn wide_inputs_and_their_neighbours_are_uniform() {
    for (x, zero) in [(1, true), (2, false), (5, true), (91, true), (127, false), (127, true)] {
        let params = Params::new(4, 100_000, 1)
            .unwrap()
            .with_input_max(x)
            .unwrap()
            .with_input_zero(zero)
            .unwrap();
        let by_any_rng = Inputs::random(&params, &mut ChaCha20Rng::seed_from_u64(1));
        let (mut simulated, mut source) =
            (by_any_rng.clone(), SimulationSource::new(&Streams::new(1, &params), 0));
        let draws: Vec<_> = (0..5)
            .flat_map(|_| {
                source.fill(&mut simulated);
                simulated.values()
            })
            .collect();
        let allowed: Vec<_> = (-(x as i8)..=x as i8).filter(|&value| zero || value != 0).collect();
        for values in [draws, by_any_rng.values()] {
            let mut counts = vec![0.0; allowed.len() * allowed.len()];
            for pair in values.chunks(2) {
                let [first, second] = [0, 1].map(|i| allowed.binary_search(&pair[i]).unwrap());
                counts[first * allowed.len() + second] += 1.0;
            }
            let (expected, degrees) =
                ((values.len() / 2) as f64 / counts.len() as f64, (counts.len() - 1) as f64);
            let chi_square: f64 =
                counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
            assert!(
                (chi_square - degrees).abs() < 4.0 * (2.0 * degrees).sqrt(),
                "{params}: {chi_square}"
            );
        }
    }
}

#[test]
fn machines_compare_whatever_their_inputs_but_take_only_their_own() {
    let plain = Params::new(2, 3, 2).unwrap();
    let wide = plain.with_input_max(3).unwrap().with_ties(Ties::Zero).unwrap();
    let (a, b) = (machine(&plain, &[2, 0, -1, 1, 1, 1]), machine(&wide, &[2, 0, -1, 1, 1, 0]));
    assert_eq!((a.matches(&b), b.matches(&a)), (Ok(5), Ok(5)));
    assert_eq!(
        Ensemble::from_machines(&wide, std::slice::from_ref(&a)).unwrap().best_match(&a),
        Ok(6)
    );
    let x = inputs(&wide, &[1, 3, 2, -3, 1, 2]);
    assert_eq!(b.sigma(&x), Ok(vec![0, -1]));
    assert!(a.fields(&x).is_err() && b.hidden(&x).is_err() && Generator::new(b, x).is_err());
    assert!(
        Inputs::from_values(&wide, &[0; 6]).is_err()
            && Inputs::from_values(&wide, &[4; 6]).is_err()
    );
}

#[test]
fn partners_with_one_opposite_unit_have_locked() {
    // These fields are odd, so that no tie can make the two agree.
    let params = Params::new(2, 3, 2).unwrap().with_rule(Rule::RandomWalk);
    let a = machine(&params, &[2, 0, -1, 1, 1, 1]);
    assert!(have_locked(&a, &machine(&params, &[2, 0, -1, -1, -1, -1])));
    assert!(!have_locked(&a, &machine(&params, &[2, 0, -1, -1, -1, 0])) && !have_locked(&a, &a));
}
