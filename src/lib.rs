//! Neural cryptography with feedback, after Ruttor, Kinzel, Shacham and Kanter (2004).
//!
//! Two tree parity machines agree on a key by learning from each other's output bits in public.
//! This crate simulates that exchange and the attacks on it. **The neural scheme can be broken.**
//!
//! ```
//! use neurokey::{AttackKind, Params, Simulation};
//!
//! let params = Params::new(3, 1000, 3)?.with_feedback(100)?;
//! let summary = Simulation::new(params, 1).with_attack(AttackKind::Geometric).run(200)?;
//! assert_eq!(summary.synced, 200);
//! println!("t_sync = {:?}, P_E = {:?}", summary.t_sync_mean, summary.p_e);
//! # Ok::<(), neurokey::StudyError>(())
//! ```
//!
//! | to | start at |
//! | --- | --- |
//! | measure one parameter set | [`Simulation`] |
//! | take the limit N → ∞ | [`Theory`] |
//! | run many, with progress and a result file | [`Study`] |
//! | measure a P_E that is too small for plain runs | [`Estimation`] |
//! | watch one run | [`Trial`] |
//! | write an attack | [`Attack`], and `examples/custom_attack.rs` |
//! | attack a recorded exchange | [`Replay`] |
//! | step a machine by hand | [`Machine`] |

pub mod channel;

pub use neurokey_attacks::{Attack, AttackKind, AttackSetup};
pub use neurokey_core::{
    Ensemble, Generator, Inputs, Kernel, Machine, ModelError, Pair, Params, PublicInputs,
    PublicStep, Rule, Sign, Signs, SimulationRng, Start, Ties, flip_weakest,
};
pub use neurokey_jobs::StudyError;
pub use neurokey_lab::{
    estimate::{Ending, Estimation, EstimationEvent, Method, SuccessEstimate},
    study::{Event, Study},
    task::{Summary, Task},
    theory::{Overlaps, Theory, Trajectory},
    trial::{Criterion, Outcome, Simulation, Trial},
};
pub use neurokey_replay::{Recovery, Replay, Trace};
/// The version of `rand` whose traits appear in this crate's functions.
pub use rand;
