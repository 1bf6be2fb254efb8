//! The instruction sets, and the choice among them at run time.

use std::{fmt, str::FromStr};

use fearless_simd::Level;

use crate::error::{ModelError, choose_by_name};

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
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Simd128(fearless_simd::WasmSimd128),
}

impl Kernel {
    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg_attr(
            not(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128")),
            expect(unused)
        )]
        let level = Level::new();
        let tokens = [
            Some(Token::Portable),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Token::Neon),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            level.as_wasm_simd128().map(Token::Simd128),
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
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Token::Simd128(_) => "simd128",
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
        let names = [
            "auto",
            "portable",
            "avx2",
            "avx512",
            "neon",
            #[cfg(target_arch = "wasm32")]
            "simd128",
        ];
        let name = choose_by_name("kernel", name, &names, |name| name)?;
        if name == "auto" {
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
            $crate::fast::kernel::instruction_set::Token::Portable => {
                let $simd = fearless_simd::Fallback::new();
                $crate::fast::kernel::instruction_set::out_of_line(#[inline(always)] || $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::fast::kernel::instruction_set::Token::Avx2(token) => dispatch!(@on token, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::fast::kernel::instruction_set::Token::Avx512(token) => dispatch!(@on token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::fast::kernel::instruction_set::Token::Neon(token) => dispatch!(@on token, $simd, $body),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            $crate::fast::kernel::instruction_set::Token::Simd128(token) => dispatch!(@on token, $simd, $body),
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

/// Keeps the portable kernel's large stack frame out of the calls to the others.
#[inline(never)]
pub(crate) fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// Runs `work` compiled for the kernel's instruction set, for loops that the compiler can vectorise
/// by itself. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(kernel: Kernel, work: impl FnOnce() -> T) -> T {
    dispatch!(kernel, |_simd| work())
}

/// Evaluates `$body` in a function of its own, which the compiler optimises once and then inlines where
/// that pays. What is `#[inline(always)]` is instead optimised anew at each of its uses.
macro_rules! compiled_once {
    ($simd:expr, unless $must_inline:expr, $body:expr) => {
        if const { $must_inline } { $body } else { compiled_once!($simd, $body) }
    };
    ($simd:expr, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use compiled_once;

/// Work that is written for the vectors of any instruction set.
pub trait OnVectors {
    /// Does it. This and all that it calls must be `#[inline(always)]`.
    fn run<S: fearless_simd::Simd>(self, simd: S);
}

/// Runs `work` on the kernel's vectors.
#[inline(always)]
pub fn on_vectors(kernel: Kernel, work: impl OnVectors) {
    dispatch!(kernel, |simd| work.run(simd));
}

/// Evaluates `$body` under `$simd` of the type `S`, with `$shape` as a reference. A small step is mostly loop control
/// unless its sizes are constants, so each given set of sizes gets a copy of its own. The limits on the
/// planes and the width only keep the build short.
macro_rules! unrolled {
    (
        $simd:ident,
        $shape:ident,
        [$({ $($size:ident: $value:literal),+ } if $is_built:expr),+],
        $body:expr
    ) => {{
        $(if const { $is_built && <S::u64s as fearless_simd::SimdBase<S>>::LEN > 2 }
            $(&& $shape.$size == $value)+
        {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || {
                    let $shape =
                        &$crate::fast::kernel::shape::Shape { $($size: $value,)+ ..$shape.clone() };
                    $body
                },
            )
        } else)+ {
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
