//! What a seed promises, and how a study starts and stops.

use std::ops::ControlFlow;

use neurokey_attacks::{Attack, AttackKind};
use neurokey_core::{Ensemble, Kernel, Params, PublicStep, flip_weakest};
use neurokey_lab::{
    study::{Event, Study},
    task::Summary,
    trial::{Outcome, Simulation},
};

fn geometric(n: usize, r: usize) -> Simulation {
    let params = Params::new(3, n, 2).unwrap().with_feedback(r).unwrap();
    Simulation::new(params, 7).with_attack(AttackKind::Geometric)
}

fn counts(mut summary: Summary) -> Summary {
    (summary.seconds, summary.kernel) = (0.0, String::new());
    summary
}

fn outcomes(study: &Study) -> Vec<Outcome> {
    let mut all = Vec::new();
    let watch = |event: Event<'_>| {
        if let Event::Runs { first_run, outcomes, .. } = event {
            assert_eq!(first_run, all.len() as u64);
            all.extend_from_slice(outcomes);
        }
        ControlFlow::Continue(())
    };
    study.run_watched(watch).unwrap();
    all
}

/// If this changes, stored runs no longer match new ones, and `STREAM_VERSION` must be raised.
#[test]
fn stream_version_1_gives_these_counts() {
    let queries = Params::new(3, 200, 2).unwrap().with_query_field(0.5).unwrap();
    let packages = Params::new(3, 200, 2).unwrap().with_package(4).unwrap();
    let [queries, packages] = [queries, packages]
        .map(|params| Simulation::new(params, 7).with_attack(AttackKind::Geometric));
    let found = [geometric(100, 0), geometric(1000, 20), queries, packages].map(|simulation| {
        let summary = simulation.run(100).unwrap();
        (summary.stream, summary.steps, summary.wins, summary.wins_exact)
    });
    assert_eq!(
        found,
        [(1, 17158, 50, 33), (1, 23503, 45, 36), (1, 11910, 83, 38), (1, 18648, 49, 36)]
    );
}

#[test]
fn kernels_threads_and_stepping_by_hand_give_the_same_runs() {
    for simulation in [
        geometric(100, 0),
        geometric(100, 5),
        geometric(1000, 0),
        geometric(700, 20),
        geometric(1500, 5).with_attackers(3),
    ] {
        let by_hand: Vec<_> =
            (0..150).map(|run| simulation.trial(run).unwrap().outcome()).collect();
        for (kernel, threads) in
            Kernel::available().flat_map(|kernel| [(kernel, 1), (kernel, 3), (kernel, 40)])
        {
            let study =
                Study::new([simulation.clone().with_kernel(kernel)], 150).with_threads(threads);
            assert!(
                outcomes(&study) == by_hand,
                "{simulation:?} on {kernel} with {threads} threads"
            );
        }
    }
}

#[test]
fn the_partners_behave_the_same_under_every_attack() {
    let summaries = AttackKind::ALL
        .iter()
        .map(|&attack| geometric(100, 3).with_attack(attack).with_attackers(8).run(10).unwrap());
    let partners: Vec<_> =
        summaries.map(|summary| (summary.steps, summary.t_sync_sd, summary.entropy)).collect();
    assert!(partners.iter().all(|&other| other == partners[0]));
}

#[test]
fn an_ensemble_wins_whenever_its_first_network_does() {
    let [one, ten] =
        [1, 10].map(|size| outcomes(&Study::new([geometric(200, 0).with_attackers(size)], 200)));
    assert!(one.iter().zip(&ten).all(|(one, ten)| ten.won || !one.won));
    assert!(one.iter().zip(&ten).any(|(one, ten)| ten.won && !one.won));
}

#[test]
fn max_wins_ends_at_the_same_run_on_any_number_of_threads() {
    let tasks = [geometric(100, 0), geometric(1000, 20)];
    for threads in [1, 2, 7] {
        let stopped = Study::new(tasks.clone(), 1_000_000_000)
            .with_max_wins(150)
            .with_threads(threads)
            .run()
            .unwrap();
        for (task, summary) in tasks.iter().zip(stopped) {
            assert_eq!((summary.wins, task.run(summary.runs - 1).unwrap().wins), (150, 149));
            assert_eq!(counts(task.run(summary.runs).unwrap()), counts(summary));
        }
    }
}

#[test]
fn a_stopped_study_keeps_an_unbroken_row_of_runs() {
    let study =
        Study::new([geometric(1000, 20), geometric(1000, 0)], 1_000_000_000).with_threads(3);
    let stop_at_first_runs = |event: Event<'_>| match event {
        Event::Runs { .. } => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let [summary] = &study.run_watched(stop_at_first_runs).unwrap()[..] else {
        panic!("one task began")
    };
    assert_eq!(counts(summary.clone()), counts(geometric(1000, 20).run(summary.runs).unwrap()));
}

#[test]
fn runs_at_the_step_limit_are_counted_and_not_won() {
    let all = outcomes(&Study::new([geometric(1000, 0)], 300));
    let limited = geometric(1000, 0).with_max_steps(180).run(300).unwrap();
    let in_time = || all.iter().filter(|outcome| outcome.steps <= 180);
    assert_eq!((limited.runs, limited.synced), (300, in_time().count() as u64));
    assert_eq!(limited.steps, all.iter().map(|outcome| outcome.steps.min(180)).sum::<u64>());
    assert_eq!(
        limited.p_e,
        Some(in_time().filter(|outcome| outcome.won).count() as f64 / limited.synced as f64)
    );
}

struct OwnGeometric(Ensemble);

impl Attack for OwnGeometric {
    fn observe(&mut self, round: &[PublicStep<'_>]) {
        self.0.follow(round, flip_weakest);
    }

    fn guesses(&mut self) -> &Ensemble {
        &self.0
    }
}

#[test]
fn a_custom_attack_can_do_what_a_built_in_one_does() {
    let custom = |name| {
        geometric(600, 10)
            .with_custom_attack(name, |mut setup| OwnGeometric(setup.random_ensemble()))
    };
    assert!(
        outcomes(&Study::new([custom("mine")], 100))
            == outcomes(&Study::new([geometric(600, 10)], 100))
    );
    for name in ["geometric", "", "=1+1", "a,b"] {
        assert!(custom(name).run(1).unwrap_err().to_string().contains("cannot name an attack"));
    }
}

#[test]
#[should_panic(expected = "a bug in the attack")]
fn a_panic_in_a_custom_attack_reaches_the_caller() {
    let broken = geometric(100, 0)
        .with_custom_attack("broken", |_| -> OwnGeometric { panic!("a bug in the attack") });
    broken.run(1000).unwrap();
}
