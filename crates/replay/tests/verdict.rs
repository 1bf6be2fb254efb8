//! The verdict on a trace, where it should say no. The seeds here were not used to develop it.

use std::io::Write;

use chacha20::ChaCha20Rng;
use flate2::{Compression, write::GzEncoder};
use neurokey_attacks::AttackKind;
use neurokey_core::{Kernel, Pair, Params, PublicInputs, Rule, Ties};
use neurokey_lab::front::Front;
use neurokey_replay::{Log, Question, Replay, Trace, recover_weights};
use rand::{RngExt, SeedableRng};

/// With true bounds, `chance` is below p in at most the share p of traces of noise.
#[test]
fn noise_raises_no_more_alarms_than_a_whole_search_admits() {
    const TRACES: u64 = 150;
    let question =
        Question { given: Vec::new(), seconds: None, threads: None, front: Front::Command };
    let chance = |seed: u64| {
        let (mut rng, mut log) = (ChaCha20Rng::seed_from_u64(seed), Log::new(3, false));
        // Outputs that always agree and lean one way give luck the most room, and so do such inputs.
        let (inputs, leaning) =
            [(-3..=3, 0.7), (-3..=2, 1.0), (-1..=3, 0.8)][seed as usize % 3].clone();
        for _ in 0..60 {
            let tau = if rng.random_bool(leaning) { 1 } else { -1 };
            log.push(&[(); 3].map(|()| rng.random_range(inputs.clone())), [tau; 2]).unwrap();
        }
        let replay = Replay::new(seed).with_attack(AttackKind::Simple);
        recover_weights(&replay, &log, &question, &mut |_| {}).unwrap().0.chance
    };
    let chances: Vec<_> = (0..TRACES).map(chance).collect();
    for p in [0.001, 0.01, 0.1] {
        let (alarms, expected) =
            (chances.iter().filter(|&&chance| chance < p).count() as f64, p * TRACES as f64);
        assert!(alarms <= expected + 4.0 * expected.sqrt(), "{alarms} below {p}");
    }
}

/// The first `share` of an exchange, and A's weights after it.
fn record(params: &Params, run: u64, share: f64) -> (Trace, Vec<i8>) {
    let start = || Pair::new(params, 2027, run, Kernel::default());
    let (mut whole, mut pair, mut trace) =
        (start(), start(), Trace::new(params.k(), params.n()).unwrap());
    while !whole.is_synchronised() {
        whole.round(|_| {});
    }
    while (pair.steps() as f64) < share * whole.steps() as f64 {
        pair.round(|steps| {
            let (PublicInputs::Fresh(x), [a, b]) = (steps[0].inputs, steps[0].outputs()) else {
                panic!()
            };
            trace.push(&x.values(), a, b).unwrap();
        });
    }
    (trace, pair.a().weights())
}

#[test]
fn weights_that_count_as_found_are_right() {
    let params = Params::new(3, 16, 3).unwrap().with_rule(Rule::Hebbian);
    let (mut found, mut wrong, mut found_if_right) = (0, 0, 0);
    for run in 0..20 {
        let (automatic, single) =
            (Replay::new(run), Replay::new(run).with_attack(AttackKind::Geometric));
        let cases = [
            (params, 1.0, &automatic),
            (params.with_depth(2 + 2 * (run as usize % 2)).unwrap(), 1.0, &automatic),
            (params.with_ties(Ties::Plus).unwrap(), 1.0, &automatic),
            (params, 0.6, &automatic),
            (params, 1.0, &single),
        ];
        for (case, (stated, share, replay)) in cases.into_iter().enumerate() {
            let (trace, weights) = record(&params, run, share);
            let recovery = replay.run(&trace, &stated).unwrap();
            let guess = recovery.machine.weights();
            let differences = guess.iter().zip(&weights).filter(|(a, b)| a != b).count();
            assert!(recovery.found || !recovery.confirmed);
            found += u32::from(recovery.found);
            wrong += u32::from(recovery.found && 10 * differences > weights.len());
            found_if_right += u32::from(recovery.found && case == 0);
        }
    }
    // At 1 in 50, four of 40 have a chance below 0.01; at 9 in 10, so have six losses of 20.
    assert!(
        wrong <= 3 && found <= 60 && found_if_right >= 15,
        "{wrong}, {found}, {found_if_right}"
    );
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).and_then(|()| packer.finish()).unwrap()
}

fn npy(shape: &str, values: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '|i1', 'fortran_order': False, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values]
        .concat()
}

#[test]
fn the_limits_hold_after_unpacking_and_for_nesting() {
    let nested = "(".repeat(1000) + &")".repeat(1000);
    for (file, cause) in [
        (
            packed("1,1,1,1\n".repeat(1 << 17).as_bytes()).repeat(1025),
            "unpacked, it is past the limit",
        ),
        (packed(&packed(b"1,1,1,1")), "packed twice"),
        (packed(b"1,1,1,1\n")[..15].to_vec(), "cut short"),
        (packed(&npy("(100000, 100000)", &[])), "past the limit"),
        (npy("(4294967296, 4294967296, 4)", &[]), "past the limit"),
        (npy(&nested, &[]), "no plain numbers"),
        (npy("(9, 9)", &[1; 80]), "cut short"),
    ] {
        let error = Log::read(&file[..], None).err().unwrap().to_string();
        assert!(error.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn damaged_files_of_each_form_are_read_or_refused() {
    let rows = "1,-1,2,-2,1\n".repeat(40);
    let samples = [
        npy("(4, 5)", &[1; 20]),
        packed(rows.as_bytes()),
        rows.into(),
        br#"{"x": [[1, 2], [2, -1]], "tau_a": [1, 1], "tau_b": {"0": 1, "1": -1}}"#.into(),
        br#"[{"x": [[1, 2]], "y": [1, true]}, {"x": [[1, 0]], "y": [1, null]}]"#.into(),
        b"# a b\nstep 1: tau=1 x=array([[1 2]\n [3 4]], dtype=int8)\n1;\"1,0\";(2);3;4;5\n".into(),
    ];
    let (mut rng, mut read) = (ChaCha20Rng::seed_from_u64(1), 0);
    for round in 0..30_000 {
        let mut file = samples[round % samples.len()].clone();
        for _ in 0..rng.random_range(1..4) {
            let (at, from) = (rng.random_range(0..file.len()), rng.random_range(0..file.len()));
            match rng.random_range(0..4) {
                0 => file[at] = rng.random(),
                1 => file.insert(at, file[from]),
                2 => file[at] = file[from],
                _ => file.truncate(at.max(from).max(1)),
            }
        }
        if let Ok(trace) = Trace::read(&file[..], 1, 3) {
            assert!(trace.steps() <= 50);
            read += 1;
        }
    }
    assert!(read > 1000, "{read}");
}
