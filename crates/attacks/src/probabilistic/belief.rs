//! A probability distribution over −L..L for each of A's weights (after Klimov, Mityagin and Shamir).
//!
//! The weights are treated as independent, and each field as Gaussian. Sixteen weights lie side by
//! side, and every loop over them is plain arithmetic in a fixed order. So the compiler vectorises
//! it, and each kernel gets the same bits.

use std::array::from_fn;

use neurokey_core::{
    Inputs, Kernel, Machine, Params, PublicInputs, PublicStep, Ties, on_vectors, updates_wait,
    vectorised,
};

use super::{
    field::{Branch, Field, Tilt, posteriors},
    update::{FLOOR, LANES, Lanes, Moments, Pass, Update},
};
use crate::side_information::SideInformation;

/// A branch or an update below this size is not worth a pass over the distributions.
const NEGLIGIBLE: f32 = 1e-5;

#[derive(Clone)]
struct Unit {
    /// For each group of weights, the distribution's 2L + 1 values.
    masses: Vec<Lanes>,
    moments: Vec<Moments>,
    /// The expectation of each input: ±1 where it is public, and 0 past N.
    inputs: Vec<Lanes>,
    /// The expectation of σ at the last step.
    sigma: f32,
}

pub(super) struct Belief {
    params: Params,
    kernel: Kernel,
    units: Vec<Unit>,
    /// Room for a [`Pass`].
    moving: Vec<Lanes>,
}

impl Belief {
    pub(super) fn new(params: &Params, kernel: Kernel) -> Self {
        let groups = params.n().div_ceil(LANES);
        let l = params.l() as i8;
        let start = params.first_weights();
        let values = start.len() as f32;
        let sum = f32::from(*start.start()) + f32::from(*start.end());
        let uniform = Moments {
            scale: [1.0 / values; _],
            mean: [sum / 2.0; _],
            variance: [(values * values - 1.0) / 12.0; _],
        };
        let masses: Vec<_> = (-l..=l).map(|w| [u8::from(start.contains(&w)).into(); _]).collect();
        let unit = Unit {
            masses: masses.repeat(groups),
            moments: vec![uniform; groups],
            inputs: vec![[0.0; _]; groups],
            sigma: 0.0,
        };
        Self {
            params: *params,
            kernel,
            units: vec![unit; params.k()],
            moving: vec![[0.0; _]; 2 * params.l() + 1],
        }
    }

    /// Replaces the uniform distributions.
    pub(super) fn start_from(&mut self, known: &SideInformation) {
        let (n, l) = (self.params.n(), self.params.l());
        for (place, chances) in known.distributions().enumerate() {
            let (unit, group, lane) =
                (&mut self.units[place / n], place % n / LANES, place % n % LANES);
            let rows = unit.masses[group * chances.len()..].iter_mut();
            let [mut total, mut first, mut second] = [0.0; 3];
            for (value, (masses, &chance)) in rows.zip(chances).enumerate() {
                let mass = (chance as f32).max(FLOOR);
                let w = value as f32 - l as f32;
                masses[lane] = mass;
                [total, first, second] = [total + mass, first + mass * w, second + mass * w * w];
            }
            let Moments { scale, mean, variance } = &mut unit.moments[group];
            scale[lane] = 1.0 / total;
            mean[lane] = first / total;
            variance[lane] = (second / total - mean[lane] * mean[lane]).max(0.0);
        }
    }

    /// Its chance that weight number `place` of the K · N is `value`.
    pub(super) fn chance_of(&self, place: usize, value: i8) -> f64 {
        let (n, l) = (self.params.n(), self.params.l());
        let masses = &self.units[place / n].masses[place % n / LANES * (2 * l + 1)..][..2 * l + 1];
        let mass = |lanes: &Lanes| f64::from(lanes[place % n % LANES]);
        mass(&masses[l.wrapping_add_signed(value.into())]) / masses.iter().map(mass).sum::<f64>()
    }

    pub(super) fn bytes(params: &Params) -> u64 {
        let floats = params.k() * params.n().next_multiple_of(LANES) * (2 * params.l() + 6);
        (floats * size_of::<f32>()) as u64
    }

    /// Follows one round. `own_query` is the size of A's fields, if A built these inputs.
    pub(super) fn observe(&mut self, round: &[PublicStep<'_>], own_query: Option<f32>) {
        let frozen = updates_wait(&self.params, round);
        let mut pending = Vec::new();
        for step in round {
            self.take_inputs(step.inputs);
            let priors = self.priors(own_query);
            for (unit, [minus, plus]) in posteriors(&priors, step.tau_a).into_iter().enumerate() {
                let (agreeing, other) =
                    if step.tau_a.is_plus() { (plus, minus) } else { (minus, plus) };
                self.units[unit].sigma = plus.share - minus.share;
                let moves = step.agreement().is_some() && agreeing.share > NEGLIGIBLE;
                let direction = f32::from(self.params.rule().direction(step.tau_a).value());
                if moves && !frozen {
                    self.apply(unit, Update { stay: other, walk: Some((agreeing, direction)) });
                    continue;
                }
                self.apply(unit, Update { stay: minus + plus, walk: None });
                if moves {
                    pending.push((step.inputs, unit, agreeing.share, direction));
                }
            }
        }
        for (inputs, unit, share, direction) in pending {
            if let PublicInputs::Fresh(inputs) = inputs {
                self.read_inputs(inputs, unit..unit + 1);
            }
            let walk = Some((Tilt::flat(share), direction));
            self.apply(unit, Update { stay: Tilt::flat(1.0 - share), walk });
        }
    }

    /// Each weight's mean, rounded.
    pub(super) fn guess(&self) -> Machine {
        let (n, l) = (self.params.n(), self.params.l() as f32);
        let rounded = |mean: f32| ((mean.clamp(-l, l) + l + 0.5) as i32 - l as i32) as i8;
        let mut weights = Vec::with_capacity(self.params.weight_count() + LANES);
        for unit in &self.units {
            let end = weights.len() + n;
            for moments in &unit.moments {
                weights.extend(moments.mean.map(rounded));
            }
            weights.truncate(end);
        }
        Machine::from_weights(&self.params, &weights).expect("K · N weights within ±L")
    }

    pub(super) fn take_inputs(&mut self, public: PublicInputs<'_>) {
        if let PublicInputs::Fresh(inputs) = public {
            return self.read_inputs(inputs, 0..self.units.len());
        }
        for (index, unit) in self.units.iter_mut().enumerate() {
            let inputs = &mut unit.inputs.as_flattened_mut()[..self.params.n()];
            inputs.copy_within(..inputs.len() - 1, 1);
            inputs[0] = match public {
                PublicInputs::Inserted(signs) => signs.get(index).value().into(),
                _ => unit.sigma,
            };
        }
    }

    fn read_inputs(&mut self, inputs: &Inputs, units: std::ops::Range<usize>) {
        let bytes = inputs.to_bytes();
        let rows = bytes.chunks_exact(bytes.len() / self.units.len()).skip(units.start);
        for (unit, row) in self.units[units].iter_mut().zip(rows) {
            vectorised(
                self.kernel,
                #[inline(always)]
                || {
                    for (lanes, &bits) in unit.inputs.iter_mut().zip(row.as_chunks().0) {
                        let bits = u32::from(u16::from_le_bytes(bits));
                        *lanes = from_fn(|lane| if bits & 1 << lane == 0 { -1.0 } else { 1.0 });
                    }
                },
            );
            unit.inputs.as_flattened_mut()[self.params.n()..].fill(0.0);
        }
    }

    /// For each unit, the branches σ = −1 and σ = +1, before the output is known.
    pub(super) fn priors(&self, own_query: Option<f32>) -> Vec<[Branch; 2]> {
        // Where sgn(0) = +1, the sign changes at −½.
        let shift = f64::from(self.params.ties() == Ties::Plus && own_query.is_none());
        let fields = self.units.iter().map(|unit| {
            vectorised(
                self.kernel,
                #[inline(always)]
                || unit.field(self.params.n(), shift),
            )
        });
        fields.map(|field| field.branches(own_query)).collect()
    }

    pub(super) fn apply(&mut self, unit: usize, update: Update) {
        if update.walk.is_none()
            && update.stay.slope.abs() + update.stay.curvature.abs() < NEGLIGIBLE
        {
            return;
        }
        let Unit { masses, moments, inputs, .. } = &mut self.units[unit];
        on_vectors(self.kernel, Pass { update, masses, moments, inputs, moving: &mut self.moving });
    }
}

impl Unit {
    #[inline(always)]
    fn field(&self, n: usize, shift: f64) -> Field {
        let (mut mean, mut variance) = ([0.0; LANES], [0.0; LANES]);
        for (group, (moments, x)) in self.moments.iter().zip(&self.inputs).enumerate() {
            let real = (n - group * LANES).min(LANES) as i32;
            for lane in 0..LANES {
                let (w, x) = (moments.mean[lane], x[lane]);
                // An input that was fed back is uncertain too.
                let spread = moments.variance[lane] + w * w * (1.0 - x * x);
                mean[lane] += w * x;
                variance[lane] += if (lane as i32) < real { spread } else { 0.0 };
            }
        }
        let sum = |lanes: Lanes| lanes.into_iter().map(f64::from).sum::<f64>();
        Field::new(sum(mean) + shift, sum(variance))
    }
}

#[cfg(test)]
mod tests {
    use neurokey_core::{Purpose, Streams};
    use rand::RngExt;

    use super::*;

    /// One weight's update, value by value.
    fn reference(p: &[f64], x: f64, update: Update) -> Vec<f64> {
        let (mean, variance) = moments(p);
        let tilted = |tilt: Tilt, value: usize| {
            let d = (value as f64 - mean) * x;
            let [share, slope, curvature] = [tilt.share, tilt.slope, tilt.curvature].map(f64::from);
            (p[value] * (share + slope * d + curvature * (d * d - variance * x * x))).max(0.0)
        };
        let mut next: Vec<_> = (0..p.len()).map(|value| tilted(update.stay, value)).collect();
        if let Some((tilt, direction)) = update.walk {
            let up = (1.0 + x * f64::from(direction)) / 2.0;
            for value in 0..p.len() {
                next[(value + 1).min(p.len() - 1)] += up * tilted(tilt, value);
                next[value.saturating_sub(1)] += (1.0 - up) * tilted(tilt, value);
            }
        }
        let total: f64 = next.iter().sum();
        next.iter().map(|mass| mass / total).collect()
    }

    fn moments(p: &[f64]) -> (f64, f64) {
        let mean: f64 = p.iter().enumerate().map(|(value, p)| value as f64 * p).sum();
        (mean, p.iter().enumerate().map(|(value, p)| (value as f64 - mean).powi(2) * p).sum())
    }

    #[test]
    fn the_vector_update_follows_the_plain_one() {
        for (l, kernel) in
            [1, 2, 7].into_iter().flat_map(|l| Kernel::available().map(move |kernel| (l, kernel)))
        {
            let params = Params::new(1, LANES, l).unwrap();
            let mut belief = Belief::new(&params, kernel);
            let mut rng = Streams::new(1, &params).rng(0, Purpose::Attacker);
            let mut plain = vec![vec![1.0 / (2 * l + 1) as f64; 2 * l + 1]; LANES];
            for step in 0..60 {
                let x: Lanes = from_fn(|_| [-1.0, 1.0, 0.3][rng.random_range(0..3)]);
                let [minus, plus] = Field::new(rng.random_range(-30.0..30.0), 900.0).branches(None);
                let share = rng.random_range(0.1..0.9);
                let update = match (minus.tilt(share), plus.tilt(1.0 - share)) {
                    (minus, plus) if step % 3 == 0 => Update { stay: minus + plus, walk: None },
                    (stay, walk) => {
                        Update { stay, walk: Some((walk, if step % 2 == 0 { 1.0 } else { -1.0 })) }
                    }
                };
                belief.units[0].inputs[0] = x;
                belief.apply(0, update);
                for (lane, p) in plain.iter_mut().enumerate() {
                    *p = reference(p, x[lane].into(), update);
                    let (mean, variance) = moments(p);
                    let found = &belief.units[0].moments[0];
                    assert!((f64::from(found.mean[lane]) - (mean - l as f64)).abs() < 1e-4);
                    assert!((f64::from(found.variance[lane]) - variance).abs() < 1e-4);
                }
            }
        }
    }
}
