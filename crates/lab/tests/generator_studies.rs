//! The generator's studies against an independent implementation, and the tests against known streams.

use std::io::Read;

use neurokey_core::{Generator, Params};
use neurokey_jobs::{Front, Job, Shard, threads};
use neurokey_lab::generator::{
    PeriodRow, PeriodStudy, StudentRow, StudentStudy, TestRow, chacha20_stream, test_stream,
};

fn test(stream: impl Read, bytes: u64, n: usize) -> Vec<TestRow> {
    test_stream(stream, Some(bytes), n, |_| {}).unwrap()
}

fn failures(stream: impl Read, bytes: u64, n: usize) -> Vec<String> {
    test(stream, bytes, n).into_iter().filter(|row| !row.passed).map(|row| row.test).collect()
}

fn random_bytes(seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; 300_000];
    chacha20_stream(seed).read_exact(&mut bytes).unwrap();
    bytes
}

/// A wrong cell probability or variance would show as p-values that are not uniform.
#[test]
fn chacha20_passes_with_uniform_p_values() {
    const STREAMS: usize = 60;
    let results: Vec<_> =
        (0..STREAMS).map(|seed| test(chacha20_stream(seed as u64), 250_000, 100)).collect();
    assert_eq!(results[0].len(), 11);
    for (index, TestRow { test, .. }) in results[0].iter().enumerate() {
        let mut p: Vec<_> = results.iter().map(|rows| rows[index].p_value.unwrap()).collect();
        p.sort_by(f64::total_cmp);
        let distances =
            p.iter().zip(0..).map(|(p, rank)| (p - (f64::from(rank) + 0.5) / STREAMS as f64).abs());
        // Kolmogorov's limit at the level 0.001.
        assert!(distances.fold(0.0, f64::max) < 1.95 / (STREAMS as f64).sqrt(), "{test}: {p:?}");
    }
    assert_eq!(failures(chacha20_stream(1), 3_000_000, 100), [""; 0]);
}

#[test]
fn every_test_catches_a_known_bad_stream() {
    let random = random_bytes(1);
    let biased: Vec<_> = random
        .iter()
        .zip(random_bytes(2))
        .map(|(&byte, other)| byte | u8::from(other < 64))
        .collect();
    let sticky: Vec<_> = random.windows(2).map(|pair| pair[usize::from(pair[1] > 16)]).collect();
    let mut state = 1u32;
    let mut randu = || {
        state = state.wrapping_mul(65_539) & 0x7fff_ffff;
        state.to_be_bytes()
    };
    let randu: Vec<_> = (0..75_000).flat_map(|_| randu()).collect();
    let mut sorted = random.clone();
    sorted.as_chunks_mut::<4>().0.chunks_mut(50).for_each(|words| words[..3].sort());
    let counter: Vec<_> = (0..300_000).map(|count: u32| count as u8).collect();
    let everything: Vec<_> =
        test(&random[..], 300_000, 100).into_iter().map(|row| row.test).collect();
    assert_eq!(failures(&[0; 300_000][..], 300_000, 100), everything);
    for (stream, caught_by) in [
        (biased, &["block-entropy", "bit-frequency", "frequency"][..]),
        (sticky, &["serial", "gap", "poker", "coupon-collector", "serial-correlation"]),
        (randu, &["frequency", "serial"]),
        (sorted, &["permutation", "runs"]),
        // Its bytes are too even.
        (counter, &["frequency"]),
    ] {
        let failed = failures(&stream[..], 300_000, 100);
        assert!(caught_by.iter().all(|test| failed.iter().any(|name| name == test)), "{failed:?}");
    }
}

#[test]
fn the_four_point_test_catches_the_generator() {
    let four_point = |k, n, bytes| {
        let generator = Generator::from_seed(&Params::new(k, n, 3).unwrap(), 1);
        test(generator, bytes, n).pop().filter(|row| row.test == "four-point").unwrap()
    };
    for row in
        [four_point(1, 100, 200_000), four_point(2, 100, 1_000_000), four_point(3, 32, 8_000_000)]
    {
        assert!(!row.passed, "{row:?}");
    }
}

fn rows<T: serde::de::DeserializeOwned>(job: Job, threads: usize) -> Vec<T> {
    let report = job.kind.report;
    let totals =
        threads::run(job, Some(threads), None, |_| std::ops::ControlFlow::Continue(())).unwrap();
    serde_json::from_value(serde_json::json!(report(&totals, Front::Command).unwrap().rows))
        .unwrap()
}

/// The values here and below are from a plain C program of the paper, with 100 starts.
#[test]
fn periods_meet_an_independent_implementation() {
    let study = PeriodStudy { k: 3, n: vec![4, 5], l: None, runs: 60, max_steps: 1 << 30, seed: 1 };
    let rows: Vec<PeriodRow> = rows(study.job(Shard::WHOLE, Front::Command).unwrap(), 2);
    for (row, theirs) in rows.iter().zip([1.7e3, 3.2e4]) {
        let se = row.period_se.unwrap() * (1.0 + 60.0 / 100.0f64).sqrt();
        assert!(row.found == 60 && (row.period_mean.unwrap() - theirs).abs() < 4.0 * se, "{row:?}");
    }
    let ratio = rows[1].period_mean.unwrap() / rows[0].period_mean.unwrap();
    assert!((rows[0].period_growth.unwrap() - ratio.cbrt()).abs() < 1e-9);
}

/// With 300 runs.
#[test]
fn students_meet_an_independent_implementation() {
    let known = vec![0.5, 0.9, 0.95, 0.98, 0.99, 1.0];
    let study =
        StudentStudy { k: 3, n: 100, l: 3, known, runs: 300, steps: 3000, every: None, seed: 1 };
    let run = |study: &StudentStudy, threads| {
        rows::<StudentRow>(study.job(Shard::WHOLE).unwrap(), threads)
    };
    for (row, theirs) in run(&study, 2).iter().zip([0.0, 0.07, 0.26, 0.55, 0.75, 1.0]) {
        let pooled = (row.p_sync + theirs) / 2.0;
        assert!(
            (row.p_sync - theirs).abs() <= 4.0 * (pooled * (1.0 - pooled) / 150.0).sqrt(),
            "{row:?}"
        );
    }
    // The overlap starts at a_w, and the threads do not change it.
    let study = StudentStudy { known: vec![0.5], steps: 50, every: Some(20), ..study };
    let [one, three] = [1, 3].map(|threads| run(&study, threads));
    assert_eq!(one, three);
    assert_eq!(one.iter().map(|row| row.step).collect::<Vec<_>>(), [0, 20, 40, 50]);
    assert!((one[0].overlap - 0.5).abs() < 4.0 * one[0].overlap_se.unwrap());
}
