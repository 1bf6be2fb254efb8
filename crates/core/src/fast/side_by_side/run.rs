//! One run between two of its steps.

use crate::{
    exchange::streak::Streak,
    fast::kernel::block::{Block, identical},
    random::{SimulationRng, SimulationSource},
    sign::Signs,
};

/// A run of a [`Stepper`](super::Stepper), with its next inputs drawn.
#[derive(Clone, Default)]
pub struct Run {
    /// A, B and perhaps an attacker. With packages, all follow again as they were when this one began.
    pub(super) weights: Vec<Block>,
    /// One network's inputs or, with feedback, those of each.
    pub(super) inputs: Vec<Block>,
    pub(super) source: SimulationSource,
    /// The partners' σ for those inputs.
    pub(super) hidden: [Signs; 2],
    pub(super) number: u64,
    pub(super) steps: u64,
    pub(super) agreeing_steps: u64,
    pub(super) disagreements: u64,
    pub(super) streak: Streak,
    pub(super) stopped: bool,
    /// Where the partners' weights last differed.
    pub(super) witness: usize,
    pub(super) notes: Notes,
}

/// What a [`Monitor`](super::monitor::Monitor) keeps of a run.
#[derive(Clone, Default)]
pub(super) struct Notes {
    /// The steps that the package has still to make.
    pub(super) steps_left: usize,
    pub(super) streak_before: Streak,
    /// The source of a copy, which shares the package that is due with its original.
    pub(super) next_source: Option<Box<SimulationSource>>,
    /// For each network, the units that have learned since the last round.
    pub(super) moved: [u64; 3],
    /// ρ of each unit, between A and B, A and the attacker, and B and the attacker.
    pub(super) overlaps: Vec<f64>,
    /// For each of those pairs, the units whose ρ is out of date.
    pub(super) stale: [u64; 3],
    pub(super) overtaken: bool,
}

impl Run {
    /// The steps that it has made.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether the attacker has won its race.
    pub fn is_overtaken(&self) -> bool {
        self.notes.overtaken
    }

    /// Gives it the later inputs that [`Pair::fork`](crate::Pair::fork) would, with the same draws from `rng`.
    pub fn reseed(&mut self, rng: &mut SimulationRng) {
        let [source, ..] = [(); 3].map(|()| rng.child());
        let source = SimulationSource::from_rng(source);
        match self.notes.steps_left {
            ..=1 => self.source = source,
            _ => self.notes.next_source = Some(Box::new(source)),
        }
    }

    /// Whether A and B, of so many `blocks` each, have the same weights.
    #[inline(always)]
    pub(super) fn has_equal_weights(&mut self, blocks: usize) -> bool {
        let (a, b) = self.weights[..2 * blocks].split_at(blocks);
        identical(a, b, &mut self.witness)
    }
}
