//! Watch: one run, a few steps at a time.

use std::{collections::VecDeque, time::Duration};

use neurokey_attacks::likely_strongest;
use neurokey_core::PublicStep;
use neurokey_lab::{
    task::{Task, empty_summary},
    trial::{Message, Trial},
    typed::whole,
};
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;
use web_time::Instant;

use crate::{
    refusal::{Refusal, check_limit},
    settings::{Settings, as_text},
};

/// Each is drawn, three times a frame.
const MAX_WEIGHTS: u64 = 30_000;
const MAX_MESSAGE_CHARACTERS: u64 = 200;
/// How many of the last outputs are shown.
const TAPE: usize = 64;
/// A frame has fewer steps than were asked for, rather than come later than this.
const FRAME_TIME: Duration = Duration::from_millis(40);

/// Run 0 of a simulation.
#[wasm_bindgen]
pub struct Exchange {
    trial: Trial,
    seed: u64,
    message: String,
    tape: VecDeque<[i8; 2]>,
}

#[wasm_bindgen]
impl Exchange {
    /// The machines before their first step.
    #[wasm_bindgen(constructor)]
    pub fn new(settings: &str) -> Result<Self, Refusal> {
        let settings = Settings::parse(settings)?;
        let (seed, message) =
            (settings.needed("seed", whole)?, settings.needed("message", as_text)?);
        check_limit(
            "the message's length",
            message.chars().count() as u64,
            MAX_MESSAGE_CHARACTERS,
        )?;
        let simulation = settings.grid()?.simulations(seed)?.remove(0);
        let size = empty_summary(&Task::from(simulation.clone()));
        check_limit("K · N", (size.k * size.n.unwrap_or(0)) as u64, MAX_WEIGHTS)?;
        Ok(Self { trial: simulation.trial(0)?, seed, message, tape: VecDeque::new() })
    }

    /// Makes up to so many steps, or packages of steps, and gives the `Frame` after them.
    pub fn advance(&mut self, rounds: u32) -> String {
        let (start, mut is_over) = (Instant::now(), false);
        for _ in 0..rounds {
            let hear = |round: &[PublicStep<'_>]| {
                self.tape.extend(round.iter().map(PublicStep::outputs));
                self.tape.drain(..self.tape.len().saturating_sub(TAPE));
            };
            is_over = !self.trial.advance_heard(hear) || self.trial.pair().has_stopped();
            if is_over || start.elapsed() > FRAME_TIME {
                break;
            }
        }
        // Some attacks do most of their work at the end, so that comes before her weights are read.
        let ending = is_over.then(|| self.ending());
        let e = self.trial.best_guess().map(|(guess, matches)| {
            json!({ "weights": guess.weights(), "matches": matches, "overlap": self.trial.attacker_overlap() })
        });
        let (a, b) = (self.trial.pair().a(), self.trial.pair().b());
        let frame = json!({
            "step": self.trial.pair().steps(),
            "k": a.params().k(),
            "n": a.params().n(),
            "l": a.params().l(),
            "a": a.weights(),
            "b": { "weights": b.weights(), "matches": b.matches(a).ok(), "overlap": self.trial.partner_overlap() },
            "e": e,
            "tape": self.tape,
            "ending": ending,
        });
        frame.to_string()
    }

    fn ending(&mut self) -> Value {
        let (outcome, guess) = (self.trial.outcome(), self.trial.best_guess());
        let message = Message::encrypt(self.message.as_bytes(), self.trial.pair().a(), self.seed);
        let strongest = likely_strongest(self.trial.pair().a().params()).name();
        let e = guess.map(|(guess, _)| {
            let (reads_all, verdict) = message.verdict(&guess);
            json!({ "reads": message.read_by(&guess), "readsAll": reads_all, "verdict": verdict, "won": outcome.won, "strongest": strongest })
        });
        let partners = match outcome {
            _ if outcome.synced => "synchronised",
            _ if outcome.false_stop => "stopped early",
            _ if outcome.locked => "locked",
            _ => "late",
        };
        let b_reads = message.read_by(self.trial.pair().b());
        json!({ "partners": partners, "sent": message.hex(), "bReads": b_reads, "e": e })
    }
}
