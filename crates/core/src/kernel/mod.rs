//! All SIMD code, written once for any vector width and number of planes.
//!
//! A weight w is stored as u = w + L, with bit p of many weights side by side in *plane* p. An input
//! is one bit, set for +1. Bits past N are zero in both.
//!
//! [`planes`] has the arithmetic on single vectors. [`wide`] lays the vector's lanes along one
//! machine's weights. Two loops make whole runs without leaving the kernel: [`turns`] out of the wide
//! steps, and [`lanes`], for small machines, with a run in each lane.

pub(crate) mod lanes;
pub(crate) mod measure;
pub(crate) mod planes;
pub(crate) mod sfc;
pub(crate) mod turns;
pub(crate) mod wide;

use std::{fmt, str::FromStr};

use fearless_simd::{Level, prelude::*};

use crate::{ModelError, Pair, Params, choose_by_name, weights::Weights};

/// An instruction set that this CPU has. Every kernel gives the same results.
///
/// Parse one from `"auto"`, `"portable"`, `"avx2"`, `"avx512"` or `"neon"`.
#[derive(Clone, Copy)]
pub struct Kernel(pub(crate) Token);

/// Proof that the CPU has an instruction set.
#[derive(Clone, Copy)]
pub(crate) enum Token {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Kernel {
    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(unused))]
        let level = Level::new();
        let tokens = [
            Some(Token::Portable),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Token::Neon),
        ];
        tokens.into_iter().flatten().map(Self)
    }

    /// The name in flags and results.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
        }
    }
}

/// The fastest kernel that this CPU can run.
impl Default for Kernel {
    fn default() -> Self {
        Self::available().last().unwrap_or(Self(Token::Portable))
    }
}

impl FromStr for Kernel {
    type Err = ModelError;
    fn from_str(name: &str) -> Result<Self, ModelError> {
        let names = ["auto", "portable", "avx2", "avx512", "neon"];
        if choose_by_name("kernel", name, &names, |name| name)? == "auto" {
            return Ok(Self::default());
        }
        Self::available().find(|kernel| kernel.name() == name).ok_or_else(|| {
            let available: Vec<_> = Self::available().map(Self::name).collect();
            ModelError::KernelUnavailable { name: name.into(), available: available.join(", ") }
        })
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The one dispatch point: evaluates `$body` with `$simd` bound to the kernel's instruction set
/// and, in the second form, the constant `$P` to the number of planes.
macro_rules! dispatch {
    ($kernel:expr, |$simd:ident| $body:expr) => {
        match $kernel.0 {
            $crate::kernel::Token::Portable => {
                dispatch!(@on fearless_simd::Fallback::new(), $simd, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Token::Avx2(token) => dispatch!(@on token, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Token::Avx512(token) => dispatch!(@on token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::kernel::Token::Neon(token) => dispatch!(@on token, $simd, $body),
        }
    };
    ($kernel:expr, $planes:expr, |$simd:ident, $P:ident| $body:expr) => {
        dispatch!(@planes [2 3 4 5 6 7 8] $kernel, $planes, $simd, $P, $body)
    };
    (@planes [$($count:literal)*] $kernel:expr, $planes:expr, $simd:ident, $P:ident, $body:expr) => {
        match $planes {
            $($count => {
                const $P: usize = $count;
                dispatch!($kernel, |$simd| $body)
            })*
            _ => unreachable!("L from 1 to 127 takes 2 to 8 planes"),
        }
    };
    (@on $token:expr, $simd:ident, $body:expr) => {{
        let $simd = $token;
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    }};
}
pub(crate) use dispatch;

/// Runs `work` compiled for the kernel's instruction set, for loops that the compiler can vectorise
/// by itself. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(kernel: Kernel, work: impl FnOnce() -> T) -> T {
    dispatch!(kernel, |_simd| work())
}

/// Evaluates `$body` under `$simd`, with `$shape` as a reference. A small step is mostly loop control
/// unless its sizes are constants, so K = 3 with the given row length gets a copy of its own. The
/// limits on the planes and the width only keep the build short.
macro_rules! unrolled {
    ($simd:ident, $P:ident, $shape:ident, $row:ident = $length:literal, $body:expr) => {{
        if const { $P <= 5 }
            && $crate::kernel::lane_count($simd) > 2
            && ($shape.k, $shape.$row) == (3, $length)
        {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || {
                    let $shape = &$crate::kernel::Shape { k: 3, $row: $length, ..$shape.clone() };
                    $body
                },
            )
        } else {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || {
                    let $shape = &$shape.clone();
                    $body
                },
            )
        }
    }};
}
pub(crate) use unrolled;

#[inline(always)]
pub(crate) fn lane_count<S: Simd>(_: S) -> usize {
    Vector::<S>::LEN
}

/// Several runs in progress, each in its own slot. A run has at most one attacking network.
pub(crate) trait Slots {
    fn count(&self) -> usize;
    /// Starts a run in a slot.
    fn load(&mut self, slot: usize, pair: &Pair, attacker: &Weights);
    /// Reads A's and the attacker's weights back.
    fn read(&self, slot: usize, a: &mut Weights, attacker: &mut Weights);
    /// Steps until one of the `active` slots has synchronised, or `max_steps` times. Returns the
    /// number of steps made and the active slots that are synchronised, one bit each.
    fn advance(&mut self, active: u64, max_steps: u64) -> (u64, u64);
}

/// The widest vector of 64-bit words that the instruction set `S` has.
pub(crate) type Vector<S> = <S as Simd>::u64s;

/// The words in a [`Block`].
pub(crate) const BLOCK_WORDS: usize = 8;

/// 512 bits: the unit of storage for every kernel, so that a machine's layout never depends on the
/// CPU. A narrower instruction set takes a block in several *parts*.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(align(64))]
pub(crate) struct Block(pub(crate) [u64; BLOCK_WORDS]);

impl zeroize::DefaultIsZeroes for Block {}

impl Block {
    pub(crate) const FULL: Self = Self([!0; BLOCK_WORDS]);

    #[inline(always)]
    pub(crate) fn parts<S: Simd>() -> std::ops::Range<usize> {
        0..BLOCK_WORDS / Vector::<S>::LEN
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, part: usize) -> Vector<S> {
        Vector::<S>::from_slice(simd, &self.0[part * Vector::<S>::LEN..][..Vector::<S>::LEN])
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, part: usize, vector: Vector<S>) {
        vector.store_slice(&mut self.0[part * Vector::<S>::LEN..][..Vector::<S>::LEN]);
    }
}

/// The sizes that the kernels need, worked out once.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The bits of a row's last block that lie below N.
    pub(crate) tail: Block,
    pub(crate) k: usize,
    pub(crate) n: usize,
    pub(crate) l: usize,
    pub(crate) planes: usize,
    /// Blocks in one row: one unit's inputs, or one plane of its weights.
    pub(crate) blocks: usize,
    /// Words of a row that hold bits below N.
    pub(crate) words: usize,
}

impl Shape {
    pub(crate) fn new(params: &Params) -> Self {
        let (k, n, l) = (params.k(), params.n(), params.l());
        let blocks = n.div_ceil(64 * BLOCK_WORDS);
        let tail = Block(std::array::from_fn(|word| {
            let bits = n.saturating_sub(64 * ((blocks - 1) * BLOCK_WORDS + word)).min(64);
            ((1u128 << bits) - 1) as u64
        }));
        Self { tail, k, n, l, planes: (2 * l).ilog2() as usize + 1, blocks, words: n.div_ceil(64) }
    }

    /// L·N, the part of a field that [`planes::FieldSum`] leaves out.
    pub(crate) fn field_offset(&self) -> i32 {
        (self.l * self.n) as i32
    }

    /// The bits below N in one of a row's words.
    #[inline(always)]
    pub(crate) fn valid(&self, word: usize) -> u64 {
        if word + 1 < self.words { !0 } else { self.tail.0[word % BLOCK_WORDS] }
    }

    /// Blocks of one unit's weights: the planes of its first 512 weights, then of the next 512.
    pub(crate) fn unit_blocks(&self) -> usize {
        self.blocks * self.planes
    }

    /// Blocks of one network's weights, unit after unit.
    pub(crate) fn network_blocks(&self) -> usize {
        self.k * self.unit_blocks()
    }
}
