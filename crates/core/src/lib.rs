//! The objects of "Neural cryptography with feedback" (Ruttor, Kinzel, Shacham, Kanter, 2004).
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod ensemble;
mod error;
mod generator;
mod inputs;
mod kernel;
mod machine;
mod pair;
mod params;
mod partner;
mod public;
mod query;
mod random;
pub mod reference;
mod side_by_side;
mod sign;
mod weights;

pub use ensemble::{Ensemble, flip_weakest};
pub use error::{ModelError, choose_by_name};
pub use generator::Generator;
pub use inputs::Inputs;
pub use kernel::{Kernel, vectorised};
pub use machine::Machine;
pub use pair::Pair;
pub use params::{Params, Rule};
pub use partner::Partner;
pub use public::{CryptoSource, InputSchedule, InputSource, PublicInputs, PublicStep};
pub use random::{Purpose, STREAM_VERSION, SimulationRng, SimulationSource, Streams};
pub use side_by_side::{FinishedRun, SideBySide};
pub use sign::{Sign, Signs};
