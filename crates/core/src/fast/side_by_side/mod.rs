//! Several whole runs at once, without leaving the vector kernel between their steps: in
//! [`lanes`] for small machines, and by [`turns`] for the others, or with [`wide_inputs`].

mod lanes;
mod slots;
mod turns;
mod wide_inputs;

use std::{
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
};

use crate::{
    exchange::{pair::Pair, streak::Streak},
    fast::{
        kernel::{
            instruction_set::{Kernel, dispatch},
            shape::Shape,
        },
        weights::Weights,
    },
    machine::Machine,
    parameters::{
        params::{PAPER_MAX_K, Params},
        ties::Ties,
    },
    random::{Purpose, Streams},
};
use lanes::Lanes;
use slots::Slots;
use turns::Turns;
use wide_inputs::WideRuns;

/// The steps between two looks at the stop flag, which large machines take more often.
fn steps_per_look(params: &Params) -> u64 {
    ((1 << 25) / params.weight_count() as u64).clamp(1, 4096)
}

/// Makes the same runs as a [`Pair`] that an [`Ensemble`](crate::Ensemble) follows, several at a time.
#[derive(Clone, Copy, Debug)]
pub struct SideBySide {
    /// The model.
    pub params: Params,
    /// The simulation's seed.
    pub seed: u64,
    /// The instruction set.
    pub kernel: Kernel,
    /// The number of attacking networks, drawn from [`Purpose::Attacker`].
    pub attackers: usize,
    /// Whether the attackers make the geometric correction.
    pub geometric: bool,
    /// Where a run that has not stopped ends.
    pub max_steps: u64,
}

/// The end of one run.
#[derive(Debug)]
pub struct FinishedRun<'a> {
    /// The run's number.
    pub run: u64,
    /// The steps that it made.
    pub steps: u64,
    /// Those at which the outputs agreed.
    pub agreeing_steps: u64,
    /// Its agreements in a row.
    pub streak: Streak,
    /// Whether the partners stopped within the limit; see [`Pair::has_stopped`].
    pub stopped: bool,
    /// A's machine.
    pub a: &'a Machine,
    /// B's machine.
    pub b: &'a Machine,
    /// The attacking network, if there is one.
    pub attacker: Option<&'a Machine>,
}

impl SideBySide {
    /// Whether this model can run side by side at all.
    pub fn is_possible(&self) -> bool {
        let params = &self.params;
        let has_kernel =
            (params.k() <= PAPER_MAX_K || params.has_wide_inputs()) && params.ties() != Ties::Zero;
        has_kernel && self.attackers <= 1 && params.package() == 1 && params.query_field().is_none()
    }

    /// Whether its units are so short that each lane of a vector makes a run of its own.
    pub fn is_in_lanes(&self) -> bool {
        !self.params.has_wide_inputs() && self.params.n() <= lanes::MAX_N
    }

    /// Makes `runs` and reports each as it ends, which is not in order. Returns early if `stop` is set.
    ///
    /// # Panics
    /// Unless [`is_possible`](Self::is_possible).
    pub fn run(
        &self,
        mut runs: Range<u64>,
        stop: &AtomicBool,
        report: &mut dyn FnMut(FinishedRun<'_>),
    ) {
        assert!(self.is_possible(), "these runs must be made one at a time");
        let Self { params, kernel, attackers, geometric, max_steps, .. } = *self;
        let streams = Streams::new(self.seed, &params);
        let mut slots = if params.has_wide_inputs() {
            dispatch!(kernel, |simd| Box::new(WideRuns::new(simd, &params, attackers, geometric))
                as Box<dyn Slots>)
        } else {
            dispatch!(kernel, Shape::new(&params).planes, |simd, P| {
                if self.is_in_lanes() {
                    Box::new(Lanes::<_, P>::new(simd, &params, attackers, geometric))
                        as Box<dyn Slots>
                } else {
                    Box::new(Turns::<_, P>::new(simd, &params, attackers, geometric))
                }
            })
        };
        let [mut a, mut b] = [(); 2].map(|()| Machine(Weights::blank(&params, 1, kernel)));
        let mut attacker = Machine(Weights::blank(&params, attackers, kernel));
        // Each slot's run and its steps so far.
        let mut occupants: Vec<Option<(u64, u64)>> = vec![None; slots.count()];
        while !stop.load(Ordering::Relaxed) {
            let (mut active, mut budget) = (0, steps_per_look(&params));
            for (slot, occupant) in occupants.iter_mut().enumerate() {
                if occupant.is_none()
                    && let Some(run) = runs.next()
                {
                    if attackers > 0 {
                        let mut rng = streams.rng(run, Purpose::Attacker);
                        attacker.0.draw(&mut rng.widen());
                    }
                    slots.load(
                        slot,
                        &Pair::from_streams(&params, &streams, run, kernel),
                        &attacker.0,
                    );
                    *occupant = Some((run, 0));
                }
                if let Some((_, steps)) = occupant {
                    active |= 1 << slot;
                    budget = budget.min(max_steps - *steps);
                }
            }
            if active == 0 {
                return;
            }
            let (made, stopped_slots) = slots.advance(active, budget);
            for (slot, occupant) in occupants.iter_mut().enumerate() {
                let Some((run, steps)) = occupant else { continue };
                *steps += made;
                let stopped = stopped_slots >> slot & 1 == 1;
                if stopped || *steps == max_steps {
                    let (agreeing_steps, streak) =
                        slots.read(slot, [&mut a.0, &mut b.0, &mut attacker.0]);
                    let (run, steps) = (*run, *steps);
                    report(FinishedRun {
                        run,
                        steps,
                        agreeing_steps,
                        streak,
                        stopped,
                        a: &a,
                        b: &b,
                        attacker: (attackers > 0).then_some(&attacker),
                    });
                    *occupant = None;
                }
            }
        }
    }
}
