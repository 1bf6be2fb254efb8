//! One explanation of a log: a machine, and a way to read the file for it.

use std::ops::RangeInclusive;

use neurokey_attacks::mean_square;
use neurokey_core::{OwnRule, OwnUpdate, Params, Sign, Update};
use neurokey_lab::trial::NamedRule;

use crate::order::Order;

/// Whether the first weights take no more than about half of their range. Such a start can end an exchange
/// before the bounds have erased it. A beam keeps few first weights, and an ensemble all of its own.
pub(crate) fn is_narrow(params: &Params) -> bool {
    params.first_weights().len() <= params.l() + 1
}

/// A model, with the way to read the log for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hypothesis {
    pub(crate) reading: usize,
    pub(crate) order: Order,
    pub(crate) params: Params,
    /// How far the lower and the upper bound lie inside ±L. No model has such bounds, but a machine with
    /// them is so near one that only its own score can tell them apart.
    pub(crate) insets: [i8; 2],
}

impl Hypothesis {
    /// Whether `simulate` can state it.
    pub(crate) fn is_a_model(&self) -> bool {
        self.insets == [0; 2]
    }

    pub(crate) fn has_narrow_start(&self) -> bool {
        is_narrow(&self.params)
    }

    pub(crate) fn bounds(&self) -> RangeInclusive<i8> {
        let l = self.params.l() as i8;
        self.insets[0] - l..=l - self.insets[1]
    }

    /// Whether the two take the same inputs for the same units.
    pub(crate) fn has_units_of(&self, other: &Self) -> bool {
        (self.reading, self.order, self.params.k())
            == (other.reading, other.order, other.params.k())
    }

    /// Whether they also move and bound their weights alike.
    pub(crate) fn learns_like(&self, other: &Self) -> bool {
        (self.bounds(), self.params.rule()) == (other.bounds(), other.params.rule())
    }

    /// The weights of `other`, stretched from its bounds to these.
    pub(crate) fn weights_like(&self, other: &Self, weights: &[i8]) -> Vec<i8> {
        let [from, to] = [other, self].map(|hypothesis| {
            let bounds = hypothesis.bounds();
            [f64::from(*bounds.start()), f64::from(*bounds.end())]
        });
        let stretched = |&weight: &i8| {
            let along = ((f64::from(weight) - from[0]) / (from[1] - from[0])).clamp(0.0, 1.0);
            (to[0] + along * (to[1] - to[0])).round() as i8
        };
        weights.iter().map(stretched).collect()
    }

    /// Its learning step as a function, if it is not a model's.
    pub(crate) fn own_rule(&self) -> Option<NamedRule> {
        let (low, high) = self.bounds().into_inner();
        let params = self.params;
        let learn = OwnRule::new(move |OwnUpdate { weights, inputs, sigma, tau, .. }| {
            // It is called at outputs of 0 too, where not every rule moves a weight.
            let direction = params.rule().direction(Sign::from(tau > 0));
            let factor = Update::of_output(&params, tau).map_or(0, |_| direction.value());
            let rows = inputs.chunks_exact(params.n()).cycle();
            let units = weights.chunks_exact_mut(params.n()).zip(rows).zip(sigma);
            for ((weights, inputs), _) in units.filter(|&(_, &sigma)| sigma == tau) {
                for (w, x) in weights.iter_mut().zip(inputs) {
                    *w = w.saturating_add(factor * x).max(low).min(high);
                }
            }
        });
        (!self.is_a_model()).then(|| NamedRule::new("uneven-bounds", learn, 0).expect("a name"))
    }
}

/// About the fewest agreeing steps in which the bounds ±`l` erase whatever so many weights were, with inputs
/// up to `input_max`. Each weight diffuses between the bounds, and the slowest of them decides.
pub(crate) fn agreements_to_forget(weights: usize, l: usize, input_max: usize) -> f64 {
    let values = (2 * l + 1) as f64;
    let input_square = mean_square(input_max, true).max(1.0);
    0.4 * values * values * libm::log(weights as f64).max(1.0) / input_square
}
