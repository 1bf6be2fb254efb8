//! Walkers that step side by side.

use std::sync::atomic::AtomicBool;

use neurokey_core::{Run, SimulationRng, Stepper};

use super::{criterion::Criterion, outcome::Outcome, walker::Walker};

/// Walks just as the [`Trial`](super::Trial) of its number does.
pub(crate) struct Runner<'a> {
    stepper: &'a Stepper,
    run: Box<Run>,
    criterion: Criterion,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(stepper: &'a Stepper, number: u64, criterion: Criterion) -> Self {
        Self { stepper, run: Box::new(stepper.start(number)), criterion }
    }
}

impl Walker for Runner<'_> {
    fn walk<'a>(walkers: impl Iterator<Item = &'a mut Self>, until: u64, stop: &AtomicBool)
    where
        Self: 'a,
    {
        let mut walkers = walkers.peekable();
        if let Some(stepper) = walkers.peek().map(|first| first.stepper) {
            stepper.advance(walkers.map(|walker| &mut *walker.run), until, stop);
        }
    }

    fn steps(&self) -> u64 {
        self.run.steps()
    }

    fn attacker_closeness(&mut self) -> f64 {
        let with = |partner| self.stepper.overlap(&self.run, [partner, 2]);
        if self.run.is_overtaken() { 1.0 } else { with(0).max(with(1)).max(-1.0) }
    }

    fn rival_closeness(&self) -> Option<f64> {
        (self.criterion != Criterion::Weights).then(|| self.stepper.overlap(&self.run, [0, 1]))
    }

    fn fork(&self, rng: &mut SimulationRng) -> Self {
        let mut run = self.run.clone();
        run.reseed(rng);
        Self { run, ..*self }
    }

    fn end(&mut self) -> Outcome {
        self.stepper.end(&self.run, |end| Outcome::of_run(&end, self.criterion))
    }
}
