//! Logs of the paper's own scheme, which hold A's secret σ among her inputs.

mod common;

use chacha20::ChaCha20Rng;
use common::replayed;
use neurokey_core::{Params, reference::Network};
use neurokey_replay::{Log, Recovery};
use rand::{RngExt, SeedableRng};

const K: usize = 3;
const N: usize = 40;

/// How a program may depart from the paper.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    SigmaAfterDisagreements,
    RandomBitsAfterAgreements,
    OneLateReset,
}

#[derive(Clone)]
struct Step {
    inputs: Vec<i8>,
    /// The same with 0 for each σ.
    public: Vec<i8>,
    outputs: [i8; 2],
}

/// An exchange up to 60 steps after it has synchronised, and A's last weights.
fn exchange(r: usize, fault: Fault) -> (Vec<Step>, Vec<i8>) {
    let (params, mut rng) = (Params::new(K, N, 2).unwrap(), ChaCha20Rng::seed_from_u64(2028));
    let mut draw = |count: usize, values: &[i32]| {
        Vec::from_iter((0..count).map(|_| values[rng.random_range(0..values.len())]))
    };
    let flat = |vectors: &[Vec<i32>]| {
        Vec::from_iter(vectors.concat().into_iter().map(|value| value as i8))
    };
    let x = Vec::from_iter((0..K).map(|_| draw(N, &[-1, 1])));
    // The third only keeps the public inputs.
    let mut networks = [(); 3].map(|()| Network {
        params,
        w: (0..K).map(|_| draw(N, &[-2, -1, 0, 1, 2])).collect(),
        x: x.clone(),
    });
    let (mut steps, mut disagreements, mut resets, mut steps_left) = (Vec::new(), 0, 0, 60);
    while steps_left > 0 {
        let [a, b, public] = &mut networks;
        let sigma = [a.sigma(), b.sigma()];
        let tau = sigma.each_ref().map(|sigma| sigma.iter().product::<i32>());
        steps.push(Step {
            inputs: flat(&a.x),
            public: flat(&public.x),
            outputs: tau.map(|tau| tau as i8),
        });
        let (agree, bits) = (tau[0] == tau[1], draw(K, &[-1, 1]));
        let is_fed_back = if agree {
            fault != Fault::RandomBitsAfterAgreements
        } else {
            fault == Fault::SigmaAfterDisagreements
        };
        for (network, sigma) in [&mut *a, &mut *b].into_iter().zip(&sigma) {
            if agree {
                network.learn(sigma, tau[0]);
            }
            network.shift(if is_fed_back { sigma } else { &bits });
        }
        public.shift(if is_fed_back { &[0; K] } else { &bits });
        steps_left -= usize::from(a == b);
        disagreements += usize::from(!agree);
        if disagreements == r + usize::from(fault == Fault::OneLateReset && resets == 1) {
            let x = Vec::from_iter((0..K).map(|_| draw(N, &[-1, 1])));
            networks.iter_mut().for_each(|network| network.x.clone_from(&x));
            (disagreements, resets) = (0, resets + 1);
        }
    }
    (steps, flat(&networks[0].w))
}

fn logged(steps: &[Step], inputs: impl Fn(&Step) -> Vec<i8>) -> Log {
    let mut log = Log::new(K * N);
    steps.iter().for_each(|step| log.push(&inputs(step), step.outputs).unwrap());
    log
}

fn as_a_has_them(steps: &[Step]) -> Log {
    logged(steps, |step| step.inputs.clone())
}

fn reversed(values: &[i8]) -> Vec<i8> {
    values.chunks(N).flat_map(|unit| unit.iter().rev().copied()).collect()
}

#[test]
fn r_and_the_weights_are_found_whichever_way_the_inputs_are_shifted() {
    for r in [1, 8] {
        let (steps, weights) = exchange(r, Fault::None);
        let in_turns =
            |step: &Step| (0..K * N).map(|at| step.inputs[at % K * N + at / K]).collect();
        for (log, weights) in [
            (as_a_has_them(&steps), weights.clone()),
            (logged(&steps, in_turns), weights.clone()),
            (logged(&steps, |step| reversed(&step.inputs)), reversed(&weights)),
        ] {
            let (recovery, notes) = replayed(&log, 1, &[]).unwrap();
            assert!(recovery.found && recovery.machine.weights() == weights, "{recovery:?}");
            assert_eq!(
                recovery.machine.params(),
                &Params::new(K, N, 2).unwrap().with_feedback(r).unwrap()
            );
            assert!(notes.contains(&format!("R = {r} ")) && !notes.contains("departs"), "{notes}");
        }
    }
}

#[test]
fn the_secret_bits_make_no_difference_to_the_attack() {
    let (steps, _) = exchange(8, Fault::None);
    assert!(steps.iter().filter(|step| step.public != step.inputs).count() > steps.len() / 2);
    let result = |log: Log| {
        let recovery: Recovery = replayed(&log, 1, &[("r", 8)]).unwrap().0;
        (recovery.fields(), recovery.machine.weights())
    };
    assert_eq!(result(as_a_has_them(&steps)), result(logged(&steps, |step| step.public.clone())));
}

#[test]
fn a_departure_from_the_paper_is_named() {
    let notes = |steps: &[Step]| match replayed(&as_a_has_them(steps), 1, &[]) {
        Ok((recovery, notes)) => {
            format!("{notes}\nfound: {}, R: {}", recovery.found, recovery.machine.params().r())
        }
        Err(error) => error.to_string(),
    };
    let (sound, _) = exchange(8, Fault::None);
    let last_agreements = sound.len() - 15;
    for (steps, expected) in [
        (
            exchange(8, Fault::OneLateReset).0,
            &["not reset after just R disagreements", "found: true, R: 8"][..],
        ),
        (
            exchange(8, Fault::RandomBitsAfterAgreements).0,
            &["taken to be public", "found: true, R: 0"],
        ),
        (exchange(8, Fault::SigmaAfterDisagreements).0, &["each partner shifts in its secret σ"]),
        (
            [&sound[..last_agreements], &sound[last_agreements + 1..]].concat(),
            &["moved on by 2 places", "found: false"],
        ),
    ] {
        let said = notes(&steps);
        assert!(expected.iter().all(|words| said.contains(words)), "{expected:?}: {said}");
    }
}

#[test]
fn a_given_value_that_the_log_contradicts_is_refused() {
    let (steps, _) = exchange(8, Fault::None);
    let far_apart: Vec<_> = exchange(1, Fault::None).0.into_iter().step_by(N).collect();
    for (log, given, cause) in [
        (as_a_has_them(&steps), ("r", 0), "feedback with R = 8"),
        (as_a_has_them(&steps), ("r", 9), "feedback with R = 8"),
        (as_a_has_them(&steps), ("k", 4), "shows that K = 3 and N = 40"),
        (as_a_has_them(&far_apart), ("r", 8), "no feedback"),
    ] {
        let error = replayed(&log, 1, &[given]).unwrap_err();
        assert!(error.is_bad_request() && error.to_string().contains(cause), "{cause}: {error}");
    }
}
