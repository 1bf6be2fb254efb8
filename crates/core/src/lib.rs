//! The objects of "Neural cryptography with feedback" (Ruttor, Kinzel, Shacham, Kanter, 2004).
//!
//! This crate is a part of `neurokey`. What `neurokey` re-exports is supported; the rest serves
//! the other parts and may change.

mod error;
mod exchange;
mod fast;
mod generator;
mod inputs;
mod machine;
mod parameters;
mod random;
pub mod reference;
mod sign;

pub use error::{ModelError, choose_by_name};
pub use exchange::own_rule::{OwnRule, OwnUpdate};
pub use exchange::pair::Pair;
pub use exchange::partner::Partner;
pub use exchange::public::{
    CryptoSource, InputSchedule, InputSource, PublicInputs, PublicStep, updates_wait,
};
pub use exchange::stalemate::have_locked;
pub use exchange::streak::Streak;
pub use exchange::update::{Update, flip_weakest};
pub use fast::ensemble::Ensemble;
pub use fast::kernel::instruction_set::{Kernel, OnVectors, on_vectors, vectorised};
pub use fast::side_by_side::{FinishedRun, Run, SideBySide, Stepper};
pub use generator::{Generator, imitate_generator};
pub use inputs::Inputs;
pub use machine::Machine;
pub use parameters::model_values::{ModelValues, params_with};
pub use parameters::params::{
    DEFAULT_MAX_STEPS, PAPER_MAX_K, Params, check_papers_machine, paper_params,
};
pub use parameters::rule::Rule;
pub use parameters::start::Start;
pub use parameters::table::{Group, Kind, PARAMETERS, Parameter};
pub use parameters::ties::Ties;
pub use parameters::value::Value;
pub use random::{Purpose, STREAM_VERSION, SimulationRng, SimulationSource, Streams};
pub use sign::{Sign, Signs, first_signs, flipped_where};
