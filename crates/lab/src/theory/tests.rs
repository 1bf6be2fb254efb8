use neurokey_attacks::AttackKind;
use proptest::{prelude::*, test_runner::RngSeed};

use super::{
    pairs::Pairs,
    run::{Run, cholesky},
    settings::Theory,
    tensor::Tensor,
    unit::{PAIRS, Unit},
};

/// Every cell of every pair's matrix is the tensor's marginal, at the boundaries too.
fn assert_same(pairs: &Pairs, tensor: &Tensor, l: usize) {
    let (side, l) = (2 * l + 1, l as isize);
    for (pair, [m, n]) in PAIRS.into_iter().enumerate() {
        let mut marginal = vec![vec![0.0; side]; side];
        tensor.for_each(|w, share| marginal[(w[m] + l) as usize][(w[n] + l) as usize] += share);
        for (row, a) in marginal.iter().zip(-l..) {
            for (share, b) in row.iter().zip(-l..) {
                assert!((pairs.share(pair, a, b) - share).abs() < 1e-12, "{pair}: f({a}, {b})");
            }
        }
        assert!((marginal.concat().iter().sum::<f64>() - 1.0).abs() < 1e-12);
        assert!((pairs.overlaps()[pair] - tensor.overlaps()[pair]).abs() < 1e-12);
        assert!((pairs.input_noise()[pair] - tensor.input_noise()[pair]).abs() < 1e-12);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn pair_matrices_follow_the_tensor_step_by_step(
        k in 1..=4usize,
        l in 1..=4usize,
        r in prop::sample::select(vec![0, 1, 5, 100]),
        lambda in prop::sample::select(vec![0.001, 0.05, 0.5]),
        as_published: bool,
        seed: u64,
    ) {
        let theory = Theory::new(k, l, seed)?.with_feedback(r)?.with_lambda(lambda)?;
        let theory = theory.with_attack(AttackKind::Geometric).with_max_steps(150);
        let theory = theory.with_as_published(as_published);
        let (mut fast, mut oracle) = (Run::<Pairs>::new(&theory, 0), Run::<Tensor>::new(&theory, 0));
        while fast.advance() {
            prop_assert!(oracle.advance());
            fast.units.iter().zip(&oracle.units).for_each(|(u, v)| assert_same(u, v, l));
        }
        prop_assert!(!oracle.advance());
        prop_assert_eq!(&theory.make_runs(0..1, &false.into())[0], &oracle.outcome());
    }
}

/// Of the nine cells at L = 1, a common step empties the two corners in which the weights differ by
/// 2, and leaves 2/9 and 1/9 on the diagonal.
#[test]
fn one_common_step_at_the_boundary() {
    let mut unit = Pairs::new(1, false);
    unit.learn([true; 3]);
    let expected = [[2.0, 1.0, 0.0], [1.0, 1.0, 1.0], [0.0, 1.0, 2.0]];
    for (row, a) in expected.iter().zip(-1..) {
        for (ninths, b) in row.iter().zip(-1..) {
            assert!((unit.share(0, a, b) - ninths / 9.0).abs() < 1e-15, "f({a}, {b})");
        }
    }
    assert!((unit.overlaps()[0] - 2.0 / 3.0).abs() < 1e-15);
}

#[test]
fn the_cholesky_factor_survives_coinciding_networks() {
    let just_over = 1.0 + f64::EPSILON;
    for rho in [[0.5, 0.3, 0.4], [1.0, 0.7, 0.7], [0.6, 1.0, 0.6], [0.6, 0.6, 1.0], [just_over; 3]]
    {
        let (b, e) = cholesky(rho);
        let found = [b[0], e[0], b[0] * e[0] + b[1] * e[1]];
        let norms = [b.iter().map(|x| x * x).sum::<f64>(), e.iter().map(|x| x * x).sum()];
        assert!(found.iter().zip(rho).all(|(found, rho)| (found - rho).abs() < 1e-12), "{rho:?}");
        assert!(norms.iter().all(|norm| (norm - 1.0).abs() < 1e-12), "{rho:?}");
    }
}
