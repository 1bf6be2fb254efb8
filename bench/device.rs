//! What a device would ask: the cost of a start and a stop, and the neural exchange beside standard ones.

use std::{process::Command, time::Instant};

use chacha20::ChaCha20Rng;
use ml_kem::{Decapsulate, Encapsulate, Kem, KeyExport, MlKem768, TryKeyInit, ml_kem_768};
use neurokey::{Params, channel::ExchangeOptions, rand::SeedableRng};
use x25519_dalek::{EphemeralSecret, PublicKey};

use crate::measure::{Goal, NEUROKEY, compare, header, output, quartiles, simulate};

/// The worked example of the manual's page on devices, as K, N and L.
const EXAMPLE: [usize; 3] = [3, 100, 3];
const EXCHANGES: usize = 1000;

/// The trips one way that must follow each other, and the bytes in both directions.
type Traffic = (usize, usize);
type Method = fn(&mut ChaCha20Rng) -> Traffic;

fn neural(_: &mut ChaCha20Rng) -> Traffic {
    let ([k, n, l], options) = (EXAMPLE, ExchangeOptions::neural_only());
    let mut a = options.listen(&Params::new(k, n, l).expect("a model")).expect("randomness");
    let (mut b, mut trips, mut bytes) = (options.connect().expect("randomness"), 0, 0);
    while a.key().is_none() || b.key().is_none() {
        let (from_a, from_b) = (a.take_outgoing(), b.take_outgoing());
        a.receive(&from_b).and_then(|_| b.receive(&from_a)).expect("an exchange");
        (trips, bytes) = (trips + 1, bytes + from_a.len() + from_b.len());
    }
    assert!(a.key() == b.key());
    (trips, bytes)
}

fn x25519(rng: &mut ChaCha20Rng) -> Traffic {
    let [a, b] = [(); 2].map(|()| EphemeralSecret::random_from_rng(rng));
    let (from_a, from_b) = (PublicKey::from(&a), PublicKey::from(&b));
    assert_eq!(a.diffie_hellman(&from_b).as_bytes(), b.diffie_hellman(&from_a).as_bytes());
    (2, from_a.as_bytes().len() + from_b.as_bytes().len())
}

fn ml_kem(rng: &mut ChaCha20Rng) -> Traffic {
    let (secret, public) = MlKem768::generate_keypair_from_rng(rng);
    let sent = public.to_bytes();
    let received = ml_kem_768::EncapsulationKey::new_from_slice(&sent).expect("a public key");
    let (ciphertext, key) = received.encapsulate_with_rng(rng);
    assert_eq!(secret.decapsulate(&ciphertext), key);
    (2, sent.len() + ciphertext.len())
}

/// The least cap on the example's secret bits that an audit finds.
fn neural_secret_bits() -> String {
    let [k, n, l] = EXAMPLE;
    let audit = format!("audit -K {k} -N {n} -L {l} --seconds 20 --seed 1");
    let table = output(Command::new(NEUROKEY).args(audit.split(' ')));
    let cap =
        table.split_once("of which at most ").and_then(|(_, rest)| rest.split_whitespace().next());
    cap.map_or("unknown".into(), |bits| format!("at most {bits}, by `audit`"))
}

fn compare_exchanges() {
    // No run can measure the strength of a standard scheme, so its specification is quoted.
    let methods: [(&str, Method, String); _] = [
        ("X25519", x25519, "about 128, by RFC 7748".into()),
        ("ML-KEM-768", ml_kem, "about 192, by FIPS 203".into()),
        ("neural", neural, neural_secret_bits()),
    ];
    let mut rng = ChaCha20Rng::seed_from_u64(1);
    let mut once = |method: Method| {
        let start = Instant::now();
        let (trips, bytes) = method(&mut rng);
        [trips as f64 / 2.0, bytes as f64, 1e6 * start.elapsed().as_secs_f64()]
    };
    let rounds: Vec<_> = (0..EXCHANGES).map(|_| methods.each_ref().map(|m| once(m.1))).collect();
    println!(
        "| exchange | round trips | bytes | time of both sides, µs | time ÷ X25519's | secret bits |"
    );
    println!("| --- | --- | --- | --- | --- | --- |");
    for (index, (name, _, secret)) in methods.iter().enumerate() {
        let [trips, bytes, time] =
            [0, 1, 2].map(|at| quartiles(rounds.iter().map(|round| round[index][at]))[1]);
        let [_, ratio, _] = quartiles(rounds.iter().map(|round| round[index][2] / round[0][2]));
        println!("| {name} | {trips:.0} | {bytes} | {time:.0} | {ratio:.2} | {secret} |");
    }
}

pub fn run() {
    header("ns/step");
    for (model, runs) in [
        ("-L 5", 1500),
        ("-N 100 --attack geometric", 15_000),
        ("-L 5 -R 50", 500),
        ("-L 5 --package 32", 1000),
        ("-K 8 -N 16 -L 8 --rule hebbian --input-max 8 --input-zero", 15_000),
    ] {
        for flag in ["--start=0..L-1", "--stop-after 100"] {
            let plain = format!("{model} --runs {runs}");
            let case = format!("`{model}`: with `{flag}`, without");
            compare(
                &case,
                Goal::AtMost(1.2),
                simulate(&format!("{plain} {flag}")),
                simulate(&plain),
            );
        }
    }
    println!();
    compare_exchanges();
}
