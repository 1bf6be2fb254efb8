//! What an output says about each unit, given the others.

/// A weaker message changes no `f32` posterior. Dropping it keeps long products from becoming subnormal.
const LEAST_PRODUCT: f32 = 1e-9;

/// Gives each unit τ times the product of the other units' mean σ: the σ that the parity asks of it.
#[inline(always)]
pub(super) fn send_messages(tau: i8, means: &[f32], messages: &mut [f32]) {
    products_of_others(tau.into(), means, messages);
    messages.iter_mut().for_each(|message| *message = damped(*message));
}

/// For each of the `factors`, `first` times all the others.
#[inline(always)]
pub(super) fn products_of_others(first: f32, factors: &[f32], products: &mut [f32]) {
    let flushed = |product: f32| if product.abs() < LEAST_PRODUCT { 0.0 } else { product };
    let mut before = first;
    for (product, factor) in products.iter_mut().zip(factors) {
        *product = before;
        before = flushed(before * factor);
    }
    let mut after = 1.0;
    for (product, factor) in products.iter_mut().zip(factors).rev() {
        *product = flushed(*product * after);
        after = flushed(after * factor);
    }
}

/// Halves a weak message, and leaves a sure one. The beams are not independent, as the product takes
/// them to be: each has been fitted to the others' errors. At full strength they talk each other into
/// a wrong combination.
#[inline(always)]
fn damped(message: f32) -> f32 {
    message / (2.0 - message.abs())
}
