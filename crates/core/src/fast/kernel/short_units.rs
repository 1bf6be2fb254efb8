//! A step of many short units, with one unit in each lane of 16 bits.
//!
//! A unit of 16 weights fills 3% of a block. Here every vector is full, a field needs no sum across
//! lanes, and masks replace the branches.

use fearless_simd::{prelude::*, u16x8};

use super::{
    block::{Block, Vector},
    planes::{FieldSum, Top, all_if, splat},
    shape::Shape,
};
use crate::sign::Sign;

/// The units that lie side by side in a [`Column`].
pub(crate) const GROUP: usize = 32;
/// The weights or inputs in a lane.
pub(crate) const PIECE: usize = 16;

/// One piece of one plane, or of the inputs, for each unit of a group.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Column(pub(crate) [u16; GROUP]);

impl zeroize::DefaultIsZeroes for Column {}

impl Column {
    /// The first lanes of the vectors that a column takes.
    #[inline(always)]
    fn parts<S: Simd>() -> impl Iterator<Item = usize> {
        (0..GROUP / S::u16s::LEN).map(|part| part * S::u16s::LEN)
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, lane: usize) -> S::u16s {
        S::u16s::from_slice(simd, &self.0[lane..][..S::u16s::LEN])
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, lane: usize, vector: S::u16s) {
        vector.store_slice(&mut self.0[lane..][..S::u16s::LEN]);
    }
}

#[inline(always)]
pub(crate) fn pieces(shape: &Shape) -> usize {
    shape.n.div_ceil(PIECE)
}

/// The bits below N in one piece.
#[inline(always)]
fn valid(shape: &Shape, piece: usize) -> u16 {
    if piece + 1 < pieces(shape) { !0 } else { !0 >> (shape.n.wrapping_neg() % PIECE) }
}

/// All bits set in the lanes from `lane` on whose unit has a bit in `marks`.
#[inline(always)]
fn marked<S: Simd>(simd: S, marks: u32, lane: usize) -> S::u16s {
    S::mask16s::from_bitmask(simd, u64::from(marks >> lane)).to_vector().bitcast()
}

/// Takes the next group's inputs off `rest`, which starts again from `all` at its end.
#[inline(always)]
fn next_inputs<'a>(pieces: usize, rest: &mut &'a [Column], all: &'a [Column]) -> &'a [Column] {
    let inputs;
    (inputs, *rest) = if rest.is_empty() { all } else { *rest }.split_at(pieces);
    inputs
}

/// Computes each unit's field, and sets its bit in its group's word of `minus` if σ = −1.
///
/// `weights` lie by group, piece and plane. `inputs` lie by group and piece, and repeat if they are
/// for fewer groups.
#[inline(always)]
pub(crate) fn evaluate<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    [weights, inputs]: [&[Column]; 2],
    tie: Sign,
    fields: &mut [i32],
    minus: &mut [u32],
) {
    let (shape, pieces, mut rest) = (&{ *shape }, pieces(shape), inputs);
    let results = fields.as_chunks_mut::<GROUP>().0.iter_mut().zip(minus);
    for (weights, (fields, minus)) in weights.as_chunks::<P>().0.chunks_exact(pieces).zip(results) {
        let (inputs, mut bits) = (next_inputs(pieces, &mut rest, inputs), 0);
        for lane in Column::parts::<S>() {
            let mut sum = FieldSum::<S, P, S::u16s>::new(simd);
            for (columns, x) in weights.iter().zip(inputs) {
                let mut planes = [S::u16s::splat(simd, 0); P];
                for p in 0..P {
                    planes[p] = columns[p].load(simd, lane);
                }
                sum.add(&planes, x.load(simd, lane));
            }
            let field = sum.short_fields(shape);
            let (low, high) = field.widen();
            low.store_slice(&mut fields[lane..][..S::i32s::LEN]);
            high.store_slice(&mut fields[lane + S::i32s::LEN..][..S::i32s::LEN]);
            bits |= field.simd_lt(tie.least_plus_field() as i16).to_bitmask() << lane;
        }
        *minus = bits as u32;
    }
}

/// Moves the units whose σ equals `tau` by `direction` · x. All lies as for [`evaluate`].
#[inline(always)]
pub(crate) fn learn<S: Simd, const P: usize>(
    simd: S,
    shape: &Shape,
    weights: &mut [Column],
    inputs: &[Column],
    minus: &[u32],
    [tau, direction]: [Sign; 2],
) {
    let (shape, pieces, mut rest) = (&{ *shape }, pieces(shape), inputs);
    let (top, invert) = (Top::<S, P>::new(simd, shape), all_if(simd, !direction.is_plus()));
    for (weights, &minus) in weights.as_chunks_mut::<P>().0.chunks_exact_mut(pieces).zip(minus) {
        let (inputs, moves) = (
            next_inputs(pieces, &mut rest, inputs),
            minus ^ u32::from(tau.is_plus()).wrapping_neg(),
        );
        for (piece, (columns, x)) in weights.iter_mut().zip(inputs).enumerate() {
            for lane in Column::parts::<S>() {
                let mut planes = [splat(simd, 0); P];
                for p in 0..P {
                    planes[p] = columns[p].load(simd, lane).bitcast();
                }
                let up = x.load(simd, lane).bitcast::<Vector<S>>() ^ invert;
                let moving = marked(simd, moves, lane) & valid(shape, piece);
                for (column, plane) in
                    columns.iter_mut().zip(top.walk(planes, up, moving.bitcast()))
                {
                    column.store::<S>(lane, plane.bitcast());
                }
            }
        }
    }
}

/// Feedback: moves every input up by one place, and puts the signs in `minus` first.
#[inline(always)]
pub(crate) fn shift<S: Simd>(simd: S, shape: &Shape, registers: &mut [Column], minus: &[u32]) {
    let shape = &{ *shape };
    for (registers, &minus) in registers.chunks_exact_mut(pieces(shape)).zip(minus) {
        for lane in Column::parts::<S>() {
            let mut below = marked(simd, !minus, lane);
            for (piece, column) in registers.iter_mut().enumerate() {
                let x = column.load(simd, lane);
                column.store::<S>(lane, ((x << 1) | (below >> 15)) & valid(shape, piece));
                below = x;
            }
        }
    }
}

/// Up to this K, a piece of every unit's inputs fits a table of 16 bytes.
const FEW_UNITS: usize = 8;

/// Gives each lane of `columns` the inputs of its unit, from the K `rows` that all networks share.
/// `units` has that unit for each lane of each group.
#[inline(always)]
pub(crate) fn spread<S: Simd>(
    simd: S,
    shape: &Shape,
    rows: &[Block],
    units: &[Column],
    columns: &mut [Column],
) {
    let pieces = pieces(shape);
    for piece in 0..pieces {
        let bits = |row: &Block| (row.0[piece / 4 % 8] >> (PIECE * (piece % 4))) as u16;
        let mut table = u16x8::splat(simd, 0);
        for (row, unit) in rows.iter().zip(0..FEW_UNITS as u16) {
            table = u16x8::from_fn(simd, |lane| lane as u16)
                .simd_eq(unit)
                .select(u16x8::splat(simd, bits(row)), table);
        }
        for (group, units) in units.iter().enumerate() {
            let column = &mut columns[group * pieces + piece];
            if rows.len() > FEW_UNITS {
                column.0 = units.0.map(|unit| bits(&rows[usize::from(unit)]));
                continue;
            }
            for lane in Column::parts::<S>() {
                let bytes = (units.load(simd, lane) * 0x0202 + 0x0100).to_bytes();
                column
                    .store::<S>(lane, S::u16s::block_splat(table).swizzle_dyn_within_blocks(bytes));
            }
        }
    }
}
