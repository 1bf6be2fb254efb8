//! What a step asks of every network, and the geometric guess at it.

use std::hint::select_unpredictable;

use crate::{
    exchange::public::PublicStep,
    parameters::{params::Params, rule::Rule},
    sign::{Sign, Signs},
};

/// A step at which the partners move weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// Both put out this τ, and the units with that σ learn.
    Output(Sign),
    /// Both put out 0, and the random walk moves the units whose σ is 0. Signs mark those with −1.
    Zero,
}

impl Update {
    /// The update of a step, if it has one.
    #[inline]
    pub fn of(params: &Params, step: &PublicStep<'_>) -> Option<Self> {
        let [tau_a, tau_b] = step.outputs();
        if tau_a == tau_b { Self::of_output(params, tau_a) } else { None }
    }

    /// The update of a common output, if it has one.
    #[inline]
    pub fn of_output(params: &Params, tau: i8) -> Option<Self> {
        match tau {
            0 => (params.rule() == Rule::RandomWalk).then_some(Self::Zero),
            _ => Some(Self::Output(Sign::from(tau > 0))),
        }
    }

    /// The sign of the units that learn.
    #[inline]
    pub fn sign(self) -> Sign {
        match self {
            Self::Output(tau) => tau,
            Self::Zero => Sign::Minus,
        }
    }

    /// The geometric correction. A network without a σ of 0 takes its weakest unit for one.
    #[inline(always)]
    pub fn correct_weakest(self, fields: &[i32], hidden: &mut [Signs]) {
        match self {
            Self::Output(tau) => flip_weakest(tau, fields, hidden),
            Self::Zero => flip_weakest_if(fields, hidden, |marks, _| *marks == Signs::default()),
        }
    }
}

/// Marks the units whose field is 0, as [`Update::Zero`] needs them.
pub(crate) fn mark_zeros(fields: &[i32]) -> Signs {
    fields.iter().map(|&field| Sign::from(field != 0)).collect()
}

/// The geometric correction (section V), for [`Ensemble::follow`](crate::Ensemble::follow): each
/// network whose output is not `tau` inverts the σ with the smallest absolute field, the first such
/// unit in a tie.
#[inline(always)]
pub fn flip_weakest(tau: Sign, fields: &[i32], hidden: &mut [Signs]) {
    flip_weakest_if(fields, hidden, |hidden, k| hidden.product_of(k) != tau);
}

#[inline(always)]
fn flip_weakest_if(fields: &[i32], hidden: &mut [Signs], is_wrong: impl Fn(&Signs, usize) -> bool) {
    let k = (fields.len() / hidden.len().max(1)).clamp(1, Params::MAX_K);
    if k == 3 {
        // The paper's K, without a loop or a branch.
        for (fields, hidden) in fields.as_chunks::<3>().0.iter().zip(hidden) {
            let [first, second, third] = fields.map(i32::unsigned_abs);
            let later = 2 << u32::from(third < second);
            let weakest = select_unpredictable(first <= second.min(third), 1, later);
            hidden.minus[0] ^= select_unpredictable(is_wrong(hidden, 3), weakest, 0);
        }
        return;
    }
    for (fields, hidden) in fields.chunks_exact(k).zip(hidden) {
        // Whether a network is wrong is a coin toss, so only a long search is worth a branch.
        let wrong = is_wrong(hidden, k);
        if k <= 16 || wrong {
            let ranks =
                fields.iter().zip(0..).map(|(h, unit)| u64::from(h.unsigned_abs()) << 8 | unit);
            let weakest = ranks.min().unwrap_or(0) as usize & 255;
            hidden.minus[if k <= 64 { 0 } else { weakest / 64 }] ^=
                u64::from(wrong) << (weakest % 64);
        }
    }
}
