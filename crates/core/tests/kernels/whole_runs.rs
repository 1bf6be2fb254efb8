//! Runs that are made side by side.

use std::sync::atomic::AtomicBool;

use neurokey_core::{
    Kernel, SideBySide, Stepper, Streak, Ties,
    reference::{Exchange, Network, Vectors},
};
use proptest::{prelude::*, sample::select};

use crate::case::*;

/// No overlap of a small machine is so near this that rounding could matter.
const LEAST_OVERLAP: f64 = 0.712_345_678;

/// The reference's, but that a unit of zeros agrees with another one, and with nothing else.
fn overlap(a: &Network, b: &Network) -> f64 {
    let unit = |w: &Vec<i32>| Network { params: a.params, w: vec![w.clone()], x: Vec::new() };
    let rho = |(u, v)| match unit(u).overlap(&unit(v)) {
        rho if rho.is_nan() => f64::from(u == v),
        rho => rho,
    };
    a.w.iter().zip(&b.w).map(rho).sum::<f64>() / a.w.len() as f64
}

#[derive(Clone, Debug, Default, PartialEq)]
struct End {
    steps: u64,
    agreeing_steps: u64,
    streak: Streak,
    stopped: bool,
    overtaken: bool,
    weights: Vec<Vectors>,
}

impl End {
    fn judge(&mut self, oracle: &Exchange, least_overlap: Option<f64>) {
        let (partners, attackers) = oracle.networks.split_at(2);
        let Some(least) = least_overlap else { return self.stopped = oracle.has_stopped() };
        self.stopped = overlap(&partners[0], &partners[1]) >= least;
        let is_near = |attacker| partners.iter().any(|partner| overlap(partner, attacker) >= least);
        self.overtaken |= !self.stopped && attackers.iter().any(is_near);
    }
}

impl Case {
    pub fn check_side_by_side(&self, runs: u64, limits: &[u64]) {
        self.check_ends(runs, limits, None);
    }

    /// The reference's run, cut off at each of `limits` in turn.
    fn ends(&self, run: u64, limits: &[u64], least_overlap: Option<f64>) -> Vec<End> {
        let ((mut oracle, mut public), mut end) = (self.reference(run), End::default());
        let package = self.params.package() as u64;
        end.judge(&oracle, least_overlap);
        let ends = limits.iter().map(|&limit| {
            while end.steps + package <= limit && !end.stopped {
                end.streak.longest_before = end.streak.longest_before.max(end.streak.now);
                let outputs = match package {
                    1 => vec![oracle.step(&mut public)],
                    _ => oracle.package(&mut public),
                };
                end.agreeing_steps += outputs.iter().filter(|[a, b]| a == b).count() as u64;
                (end.steps, end.streak.now) = (end.steps + package, oracle.agreements as u64);
                end.judge(&oracle, least_overlap);
            }
            let weights = oracle.networks.iter().map(|network| network.w.clone()).collect();
            End { weights, ..end.clone() }
        });
        ends.collect()
    }

    fn check_ends(&self, runs: u64, limits: &[u64], least_overlap: Option<f64>) {
        let expected: Vec<_> = (0..runs).map(|run| self.ends(run, limits, least_overlap)).collect();
        let Self { params, seed, attackers, geometric } = *self;
        for kernel in Kernel::available() {
            for (index, &max_steps) in limits.iter().enumerate() {
                let (mut reported, is_race) = (Vec::new(), true);
                let plan = SideBySide {
                    params,
                    seed,
                    kernel,
                    attackers,
                    geometric,
                    max_steps,
                    least_overlap,
                    is_race,
                };
                Stepper::new(plan).run(0..runs, &AtomicBool::new(false), &mut |end| {
                    let found = End {
                        steps: end.steps,
                        agreeing_steps: end.agreeing_steps,
                        streak: end.streak,
                        stopped: end.stopped,
                        overtaken: end.overtaken,
                        weights: [end.a, end.b]
                            .into_iter()
                            .chain(end.attacker)
                            .map(weights)
                            .collect(),
                    };
                    assert!(
                        found == expected[end.run as usize][index],
                        "{plan:?}, run {}",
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

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn wide_runs_side_by_side_end_like_the_reference(case in case(other_model(MANY_KS, SHORT_NS, LS), 1), tiny in case(other_model(&[1, 2, 3, 8], &[1, 4, 7, 16], &[1, 2, 3]), 1)) {
        for (case, runs, limits) in [(case, 2, &[1, 2, 7][..]), (tiny, 9, &[150])] {
            let ties = if case.params.ties() == Ties::Zero { Ties::Minus } else { case.params.ties() };
            let params = case.params.with_input_max(case.params.input_max().max(2)).unwrap();
            Case { params: params.with_ties(ties).unwrap(), ..case }.check_side_by_side(runs, limits);
        }
    }

    #[test]
    fn runs_with_a_start_and_a_stop_end_like_the_reference(case in case(device(prop_oneof![model(&[1, 2, 3, 5], &[1, 3, 65, 100, 321, 600], LS), other_model(&[1, 3, 8, 33], &[1, 4, 7, 65], LS)]), 1), package in select(&[1, 1, 3][..])) {
        let case = Case { params: case.params.with_package(package).unwrap_or(case.params), ..case };
        case.check_stepwise(40);
        if case.params.ties() != Ties::Zero && (case.params.k() <= 32 || case.params.has_wide_inputs()) {
            case.check_side_by_side(11, &[1, 9, 80]);
        }
    }

    #[test]
    fn runs_side_by_side_step_like_the_reference(case in case(model(KS, NS, LS), 1)) {
        case.check_side_by_side(3, &[1, 2, 3, 4, 5, 6, 7, 8, 30]);
    }

    #[test]
    fn the_unrolled_sizes_step_like_the_reference(case in case(model(&[3], &[65, 128, 513, 1000, 1024], &[1, 2, 5, 7, 15, 16, 31]), 1)) {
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
    fn packages_and_races_end_like_the_reference(case in case(prop_oneof![model(&[1, 2, 3, 3, 32], &[1, 3, 65, 600], &[1, 2]), other_model(&[1, 3, 8], &[1, 7, 65, 300], &[1, 2, 3])], 1), package in select(&[1, 1, 2, 7][..])) {
        let ties = if case.params.ties() == Ties::Zero { Ties::Plus } else { case.params.ties() };
        let params = case.params.with_ties(ties).unwrap();
        let case = Case { params: params.with_package(package).unwrap_or(params), ..case };
        let limits = if params.k() < 32 { [1, 8, 100] } else { [1, 8, 15] };
        case.check_ends(6, &limits, None);
        case.check_ends(6, &limits, Some(LEAST_OVERLAP));
    }
}
