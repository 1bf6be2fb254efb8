//! What an ensemble asks of the place where its networks lie.

use crate::{
    exchange::public::PublicInputs,
    fast::kernel::block::Block,
    sign::{Sign, Signs},
};

/// The weights of all networks and, with feedback, their shift registers. `hidden` has a σ for each
/// network, and a single network's `blocks` are laid out as a machine's.
pub(super) trait Store {
    /// Brings the shift registers to this step; `hidden` has the signs that a shift puts first.
    fn take_inputs(&mut self, public: PublicInputs<'_>, hidden: &mut [Signs]);

    /// Computes the fields, and σ with `tie` where a field is 0.
    fn evaluate(
        &mut self,
        public: PublicInputs<'_>,
        tie: Sign,
        fields: &mut [i32],
        hidden: &mut [Signs],
    );

    /// Trains the units whose σ equals `tau`.
    fn learn(&mut self, public: PublicInputs<'_>, hidden: &[Signs], tau: Sign);

    /// Drops networks from the end, or adds some there that are still to be set.
    fn resize(&mut self, networks: usize);

    /// The weights of one network. They may be put together in `spare`.
    fn network<'a>(&'a self, network: usize, spare: &'a mut Vec<Block>) -> &'a [Block];

    fn set_network(&mut self, network: usize, blocks: &[Block]);

    /// Fills a single network, which takes its unit k from network `choice[k]`.
    fn assemble(&self, choice: &[usize], blocks: &mut [Block]);

    /// Copies weights and shift registers.
    fn copy_network(&mut self, from: usize, to: usize);

    /// Likewise for one unit.
    fn copy_unit(&mut self, unit: usize, from: usize, to: usize);

    /// Whether two networks are equal in one unit's weights and shift register.
    fn same_unit(&self, unit: usize, a: usize, b: usize) -> bool;
}

/// As `resize`, without room to spare: an ensemble may be most of the memory.
pub(super) fn resize_exactly<T: Clone + Default>(values: &mut Vec<T>, length: usize) {
    values.reserve_exact(length.saturating_sub(values.len()));
    values.resize(length, T::default());
}
