//! One hidden unit in all the networks, as the equations see it.

use neurokey_core::Sign;

/// The networks in each pair. A is 0, B is 1 and the attacker E is 2.
pub(super) const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

/// What the theory knows of one hidden unit in all the networks.
pub(super) trait Unit: Clone {
    /// Independent uniform weights from −`l` to `l`, and equal inputs.
    fn new(l: usize, attacked: bool) -> Self;
    /// ρ of each of the [`PAIRS`].
    fn overlaps(&self) -> [f64; 3];
    /// The share of the inputs that differ, for each of the [`PAIRS`].
    fn input_noise(&self) -> [f64; 3];
    /// A learning step of the networks whose Δ is 1.
    fn learn(&mut self, moves: [bool; 3]);
    /// Replaces the share `lambda` of each network's inputs by its entry in `sigma`.
    fn feed_back(&mut self, sigma: [Sign; 3], lambda: f64);
    /// Makes all inputs equal again.
    fn reset_inputs(&mut self);
    /// Permits leaving the attacker behind, which changes nothing for A and B.
    fn dismiss_attacker(&mut self) {}
}
