//! The objects of "Neural cryptography with feedback" (Ruttor, Kinzel, Shacham, Kanter, 2004).
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod ensemble;
mod error;
mod generator;
mod inputs;
mod kernel;
mod lesson;
mod lock;
mod machine;
mod model_values;
mod pair;
mod parameter_table;
mod params;
mod partner;
mod public;
mod query;
mod random;
pub mod reference;
mod rule;
mod side_by_side;
mod sign;
mod ties;
mod value;
mod weights;

pub use ensemble::Ensemble;
pub use error::{ModelError, choose_by_name};
pub use generator::Generator;
pub use inputs::Inputs;
pub use kernel::instruction_set::{Kernel, OnVectors, on_vectors, vectorised};
pub use lesson::{Lesson, flip_weakest};
pub use lock::have_locked;
pub use machine::Machine;
pub use model_values::{ModelValues, params_with};
pub use pair::Pair;
pub use parameter_table::{Group, Kind, PARAMETERS, Parameter};
pub use params::{DEFAULT_MAX_STEPS, PAPER_MAX_K, Params, check_papers_machine, paper_params};
pub use partner::Partner;
pub use public::{
    CryptoSource, InputSchedule, InputSource, PublicInputs, PublicStep, lessons_wait,
};
pub use random::{Purpose, STREAM_VERSION, SimulationRng, SimulationSource, Streams};
pub use rule::Rule;
pub use side_by_side::{FinishedRun, SideBySide};
pub use sign::{Sign, Signs, first_signs, flipped_where};
pub use ties::Ties;
pub use value::Value;
