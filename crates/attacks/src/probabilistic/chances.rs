//! What a network's fields say about A's σ, if it is A but for noise.

use crate::field_statistics::mean_sign;

/// An entry for each unit of each network, laid out like the fields.
#[derive(Default)]
pub(super) struct Chances {
    /// That A's σ is the one that the field gives.
    keep: Vec<f32>,
    /// That it is the other.
    flip: Vec<f32>,
    /// The second over the first.
    odds: Vec<f32>,
}

impl Chances {
    /// The sign of a field changes at `border`. `own_query` is the size of A's fields, if it is known.
    #[inline(always)]
    pub(super) fn set(&mut self, fields: &[i32], border: f32, noise: f32, own_query: Option<f32>) {
        let size = |field| (field as f32 - border).abs();
        if let Some(known_size) = own_query {
            // A bell with heavy tails, since the noise is only a guess.
            let bell = |miss: f32| {
                let bell = 1.0 / (1.0 + (miss / noise) * (miss / noise) / 8.0);
                bell * bell * bell * bell + 1e-4
            };
            return self.fill(
                fields,
                #[inline(always)]
                |field| (bell(size(field) - known_size), bell(size(field) + known_size)),
            );
        }
        self.fill(
            fields,
            #[inline(always)]
            |field| {
                // It is never quite certain.
                let certainty = mean_sign(size(field) / noise, 0.998);
                (0.5 + 0.5 * certainty, 0.5 - 0.5 * certainty)
            },
        );
    }

    #[inline(always)]
    fn fill(&mut self, fields: &[i32], chances: impl Fn(i32) -> (f32, f32)) {
        let Self { keep, flip, odds } = self;
        [&mut *keep, flip, odds].into_iter().for_each(|values| values.resize(fields.len(), 0.0));
        for (((keep, flip), odds), &field) in keep.iter_mut().zip(flip).zip(odds).zip(fields) {
            (*keep, *flip) = chances(field);
            *odds = *flip / *keep;
        }
    }

    /// The chances to keep and to flip, and the odds, for the `k` units of one network.
    #[inline(always)]
    pub(super) fn of(&self, network: usize, k: usize) -> [&[f32]; 3] {
        let units = network * k..(network + 1) * k;
        [&self.keep[units.clone()], &self.flip[units.clone()], &self.odds[units]]
    }
}
