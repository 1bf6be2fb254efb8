//! One pass over the distributions of a unit's weights. Each lane works by itself and nothing is
//! fused, so every kernel gets the same bits.

use fearless_simd::prelude::*;
use neurokey_core::OnVectors;

use super::field::Tilt;

pub(super) const LANES: usize = 16;
pub(super) type Lanes = [f32; LANES];

/// No value is ever ruled out: a wrong turn can then be undone, and no number becomes subnormal.
pub(super) const FLOOR: f32 = 1e-10;

/// The factor that normalises a distribution, its mean and its variance.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    pub(super) scale: Lanes,
    pub(super) mean: Lanes,
    pub(super) variance: Lanes,
}

/// How the distributions change in one pass: each is tilted, and a share of it moves.
#[derive(Clone, Copy)]
pub(super) struct Update {
    pub(super) stay: Tilt,
    /// The tilt of the share that moves, and the factor of x in its move.
    pub(super) walk: Option<(Tilt, f32)>,
}

/// An update of all groups of one unit.
pub(super) struct Pass<'a> {
    pub(super) update: Update,
    /// For each group, the distribution's 2L + 1 values.
    pub(super) masses: &'a mut [Lanes],
    pub(super) moments: &'a mut [Moments],
    pub(super) inputs: &'a [Lanes],
    /// Room for one group's masses.
    pub(super) moving: &'a mut [Lanes],
}

impl OnVectors for Pass<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let groups = self.masses.chunks_exact_mut(self.moving.len()).zip(self.moments);
        for ((masses, moments), inputs) in groups.zip(self.inputs) {
            let mut group = Group { masses, moments, inputs, moving: self.moving };
            // Short chains of operations that do not wait for each other keep the CPU busiest.
            if let Some((tilt, direction)) = self.update.walk {
                for part in 0..LANES / S::f32s::LEN {
                    group.divide(Part { simd, part }, self.update.stay, tilt);
                }
                for part in 0..LANES / S::f32s::LEN {
                    group.walk(Part { simd, part }, direction);
                }
            } else {
                for part in 0..LANES / S::f32s::LEN {
                    group.tilt(Part { simd, part }, self.update.stay);
                }
            }
        }
    }
}

/// A [`Tilt`] for a vector of weights: a polynomial in each one's distance from its mean.
struct Factor<S: Simd>([S::f32s; 3]);

impl<S: Simd> Factor<S> {
    #[inline(always)]
    fn times(&self, mass: S::f32s, distance: S::f32s) -> S::f32s {
        let [constant, linear, square] = self.0;
        (mass * ((square * distance + linear) * distance + constant)).max(FLOOR)
    }
}

/// Σ p, Σ p·d and Σ p·d², where d is the distance from the last mean, which keeps the variance exact
/// when it is small.
struct Sums<S: Simd> {
    powers: [S::f32s; 3],
    /// Of the next value.
    distance: S::f32s,
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn add(&mut self, mass: S::f32s) -> S::f32s {
        let [total, first, second] = self.powers;
        let moment = mass * self.distance;
        self.powers = [total + mass, first + moment, second + moment * self.distance];
        self.distance += 1.0;
        mass
    }
}

/// The lanes of a group that one vector holds.
#[derive(Clone, Copy)]
struct Part<S> {
    simd: S,
    part: usize,
}

impl<S: Simd> Part<S> {
    #[inline(always)]
    fn get(self, lanes: &Lanes) -> S::f32s {
        S::f32s::from_slice(self.simd, &lanes[self.part * S::f32s::LEN..][..S::f32s::LEN])
    }

    #[inline(always)]
    fn set(self, lanes: &mut Lanes, values: S::f32s) {
        values.store_slice(&mut lanes[self.part * S::f32s::LEN..][..S::f32s::LEN]);
    }
}

struct Group<'a> {
    masses: &'a mut [Lanes],
    moments: &'a mut Moments,
    inputs: &'a Lanes,
    moving: &'a mut [Lanes],
}

impl Group<'_> {
    #[inline(always)]
    fn factor<S: Simd>(&self, at: Part<S>, tilt: Tilt) -> Factor<S> {
        let scale = at.get(&self.moments.scale);
        let x = at.get(self.inputs);
        let curvature = x * tilt.curvature * x;
        let constant =
            S::f32s::splat(at.simd, tilt.share) - curvature * at.get(&self.moments.variance);
        Factor([scale * constant, scale * tilt.slope * x, scale * curvature])
    }

    /// The sums before the value −L.
    #[inline(always)]
    fn start<S: Simd>(&self, at: Part<S>) -> Sums<S> {
        let lowest = S::f32s::splat(at.simd, -((self.masses.len() / 2) as f32));
        Sums {
            powers: [S::f32s::splat(at.simd, 0.0); 3],
            distance: lowest - at.get(&self.moments.mean),
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(&mut self, at: Part<S>, sums: Sums<S>) {
        let [total, first, second] = sums.powers;
        let shift = first / total;
        let Moments { scale, mean, variance } = &mut *self.moments;
        at.set(scale, S::f32s::splat(at.simd, 1.0) / total);
        at.set(mean, at.get(mean) + shift);
        at.set(variance, (second / total - shift * shift).max(0.0));
    }

    /// An update in which nothing moves.
    #[inline(always)]
    fn tilt<S: Simd>(&mut self, at: Part<S>, tilt: Tilt) {
        let factor = self.factor(at, tilt);
        let mut sums = self.start(at);
        for mass in &mut *self.masses {
            at.set(mass, sums.add(factor.times(at.get(mass), sums.distance)));
        }
        self.finish(at, sums);
    }

    /// Leaves the share that stays in `masses`, and puts the share that moves in `moving`.
    #[inline(always)]
    fn divide<S: Simd>(&mut self, at: Part<S>, stay: Tilt, walk: Tilt) {
        let stay = self.factor(at, stay);
        let walk = self.factor(at, walk);
        let mut distance = self.start(at).distance;
        for (mass, moving) in self.masses.iter_mut().zip(&mut *self.moving) {
            let whole = at.get(mass);
            at.set(moving, walk.times(whole, distance));
            at.set(mass, stay.times(whole, distance));
            distance += 1.0;
        }
    }

    /// Moves that share by `direction` · x. At both ends, the mass that would leave stays where it is.
    #[inline(always)]
    fn walk<S: Simd>(&mut self, at: Part<S>, direction: f32) {
        let up = at.get(self.inputs) * 0.5 * direction + 0.5;
        let mut sums = self.start(at);
        let [others @ .., top] = &mut *self.masses else { return };
        let [bottom, above @ ..] = &*self.moving else { return };
        let mut rising = at.get(bottom) * up;
        let mut arrived = at.get(bottom) - rising;
        for (mass, above) in others.iter_mut().zip(above) {
            let next_rising = at.get(above) * up;
            at.set(mass, sums.add(at.get(mass) + arrived + (at.get(above) - next_rising)));
            (arrived, rising) = (rising, next_rising);
        }
        at.set(top, sums.add(at.get(top) + arrived + rising));
        self.finish(at, sums);
    }
}
