//! Queries, against the same draws on plain arrays.

use neurokey_core::{Inputs, Kernel, Machine, Params, Purpose, SimulationRng, Streams};
use proptest::prelude::*;
use rand::RngExt;

use crate::case::*;

fn plain_query(params: &Params, weights: &[i8], rng: &mut SimulationRng) -> Vec<i8> {
    let (mut inputs, n, l) = (Inputs::random(params, rng).values(), params.n(), params.l());
    let size = params.query_field().unwrap() * l as f64 * (n as f64).sqrt();
    for (w, x) in weights.chunks(n).zip(inputs.chunks_mut(n)) {
        let mut missing = if rng.random() { size } else { -size };
        for magnitude in (1..=l as i8).rev() {
            let (aligned, opposed): (Vec<_>, Vec<_>) =
                (0..n).filter(|&j| w[j].abs() == magnitude).partition(|&j| w[j] * x[j] > 0);
            let members = (aligned.len() + opposed.len()) as f64;
            let ideal = members / 2.0 + missing / (2.0 * f64::from(magnitude));
            let rounded = if rng.random() { (ideal + 0.5).floor() } else { (ideal - 0.5).ceil() };
            let wanted = rounded.clamp(0.0, members);
            missing -= f64::from(magnitude) * (2.0 * wanted - members);
            let inversions = aligned.len().abs_diff(wanted as usize);
            let mut pool = if wanted as usize > aligned.len() { opposed } else { aligned };
            for _ in 0..inversions {
                x[pool.remove(rng.random_range(0..pool.len() as u32) as usize)] *= -1;
            }
        }
    }
    inputs
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_query_inverts_the_same_inputs_as_plain_arrays_do(params in model(&KS[..4], NS, LS), field in 0.01..1.0, seed: u64) {
        let params = params.with_feedback(0).unwrap().with_query_field(field).unwrap();
        let rng = |purpose| Streams::new(seed, &params).rng(0, purpose);
        let maker = Machine::random(&params, &mut rng(Purpose::PartnerA));
        let expected = plain_query(&params, &maker.weights(), &mut rng(Purpose::Public));
        for kernel in Kernel::available() {
            let query = maker.clone().with_kernel(kernel).query(&mut rng(Purpose::Public)).unwrap();
            prop_assert!(query.values() == expected);
        }
    }
}
