//! The page's side of neurokey. It parses a form's fields, calls `lab`, and answers in JSON, whose
//! types are in `script/answers.ts`.

mod breaking;
mod measuring;
mod refusal;
mod settings;
mod watching;

pub use breaking::{Listener, check_replay, example_log, replay};
pub use measuring::Sweep;
pub use refusal::Refusal;
pub use watching::Exchange;
