//! The generator and the ciphers, in memory.

use std::{hint::black_box, io, time::Instant};

use chacha20::ChaCha20Rng;
use neurokey::{
    Generator, Params,
    channel::{Cipher, Key, encrypt},
    rand::{Rng, SeedableRng},
};
use neurokey_core::reference::{Network, vectors};

use crate::measure::{Goal, compare, header};

/// The megabits a second at which `work` gets through a buffer of `bytes`.
fn rate(bytes: usize, mut work: impl FnMut(&mut [u8])) -> impl FnMut() -> f64 {
    let mut buffer = vec![1; bytes];
    move || {
        let started = Instant::now();
        work(black_box(&mut buffer));
        8e-6 * black_box(&buffer).len() as f64 / started.elapsed().as_secs_f64()
    }
}

fn generator() -> impl FnMut() -> f64 {
    let mut generator = Generator::from_seed(&Params::default(), 1);
    rate(200_000, move |bytes| generator.fill(bytes))
}

fn reference() -> impl FnMut() -> f64 {
    let (params, start) = (Params::default(), Generator::from_seed(&Params::default(), 1));
    let [w, x] = [start.machine().weights(), start.inputs().values()]
        .map(|values| vectors(&params, &values));
    let mut network = Network { params, w, x };
    rate(4000, move |bytes| {
        bytes.fill_with(|| (0..8).fold(0, |byte, _| byte << 1 | u8::from(network.generate() > 0)));
    })
}

fn chacha20() -> impl FnMut() -> f64 {
    let mut rng = ChaCha20Rng::seed_from_u64(1);
    rate(32_000_000, move |bytes| rng.fill_bytes(bytes))
}

fn sealing(cipher: Cipher, bytes: usize) -> impl FnMut() -> f64 {
    let key = Key::from_bytes([1; 32]);
    rate(bytes, move |bytes| {
        encrypt(&key, cipher, &*bytes, io::sink()).expect("memory never fails")
    })
}

pub fn run() {
    let tpm = Cipher::tpm(3, 1000, 3).expect("a size that is allowed");
    header("Mbit/s");
    compare("generator, reference: K = 3, N = 1000", Goal::AtLeast(20.0), generator(), reference());
    compare("ChaCha20, generator", Goal::None, chacha20(), generator());
    compare(
        "sealing, bare ChaCha20",
        Goal::None,
        sealing(Cipher::default(), 32_000_000),
        chacha20(),
    );
    compare("sealing with tpm, bare generator", Goal::None, sealing(tpm, 200_000), generator());
}
