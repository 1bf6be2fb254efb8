//! Where each weight or input of a machine lies among the bytes.

use crate::fast::kernel::block::Block;

/// The 32-bit lanes of a block. Each holds four consecutive bytes of one unit.
pub(crate) const LANES: usize = 16;

/// Units lie side by side in *groups*, so that short ones fill the vector and need little summing
/// across it. Lane j of a group's blocks belongs to its unit j mod `units`. Bytes of no unit are 0.
///
/// Random values are drawn block by block, so a change to this layout changes what a seed gives.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) k: usize,
    pub(crate) n: usize,
    /// The units in a group: 1, 2, 4, 8 or 16.
    pub(crate) units: usize,
    pub(crate) groups: usize,
    /// The blocks of a group.
    pub(crate) depth: usize,
    /// The bytes of a group's last block that lie below N.
    pub(crate) below_n: Block,
    /// The bytes of the last group's blocks whose unit lies below K.
    pub(crate) below_k: Block,
    /// A bit for each lane of a group's first unit.
    pub(crate) first_unit: u64,
}

impl Layout {
    pub(crate) fn new(k: usize, n: usize) -> Self {
        let depth = |units: usize| n.div_ceil(4 * LANES / units);
        // In half blocks: the products, the signs, and the steps of the sum across lanes.
        let cost =
            |&units: &usize| k.div_ceil(units) * (2 * depth(units) + 6 - units.ilog2() as usize);
        // A long unit by itself can be skipped when it does not learn, and cannot overflow a lane.
        let units = [1, 2, 4, 8, 16]
            .into_iter()
            .filter(|&units| units == 1 || n < 256)
            .min_by_key(cost)
            .unwrap_or(1);
        let (groups, depth) = (k.div_ceil(units), depth(units));
        let (last_n, last_k) = (n - (depth - 1) * 4 * LANES / units, k - (groups - 1) * units);
        let ([mut below_n, mut below_k], mut first_unit) = ([Block::default(); 2], 0);
        for lane in 0..LANES {
            let (slice, unit) = (lane >> units.ilog2(), lane & (units - 1));
            let first_bytes =
                |count: usize| ((1u64 << (8 * count.min(4))) - 1) << (32 * (lane % 2));
            below_n.0[lane / 2] |= first_bytes(last_n.saturating_sub(4 * slice));
            below_k.0[lane / 2] |= first_bytes(if unit < last_k { 4 } else { 0 });
            first_unit |= u64::from(unit == 0) << lane;
        }
        Self { k, n, units, groups, depth, below_n, below_k, first_unit }
    }

    /// The blocks of one network's weights, or of its inputs.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> usize {
        self.groups * self.depth
    }

    /// The bytes of its group's blocks that belong to `unit`.
    #[inline]
    pub(crate) fn bytes_of(&self, unit: usize) -> Block {
        const HALVES: [u64; 4] = [0, 0xffff_ffff, 0xffff_ffff << 32, !0];
        let lanes = self.first_unit << (unit & (self.units - 1));
        Block(std::array::from_fn(|word| HALVES[(lanes >> (2 * word) & 3) as usize]))
    }

    /// The block, the word and the shift of value `index` of `unit`.
    fn place(&self, unit: usize, index: usize) -> (usize, usize, usize) {
        let lane = ((index / 4) << self.units.ilog2()) + (unit & (self.units - 1));
        let block = (unit >> self.units.ilog2()) * self.depth + lane / LANES;
        (block, lane % LANES / 2, 32 * (lane % 2) + 8 * (index % 4))
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.k).flat_map(move |unit| (0..self.n).map(move |index| self.place(unit, index)))
    }

    /// Stores K · N values, unit after unit.
    pub(crate) fn write(&self, values: &[i8], blocks: &mut [Block]) {
        blocks[..self.blocks()].fill(Block::default());
        self.places().zip(values).for_each(|((block, word, shift), value)| {
            blocks[block].0[word] |= u64::from(value.cast_unsigned()) << shift;
        });
    }

    /// The K · N values, unit after unit.
    pub(crate) fn read(&self, blocks: &[Block]) -> Vec<i8> {
        let mut values = Vec::with_capacity(self.k * self.n);
        self.places()
            .for_each(|(block, word, shift)| values.push((blocks[block].0[word] >> shift) as i8));
        values
    }
}
