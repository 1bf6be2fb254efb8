//! The vector kernels, written once for any vector width and number of planes.
//!
//! With inputs of ±1, a weight w is stored as u = w + L, with bit p of many weights side by side in *plane* p. An input
//! is one bit, set for +1. Bits past N are zero in both.
//!
//! [`planes`] has the arithmetic on single vectors, and [`step`] lays the vector's lanes along one
//! machine's weights. Many [`short_units`] take a lane each. With wide inputs, weights and inputs are [`bytes`].

pub(crate) mod block;
pub(crate) mod bytes;
pub(crate) mod counting;
#[cfg(target_arch = "x86_64")]
mod counting_avx2;
pub(crate) mod instruction_set;
pub(crate) mod magnitudes;
pub(crate) mod measure;
pub(crate) mod planes;
pub(crate) mod sfc;
pub(crate) mod shape;
pub(crate) mod short_units;
pub(crate) mod step;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;
